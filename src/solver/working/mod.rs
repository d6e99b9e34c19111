//! The working set: the search moves a few variables, and the others are held until the cuts price them in.
//!
//! The search then works on a restriction of what is known, and its weights are offered to the whole. When the set changes,
//! a new search takes over in the same memory, with every cut and the old one's step lengths. So a change costs no oracle call.

mod change;
mod checkpoint;
mod columns;
mod pricing;
mod review;
mod stage;

pub use pricing::is_sparse;

use super::knowledge::{Access, Knowledge, Limit, NewCut, Stall};
use super::options::Options;
use super::problem::Task;
use super::search::{Search, WarmStart};
use super::shape::{Amounts, Shape};
use crate::arena::{Arena, Reusable};
use crate::linalg::Alarm;
use crate::omit::HAS_WORKING_SET;
use crate::polytope::Counters;
use crate::threads::Threads;
use crate::tuning::working::{LEAST_ROWS, ROWS};
use change::has_few_rows;
use columns::Columns;
use pricing::Prices;
use stage::{Stage, Stages};

pub struct WorkingSet<'a> {
    stage: Reusable<'a, Stages>,
    columns: Columns<'a>,
    prices: Prices<'a>,
    shape: Shape,
    state: State,
    /// What the last search needed, if it did not fit and the run may grow.
    needs: Amounts,
    /// What the last search in an earlier workspace passed on.
    warm_start: Option<WarmStart>,
    alarm: Alarm<'a>,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// Some query has been answered.
    has_begun: bool,
    /// The stage no longer suits what is known, and hears nothing until it is replaced.
    is_outdated: bool,
    /// A working set has been tried, and had to give way to all the variables.
    has_widened: bool,
    /// A search in all the variables has found that model steps will not do.
    needs_polytope: bool,
    /// The ceiling when the set last changed. Variables leave only below it, so that they cannot come and go for ever.
    ceiling: f64,
    /// The longest move since then, in units.
    longest_move: f64,
    /// No reply has come since then. Pricing waits for one, so that the set cannot change for ever between two calls.
    awaits_reply: bool,
    /// The work of the searches that have gone.
    counters: Counters,
}

impl<'a> WorkingSet<'a> {
    /// The bytes of the largest search.
    pub fn room(shape: Shape, options: &Options) -> usize {
        let largest = shape.narrowed(shape.working, options);
        let rows = (!shape.holds_all()).then_some(ROWS * shape.working + LEAST_ROWS);
        Reusable::<Stages>::size(&|arena| Stage::carve(arena, Task::Minimize, largest, rows, options))
    }

    pub fn carve(arena: &mut Arena<'a>, shape: Shape, alarm: Alarm<'a>) -> Self {
        Self {
            stage: Reusable::carve(arena, shape.has.room),
            columns: Columns::carve(arena, shape.n),
            prices: Prices::carve(arena, shape.n),
            shape,
            state: State { is_outdated: true, ..State::default() },
            needs: Amounts::default(),
            warm_start: None,
            alarm,
        }
    }

    /// A large sum has no room for this method.
    pub fn has_room(&self) -> bool {
        self.shape.n > 0
    }

    pub fn needs(&self) -> Amounts {
        self.needs
    }

    /// The most bytes that a search has taken, and that another method has taken or tried to take.
    pub fn room_peaks(&self) -> [usize; 2] {
        self.stage.peaks()
    }

    /// Lends the search's memory to another method, before `begin`.
    pub fn room_mut(&mut self) -> Arena<'_> {
        (self.state.counters, self.state.is_outdated) = (self.counters(), true);
        self.stage.vacate()
    }

    /// Has the next query begin with a new search, from the cuts and this one's step lengths.
    pub fn discard(&mut self) {
        self.state.is_outdated = true;
    }

    /// Goes on from where `other` is.
    pub fn copy_from(&mut self, other: &WorkingSet<'_>) {
        self.warm_start = other.warm_start();
        self.stage.recall_peaks(other.stage.peaks());
        if other.has_room() {
            self.columns.copy_from(&other.columns);
        }
        self.state = State { is_outdated: true, counters: other.counters(), ..other.state };
    }

    fn warm_start(&self) -> Option<WarmStart> {
        self.stage.read(|stage| Some(stage.search.warm_start())).or_else(|| self.warm_start.clone())
    }

    pub fn counters(&self) -> Counters {
        let (old, new) = (self.state.counters, self.stage.read(|stage| stage.search.counters()));
        Counters {
            steps: old.steps + new.steps,
            rank_changes: old.rank_changes + new.rank_changes,
            restarts: old.restarts + new.restarts,
        }
    }

    /// The variables that move now.
    pub fn len(&self) -> usize {
        if self.is_narrow() || !self.shape.holds_all() { self.columns.len() } else { self.shape.n }
    }

    fn is_narrow(&self) -> bool {
        HAS_WORKING_SET && self.stage.read(|stage| stage.narrow.is_some())
    }

    fn lacks_polytope(&self) -> bool {
        HAS_WORKING_SET && self.stage.read(|stage| !stage.search.has_room_for_polytope())
    }

    /// Runs the search on its problem, unless it is outdated.
    fn search<R: Default>(
        &mut self,
        whole: &mut Access<'_, '_>,
        work: impl FnOnce(&mut Search<'_>, &mut Access<'_, '_>) -> R,
    ) -> R {
        if self.state.is_outdated { R::default() } else { self.stage.with(|stage| stage.run(whole, work)) }
    }

    /// Proposes the first point.
    pub fn begin(&mut self, whole: &mut Access<'_, '_>) {
        self.state = State { is_outdated: true, counters: self.state.counters, ..State::default() };
        self.columns.begin(&whole.facts().domain, whole.facts().pool.len() > 0);
        if self.start_over(whole).is_ok() && self.is_narrow() {
            self.propose(whole);
        }
    }

    /// Works until there is a new query, or the run has ended, or the next query is not for a search to choose.
    pub fn advance(&mut self, whole: &mut Access<'_, '_>, threads: Threads<'_>) -> Result<(), Stall> {
        self.search(whole, |_, known| known.withdraw());
        while whole.is_running() && !whole.verdict().awaits_precision() && !self.alarm.stops_pass() {
            if self.state.is_outdated {
                self.start_over(whole)?;
                continue;
            }
            let stall = self.search(whole, |search, known| search.advance(known, threads).err());
            if stall == Some(Stall::NoRoom) {
                (self.state.needs_polytope, self.state.is_outdated) = (true, true);
            } else if !self.is_narrow() || self.alarm.has_rung() {
                return stall.map_or(Ok(()), Err);
            } else if !self.search(whole, |_, known| known.is_running() && known.purpose().is_some()) {
                self.after_restriction(whole, stall.unwrap_or(Stall::Rounding))?;
            } else if !self.price(whole)? && whole.is_running() {
                if self.propose(whole) {
                    break;
                }
                self.fall_back(whole, Stall::Rounding)?;
            }
        }
        Ok(())
    }

    /// Takes the restriction's query as that of the whole, and says whether it may be asked.
    fn propose(&mut self, whole: &mut Access<'_, '_>) -> bool {
        self.stage.with(|stage| {
            let narrow = stage.narrow.as_ref().filter(|narrow| narrow.known.purpose().is_some());
            narrow.is_some_and(|narrow| whole.propose(self.columns.scatter(narrow.known.query())))
        })
    }

    /// Takes in the new cut of the whole, and gives it as the search should see it.
    fn restrict(&mut self, whole: &mut Access<'_, '_>, new_cut: NewCut) -> NewCut {
        let (agrees, is_best) =
            (self.columns.note_point(whole.facts().pool.get(new_cut.slot).point), whole.is_best(new_cut));
        if !HAS_WORKING_SET || !self.is_narrow() && !self.state.is_outdated {
            return new_cut;
        }
        whole.judge();
        self.state.is_outdated |= is_best && !agrees;
        let (to, is_outdated) = (self.columns.restriction(), self.state.is_outdated);
        let restricted =
            |stage: &mut Stage<'_>| Some(stage.narrow.as_mut()?.known.restrict_new_cut(whole, to, new_cut));
        if is_outdated { new_cut } else { self.stage.with(restricted).unwrap_or(new_cut) }
    }

    /// Decides whether the next query needs another search, now that this one has heard of a reply or a cut.
    fn reconsider(&mut self, whole: &mut Access<'_, '_>, new_cut: Option<NewCut>) {
        let is_best = new_cut.is_some_and(|new_cut| whole.is_best(new_cut));
        if self.is_narrow() {
            // The first set was chosen with no cut to go by.
            self.state.is_outdated |= is_best && new_cut.is_some_and(|new_cut| new_cut.may_prove_alone)
                || self.shape.holds_all() && whole.facts().best().is_none();
        } else {
            self.state.is_outdated |= self.lacks_polytope() && !has_few_rows(whole)
                || is_best
                    && whole.is_running()
                    && !self.stage.read(|stage| stage.search.has_polytope())
                    && self.should_narrow(whole);
        }
    }

    pub fn note_cut(&mut self, whole: &mut Access<'_, '_>, new_cut: NewCut) {
        let restricted = self.restrict(whole, new_cut);
        self.search(whole, |search, known| search.note_cut(known, restricted));
        self.reconsider(whole, Some(new_cut));
    }

    /// Takes note of the answer to the query, which has no cut if it was undefined.
    pub fn note_reply(&mut self, whole: &mut Access<'_, '_>, new_cut: Option<NewCut>) {
        (self.state.has_begun, self.state.awaits_reply) = (true, false);
        let (restricted, is_narrow) = (new_cut.map(|new_cut| self.restrict(whole, new_cut)), self.is_narrow());
        self.search(whole, |search, known| {
            search.note_reply(known, restricted);
            // No working variable can do anything about a separating cut that has no slope in them.
            if is_narrow && known.facts().best().is_none() && restricted.is_some_and(|cut| cut.may_prove_alone) {
                known.end(Limit::Precision);
            }
        });
        self.reconsider(whole, new_cut);
    }

    /// Proves what the multipliers allow now, for a run that has met a limit.
    pub fn prove_for_now(&mut self, whole: &mut Access<'_, '_>, calls: u64) {
        self.search(whole, |search, known| {
            known.end(Limit::Stopped);
            search.prove_for_now(known, calls);
        });
        if self.is_narrow() {
            self.lift_certificate(whole);
        }
    }

    /// Proves the goal if the cuts alone allow it, once the first query has been proposed.
    pub fn bound_by_cuts(&mut self, whole: &mut Access<'_, '_>) {
        self.search(whole, |search, known| search.bound_by_cuts(known));
        if self.is_narrow() {
            self.lift_certificate(whole);
        }
    }

    /// Lets the search go on, with the limits that the whole now has.
    pub fn resume(&mut self, whole: &mut Access<'_, '_>) {
        self.search(whole, |search, _| search.resume());
        self.pass_limits_on(whole);
    }

    /// Gives a restriction the limits of the whole.
    fn pass_limits_on(&mut self, whole: &Knowledge<'_>) {
        if self.is_narrow() && !self.state.is_outdated {
            self.stage.with(|stage| stage.narrow.iter_mut().for_each(|narrow| narrow.known.resume(whole.options())));
        }
    }
}
