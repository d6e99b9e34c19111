//! Checks the market solvers on public data and on random exchange markets, and races Fisher on Jester against peers.
//!
//! `cargo bench --bench markets --features peers -- DATA_FOLDER [SECONDS]`
//!
//! The folder holds `markets/` and `jester/`. Each run of a peer gets SECONDS (default 20); 0 leaves the peers out.

#[cfg(feature = "peers")]
mod eisenberg_gale;
mod known;
mod linear;
mod proportional;

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use volcut::markets::TOLERANCE;

use linear::{Linear, read_rows};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    run(&arguments).map_or_else(
        |error| {
            eprintln!("markets: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(arguments: &[String]) -> Outcome {
    let limit = Duration::try_from_secs_f64(arguments.get(1).map_or(Ok(20.0), |seconds| seconds.parse())?)?;
    random_exchange_markets()?;
    let Some(folder) = arguments.first().map(Path::new) else {
        println!("\nName a data folder to check its markets and to run Jester.");
        return Ok(());
    };
    known::check(&folder.join("markets"))?;
    jester(&folder.join("jester/jester_complete_1473x100.txt"), limit)
}

/// Prints a row of a table, and fails if the residual is too large.
fn report(name: &str, calls: u64, steps: u64, time: Duration, residual: f64) -> Outcome {
    println!("{name:<34} {calls:>6} {steps:>6} {:>9.4} {residual:>9.1e}", time.as_secs_f64());
    if residual <= TOLERANCE { Ok(()) } else { Err(format!("{name} does not clear").into()) }
}

fn heading(title: &str) {
    println!("\n{title:<34} {:>6} {:>6} {:>9} {:>9}", "calls", "steps", "seconds", "residual");
}

fn random_exchange_markets() -> Outcome {
    const AGENTS: usize = 100;
    const SEEDS: u64 = 5;
    type Draw = fn(&mut Xoshiro256PlusPlus) -> f64;
    let uniform: Draw = |rng| rng.random();
    let kinds: [(&str, f64, Draw); 4] = [
        ("dense, uniform", 1.0, uniform),
        ("dense, integers 1 to 10", 1.0, |rng| rng.random_range(1..=10).into()),
        ("5% dense, uniform", 0.05, uniform),
        ("5% dense, six decades", 0.05, |rng| 1e6_f64.powf(rng.random())),
    ];
    heading("100 agents, worst of 5 seeds");
    for (name, density, draw) in kinds {
        let (mut calls, mut steps, mut time, mut residual) = (0, 0, Duration::ZERO, 0.0_f64);
        for mut rng in (0..SEEDS).map(Xoshiro256PlusPlus::seed_from_u64) {
            // A ring of wants makes sure that there is an equilibrium.
            let wanted = |k: usize, rng: &mut Xoshiro256PlusPlus| {
                k % AGENTS == (k / AGENTS + 1) % AGENTS || rng.random_bool(density)
            };
            let utilities = (0..AGENTS * AGENTS).map(|k| if wanted(k, &mut rng) { draw(&mut rng) } else { 0.0 });
            let identity = (0..AGENTS * AGENTS).map(|k| f64::from(k / AGENTS == k % AGENTS));
            let solved = linear::solve_exchange(AGENTS, &utilities.collect::<Vec<_>>(), &identity.collect::<Vec<_>>())?;
            (calls, steps) = (calls.max(solved.outcome.calls), steps.max(solved.outcome.finish_steps));
            (time, residual) = (time.max(solved.time), residual.max(solved.residual));
        }
        report(name, calls, steps, time, residual)?;
    }
    Ok(())
}

fn jester(file: &Path, limit: Duration) -> Outcome {
    let ratings = read_rows(file)?;
    let utilities = ratings.iter().flatten().map(|rating| rating + 10.0).collect();
    let market = Linear { budgets: vec![1.0; ratings.len()], supplies: vec![1.0; ratings[0].len()], utilities };
    heading("Jester");
    let solved = market.solve_fisher()?;
    report("volcut", solved.outcome.calls, solved.outcome.finish_steps, solved.time, solved.residual)?;
    if limit.is_zero() {
        return Ok(());
    }
    println!("\n{:<34} {:>13} {:>9} {:>9}", "peers on Jester", "iterations", "seconds", "residual");
    let row = |name: &str, iterations: u64, time: Duration, residual: f64| {
        println!("{name:<34} {iterations:>13} {:>9.4} {residual:>9.1e}", time.as_secs_f64());
    };
    proportional::race(&market, limit, row);
    #[cfg(feature = "peers")]
    eisenberg_gale::race(&market, limit, row)?;
    #[cfg(not(feature = "peers"))]
    println!("Clarabel needs --features peers.");
    Ok(())
}

fn timed<T>(run: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (run(), start.elapsed())
}
