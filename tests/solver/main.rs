//! The solver through its public interface, against known answers.

mod boxes;
mod certificates;
mod changes;
mod checkpoints;
mod control;
mod games;
mod inexact;
mod known_terms;
mod lifted;
mod maximum;
mod memory;
mod model;
mod open;
mod planted;
mod properties;
mod replies;
mod rounding;
mod rows;
mod stalls;
mod sums;
mod threads;
mod transfer;
mod wide;

use volcut::{Options, Outcome, Problem, Reply, Solver, Task};

fn with_gap(gap: f64) -> Options {
    let mut options = Options::default();
    (options.abs_gap, options.rel_gap, options.max_calls) = (gap, gap, 20_000);
    options
}

fn solver<'a>(task: Task, n: usize, problem: &Problem<'a>, options: &Options) -> Solver<'a> {
    let workspace = vec![0xff; volcut::workspace_size(n, options).unwrap()].leak();
    Solver::new(task, problem, options, workspace).unwrap()
}

/// Runs on a box, checking that every query is inside it and that the value returned is the oracle's own.
fn minimize(
    lower: &[f64],
    upper: &[f64],
    options: &Options,
    mut oracle: impl FnMut(&[f64], &mut [f64]) -> Reply,
) -> (Outcome, Vec<f64>) {
    let mut solver = solver(Task::Minimize, lower.len(), &Problem::new(lower, upper), options);
    let mut replies = Vec::new();
    let outcome = solver.run(|x, normal| {
        assert!((0..x.len()).all(|j| lower[j] <= x[j] && x[j] <= upper[j] && x[j].is_finite()), "asked about {x:?}");
        replies.push((x.to_vec(), oracle(x, normal)));
        replies[replies.len() - 1].1
    });
    let (outcome, point) = (outcome.unwrap(), solver.point().to_vec());
    assert_eq!(outcome.has_point, replies.contains(&(point.clone(), Reply::Inside(outcome.value))));
    (outcome, point)
}

fn linear(cost: &[f64]) -> impl FnMut(&[f64], &mut [f64]) -> Reply {
    |x, normal| {
        normal.copy_from_slice(cost);
        Reply::Inside(planted::shapes::dot(cost, x))
    }
}

/// The sum of |x_j - centre_j|.
fn distance(centre: &[f64], x: &[f64], normal: &mut [f64]) -> f64 {
    normal.iter_mut().zip(x).zip(centre).for_each(|((slope, x), centre)| *slope = (x - centre).signum());
    x.iter().zip(centre).map(|(x, centre)| (x - centre).abs()).sum()
}

const CENTRE: [f64; 3] = [0.3, -0.7, 0.11];
const LOWER: [f64; 3] = [-2.0; 3];
const UPPER: [f64; 3] = [3.0; 3];

/// 1 + |x - CENTRE|_1 + |x - CENTRE|^2. It is curved, so no finite run is exact.
fn bowl(x: &[f64], normal: &mut [f64]) -> Reply {
    let linear = distance(&CENTRE, x, normal);
    normal.iter_mut().zip(x).zip(CENTRE).for_each(|((slope, x), centre)| *slope += 2.0 * (x - centre));
    Reply::Inside(1.0 + linear + x.iter().zip(CENTRE).map(|(x, centre)| (x - centre).powi(2)).sum::<f64>())
}

fn bowl_solver(options: &Options) -> Solver<'static> {
    solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), options)
}

#[track_caller]
fn assert_solved(outcome: &Outcome, optimum: f64, gap: f64) {
    assert_eq!(outcome.status, volcut::Status::Solved, "{outcome:?}");
    assert_brackets(outcome, optimum, gap);
}

/// The oracles here round, so their cuts may be wrong in the last digits.
#[track_caller]
fn assert_brackets(outcome: &Outcome, optimum: f64, gap: f64) {
    let rounding = 1e-5 * gap + 4.0 * f64::EPSILON * optimum.abs();
    assert!(outcome.lower_bound <= optimum + rounding && optimum <= outcome.value + rounding, "{outcome:?}");
    assert!(outcome.value - outcome.lower_bound <= outcome.gap && outcome.gap <= gap, "{outcome:?}");
}
