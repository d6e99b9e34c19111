//! Runs volcut on a problem and checks what it claims against the known optimum.

use volcut::{Error, Options, Outcome, Solver, Status, Task};

use crate::meter::{Cost, Meter, OwnedCut};
use crate::problems::Case;

pub struct Run {
    pub record: OwnedCut,
    /// The cost of proving each gap in turn, as far as they were proved.
    pub proofs: Vec<Cost>,
    /// Each call after which the lower bound rose, with that bound.
    pub bounds: Vec<(u64, f64)>,
    pub cost: Cost,
    pub outcome: Outcome,
}

/// Proves each gap in turn, in one run that is resumed.
pub fn solve(case: &mut Case, options: &Options, gaps: &[f64]) -> Result<Run, Error> {
    let (setup, feasible) = (case.setup.clone(), case.optimum.is_finite());
    let mut meter = Meter::new(case);
    let mut workspace = vec![0; volcut::workspace_size(setup.n(), options)?];
    let mut solver = Solver::new(Task::Minimize, &setup.problem(), options, &mut workspace)?;
    let (mut options, mut normal) = (*options, vec![0.0; setup.n()]);
    let (mut proofs, mut bounds) = (Vec::new(), Vec::new());
    for &gap in gaps {
        (options.abs_gap, options.rel_gap) = (gap, gap);
        solver.resume(&options)?;
        while let Some(x) = solver.ask() {
            let reply = meter.call(x, &mut normal);
            solver.tell(reply, &normal)?;
            note_bound(&mut bounds, &solver.outcome());
        }
        let outcome = solver.outcome();
        note_bound(&mut bounds, &outcome);
        let closed = outcome.value - outcome.lower_bound <= gap * outcome.value.abs().max(1.0);
        match outcome.status {
            Status::Solved | Status::SolvedInRegion if feasible && closed => proofs.push(meter.cost()),
            Status::Infeasible if !feasible => proofs.push(meter.cost()),
            _ => break,
        }
    }
    Ok(Run { cost: meter.cost(), record: meter.record, proofs, bounds, outcome: solver.outcome() })
}

/// A bound that covers only a region of an unbounded box says nothing about the optimum, until the run ends on it.
fn note_bound(bounds: &mut Vec<(u64, f64)>, outcome: &Outcome) {
    let holds = outcome.region == f64::INFINITY || outcome.status == Status::SolvedInRegion;
    if holds && outcome.lower_bound > bounds.last().map_or(f64::NEG_INFINITY, |&(_, bound)| bound) {
        bounds.push((outcome.calls, outcome.lower_bound));
    }
}

impl Run {
    /// Everything wrong with the run, given how far the recorded optimum may be from the true one.
    pub fn faults(&self, optimum: f64, optimum_error: f64, gaps: &[f64]) -> Vec<String> {
        // The oracles round too, and the solver takes their replies as exact.
        let rounding = if optimum.is_finite() { 1e-13 * optimum.abs().max(1.0) } else { 0.0 };
        let allowed = optimum_error + rounding;
        let mut faults = Vec::new();
        if let Some((call, bound)) = self.bounds.iter().find(|(_, bound)| *bound > optimum + allowed) {
            faults.push(format!("the bound {bound} at call {call} is above the optimum {optimum}"));
        }
        if self.outcome.value < optimum - allowed {
            faults.push(format!("the value {} is below the optimum {optimum}", self.outcome.value));
        }
        if let Some(gap) = gaps.get(self.proofs.len()) {
            let Outcome { status, lower_bound, value, calls, .. } = self.outcome;
            faults.push(format!("{gap:e} is not proved: {status:?} with [{lower_bound}, {value}] at call {calls}"));
        }
        faults
    }
}
