//! Threads change no bit of a run, however the parallel-for behaves.

use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::*;
use volcut::{ParallelFor, Status, workspace_size};

const N: usize = 290;

type Job<'j> = &'j (dyn Fn(usize) + Sync);

struct Counted(fn(usize, Job<'_>), AtomicUsize);

impl ParallelFor for Counted {
    fn run(&self, count: usize, task: Job<'_>) {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0(count, task);
    }
}

fn spawn(count: usize, task: Job<'_>) {
    std::thread::scope(|scope| (0..count).for_each(|index| _ = scope.spawn(move || task(index))));
}

/// A sum of the larger of a line and a parabola in each pair of neighbours.
fn chain(x: &[f64], normal: &mut [f64]) -> Reply {
    let mut value = 0.0;
    for j in 1..x.len() {
        let excess = (x[j - 1] * x[j - 1] + x[j] * x[j] - 1.0).max(0.0);
        value += excess - x[j - 1] - x[j];
        [j - 1, j].into_iter().for_each(|j| normal[j] += 2.0 * x[j] * f64::from(excess > 0.0) - 1.0);
    }
    Reply::Inside(value)
}

/// Every query of a run, and its outcome. An equality keeps the polytope in its dense form.
fn trace(threads: Option<(usize, &dyn ParallelFor)>, equality: bool) -> (Vec<f64>, Outcome) {
    let (row, mut options): (Vec<_>, _) = ((0..N).map(|j| (j as f64).sin()).collect(), Options::default());
    options.max_calls = if equality { 130 } else { 330 };
    let problem = Problem::new(&[-10.0; N], &[10.0; N]);
    let problem = if equality { problem.with_equalities(&row, &[0.5]) } else { problem };
    let (mut workspace, mut queries) = (vec![0; workspace_size(N, &options).unwrap()], Vec::new());
    let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap();
    threads.into_iter().for_each(|(count, parallel_for)| solver.set_threads(count, parallel_for));
    let outcome = solver.run(|x, normal| {
        queries.extend(x);
        chain(x, normal)
    });
    (queries, outcome.unwrap())
}

#[test]
fn threads_change_no_bit() {
    for equality in [false, true] {
        let expected = trace(None, equality);
        assert!(expected.1.newton_steps > 20, "{:?}", expected.1);
        for count in [2, 3] {
            let threads = Counted(spawn, AtomicUsize::new(0));
            assert!(trace(Some((count, &threads)), equality) == expected, "{count} threads");
            assert!(threads.1.into_inner() as u64 >= expected.1.calls - 1);
        }
    }
}

#[test]
fn a_faulty_parallel_for_changes_no_bit() {
    let faults: [fn(usize, Job<'_>); 3] = [
        |_, _| (),
        |count, task| (0..2 * count).rev().for_each(task),
        |_, task| spawn(2, &|_| (0..2).for_each(|_| task(usize::MAX))),
    ];
    let expected = trace(None, true);
    for fault in faults {
        assert!(trace(Some((usize::MAX, &Counted(fault, AtomicUsize::new(0)))), true) == expected);
    }
}

#[test]
fn a_run_goes_on_after_its_parallel_for_has_panicked() {
    fn is_shareable<T: Send + Sync + RefUnwindSafe>(_: &T) {}
    fn is_unwind_safe<T: UnwindSafe>(_: T) {}
    let (problem, options) = (Problem::new(&[-10.0; N], &[10.0; N]), with_gap(0.1));
    let (mut workspace, threads) = (vec![0; workspace_size(N, &options).unwrap()], Counted(|_, _| panic!(), 0.into()));
    let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap();
    is_shareable(&solver);
    is_unwind_safe(&solver);
    solver.set_threads(2, &threads);
    assert!(catch_unwind(AssertUnwindSafe(|| solver.run(chain))).is_err());
    solver.set_threads(1, &threads);
    let outcome = solver.run(chain).unwrap();
    assert!(outcome.status == Status::Solved && outcome.lower_bound <= -(N as f64 - 1.0) * 2.0_f64.sqrt());
}

#[test]
fn threads_change_no_bit_of_a_sum() {
    let mut dice = planted::Dice::new(5);
    let (rows, mut options) = (dice.rows(2 * N, N), Options::default());
    (options.parts, options.max_calls) = (rows.len(), 4);
    let run = |threads: Option<&Counted>| {
        let mut solver = solver(Task::Minimize, N, &Problem::new(&[-1.0; N], &[2.0; N]), &options);
        threads.into_iter().for_each(|threads| solver.set_threads(2, threads));
        let outcome = solver.run_parts(|part, x, slope| {
            let residual = planted::shapes::dot(&rows[part], x) - 1.0;
            slope.copy_from_slice(&planted::shapes::times(residual.signum(), &rows[part]));
            Reply::Inside(residual.abs())
        });
        (solver.point().to_vec(), outcome.unwrap())
    };
    let threads = Counted(spawn, AtomicUsize::new(0));
    assert!(run(Some(&threads)) == run(None));
    assert!(threads.1.into_inner() >= 3);
}
