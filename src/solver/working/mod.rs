//! The working set: the search moves a few variables, and the others are held until the cuts price them in.
//!
//! The search then works on a restriction of what is known, and its weights are offered to the whole. When the set changes,
//! a new search takes over in the same memory, with every cut and the old one's habits. So a change costs no oracle call.

mod columns;
mod pricing;
mod stage;

use super::knowledge::{Facts, Knowledge, Lesson};
use super::options::Options;
use super::problem::Task;
use super::search::{Scope, Search};
use super::shape::Shape;
use crate::arena::{Arena, Reusable};
use crate::error::Error;
use crate::linalg::VectorKernels;
use crate::omit::HAS_WORKING_SET;
use crate::polytope::Counters;
use crate::status::Status;
use crate::threads::Threads;
use crate::tuning::prover::WORTH_PROVING;
use crate::tuning::working::*;
use columns::Columns;
use pricing::{Prices, is_off_bounds, is_sparse};
use stage::{Stage, Stages, needed_rows};

pub struct WorkingSet<'a> {
    stage: Reusable<'a, Stages>,
    columns: Columns<'a>,
    prices: Prices<'a>,
    shape: Shape,
    state: State,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// The caller has said nothing of where the solution is.
    blind: bool,
    /// Some query has been answered.
    has_begun: bool,
    /// The stage no longer suits what is known, and hears nothing until it is replaced.
    is_outdated: bool,
    /// A working set has been tried, and had to give way to all the variables.
    has_widened: bool,
    /// The ceiling when the set last changed. Variables leave only below it, so that they cannot come and go for ever.
    ceiling: f64,
    /// The longest move since then, in units.
    reach: f64,
    /// The replies still to come before the next pricing.
    wait: u32,
    tightenings: i32,
    /// The work of the searches that have gone.
    counters: Counters,
}

impl<'a> WorkingSet<'a> {
    pub fn carve(arena: &mut Arena<'a>, task: Task, shape: Shape, options: &Options) -> Self {
        let largest = shape.narrowed(shape.working, options);
        let rows = (!shape.holds_all()).then_some(ROWS * shape.working + LEAST_ROWS);
        let size = Arena::measure(|arena| Stage::carve(arena, task, largest, rows, options)).unwrap_or(usize::MAX);
        Self {
            stage: Reusable::<Stages>::carve(arena, size, |arena| Stage::carve(arena, task, largest, None, options)),
            columns: Columns::carve(arena, shape),
            prices: Prices::carve(arena, shape.n),
            shape,
            state: State { is_outdated: true, ..State::default() },
        }
    }

    /// Goes on from where `other` is.
    pub fn copy_from(&mut self, other: &WorkingSet<'_>) {
        let habits = other.stage.read(|stage| stage.search.habits());
        self.stage.with(|stage| stage.search.adopt(habits));
        self.columns.copy_from(&other.columns);
        self.state = State { is_outdated: true, counters: other.counters(), ..other.state };
    }

    pub fn choose_kernels(&mut self, options: &Options) -> Result<VectorKernels, Error> {
        self.stage.with(|stage| stage.search.choose_kernels(options.kernels))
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

    /// Runs the search on its problem, unless it is outdated.
    fn search<R: Default>(
        &mut self,
        whole: &mut Knowledge<'_>,
        work: impl FnOnce(&mut Search<'_>, &mut Scope<'_, '_>) -> R,
    ) -> R {
        if self.state.is_outdated {
            R::default()
        } else {
            self.stage.with(|stage| stage.run(whole, &mut self.columns, work))
        }
    }

    /// Proposes the first point, and says whether it may be asked.
    pub fn begin(&mut self, whole: &mut Knowledge<'_>, blind: bool) -> bool {
        self.state.blind = blind;
        self.columns.begin(&whole.facts().domain);
        whole.propose(self.columns.restriction().held);
        self.start_over(whole) && (!self.is_narrow() || self.propose(whole))
    }

    /// Works until there is a new query, and says so, or until the run has ended.
    pub fn advance(&mut self, whole: &mut Knowledge<'_>, threads: Threads<'_>) -> bool {
        while HAS_WORKING_SET && whole.is_running() && (self.state.is_outdated || self.is_narrow()) {
            if self.state.is_outdated {
                self.start_over(whole);
            } else if !self.search(whole, |search, known| search.advance_with(known, threads)) {
                self.settle(whole);
            } else if !self.review(whole) && whole.is_running() {
                if self.propose(whole) {
                    return true;
                }
                self.fall_back(whole, Status::PrecisionLimit);
            }
        }
        if self.is_narrow() {
            self.conclude(whole);
            return false;
        }
        self.search(whole, |search, known| search.advance_with(known, threads))
    }

    /// Takes the restriction's query as that of the whole, and says whether it may be asked.
    fn propose(&mut self, whole: &mut Knowledge<'_>) -> bool {
        self.stage.with(|stage| {
            stage.narrow.as_ref().is_some_and(|narrow| whole.propose(self.columns.scatter(narrow.known.query())))
        })
    }

    /// Whether a working set is worth trying where all variables could move.
    fn pays(&self, whole: &Knowledge<'_>) -> bool {
        let facts = whole.facts();
        let (x, slope) = facts.best_cut().map_or((whole.query(), &[][..]), |best| (best.point, best.normal));
        HAS_WORKING_SET
            && facts.task == Task::Minimize
            && !self.state.has_widened
            && is_sparse(&facts.domain, x, slope)
            && (facts.best.is_some() || facts.pool.len() == 0 && !self.state.has_begun && facts.domain.admits(x))
    }

    /// Chooses a working set with no search's multipliers to go by, and says whether the start is proposed.
    fn start_over(&mut self, whole: &mut Knowledge<'_>) -> bool {
        if !HAS_WORKING_SET || self.shape.holds_all() && !self.pays(whole) {
            return self.rebuild(whole, false);
        }
        let (facts, x, cap) = (whole.facts(), base(whole), self.shape.working);
        let off_bounds = || (0..x.len()).filter(|&j| is_off_bounds(&facts.domain, x, j));
        if 2 * (self.columns.len() + off_bounds().count()) <= cap || self.shape.holds_all() {
            off_bounds().for_each(|j| self.columns.set_working(j, true));
        }
        self.columns.hold_at(x);
        self.prices.set_slope(leading_slope(facts));
        self.prices.choose(&facts.domain, &self.columns, x, 1.0, cap, true);
        self.change(whole, true)
    }

    /// Lets the chosen variables join.
    fn change(&mut self, whole: &mut Knowledge<'_>, may_leave: bool) -> bool {
        let (domain, x) = (&whole.facts().domain, base(whole));
        self.prices.apply(domain, &mut self.columns, x, may_leave);
        if !(0..x.len()).any(|j| self.columns.is_working(j)) {
            self.columns.set_working(domain.unit.iter().position(|&unit| unit > 0.0).unwrap_or(0), true);
        }
        self.columns.hold_at(x);
        let too_wide = self.shape.holds_all() && self.columns.len() as f64 > WIDEST * x.len() as f64;
        self.state.has_widened |= too_wide;
        self.rebuild(whole, !too_wide)
    }

    /// Replaces the search with one on the columns if `narrow`, or else on all variables. Says whether it proposes the start.
    fn rebuild(&mut self, whole: &mut Knowledge<'_>, narrow: bool) -> bool {
        let (task, options, narrow) = (whole.facts().task, *whole.options(), HAS_WORKING_SET && narrow);
        let (habits, counters) = (self.stage.read(|stage| stage.search.habits()), self.counters());
        let shape = self.shape.narrowed(if narrow { self.columns.len() } else { self.shape.n }, &options);
        let rows = narrow.then(|| needed_rows(whole, &self.columns).count());
        if !self.stage.replace(|arena| Stage::carve(arena, task, shape, rows, &options)) {
            self.state.is_outdated = true;
            return narrow && self.fall_back(whole, Status::WorkingSetLimit);
        }
        let State { blind, has_begun, .. } = self.state;
        let (ceiling, wait) = (whole.facts().ceiling(), patience(whole, shape.n, u32::from(has_begun)));
        self.state = State { is_outdated: false, ceiling, reach: 0.0, wait, tightenings: 0, counters, ..self.state };
        _ = self.choose_kernels(&options);
        if narrow {
            self.stage.with(|stage| stage.narrow.iter_mut().for_each(|narrow| narrow.load(whole, &self.columns)));
        }
        self.search(whole, |search, known| {
            let proposed = search.begin(known, blind);
            if has_begun {
                search.adopt(habits);
            }
            if let Some(slot) = known.facts().best {
                search.note_cut(known, Lesson { slot, region_grew: false, stands_alone: true });
            }
            proposed
        })
    }

    /// Moves all the variables if there is room for that, or else ends the run. Says whether the start is proposed.
    fn fall_back(&mut self, whole: &mut Knowledge<'_>, status: Status) -> bool {
        if self.shape.holds_all() {
            self.state.has_widened = true;
            return self.rebuild(whole, false);
        }
        match status {
            Status::WorkingSetLimit | Status::OracleFailed | Status::NoInterior => _ = whole.interrupt(status),
            _ => whole.give_up(),
        }
        false
    }

    /// Prices the held variables with the multipliers behind a query, and says whether some joined in its place.
    fn review(&mut self, whole: &mut Knowledge<'_>) -> bool {
        let (state, columns, prices) = (&mut self.state, &mut self.columns, &mut self.prices);
        let promise = self.stage.with(|Stage { search, narrow }| {
            let narrow = narrow.as_mut()?;
            let known = &mut narrow.known;
            let from = known.facts().best_cut()?.point;
            state.reach = state.reach.max(known.facts().domain.reach(known.query(), from));
            let draft = (state.wait == 0).then(|| search.multipliers(known))??;
            narrow.lift(draft);
            let (facts, x) = (whole.facts(), columns.scatter(narrow.known.query()));
            let promise = facts.ceiling() - prices.sum(facts, &narrow.lifted, x);
            if promise + prices.fall(&facts.domain, x) < WORTH_PROVING * whole.verdict().shortfall() {
                narrow.known.offer(draft);
                whole.offer(&narrow.lifted);
                whole.judge();
            }
            Some(promise)
        });
        let Some(promise) = promise.filter(|_| whole.is_running()) else { return false };
        let (facts, may_leave) = (whole.facts(), self.may_leave(whole));
        let reach = self.state.reach.max(facts.domain.reach(base(whole), self.columns.restriction().held));
        let gain = self.prices.choose(&facts.domain, &self.columns, base(whole), reach, self.shape.working, may_leave);
        self.state.wait = patience(whole, self.columns.len(), 0);
        let joins = gain > WORTH_JOINING * promise.max(0.0);
        if joins {
            self.change(whole, may_leave);
        }
        joins
    }

    fn may_leave(&self, whole: &Knowledge<'_>) -> bool {
        whole.facts().task == Task::Minimize && whole.facts().ceiling() < self.state.ceiling
    }

    /// Offers the restriction's certificate to the whole, and says whether there was one.
    fn lift_certificate(&mut self, whole: &mut Knowledge<'_>) -> bool {
        let lifted = !self.state.is_outdated
            && self.stage.with(|stage| {
                let Some(narrow) = &mut stage.narrow else { return false };
                narrow.lift_certificate().then(|| whole.offer(&narrow.lifted)).is_some()
            });
        whole.judge();
        lifted
    }

    /// Goes on when the restricted problem has ended.
    fn settle(&mut self, whole: &mut Knowledge<'_>) {
        let (status, lifted) = (self.search(whole, |_, known| Some(known.status())), self.lift_certificate(whole));
        let Some(status) = status.filter(|_| whole.is_running()) else { return };
        let (facts, may_leave) = (whole.facts(), self.may_leave(whole));
        if lifted {
            self.prices.set_slope(whole.slope().iter().map(|slope| slope.nearest()));
        } else {
            self.prices.set_slope(leading_slope(facts));
        }
        let mut choose = |cap| self.prices.choose(&facts.domain, &self.columns, base(whole), 1.0, cap, may_leave);
        if choose(self.shape.working) > 0.0 {
            self.change(whole, may_leave);
        } else if choose(usize::MAX) > 0.0 {
            self.fall_back(whole, Status::WorkingSetLimit);
        } else if status.rests_on_certificate() && self.state.tightenings < TIGHTENINGS {
            self.state.tightenings += 1;
            self.resume(whole);
        } else {
            self.fall_back(whole, status);
        }
    }

    /// Tries to free a proof that has ended the run from the region.
    fn conclude(&mut self, whole: &mut Knowledge<'_>) {
        if whole.status().rests_on_certificate() && whole.verdict().is_regional() {
            self.search(whole, |search, known| {
                known.judge();
                search.conclude(known);
            });
            self.lift_certificate(whole);
        }
    }

    /// Takes in the new cut of the whole, and gives it as the search should see it.
    fn restrict(&mut self, whole: &mut Knowledge<'_>, lesson: Lesson) -> Lesson {
        let (agrees, is_best) =
            (self.columns.note_point(whole.facts().pool.get(lesson.slot).point), whole.is_best(lesson));
        if !HAS_WORKING_SET || !self.is_narrow() && !self.state.is_outdated {
            return lesson;
        }
        whole.judge();
        self.state.is_outdated |= is_best && !agrees;
        let (to, is_outdated) = (self.columns.restriction(), self.state.is_outdated);
        self.stage.with(|stage| match &mut stage.narrow {
            Some(narrow) if !is_outdated => narrow.known.restrict_lesson(whole, to, lesson),
            _ => lesson,
        })
    }

    /// Decides whether the next query needs another search, now that this one has heard of a reply or a cut.
    fn reconsider(&mut self, whole: &mut Knowledge<'_>, lesson: Option<Lesson>) {
        let is_best = lesson.is_some_and(|lesson| whole.is_best(lesson));
        if self.is_narrow() {
            self.conclude(whole);
            // The first set was chosen with no cut to go by.
            self.state.is_outdated |= is_best && lesson.is_some_and(|lesson| lesson.stands_alone)
                || self.shape.holds_all() && whole.facts().best.is_none();
        } else {
            self.state.is_outdated |= is_best
                && whole.is_running()
                && !self.stage.read(|stage| stage.search.has_polytope())
                && self.pays(whole);
        }
    }

    pub fn note_cut(&mut self, whole: &mut Knowledge<'_>, lesson: Lesson) {
        let restricted = self.restrict(whole, lesson);
        self.search(whole, |search, known| search.note_cut(known, restricted));
        self.reconsider(whole, Some(lesson));
    }

    /// Takes note of the answer to the query, or to the `late` call, which taught nothing if it was undefined.
    pub fn note_reply(&mut self, whole: &mut Knowledge<'_>, late: Option<u64>, lesson: Option<Lesson>) {
        (self.state.has_begun, self.state.wait) = (true, self.state.wait.saturating_sub(1));
        let restricted = lesson.map(|lesson| self.restrict(whole, lesson));
        self.search(whole, |search, known| {
            match late {
                Some(call) => search.note_late_reply(known, call, restricted),
                None => search.note_reply(known, restricted),
            }
            // No working variable can do anything about a separating cut that has no slope in them.
            if known.whole.is_some() && known.facts().best.is_none() && restricted.is_some_and(|cut| cut.stands_alone) {
                known.give_up();
            }
        });
        self.reconsider(whole, lesson);
    }

    /// Moves on from the query, whose reply will come late.
    pub fn leave_behind(&mut self, whole: &mut Knowledge<'_>, call: u64) {
        self.search(whole, |search, _| search.leave_behind(call));
    }

    /// Proves what the multipliers allow now, for a run that ends early with a query open.
    pub fn prove_for_now(&mut self, whole: &mut Knowledge<'_>, calls: u64) {
        self.search(whole, |search, known| search.prove_for_now(known, calls));
        if self.is_narrow() {
            self.lift_certificate(whole);
        }
    }

    /// Lets the search go on, with the limits that the whole now has.
    pub fn resume(&mut self, whole: &mut Knowledge<'_>) {
        let (mut options, share) = (*whole.options(), libm::ldexp(1.0, -self.state.tightenings));
        (options.abs_gap, options.rel_gap) = (share * options.abs_gap, share * options.rel_gap);
        options.min_radius *= share;
        if self.state.tightenings > 0 {
            options.target_bound = f64::INFINITY;
        }
        self.search(whole, |search, known| {
            search.resume();
            if known.whole.is_some() {
                known.resume(&options);
            }
        });
    }
}

/// The point at which variables are held: the best, or else the last that was considered.
fn base<'k>(whole: &'k Knowledge<'_>) -> &'k [f64] {
    whole.facts().best_cut().map_or(whole.query(), |best| best.point)
}

/// The slope of the best cut, or else of the latest, or else zeros.
fn leading_slope<'f>(facts: &'f Facts<'_>) -> impl Iterator<Item = f64> + 'f {
    let slope = facts.best_cut().or(facts.latest_cut()).map_or(&[][..], |cut| cut.normal);
    slope.iter().copied().chain(core::iter::repeat(0.0))
}

/// The replies between two pricings of `k` working variables. Parts tell so much in one call that none should be wasted.
fn patience(whole: &Knowledge<'_>, k: usize, least: u32) -> u32 {
    if whole.parts().len() > 0 { 0 } else { least + (PATIENCE * k as f64) as u32 }
}
