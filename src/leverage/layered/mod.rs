//! The paper's main data structure: three estimates of the scores, each refining the faster ones.
//!
//! The inner layer steps at every update and answers queries. The middle layer steps every T_inn updates, with a
//! tighter projection. The outer layer steps every T_mid middle steps, without bias. After T_out of those, everything
//! is recomputed.

mod batched;
mod constants;
mod fine;
mod journal;
mod layer;
mod low_rank;
mod quadrature;
#[cfg(test)]
mod tests;
mod triangle;

use super::LayeredOptions;
use crate::arena::Arena;
use crate::linalg::{MatRef, NotDefinite, Symmetric};
use crate::projection::Tools;
use batched::Batched;
use fine::Fine;
use journal::Journal;
use layer::{Context, Layer, Scratch};

/// An estimate this far outside [0, 1] has gone wrong.
const MAX_OVERSHOOT: f64 = 0.05;

/// The slowest part of the structure that an update reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Inner,
    Middle,
    Outer,
    Restart,
}

pub struct Layered<'a> {
    constants: LayeredOptions,
    journal: Journal<'a>,
    /// Inner, middle and outer.
    layers: [Layer<'a>; 3],
    batched: Batched<'a>,
    fine: Fine<'a>,
    scratch: Scratch<'a>,
    /// Steps since the last restart. The paper's three counters are its digits.
    clock: u64,
    /// The journal's updates that the middle layer has seen.
    middle_seen: usize,
}

impl<'a> Layered<'a> {
    /// `constants` have been checked, and their defaults filled in.
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, max_dim: usize, constants: &LayeredOptions) -> Self {
        let max_updates = constants.inner_steps as usize * constants.middle_steps as usize;
        // Room for the deleted rows that the outer layer still holds. When it runs out, a restart makes more.
        let slots = max_rows.saturating_add((2 * max_updates).min(max_rows / 2 + 32));
        let tolerances = [constants.inner_tolerance, constants.middle_tolerance, constants.outer_tolerance];
        Self {
            constants: *constants,
            journal: Journal::carve(arena, max_rows, slots, max_dim, max_updates),
            layers: tolerances.map(|tolerance| Layer::carve(arena, slots, max_dim, tolerance)),
            batched: Batched::carve(arena, slots, constants),
            fine: Fine::carve(arena, slots, constants),
            scratch: Scratch::carve(arena, slots, max_dim),
            clock: 0,
            middle_seen: 0,
        }
    }

    /// The inner layer's inverse.
    pub fn inverse(&self) -> &Symmetric<'a> {
        self.layers[0].maintained.inverse()
    }

    pub fn held_weights(&self) -> &[f64] {
        self.layers[0].maintained.projection.weights()
    }

    /// The paper's `Init`, for rows with A'WA = I.
    pub fn restart_orthonormal(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) {
        for layer in &mut self.layers {
            layer.maintained.projection.restart_orthonormal(rows.cols(), weights);
        }
        self.restart_estimates(tools, rows, weights);
    }

    /// The paper's `Init`.
    pub fn restart(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) -> Result<(), NotDefinite> {
        for layer in &mut self.layers {
            layer.maintained.projection.restart(tools, rows, weights)?;
        }
        self.restart_estimates(tools, rows, weights);
        Ok(())
    }

    /// Recomputes everything else from the exact inverses.
    fn restart_estimates(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) {
        self.journal.restart(rows, weights);
        (self.clock, self.middle_seen) = (0, 0);
        let [inner, slower @ ..] = &mut self.layers;
        inner.maintained.compute_q(&mut Context { tools, scratch: &mut self.scratch, rows });
        slower.iter_mut().for_each(|layer| layer.maintained.q.copy_from(&inner.maintained.q, rows.rows()));
        self.layers.iter_mut().for_each(|layer| layer.read_exact(weights));
    }

    /// The paper's `Update`, for any mix of insertions, deletions and changes of weight, of any size. Returns the
    /// rank-one changes to the inner layer's inverse; a restart counts as one for each column.
    pub fn update(&mut self, tools: &mut Tools<'_>, rows: MatRef<'_>, weights: &[f64]) -> Result<usize, NotDefinite> {
        let changes = self.layers[0].maintained.changes;
        let refill = |slot| self.layers.iter_mut().for_each(|layer| layer.maintained.refilled[slot] = true);
        let level = if self.journal.record(rows, weights, refill) { self.advance_clock() } else { Level::Restart };
        if level == Level::Restart || self.step(tools, level).is_err() || !self.is_plausible() {
            return self.restart(tools, rows, weights).map(|()| rows.cols());
        }
        Ok(self.layers[0].maintained.changes.wrapping_sub(changes))
    }

    /// Counts the latest update as so many of the paper's steps.
    ///
    /// The batched update follows any change beyond eta, so only the part below eta adds to a layer's error. A larger
    /// update thus reaches the slower layers as soon as the small ones that it could be split into would.
    fn advance_clock(&mut self) -> Level {
        let LayeredOptions { inner_steps, middle_steps, outer_steps, sparsify_tolerance, step_size, .. } =
            self.constants;
        let (mut squares, mut large) = (0.0, 0);
        for (&old, &new) in self.layers[0].weights.iter().zip(self.journal.latest()) {
            if old > 0.0 && new > 0.0 && old != new {
                let change = libm::log(new / old).abs().min(sparsify_tolerance);
                squares += change * change;
                large += usize::from(change == sparsify_tolerance);
            }
        }
        // An update of just the step size is one step, however its norm rounds.
        let steps = (libm::ceil(0.999 * libm::sqrt(squares) / step_size) as u64).max(1);
        let before = self.clock;
        self.clock = before.saturating_add(steps);

        let middle = u64::from(inner_steps);
        let outer = middle * u64::from(middle_steps);
        let passed = |period: u64| self.clock / period > before / period;
        // A restart is cheaper than an outer step for one update, or than each layer's low-rank steps on many rows.
        let abrupt = steps > outer || large > 16 + self.journal.slots().len() / 3;
        if passed(outer * u64::from(outer_steps)) || abrupt {
            Level::Restart
        } else if passed(outer) {
            Level::Outer
        } else if passed(middle) {
            Level::Middle
        } else {
            Level::Inner
        }
    }

    /// Steps the layer at `level`, which then refines the faster ones.
    fn step(&mut self, tools: &mut Tools<'_>, level: Level) -> Result<(), NotDefinite> {
        let (journal, [inner, middle, outer]) = (&self.journal, &mut self.layers);
        let cx = &mut Context { tools, scratch: &mut self.scratch, rows: journal.rows() };
        match level {
            Level::Inner => {
                self.batched.run(cx, inner, journal.since(journal.updates() - 1))?;
                inner.coarse_move(cx, journal.latest())
            }
            Level::Middle => {
                self.batched.run(cx, middle, journal.since(self.middle_seen))?;
                middle.coarse_move(cx, journal.latest())?;
                self.middle_seen = journal.updates();
                inner.refine(cx, middle)
            }
            Level::Outer | Level::Restart => {
                self.batched.run(cx, outer, journal.since(0))?;
                self.fine.run(cx, outer, journal.latest())?;
                if self.constants.middle_steps > 1 {
                    middle.refine(cx, outer)?;
                }
                inner.refine(cx, outer)?;
                self.middle_seen = 0;
                self.journal.settle();
                Ok(())
            }
        }
    }

    fn is_plausible(&self) -> bool {
        self.layers[0].scores.iter().all(|score| (-MAX_OVERSHOOT..=1.0 + MAX_OVERSHOOT).contains(score))
    }

    pub fn swap_remove(&mut self, row: usize) {
        self.journal.swap_remove(row);
    }

    /// The paper's `Query`.
    pub fn write(&self, scores: &mut [f64]) {
        for (score, &slot) in scores.iter_mut().zip(self.journal.slots()) {
            *score = self.layers[0].scores[slot].clamp(0.0, 1.0);
        }
    }
}
