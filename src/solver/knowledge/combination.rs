//! The one place where anything is proved: a weighted sum of original cuts, minimised over the box, with every
//! rounding error counted against us. Where the weights came from does not matter here.

use super::facts::Facts;
use super::row::{Face, Row};
use super::tolerances::{ORACLE_ROUNDING, ROW_TOLERANCE};
use crate::arena::Arena;
use crate::rounding::{Enclosure, add_down, divide_down, two_sum};

/// Rows with weights. Only an equality's may be negative. Faces and the ceiling take no part in a proof.
pub struct Combination<'a> {
    pub len: usize,
    pub tags: &'a mut [u64],
    /// Each weight with its tail.
    pub weights: &'a mut [[f64; 2]],
}

/// What a combination proves.
#[derive(Clone, Copy)]
pub struct Claim {
    /// With objective terms: a bound below the weighted mean of their cuts, on the set. Otherwise minus the radius of a
    /// ball that the set cannot hold, which is positive if the set is empty. Larger is better, and NaN proves nothing.
    pub level: f64,
    /// The box was cut off at the region.
    pub regional: bool,
    /// The rows' tolerance that it allows for, and how far `level` falls for each unit more.
    pub tolerance: f64,
    pub sensitivity: f64,
}

impl Claim {
    pub const NONE: Self = Self { level: f64::NEG_INFINITY, regional: false, tolerance: 0.0, sensitivity: 0.0 };

    /// What it leaves open: a gap, or with no point yet a radius.
    pub fn shortfall(self, facts: &Facts<'_>) -> f64 {
        if self.level.is_nan() { f64::INFINITY } else { facts.ceiling() - self.level }
    }

    /// Among claims that reach `enough`, one for the whole box is the better.
    pub(super) fn beats(self, other: Self, enough: f64) -> bool {
        let rank = |claim: Self| (claim.level >= enough && !claim.regional, claim.level, !claim.regional);
        !self.level.is_nan() && rank(self) > rank(other)
    }
}

impl<'a> Combination<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self { len: 0, tags: arena.take(capacity), weights: arena.take(capacity) }
    }

    pub fn push(&mut self, row: Row, weight: f64) {
        (self.tags[self.len], self.weights[self.len]) = (row.tag(), [weight, 0.0]);
        self.len += 1;
    }

    /// Adds to a row's weight, unless the row is new and there is no room.
    pub fn add(&mut self, row: Row, change: f64) {
        match self.tags[..self.len].iter().position(|&tag| tag == row.tag()) {
            Some(k) => self.adjust(k, change),
            None if self.len < self.tags.len() => self.push(row, change),
            None => {}
        }
    }

    /// Adds to the k-th weight, which stays at 0 or above unless it is an equality's. The tail stays below the weight's last
    /// digit, so the sum has the weight's sign.
    pub fn adjust(&mut self, k: usize, change: f64) {
        let (head, error) = two_sum(self.weights[k][0], change);
        let (head, tail) = two_sum(head, error + self.weights[k][1]);
        let signed = matches!(Row::from_tag(self.tags[k]), Row::Equality(_));
        self.weights[k] = if head < 0.0 && !signed { [0.0; 2] } else { [head, tail] };
    }

    /// The entries of non-zero weight.
    pub fn iter(&self) -> impl Iterator<Item = (Row, [f64; 2])> {
        let entries = self.tags[..self.len].iter().zip(&*self.weights);
        entries.filter(|(_, weight)| weight[0] != 0.0).map(|(&tag, &weight)| (Row::from_tag(tag), weight))
    }

    /// Writes the slope of the weighted sum.
    pub(super) fn aggregate(&self, facts: &Facts<'_>, slope: &mut [Enclosure]) {
        slope.fill(Enclosure::default());
        for (row, weight) in self.iter() {
            let Some((normal, _)) = facts.affine(row) else { continue };
            let exact = row.slot().and_then(|slot| facts.totals.slope(slot));
            for part in weight.into_iter().filter(|&part| part != 0.0) {
                if let Some(exact) = exact {
                    let add = || slope.iter_mut().zip(exact).for_each(|(sum, &entry)| sum.add_multiple(part, entry));
                    facts.domain.kernels.widened(add);
                    continue;
                }
                let add = || normal.zip(slope, |sum, entry| sum.add_product(part, entry));
                facts.domain.kernels.widened(add);
            }
        }
    }

    /// Whether the objective cuts of each part, in the order of the parts, have exactly the linear term's weight. Only then do
    /// they and the linear term add up to a cut of the whole objective.
    fn covers_every_part(&self, facts: &Facts<'_>) -> bool {
        // Heads and tails are added apart. A sum that rounds becomes NaN, which equals nothing.
        let exactly = |sum: [f64; 2], weight: [f64; 2]| {
            [0, 1].map(|k| two_sum(sum[k], weight[k])).map(|(sum, error)| if error == 0.0 { sum } else { f64::NAN })
        };
        let linear =
            self.iter().filter(|&(row, _)| row == Row::Linear).fold([0.0; 2], |sum, (_, weight)| exactly(sum, weight));
        let (mut covered, mut sum) = (0, linear);
        for (row, weight) in self.iter() {
            let Some(record) = facts.record(row).filter(|record| !record.separates()) else { continue };
            if record.part() == covered && sum == linear {
                (covered, sum) = (covered + 1, [0.0; 2]);
            }
            sum = if record.part() + 1 == covered { exactly(sum, weight) } else { [f64::NAN; 2] };
        }
        sum == linear && covered == if linear[0] == 0.0 { 0 } else { facts.parts.len() }
    }

    /// What this proves, given the `slope` from `aggregate`.
    pub(super) fn claim(&self, facts: &Facts<'_>, slope: &[Enclosure]) -> Claim {
        if !self.covers_every_part(facts) {
            return Claim::NONE;
        }
        // Heights are taken from the ceiling, so that a huge constant in the objective costs no digits.
        let ceiling = facts.ceiling();
        let ([mut least, mut objective, mut lengths], mut sizes) = ([Enclosure::default(); 3], 0.0);
        for (row, weight) in self.iter() {
            let Some((_, offset)) = facts.affine(row) else { continue };
            if weight[0] < 0.0 && !matches!(row, Row::Equality(_)) {
                return Claim::NONE;
            }
            least.add_product(-weight[0], facts.allowance(row));
            sizes += weight[0].abs() * facts.row_size(row);
            for part in weight.into_iter().filter(|&part| part != 0.0) {
                least.add_multiple(part, offset);
                if facts.is_objective(row) {
                    least.add_product(part, -ceiling);
                    objective.add_product(part, 1.0);
                } else if facts.best.is_none() {
                    lengths.add_product(part, facts.separating_length(row));
                }
            }
        }
        let mut regional = false;
        for (variable, &slope) in slope.iter().enumerate() {
            regional |= add_least_product(&mut least, slope, facts, variable);
        }
        // The bound must hold for the points that were accepted, and emptiness for any that could be.
        least.add_product(-facts.domain.row_tolerance, sizes);
        let least = least.lower();
        let unseen = || self.iter().map(|(row, weight)| weight[0] * facts.unseen_violation(row)).sum::<f64>();
        let level = match (facts.best, objective.lower()) {
            (Some(_), total) if total > 0.0 => {
                // The allowances for the oracle's rounding hold at the best point. This share covers the rest of the way down.
                let depth = divide_down(least, total, objective.upper());
                add_down(ceiling, depth - ORACLE_ROUNDING * depth.abs())
            }
            (None, 0.0) if least > ROW_TOLERANCE * sizes + unseen() => f64::INFINITY,
            (None, 0.0) if lengths.lower() > 1e-290 => {
                // A computed length is within n + 4 roundings of the true one.
                let total = lengths.lower() * (1.0 - (facts.domain.n() + 6) as f64 * f64::EPSILON);
                divide_down(least.min(0.0), total, total)
            }
            _ => f64::NAN,
        };
        Claim {
            level,
            regional,
            tolerance: facts.domain.row_tolerance,
            sensitivity: sizes / objective.lower().max(f64::MIN_POSITIVE),
        }
    }
}

/// Adds a bound below `slope * x` on the variable's range, and says whether it needed the region.
pub(super) fn add_least_product(sum: &mut Enclosure, slope: Enclosure, facts: &Facts<'_>, variable: usize) -> bool {
    let [(low, low_cut), (high, high_cut)] = [false, true].map(|upper| facts.domain.limit(Face { variable, upper }));
    let (least, most) = (slope.lower(), slope.upper());
    if least == 0.0 && most == 0.0 {
        false
    } else if least >= 0.0 {
        sum.add_multiple(low, slope);
        low_cut
    } else if most <= 0.0 {
        sum.add_multiple(high, slope);
        high_cut
    } else {
        // This also carries a NaN through.
        sum.add_product((least - most).next_down(), low.abs().max(high.abs()));
        low_cut || high_cut
    }
}
