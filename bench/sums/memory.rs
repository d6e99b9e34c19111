//! Passes in a share of the memory that an unlimited run uses.

use std::path::Path;

use volcut::{Options, Outcome, Reply, Solver, Task};

use super::problems::sums::Sum;
use super::{catalog, geometric_mean, options_for};

/// The outcome in so many bytes, or in the least if that is more.
fn solve(sum: &Sum, options: &Options, bytes: usize) -> Outcome {
    let least = volcut::least_workspace_size(sum.setup.n(), options).expect("the sizes are valid");
    let (mut workspace, problem) = (vec![0; bytes.max(least)], sum.setup.problem().with_linear(&sum.linear));
    let mut solver = Solver::new(Task::Minimize, &problem, options, &mut workspace).expect("the problem is valid");
    solver.run_parts(|part, x, slope| Reply::Inside((sum.part)(part, x, slope))).expect("the replies are valid")
}

pub fn report(data: &Path) {
    println!("Passes in a half and a quarter of the bytes that an unlimited run uses. Target: 1.5 times in a quarter.");
    println!("problem        least kB  used kB  passes  in a half             in a quarter");
    let mut ratios = [Vec::new(), Vec::new()];
    for (name, sum) in catalog(data).into_iter().filter_map(|(name, _, sum)| Some((name, sum.ok()?))) {
        let (options, n) = (options_for(&sum), sum.setup.n());
        let [least, usual] = [volcut::least_workspace_size, volcut::workspace_size].map(|size| size(n, &options));
        let free = solve(&sum, &options, usual.expect("the sizes are valid"));
        print!("{name:14} {:8} {:8} {:7}", least.unwrap_or(0) / 1000, free.workspace_used / 1000, free.calls);
        for (share, ratios) in [2, 4].into_iter().zip(&mut ratios) {
            let outcome = solve(&sum, &options, free.workspace_used / share);
            print!("  {:4} {:16}", outcome.calls, format!("{:?}", outcome.status));
            ratios.extend(
                (outcome.gap <= free.gap.max(1e-6 * free.value.abs()))
                    .then(|| outcome.calls as f64 / free.calls as f64),
            );
        }
        println!();
    }
    for (share, ratios) in ["half", "quarter"].into_iter().zip(ratios) {
        println!("in a {share}: {} solved, in {:.2} times the passes", ratios.len(), geometric_mean(&ratios));
    }
    println!();
}
