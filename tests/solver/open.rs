//! Infinite bounds: what a success covers, and when a problem is called unbounded.

use crate::planted::shapes::{Loss, Part, Wall};
use crate::*;
use volcut::Status;

const INFINITY: f64 = f64::INFINITY;

#[test]
fn a_far_optimum_is_found_although_the_first_region_looks_flat() {
    for target in [3e9, -4e13] {
        let (outcome, point) = minimize(&[-INFINITY], &[INFINITY], &with_gap(1e-6), |x, normal| {
            normal[0] = 2.0 * (x[0] - target);
            Reply::Inside((x[0] - target).powi(2))
        });
        assert!(
            matches!(outcome.status, Status::Solved | Status::SolvedInRegion) && (point[0] - target).abs() <= 1e-3,
            "{outcome:?}"
        );
    }
}

#[test]
fn a_far_optimum_is_found_after_a_first_reply_with_a_loose_bound() {
    let (problem, mut error) = (Problem::new(&[-INFINITY], &[INFINITY]), 4e9);
    let mut solver = solver(Task::Minimize, 1, &problem, &with_gap(1e-3));
    // The function is never negative, so the problem is known to be bounded from the start.
    solver.add_cut(volcut::Cut::new(volcut::CutKind::Minorant, &[0.0], 0.0, &[0.0])).unwrap();
    let outcome = solver.run(|x, normal| {
        let error = std::mem::take(&mut error);
        Reply::Within { value: distance(&[3e9], x, normal) - error, error }
    });
    assert!(outcome.is_ok_and(|outcome| outcome.gap <= 1e-3 && outcome.value <= 1e-3), "{outcome:?}");
}

#[test]
fn a_slow_endless_fall_is_no_success_however_large_the_value() {
    for (constant, slope) in [(0.0, 1e-12), (1e10, 1.0), (1e20, 1.0), (1e30, 1.0)] {
        let (outcome, _) = minimize(&[0.0], &[INFINITY], &with_gap(1e-6), |x, normal| {
            normal[0] = -slope;
            Reply::Inside(constant - slope * x[0])
        });
        // The last value hardly changes in f64 before the horizon.
        let status = if constant < 1e30 { Status::Unbounded } else { Status::PrecisionLimit };
        assert_eq!(outcome.status, status, "{constant} {outcome:?}");
    }
}

#[test]
fn a_variable_that_has_settled_hides_no_endless_fall() {
    // The first run stalls on its way out, and the second gets there.
    for power in [1, 2] {
        let (outcome, _) = minimize(&[1.0, -INFINITY], &[INFINITY; 2], &with_gap(1e-6), |x, normal| {
            let offset = x[1] - 5.0;
            normal.copy_from_slice(&[-x[0].recip(), if power == 1 { offset.signum() } else { 2.0 * offset }]);
            Reply::Inside(offset.abs().powi(power) - x[0].ln())
        });
        assert_eq!(outcome.status, Status::Unbounded, "{power} {outcome:?}");
    }
}

#[test]
fn an_endless_fall_along_a_curve_is_unbounded() {
    let (outcome, _) = minimize(&[-INFINITY; 2], &[INFINITY; 2], &with_gap(1e-6), |x, normal| {
        let excess = (x[0] * x[0] - x[1]).max(0.0);
        normal.copy_from_slice(&if excess > 0.0 { [2.0 * x[0] - 1.0, -1.0] } else { [-1.0, 0.0] });
        Reply::Inside(excess - x[0])
    });
    assert_eq!(outcome.status, Status::Unbounded, "{outcome:?}");
}

#[test]
fn an_optimum_that_the_cuts_enclose_is_not_unbounded_even_near_the_horizon() {
    for centre in [[3e10, 3.0], [1.5e14, 3.0], [7e14, 3.0]] {
        let oracle = |x: &[f64], normal: &mut [f64]| Reply::Inside(distance(&centre, x, normal));
        let (outcome, _) = minimize(&[-INFINITY; 2], &[INFINITY; 2], &with_gap(1e-6), oracle);
        assert!(outcome.status != Status::Unbounded && outcome.value <= 1e-12 * centre[0], "{outcome:?}");
    }
}

#[test]
fn an_infimum_that_is_never_reached_is_not_unbounded() {
    // No cut rises, and with a gap of 0 the run goes far beyond the distance at which an endless fall would end it.
    for (gap, status) in [(1e-6, Status::SolvedInRegion), (0.0, Status::PrecisionLimit)] {
        let (outcome, _) = minimize(&[1.0], &[INFINITY], &with_gap(gap), |x, normal| {
            normal[0] = -x[0].powi(-2);
            Reply::Inside(x[0].recip())
        });
        assert!(outcome.status == status && outcome.value <= 1e-6, "{outcome:?}");
    }
}

#[test]
fn a_proof_on_the_positive_orthant_covers_all_of_it() {
    let centre = [0.3, 7e9, -2.0, 11.0];
    let oracle = |x: &[f64], normal: &mut [f64]| Reply::Inside(1e4 + distance(&centre, x, normal));
    let (outcome, _) = minimize(&[0.0; 4], &[INFINITY; 4], &with_gap(1e-6), oracle);
    assert_solved(&outcome, 1e4 + 2.0, 2e-2);
    assert_eq!(outcome.region, INFINITY);
}

#[test]
fn known_rows_that_bound_free_variables_need_no_region() {
    let diamond = [1.0, 1.0, 1.0, -1.0, -1.0, 1.0, -1.0, -1.0];
    for radius in [[1.0; 4], [1e9; 4]] {
        let problem = Problem::new(&[-INFINITY; 2], &[INFINITY; 2]).with_inequalities(&diamond, &radius);
        let outcome = solver(Task::Minimize, 2, &problem, &with_gap(1e-9)).run(linear(&[0.3, -0.7])).unwrap();
        assert_solved(&outcome, -0.7 * radius[0], 1e-9 * radius[0]);
    }
    // Half of them leave the set open.
    let problem = Problem::new(&[-INFINITY; 2], &[INFINITY; 2]).with_inequalities(&diamond[..4], &[1.0; 2]);
    let outcome = solver(Task::Minimize, 2, &problem, &with_gap(1e-9)).run(linear(&[1.0, 0.0])).unwrap();
    assert_eq!(outcome.status, Status::Unbounded);
}

#[test]
fn a_gap_that_cannot_be_met_sends_no_answer_down_a_flat_direction() {
    // Rounding alone seems to gain along the line of solutions.
    let function = Part::Sum(Loss::Absolute, vec![vec![0.3, -0.7, 1.1], vec![1.3, 0.1, -0.9]]);
    for k in 0..10 {
        for task in [Task::Minimize, Task::Saddle] {
            let centre = [0.3 + f64::from(k), -0.7, 0.11];
            let value = |x: &[f64], normal: &mut [f64]| function.evaluate(&[0, 1, 2].map(|j| x[j] - centre[j]), normal);
            let mut solver = solver(task, 3, &Problem::new(&[-INFINITY; 3], &[INFINITY; 3]), &with_gap(0.0));
            let outcome = solver.run(|x, normal| Reply::Inside(value(x, normal))).unwrap();
            assert!(![Status::Unbounded, Status::NotConvex].contains(&outcome.status), "{k}: {outcome:?}");
            assert!(value(solver.point(), &mut [0.0; 3]) <= 1e-9, "{k}: {outcome:?}");
        }
    }
}

#[test]
fn a_gap_that_cannot_be_met_spends_no_calls_on_drifting_along_a_plane_of_solutions() {
    // The ten runs take about 100 calls, and 3,000 if the trust region grows on gains that are only rounding.
    let function = Part::Sum(Loss::Absolute, vec![vec![0.3, -0.7, 1.1]]);
    let calls = (0..10).map(|k| {
        let centre = [0.3 + f64::from(k), -0.7, 0.11];
        let (outcome, _) = minimize(&[-INFINITY; 3], &[INFINITY; 3], &with_gap(0.0), |x, normal| {
            Reply::Inside(function.evaluate(&[0, 1, 2].map(|j| x[j] - centre[j]), normal))
        });
        assert!(outcome.value <= 1e-12, "{k}: {outcome:?}");
        outcome.calls
    });
    let calls: u64 = calls.sum();
    assert!(calls < 1000, "{calls}");
}

#[test]
fn a_gentle_slope_towards_a_far_optimum_does_not_hide_behind_steep_ones() {
    // The steep slope is another variable's, or the same variable's near the start.
    for steep in [0, 1] {
        let (outcome, _) = minimize(&[-INFINITY; 2], &[INFINITY; 2], &with_gap(1e-3), |x, normal| {
            let (height, wall) = ([1.0, 1e6][steep], (1.0 - x[steep]).max(0.0));
            normal[0] = 1e-8 * (x[0] - 1e9).signum();
            normal[steep] -= if wall > 0.0 { height } else { 0.0 };
            Reply::Inside(height * wall + 1e-8 * (x[0] - 1e9).abs())
        });
        assert_brackets(&outcome, 0.0, 1e-3);
    }
}

#[test]
fn a_variable_that_the_objective_hardly_has_is_not_sent_far_towards_an_infimum_that_is_never_reached() {
    // The least a.x with [[a.x, 1], [1, b.x]] positive semidefinite is 0, and a gap of 1e-5 needs b.x to be only 1e5. The last
    // variable has little or no part in a, so its only scale is in the separating cuts, whose weight fades.
    for (a, b) in [
        ([0.5, -0.5, 0.5, 0.5, 1e-5], [0.6, 0.6, 0.06, -0.06, 0.5]),
        ([0.6, 0.1, -0.8, 0.0, 0.0], [0.4, 0.5, 0.3, 0.0, 0.7]),
    ] {
        let cone = Wall::Semidefinite(a.to_vec(), b.to_vec());
        let (outcome, _) = minimize(&[-INFINITY; 5], &[INFINITY; 5], &with_gap(1e-5), |x, normal| {
            assert!(x.iter().all(|x| x.abs() <= 2e9), "asked about {x:?}");
            let Some((violation, slope)) = cone.violated(x) else { return linear(&a)(x, normal) };
            normal.copy_from_slice(&slope);
            Reply::Outside(violation)
        });
        assert!(outcome.status == Status::SolvedInRegion && outcome.value.abs() <= 2e-5, "{outcome:?}");
    }
}

/// How a game ends after one reply far out, if the oracle then fails at every query.
fn status_after_far_reply(problem: &Problem<'_>, point: &[f64], field: &[f64]) -> Status {
    let mut solver = solver(Task::Saddle, point.len(), problem, &with_gap(1e-6));
    solver.add_cut(volcut::Cut::new(volcut::CutKind::Inside, point, 0.0, field)).unwrap();
    solver.run(|_, _| Reply::Undefined).unwrap().status
}

#[test]
fn a_game_that_ends_far_out_is_not_unbounded_if_its_field_leads_back() {
    // The field is that of |z|.
    let problem = Problem::new(&[-INFINITY], &[INFINITY]);
    assert_eq!(status_after_far_reply(&problem, &[1e11], &[1.0]), Status::OracleFailed);
}

#[test]
fn a_game_is_not_unbounded_for_a_field_that_only_moves_a_settled_variable() {
    // x y, where y is in [0, 1], is solved by y = 0 and any x <= 0.
    let problem = Problem::new(&[-INFINITY, 0.0], &[INFINITY, 1.0]).with_start(&[0.0, 0.5]);
    assert_eq!(status_after_far_reply(&problem, &[-1e11, 0.25], &[0.25, 1e11]), Status::OracleFailed);
    // The field of y alone, where y >= 0, is solved by y = 0 and any x.
    let problem = Problem::new(&[-INFINITY, 0.0], &[INFINITY; 2]).with_start(&[0.0, 0.5]);
    assert_eq!(status_after_far_reply(&problem, &[-1e11, 0.25], &[0.0, 1.0]), Status::OracleFailed);
    // x (y + 1), with no bounds, is solved by x = 0 and y = -1.
    let problem = Problem::new(&[-INFINITY; 2], &[INFINITY; 2]);
    assert_eq!(status_after_far_reply(&problem, &[-1e11, 0.0], &[1.0, 1e11]), Status::OracleFailed);
}

#[test]
fn a_bound_in_mid_run_holds_beyond_the_region_and_never_falls() {
    let problem = Problem::new(&[0.0; 2], &[INFINITY; 2]);
    let (mut solver, mut bound) = (solver(Task::Minimize, 2, &problem, &with_gap(1e-6)), -INFINITY);
    let (centre, mut normal) = ([5.0, 4e6], [0.0; 2]);
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        let outcome = solver.outcome();
        assert!((bound..=0.0).contains(&outcome.lower_bound) && outcome.region == INFINITY, "{outcome:?}");
        assert!(x[1] <= 1e9);
        bound = outcome.lower_bound;
        solver.tell(Reply::Inside(distance(&centre, &x, &mut normal)), &normal).unwrap();
    }
    assert_solved(&solver.outcome(), 0.0, 1e-6);
}

#[test]
fn a_slope_that_is_only_a_subproblems_rounding_is_settled_at_the_edge() {
    // The second variable's slope should be 0 up to its wall, and all its entries there are the same rounding error.
    let mut options = with_gap(1e-6);
    options.parts = 1;
    let problem = Problem::new(&[-INFINITY; 2], &[INFINITY; 2]);
    let outcome = solver(Task::Minimize, 2, &problem, &options).run_parts(|_, x, slope| {
        assert!(x[1].abs() <= 1e7, "asked about {x:?}");
        slope.copy_from_slice(&[1e4 * (x[0] - 3.0).signum(), if x[1] > 4e4 { 1e4 } else { -4e-12 }]);
        Reply::Inside(1e9 + 1e4 * (x[0] - 3.0).abs() + 1e4 * (x[1] - 4e4).max(0.0))
    });
    assert!(outcome.is_ok_and(|outcome| outcome.status == Status::SolvedInRegion && outcome.gap <= 1e3), "{outcome:?}");
}

#[test]
fn a_game_with_no_solution_is_unbounded() {
    // x (y + 1), where y is in [0, 1] and x is free: the minimiser gains without end.
    let problem = Problem::new(&[-INFINITY, 0.0], &[INFINITY, 1.0]);
    let outcome = solver(Task::Saddle, 2, &problem, &with_gap(1e-6)).run(|z, field| {
        field.copy_from_slice(&[z[1] + 1.0, -z[0]]);
        Reply::Inside(0.0)
    });
    assert_eq!(outcome.unwrap().status, Status::Unbounded);
}
