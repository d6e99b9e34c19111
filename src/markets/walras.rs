//! Walrasian prices for indivisible goods, from aggregate demand alone.
//!
//! The potential L(p) = p.supply + the buyers' best surpluses is convex, with subgradient supply - demand. If there is
//! an equilibrium, the equilibrium prices are exactly its minimisers. But it has minimisers in any case, and aggregate
//! demand cannot tell a tie that splits into whole bundles from one that does not. So there are two proofs only.
//!
//! 1. A reply matches the supply.
//! 2. The caller declares integer gross substitutes. Then an equilibrium exists, and L is linear with integer slopes on
//!    each simplex of the grid cut out by integer prices and integer differences of prices. With 0 < tilt <= 1/(2n),
//!    L(p) + tilt * sum(p) is least at the lowest equilibrium alone, and rises by tilt for each unit of distance from
//!    it in any one price. A proved gap below tilt / 2 therefore rounds to it.

use core::ops::ControlFlow;

use libm::{ceil, round};

use super::solver_room::{SolverRoom, own_stopping_rules};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_MARKETS, require};
use crate::solver::{Options, Problem, Reply, Solver, Task};
use crate::status::Status;

/// Up to this, a difference of quantities plus the tilt is exact.
const MAX_QUANTITY: f64 = 1e11;
/// Up to this, an integer price plus half the tilt is exact.
const MAX_EXACT_PRICE: f64 = 1e10;
/// The proved distance from the lowest equilibrium at which the search ends. Rounding needs only 1/2; the rest allows
/// for rounding in the callback, and exposes prices that are not integers.
const DISTANCE: f64 = 1.0 / 32.0;

/// Indivisible goods, and buyers who each take a bundle that maximises value less price.
///
/// Prices are an equilibrium if the buyers have best bundles that take no more than the supply of any good, and the
/// whole supply of each good with a positive price.
///
/// ```
/// use core::ops::ControlFlow;
/// use volcut::markets::WalrasMarket;
///
/// // One item, and bidders who value it at 10, 7 and 3.
/// let market = WalrasMarket::new(&[1.0], 10.0).with_gross_substitutes();
/// let options = volcut::Options::default();
/// let mut workspace = vec![0; market.workspace_size(&options)?];
/// let mut prices = [0.0];
/// let outcome = market.solve(&options, &mut workspace, &mut prices, |prices, demand| {
///     demand[0] = [10.0, 7.0, 3.0].iter().filter(|&&value| value > prices[0]).count() as f64;
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!((outcome.status, prices), (volcut::Status::Solved, [7.0]));
/// # Ok::<(), volcut::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct WalrasMarket<'a> {
    supplies: &'a [f64],
    max_price: f64,
    gross_substitutes: bool,
}

/// How the search for Walrasian prices ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WalrasOutcome {
    /// With gross substitutes declared, `Solved` says that the prices are the lowest equilibrium, provided that the
    /// declaration is true. Otherwise it says that the callback's demand at these prices matched the supply. No other
    /// status says whether an equilibrium exists.
    pub status: Status,
    /// A proved bound on how far the potential at the prices is above its least value for prices up to the limit. It is
    /// 0 when solved, and +infinity if there is none.
    pub gap: f64,
    /// Calls of the callback that were answered.
    pub calls: u64,
}

impl<'a> WalrasMarket<'a> {
    /// A market with a whole number of units of each good, at most 1e11, in which no buyer values one more unit of
    /// anything above `max_price`.
    pub fn new(supplies: &'a [f64], max_price: f64) -> Self {
        Self { supplies, max_price, gross_substitutes: false }
    }

    /// Declares that all values are integers, and that each buyer regards all units as gross substitutes. The search
    /// then returns the lowest equilibrium, which is in integers.
    #[must_use]
    pub fn with_gross_substitutes(self) -> Self {
        Self { gross_substitutes: true, ..self }
    }

    /// The bytes that [`solve`](Self::solve) needs. They depend only on the number of goods and the options.
    pub fn workspace_size(&self, options: &Options) -> Result<usize, Error> {
        Self::size_for(self.supplies.len(), options)
    }

    pub(crate) fn size_for(goods: usize, options: &Options) -> Result<usize, Error> {
        require(HAS_MARKETS)?;
        let solver_size = SolverRoom::size(goods, options)?;
        Arena::measure(|arena| carve(arena, goods, solver_size)).ok_or(ErrorKind::Dimension.into())
    }

    /// Writes a price for each good. `demand(prices, total)` adds one best bundle of each buyer to `total`, which
    /// starts at 0; it may break ties in any way, or stop the search.
    ///
    /// Without gross substitutes, the search ends as `Unconfirmed` once the gap is at most `options.abs_gap`.
    ///
    /// # Errors
    /// The index is the good for `InvalidSupply` and `InvalidDemand`. After the latter, `prices` holds the best so far.
    pub fn solve(
        &self,
        options: &Options,
        workspace: &mut [u8],
        prices: &mut [f64],
        mut demand: impl FnMut(&[f64], &mut [f64]) -> ControlFlow<()>,
    ) -> Result<WalrasOutcome, Error> {
        self.solve_in(options, &mut Arena::new(workspace), prices, &mut demand)
    }

    pub(crate) fn solve_in(
        &self,
        options: &Options,
        arena: &mut Arena<'_>,
        prices: &mut [f64],
        callback: &mut Callback<'_>,
    ) -> Result<WalrasOutcome, Error> {
        require(HAS_MARKETS)?;
        let n = self.supplies.len();
        let ([lower, upper, normal, probe, demand], mut room) = carve(arena, n, SolverRoom::size(n, options)?);
        ErrorKind::LengthMismatch.unless(prices.len() == n)?;
        ErrorKind::InvalidSupply.unless_all(self.supplies, |&supply| is_quantity(supply))?;
        ErrorKind::InvalidPriceLimit.unless(self.max_price > 0.0 && self.max_price.is_finite())?;
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;

        // With room above the limit, a minimiser on the box that is within the limit is a minimiser outright.
        let (tilt, abs_gap, top) = if self.gross_substitutes {
            let tilt = 1.0 / (2 * n).next_power_of_two() as f64;
            (tilt, DISTANCE * tilt, ceil(self.max_price).min(MAX_EXACT_PRICE) + 1.0)
        } else {
            (0.0, options.abs_gap, (1.25 * self.max_price).min(f64::MAX))
        };
        upper.fill(top);
        // The limit is the best guide to the size of the prices, unless it is plainly no more than a formality.
        let start_radius = if options.start_radius > 0.0 { options.start_radius } else { top.min(MAX_EXACT_PRICE) };
        let settings = Options { start_radius, ..own_stopping_rules(options, abs_gap, options.max_calls) };
        let mut auction =
            Auction { market: self, callback, demand, probe, tilt, calls: 0, max_calls: options.max_calls };

        let (searched, outcome) = room.lend(Task::Saddle, &Problem::new(lower, upper), &settings, &mut |solver| {
            let searched = auction.search(solver, normal);
            prices.copy_from_slice(solver.point());
            (searched, solver.outcome())
        })?;
        // The tilt adds at most this much to the potential of the prices that these are compared with.
        let mut gap = outcome.gap + if tilt > 0.0 { tilt * top * n as f64 } else { 0.0 };
        let end = match searched.and_then(|()| auction.conclude(outcome.status, top, prices, normal)) {
            Ok(status) | Err(End::Status(status)) => status,
            Err(End::Error(error)) => return Err(error),
            Err(End::Match) => {
                prices.copy_from_slice(auction.probe);
                Status::Solved
            }
        };
        if end == Status::Solved {
            gap = 0.0;
        } else if end == Status::NotConvex || outcome.status.is_regional() || top < self.max_price {
            gap = f64::INFINITY;
        }
        Ok(WalrasOutcome { status: end, gap, calls: auction.calls })
    }
}

pub(crate) type Callback<'a> = dyn FnMut(&[f64], &mut [f64]) -> ControlFlow<()> + 'a;

fn carve<'a>(arena: &mut Arena<'a>, goods: usize, solver_size: usize) -> ([&'a mut [f64]; 5], SolverRoom<'a>) {
    (core::array::from_fn(|_| arena.take(goods)), SolverRoom::carve(arena, solver_size))
}

fn is_quantity(x: f64) -> bool {
    (0.0..=MAX_QUANTITY).contains(&x) && round(x) == x
}

/// Why no more prices are asked about.
enum End {
    /// The demand at the probe matched the supply.
    Match,
    Status(Status),
    Error(Error),
}

struct Auction<'a, 'c> {
    market: &'a WalrasMarket<'a>,
    callback: &'a mut Callback<'c>,
    /// The prices last asked about, and the reply.
    probe: &'a mut [f64],
    demand: &'a mut [f64],
    tilt: f64,
    calls: u64,
    max_calls: u64,
}

impl Auction<'_, '_> {
    /// Asks about the probe. A match ends the search, unless it is the lowest equilibrium that is sought.
    fn ask(&mut self) -> Result<(), End> {
        if self.calls >= self.max_calls {
            return Err(End::Status(Status::CallLimit));
        }
        self.demand.fill(0.0);
        if (self.callback)(self.probe, self.demand).is_break() {
            return Err(End::Status(Status::Stopped));
        }
        self.calls += 1;
        ErrorKind::InvalidDemand.unless_all(&*self.demand, |&units| is_quantity(units)).map_err(End::Error)?;
        let mut goods = self.demand.iter().zip(self.market.supplies).zip(&*self.probe);
        let matches = goods.all(|((demand, supply), &price)| demand == supply || demand < supply && price == 0.0);
        if matches && !self.market.gross_substitutes { Err(End::Match) } else { Ok(()) }
    }

    /// The search stays inside its box, so it never makes a good quite free. This does, if nothing else is amiss.
    fn try_giving_away_leftovers(&mut self) -> Result<(), End> {
        let goods = || self.demand.iter().zip(self.market.supplies);
        if self.market.gross_substitutes || goods().any(|(demand, supply)| demand > supply) {
            return Ok(());
        }
        self.probe.iter_mut().zip(goods()).filter(|(_, (demand, supply))| demand < supply).for_each(|(p, _)| *p = 0.0);
        self.ask()
    }

    fn search(&mut self, solver: &mut Solver<'_>, normal: &mut [f64]) -> Result<(), End> {
        while let Some(point) = solver.ask() {
            self.probe.copy_from_slice(point);
            self.ask()?;
            for ((slope, supply), demand) in normal.iter_mut().zip(self.market.supplies).zip(&*self.demand) {
                *slope = supply - demand + self.tilt;
            }
            solver.tell(Reply::Inside(0.0), normal).map_err(End::Error)?;
            self.try_giving_away_leftovers()?;
        }
        Ok(())
    }

    /// What the solver's `status` at `prices` says about the market. Only success changes the prices.
    fn conclude(&mut self, status: Status, top: f64, prices: &mut [f64], scratch: &mut [f64]) -> Result<Status, End> {
        if matches!(status, Status::CallLimit | Status::NotConvex) {
            return Ok(status);
        }
        if !self.market.gross_substitutes {
            // At a tie the callback may happen to choose the bundles that clear the market.
            self.probe.copy_from_slice(prices);
            self.ask()?;
            self.try_giving_away_leftovers()?;
            self.probe.iter_mut().zip(&*prices).for_each(|(probe, &price)| *probe = round(price));
            self.ask()?;
            return Ok(Status::Unconfirmed);
        }
        if prices.iter().any(|&price| round(price) >= top) {
            return Ok(if top > MAX_EXACT_PRICE { Status::PriceRange } else { Status::Unconfirmed });
        }
        if status != Status::Solved {
            return Ok(Status::PrecisionLimit);
        }
        let integral = prices.iter().all(|&price| (price - round(price)).abs() <= 4.0 * DISTANCE);
        if !integral || !self.substitutes_near(prices, scratch)? {
            return Ok(Status::Unconfirmed);
        }
        prices.iter_mut().for_each(|price| *price = round(*price));
        Ok(Status::Solved)
    }

    /// A spot check of the declaration: raising one price must not lower the demand for another good, nor raise the
    /// total. The prices have distinct fractional parts, where integer gross substitutes have no ties.
    fn substitutes_near(&mut self, prices: &[f64], before: &mut [f64]) -> Result<bool, End> {
        for (good, (probe, &price)) in self.probe.iter_mut().zip(prices).enumerate() {
            let offset = (good + 1) as f64 * self.tilt;
            *probe = if round(price) > 0.0 { round(price) - offset } else { 0.5 * offset };
        }
        self.ask()?;
        before.copy_from_slice(self.demand);
        for raised in 0..prices.len() {
            self.probe[raised] += 1.0;
            self.ask()?;
            self.probe[raised] -= 1.0;
            let changes = || self.demand.iter().zip(&*before).map(|(after, before)| after - before);
            if changes().sum::<f64>() > 0.0
                || changes().enumerate().any(|(good, change)| good != raised && change < 0.0)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
