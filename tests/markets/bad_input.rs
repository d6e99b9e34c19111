use rand::RngExt;
use rand::seq::IndexedRandom;
use volcut::markets::{ExchangeMarket, FisherMarket, Table};
use volcut::{Error, ErrorKind, Options, Status};

use crate::model::{Exchange, Fisher, Numbers, Triplets};
use crate::{Rng, exchange, fisher, seeds};

fn cause<T>(result: Result<T, Error>) -> Option<(ErrorKind, Option<usize>)> {
    result.err().map(|error| (error.kind(), error.index()))
}

#[test]
fn a_bad_fisher_market_names_its_row() {
    let refusal = |spoil: &dyn Fn(&mut Fisher)| {
        let mut market = Fisher::linear(&[1.0; 3], &[[1.0, 2.0]; 3]);
        spoil(&mut market);
        cause(market.solve())
    };
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        assert_eq!(refusal(&|market| market.utilities.values[5] = bad), Some((ErrorKind::InvalidUtility, Some(2))));
        assert_eq!(refusal(&|market| market.budgets[1] = bad), Some((ErrorKind::InvalidBudget, Some(1))));
        assert_eq!(refusal(&|market| market.supplies[1] = bad), Some((ErrorKind::InvalidSupply, Some(1))));
        assert_eq!(refusal(&|market| market.limits[3] = -bad.abs()), Some((ErrorKind::InvalidSegment, Some(3))));
    }
    assert_eq!(refusal(&|market| market.utilities.rows[4] = 3), Some((ErrorKind::InvalidSegment, Some(4))));
    assert_eq!(refusal(&|market| market.utilities.columns[4] = usize::MAX), Some((ErrorKind::InvalidSegment, Some(4))));
    assert_eq!(refusal(&|market| market.utilities.values[2..4].fill(0.0)), Some((ErrorKind::WantsNothing, Some(1))));
    assert_eq!(refusal(&|market| market.supplies.fill(0.0)), Some((ErrorKind::WantsNothing, Some(0))));
    assert_eq!(refusal(&|market| market.limits[4..].fill(0.4)), Some((ErrorKind::CannotSpendBudget, Some(2))));
    assert_eq!(refusal(&|market| market.utilities.rows.truncate(5)), Some((ErrorKind::LengthMismatch, None)));
    assert_eq!(refusal(&|market| market.limits.truncate(5)), Some((ErrorKind::LengthMismatch, None)));
    assert_eq!(refusal(&|market| market.budgets.clear()), Some((ErrorKind::Dimension, None)));
}

#[test]
fn a_bad_exchange_market_names_its_row() {
    let refusal = |spoil: &dyn Fn(&mut Exchange)| {
        let mut market = Exchange::one_good_each(2, Triplets::from_rows(&[[1.0, 2.0]; 2]));
        spoil(&mut market);
        cause(market.solve())
    };
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        assert_eq!(refusal(&|market| market.utilities.values[2] = bad), Some((ErrorKind::InvalidUtility, Some(1))));
        assert_eq!(refusal(&|market| market.endowments.values[1] = bad), Some((ErrorKind::InvalidSupply, Some(1))));
    }
    assert_eq!(refusal(&|market| market.endowments.columns[1] = 2), Some((ErrorKind::InvalidSegment, Some(1))));
    assert_eq!(refusal(&|market| market.utilities.values[2..].fill(0.0)), Some((ErrorKind::WantsNothing, Some(1))));
    let overflow = |market: &mut Exchange| (0..2).for_each(|_| market.endowments.push(1, 0, f64::MAX));
    assert_eq!(refusal(&overflow), Some((ErrorKind::InvalidSupply, Some(1))));
}

#[test]
fn bad_sizes_are_refused_and_the_outputs_kept() {
    let (options, table) = (Options::default(), Table::dense(&[1.0; 4]));
    let (mut prices, mut allocation, mut memory) = ([7.0; 2], [7.0; 4], vec![0; 1 << 20]);
    let kind = |result| cause(result).map(|cause| cause.0);
    for (rows, bytes, expected) in [(2, 500, ErrorKind::WorkspaceTooSmall), (3, 1 << 20, ErrorKind::LengthMismatch)] {
        let (budgets, memory) = (vec![1.0; rows], &mut memory[..bytes]);
        let (fisher, exchange) = (FisherMarket::new(&budgets, 2, table), ExchangeMarket::new(rows, 2, table));
        assert_eq!(kind(fisher.solve(&options, memory, &mut prices, &mut allocation)), Some(expected));
        assert_eq!(kind(exchange.solve(&options, memory, &mut prices, &mut allocation)), Some(expected));
    }
    assert_eq!((prices, allocation), ([7.0; 2], [7.0; 4]));
    for (agents, goods) in [(0, 2), (2, 0), (usize::MAX, 2), (2, usize::MAX)] {
        let size = ExchangeMarket::new(agents, goods, table).workspace_size(&options);
        assert_eq!(cause(size), Some((ErrorKind::Dimension, None)));
    }
}

fn sprinkle_extremes(rng: &mut Rng, numbers: &mut [f64]) {
    let extremes = [0.0, -0.0, 5e-324, 1e-310, 1e-300, 1e-150, 1e-17, 1e17, 1e150, 1e300, f64::MAX];
    let rate = rng.random_range(0.0..1.0_f64).powi(3);
    for number in numbers {
        if rng.random_bool(rate) {
            *number = *extremes.choose(rng).unwrap();
        }
    }
}

#[test]
fn extreme_numbers_never_give_a_false_fisher_equilibrium() {
    for (seed, mut rng) in seeds(200) {
        let mut market = fisher::random(&mut rng, Numbers::Tied, 3, 3, 1 + seed as usize % 2);
        for numbers in [&mut market.budgets, &mut market.supplies, &mut market.utilities.values, &mut market.limits] {
            sprinkle_extremes(&mut rng, numbers);
        }
        match market.solve() {
            Ok(solution) if solution.outcome.status == Status::Solved => {
                assert!(market.holds(&solution), "{market:?}\n{solution:?}")
            }
            Ok(solution) => assert_eq!(solution.outcome.status, Status::PriceRange, "{market:?}\n{solution:?}"),
            Err(error) => assert!(matches!(error.kind(), ErrorKind::WantsNothing | ErrorKind::CannotSpendBudget)),
        }
    }
}

#[test]
fn extreme_numbers_never_give_a_false_exchange_answer() {
    for (_, mut rng) in seeds(200) {
        let mut market = exchange::arbitrary(&mut rng, Numbers::Tied);
        sprinkle_extremes(&mut rng, &mut market.utilities.values);
        sprinkle_extremes(&mut rng, &mut market.endowments.values);
        match market.solve() {
            Ok(solution) => match solution.outcome.status {
                Status::Solved => assert!(market.holds(&solution), "{market:?}\n{solution:?}"),
                Status::NoEquilibrium => assert!(exchange::is_stranded(&market, solution.outcome.agent.unwrap())),
                status => assert_eq!(status, Status::PriceRange, "{market:?}\n{solution:?}"),
            },
            Err(error) => assert!(matches!(error.kind(), ErrorKind::WantsNothing | ErrorKind::InvalidSupply)),
        }
    }
}
