//! A maximisation is the mirror image of the minimisation of minus its objective, in all that goes in and comes out.

use crate::*;
use volcut::{Cut, CutKind, ErrorKind, Normal, PartCut, Status};

const SENSES: [(Task, f64); 2] = [(Task::Minimize, 1.0), (Task::Maximize, -1.0)];

/// `sign` times the bowl where x0 <= 0.2, with a stated error.
fn oracle(sign: f64) -> impl Fn(&[f64], &mut [f64]) -> Reply {
    move |x, normal| {
        if x[0] > 0.2 {
            normal.copy_from_slice(&[1.0, 0.0, 0.0]);
            return Reply::Outside(x[0] - 0.2);
        }
        let Reply::Inside(value) = bowl(x, normal) else { unreachable!() };
        normal.iter_mut().for_each(|slope| *slope *= sign);
        Reply::Within { value: sign * (value - 1e-8), error: 1e-8 }
    }
}

#[track_caller]
fn assert_mirrored([low, high]: &[Solver<'_>; 2]) {
    let (min, max) = (low.outcome(), high.outcome());
    assert_eq!([max.value, max.lower_bound, max.upper_bound], [-min.value, -min.value, -min.lower_bound]);
    assert_eq!((max.status, max.calls, max.gap, min.upper_bound), (min.status, min.calls, min.gap, min.value));
    assert!(low.point() == high.point() && low.certificate().eq(high.certificate()));
}

#[test]
fn replies_targets_and_cuts_are_in_the_callers_sense() {
    let problem = Problem::new(&LOWER, &UPPER);
    let begin = |task| solver(task, 3, &problem, &with_gap(1e-6));
    let mut solvers = SENSES.map(|(task, _)| begin(task));
    assert_mirrored(&solvers);
    for (value, bound, status) in [
        (2.0, f64::INFINITY, Status::TargetValue),
        (f64::NEG_INFINITY, 1.1, Status::TargetBound),
        (f64::NEG_INFINITY, f64::INFINITY, Status::Solved),
    ] {
        for (solver, (_, sign)) in solvers.iter_mut().zip(SENSES) {
            let mut options = with_gap(1e-6);
            [options.target_value, options.target_bound] =
                [value, bound].map(|target| if target.is_finite() { sign * target } else { target });
            solver.resume(&options).unwrap();
            assert_eq!(solver.run(oracle(sign)).unwrap().status, status);
        }
        assert_mirrored(&solvers);
    }
    let [_, high] = &solvers;
    assert!(high.outcome().value <= -1.11 && -1.11 <= high.outcome().upper_bound);

    // The lent cuts say what the oracle said, and serve as they are or written out.
    let (mut lent, mut written, mut normal) = (begin(Task::Maximize), begin(Task::Maximize), [0.0; 3]);
    for cut in high.cuts() {
        let (Reply::Outside(value) | Reply::Within { value, .. }) = oracle(-1.0)(cut.point, &mut normal) else {
            panic!()
        };
        assert!(cut.value == value && cut.normal.iter().map(|entry| cut.sign * entry).eq(normal));
        lent.add_cut(cut).unwrap();
        written.add_cut(Cut::new(cut.kind, cut.point, value, &normal).with_error(cut.error)).unwrap();
    }
    assert!(lent.cuts().eq(high.cuts()) && written.cuts().eq(high.cuts()));
    assert_eq!(lent.outcome().value, high.outcome().value);
}

#[test]
fn a_moved_run_keeps_its_sense_and_its_target() {
    let mut options = with_gap(1e-6);
    options.target_value = -1.5;
    let first = solver(Task::Maximize, 3, &Problem::new(&LOWER, &UPPER), &options);
    let mut workspace = [0; volcut::workspace_bound(3)];
    let outcome = first.move_to(0, &mut workspace).unwrap().run(oracle(-1.0)).unwrap();
    assert!(outcome.status == Status::TargetValue && (-1.5..=-1.11).contains(&outcome.value), "{outcome:?}");
}

/// `sign` times one variable's share of the bowl.
fn part(sign: f64) -> impl Fn(usize, &[f64], &mut [f64]) -> Reply {
    move |j, x, normal| {
        let d = x[j] - CENTRE[j];
        normal[j] = sign * (d.signum() + 2.0 * d);
        Reply::Inside(sign * (1.0 / 3.0 + d.abs() + d * d))
    }
}

fn in_parts() -> Options {
    let mut options = with_gap(1e-9);
    options.parts = 3;
    options
}

#[test]
fn a_sum_has_its_linear_term_and_its_parts_cuts_in_the_callers_sense() {
    let solvers = SENSES.map(|(task, sign)| {
        let linear = vec![0.5 * sign, 0.0, 0.0].leak();
        let mut solver = solver(task, 3, &Problem::new(&LOWER, &UPPER).with_linear(linear), &in_parts());
        // A sparse normal may have more entries than there are variables.
        let quarters = Normal::Sparse { indices: &[1; 4], values: &[0.25 * sign; 4] };
        solver.add_part_cut(1, PartCut::new(CutKind::Minorant, &[], sign, quarters)).unwrap();
        let mut normal = [0.0; 3];
        let cut = solver.part_cut(1, 0, &mut normal).unwrap();
        assert_eq!((cut.value, cut.normal), (sign, Normal::Dense(&[0.0, sign, 0.0])));
        assert!((solver.run_parts(part(sign)).unwrap().value - sign * 1.15).abs() < 1e-8);
        solver.set_linear(&[0.0, sign * 0.5, 0.0]).unwrap();
        assert!((solver.run_parts(part(sign)).unwrap().value - sign * 0.65).abs() < 1e-8);
        solver
    });
    assert_mirrored(&solvers);
}

/// The sample is never to be written again. The C++ wrapper saved it, when that still negated the objective itself.
#[test]
fn a_released_record_of_a_maximisation_is_finished() {
    let (problem, options) = (Problem::new(&LOWER, &UPPER).with_linear(&[0.5, 0.0, 0.0]), in_parts());
    let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
    let record = include_bytes!("records/maximum.1");
    let mut solver = Solver::load(Task::Maximize, &problem, &options, &mut workspace, record).unwrap();
    let loaded = solver.outcome();
    assert!(loaded.calls == 3 && (-9.0..-0.85).contains(&loaded.value) && loaded.upper_bound >= -0.85, "{loaded:?}");
    let ended = solver.run_parts(part(-1.0)).unwrap();
    assert!(ended.status == Status::Solved && (ended.upper_bound + 0.85).abs() < 1e-8, "{ended:?}");

    // Version 1 has no sense, so it is also the record of minimising minus the objective.
    let problem = problem.with_linear(&[-0.5, 0.0, 0.0]);
    let mut solver = Solver::load(Task::Minimize, &problem, &options, &mut workspace, record).unwrap();
    let ended = solver.run_parts(part(1.0)).unwrap();
    assert!(ended.status == Status::Solved && (ended.lower_bound - 0.85).abs() < 1e-8, "{ended:?}");
}

#[test]
fn a_record_of_the_other_sense_is_refused() {
    let (problem, options) = (Problem::new(&LOWER, &UPPER), with_gap(1e-6));
    let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
    for (written, sign) in SENSES {
        let mut solver = solver(written, 3, &problem, &options);
        solver.run(oracle(sign)).unwrap();
        for (task, _) in SENSES {
            let loaded = Solver::load(task, &problem, &options, &mut workspace, &planted::saved(&solver));
            assert_eq!(loaded.err().map(|error| error.kind()), (task != written).then_some(ErrorKind::ForeignRecord));
        }
    }
}

/// The sample is never to be written again. Its separating cuts were in `f32`.
#[test]
fn a_record_of_version_2_keeps_its_sense_and_its_precision() {
    let (problem, options, record) =
        (Problem::new(&LOWER, &UPPER), with_gap(1e-6), include_bytes!("records/maximum.2"));
    let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
    let refusal = Solver::load(Task::Minimize, &problem, &options, &mut workspace, record).err();
    assert_eq!(refusal.map(|error| error.kind()), Some(ErrorKind::ForeignRecord));

    let mut solver = Solver::load(Task::Maximize, &problem, &options, &mut workspace, record).unwrap();
    assert_eq!(solver.outcome().calls, 8);
    let ended = solver.run(oracle(-1.0)).unwrap();
    assert!(ended.status == Status::Solved && ended.value <= -1.11 && -1.11 <= ended.upper_bound, "{ended:?}");
    let limits = solver.cuts().filter(|cut| cut.kind == CutKind::Outside).map(|cut| cut.point[0] - cut.value);
    let tightest = limits.fold(f64::INFINITY, f64::min);
    assert!((4e-8..1e-6).contains(&(tightest - 0.2)), "{tightest}");
}
