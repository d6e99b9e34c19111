//! The factorisation against the system that it solves, and the path against the optimality conditions.

use std::vec;
use std::vec::Vec;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::conjugate::Conjugate;
use super::factor::Factor;
use super::{Path, Program, Sparse};
use crate::arena::Arena;
use crate::linalg::{Alarm, Isa, Kernels, VectorKernels};

struct Rows {
    cols: usize,
    starts: Vec<u32>,
    columns: Vec<u32>,
    entries: Vec<f64>,
}

impl Rows {
    fn new(
        rng: &mut Xoshiro256PlusPlus,
        rows: usize,
        cols: usize,
        mut has: impl FnMut(usize, usize, f64) -> bool,
    ) -> Self {
        let mut all = Self { cols, starts: vec![0], columns: Vec::new(), entries: Vec::new() };
        for i in 0..rows {
            for j in 0..cols {
                if has(i, j, rng.random()) {
                    all.columns.push(j as u32);
                    all.entries.push(rng.random_range(-1.0..1.0));
                }
            }
            all.starts.push(all.columns.len() as u32);
        }
        all
    }

    fn view(&self) -> Sparse<'_> {
        Sparse { cols: self.cols, starts: &self.starts, columns: &self.columns, entries: &self.entries }
    }
}

/// Groups of rows that each begin with a column of their own, and share the other columns at random. The factor is dense.
fn filling(rng: &mut Xoshiro256PlusPlus) -> Rows {
    Rows::new(rng, 900, 1500, |i, j, draw| if j < 150 { j == i / 6 } else { draw < 0.008 })
}

/// Tall, wide, random, banded, in blocks and filling, each with its count of equalities.
fn shapes(rng: &mut Xoshiro256PlusPlus) -> Vec<(Rows, usize)> {
    vec![
        (Rows::new(rng, 0, 3, |_, _, _| true), 0),
        (Rows::new(rng, 700, 37, |_, _, draw| draw < 0.8), 5),
        (Rows::new(rng, 45, 600, |_, _, draw| draw < 0.6), 20),
        (Rows::new(rng, 300, 350, |i, j, draw| i == j || draw < 0.01), 100),
        (Rows::new(rng, 500, 300, |_, _, draw| draw < 0.05), 0),
        (Rows::new(rng, 400, 401, |i, j, _| j == i || j == i + 1), 150),
        (Rows::new(rng, 608, 400, |i, j, _| if i < 8 { j % 8 == i } else { (i - 8) / 30 == j / 20 }), 8),
        (Rows::new(rng, 400, 420, |i, j, draw| i / 20 == j / 15 || j >= 300 && draw < 0.3 && (j + i / 20) % 4 == 0), 0),
        (filling(rng), 0),
    ]
}

fn with_kernels(work: impl FnOnce(&mut Arena<'_>, &mut Kernels<'_>)) {
    let mut memory = vec![0xff; 1 << 25];
    let mut arena = Arena::new(&mut memory);
    let mut kernels = Kernels::carve(&mut arena, 100);
    kernels.set_vectors(Isa::AUTOMATIC.into_iter().find_map(VectorKernels::new).unwrap());
    work(&mut arena, &mut kernels);
}

#[test]
fn a_solution_meets_its_system_in_every_shape() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (number, (rows, equalities)) in shapes(&mut rng).into_iter().enumerate() {
        let (matrix, cols) = (rows.view(), rows.cols);
        let mut diagonal: Vec<f64> = (0..cols + matrix.rows()).map(|_| rng.random_range(0.1..10.0)).collect();
        diagonal[cols..cols + equalities].fill(0.0);
        let rhs: Vec<f64> = diagonal.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
        let mut solved = rhs.clone();
        with_kernels(|arena, kernels| {
            let mut arena = arena.scope();
            let mut factor = Factor::of(&mut arena, Alarm::NONE, matrix, equalities).unwrap();
            factor.factor(kernels, &diagonal);
            factor.solve(kernels, &mut solved);
        });
        let mut product: Vec<f64> =
            (0..rhs.len()).map(|k| diagonal[k] * if k < cols { solved[k] } else { -solved[k] }).collect();
        for (i, (j, entry)) in (0..matrix.rows()).flat_map(|i| matrix.row(i).map(move |entry| (cols + i, entry))) {
            product[i] += entry * solved[j];
            product[j] += entry * solved[i];
        }
        let size = crate::rounding::largest(&solved).max(1.0);
        assert!(product.iter().zip(&rhs).all(|(a, b)| (a - b).abs() < 1e-11 * size), "shape {number}");
    }
}

#[test]
fn conjugate_gradients_agree_with_the_factor_or_leave_the_vector_alone() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    // The second has a run of rows that is longer than a block, and the third has empty rows.
    let long = Rows::new(&mut rng, 300, 400, |_, j, draw| j == 0 || draw < 0.02);
    let thin = Rows::new(&mut rng, 200, 300, |_, _, draw| draw < 0.005);
    for rows in [filling(&mut rng), long, thin] {
        let matrix = rows.view();
        let diagonal: Vec<f64> = (0..rows.cols + matrix.rows()).map(|_| rng.random_range(0.1..10.0)).collect();
        let rhs: Vec<f64> = diagonal.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
        with_kernels(|arena, kernels| {
            let (mut arena, mut exact) = (arena.scope(), rhs.clone());
            let mut factor = Factor::of(&mut arena, Alarm::NONE, matrix, 0).unwrap();
            factor.factor(kernels, &diagonal);
            factor.solve(kernels, &mut exact);
            // Enough rounds; too few; and an accuracy that only the updated residual reaches.
            for (rounds, enough, is_solved) in [(200, 1e-18, true), (2, 1e-18, false), (2000, 1e-40, false)] {
                let (mut conjugate, mut vector) = (Conjugate::carve(&mut arena, matrix, rounds).unwrap(), rhs.clone());
                conjugate.prepare(kernels, &diagonal);
                assert_eq!(conjugate.solve(kernels, &diagonal, &mut vector, enough).is_some(), is_solved);
                let expected = if is_solved { &exact } else { &rhs };
                assert!(vector.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8));
            }
        });
    }
}

#[test]
fn conjugate_gradients_are_tried_only_if_the_factor_fills_in() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(6);
    let all = shapes(&mut rng);
    for (number, (rows, _)) in all.iter().enumerate() {
        with_kernels(|arena, _| {
            let cost = Factor::of(&mut arena.scope(), Alarm::NONE, rows.view(), 0).unwrap().cost();
            assert_eq!(Conjugate::affordable_rounds(rows.view(), cost).is_some(), number + 1 == all.len(), "{number}");
        });
    }
}

#[test]
fn the_factor_of_a_chain_or_of_blocks_takes_memory_by_their_entries() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let chain = Rows::new(&mut rng, 2000, 2001, |i, j, _| j == i || j == i + 1);
    let blocks = Rows::new(&mut rng, 2004, 2000, |i, j, _| if i < 4 { j % 4 == i } else { (i - 4) / 4 == j / 4 });
    // Each equality joins a variable to the first, which is in them all.
    let star = Rows::new(&mut rng, 2000, 2001, |i, j, _| j == 0 || j == i + 1);
    for (rows, equalities) in [(chain, 2000), (blocks, 4), (star, 2000)] {
        let mut memory = vec![0; 200 * rows.entries.len()];
        assert!(Factor::of(&mut Arena::new(&mut memory), Alarm::NONE, rows.view(), equalities).is_some());
        assert!(Factor::of(&mut Arena::new(&mut memory[..20_000]), Alarm::NONE, rows.view(), equalities).is_none());
    }
}

#[test]
fn the_path_ends_where_the_optimality_conditions_hold() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for (number, (rows, equalities)) in shapes(&mut rng).into_iter().enumerate() {
        let (matrix, cols, count) = (rows.view(), rows.cols, rows.view().rows());
        let inside: Vec<f64> = (0..cols).map(|_| rng.random_range(-0.5..0.5)).collect();
        let rhs: Vec<f64> =
            (0..count).map(|i| matrix.dot(i, &inside) + if i < equalities { 0.0 } else { 0.1 }).collect();
        let cost: Vec<f64> = (0..cols).map(|_| rng.random_range(-1.0..1.0)).collect();
        let curvature = vec![0.5; cols * (number % 2)];
        with_kernels(|arena, kernels| {
            let (mut arena, (rhs, cost, curvature)) = (arena.scope(), (&*rhs, &*cost, &*curvature));
            let mut path =
                Path::carve(&mut arena, Alarm::NONE, Program { matrix, equalities, rhs, cost, curvature }).unwrap();
            [&mut path.slacks, &mut path.multipliers, &mut path.weights]
                .into_iter()
                .for_each(|all| all[equalities..].fill(1.0));
            path.measure();
            let steps = (0..40).take_while(|_| path.gap(kernels) > 1e-9 && path.step(kernels, 0.0).is_some()).count();
            assert!(steps < 25, "shape {number} took {steps} steps");

            let mut slope: Vec<f64> =
                (0..cols).map(|j| cost[j] + curvature.get(j).map_or(0.0, |q| q * path.x[j])).collect();
            let mut gap = 0.0;
            for (i, &y) in path.multipliers[..count].iter().enumerate() {
                let slack = rhs[i] - matrix.dot(i, path.x);
                assert!(slack > -1e-8 && if i < equalities { slack < 1e-8 } else { y > 0.0 }, "shape {number}");
                matrix.add_row(&mut slope, i, y);
                gap += y * slack;
            }
            gap += slope.iter().zip(&*path.x).map(|(slope, x)| slope * x + slope.abs()).sum::<f64>();
            assert!(gap.abs() < 1e-7 && path.x.iter().all(|x| x.abs() <= 1.0 + 1e-12), "shape {number}: {gap}");
        });
    }
}

#[test]
fn a_step_stays_off_the_boundary_even_where_the_predictor_would_close_the_gap() {
    // With no cost, the middle of a box is optimal, and one full step would take every multiplier to 0.
    let rows = Rows { cols: 3, starts: vec![0], columns: Vec::new(), entries: Vec::new() };
    with_kernels(|arena, kernels| {
        let mut arena = arena.scope();
        let program = Program { matrix: rows.view(), equalities: 0, rhs: &[], cost: &[0.0; 3], curvature: &[] };
        let mut path = Path::carve(&mut arena, Alarm::NONE, program).unwrap();
        [&mut path.slacks, &mut path.multipliers, &mut path.weights].into_iter().for_each(|all| all.fill(1.0));
        path.measure();
        for step in 0..5 {
            let before = path.gap(kernels);
            path.step(kernels, 0.0).unwrap();
            assert!(path.slacks.iter().chain(&*path.multipliers).all(|&entry| entry > 0.0), "step {step}");
            assert!(path.gap(kernels) > 0.0 && path.gap(kernels) < 0.1 * before, "step {step}");
        }
    });
}

#[test]
fn ordering_a_large_matrix_can_be_interrupted() {
    let rows = Rows::new(&mut Xoshiro256PlusPlus::seed_from_u64(4), 900, 400, |_, _, _| true);
    let mut memory = vec![0; 100 * rows.entries.len()];
    for says_stop in [false, true] {
        let mut arena = Arena::new(&mut memory);
        let (alarm, mut is_ordered) = (Alarm::carve(&mut arena), false);
        let mut order = || is_ordered = Factor::of(&mut arena, alarm, rows.view(), 0).is_some();
        assert_eq!(alarm.during(Some(&|| says_stop), 0, &mut order), says_stop);
        assert_ne!(is_ordered, says_stop);
    }
}
