//! Calls, time and memory with thousands of variables.

#[path = "problems/mod.rs"]
mod problems;

use std::error::Error;
use std::path::Path;
use std::time::{Duration, Instant};

use problems::duals::{held_karp, set_cover};
use problems::{Case, wide};
use volcut::{Options, Solver, Status, Task};

const USAGE: &str = "\
usage: cargo bench --bench wide -- [--cap 200] [--seeds 1] [--calls N] PROBLEM...

  fit:N    a sparse fit in N variables
  dual:N   the dual of a linear program with N rows and 30 columns
  FILE     the Lagrangian dual of an OR-Library set-cover file, or of a TSPLIB file (.tsp)

Each is solved to a proved 1e-6, or until N calls. The cap on the working set applies above 10,000 variables.";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn build(name: &str, seed: u64) -> Result<Case> {
    Ok(match name.split_once(':') {
        Some(("fit", n)) => wide::sparse_fit(n.parse()?, seed),
        Some(("dual", n)) => wide::linear_dual(n.parse()?, seed),
        _ if name.ends_with(".tsp") => held_karp(Path::new(name), f64::NAN)?,
        _ => set_cover(Path::new(name), f64::NAN)?,
    })
}

fn measure(name: &str, mut case: Case, options: &Options) -> Result<()> {
    let n = case.setup.n();
    // Filled, so that its pages are mapped before the clock starts.
    let mut workspace = vec![1; volcut::workspace_size(n, options)?];
    let (megabytes, began, mut in_oracle, mut most) = (workspace.len() as f64 / 1e6, Instant::now(), Duration::ZERO, 0);
    let mut solver = Solver::new(Task::Minimize, &case.setup.problem(), options, &mut workspace)?;
    let oracle = |x: &[f64], normal: &mut [f64]| {
        let asked = Instant::now();
        let reply = (case.oracle)(x, normal);
        in_oracle += asked.elapsed();
        Ok::<_, std::convert::Infallible>(reply)
    };
    let outcome = solver.try_run(oracle, |outcome| {
        most = most.max(outcome.working_set);
        std::ops::ControlFlow::Continue(())
    })?;
    let (seconds, volcut::Outcome { calls, value, gap, status, .. }) =
        ((began.elapsed() - in_oracle).as_secs_f64(), outcome);
    let (name, each) = (name.rsplit('/').next().unwrap_or(name), 1e3 * seconds / calls as f64);
    print!("{name:12} {n:7} {calls:6} {most:7} {seconds:8.2} {each:9.2} {megabytes:6.0}");
    println!(" {value:15.8e} {:9.1e}  {status:?}", gap / value.abs());
    matches!(status, Status::Solved | Status::CallLimit).then_some(()).ok_or_else(|| status.to_string().into())
}

fn main() -> Result<()> {
    let (mut words, mut names) = (std::env::args().skip(1), Vec::new());
    let (mut cap, mut seeds, mut options) = (200, 1, Options::default());
    while let Some(word) = words.next() {
        match word.as_str() {
            "--bench" => {} // Cargo adds it.
            "--cap" => cap = words.next().ok_or(USAGE)?.parse()?,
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
    println!("problem            n  calls working  seconds ms a call     MB           value  rel. gap  status");
    for name in &names {
        for seed in 1..=if name.contains(':') { seeds } else { 1 } {
            let case = build(name, seed)?;
            options.max_working_set = if case.setup.n() > volcut::MAX_VARIABLES { cap } else { 0 };
            measure(name, case, &options)?;
        }
    }
    Ok(())
}
