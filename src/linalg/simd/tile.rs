//! The microkernel of every matrix product: C = alpha A B + beta C, a register tile at a time.
//!
//! Each entry of A B is summed in the order of the depth, so its bits do not depend on the shape of the tile.

use super::{Job, Lanes, Simd};
use crate::linalg::{MatMut, MatRef, Operand};
use crate::omit::HAS_UNROLLING;

/// The rows of a tile. With two vectors in each, 12 sums and 3 operands fit in AVX2's 16 registers. With four, 24 sums and 5
/// operands fit in AVX-512's 32.
pub const TILE_ROWS: usize = 6;
/// The columns of a panel: one cache line.
pub const PANEL_COLS: usize = 8;
/// The panels that a tile spans when a vector is as wide as one.
pub(super) const WIDE_PANELS: usize = 4;

/// From this depth on, a tile takes long enough to prefetch its part of C.
const MIN_PREFETCH_DEPTH: usize = 32;

/// The operand A, in groups of `TILE_ROWS` rows that start `tile` apart. Within a group, entry (i, p) is at `i * stride + p`, or
/// at `i + p * stride` if it is `transposed`.
#[derive(Clone, Copy)]
pub struct Strided<'a> {
    pub data: &'a [f64],
    pub tile: usize,
    pub stride: usize,
    pub transposed: bool,
}

impl<'a> From<Operand<'a>> for Strided<'a> {
    fn from(Operand { matrix, transposed }: Operand<'a>) -> Self {
        let (data, stride) = matrix.raw();
        Self { data, tile: TILE_ROWS * if transposed { 1 } else { stride }, stride, transposed }
    }
}

/// The operand B or C, in panels of `PANEL_COLS` columns that start `panel` apart. Within a panel, rows start `stride` apart.
#[derive(Clone, Copy)]
pub struct Panels<D> {
    data: D,
    rows: usize,
    cols: usize,
    stride: usize,
    panel: usize,
}

impl<D> Panels<D> {
    /// Panels that follow one another with no gaps.
    pub fn packed(data: D, rows: usize, cols: usize) -> Self {
        Self { data, rows, cols, stride: PANEL_COLS, panel: rows * PANEL_COLS }
    }

    /// Where entry (0, j) is.
    #[inline(always)]
    fn offset(&self, j: usize) -> usize {
        j / PANEL_COLS * self.panel + j % PANEL_COLS
    }

    /// The length of data that the first `cols` columns reach over.
    #[inline]
    fn extent(&self, cols: usize) -> usize {
        if self.rows == 0 || cols == 0 { 0 } else { (self.rows - 1) * self.stride + self.offset(cols - 1) + 1 }
    }
}

impl<'a> From<MatRef<'a>> for Panels<&'a [f64]> {
    fn from(matrix: MatRef<'a>) -> Self {
        let (data, stride) = matrix.raw();
        Self { data, rows: matrix.rows(), cols: matrix.cols(), stride, panel: PANEL_COLS }
    }
}

impl<'a> From<MatMut<'a>> for Panels<&'a mut [f64]> {
    fn from(matrix: MatMut<'a>) -> Self {
        let (rows, cols, (data, stride)) = (matrix.rows(), matrix.cols(), matrix.into_raw());
        Self { data, rows, cols, stride, panel: PANEL_COLS }
    }
}

impl Simd {
    /// C = alpha A B + beta C. B is read in whole panels, so it has C's columns and then padding.
    #[inline]
    pub fn multiply(self, c: Panels<&mut [f64]>, alpha: f64, a: Strided<'_>, b: Panels<&[f64]>, beta: f64) {
        let (rows, depth) = (c.rows, b.rows);
        let (row, col) = if a.transposed { (1, a.stride) } else { (a.stride, 1) };
        let place = |i: usize| i / TILE_ROWS * a.tile + i % TILE_ROWS * row + (depth - 1) * col;
        let extent = |rows: usize| if rows == 0 || depth == 0 { 0 } else { place(rows - 1) + 1 };
        let a = Strided { data: &a.data[..extent(rows).max(extent(rows - rows % TILE_ROWS))], ..a };
        let b = Panels { data: &b.data[..b.extent(c.cols.next_multiple_of(PANEL_COLS))], ..b };
        let len = c.extent(c.cols);
        let c = Panels { data: &mut c.data[..len], ..c };
        // SAFETY: the slicing has shown that each operand covers every entry in use.
        unsafe {
            if HAS_UNROLLING && a.transposed {
                self.run(Multiply::<true> { c, alpha, a, b, beta })
            } else {
                self.run(Multiply::<false> { c, alpha, a, b, beta })
            }
        }
    }
}

/// A's order is a constant, so that one of its strides is known to be 1. A build without unrolling has one copy for both.
struct Multiply<'a, const TRANSPOSED: bool> {
    c: Panels<&'a mut [f64]>,
    alpha: f64,
    a: Strided<'a>,
    b: Panels<&'a [f64]>,
    beta: f64,
}

impl<const TRANSPOSED: bool> Job for Multiply<'_, TRANSPOSED> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        let mut j = 0;
        while j < self.c.cols {
            let vectors = (self.c.cols - j).div_ceil(V::WIDTH);
            // SAFETY: column j begins a panel, and no strip has a vector beyond the last panel.
            j += unsafe {
                if const { V::WIDTH == PANEL_COLS } {
                    match vectors {
                        1 => self.strip::<V, 1>(j),
                        2 => self.strip::<V, 2>(j),
                        // Three and two keep more sums going than four and one.
                        3 | 5 => self.strip::<V, 3>(j),
                        _ => self.strip::<V, WIDE_PANELS>(j),
                    }
                } else if const { HAS_UNROLLING && V::FULL_TILES } {
                    if vectors == 1 { self.strip::<V, 1>(j) } else { self.strip::<V, 2>(j) }
                } else {
                    self.strip::<V, 2>(j)
                }
            };
        }
    }
}

impl<const TRANSPOSED: bool> Multiply<'_, TRANSPOSED> {
    /// The distances between the rows of A, and between its columns.
    #[inline(always)]
    fn steps(&self) -> (usize, usize) {
        let transposed = if HAS_UNROLLING { TRANSPOSED } else { self.a.transposed };
        if transposed { (1, self.a.stride) } else { (self.a.stride, 1) }
    }

    /// All the rows of W vectors of columns, from column j. Returns the number of columns in those vectors.
    #[inline(always)]
    unsafe fn strip<V: Lanes, const W: usize>(&mut self, j: usize) -> usize {
        let (rows, mut i) = (self.c.rows, 0);
        let has_even_rows = self.a.tile == TILE_ROWS * self.steps().0;
        while i < rows {
            let count = match rows - i {
                _ if !HAS_UNROLLING => 1,
                // A last tile of one or two rows would only wait for its loads.
                7 | 8 if V::FULL_TILES && has_even_rows => 4,
                left => left.min(if V::FULL_TILES { TILE_ROWS } else { 2 }),
            };
            // SAFETY: rows `i..i + count` exist. Either all rows of A are evenly spaced, or these lie in one group because the
            // step divides `TILE_ROWS`.
            unsafe {
                if const { !V::FULL_TILES } {
                    if count == 1 { self.tile::<V, 1, W>(i, j) } else { self.tile::<V, 2, W>(i, j) }
                } else {
                    match count {
                        1 => self.tile::<V, 1, W>(i, j),
                        2 => self.tile::<V, 2, W>(i, j),
                        3 => self.tile::<V, 3, W>(i, j),
                        4 => self.tile::<V, 4, W>(i, j),
                        5 => self.tile::<V, 5, W>(i, j),
                        _ => self.tile::<V, 6, W>(i, j),
                    }
                }
            }
            i += count;
        }
        W * V::WIDTH
    }

    /// R rows by W vectors, from entry (i, j).
    #[inline(always)]
    unsafe fn tile<V: Lanes, const R: usize, const W: usize>(&mut self, i: usize, j: usize) {
        let (depth, cols, b_stride, c_stride) = (self.b.rows, self.c.cols - j, self.b.stride, self.c.stride);
        let (row, col) = self.steps();
        // The distance from one vector of a row to the next.
        let (b_next, c_next) = (self.b.offset(V::WIDTH), self.c.offset(V::WIDTH));
        let mut a = self.a.data.as_ptr().wrapping_add(i / TILE_ROWS * self.a.tile + i % TILE_ROWS * row);
        let mut b = self.b.data.as_ptr().wrapping_add(self.b.offset(j));
        let c = self.c.data.as_mut_ptr().wrapping_add(i * c_stride + self.c.offset(j));
        // SAFETY: `Simd::multiply` has checked the operands, and only the first `cols` columns from `c` on are touched.
        unsafe {
            if depth >= MIN_PREFETCH_DEPTH {
                for r in 0..R {
                    // A row that is not aligned reaches into one more cache line.
                    for w in 0..=W {
                        V::prefetch(c.wrapping_add(r * c_stride + w * c_next));
                    }
                }
            }
            let mut sums = [[V::splat(0.0); W]; R];
            // Unrolling this loop makes the compiler hoist loads until it runs out of registers, which halves the speed.
            for _ in 0..depth {
                let mut b_row = [V::splat(0.0); W];
                for w in 0..W {
                    b_row[w] = V::load(b.add(w * b_next));
                }
                for r in 0..R {
                    let entry = V::splat(*a.add(r * row));
                    for w in 0..W {
                        sums[r][w] = sums[r][w].add_product(entry, b_row[w]);
                    }
                }
                (a, b) = (a.wrapping_add(col), b.wrapping_add(b_stride));
            }
            let (alpha, beta, is_whole) = (V::splat(self.alpha), V::splat(self.beta), cols >= W * V::WIDTH);
            if HAS_UNROLLING && is_whole && self.beta == 1.0 {
                for r in 0..R {
                    for w in 0..W {
                        let to = c.add(r * c_stride + w * c_next);
                        V::load(to).add_product(alpha, sums[r][w]).store(to);
                    }
                }
                return;
            }
            if HAS_UNROLLING && is_whole && self.beta == 0.0 {
                for r in 0..R {
                    for w in 0..W {
                        V::splat(0.0).add_product(alpha, sums[r][w]).store(c.add(r * c_stride + w * c_next));
                    }
                }
                return;
            }
            // This loop must stay small enough to be unrolled, or else the sums are kept in memory throughout.
            for w in 0..W {
                let len = cols.saturating_sub(w * V::WIDTH);
                let read = if self.beta == 0.0 { 0 } else { len };
                for r in 0..R {
                    let to = c.wrapping_add(r * c_stride + w * c_next);
                    V::load_first(to, read).mul(beta).add_product(alpha, sums[r][w]).store_first(to, len);
                }
            }
        }
    }
}
