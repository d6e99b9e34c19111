//! Takes a layer through a sequence of updates by low-rank steps: the paper's "Batched Update of Leverage Score".

use super::layer::{Context, Layer};
use super::low_rank::MAX_SHRINK;
use crate::arena::Arena;
use crate::leverage::LayeredOptions;
use crate::linalg::{MatRef, NotDefinite};

pub struct Batched<'a> {
    phase_length: usize,
    /// e^eta.
    negligible: f64,
    median_ratio: f64,
    tolerance: f64,
    /// The weights at the end of the phase, if nothing were left out.
    goal: &'a mut [f64],
    /// The weights after the next low-rank step.
    next: &'a mut [f64],
}

impl<'a> Batched<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, constants: &LayeredOptions) -> Self {
        Self {
            phase_length: constants.phase_length as usize,
            negligible: libm::exp(constants.sparsify_tolerance),
            median_ratio: constants.median_ratio,
            tolerance: constants.solve_tolerance,
            goal: arena.take(slots),
            next: arena.take(slots),
        }
    }

    /// Takes `layer` from the first row of `history` to within e^eta of the last: the paper's w^mid.
    ///
    /// Each update is split into its rises and its falls, and all the rises go first. So every phase is monotone,
    /// and no matrix on the way is smaller than the one it stands for.
    pub fn run(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        layer: &mut Layer<'_>,
        history: MatRef<'_>,
    ) -> Result<(), NotDefinite> {
        layer.maintained.admit(cx);
        let (updates, length) = (history.rows() - 1, self.phase_length);
        let phase_ends = (1..=updates.div_ceil(length)).map(|phase| updates.min(phase * length));
        for end in phase_ends.clone() {
            self.set_goal(history.row(0), (0..end).map(|k| (history.row(k), history.row(k + 1))));
            self.rising_phase(cx, layer)?;
        }
        for end in phase_ends {
            // Counting back from the end makes a deleted row's weight exactly 0.
            self.set_goal(history.row(updates), (end..updates).map(|k| (history.row(k + 1), history.row(k))));
            self.falling_phase(cx, layer)?;
        }
        Ok(())
    }

    /// Sets the goal to `base`, plus whatever each pair gains from its first weights to its second.
    fn set_goal<'h>(&mut self, base: &[f64], pairs: impl Iterator<Item = (&'h [f64], &'h [f64])>) {
        self.goal[..base.len()].copy_from_slice(base);
        for (from, to) in pairs {
            self.goal.iter_mut().zip(from).zip(to).for_each(|((goal, from), to)| *goal += (to - from).max(0.0));
        }
    }

    /// The insertions, then the rises that matter, split at the median.
    fn rising_phase(&mut self, cx: &mut Context<'_, '_, '_>, layer: &mut Layer<'_>) -> Result<(), NotDefinite> {
        let Self { negligible, median_ratio, .. } = *self;
        self.step(cx, layer, MAX_SHRINK, |weight, goal| (weight == 0.0).then_some(goal))?;
        self.sparsify(layer, |weight, goal| goal > weight * negligible);
        self.step(cx, layer, median_ratio, |weight, goal| Some(goal.min(weight * median_ratio)))?;
        self.step(cx, layer, MAX_SHRINK, |_, goal| Some(goal))
    }

    /// The falls that matter, split at the median, then the deletions.
    fn falling_phase(&mut self, cx: &mut Context<'_, '_, '_>, layer: &mut Layer<'_>) -> Result<(), NotDefinite> {
        let Self { negligible, median_ratio, .. } = *self;
        self.sparsify(layer, |weight, goal| goal * negligible < weight);
        self.step(cx, layer, median_ratio, |weight, goal| (goal > 0.0).then_some(goal.max(weight / median_ratio)))?;
        self.step(cx, layer, MAX_SHRINK, |_, goal| (goal > 0.0).then_some(goal))?;
        self.step(cx, layer, MAX_SHRINK, |_, goal| Some(goal))
    }

    /// Leaves out of this phase each change that does not matter. It is still part of the next phase's goal, so what
    /// is left out never adds up.
    fn sparsify(&mut self, layer: &Layer<'_>, matters: impl Fn(f64, f64) -> bool) {
        for (goal, &weight) in self.goal.iter_mut().zip(&*layer.weights) {
            if !matters(weight, *goal) {
                *goal = weight;
            }
        }
    }

    /// One low-rank step, which changes the matrix by a factor of at most `beta`. `pick` maps a weight and its goal
    /// to the new weight, if there is one. The median split exists so that the many rows of a dense change go with a
    /// small `beta`, and so with a short series.
    fn step(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        layer: &mut Layer<'_>,
        beta: f64,
        pick: impl Fn(f64, f64) -> Option<f64>,
    ) -> Result<(), NotDefinite> {
        let next = &mut self.next[..cx.rows.rows()];
        for ((next, &weight), &goal) in next.iter_mut().zip(&*layer.weights).zip(&*self.goal) {
            *next = pick(weight, goal).unwrap_or(weight);
        }
        layer.monotone_move(cx, next, self.tolerance / beta)
    }
}
