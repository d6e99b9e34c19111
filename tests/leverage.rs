//! The stand-alone leverage scores, against another library's QR.

#[path = "../src/leverage/fixture.rs"]
mod fixture;

use fixture::{Act, Walk, distance};
use nalgebra::{DMatrix, DVector};
use volcut::ErrorKind;
use volcut::leverage::LeverageMode::{self, Exact, Layered, Lazy};
use volcut::leverage::{LeverageOptions, LeverageScores};

const MODES: [LeverageMode; 3] = [Exact, Lazy, Layered];

/// Runs `test` on a structure started from `walk`, with room for twice its rows.
fn with<T>(walk: &Walk, options: &LeverageOptions, test: impl FnOnce(&mut Walk, &mut LeverageScores<'_>) -> T) -> T {
    let max_rows = 2 * walk.weights.len();
    let mut workspace = vec![0xff; LeverageScores::workspace_size(walk.dim, max_rows, options).unwrap()];
    let mut matrix =
        LeverageScores::new(walk.dim, max_rows, &walk.rows, &walk.weights, options, &mut workspace).unwrap();
    test(&mut walk.clone(), &mut matrix)
}

fn act(walk: &mut Walk, matrix: &mut LeverageScores<'_>, size: f64) {
    match walk.act(size, matrix.scores(), 4 * walk.dim) {
        Act::Insert => matrix.insert(walk.last_row(), *walk.weights.last().unwrap()),
        Act::Delete(row) => matrix.delete(row),
        Act::Reweight => matrix.reweight(&walk.weights),
    }
    .unwrap();
}

/// The ℓ₂ errors after every `stride`th of `updates` updates.
fn errors(dim: usize, options: &LeverageOptions, size: f64, updates: usize, stride: usize) -> Vec<f64> {
    with(&Walk::new(dim, 3 * dim, 1), options, |walk, matrix| {
        let mut run = |_| {
            (0..stride).for_each(|_| act(walk, matrix, size));
            distance(matrix.scores(), &walk.exact())
        };
        (0..updates / stride).map(&mut run).collect()
    })
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().copied().max_by(f64::total_cmp).unwrap()
}

fn assert_close(mode: LeverageMode, scores: &[f64], exact: &[f64], rounding: f64) {
    match mode {
        Lazy => assert!(scores.iter().zip(exact).all(|(s, e)| (s - e).abs() <= 0.0513 * e + rounding), "{scores:?}"),
        Layered => assert!(distance(scores, exact) < 0.01, "{}", distance(scores, exact)),
        _ => assert!(distance(scores, exact) < rounding, "{}", distance(scores, exact)),
    }
}

#[test]
fn ten_thousand_of_the_papers_updates_keep_the_error_under_a_hundredth() {
    let error = worst(&errors(100, &LeverageOptions::new(Layered), 0.01, 10_000, 31));
    assert!(error < 0.01, "{error}");
}

#[test]
fn switching_off_the_middle_or_the_outer_layer_raises_the_error() {
    // Each variant restarts after the same 1,024 steps.
    let mean = |inner_steps, middle_steps, outer_steps| {
        let mut options = LeverageOptions::new(Layered);
        let layered = &mut options.layered;
        (layered.inner_steps, layered.middle_steps, layered.outer_steps) = (inner_steps, middle_steps, outer_steps);
        let errors = errors(20, &options, 0.01, 8_192, 7);
        errors.iter().sum::<f64>() / errors.len() as f64
    };
    let (all, no_middle, no_outer) = (mean(8, 8, 16), mean(64, 1, 16), mean(8, 128, 1));
    assert!(no_middle > 1.2 * all && no_outer > 1.2 * all, "{all} {no_middle} {no_outer}");
}

#[test]
fn the_seed_alone_decides_the_bits() {
    let run = |seed| {
        let mut options = LeverageOptions::new(Layered);
        options.layered.seed = seed;
        with(&Walk::new(10, 30, 2), &options, |walk, matrix| {
            (0..300).for_each(|_| act(walk, matrix, 0.01));
            matrix.scores().iter().map(|score| score.to_bits()).collect::<Vec<_>>()
        })
    };
    assert_eq!(run(5), run(5));
    assert_ne!(run(5), run(6));
}

#[test]
fn updates_of_any_size_come_out_right() {
    for (mode, dim) in MODES.into_iter().flat_map(|mode| [1, 2, 5, 23, 50].map(|dim| (mode, dim))) {
        with(&Walk::new(dim, 3 * dim, 3), &LeverageOptions::new(mode), |walk, matrix| {
            for size in [0.01, 0.1, 0.5, 2.0, 5.0].into_iter().flat_map(|size| [size; 30]) {
                act(walk, matrix, size);
                assert_close(mode, matrix.scores(), &walk.exact(), 1e-9);
                assert_eq!(matrix.weights(), walk.weights);
            }
        });
    }
}

#[test]
fn single_weights_may_jump_by_many_orders_of_magnitude() {
    for mode in MODES {
        with(&Walk::new(6, 15, 4), &LeverageOptions::new(mode), |walk, matrix| {
            for k in 0..400 {
                let (row, spread) = (k * 7 % 15, [0.3, 2.0, 6.0][k / 20 % 3]);
                walk.weights[row] = (spread * walk.normals(1)[0]).exp();
                matrix.set_weight(row, walk.weights[row]).unwrap();
                assert_close(mode, matrix.scores(), &walk.exact(), 1e-9);
            }
        });
    }
}

#[test]
fn the_projection_is_accurate_in_every_mode() {
    for mode in MODES {
        with(&Walk::new(15, 45, 5), &LeverageOptions::new(mode), |walk, matrix| {
            for _ in 0..60 {
                act(walk, matrix, 0.1);
                let (mut vector, basis) = (walk.normals(matrix.row_count()), walk.basis());
                let expected = &basis * (basis.transpose() * DVector::from_column_slice(&vector));
                matrix.project(&mut vector).unwrap();
                assert!(distance(&vector, expected.as_slice()) < 1e-12);
            }
        });
    }
}

#[test]
fn ill_conditioning_costs_no_more_digits_than_the_data_has_lost() {
    let mut walk = Walk::new(8, 30, 6);
    walk.weights.iter_mut().enumerate().for_each(|(i, weight)| *weight *= if i % 6 == 5 { 1e108 } else { 1e92 });
    // The same column space, in columns 1e-150 to 1e200 long.
    let mut scaled = walk.clone();
    scaled.rows.iter_mut().enumerate().for_each(|(k, entry)| *entry *= 10_f64.powi(50 * (k % 8) as i32 - 150));
    // And in columns that agree to nine digits, with which A'WA is singular in floating point.
    let plain = Walk::new(8, 30, 6);
    let mut skewed = plain.clone();
    skewed.rows.chunks_mut(8).for_each(|row| (1..8).for_each(|j| row[j] = row[0] + 1e-9 * row[j]));
    for mode in MODES {
        for (given, twin, rounding) in [(&scaled, &walk, 1e-12), (&skewed, &plain, 1e-6)] {
            with(given, &LeverageOptions::new(mode), |_, matrix| {
                let mut twin = twin.clone();
                assert!(distance(matrix.scores(), &twin.exact()) < rounding);
                for _ in 0..20 {
                    twin.reweight(0.3);
                    matrix.reweight(&twin.weights).unwrap();
                    assert_close(mode, matrix.scores(), &twin.exact(), rounding);
                }
            });
        }
    }
}

#[test]
fn few_changes_are_followed_and_many_are_refactored() {
    // Tall, narrow, and wider than a block of the kernels.
    for (dim, len) in [(3, 1000), (20, 2000), (270, 400)] {
        with(&Walk::new(dim, len, 10), &LeverageOptions::default(), |walk, matrix| {
            for (changed, is_exact) in [(2, false), (len, true), (1, false)] {
                // A drift of 1% stays in the scores unless they are refactored.
                let factor = |i: usize| [[1.01, 0.99], [1.3, 0.7]][usize::from(i < changed)][i % 2];
                walk.weights.iter_mut().enumerate().for_each(|(i, weight)| *weight *= factor(i));
                matrix.reweight(&walk.weights).unwrap();
                let exact = walk.exact();
                assert_close(Lazy, matrix.scores(), &exact, 0.0);
                assert_eq!(distance(matrix.scores(), &exact) < 1e-12, is_exact, "{changed} of {len} by {dim}");
            }
        });
    }
}

#[test]
fn every_condition_number_is_resolved_or_refused() {
    for (dim, len) in [(2, 3), (5, 5), (7, 300), (40, 90), (110, 130)] {
        let plain = Walk::new(dim, len, 11);
        let [left, right] = [plain.basis(), Walk::new(dim, dim, 12).basis()];
        let exact = plain.exact();
        for (digits, is_graded) in (0..=18).flat_map(|digits| [(digits, false), (digits, true)]) {
            // Singular values that fall evenly, or all at once at the last.
            let fall = |j: usize| if is_graded { j as f64 / (dim - 1) as f64 } else { f64::from(j == dim - 1) };
            let singular = DVector::from_fn(dim, |j, _| 10_f64.powf(-f64::from(digits) * fall(j)));
            let rows = &right * DMatrix::from_diagonal(&singular) * left.transpose();
            let options = LeverageOptions::new(Exact);
            let mut workspace = vec![0xff; LeverageScores::workspace_size(dim, len + 1, &options).unwrap()];
            match LeverageScores::new(dim, len + 1, rows.as_slice(), &vec![1.0; len], &options, &mut workspace) {
                Ok(mut matrix) => {
                    let rounding = 1e-13 + 1e-15 * 10_f64.powi(digits);
                    assert!(digits < 16 && distance(matrix.scores(), &exact) < rounding, "{dim} {digits}");
                    assert!((matrix.scores().iter().sum::<f64>() - dim as f64).abs() < 1e-11, "{dim} {digits}");
                    // A second copy of a row shares its score, by Sherman and Morrison's formula.
                    matrix.insert(rows.column(0).as_slice(), 1.0).unwrap();
                    assert!((matrix.scores()[len] - exact[0] / (1.0 + exact[0])).abs() < rounding, "{dim} {digits}");
                }
                Err(error) => assert!(digits > 13 && error.kind() == ErrorKind::RankDeficient, "{dim} {digits}"),
            }
        }
    }
}

#[test]
fn a_refused_call_leaves_no_trace() {
    // Only row 0 has an entry in the last column.
    let mut start = Walk::new(4, 12, 7);
    start.rows.chunks_mut(4).skip(1).for_each(|row| row[3] = 0.0);
    let refuse = |matrix: &mut LeverageScores<'_>| {
        let mut weights = matrix.weights().to_vec();
        let refused = |result: Result<(), volcut::Error>, kind| assert_eq!(result.unwrap_err().kind(), kind);
        refused(matrix.delete(0), ErrorKind::RankDeficient);
        refused(matrix.insert(&[1e200, 1e200, 1e200, 1e200], 1e200), ErrorKind::RankDeficient);
        refused(matrix.set_weight(1, 1e300), ErrorKind::RankDeficient);
        refused(matrix.delete(12), ErrorKind::IndexOutOfRange);
        refused(matrix.set_weight(12, 1.0), ErrorKind::IndexOutOfRange);
        refused(matrix.insert(&[1.0; 3], 1.0), ErrorKind::LengthMismatch);
        refused(matrix.insert(&[1.0, f64::NAN, 1.0, 1.0], 1.0), ErrorKind::InvalidRow);
        refused(matrix.reweight(&[1.0; 11]), ErrorKind::LengthMismatch);
        refused(matrix.project(&mut [1.0; 11]), ErrorKind::LengthMismatch);
        refused(matrix.project(&mut [f64::INFINITY; 12]), ErrorKind::NonFiniteVector);
        for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            weights[5] = bad;
            assert_eq!(matrix.reweight(&weights).unwrap_err().index(), Some(5));
            refused(matrix.set_weight(1, bad), ErrorKind::InvalidWeight);
            refused(matrix.insert(&[1.0; 4], bad), ErrorKind::InvalidWeight);
        }
    };
    for mode in MODES {
        let run = |disturb: bool| {
            with(&start, &LeverageOptions::new(mode), |walk, matrix| {
                for _ in 0..100 {
                    walk.reweight(0.02);
                    matrix.reweight(&walk.weights).unwrap();
                    disturb.then(|| refuse(matrix));
                }
                matrix.scores().to_vec()
            })
        };
        assert_eq!(run(true), run(false));
    }
}

#[test]
fn rows_come_and_go_until_the_room_or_the_rank_runs_out() {
    for mode in MODES {
        with(&Walk::new(5, 40, 8), &LeverageOptions::new(mode), |walk, matrix| {
            for _ in 0..3 {
                while matrix.row_count() < 80 {
                    walk.push(1.0);
                    matrix.insert(walk.last_row(), 1.0).unwrap();
                }
                assert_eq!(matrix.insert(&[1.0; 5], 1.0).unwrap_err().kind(), ErrorKind::TooManyRows);
                while matrix.row_count() > 5 {
                    walk.swap_remove(2);
                    matrix.delete(2).unwrap();
                    assert_close(mode, matrix.scores(), &walk.exact(), 1e-9);
                }
                assert_eq!(matrix.delete(4).unwrap_err().kind(), ErrorKind::RankDeficient);
            }
        });
    }
}

#[test]
fn a_bad_start_is_refused_with_its_cause() {
    let options = LeverageOptions::default();
    let mut workspace = vec![0; LeverageScores::workspace_size(3, 20, &options).unwrap()];
    let mut kind = |dim, max_rows, walk: &Walk| {
        LeverageScores::new(dim, max_rows, &walk.rows, &walk.weights, &options, &mut workspace).err().unwrap().kind()
    };
    let mut walk = Walk::new(3, 10, 9);
    assert_eq!(kind(0, 20, &walk), ErrorKind::Dimension);
    assert_eq!(kind(3, usize::MAX, &walk), ErrorKind::Dimension);
    assert_eq!(kind(3, 200, &walk), ErrorKind::WorkspaceTooSmall);
    assert_eq!(kind(3, 9, &walk), ErrorKind::TooManyRows);
    assert_eq!(kind(2, 20, &walk), ErrorKind::LengthMismatch);
    assert_eq!(kind(3, 20, &Walk::new(3, 2, 9)), ErrorKind::RankDeficient);
    assert_eq!(kind(3, 20, &Walk::new(3, 0, 9)), ErrorKind::RankDeficient);
    // The dependence is spread over two pivots, neither of them near rounding error.
    for row in walk.rows.chunks_mut(3) {
        row[1] = row[0] + 1e-9 * row[2];
    }
    assert_eq!(kind(3, 20, &walk), ErrorKind::RankDeficient);

    let mut options = LeverageOptions::new(Layered);
    assert_eq!(
        LeverageScores::workspace_size(usize::MAX, usize::MAX, &options).unwrap_err().kind(),
        ErrorKind::Dimension
    );
    options.layered.inner_tolerance = f64::NAN;
    assert_eq!(LeverageScores::workspace_size(3, 20, &options).unwrap_err().kind(), ErrorKind::InvalidOption);
}
