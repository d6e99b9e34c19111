//! Linear Arrow-Debreu markets.
//!
//! The equilibria are the saddle points of the convex-concave game
//! f(p, lambda) = sum_i p_i (log p_i - lambda_i + max_j log(u_ij / p_j) - max_j (log u_ij - lambda_j)),
//! at which lambda = log p. Since f(p, log p) = 0 <= f(p, log p*) for any equilibrium p*, the second player's gradient
//! at (p, log p) cuts off no equilibrium. That gradient is the excess demand in money, so the game is played on
//! lambda = log p, in half the variables. General endowments are the same game with each holding as an agent.

use core::ops::ControlFlow;

use libm::{exp, log};

use super::best_buy::BestBuy;
use super::circulation::Circulation;
use super::components::Components;
use super::residuals::{Answer, Audit};
use super::search::{Economy, Search};
use super::segments::{Segments, floor};
use super::solver_room::SolverRoom;
use super::table::{Entry, Rows, Table};
use super::{MarketOutcome, Progress};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_MARKETS, require};
use crate::rounding::largest;
use crate::solver::{Options, Reply, Task};
use crate::status::Status;

/// The search keeps the logarithm of a good's value within this of one good in its component.
const LOG_RANGE: f64 = 230.0;

/// Agents who sell what they own and buy what they like best, with linear utilities for divisible goods.
///
/// ```
/// use volcut::markets::{ExchangeMarket, Table};
///
/// // Each of two agents owns one good. The first prefers the other good, and the second is indifferent.
/// let market = ExchangeMarket::new(2, 2, Table::dense(&[1.0, 2.0, 1.0, 1.0]));
/// let options = volcut::Options::default();
/// let mut workspace = vec![0; market.workspace_size(&options)?];
/// let (mut prices, mut allocation) = ([0.0; 2], [0.0; 4]);
/// let outcome = market.solve(&options, &mut workspace, &mut prices, &mut allocation)?;
/// assert_eq!(outcome.status, volcut::Status::Solved);
/// assert!((prices[0] - 0.5).abs() < 1e-14 && (allocation[1] - 1.0).abs() < 1e-14);
/// # Ok::<(), volcut::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ExchangeMarket<'a> {
    agents: usize,
    goods: usize,
    utilities: Table<'a>,
    endowments: Table<'a>,
}

/// The sizes that the workspace depends on.
#[derive(Clone, Copy)]
pub(crate) struct ExchangeShape {
    pub agents: usize,
    pub goods: usize,
    pub utilities: usize,
    pub endowments: usize,
}

impl ExchangeShape {
    /// Measuring makes all the parts, so it has a frame of its own.
    #[inline(never)]
    pub fn workspace_size(self, options: &Options) -> Result<usize, Error> {
        require(HAS_MARKETS)?;
        ErrorKind::Dimension.unless(self.agents > 0)?;
        let solver_size = SolverRoom::size(self.goods, options)?;
        Arena::measure(|arena| self.carve(arena, solver_size)).ok_or(ErrorKind::Dimension.into())
    }

    fn carve<'a>(self, arena: &mut Arena<'a>, solver_size: usize) -> Parts<'a> {
        let nodes = self.goods.saturating_add(self.agents);
        let (holdings, circulation) =
            (Rows::carve(arena, self.goods, self.endowments), Circulation::carve(arena, self.goods));
        Parts {
            search: Search::carve(arena, self.agents, self.goods, self.utilities, solver_size),
            owners: Owners { holdings, by_agent: Rows::carve(arena, self.agents, self.endowments), circulation },
            components: Components::carve(arena, nodes),
            audit: Audit::carve(arena, self.agents, self.goods),
            marked: arena.take(nodes),
            log_scale: arena.take(nodes),
        }
    }
}

struct Parts<'a> {
    search: Search<'a>,
    owners: Owners<'a>,
    /// Of the graph in which money moves: from agents to the goods they want, and from goods to their owners.
    components: Components<'a>,
    audit: Audit<'a>,
    marked: &'a mut [bool],
    /// For each component.
    log_scale: &'a mut [f64],
}

impl<'a> ExchangeMarket<'a> {
    /// A market in which agent `i` owns the one unit of good `i`, so that `agents` must equal `goods`, unless
    /// [`with_endowments`](Self::with_endowments) says otherwise.
    pub fn new(agents: usize, goods: usize, utilities: Table<'a>) -> Self {
        Self { agents, goods, utilities, endowments: Table::identity(goods) }
    }

    /// Sets the quantity of each good that each agent owns. Entries at the same position add up.
    #[must_use]
    pub fn with_endowments(self, endowments: Table<'a>) -> Self {
        Self { endowments, ..self }
    }

    fn shape(&self) -> ExchangeShape {
        let Self { agents, goods, utilities, endowments } = *self;
        ExchangeShape { agents, goods, utilities: utilities.len(), endowments: endowments.len() }
    }

    /// The bytes that [`solve`](Self::solve) needs. They depend only on the sizes and the options.
    pub fn workspace_size(&self, options: &Options) -> Result<usize, Error> {
        self.shape().workspace_size(options)
    }

    /// Writes the price of a unit of each good, scaled so that all endowments together are worth 1, and the quantity
    /// that an agent ends up with under each entry of the utilities. With `NoEquilibrium` both are all 0.
    ///
    /// A good that nobody wants is free. Of the options, the gaps, the targets and `start_radius` do not apply.
    ///
    /// # Errors
    /// The index is the agent for `InvalidUtility`, `InvalidSupply` (an endowment) and `WantsNothing`, and the entry
    /// for `InvalidSegment`. The outputs are then untouched.
    pub fn solve(
        &self,
        options: &Options,
        workspace: &mut [u8],
        prices: &mut [f64],
        allocation: &mut [f64],
    ) -> Result<MarketOutcome, Error> {
        self.solve_with_progress(options, workspace, prices, allocation, |_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve), with a callback like that of
    /// [`FisherMarket::solve_with_progress`](super::FisherMarket::solve_with_progress).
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
        self.utilities.check(self.agents, self.goods, ErrorKind::InvalidUtility)?;
        self.endowments.check(self.agents, self.goods, ErrorKind::InvalidSupply)?;
        let mut parts = self.shape().carve(arena, SolverRoom::size(self.goods, options)?);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;

        self.load(&mut parts)?;
        if let Some(agent) = self.find_stranded_owner(&mut parts)? {
            prices.fill(0.0);
            allocation.fill(0.0);
            return Ok(MarketOutcome { agent: Some(agent), ..MarketOutcome::without_answer(Status::NoEquilibrium) });
        }
        self.separate_components(&mut parts);
        let effort = parts.search.run(&mut parts.owners, options, progress)?;
        parts.search.write(1.0, prices, allocation);
        self.join_components(&mut parts, prices, allocation);

        let Parts { mut search, mut audit, .. } = parts;
        let mut answer =
            Answer { utilities: self.utilities, limits: None, supplies: search.supplies, prices, allocation };
        answer.price_missing_goods(audit.budgets);
        audit.budgets.fill(0.0);
        for entry in self.endowments.positive_entries(self.goods).filter(|entry| answer.prices[entry.column] > 0.0) {
            // An income that underflows must not pass for none.
            audit.budgets[entry.row] += (entry.value * answer.prices[entry.column]).max(0.0_f64.next_up());
        }
        let mut outcome = audit.judge(&answer, &mut search.segments, effort);
        // The audit lets a buyer with no money go without. Here that must not hide a price that underflowed.
        if self.wants(search.supplies).any(|entry| answer.prices[entry.column] == 0.0) {
            let stopped = effort.cut_short.filter(|&status| status == Status::Stopped);
            (outcome.status, outcome.optimality_residual) = (stopped.unwrap_or(Status::PriceRange), f64::INFINITY);
        }
        Ok(outcome)
    }

    /// The positive utilities for goods that exist.
    fn wants(&self, supplies: &[f64]) -> impl Iterator<Item = Entry> + Clone {
        self.utilities.positive_entries(self.goods).filter(|entry| supplies[entry.column] > 0.0)
    }

    /// Finds the supplies, and each agent's share of each wanted good.
    fn load(&self, parts: &mut Parts<'_>) -> Result<(), Error> {
        let Search { segments, supplies, .. } = &mut parts.search;
        for entry in self.endowments.entries(self.goods) {
            supplies[entry.column] += entry.value;
            if supplies[entry.column].is_infinite() {
                return Err(ErrorKind::InvalidSupply.at(entry.row));
            }
        }
        segments.rows.load(self.wants(supplies));
        segments.rows.slots().for_each(|slot| parts.marked[segments.rows.column[slot]] = true);
        let (wanted, holdings) = (&*parts.marked, &mut parts.owners.holdings);
        let held = self.endowments.positive_entries(self.goods).filter(|entry| wanted[entry.column]);
        holdings.load(held.map(|entry| Entry { row: entry.column, column: entry.row, ..entry }));
        for slot in holdings.slots() {
            holdings.value[slot] = floor(holdings.value[slot] / supplies[holdings.row[slot]], &mut segments.floored);
        }
        parts.owners.by_agent.load(holdings.transposed());
        Ok(())
    }

    /// A wanted good has a positive price, and money moves in cycles. So an equilibrium needs each owner of such a good
    /// to be in the good's strong component, and that is also enough (Gale).
    fn find_stranded_owner(&self, parts: &mut Parts<'_>) -> Result<Option<usize>, Error> {
        let (wants, holdings) = (&parts.search.segments.rows, &parts.owners.holdings);
        let owners = holdings.slots().map(|slot| (holdings.column[slot], holdings.row[slot]));
        if let Some((agent, _)) = owners.clone().filter(|&(agent, _)| wants.slots_of(agent).is_empty()).min() {
            return Err(ErrorKind::WantsNothing.at(agent));
        }
        parts.components.find(|node, k| match node.checked_sub(self.goods) {
            Some(agent) => wants.slots_of(agent).nth(k).map(|slot| wants.column[slot]),
            None => holdings.slots_of(node).nth(k).map(|slot| self.goods + holdings.column[slot]),
        });
        let label = &*parts.components.label;
        Ok(owners.filter(|&(agent, good)| label[self.goods + agent] != label[good]).map(|(agent, _)| agent).min())
    }

    /// No money crosses between components, so each is a market of its own, with one value fixed for its scale.
    fn separate_components(&self, parts: &mut Parts<'_>) {
        let (search, label) = (&mut parts.search, &*parts.components.label);
        let inside = self.wants(search.supplies).filter(|entry| label[self.goods + entry.row] == label[entry.column]);
        search.segments.load(inside, search.supplies);
        search.values.fill(1.0);
        parts.owners.update_budgets(search.values, search.segments.budget);
        search.segments.spend_by_rates(search.values);
        parts.marked.fill(false);
        for (good, &component) in label[..self.goods].iter().enumerate() {
            let guess = log(search.values[good].max(f64::MIN_POSITIVE));
            if core::mem::replace(&mut parts.marked[component], true) {
                (search.lower[good], search.upper[good]) = (-LOG_RANGE, LOG_RANGE);
                search.start[good] = (guess - parts.log_scale[component]).clamp(-LOG_RANGE, LOG_RANGE);
            } else {
                parts.log_scale[component] = guess;
            }
        }
        parts.log_scale.fill(0.0);
    }

    /// Makes each component dear enough that no outsider prefers its goods, and scales the whole to be worth 1.
    fn join_components(&self, parts: &mut Parts<'_>, prices: &mut [f64], allocation: &[f64]) {
        let Parts { search, components: Components { label, order, .. }, audit, log_scale, .. } = parts;
        let (supplies, margins) = (&*search.supplies, &mut *audit.budgets);
        Answer { utilities: self.utilities, limits: None, supplies, prices, allocation }.margins(margins);
        let wants = &mut search.segments.rows;
        wants.load(self.wants(supplies).filter(|entry| label[self.goods + entry.row] != label[entry.column]));
        for agent in order.iter().rev().filter_map(|node| node.checked_sub(self.goods)) {
            let margin = margins[agent] - log_scale[label[self.goods + agent]];
            for slot in wants.slots_of(agent) {
                let good = wants.column[slot];
                log_scale[label[good]] =
                    log_scale[label[good]].max(log(wants.value[slot]) - log(prices[good]) - margin);
            }
        }
        let top = largest(log_scale);
        prices.iter_mut().zip(&**label).for_each(|(price, &label)| *price *= exp(log_scale[label] - top));
        let total: f64 = prices.iter().zip(supplies).map(|(price, supply)| price * supply).sum();
        prices.iter_mut().filter(|price| **price != 0.0).for_each(|price| *price /= total);
    }
}

struct Owners<'a> {
    /// A row for each good, a column for each agent, and the agent's share as the value.
    holdings: Rows<'a>,
    /// Its transpose.
    by_agent: Rows<'a>,
    circulation: Circulation<'a>,
}

impl Economy for Owners<'_> {
    const TASK: Task = Task::FindPoint;

    fn update_budgets(&self, values: &[f64], budgets: &mut [f64]) {
        let Rows { row: good, column: agent, value: share, .. } = &self.holdings;
        budgets.fill(0.0);
        self.holdings.slots().for_each(|slot| budgets[agent[slot]] += share[slot] * values[good[slot]]);
    }

    fn reply(&self, segments: &mut Segments<'_>, values: &[f64], normal: &mut [f64]) -> Reply {
        normal.iter_mut().zip(segments.asking(values)).for_each(|(slope, value)| *slope = value);
        segments.demand(values, |purchase| normal[purchase.good] -= purchase.money);
        if largest(normal) == 0.0 { Reply::Inside(0.0) } else { Reply::Outside(0.0) }
    }

    fn own_scale(&self, segments: &Segments<'_>, graph: &BestBuy<'_>, group: usize) -> f64 {
        let (Self { holdings, by_agent, .. }, mut income, mut outlay) = (self, 0.0, 0.0);
        let is_outside = |node: usize| graph.group[node] != group;
        for &node in graph.members(group) {
            if let Some(agent) = node.checked_sub(segments.goods) {
                let owned = by_agent.slots_of(agent).filter(|&slot| is_outside(by_agent.column[slot]));
                income += owned.map(|slot| by_agent.value[slot] * graph.level[by_agent.column[slot]]).sum::<f64>();
            } else {
                let owed = holdings.slots_of(node).filter(|&slot| is_outside(segments.goods + holdings.column[slot]));
                outlay += owed.map(|slot| holdings.value[slot]).sum::<f64>() * graph.level[node];
            }
        }
        if income == outlay { 1.0 } else { income / outlay }
    }

    fn joint_scales(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>, scales: &mut [f64]) -> bool {
        self.circulation.reset(scales.len());
        for slot in self.holdings.slots() {
            let (good, owner) = (self.holdings.row[slot], segments.goods + self.holdings.column[slot]);
            self.circulation.pay(graph.group[good], graph.group[owner], self.holdings.value[slot] * graph.level[good]);
        }
        self.circulation.solve(scales);
        true
    }
}
