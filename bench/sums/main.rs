//! Sums of parts: passes beside ConicBundle, growth with the number of parts, large sparse sums, changed bounds, little
//! memory, and workers that do not wait for each other.
//!
//! `cargo bench --bench sums -- DATA [passes|growth|sparse|changes|memory|workers]` takes the suite's folder of public files.

mod changes;
mod memory;
#[path = "../problems/mod.rs"]
mod problems;
mod sparse;
mod workers;

use std::io::Result;
use std::path::Path;
use std::time::{Duration, Instant};

use problems::functions::{cb3_link, chained_cb3, chained_lq, lq_link};
use problems::sums::{self, Sum};
use volcut::{Options, Reply, Solver, Status, Task};

/// Each problem, with ConicBundle 1.a.2's passes to an error of 1e-6, using one function for each part.
fn catalog(data: &Path) -> Vec<(&'static str, u64, Result<Sum>)> {
    let gap = |name: &str| data.join(format!("gap/{name}.txt"));
    vec![
        ("tr48", 29, sums::tr48(&data.join("nonsmooth"))),
        ("chained-lq", 12, Ok(sums::chain(chained_lq(100), lq_link))),
        ("chained-cb3", 16, Ok(sums::chain(chained_cb3(100), cb3_link))),
        ("c10100-jobs", 10, sums::jobs(&gap("c10100"), 1387.009710621)),
        ("d05100-jobs", 10, sums::jobs(&gap("d05100"), 6345.412611886)),
        ("e20200-jobs", 27, sums::jobs(&gap("e20200"), 22355.933849410)),
        ("c10100-agents", 57, sums::knapsacks(&gap("c10100"), 1399.857142857)),
        ("d05100-agents", 149, sums::knapsacks(&gap("d05100"), 6349.921173560)),
        ("e20200-agents", 107, sums::knapsacks(&gap("e20200"), 22376.763440860)),
        ("d10400-agents", 333, sums::knapsacks(&gap("d10400"), 24958.61036)),
    ]
}

fn options_for(sum: &Sum) -> Options {
    let mut options = Options::default();
    (options.parts, options.max_calls) = (sum.parts, 2000);
    options
}

/// Hands `job` a new solver for the sum, and returns its result with the size of the workspace.
fn with_solver<T>(sum: &Sum, job: impl FnOnce(&mut Solver<'_>) -> T) -> (T, usize) {
    let options = options_for(sum);
    let mut workspace = vec![0; volcut::workspace_size(sum.setup.n(), &options).expect("the sizes are valid")];
    let problem = sum.setup.problem().with_linear(&sum.linear);
    let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).expect("the problem is valid");
    (job(&mut solver), workspace.len())
}

/// The same for a job that solves the sum as it is.
fn with_checked_solver<T>(sum: &Sum, job: impl FnOnce(&mut Solver<'_>) -> T) -> (T, usize) {
    with_solver(sum, |solver| {
        let (result, outcome) = (job(solver), solver.outcome());
        let too_high = outcome.lower_bound > sum.optimum + 1e-9 * sum.optimum.abs();
        assert!(outcome.status == Status::Solved && !too_high, "{outcome:?}");
        result
    })
}

struct Cost {
    /// The passes until the best value was within 1e-6, and until that was proved.
    reach: u64,
    passes: u64,
    in_solver: Duration,
    bytes: usize,
}

fn solve(sum: &Sum) -> Cost {
    let (began, mut in_oracle, mut totals) = (Instant::now(), Duration::ZERO, Vec::new());
    let oracle = |part: usize, x: &[f64], slope: &mut [f64]| {
        let asked = Instant::now();
        if part == 0 {
            totals.push(problems::dot(&sum.linear, x));
        }
        let value = (sum.part)(part, x, slope);
        *totals.last_mut().expect("part 0 is first") += value;
        in_oracle += asked.elapsed();
        Reply::Inside(value)
    };
    let (passes, bytes) =
        with_checked_solver(sum, |solver| solver.run_parts(oracle).expect("the replies are valid").calls);
    let reach = totals.iter().position(|&total| total <= sum.optimum + 1e-6 * sum.optimum.abs());
    Cost { reach: reach.map_or(passes, |at| at as u64 + 1), passes, in_solver: began.elapsed() - in_oracle, bytes }
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn passes(data: &Path) {
    println!("Passes to 1e-6. Target: no more than ConicBundle's, in geometric mean.");
    println!("problem            n  parts  reach  proved  ConicBundle  solver ms");
    let mut ratios = Vec::new();
    for (name, peer, sum) in catalog(data) {
        let Ok(sum) = sum.inspect_err(|error| println!("{name:14} skipped: {error}")) else { continue };
        let (Cost { reach, passes, in_solver, .. }, n) = (solve(&sum), sum.setup.n());
        println!("{name:14} {n:5} {:6} {reach:6} {passes:7} {peer:12} {:10}", sum.parts, in_solver.as_millis());
        ratios.push(reach as f64 / peer as f64);
    }
    println!("reach over ConicBundle's: {:.3}\n", geometric_mean(&ratios));
}

fn growth() {
    println!("Scenarios in 20 variables. Target: time and memory about linear.\n parts  passes  solver ms     MB");
    for parts in [1000, 10_000, 100_000] {
        let Cost { passes, in_solver, bytes, .. } = solve(&sums::shortfalls(20, parts, 1));
        println!("{parts:6} {passes:7} {:10} {:6.1}", in_solver.as_millis(), bytes as f64 / 1e6);
    }
    println!();
}

fn waiting(data: &Path) {
    println!(
        "Simulated time to a proved 1e-6 on {} workers, over {} draws. Target: half.",
        workers::WORKERS,
        workers::DRAWS
    );
    println!("problem         parts  waiting  asking ahead  ratio");
    let mut ratios = Vec::new();
    let public = catalog(data).into_iter().filter_map(|(name, _, sum)| Some((name, sum.ok()?)));
    for (name, sum) in
        public.filter(|(_, sum)| sum.setup.n() <= 100).chain([("shortfalls", sums::shortfalls(20, 32, 1))])
    {
        let [wait, ahead] = [false, true].map(|ahead| {
            let times = (0..workers::DRAWS)
                .map(|seed| with_checked_solver(&sum, |solver| workers::simulate(solver, &sum, ahead, seed)).0);
            geometric_mean(&times.collect::<Vec<_>>())
        });
        println!("{name:14} {:6} {wait:8.0} {ahead:13.0} {:6.2}", sum.parts, ahead / wait);
        ratios.push(ahead / wait);
    }
    println!("geometric mean: {:.2}", geometric_mean(&ratios));
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let (data, wanted) =
        (Path::new(words.first().map_or("data", |word| word)), |name| words.get(1).is_none_or(|word| word == name));
    if wanted("passes") {
        passes(data);
    }
    if wanted("growth") {
        growth();
    }
    if wanted("sparse") {
        sparse::report();
    }
    if wanted("changes") {
        changes::report(data);
    }
    if wanted("memory") {
        memory::report(data);
    }
    if wanted("workers") {
        waiting(data);
    }
}
