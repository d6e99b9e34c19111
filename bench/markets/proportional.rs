//! Proportional response: each buyer splits the budget in proportion to the utility that each good last gave.

use std::time::Duration;

use nalgebra::DVectorView;

use crate::linear::Linear;
use crate::timed;

/// Smaller bids are raised to this, since subnormal numbers would slow the peer down.
const LEAST_BID: f64 = 1e-200;

/// Reports when the residual first passes 1e-3, 1e-6 and 1e-9, or time runs out. Measuring it is not timed.
pub fn race(market: &Linear, limit: Duration, row: impl Fn(&str, u64, Duration, f64)) {
    let goods = market.supplies.len();
    let mut bids: Vec<f64> = market.budgets.iter().flat_map(|budget| vec![budget / goods as f64; goods]).collect();
    let mut revenues = vec![market.budgets.iter().sum::<f64>() / goods as f64; goods];
    let (mut iterations, mut time, mut residual) = (0, Duration::ZERO, f64::INFINITY);
    for target in [1e-3, 1e-6, 1e-9] {
        while residual > target && time < limit {
            let batch = 1 + iterations / 50;
            time += timed(|| (0..batch).for_each(|_| respond(market, &mut bids, &mut revenues))).1;
            iterations += batch;
            let prices: Vec<f64> =
                revenues.iter().zip(&market.supplies).map(|(money, supply)| money / supply).collect();
            let allocation: Vec<f64> = bids.iter().zip(prices.iter().cycle()).map(|(bid, price)| bid / price).collect();
            residual = market.residual(&prices, &allocation);
        }
        if residual > target {
            return row("proportional response, out of time", iterations, time, residual);
        }
        row(&format!("proportional response to {target:.0e}"), iterations, time, residual);
    }
}

fn respond(market: &Linear, bids: &mut [f64], revenues: &mut [f64]) {
    let goods = revenues.len();
    let per_money: Vec<f64> = market.supplies.iter().zip(&*revenues).map(|(supply, money)| supply / money).collect();
    revenues.fill(0.0);
    for ((bids, utilities), budget) in bids.chunks_mut(goods).zip(market.utilities.chunks(goods)).zip(&market.budgets) {
        bids.iter_mut().zip(utilities).for_each(|(bid, utility)| *bid *= utility);
        let scale = budget / DVectorView::from(&*bids).dot(&DVectorView::from(&per_money[..]));
        for ((bid, quantity), revenue) in bids.iter_mut().zip(&per_money).zip(&mut *revenues) {
            let next = *bid * quantity * scale;
            *bid = if next > LEAST_BID { next } else { LEAST_BID };
            *revenue += *bid;
        }
    }
}
