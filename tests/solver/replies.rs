//! Oracles that fail, lie, repeat themselves or use extreme numbers.

use crate::*;
use volcut::{Cut, CutKind, ErrorKind, Status};

#[test]
fn a_refused_reply_names_its_cause_and_changes_nothing() {
    let clean = bowl_solver(&with_gap(1e-9)).run(bowl).unwrap();
    let mut solver = bowl_solver(&with_gap(1e-9));
    assert_eq!(solver.tell(Reply::Inside(0.0), &[0.0; 3]).unwrap_err().kind(), ErrorKind::NothingAsked);
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        for (reply, normal, kind, index) in [
            (Reply::Inside(f64::NAN), &[1.0; 3][..], ErrorKind::NonFiniteValue, None),
            (Reply::Inside(f64::NEG_INFINITY), &[1.0; 3], ErrorKind::NonFiniteValue, None),
            (Reply::Outside(f64::INFINITY), &[1.0; 3], ErrorKind::NonFiniteValue, None),
            (Reply::Inside(0.0), &[1.0, f64::NAN, 1.0], ErrorKind::NonFiniteNormal, Some(1)),
            (Reply::Outside(1.0), &[1.0, 1.0, f64::INFINITY], ErrorKind::NonFiniteNormal, Some(2)),
            (Reply::Outside(-1.0), &[1.0; 3], ErrorKind::NegativeViolation, None),
            (Reply::Outside(0.0), &[0.0; 3], ErrorKind::ZeroNormal, None),
            (Reply::Inside(0.0), &[1.0; 2], ErrorKind::LengthMismatch, None),
        ] {
            let error = solver.tell(reply, normal).unwrap_err();
            assert_eq!((error.kind(), error.index()), (kind, index));
        }
        let error = solver.add_cut(Cut::new(CutKind::Outside, &[f64::NAN; 3], 0.0, &[1.0; 3])).unwrap_err();
        assert_eq!((error.kind(), solver.ask()), (ErrorKind::InvalidCut, Some(&x[..])));
        let mut normal = [0.0; 3];
        solver.tell(bowl(&x, &mut normal), &normal).unwrap();
    }
    assert_eq!(solver.outcome(), clean);
}

#[test]
fn an_oracle_with_a_smaller_domain_is_worked_around() {
    // The first two domains hold the start, at 0.5, and the last does not.
    let domains: [fn(&[f64]) -> bool; 3] = [|x| x[0] > 0.25, |x| x[1] > -0.75 && x[2] > 0.1, |x| x[0] < 0.4];
    for defined in domains {
        let oracle = |x: &[f64], normal: &mut [f64]| if defined(x) { bowl(x, normal) } else { Reply::Undefined };
        assert_solved(&minimize(&LOWER, &UPPER, &with_gap(1e-8), oracle).0, 1.0, 1.1e-8);
    }
}

#[test]
fn an_oracle_that_stops_working_ends_the_run_and_loses_nothing() {
    for working in [0, 12] {
        let mut calls = 0..working;
        let oracle = |x: &[f64], normal: &mut [f64]| calls.next().map_or(Reply::Undefined, |_| bowl(x, normal));
        let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(1e-8), oracle);
        assert_eq!((outcome.status, outcome.has_point), (Status::OracleFailed, working > 0));
        assert!(outcome.calls <= 300 && outcome.lower_bound <= 1.0);
    }
}

#[test]
fn a_zero_subgradient_is_an_optimum_and_a_zero_separator_an_empty_set() {
    let everywhere = ([f64::NEG_INFINITY; 2], [f64::INFINITY; 2]);
    let (constant, _) = minimize(&everywhere.0, &everywhere.1, &with_gap(0.0), |_, _| Reply::Inside(7.5));
    assert_eq!((constant.status, constant.calls, constant.lower_bound), (Status::Solved, 1, 7.5));
    let (empty, _) = minimize(&everywhere.0, &everywhere.1, &with_gap(0.0), |_, _| Reply::Outside(1.0));
    assert_eq!((empty.status, empty.calls), (Status::Infeasible, 1));
}

#[test]
fn the_same_cut_again_and_again_is_harmless() {
    let mut solver = bowl_solver(&with_gap(1e-9));
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        let mut normal = [0.0; 3];
        let reply @ Reply::Inside(value) = bowl(&x, &mut normal) else { unreachable!() };
        solver.tell(reply, &normal).unwrap();
        (0..5).for_each(|_| solver.add_cut(Cut::new(CutKind::Inside, &x, value, &normal)).unwrap());
    }
    assert_solved(&solver.outcome(), 1.0, 1.1e-9);

    // One normal whatever the point squeezes the set against a face.
    let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(1e-9), |_, normal| {
        normal[0] = 1.0;
        Reply::Outside(0.0)
    });
    assert!(outcome.status == Status::NoBall && outcome.radius < 1e-12 && outcome.calls < 1000, "{outcome:?}");
}

#[test]
fn the_scale_of_values_and_of_separating_normals_does_not_matter() {
    for scale in [1e-200, 1e-30, 1e30, 1e200] {
        let mut options = with_gap(1e-9);
        options.abs_gap = 0.0;
        let (outcome, _) = minimize(&LOWER, &UPPER, &options, |x, normal| {
            let value = 1.0 + distance(&CENTRE, x, normal);
            normal.iter_mut().for_each(|slope| *slope *= scale);
            Reply::Inside(value * scale)
        });
        assert_solved(&outcome, scale, 1.1e-9 * scale);

        let (outcome, _) = minimize(&LOWER, &UPPER, &options, |x, normal| {
            if x[0] >= 1.3 {
                return Reply::Inside(distance(&CENTRE, x, normal));
            }
            normal[0] = -scale;
            Reply::Outside((1.3 - x[0]) * scale)
        });
        assert_solved(&outcome, 1.0, 1.1e-9);
    }
}

#[test]
fn a_huge_constant_costs_only_the_digits_that_it_takes() {
    let mut options = with_gap(0.0);
    options.abs_gap = 1e-2;
    let oracle = |x: &[f64], normal: &mut [f64]| Reply::Inside(1e12 + distance(&CENTRE, x, normal));
    assert_solved(&minimize(&LOWER, &UPPER, &options, oracle).0, 1e12, 1e-2);
    let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(0.0), oracle);
    assert!(matches!(outcome.status, Status::PrecisionLimit | Status::Solved));
    assert_brackets(&outcome, 1e12, 1e-3);
}

#[test]
fn replies_that_contradict_convexity_are_reported_without_a_bound() {
    let concave = |x: &[f64], normal: &mut [f64]| {
        normal.iter_mut().zip(x).for_each(|(slope, x)| *slope = -2.0 * x);
        Reply::Inside(-x.iter().map(|x| x * x).sum::<f64>())
    };
    let wrong_sign = |x: &[f64], normal: &mut [f64]| {
        let reply = bowl(x, normal);
        normal.iter_mut().for_each(|slope| *slope = -*slope);
        reply
    };
    for oracle in [&concave as &dyn Fn(&[f64], &mut [f64]) -> Reply, &wrong_sign] {
        let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(1e-9), oracle);
        assert_eq!(
            (outcome.status, outcome.has_point, outcome.lower_bound),
            (Status::NotConvex, true, f64::NEG_INFINITY)
        );
    }
}

#[test]
fn an_inexact_oracle_gets_a_bound_that_allows_for_its_error() {
    for (gap, status) in [(1e-3, Status::Solved), (1e-9, Status::OracleErrorLimit)] {
        let (mut options, mut dice) = (with_gap(gap), planted::Dice::new(1));
        options.oracle_error = 1e-4;
        let (outcome, point) = minimize(&LOWER, &UPPER, &options, |x, normal| {
            Reply::Inside(distance(&CENTRE, x, normal) + 1e-4 * dice.fraction(20))
        });
        assert_eq!(outcome.status, status);
        assert!(outcome.lower_bound <= 0.0 && distance(&CENTRE, &point, &mut [0.0; 3]) <= outcome.gap);
        assert!((2e-4..=gap.max(3e-4)).contains(&outcome.gap), "{outcome:?}");
    }
}
