use rand::RngExt;
use volcut::{ErrorKind, Status};

use crate::model::{Exchange, Numbers, Triplets};
use crate::{Rng, assert_close, seeds};

/// Rings of `ring` agents who own a good each. Other wants stay in the ring or lead to a later one.
pub fn rings(rng: &mut Rng, numbers: Numbers, count: usize, ring: usize) -> Exchange {
    let (n, density, mut utilities) = (count * ring, rng.random_range(0.0..1.0_f64).powi(2), Triplets::default());
    for agent in 0..n {
        let first = agent / ring * ring;
        for good in first..n {
            if good == first + (agent + 1) % ring || rng.random_bool(density) {
                utilities.push(agent, good, numbers.draw(rng));
            }
        }
    }
    Exchange::one_good_each(n, utilities)
}

/// Any pattern of wants and holdings, so that many of these markets have no equilibrium.
pub fn arbitrary(rng: &mut Rng, numbers: Numbers) -> Exchange {
    let (agents, goods) = (rng.random_range(1..8), rng.random_range(1..8));
    let [utilities, endowments] = [0.5, 0.3].map(|density| {
        let mut table = Triplets::default();
        for k in 0..agents * goods {
            if rng.random_bool(density) {
                table.push(k / goods, k % goods, numbers.draw(rng));
            }
        }
        table
    });
    Exchange { agents, goods, utilities, endowments }
}

/// Whether the agent owns a wanted good that no chain of purchases leads back to.
pub fn is_stranded(market: &Exchange, agent: usize) -> bool {
    let wants = |who: usize, good: usize| market.utilities.iter().any(|(i, j, u)| (i, j) == (who, good) && u > 0.0);
    let holdings = || market.endowments.iter().filter(|holding| holding.2 > 0.0);
    let paid = pathfinding::prelude::bfs_reach(agent, |&payer| {
        holdings().filter(|&(_, good, _)| wants(payer, good)).map(|(owner, _, _)| owner).collect::<Vec<_>>()
    });
    let paid: Vec<usize> = paid.collect();
    holdings().any(|(owner, good, _)| {
        owner == agent && (0..market.agents).any(|who| wants(who, good)) && !paid.iter().any(|&who| wants(who, good))
    })
}

#[test]
fn strongly_connected_markets_clear() {
    for (seed, mut rng) in seeds(200) {
        let n = rng.random_range(1..12);
        rings(&mut rng, Numbers::MODERATE[seed as usize % 4], 1, n).equilibrium();
    }
}

#[test]
fn markets_with_several_components_clear() {
    for (seed, mut rng) in seeds(100) {
        let (count, ring) = (rng.random_range(2..5), rng.random_range(1..5));
        let total: f64 =
            rings(&mut rng, Numbers::MODERATE[seed as usize % 4], count, ring).equilibrium().prices.iter().sum();
        assert_close(&[total], &[1.0]);
    }
}

#[test]
fn larger_markets_clear() {
    for (seed, mut rng) in seeds(8) {
        rings(&mut rng, Numbers::MODERATE[seed as usize % 4], 1, 40).equilibrium();
    }
}

/// Each of `agents` owns a unit of one good, and wants the next good and three others.
pub fn sparse(rng: &mut Rng, numbers: Numbers, agents: usize, goods: usize) -> Exchange {
    let (mut utilities, mut endowments) = (Triplets::default(), Triplets::default());
    for agent in 0..agents {
        endowments.push(agent, agent % goods, 1.0);
        utilities.push(agent, (agent + 1) % goods, numbers.draw(rng));
        (0..3).for_each(|_| utilities.push(agent, rng.random_range(0..goods), numbers.draw(rng)));
    }
    Exchange { agents, goods, utilities, endowments }
}

#[test]
fn sparse_markets_need_fewer_steps_than_goods_and_no_calls() {
    for (seed, mut rng) in seeds(8) {
        let outcome = sparse(&mut rng, Numbers::MODERATE[seed as usize % 4], 400, 300).equilibrium().outcome;
        assert!(outcome.calls == 0 && outcome.finish_steps < 300, "{outcome:?}");
    }
}

#[test]
fn utilities_twelve_decades_apart_are_resolved() {
    for (_, mut rng) in seeds(60) {
        rings(&mut rng, Numbers::Spread(12.0), 1, 8).equilibrium();
    }
}

#[test]
fn any_market_clears_or_names_a_stranded_agent() {
    let mut seen = [0; 3];
    for (seed, mut rng) in seeds(400) {
        let market = arbitrary(&mut rng, Numbers::MODERATE[seed as usize % 4]);
        let (kind, agent) = match market.solve() {
            Ok(solution) if solution.outcome.status == Status::NoEquilibrium => (0, solution.outcome.agent),
            Err(error) if error.kind() == ErrorKind::WantsNothing => (1, error.index()),
            _ => (2, market.equilibrium().outcome.agent),
        };
        assert_eq!(agent.is_some_and(|agent| is_stranded(&market, agent)), kind < 2, "{market:?}");
        seen[kind] += 1;
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn an_agent_whose_good_only_outsiders_want_is_named() {
    // Agent 0 pays agent 1, who pays agent 2, who keeps the money.
    let utilities = Triplets::from_rows(&[[1.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 1.0]]);
    let solution = Exchange::one_good_each(3, utilities).solve().unwrap();
    assert_eq!((solution.outcome.status, solution.outcome.agent), (Status::NoEquilibrium, Some(1)));
    assert_eq!(solution.prices, [0.0; 3]);
}

#[test]
fn the_owner_of_an_unwanted_good_gets_nothing() {
    let solution = Exchange::one_good_each(2, Triplets::from_rows(&[[0.0, 1.0], [0.0, 1.0]])).equilibrium();
    assert_close(&solution.prices, &[0.0, 1.0]);
    assert_close(&solution.allocation, &[0.0, 0.0, 0.0, 1.0]);
}

/// Each agent likes the next good `ratio` times better than the one before, so that prices grow by that ratio.
fn ladder(n: usize, ratio: f64) -> Exchange {
    let mut utilities = Triplets::default();
    for agent in 0..n {
        utilities.push(agent, agent.saturating_sub(1), 1.0);
        utilities.push(agent, agent, ratio);
        utilities.push(agent, (agent + 1).min(n - 1), ratio * ratio);
    }
    Exchange::one_good_each(n, utilities)
}

#[test]
fn prices_ninety_decades_apart_are_resolved() {
    let prices = ladder(32, 1e3).equilibrium().prices;
    assert!(prices[31] / prices[0] > 0.99e90, "{prices:?}");
}

#[test]
fn prices_beyond_floating_point_are_reported() {
    let mut one_way = Triplets::default();
    for agent in 0..5 {
        one_way.push(agent, agent, 1.0);
        one_way.push(agent, (agent + 1).min(4), 1e100);
    }
    for market in [ladder(12, 1e50), Exchange::one_good_each(5, one_way)] {
        assert_eq!(market.solve().unwrap().outcome.status, Status::PriceRange);
    }
}
