//! Microkernels for dot products. Lane l sums the terms l, l + width, and so on, and the lanes are added last. So the bits depend
//! on the instruction set and the length, and not on the shape of the tile.

use super::{Job, Lanes, Simd};
use crate::linalg::MatRef;
use crate::omit::HAS_UNROLLING;

impl Simd {
    /// Computes A B'. Each call `sink(i, j, dots)` gives a few entries of column j, from row i down. Any one row comes in the
    /// order of j.
    #[inline]
    pub fn dots(self, a: MatRef<'_>, b: MatRef<'_>, sink: impl FnMut(usize, usize, &[f64])) {
        let b = b.block(0, 0, b.rows(), a.cols());
        // SAFETY: the rows of A and B have the same length.
        unsafe { self.for_length(a.cols()).run(Dots { a, b, sink }) }
    }

    /// The products of x with one row or four, which may lie anywhere.
    #[inline]
    pub fn dots_with<const R: usize>(self, rows: [&[f64]; R], x: &[f64]) -> [f64; R] {
        let (rows, mut dots) = (rows.map(|row| &row[..x.len()]), [0.0; R]);
        // SAFETY: the rows are as long as x.
        unsafe { self.for_length(x.len()).run(DotsWith { rows, x, dots: &mut dots }) };
        dots
    }
}

struct Dots<'a, F> {
    a: MatRef<'a>,
    b: MatRef<'a>,
    sink: F,
}

impl<F: FnMut(usize, usize, &[f64])> Job for Dots<'_, F> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(mut self) {
        let (rows, others, mut i) = (self.a.rows(), self.b.rows(), 0);
        while i < rows {
            let (four, mut j) = (HAS_UNROLLING && rows - i >= 4, 0);
            while j < others {
                let count = match others - j {
                    _ if !(four && V::FULL_TILES) => 1,
                    // Eight lanes come with registers for 4 by 6 sums. Two equal tiles load less than a full one and a sliver.
                    left @ 7..12 if V::WIDTH == 8 => left.div_ceil(2),
                    left => left.min(if V::WIDTH == 8 { 6 } else { 3 }),
                };
                // SAFETY: the rows of each tile exist.
                unsafe {
                    match (four, count) {
                        (false, _) => self.tile::<V, 1, 1>(i, j),
                        (_, 1) => self.tile::<V, 4, 1>(i, j),
                        (_, 2) => self.tile::<V, 4, 2>(i, j),
                        (_, 4) if V::WIDTH == 8 => self.tile::<V, 4, 4>(i, j),
                        (_, 5) if V::WIDTH == 8 => self.tile::<V, 4, 5>(i, j),
                        (_, 6) if V::WIDTH == 8 => self.tile::<V, 4, 6>(i, j),
                        _ => self.tile::<V, 4, 3>(i, j),
                    }
                }
                j += count;
            }
            i += if four { 4 } else { 1 };
        }
    }
}

impl<F: FnMut(usize, usize, &[f64])> Dots<'_, F> {
    /// R rows of A from `i`, against K rows of B from `j`.
    #[inline(always)]
    unsafe fn tile<V: Lanes, const R: usize, const K: usize>(&mut self, i: usize, j: usize) {
        let ((a, a_stride), (b, b_stride), len) = (self.a.raw(), self.b.raw(), self.a.cols());
        let (a, b) = (a.as_ptr().wrapping_add(i * a_stride), b.as_ptr().wrapping_add(j * b_stride));
        // A tile this wide leaves the memory idle, so it fetches half of the next four rows of A. The first tile takes one half.
        let ahead = a.wrapping_add(if j == 0 { 4 } else { 6 } * a_stride);
        // SAFETY: each row has `len` entries, and the last few are read by `load_first`.
        unsafe {
            let mut sums = [[V::splat(0.0); R]; K];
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
                            sums[k][r] = sums[k][r].add_product(entries, others[k]);
                        }
                    }
                };
            }
            for chunk in 0..len / V::WIDTH {
                if K >= 4 {
                    V::prefetch(ahead.wrapping_add(V::WIDTH * chunk));
                    V::prefetch(ahead.wrapping_add(V::WIDTH * chunk + a_stride));
                }
                step!(V::WIDTH * chunk, from => V::load(from));
            }
            if len % V::WIDTH != 0 {
                step!(len - len % V::WIDTH, from => V::load_first(from, len % V::WIDTH));
            }
            let mut dots = [[0.0; R]; K];
            for k in 0..K {
                dots[k] = add_lanes(sums[k]);
            }
            for k in 0..K {
                (self.sink)(i, j + k, &dots[k]);
            }
        }
    }
}

struct DotsWith<'a, const R: usize> {
    rows: [&'a [f64]; R],
    x: &'a [f64],
    dots: &'a mut [f64; R],
}

impl<const R: usize> Job for DotsWith<'_, R> {
    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let (x, len) = (self.x.as_ptr(), self.x.len());
        // SAFETY: x and each row have `len` entries, and the last few are read by `load_first`.
        unsafe {
            let mut sums = [V::splat(0.0); R];
            for at in (0..len / V::WIDTH).map(|chunk| V::WIDTH * chunk) {
                for r in 0..R {
                    sums[r] = sums[r].add_product(V::load(self.rows[r].as_ptr().add(at)), V::load(x.add(at)));
                }
            }
            let (at, rest) = (len - len % V::WIDTH, len % V::WIDTH);
            if rest != 0 {
                for r in 0..R {
                    let last = V::load_first(self.rows[r].as_ptr().add(at), rest);
                    sums[r] = sums[r].add_product(last, V::load_first(x.add(at), rest));
                }
            }
            *self.dots = add_lanes(sums);
        }
    }
}

/// The sum of the lanes of each of one or four vectors.
///
/// # Safety
/// `V`'s instruction set is available.
#[inline(always)]
unsafe fn add_lanes<V: Lanes, const R: usize>(vectors: [V; R]) -> [f64; R] {
    const { assert!(R == 1 || R == 4) };
    let mut sums = [0.0; R];
    // SAFETY: the caller's contract.
    unsafe {
        match vectors.first_chunk() {
            Some(&four) => sums.copy_from_slice(&V::four_sums(four)),
            None => sums[0] = vectors[0].sum(),
        }
    }
    sums
}
