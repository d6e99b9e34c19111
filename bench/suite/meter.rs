//! Counts and times the oracle calls of any solver, so that all are measured alike.

use std::time::{Duration, Instant};

use volcut::Reply;

use crate::problems::{Case, Oracle};

/// The work done up to some moment.
#[derive(Clone, Copy)]
pub struct Cost {
    pub calls: u64,
    pub total: Duration,
    pub in_oracle: Duration,
}

impl Cost {
    pub fn in_solver(&self) -> Duration {
        self.total.saturating_sub(self.in_oracle)
    }
}

/// What a solver did on one problem.
#[derive(Default)]
pub struct OwnedCut {
    /// The cost of first bringing the best value to the goal.
    pub reached: Option<Cost>,
    /// Each call that improved the best value, with that value.
    pub improvements: Vec<(u64, f64)>,
}

pub struct Meter<'a> {
    oracle: &'a mut Oracle,
    goal: f64,
    began: Instant,
    calls: u64,
    in_oracle: Duration,
    pub record: OwnedCut,
}

impl<'a> Meter<'a> {
    /// Starts the clock.
    pub fn new(case: &'a mut Case) -> Self {
        let (goal, oracle) = (case.goal(), &mut case.oracle);
        Self { oracle, goal, began: Instant::now(), calls: 0, in_oracle: Duration::ZERO, record: OwnedCut::default() }
    }

    pub fn call(&mut self, x: &[f64], normal: &mut [f64]) -> Reply {
        normal.fill(0.0);
        let asked = Instant::now();
        let reply = (self.oracle)(x, normal);
        self.in_oracle += asked.elapsed();
        self.calls += 1;
        if let Reply::Inside(value) = reply
            && value < self.best()
        {
            self.record.improvements.push((self.calls, value));
            if value <= self.goal && self.record.reached.is_none() {
                self.record.reached = Some(self.cost());
            }
        }
        reply
    }

    pub fn best(&self) -> f64 {
        self.record.improvements.last().map_or(f64::INFINITY, |&(_, value)| value)
    }

    pub fn cost(&self) -> Cost {
        Cost { calls: self.calls, total: self.began.elapsed(), in_oracle: self.in_oracle }
    }
}
