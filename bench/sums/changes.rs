//! Passes to solve a sum again after one bound has changed, beside those of a fresh solver.

use std::path::Path;

use volcut::{Reply, Solver, Status};

use super::problems::sums::Sum;
use super::{catalog, geometric_mean, with_solver};

/// The variables that are tried in each problem.
const TRIALS: usize = 6;

fn passes(sum: &Sum, solver: &mut Solver<'_>) -> f64 {
    let before = solver.outcome().calls;
    let outcome =
        solver.run_parts(|part, x, slope| Reply::Inside((sum.part)(part, x, slope))).expect("the replies are valid");
    assert!(matches!(outcome.status, Status::Solved | Status::SolvedInRegion), "{outcome:?}");
    (outcome.calls - before) as f64
}

pub fn report(data: &Path) {
    println!("One bound cuts the solution off, by a tenth of its variable. Target: a quarter of the cold passes.");
    println!("problem          cold  again  ratio");
    let mut ratios = Vec::new();
    for (name, sum) in catalog(data).into_iter().filter_map(|(name, _, sum)| Some((name, sum.ok()?))) {
        let (mut cold, mut again) = (0.0, 0.0);
        for trial in 0..TRIALS {
            let (j, mut lower, upper) = (trial * sum.setup.n() / TRIALS, sum.setup.lower.clone(), &sum.setup.upper);
            with_solver(&sum, |solver| {
                passes(&sum, solver);
                lower[j] = (solver.point()[j] + 0.1 * solver.point()[j].abs().max(1.0)).min(upper[j]);
                solver.set_bounds(&lower, upper).expect("the box is valid");
                again += passes(&sum, solver);
            });
            with_solver(&sum, |solver| {
                solver.set_bounds(&lower, upper).expect("the box is valid");
                cold += passes(&sum, solver);
            });
        }
        println!("{name:14} {:6.1} {:6.1} {:6.2}", cold / TRIALS as f64, again / TRIALS as f64, again / cold);
        ratios.push(again / cold);
    }
    println!("geometric mean: {:.2}\n", geometric_mean(&ratios));
}
