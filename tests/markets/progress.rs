use std::ops::ControlFlow;

use volcut::markets::{ExchangeMarket, FisherMarket, MarketOutcome};
use volcut::{Options, Status};

use crate::model::{Numbers, Solution};
use crate::{exchange, fisher, seeds, with_workspace};

type Progress<'a> = &'a mut dyn FnMut(&MarketOutcome) -> ControlFlow<()>;

/// Stops a search at each of its reports in turn. Returns how many of those runs ended as `Stopped`.
fn stop_everywhere(solve: impl Fn(Progress<'_>) -> Solution, holds: impl Fn(&Solution) -> bool) -> usize {
    let counts = |outcome: &MarketOutcome| (outcome.calls, outcome.finish_steps);
    let mut reports = Vec::new();
    let whole = solve(&mut |now| {
        assert_eq!(now.status, Status::Running);
        reports.push(counts(now));
        ControlFlow::Continue(())
    });
    assert!(whole.outcome.status == Status::Solved && holds(&whole));
    assert_eq!(reports.len() as u64, whole.outcome.calls + whole.outcome.finish_steps);

    let is_stopped_at = |&&last: &&(u64, u64)| {
        let mut asked = false;
        let solution = solve(&mut |now| {
            assert!(!asked, "a report came after the request to stop");
            asked = counts(now) == last;
            if asked { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let expected = if holds(&solution) { Status::Solved } else { Status::Stopped };
        assert_eq!((solution.outcome.status, counts(&solution.outcome)), (expected, last));
        expected == Status::Stopped
    };
    reports.iter().filter(is_stopped_at).count()
}

#[test]
fn a_fisher_market_stops_wherever_it_is_asked_to() {
    for (_, mut rng) in seeds(3) {
        let (model, options) = (fisher::random(&mut rng, Numbers::Uniform, 8, 4, 2), Options::default());
        let market = FisherMarket::new(&model.budgets, 4, model.utilities.table());
        let market = market.with_supplies(&model.supplies).with_limits(&model.limits);
        let solve = |progress: Progress<'_>| {
            let (mut prices, mut allocation) = (vec![f64::NAN; 4], vec![f64::NAN; model.limits.len()]);
            let outcome = with_workspace(market.workspace_size(&options).unwrap(), |memory| {
                market.solve_with_progress(&options, memory, &mut prices, &mut allocation, progress).unwrap()
            });
            Solution { outcome, prices, allocation }
        };
        assert!(stop_everywhere(solve, |solution| model.holds(solution)) > 0);
    }
}

#[test]
fn an_exchange_market_stops_wherever_it_is_asked_to() {
    let mut stopped = 0;
    for (_, mut rng) in seeds(4) {
        let (model, options) = (exchange::rings(&mut rng, Numbers::Uniform, 2, 3), Options::default());
        let market = ExchangeMarket::new(6, 6, model.utilities.table());
        let solve = |progress: Progress<'_>| {
            let (mut prices, mut allocation) = (vec![f64::NAN; 6], vec![f64::NAN; model.utilities.values.len()]);
            let outcome = with_workspace(market.workspace_size(&options).unwrap(), |memory| {
                market.solve_with_progress(&options, memory, &mut prices, &mut allocation, progress).unwrap()
            });
            Solution { outcome, prices, allocation }
        };
        stopped += stop_everywhere(solve, |solution| model.holds(solution));
    }
    assert!(stopped > 0);
}

#[test]
fn a_search_cut_short_returns_prices_near_the_equilibrium() {
    for (_, mut rng) in seeds(3) {
        let (model, options) = (exchange::sparse(&mut rng, Numbers::Uniform, 1200, 40), Options::default());
        let market = ExchangeMarket::new(1200, 40, model.utilities.table()).with_endowments(model.endowments.table());
        let whole = model.equilibrium();
        assert!(whole.outcome.calls >= 20);
        let (mut prices, mut allocation) = (vec![0.0; 40], vec![0.0; whole.allocation.len()]);
        for last in 1..=whole.outcome.calls {
            let stop = |now: &MarketOutcome| {
                if now.calls == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let outcome = with_workspace(market.workspace_size(&options).unwrap(), |memory| {
                market.solve_with_progress(&options, memory, &mut prices, &mut allocation, stop).unwrap()
            });
            assert!(outcome.status == Status::Stopped && outcome.clearing_residual < 2.0, "{outcome:?}");
            assert!(prices.iter().zip(&whole.prices).all(|(price, exact)| (price / exact).ln().abs() < 0.5));
        }
    }
}
