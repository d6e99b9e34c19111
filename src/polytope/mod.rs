//! A polytope and a point near its volumetric centre.
//!
//! A constraint is `slack + normal.(z - centre) >= 0` in the caller's coordinates. Inside, z moves by `frame * dz`, and
//! the constraint is a side with the row `scale * normal * frame`. The frame has no column for a direction that z may not take, and
//! each restart chooses it anew so that the barrier's matrix is the identity. A polytope without equalities starts in the
//! cheaper form of `boxed`.

mod boxed;
mod checkpoint;
mod multipliers;
mod newton;
mod restart;
mod rows;
mod solve;
#[cfg(test)]
mod tests;

pub use checkpoint::SavedSide;

use crate::arena::Arena;
use crate::leverage::{LayeredOptions, LeverageMode, Scores};
use crate::linalg::{Kernels, MatMut, Matrix, NotDefinite};
use crate::omit::HAS_FEW_CUTS;
use crate::projection::{Projection, Tools};
use crate::rounding::{all_finite, largest};
use crate::tuning::boxed::MIN_DIM;
use boxed::Boxed;
use rows::Rows;

/// The constants of the method.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// The factor by which a weight may be stale; 1 for exact scores.
    pub ratio: f64,
    /// A side goes when its leverage is below this.
    pub drop_below: f64,
    /// How far each step moves a multiplier towards leverage / slack. The true Hessian is up to three times the one
    /// used, so a full step overshoots.
    pub relaxation: f64,
    /// A cut is loosened until it is this many widths from the centre: Vaidya's shallow cuts. -infinity for deep cuts.
    pub shallow: f64,
}

/// Work done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub steps: u64,
    pub rank_changes: u64,
    pub restarts: u64,
}

/// One entry for each side, in the side's own scale.
struct Sides<'a> {
    /// The caller's name for the side.
    tag: &'a mut [u64],
    scale: &'a mut [f64],
    /// The true slack, with `loosening`. It is negative behind a deep cut.
    slack: &'a mut [f64],
    /// How far the side has been loosened.
    loosening: &'a mut [f64],
    /// The working slack s, which is always positive and is pulled towards the true one.
    working: &'a mut [f64],
    /// The multipliers y. At the centre, y s = leverage + extra_weight, and A'y = 0.
    dual: &'a mut [f64],
    /// What the side's barrier weight has beyond its leverage, to push the centre away. A side that has any is never dropped.
    extra_weight: &'a mut [f64],
    /// The paper's sigma, as of the last step.
    leverage: &'a mut [f64],
    /// The side's weight in the maintained Newton matrix, which trails y/s.
    newton_weight: &'a mut [f64],
    /// The side goes at the next step, in the same batch as that step's other changes.
    leaving: &'a mut [bool],
}

impl<'a> Sides<'a> {
    fn carve(arena: &mut Arena<'a>, len: usize) -> Self {
        let [scale, slack, loosening, working, dual, extra_weight, leverage, newton_weight] =
            core::array::from_fn(|_| arena.take(len));
        Self {
            tag: arena.take(len),
            scale,
            slack,
            loosening,
            working,
            dual,
            extra_weight,
            leverage,
            newton_weight,
            leaving: arena.take(len),
        }
    }

    fn copy(&mut self, to: usize, from: usize) {
        let Self { tag, scale, slack, loosening, working, dual, extra_weight, leverage, newton_weight, leaving } = self;
        for values in [scale, slack, loosening, working, dual, extra_weight, leverage, newton_weight] {
            values[to] = values[from];
        }
        (tag[to], leaving[to]) = (tag[from], leaving[from]);
    }
}

/// A side as the caller sees it, in the units of the normal that it was given with.
#[derive(Clone, Copy)]
pub struct Side {
    pub tag: u64,
    /// The true slack, without any loosening.
    pub slack: f64,
    pub multiplier: f64,
}

/// A side to add, in the units of its normal.
#[derive(Clone, Copy)]
pub struct NewSide {
    pub tag: u64,
    pub slack: f64,
}

/// Where a new side met the polytope, in the units of its normal.
#[derive(Clone, Copy)]
pub struct Placement {
    pub slack: f64,
    /// The half-width of the Dikin ellipsoid across the side.
    pub width: f64,
}

pub struct Polytope<'a> {
    pub settings: Settings,
    pub counters: Counters,
    tools: Tools<'a>,
    len: usize,
    /// The centre is `centre + centre_tail`, so that a small polytope far from the origin is still resolved.
    centre: &'a mut [f64],
    centre_tail: &'a mut [f64],
    frame: Matrix<'a>,
    rows: Rows<'a>,
    sides: Sides<'a>,
    scores: Scores<'a>,
    /// (A' diag(y/s) A)^-1.
    newton: Projection<'a>,
    /// What takes the place of the frame and both inverses in the boxed form.
    boxed: Boxed<'a>,
    /// The logarithm of the Dikin ellipsoid's volume at the last restart: minus the barrier value.
    log_volume: f64,
    /// The two inverses are kept for weights divided by this. The polytope mostly shrinks as a whole, and a drift that all
    /// weights share then costs no rank change.
    common_scale: f64,
    /// Rank changes since the last restart.
    updates: usize,
    /// Scratch with an entry for each side.
    scratch: [&'a mut [f64]; 7],
    /// Scratch with an entry for each column.
    by_column: [&'a mut [f64]; 2],
}

impl<'a> Polytope<'a> {
    pub fn carve(
        arena: &mut Arena<'a>,
        max_sides: usize,
        max_rows: usize,
        max_dim: usize,
        mode: LeverageMode,
        layered: &LayeredOptions,
    ) -> Self {
        Self {
            settings: Settings::default(),
            counters: Counters::default(),
            tools: Tools::carve(arena, max_dim),
            len: 0,
            centre: arena.take(max_dim),
            centre_tail: arena.take(max_dim),
            frame: Matrix::carve(arena, max_dim, max_dim),
            rows: Rows::carve(arena, max_sides, max_rows, max_dim),
            sides: Sides::carve(arena, max_sides),
            scores: Scores::carve(arena, max_rows, max_dim, mode, layered),
            newton: Projection::carve(arena, max_rows, max_dim),
            boxed: Boxed::carve(arena, max_dim),
            log_volume: 0.0,
            common_scale: 1.0,
            updates: 0,
            scratch: core::array::from_fn(|_| arena.take(max_sides)),
            by_column: core::array::from_fn(|_| arena.take(max_dim)),
        }
    }

    /// Empties the polytope. `place` gets a zeroed centre and frame to fill, and the frame should be about the
    /// polytope's size. Then `seed` enough sides to bound it, and `start`.
    pub fn clear(&mut self, dim: usize, place: impl FnOnce(&mut [f64], MatMut<'_>)) {
        let outer = self.centre.len();
        (self.len, self.rows.len, self.rows.axes, self.rows.dim, self.log_volume) = (0, 0, 0, dim, 0.0);
        self.centre.fill(0.0);
        self.centre_tail.fill(0.0);
        (0..outer).for_each(|j| self.frame.row_mut(j, outer).fill(0.0));
        place(self.centre, self.frame.view_mut(outer, dim));
        let has_room = self.rows.room() > 2 * outer;
        if HAS_FEW_CUTS
            && dim >= MIN_DIM
            && has_room
            && self.settings.ratio > 1.0
            && matches!(self.scores, Scores::Lazy(_))
        {
            self.try_box();
        }
    }

    /// Lets the last coordinate, fixed so far, move from `position` by about `extent`. Then `seed` sides that bound it,
    /// and `start`.
    pub fn free_last_coordinate(&mut self, position: (f64, f64), extent: f64) {
        let (last, column) = (self.centre.len() - 1, self.rows.dim);
        (self.centre[last], self.centre_tail[last]) = position;
        if self.is_boxed() {
            self.boxed.extents[last] = extent;
        } else {
            self.rows.widen();
            self.frame.row_mut(last, self.rows.dim)[column] = extent;
        }
    }

    pub fn kernels_mut(&mut self) -> &mut Kernels<'a> {
        &mut self.tools.kernels
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The centre, rounded, and what the rounding left out.
    pub fn centre(&self) -> (&[f64], &[f64]) {
        (self.centre, self.centre_tail)
    }

    /// Moves the centre by a rounding error's worth. The caller then sets every slack anew.
    pub fn shift_centre(&mut self, by: &[f64]) {
        self.centre_tail.iter_mut().zip(by).for_each(|(tail, by)| *tail += by);
    }

    pub fn log_volume(&self) -> f64 {
        self.log_volume
    }

    #[inline]
    pub fn side(&self, i: usize) -> Side {
        let Sides { tag, scale, slack, loosening, dual, .. } = &self.sides;
        Side { tag: tag[i], slack: (slack[i] - loosening[i]) / scale[i], multiplier: dual[i] * scale[i] }
    }

    pub fn tags(&self) -> &[u64] {
        &self.sides.tag[..self.len]
    }

    /// Moves side `i` parallel to itself.
    #[inline]
    pub fn set_slack(&mut self, i: usize, slack: f64) {
        let sides = &mut self.sides;
        sides.slack[i] = slack * sides.scale[i] + sides.loosening[i];
        // Newton's method is slow to follow a side that has moved far away, and nothing is gained by the wait.
        if sides.slack[i] > 1.5 * sides.working[i] {
            sides.dual[i] *= sides.working[i] / sides.slack[i];
            sides.working[i] = sides.slack[i];
        }
    }

    /// Gives side `i` this much barrier weight beyond its leverage.
    pub fn set_extra_weight(&mut self, i: usize, extra_weight: f64) {
        self.sides.extra_weight[i] = extra_weight;
    }

    /// Writes `normal * frame`, scaled to a largest entry of 1, as the row after the last, and returns the scale.
    /// It is not finite if the constraint does not vary along the frame.
    fn stage(&mut self, normal: &[f64]) -> f64 {
        let (boxed, frame, row) = (self.is_boxed(), self.frame.view(normal.len(), self.rows.dim), self.rows.staged());
        if boxed {
            row.iter_mut().zip(normal).zip(&*self.boxed.extents).for_each(|((to, a), extent)| *to = a * extent);
        } else if normal.iter().filter(|&&entry| entry != 0.0).count() > normal.len() / 4 {
            self.tools.kernels.gemv(row, 1.0, frame.t(), normal, 0.0);
        } else {
            row.fill(0.0);
            for (j, &entry) in normal.iter().enumerate().filter(|&(_, &entry)| entry != 0.0) {
                self.tools.kernels.axpy(row, entry, frame.row(j));
            }
        }
        let scale = 1.0 / largest(row);
        row.iter_mut().for_each(|entry| *entry *= scale);
        if all_finite(row) { scale } else { f64::NAN }
    }

    /// Keeps the staged row, unless it is along an axis of the boxed form. Returns its place, and its multiple of that.
    fn store(&mut self) -> (usize, f64) {
        let axes = self.rows.axes;
        let mut entries = self.rows.staged()[..axes].iter().enumerate().filter(|&(_, &entry)| entry != 0.0);
        if let (Some((axis, &entry)), None) = (entries.next(), entries.next()) {
            return (axis, entry);
        }
        self.rows.len += 1;
        (self.rows.len - 1, 1.0)
    }

    /// Adds a side that is `factor` times row `home`, with a working slack of `width` at least.
    fn admit(&mut self, side: NewSide, loosening: f64, (home, factor): (usize, f64), scale: f64, width: f64) {
        let (tag, slack, loosening) = (side.tag, side.slack * scale, loosening * scale);
        (self.rows.home[self.len], self.rows.factor[self.len]) = (home, factor);
        if home < self.rows.axes {
            self.boxed.side_counts[home] += 1;
        }
        let (sides, i) = (&mut self.sides, self.len);
        let working = (slack + loosening).max(width);
        let leverage = 1.0 / (1.0 + (working / width) * (working / width));
        (sides.tag[i], sides.scale[i], sides.slack[i], sides.loosening[i]) = (tag, scale, slack + loosening, loosening);
        (sides.working[i], sides.dual[i], sides.leverage[i]) = (working, leverage / working, leverage);
        (sides.extra_weight[i], sides.leaving[i], sides.newton_weight[i]) = (0.0, false, sides.dual[i] / working);
        self.len += 1;
    }

    /// Adds a side, and with it any that faces the opposite way, while the polytope is being set up. The frame stands
    /// for its size. There must be room.
    pub fn seed(&mut self, normal: &[f64], side: NewSide, opposite: Option<NewSide>) {
        let scale = self.stage(normal);
        if scale.is_finite() {
            let (home, factor) = self.store();
            self.admit(side, 0.0, (home, factor), scale, 1.0);
            opposite.into_iter().for_each(|side| self.admit(side, 0.0, (home, -factor), scale, 1.0));
        }
    }

    /// Stages a row, and returns its scale and the ellipsoid's half-width across it in that scale.
    fn measure(&mut self, normal: &[f64]) -> Option<(f64, f64)> {
        let scale = self.stage(normal);
        let square = if self.is_boxed() {
            self.measure_boxed()
        } else {
            let (solved, row) = (&mut self.by_column[0][..self.rows.dim], self.rows.staged());
            self.tools.kernels.symv(solved, self.scores.inverse(), row);
            self.tools.kernels.dot(row, solved)
        };
        let width = libm::sqrt(square / self.common_scale);
        (scale.is_finite() && width > 0.0 && width.is_finite()).then_some((scale, width))
    }

    /// The ellipsoid's half-width across `normal`, or 0. There must be room for a side.
    pub fn width(&mut self, normal: &[f64]) -> f64 {
        self.measure(normal).map_or(0.0, |(scale, width)| width / scale)
    }

    /// Adds a cut of any depth. If it `may_loosen` and the settings ask for shallow cuts, it is loosened. It
    /// enters with leverage at most 1/2, and the following steps pull it in. A side that does not vary along the frame
    /// is left out, and its width is 0.
    pub fn cut(&mut self, normal: &[f64], side: NewSide, may_loosen: bool) -> Result<Placement, NotDefinite> {
        self.make_room(1)?;
        let Some((scale, width)) = self.measure(normal).filter(|(scale, _)| (side.slack * scale).is_finite()) else {
            return Ok(Placement { slack: side.slack, width: 0.0 });
        };
        let loosening = if may_loosen { (self.settings.shallow * width / scale - side.slack).max(0.0) } else { 0.0 };
        let place = self.store();
        self.admit(side, loosening, place, scale, width);
        if self.is_boxed() && place.0 >= self.rows.axes {
            self.append_staged(width * width * self.common_scale);
        }
        Ok(Placement { slack: side.slack, width: width / scale })
    }

    /// Drops the weakest sides until `count` more fit.
    pub fn make_room(&mut self, count: usize) -> Result<(), NotDefinite> {
        let is_crowded = |this: &Self| this.is_boxed() && this.rows.len + count > 2 * this.rows.axes;
        if is_crowded(self) {
            self.close_gaps();
        }
        if is_crowded(self) {
            self.restart_dense()?;
        }
        while self.len + count > self.sides.tag.len() || count > self.rows.room() {
            if !self.sides.leaving[..self.len].contains(&true) {
                let weakest = self.weakest().ok_or(NotDefinite)?;
                self.mark_leaving(weakest);
            }
            self.refresh()?;
        }
        Ok(())
    }

    fn is_last_on_axis(&self, side: usize) -> bool {
        self.boxed.side_counts[..self.rows.axes].get(self.rows.home[side]) == Some(&1)
    }

    fn mark_leaving(&mut self, side: usize) {
        self.sides.leaving[side] = true;
        self.boxed.side_counts[..self.rows.axes]
            .get_mut(self.rows.home[side])
            .into_iter()
            .for_each(|count| *count -= 1);
    }

    fn weakest(&self) -> Option<usize> {
        let Sides { leverage, extra_weight, leaving, .. } = &self.sides;
        let mut weakest = (None, f64::INFINITY);
        for (i, &leverage) in leverage[..self.len].iter().enumerate() {
            if leverage < weakest.1 && extra_weight[i] == 0.0 && !leaving[i] && !self.is_last_on_axis(i) {
                weakest = (Some(i), leverage);
            }
        }
        weakest.0
    }

    /// Marks sides of small leverage to leave. Their leverages add up to little, so what stays is still bounded.
    pub fn drop_weak(&mut self) {
        let mut removed = 0.0;
        while let Some(i) = self.weakest() {
            removed += self.sides.leverage[i].max(0.01);
            if self.sides.leverage[i] >= self.settings.drop_below || removed > self.settings.drop_below * 4.0 {
                return;
            }
            self.mark_leaving(i);
        }
    }
}
