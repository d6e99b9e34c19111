//! Every kernel on every available instruction set, against nalgebra, on ragged sizes inside a border of NaNs.

use super::*;
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::{vec, vec::Vec};

const GUARD: f64 = 3.25;

/// A matrix with a row of NaNs above and below, and some beside. Reading one spoils the result.
struct Guarded {
    data: Vec<f64>,
    shape: (usize, usize),
}

impl Guarded {
    fn new(matrix: &DMatrix<f64>) -> Self {
        let mut guarded = Self::blank(matrix.nrows(), matrix.ncols());
        for i in 0..matrix.nrows() {
            guarded.data[(i + 1) * (matrix.ncols() + 3) + 1..]
                .iter_mut()
                .zip(matrix.row(i).iter())
                .for_each(|(to, &from)| *to = from);
        }
        guarded
    }

    fn blank(rows: usize, cols: usize) -> Self {
        Self { data: vec![f64::NAN; (rows + 2) * (cols + 3)], shape: (rows, cols) }
    }

    /// The lower triangle alone.
    fn lower(matrix: &DMatrix<f64>) -> Self {
        Self::new(&matrix.map_with_location(|i, j, entry| if j <= i { entry } else { f64::NAN }))
    }

    fn view(&self) -> MatRef<'_> {
        MatRef::new(&self.data[self.shape.1 + 4..], self.shape.0, self.shape.1, self.shape.1 + 3)
    }

    fn border(&self) -> impl Iterator<Item = usize> + use<> {
        let (rows, cols) = self.shape;
        (0..self.data.len())
            .filter(move |at| !((1..=rows).contains(&(at / (cols + 3))) && (1..=cols).contains(&(at % (cols + 3)))))
    }

    /// An output's border becomes finite, since adding to a NaN would leave no trace.
    fn view_mut(&mut self) -> MatMut<'_> {
        self.border().for_each(|at| self.data[at] = GUARD);
        MatMut::new(&mut self.data[self.shape.1 + 4..], self.shape.0, self.shape.1, self.shape.1 + 3)
    }

    /// The matrix, once the border is seen to be untouched.
    fn read(&self) -> DMatrix<f64> {
        let matrix = DMatrix::from_fn(self.shape.0, self.shape.1, |i, j| self.view().row(i)[j]);
        assert!(self.border().all(|at| self.data[at] == GUARD), "a write outside the view");
        matrix
    }
}

#[track_caller]
fn assert_close(found: &DMatrix<f64>, expected: &DMatrix<f64>) {
    assert_eq!(found.shape(), expected.shape());
    assert!((found - expected).iter().all(|error| error.abs() <= 1e-11), "wrong at shape {:?}", found.shape());
}

struct Random(Xoshiro256PlusPlus);

impl Random {
    fn matrix(&mut self, rows: usize, cols: usize) -> DMatrix<f64> {
        DMatrix::from_fn(rows, cols, |_, _| self.0.random_range(-1.0..1.0))
    }

    fn definite(&mut self, dim: usize) -> DMatrix<f64> {
        let root = self.matrix(dim, dim);
        &root * root.transpose() / dim.max(1) as f64 + DMatrix::identity(dim, dim)
    }
}

#[test]
fn avx512_is_detected_as_the_standard_library_detects_it() {
    #[cfg(target_arch = "x86_64")]
    assert_eq!(
        Isa::Avx512.is_available(),
        std::is_x86_feature_detected!("avx512f") && std::is_x86_feature_detected!("avx512vl")
    );
    if !Isa::Avx512.is_available() {
        // Straight to the terminal, past the harness.
        let note = b"note: this machine cannot run AVX-512, so its kernels are tested only in plain Rust\n";
        std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    }
}

/// Runs `check` on three sizes at a time, with buffers both smaller and larger than the operands.
fn for_each_case(check: impl Fn(&mut Kernels<'_>, &mut Random, [usize; 3])) {
    let mut random = Random(Xoshiro256PlusPlus::seed_from_u64(7));
    for isa in Isa::AUTOMATIC.into_iter().chain([Isa::EightLanes]).filter(|isa| isa.is_available()) {
        for max_dim in [1, 300] {
            let mut memory = vec![0; Arena::measure(|arena| Kernels::carve(arena, max_dim)).unwrap()];
            let mut kernels = Kernels::carve(&mut Arena::new(&mut memory), max_dim);
            kernels.set_vectors(super::VectorKernels::new(isa).unwrap());
            for case in 0..40 {
                let sizes = [(); 3].map(|()| random.0.random_range(0..if case < 25 { 14 } else { 70 }));
                check(&mut kernels, &mut random, sizes);
            }
            check(&mut kernels, &mut random, [101, 133, 263]);
        }
    }
}

#[test]
fn products_match_in_every_orientation() {
    for_each_case(|kernels, random, [m, n, k]| {
        let (a, b, c) = (random.matrix(m, k), random.matrix(k, n), random.matrix(m, n));
        let [plain_a, flipped_a, plain_b, flipped_b] = [&a, &a.transpose(), &b, &b.transpose()].map(Guarded::new);
        let (weights, x) = (random.matrix(k, 1), random.matrix(k, 1));
        let (product, gram) = (&a * &b, &a * DMatrix::from_diagonal(&weights.column(0)) * a.transpose());
        for left in [Operand::from(plain_a.view()), flipped_a.view().t()] {
            for right in [Operand::from(plain_b.view()), flipped_b.view().t()] {
                for beta in [0.0, 1.0, -0.5] {
                    let mut out = if beta == 0.0 { Guarded::blank(m, n) } else { Guarded::new(&c) };
                    kernels.gemm(out.view_mut(), 0.75, left, right, beta);
                    assert_close(&out.read(), &(&product * 0.75 + &c * beta));
                }
            }
            let mut out = Guarded::blank(m, m);
            kernels.syrk(out.view_mut(), 2.0, left, Some(weights.as_slice()), 0.0);
            kernels.syrk(out.view_mut(), -1.0, left, None, 1.0);
            assert_close(&out.read().lower_triangle(), &(&gram * 2.0 - &a * a.transpose()).lower_triangle());

            let mut y = Guarded::blank(1, m);
            kernels.gemv(y.view_mut().row_mut(0), 3.0, left, x.as_slice(), 0.0);
            kernels.gemv(y.view_mut().row_mut(0), 1.0, left, x.as_slice(), -0.5);
            assert_close(&y.read(), &(&a * &x * -0.5).transpose());
        }
    });
}

#[test]
fn factors_and_solves_match() {
    for_each_case(|kernels, random, [m, n, _]| {
        let (a, b) = (random.definite(n), random.matrix(m, n));
        let mut factor = Guarded::lower(&a);
        assert_eq!(kernels.cholesky(factor.view_mut()), Ok(()));
        let l = factor.read().lower_triangle();
        assert_close(&(&l * l.transpose()), &a);

        let (factor, mut right, mut left) = (Guarded::lower(&l), Guarded::new(&b), Guarded::new(&b.transpose()));
        kernels.solve_right_transposed(right.view_mut(), factor.view());
        assert_close(&(right.read() * l.transpose()), &b);
        kernels.solve_left(left.view_mut(), factor.view());
        assert_close(&(&l * left.read()), &b.transpose());
    });
}

#[test]
fn cholesky_refuses_what_is_not_definite() {
    for_each_case(|kernels, random, [m, n, _]| {
        for bad in [-1.0, f64::NAN, f64::INFINITY] {
            let mut a = random.definite(n + 1);
            a[(m % (n + 1), m % (n + 1))] = bad;
            assert_eq!(kernels.cholesky(Guarded::lower(&a).view_mut()), Err(NotDefinite));
        }
    });
}

#[test]
fn the_products_of_cholesky_qr_match() {
    for_each_case(|kernels, random, [m, _, n]| {
        let (wide, start) = (random.matrix(m, padded(n)), random.matrix(n, n));
        let (a, mut gram) = (wide.columns(0, n).into_owned(), Guarded::new(&start));
        kernels.add_gram(gram.view_mut(), Guarded::new(&wide).view());
        assert_close(&gram.read().lower_triangle(), &(start + a.transpose() * &a).lower_triangle());

        let (u, mut product) = (random.matrix(n, padded(n)).upper_triangle(), Guarded::blank(m, n));
        kernels.times_upper(product.view_mut(), Guarded::new(&a).view(), Guarded::new(&u).view());
        assert_close(&product.read(), &(&a * u.columns(0, n)));

        let mut squares = DMatrix::repeat(m, 1, f64::NAN);
        kernels.row_squares(squares.as_mut_slice(), Guarded::new(&a).view());
        assert_close(&squares, &DMatrix::from_fn(m, 1, |i, _| a.row(i).norm_squared()));
    });
}

#[test]
fn the_woodbury_products_match() {
    for_each_case(|kernels, random, [m, n, k]| {
        let (a, rows, h) = (random.definite(n), random.matrix(m, n), random.matrix(k, n));
        let split = random.0.random_range(0..=k);
        let signs = DMatrix::from_diagonal(&DVector::from_fn(k, |i, _| if i < split { 1.0 } else { -1.0 }));
        let change = h.transpose() * signs * &h;
        let mut memory = vec![0; Arena::measure(|arena| Symmetric::carve(arena, n + 2)).unwrap()];
        let mut s = Symmetric::carve(&mut Arena::new(&mut memory), n + 2);
        let read = |kernels: &mut Kernels<'_>, s: &Symmetric<'_>| {
            let mut out = Guarded::blank(n, n);
            kernels.symm(out.view_mut(), Guarded::new(&DMatrix::identity(n, n)).view(), s);
            out.read()
        };
        s.set_identity(n);
        assert_eq!(read(kernels, &s), DMatrix::identity(n, n));
        kernels.set_inverse(&mut s, Guarded::lower(&a.clone().cholesky().unwrap().l()).view_mut());
        let inverse = read(kernels, &s);
        assert_close(&(&inverse * a), &DMatrix::identity(n, n));
        kernels.signed_update(&mut s, Guarded::new(&h).view(), split);
        let updated = read(kernels, &s);
        assert_close(&updated, &(inverse - &change));
        assert_eq!(updated, updated.transpose());

        let mut tau = DMatrix::repeat(m, 1, 1.0);
        kernels.signed_row_norms(tau.as_mut_slice(), Guarded::new(&rows).view(), Guarded::new(&h).view(), split);
        let forms = &rows * change * rows.transpose();
        assert_close(&(tau / 64.0), &DMatrix::from_fn(m, 1, |i, _| (1.0 - forms[(i, i)]) / 64.0));
    });
}

#[test]
fn a_dot_product_has_the_same_bits_in_every_tile() {
    for_each_case(|kernels, random, [m, n, k]| {
        let (a, b) = (random.matrix(m + 4, k), random.matrix(n + 1, k));
        let (expected, a, b) = (&a * b.transpose(), Guarded::new(&a), Guarded::new(&b));
        let (a, b) = (a.view(), b.view());
        let single = DMatrix::from_fn(m + 4, n + 1, |i, j| kernels.dot(a.row(i), b.row(j)));
        assert_close(&single, &expected);
        let mut tiled = DMatrix::repeat(m + 4, n + 1, f64::NAN);
        kernels.simd.dots(a, b, |i, j, dots| tiled.view_mut((i, j), (dots.len(), 1)).copy_from_slice(dots));
        assert_eq!(tiled, single);
        assert_eq!(kernels.four_dots([0, 1, 2, 3].map(|i| a.row(i)), b.row(0)), single.as_slice()[..4]);
    });
}

/// U'D U, where U has a unit diagonal and the entries of `upper` above it.
fn unit_product(upper: &DMatrix<f64>, diagonal: &DVector<f64>) -> DMatrix<f64> {
    let mut u = upper.upper_triangle();
    u.fill_diagonal(1.0);
    u.transpose() * DMatrix::from_diagonal(diagonal) * u
}

#[test]
fn a_quasi_definite_factor_and_its_updates_match() {
    for_each_case(|kernels, random, [m, n, k]| {
        let (mut a, coupling) = (DMatrix::zeros(m + n, m + n), random.matrix(m, n) / 8.0);
        a.view_mut((0, 0), (m, m)).copy_from(&random.definite(m));
        a.view_mut((m, m), (n, n)).copy_from(&-random.definite(n));
        a.view_mut((0, m), (m, n)).copy_from(&coupling);
        a.view_mut((m, 0), (n, m)).copy_from(&coupling.transpose());
        let (mut factor, mut pivots) = (Guarded::new(&a), a.diagonal());
        kernels.factor_quasi_definite(factor.view_mut(), pivots.as_mut_slice(), &mut 1.0);
        assert_close(&unit_product(&factor.read(), &pivots), &a);

        let (left, right) = (random.matrix(k, m + n), random.matrix(k, (m + n).next_multiple_of(PADDING)));
        let mut c = Guarded::new(&a);
        kernels.subtract_padded(c.view_mut(), Guarded::new(&left).view(), Guarded::new(&right).view());
        assert_close(&c.read().upper_triangle(), &(a - left.transpose() * right.columns(0, m + n)).upper_triangle());
    });
}

#[test]
fn a_rank_one_update_matches() {
    for_each_case(|kernels, random, [_, n, _]| {
        let (a, b) = (random.definite(n), random.matrix(n, 1));
        let (mut u, mut reciprocals) = (Guarded::blank(n, n), DVector::zeros(n));
        let l = Guarded::new(&a.clone().cholesky().unwrap().l());
        unit_from_cholesky(u.view_mut(), reciprocals.as_mut_slice(), l.view());
        kernels.update_unit(u.view_mut(), reciprocals.as_mut_slice(), b.clone().as_mut_slice(), 2.0);
        assert_close(&unit_product(&u.read(), &reciprocals.map(f64::recip)), &(a + &b * b.transpose() / 2.0));
    });
}
