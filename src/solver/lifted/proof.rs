//! Offers a master's multipliers as a certificate.

use super::master::Master;
use super::weights::Weights;
use crate::arena::Arena;
use crate::linalg::Kernels;
use crate::solver::knowledge::Access;
use crate::tuning::lifted::INACTIVE;
use crate::tuning::prover::REFINEMENTS;

/// Offers the multipliers as they are. Gives `None` if there is no room for that.
pub fn offer(arena: &mut Arena<'_>, master: &Master<'_>, known: &mut Access<'_, '_>) -> Option<()> {
    let mut weights = Weights::carve(&mut arena.scope(), master, known.facts())?;
    weights.read(master, 0.0);
    known.offer(&weights.draft);
    known.judge();
    Some(())
}

/// Corrects and offers the multipliers until they leave a gap of at most `enough` on the whole box, and says whether they did so
/// at least in the region. Each variable's reduced cost may cost the bound about `allowance`.
///
/// At first the inactive rows get no weight, so that the certificate is as short as a vertex's.
pub fn prove(
    arena: &mut Arena<'_>,
    master: &mut Master<'_>,
    known: &mut Access<'_, '_>,
    kernels: &mut Kernels<'_>,
    [enough, allowance]: [f64; 2],
) -> Option<bool> {
    let mut weights = Weights::carve(&mut arena.scope(), master, known.facts())?;
    let mut is_proved = false;
    for negligible in [INACTIVE * master.path.barrier_parameter(kernels), 0.0] {
        weights.read(master, negligible);
        if negligible > 0.0 {
            known.aggregate(&weights.draft);
        } else {
            // The path's own multipliers may do, where the corrections are too ill-conditioned to help.
            is_proved |= known.offer(&weights.draft) <= enough;
        }
        for _ in 0..REFINEMENTS {
            if kernels.alarm.has_rung() {
                return Some(is_proved);
            }
            weights.correct(master, kernels, known.slope(), allowance);
            let left = known.offer(&weights.draft);
            known.judge();
            is_proved |= left <= enough;
            if left <= enough && !known.verdict().is_regional() {
                return Some(true);
            }
        }
    }
    Some(is_proved)
}
