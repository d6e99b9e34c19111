//! What a status promises, in numbers. Changing one of these changes the manual.

/// How many kept cuts each new one is compared with, beside the best.
pub const SAMPLE: usize = 8;
/// Replies may disagree by this share of the size of their terms: oracles round too.
pub const DISAGREEMENT: f64 = 1e-9;
/// An oracle may round by this share of its first inside reply, however small the later ones are.
pub const UNSEEN_ROUNDING: f64 = 1e-12;
/// A disagreement above this share of the largest reply is no noise: the problem is not convex.
pub const GROSS: f64 = 0.1;
/// The same for a separating cut that excludes an inside point, as a share of the size of its terms.
pub const GROSS_SEPARATION: f64 = 0.01;
/// A search for a point that can get no further reports a radius within this factor of what `f64` resolves.
pub const NEAR_RESOLUTION: f64 = 1e6;
/// The oracle's error ends a run once the rest of the gap is this share of it.
pub const WITHIN_ERROR: f64 = 0.2;
/// An oracle may call a point inside that misses a constraint by this share of the size of its terms.
pub const ORACLE_TOLERANCE: f64 = 1e-6;

/// A narrower variable is held at the start: its square would be lost. Certificates still cover its whole range.
pub const MIN_WIDTH: f64 = 1e-250;
/// The following distances are in units of `max(1, |start|)`. A bound beyond this one is replaced by the region's.
pub const FAR: f64 = 1e14;
/// The region at first, and the factor by which it grows.
pub const FIRST_REGION: f64 = 1e3;
pub const REGION_GROWTH: f64 = 100.0;
/// It grows once this share of it, about its centre, is known to hold no solution.
pub const INNER_SHARE: f64 = 0.1;
/// When one variable's radius grows, the others' follow, up to this multiple of it in their own units.
pub const FOLLOWING: f64 = 100.0;
/// It grows no further than this in search of a first point.
pub const SEARCH_REGION: f64 = 1e12;
/// Linear programming solvers take a number of this size as infinite, and so does the region with such a bound...
pub const INFINITE: f64 = 1e20;
/// ...and no query towards an infinite bound passes this.
pub const LARGEST_QUERY: f64 = 1e15;
/// A box wider than this says nothing about where the solution is.
pub const INFORMATIVE_WIDTH: f64 = 1e7;
/// The first trust radius, as a share of the box's width.
pub const FIRST_RADIUS: f64 = 0.004;
/// A guessed unit shrinks until its term in each known row is at most this multiple of the geometric mean of the row's terms...
pub const ROW_BALANCE: f64 = 100.0;
/// ...in this many passes over the rows, and to no less than this share, since a tiny entry may be only rounding.
pub const SCALING_PASSES: usize = 4;
pub const LEAST_SCALING: f64 = 1e-12;
/// The objective's terms are brought within this factor of their geometric mean, if they are typically further from it.
pub const TERM_BALANCE: f64 = 10.0;
/// The share of the size of its terms by which a point may miss a known constraint.
pub const ROW_TOLERANCE: f64 = 1e-10;

/// In a game, the field is taken to be at most this multiple of the largest that counts.
pub const UNSEEN: f64 = 4.0;
/// This share of the gap is set aside for the far replies that `steepest` has forgotten.
pub const RESERVE: f64 = 0.001;
/// Two replies show curvature when this share of the terms of (change in field).(change in point) fails to cancel.
pub const CURVED: f64 = 0.1;
/// A variable is far from 0 at this many times the width of its range.
pub const OFF_CENTRE: f64 = 16.0;

/// The share of a sum's terms that is lost in its last digits.
pub const LAST_DIGITS: f64 = 16.0 * f64::EPSILON;
/// The share of its largest terms by which an oracle's slope may miss 0 where it should cancel.
pub const TINY: f64 = 1e-12;
/// A slope that changes the value by no more than this over `max(1, |start|)` may be what is left of terms that cancel.
pub const LEVEL: f64 = 1e-11;
/// It counts as that if it changes the value by no more than this across the region, however small the value is.
pub const FAINT: f64 = 1e-10;
/// The values do not heed such a slope if they disagree by as much as it costs over this factor.
pub const UNHEEDED: f64 = 10.0;
/// A best point this share of the way to the horizon ends the run as unbounded...
pub const RUNAWAY: f64 = 0.5;
/// ...and so does a stall this far out.
pub const STALLED_RUNAWAY: f64 = 1e9;
/// In such a run, a variable may have settled if it has moved only this share of the furthest one's distance.
pub const SETTLED_SHARE: f64 = 1e-7;
/// A constraint is in its way only if it would be missed by this share of its terms, in variables that have moved this share as far.
pub const BLOCKING: f64 = 1e-3;
/// A function counts as linear while its slopes agree to this share of each entry.
pub const SAME_SLOPE: f64 = 1e-9;
