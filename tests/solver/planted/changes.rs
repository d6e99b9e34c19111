//! One solver through a random sequence of changes to its problem, beside a fresh solver for each. The first is also
//! interrupted now and then, and saved and loaded.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use volcut::{Normal, Options, Outcome, Reply, Solver, Source, Status, Task, Term};

use super::audit::{OwnedCut, Run, saved};
use super::shapes::{dot, dot_size};
use super::{Dice, Inexact, Planted};

pub const CHANGES: usize = 4;
/// The gaps are this many times those of a planted problem.
const LOOSER: f64 = 100.0;

/// What came of a sequence.
#[derive(Debug, Default)]
pub struct Comparison {
    /// Of the solver that was changed, and of the fresh one, after each change.
    pub outcomes: Vec<[Outcome; 2]>,
    pub broken: Vec<&'static str>,
}

impl Comparison {
    /// Whether the changed solver, or the fresh ones, settled every problem.
    pub fn all_settled(&self, is_fresh: bool) -> bool {
        use Status::*;
        let statuses = self.outcomes.iter().map(|pair| pair[usize::from(is_fresh)].status);
        { statuses }.all(|status| {
            matches!(status, Solved | SolvedInRegion | Infeasible | InfeasibleInRegion | NoBall | NoBallInRegion)
        })
    }
}

/// Says to stop at random polls. The work on an unfinished query is done again, so the chance falls with each stop since the last
/// query. At a fixed chance of 0.1, a query that takes k polls would be begun about 1.1^k times.
struct Interrupter {
    seed: u64,
    polls: AtomicU64,
    stops: AtomicU64,
}

impl Interrupter {
    fn new(seed: u64) -> Self {
        Self { seed, polls: AtomicU64::new(0), stops: AtomicU64::new(0) }
    }

    fn says_stop(&self) -> bool {
        let chance = 0.1 / (1 + self.stops.load(Relaxed)) as f64;
        let stops = Dice::new(self.seed ^ self.polls.fetch_add(1, Relaxed)).chance(chance);
        self.stops.fetch_add(stops.into(), Relaxed);
        stops
    }

    fn note_query(&self) {
        self.stops.store(0, Relaxed);
    }
}

impl Planted {
    /// It is empty if the oracle is not exact, or the answer not bounded.
    pub fn compare_changes(&self, seed: u64) -> Comparison {
        let (mut dice, mut comparison) = (Dice::new(!seed), Comparison::default());
        if !(self.well_posed && self.is_bounded && matches!(self.inexact, Inexact::No)) {
            return comparison;
        }
        let mut stages = vec![self.clone()];
        for _ in 0..CHANGES {
            stages.push(stages[stages.len() - 1].changed(self, &mut dice));
        }
        let mut options = self.options;
        (options.abs_gap, options.rel_gap) = (LOOSER * options.abs_gap, LOOSER * options.rel_gap);
        let interrupter = Interrupter::new(seed);
        let should_stop = || interrupter.says_stop();
        let finish = |solver: &mut Solver<'_>, stage: &Self, calls: u64| {
            self.finish(solver, stage, &options, calls, &interrupter)
        };
        let mut workspaces = vec![self.workspace(); CHANGES + 1];
        let mut workspaces = workspaces.iter_mut();
        let problem = self.problem().with_interrupt(&should_stop);
        let mut live = Solver::new(self.task, &problem, &options, workspaces.next().unwrap()).unwrap();
        comparison.broken.extend(finish(&mut live, self, dice.pick(&[0, 1, 5, u64::MAX, u64::MAX])));

        for ((last, stage), workspace) in stages.iter().zip(&stages[1..]).zip(workspaces) {
            let problem = stage.problem().with_interrupt(&should_stop);
            let has_new_quadratic = stage.quadratic != last.quadratic;
            let change =
                if has_new_quadratic { live.set_quadratic(&stage.quadratic) } else { live.set_problem(&problem) };
            change.expect("the problem is valid");
            let at_once = Run::of(&live, Vec::new());
            if dice.chance(0.2) {
                live =
                    Solver::load(self.task, &problem, &options, workspace, &saved(&live)).expect("the record is whole");
            }
            comparison.broken.extend(finish(&mut live, stage, u64::MAX));
            let mut other = self.workspace();
            let mut fresh = Solver::new(self.task, &stage.problem(), &options, &mut other).unwrap();
            comparison.broken.extend(finish(&mut fresh, stage, u64::MAX));
            let runs = [at_once, Run::of(&live, Vec::new()), Run::of(&fresh, Vec::new())];
            comparison.broken.extend(self.contradictions(stage, &stages, &runs));
            let (mut changed, fresh) = (live.outcome(), fresh.outcome());
            changed.calls -= runs[0].outcome.calls;
            comparison.outcomes.push([changed, fresh]);
        }
        comparison
    }

    /// With one random change, which may go back towards the `first` problem.
    fn changed(&self, first: &Self, dice: &mut Dice) -> Self {
        let (mut next, j) = (self.clone(), dice.count(0..=self.n() - 1));
        let near = (self.answer()[j] + self.unit[j] * dice.fraction(6)).clamp(self.lower[j], self.upper[j]);
        if self.options.known_terms && dice.chance(0.3) {
            // On an open box, only a term that is there keeps the objective bounded.
            let is_closed = (0..self.n()).all(|j| first.upper[j] - first.lower[j] < 1e6 * self.unit[j]);
            let (factor, added) =
                (dice.pick(&[if is_closed { 0.0 } else { 0.5 }, 1.0, 4.0]), dice.power_of_two(-6..=3));
            next.quadratic.resize(self.n(), 0.0);
            next.quadratic.iter_mut().for_each(|q| *q *= factor);
            next.quadratic[j] += dice.pick(&[0.0, added]) / self.unit[j].powi(2);
            return next;
        }
        match dice.count(0..=6) {
            0 => (next.lower[j], next.upper[j]) = (near, near),
            1 => (next.lower, next.upper) = (first.lower.clone(), first.upper.clone()),
            2 if self.compressed.is_none() => {
                let row = self.per_unit(&dice.row(self.n()));
                next.inequalities.1.push(dot(&row, &self.answer()) + dice.fraction(6));
                next.inequalities.0.extend(row);
            }
            3 => next.inequalities = first.inequalities.clone(),
            4 if !self.linear().is_empty() && self.lower[j].abs().max(self.upper[j].abs()) < 1e6 * self.unit[j] => {
                next.split.linear[j] += dice.fraction(6) / self.unit[j];
            }
            _ if dice.chance(0.5) => next.lower[j] = near,
            _ => next.upper[j] = near,
        }
        next
    }

    /// Answers at most so many `calls` of a solver of the problem `stage`, and then leaves a point open. Returns the promise
    /// that its queries broke, if they did.
    fn finish(
        &self,
        solver: &mut Solver<'_>,
        stage: &Self,
        options: &Options,
        mut calls: u64,
        interrupter: &Interrupter,
    ) -> Option<&'static str> {
        loop {
            let Some(x) = solver.ask().map(<[f64]>::to_vec) else {
                if solver.outcome().status != Status::Interrupted {
                    return None;
                }
                solver.resume(options).expect("the options are valid");
                continue;
            };
            interrupter.note_query();
            if !stage.in_box(&x) || !stage.meets_constraints(&x) {
                return Some("asked outside the new set");
            }
            if calls == 0 {
                return None;
            }
            calls -= 1;
            if options.parts == 0 {
                let cut = self.oracle(&x).swap_remove(0);
                solver.tell(cut.reply(), &cut.normal).expect("the reply is valid");
            }
            for part in solver.wanted_parts().collect::<Vec<_>>() {
                let cut = self.part_reply(part, &x);
                solver
                    .tell_part(solver.last_call(), part, cut.reply(), Normal::Dense(&cut.normal))
                    .expect("the reply is valid");
            }
        }
    }

    /// How far below a certificate's bound the value at x may be because x uses the rows' tolerance: Σ multiplier × miss.
    fn worth_of_misses(&self, terms: &[Term], x: &[f64]) -> f64 {
        let worth = |term: &Term| {
            let (matrix, rhs) = match term.source {
                Source::Inequality => &self.inequalities,
                Source::Equality => &self.equalities,
                _ => return 0.0,
            };
            term.weight * (dot(&matrix[term.index * self.n()..][..self.n()], x) - rhs[term.index])
        };
        terms.iter().map(worth).sum::<f64>().max(0.0)
    }

    /// The reply of the one function, or those of the parts.
    fn replies_at(&self, x: &[f64]) -> Vec<OwnedCut> {
        match self.options.parts {
            0 => vec![self.oracle(x).swap_remove(0)],
            parts => (0..parts).map(|part| self.part_reply(part, x)).collect(),
        }
    }

    /// What the last digits of x are worth. Far along a ray of solutions, the oracle's value can be that far below the optimum.
    fn rounding_at(&self, x: &[f64]) -> f64 {
        self.replies_at(x).iter().map(|reply| f64::EPSILON * dot_size(&reply.normal, x)).sum()
    }

    /// The objective of `stage` at x, if x is in the oracle's set, and its rounding.
    fn value_in(&self, stage: &Self, x: &[f64]) -> Option<(f64, f64)> {
        let mut value: f64 = stage.known_terms_at(x).sum();
        let mut size = stage.known_terms_at(x).map(f64::abs).sum::<f64>() + dot_size(self.linear(), x);
        for reply in self.replies_at(x) {
            let Reply::Inside(own) = reply.reply() else { return None };
            (value, size) = (value + own, size + own.abs());
        }
        Some((value, 1e-12 * size))
    }

    /// Whether the changed solver's bound has not fallen since the change, and is as high as the fresh solver's, to within the gap,
    /// if it claims success. Disagreeing replies lower a bound, and rightly.
    fn bounds_are_tight(&self, [at_once, changed, fresh]: &[Run; 3]) -> bool {
        let Outcome { value, lower_bound, status, has_point, .. } = changed.outcome;
        let gap = LOOSER * self.options.abs_gap.max(self.options.rel_gap * value.abs());
        let is_below = |other: &Run, slack: f64| lower_bound < other.outcome.lower_bound.min(value) - slack;
        let is_solved = matches!(status, Status::Solved | Status::SolvedInRegion);
        !has_point || !(is_below(at_once, gap) || is_solved && is_below(fresh, 2.0 * gap))
    }

    /// Between the changed solver's state at once and at its end, and the fresh solver's.
    fn contradictions(&self, stage: &Self, stages: &[Self], runs: &[Run; 3]) -> Vec<&'static str> {
        let (outcomes, changed, x) = (runs.each_ref().map(|run| run.outcome), runs[1].outcome, &runs[1].point);
        let mut promises = vec![
            ("false NotConvex", changed.status != Status::NotConvex),
            ("point outside the new set", stage.in_box(x) && (!changed.has_point || stage.meets_constraints(x))),
            (
                "Infeasible beside a point",
                outcomes.iter().all(|outcome| !outcome.has_point)
                    || outcomes.iter().all(|outcome| outcome.status != Status::Infeasible),
            ),
        ];
        if self.task == Task::Minimize {
            let is_below = |proof: &Run, found: &Run| {
                let (value, x) = (found.outcome.value, &found.point);
                let slack = self.options.abs_gap + self.options.rel_gap * value.abs() + self.rounding_at(x);
                proof.outcome.lower_bound <= value + stage.worth_of_misses(&proof.terms, x) + slack
            };
            let holds = |proof: &Run| runs.iter().all(|found| is_below(proof, found));
            // Adding and taking away the other stages' linear terms rounds too, which may raise the value but never lower it.
            let shifts: f64 = stages.iter().map(|other| 4.0 * f64::EPSILON * dot_size(other.linear(), x)).sum();
            let is_own =
                |(value, rounding): (f64, f64)| (-rounding..=rounding + shifts).contains(&(changed.value - value));
            promises.push(("bound above a value", runs.iter().all(holds)));
            promises.push(("bound too low", self.bounds_are_tight(runs)));
            promises
                .push(("value is not the oracle's", !changed.has_point || self.value_in(stage, x).is_some_and(is_own)));
        }
        promises.into_iter().filter(|(_, kept)| !kept).map(|(name, _)| name).collect()
    }
}
