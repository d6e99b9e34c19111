//! Room for a triangular matrix, without its zeros.

use crate::arena::Arena;

/// One line of each length from 1 up. A line is a row of a lower triangle, or a row of an upper one from its diagonal on.
pub struct Triangle<'a> {
    data: &'a mut [f64],
}

/// Where the line of `len` entries starts.
fn start(len: usize) -> usize {
    len * (len - 1) / 2
}

impl<'a> Triangle<'a> {
    /// Zeroed lines of up to `dim` entries.
    pub fn carve(arena: &mut Arena<'a>, dim: usize) -> Self {
        Self { data: arena.take(dim.checked_mul(dim.saturating_add(1)).map_or(usize::MAX, |twice| twice / 2)) }
    }

    /// The line of `len` entries.
    pub fn line(&self, len: usize) -> &[f64] {
        &self.data[start(len)..][..len]
    }

    /// The line of `len` entries.
    pub fn line_mut(&mut self, len: usize) -> &mut [f64] {
        &mut self.data[start(len)..][..len]
    }

    /// The line of `len` entries, and the one that is an entry shorter.
    pub fn line_and_shorter(&mut self, len: usize) -> [&mut [f64]; 2] {
        let (shorter, line) = self.data[start(len - 1)..start(len + 1)].split_at_mut(len - 1);
        [line, shorter]
    }
}
