//! Known rows as linear programs have them: degenerate, far from the start, and rounded.

use crate::*;
use volcut::{Cut, CutKind, Status};

const INFINITY: f64 = f64::INFINITY;

#[test]
fn the_first_query_is_the_nearest_point_of_the_rows() {
    for roof in [[INFINITY; 3], [1e9; 3]] {
        let problem = Problem::new(&[0.0; 3], &roof).with_inequalities(&[-1.0, -1.0, 0.0], &[-170.0]);
        let mut solver = solver(Task::Minimize, 3, &problem, &with_gap(1e-9));
        assert!(distance(&[85.0, 85.0, 0.0], solver.ask().unwrap(), &mut [0.0; 3]) < 1e-12);
        assert_solved(&solver.run(linear(&[1.0, 2.0, 0.0])).unwrap(), 170.0, 2e-7);
        assert_eq!(solver.point()[1..], [0.0; 2]);
    }
}

#[test]
fn a_curved_function_is_minimised_where_rows_force_zeros() {
    // x0 + x1 / 10 <= 0 forces both to 0, and then x2 = x3 by two inequalities.
    let rows = [1.0, 0.1, 0.0, 0.0, 1.0, 0.0, 1.0, -1.0, 0.0, 1.0, -1.0, 1.0];
    let problem = Problem::new(&[0.0; 4], &[INFINITY; 4]).with_inequalities(&rows, &[0.0; 3]);
    let outcome = solver(Task::Minimize, 4, &problem, &with_gap(1e-10)).run(|x, normal| {
        normal.iter_mut().zip(x).zip(1..).for_each(|((slope, x), j)| *slope = 2.0 * (x - f64::from(j)));
        Reply::Inside(normal.iter().map(|slope| slope * slope / 4.0).sum())
    });
    assert_solved(&outcome.unwrap(), 1.0 + 4.0 + 0.5, 1e-9);
}

#[test]
fn rows_that_miss_each_other_by_rounding_are_met_and_a_real_miss_is_infeasible() {
    // Two sources ship to two sinks. The cheapest plan costs 0.4 + 3 * 0.1 + 0.5.
    let rows = [[1.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 1.0], [-1.0, 0.0, -1.0, 0.0], [0.0, -1.0, 0.0, -1.0]].concat();
    for short in [1e-16, 1e-12, 3e-11, 1e-8] {
        let rhs = [0.4, 0.6 - short, -0.5, -0.5];
        let box_ = Problem::new(&[0.0; 4], &[1.0; 4]);
        for problem in [box_.with_inequalities(&rows, &rhs), box_.with_equalities(&rows, &rhs)] {
            let outcome =
                solver(Task::Minimize, 4, &problem, &with_gap(1e-8)).run(linear(&[1.0, 2.0, 3.0, 1.0])).unwrap();
            if short > 1e-9 {
                assert_eq!((outcome.status, outcome.calls), (Status::Infeasible, 0));
            } else {
                assert!(
                    outcome.status == Status::Solved && outcome.gap > 0.0 && (outcome.value - 1.2).abs() < 1e-8,
                    "{outcome:?}"
                );
            }
        }
    }
    let tenths = Problem::new(&[0.1; 10], &[1.0; 10]).with_equalities(&[1.0; 10], &[1.0]);
    assert_solved(&solver(Task::Minimize, 10, &tenths, &with_gap(1e-9)).run(linear(&[2.0; 10])).unwrap(), 2.0, 2e-9);
}

#[test]
fn the_bound_holds_for_every_point_that_is_accepted() {
    let problem = Problem::new(&[0.0; 2], &[2.0; 2]).with_inequalities(&[-1.0, -1.0], &[-1.0]);
    let mut solver = solver(Task::Minimize, 2, &problem, &with_gap(1e-9));
    assert!(solver.run(linear(&[1.0, 2.0])).unwrap().gap < 1e-13);
    let beyond = [1.0 - 5e-11, 0.0];
    solver.add_cut(Cut::new(CutKind::Inside, &beyond, beyond[0], &[1.0, 2.0])).unwrap();
    let outcome = solver.outcome();
    assert_eq!((outcome.status, outcome.value, outcome.disagreement), (Status::Solved, beyond[0], 0.0));
    assert!(outcome.lower_bound < outcome.value);
}

#[test]
fn a_plane_that_only_the_oracle_knows_is_solved_or_named() {
    for k in 1..8 {
        let row = [0.7, 1.3, 0.1 * f64::from(k)];
        let (outcome, _) = minimize(&LOWER, &UPPER, &with_gap(1e-8), |x, normal| {
            let excess = planted::shapes::dot(&row, x) - 1.0;
            normal.iter_mut().zip(row).for_each(|(to, a)| *to = a * excess.signum());
            if excess == 0.0 { bowl(x, normal) } else { Reply::Outside(excess.abs()) }
        });
        assert!(matches!(outcome.status, Status::Solved | Status::NoInterior) && outcome.calls < 1000, "{outcome:?}");
    }
}
