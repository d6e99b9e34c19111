//! A market in the units of the search: each good's whole supply is one unit, whose price is the good's *value*, and
//! each buyer's best rate is 1.

use super::basket::Basket;
use super::table::{Entry, Rows};
use crate::arena::Arena;
use crate::rounding::largest;

/// Smaller rates and sums of money are raised to this, so that a product of two never underflows. Where that changes
/// the answer, the residuals show it.
const FLOOR: f64 = 1e-140;

pub struct Segments<'a> {
    pub goods: usize,
    /// A row for each buyer, a column for each good, and the rate of utility as the value.
    pub rows: Rows<'a>,
    /// The same with a row for each good, and the slot in `rows` as the index.
    pub columns: Rows<'a>,
    /// The most that can be spent on each segment.
    pub limit: &'a mut [f64],
    /// The money of each buyer.
    pub budget: &'a mut [f64],
    /// Whether any segment names a good. The others take no part in the search.
    pub traded: &'a mut [bool],
    pub basket: Basket<'a>,
    /// Whether anything was raised to the floor.
    pub floored: bool,
    /// Whether a buyer's segments are for goods 0, 1, 2 and so on, which saves looking each one up.
    dense: &'a mut [bool],
    inverse_value: &'a mut [f64],
    appeals: &'a mut [f64],
}

impl<'a> Segments<'a> {
    pub fn carve(arena: &mut Arena<'a>, buyers: usize, goods: usize, capacity: usize) -> Self {
        let (rows, basket) = (Rows::carve(arena, buyers, capacity), Basket::carve(arena, capacity));
        let (limit, budget, inverse_value) = (arena.take(capacity), arena.take(buyers), arena.take(goods));
        let (traded, dense, appeals) = (arena.take(goods), arena.take(buyers), arena.take(capacity));
        let columns = Rows::carve(arena, goods, capacity);
        Self { goods, rows, columns, limit, budget, traded, basket, floored: false, dense, inverse_value, appeals }
    }

    pub fn buyers(&self) -> usize {
        self.budget.len()
    }

    /// Takes positive utilities for goods in positive supply, with no limits.
    pub fn load(&mut self, utilities: impl Iterator<Item = Entry> + Clone, supplies: &[f64]) {
        self.rows.load(utilities);
        self.limit.fill(f64::INFINITY);
        self.rows.slots().for_each(|slot| self.traded[self.rows.column[slot]] = true);
        for buyer in 0..self.buyers() {
            let slots = self.rows.slots_of(buyer);
            let (rates, goods) = (&mut self.rows.value[slots.clone()], &self.rows.column[slots]);
            self.dense[buyer] = goods.iter().copied().eq(0..goods.len());
            let best_utility = largest(rates);
            rates.iter_mut().zip(goods).for_each(|(rate, &good)| *rate = *rate / best_utility * supplies[good]);
            let best_rate = largest(rates);
            rates.iter_mut().for_each(|rate| *rate = floor(*rate / best_rate, &mut self.floored));
        }
        self.columns.load(self.rows.transposed());
    }

    /// Calls `buy` with each purchase that the buyers would make at `values`.
    pub fn demand(&mut self, values: &[f64], mut buy: impl FnMut(Purchase)) {
        self.inverse_value.iter_mut().zip(values).for_each(|(inverse, value)| *inverse = 1.0 / value);
        let inverse_value = &*self.inverse_value;
        for (buyer, &budget) in self.budget.iter().enumerate() {
            let slots = self.rows.slots_of(buyer);
            let (rates, goods) = (&self.rows.value[slots.clone()], &self.rows.column[slots.clone()]);
            let appeals = &mut self.appeals[..slots.len()];
            let pairs = appeals.iter_mut().zip(rates);
            if self.dense[buyer] {
                pairs.zip(inverse_value).for_each(|((appeal, rate), inverse)| *appeal = rate * inverse);
            } else {
                pairs.zip(goods).for_each(|((appeal, rate), &good)| *appeal = rate * inverse_value[good]);
            }
            self.basket.fill(appeals, &self.limit[slots.clone()], budget, |k, money| {
                buy(Purchase { segment: slots.start + k, buyer, good: goods[k], appeal: appeals[k], money });
            });
        }
    }

    /// Writes what the goods fetch if each buyer spends in proportion to the rates, which is a first guess at their values.
    pub fn spend_by_rates(&self, values: &mut [f64]) {
        values.fill(0.0);
        for (buyer, budget) in self.budget.iter().enumerate() {
            let slots = self.rows.slots_of(buyer);
            let per_rate = budget / self.rows.value[slots.clone()].iter().sum::<f64>();
            for slot in slots {
                values[self.rows.column[slot]] += (per_rate * self.rows.value[slot]).min(self.limit[slot]);
            }
        }
    }

    /// The money that each good must fetch at `values`.
    pub fn asking(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        values.iter().zip(&*self.traded).map(|(&value, &traded)| if traded { value } else { 0.0 })
    }

    /// The nodes of a segment's good and buyer, in graphs where the goods come first.
    pub fn ends(&self, segment: usize) -> [usize; 2] {
        [self.rows.column[segment], self.goods + self.rows.row[segment]]
    }
}

/// Part of a buyer's demand. A buyer's purchases come together, in falling order of appeal.
#[derive(Clone, Copy)]
pub struct Purchase {
    pub segment: usize,
    pub buyer: usize,
    pub good: usize,
    /// Utility for each unit of money.
    pub appeal: f64,
    pub money: f64,
}

/// Raises a positive quantity, which may have underflowed, to the floor.
pub fn floor(x: f64, floored: &mut bool) -> f64 {
    if x >= FLOOR {
        return x;
    }
    *floored = true;
    FLOOR
}
