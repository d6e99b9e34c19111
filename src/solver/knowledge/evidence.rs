//! What a proof shows of the oracle's error: no true cut passes above the best point.

use super::certificate::Certificate;
use super::combination::Weights;
use super::facts::Facts;
use super::noise::Conflict;
use super::row::Row;
use crate::rounding::Enclosure;
use crate::solver::problem::Task;

/// How far the weighted cuts pass above the best point, beyond their rounding and that of the best reply.
pub fn cuts_above_best(facts: &Facts<'_>, weights: Weights<'_>) -> Option<Conflict> {
    let best = facts.best.filter(|_| facts.task == Task::Minimize)?;
    let (point, own_rounding) = (facts.pool.get(best).point, facts.pool.rounding_at_point(best));
    // The parts' cuts say something of the best value only together with the linear term.
    let (mut of_parts, mut latest) = (Enclosure::default(), 0);
    let (mut excess, mut magnitude, mut total, mut worst) = (0.0, 0.0, 0.0, (0.0, 0));
    for (row, [weight, _]) in weights.iter().filter(|&(row, _)| !facts.separates(row)) {
        if let Some(slot) = row.slot() {
            let (value, rounding) = facts.evaluate(row, point);
            let above = weight * (value - rounding - own_rounding).max(0.0);
            (excess, magnitude, total) =
                (excess + above, magnitude + weight * facts.pool.magnitude(slot), total + weight);
            worst = if above > worst.0 { (above, facts.pool.label(slot).call) } else { worst };
        } else if let Some(record) = facts.record(row) {
            let (value, rounding) = facts.evaluate(row, point);
            of_parts.add(weight * (value - 2.0 * (rounding + f64::EPSILON * value.abs())));
            (magnitude, latest) = (magnitude + weight * record.magnitude(), latest.max(record.label().call));
        } else if row == Row::Linear {
            of_parts.add_multiple(weight, Enclosure::dot(facts.parts.linear, point));
            of_parts.add(-weight * (facts.ceiling() + own_rounding));
            total += weight;
        }
    }
    let above = of_parts.nearest().max(0.0);
    (excess + above > facts.noise.floor * total).then(|| Conflict {
        size: (excess + above) / total,
        magnitude: (magnitude / total).max(facts.pool.magnitude(best)),
        calls: [if above > worst.0 { latest } else { worst.1 }, facts.pool.label(best).call],
    })
}

/// How far the bound is above the best value, or above 0 in a game. The call with the largest weight takes the blame.
pub fn bound_above_best(facts: &Facts<'_>, certificate: &Certificate<'_>) -> Option<Conflict> {
    let size = certificate.proof.level() - facts.ceiling();
    let best = facts.best.filter(|_| size > facts.noise.floor)?;
    let terms = (0..certificate.term_count(facts)).map(|k| certificate.term(facts, k));
    let heaviest = terms.filter(|term| term.call > 0).max_by(|a, b| a.weight.total_cmp(&b.weight));
    let calls = [heaviest.map_or(0, |term| term.call), facts.pool.label(best).call];
    Some(Conflict { size, magnitude: facts.pool.magnitude(best), calls })
}
