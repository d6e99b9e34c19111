//! The workspace: its size, its alignment, and that solvers share nothing.

use crate::*;
use volcut::{ErrorKind, MAX_VARIABLES, workspace_bound, workspace_size};

#[test]
fn the_default_workspace_is_within_its_stated_limits() {
    for n in (1..=1100).chain([MAX_VARIABLES]) {
        let size = workspace_size(n, &Options::default()).unwrap();
        assert!(size <= workspace_bound(n) && size <= 256 * n * n + 256 * 1024, "n = {n} needs {size} bytes");
        assert!(n < 1000 || size <= 120 * n * n, "n = {n} needs {size} bytes");
    }
    for n in [0, MAX_VARIABLES + 1, usize::MAX] {
        assert_eq!(workspace_size(n, &Options::default()).unwrap_err().kind(), ErrorKind::Dimension);
    }
}

#[test]
fn the_result_is_the_same_in_any_bytes_and_one_byte_less_is_refused() {
    let (problem, options) = (Problem::new(&LOWER, &UPPER), with_gap(1e-9));
    let (size, expected) = (workspace_size(3, &options).unwrap(), bowl_solver(&options).run(bowl));
    for offset in [0, 1, 7, 33, 63] {
        let mut memory = vec![3 * offset as u8; offset + size];
        assert_eq!(Solver::new(Task::Minimize, &problem, &options, &mut memory[offset..]).unwrap().run(bowl), expected);
        let error = Solver::new(Task::Minimize, &problem, &options, &mut memory[offset + 1..]).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::WorkspaceTooSmall);
    }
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
