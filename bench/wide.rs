//! Calls, time and memory with thousands of variables.

#[path = "problems/mod.rs"]
mod problems;

use std::error::Error;
use std::path::Path;
use std::time::{Duration, Instant};

use problems::duals::{held_karp, set_cover};
use problems::{Setup, wide};
use volcut::{Options, Outcome, Reply, Solver, Status, Task};

const USAGE: &str = "\
usage: cargo bench --bench wide -- [--cap 200] [--seeds 1] [--calls N] PROBLEM...

  fit:N      a sparse fit in N variables
  dual:N     the dual of a linear program with N rows and 30 columns
  packing:N  the dual of a packing program with N rows, as 100 sparse parts
  FILE       the Lagrangian dual of an OR-Library set-cover file, or of a TSPLIB file (.tsp)

Each is solved to a proved 1e-6, or until N calls. The cap on the working set applies above 10,000 variables.";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Answers the open query at `x`, and returns the time that the oracle took.
type Answer<'a> = dyn FnMut(&mut Solver<'_>, &[f64]) -> Result<Duration> + 'a;

fn run(name: &str, seed: u64, limits: &Options) -> Result<()> {
    let mut case = match name.split_once(':') {
        Some(("fit", n)) => wide::sparse_fit(n.parse()?, seed),
        Some(("dual", n)) => wide::linear_dual(n.parse()?, seed),
        Some(("packing", n)) => return run_packing(name, &wide::Packing::new(n.parse()?, seed), limits),
        _ if name.ends_with(".tsp") => held_karp(Path::new(name), f64::NAN)?,
        _ => set_cover(Path::new(name), f64::NAN)?,
    };
    let mut normal = vec![0.0; case.setup.n()];
    measure(name, &case.setup, &[], *limits, &mut |solver, x| {
        let asked = Instant::now();
        normal.fill(0.0);
        let (reply, took) = ((case.oracle)(x, &mut normal), asked.elapsed());
        solver.tell(reply, &normal)?;
        Ok(took)
    })
}

fn run_packing(name: &str, packing: &wide::Packing, limits: &Options) -> Result<()> {
    let (n, mut options) = (packing.limits.len(), *limits);
    (options.parts, options.part_memory) = (packing.columns.len(), 1 << 20);
    measure(name, &Setup::cube(0.0, 10.0, vec![0.0; n]), &packing.limits, options, &mut |solver, x| {
        for part in 0..packing.columns.len() {
            let (value, normal) = packing.part(part, x);
            solver.tell_part(solver.last_call(), part, Reply::Inside(value), normal)?;
        }
        Ok(Duration::ZERO)
    })
}

fn measure(name: &str, setup: &Setup, linear: &[f64], mut options: Options, answer: &mut Answer<'_>) -> Result<()> {
    let n = setup.n();
    options.max_working_set = if n > volcut::MAX_VARIABLES { options.max_working_set } else { 0 };
    // Filled, so that its pages are mapped before the clock starts.
    let (mut workspace, mut x) = (vec![1; volcut::workspace_size(n, &options)?], vec![0.0; n]);
    let (megabytes, began, mut in_oracle, mut most) = (workspace.len() as f64 / 1e6, Instant::now(), Duration::ZERO, 0);
    let mut solver = Solver::new(Task::Minimize, &setup.problem().with_linear(linear), &options, &mut workspace)?;
    while let Some(query) = solver.ask() {
        x.copy_from_slice(query);
        most = most.max(solver.outcome().working_set);
        in_oracle += answer(&mut solver, &x)?;
    }
    let (seconds, Outcome { calls, value, gap, status, .. }) =
        ((began.elapsed() - in_oracle).as_secs_f64(), solver.outcome());
    let (name, each) = (name.rsplit('/').next().unwrap_or(name), 1e3 * seconds / calls as f64);
    print!("{name:14} {n:7} {calls:6} {most:7} {seconds:8.2} {each:9.2} {megabytes:6.0}");
    println!(" {value:15.8e} {:9.1e}  {status:?}", gap / value.abs());
    matches!(status, Status::Solved | Status::CallLimit).then_some(()).ok_or_else(|| status.to_string().into())
}

fn main() -> Result<()> {
    let (mut words, mut names) = (std::env::args().skip(1), Vec::new());
    let (mut seeds, mut options) = (1, Options::default());
    options.max_working_set = 200;
    while let Some(word) = words.next() {
        match word.as_str() {
            "--bench" => {} // Cargo adds it.
            "--cap" => options.max_working_set = words.next().ok_or(USAGE)?.parse()?,
            "--seeds" => seeds = words.next().ok_or(USAGE)?.parse()?,
            "--calls" => options.max_calls = words.next().ok_or(USAGE)?.parse()?,
            _ if word.starts_with('-') => {
                println!("{USAGE}");
                return Ok(());
            }
            _ => names.push(word),
        }
    }
    if names.is_empty() {
        names = ["fit:1000", "fit:20000", "dual:500", "dual:20000"].map(String::from).into();
    }
    println!(
        "Times are without the oracle. Targets: fit in 200 calls and dual in 350, in under 2,000 MB at n = 200,000."
    );
    println!("problem              n  calls working  seconds ms a call     MB           value  rel. gap  status");
    for name in &names {
        for seed in 1..=if name.contains(':') { seeds } else { 1 } {
            run(name, seed, &options)?;
        }
    }
    Ok(())
}
