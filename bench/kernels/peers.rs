//! The cases on OpenBLAS and on faer, each in its own column-major layout. docs/limits.md says how to link a current OpenBLAS.

#![allow(unsafe_code)]

use crate::case::{Case, Operation, definite, random, restore};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use std::ffi::{CStr, c_char, c_int};
use std::hint::black_box;

const COLUMN_MAJOR: c_int = 102;
const PLAIN: c_int = 111;
const TRANSPOSED: c_int = 112;
const LOWER: c_int = 122;

#[link(name = "openblas")]
unsafe extern "C" {
    safe fn openblas_get_config() -> *const c_char;
    safe fn openblas_set_num_threads(threads: c_int);
    fn cblas_dgemm(
        layout: c_int,
        a_form: c_int,
        b_form: c_int,
        m: c_int,
        n: c_int,
        k: c_int,
        alpha: f64,
        a: *const f64,
        a_stride: c_int,
        b: *const f64,
        b_stride: c_int,
        beta: f64,
        c: *mut f64,
        c_stride: c_int,
    );
    fn cblas_dsyrk(
        layout: c_int,
        triangle: c_int,
        form: c_int,
        n: c_int,
        k: c_int,
        alpha: f64,
        a: *const f64,
        a_stride: c_int,
        beta: f64,
        c: *mut f64,
        c_stride: c_int,
    );
    fn dpotrf_(
        triangle: *const c_char,
        n: *const c_int,
        a: *mut f64,
        stride: *const c_int,
        info: *mut c_int,
        triangle_len: usize,
    );
}

pub fn describe() -> String {
    // SAFETY: OpenBLAS returns a static C string.
    unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy().into_owned()
}

/// Adds the squares of the columns of `products` to `tau`.
fn add_squares(tau: &mut [f64], products: &[f64], k: usize) {
    for column in products.chunks(tau.len()).take(k) {
        tau.iter_mut().zip(column).for_each(|(tau, product)| *tau += product * product);
    }
}

/// A Woodbury step keeps both triangles, as ours does.
pub fn openblas(Case { operation, n }: Case) -> Box<dyn FnMut()> {
    openblas_set_num_threads(1);
    let (a, b, mut c, mut s, mut tau) =
        (random(2 * n * n), definite(n), vec![0.0; n * n], definite(n), vec![0.0; 2 * n]);
    let n = n as c_int;
    Box::new(move || {
        // SAFETY: every array has room for the shape and stride that go with it, since 2k <= n.
        unsafe {
            match operation {
                Operation::Gemm => {
                    cblas_dgemm(
                        COLUMN_MAJOR,
                        PLAIN,
                        PLAIN,
                        n,
                        n,
                        n,
                        1.0,
                        a.as_ptr(),
                        n,
                        b.as_ptr(),
                        n,
                        0.0,
                        c.as_mut_ptr(),
                        n,
                    );
                }
                Operation::Syrk => {
                    cblas_dsyrk(COLUMN_MAJOR, LOWER, PLAIN, n, n, 1.0, a.as_ptr(), n, 0.0, c.as_mut_ptr(), n)
                }
                Operation::Cholesky => {
                    let mut info = 0;
                    restore(&mut c, &b);
                    dpotrf_(c"L".as_ptr(), &n, c.as_mut_ptr(), &n, &mut info, 1);
                    assert_eq!(info, 0);
                }
                Operation::Woodbury(rank) => {
                    let (k, a, h, out) = (rank as c_int, a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
                    cblas_dgemm(COLUMN_MAJOR, PLAIN, PLAIN, n, k, n, 1.0, s.as_ptr(), n, a, n, 0.0, out, n);
                    cblas_dgemm(COLUMN_MAJOR, PLAIN, TRANSPOSED, n, n, k, -1.0, h, n, h, n, 1.0, s.as_mut_ptr(), n);
                    cblas_dgemm(COLUMN_MAJOR, PLAIN, PLAIN, 2 * n, k, n, 1.0, a, 2 * n, h, n, 0.0, out, 2 * n);
                    add_squares(&mut tau, &c, rank);
                }
            }
        }
        black_box((&c, &tau));
    })
}

pub fn faer(Case { operation, n }: Case) -> Box<dyn FnMut()> {
    let (a, b, mut c, mut s, mut tau) =
        (random(2 * n * n), definite(n), vec![0.0; n * n], definite(n), vec![0.0; 2 * n]);
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    Box::new(move || {
        let view =
            |data, rows, cols| MatRef::from_column_major_slice(<[f64]>::split_at(data, rows * cols).0, rows, cols);
        match operation {
            Operation::Gemm => {
                matmul(view_mut(&mut c, n, n), Accum::Replace, view(&a, n, n), view(&b, n, n), 1.0, Par::Seq)
            }
            Operation::Syrk => {
                let (out, a, full) = (view_mut(&mut c, n, n), view(&a, n, n), BlockStructure::Rectangular);
                triangular::matmul(
                    out,
                    BlockStructure::TriangularLower,
                    Accum::Replace,
                    a,
                    full,
                    a.transpose(),
                    full,
                    1.0,
                    Par::Seq,
                );
            }
            Operation::Cholesky => {
                restore(&mut c, &b);
                let stack = MemStack::new(&mut scratch);
                cholesky_in_place(view_mut(&mut c, n, n), Default::default(), Par::Seq, stack, Default::default())
                    .expect("the matrix is definite");
            }
            Operation::Woodbury(k) => {
                let (h, mut s) = (view(&b, n, k), view_mut(&mut s, n, n));
                matmul(view_mut(&mut c, n, k), Accum::Replace, &s, view(&a, n, k), 1.0, Par::Seq);
                matmul(&mut s, Accum::Add, h, h.transpose(), -1.0, Par::Seq);
                matmul(view_mut(&mut c, 2 * n, k), Accum::Replace, view(&a, 2 * n, n), h, 1.0, Par::Seq);
                add_squares(&mut tau, &c, k);
            }
        }
        black_box((&c, &tau));
    })
}

fn view_mut(data: &mut [f64], rows: usize, cols: usize) -> MatMut<'_, f64> {
    MatMut::from_column_major_slice_mut(&mut data[..rows * cols], rows, cols)
}
