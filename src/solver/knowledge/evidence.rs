//! What a proof shows of the oracle's error: no true cut passes above the best point.

use super::certificate::Certificate;
use super::combination::Combination;
use super::facts::Facts;
use super::noise::Conflict;
use super::row::Row;
use super::tolerances::ORACLE_ROUNDING;
use crate::rounding::Enclosure;

/// How far the cuts of `draft` pass above the best point, on their weighted average.
pub fn cuts_above_best(facts: &Facts<'_>, draft: &Combination<'_>) -> Option<Conflict> {
    let (best, mut sum, mut total, mut worst) = (facts.best?, 0.0, 0.0, (0.0, 0));
    for (row, [weight, _]) in draft.iter() {
        if let Some(slot) = row.slot().filter(|_| facts.is_objective(row)) {
            let excess = weight * facts.denial(facts.pool.get(slot), facts.pool.get(best)).0.max(0.0);
            (sum, total) = (sum + excess, total + weight);
            worst = if excess > worst.0 { (excess, facts.pool.label(slot).call) } else { worst };
        }
    }
    let (excess, weight, call) = parts_above_best(facts, draft);
    (sum, total) = (sum + excess, total + weight);
    worst = if excess > worst.0 { (excess, call) } else { worst };
    (sum > facts.noise.floor * total)
        .then(|| Conflict { size: sum / total, calls: [worst.1, facts.pool.label(best).call] })
}

/// The same for the parts' own cuts, which say something of the best value only together: their weighted excess, their weight,
/// and the latest call among them.
fn parts_above_best(facts: &Facts<'_>, draft: &Combination<'_>) -> (f64, f64, u64) {
    let (mut excess, mut total, mut latest) = (Enclosure::default(), 0.0, 0);
    let Some(best) = facts.best_cut().filter(|_| facts.parts.len() > 0) else { return (0.0, 0.0, 0) };
    for (row, [weight, _]) in
        draft.iter().filter(|&(row, _)| matches!(row, Row::Linear | Row::Part(_)) && !facts.separates(row))
    {
        let (Some((slope, constant)), Some((label, _))) = (facts.affine(row), facts.origin(row)) else { continue };
        let rounding = 2.0 * ORACLE_ROUNDING * (slope.size(best.point) + constant.nearest().abs());
        excess.add(weight * (constant.nearest() + slope.dot(&facts.domain.kernels, best.point) - rounding));
        (total, latest) = (if row == Row::Linear { total + weight } else { total }, latest.max(label.call));
    }
    ((excess.nearest() - total * best.upper()).max(0.0), total, latest)
}

/// How far the bound is above the best value. The call with the largest weight takes the blame.
pub fn bound_above_best(facts: &Facts<'_>, certificate: &Certificate<'_>) -> Option<Conflict> {
    let size = -certificate.claim.shortfall(facts);
    let best = facts.best.filter(|_| size > facts.noise.floor)?;
    let terms = (0..certificate.term_count(facts)).map(|k| certificate.term(facts, k));
    let heaviest = terms.filter(|term| term.call > 0).max_by(|a, b| a.weight.total_cmp(&b.weight));
    Some(Conflict { size, calls: [heaviest.map_or(0, |term| term.call), facts.pool.label(best).call] })
}
