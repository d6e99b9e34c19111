//! The operations and sizes that are measured, and their inputs.

use rand::{RngExt, SeedableRng};

/// Sets a case up, and returns what is timed.
pub type Library = fn(Case) -> Box<dyn FnMut()>;

#[derive(Clone, Copy)]
pub enum Operation {
    /// C = A B, all square.
    Gemm,
    /// One triangle of A'A.
    Syrk,
    /// Of a fresh copy of a definite matrix.
    Cholesky,
    /// The three products of a Woodbury step of this rank: B S, S - H'H, and the squared rows of A H' for 2n rows of A.
    Woodbury(usize),
}

#[derive(Clone, Copy)]
pub struct Case {
    pub operation: Operation,
    pub n: usize,
}

impl Case {
    pub fn all() -> impl Iterator<Item = Self> {
        let sized = |sizes: &'static [usize]| move |operation| sizes.iter().map(move |&n| Self { operation, n });
        let square =
            [Operation::Gemm, Operation::Syrk, Operation::Cholesky].into_iter().flat_map(sized(&[128, 256, 512, 1024]));
        square.chain([2, 8, 24].map(Operation::Woodbury).into_iter().flat_map(sized(&[101, 201, 401])))
    }

    pub fn name(self) -> String {
        match self.operation {
            Operation::Gemm => format!("gemm n={}", self.n),
            Operation::Syrk => format!("syrk n={}", self.n),
            Operation::Cholesky => format!("cholesky n={}", self.n),
            Operation::Woodbury(k) => format!("woodbury n={} k={k}", self.n),
        }
    }

    /// The same count for every library, whether or not it uses symmetry.
    pub fn flops(self) -> f64 {
        let n = self.n as f64;
        match self.operation {
            Operation::Gemm => 2.0 * n * n * n,
            Operation::Syrk => n * n * n,
            Operation::Cholesky => n * n * n / 3.0,
            Operation::Woodbury(k) => 8.0 * n * n * k as f64,
        }
    }
}

/// Entries small enough that repeated updates stay far from overflow.
pub fn random(len: usize) -> Vec<f64> {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(len as u64);
    (0..len).map(|_| rng.random_range(-0.01..0.01)).collect()
}

/// A symmetric matrix with a dominant diagonal.
pub fn definite(n: usize) -> Vec<f64> {
    (0..n * n).map(|at| 1.0 / (1 + (at / n).abs_diff(at % n)).pow(2) as f64 + f64::from(at / n == at % n)).collect()
}

/// Copies in short pieces. One long `memcpy` can be slower than a small factorisation, which would hide the differences.
pub fn restore(to: &mut [f64], from: &[f64]) {
    to.chunks_mut(128).zip(from.chunks(128)).for_each(|(to, from)| to.copy_from_slice(from));
}
