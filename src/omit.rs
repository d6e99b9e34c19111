//! What this build has. `VOLCUT_OMIT` names what to leave out, and `build.rs` passes that on.
//!
//! A switch is used twice: a check refuses the input that needs the code, and a constant condition at each way into
//! that code lets the optimiser drop it. So everything is compiled and linted in every build. They are not Cargo
//! features, since one crate of a program could then take away what another needs.

use crate::error::{Error, ErrorKind};

/// Such a processor has little flash, and no room for a problem that threads or unrolled kernels would speed up.
const IS_MICROCONTROLLER: bool = cfg!(all(target_os = "none", target_pointer_width = "32"));

/// Known linear inequalities and equalities.
pub const HAS_CONSTRAINTS: bool = !cfg!(omit = "constraints");
/// The cheaper form of a polytope that is a box and a few cuts. Nothing is refused without it.
pub const HAS_FEW_CUTS: bool = !cfg!(omit = "few-cuts");
/// The layered leverage scores.
pub const HAS_LAYERED: bool = !cfg!(omit = "layered");
/// Fisher, exchange and Walrasian markets.
pub const HAS_MARKETS: bool = !cfg!(omit = "markets");
/// Sums of parts.
pub const HAS_PARTS: bool = !cfg!(omit = "parts");
/// The caller's threads. The results are the same without them, so nothing is refused.
pub const HAS_THREADS: bool = !cfg!(omit = "threads") && cfg!(target_has_atomic = "ptr") && !IS_MICROCONTROLLER;
/// Bounds that are infinite, or too far away to use.
pub const HAS_UNBOUNDED: bool = !cfg!(omit = "unbounded");
/// Microkernels on many rows at once. The results are the same without them, so nothing is refused.
pub const HAS_UNROLLING: bool = !cfg!(omit = "unrolling") && !IS_MICROCONTROLLER;
/// A search in fewer than all the variables.
pub const HAS_WORKING_SET: bool = !cfg!(omit = "working-set");

/// Refuses a call unless the build has what it needs. Inlined, so that the code after a refusal is dropped.
#[inline(always)]
pub fn require(is_there: bool) -> Result<(), Error> {
    ErrorKind::Omitted.unless(is_there)
}
