//! Model steps: the queries of a proximal bundle method, at the minimiser of the cuts plus |x - best|² / 2t.
//!
//! [`Proximity`] sets t, and [`StepBudget`] decides whether the next query is such a step or the centre.

use super::budget::{StepBudget, work_per_call};
use super::constraints::Shift;
use super::master::{Master, Step};
use super::prover::Prover;
use super::proximity::Proximity;
use crate::nearest::Ending;
use crate::normal::Normal;
use crate::record::recorded;
use crate::solver::knowledge::{Access, Facts, Knowledge, Row};
use crate::solver::problem::Task;
use crate::solver::reply::{Cut, CutKind};
use crate::tuning::master::MARGIN;
use crate::tuning::model::*;
use crate::tuning::prover::{PROOF_LEVEL, WORTH_PROVING};

/// A model step that awaits its reply.
#[derive(Clone, Copy)]
pub struct Trial {
    /// Its predicted decrease is net of the best value's stated error.
    step: Step,
    /// The best value when it was taken.
    best: f64,
    /// What the master did to find it.
    work: f64,
}

impl Trial {
    pub fn length(&self) -> f64 {
        self.step.length
    }
}

#[derive(Clone, Copy)]
pub struct ModelSteps {
    proximity: Proximity,
    budget: StepBudget,
    /// The open query, if it is a model step.
    trial: Option<Trial>,
    /// The estimated gap at which a certificate was last tried.
    tried_at: f64,
}

recorded!(Trial: step, best, work);
recorded!(ModelSteps: proximity, budget, trial, tried_at);

impl ModelSteps {
    /// The first step from a best point will be about `length` units long.
    pub fn new(n: usize, length: f64) -> Self {
        Self { proximity: Proximity::new(length), budget: StepBudget::new(n), trial: None, tried_at: f64::INFINITY }
    }

    /// The open query, if it is a model step.
    pub fn take_trial(&mut self) -> Option<Trial> {
        self.trial.take()
    }

    /// Whether the open query is a model step.
    pub fn is_stepping(&self) -> bool {
        self.trial.is_some()
    }

    /// The last steps in a row that gained all their predicted decrease.
    pub fn exact_steps(&self) -> u32 {
        self.proximity.exact_steps()
    }

    /// The same t and budget, for a search in other variables.
    pub fn carried_over(&self) -> Self {
        Self { trial: None, tried_at: f64::INFINITY, ..*self }
    }

    /// Notes a query at the centre.
    pub fn note_centre(&mut self, n: usize) {
        self.budget.note_centre(n);
    }

    /// Lets the next step try a certificate, because the region has grown.
    pub fn forget_estimate(&mut self) {
        self.tried_at = f64::INFINITY;
    }

    /// Proposes a step if one is due, and says whether it may be asked. The run may end instead.
    pub fn propose(&mut self, known: &mut Access<'_, '_>, master: &mut Master<'_>, prover: &mut Prover<'_>) -> bool {
        let (has_point, n) = (known.facts().best().is_some(), known.query().len());
        if !self.budget.allows_step() || !known.is_running() || has_point && known.facts().task != Task::Minimize {
            return false;
        }
        let work_before = master.work();
        let step = if has_point { self.descend(known, master, prover) } else { approach(known, master, prover) };
        master.slots().for_each(|slot| known.touch(Row::Cut(slot)));
        let work = master.work() - work_before;
        let step = step.filter(|_| {
            known.is_running() && Some(master.point()) != known.facts().latest_point() && master.propose_own(known)
        });
        let (best, error) = known.facts().anchor_cut().map_or((0.0, 0.0), |best| (best.value, best.error));
        self.trial = step.map(|step| Trial { step: Step { decrease: step.decrease - error, ..step }, best, work });
        if self.trial.is_none() {
            self.budget.note_step(work, 0.0, n);
            self.budget.exhaust();
        }
        self.trial.is_some()
    }

    /// Finds a step whose predicted decrease is more than the gap that is wanted, or proves that there is none.
    fn descend(
        &mut self,
        known: &mut Access<'_, '_>,
        master: &mut Master<'_>,
        prover: &mut Prover<'_>,
    ) -> Option<Step> {
        let (goal, facts) = (known.verdict().goal(), known.facts());
        if self.proximity.t == 0.0 {
            let (slope, domain) = (facts.anchor_cut()?.normal, &facts.domain);
            let largest = slope.iter().zip(&*domain.unit).map(|(g, unit)| (g * unit).abs()).fold(0.0, f64::max);
            self.proximity.begin(largest, domain.change(Normal::Dense(slope)));
        }
        for attempt in 0..ATTEMPTS {
            let step = solve(&mut self.proximity, known.facts(), master, goal, f64::INFINITY)?;
            let estimate = master.estimate(known.facts(), known.point());
            if estimate < WORTH_PROVING * known.verdict().shortfall().min(self.tried_at) || estimate <= goal {
                self.tried_at = estimate;
                prover.weights_mut().try_master(known, master, false, goal);
            }
            if step.decrease > goal || !known.is_running() {
                self.budget.note_gap(estimate.min(known.verdict().shortfall()), known.query().len());
                return Some(step);
            }
            // Either the level set at the wanted gap is empty, which is a proof, or a longer step reaches it.
            if attempt == 0 {
                (prover.try_master(known, master) == Ending::Found).then_some(())?;
            }
            self.proximity.t *= FARTHER;
        }
        None
    }

    /// Proves what the cuts allow by ever longer steps, in a time that follows the `calls` since this was last done. It leaves t
    /// as it is.
    pub fn prove_for_now(
        &self,
        known: &mut Access<'_, '_>,
        master: &mut Master<'_>,
        prover: &mut Prover<'_>,
        calls: u64,
    ) {
        let (goal, mut proximity) = (known.verdict().goal(), self.proximity);
        let work_limit = master.work() + WORK_AT_STOP * calls as f64 * work_per_call(known.query().len());
        for _ in 0..ATTEMPTS {
            let Some(step) = solve(&mut proximity, known.facts(), master, goal, work_limit) else { break };
            let estimate = master.estimate(known.facts(), known.point());
            if estimate < known.verdict().shortfall() {
                prover.weights_mut().try_master(known, master, false, goal);
            }
            // No certificate leaves a gap below the predicted decrease.
            if estimate < NEARLY_BEST * step.decrease {
                break;
            }
            proximity.t *= FARTHER;
        }
    }

    /// Adapts to the reply at a step, which has no cut if it was undefined.
    pub fn review(&mut self, known: &Knowledge<'_>, Trial { step, best, work }: Trial, cut: Option<Cut<'_>>) {
        let facts = known.facts();
        // A separating cut says nothing of the objective's model.
        let objective = cut.filter(|cut| cut.kind != CutKind::Outside && self.proximity.t > 0.0);
        let ratio = objective.map_or(0.0, |cut| (best - cut.value) / step.decrease);
        self.budget.note_step(work, ratio, facts.domain.n());
        match (cut, facts.anchor_cut()) {
            (None, _) => {
                self.budget.exhaust();
                self.proximity.shorten(step, 1.0);
            }
            (Some(cut), Some(best)) => {
                self.proximity.update(step, ratio, best.value - cut.value - cut.rise(best.point).0);
                known.progress().is_flattening().then(|| self.proximity.outrun(step));
            }
            (_, None) => {}
        }
    }
}

/// The proximal step for about the present t. It gives up once the master's work reaches `work_limit`.
fn solve(
    proximity: &mut Proximity,
    facts: &Facts<'_>,
    master: &mut Master<'_>,
    goal: f64,
    work_limit: f64,
) -> Option<Step> {
    let (from, mut margin) = (facts.anchor_cut().filter(|_| proximity.t.is_normal())?.point, MARGIN);
    for attempt in 0..ATTEMPTS {
        match master.proximal(facts, from, (proximity.t, proximity.decrease.max(goal)), margin, work_limit) {
            Ok(step) if step.decrease > goal && attempt < ATTEMPTS / 2 && proximity.lengthen(step) => {}
            Ok(step) => {
                proximity.accept(step);
                return Some(step);
            }
            // The separating cuts may leave no room for a margin.
            Err(Ending::Empty) if margin > 0.0 => margin = 0.0,
            // The slopes cancel so nearly that a step of this t is beyond what `f64` resolves.
            Err(Ending::Empty) => proximity.t *= TOO_FAR,
            Err(_) => break,
        }
    }
    None
}

/// With no point of the set yet: the point nearest to the start that the cuts allow, or a proof that there is none.
fn approach(known: &mut Access<'_, '_>, master: &mut Master<'_>, prover: &mut Prover<'_>) -> Option<Step> {
    let project = |facts: &Facts<'_>, master: &mut Master<'_>, shift| {
        (master.project(facts, facts.domain.origin, shift) == Ending::Found)
            .then(|| master.step(facts, facts.domain.origin))
    };
    // A cut through its own point does not move the nearest one. Going to the centre at once saves 20% of such a run's calls.
    if known.facts().pool.newest_separator().is_some_and(|cut| cut.value == 0.0) {
        return None;
    }
    let inside = Shift { margin: MARGIN, radius: PROOF_LEVEL * known.verdict().goal(), ..Shift::default() };
    project(known.facts(), master, inside).or_else(|| {
        prover.try_master(known, master);
        while known.is_running() {
            let step = project(known.facts(), master, Shift::default());
            if step.is_some() || !known.loosen_cuts() {
                return step;
            }
        }
        None
    })
}
