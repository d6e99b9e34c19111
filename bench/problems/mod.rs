//! Convex problems with known optima, shared by the benchmarks through `#[path]`.

// Each benchmark uses only some of the problems.
#![allow(dead_code)]

pub mod catalog;
mod data;
pub mod duals;
pub mod functions;
pub mod netlib;
pub mod planted;
pub mod sdplib;
pub mod sums;
pub mod wide;
pub mod yardstick;

use volcut::{Problem, Reply};

/// Takes a point and a zeroed normal.
pub type Oracle = Box<dyn FnMut(&[f64], &mut [f64]) -> Reply>;

/// A minimisation problem with its answer.
pub struct Case {
    pub setup: Setup,
    pub oracle: Oracle,
    /// +infinity if the problem is infeasible.
    pub optimum: f64,
    /// Whether the oracle ever replies `Outside`.
    pub separates: bool,
}

/// What a solver knows before the first oracle call.
#[derive(Clone, Default)]
pub struct Setup {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub start: Vec<f64>,
    pub inequalities: Rows,
    pub equalities: Rows,
}

/// Linear constraints, as a row-major matrix and its right-hand sides.
#[derive(Clone, Default)]
pub struct Rows {
    pub matrix: Vec<f64>,
    pub rhs: Vec<f64>,
}

impl Case {
    /// A function that gives its value and adds a subgradient to its second argument.
    fn function(setup: Setup, optimum: f64, mut f: impl FnMut(&[f64], &mut [f64]) -> f64 + 'static) -> Self {
        Self { setup, oracle: Box::new(move |x, slope| Reply::Inside(f(x, slope))), optimum, separates: false }
    }

    /// The value at or below which the problem counts as solved: 1e-6 max(1, |optimum|) above the optimum.
    pub fn goal(&self) -> f64 {
        self.optimum + 1e-6 * self.optimum.abs().max(1.0)
    }
}

impl Setup {
    /// The same bounds on every variable.
    pub fn cube(lower: f64, upper: f64, start: Vec<f64>) -> Self {
        Self { lower: vec![lower; start.len()], upper: vec![upper; start.len()], start, ..Self::default() }
    }

    pub fn n(&self) -> usize {
        self.start.len()
    }

    pub fn is_finite_box(&self) -> bool {
        let no_rows = self.inequalities.rhs.is_empty() && self.equalities.rhs.is_empty();
        no_rows && self.lower.iter().chain(&self.upper).all(|bound| bound.is_finite())
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem::new(&self.lower, &self.upper)
            .with_start(&self.start)
            .with_inequalities(&self.inequalities.matrix, &self.inequalities.rhs)
            .with_equalities(&self.equalities.matrix, &self.equalities.rhs)
    }
}

/// An inner product with separate partial sums, so that the compiler vectorises it.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_tail), (b_blocks, b_tail)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
}

/// `sum += factor * term`
pub fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// The position and value of the first largest item.
pub fn largest(values: impl IntoIterator<Item = f64>) -> (usize, f64) {
    values.into_iter().enumerate().fold((0, f64::NEG_INFINITY), |best, item| if item.1 > best.1 { item } else { best })
}
