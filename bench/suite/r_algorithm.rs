//! Shor's r-algorithm: subgradient descent in a space that is dilated along differences of subgradients.

use std::time::Duration;

use volcut::Reply;

use crate::meter::{Meter, OwnedCut};
use crate::problems::{Case, Setup, add_scaled, dot};

/// Pairs of a dilation and of the factor that shrinks the step after a line search of one step.
const SETTINGS: [(f64, f64); 4] = [(3.0, 0.95), (2.0, 0.95), (3.0, 1.0), (2.0, 1.0)];
/// The step grows by this after every three steps of a line search.
const GROWTH: f64 = 1.1;

/// The run with the fewest calls among the settings, which share the time limit. `None` if the problem has constraints.
pub fn best_run(case: &mut Case, time: Duration) -> Option<OwnedCut> {
    if case.separates || !case.setup.is_finite_box() {
        return None;
    }
    let setup = case.setup.clone();
    let mut best = OwnedCut::default();
    for (dilation, shrinking) in SETTINGS {
        let max_calls = best.reached.map_or(u64::MAX, |cost| cost.calls);
        let time = time / SETTINGS.len() as u32;
        let mut function =
            Penalised { meter: Meter::new(case), setup: &setup, x: setup.start.clone(), max_calls, time };
        descend(&mut function, dilation, shrinking);
        if function.meter.record.reached.is_some() || best.improvements.is_empty() {
            best = function.meter.record;
        }
    }
    Some(best)
}

/// The objective in coordinates that make the box a unit cube. Outside the box it is the value at the nearest point plus
/// an l1 penalty.
struct Penalised<'a> {
    meter: Meter<'a>,
    setup: &'a Setup,
    x: Vec<f64>,
    max_calls: u64,
    time: Duration,
}

impl Penalised<'_> {
    /// Writes a subgradient at `offset` from the start. `None` once the run is over.
    fn slope(&mut self, offset: &[f64], slope: &mut [f64]) -> Option<()> {
        let Setup { lower, upper, start, .. } = self.setup;
        let wanted = |j: usize| start[j] + offset[j] * (upper[j] - lower[j]);
        (0..offset.len()).for_each(|j| self.x[j] = wanted(j).clamp(lower[j], upper[j]));
        let Reply::Inside(_) = self.meter.call(&self.x, slope) else { return None };
        (0..offset.len()).for_each(|j| slope[j] *= upper[j] - lower[j]);
        let penalty = slope.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        for j in (0..offset.len()).filter(|&j| wanted(j) != self.x[j]) {
            slope[j] = penalty.copysign(wanted(j) - self.x[j]);
        }
        let cost = self.meter.cost();
        (self.meter.record.reached.is_none() && cost.calls < self.max_calls && cost.total < self.time).then_some(())
    }
}

/// Goes on until the function ends the run or the dilated space collapses.
fn descend(function: &mut Penalised<'_>, dilation: f64, shrinking: f64) -> Option<()> {
    let n = function.x.len();
    let mut space = Space::identity(n);
    let [mut offset, mut slope, mut change, mut direction] = [(); 4].map(|()| vec![0.0; n]);
    let mut step = 0.1;
    function.slope(&offset, &mut slope)?;
    loop {
        space.direction(&slope, &mut direction)?;
        change.copy_from_slice(&slope);
        for steps in 1.. {
            add_scaled(&mut offset, -step, &direction);
            function.slope(&offset, &mut slope)?;
            if steps % 3 == 0 {
                step *= GROWTH;
            }
            if dot(&direction, &slope) <= 0.0 {
                step *= if steps == 1 { shrinking } else { 1.0 };
                break;
            }
        }
        add_scaled(&mut change, -1.0, &slope);
        space.dilate(&change, dilation)?;
    }
}

/// The matrix B that maps the dilated space back, by columns.
struct Space {
    columns: Vec<f64>,
    unit: Vec<f64>,
    image: Vec<f64>,
}

impl Space {
    fn identity(n: usize) -> Self {
        let columns = (0..n * n).map(|at| f64::from(at % (n + 1) == 0)).collect();
        Self { columns, unit: vec![0.0; n], image: vec![0.0; n] }
    }

    /// Sets `unit` to B'v normalised, and `image` to B times that.
    fn transform(&mut self, v: &[f64]) -> Option<()> {
        self.image.fill(0.0);
        for (column, entry) in self.columns.chunks(v.len()).zip(&mut self.unit) {
            *entry = dot(column, v);
            add_scaled(&mut self.image, *entry, column);
        }
        let norm = dot(&self.unit, &self.unit).sqrt();
        self.unit.iter_mut().chain(&mut self.image).for_each(|entry| *entry /= norm);
        norm.is_normal().then_some(())
    }

    fn direction(&mut self, slope: &[f64], direction: &mut [f64]) -> Option<()> {
        self.transform(slope).map(|()| direction.copy_from_slice(&self.image))
    }

    fn dilate(&mut self, along: &[f64], dilation: f64) -> Option<()> {
        self.transform(along)?;
        for (column, entry) in self.columns.chunks_mut(along.len()).zip(&self.unit) {
            add_scaled(column, (1.0 / dilation - 1.0) * entry, &self.image);
        }
        Some(())
    }
}
