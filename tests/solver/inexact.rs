//! Oracles that are wrong by a little, and say so or do not.

use crate::*;
use volcut::{Cut, CutKind, ErrorKind, Status};

fn exact_bowl(x: &[f64], normal: &mut [f64]) -> f64 {
    let Reply::Inside(value) = bowl(x, normal) else { unreachable!() };
    value
}

#[test]
fn unstated_noise_is_measured_and_the_run_gets_as_near_as_it_allows() {
    for noise in [1e-7, 1e-5, 1e-3] {
        let mut dice = planted::Dice::new(1);
        let oracle = |x: &[f64], normal: &mut [f64]| Reply::Inside(exact_bowl(x, normal) + noise * dice.fraction(20));
        let (outcome, point) = minimize(&LOWER, &UPPER, &with_gap(1e-10), oracle);
        assert_eq!(outcome.status, Status::NoiseLimit);
        assert!(outcome.disagreement > 0.0 && outcome.disagreement <= 2.0 * noise, "{outcome:?}");
        assert!(outcome.gap >= 2.0 * outcome.disagreement && exact_bowl(&point, &mut [0.0; 3]) <= 1.0 + 10.0 * noise);
        assert!(outcome.conflict[0] < outcome.conflict[1] && outcome.conflict[1] <= outcome.calls);
    }
}

#[test]
fn the_noise_of_large_early_replies_is_not_charged_to_small_late_ones() {
    for parts in [0, 1] {
        let (mut options, mut dice) = (with_gap(1e-6), planted::Dice::new(2));
        options.parts = parts;
        let mut solver = solver(Task::Minimize, 1, &Problem::new(&[0.0], &[1e6]).with_start(&[0.0]), &options);
        let mut oracle = |x: &[f64], normal: &mut [f64]| {
            normal[0] = if x[0] < 9e4 { -9999.0 } else { 1.0 };
            Reply::Inside((x[0] + 1e4 * (9e4 - x[0]).max(0.0)) * (1.0 + 1e-8 * dice.fraction(20)))
        };
        let outcome = if parts == 0 { solver.run(oracle) } else { solver.run_parts(|_, x, normal| oracle(x, normal)) };
        let outcome = outcome.unwrap();
        assert!(outcome.status == Status::Solved && outcome.disagreement > 10.0 * outcome.gap, "{outcome:?}");
        assert!(outcome.lower_bound <= 9e4 + 1e-3 && outcome.value <= 9e4 + 0.1, "{outcome:?}");
    }
}

#[test]
fn a_gross_contradiction_names_its_two_calls() {
    let mut calls = 0;
    let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(1e-9), |x, normal| {
        calls += 1;
        Reply::Inside(exact_bowl(x, normal) - if calls == 5 { 100.0 } else { 0.0 })
    });
    assert_eq!((outcome.status, outcome.calls, outcome.conflict[1]), (Status::NotConvex, 5, 5));
    assert!(outcome.disagreement > 90.0 && outcome.status.to_string().contains("oracle_error"));
}

#[test]
fn a_value_below_the_bound_is_evidence_of_error_and_never_a_gap_of_zero() {
    for excess in [1e-14, 1e-8, 1e-4] {
        let mut solver = solver(Task::Minimize, 1, &Problem::new(&[1.0], &[2.0]), &with_gap(1e-6));
        solver.run(linear(&[1.0])).unwrap();
        solver.add_cut(Cut::new(CutKind::Inside, &[1.0], 1.0 - excess, &[1.0])).unwrap();
        solver.ask();
        let outcome = solver.outcome();
        // Each of the two replies is allowed four roundings, which explain that much of the excess.
        assert!(
            outcome.gap >= 0.9 * (excess - 8.0 * f64::EPSILON) && outcome.lower_bound < outcome.value,
            "{outcome:?}"
        );
        assert_eq!(outcome.status, if excess < 1e-6 { Status::Solved } else { Status::NoiseLimit });
    }
}

#[test]
fn loose_early_replies_do_not_spoil_the_final_gap() {
    let (mut solver, mut errors) = (bowl_solver(&with_gap(1e-9)), (0..).map(|call| if call < 25 { 0.5 } else { 0.0 }));
    let outcome = solver.run(|x, normal| {
        let error = errors.next().unwrap();
        Reply::Within { value: exact_bowl(x, normal) - 0.7 * error, error }
    });
    assert_solved(&outcome.unwrap(), 1.0, 1.1e-9);
    assert!(solver.cuts().any(|cut| cut.error == 0.5));
}

#[test]
fn a_repeat_that_tightens_only_the_value_lets_the_run_go_on() {
    // As from a MIP whose first incumbent is optimal. Its later ones are the same, worse, or a rounding error above.
    for (share_above, rounding) in [(0.0, 0.0), (0.3, 0.0), (0.0, 4.0 * f64::EPSILON)] {
        let mut errors = [64.0, 8.0, 0.5].into_iter().zip([0.0, share_above, share_above]);
        let outcome = bowl_solver(&with_gap(1e-9)).run(|x, normal| {
            let value = exact_bowl(x, normal);
            match errors.next() {
                Some((error, above)) => Reply::Within { value: value - (1.0 - above) * error, error },
                None => Reply::Inside(value * (1.0 + rounding)),
            }
        });
        assert_solved(&outcome.unwrap(), 1.0, 1.1e-9);
    }
}

#[test]
fn an_error_that_never_shrinks_ends_the_run_soon() {
    let oracle = |x: &[f64], normal: &mut [f64]| Reply::Within { value: exact_bowl(x, normal) - 1e-4, error: 1e-3 };
    let outcome = bowl_solver(&with_gap(1e-9)).run(oracle).unwrap();
    assert!(outcome.status == Status::OracleErrorLimit && outcome.calls < 80, "{outcome:?}");
    assert_brackets(&outcome, 1.0, 1.21e-3);
}

#[test]
fn a_bad_error_is_refused() {
    for (task, error) in [(Task::Minimize, -1.0), (Task::Minimize, f64::NAN), (Task::Saddle, 1.0)] {
        let mut solver = solver(task, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-9));
        solver.ask();
        let refusal = solver.tell(Reply::Within { value: 0.0, error }, &[1.0; 3]).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::InvalidError);
    }
}
