use rand::RngExt;
use rand::seq::SliceRandom;
use volcut::markets::{FisherMarket, Table};
use volcut::{Options, Status};

use crate::model::{Fisher, Numbers, Triplets};
use crate::{Rng, assert_close, seeds, with_workspace};

/// Each buyer has up to `segments` segments for a good, in no order, and one anywhere with no limit.
pub fn random(rng: &mut Rng, numbers: Numbers, buyers: usize, goods: usize, segments: usize) -> Fisher {
    let budgets: Vec<f64> = (0..buyers).map(|_| numbers.draw(rng)).collect();
    let (density, mut entries) = (rng.random_range(0.1..1.0), Vec::new());
    for (buyer, budget) in budgets.iter().enumerate() {
        entries.push((buyer, rng.random_range(0..goods), numbers.draw(rng), f64::INFINITY));
        for good in (0..goods * segments).map(|k| k % goods) {
            let limit = if segments == 1 { f64::INFINITY } else { budget * numbers.draw(rng) / 6.0 };
            if rng.random_bool(density) {
                entries.push((buyer, good, numbers.draw(rng), limit));
            }
        }
    }
    entries.shuffle(rng);
    let mut market = Fisher { budgets, supplies: (0..goods).map(|_| numbers.draw(rng)).collect(), ..Fisher::default() };
    for (buyer, good, utility, limit) in entries {
        market.utilities.push(buyer, good, utility);
        market.limits.push(limit);
    }
    market
}

fn small(rng: &mut Rng, numbers: Numbers, segments: usize) -> Fisher {
    let (buyers, goods) = (rng.random_range(1..12), rng.random_range(1..9));
    random(rng, numbers, buyers, goods, segments)
}

#[test]
fn linear_markets_clear() {
    for (seed, mut rng) in seeds(200) {
        small(&mut rng, Numbers::MODERATE[seed as usize % 4], 1).equilibrium();
    }
}

#[test]
fn markets_with_spending_limits_clear() {
    for (seed, mut rng) in seeds(200) {
        small(&mut rng, Numbers::MODERATE[seed as usize % 4], 2).equilibrium();
    }
}

#[test]
fn larger_markets_clear_almost_to_the_last_digit() {
    for (seed, mut rng) in seeds(8) {
        let market = random(&mut rng, Numbers::MODERATE[seed as usize % 4], 60, 20, 1 + seed as usize / 4 % 2);
        let outcome = market.equilibrium().outcome;
        assert!(outcome.clearing_residual.max(outcome.budget_residual).max(outcome.optimality_residual) < 1e-11);
    }
}

#[test]
fn the_finish_goes_first_only_if_goods_have_few_buyers() {
    for (seed, mut rng) in seeds(8) {
        for (buyers, goods) in [(300, 200), (2000, 20)] {
            let budgets: Vec<f64> = (0..buyers).map(|_| rng.random_range(1.0..2.0)).collect();
            let mut market = Fisher { budgets, supplies: vec![1.0; goods], ..Fisher::default() };
            for (buyer, k) in (0..buyers).flat_map(|buyer| [0, 1, 2, 3].map(|k| (buyer, k))) {
                let good = if k == 0 { buyer % goods } else { rng.random_range(0..goods) };
                market.utilities.push(buyer, good, Numbers::MODERATE[seed as usize % 4].draw(&mut rng));
                market.limits.push(if k > 0 && seed % 8 >= 4 { rng.random_range(0.2..1.0) } else { f64::INFINITY });
            }
            let outcome = market.equilibrium().outcome;
            assert_eq!(outcome.calls == 0, goods == 200, "{outcome:?}");
            assert!(outcome.finish_steps < buyers as u64 / 2, "{outcome:?}");
        }
    }
}

#[test]
fn numbers_thirty_decades_apart_are_resolved() {
    for (seed, mut rng) in seeds(60) {
        small(&mut rng, Numbers::Spread(30.0), 1 + seed as usize % 2).equilibrium();
    }
}

#[test]
fn the_check_rejects_what_is_not_an_equilibrium() {
    let market = Fisher::linear(&[1.0, 1.0], &[[2.0, 1.0], [1.0, 2.0]]);
    let mut solution = market.equilibrium();
    for allocation in [[0.0, 1.0, 1.0, 0.0], [1.0, 0.0, 0.0, 0.999_999], [1.0, 1e-6, 0.0, 1.0]] {
        solution.allocation = allocation.to_vec();
        assert!(!market.holds(&solution));
    }
}

#[test]
fn a_dense_table_gives_the_same_answer_as_a_sparse_one() {
    let rows = [[1.0, 4.0, 0.0], [4.0, 2.0, 1.0], [0.0, 1.0, 2.0], [1.0, 1.0, 1.0]];
    let (budgets, options) = ([1.0, 1.0, 3.0, 0.5], Options::default());
    let market = FisherMarket::new(&budgets, 3, Table::dense(rows.as_flattened()));
    let (mut prices, mut allocation) = ([0.0; 3], [0.0; 12]);
    let size = market.workspace_size(&options).unwrap();
    with_workspace(size, |memory| market.solve(&options, memory, &mut prices, &mut allocation)).unwrap();
    let sparse = Fisher::linear(&budgets, &rows).equilibrium();
    assert_eq!((&prices[..], &allocation[..]), (&sparse.prices[..], &sparse.allocation[..]));
    assert_close(&prices, &[1.375, 1.375, 2.75]);
}

#[test]
fn a_limit_holds_back_spending() {
    // Without the limit the prices would be 9 and 1.
    let market = Fisher { limits: vec![4.0, f64::INFINITY], ..Fisher::linear(&[10.0], &[[9.0, 1.0]]) };
    assert_close(&market.equilibrium().prices, &[4.0, 6.0]);
}

#[test]
fn limits_that_add_up_to_the_budget_only_on_paper_are_enough() {
    let market = Fisher {
        limits: vec![0.1; 10],
        ..Fisher::linear(&[1.0], &[std::array::from_fn::<_, 10, _>(|j| 1.0 + j as f64)])
    };
    assert_close(&market.equilibrium().prices, &[0.1; 10]);
}

#[test]
fn an_unwanted_good_is_free_and_a_buyer_without_money_gets_nothing() {
    let solution = Fisher::linear(&[2.0, 0.0, 0.0], &[[1.0, 0.0, 0.0], [5.0, 5.0, 0.0], [0.0; 3]]).equilibrium();
    assert_close(&solution.prices, &[2.0, 0.0, 0.0]);
    assert_close(&solution.allocation[..6], &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_close(&Fisher::linear(&[0.0], &[[1.0, 2.0]]).equilibrium().prices, &[0.0, 0.0]);
    let empty = Fisher { budgets: vec![0.0], supplies: vec![1.0], utilities: Triplets::default(), limits: vec![] };
    assert_close(&empty.equilibrium().prices, &[0.0]);
}

#[test]
fn a_good_with_no_supply_is_priced_so_that_nobody_wants_it() {
    let market = Fisher { supplies: vec![2.0, 0.0], ..Fisher::linear(&[1.0, 3.0], &[[1.0, 5.0], [2.0, 1.0]]) };
    assert_close(&market.equilibrium().prices, &[2.0, 10.0]);
}

#[test]
fn units_do_not_matter() {
    for (money, utility, quantity) in [(1e300, 1e-300, 1e10), (1e-200, 1e300, 1e100), (1e307, 1e-310, 1e300)] {
        let market = Fisher::linear(&[money, 3.0 * money], &[[2.0 * utility, utility], [utility, utility]]);
        let market = Fisher { supplies: vec![quantity; 2], ..market };
        assert_close(&market.equilibrium().prices, &[2.0 * money / quantity; 2]);
    }
}

#[test]
fn prices_beyond_floating_point_are_reported() {
    let too_cheap = Fisher::linear(&[1e-200], &[[1.0, 1e-200]]);
    let too_dear = Fisher { supplies: vec![1e-200], ..Fisher::linear(&[1e200], &[[1.0]]) };
    for market in [too_cheap, too_dear] {
        assert_eq!(market.solve().unwrap().outcome.status, Status::PriceRange);
    }
}

#[test]
fn no_calls_at_all_still_give_honest_prices() {
    let mut options = Options::default();
    options.max_calls = 0;
    for (_, mut rng) in seeds(20) {
        let market = small(&mut rng, Numbers::Uniform, 2);
        let solution = market.solve_with(&options).unwrap();
        let expected = if market.holds(&solution) { Status::Solved } else { Status::CallLimit };
        assert_eq!((solution.outcome.status, solution.outcome.calls), (expected, 0));
    }
}

#[test]
fn a_call_limit_returns_true_residuals() {
    let (_, mut rng) = seeds(1).next().unwrap();
    let (market, mut options) = (random(&mut rng, Numbers::Uniform, 200, 10, 1), Options::default());
    options.max_calls = 2;
    let solution = market.solve_with(&options).unwrap();
    assert_eq!((solution.outcome.status, solution.outcome.calls), (Status::CallLimit, 2));
    let mut sold = [0.0; 10];
    market.utilities.columns.iter().zip(&solution.allocation).for_each(|(&good, quantity)| sold[good] += quantity);
    let worst = sold.iter().zip(&market.supplies).map(|(sold, supply)| (sold / supply - 1.0).abs()).fold(0.0, f64::max);
    assert_close(&[solution.outcome.clearing_residual], &[worst]);
}
