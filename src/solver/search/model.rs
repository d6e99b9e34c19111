//! Model steps: queries at the minimiser of the cuts, held near the best point by a proximal term.
//!
//! The proximal parameter t grows while replies come out as the cuts predicted, until the step is a vertex of the model.
//! Each step spends credit. It is earned by steps that the cuts foretold, by halving the promise about as fast as the
//! centre would, and slowly by queries at the centre. So steps that fail or creep take a bounded share of the calls.

use super::constraints::Shift;
use super::master::{Master, Step};
use super::prover::Prover;
use crate::nearest::Ending;
use crate::record::recorded;
use crate::solver::knowledge::{Access, Facts, Row};
use crate::solver::normal::Normal;
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::master::MARGIN;
use crate::tuning::model::*;
use crate::tuning::prover::{PROOF_LEVEL, WORTH_PROVING};

/// What a step is judged by when its reply comes.
#[derive(Clone, Copy)]
pub struct Promise {
    /// How far the cuts put it below the best value, beyond that value's stated error.
    fall: f64,
    square: f64,
    reach: f64,
    best: f64,
    t: f64,
}

#[derive(Clone, Copy)]
pub struct ModelSteps {
    /// The proximal parameter; 0 before the first step downhill.
    t: f64,
    /// The largest t that a step downhill has needed. Beyond a vertex, t itself can grow without effect.
    needed: f64,
    /// About how far the next step will fall.
    expected: f64,
    /// The longest entry of the last step, in units; at first, that of the step to come.
    reach: f64,
    /// The reach that the next step should have, unless it meets a vertex first; or 0 to leave it to t.
    wanted: f64,
    credit: f64,
    /// The least promise of a success since the last query at the centre, or 0.
    least_fall: f64,
    /// The centre has stalled, so the steps may take any time.
    in_charge: bool,
    /// The steps that have earned credit by being foretold, less what the centre has earned since.
    right_steps: f64,
    /// Exact predictions in a row.
    exact: u32,
    /// Steps to a vertex that the goal did not call for.
    overtime: u32,
    /// For the open query, if it is a model step.
    promise: Option<Promise>,
    /// The estimate at which a certificate was last tried.
    tried_at: f64,
}

recorded!(Promise: fall, square, reach, best, t);
recorded!(ModelSteps: t, needed, expected, reach, wanted, credit, least_fall, in_charge, right_steps, exact, overtime, promise, tried_at);

impl ModelSteps {
    /// The first step downhill will be about `reach` units long.
    pub fn new(reach: f64) -> Self {
        Self {
            t: 0.0,
            needed: 0.0,
            expected: 0.0,
            reach,
            credit: FIRST_CREDIT,
            wanted: 0.0,
            in_charge: false,
            least_fall: 0.0,
            right_steps: 0.0,
            exact: 0,
            overtime: 0,
            promise: None,
            tried_at: f64::INFINITY,
        }
    }

    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// What the open query promised, if it is a model step.
    pub fn take_promise(&mut self) -> Option<Promise> {
        self.promise.take()
    }

    /// Whether the open query is a model step.
    pub fn is_stepping(&self) -> bool {
        self.promise.is_some()
    }

    /// The last steps in a row that came out just as the cuts foretold.
    pub fn exact_steps(&self) -> u32 {
        self.exact
    }

    /// The same habits for a search in other variables. A step that was not asked costs nothing.
    pub fn carried_over(&self) -> Self {
        let (t, credit) = (self.t.min(BEYOND_VERTEX * self.needed), self.credit + f64::from(self.is_stepping()));
        Self { t, credit, promise: None, tried_at: f64::INFINITY, ..*self }
    }

    /// Notes a query at the centre, which was `good` if it fell as the cuts promised.
    pub fn note_centre(&mut self, n: usize, good: bool) {
        (self.least_fall, self.right_steps) = (0.0, self.right_steps - CENTRE_CREDIT);
        self.earn(if good { GOOD_CENTRE_CREDIT } else { CENTRE_CREDIT }, n);
    }

    /// Lets the next step try a certificate, because the region has grown.
    pub fn forget_estimate(&mut self) {
        self.tried_at = f64::INFINITY;
    }

    /// Lets the model take over for a while, because the centre has stalled.
    pub fn take_over(&mut self, n: usize) {
        (self.credit, self.in_charge) = (self.credit.max(n as f64 + FIRST_CREDIT), true);
    }

    /// Proposes a step if one is due, and says whether it may be asked. The run may end instead.
    pub fn propose(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>, prover: &mut Prover<'_>) -> bool {
        let has_point = known.facts().best.is_some();
        let first = has_point && self.t == 0.0;
        if first {
            self.credit = self.credit.max(FIRST_CREDIT);
        }
        // Time is no object for a model that is exact, or not yet tried.
        let free = first || !has_point || self.exact > 0 || self.in_charge;
        if self.credit < 1.0
            || !(free || master.can_afford())
            || !known.is_running()
            || has_point && known.facts().task != Task::Minimize
        {
            self.in_charge = false;
            return false;
        }
        master.ration(!free);
        let step = if has_point { self.descend(known, master, prover) } else { approach(known, master, prover) };
        master.slots().for_each(|slot| known.touch(Row::Cut(slot)));
        let step = step.filter(|_| known.is_running() && master.point() != known.query() && master.propose_own(known));
        let (best, error) = known.facts().best_cut().map_or((0.0, 0.0), |best| (best.value, best.error));
        self.promise =
            step.map(|Step { fall, square, reach }| Promise { fall: fall - error, square, reach, best, t: self.t });
        master.ration(false);
        master.earn(WORK_PER_STEP);
        self.credit = if step.is_some() { self.credit - 1.0 } else { 0.0 };
        step.is_some()
    }

    /// Finds a step from the best point that promises enough, or proves that there is none.
    fn descend(
        &mut self,
        known: &mut Access<'_, '_>,
        master: &mut Master<'_>,
        prover: &mut Prover<'_>,
    ) -> Option<Step> {
        let (goal, mut is_open) = (known.verdict().goal(), false);
        if self.t == 0.0 {
            self.begin(known.facts())?;
        }
        for attempt in 0..ATTEMPTS {
            let step = self.solve(known.facts(), master, goal)?;
            let is_vertex = step.square < VERTEX * self.t * step.fall && step.fall > LEAST_FALL * goal;
            if is_vertex && step.fall <= goal && self.overtime < OVERTIME {
                self.overtime += 1;
                return Some(step);
            }
            let estimate = master.estimate(known.facts(), known.point());
            if estimate < WORTH_PROVING * known.verdict().shortfall().min(self.tried_at) || estimate <= goal {
                self.tried_at = estimate;
                prover.weights_mut().try_master(known, master, false, goal);
            }
            if step.fall > goal || is_open && step.fall > OPEN_FALL * goal || !known.is_running() {
                return Some(step);
            }
            // A longer step is a gentler way to a proof than the level set, which may lie anywhere in the box.
            if (estimate <= goal || attempt >= ATTEMPTS / 2) && !core::mem::replace(&mut is_open, true) {
                (prover.try_master(known, master) == Ending::Found).then_some(())?;
                self.t = self.t.max(master.objective_weight(known.facts()));
            }
            self.t *= FARTHER;
        }
        None
    }

    /// Chooses the first t, for a step of the `reach` wanted if no constraint is in its way.
    fn begin(&mut self, facts: &Facts<'_>) -> Option<()> {
        let (slope, domain) = (facts.best_cut()?.normal, &facts.domain);
        let steepest = slope.iter().zip(&*domain.unit).map(|(g, unit)| (g * unit).abs()).fold(0.0, f64::max);
        (self.t, self.expected) = (self.reach / steepest, self.reach * domain.change(Normal::Dense(slope)));
        (self.wanted, self.needed) = (self.reach, self.t);
        Some(())
    }

    /// The proximal step for the present t.
    fn solve(&mut self, facts: &Facts<'_>, master: &mut Master<'_>, goal: f64) -> Option<Step> {
        let (Cut { point: from, normal, .. }, mut margin) = (facts.best_cut().filter(|_| self.t.is_normal())?, MARGIN);
        let rounding = UNSEEN_SLOPE * facts.domain.change(Normal::Dense(normal));
        for attempt in 0..ATTEMPTS {
            let expected = self.expected.max(goal);
            match master.proximal(facts, from, self.t, expected, margin) {
                Ok(step) if step.fall > SURPRISE * expected => self.expected = SURPRISE * step.fall,
                // So far away, the oracle's rounding would hide the fall. Such a slope is itself only rounding.
                Ok(step) if step.reach * rounding > expected.min(step.fall).max(goal) => {
                    self.t *= TOO_FAR;
                    break;
                }
                Ok(step)
                    if step.reach < TOO_SHORT * self.wanted
                        && step.square > CORNER * self.t * step.fall
                        && step.fall > goal
                        && attempt < ATTEMPTS / 2 =>
                {
                    self.expected = step.fall;
                    self.lengthen(self.wanted / step.reach);
                }
                Ok(step) => {
                    self.wanted = 0.0;
                    self.expected = step.fall;
                    return Some(step);
                }
                Err(Ending::Empty) if margin > 0.0 => margin = 0.0,
                // The slopes cancel so nearly that t is beyond what `f64` can resolve.
                Err(Ending::Empty) => self.t *= TOO_FAR,
                Err(_) => break,
            }
        }
        None
    }

    /// Proves what the cuts allow in a modest time, by ever longer steps. The next real step is not disturbed.
    pub fn prove_for_now(&self, known: &mut Access<'_, '_>, master: &mut Master<'_>, prover: &mut Prover<'_>) {
        let (goal, mut trial) = (known.verdict().goal(), Self { wanted: 0.0, ..*self });
        master.ration(true);
        for _ in 0..if self.t > 0.0 { ATTEMPTS } else { 0 } {
            let Some(step) = trial.solve(known.facts(), master, goal) else { break };
            let estimate = master.estimate(known.facts(), known.point());
            if estimate < known.verdict().shortfall() {
                prover.weights_mut().try_master(known, master, false, goal);
            }
            if estimate < NEARLY_BEST * step.fall {
                break;
            }
            trial.t *= FARTHER;
        }
        master.ration(false);
    }

    fn lengthen(&mut self, factor: f64) {
        (self.t, self.expected) = (self.t * factor, self.expected * factor);
    }

    /// Adapts to the reply at a step, which has no cut if it was undefined.
    pub fn review(&mut self, facts: &Facts<'_>, step: Promise, cut: Option<Cut<'_>>) {
        let Some(cut) = cut else {
            self.credit = self.credit.min(0.0);
            return self.shorten(step, RETREAT);
        };
        let Some(best) = facts.best_cut().filter(|_| self.t > 0.0) else { return };
        self.reach = step.reach;
        if step.fall > 0.0 && cut.upper() < step.best {
            self.needed = self.needed.max(step.square / step.fall);
        }
        // A separating cut says nothing of the objective's model.
        let ratio = if cut.kind == CutKind::Outside { 0.0 } else { (step.best - cut.value) / step.fall };
        // Kiwiel's rule: the factor that would have been best if the function were a parabola along the step.
        let fit = 0.5 / (1.0 - ratio).max(f64::EPSILON);
        self.exact = if ratio > EXACT { self.exact + 1 } else { 0 };
        if ratio > GOOD && step.square > if self.exact > 0 { CORNER } else { HELD } * step.t * step.fall {
            let most = libm::pow(MOST_GROWTH, f64::from(1 << self.exact.saturating_sub(1).min(MOST_DOUBLINGS)));
            let factor = fit.clamp(LEAST_GROWTH, most);
            self.lengthen((factor * step.t / self.t).max(1.0));
            self.wanted = if self.exact > 0 { factor * step.reach } else { 0.0 };
        } else if ratio < 0.0 && best.value - cut.value - cut.rise(best.point).0 > REMOTE * step.fall {
            self.shorten(step, libm::sqrt(2.0 * fit).min(SHRINK));
        }
        let earned = if ratio > RIGHT && self.right_steps < MOST_RIGHT + 2.0 * cut.point.len() as f64 {
            (self.least_fall, self.right_steps) = (step.fall, self.right_steps + 1.0);
            RIGHT_CREDIT
        } else if self.least_fall == 0.0 || ratio > SUCCESS && step.fall < self.least_fall {
            let halvings = libm::log2(core::mem::replace(&mut self.least_fall, step.fall) / step.fall).max(0.0);
            HALVING_CREDIT * libm::sqrt(cut.point.len() as f64) * halvings
        } else {
            0.0
        };
        self.earn(earned, cut.point.len());
    }

    fn earn(&mut self, credit: f64, n: usize) {
        self.credit = self.credit.max((self.credit + credit).min(MOST_CREDIT * libm::sqrt(n as f64 + 4.0)));
    }

    /// Beyond a vertex, t no longer lengthens the step, so it first comes back to where it matters.
    fn shorten(&mut self, step: Promise, factor: f64) {
        if self.t > 0.0 {
            self.t = self.t.min(factor * step.t.min(BEYOND_VERTEX * step.square / step.fall));
        }
    }
}

/// With no point of the set yet: the point nearest to the start that the cuts allow, or a proof that there is none.
fn approach(known: &mut Access<'_, '_>, master: &mut Master<'_>, prover: &mut Prover<'_>) -> Option<Step> {
    let project = |facts: &Facts<'_>, master: &mut Master<'_>, shift| {
        (master.project(facts, facts.domain.origin, shift) == Ending::Found)
            .then(|| master.step(facts, facts.domain.origin))
    };
    // A cut through its own point does not move the nearest one.
    if known.facts().pool.newest_separator().is_some_and(|cut| cut.value == 0.0) {
        return None;
    }
    let inside = Shift { margin: MARGIN, radius: PROOF_LEVEL * known.verdict().goal(), ..Shift::default() };
    project(known.facts(), master, inside).or_else(|| {
        prover.try_master(known, master);
        known.is_running().then(|| project(known.facts(), master, Shift::default()))?
    })
}
