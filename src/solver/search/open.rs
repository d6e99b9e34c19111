//! Makes certificates hold beyond the region, by way of the recession cone: where the known rows or the cuts rise along every ray
//! that the box leaves open, Farkas' lemma gives multipliers that show it.

use super::cone::Cone;
use super::master::Master;
use super::weights::Weights;
use crate::nearest::{Ending, Range};
use crate::solver::knowledge::{Access, Domain, Face, Facts, Row};
use crate::tuning::model::ATTEMPTS;
use crate::tuning::start::TIGHT;

/// Writes the row that asks for a move along any of the variables that are open at one end.
fn half_open(domain: &Domain<'_>, extra: &mut [f64]) {
    for (j, entry) in extra.iter_mut().enumerate() {
        let [down, up] = domain.far_ends(j);
        *entry = if down == up { 0.0 } else { (f64::from(down) - f64::from(up)) / domain.unit[j] };
    }
}

/// Looks for a ray that meets the `extra` row, the known rows and so many `cuts`.
/// If there is none, the multipliers have a slope of `-extra` or steeper.
fn find_ray(facts: &Facts<'_>, master: &mut Master<'_>, extra: &[f64], cuts: usize) -> Ending {
    let nearest = master.nearest_mut();
    for j in 0..extra.len() {
        let [down, up] = facts.domain.far_ends(j).map(|open| if open { f64::INFINITY } else { 0.0 });
        nearest.set_range(j, Range { lower: -down, upper: up, target: 0.0 });
    }
    nearest.set_range(extra.len(), Range::fixed(0.0));
    nearest.forget(Row::Ceiling.tag());
    nearest.solve(&Cone::Recession { facts, extra, cuts }, TIGHT, f64::INFINITY)
}

/// Tries to show that the known rows bound the set.
pub fn enclose(known: &mut Access<'_, '_>, master: &mut Master<'_>, weights: &mut Weights<'_>, extra: &mut [f64]) {
    let mut close = |known: &mut Access<'_, '_>, extra: &[f64]| {
        let bounded = find_ray(known.facts(), master, extra, 0) == Ending::Empty;
        if bounded {
            known.offer_confinement(weights.of_master(master, 1.0));
        }
        bounded
    };
    half_open(&known.facts().domain, extra);
    let mut bounded = extra.iter().all(|&entry| entry == 0.0) || close(known, extra);
    for face in Face::all(extra.len()) {
        if bounded && known.facts().domain.far_ends(face.variable) == [true; 2] {
            extra.fill(0.0);
            extra[face.variable] = face.sign() / known.facts().domain.unit[face.variable];
            bounded = close(known, extra);
        }
    }
    master.reset(&known.facts().domain);
}

/// Tilts a regional certificate, so that its slope rises towards every far bound. That takes a tiny multiple of a
/// combination that does so clearly. A variable that is open at both ends would need a slope of exactly 0.
pub fn tilt(known: &mut Access<'_, '_>, master: &mut Master<'_>, weights: &mut Weights<'_>, extra: &mut [f64]) {
    if !crate::omit::HAS_UNBOUNDED || !weights.copy_regional_certificate(known) {
        return;
    }
    let domain = &known.facts().domain;
    let falls = |j: usize, upper| if upper { -known.slope()[j].lower() } else { known.slope()[j].upper() };
    let steepest = |j: usize| {
        let [down, up] = domain.far_ends(j);
        [(down, false), (up, true)]
            .map(|(open, upper)| if open { falls(j, upper) } else { 0.0 })
            .into_iter()
            .fold(0.0, f64::max)
    };
    if (0..extra.len()).any(|j| domain.far_ends(j) == [true; 2] && steepest(j) > 0.0) {
        return;
    }
    let amount = 2.0 * (0..extra.len()).map(|j| steepest(j) * domain.unit[j]).fold(0.0, f64::max);
    master.reset(domain);
    half_open(domain, extra);
    for _ in 0..ATTEMPTS {
        match find_ray(known.facts(), master, extra, known.facts().pool.len()) {
            Ending::Empty => {
                weights.add_master(known, master, amount);
                break;
            }
            // Nothing rises along this ray, so the certificate needs a slope of exactly 0 in its variables. Leave those out.
            Ending::Found => {
                weights.try_rounded(known);
                if !weights.copy_regional_certificate(known) {
                    break;
                }
                let least = TIGHT * extra.len() as f64;
                extra
                    .iter_mut()
                    .zip(master.point())
                    .filter(|(entry, d)| -**entry * **d > least)
                    .for_each(|(entry, _)| *entry = 0.0);
            }
            Ending::Failed => break,
        }
    }
    master.reset(&known.facts().domain);
    known.judge();
}
