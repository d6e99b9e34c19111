//! Which search a run uses.
//!
//! A sum has the lifted master, and one function has the paper's method, on a working set. The exceptions are an objective of which
//! the lifted master knows much exactly, and a function whose known rows are too many for the other's active sets. The lifted master
//! has no guarantee of progress, so the paper's method is its safeguard: a run that stops gaining digits goes on with that, as one
//! function, until its problem changes.

use super::knowledge::{Facts, Progress};
use super::problem::Task;
use super::shape::Shape;
use super::working::is_sparse;
use crate::omit::{HAS_CONSTRAINTS, HAS_PARTS};
use crate::record::recorded_enum;
use crate::tuning::method::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Lifted,
    Volumetric,
}

recorded_enum!(Method: Lifted, Volumetric);

impl Method {
    /// A large sum has no room for the paper's method, and so no safeguard.
    pub fn choose(facts: &Facts<'_>, progress: &Progress, has_safeguard: bool) -> Self {
        let is_suited = || is_mostly_known(facts) || is_large(facts) && lifts_function(facts, progress);
        let is_lifted = !has_safeguard || !progress.needs_safeguard && is_suited();
        if is_lifted { Self::Lifted } else { Self::Volumetric }
    }
}

/// Whether a run of this shape may come to use the lifted master.
pub fn may_lift(shape: Shape) -> bool {
    (HAS_PARTS || HAS_CONSTRAINTS) && (shape.parts > 0 || shape.has_known_terms || shape.n >= SEPARATED_VARIABLES)
}

/// The steps without a digit after which the lifted master gives way. The paper's method takes about n for each, and can make no
/// use of what is known of the objective. Kelley's method needs more cuts the sparser they are.
pub fn slow_calls(facts: &Facts<'_>) -> usize {
    let own = facts.domain.n() as f64 / facts.separator_density().max(SPARSE_SEPARATORS);
    if is_mostly_known(facts) { SLOW_CALLS.max(own as usize) } else { SLOW_CALLS }
}

/// Whether the objective has a quadratic term, or is linear on a set that is to be learned. There the lifted master suits what
/// looks like a linear program, by its known rows or its sparse cuts. It also takes any objective that is known before a point is,
/// since it seeks a low value at once.
fn is_mostly_known(facts: &Facts<'_>) -> bool {
    let (domain, terms) = (&facts.domain, &facts.known_terms);
    let is_program = is_large(facts)
        || domain.n() >= LARGE_VARIABLES && facts.separator_density() <= SPARSE_SEPARATORS
        || domain.n() >= SEPARATED_VARIABLES && domain.n() <= VARIABLES_PER_ROW * domain.row_count();
    let is_known_first = facts.best().is_none() && terms.lacks_function && facts.has_separators();
    let is_linear = || is_known_first || is_program && facts.has_exact_model();
    HAS_PARTS && facts.task == Task::Minimize && (!terms.quadratic().is_empty() || is_linear())
}

/// Whether the problem is a sum, or has many known rows.
pub fn is_large(facts: &Facts<'_>) -> bool {
    let (n, rows) = (facts.domain.n(), facts.domain.row_count());
    HAS_PARTS && facts.parts.len() > 0 || HAS_CONSTRAINTS && n >= LARGE_VARIABLES && rows.saturating_mul(n) >= MANY_ROWS
}

/// Whether the lifted master suits a large problem.
fn lifts_function(facts: &Facts<'_>, progress: &Progress) -> bool {
    let (domain, is_first) = (&facts.domain, progress.calls == 0);
    if facts.parts.len() > 0 {
        return true;
    }
    let rows_dominate = domain.n() <= VARIABLES_PER_ROW * domain.row_count() && progress.calls < FIRST_CALLS;
    // Its iterates leave every variable off its bounds, which would be the end of a working set.
    let suits_working_set = |x: &[f64], slope: &[f64]| {
        let binding = domain.equalities.len() + domain.rows().filter(|&row| !domain.meets(row, domain.origin)).count();
        binding < MANY_BINDING_ROWS && is_sparse(domain, x, slope)
    };
    match facts.anchor_cut().filter(|_| facts.task == Task::Minimize && facts.best().is_some()) {
        _ if facts.task == Task::Saddle => false,
        // A linear program is what the lifted master solves in a few calls.
        Some(best) if !facts.is_curved && !facts.has_separators() => !suits_working_set(best.point, best.normal),
        Some(best) => {
            (rows_dominate || is_first && !domain.admits(domain.origin)) && !suits_working_set(best.point, &[])
        }
        None => is_first && !suits_working_set(domain.origin, &[]),
    }
}
