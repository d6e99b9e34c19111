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
fn past_faults_stay_fixed() {
    // Implied equalities reached from a small trust region, flat directions with infinite bounds, games whose average
    // must be right to its last digit, known constraints in the corner of a huge box, model steps that creep,
    // dependent rows in the master, central cuts from a small trust region or with a minorant after them, implied
    // equalities in a huge box, equalities that nearly depend on each other, cuts that no working variable can meet,
    // units far from the problem's own, a centre that hugs a wall, a game's far query, a working set with no interior,
    // a long step that is carried over to new variables, a sum whose store is too small to steer it, a sum whose
    // master outgrows its memory, a tiny set of a sum in a huge box, a linear program on which the lifted master creeps,
    // working sets that stall before they have a certificate, a sum that creeps towards its first point, a slope that hides
    // behind the weights of rows with no interior, columns of very different scales with infinite bounds, stated errors that hide
    // every slope in the trust region, a predictor step that closes the whole duality gap, proofs that need the cuts' own scales, and
    // slopes towards the region's edge that are tiny but true.
    for seed in [
        3186,
        4174,
        6384,
        3214,
        560,
        10442,
        10238,
        10474,
        28512,
        33504,
        99180,
        4294972122,
        168703,
        750635,
        679405,
        4295168337,
        8589934759,
        8589938973,
        25769810621,
        8590137683,
        203128,
        1825138,
        1842333,
        8590292170,
        8590340552,
        4294972118,
        4294975431,
        4294975709,
        21474843569,
        8589936638,
        8589940578,
        4312399214,
        21478707528,
        21474836689,
        4315813245,
        25780594550,
        113025110,
        114049120,
        8603430366,
        8613404705,
    ] {
        calls_to_prove(&Planted::new(seed));
    }
}

#[test]
fn the_rounding_of_far_replies_proves_nothing_false() {
    // Huge boxes, a corner proved from the first reply, thin slabs that lead far away, flat directions,
    // a flat set asked at 0, parts whose slopes cancel, an oracle that cancels terms larger than its replies show,
    // a gentle slope towards a far bound beside very steep ones, a single reply that cancels, a game asked beyond its region,
    // known rows that clash with no separating cut, a stalled game that runs away, cancellation that no two replies show,
    // a flat set asked near 0 in a minimisation, a game whose far queries average to a point near 0, a stall at an optimum far
    // from the start, and a sum's certificate whose weights add up only in exact arithmetic.
    for seed in [
        268,
        1412,
        6906,
        10483,
        3139,
        8547,
        319790,
        7152382,
        7169984,
        257988,
        303384,
        433153,
        4295104347,
        392278,
        1848278,
        3053638,
        12884910225,
        21774288,
        8590828824,
        4738204,
        8590868372,
        12887271902,
        122023138,
        21484378298,
    ] {
        let planted = Planted::new(seed);
        assert_eq!(planted.broken_promises(&planted.run()), [""; 0], "seed {seed}");
    }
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
