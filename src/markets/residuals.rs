//! The last word on an answer: how far it is from the definition of an equilibrium, in the caller's own units.
//!
//! Nothing here reads what the search computed. Its memory is only borrowed, to group the input by buyer.

use libm::{exp, log};

use super::search::Effort;
use super::segments::Segments;
use super::table::Table;
use super::{MarketOutcome, TOLERANCE};
use crate::arena::Arena;
use crate::rounding::largest;
use crate::status::Status;

/// Goods whose values are further apart than this may be beyond the search.
const VALUE_RANGE: f64 = 1e12;

/// A market as the caller gave it, with an answer.
pub struct Answer<'a> {
    pub utilities: Table<'a>,
    pub limits: Option<&'a [f64]>,
    pub supplies: &'a [f64],
    pub prices: &'a mut [f64],
    pub allocation: &'a [f64],
}

impl Answer<'_> {
    fn limit(&self, index: usize) -> f64 {
        self.limits.map_or(f64::INFINITY, |limits| limits[index])
    }

    /// Writes the logarithm of the utility for money of each buyer's worst purchase; +infinity if there is none.
    pub fn margins(&self, margins: &mut [f64]) {
        margins.fill(f64::INFINITY);
        for entry in self.utilities.entries(self.prices.len()).filter(|entry| self.allocation[entry.index] > 0.0) {
            margins[entry.row] = margins[entry.row].min(log(entry.value) - log(self.prices[entry.column]));
        }
    }

    /// Gives each wanted good that has no supply the least price at which nobody would rather have it. If only buyers
    /// with no money want it, any positive price will do.
    pub fn price_missing_goods(&mut self, margins: &mut [f64]) {
        if !self.supplies.contains(&0.0) {
            return;
        }
        self.margins(margins);
        for entry in self.utilities.positive_entries(self.prices.len()) {
            if self.supplies[entry.column] == 0.0 && self.limit(entry.index) > 0.0 {
                let price = exp(log(entry.value) - margins[entry.row]).max(f64::MIN_POSITIVE);
                self.prices[entry.column] = self.prices[entry.column].max(price);
            }
        }
    }
}

pub struct Audit<'a> {
    /// Each buyer's money, in the caller's units.
    pub budgets: &'a mut [f64],
    per_good: &'a mut [f64],
}

impl<'a> Audit<'a> {
    pub fn carve(arena: &mut Arena<'a>, buyers: usize, goods: usize) -> Self {
        Self { budgets: arena.take(buyers), per_good: arena.take(goods) }
    }

    pub fn judge(&mut self, answer: &Answer<'_>, scratch: &mut Segments<'_>, effort: Effort) -> MarketOutcome {
        // A subnormal number has too few digits for a relative error to mean anything.
        let mut numbers = answer.prices.iter().chain(&*self.budgets);
        let representable = numbers.all(|&x| x == 0.0 || x.is_normal() && x > 0.0)
            && answer.allocation.iter().all(|&x| super::is_amount(x));
        let [clearing, budget, optimality] = if representable {
            let [budget, optimality] = self.buyer_residuals(answer, scratch);
            [self.clearing_residual(answer), budget, optimality]
        } else {
            [f64::INFINITY; 3]
        };
        let status = if clearing.max(budget).max(optimality) <= TOLERANCE {
            Status::Solved
        } else if let Some(status) = effort.cut_short {
            status
        } else if !representable || scratch.floored || spans_too_far(answer) {
            Status::PriceRange
        } else {
            Status::Unconfirmed
        };
        MarketOutcome {
            status,
            clearing_residual: clearing,
            budget_residual: budget,
            optimality_residual: optimality,
            agent: None,
            calls: effort.calls,
            finish_steps: effort.finish_steps,
        }
    }

    fn clearing_residual(&mut self, answer: &Answer<'_>) -> f64 {
        let sold = &mut *self.per_good;
        sold.fill(0.0);
        answer.utilities.entries(sold.len()).for_each(|entry| sold[entry.column] += answer.allocation[entry.index]);
        let goods = sold.iter().zip(answer.supplies).zip(&*answer.prices);
        let misses = goods.map(|((sold, &supply), &price)| {
            share(if price > 0.0 { (sold - supply).abs() } else { sold - supply }, supply)
        });
        misses.fold(0.0, f64::max)
    }

    /// The residuals of budgets and of optimality.
    fn buyer_residuals(&mut self, answer: &Answer<'_>, scratch: &mut Segments<'_>) -> [f64; 2] {
        let Segments { rows, limit: limits, basket, goods, .. } = scratch;
        let log_prices = &mut *self.per_good;
        log_prices.iter_mut().zip(&*answer.prices).for_each(|(logarithm, &price)| *logarithm = log(price));
        rows.load(answer.utilities.entries(*goods));
        // Utility for money is kept as a logarithm, since the ratio itself can overflow.
        for slot in rows.slots() {
            limits[slot] = answer.limit(rows.index[slot]);
            let wanted = rows.value[slot] > 0.0 && limits[slot] > 0.0;
            rows.value[slot] =
                if wanted { log(rows.value[slot]) - log_prices[rows.column[slot]] } else { f64::NEG_INFINITY };
        }
        let (mut budget_residual, mut optimality_residual) = (0.0_f64, 0.0_f64);
        for (buyer, &budget) in self.budgets.iter().enumerate() {
            let slots = rows.slots_of(buyer);
            let top = rows.value[slots.clone()].iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let worth = |slot: usize, money: f64| exp(rows.value[slot] - top) * (money / budget);
            let (mut spent, mut utility, mut best) = (0.0, 0.0, 0.0);
            for slot in slots.clone().filter(|&slot| answer.allocation[rows.index[slot]] > 0.0) {
                let money = answer.allocation[rows.index[slot]] * answer.prices[rows.column[slot]];
                budget_residual = budget_residual.max(share(money - limits[slot], limits[slot]));
                spent += money;
                utility += worth(slot, money);
            }
            budget_residual = budget_residual.max(share((spent - budget).abs(), budget));
            if budget > 0.0 {
                let (appeals, limits) = (&rows.value[slots.clone()], &limits[slots.clone()]);
                basket.fill(appeals, limits, budget, |k, money| best += worth(slots.start + k, money));
                let shortfall = if best.is_normal() { share(best - utility, best) } else { f64::INFINITY };
                optimality_residual = optimality_residual.max(shortfall);
            }
        }
        [budget_residual, optimality_residual]
    }
}

/// The positive part of `miss / whole`, and +infinity in place of NaN.
fn share(miss: f64, whole: f64) -> f64 {
    let share = if miss <= 0.0 { 0.0 } else { miss / whole };
    if share.is_nan() { f64::INFINITY } else { share }
}

/// Whether the values of the wanted goods are far apart, or the units are near the ends of `f64`.
fn spans_too_far(answer: &Answer<'_>) -> bool {
    let wanted = answer.utilities.positive_entries(answer.prices.len()).map(|entry| entry.column);
    let values =
        wanted.filter(|&good| answer.supplies[good] > 0.0).map(|good| answer.prices[good] * answer.supplies[good]);
    let (least, most) =
        values.fold((f64::INFINITY, 0.0_f64), |(least, most), value| (value.min(least), value.max(most)));
    let extreme = |x: f64| x > 0.0 && !(1e-150..1e150).contains(&x);
    most > VALUE_RANGE * least
        || extreme(largest(answer.prices))
        || answer.supplies.iter().any(|&supply| extreme(supply))
}
