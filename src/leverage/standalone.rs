//! Leverage scores on their own, for interior-point and sampling codes.
//!
//! A change is staged beside the current state. If it is mild, it cannot cost rank, and the scores follow it in place.
//! Any other change is tried in a spare basis, which becomes the current one only on success.

use super::basis::Basis;
use super::precondition::{Series, System};
use super::{LeverageOptions, Scores};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::linalg::{MatMut, MatRef, Matrix};
use crate::projection::Tools;

/// A mild change leaves at least this share of the matrix in every direction.
const MIN_KEPT: f64 = 0.1;
/// Rank-one changes for each dimension before their rounding errors are cleared.
const WEAR_LIMIT: usize = 256;

/// The leverage scores and the projection of a weighted matrix whose rows and weights change.
///
/// It keeps its own copy of the rows in the workspace. A call that fails leaves it as it was.
///
/// ```
/// use volcut::leverage::{LeverageMode, LeverageOptions, LeverageScores};
///
/// let options = LeverageOptions::new(LeverageMode::Exact);
/// let mut workspace = vec![0; LeverageScores::workspace_size(2, 10, &options)?];
/// let rows = [1.0, 0.0, 0.0, 1.0];
/// let mut matrix = LeverageScores::new(2, 10, &rows, &[1.0, 1.0], &options, &mut workspace)?;
///
/// // The new row shares the first one's direction, with three times its weight.
/// matrix.insert(&[1.0, 0.0], 3.0)?;
/// for (score, expected) in matrix.scores().iter().zip([0.25, 1.0, 0.75]) {
///     assert!((score - expected).abs() < 1e-14);
/// }
///
/// // Nothing else spans the second row's direction.
/// assert_eq!(matrix.delete(1).unwrap_err().kind(), volcut::ErrorKind::RankDeficient);
/// # Ok::<(), volcut::Error>(())
/// ```
pub struct LeverageScores<'a> {
    dim: usize,
    len: usize,
    /// The factor by which a weight of the maintained inverse may be stale.
    ratio: f64,
    /// Rank-one changes since the basis was built.
    wear: usize,
    /// An estimate of the trace of the maintained inverse.
    inverse_trace: f64,
    tools: Tools<'a>,
    series: Series<'a>,
    state: Scores<'a>,
    basis: Basis<'a>,
    spare: Basis<'a>,
    /// The rows as they were given.
    rows: Matrix<'a>,
    weights: &'a mut [f64],
    /// The weights after the change under way. A row about to be deleted has 0.
    staged: &'a mut [f64],
    /// The weights over those that the basis has built in.
    relative: &'a mut [f64],
    /// The squared length of each row in the basis.
    squares: &'a mut [f64],
    scores: &'a mut [f64],
    by_column: [&'a mut [f64]; 2],
}

impl<'a> LeverageScores<'a> {
    /// The bytes of workspace for up to `max_rows` rows of `dim` entries, at any alignment.
    ///
    /// # Errors
    /// `Dimension` if `dim` is 0 or above `max_rows`, or no workspace can be so large; `InvalidOption`.
    pub fn workspace_size(dim: usize, max_rows: usize, options: &LeverageOptions) -> Result<usize, Error> {
        options.check()?;
        ErrorKind::Dimension.unless((1..=max_rows).contains(&dim))?;
        Arena::measure(|arena| Self::carve(arena, dim, max_rows, options)).ok_or(ErrorKind::Dimension.into())
    }

    /// Starts from one row for each of `weights`, stored one after another in `rows`.
    ///
    /// # Errors
    /// Those of [`workspace_size`](Self::workspace_size) and [`insert`](Self::insert), `WorkspaceTooSmall`,
    /// `KernelsUnavailable`, and `RankDeficient` unless the weighted matrix has full column rank to working precision.
    pub fn new(
        dim: usize,
        max_rows: usize,
        rows: &[f64],
        weights: &[f64],
        options: &LeverageOptions,
        workspace: &'a mut [u8],
    ) -> Result<Self, Error> {
        ErrorKind::WorkspaceTooSmall.unless(workspace.len() >= Self::workspace_size(dim, max_rows, options)?)?;
        Self::in_arena(dim, max_rows, rows, weights, options, &mut Arena::new(workspace))
    }

    /// As `new`, once `workspace_size` has accepted the sizes and options.
    pub(crate) fn in_arena(
        dim: usize,
        max_rows: usize,
        rows: &[f64],
        weights: &[f64],
        options: &LeverageOptions,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let len = weights.len();
        ErrorKind::LengthMismatch.unless(len.checked_mul(dim) == Some(rows.len()))?;
        ErrorKind::TooManyRows.unless(len <= max_rows)?;
        ErrorKind::InvalidRow.unless_all(rows.chunks(dim), is_finite)?;
        ErrorKind::InvalidWeight.unless_all(weights.iter().copied(), is_weight)?;
        let mut this = Self::carve(arena, dim, max_rows, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        options.kernels.apply(&mut this.tools.kernels)?;
        this.rows.view_mut(len, dim).copy_from(MatRef::new(rows, len, dim, dim));
        this.staged[..len].copy_from_slice(weights);
        this.rebuild(len)?;
        this.commit(len);
        Ok(this)
    }

    fn carve(arena: &mut Arena<'a>, dim: usize, max_rows: usize, options: &LeverageOptions) -> Self {
        let [weights, staged, relative, squares, scores] = core::array::from_fn(|_| arena.take(max_rows));
        Self {
            dim,
            len: 0,
            ratio: options.ratio(dim),
            wear: 0,
            inverse_trace: 0.0,
            tools: Tools::carve(arena, dim),
            series: Series::carve(arena, 1, max_rows, dim),
            state: Scores::carve(arena, max_rows, dim, options.mode, &options.layered.or_accurate(dim)),
            basis: Basis::carve(arena, max_rows, dim),
            spare: Basis::carve(arena, max_rows, dim),
            rows: Matrix::carve(arena, max_rows, dim),
            weights,
            staged,
            relative,
            squares,
            scores,
            by_column: core::array::from_fn(|_| arena.take(dim)),
        }
    }

    /// The number of columns.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.len
    }

    /// The weight of each row.
    pub fn weights(&self) -> &[f64] {
        &self.weights[..self.len]
    }

    /// The score of each row, from 0 to 1, as accurate as the mode makes it.
    pub fn scores(&self) -> &[f64] {
        &self.scores[..self.len]
    }

    /// Appends a row.
    ///
    /// # Errors
    /// `LengthMismatch`, `InvalidRow`, `InvalidWeight`, `TooManyRows`; `RankDeficient` if the row is so large that the
    /// others are lost in its rounding error.
    pub fn insert(&mut self, row: &[f64], weight: f64) -> Result<(), Error> {
        let i = self.len;
        ErrorKind::LengthMismatch.unless(row.len() == self.dim)?;
        ErrorKind::InvalidRow.unless(is_finite(row))?;
        ErrorKind::InvalidWeight.unless(is_weight(weight))?;
        ErrorKind::TooManyRows.unless(i < self.weights.len())?;
        self.rows.row_mut(i, self.dim).copy_from_slice(row);
        self.basis.transform(&mut self.tools.kernels, i, row, weight);
        self.measure_row(i);
        self.stage(i, weight);
        self.apply(i + 1)
    }

    /// Removes row `index`. The last row takes its place.
    ///
    /// # Errors
    /// `IndexOutOfRange`; `RankDeficient` if the other rows do not have full column rank.
    pub fn delete(&mut self, index: usize) -> Result<(), Error> {
        self.check_index(index)?;
        self.stage(index, 0.0);
        self.apply(self.len)?;
        self.len -= 1;
        let Self { weights, relative, squares, scores, basis, .. } = self;
        for values in [weights, relative, squares, scores, &mut basis.weights] {
            values[index] = values[self.len];
        }
        self.basis.rows.copy_row(index, self.len);
        self.rows.copy_row(index, self.len);
        self.state.swap_remove(index);
        Ok(())
    }

    /// Replaces every weight.
    ///
    /// # Errors
    /// `LengthMismatch`, `InvalidWeight`; `RankDeficient` if the weights are so far apart that rank is lost in rounding.
    pub fn reweight(&mut self, weights: &[f64]) -> Result<(), Error> {
        ErrorKind::LengthMismatch.unless(weights.len() == self.len)?;
        ErrorKind::InvalidWeight.unless_all(weights.iter().copied(), is_weight)?;
        self.staged[..self.len].copy_from_slice(weights);
        self.apply(self.len)
    }

    /// Replaces the weight of row `index`.
    ///
    /// # Errors
    /// `IndexOutOfRange`, and those of [`reweight`](Self::reweight).
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<(), Error> {
        self.check_index(index)?;
        ErrorKind::InvalidWeight.unless(is_weight(weight))?;
        self.stage(index, weight);
        self.apply(self.len)
    }

    /// Replaces `vector`, which has an entry for each row, by its orthogonal projection on the columns of √W A. The
    /// result has working precision in every mode.
    ///
    /// # Errors
    /// `LengthMismatch`; `NonFiniteVector` if an entry is NaN or infinite.
    pub fn project(&mut self, vector: &mut [f64]) -> Result<(), Error> {
        let (len, dim, kernels) = (self.len, self.dim, &mut self.tools.kernels);
        ErrorKind::LengthMismatch.unless(vector.len() == len)?;
        ErrorKind::NonFiniteVector.unless_all(&*vector, |entry| entry.is_finite())?;
        let (rows, weights) = (self.basis.rows.view(len, dim), &self.relative[..len]);
        let system = System { rows, weights, inverse: self.state.inverse(), low: 1.0 / self.ratio, high: self.ratio };
        // A vector near either end of the range would overflow or lose digits on the way.
        let unit = crate::rounding::largest(vector).max(f64::MIN_POSITIVE);
        let [side, solved] = &mut self.by_column;
        vector.iter_mut().zip(weights).for_each(|(entry, &weight)| *entry = *entry / unit * libm::sqrt(weight));
        kernels.gemv(side, 1.0, rows.t(), vector, 0.0);
        // The extra term removes the inverse's own rounding error.
        let terms = system.terms(f64::EPSILON) + 1;
        self.series.solve(kernels, MatMut::new(solved, 1, dim, dim), MatRef::new(side, 1, dim, dim), system, terms);
        kernels.gemv(vector, 1.0, rows, solved, 0.0);
        vector.iter_mut().zip(weights).for_each(|(entry, &weight)| *entry = *entry * libm::sqrt(weight) * unit);
        Ok(())
    }

    fn check_index(&self, index: usize) -> Result<(), Error> {
        if index < self.len { Ok(()) } else { Err(ErrorKind::IndexOutOfRange.at(index)) }
    }

    fn measure_row(&mut self, i: usize) {
        let row = self.basis.rows.row(i, self.dim);
        self.squares[i] = self.tools.kernels.dot(row, row);
    }

    /// Stages the current weights, but for one.
    fn stage(&mut self, index: usize, weight: f64) {
        self.staged[..self.len].copy_from_slice(&self.weights[..self.len]);
        self.staged[index] = weight;
    }

    /// Moves to the `len` staged weights.
    fn apply(&mut self, len: usize) -> Result<(), Error> {
        if !self.is_mild(len) {
            self.rebuild(len)?;
        } else if !self.follow(len) {
            // Rounding has spoilt the state. If the change cannot be made afresh either, start the old one afresh.
            self.rebuild(len).inspect_err(|_| self.restore())?;
        }
        self.commit(len);
        Ok(())
    }

    /// Whether the matrix, in the basis, stays far from singular and from huge.
    fn is_mild(&self, len: usize) -> bool {
        // Both traces are `dim` in a new basis, and their product bounds the condition number.
        let max_trace = 4.0 * self.dim as f64 + 100.0;
        let trace: f64 = (0..len).map(|i| self.staged[i] / self.basis.weights[i] * self.squares[i]).sum();
        let in_range =
            |i: usize| self.staged[i] == 0.0 || (1e-50..1e50).contains(&(self.staged[i] / self.basis.weights[i]));
        // Rows that alone span a direction have scores that add up to 1 or more.
        let fading = (0..self.len).filter(|&i| self.staged[i] < MIN_KEPT * self.weights[i] || self.staged[i] == 0.0);
        let lost: f64 = fading.map(|i| self.scores[i]).sum();
        self.wear / WEAR_LIMIT < self.dim
            && trace < max_trace
            && self.inverse_trace < max_trace
            && (0..len).all(in_range)
            && lost * self.ratio < 1.0 - MIN_KEPT
    }

    fn follow(&mut self, len: usize) -> bool {
        (0..len).for_each(|i| self.relative[i] = self.staged[i] / self.basis.weights[i]);
        let rows = self.basis.rows.view(len, self.dim);
        let Ok(rank) = self.state.update(&mut self.tools, rows, &self.relative[..len], self.ratio) else {
            return false;
        };
        self.wear = self.wear.saturating_add(rank);
        if rank > 0 || self.ratio == 1.0 {
            // Hutchinson's estimate, with an irregular probe whose entries have a mean square of 1.
            let [probe, image] = &mut self.by_column;
            let entry = |j: usize| ((j as f64 + 1.0) * (j as f64 + 1.0) * core::f64::consts::SQRT_2 % 1.0 - 0.5) * 3.46;
            probe.iter_mut().enumerate().for_each(|(j, probe)| *probe = entry(j));
            self.tools.kernels.symv(image, self.state.inverse(), probe);
            self.inverse_trace = self.tools.kernels.dot(probe, image);
        }
        true
    }

    /// Starts afresh in a basis for the staged weights. On failure nothing has changed.
    fn rebuild(&mut self, len: usize) -> Result<(), Error> {
        let built = self.spare.build(&mut self.tools, self.rows.view(len, self.dim), &self.staged[..len]);
        ErrorKind::RankDeficient.unless(built.is_ok())?;
        core::mem::swap(&mut self.basis, &mut self.spare);
        for i in 0..len {
            self.relative[i] = f64::from(self.staged[i] > 0.0);
            self.measure_row(i);
        }
        self.state.restart_orthonormal(&mut self.tools, self.basis.rows.view(len, self.dim), &self.relative[..len]);
        (self.wear, self.inverse_trace) = (0, self.dim as f64);
        Ok(())
    }

    /// Recomputes the state for the current weights, for which the basis is known to be good.
    fn restore(&mut self) {
        let (len, rows) = (self.len, self.basis.rows.view(self.len, self.dim));
        (0..len).for_each(|i| self.relative[i] = self.weights[i] / self.basis.weights[i]);
        if self.state.update(&mut self.tools, rows, &self.relative[..len], 1.0).is_err() {
            self.wear = usize::MAX;
        }
    }

    fn commit(&mut self, len: usize) {
        self.len = len;
        self.weights[..len].copy_from_slice(&self.staged[..len]);
        self.state.write(&mut self.scores[..len], &self.relative[..len]);
        self.scores[..len].iter_mut().for_each(|score| *score = score.clamp(0.0, 1.0));
    }
}

fn is_finite(row: &[f64]) -> bool {
    row.iter().all(|entry| entry.is_finite())
}

fn is_weight(weight: f64) -> bool {
    weight > 0.0 && weight.is_finite()
}
