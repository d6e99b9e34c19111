//! Large and sparse problems, which the lifted master takes.

use crate::planted::shapes::dot;
use crate::planted::{Dice, Planted};
use crate::*;
use volcut::{ErrorKind, MAX_WIDE_VARIABLES, Normal, Source, Status};

fn with_parts(parts: usize, gap: f64) -> Options {
    let mut options = with_gap(gap);
    options.parts = parts;
    options
}

/// Part k is 2 max(0, 1 - x_k - x_(k+1)), around a ring. With a cost of 1 on each variable the optimum is n / 2.
fn cover_ring(solver: &mut Solver<'_>) -> Outcome {
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        for part in 0..x.len() {
            let indices = [part, (part + 1) % x.len()];
            let short = (1.0 - x[indices[0]] - x[indices[1]]).max(0.0);
            let normal = Normal::Sparse { indices: &indices, values: &[if short > 0.0 { -2.0 } else { 0.0 }; 2] };
            solver.tell_part(solver.last_call(), part, Reply::Inside(2.0 * short), normal).unwrap();
        }
    }
    solver.outcome()
}

#[test]
fn a_sparse_sum_moves_more_variables_than_one_function_can_and_needs_no_cap() {
    let (n, mut options) = (12_001, with_parts(12_001, 1e-7));
    options.part_memory = 400 * n;
    let (lower, upper, costs) = (vec![0.0; n], vec![f64::INFINITY; n], vec![1.0; n]);
    let mut workspace = vec![0; volcut::workspace_size(n, &options).unwrap()];
    let problem = Problem::new(&lower, &upper).with_linear(&costs);
    let outcome = cover_ring(&mut Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap());
    assert_solved(&outcome, n as f64 / 2.0, 1e-3);
    assert!(outcome.working_set == n && outcome.calls < 10, "{outcome:?}");
}

#[test]
fn the_workspace_of_a_sum_grows_in_proportion_up_to_the_limit() {
    let size = |n| volcut::workspace_size(n, &with_parts(n.min(1_000_000), 1e-6));
    assert!(size(1_000_000).unwrap() < 11 * size(100_000).unwrap());
    assert_eq!(size(MAX_WIDE_VARIABLES + 1).unwrap_err().kind(), ErrorKind::Dimension);
}

#[test]
fn a_master_that_does_not_fit_goes_on_in_a_larger_workspace() {
    // Dense rows couple all the variables, and they are slack at the optimum.
    let (n, mut dice, mut options) = (301, Dice::new(3), with_parts(301, 1e-7));
    (options.max_working_set, options.part_memory) = (1, 200 * n);
    let (lower, upper, costs) = (vec![0.0; n], vec![4.0; n], vec![1.0; n]);
    let (matrix, rhs) = ((0..n * n).map(|_| dice.integer(1..=2)).collect::<Vec<_>>(), vec![n as f64; n]);
    let problem = Problem::new(&lower, &upper).with_linear(&costs).with_inequalities(&matrix, &rhs);
    let (mut run, mut bytes) =
        (solver(Task::Minimize, n, &problem, &options), volcut::workspace_size(n, &options).unwrap());
    let mut outcome = cover_ring(&mut run);
    assert_eq!(outcome.status, Status::WorkingSetLimit);
    while outcome.status == Status::WorkingSetLimit {
        assert!(outcome.lower_bound <= n as f64 / 2.0 && bytes < 1 << 26, "{outcome:?}");
        bytes *= 2;
        run = run.move_to(1, vec![0xff; bytes].leak()).unwrap();
        outcome = cover_ring(&mut run);
    }
    assert_solved(&outcome, n as f64 / 2.0, 1e-4);
}

#[test]
fn a_sum_takes_far_more_known_rows_than_its_master_holds() {
    // A regular polygon around the unit circle, with a side through (1, 0).
    let angles = (0..20_000).map(|k| f64::from(k) * std::f64::consts::TAU / 20_000.0);
    let (matrix, rhs) = (angles.flat_map(|angle| [angle.cos(), angle.sin()]).collect::<Vec<_>>(), vec![1.0; 20_000]);
    let problem = Problem::new(&[f64::NEG_INFINITY; 2], &[f64::INFINITY; 2]).with_inequalities(&matrix, &rhs);
    let outcome = solver(Task::Minimize, 2, &problem, &with_parts(2, 1e-8)).run_parts(|part, x, slope| {
        Reply::Inside(distance(&[[3.0, 0.0][part]], &x[part..=part], &mut slope[part..=part]))
    });
    assert_solved(&outcome.unwrap(), 2.0, 2e-8);
}

#[test]
fn a_recovered_solution_meets_its_constraints_even_at_a_loose_gap() {
    (0..100).for_each(assert_recovered_plans_meet_demand);
}

/// Each plant picks one of its plans, and together they must meet a demand in each period exactly.
fn assert_recovered_plans_meet_demand(seed: u64) {
    let (periods, plants, mut dice) = (6, 40, Dice::new(seed));
    let mut plan = || (dice.integer(0..=40), (0..periods).map(|_| dice.integer(0..=9)).collect::<Vec<_>>());
    let plans: Vec<Vec<_>> = (0..plants).map(|_| (0..30).map(|_| plan()).collect()).collect();
    let (lower, upper, linear) = (vec![-1e3; periods], vec![1e3; periods], vec![-5.0 * plants as f64; periods]);
    let problem = Problem::new(&lower, &upper).with_linear(&linear);
    let (mut solver, mut chosen) = (solver(Task::Minimize, periods, &problem, &with_parts(plants, 1e-3)), Vec::new());
    let outcome = solver.run_parts(|plant, prices, slope| {
        let profits = plans[plant].iter().map(|(cost, output)| (dot(prices, output) - cost, output));
        let (profit, output) = profits.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        slope.copy_from_slice(output);
        chosen.push(output);
        Reply::Inside(profit)
    });
    assert_eq!(outcome.unwrap().status, Status::Solved);
    for (period, demand) in linear.iter().enumerate() {
        let terms = solver.certificate().filter(|term| term.source == Source::Objective);
        let made =
            terms.map(|term| term.weight * chosen[(term.call as usize - 1) * plants + term.part.unwrap()][period]);
        assert!((made.sum::<f64>() + demand).abs() < 1e-8, "seed {seed}, period {period}");
    }
}

#[test]
fn a_linear_program_with_many_rows_takes_a_few_calls() {
    for seed in 0..5 {
        let planted = Planted::of("many-rows", 1, seed);
        let outcome = planted.run().outcome;
        assert!(planted.is_proved(&outcome) && outcome.calls < 20, "{outcome:?}");
    }
}

#[test]
fn a_sum_takes_any_surplus_of_bytes_at_any_alignment() {
    let (problem, options) = (Problem::new(&[0.0; 3], &[1.0; 3]).with_linear(&[1.0; 3]), with_parts(3, 1e-7));
    let size = volcut::workspace_size(3, &options).unwrap();
    let mut bytes = vec![0; size + 80_000];
    for (offset, surplus) in (0..64).flat_map(|offset| [1, 33, 70_001].map(|surplus| (offset, surplus))) {
        let workspace = &mut bytes[offset..][..size + surplus];
        assert_solved(&cover_ring(&mut Solver::new(Task::Minimize, &problem, &options, workspace).unwrap()), 1.5, 2e-7);
    }
}
