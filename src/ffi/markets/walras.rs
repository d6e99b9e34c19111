//! Walrasian prices.

use core::ffi::c_void;
use core::mem::offset_of;

use super::{arena, flow_of, output};
use crate::error::{Error, ErrorKind};
use crate::ffi::endings::VOLCUT_STATUS_RUNNING;
use crate::ffi::environment::Host;
use crate::ffi::options::{read_options, volcut_options};
use crate::ffi::{code_with_host, index_of, pointer, size_or_zero, sized};
use crate::markets::{WalrasMarket, WalrasOutcome};

/// Adds one best bundle of each buyer at `prices` to `total`, which arrives zeroed. Ties may be broken in any way.
/// Returns 0 to go on, and anything else to stop.
pub type volcut_demand =
    Option<unsafe extern "C" fn(user: *mut c_void, prices: *const f64, goods: usize, total: *mut f64) -> i32>;

/// Indivisible goods, and buyers who each take a bundle that maximises value less price. Prices are an equilibrium if
/// the buyers have best bundles that take no more than the supply of any good, and all of each good with a positive price.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_walras_market {
    pub struct_size: usize,
    /// From 1 to VOLCUT_MAX_VARIABLES.
    pub goods: usize,
    /// A whole number of units of each good, at most 1e11.
    pub supplies: *const f64,
    pub demand: volcut_demand,
    /// Passed to the callback.
    pub user: *mut c_void,
    /// 1 declares that all values are integers, and that each buyer regards all units as gross substitutes. Otherwise 0.
    pub gross_substitutes: usize,
    /// No buyer values one more unit of anything above this.
    pub max_price: f64,
}

// SAFETY: `repr(C)`, with an even number of pointer-sized fields before the `f64`, all valid for any bytes.
unsafe impl sized::Growable for volcut_walras_market {
    const LEAST_SIZE: usize = offset_of!(Self, max_price) + size_of::<f64>();
}

/// How the search for Walrasian prices ended.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct volcut_walras_result {
    pub struct_size: usize,
    /// Always 0.
    pub reserved: usize,
    /// With gross substitutes declared, VOLCUT_STATUS_SOLVED says that the prices are the lowest equilibrium, provided
    /// that the declaration is true. Otherwise it says that the callback's demand at these prices matched the supply.
    /// No other status says whether an equilibrium exists. It is VOLCUT_STATUS_RUNNING after an error.
    pub status: i32,
    /// Always 0.
    pub reserved_flags: i32,
    /// A proved bound on how far the potential (the supply's worth plus the buyers' best surpluses) is above its least
    /// value for prices up to the limit. It is 0 when solved, and +infinity if there is none.
    pub gap: f64,
    /// Calls of the callback that were answered; 0 after an error.
    pub calls: u64,
    /// The good whose supply or demand was refused.
    pub error_index: i64,
}

// SAFETY: `repr(C)`, with only numbers, and the narrower ones in pairs.
unsafe impl sized::Growable for volcut_walras_result {
    const LEAST_SIZE: usize = offset_of!(Self, error_index) + size_of::<i64>();
}

/// The result of a search that never began, which claims nothing.
impl Default for volcut_walras_result {
    fn default() -> Self {
        let (struct_size, status) = (size_of::<Self>(), VOLCUT_STATUS_RUNNING);
        Self { struct_size, reserved: 0, status, reserved_flags: 0, gap: f64::INFINITY, calls: 0, error_index: -1 }
    }
}

/// The bytes of workspace that volcut_walras needs. It reads only `goods`. It is 0 if that or the options are not valid,
/// and volcut_walras then says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_walras_workspace_size(
    market: *const volcut_walras_market,
    options: *const volcut_options,
) -> usize {
    // SAFETY: the header's conventions.
    size_or_zero(|| unsafe { WalrasMarket::size_for(sized::read(market)?.goods, &read_options(options)?) })
}

/// Finds Walrasian prices from aggregate demand alone.
///
/// `prices` gets a price for each good, and must overlap no other argument. After VOLCUT_ERROR_INVALID_DEMAND it holds the
/// best so far. Without gross substitutes, the search ends as VOLCUT_STATUS_UNCONFIRMED once the gap is at most the
/// options' `abs_gap`. The callback must leave this workspace alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_walras(
    market: *const volcut_walras_market,
    options: *const volcut_options,
    workspace: *mut c_void,
    workspace_size: usize,
    prices: *mut f64,
    result: *mut volcut_walras_result,
) -> i32 {
    // SAFETY: the header's conventions.
    code_with_host(|host| unsafe {
        sized::check(result)?;
        let ended = search(host, market, options, workspace, workspace_size, prices);
        let blank = volcut_walras_result { error_index: index_of(&ended), ..Default::default() };
        let ours = ended.map_or(blank, |WalrasOutcome { status, gap, calls }| volcut_walras_result {
            status: status as i32,
            gap,
            calls,
            ..blank
        });
        sized::write(result, &ours)?;
        ended.map(drop)
    })
}

/// # Safety
/// The header's conventions hold for every pointer.
unsafe fn search(
    host: &Host,
    market: *const volcut_walras_market,
    options: *const volcut_options,
    workspace: *mut c_void,
    size: usize,
    prices: *mut f64,
) -> Result<WalrasOutcome, Error> {
    // SAFETY: the caller's contract. The callback gets arrays of `goods` entries.
    unsafe {
        let (given, options) = (sized::read(market)?, read_options(options)?);
        let needed = WalrasMarket::size_for(given.goods, &options)?;
        let demand = given.demand.ok_or(ErrorKind::NullPointer)?;
        ErrorKind::InvalidOption.unless(given.gross_substitutes <= 1)?;
        let market = WalrasMarket::new(pointer::slice(given.supplies, given.goods)?, given.max_price);
        let market = if given.gross_substitutes == 1 { market.with_gross_substitutes() } else { market };
        let mut callback = |prices: &[f64], total: &mut [f64]| {
            flow_of(host.call_back(|| demand(given.user, prices.as_ptr(), given.goods, total.as_mut_ptr())))
        };
        market.solve_in(&options, &mut arena(workspace, size, needed)?, output(prices, given.goods)?, &mut callback)
    }
}
