//! The workspace: its size, its alignment, and that solvers share nothing.

use crate::*;
use volcut::{
    ErrorKind, MAX_VARIABLES, MAX_WIDE_VARIABLES, Status, least_workspace_size, workspace_bound, workspace_size,
};

#[test]
fn the_default_workspace_is_within_its_stated_limits() {
    for n in (1..=1100).chain([MAX_VARIABLES]) {
        let size = workspace_size(n, &Options::default()).unwrap();
        assert!(size <= workspace_bound(n) && size <= 256 * n * n + 256 * 1024, "n = {n} needs {size} bytes");
        assert!(n < 1000 || size <= 120 * n * n, "n = {n} needs {size} bytes");
    }
    for n in [0, MAX_WIDE_VARIABLES + 1, usize::MAX] {
        assert_eq!(workspace_size(n, &Options::default()).unwrap_err().kind(), ErrorKind::Dimension);
    }
}

#[test]
fn the_result_is_the_same_in_any_bytes_and_less_than_the_least_is_refused() {
    let (problem, options) = (Problem::new(&LOWER, &UPPER), with_gap(1e-9));
    let (size, expected) = (workspace_size(3, &options).unwrap(), bowl_solver(&options).run(bowl));
    for offset in [0, 1, 7, 33, 63] {
        let mut memory = vec![3 * offset as u8; offset + size];
        assert_eq!(Solver::new(Task::Minimize, &problem, &options, &mut memory[offset..]).unwrap().run(bowl), expected);
        let least = &mut memory[offset..][..least_workspace_size(3, &options).unwrap()];
        assert!(Solver::new(Task::Minimize, &problem, &options, least).is_ok());
        let error = Solver::new(Task::Minimize, &problem, &options, &mut least[1..]).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::WorkspaceTooSmall);
    }
}

#[test]
fn runs_from_any_size_of_workspace_keep_every_promise() {
    for seed in planted::seeds("", 7000).take(6 * planted::FAMILIES.len()) {
        let planted = planted::Planted::new(seed);
        let run = planted.run_in_little_memory(seed);
        assert_eq!(planted.broken_promises(&run), [""; 0], "seed {seed}");
        assert!(!planted.well_posed || planted.is_proved(&run.outcome), "seed {seed}: {:?}", run.outcome);
    }
}

#[test]
fn a_sparse_solution_uses_no_square_matrix_even_from_the_middle() {
    let (n, options) = (3000, Options::default());
    let (lower, upper) = (vec![0.0; n], vec![1.0; n]);
    let centre: Vec<_> = (0..n).map(|j| if j < 20 { 0.3 } else { -1.0 }).collect();
    let mut workspace = vec![0; workspace_size(n, &options).unwrap()];
    let mut solver = Solver::new(Task::Minimize, &Problem::new(&lower, &upper), &options, &mut workspace).unwrap();
    let outcome = solver.run(|x, normal| Reply::Inside(distance(&centre, x, normal))).unwrap();
    assert!(outcome.status == Status::Solved && outcome.workspace_used < n * n, "{outcome:?}");
}

#[test]
fn a_dense_run_claims_its_matrices_late_and_can_be_saved_on_either_side() {
    let (n, options) = (400, with_gap(1e-12));
    let (lower, upper, ones) = (vec![0.0; n], vec![1.0; n], vec![1.0; n]);
    let centre: Vec<_> = (0..n).map(|j| 0.1 + 0.8 * (j * j % 101) as f64 / 101.0).collect();
    let total = [centre.iter().sum()];
    let problem = Problem::new(&lower, &upper).with_equalities(&ones, &total);
    let (mut workspace, mut used) = (vec![0; workspace_size(n, &options).unwrap()], Vec::new());
    let mut record = planted::saved(&Solver::new(Task::Minimize, &problem, &options, &mut workspace).unwrap());
    for max_calls in [1, 30, 61, 62, 90, 120] {
        let mut solver = Solver::load(Task::Minimize, &problem, &options, &mut workspace, &record).unwrap();
        let mut limits = options;
        limits.max_calls = max_calls;
        solver.resume(&limits).unwrap();
        let outcome = solver.run(|x, normal| {
            let offsets = || x.iter().zip(&centre).map(|(x, centre)| x - centre);
            normal.iter_mut().zip(offsets()).for_each(|(slope, d)| *slope = 1.25 * d.signum() * d.abs().powf(0.25));
            Reply::Inside(offsets().map(|d| d.abs().powf(1.25)).sum())
        });
        let outcome = outcome.unwrap();
        assert!(outcome.lower_bound <= 1e-9 && outcome.calls == max_calls, "{outcome:?}");
        used.push(outcome.workspace_used);
        record = planted::saved(&solver);
    }
    assert!(4 * used[0] < used[5], "{used:?}");
}

#[test]
fn solvers_nest_and_run_on_other_threads() {
    let options = with_gap(1e-4);
    let expected = bowl_solver(&options).run(bowl);
    let nesting = |x: &[f64], normal: &mut [f64]| {
        assert_eq!(bowl_solver(&options).run(bowl), expected);
        bowl(x, normal)
    };
    std::thread::scope(|scope| {
        for mut solver in [(); 3].map(|()| bowl_solver(&options)) {
            scope.spawn(move || assert_eq!(solver.run(nesting), expected));
        }
    });
}
