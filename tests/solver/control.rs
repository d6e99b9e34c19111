//! Limits, targets, stops, and going on afterwards.

use crate::*;
use std::ops::ControlFlow;
use volcut::{ErrorKind, RunError, Status};

#[test]
fn a_run_goes_on_after_each_limit_with_nothing_lost() {
    let whole = bowl_solver(&with_gap(1e-9)).run(bowl).unwrap();
    let mut options = with_gap(1e-9);
    options.max_calls = 0;
    let mut solver = bowl_solver(&options);
    while solver.run(bowl).unwrap().status == Status::CallLimit {
        assert_eq!(solver.outcome().calls, options.max_calls);
        assert!(solver.outcome().lower_bound <= 1.0);
        options.max_calls += 7;
        solver.resume(&options).unwrap();
    }
    assert_solved(&solver.outcome(), 1.0, 1.1e-9);
    assert!(solver.outcome().calls <= whole.calls + 2);
    solver.resume(&with_gap(1e-12)).unwrap();
    assert_solved(&solver.run(bowl).unwrap(), 1.0, 1.1e-12);
}

#[test]
fn targets_end_the_run_early() {
    let (mut by_value, mut by_bound) = (with_gap(1e-9), with_gap(1e-9));
    (by_value.target_value, by_bound.target_bound) = (1.01, 0.99);
    let [low, high] = [by_value, by_bound].map(|options| bowl_solver(&options).run(bowl).unwrap());
    assert!(low.status == Status::TargetValue && low.value <= 1.01 && low.gap > 1e-6);
    assert!(high.status == Status::TargetBound && (0.99..=1.0).contains(&high.lower_bound) && high.gap > 1e-6);
}

#[test]
fn progress_sees_every_call_and_can_stop_the_run() {
    let (mut solver, mut seen) = (bowl_solver(&with_gap(1e-9)), Vec::new());
    let stopped = solver.try_run(
        |x, normal| Ok::<_, ()>(bowl(x, normal)),
        |outcome| {
            seen.push(*outcome);
            if outcome.calls == 8 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    assert_eq!((stopped.unwrap().status, seen.len(), solver.ask()), (Status::Stopped, 8, None));
    assert!(seen.windows(2).all(|pair| pair[1].value <= pair[0].value && pair[1].lower_bound >= pair[0].lower_bound));

    solver.resume(&with_gap(1e-9)).unwrap();
    assert_eq!(solver.try_run(|_, _| Err("down"), |_| ControlFlow::Continue(())), Err(RunError::Oracle("down")));
    let outcome = solver.run(|_, _| Reply::Stop).unwrap();
    assert_eq!((outcome.status, outcome.calls), (Status::Stopped, 8));
    solver.resume(&with_gap(1e-9)).unwrap();
    assert_solved(&solver.run(bowl).unwrap(), 1.0, 1.1e-9);
}

#[test]
fn kept_cuts_carry_a_run_over_to_a_new_solver() {
    for family in ["min-polyhedral", "min-mixed", "min-separated", "game-bilinear"] {
        // A single run turns on rounding, so several are added up.
        let (mut more, mut allowed) = (0, 0);
        for seed in 0..8 {
            let planted = planted::Planted::of(family, 10, seed);
            let total = planted.run().outcome.calls;
            let (mut before, mut after, mut replies) = (planted.workspace(), planted.workspace(), Vec::new());
            let (mut first, mut second) = (planted.solver(&mut before), planted.solver(&mut after));
            while (replies.len() as u64) < 3 * total / 4 && planted.step(&mut first, &mut replies).unwrap() {}
            first.cuts().for_each(|cut| second.add_cut(cut).unwrap());
            assert!(second.outcome().value.total_cmp(&first.outcome().value).is_eq());
            while planted.step(&mut second, &mut replies).unwrap() {}
            let outcome = second.outcome();
            assert!(planted.is_proved(&outcome) && planted.true_gap(second.point()) <= outcome.gap + 1e-12);
            // The length of the steps is not kept, and finding it again may take up to n calls.
            (more, allowed) = (more + outcome.calls, allowed + (total / 2).max(total / 4 + 10));
        }
        assert!(more <= allowed, "{family}: {more} more calls after 3/4 of each run, not {allowed}");
    }
}

#[test]
fn options_out_of_range_are_refused() {
    let spoilers: [fn(&mut Options); 6] = [
        |options| options.abs_gap = -1.0,
        |options| options.rel_gap = f64::NAN,
        |options| options.target_bound = f64::NAN,
        |options| options.oracle_error = f64::INFINITY,
        |options| options.max_rows = 13,
        |options| options.drop_threshold = 0.5,
    ];
    for spoil in spoilers {
        let mut options = Options::default();
        spoil(&mut options);
        assert_eq!(volcut::workspace_size(3, &options).unwrap_err().kind(), ErrorKind::InvalidOption);
    }
}
