use std::ops::ControlFlow;

use pathfinding::prelude::{Matrix, kuhn_munkres};
use rand::RngExt;
use volcut::markets::{WalrasMarket, WalrasOutcome};
use volcut::{Error, ErrorKind, Options, Status};

use crate::{Rng, seeds, with_workspace};

fn solve_with(
    market: WalrasMarket<'_>,
    options: &Options,
    prices: &mut [f64],
    demand: impl FnMut(&[f64], &mut [f64]) -> ControlFlow<()>,
) -> Result<WalrasOutcome, Error> {
    with_workspace(market.workspace_size(options)?, |memory| market.solve(options, memory, prices, demand))
}

fn solve(
    market: WalrasMarket<'_>,
    goods: usize,
    mut demand: impl FnMut(&[f64], &mut [f64]),
) -> (WalrasOutcome, Vec<f64>) {
    let (mut prices, mut calls) = (vec![f64::NAN; goods], 0);
    let outcome = solve_with(market, &Options::default(), &mut prices, |prices, total| {
        assert!(prices.iter().all(|&price| price >= 0.0));
        calls += 1;
        demand(prices, total);
        ControlFlow::Continue(())
    });
    assert_eq!(outcome.unwrap().calls, calls);
    (outcome.unwrap(), prices)
}

/// Buyers who each want one unit at most.
struct UnitDemand {
    values: Vec<Vec<i64>>,
    supplies: Vec<f64>,
}

impl UnitDemand {
    fn random(rng: &mut Rng, top: i64) -> Self {
        let (buyers, goods) = (rng.random_range(1..12), rng.random_range(1..8));
        let values = (0..buyers).map(|_| (0..goods).map(|_| rng.random_range(0..=top)).collect()).collect();
        Self { values, supplies: (0..goods).map(|_| [0.0, 1.0, 1.0, 1.0, 2.0][rng.random_range(0..5)]).collect() }
    }

    fn best(values: &[i64], prices: &[f64]) -> Option<(usize, f64)> {
        let surpluses = values.iter().zip(prices).map(|(&value, price)| value as f64 - price).enumerate();
        surpluses.filter(|&(_, surplus)| surplus > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn demand(&self, prices: &[f64], total: &mut [f64]) {
        self.values.iter().filter_map(|values| Self::best(values, prices)).for_each(|(good, _)| total[good] += 1.0);
    }

    fn potential(&self, prices: &[f64]) -> f64 {
        let surplus: f64 = self.values.iter().filter_map(|values| Self::best(values, prices)).map(|best| best.1).sum();
        surplus + prices.iter().zip(&self.supplies).map(|(price, supply)| price * supply).sum::<f64>()
    }

    /// The value of the best assignment, with one more unit of the good `extra`.
    fn welfare(&self, extra: Option<usize>) -> f64 {
        let units = self.supplies.iter().enumerate().flat_map(|(good, &supply)| vec![good; supply as usize]);
        let units: Vec<usize> = units.chain(extra).collect();
        let value = |(buyer, unit): (usize, usize)| units.get(unit).map_or(0, |&good| self.values[buyer][good]);
        kuhn_munkres(&Matrix::from_fn(self.values.len(), units.len() + self.values.len(), value)).0 as f64
    }
}

#[test]
fn unit_demand_gets_the_lowest_prices_exactly() {
    for (seed, mut rng) in seeds(200) {
        let top = [1, 3, 100, 1_000_000_000][seed as usize % 4];
        let buyers = UnitDemand::random(&mut rng, top);
        let market = WalrasMarket::new(&buyers.supplies, top as f64).with_gross_substitutes();
        let (outcome, prices) = solve(market, buyers.supplies.len(), |prices, total| buyers.demand(prices, total));
        // The lowest price of a good is what one more unit of it would add to welfare.
        let lowest: Vec<f64> =
            (0..prices.len()).map(|good| buyers.welfare(Some(good)) - buyers.welfare(None)).collect();
        assert_eq!((outcome.status, prices), (Status::Solved, lowest), "seed {seed}");
    }
}

#[test]
fn buyers_of_many_units_get_the_lowest_prices_exactly() {
    for (_, mut rng) in seeds(30) {
        // Falling values for further units of each good: the lowest price is the highest losing bid.
        let bids: Vec<Vec<f64>> = (0..4).map(|_| (0..30).map(|_| rng.random_range(0..50).into()).collect()).collect();
        let supplies: Vec<f64> = (0..4).map(|_| rng.random_range(0..35).into()).collect();
        let count = |good: usize, price: f64| bids[good].iter().filter(|&&bid| bid > price).count() as f64;
        let (outcome, prices) =
            solve(WalrasMarket::new(&supplies, 1e300).with_gross_substitutes(), 4, |prices, total| {
                (0..4).for_each(|good| total[good] = count(good, prices[good]));
            });
        let lowest =
            (0..4).map(|good| (0..).map(f64::from).find(|&price| count(good, price) <= supplies[good]).unwrap());
        assert_eq!((outcome.status, prices), (Status::Solved, lowest.collect()));
    }
}

#[test]
fn buyers_of_two_goods_get_the_lowest_minimiser_of_the_potential() {
    for (_, mut rng) in seeds(40) {
        let values: Vec<[f64; 4]> = (0..4).map(|_| std::array::from_fn(|_| rng.random_range(0..6).into())).collect();
        // Each buyer's two best surpluses, where positive.
        let purchases = |prices: &[f64]| -> Vec<(usize, f64)> {
            let best_two = |values: &[f64; 4]| {
                let mut offers: Vec<_> = (0..4).map(|good| (good, values[good] - prices[good])).collect();
                offers.sort_by(|a, b| b.1.total_cmp(&a.1));
                offers.into_iter().take(2).filter(|offer| offer.1 > 0.0)
            };
            values.iter().flat_map(best_two).collect()
        };
        let market = WalrasMarket::new(&[1.0; 4], 5.0).with_gross_substitutes();
        let (outcome, prices) =
            solve(market, 4, |p, total| purchases(p).iter().for_each(|&(good, _)| total[good] += 1.0));
        let grid = (0..6_u32.pow(4)).map(|code| [1, 6, 36, 216].map(|place| f64::from(code / place % 6)));
        let lowest = grid.min_by_key(|p| {
            let revenue: f64 = p.iter().sum();
            ((revenue + purchases(p).iter().map(|offer| offer.1).sum::<f64>()) as i64, revenue as i64)
        });
        assert_eq!((outcome.status, prices), (Status::Solved, lowest.unwrap().to_vec()));
    }
}

#[test]
fn without_the_declaration_only_a_matching_reply_solves() {
    let mut solved = [0; 2];
    for (seed, mut rng) in seeds(100) {
        let kind = seed as usize % 2;
        let buyers = UnitDemand::random(&mut rng, [3, 10_000][kind]);
        let (market, goods) = (WalrasMarket::new(&buyers.supplies, 10_000.0), buyers.supplies.len());
        let (outcome, prices) = solve(market, goods, |prices, total| buyers.demand(prices, total));
        assert!(buyers.potential(&prices) - buyers.welfare(None) <= outcome.gap + 1e-9, "seed {seed}");
        if outcome.status == Status::Solved {
            let mut total = vec![0.0; goods];
            buyers.demand(&prices, &mut total);
            assert!(
                (0..goods).all(|j| total[j] == buyers.supplies[j] || total[j] < buyers.supplies[j] && prices[j] == 0.0)
            );
            solved[kind] += 1;
        } else {
            assert!(outcome.status == Status::Unconfirmed && outcome.gap <= 1e-6, "seed {seed}: {outcome:?}");
        }
    }
    assert!(solved[1] >= 48, "{solved:?}");
}

/// Buyers with a value for each subset of two goods.
fn bundle_demand(values: &[[f64; 4]], prices: &[f64], total: &mut [f64]) {
    for values in values {
        let surplus = |set: usize| values[set] - (set & 1) as f64 * prices[0] - (set >> 1) as f64 * prices[1];
        let best = (0..4).max_by(|&a, &b| surplus(a).total_cmp(&surplus(b))).unwrap();
        total[0] += (best & 1) as f64;
        total[1] += (best >> 1) as f64;
    }
}

#[test]
fn complements_with_no_equilibrium_are_never_solved() {
    for scale in [1.0, 2.0, 10.0, 1000.0] {
        let values = [[0.0, 0.0, 0.0, 3.0 * scale], [0.0, 2.0 * scale, 2.0 * scale, 2.0 * scale]];
        let market = WalrasMarket::new(&[1.0; 2], 3.0 * scale);
        for market in [market, market.with_gross_substitutes()] {
            let (outcome, _) = solve(market, 2, |prices, total| bundle_demand(&values, prices, total));
            assert_eq!(outcome.status, Status::Unconfirmed);
        }
    }
}

#[test]
fn complements_with_an_equilibrium_are_solved() {
    let values = [[0.0, 0.0, 0.0, 5.0], [0.0, 2.0, 2.0, 2.0]];
    let (outcome, p) =
        solve(WalrasMarket::new(&[1.0; 2], 5.0), 2, |prices, total| bundle_demand(&values, prices, total));
    assert!(outcome.status == Status::Solved && p[0] >= 2.0 && p[1] >= 2.0 && p[0] + p[1] <= 5.0);
}

#[test]
fn a_price_limit_that_is_too_low_is_not_taken_for_the_price() {
    for (value, limit, status) in [(50, 20.0, Status::Unconfirmed), (1 << 40, 1e13, Status::PriceRange)] {
        let buyers = UnitDemand { values: vec![vec![value]; 2], supplies: vec![1.0] };
        let market = WalrasMarket::new(&buyers.supplies, limit).with_gross_substitutes();
        assert_eq!(solve(market, 1, |prices, total| buyers.demand(prices, total)).0.status, status);
    }
}

#[test]
fn a_stop_a_limit_and_a_bad_reply_each_leave_prices() {
    let (market, mut options) = (WalrasMarket::new(&[1.0; 2], 100.0), Options::default());
    options.max_calls = 6;
    let run = |flow: ControlFlow<()>, last_demand: f64| {
        let (mut prices, mut calls) = ([f64::NAN; 2], 0);
        let result = solve_with(market, &options, &mut prices, |_, total| {
            calls += 1;
            total.copy_from_slice(&[2.0, if calls < 4 { 2.0 } else { last_demand }]);
            if calls < 4 { ControlFlow::Continue(()) } else { flow }
        });
        assert!(prices.iter().all(|price| (0.0..=125.0).contains(price)));
        result.map(|outcome| (outcome.status, outcome.calls)).map_err(|error| (error.kind(), error.index()))
    };
    assert_eq!(run(ControlFlow::Break(()), f64::NAN), Ok((Status::Stopped, 3)));
    assert_eq!(run(ControlFlow::Continue(()), 2.0), Ok((Status::CallLimit, 6)));
    for bad in [f64::NAN, f64::INFINITY, -1.0, 0.5, 1e12] {
        assert_eq!(run(ControlFlow::Continue(()), bad), Err((ErrorKind::InvalidDemand, Some(1))));
    }
}

#[test]
fn replies_at_random_end_soon() {
    for (seed, mut rng) in seeds(40) {
        let market = WalrasMarket::new(&[1.0; 3], [5e-324, 1.0, 1e9, f64::MAX][seed as usize % 4]);
        let (outcome, prices) = solve(market, 3, |_, total| {
            total.fill_with(|| rng.random_range(0..3).into());
            total[seed as usize % 3] = 2.0;
        });
        assert!(
            outcome.status != Status::Solved && outcome.calls < 5000 && prices.iter().all(|price| price.is_finite())
        );
    }
}

#[test]
fn bad_supplies_and_limits_are_refused() {
    let refusal = |supplies: &[f64], limit: f64, goods: usize| {
        let market = WalrasMarket::new(supplies, limit);
        let error = solve_with(market, &Options::default(), &mut vec![0.0; goods], |_, _| unreachable!()).unwrap_err();
        (error.kind(), error.index())
    };
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        assert_eq!(refusal(&[1.0, bad], 1.0, 2), (ErrorKind::InvalidSupply, Some(1)));
        assert_eq!(refusal(&[1.0], bad, 1), (ErrorKind::InvalidPriceLimit, None));
    }
    assert_eq!(refusal(&[1.5], 1.0, 1), (ErrorKind::InvalidSupply, Some(0)));
    assert_eq!(refusal(&[], 1.0, 0), (ErrorKind::Dimension, None));
    assert_eq!(refusal(&[1.0], 1.0, 2), (ErrorKind::LengthMismatch, None));
}
