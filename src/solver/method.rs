//! Which search a run uses.
//!
//! A sum has the lifted master, and one function has the paper's method, on a working set. The exception is a function whose
//! known rows are too many for that method's active sets. The lifted master has no guarantee of progress, so the paper's method is
//! its safeguard: a run that stops gaining digits goes on with that, as one function, until its problem changes.

use super::knowledge::{Facts, Progress};
use super::problem::Task;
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
        let is_lifted =
            !has_safeguard || is_large(facts) && !progress.needs_safeguard && lifts_function(facts, progress);
        if is_lifted { Self::Lifted } else { Self::Volumetric }
    }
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
        Some(best) if seems_linear(facts, best.normal) => !suits_working_set(best.point, best.normal),
        Some(best) => {
            (rows_dominate || is_first && !domain.admits(domain.origin)) && !suits_working_set(best.point, &[])
        }
        None => is_first && !suits_working_set(domain.origin, &[]),
    }
}

/// Whether every cut has this slope.
fn seems_linear(facts: &Facts<'_>, slope: &[f64]) -> bool {
    let pool = &facts.pool;
    (0..pool.len()).all(|slot| {
        let mut entries = pool.get(slot).normal.iter().zip(slope);
        !pool.separates(slot) && entries.all(|(a, b)| (a - b).abs() <= SAME_SLOPE * b.abs())
    })
}
