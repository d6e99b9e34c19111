//! Whether the caller minimises or maximises. Behind the [`Solver`](super::Solver), everything minimises: a maximised
//! objective is negated here, on its way in and out. That is exact, so the two runs ask the same points.

use super::{Cut, CutKind, Options, Outcome, PartCut, Task};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

impl Sense {
    /// A task's sense, and the task that is solved in its place.
    pub fn split(task: Task) -> (Self, Task) {
        if task == Task::Maximize { (Self::Maximize, Task::Minimize) } else { (Self::Minimize, task) }
    }

    /// The factor between the caller's objective and the one that is minimised.
    pub fn sign(self) -> f64 {
        if self == Self::Maximize { -1.0 } else { 1.0 }
    }

    /// The same for a cut of this kind. A separating cut is about the set, which has no sense.
    fn sign_of(self, kind: CutKind) -> f64 {
        if kind == CutKind::Outside { 1.0 } else { self.sign() }
    }

    /// One of the objective's values in the other sense. It is never -0 for 0.
    pub fn value(self, value: f64) -> f64 {
        if self == Self::Maximize { 0.0 - value } else { value }
    }

    /// The options in the other sense. The default targets stand for none in both.
    pub fn options(self, options: &Options) -> Options {
        let target = |target: f64, none: f64| if target == none { none } else { self.value(target) };
        Options {
            target_value: target(options.target_value, f64::NEG_INFINITY),
            target_bound: target(options.target_bound, f64::INFINITY),
            ..*options
        }
    }

    /// The outcome in the other sense.
    pub fn outcome(self, outcome: Outcome) -> Outcome {
        let [value, low, high] = [outcome.value, outcome.lower_bound, outcome.upper_bound].map(|x| self.value(x));
        if self == Self::Maximize { Outcome { value, lower_bound: high, upper_bound: low, ..outcome } } else { outcome }
    }

    /// The cut in the other sense. Its normal stays where it is, and its sign changes.
    pub fn cut(self, cut: Cut<'_>) -> Cut<'_> {
        let sign = self.sign_of(cut.kind);
        Cut { value: sign * cut.value, sign: sign * cut.sign, ..cut }
    }

    /// The same for a part's cut.
    pub fn part_cut(self, cut: PartCut<'_>) -> PartCut<'_> {
        let sign = self.sign_of(cut.kind);
        PartCut { value: sign * cut.value, sign: sign * cut.sign, ..cut }
    }
}

/// `factor * vector`, in `room` if it differs from `vector`. One of another length is left to be refused, or not read.
pub fn scaled<'v>(factor: f64, vector: &'v [f64], room: &'v mut [f64]) -> &'v [f64] {
    if factor == 1.0 || vector.len() != room.len() {
        return vector;
    }
    room.iter_mut().zip(vector).for_each(|(to, entry)| *to = factor * entry);
    room
}
