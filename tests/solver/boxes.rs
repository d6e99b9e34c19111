//! Awkward boxes, starts, constraints and optima.

use crate::*;
use volcut::{ErrorKind, Status};

const INFINITY: f64 = f64::INFINITY;

fn towards(centre: &[f64]) -> impl FnMut(&[f64], &mut [f64]) -> Reply {
    |x, normal| Reply::Inside(distance(centre, x, normal))
}

#[test]
fn a_bad_problem_is_refused_with_its_cause_and_place() {
    let (good, options) = (Problem::new(&LOWER, &UPPER), Options::default());
    let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
    for (problem, kind, index) in [
        (Problem::new(&[], &[]), ErrorKind::Dimension, None),
        (Problem::new(&LOWER, &[1.0]), ErrorKind::LengthMismatch, None),
        (Problem::new(&[0.0, f64::NAN, 0.0], &UPPER), ErrorKind::InvalidBound, Some(1)),
        (Problem::new(&[INFINITY; 3], &[INFINITY; 3]), ErrorKind::InvalidBound, Some(0)),
        (Problem::new(&[0.0, 0.0, 3.5], &UPPER), ErrorKind::LowerAboveUpper, Some(2)),
        (good.with_start(&[0.0, INFINITY, 0.0]), ErrorKind::InvalidStart, Some(1)),
        (good.with_inequalities(&[1.0; 6], &[0.0, f64::NAN]), ErrorKind::InvalidInequality, Some(1)),
        (good.with_equalities(&[1.0, INFINITY, 1.0], &[0.0]), ErrorKind::InvalidEquality, Some(0)),
        (good.with_equalities(&[1.0; 4], &[0.0]), ErrorKind::LengthMismatch, None),
    ] {
        let error = Solver::new(Task::Minimize, &problem, &options, &mut workspace).err().unwrap();
        assert_eq!((error.kind(), error.index()), (kind, index));
    }
}

#[test]
fn variables_may_be_few_fixed_or_of_any_width() {
    type Values = &'static [f64];
    let cases: [(Values, Values, Values, f64); 7] = [
        (&[-1.0], &[5.0], &[0.3], 0.0),
        (&[-1.0, 2.0, -1.0], &[1.0, 2.0, 1.0], &CENTRE, 2.7),
        (&[1.0, 2.0, 3.0], &[1.0, 2.0, 3.0], &[0.0; 3], 6.0),
        (&[0.0, 0.0, -1.0], &[5e-324, 1e-200, 1.0], &[1.0, 1.0, 0.5], 2.0),
        (&[-1e12; 3], &[1e12; 3], &CENTRE, 0.0),
        (&[0.0, -1e-9, -1e12], &[1e-6, 1e-9, 1e12], &[3e-7, 0.0, 1e5], 0.0),
        (&[1e6 - 1.0; 2], &[1e6 + 2.0; 2], &[1e6 + 0.125, 1e6 - 0.75], 0.0),
    ];
    for (lower, upper, centre, optimum) in cases {
        assert_solved(&minimize(lower, upper, &with_gap(1e-8), towards(centre)).0, optimum, 1e-8 * optimum.max(1.1));
    }
}

#[test]
fn infinite_bounds_are_replaced_by_a_region_that_grows() {
    for far in [INFINITY, f64::MAX, 1e30] {
        let centre = [2.5e7, -0.7];
        let (outcome, _) = minimize(&[-far; 2], &[far; 2], &with_gap(1e-6), towards(&centre));
        assert!(outcome.status == Status::SolvedInRegion && (2.5e8..INFINITY).contains(&outcome.region), "{outcome:?}");
        assert_brackets(&outcome, 0.0, 1e-6);
    }
    // Here the certificate needs only the finite side.
    assert_solved(&minimize(&[1.0; 2], &[INFINITY; 2], &with_gap(1e-9), towards(&[0.0; 2])).0, 2.0, 2e-9);
}

#[test]
fn an_unbounded_problem_is_reported() {
    let (outcome, _) = minimize(&[-INFINITY; 2], &[INFINITY; 2], &with_gap(1e-6), |x, normal| {
        normal.copy_from_slice(&[-1.0, (x[1] - 1.0).signum()]);
        Reply::Inside((x[1] - 1.0).abs() - x[0])
    });
    assert!(outcome.status == Status::Unbounded && outcome.value < -1e9 && outcome.calls < 1000, "{outcome:?}");
}

#[test]
fn a_start_on_or_beyond_the_boundary_is_moved_into_the_box() {
    let start = [3.0_f64.next_up(), -2.0, -1e300];
    let mut solver = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER).with_start(&start), &with_gap(1e-9));
    assert_eq!(solver.ask(), Some(&[3.0, -2.0, -2.0][..]));
    assert_solved(&solver.run(bowl).unwrap(), 1.0, 1.1e-9);
}

#[test]
fn the_result_says_when_the_box_holds_the_optimum_back() {
    for (centre, optimum, binds) in [([5.0, -4.0, 9.0], 10.0, true), ([0.3, 0.3, 4.0], 1.0, true), (CENTRE, 0.0, false)]
    {
        let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(1e-9), towards(&centre));
        assert_solved(&outcome, optimum, 1.1e-8);
        assert_eq!(outcome.box_binds, binds, "{centre:?}");
    }
}

#[test]
fn a_gap_of_zero_stops_promptly_at_the_limit_of_f64() {
    let square = |x: &[f64], normal: &mut [f64]| {
        normal.iter_mut().zip(x).for_each(|(slope, x)| *slope = 2.0 * x);
        Reply::Inside(x.iter().map(|x| x * x).sum())
    };
    for (oracle, optimum) in [(&bowl as &dyn Fn(&[f64], &mut [f64]) -> Reply, 1.0), (&square, 0.0)] {
        let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(0.0), oracle);
        assert!(outcome.status == Status::PrecisionLimit || outcome.gap == 0.0, "{outcome:?}");
        assert!(outcome.calls < 1500, "{outcome:?}");
        assert_brackets(&outcome, optimum, 1e-13);
    }
}

#[test]
fn a_set_at_the_edge_of_the_tolerance_never_gets_a_false_status() {
    // The slab 0.25 - half <= x0 <= 0.25 + half, with deep cuts.
    let status = |half: f64| {
        let mut options = with_gap(0.0);
        options.min_radius = 1e-6;
        let mut solver = solver(Task::FindPoint, 3, &Problem::new(&LOWER, &UPPER), &options);
        let outcome = solver.run(|x, normal| {
            normal[0] = (x[0] - 0.25).signum();
            let excess = (x[0] - 0.25).abs() - half;
            if excess > 0.0 { Reply::Outside(excess) } else { Reply::Inside(0.0) }
        });
        outcome.unwrap().status
    };
    assert_eq!(status(1.001e-6), Status::Solved);
    assert!([1e-6, 0.0].into_iter().all(|half| matches!(status(half), Status::Solved | Status::NoBall)));
    assert!(matches!(status(-1e-6), Status::Infeasible | Status::NoBall));
    assert_eq!(status(-1.0), Status::Infeasible);
}

#[test]
fn impossible_known_constraints_are_certified_without_a_call() {
    let good = Problem::new(&LOWER, &UPPER);
    for problem in [
        good.with_equalities(&[1.0, 1.0, 0.0, 2.0, 2.0, 0.0], &[1.0, 3.0]),
        good.with_equalities(&[1.0; 3], &[10.0]),
        good.with_equalities(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], &[0.0, 0.0, 4.0]),
        good.with_equalities(&[0.0; 3], &[1.0]),
        good.with_inequalities(&[0.0; 3], &[-1.0]),
        good.with_inequalities(&[1.0, 1.0, 0.0, -1.0, -1.0, 0.0], &[1.0, -1.001]),
    ] {
        let outcome = solver(Task::Minimize, 3, &problem, &with_gap(1e-9)).run(bowl).unwrap();
        assert_eq!((outcome.status, outcome.calls), (Status::Infeasible, 0), "{problem:?}");
    }
}

#[test]
fn equalities_may_leave_a_single_point() {
    let problem = Problem::new(&LOWER[..2], &UPPER[..2]).with_equalities(&[1.0, 1.0, 1.0, -1.0], &[3.0, 1.0]);
    assert_solved(&solver(Task::Minimize, 2, &problem, &with_gap(1e-9)).run(towards(&[0.0; 2])).unwrap(), 3.0, 1e-9);
}
