//! What each of the three layers keeps, and the step of the paper's simple deterministic structure.

use super::triangle::Triangle;
use crate::arena::Arena;
use crate::leverage::precondition::{Series, System};
use crate::linalg::{MatRef, Matrix, NotDefinite, Symmetric};
use crate::projection::{Projection, Tools};

/// The most rows in a block of right-hand sides.
pub const MAX_BLOCK: usize = 48;

/// Scratch space that the layers share. It holds nothing between calls.
pub struct Scratch<'a> {
    /// The rows of each matrix here.
    pub block: usize,
    pub series: Series<'a>,
    /// With a column for each of A's.
    pub narrow: [Matrix<'a>; 2],
    /// With a column for each slot.
    pub wide: [Matrix<'a>; 2],
    pub small: Matrix<'a>,
    pub by_slot: [&'a mut [f64]; 2],
}

impl<'a> Scratch<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, max_dim: usize) -> Self {
        let block = max_dim.saturating_add(5).min(MAX_BLOCK);
        Self {
            block,
            series: Series::carve(arena, block, slots, max_dim),
            narrow: core::array::from_fn(|_| Matrix::carve(arena, block, max_dim)),
            wide: core::array::from_fn(|_| Matrix::carve(arena, block, slots)),
            small: Matrix::carve(arena, block, block),
            by_slot: core::array::from_fn(|_| arena.take(slots)),
        }
    }
}

/// What a layer works with during a step.
pub struct Context<'c, 't, 'a> {
    pub tools: &'c mut Tools<'t>,
    pub scratch: &'c mut Scratch<'a>,
    /// A, with a row for each slot.
    pub rows: MatRef<'c>,
}

/// Projection maintenance with the whole of Q: the paper's `pm`.
pub struct Maintained<'a> {
    pub projection: Projection<'a>,
    pub q: Triangle<'a>,
    /// The slots that have been given a new row since Q was last used.
    pub refilled: &'a mut [bool],
    /// The factor by which a weight may be stale.
    ratio: f64,
    /// Rank-one changes so far. It wraps.
    pub changes: usize,
}

impl<'a> Maintained<'a> {
    pub fn inverse(&self) -> &Symmetric<'a> {
        self.projection.inverse()
    }

    /// The system for `weights`, which are close to those followed last.
    pub fn system<'s>(&'s self, rows: MatRef<'s>, weights: &'s [f64]) -> System<'s> {
        System::new(rows, weights, self.inverse(), self.projection.weights())
    }

    /// Computes Q from the inverse.
    pub fn compute_q(&mut self, cx: &mut Context<'_, '_, '_>) {
        let (kernels, solved, dim) = (&mut cx.tools.kernels, &mut cx.scratch.narrow[0], cx.rows.cols());
        self.q.for_each_strip(cx.rows.rows(), |first, mut strip| {
            let (height, width) = (strip.rows(), strip.cols());
            for top in (0..height).step_by(cx.scratch.block) {
                let k = cx.scratch.block.min(height - top);
                kernels.symm(solved.view_mut(k, dim), cx.rows.block(first + top, 0, k, dim), self.projection.inverse());
                let part = strip.reborrow().block(top, 0, k, width);
                kernels.gemm(part, 1.0, solved.view(k, dim), cx.rows.block(0, 0, width, dim).t(), 0.0);
            }
        });
    }

    /// Extends Q to the refilled slots, whose weights are still 0.
    pub fn admit(&mut self, cx: &mut Context<'_, '_, '_>) {
        let solved = cx.scratch.narrow[0].row_mut(0, cx.rows.cols());
        let line = &mut cx.scratch.by_slot[0][..cx.rows.rows()];
        for slot in 0..cx.rows.rows() {
            if core::mem::take(&mut self.refilled[slot]) {
                cx.tools.kernels.symv(solved, self.projection.inverse(), cx.rows.row(slot));
                cx.tools.kernels.gemv(line, 1.0, cx.rows, solved, 0.0);
                self.q.set_line(slot, line);
            }
        }
    }

    /// The paper's `pm.update`: refreshes the stale weights, in the inverse and in Q.
    pub fn follow(&mut self, cx: &mut Context<'_, '_, '_>, wanted: &[f64]) -> Result<(), NotDefinite> {
        let (rows, block, image) = (cx.rows, cx.scratch.block, &mut cx.scratch.wide[0]);
        let rank = self.projection.follow(cx.tools, rows, wanted, self.ratio, |kernels, change| {
            for (start, end, sign) in [(0, change.split, -1.0), (change.split, change.half.rows(), 1.0)] {
                for first in (start..end).step_by(block) {
                    let half = change.half.block(first, 0, block.min(end - first), rows.cols());
                    kernels.gemm(image.view_mut(half.rows(), rows.rows()), 1.0, half, rows.t(), 0.0);
                    self.q.add_gram(kernels, sign, image.view(half.rows(), rows.rows()));
                }
            }
        })?;
        self.changes = self.changes.wrapping_add(rank);
        Ok(())
    }
}

/// An estimate of the scores. Its entries, like the weights, are 0 for an empty slot.
pub struct Layer<'a> {
    pub maintained: Maintained<'a>,
    /// The weights that the estimate is for.
    pub weights: &'a mut [f64],
    pub scores: &'a mut [f64],
}

impl<'a> Layer<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, max_dim: usize, tolerance: f64) -> Self {
        let maintained = Maintained {
            projection: Projection::carve(arena, slots, max_dim),
            q: Triangle::carve(arena, slots),
            refilled: arena.take(slots),
            ratio: libm::exp(tolerance),
            changes: 0,
        };
        Self { maintained, weights: arena.take(slots), scores: arena.take(slots) }
    }

    /// Reads the scores off Q, which has just been computed for exactly these weights.
    pub fn read_exact(&mut self, weights: &[f64]) {
        self.maintained.refilled.fill(false);
        self.weights.fill(0.0);
        self.scores.fill(0.0);
        for (i, &weight) in weights.iter().enumerate() {
            (self.weights[i], self.scores[i]) = (weight, weight * self.maintained.q.diagonal(i));
        }
    }

    /// Takes over a slower layer's estimate: the paper's `RefineEstimate`. It stands for this layer's own step as
    /// well, whose result it would overwrite.
    pub fn refine(&mut self, cx: &mut Context<'_, '_, '_>, better: &Self) -> Result<(), NotDefinite> {
        self.scores.copy_from_slice(better.scores);
        self.maintained.admit(cx);
        self.arrive(cx, &better.weights[..cx.rows.rows()])
    }

    /// Notes that the estimate is now for `weights`.
    pub fn arrive(&mut self, cx: &mut Context<'_, '_, '_>, weights: &[f64]) -> Result<(), NotDefinite> {
        self.weights[..weights.len()].copy_from_slice(weights);
        self.maintained.follow(cx, weights)
    }

    /// Moves to the nearby weights `wanted` by the coarse formula. With d = w - wanted, the scores gain
    /// `wanted * Q^(2) d - d * diag Q`.
    pub fn coarse_move(&mut self, cx: &mut Context<'_, '_, '_>, wanted: &[f64]) -> Result<(), NotDefinite> {
        let (len, q) = (wanted.len(), &self.maintained.q);
        let [fall, product] = cx.scratch.by_slot.each_mut().map(|v| &mut v[..len]);
        (0..len).for_each(|i| fall[i] = self.weights[i] - wanted[i]);
        if fall.iter().any(|&fall| fall != 0.0) {
            q.square_times(&cx.tools.kernels, product, fall, cx.scratch.wide[0].row_mut(0, len));
            (0..len).for_each(|i| self.scores[i] += wanted[i] * product[i] - fall[i] * q.diagonal(i));
        }
        self.arrive(cx, wanted)
    }
}
