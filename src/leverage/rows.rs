//! Room for rows, which is touched only as they arrive.

use crate::arena::{Arena, Growing};
use crate::linalg::{MatMut, MatRef, Matrix};

pub struct Rows<'a> {
    data: Growing<'a, f64>,
    dim: usize,
    stride: usize,
}

impl<'a> Rows<'a> {
    /// Rows that are aligned for the kernels, unless padding would be much of them.
    pub fn carve(arena: &mut Arena<'a>, max_rows: usize, dim: usize) -> Self {
        let stride = if dim < 16 { dim } else { Matrix::stride_for(dim) };
        Self { data: Growing::carve(arena, max_rows.saturating_mul(stride)), dim, stride }
    }

    /// `count` rows from `first`, which have been written.
    pub fn view(&self, first: usize, count: usize) -> MatRef<'_> {
        MatRef::new(&self.data[first * self.stride..], count, self.dim, self.stride)
    }

    /// `count` rows from `first`, which may be new.
    pub fn view_mut(&mut self, first: usize, count: usize) -> MatMut<'_> {
        MatMut::new(self.data.reach(first * self.stride, count * self.stride), count, self.dim, self.stride)
    }

    /// Overwrites row `to` with row `from`.
    pub fn copy_row(&mut self, to: usize, from: usize) {
        self.data.copy_within(from * self.stride..(from + 1) * self.stride, to * self.stride);
    }
}
