//! Semidefinite programs from SDPA sparse files: minimise c'x with sum x_i F_i - F_0 positive semidefinite.

use std::io::Result;
use std::path::Path;

use nalgebra::{DMatrix, DVector};
use volcut::Reply;

use super::data::{Numbers, invalid, read};
use super::{Case, Setup, add_scaled, dot};

/// One entry of the upper triangle of F_`matrix`.
struct Entry {
    matrix: usize,
    row: usize,
    column: usize,
    value: f64,
}

/// One diagonal block of all the matrices.
struct Block {
    size: usize,
    entries: Vec<Entry>,
}

impl Block {
    /// The least eigenvalue of this block of sum x_i F_i - F_0, with its unit eigenvector.
    fn least_eigenpair(&self, x: &[f64]) -> (f64, DVector<f64>) {
        let mut sum = DMatrix::zeros(self.size, self.size);
        for entry in &self.entries {
            let factor = entry.matrix.checked_sub(1).map_or(-1.0, |i| x[i]);
            sum[(entry.row, entry.column)] += factor * entry.value;
            sum[(entry.column, entry.row)] = sum[(entry.row, entry.column)];
        }
        let eigen = sum.clone().symmetric_eigen();
        let vector = eigen.eigenvectors.column(eigen.eigenvalues.imin()).normalize();
        // The Rayleigh quotient keeps the cut valid however inexact the eigenvector is.
        (vector.dot(&(sum * &vector)), vector)
    }

    /// Adds `factor * v'F_i v` to each `slope[i]`.
    fn add_slope(&self, slope: &mut [f64], factor: f64, v: &DVector<f64>) {
        for entry in self.entries.iter().filter(|entry| entry.matrix > 0) {
            let copies = if entry.row == entry.column { 1.0 } else { 2.0 };
            slope[entry.matrix - 1] += factor * copies * entry.value * v[entry.row] * v[entry.column];
        }
    }
}

/// The costs and the blocks.
fn read_program(path: &Path) -> Result<(Vec<f64>, Vec<Block>)> {
    let text = read(path)?;
    let mut numbers = Numbers::new(&text);
    let (n, block_count): (usize, usize) = (numbers.one()?, numbers.one()?);
    let sizes: Vec<isize> = numbers.many(block_count)?;
    let mut blocks: Vec<_> = sizes.iter().map(|size| Block { size: size.unsigned_abs(), entries: vec![] }).collect();
    let costs = numbers.many(n)?;
    while !numbers.is_empty() {
        let matrix = numbers.one()?;
        if matrix > n {
            return Err(invalid(format!("there is no matrix {matrix}")));
        }
        let block = &mut blocks[numbers.index(block_count)?];
        let (row, column) = (numbers.index(block.size)?, numbers.index(block.size)?);
        block.entries.push(Entry { matrix, row, column, value: numbers.one()? });
    }
    Ok((costs, blocks))
}

/// The program in the box ±1000, separated by the eigenvector of the most negative eigenvalue.
pub fn matrix_inequality(path: &Path, optimum: f64) -> Result<Case> {
    let (costs, blocks) = read_program(path)?;
    let setup = Setup::cube(-1000.0, 1000.0, vec![0.0; costs.len()]);
    let oracle = move |x: &[f64], normal: &mut [f64]| {
        let eigenpairs = blocks.iter().map(|block| (block.least_eigenpair(x), block));
        match eigenpairs.min_by(|((a, _), _), ((b, _), _)| a.total_cmp(b)) {
            Some(((least, vector), block)) if least < 0.0 => {
                block.add_slope(normal, -1.0, &vector);
                Reply::Outside(-least)
            }
            _ => {
                normal.copy_from_slice(&costs);
                Reply::Inside(dot(&costs, x))
            }
        }
    };
    Ok(Case { setup, oracle: Box::new(oracle), optimum, separates: true })
}

/// A max-cut relaxation as the unconstrained `sum x + n λ_max(F_0 - diag x)`, in the box ±10.
pub fn max_cut(path: &Path, optimum: f64) -> Result<Case> {
    let (costs, mut blocks) = read_program(path)?;
    let block = blocks.pop().filter(|_| blocks.is_empty()).ok_or_else(|| invalid("max-cut has one block"))?;
    let n = costs.len() as f64;
    Ok(Case::function(Setup::cube(-10.0, 10.0, vec![0.0; costs.len()]), optimum, move |x, slope| {
        let (least, vector) = block.least_eigenpair(x);
        add_scaled(slope, 1.0, &costs);
        block.add_slope(slope, -n, &vector);
        dot(&costs, x) - n * least
    }))
}
