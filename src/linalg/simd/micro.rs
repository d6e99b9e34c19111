//! The microkernels, behind safe entry points that check every shape once.
//!
//! The contract: any size may be 0; nothing outside an operand is read or written; `beta = 0` never reads the output;
//! and the order of each sum depends on the sizes alone, never on addresses.

// Fixed-size loops over several register arrays at once are clearest with indices.
#![allow(clippy::needless_range_loop)]

use super::{Job, Lanes, Simd};
use crate::linalg::{MatMut, MatRef, Operand};
use crate::omit::HAS_UNROLLING;

/// The rows of the outer-product tile: twelve sums, two operands and a broadcast fill sixteen registers.
pub const TILE_ROWS: usize = 6;
/// Its columns.
pub const TILE_COLS: usize = 8;

/// The rows that `Simd::shear` takes together.
pub const SHEAR_ROWS: usize = 4;

/// (row, b) = (keep row + gain b, b - pivot row).
#[derive(Clone, Copy)]
pub struct Shear {
    pub keep: f64,
    pub gain: f64,
    pub pivot: f64,
}

impl Shear {
    pub const NONE: Self = Self { keep: 1.0, gain: 0.0, pivot: 0.0 };
}

/// The left operand of `Simd::panel`, in tiles of six rows that start `tile` apart. Within a tile, entry (i, p) is at
/// `i * stride + p`, or at `i + p * stride` if it is `transposed`.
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

impl Simd {
    /// C = alpha A B + beta C, where B has eight columns and C uses the first few of them.
    #[inline]
    pub fn panel(self, c: MatMut<'_>, alpha: f64, a: Strided<'_>, b: MatRef<'_>, beta: f64) {
        let (rows, depth, cols) = (c.rows(), b.rows(), c.cols().min(TILE_COLS));
        let (data, stride) = b.block(0, 0, depth, TILE_COLS).raw();
        // SAFETY: the slicing has shown that B has eight columns, and C has no more.
        unsafe { self.tiles(c.block(0, 0, rows, cols), alpha, a, Panels { data, stride, depth }, beta) }
    }

    /// The same for up to [`tile_cols`](Self::tile_cols) columns. B is `packed` in panels of eight columns and `depth` rows.
    #[inline]
    pub fn packed_panels(self, c: MatMut<'_>, alpha: f64, a: Strided<'_>, (packed, depth): (&[f64], usize), beta: f64) {
        let (rows, cols) = (c.rows(), c.cols().min(self.tile_cols()));
        let data = &packed[..cols.max(1).next_multiple_of(TILE_COLS) * depth];
        // SAFETY: the slicing has shown that B has a panel for every eight columns of C.
        unsafe { self.tiles(c.block(0, 0, rows, cols), alpha, a, Panels { data, stride: TILE_COLS, depth }, beta) }
    }

    /// # Safety
    /// C has at most `tile_cols` columns, and B has a whole panel for every eight of them, or at least one.
    #[inline]
    unsafe fn tiles(self, c: MatMut<'_>, alpha: f64, a: Strided<'_>, b: Panels<'_>, beta: f64) {
        let (rows, depth) = (c.rows(), b.depth);
        let (row, col) = if a.transposed { (1, a.stride) } else { (a.stride, 1) };
        let place = |i: usize| i / TILE_ROWS * a.tile + i % TILE_ROWS * row + (depth - 1) * col;
        let last = |rows: usize| if rows == 0 || depth == 0 { 0 } else { place(rows - 1) + 1 };
        let a = Strided { data: &a.data[..last(rows).max(last(rows - rows % TILE_ROWS))], ..a };
        // SAFETY: the caller vouches for B, and the slicing above has shown that A covers every entry in use.
        unsafe {
            if a.transposed {
                self.run_widest(Panel::<true> { c, alpha, a, b, beta })
            } else {
                self.run_widest(Panel::<false> { c, alpha, a, b, beta })
            }
        }
    }

    /// Calls `sink(i, j, a_i . b_j)` for each row of A and each row of B, in the order of j for any one i.
    #[inline]
    pub fn dots(self, a: MatRef<'_>, b: MatRef<'_>, sink: impl FnMut(usize, usize, f64)) {
        let b = b.block(0, 0, b.rows(), a.cols());
        // SAFETY: the rows of A and B have the same length.
        unsafe { self.run(Dots { a, b, sink }) }
    }

    /// The products of x with four rows that lie anywhere.
    #[inline]
    pub fn four_dots(self, rows: [&[f64]; 4], x: &[f64]) -> [f64; 4] {
        let (rows, mut dots) = (rows.map(|row| &row[..x.len()]), [0.0; 4]);
        // SAFETY: the rows are as long as x.
        unsafe { self.run(FourDots { rows, x, dots: &mut dots }) };
        dots
    }

    /// y += alpha A'x.
    #[inline]
    pub fn combine(self, y: &mut [f64], alpha: f64, a: MatRef<'_>, x: &[f64]) {
        let (y, x) = (&mut y[..a.cols()], &x[..a.rows()]);
        // SAFETY: y has an entry for each column of A, and x for each row.
        unsafe { self.run(Combine { y, alpha, a, x }) }
    }

    /// Shears each of four rows with b in turn.
    #[inline]
    pub fn shear(self, rows: MatMut<'_>, b: &mut [f64], shears: [Shear; SHEAR_ROWS]) {
        let rows = rows.block(0, 0, SHEAR_ROWS, b.len());
        // SAFETY: there are four rows as long as b.
        unsafe { self.run(Shears { rows, b, shears }) }
    }

    /// Runs plain code where the compiler may vectorise it for this instruction set.
    #[inline]
    pub fn widened(self, work: impl FnOnce()) {
        // SAFETY: the job is safe code.
        unsafe { self.run(Widened(work)) }
    }
}

/// Panels of eight columns and `depth` rows, one after the other.
#[derive(Clone, Copy)]
struct Panels<'a> {
    data: &'a [f64],
    stride: usize,
    depth: usize,
}

/// A's order is a constant, so that one of its strides is known to be 1. This job works for any width.
struct Panel<'a, const TRANSPOSED: bool> {
    c: MatMut<'a>,
    alpha: f64,
    a: Strided<'a>,
    b: Panels<'a>,
    beta: f64,
}

impl<const TRANSPOSED: bool> Job for Panel<'_, TRANSPOSED> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        if const { V::WIDTH == TILE_COLS } {
            // SAFETY: each vector has a panel of B.
            return unsafe { if self.c.cols() > TILE_COLS { self.wide::<V, 2>() } else { self.wide::<V, 1>() } };
        }
        let (rows, mut i) = (self.c.rows(), 0);
        while HAS_UNROLLING && V::ROOMY && self.c.cols() > 4 && rows - i >= TILE_ROWS {
            // SAFETY: these six rows exist.
            unsafe { self.tile::<V, 6, 2>(i) };
            i += TILE_ROWS;
        }
        while i < rows {
            let count = if HAS_UNROLLING { (rows - i).min(if V::ROOMY { TILE_ROWS } else { 2 }) } else { 1 };
            // SAFETY: rows `i..i + count` exist, and lie in one tile of A because the step divides six.
            unsafe {
                match count {
                    1 => self.tile::<V, 1, 2>(i),
                    2 => self.tile::<V, 2, 2>(i),
                    3 => self.tile::<V, 3, 2>(i),
                    4 => self.tile::<V, 4, 2>(i),
                    5 => self.tile::<V, 5, 2>(i),
                    _ => self.tile::<V, 6, 1>(i),
                }
            }
            i += count;
        }
    }
}

impl<const TRANSPOSED: bool> Panel<'_, TRANSPOSED> {
    /// All the rows, by W vectors of a panel each. Two tiles of A make 24 sums, for which there are 32 registers.
    #[inline(always)]
    unsafe fn wide<V: Lanes, const W: usize>(&mut self) {
        let (rows, mut i) = (self.c.rows(), 0);
        while i < rows {
            let count = if rows - i >= 2 * TILE_ROWS { 2 * TILE_ROWS } else { (rows - i).min(TILE_ROWS) };
            // SAFETY: rows `i..i + count` exist, and begin a tile of A.
            unsafe {
                match count {
                    1 => self.tile::<V, 1, W>(i),
                    2 => self.tile::<V, 2, W>(i),
                    3 => self.tile::<V, 3, W>(i),
                    4 => self.tile::<V, 4, W>(i),
                    5 => self.tile::<V, 5, W>(i),
                    6 => self.tile::<V, 6, W>(i),
                    _ => self.tile::<V, 12, W>(i),
                }
            }
            i += count;
        }
    }

    /// R rows from `first`, by W vectors. They lie in one tile of A, or begin one.
    #[inline(always)]
    unsafe fn tile<V: Lanes, const R: usize, const W: usize>(&mut self, first: usize) {
        let (Strided { data, tile, stride, .. }, Panels { data: b, stride: b_stride, depth }, cols) =
            (self.a, self.b, self.c.cols());
        let next = if V::WIDTH == TILE_COLS { depth * b_stride } else { V::WIDTH };
        let ((c, c_stride), (row, col)) = (self.c.raw_mut(), if TRANSPOSED { (1, stride) } else { (stride, 1) });
        let mut a = data.as_ptr().wrapping_add(first / TILE_ROWS * tile + first % TILE_ROWS * row);
        let (mut b, c) = (b.as_ptr(), c.as_mut_ptr());
        // SAFETY: `Simd::tiles` has checked the operands, and only the first `cols` columns of C are touched.
        unsafe {
            let mut sums = [[V::splat(0.0); W]; R];
            macro_rules! step {
                () => {
                    let mut across = [V::splat(0.0); W];
                    for w in 0..W {
                        across[w] = V::load(b.add(next * w));
                    }
                    for r in 0..R {
                        let entry = V::splat(*a.add(r / TILE_ROWS * tile + r % TILE_ROWS * row));
                        for w in 0..W {
                            sums[r][w] = sums[r][w].add_product(entry, across[w]);
                        }
                    }
                    (a, b) = (a.wrapping_add(col), b.wrapping_add(b_stride));
                };
            }
            let fours = if HAS_UNROLLING { depth / 4 } else { 0 };
            for _ in 0..fours {
                step!();
                step!();
                step!();
                step!();
            }
            for _ in 4 * fours..depth {
                step!();
            }
            let (alpha, beta) = (V::splat(self.alpha), V::splat(self.beta));
            if HAS_UNROLLING && cols == V::WIDTH * W && self.beta == 1.0 {
                for r in 0..R {
                    for w in 0..W {
                        let to = c.add((first + r) * c_stride + V::WIDTH * w);
                        V::load(to).add_product(alpha, sums[r][w]).store(to);
                    }
                }
                return;
            }
            if HAS_UNROLLING && cols == V::WIDTH * W && self.beta == 0.0 {
                for r in 0..R {
                    for w in 0..W {
                        V::splat(0.0)
                            .add_product(alpha, sums[r][w])
                            .store(c.add((first + r) * c_stride + V::WIDTH * w));
                    }
                }
                return;
            }
            for r in 0..R {
                for w in 0..W {
                    let (to, len) =
                        (c.wrapping_add((first + r) * c_stride + V::WIDTH * w), cols.saturating_sub(V::WIDTH * w));
                    let old = if self.beta == 0.0 { V::splat(0.0) } else { V::load_first(to, len).mul(beta) };
                    let new = old.add_product(alpha, sums[r][w]);
                    if len >= V::WIDTH { new.store(to) } else { new.store_first(to, len) }
                }
            }
        }
    }
}

struct Dots<'a, F> {
    a: MatRef<'a>,
    b: MatRef<'a>,
    sink: F,
}

impl<F: FnMut(usize, usize, f64)> Job for Dots<'_, F> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        let (rows, others, mut i) = (self.a.rows(), self.b.rows(), 0);
        while i < rows {
            let (four, mut j) = (HAS_UNROLLING && rows - i >= 4, 0);
            while j < others {
                let count = if four && V::ROOMY { (others - j).min(3) } else { 1 };
                // SAFETY: the rows of each tile exist.
                unsafe {
                    match (four, count) {
                        (false, _) => self.tile::<V, 1, 1>(i, j),
                        (_, 1) => self.tile::<V, 4, 1>(i, j),
                        (_, 2) => self.tile::<V, 4, 2>(i, j),
                        _ => self.tile::<V, 4, 3>(i, j),
                    }
                }
                j += count;
            }
            i += if four { 4 } else { 1 };
        }
    }
}

impl<F: FnMut(usize, usize, f64)> Dots<'_, F> {
    /// R rows of A from `i`, against K rows of B from `j`.
    #[inline(always)]
    unsafe fn tile<V: Lanes, const R: usize, const K: usize>(&mut self, i: usize, j: usize) {
        let ((a, a_stride), (b, b_stride), len) = (self.a.raw(), self.b.raw(), self.a.cols());
        let (a, b) = (a.as_ptr().wrapping_add(i * a_stride), b.as_ptr().wrapping_add(j * b_stride));
        // SAFETY: each row has `len` entries, and the last few are read by `load_first`.
        unsafe {
            let mut sums = [[V::splat(0.0); K]; R];
            macro_rules! step {
                ($at:expr, $from:ident => $load:expr) => {
                    let mut others = [V::splat(0.0); K];
                    for k in 0..K {
                        let $from = b.add(k * b_stride + $at);
                        others[k] = $load;
                    }
                    for r in 0..R {
                        let $from = a.add(r * a_stride + $at);
                        let entries = $load;
                        for k in 0..K {
                            sums[r][k] = sums[r][k].add_product(entries, others[k]);
                        }
                    }
                };
            }
            for chunk in 0..len / 4 {
                step!(4 * chunk, from => V::load(from));
            }
            if len % 4 != 0 {
                step!(len - len % 4, from => V::load_first(from, len % 4));
            }
            for r in 0..R {
                for k in 0..K {
                    (self.sink)(i + r, j + k, sums[r][k].sum());
                }
            }
        }
    }
}

struct FourDots<'a> {
    rows: [&'a [f64]; 4],
    x: &'a [f64],
    dots: &'a mut [f64; 4],
}

impl Job for FourDots<'_> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let (x, len) = (self.x.as_ptr(), self.x.len());
        // SAFETY: x and each row have `len` entries, and the last few are read by `load_first`.
        unsafe {
            let mut sums = [V::splat(0.0); 4];
            for at in (0..len / 4).map(|chunk| 4 * chunk) {
                for r in 0..4 {
                    sums[r] = sums[r].add_product(V::load(self.rows[r].as_ptr().add(at)), V::load(x.add(at)));
                }
            }
            let (at, rest) = (len - len % 4, len % 4);
            for r in 0..4 {
                let last = V::load_first(self.rows[r].as_ptr().add(at), rest);
                self.dots[r] = sums[r].add_product(last, V::load_first(x.add(at), rest)).sum();
            }
        }
    }
}

struct Combine<'a> {
    y: &'a mut [f64],
    alpha: f64,
    a: MatRef<'a>,
    x: &'a [f64],
}

impl Job for Combine<'_> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        let rows = self.a.rows();
        let fours = if HAS_UNROLLING { rows / 4 } else { 0 };
        // SAFETY: the rows of each pass exist.
        unsafe {
            for group in 0..fours {
                self.pass::<V, 4>(4 * group);
            }
            for i in 4 * fours..rows {
                self.pass::<V, 1>(i);
            }
        }
    }
}

impl Combine<'_> {
    /// Adds R rows from `first` in one pass over y.
    #[inline(always)]
    unsafe fn pass<V: Lanes, const R: usize>(&mut self, first: usize) {
        let ((a, stride), len, y) = (self.a.raw(), self.y.len(), self.y.as_mut_ptr());
        let a = a.as_ptr().wrapping_add(first * stride);
        // SAFETY: y and each row have `len` entries, and the last few are handled by `load_first` and `store_first`.
        unsafe {
            let mut factors = [V::splat(0.0); R];
            for r in 0..R {
                factors[r] = V::splat(self.alpha * self.x[first + r]);
            }
            for at in (0..len / 4).map(|chunk| 4 * chunk) {
                let mut sum = V::load(y.add(at));
                for r in 0..R {
                    sum = sum.add_product(factors[r], V::load(a.add(r * stride + at)));
                }
                sum.store(y.add(at));
            }
            let (at, rest) = (len - len % 4, len % 4);
            if rest != 0 {
                let mut sum = V::load_first(y.add(at), rest);
                for r in 0..R {
                    sum = sum.add_product(factors[r], V::load_first(a.add(r * stride + at), rest));
                }
                sum.store_first(y.add(at), rest);
            }
        }
    }
}

struct Shears<'a> {
    rows: MatMut<'a>,
    b: &'a mut [f64],
    shears: [Shear; SHEAR_ROWS],
}

impl Job for Shears<'_> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        let ((rows, stride), len, shears) = (self.rows.raw_mut(), self.b.len(), self.shears);
        let (rows, b) = (rows.as_mut_ptr(), self.b.as_mut_ptr());
        // SAFETY: b and each row have `len` entries.
        unsafe {
            for at in (0..len / 4).map(|chunk| 4 * chunk) {
                let mut carried = V::load(b.add(at));
                for r in 0..SHEAR_ROWS {
                    let (Shear { keep, gain, pivot }, place) = (shears[r], rows.add(r * stride + at));
                    let row = V::load(place);
                    row.mul(V::splat(keep)).add_product(V::splat(gain), carried).store(place);
                    carried = carried.add_product(V::splat(-pivot), row);
                }
                carried.store(b.add(at));
            }
            for at in len - len % 4..len {
                for r in 0..SHEAR_ROWS {
                    let (Shear { keep, gain, pivot }, row, b) = (shears[r], rows.add(r * stride + at), b.add(at));
                    (*row, *b) = (keep * *row + gain * *b, *b - pivot * *row);
                }
            }
        }
    }
}

struct Widened<F>(F);

impl<F: FnOnce()> Job for Widened<F> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        self.0();
    }
}
