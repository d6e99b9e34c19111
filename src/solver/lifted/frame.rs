//! The coordinates of one master problem: a move d from a centre, and the box that d is held in.
//!
//! Radii are in *units*: each variable's unit is its first trust radius.

use crate::arena::{Arena, plain_struct};
use crate::solver::knowledge::{Domain, Face};
use crate::tuning::trust::MIN_SHARE;

plain_struct! {
    /// One variable's id in the frame.
    pub struct Axis {
        pub centre: f64,
        /// The bounds on its move. They are equal if it does not move.
        pub bounds: [f64; 2],
        /// About how far it can move.
        pub radius: f64,
        /// The least magnitude that it is given when the size of a row's terms is measured.
        pub least: f64,
    }
}

/// How the moves are bounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    /// By the box, the region and the radius.
    TrustRegion,
    /// By the box alone, without its far bounds.
    Box,
    /// By the radius towards a far bound, and by 0 towards any other.
    OpenDirections,
}

/// An axis for each variable, with a `radius` in units.
pub fn frame<'s>(
    arena: &mut Arena<'s>,
    domain: &Domain<'_>,
    centre: &[f64],
    radius: f64,
    bounds: Bounds,
) -> Option<&'s mut [Axis]> {
    let axes = arena.try_take::<Axis>(centre.len())?;
    for (variable, (axis, &centre)) in axes.iter_mut().zip(centre).enumerate() {
        let (unit, width) = (domain.unit[variable], domain.upper[variable] - domain.lower[variable]);
        let radius = if unit > 0.0 { (radius * unit).max(MIN_SHARE * centre.abs()).min(width) } else { 0.0 };
        let ends = [false, true].map(|upper| {
            let face = Face { variable, upper };
            let length = match (bounds, domain.is_far(face)) {
                _ if unit == 0.0 => 0.0,
                (Bounds::TrustRegion, _) => (domain.limit(face).0 - centre).abs().min(radius),
                (Bounds::Box, true) => f64::INFINITY,
                (Bounds::Box, false) => (domain.bound(face) - centre).abs(),
                (Bounds::OpenDirections, true) => radius,
                (Bounds::OpenDirections, false) => 0.0,
            };
            -face.sign() * length
        });
        *axis = Axis { centre, bounds: ends, radius, least: unit.min(radius) };
    }
    Some(axes)
}
