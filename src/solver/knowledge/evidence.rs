//! What a proof shows of the oracle's error: no true cut passes above the best point.

use super::allowance::rounding_share;
use super::certificate::Certificate;
use super::combination::Weights;
use super::facts::Facts;
use super::noise::{Conflict, Noise};
use super::row::Row;
use crate::rounding::Enclosure;
use crate::solver::problem::Task;
use crate::solver::reply::Cut;

/// The noise, once it allows for each of these cuts that passes above the best point by more than their rounding. Below `harmless`
/// that is never gross.
pub fn noise_with(facts: &Facts<'_>, weights: Weights<'_>, harmless: f64) -> Noise {
    let mut noise = facts.noise;
    let Some(best) = facts.best().filter(|_| facts.task == Task::Minimize) else { return noise };
    let (point, own_rounding) = (facts.pool.get(best).point, facts.pool.rounding_at_point(best));
    let mut note = |excess: f64, magnitude: f64, call| {
        let (magnitude, calls) = (magnitude.max(facts.pool.magnitude(best)), [call, facts.pool.label(best).call]);
        noise.note_conflict(Conflict { size: excess - own_rounding, magnitude, calls }, harmless);
    };
    // The parts' cuts say something of the best value only together with the linear term.
    let (mut excess, mut magnitude, mut total, mut latest) = (Enclosure::default(), 0.0, 0.0, 0);
    for (row, [weight, _]) in weights.iter().filter(|&(row, _)| !facts.separates(row)) {
        if let Some(slot) = row.slot() {
            let (value, rounding) = facts.evaluate(row, point);
            // A total's allowance has no share for the linear term, which is exact. But the comparison rounds it, at both points.
            let terms = || facts.told(slot).size() + Cut { point, ..facts.told(slot) }.size();
            let own = facts.totals.errors(slot).map_or(0.0, |_| 2.0 * rounding_share(point.len()) * terms());
            note(value - rounding.max(own), facts.pool.magnitude(slot), facts.pool.label(slot).call);
        } else if let Some(stored) = facts.stored(row) {
            let (value, rounding) = facts.evaluate(row, point);
            excess.add(weight * (value - 2.0 * (rounding + f64::EPSILON * value.abs())));
            (magnitude, latest) = (magnitude + weight * stored.magnitude(), latest.max(stored.label().call));
        } else if row == Row::Linear {
            excess.add_multiple(weight, Enclosure::dot(facts.parts.linear, point));
            excess.add_product(-weight, facts.told_ceiling());
            total += weight;
        }
    }
    if total > 0.0 {
        // The best value is a rounded sum, in which a large linear term may have swallowed the parts.
        note(excess.nearest() / total - f64::EPSILON * facts.told_ceiling().abs(), magnitude / total, latest);
    }
    noise
}

/// Whether the best point is below the certificate's bound, or one of its separating cuts excludes that point.
pub fn best_refutes(facts: &Facts<'_>, certificate: &Certificate<'_>) -> bool {
    let Some(best) = facts.best() else { return false };
    let excludes = |row: Row| {
        let (value, rounding) = facts.evaluate(row, facts.pool.get(best).point);
        value > rounding
    };
    certificate.proof.level() > facts.ceiling()
        || certificate.weights().iter().any(|(row, _)| facts.separates(row) && excludes(row))
}

/// How far the bound is above the best value, or above 0 in a game. The conflict names the call with the largest weight.
pub fn bound_above_best(facts: &Facts<'_>, certificate: &Certificate<'_>) -> Option<Conflict> {
    let size = certificate.proof.level() - facts.ceiling();
    let best = facts.best().filter(|_| size > facts.noise.floor)?;
    let terms = (0..certificate.term_count(facts)).map(|k| certificate.term(facts, k));
    let heaviest = terms.filter(|term| term.call > 0).max_by(|a, b| a.weight.total_cmp(&b.weight));
    let calls = [heaviest.map_or(0, |term| term.call), facts.pool.label(best).call];
    Some(Conflict { size, magnitude: facts.pool.magnitude(best), calls })
}
