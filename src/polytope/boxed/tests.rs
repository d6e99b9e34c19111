//! The boxed form beside plain dense algebra.

use crate::arena::Arena;
use crate::leverage::{LayeredOptions, LeverageMode};
use crate::polytope::{NewSide, Polytope, Settings};
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use std::vec;
use std::vec::Vec;

const DIM: usize = 41;
/// This coordinate does not move.
const FIXED: usize = 7;

fn carve<'a>(arena: &mut Arena<'a>) -> Polytope<'a> {
    Polytope::carve(arena, 5 * DIM, 3 * DIM, DIM, LeverageMode::Lazy, &LayeredOptions::default())
}

fn unit(j: usize) -> DVector<f64> {
    DVector::from_fn(DIM, |i, _| f64::from(i == j))
}

/// A box with sides of different lengths, and the normal of each tag.
fn begin(memory: &mut [u8]) -> (Polytope<'_>, Vec<DVector<f64>>) {
    let (mut polytope, mut normals) = (carve(&mut Arena::new(memory)), Vec::new());
    polytope.settings = Settings { ratio: 1.5, drop_below: 0.2, relaxation: 0.3, shallow: f64::NEG_INFINITY };
    let moving = || (0..DIM).filter(|&j| j != FIXED);
    polytope.clear(DIM - 1, |_, mut frame| moving().enumerate().for_each(|(k, j)| frame.row_mut(j)[k] = 0.5));
    for j in moving() {
        let [low, high] = [0, 1].map(|side| NewSide { tag: (normals.len() + side) as u64, slack: 1.0 + j as f64 });
        polytope.seed(unit(j).as_slice(), low, Some(high));
        normals.extend([unit(j), -unit(j)]);
    }
    polytope.start().unwrap();
    (polytope, normals)
}

/// Compares the forms that the scores rest on with those from an explicit inverse.
fn check_scores(polytope: &mut Polytope<'_>) {
    let (cuts, gram) = (polytope.rows.split().1, &polytope.boxed.scores);
    let rows =
        DMatrix::from_fn(DIM + cuts.rows(), DIM, |i, j| if i < DIM { f64::from(i == j) } else { cuts.row(i - DIM)[j] });
    let weights = DVector::from_fn(rows.nrows(), |i, _| if i == FIXED { 1.0 } else { gram.weights[i] });
    let inverse = (rows.transpose() * DMatrix::from_diagonal(&weights) * &rows).try_inverse().unwrap();
    for (i, row) in rows.row_iter().enumerate().filter(|&(i, _)| gram.weights[i] > 0.0) {
        let (kept, leverage) =
            (1.0 - gram.variances[i] * polytope.boxed.forms[i], weights[i] * (row * &inverse).dot(&row));
        assert!((kept - leverage).abs() < 1e-8, "row {i} has {kept}, not {leverage}");
    }
}

#[test]
fn scores_slacks_and_multipliers_stay_right_as_cuts_come_and_go_and_the_form_turns_dense() {
    let mut memory = vec![0xff; Arena::measure(carve).unwrap()];
    let ((mut polytope, mut normals), mut rng) =
        (begin(&mut memory), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(3));
    let mut offsets: Vec<f64> = (0..polytope.len()).map(|i| polytope.side(i).slack).collect();
    let (mut boxed_cuts, mut most_left) = (0, 0);
    for round in 0..160 {
        let centre = |polytope: &Polytope<'_>| DVector::from_column_slice(polytope.centre().0);
        let mut normal = if round % 9 == 8 {
            unit(8 + round % 30)
        } else {
            DVector::from_fn(DIM, |_, _| rng.random_range(-1.0..1.0))
        };
        // Every cut keeps one point.
        normal *= normal
            .dot(&(DVector::from_fn(DIM, |j, _| if j == FIXED { 0.0 } else { 0.3 }) - centre(&polytope)))
            .signum();
        polytope.cut(normal.as_slice(), NewSide { tag: normals.len() as u64, slack: 0.0 }, false).unwrap();
        offsets.push(-normal.dot(&centre(&polytope)));
        normals.push(normal);
        assert!((0..50).any(|_| polytope.step().unwrap()));
        if polytope.is_boxed() {
            check_scores(&mut polytope);
            (boxed_cuts, most_left) = (round, normals.len() - polytope.len());
        }
        polytope.central_multipliers();
        let (mut sum, mut size) = (DVector::zeros(DIM), 0.0);
        for (i, side) in (0..polytope.len()).map(|i| (i, polytope.side(i))) {
            let normal = &normals[side.tag as usize];
            assert!((offsets[side.tag as usize] + normal.dot(&centre(&polytope)) - side.slack).abs() < 1e-9);
            (sum, size) = (sum + normal * polytope.trial_multiplier(i), size + polytope.trial_multiplier(i));
        }
        sum[FIXED] = 0.0;
        assert!(polytope.centre().0[FIXED] == 0.0 && size > 0.0 && sum.amax() < 1e-10 * size, "round {round}");
        polytope.drop_weak();
    }
    assert!(boxed_cuts > DIM && most_left > DIM / 2 && !polytope.is_boxed(), "{boxed_cuts} {most_left}");
}
