//! Seeded problems of every family, in every mode.

use crate::planted::{FAMILIES, Planted, seeds};
use volcut::KernelChoice;
use volcut::leverage::LeverageMode;

#[track_caller]
fn calls_to_prove(planted: &Planted) -> u64 {
    let run = planted.run();
    assert_eq!(planted.broken_promises(&run), [""; 0]);
    assert!(planted.is_proved(&run.outcome), "{:?}", run.outcome);
    run.outcome.calls
}

#[test]
fn no_promise_is_broken_and_nearly_all_well_posed_problems_are_proved() {
    let mut unproved = Vec::new();
    for seed in seeds("", 0).take(60 * FAMILIES.len()) {
        let planted = Planted::new(seed);
        let run = planted.run();
        assert_eq!(planted.broken_promises(&run), [""; 0], "seed {seed}");
        unproved.extend((planted.well_posed && !planted.is_proved(&run.outcome)).then_some(seed));
    }
    assert!(unproved.len() <= 2, "seeds {unproved:?}");
}

#[test]
fn the_modes_and_the_kernels_need_about_the_same_calls() {
    let calls = |leverage, kernels| -> u64 {
        let each = ["min-polyhedral", "min-smooth", "min-mixed", "min-inequalities"].into_iter().map(|family| {
            let mut planted = Planted::of(family, 14, 1);
            (planted.options.leverage, planted.options.kernels) = (leverage, kernels);
            calls_to_prove(&planted)
        });
        each.sum()
    };
    let exact = calls(LeverageMode::Exact, KernelChoice::Auto) as f64;
    for (mode, kernels) in [
        (LeverageMode::Lazy, KernelChoice::Auto),
        (LeverageMode::Lazy, KernelChoice::Portable),
        (LeverageMode::Layered, KernelChoice::Auto),
    ] {
        assert!(calls(mode, kernels) as f64 <= 1.3 * exact, "{mode:?} {kernels:?}");
    }
}

#[test]
fn the_least_row_limit_is_enough() {
    for family in ["min-polyhedral", "min-smooth", "min-separated", "set-small", "game-bilinear"] {
        let mut planted = Planted::of(family, 10, 2);
        planted.options.max_rows = 2 * 10 + 8;
        calls_to_prove(&planted);
    }
}

#[test]
fn the_safeguards_rescue_reckless_settings() {
    for seed in 0..6 {
        for family in ["set-small", "min-mixed", "game-monotone"] {
            let mut planted = Planted::of(family, 12, seed);
            (planted.options.drop_threshold, planted.options.weight_band) = (0.3, 2.0);
            planted.options.max_calls = 50_000;
            calls_to_prove(&planted);
        }
    }
}

#[test]
fn a_tiny_rotated_cube_is_found_with_central_cuts() {
    const N: usize = 20;
    let axes = crate::planted::Dice::new(5).rotation(N);
    let problem = volcut::Problem::new(&[-1.0; N], &[1.0; N]);
    let mut solver = crate::solver(volcut::Task::FindPoint, N, &problem, &crate::with_gap(0.0));
    let farthest = |x: &[f64]| {
        let along = axes.iter().map(|axis| (axis.iter().zip(x).map(|(a, x)| a * (x - 0.37)).sum::<f64>(), axis));
        along.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).unwrap()
    };
    let outcome = solver.run(|x, normal| {
        let (offset, axis) = farthest(x);
        normal.iter_mut().zip(axis).for_each(|(to, a)| *to = offset.signum() * a);
        if offset.abs() <= 1e-6 { volcut::Reply::Inside(0.0) } else { volcut::Reply::Outside(0.0) }
    });
    assert!(outcome.unwrap().calls <= 30 * N as u64 && farthest(solver.point()).0.abs() <= 1e-6);
}
