//! The one place where anything is proved.
//!
//! The checker takes a box and a list of weighted affine functions: cuts and known rows. It adds them up, and finds the least
//! value L of their sum on the box, with every rounding error counted against it. By weak duality, L gives a [`Bound`] on the
//! optimum, shows that the set is [`Empty`], or limits the [`Radius`] of a ball in it. No other module can construct those
//! types, and every status that claims a proof holds one.
//!
//! It makes no guess, and it trusts no weight: a list that is not a proof gives `None`. It depends on `rounding` alone.
//! `docs/trust.md` has the argument.

mod known_terms;
mod region;
#[cfg(test)]
mod tests;

pub use region::{Confined, Confinement, CutOffBox, Scope};

use crate::rounding::{Enclosure, add_down, divide_down, length, two_sum};

/// The entries of a vector. It is dense if there are no indices. Entries with the same index add up.
#[derive(Clone, Copy, Default)]
pub struct Slope<'a> {
    pub indices: &'a [usize],
    pub values: &'a [f64],
}

/// What is taken to be true of an affine function l, at every point y of the set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// l(y) - allowance <= f(y). Here f lacks any terms that are given to [`Sum::add_known_terms`].
    Objective,
    /// f is l plus the sum of the parts.
    Linear,
    /// l(y) - allowance <= f_k(y), for the part k.
    Part(usize),
    /// l(y) <= allowance.
    Inequality,
    /// |l(y)| <= allowance.
    Equality,
}

/// The affine function l(y) = constant + (slope + tail).y, with its weight.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub role: Role,
    pub constant: Enclosure,
    pub slope: Slope<'a>,
    /// A dense correction below the slope's last digits. It may be empty.
    pub tail: &'a [f64],
    pub allowance: f64,
    /// The weight is the exact sum of these two.
    pub weight: [f64; 2],
}

/// f(y) >= value at every point y of the set.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    value: f64,
    scope: Scope,
}

/// The set has no point.
#[derive(Clone, Copy, Debug)]
pub struct Empty {
    scope: Scope,
}

/// No ball of a larger radius has its centre in the box and on the equalities, and lies within the inequalities.
#[derive(Clone, Copy, Debug)]
pub struct Radius {
    value: f64,
    scope: Scope,
}

impl Bound {
    /// A bound for the whole box that the checker proved before the run was saved, from cuts that may since have gone.
    pub fn recalled(value: f64) -> Self {
        Self { value, scope: Scope::Box }
    }

    pub fn value(self) -> f64 {
        self.value
    }

    pub fn scope(self) -> Scope {
        self.scope
    }

    /// The weaker bound that is at most `value`.
    pub fn at_most(self, value: f64) -> Self {
        Self { value: if value.is_nan() { f64::NEG_INFINITY } else { self.value.min(value) }, ..self }
    }

    /// The weaker bound that is lower by `amount`.
    pub fn lowered(self, amount: f64) -> Self {
        self.at_most(add_down(self.value, -amount))
    }
}

impl Empty {
    pub fn scope(self) -> Scope {
        self.scope
    }
}

impl Radius {
    pub fn value(self) -> f64 {
        self.value
    }

    pub fn scope(self) -> Scope {
        self.scope
    }
}

/// A weighted sum of terms: the function S(y) = constant + slope.y, where the constant is net of the allowances.
///
/// Let W be the weight of the objective. Then S(y) <= W f(y) at every point of the set.
pub struct Sum<'s> {
    constant: Enclosure,
    slope: &'s mut [Enclosure],
    /// W.
    objective: Enclosure,
    /// The weighted sum of the Euclidean lengths of the inequalities' slopes.
    lengths: Enclosure,
    parts: PartWeights,
    is_valid: bool,
}

impl<'s> Sum<'s> {
    /// An empty sum for an objective with this many `parts`. `slope` has an entry for each variable, and is left with the sum's.
    pub fn new(slope: &'s mut [Enclosure], parts: usize) -> Self {
        let zero = Enclosure::default();
        slope.fill(zero);
        let parts = PartWeights { count: parts, seen: 0, first: [0.0; 2], latest: [0.0; 2], linear: [0.0; 2] };
        Self { constant: zero, slope, objective: zero, lengths: zero, parts, is_valid: true }
    }

    /// Adds a term. Those of the parts must come in the order of the parts.
    #[inline(always)]
    pub fn add(&mut self, term: Term<'_>) {
        // A rounded sum has the sign of the exact one.
        let sign = term.weight[0] + term.weight[1];
        self.is_valid &= (sign >= 0.0 || term.role == Role::Equality) && term.allowance >= 0.0;
        self.is_valid &= self.parts.add(term.role, term.weight);
        let length = if term.role == Role::Inequality { term.slope.length() - length(term.tail) } else { 0.0 };
        for weight in term.weight.into_iter().filter(|&weight| weight != 0.0) {
            self.is_valid &= term.slope.add_to(self.slope, weight);
            self.is_valid &= Slope { indices: &[], values: term.tail }.add_to(self.slope, weight);
            self.constant.add_multiple(weight, term.constant);
            self.constant.add_product(if sign < 0.0 { weight } else { -weight }, term.allowance);
            self.lengths.add_product(weight, length.max(0.0));
            self.objective.add_product(weight, f64::from(matches!(term.role, Role::Objective | Role::Linear)));
        }
    }

    /// L, the least value of S on the region; and whether that needed the region.
    fn least(&self, region: &CutOffBox<'_>) -> Option<(Enclosure, Scope)> {
        (self.is_valid && self.parts.are_equal() && self.slope.len() == region.n()).then_some(())?;
        let (mut least, mut is_cut) = (self.constant, false);
        for (variable, &slope) in self.slope.iter().enumerate() {
            is_cut |= region.add_least_product(&mut least, slope, variable);
        }
        Some((least, region.scope(is_cut)))
    }

    /// The same for a sum of constraints alone, which is not positive anywhere on the set.
    fn least_of_constraints(&self, region: &CutOffBox<'_>) -> Option<(Enclosure, Scope)> {
        self.least(region).filter(|_| self.objective.upper() == 0.0)
    }

    /// The bound L / W. Any `near` gives a true bound, and one near the result loses the fewest digits.
    pub fn bound(&self, region: &CutOffBox<'_>, near: f64) -> Option<Bound> {
        let (mut least, scope) = self.least(region).filter(|_| self.objective.lower() > 0.0)?;
        least.add_multiple(-near, self.objective);
        let value = add_down(near, divide_down(least.lower(), self.objective.lower(), self.objective.upper()));
        value.is_finite().then_some(Bound { value, scope })
    }

    /// The set is empty if L > 0.
    pub fn emptiness(&self, region: &CutOffBox<'_>) -> Option<Empty> {
        let (least, scope) = self.least_of_constraints(region)?;
        (least.lower() > 0.0).then_some(Empty { scope })
    }

    /// At the centre of a ball of radius r, each inequality has l + r |slope| <= allowance. So r <= -L / lengths.
    pub fn radius(&self, region: &CutOffBox<'_>) -> Option<Radius> {
        let (least, scope) = self.least_of_constraints(region)?;
        let (least, lengths) = (least.lower(), self.lengths.lower());
        let is_proof = lengths > 0.0 && !least.is_nan();
        is_proof.then(|| Radius { value: 0.0 - divide_down(least.min(0.0), lengths, lengths), scope })
    }

    /// About what L is divided by: W, or with no objective the lengths, or 1 for a sum of equalities.
    pub fn scale(&self) -> f64 {
        [self.objective.nearest(), self.lengths.nearest()].into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0)
    }
}

/// The parts' cuts and the linear term add up to a cut of f only if every part has exactly the linear term's weight.
struct PartWeights {
    count: usize,
    /// The parts so far, and the weights of the first and the latest. Heads and tails are added apart.
    seen: usize,
    first: [f64; 2],
    latest: [f64; 2],
    linear: [f64; 2],
}

impl PartWeights {
    /// Says whether the term is in its place, and its weight was added without rounding.
    fn add(&mut self, role: Role, weight: [f64; 2]) -> bool {
        let total = match role {
            Role::Linear => &mut self.linear,
            Role::Part(part) if Some(part) == self.seen.checked_sub(1) => &mut self.latest,
            Role::Part(part) if part == self.seen && self.latest == self.first => {
                (self.seen, self.latest) = (part + 1, [0.0; 2]);
                &mut self.latest
            }
            _ => return !matches!(role, Role::Part(_)),
        };
        let [head, tail] = [0, 1].map(|k| two_sum(total[k], weight[k]));
        *total = [head.0, tail.0];
        self.first = if self.seen == 1 { self.latest } else { self.first };
        head.1 == 0.0 && tail.1 == 0.0
    }

    fn are_equal(&self) -> bool {
        let all_weigh = self.seen == self.count && self.first == self.linear && self.latest == self.linear;
        all_weigh || self.seen == 0 && self.linear == [0.0; 2]
    }
}

impl Slope<'_> {
    /// `sum += weight * self`. Says whether every entry has a place in `sum`.
    #[inline(always)]
    pub fn add_to(self, sum: &mut [Enclosure], weight: f64) -> bool {
        if self.indices.is_empty() {
            sum.iter_mut().zip(self.values).for_each(|(sum, &entry)| sum.add_product(weight, entry));
            return self.values.len() <= sum.len();
        }
        let mut entries = self.indices.iter().zip(self.values);
        self.indices.len() == self.values.len()
            && entries.all(|(&j, &entry)| sum.get_mut(j).map(|sum| sum.add_product(weight, entry)).is_some())
    }

    /// The Euclidean length, rounded down. It is 0 if the indices are out of order.
    pub fn length(self) -> f64 {
        let rounded = if self.indices.is_sorted_by(|a, b| a < b) {
            length(self.values)
        } else if self.indices.is_sorted() {
            let mut values = self.values.iter();
            self.indices.chunk_by(|a, b| a == b).fold(0.0, |length, equal| {
                let mut sum = Enclosure::default();
                values.by_ref().take(equal.len()).for_each(|&entry| sum.add(entry));
                libm::hypot(length, sum.lower().max(-sum.upper()).max(0.0))
            })
        } else {
            0.0
        };
        // Each entry adds at most one epsilon to the relative error, unless the result has lost digits to underflow.
        let share = 1.0 - (self.values.len() + 6) as f64 * f64::EPSILON;
        if rounded > 1e-290 { rounded * share } else { 0.0 }
    }
}
