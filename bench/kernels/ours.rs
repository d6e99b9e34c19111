//! The cases on volcut's kernels.

use crate::case::{Case, Operation, definite, random, restore};
use std::hint::black_box;
use volcut::internals::{Arena, Isa, Kernels, MatMut, MatRef, Symmetric, VectorKernels};

pub fn prepare(Case { operation, n }: Case) -> Box<dyn FnMut()> {
    let carve = |arena: &mut Arena<'static>| (Kernels::carve(arena, n), Symmetric::carve(arena, n));
    let memory = vec![0; Arena::measure(carve).expect("the size fits")].leak();
    let (mut kernels, mut inverse) = carve(&mut Arena::new(memory));
    kernels.set_vectors(
        Isa::AUTOMATIC.into_iter().find_map(VectorKernels::new).expect("the portable kernels run anywhere"),
    );
    inverse.set_identity(n);
    let (a, b, mut c, mut tau) = (random(2 * n * n), definite(n), vec![0.0; n * n], vec![0.0; 2 * n]);
    Box::new(move || {
        let view = |data, rows| MatRef::new(data, rows, n, n);
        match operation {
            Operation::Gemm => kernels.gemm(MatMut::new(&mut c, n, n, n), 1.0, view(&a, n), view(&b, n), 0.0),
            Operation::Syrk => kernels.syrk(MatMut::new(&mut c, n, n, n), 1.0, view(&a, n).t(), None, 0.0),
            Operation::Cholesky => {
                restore(&mut c, &b);
                kernels.cholesky(MatMut::new(&mut c, n, n, n)).expect("the matrix is definite");
            }
            Operation::Woodbury(k) => {
                kernels.symm(MatMut::new(&mut c, k, n, n), view(&a, k), &inverse);
                kernels.signed_update(&mut inverse, view(&b, k), k / 2);
                kernels.signed_row_norms(&mut tau, view(&a, 2 * n), view(&b, k), k / 2);
            }
        }
        black_box((&c, &tau));
    })
}
