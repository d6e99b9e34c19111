//! The ellipsoid method of the crate `ellalgo-rs`, with deep cuts, from an ellipsoid around the box.

use std::time::Duration;

use ellalgo_rs::arr::Arr;
use ellalgo_rs::cutting_plane::{CutStatus, SearchSpace, SingleCut};
use ellalgo_rs::ell::Ell;
use volcut::Reply;

use crate::meter::{Cost, Meter, OwnedCut};
use crate::problems::{Case, Setup};

/// Runs until the goal, the time limit or a failed cut. `None` unless the problem is feasible and has a finite box.
pub fn run(case: &mut Case, time: Duration) -> Option<(OwnedCut, Cost)> {
    if !case.setup.is_finite_box() || case.optimum.is_infinite() {
        return None;
    }
    let setup = case.setup.clone();
    let Setup { lower, upper, .. } = &setup;
    let n = setup.n();
    let mut meter = Meter::new(case);
    let squared_axes = Arr::from_fn(n, |j| n as f64 * ((upper[j] - lower[j]) / 2.0).powi(2));
    let mut ellipsoid = Ell::new(squared_axes, Arr::from_fn(n, |j| (lower[j] + upper[j]) / 2.0));
    let mut cut = (Arr::new(n), SingleCut(0.0));
    while meter.record.reached.is_none() && meter.cost().total < time {
        let (x, normal) = (ellipsoid.xc().data(), cut.0.data_mut());
        cut.1.0 = match separate_from_box(&setup, x, normal) {
            Some(depth) => depth,
            None => match meter.call(x, normal) {
                Reply::Inside(value) => value - meter.best(),
                Reply::Outside(depth) => depth,
                _ => break,
            },
        };
        if ellipsoid.update_bias_cut(&cut) != CutStatus::Success {
            break;
        }
    }
    let cost = meter.cost();
    Some((meter.record, cost))
}

/// The depth of a violated face, which costs no oracle call.
fn separate_from_box(setup: &Setup, x: &[f64], normal: &mut [f64]) -> Option<f64> {
    let excesses = (0..x.len()).map(|j| (j, x[j] - x[j].clamp(setup.lower[j], setup.upper[j])));
    let (j, excess) = excesses.filter(|(_, excess)| *excess != 0.0).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    normal.fill(0.0);
    normal[j] = excess.signum();
    Some(excess.abs())
}
