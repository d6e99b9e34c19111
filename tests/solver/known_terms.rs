//! The linear and quadratic terms, against closed forms.

use crate::planted::saved;
use crate::*;
use volcut::{Cut, CutKind, ErrorKind, Status, least_workspace_size, workspace_size};

pub const LINEAR: [f64; 3] = [2.5, -0.25, -4.0];
pub const QUADRATIC: [f64; 3] = [2.0, 0.5, 1.0];
const OPEN: [[f64; 3]; 2] = [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]];

/// The least of |x - CENTRE|_1 + c.x + ½ Σ q x² on a box. Each variable is at its kink, where a slope is 0, or on a bound.
pub fn optimum(c: [f64; 3], q: [f64; 3], [lower, upper]: [[f64; 3]; 2]) -> f64 {
    let least = |j: usize| {
        let candidates = [CENTRE[j], (1.0 - c[j]) / q[j], (-1.0 - c[j]) / q[j]].map(|x| x.clamp(lower[j], upper[j]));
        candidates.map(|x| (x - CENTRE[j]).abs() + x * (c[j] + 0.5 * q[j] * x)).into_iter().fold(f64::NAN, f64::min)
    };
    (0..3).map(least).sum()
}

pub fn regularised() -> Problem<'static> {
    Problem::new(&LOWER, &UPPER).with_linear(&LINEAR).with_quadratic(&QUADRATIC)
}

/// For one function, or with 3 parts for one to each variable.
pub fn with_room(parts: usize) -> Options {
    let mut options = with_gap(1e-8);
    (options.parts, options.known_terms) = (parts, true);
    options
}

/// Runs on `sign` times the distance from the centre. A growable run moves when it asks to.
pub fn finish(solver: &mut Solver<'_>, parts: usize, sign: f64) -> Outcome {
    let add = |j: usize, x: &[f64], slope: &mut [f64]| {
        slope[j] = sign * (x[j] - CENTRE[j]).signum();
        sign * (x[j] - CENTRE[j]).abs()
    };
    loop {
        let outcome = match parts {
            0 => solver.run(|x, slope| Reply::Inside((0..3).map(|j| add(j, x, slope)).sum())),
            _ => solver.run_parts(|j, x, slope| Reply::Inside(add(j, x, slope))),
        };
        let Err(error) = outcome else { return solver.outcome() };
        assert_eq!(error.kind(), ErrorKind::WorkspaceTooSmall);
        *solver = solver.move_to(0, vec![0xff; solver.outcome().workspace_wanted].leak()).unwrap();
    }
}

#[test]
fn either_term_counts_in_one_function_and_in_a_sum() {
    for parts in [0, 3] {
        let cases: [(&[f64], &[f64], _); 4] = [
            (&LINEAR, &[], (LINEAR, [0.0; 3])),
            (&[], &QUADRATIC, ([0.0; 3], QUADRATIC)),
            (&LINEAR, &[8.0], (LINEAR, [8.0; 3])),
            (&LINEAR, &[2.0, 0.0, 1.0], (LINEAR, [2.0, 0.0, 1.0])),
        ];
        for (linear, quadratic, (c, q)) in cases {
            let problem = Problem::new(&LOWER, &UPPER).with_linear(linear).with_quadratic(quadratic);
            let mut solver = solver(Task::Minimize, 3, &problem, &with_room(parts));
            assert_solved(&finish(&mut solver, parts, 1.0), optimum(c, q, [LOWER, UPPER]), 1e-7);
        }
    }
}

#[test]
fn a_maximisation_subtracts_the_quadratic_term() {
    for parts in [0, 3] {
        let outcome = finish(&mut solver(Task::Maximize, 3, &regularised(), &with_room(parts)), parts, -1.0);
        let most = -optimum(LINEAR.map(|c| -c), QUADRATIC, [LOWER, UPPER]);
        assert!(outcome.status == Status::Solved && (outcome.value - most).abs() < 1e-7, "{outcome:?}");
        assert!((most - 1e-14..most + 1e-7).contains(&outcome.upper_bound), "{outcome:?}");
    }
}

#[test]
fn a_positive_quadratic_term_proves_a_bound_with_no_box_from_the_first_call() {
    for (parts, q) in [(0, 1.0), (3, 1.0), (0, 1e-6), (3, 1e-6)] {
        let (problem, mut options) = (Problem::new(&OPEN[0], &OPEN[1]).with_linear(&LINEAR), with_room(parts));
        let (quadratic, least) = ([q], optimum(LINEAR, [q; 3], OPEN));
        options.max_calls = 1;
        let mut solver = solver(Task::Minimize, 3, &problem.with_quadratic(&quadratic), &options);
        let first = finish(&mut solver, parts, 1.0);
        // At 0 the cut is |CENTRE|_1 - signs.x, whose sum with the terms has a closed form too.
        let by_cut: f64 = (0..3).map(|j| CENTRE[j].abs() - (LINEAR[j] - CENTRE[j].signum()).powi(2) / (2.0 * q)).sum();
        assert!(first.calls == 1 && (first.lower_bound / by_cut - 1.0).abs() < 1e-9, "{first:?}");
        solver.resume(&with_room(parts)).unwrap();
        assert_solved(&finish(&mut solver, parts, 1.0), least, 2e-8 * least.abs());
    }
}

#[test]
fn with_no_function_the_oracle_only_separates() {
    // The point of the unit ball of the 1-norm that is nearest to (3, 2.5, 0) is (0.75, 0.25, 0).
    let problem = Problem::new(&OPEN[0], &OPEN[1]).with_linear(&[-3.0, -2.5, 0.0]).with_quadratic(&[1.0]);
    let mut solver = solver(Task::Minimize, 3, &problem.without_function(), &with_room(0));
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        let faces = (0..8).map(|k| [1, 2, 4].map(|bit| if k & bit == 0 { 1.0 } else { -1.0 }));
        let mut cuts = faces.map(|face| (planted::shapes::dot(&face, &x) - 1.0, face)).filter(|cut| cut.0 > 0.0);
        match cuts.next() {
            Some((violation, face)) => solver.tell(Reply::Outside(violation), &face).unwrap(),
            None => solver.tell(Reply::Inside(f64::NAN), &[]).unwrap(),
        }
        cuts.for_each(|(violation, face)| solver.add_cut(Cut::new(CutKind::Outside, &x, violation, &face)).unwrap());
    }
    assert_solved(&solver.outcome(), -2.5625, 1e-7);
    assert!(solver.outcome().calls <= 8, "{:?}", solver.outcome());
}

#[test]
fn the_terms_change_in_a_run_that_has_room() {
    for parts in [0, 3] {
        let mut solver = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), &with_room(parts));
        assert_solved(&finish(&mut solver, parts, 1.0), 0.0, 1e-7);
        for (c, q) in [(LINEAR, [0.0; 3]), (LINEAR, QUADRATIC), ([0.0; 3], [9.0; 3]), ([0.0; 3], [0.0; 3])] {
            solver.set_linear(&c).and_then(|()| solver.set_quadratic(&q)).unwrap();
            assert_solved(&finish(&mut solver, parts, 1.0), optimum(c, q, [LOWER, UPPER]), 1e-7);
        }
    }
}

#[test]
fn without_room_a_term_is_refused_or_waits_for_a_move() {
    for (parts, growable) in [(0, false), (3, false), (0, true), (3, true)] {
        let mut options = with_gap(1e-8);
        (options.parts, options.growable) = (parts, growable);
        let mut solver = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), &options);
        let before = finish(&mut solver, parts, 1.0);
        let refusal = solver.set_problem(&regularised()).unwrap_err().kind();
        assert!(solver.outcome().value == before.value && solver.outcome().status == Status::Solved);
        if growable {
            assert_eq!(refusal, ErrorKind::WorkspaceTooSmall);
            let mut solver = solver.move_to(0, vec![0xff; solver.outcome().workspace_wanted].leak()).unwrap();
            solver.resume(&options).and_then(|()| solver.set_problem(&regularised())).unwrap();
            assert_solved(&finish(&mut solver, parts, 1.0), optimum(LINEAR, QUADRATIC, [LOWER, UPPER]), 1e-7);
        } else {
            assert_eq!(refusal, ErrorKind::InvalidQuadratic);
            let linear = solver.set_linear(&LINEAR).map_err(|error| error.kind());
            assert_eq!(linear, if parts > 0 { Ok(()) } else { Err(ErrorKind::InvalidLinear) });
        }
    }
}

#[test]
fn a_sums_value_outlasts_a_linear_term_that_swamped_it() {
    for is_reloaded in [false, true] {
        let problem = Problem::new(&LOWER, &UPPER).with_start(&[-0.83, 0.4, 1.0]).with_linear(&[1e16, 0.0, 0.0]);
        let mut options = with_gap(1e-8);
        (options.parts, options.max_calls) = (3, 1);
        let mut solver = solver(Task::Minimize, 3, &problem, &options);
        finish(&mut solver, 3, 1.0);
        if is_reloaded {
            let workspace = vec![0; workspace_size(3, &options).unwrap()].leak();
            solver = Solver::load(Task::Minimize, &problem, &options, workspace, &saved(&solver)).unwrap();
        }
        for cost in [1.0, -3e15, 0.5] {
            solver.set_linear(&[cost, 0.0, 0.0]).unwrap();
            let value = distance(&CENTRE, solver.point(), &mut [0.0; 3]) + cost * solver.point()[0];
            assert!((solver.outcome().value / value - 1.0).abs() < 1e-14, "{value} and {:?}", solver.outcome());
        }
    }
}

#[test]
fn a_sums_value_that_is_lost_beside_its_linear_term_is_given_up() {
    let problem = Problem::new(&LOWER, &UPPER).with_start(&[-0.83, 0.4, 1.0]).with_linear(&[1e100, 0.0, 0.0]);
    let mut options = with_gap(1e-8);
    (options.parts, options.max_calls) = (3, 1);
    let mut solver = solver(Task::Minimize, 3, &problem, &options);
    assert!(finish(&mut solver, 3, 1.0).has_point);
    solver.set_linear(&[]).unwrap();
    assert!(!solver.outcome().has_point && solver.outcome().lower_bound <= 0.0, "{:?}", solver.outcome());
}

#[test]
fn a_record_loads_only_with_its_own_terms() {
    for parts in [0, 3] {
        let mut options = with_room(parts);
        options.max_calls = 2;
        let mut solver = solver(Task::Minimize, 3, &regularised(), &options);
        let (before, record) = (finish(&mut solver, parts, 1.0), saved(&solver));
        let load = |problem: Problem<'static>| {
            let workspace = vec![0xff; workspace_size(3, &options).unwrap()].leak();
            Solver::load(Task::Minimize, &problem, &options, workspace, &record).map_err(|error| error.kind())
        };
        let own = regularised();
        for other in [own.with_quadratic(&[2.0]), own.with_quadratic(&[]), own.with_linear(&QUADRATIC)] {
            assert_eq!(load(other).err(), Some(ErrorKind::ForeignRecord));
        }
        let mut loaded = load(own).unwrap();
        assert_eq!(loaded.outcome().value, before.value);
        loaded.resume(&with_room(parts)).unwrap();
        assert_solved(&finish(&mut loaded, parts, 1.0), optimum(LINEAR, QUADRATIC, [LOWER, UPPER]), 1e-7);
    }
}

#[test]
fn terms_of_zero_take_the_record_of_a_run_that_had_none() {
    let mut old = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-8));
    finish(&mut old, 0, 1.0);
    let problem = Problem::new(&LOWER, &UPPER).with_linear(&[0.0; 3]).with_quadratic(&[0.0]);
    let mut workspace = vec![0; workspace_size(3, &with_room(0)).unwrap()];
    let mut new = Solver::load(Task::Minimize, &problem, &with_gap(1e-8), &mut workspace, &saved(&old)).unwrap();
    new.set_problem(&regularised()).unwrap();
    assert_solved(&finish(&mut new, 0, 1.0), optimum(LINEAR, QUADRATIC, [LOWER, UPPER]), 1e-7);
}

#[test]
fn any_workspace_from_the_least_up_gives_a_true_bound_and_can_be_left() {
    for parts in [0, 3] {
        let options = with_room(parts);
        let [least, usual] = [least_workspace_size, workspace_size].map(|size| size(3, &options).unwrap());
        let new = |size| Solver::new(Task::Minimize, &regularised(), &options, vec![0xff; size].leak());
        assert_eq!(new(least - 1).err().map(|error| error.kind()), Some(ErrorKind::WorkspaceTooSmall));
        for size in (0..=12).map(|k| least + ((usual - least) >> (2 * k))) {
            let (mut solver, optimum) = (new(size).unwrap(), optimum(LINEAR, QUADRATIC, [LOWER, UPPER]));
            assert_brackets(&finish(&mut solver, parts, 1.0), optimum, 1e3);
            let mut moved = solver.move_to(0, vec![0xff; usual].leak()).unwrap();
            assert_solved(&finish(&mut moved, parts, 1.0), optimum, 1e-7);
        }
    }
}

#[test]
fn a_bad_term_is_named() {
    let refusal = |task, problem: Problem<'_>| {
        let mut workspace = vec![0; workspace_size(3, &with_room(0)).unwrap()];
        let error = Solver::new(task, &problem, &with_room(0), &mut workspace).err().unwrap();
        (error.kind(), error.index())
    };
    for bad in [-1e-300, f64::NAN, f64::INFINITY] {
        let quadratic = [1.0, bad, 1.0];
        let problem = regularised().with_quadratic(&quadratic);
        assert_eq!(refusal(Task::Maximize, problem), (ErrorKind::InvalidQuadratic, Some(1)));
    }
    assert_eq!(refusal(Task::Minimize, regularised().with_quadratic(&[1.0; 2])).0, ErrorKind::LengthMismatch);
    assert_eq!(refusal(Task::Saddle, regularised()).0, ErrorKind::InvalidLinear);
    assert_eq!(refusal(Task::FindPoint, regularised().with_linear(&[])).0, ErrorKind::InvalidQuadratic);
}
