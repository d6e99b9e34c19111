//! The symmetric matrix Q = A (A'VA)^-1 A', which has an entry for each pair of rows and so dominates the memory.

use crate::arena::Arena;
use crate::linalg::{Kernels, MatMut, MatRef};

/// The rows of a strip.
const STRIP: usize = 24;

/// A lower triangle, stored in strips of rows that each reach to the end of their diagonal block.
pub struct Triangle<'a> {
    data: &'a mut [f64],
}

/// The entries in the first `strips` strips.
fn entries(strips: usize) -> usize {
    strips.saturating_mul(strips.saturating_add(1)).saturating_mul(STRIP * STRIP / 2)
}

/// The place of entry (`i`, 0).
fn start(i: usize) -> usize {
    entries(i / STRIP) + i % STRIP * (i / STRIP + 1) * STRIP
}

impl<'a> Triangle<'a> {
    pub fn carve(arena: &mut Arena<'a>, max_len: usize) -> Self {
        Self { data: arena.take(entries(max_len.div_ceil(STRIP))) }
    }

    pub fn diagonal(&self, i: usize) -> f64 {
        self.data[start(i) + i]
    }

    /// Sets row and column `i`.
    pub fn set_line(&mut self, i: usize, line: &[f64]) {
        self.data[start(i)..][..=i].copy_from_slice(&line[..=i]);
        line.iter().enumerate().skip(i + 1).for_each(|(j, &entry)| self.data[start(j) + i] = entry);
    }

    /// Copies the leading `len` by `len` block.
    pub fn copy_from(&mut self, other: &Self, len: usize) {
        let used = entries(len.div_ceil(STRIP));
        self.data[..used].copy_from_slice(&other.data[..used]);
    }

    /// Visits the strips of the leading `len` by `len` block, each with the number of its first row.
    pub fn for_each_strip(&mut self, len: usize, mut visit: impl FnMut(usize, MatMut<'_>)) {
        for first in (0..len).step_by(STRIP) {
            let end = len.min(first + STRIP);
            visit(first, MatMut::new(&mut self.data[start(first)..], end - first, end, first + STRIP));
        }
    }

    /// Adds `factor * G'G`.
    pub fn add_gram(&mut self, kernels: &mut Kernels<'_>, factor: f64, g: MatRef<'_>) {
        self.for_each_strip(g.cols(), |first, strip| {
            let (left, right) = (g.block(0, first, g.rows(), strip.rows()), g.block(0, 0, g.rows(), strip.cols()));
            kernels.gemm(strip, factor, left.t(), right, 1.0);
        });
    }

    /// Sets `product` to Q^(2) `x`, where Q^(2) is the entrywise square. Squaring a row into `squares` as it is read
    /// is cheaper than keeping a second matrix.
    pub fn square_times(&self, kernels: &Kernels<'_>, product: &mut [f64], x: &[f64], squares: &mut [f64]) {
        for i in 0..x.len() {
            let squares = &mut squares[..=i];
            squares.iter_mut().zip(&self.data[start(i)..]).for_each(|(square, entry)| *square = entry * entry);
            kernels.axpy(&mut product[..i], x[i], &squares[..i]);
            product[i] = kernels.dot(squares, &x[..=i]);
        }
    }
}
