//! A live solver whose problem changes, whose work is interrupted, and whose log is read.

use crate::planted::{FAMILIES, Planted, saved, seeds};
use crate::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use volcut::{ErrorKind, Status};

#[test]
fn changed_solvers_agree_with_fresh_ones_in_fewer_calls() {
    let (mut calls, mut unproved) = ([0; 2], Vec::new());
    for seed in seeds("", 0).take(4 * FAMILIES.len()) {
        let comparison = Planted::new(seed).compare_changes(seed);
        assert_eq!(comparison.broken, [""; 0], "seed {seed}");
        unproved.extend((comparison.all_settled(true) && !comparison.all_settled(false)).then_some(seed));
        comparison.outcomes.iter().for_each(|pair| calls = [0, 1].map(|k| calls[k] + pair[k].calls));
    }
    assert!(unproved.len() <= 1 && 3 * calls[0] <= 2 * calls[1], "seeds {unproved:?}, calls {calls:?}");
}

#[test]
fn a_sum_with_a_ray_of_solutions_begins_each_change_near_its_data() {
    // |x0 - x1 - 1| + |x2|, in which each change raises the floor of x2.
    let (mut options, upper) = (with_gap(1e-8), [f64::INFINITY; 3]);
    options.parts = 2;
    let mut solver = solver(Task::Minimize, 3, &Problem::new(&[0.0; 3], &upper), &options);
    for floor in (0..6).map(f64::from) {
        solver.set_bounds(&[0.0, 0.0, floor], &upper).unwrap();
        let outcome = solver.run_parts(|part, x, normal| {
            assert!(x.iter().all(|&x| x < 1e3), "asked about {x:?}");
            let (row, level) = [([1.0, -1.0, 0.0], 1.0), ([0.0, 0.0, 1.0], 0.0)][part];
            let excess = planted::shapes::dot(&row, x) - level;
            normal.copy_from_slice(&row.map(|a| a * excess.signum()));
            Reply::Inside(excess.abs())
        });
        assert!(outcome.is_ok_and(|outcome| (outcome.value - floor).abs() <= 1e-7), "{outcome:?}");
    }
}

/// The bowl as one function, or as a sum of one part.
fn finish(solver: &mut Solver<'_>, parts: usize) -> Outcome {
    if parts == 0 { solver.run(bowl) } else { solver.run_parts(|_, x, normal| bowl(x, normal)) }.unwrap()
}

#[test]
fn a_node_that_the_cuts_prune_costs_no_call_and_the_old_best_point_returns() {
    for parts in [0, 1] {
        let mut options = with_gap(1e-9);
        options.parts = parts;
        let mut solver = bowl_solver(&options);
        let (root, best) = (finish(&mut solver, parts), solver.point().to_vec());
        // No point of this box has been asked. Its least value is 1 + 2.6 + 2.6^2.
        solver.set_bounds(&[2.9, -2.0, -2.0], &UPPER).unwrap();
        options.target_bound = 2.0;
        solver.resume(&options).unwrap();
        let node = finish(&mut solver, parts);
        assert!(node.status == Status::TargetBound && node.calls == root.calls && !node.has_point, "{node:?}");
        assert!((2.0..=10.36).contains(&node.lower_bound) && node.value == f64::INFINITY && node.gap == f64::INFINITY);

        let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
        let problem = Problem::new(&[2.9, -2.0, -2.0], &UPPER);
        let mut loaded = Solver::load(Task::Minimize, &problem, &options, &mut workspace, &saved(&solver)).unwrap();
        assert!(loaded.ask().is_none() && loaded.outcome().status == Status::TargetBound);

        solver.set_bounds(&LOWER, &UPPER).unwrap();
        let again = finish(&mut solver, parts);
        assert_solved(&again, 1.0, 1.1e-9);
        assert!(again.calls == root.calls && solver.point() == best);

        options.target_bound = f64::INFINITY;
        solver.set_bounds(&[2.9, -2.0, -2.0], &UPPER).unwrap();
        solver.resume(&options).unwrap();
        assert_solved(&finish(&mut solver, parts), 10.36, 1.1e-8);
    }
}

#[test]
fn a_new_linear_term_reaches_the_cuts_that_were_told_for_the_whole_sum() {
    let mut options = with_gap(1e-9);
    options.parts = 1;
    let mut solver = bowl_solver(&options);
    solver.run(bowl).unwrap();
    // |d| + d^2 + 3 (0.3 + d) is least at d = -1.
    solver.set_linear(&[3.0, 0.0, 0.0]).unwrap();
    let (Outcome { value, lower_bound, .. }, x) = (solver.outcome(), solver.point());
    let Reply::Inside(rest) = bowl(x, &mut [0.0; 3]) else { unreachable!() };
    assert!((rest + 3.0 * x[0] - value).abs() < 1e-14 && value < 1.901 && (-9.0..=0.9).contains(&lower_bound));
    assert_solved(&finish(&mut solver, 1), 0.9, 1.1e-9);
}

#[test]
fn a_huge_linear_term_that_comes_and_goes_lowers_no_value() {
    for size in [1e9, 1e11, 1e13, 1e15] {
        let mut options = with_gap(1e-4);
        options.parts = 1;
        let mut solver = bowl_solver(&options);
        finish(&mut solver, 1);
        solver.set_linear(&[size, -size, size]).unwrap();
        solver.set_linear(&[]).unwrap();
        solver.resume(&with_gap(1e-9)).unwrap();
        let outcome = finish(&mut solver, 1);
        let Reply::Inside(value) = bowl(solver.point(), &mut [0.0; 3]) else { unreachable!() };
        assert!(value <= outcome.value, "{size:e}: the value is {value}, but {outcome:?}");
        assert_solved(&outcome, 1.0, 1.1e-9);
    }
}

#[test]
fn a_refused_change_changes_nothing() {
    let mut options = with_gap(1e-9);
    (options.parts, options.max_calls) = (1, 4);
    let mut solver = bowl_solver(&options);
    finish(&mut solver, 1);
    let record = saved(&solver);
    let refusals = [
        (solver.set_bounds(&[0.0; 2], &[1.0; 2]), ErrorKind::LengthMismatch),
        (solver.set_bounds(&UPPER, &LOWER), ErrorKind::LowerAboveUpper),
        (solver.set_linear(&[0.0, f64::NAN, 0.0]), ErrorKind::InvalidLinear),
        (solver.set_linear(&[f64::MAX; 3]), ErrorKind::InvalidLinear),
        (solver.set_problem(&Problem::new(&[0.0; 3], &UPPER).with_linear(&[f64::MAX; 3])), ErrorKind::InvalidLinear),
        (solver.set_problem(&Problem::new(&LOWER, &UPPER).with_equalities(&[1.0], &[1.0])), ErrorKind::LengthMismatch),
        (bowl_solver(&with_gap(1e-9)).set_linear(&[1.0; 3]), ErrorKind::InvalidLinear),
    ];
    refusals.into_iter().for_each(|(result, kind)| assert_eq!(result.map_err(|error| error.kind()), Err(kind)));
    assert!(saved(&solver) == record);
}

#[test]
fn long_work_is_interrupted_anywhere_and_goes_on() {
    for (family, n) in [("min-polyhedral", 100), ("min-equalities", 100), ("game-bilinear", 60), ("many-rows", 100)] {
        let (planted, polls) = (Planted::of(family, n, 1), AtomicUsize::new(0));
        let (is_armed, mut interruptions) = (AtomicUsize::new(1), 0);
        let should_stop = || polls.fetch_add(1, Relaxed) % 7 == 0 && is_armed.load(Relaxed) == 1;
        let (mut workspace, mut replies) = (planted.workspace(), Vec::new());
        let problem = planted.problem().with_interrupt(&should_stop);
        let mut solver = Solver::new(planted.task, &problem, &planted.options, &mut workspace).unwrap();
        while planted.step(&mut solver, &mut replies).unwrap() || solver.outcome().status == Status::Interrupted {
            if solver.outcome().status == Status::Interrupted {
                interruptions += 1;
                is_armed.store(usize::from(interruptions < 12), Relaxed);
                solver.resume(&planted.options).unwrap();
            }
        }
        let run = planted::Run::of(&solver, replies);
        assert_eq!(planted.broken_promises(&run), [""; 0], "{family}");
        assert!(interruptions > 0 && planted.is_proved(&run.outcome), "{family}: {:?}", run.outcome);
    }
}

#[test]
fn set_up_is_interrupted_and_taken_up_again() {
    let (n, is_late) = (300, AtomicUsize::new(1));
    let rows: Vec<_> = (0..n * n / 2).map(|k| (k as f64 * k as f64).sin()).collect();
    let (rhs, lower, upper) = (vec![1.0; n / 2], vec![-9.0; n], vec![9.0; n]);
    let (should_stop, options) = (|| is_late.load(Relaxed) == 1, Options::default());
    let problem = Problem::new(&lower, &upper).with_equalities(&rows, &rhs).with_interrupt(&should_stop);
    let mut workspace = vec![0; volcut::workspace_size(n, &options).unwrap()];
    let mut solver = Solver::new(Task::FindPoint, &problem, &options, &mut workspace).unwrap();
    assert!(solver.outcome().status == Status::Interrupted && solver.ask().is_none());
    is_late.store(0, Relaxed);
    solver.resume(&options).unwrap();
    let x = solver.ask().unwrap();
    assert!(rows.chunks(n).all(|row| (planted::shapes::dot(row, x) - 1.0).abs() < 1e-8));
}

#[test]
fn the_log_has_a_header_a_line_twice_a_second_and_one_summary() {
    let (mut solver, mut normal, mut text) = (bowl_solver(&with_gap(1e-6)), [0.0; 3], String::new());
    while let Some(x) = solver.ask() {
        let reply = bowl(x, &mut normal);
        solver.tell(reply, &normal).unwrap();
        text += &solver.log(solver.outcome().calls as f64 / 8.0, true).to_string();
    }
    let calls = solver.outcome().calls;
    (0..2).for_each(|_| text += &solver.log(calls as f64 / 8.0, true).to_string());
    let lines: Vec<Vec<_>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
    assert!(lines[0][2..] == ["maximisation,", "3", "variables"] && lines[1][2] == "upper", "{text}");
    assert!(lines[2][0] == "1" && lines[3][0] == "5" && text.matches("solved").count() == 1, "{text}");
    let last: Vec<f64> = lines[lines.len() - 2].iter().map(|word| word.parse().unwrap()).collect();
    assert!(last[0] == calls as f64 && (last[1]..=last[2]).contains(&-1.0) && last[3] <= 1.01e-6, "{text}");
}
