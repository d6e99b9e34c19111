//! The Eisenberg-Gale program in Clarabel: maximise sum_i budget_i t_i, with exp(t_i) <= u_i.x_i, x >= 0 and the
//! supplies. The prices are the supplies' multipliers.

use std::time::Duration;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, ExponentialConeT, IPSolver, NonnegativeConeT};

use crate::linear::Linear;
use crate::{Outcome, timed};

/// Reports the residual reached at Clarabel's default tolerance and at a tight one. Building the matrix is not timed.
pub fn race(market: &Linear, limit: Duration, row: impl Fn(&str, u64, Duration, f64)) -> Outcome {
    let (buyers, goods, entries) = (market.budgets.len(), market.supplies.len(), market.utilities.len());
    // In these units a buyer's quantities and utility are about 1, which suits an interior-point method.
    let units = buyers as f64 / market.supplies.iter().sum::<f64>();
    let top = market.utilities.iter().copied().fold(0.0, f64::max);
    let cone = |buyer: usize| goods + entries + 3 * buyer;
    let mut triplets = Vec::new();
    for (k, &utility) in market.utilities.iter().enumerate() {
        triplets.extend([(k % goods, k, 1.0), (goods + k, k, -1.0), (cone(k / goods) + 2, k, -utility / top)]);
    }
    triplets.extend((0..buyers).map(|buyer| (cone(buyer), entries + buyer, -1.0)));
    let (rows, columns, values) = triplets.into_iter().collect();
    let matrix = CscMatrix::new_from_triplets(cone(buyers), entries + buyers, rows, columns, values);
    let supplies = market.supplies.iter().map(|supply| supply * units).collect();
    let rhs = [supplies, vec![0.0; entries], [0.0, 1.0, 0.0].repeat(buyers)].concat();
    let cost = [vec![0.0; entries], market.budgets.iter().map(|budget| -budget).collect()].concat();
    let cones = [vec![NonnegativeConeT(goods + entries)], vec![ExponentialConeT(); buyers]].concat();
    let quadratic = CscMatrix::zeros((cost.len(), cost.len()));

    for tolerance in [1e-8, 1e-13] {
        let settings = DefaultSettings {
            verbose: false,
            time_limit: limit.as_secs_f64(),
            tol_gap_abs: tolerance,
            tol_gap_rel: tolerance,
            tol_feas: tolerance,
            ..DefaultSettings::default()
        };
        let (solver, setup) = timed(|| DefaultSolver::new(&quadratic, &cost, &matrix, &rhs, &cones, settings));
        let mut solver = solver?;
        let time = setup + timed(|| solver.solve()).1;
        let solution = &solver.solution;
        let prices: Vec<f64> = solution.z[..goods].iter().map(|price| price * units).collect();
        let allocation: Vec<f64> = solution.x[..entries].iter().map(|quantity| quantity.max(0.0) / units).collect();
        let name = format!("Clarabel {tolerance:.0e}, {:?}", solution.status);
        row(&name, solution.iterations.into(), time, market.residual(&prices, &allocation));
    }
    Ok(())
}
