//! Fisher markets with spending-constraint utilities.
//!
//! With v = exp(eta) the goods' values, the equilibrium minimises the convex potential
//! sum_j v_j + sum_i max_b sum b log(rate / v), where b ranges over the ways for buyer i to spend the budget.

use core::ops::ControlFlow;

use libm::log;

use super::best_buy::BestBuy;
use super::residuals::{Answer, Audit};
use super::search::{Economy, Search};
use super::segments::{Segments, floor};
use super::solver_room::SolverRoom;
use super::table::Table;
use super::{MarketOutcome, Progress, is_amount};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_MARKETS, require};
use crate::rounding::{Enclosure, largest};
use crate::solver::{Options, Reply, Task};

/// The share by which a buyer's limits may fall short of the budget, since tenths do not add up to 1.
const LIMIT_ROUNDING: f64 = 1e-12;

/// Buyers with money, and divisible goods. Each entry of the utilities is a *segment*: a buyer's utility for each unit
/// of a good, for as long as the money spent on that segment is within its limit. With no limits the market is linear.
///
/// ```
/// use volcut::markets::{FisherMarket, Table};
///
/// let utilities = [1.0, 4.0, 3.0, 4.0, 2.0, 1.0, 1.0, 1.0, 2.0];
/// let market = FisherMarket::new(&[1.0, 1.0, 3.0], 3, Table::dense(&utilities));
/// let options = volcut::Options::default();
/// let mut workspace = vec![0; market.workspace_size(&options)?];
/// let (mut prices, mut allocation) = ([0.0; 3], [0.0; 9]);
/// let outcome = market.solve(&options, &mut workspace, &mut prices, &mut allocation)?;
/// assert_eq!(outcome.status, volcut::Status::Solved);
/// assert!((prices[2] - 2.5).abs() < 1e-14);
/// # Ok::<(), volcut::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct FisherMarket<'a> {
    budgets: &'a [f64],
    goods: usize,
    utilities: Table<'a>,
    supplies: Option<&'a [f64]>,
    limits: Option<&'a [f64]>,
}

impl<'a> FisherMarket<'a> {
    /// A linear market with a buyer for each budget and one unit of each good.
    pub fn new(budgets: &'a [f64], goods: usize, utilities: Table<'a>) -> Self {
        Self { budgets, goods, utilities, supplies: None, limits: None }
    }

    /// Sets the quantity of each good.
    #[must_use]
    pub fn with_supplies(self, supplies: &'a [f64]) -> Self {
        Self { supplies: Some(supplies), ..self }
    }

    /// Sets the most money that can be spent on each entry of the utilities. A limit may be +infinity.
    #[must_use]
    pub fn with_limits(self, limits: &'a [f64]) -> Self {
        Self { limits: Some(limits), ..self }
    }

    /// The bytes that [`solve`](Self::solve) needs. They depend only on the sizes and the options.
    pub fn workspace_size(&self, options: &Options) -> Result<usize, Error> {
        Self::size_for(self.budgets.len(), self.goods, self.utilities.len(), options)
    }

    /// Measuring makes all the parts, so it has a frame of its own.
    #[inline(never)]
    pub(crate) fn size_for(buyers: usize, goods: usize, entries: usize, options: &Options) -> Result<usize, Error> {
        require(HAS_MARKETS)?;
        ErrorKind::Dimension.unless(buyers > 0)?;
        let solver_size = SolverRoom::size(goods, options)?;
        Arena::measure(|arena| carve(arena, buyers, goods, entries, solver_size)).ok_or(ErrorKind::Dimension.into())
    }

    /// Writes the price of a unit of each good, and the quantity bought under each entry of the utilities.
    ///
    /// A buyer with no money gets nothing. A good that no buyer with money wants is free and stays unsold. Of the
    /// options, the gaps, the targets and `start_radius` do not apply.
    ///
    /// # Errors
    /// The index is the buyer for `InvalidUtility`, `InvalidBudget`, `WantsNothing` and `CannotSpendBudget`, the good
    /// for `InvalidSupply`, and the entry for `InvalidSegment`. The outputs are then untouched.
    pub fn solve(
        &self,
        options: &Options,
        workspace: &mut [u8],
        prices: &mut [f64],
        allocation: &mut [f64],
    ) -> Result<MarketOutcome, Error> {
        self.solve_with_progress(options, workspace, prices, allocation, |_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve). `progress` sees the counts after each call and each finish step, and can stop the
    /// search. The outputs then hold the best prices tried and the demand there.
    ///
    /// # Errors
    /// Those of [`solve`](Self::solve).
    pub fn solve_with_progress(
        &self,
        options: &Options,
        workspace: &mut [u8],
        prices: &mut [f64],
        allocation: &mut [f64],
        mut progress: impl FnMut(&MarketOutcome) -> ControlFlow<()>,
    ) -> Result<MarketOutcome, Error> {
        self.solve_in(options, &mut Arena::new(workspace), prices, allocation, &mut progress)
    }

    pub(crate) fn solve_in(
        &self,
        options: &Options,
        arena: &mut Arena<'_>,
        prices: &mut [f64],
        allocation: &mut [f64],
        progress: Progress<'_>,
    ) -> Result<MarketOutcome, Error> {
        require(HAS_MARKETS)?;
        self.workspace_size(options)?;
        ErrorKind::LengthMismatch.unless(prices.len() == self.goods && allocation.len() == self.utilities.len())?;
        self.check()?;
        let solver_size = SolverRoom::size(self.goods, options)?;
        let (mut search, mut audit) = carve(arena, self.budgets.len(), self.goods, self.utilities.len(), solver_size);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;

        let money = largest(self.budgets);
        self.load(&mut search, money)?;
        choose_box(&mut search);
        let effort = search.run(&mut FixedBudgets, options, progress)?;
        search.write(money, prices, allocation);

        let (utilities, limits) = (self.utilities, self.limits);
        let mut answer = Answer { utilities, limits, supplies: search.supplies, prices, allocation };
        answer.price_missing_goods(audit.budgets);
        audit.budgets.copy_from_slice(self.budgets);
        Ok(audit.judge(&answer, &mut search.segments, effort))
    }

    fn check(&self) -> Result<(), Error> {
        ErrorKind::LengthMismatch.unless(
            self.supplies.is_none_or(|supplies| supplies.len() == self.goods)
                && self.limits.is_none_or(|limits| limits.len() == self.utilities.len()),
        )?;
        self.utilities.check(self.budgets.len(), self.goods, ErrorKind::InvalidUtility)?;
        ErrorKind::InvalidBudget.unless_all(self.budgets, |&budget| is_amount(budget))?;
        ErrorKind::InvalidSupply.unless_all(self.supplies.unwrap_or_default(), |&supply| is_amount(supply))?;
        ErrorKind::InvalidSegment.unless_all(self.limits.unwrap_or_default(), |&limit| limit >= 0.0)
    }

    /// Keeps the segments on which money can be spent, with `money` as the unit.
    fn load(&self, search: &mut Search<'_>, money: f64) -> Result<(), Error> {
        let Search { segments, supplies, .. } = search;
        match self.supplies {
            Some(given) => supplies.copy_from_slice(given),
            None => supplies.fill(1.0),
        }
        let supplies = &**supplies;
        let limit_of = |index: usize| self.limits.map_or(f64::INFINITY, |limits| limits[index]);
        let live = self.utilities.positive_entries(self.goods).filter(|entry| {
            self.budgets[entry.row] > 0.0 && supplies[entry.column] > 0.0 && limit_of(entry.index) > 0.0
        });
        segments.load(live, supplies);
        for (buyer, &budget) in self.budgets.iter().enumerate().filter(|&(_, &budget)| budget > 0.0) {
            let slots = segments.rows.slots_of(buyer);
            if slots.is_empty() {
                return Err(ErrorKind::WantsNothing.at(buyer));
            }
            let scaled = floor(budget / money, &mut segments.floored);
            let mut spendable = 0.0;
            for slot in slots {
                let share = limit_of(segments.rows.index[slot]) / budget;
                if share < 1.0 {
                    segments.limit[slot] = floor(share * scaled, &mut segments.floored);
                }
                spendable += share;
            }
            if spendable < 1.0 - LIMIT_ROUNDING {
                return Err(ErrorKind::CannotSpendBudget.at(buyer));
            }
            segments.budget[buyer] = scaled * spendable.min(1.0);
        }
        Ok(())
    }
}

fn carve<'a>(
    arena: &mut Arena<'a>,
    buyers: usize,
    goods: usize,
    entries: usize,
    solver_size: usize,
) -> (Search<'a>, Audit<'a>) {
    (Search::carve(arena, buyers, goods, entries, solver_size), Audit::carve(arena, buyers, goods))
}

struct FixedBudgets;

/// Starts from what the goods fetch if each buyer spends in proportion to the rates.
fn choose_box(search: &mut Search<'_>) {
    let Search { segments, values, .. } = search;
    segments.spend_by_rates(values);
    // A buyer spends 1/goods of the budget on some good. So a segment is full, or its good is worth that much times
    // its rate: either way at least 1/goods of the segment's term in the start.
    let most = log(2.0 * segments.budget.iter().sum::<f64>());
    let below_start = log(2.0 * segments.rows.slots().len() as f64 * segments.goods as f64);
    for good in (0..segments.goods).filter(|&good| segments.traded[good]) {
        let start = log(values[good]);
        (search.lower[good], search.start[good], search.upper[good]) = (start - below_start, start, most);
    }
}

impl Economy for FixedBudgets {
    const TASK: Task = Task::Minimize;

    fn update_budgets(&self, _: &[f64], _: &mut [f64]) {}

    fn reply(&self, segments: &mut Segments<'_>, values: &[f64], normal: &mut [f64]) -> Reply {
        let mut potential = Enclosure::default();
        for (slope, value) in normal.iter_mut().zip(segments.asking(values)) {
            *slope = value;
            potential.add_product(value, 1.0);
        }
        segments.demand(values, |purchase| {
            normal[purchase.good] -= purchase.money;
            potential.add_product(purchase.money, log(purchase.appeal));
        });
        Reply::Inside(potential.nearest())
    }

    fn own_scale(&self, segments: &Segments<'_>, graph: &BestBuy<'_>, group: usize) -> f64 {
        // Limits are added and taken away again, which would cost a plain sum its digits.
        let (mut money, mut worth) = (Enclosure::default(), 0.0);
        for &node in graph.members(group) {
            let sign = if node < segments.goods { 1.0 } else { -1.0 };
            graph.full_at(segments, node).for_each(|segment| money.add_product(segments.limit[segment], sign));
            match node.checked_sub(segments.goods) {
                Some(buyer) => money.add_product(segments.budget[buyer], 1.0),
                None if segments.traded[node] => worth += graph.level[node],
                None => {}
            }
        }
        if worth == 0.0 && money.nearest() == 0.0 { 1.0 } else { (money.nearest() / worth).max(0.0) }
    }

    fn joint_scales(&mut self, _: &Segments<'_>, _: &BestBuy<'_>, _: &mut [f64]) -> bool {
        false
    }
}
