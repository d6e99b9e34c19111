//! Market equilibria: [`FisherMarket`], [`ExchangeMarket`] and [`WalrasMarket`].
//!
//! Each searches over one price for each good, however many buyers there are. The first two then solve the best-buy
//! graph of those prices exactly, confirm it by a flow, and measure the answer against the input.

mod basket;
mod best_buy;
mod circulation;
mod components;
mod exchange;
mod finish;
mod fisher;
mod flow;
mod residuals;
mod schedule;
mod search;
mod segments;
mod solver_room;
mod table;
mod walras;

pub use exchange::ExchangeMarket;
#[cfg(feature = "ffi")]
pub(crate) use exchange::ExchangeShape;
pub use fisher::FisherMarket;
pub use table::Table;
pub use walras::{WalrasMarket, WalrasOutcome};

use core::ops::ControlFlow;

use crate::status::Status;

/// A Fisher or exchange market is [`Status::Solved`] only if no residual is above this.
pub const TOLERANCE: f64 = 1e-9;

/// How the search of a Fisher or exchange market ended.
///
/// The residuals are relative, and computed from the input and the prices and allocation returned. One that cannot be
/// computed is +infinity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarketOutcome {
    /// `Solved`, `NoEquilibrium`, `PriceRange`, `CallLimit`, `Stopped` or `Unconfirmed`. A progress callback sees
    /// `Running`.
    pub status: Status,
    /// The largest share of a good's supply that is oversold, or unsold at a positive price.
    pub clearing_residual: f64,
    /// The largest share by which a buyer's spending misses the budget or exceeds a segment's limit.
    pub budget_residual: f64,
    /// The largest share by which a buyer's utility falls short of the best that the budget can buy.
    pub optimality_residual: f64,
    /// With `NoEquilibrium`, an agent whose spending can never return to one of the goods that the agent sells.
    pub agent: Option<usize>,
    /// The points at which the cutting plane method evaluated demand.
    pub calls: u64,
    /// The changes made to best-buy graphs while solving them. Each costs a few passes over the utilities.
    pub finish_steps: u64,
}

impl MarketOutcome {
    /// The outcome of a search that has no answer to measure.
    fn without_answer(status: Status) -> Self {
        Self {
            status,
            clearing_residual: f64::INFINITY,
            budget_residual: f64::INFINITY,
            optimality_residual: f64::INFINITY,
            agent: None,
            calls: 0,
            finish_steps: 0,
        }
    }
}

/// Sees a search after each call and each finish step, and can stop it.
type Progress<'a> = &'a mut dyn FnMut(&MarketOutcome) -> ControlFlow<()>;

/// Marks the end of a list, or a node that has no label yet.
const NONE: usize = usize::MAX;

/// Whether `x` can be a utility, a budget or a quantity.
fn is_amount(x: f64) -> bool {
    (0.0..f64::INFINITY).contains(&x)
}
