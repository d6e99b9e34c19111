//! A QR factorisation of the active rows on the free variables, updated as either set changes.
//!
//! With the active rows as the columns of N, N = Q'R. The rows of Q are orthonormal, and zero at every fixed variable. Each
//! change costs O(kn) for k rows, so variables that rest on a bound cost nothing extra.

use crate::arena::Arena;
use crate::linalg::{Matrix, VectorKernels};

pub struct Basis<'a> {
    pub kernels: VectorKernels,
    /// Both have a spare row, through which a variable comes or goes.
    q: Matrix<'a>,
    r: Matrix<'a>,
    len: usize,
    dim: usize,
    overlap: &'a mut [f64],
}

impl<'a> Basis<'a> {
    pub fn carve(arena: &mut Arena<'a>, dim: usize) -> Self {
        let [q, r] = core::array::from_fn(|_| Matrix::carve(arena, dim + 1, dim));
        Self { kernels: VectorKernels::PORTABLE, q, r, len: 0, dim, overlap: arena.take(dim) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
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
        for i in (0..self.len).rev() {
            let row = self.r.row(i, self.len);
            values[i] = (values[i] - self.kernels.dot(&row[i + 1..], &values[i + 1..])) / row[i];
        }
    }

    /// `values = R^-T values`.
    pub fn solve_transposed(&self, values: &mut [f64]) {
        for i in 0..self.len {
            let row = self.r.row(i, self.len);
            let solved = values[i] / row[i];
            values[i] = solved;
            self.kernels.axpy(&mut values[i + 1..self.len], -solved, &row[i + 1..]);
        }
    }

    /// Adds the row that `split` has just divided.
    pub fn add_row(&mut self, remainder: &[f64], length: f64, inside: &[f64]) {
        self.write_spare(remainder, length);
        let k = self.len;
        (0..k).for_each(|i| self.r.row_mut(i, k + 1)[k] = inside[i]);
        self.r.row_mut(k, k + 1)[k] = length;
        self.len += 1;
    }

    pub fn remove_row(&mut self, row: usize) {
        let k = self.len;
        (0..k).for_each(|i| self.r.row_mut(i, k).copy_within(row + 1.., row));
        self.len -= 1;
        for i in row..self.len {
            self.rotate(i, i + 1, i, [self.r.row(i, k)[i], self.r.row(i + 1, k)[i]]);
        }
    }

    /// Fixes the variable whose unit vector `split` has just divided.
    pub fn fix(&mut self, variable: usize, remainder: &[f64], length: f64) {
        self.write_spare(remainder, length);
        let (k, dim) = (self.len, self.dim);
        for i in (0..k).rev() {
            self.rotate(k, i, i, [self.q.row(k, dim)[variable], self.q.row(i, dim)[variable]]);
            self.q.row_mut(i, dim)[variable] = 0.0;
        }
    }

    /// Frees a variable, whose entry in active row i is `entry(i)`.
    pub fn free(&mut self, variable: usize, entry: impl Fn(usize) -> f64) {
        let (k, spare) = (self.len, self.q.row_mut(self.len, self.dim));
        spare.fill(0.0);
        spare[variable] = 1.0;
        self.r.row_mut(k, k).iter_mut().enumerate().for_each(|(i, to)| *to = entry(i));
        for i in 0..k {
            self.rotate(i, k, i, [self.r.row(i, k)[i], self.r.row(k, k)[i]]);
        }
    }

    fn write_spare(&mut self, remainder: &[f64], length: f64) {
        let reciprocal = 1.0 / length;
        self.q.row_mut(self.len, self.dim).iter_mut().zip(remainder).for_each(|(to, entry)| *to = entry * reciprocal);
        self.r.row_mut(self.len, self.len).fill(0.0);
    }

    /// Applies to rows `keep` and `clear` the Givens rotation that turns `[a, b]` into `[length, 0]`. In R, both are
    /// zero before column `from`.
    fn rotate(&mut self, keep: usize, clear: usize, from: usize, [a, b]: [f64; 2]) {
        if b == 0.0 {
            return;
        }
        let most = a.abs().max(b.abs());
        let (a, b) = (a / most, b / most);
        let length = libm::sqrt(a * a + b * b);
        let [x, y] = self.q.two_rows_mut(keep, clear, self.dim);
        self.kernels.rotate(x, y, a / length, b / length);
        let [x, y] = self.r.two_rows_mut(keep, clear, self.len);
        self.kernels.rotate(&mut x[from..], &mut y[from..], a / length, b / length);
    }
}
