//! What the known rows settle before the first call: a point that meets them, and the equalities that they imply.

use super::cone::Cone;
use super::constraints::Shift;
use super::master::Master;
use super::subspace::Subspace;
use super::weights::Weights;
use crate::nearest::{Ending, Range};
use crate::omit::HAS_CONSTRAINTS;
use crate::solver::knowledge::{Access, Face, Facts, Row};
use crate::tuning::start::*;

/// Writes the first point, and sets any subspace up. If the known rows cannot be met, that is proved instead.
pub fn prepare(
    known: &mut Access<'_, '_>,
    master: &mut Master<'_>,
    mut subspace: Option<&mut Subspace<'_>>,
    weights: &mut Weights<'_>,
    point: &mut [f64],
) {
    let has_rows = HAS_CONSTRAINTS && known.facts().domain.has_rows();
    subspace.iter_mut().for_each(|subspace| subspace.load(&known.facts().domain));
    match first_point(known.facts(), master, point) {
        Ok(()) if has_rows && let Some(subspace) = &mut subspace => {
            hold_implied(known.facts(), master, subspace, point)
        }
        Err(Ending::Empty) => weights.try_master(known, master, true, f64::MIN),
        _ => {}
    }
    subspace.into_iter().for_each(|subspace| subspace.complete(known.facts().domain.unit));
}

/// Writes the point nearest to the start that meets the known rows, or else the start.
fn first_point(facts: &Facts<'_>, master: &mut Master<'_>, point: &mut [f64]) -> Result<(), Ending> {
    point.copy_from_slice(facts.domain.origin);
    if HAS_CONSTRAINTS && facts.domain.miss(point) > NEAR_ENOUGH {
        match master.project(facts, point, Shift::default()) {
            Ending::Found => point.copy_from_slice(master.point()),
            ending => return Err(ending),
        }
    }
    Ok(())
}

/// Adds to `subspace` the inequalities and faces that no point of the set leaves. `at` is in the set.
///
/// If no direction leaves all the tight constraints at once, those in the contradiction are implied equalities. Each round
/// finds at least one.
fn hold_implied(facts: &Facts<'_>, master: &mut Master<'_>, subspace: &mut Subspace<'_>, at: &[f64]) {
    let (domain, tight) = (&facts.domain, TIGHT.max(4.0 * master.loosening()));
    if master.loosening() > 0.0 {
        subspace.pass_through(domain, at);
    }
    master.reset(domain);
    let (nearest, mut found) = (master.nearest_mut(), true);
    nearest.set_range(at.len(), Range::fixed(0.0));
    while found {
        subspace.draw_probe(domain.unit);
        for (variable, (x, &unit)) in at.iter().zip(&*domain.unit).enumerate() {
            let is_tight = |upper| (x - domain.bound(Face { variable, upper })).abs() <= tight * x.abs().max(unit);
            let step = subspace.variation_of(variable);
            nearest.set_range(
                variable,
                match (is_tight(false), is_tight(true)) {
                    (true, true) => Range::fixed(0.0),
                    _ if unit == 0.0 => Range::fixed(0.0),
                    (low, high) => Range {
                        lower: if low { step } else { f64::NEG_INFINITY },
                        upper: if high { -step } else { f64::INFINITY },
                        target: 0.0,
                    },
                },
            );
        }
        found = false;
        if nearest.solve(&Cone::Inwards { facts, subspace, at, tight }, TIGHT, f64::INFINITY) == Ending::Empty {
            let faces = nearest.bounds_at_fault().map(|(variable, upper)| Row::Face(Face { variable, upper }));
            for row in faces.chain(nearest.rows_at_fault().map(Row::from_tag)).filter(|row| !row.is_equality()) {
                found |= subspace.hold(domain, row, at);
            }
        }
    }
    master.reset(domain);
}
