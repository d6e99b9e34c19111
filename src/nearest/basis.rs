//! A QR factorisation of the active rows on the free variables, updated as either set changes.
//!
//! With the active rows as the columns of N, N = Q'R. The rows of Q are orthonormal, and zero at every fixed variable. Each
//! change costs O(kn) for k rows, so variables that rest on a bound cost nothing extra.

use crate::arena::Arena;
use crate::linalg::{Matrix, Team, Triangle};

pub struct Basis<'a> {
    pub kernels: Team<'a>,
    /// It has a spare row, through which a variable comes or goes.
    q: Matrix<'a>,
    /// Row i, from its diagonal on, starts the line of `rows - i` entries.
    r: Triangle<'a>,
    /// R's spare row.
    spare: &'a mut [f64],
    len: usize,
    rows: usize,
    dim: usize,
    overlap: &'a mut [f64],
}

impl<'a> Basis<'a> {
    pub fn carve(arena: &mut Arena<'a>, dim: usize, rows: usize) -> Self {
        let (q, r) = (Matrix::carve(arena, rows + 1, dim), Triangle::carve(arena, rows));
        Self { kernels: Team::ALONE, q, r, spare: arena.take(rows), len: 0, rows, dim, overlap: arena.take(rows) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Row `i` of R, from its diagonal on.
    fn row(&self, i: usize) -> &[f64] {
        &self.r.line(self.rows - i)[..self.len - i]
    }

    /// Splits `vector` into Q'`inside` and a remainder, which replaces it and whose length is returned.
    pub fn split(&mut self, vector: &mut [f64], inside: &mut [f64]) -> f64 {
        let (q, kernels, overlap) = (self.q.view(self.len, self.dim), self.kernels, &mut self.overlap[..self.len]);
        let mut square = kernels.dot(vector, vector);
        inside[..self.len].fill(0.0);
        // Gram-Schmidt again only if the first pass cancelled a digit.
        for _ in 0..2 {
            kernels.gemv(overlap, 1.0, q, vector, 0.0);
            kernels.gemv(vector, -1.0, q.t(), overlap, 1.0);
            kernels.axpy(&mut inside[..self.len], 1.0, overlap);
            let before = core::mem::replace(&mut square, kernels.dot(vector, vector));
            if square > 0.1 * before {
                break;
            }
        }
        libm::sqrt(square)
    }

    /// `inside = Q vector`.
    pub fn project(&self, inside: &mut [f64], vector: &[f64]) {
        self.kernels.gemv(&mut inside[..self.len], 1.0, self.q.view(self.len, self.dim), vector, 0.0);
    }

    /// `vector = Q' inside`.
    pub fn expand(&self, vector: &mut [f64], inside: &[f64]) {
        self.kernels.gemv(vector, 1.0, self.q.view(self.len, self.dim).t(), &inside[..self.len], 0.0);
    }

    /// `values = R^-1 values`.
    pub fn solve(&self, values: &mut [f64]) {
        // Four rows at a time, since a single row would wait for the division before it.
        for start in (0..self.len).step_by(4).rev() {
            let (these, solved) = values[start..self.len].split_at_mut(4.min(self.len - start));
            let rows: [&[f64]; 4] = core::array::from_fn(|i| if i < these.len() { self.row(start + i) } else { &[] });
            if !solved.is_empty() {
                let dots = self.kernels.four_dots(core::array::from_fn(|i| &rows[i][4 - i..]), solved);
                these.iter_mut().zip(dots).for_each(|(value, dot)| *value -= dot);
            }
            for j in (0..these.len()).rev() {
                these[j] /= rows[j][0];
                (0..j).for_each(|i| these[i] -= these[j] * rows[i][j - i]);
            }
        }
    }

    /// `values = R^-T values`.
    pub fn solve_transposed(&self, values: &mut [f64]) {
        for i in 0..self.len {
            let row = self.row(i);
            let solved = values[i] / row[0];
            values[i] = solved;
            self.kernels.axpy(&mut values[i + 1..self.len], -solved, &row[1..]);
        }
    }

    /// Adds the row that `split` has just divided.
    pub fn add_row(&mut self, remainder: &[f64], length: f64, inside: &[f64]) {
        self.write_spare(remainder, length);
        let k = self.len;
        (0..k).for_each(|i| self.r.line_mut(self.rows - i)[k - i] = inside[i]);
        self.r.line_mut(self.rows - k)[0] = length;
        self.len += 1;
    }

    pub fn remove_row(&mut self, row: usize) {
        let (k, dim) = (self.len, self.dim);
        (0..row).for_each(|i| self.r.line_mut(self.rows - i).copy_within(row + 1 - i..k - i, row - i));
        self.len -= 1;
        for i in row..self.len {
            let [upper, lower] = self.r.line_and_shorter(self.rows - i);
            upper.copy_within(1..k - i, 0);
            let Some((c, s)) = givens(upper[0], lower[0]) else { continue };
            self.kernels.rotate(&mut upper[..self.len - i], lower, c, s);
            let [x, y] = self.q.two_rows_mut(i, i + 1, dim);
            self.kernels.rotate(x, y, c, s);
        }
    }

    /// Fixes the variable whose unit vector `split` has just divided.
    pub fn fix(&mut self, variable: usize, remainder: &[f64], length: f64) {
        self.write_spare(remainder, length);
        let (k, dim) = (self.len, self.dim);
        self.spare[..k].fill(0.0);
        for i in (0..k).rev() {
            if let Some((c, s)) = givens(self.q.row(k, dim)[variable], self.q.row(i, dim)[variable]) {
                self.rotate_with_spare(i, c, -s);
            }
            self.q.row_mut(i, dim)[variable] = 0.0;
        }
    }

    /// Frees a variable, whose entry in active row i is `entry(i)`.
    pub fn free(&mut self, variable: usize, entry: impl Fn(usize) -> f64) {
        let (k, spare) = (self.len, self.q.row_mut(self.len, self.dim));
        spare.fill(0.0);
        spare[variable] = 1.0;
        self.spare[..k].iter_mut().enumerate().for_each(|(i, to)| *to = entry(i));
        for i in 0..k {
            if let Some((c, s)) = givens(self.row(i)[0], self.spare[i]) {
                self.rotate_with_spare(i, c, s);
            }
        }
    }

    fn write_spare(&mut self, remainder: &[f64], length: f64) {
        let reciprocal = 1.0 / length;
        self.q.row_mut(self.len, self.dim).iter_mut().zip(remainder).for_each(|(to, entry)| *to = entry * reciprocal);
    }

    /// Rotates row `i` and the spare row. In R, both are zero before column `i`.
    fn rotate_with_spare(&mut self, i: usize, c: f64, s: f64) {
        let [x, y] = self.q.two_rows_mut(i, self.len, self.dim);
        self.kernels.rotate(x, y, c, s);
        self.kernels.rotate(self.r.line_mut(self.rows - i), &mut self.spare[i..self.len], c, s);
    }
}

/// The cosine and sine of the rotation that turns `[a, b]` into `[length, 0]`, if it needs one.
fn givens(a: f64, b: f64) -> Option<(f64, f64)> {
    let most = a.abs().max(b.abs());
    (b != 0.0).then(|| (a / most, b / most)).map(|(a, b)| {
        let length = libm::sqrt(a * a + b * b);
        (a / length, b / length)
    })
}
