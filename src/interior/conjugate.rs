//! Solves the quasi-definite system without its factor, by conjugate gradients on the rows' normal equations,
//!
//! ```text
//! (R + A D^-1 A') dy = A D^-1 b - c,    dx = D^-1 (b - A' dy).
//! ```
//!
//! The preconditioner is that matrix's diagonal blocks. A block is a run of rows that begin with the same column, as the cuts of one
//! part begin with its height. Those are nearly parallel, while the cuts of different parts are nearly orthogonal. So far from the
//! path's end a few dozen rounds do, even if the factor is dense. The columns' equations hold to rounding, however few the rounds.

use core::ops::Range;

use super::matrix::Sparse;
use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef, VectorKernels};
use crate::tuning::conjugate::*;

pub struct Conjugate<'a> {
    matrix: Sparse<'a>,
    /// The rounds that cost as much as the factor, and those of them that this diagonal has left.
    most_rounds: usize,
    rounds_left: usize,
    /// U'D U of each block in turn: the squares that hold U, and D by row.
    squares: &'a mut [f64],
    pivots: &'a mut [f64],
    /// By column.
    dx: &'a mut [f64],
    /// By row. `product` has the preconditioned residual, and then the matrix times the direction.
    dy: &'a mut [f64],
    residual: &'a mut [f64],
    direction: &'a mut [f64],
    product: &'a mut [f64],
}

impl<'a> Conjugate<'a> {
    /// The rounds that cost as much as a factorisation of this `cost`, if they are enough to be worth trying. With more rows than
    /// columns, the normal equations are nearly singular.
    pub fn affordable_rounds(matrix: Sparse<'_>, cost: u64) -> Option<usize> {
        (matrix.rows() <= matrix.cols).then_some(())?;
        let (mut preparation, mut round) = (0, (matrix.cols + ROW_COST * matrix.rows()) as u64);
        for block in blocks(matrix) {
            let (rows, entries) =
                (block.len() as u64, u64::from(matrix.starts[block.end] - matrix.starts[block.start]));
            (preparation, round) = (preparation + entries * (2 + rows / 2), round + 2 * entries + rows * rows / 2);
        }
        usize::try_from(cost.checked_sub(preparation)?.checked_div(round)?).ok().filter(|&most| most >= FEWEST_ROUNDS)
    }

    /// For a matrix with no equalities.
    pub fn carve(arena: &mut Arena<'a>, matrix: Sparse<'a>, most_rounds: usize) -> Option<Self> {
        let squares = arena.take(blocks(matrix).map(|block| block.len() * block.len()).sum());
        let [pivots, dy, residual, direction, product] = core::array::from_fn(|_| arena.take(matrix.rows()));
        let dx = arena.try_take(matrix.cols)?;
        Some(Self { matrix, most_rounds, rounds_left: 0, squares, pivots, dx, dy, residual, direction, product })
    }

    /// Factors the blocks for this `diagonal`: D for each column, and then R for each row.
    pub fn prepare(&mut self, kernels: &mut Kernels<'_>, diagonal: &[f64]) {
        let (matrix, mut squares) = (self.matrix, &mut *self.squares);
        self.rounds_left = self.most_rounds;
        self.dx.fill(0.0);
        for block in blocks(matrix) {
            let len = block.len();
            let (square, rest) = squares.split_at_mut(len * len);
            squares = rest;
            for (k, (i, line)) in block.clone().zip(square.chunks_exact_mut(len)).enumerate() {
                if kernels.alarm.allows_entries(len * matrix.span(i).len()).is_none() {
                    return;
                }
                matrix.row(i).for_each(|(j, entry)| self.dx[j] = entry / diagonal[j]);
                line[k..].iter_mut().zip(i..).for_each(|(to, other)| *to = matrix.dot(other, self.dx));
                matrix.row(i).for_each(|(j, _)| self.dx[j] = 0.0);
                line[k] += diagonal[matrix.cols + i];
                self.pivots[i] = line[k];
            }
            kernels.factor_quasi_definite(MatMut::new(square, len, len, len), &mut self.pivots[block], &mut 1.0);
        }
    }

    /// Overwrites a right-hand side with a solution, whose residual r has r'R^-1 r at most `enough`. Gives `None`, with the `vector`
    /// unchanged, if the rounds run out, if rounding prevents that, or if the caller has interrupted it.
    pub fn solve(&mut self, kernels: &Kernels<'_>, diagonal: &[f64], vector: &mut [f64], enough: f64) -> Option<()> {
        let (matrix, (of_columns, of_rows)) = (self.matrix, diagonal.split_at(self.matrix.cols));
        let size = |residual: &[f64]| residual.iter().zip(of_rows).map(|(r, weight)| r * r / weight).sum::<f64>();
        self.dy.fill(0.0);
        self.measure(diagonal, vector);
        self.direction.fill(0.0);
        let mut before = f64::INFINITY;
        // Half is left for the drift of the updated residual from the true one.
        while size(self.residual) > 0.5 * enough {
            self.rounds_left = self.rounds_left.checked_sub(1)?;
            kernels.alarm.allows_entries(2 * matrix.entries.len())?;
            self.precondition(kernels);
            let now = kernels.dot(self.residual, self.product);
            let kept = now / core::mem::replace(&mut before, now);
            self.direction.iter_mut().zip(&*self.product).for_each(|(to, new)| *to = new + kept * *to);
            self.dx.fill(0.0);
            self.direction.iter().enumerate().for_each(|(i, &y)| matrix.add_row(self.dx, i, y));
            self.dx.iter_mut().zip(of_columns).for_each(|(x, d)| *x /= d);
            for (i, to) in self.product.iter_mut().enumerate() {
                *to = matrix.dot(i, self.dx) + of_rows[i] * self.direction[i];
            }
            let step = now / kernels.dot(self.direction, self.product);
            kernels.axpy(self.dy, step, self.direction);
            kernels.axpy(self.residual, -step, self.product);
        }
        self.measure(diagonal, vector);
        (size(self.residual) <= enough).then(|| {
            vector[..matrix.cols].copy_from_slice(self.dx);
            vector[matrix.cols..].copy_from_slice(self.dy);
        })
    }

    /// Computes dx and the residual from dy.
    fn measure(&mut self, diagonal: &[f64], rhs: &[f64]) {
        let (matrix, cols) = (self.matrix, self.matrix.cols);
        self.dx.copy_from_slice(&rhs[..cols]);
        self.dy.iter().enumerate().for_each(|(i, &y)| matrix.add_row(self.dx, i, -y));
        self.dx.iter_mut().zip(diagonal).for_each(|(x, d)| *x /= d);
        for (i, to) in self.residual.iter_mut().enumerate() {
            *to = matrix.dot(i, self.dx) - diagonal[cols + i] * self.dy[i] - rhs[cols + i];
        }
    }

    /// Writes the blocks' solution for the residual to `product`.
    fn precondition(&mut self, kernels: &VectorKernels) {
        self.product.copy_from_slice(self.residual);
        let mut squares = &*self.squares;
        for block in blocks(self.matrix) {
            let (len, x) = (block.len(), &mut self.product[block.clone()]);
            let square = MatRef::new(squares, len, len, len);
            kernels.solve_unit_transposed(x, square);
            x.iter_mut().zip(&self.pivots[block]).for_each(|(x, pivot)| *x /= pivot);
            kernels.solve_unit(x, square);
            squares = &squares[len * len..];
        }
    }
}

/// The rows of each block.
fn blocks(matrix: Sparse<'_>) -> impl Iterator<Item = Range<usize>> {
    let (first_column, mut end) = (move |i: usize| matrix.columns[matrix.span(i)].first(), 0);
    core::iter::from_fn(move || {
        let start = end;
        end += (start..matrix.rows()).take(BLOCK_ROWS).take_while(|&i| first_column(i) == first_column(start)).count();
        (end > start).then_some(start..end)
    })
}
