//! The kernels that need no buffer, shared among threads. Each entry of a result is computed by one thread, by the same
//! operations as without threads, so the bits never depend on their number.

use super::sync::Crew;
use super::{Alarm, MatRef, Operand, VectorKernels};
use crate::omit::HAS_THREADS;

/// The fewest multiplications of a matrix-vector product that are worth handing to another thread.
const GRAIN: usize = 16_384;
/// Pieces of a vector start on a cache line, which is also a whole number of lanes and a panel.
const ALIGN: usize = 8;

/// An instruction set, the worker threads, and the alarm that interrupts them.
#[derive(Clone, Copy)]
pub struct Team<'a> {
    pub(crate) vectors: VectorKernels,
    pub(crate) crew: Crew<'a>,
    pub(crate) alarm: Alarm<'a>,
}

impl core::ops::Deref for Team<'_> {
    type Target = VectorKernels;

    fn deref(&self) -> &VectorKernels {
        &self.vectors
    }
}

impl Team<'_> {
    /// Portable kernels on one thread.
    pub const ALONE: Self = Self { vectors: VectorKernels::PORTABLE, crew: Crew::NONE, alarm: Alarm::NONE };

    /// The number of threads that should share `cost` multiplications.
    #[inline]
    pub(super) fn threads_for(&self, cost: usize) -> usize {
        if !HAS_THREADS || cost < 2 * GRAIN { 1 } else { self.crew.available().min(cost / GRAIN) }
    }

    /// The length of each thread's piece of `len` items, at `cost` multiplications an item. It is at least 1.
    #[inline]
    pub(super) fn piece_len(&self, len: usize, cost: usize) -> usize {
        match self.threads_for(len.saturating_mul(cost)) {
            1 => len.max(1),
            threads => len.div_ceil(threads).next_multiple_of(ALIGN),
        }
    }

    /// Calls `work` with pieces of `y` and where they start. Each entry takes about `cost` multiplications.
    #[inline]
    pub fn in_pieces(&self, y: &mut [f64], cost: usize, work: impl Fn(usize, &mut [f64]) + Sync) {
        match self.piece_len(y.len(), cost) {
            size if !HAS_THREADS || size >= y.len() => work(0, y),
            size => self.crew.each(y.chunks_mut(size).enumerate(), |(i, y)| work(i * size, y)),
        }
    }

    /// Runs two tasks of about `cost` multiplications each, in parallel if that pays.
    pub fn join(&self, cost: usize, mut first: impl FnMut() + Send, mut second: impl FnMut() + Send) {
        let both: [&mut (dyn FnMut() + Send); 2] = [&mut first, &mut second];
        let crew = if self.threads_for(cost.saturating_mul(2)) > 1 { self.crew } else { Crew::NONE };
        crew.each(both.into_iter(), |task| task());
    }

    /// y = alpha A x + beta y, where y has an entry for each row of A.
    pub fn gemv<'b>(&self, y: &mut [f64], alpha: f64, a: impl Into<Operand<'b>>, x: &[f64], beta: f64) {
        let a = a.into();
        self.in_pieces(&mut y[..a.rows()], a.cols(), |first, y| {
            self.vectors.gemv(y, alpha, a.block(first, 0, y.len(), a.cols()), x, beta);
        });
    }

    /// y = A x_0 and z = A x_1, for the two rows of X, in one pass over A.
    pub fn products(&self, [y, z]: [&mut [f64]; 2], a: MatRef<'_>, x: MatRef<'_>) {
        let size = self.piece_len(a.rows(), a.cols());
        self.crew.each(y.chunks_mut(size).zip(z.chunks_mut(size)).enumerate(), |(piece, (y, z))| {
            let (rows, both) = (a.block(piece * size, 0, y.len(), a.cols()), [y, z]);
            self.simd.dots(rows, x, move |i, j, dots| both[j][i..][..dots.len()].copy_from_slice(dots));
        });
    }

    /// Visits each row's number and its product with x.
    pub fn for_each_dot(&self, rows: MatRef<'_>, x: &[f64], mut visit: impl FnMut(usize, f64)) {
        let mut dots = [0.0; 128];
        for first in (0..rows.rows()).step_by(dots.len()) {
            let len = dots.len().min(rows.rows() - first);
            self.gemv(&mut dots[..len], 1.0, rows.block(first, 0, len, rows.cols()), x, 0.0);
            dots[..len].iter().enumerate().for_each(|(i, &dot)| visit(first + i, dot));
        }
    }

    /// tau_i -= |H1 a_i|^2 - |H2 a_i|^2, where H1 is the first `split` rows of H and H2 the rest, in one pass over A.
    pub fn signed_row_norms(&self, tau: &mut [f64], a: MatRef<'_>, h: MatRef<'_>, split: usize) {
        self.in_pieces(&mut tau[..a.rows()], a.cols(), |first, tau| {
            let rows = a.block(first, 0, tau.len(), a.cols());
            self.simd.dots(rows, h, move |i, k, dots| {
                let sign = if k < split { -1.0 } else { 1.0 };
                tau[i..][..dots.len()].iter_mut().zip(dots).for_each(|(tau, dot)| *tau += sign * dot * dot);
            });
        });
    }
}

#[cfg(test)]
mod tests {
    use crate::arena::Arena;
    use crate::linalg::{Isa, Kernels, MatMut, MatRef, Symmetric, VectorKernels};
    use crate::threads::{ParallelFor, Threads};
    use std::vec;
    use std::vec::Vec;

    const DIM: usize = 523;
    const ROWS: usize = 601;

    struct Spawn;

    impl ParallelFor for Spawn {
        fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
            std::thread::scope(|scope| (0..count).for_each(|index| _ = scope.spawn(move || task(index))));
        }
    }

    fn carve<'a>(arena: &mut Arena<'a>) -> (Kernels<'a>, Symmetric<'a>) {
        (Kernels::carve(arena, DIM), Symmetric::carve(arena, DIM))
    }

    /// Runs every shared kernel, each on the results of those before it.
    fn chain(kernels: &mut Kernels<'_>, inverse: &mut Symmetric<'_>) -> Vec<f64> {
        let entries: Vec<f64> = (0..ROWS * DIM).map(|k| (k as f64 * k as f64).sin()).collect();
        let a = MatRef::new(&entries, ROWS, DIM, DIM);
        let (mut square, mut solved, mut half) = (vec![0.0; DIM * DIM], entries.clone(), vec![0.0; 7 * DIM]);
        let ([mut x, mut y], [mut along, mut other]) =
            ([(); 2].map(|()| vec![0.0; DIM]), [(); 2].map(|()| vec![0.0; ROWS]));
        let (mut factor, mut half) = (MatMut::new(&mut square, DIM, DIM, DIM), MatMut::new(&mut half, 7, DIM, DIM));
        kernels.syrk(factor.reborrow(), 1.0, a.t(), None, 0.0);
        kernels.cholesky(factor.reborrow()).unwrap();
        kernels.solve_right_transposed(MatMut::new(&mut solved, ROWS, DIM, DIM), factor.view());
        kernels.set_inverse(inverse, factor);
        kernels.symm(half.reborrow(), a.block(0, 0, 7, DIM), inverse);
        kernels.signed_update(inverse, half.view(), 3);
        kernels.signed_row_norms(&mut along, a, half.view(), 3);
        kernels.gemv(&mut x, 1.0, a.t(), &along, 0.0);
        kernels.symv(&mut y, inverse, &x);
        kernels.gemm(half.reborrow(), 1.0, MatRef::new(&solved, 7, ROWS, ROWS), a, 0.0);
        kernels.products([&mut along, &mut other], a, half.view().block(5, 0, 2, DIM));
        kernels.for_each_dot(a, &y, |i, dot| along[i] += dot);
        [solved, along, other].concat()
    }

    #[test]
    fn kernels_give_the_same_bits_on_any_number_of_threads() {
        let mut memory = vec![0; Arena::measure(carve).unwrap()];
        let (mut kernels, mut inverse) = carve(&mut Arena::new(&mut memory));
        // The two fastest, so that a machine with AVX-512 checks both widths.
        for vectors in Isa::AUTOMATIC.into_iter().filter_map(VectorKernels::new).take(2) {
            kernels.set_vectors(vectors);
            let (expected, crew) = (chain(&mut kernels, &mut inverse), kernels.crew);
            for count in [2, 5, 16] {
                let mut shared = Vec::new();
                crew.lead(Threads::Rust(count, &Spawn), || {
                    while crew.available() < count {
                        std::thread::yield_now();
                    }
                    shared = chain(&mut kernels, &mut inverse);
                });
                assert!(shared == expected, "{count} threads on {:?}", vectors.isa());
            }
        }
    }
}
