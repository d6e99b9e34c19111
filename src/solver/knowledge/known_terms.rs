//! The terms of the objective that no cut has to describe: c.x + ½ Σ q_j x_j².
//!
//! A reply is about the rest, and proofs and the lifted master take it *as told*, beside the exact terms. The pool has each cut with
//! their tangent added, so that the best point and the paper's method see one function. A sum's linear term is not here, since
//! its totals hold that already.

use super::facts::Facts;
use super::pool::Pool;
use crate::arena::{Arena, Growing};
use crate::omit::HAS_PARTS;
use crate::rounding::Enclosure;
use crate::solver::reply::Cut;
use crate::solver::shape::Shape;

pub struct KnownTerms<'a> {
    /// c and then q. Each has an entry for each variable if there is room for it.
    coefficients: [&'a mut [f64]; 2],
    is_nonzero: [bool; 2],
    /// They are the whole objective.
    pub lacks_function: bool,
    /// For each slot of the pool, its objective cut as told: the slope, the value, and the value at 0.
    normals: Growing<'a, f64>,
    values: &'a mut [f64],
    offsets: &'a mut [Enclosure],
}

impl<'a> KnownTerms<'a> {
    pub fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        let (n, slots) = if shape.has_known_terms { (shape.n, shape.has.cuts) } else { (0, 0) };
        Self {
            coefficients: [arena.take(if shape.parts > 0 { 0 } else { n }), arena.take(n)],
            is_nonzero: [false; 2],
            lacks_function: false,
            normals: Growing::carve(arena, slots.saturating_mul(n)),
            values: arena.take(slots),
            offsets: arena.take(slots),
        }
    }

    /// Empty if it is 0.
    pub fn linear(&self) -> &[f64] {
        self.coefficients(0)
    }

    /// Empty if it is 0.
    pub fn quadratic(&self) -> &[f64] {
        self.coefficients(1)
    }

    fn coefficients(&self, which: usize) -> &[f64] {
        if HAS_PARTS && self.is_nonzero[which] { self.coefficients[which] } else { &[] }
    }

    pub fn is_zero(&self) -> bool {
        !HAS_PARTS || self.is_nonzero == [false; 2]
    }

    /// A variable's q.
    pub fn curvature(&self, variable: usize) -> f64 {
        entry(self.quadratic(), variable)
    }

    /// Their derivative by a variable that is at `x`.
    pub fn slope(&self, variable: usize, x: f64) -> f64 {
        entry(self.linear(), variable) + self.curvature(variable) * x
    }

    pub fn value(&self, x: &[f64]) -> Enclosure {
        let mut value = Enclosure::dot(self.linear(), x);
        self.quadratic().iter().zip(x).for_each(|(&q, &x)| value.add_half_square(Enclosure::new(q), x));
        value
    }

    /// Whether these are its c and q. `None` stands for either as it is.
    pub(super) fn equals(&self, given: [Option<&[f64]>; 2]) -> bool {
        let is_same = |own: &[f64], given| own.iter().enumerate().all(|(j, &own)| own == entry(given, j));
        self.coefficients.iter().zip(given).all(|(own, given)| given.is_none_or(|given| is_same(own, given)))
    }

    /// Takes another c and q. Each has an entry for each variable, or one for all, or none for 0.
    pub(super) fn set(&mut self, given: [Option<&[f64]>; 2]) {
        for ((own, is_nonzero), given) in self.coefficients.iter_mut().zip(&mut self.is_nonzero).zip(given) {
            given.into_iter().for_each(|given| own.iter_mut().enumerate().for_each(|(j, to)| *to = entry(given, j)));
            *is_nonzero = own.iter().any(|&entry| entry != 0.0);
        }
    }

    /// Takes the c and q of `other`, in the variables that `pick` copies.
    pub(super) fn copy_from(&mut self, other: &KnownTerms<'_>, pick: impl Fn(&mut [f64], &[f64])) {
        self.is_nonzero = other.is_nonzero;
        (0..2).filter(|&k| other.is_nonzero[k]).for_each(|k| pick(self.coefficients[k], other.coefficients[k]));
    }

    /// Whether the pool's cut in a slot is stored with their tangent.
    fn apply_to(&self, pool: &Pool<'_>, slot: usize) -> bool {
        !self.is_zero() && !pool.separates(slot)
    }

    /// Sets aside the cut that has just been put in a slot, and adds the tangent to the pool's.
    pub(super) fn add_to(&mut self, pool: &mut Pool<'_>, slot: usize) {
        self.add_with_value(pool, slot, self.value(pool.get(slot).point));
    }

    /// The same, given their `value` at the cut's point.
    pub(super) fn add_with_value(&mut self, pool: &mut Pool<'_>, slot: usize, mut value: Enclosure) {
        if !self.apply_to(pool, slot) {
            return;
        }
        let cut = pool.get(slot);
        self.normals.reach(slot * cut.normal.len(), cut.normal.len()).copy_from_slice(cut.normal);
        (self.values[slot], self.offsets[slot]) = (cut.value, pool.offset(slot));
        value.add(cut.value);
        pool.restate(slot, value.nearest(), |j, g, x| g + self.slope(j, x));
    }

    /// The same for a cut whose value already has theirs.
    pub(super) fn add_slope_to(&mut self, pool: &mut Pool<'_>, slot: usize) {
        if self.apply_to(pool, slot) {
            let own = self.value(pool.get(slot).point);
            pool.restate(slot, pool.get(slot).value - own.nearest(), |_, g, _| g);
            self.add_with_value(pool, slot, own);
        }
    }

    /// Undoes `add_to`.
    pub(super) fn take_from(&self, pool: &mut Pool<'_>, slot: usize) {
        if self.apply_to(pool, slot) {
            let n = pool.get(slot).normal.len();
            pool.restate(slot, self.values[slot], |j, _, _| self.normals[slot * n + j]);
        }
    }
}

/// A variable's entry of a vector that may have one for all, or none for 0.
fn entry(vector: &[f64], variable: usize) -> f64 {
    vector.get(variable).or(vector.first()).copied().unwrap_or(0.0)
}

impl Facts<'_> {
    /// Whether the model seems to be the objective itself, so that only the set is left to learn: there is no function, or it has
    /// shown one slope and there are separating cuts.
    pub fn has_exact_model(&self) -> bool {
        let is_linear = || !self.is_curved && (0..self.pool.len()).any(|slot| !self.pool.separates(slot));
        self.parts.len() == 0 && (self.known_terms.lacks_function || self.has_separators()) && is_linear()
    }

    /// A cut of the pool, without the known terms.
    #[inline]
    pub fn told(&self, slot: usize) -> Cut<'_> {
        let (cut, terms) = (self.pool.get(slot), &self.known_terms);
        if !terms.apply_to(&self.pool, slot) {
            return cut;
        }
        let n = cut.normal.len();
        Cut { value: terms.values[slot], normal: &terms.normals[slot * n..][..n], ..cut }
    }

    /// Its value at 0.
    pub(super) fn told_offset(&self, slot: usize) -> Enclosure {
        let terms = &self.known_terms;
        if terms.apply_to(&self.pool, slot) { terms.offsets[slot] } else { self.pool.offset(slot) }
    }

    /// The ceiling less the known terms at `x`. A cut as told reaches the ceiling there if it has this value.
    pub fn headroom(&self, x: &[f64]) -> f64 {
        let mut excess = self.known_terms.value(x);
        excess.add(-self.ceiling());
        -excess.nearest()
    }

    /// The same at the best point.
    pub(super) fn told_ceiling(&self) -> f64 {
        self.best().map_or(self.ceiling(), |best| self.told(best).upper())
    }
}
