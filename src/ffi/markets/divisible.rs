//! Fisher and exchange markets.

use core::ffi::c_void;
use core::mem::offset_of;
use core::ops::ControlFlow;

use super::{arena, flow_of, output};
use crate::error::{Error, ErrorKind};
use crate::ffi::endings::VOLCUT_STATUS_RUNNING;
use crate::ffi::environment::Host;
use crate::ffi::options::{read_options, volcut_options};
use crate::ffi::problem::volcut_progress;
use crate::ffi::result::volcut_result;
use crate::ffi::{code_with_host, index_of, pointer, size_or_zero, sized};
use crate::markets::{ExchangeMarket, ExchangeShape, FisherMarket, MarketOutcome, Table};

/// A matrix with a row for each buyer or agent and a column for each good. It is dense if only `values` is set. Otherwise
/// entry k of `count` is values[k], in row rows[k] and column columns[k]; the order is free, and a position may repeat.
/// This struct will not grow.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_table {
    pub values: *const f64,
    pub count: usize,
    pub rows: *const usize,
    pub columns: *const usize,
}

impl volcut_table {
    fn has_positions(&self) -> bool {
        self.count > 0 || !self.rows.is_null() || !self.columns.is_null()
    }

    fn len(&self, height: usize, width: usize) -> usize {
        if self.has_positions() { self.count } else { height.saturating_mul(width) }
    }

    /// # Safety
    /// The arrays have their stated lengths, and stay unchanged during `'a`.
    unsafe fn view<'a>(&self, height: usize, width: usize) -> Result<Table<'a>, Error> {
        let len = self.len(height, width);
        // SAFETY: the caller's contract.
        unsafe {
            let values = pointer::slice(self.values, len)?;
            if !self.has_positions() {
                return Ok(Table::dense(values));
            }
            Ok(Table::sparse(pointer::slice(self.rows, len)?, pointer::slice(self.columns, len)?, values))
        }
    }
}

/// Buyers with money, and divisible goods. Each entry of `utilities` is a segment: a buyer's utility for each unit of a
/// good, for as long as the money spent on that segment is within its limit.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_fisher_market {
    pub struct_size: usize,
    pub buyers: usize,
    /// From 1 to VOLCUT_MAX_VARIABLES.
    pub goods: usize,
    /// The money of each buyer.
    pub budgets: *const f64,
    pub utilities: volcut_table,
    /// The quantity of each good, or NULL for one unit of each.
    pub supplies: *const f64,
    /// The limit for each entry of `utilities`, which may be +infinity; or NULL for a linear market.
    pub limits: *const f64,
    /// Can stop the search, or is NULL. It is called after each evaluation of demand and each finish step, and must leave
    /// this workspace alone. Of the result that it sees, only `calls` and `n`, the number of goods, say anything.
    pub progress: volcut_progress,
    /// Passed to the callback.
    pub user: *mut c_void,
}

// SAFETY: `repr(C)`, with only pointer-sized fields that are valid for any bytes.
unsafe impl sized::Growable for volcut_fisher_market {
    const LEAST_SIZE: usize = offset_of!(Self, supplies);
}

/// Agents who sell what they own and buy what they like best, with linear utilities for divisible goods.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_exchange_market {
    pub struct_size: usize,
    pub agents: usize,
    /// From 1 to VOLCUT_MAX_VARIABLES.
    pub goods: usize,
    /// Always 0.
    pub reserved: usize,
    pub utilities: volcut_table,
    /// The quantity of each good that each agent owns. If it is left all zero, agent i owns the one unit of good i, and
    /// `agents` must equal `goods`.
    pub endowments: volcut_table,
    /// As in volcut_fisher_market.
    pub progress: volcut_progress,
    pub user: *mut c_void,
}

// SAFETY: `repr(C)`, with only pointer-sized fields that are valid for any bytes.
unsafe impl sized::Growable for volcut_exchange_market {
    const LEAST_SIZE: usize = offset_of!(Self, endowments);
}

impl volcut_exchange_market {
    fn has_endowments(&self) -> bool {
        self.endowments.has_positions() || !self.endowments.values.is_null()
    }

    fn shape(&self) -> Result<ExchangeShape, Error> {
        ErrorKind::StructSize.unless(self.reserved == 0)?;
        let Self { agents, goods, .. } = *self;
        let endowments = if self.has_endowments() { self.endowments.len(agents, goods) } else { goods };
        Ok(ExchangeShape { agents, goods, utilities: self.utilities.len(agents, goods), endowments })
    }
}

/// How the search of a Fisher or exchange market ended. The residuals are relative, and computed from the input and the
/// prices and allocation returned. One that cannot be computed is +infinity.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_market_result {
    pub struct_size: usize,
    /// Always 0.
    pub reserved: usize,
    /// VOLCUT_STATUS_SOLVED if no residual is above 1e-9. Otherwise _NO_EQUILIBRIUM, _PRICE_RANGE, _CALL_LIMIT, _STOPPED
    /// or _UNCONFIRMED, or _RUNNING after an error.
    pub status: i32,
    /// Always 0.
    pub reserved_flags: i32,
    /// The largest share of a good's supply that is oversold, or unsold at a positive price.
    pub clearing_residual: f64,
    /// The largest share by which a buyer's spending misses the budget or exceeds a segment's limit.
    pub budget_residual: f64,
    /// The largest share by which a buyer's utility falls short of the best that the budget can buy.
    pub optimality_residual: f64,
    /// With VOLCUT_STATUS_NO_EQUILIBRIUM, an agent whose spending can never return to one of the goods that the agent
    /// sells. Otherwise -1.
    pub agent: i64,
    /// The points at which the cutting plane method evaluated demand.
    pub calls: u64,
    /// The changes made to best-buy graphs while solving them. Each costs a few passes over the utilities.
    pub finish_steps: u64,
    /// The entry for VOLCUT_ERROR_INVALID_SEGMENT, the good for a Fisher market's VOLCUT_ERROR_INVALID_SUPPLY, and
    /// otherwise the buyer or agent at fault.
    pub error_index: i64,
}

// SAFETY: `repr(C)`, with only numbers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_market_result {
    const LEAST_SIZE: usize = offset_of!(Self, error_index) + size_of::<i64>();
}

/// The result of a search that never began, which claims nothing.
impl Default for volcut_market_result {
    fn default() -> Self {
        Self {
            struct_size: size_of::<Self>(),
            reserved: 0,
            status: VOLCUT_STATUS_RUNNING,
            reserved_flags: 0,
            clearing_residual: f64::INFINITY,
            budget_residual: f64::INFINITY,
            optimality_residual: f64::INFINITY,
            agent: -1,
            calls: 0,
            finish_steps: 0,
            error_index: -1,
        }
    }
}

/// The caller's progress callback, if there is one, in the form that a market takes.
///
/// # Safety
/// `progress` can be called with `user`.
unsafe fn watcher(
    host: &Host,
    progress: volcut_progress,
    user: *mut c_void,
    goods: usize,
) -> impl FnMut(&MarketOutcome) -> ControlFlow<()> {
    move |outcome| {
        let result = volcut_result { calls: outcome.calls, n: goods, ..Default::default() };
        // SAFETY: the caller's contract.
        flow_of(progress.map_or(0, |progress| host.call_back(|| unsafe { progress(user, &raw const result) })))
    }
}

/// Runs `solve`, and writes how it ended.
///
/// # Safety
/// The header's conventions hold for `result`.
unsafe fn report(result: *mut volcut_market_result, solve: impl FnOnce(&Host) -> Result<MarketOutcome, Error>) -> i32 {
    code_with_host(|host| {
        // SAFETY: the caller's contract.
        unsafe { sized::check(result) }?;
        let ended = solve(host);
        let blank = volcut_market_result { error_index: index_of(&ended), ..Default::default() };
        let ours = ended.map_or(blank, |outcome| volcut_market_result {
            status: outcome.status as i32,
            clearing_residual: outcome.clearing_residual,
            budget_residual: outcome.budget_residual,
            optimality_residual: outcome.optimality_residual,
            agent: outcome.agent.map_or(-1, |agent| agent as i64),
            calls: outcome.calls,
            finish_steps: outcome.finish_steps,
            ..blank
        });
        // SAFETY: the caller's contract.
        unsafe { sized::write(result, &ours) }?;
        ended.map(drop)
    })
}

/// The bytes of workspace that volcut_fisher needs. It reads no array. It is 0 if the sizes or the options are not valid,
/// and volcut_fisher then says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_fisher_workspace_size(
    market: *const volcut_fisher_market,
    options: *const volcut_options,
) -> usize {
    // SAFETY: the header's conventions.
    size_or_zero(|| unsafe {
        let volcut_fisher_market { buyers, goods, utilities, .. } = sized::read(market)?;
        FisherMarket::size_for(buyers, goods, utilities.len(buyers, goods), &read_options(options)?)
    })
}

/// Finds the equilibrium of a Fisher market with spending-constraint utilities.
///
/// `prices` gets the price of a unit of each good, and `allocation` the quantity bought under each entry of the
/// utilities. They must overlap no other argument, and are untouched after an error. A buyer with no money gets nothing.
/// A good that no buyer with money wants is free and stays unsold. Of the options, the gaps, the targets and
/// `start_radius` do not apply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_fisher(
    market: *const volcut_fisher_market,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    prices: *mut f64,
    allocation: *mut f64,
    result: *mut volcut_market_result,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe {
        report(result, |host| {
            let (given, options) = (sized::read(market)?, read_options(options)?);
            let (buyers, goods, entries) = (given.buyers, given.goods, given.utilities.len(given.buyers, given.goods));
            let needed = FisherMarket::size_for(buyers, goods, entries, &options)?;
            let utilities = given.utilities.view(buyers, goods)?;
            let mut market = FisherMarket::new(pointer::slice(given.budgets, buyers)?, goods, utilities);
            if let Some(supplies) = pointer::optional_slice(given.supplies, goods)? {
                market = market.with_supplies(supplies);
            }
            if let Some(limits) = pointer::optional_slice(given.limits, entries)? {
                market = market.with_limits(limits);
            }
            let (prices, allocation) = (output(prices, goods)?, output(allocation, entries)?);
            let mut progress = watcher(host, given.progress, given.user, goods);
            market.solve_in(&options, &mut arena(workspace, workspace_size, needed)?, prices, allocation, &mut progress)
        })
    }
}

/// As volcut_fisher_workspace_size, for volcut_exchange.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_exchange_workspace_size(
    market: *const volcut_exchange_market,
    options: *const volcut_options,
) -> usize {
    // SAFETY: the header's conventions.
    size_or_zero(|| unsafe { sized::read(market)?.shape()?.workspace_size(&read_options(options)?) })
}

/// Finds an equilibrium of a linear Arrow-Debreu market, or an agent because of whom there is none.
///
/// The arguments are as for volcut_fisher. The prices are scaled so that all endowments together are worth 1, and a good
/// that nobody wants is free. With VOLCUT_STATUS_NO_EQUILIBRIUM the prices and the allocation are all 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_exchange(
    market: *const volcut_exchange_market,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    prices: *mut f64,
    allocation: *mut f64,
    result: *mut volcut_market_result,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe {
        report(result, |host| {
            let (given, options) = (sized::read(market)?, read_options(options)?);
            let shape @ ExchangeShape { agents, goods, .. } = given.shape()?;
            let needed = shape.workspace_size(&options)?;
            let mut market = ExchangeMarket::new(agents, goods, given.utilities.view(agents, goods)?);
            if given.has_endowments() {
                market = market.with_endowments(given.endowments.view(agents, goods)?);
            }
            let (prices, allocation) = (output(prices, goods)?, output(allocation, shape.utilities)?);
            let mut progress = watcher(host, given.progress, given.user, goods);
            market.solve_in(&options, &mut arena(workspace, workspace_size, needed)?, prices, allocation, &mut progress)
        })
    }
}
