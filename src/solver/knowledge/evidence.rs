//! What a proof shows of the oracle's error: no true cut passes above the best point.

use super::certificate::Certificate;
use super::combination::Combination;
use super::facts::Facts;
use super::noise::Conflict;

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
    (sum > facts.noise.floor * total)
        .then(|| Conflict { size: sum / total, calls: [worst.1, facts.pool.label(best).call] })
}

/// How far the bound is above the best value. The call with the largest weight takes the blame.
pub fn bound_above_best(facts: &Facts<'_>, certificate: &Certificate<'_>) -> Option<Conflict> {
    let size = -certificate.claim.shortfall(facts);
    let best = facts.best.filter(|_| size > facts.noise.floor)?;
    let terms = (0..certificate.term_count(facts)).map(|k| certificate.term(facts, k));
    let heaviest = terms.filter(|term| term.call > 0).max_by(|a, b| a.weight.total_cmp(&b.weight));
    Some(Conflict { size, calls: [heaviest.map_or(0, |term| term.call), facts.pool.label(best).call] })
}
