//! Leverage scores on their own, for interior-point and sampling codes.
//!
//! A change is staged beside the current state. If it is mild, it cannot cost rank, and the scores follow it in place
//! or are refactored in the same basis, whichever is cheaper. Any other change needs a new basis.

use super::basis::{Basis, max_trace};
use super::precondition::{Series, System};
use super::sweep::Sweep;
use super::{LeverageOptions, Scores};
use crate::arena::{Arena, Growing};
use crate::error::{Error, ErrorKind};
use crate::linalg::{MatMut, MatRef};
use crate::projection::Tools;
use crate::rounding::{all_finite, largest};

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
    sweep: Sweep<'a>,
    /// The rows as they were given.
    rows: Growing<'a, f64>,
    weights: Growing<'a, f64>,
    /// The weights after the change under way. A row about to be deleted has 0.
    staged: Growing<'a, f64>,
    /// The weights over those that the basis has built in.
    relative: Growing<'a, f64>,
    scores: Growing<'a, f64>,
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
        if !all_finite(rows) {
            ErrorKind::InvalidRow.unless_all(rows.chunks(dim), all_finite)?;
        }
        check_weights(weights)?;
        let mut this = Self::carve(arena, dim, max_rows, options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        options.kernels.apply(&mut this.tools.kernels)?;
        this.rows.copy_from(rows);
        this.staged.copy_from(weights);
        this.rebuild()?;
        this.commit();
        Ok(this)
    }

    fn carve(arena: &mut Arena<'a>, dim: usize, max_rows: usize, options: &LeverageOptions) -> Self {
        let [weights, staged, relative, scores] = core::array::from_fn(|_| Growing::carve(arena, max_rows));
        Self {
            dim,
            ratio: options.ratio(dim),
            wear: 0,
            inverse_trace: 0.0,
            tools: Tools::carve(arena, dim),
            series: Series::carve(arena, 1, max_rows, dim),
            state: Scores::carve(arena, max_rows, dim, options.mode, &options.layered.or_accurate(dim)),
            basis: Basis::carve(arena, max_rows, dim, options.basis_tolerance(dim)),
            sweep: Sweep::carve(arena, max_rows, dim),
            rows: Growing::carve(arena, max_rows.saturating_mul(dim)),
            weights,
            staged,
            relative,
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
        self.weights.len()
    }

    /// The weight of each row.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The score of each row, from 0 to 1, as accurate as the mode makes it.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// Appends a row.
    ///
    /// # Errors
    /// `LengthMismatch`, `InvalidRow`, `InvalidWeight`, `TooManyRows`; `RankDeficient` if the row is so large that the
    /// others are lost in its rounding error.
    pub fn insert(&mut self, row: &[f64], weight: f64) -> Result<(), Error> {
        let i = self.row_count();
        ErrorKind::LengthMismatch.unless(row.len() == self.dim)?;
        ErrorKind::InvalidRow.unless(all_finite(row))?;
        ErrorKind::InvalidWeight.unless(is_weight(weight))?;
        ErrorKind::TooManyRows.unless(i < self.weights.capacity())?;
        self.rows.reach(i * self.dim, self.dim).copy_from_slice(row);
        self.basis.set_row(&self.tools.kernels, &mut self.sweep, i, row, weight);
        self.apply_one(i, weight)
    }

    /// Removes row `index`. The last row takes its place.
    ///
    /// # Errors
    /// `IndexOutOfRange`; `RankDeficient` if the other rows do not have full column rank.
    pub fn delete(&mut self, index: usize) -> Result<(), Error> {
        self.check_index(index)?;
        self.apply_one(index, 0.0)?;
        let last = self.row_count() - 1;
        let Self { weights, relative, scores, basis, .. } = self;
        for values in [weights, relative, scores, &mut basis.weights, &mut basis.squares] {
            values[index] = values[last];
            values.truncate(last);
        }
        self.basis.rows.copy_row(index, last);
        self.rows.copy_within(last * self.dim..(last + 1) * self.dim, index * self.dim);
        self.state.swap_remove(index);
        Ok(())
    }

    /// Replaces every weight.
    ///
    /// # Errors
    /// `LengthMismatch`, `InvalidWeight`; `RankDeficient` if the weights are so far apart that rank is lost in rounding.
    pub fn reweight(&mut self, weights: &[f64]) -> Result<(), Error> {
        ErrorKind::LengthMismatch.unless(weights.len() == self.row_count())?;
        check_weights(weights)?;
        self.staged.copy_from(weights);
        self.apply()
    }

    /// Replaces the weight of row `index`.
    ///
    /// # Errors
    /// `IndexOutOfRange`, and those of [`reweight`](Self::reweight).
    pub fn set_weight(&mut self, index: usize, weight: f64) -> Result<(), Error> {
        self.check_index(index)?;
        ErrorKind::InvalidWeight.unless(is_weight(weight))?;
        self.apply_one(index, weight)
    }

    /// Replaces `vector`, which has an entry for each row, by its orthogonal projection on the columns of √W A. The
    /// result has working precision in every mode.
    ///
    /// # Errors
    /// `LengthMismatch`; `NonFiniteVector` if an entry is NaN or infinite.
    pub fn project(&mut self, vector: &mut [f64]) -> Result<(), Error> {
        let (len, dim, kernels) = (self.row_count(), self.dim, &mut self.tools.kernels);
        ErrorKind::LengthMismatch.unless(vector.len() == len)?;
        ErrorKind::NonFiniteVector.unless_all(&*vector, |entry| entry.is_finite())?;
        let (rows, weights) = (self.basis.rows.view(0, len), &self.relative[..len]);
        let system = System::new(rows, weights, self.state.inverse(), self.state.held_weights());
        // A vector near either end of the range would overflow or lose digits on the way.
        let unit = largest(vector).max(f64::MIN_POSITIVE);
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
        if index < self.row_count() { Ok(()) } else { Err(ErrorKind::IndexOutOfRange.at(index)) }
    }

    /// Moves to the current weights, but for one, which may be new.
    fn apply_one(&mut self, index: usize, weight: f64) -> Result<(), Error> {
        self.staged.copy_from(&self.weights);
        self.staged.reach(index, 1)[0] = weight;
        self.apply()
    }

    /// Moves to the staged weights.
    fn apply(&mut self) -> Result<(), Error> {
        divide(&mut self.relative, &self.staged, &self.basis.weights);
        let is_mild = self.is_mild();
        if !(is_mild && self.update(self.ratio))
            && let Err(error) = self.rebuild()
        {
            divide(&mut self.relative, &self.weights, &self.basis.weights);
            // Rounding has spoilt the state, but the basis is known to be good for the current weights.
            if is_mild && !self.update(1.0) {
                self.wear = usize::MAX;
            }
            return Err(error);
        }
        self.commit();
        Ok(())
    }

    /// Whether the matrix, in the basis, stays far from singular and from huge.
    fn is_mild(&self) -> bool {
        let (kernels, max_trace) = (&self.tools.kernels, max_trace(self.dim));
        let changes = || self.staged.iter().zip(&*self.weights);
        let fades = |(&new, &old): (&f64, &f64)| (new < MIN_KEPT * old) | (new == 0.0);
        // Rows that alone span a direction have scores that add up to 1 or more.
        let lost: f64 = changes().zip(&*self.scores).filter(|&(change, _)| fades(change)).map(|(_, score)| score).sum();
        let in_range = |(&relative, &new): (&f64, &f64)| (new == 0.0) | ((relative > 1e-50) & (relative < 1e50));
        self.wear / WEAR_LIMIT < self.dim
            && kernels.dot(&self.relative, &self.basis.squares) < max_trace
            && self.inverse_trace < max_trace
            && kernels.widened(|| self.relative.iter().zip(&*self.staged).fold(true, |all, row| all & in_range(row)))
            && lost * self.ratio < 1.0 - MIN_KEPT
    }

    /// Brings the state within a factor of `ratio` of the relative weights, and returns whether it could.
    fn update(&mut self, ratio: f64) -> bool {
        let (tools, weights) = (&mut self.tools, &*self.relative);
        let rows = self.basis.rows.view(0, weights.len());
        let rank = match &mut self.state {
            Scores::Lazy(lazy) if ratio == 1.0 || !lazy.is_cheaper_to_follow(self.dim, weights, ratio) => {
                // No rounding error of the rank-one changes is left.
                lazy.refactor(tools, &mut self.sweep, rows, weights).inspect(|()| self.wear = 0).map(|()| 1)
            }
            state => state.update(tools, rows, weights, ratio),
        };
        let Ok(rank) = rank else { return false };
        self.wear = self.wear.saturating_add(rank);
        if rank > 0 {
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
    fn rebuild(&mut self) -> Result<(), Error> {
        let len = self.staged.len();
        let given = MatRef::new(&self.rows, len, self.dim, self.dim);
        let built = self.basis.build(&mut self.tools, &mut self.sweep, given, &self.staged);
        ErrorKind::RankDeficient.unless(built.is_ok())?;
        let relative = self.relative.reach(0, len);
        relative.iter_mut().zip(&*self.staged).for_each(|(relative, &weight)| *relative = f64::from(weight > 0.0));
        match &mut self.state {
            Scores::Lazy(lazy) => lazy.restart_measured(self.dim, &self.basis.squares[..len], relative),
            state => state.restart_orthonormal(&mut self.tools, self.basis.rows.view(0, len), relative),
        }
        (self.wear, self.inverse_trace) = (0, self.dim as f64);
        Ok(())
    }

    fn commit(&mut self) {
        core::mem::swap(&mut self.weights, &mut self.staged);
        let scores = self.scores.reach(0, self.weights.len());
        self.state.write(scores, &self.relative);
        scores.iter_mut().for_each(|score| *score = score.clamp(0.0, 1.0));
    }
}

fn divide(quotients: &mut Growing<'_, f64>, weights: &[f64], divisors: &[f64]) {
    quotients.truncate(weights.len());
    let pairs = weights.iter().zip(divisors);
    quotients.reach(0, weights.len()).iter_mut().zip(pairs).for_each(|(to, (weight, divisor))| *to = weight / divisor);
}

fn check_weights(weights: &[f64]) -> Result<(), Error> {
    // With no early exit, so that it is vectorised.
    if weights.iter().fold(true, |all, &weight| all & is_weight(weight)) {
        Ok(())
    } else {
        ErrorKind::InvalidWeight.unless_all(weights.iter().copied(), is_weight)
    }
}

fn is_weight(weight: f64) -> bool {
    (weight > 0.0) & (weight < f64::INFINITY)
}
