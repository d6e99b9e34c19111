//! The oracle's rounding, and the tolerance of the known rows, lead to no false answer.

use crate::planted::shapes::dot;
use crate::*;
use volcut::{Cut, CutKind, Normal, PartCut, Status};

const INFINITY: f64 = f64::INFINITY;

#[test]
fn a_cut_from_the_edge_of_a_huge_box_proves_no_bound_above_the_optimum() {
    // |x|, whose value at the left end is three last digits too high. No other reply contradicts that.
    let (problem, edge, value) = (Problem::new(&[-1e12], &[1e12]).with_start(&[1e-3]), [-1e12], 1e12 + 3.7e-4);
    let oracle = |x: &[f64], normal: &mut [f64]| Reply::Inside(distance(&[0.0], x, normal));
    let mut options = with_gap(1e-2);
    options.max_calls = 1;
    let mut whole = solver(Task::Minimize, 1, &problem, &options);
    whole.add_cut(Cut::new(CutKind::Minorant, &edge, value, &[-1.0])).unwrap();
    assert_solved(&whole.run(oracle).unwrap(), 0.0, 1e-2);

    // A part's cut is stored without its point.
    options.parts = 1;
    let mut sum = solver(Task::Minimize, 1, &problem, &options);
    sum.add_part_cut(0, PartCut::new(CutKind::Minorant, &edge, value, Normal::Dense(&[-1.0]))).unwrap();
    assert_solved(&sum.run_parts(|_, x, normal| oracle(x, normal)).unwrap(), 0.0, 1e-2);
}

/// Minimises corner[0] - x0 + x1² between 0 and the `corner`, where its value is known. The oracle is asked only at 0, and only that
/// reply can close the gap.
fn solver_that_asks_at_zero(corner: &[f64; 2], parts: usize, part_memory: usize) -> Solver<'_> {
    let mut options = with_gap(1.5);
    (options.max_calls, options.parts, options.part_memory) = (1, parts, part_memory);
    let mut solver = solver(Task::Minimize, 2, &Problem::new(&[0.0; 2], corner).with_start(&[0.0; 2]), &options);
    assert_eq!(solver.ask(), Some(&[0.0; 2][..]));
    solver.add_cut(Cut::new(CutKind::Inside, corner, corner[1].powi(2), &[-1.0, 2.0 * corner[1]])).unwrap();
    solver
}

#[test]
fn a_slope_that_is_wrong_in_its_last_digit_proves_no_bound_above_a_far_optimum() {
    let mut solver = solver_that_asks_at_zero(&[1e12, 1.0], 0, 0);
    solver.tell(Reply::Inside(1e12), &[(-1.0_f64).next_up(), 0.0]).unwrap();
    assert_solved(&solver.run(|_, _| unreachable!()).unwrap(), 0.0, 1.5);
}

#[test]
fn the_last_digit_of_a_parts_slope_counts_far_away_although_the_parts_cancel() {
    let (values, slopes) = ([0.0, 1e6], [1e6_f64.next_up(), -1e6 - 1.0]);
    // With one byte of memory, only the totals are kept.
    for memory in [0, 1] {
        let outcome = solver_that_asks_at_zero(&[1e6, 1.0], 2, memory).run_parts(|part, _, normal| {
            normal[0] = slopes[part];
            Reply::Inside(values[part])
        });
        assert_solved(&outcome.unwrap(), 0.0, 1.5);
    }
}

#[test]
fn a_corner_that_is_proved_from_one_reply_allows_for_terms_that_cancel_in_its_value() {
    let cost = [0.1, 0.7];
    for k in 0..20 {
        let corner = [1e9 + f64::from(k), 3e8];
        let (upper, start) = (corner.map(|x| x + 1.0), corner.map(|x| x + 1e-4));
        let problem = Problem::new(&corner, &upper).with_start(&start);
        let outcome = solver(Task::Minimize, 2, &problem, &with_gap(1e-3)).run(|x, normal| {
            normal.copy_from_slice(&cost);
            Reply::Inside(dot(&cost, x) - dot(&cost, &corner))
        });
        assert_solved(&outcome.unwrap(), 0.0, 1e-3);
    }
}

#[test]
fn a_sum_allows_for_the_rounding_of_slopes_that_cancel_between_its_parts() {
    // The sum is x - floor. With one byte of memory, only the totals are kept.
    let slopes = [1e6 + 0.25, 1.0 - (1e6 + 0.25)];
    for k in 0..20 {
        for memory in [0, 1] {
            let (floor, mut options) = (1000.1 + f64::from(k) / 7.0, with_gap(1e-3));
            (options.parts, options.part_memory) = (2, memory);
            let (lower, upper, start) = ([floor], [floor + 1.0], [floor + 1e-4]);
            let problem = Problem::new(&lower, &upper).with_start(&start);
            let outcome = solver(Task::Minimize, 1, &problem, &options).run_parts(|part, x, normal| {
                normal[0] = slopes[part];
                Reply::Inside(slopes[part] * x[0] - slopes[part] * floor)
            });
            assert_solved(&outcome.unwrap(), 0.0, 1e-3);
        }
    }
}

#[test]
fn a_flat_set_through_zero_is_not_empty_for_a_violation_that_is_only_rounding() {
    // The set is x0 = 0. The oracle's own terms are about 1, which no reply near 0 shows.
    for task in [Task::FindPoint, Task::Minimize] {
        let status = |excess: f64| {
            let mut solver = solver(task, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-8));
            let outcome = solver.run(|x, normal| {
                normal[0] = if x[0] >= 0.0 { 1.0 } else { -1.0 };
                Reply::Outside(x[0].abs() + excess)
            });
            outcome.unwrap().status
        };
        assert_ne!(status(f64::EPSILON), Status::Infeasible, "{task:?}");
        assert_eq!(status(1e-3), Status::Infeasible, "{task:?}");
    }
}

#[test]
fn a_games_answer_meets_the_rows_although_far_points_that_average_to_it_need_not() {
    // Each of the two points misses x0 = x1 by no more than its size allows, and they close the gap.
    let problem = Problem::new(&[-INFINITY; 2], &[INFINITY; 2]).with_equalities(&[1.0, -1.0], &[0.0]);
    let mut solver = solver(Task::Saddle, 2, &problem, &with_gap(1e-5));
    for side in [-1.0, 1.0] {
        solver.add_cut(Cut::new(CutKind::Inside, &[side * 1e6, side * 1e6 + 1e-5], 0.0, &[side * 1e-12; 2])).unwrap();
    }
    let outcome = solver.run(|z, field| {
        field.fill(1e-12 * (z[0] + z[1]).signum());
        Reply::Inside(0.0)
    });
    let (outcome, z) = (outcome.unwrap(), solver.point());
    assert!(outcome.gap <= 1e-5 && (z[0] - z[1]).abs() <= 1e-9 * z[0].abs().max(1.0), "{z:?} {outcome:?}");
}

#[test]
fn a_games_answer_keeps_every_digit_of_an_entry_that_all_its_points_share() {
    for k in (1..=100).map(f64::from) {
        let shared = 1.0 + k / 101.0;
        let mut solver = solver(Task::Saddle, 2, &Problem::new(&LOWER[..2], &UPPER[..2]), &with_gap(1e-6));
        for (z, field) in [(-1e-9, -k), (1e-9, 0.7)] {
            solver.add_cut(Cut::new(CutKind::Inside, &[z, shared], 0.0, &[field, 0.0])).unwrap();
        }
        assert_eq!(solver.run(|_, _| Reply::Undefined).unwrap().status, Status::Solved, "{k}");
        assert_eq!(solver.point()[1], shared, "{k}");
    }
}

#[test]
fn known_rows_that_clash_in_their_last_digits_are_not_blamed_on_the_oracles_set() {
    for k in 0..20 {
        let rhs = [1.0, -1.0 - 1e-11 * f64::from(k)];
        let rows = [1.0, 1.0, 0.0, -1.0, -1.0, 0.0];
        let start = [0.5, 0.5 + 0.5e-11 * f64::from(k), 0.0];
        let problem = Problem::new(&LOWER, &UPPER).with_inequalities(&rows, &rhs).with_start(&start);
        let outcome = solver(Task::Minimize, 3, &problem, &with_gap(0.0)).run(bowl).unwrap();
        assert_ne!(outcome.status, Status::NoInterior, "{k}");
    }
}
