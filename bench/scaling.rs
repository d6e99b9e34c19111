//! How time, memory and the calls to find a point grow with the number of variables.
//!
//! The run fails on a wrong or missing answer. A missed target only shows in the tables.

#[path = "problems/mod.rs"]
mod problems;

use std::error::Error;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use problems::functions::chained_lq;
use problems::planted::rotated_cube;
use problems::yardstick::product_seconds;
use problems::{Oracle, Setup};
use volcut::leverage::LeverageMode;
use volcut::{Options, Outcome, ParallelFor, Problem, Reply, Solver, Status, Task};

const USAGE: &str = "\
usage: cargo bench --bench scaling -- [time] [threads] [modes] [cubes] [N...]

  time    solver time per call and workspace on chained LQ, at each N (default 100 200 400)
  threads one thread against two on chained LQ, at each N (default 1000)
  modes   lazy against exact leverage scores on the first calls of chained LQ at n = 400
  cubes   calls to find a tiny rotated cube, or to prove it empty

With no part named, all four run.";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let result = run_parts();
    if let Err(error) = &result {
        eprintln!("{error}");
    }
    ExitCode::from(u8::from(result.is_err()))
}

fn run_parts() -> Result<()> {
    let (mut parts, mut sizes) = (Vec::new(), Vec::new());
    for word in std::env::args().skip(1) {
        match (word.as_str(), word.parse::<usize>()) {
            ("--bench", _) => {} // Cargo adds it.
            ("time" | "threads" | "modes" | "cubes", _) => parts.push(word),
            (_, Ok(n @ 2..=volcut::MAX_VARIABLES)) => sizes.push(n),
            _ => return Err(USAGE.into()),
        }
    }
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|named| named == part);
    if wanted("time") {
        time_per_call(if sizes.is_empty() { &[100, 200, 400] } else { &sizes })?;
    }
    if wanted("threads") {
        one_thread_against_two(if sizes.is_empty() { &[1000] } else { &sizes })?;
    }
    if wanted("modes") {
        lazy_against_exact()?;
    }
    if wanted("cubes") {
        cubes()?;
    }
    Ok(())
}

struct Run {
    outcome: Outcome,
    point: Vec<f64>,
    /// Without the oracle's time.
    seconds_per_call: f64,
}

/// New threads for each query, which is the slowest parallel-for that a caller might supply.
struct Spawn;

impl ParallelFor for Spawn {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        std::thread::scope(|scope| {
            (1..count).for_each(|index| _ = scope.spawn(move || task(index)));
            task(0);
        });
    }
}

fn solve(
    task: Task,
    (n, problem): (usize, &Problem<'_>),
    options: &Options,
    threads: usize,
    oracle: &mut Oracle,
) -> Result<Run> {
    // Filled, so that its pages are mapped before the clock starts.
    let mut workspace = vec![1; volcut::workspace_size(n, options)?];
    let (began, mut in_oracle) = (Instant::now(), Duration::ZERO);
    let mut solver = Solver::new(task, problem, options, &mut workspace)?;
    solver.set_threads(threads, &Spawn);
    let outcome = solver.run(|x, normal| {
        let asked = Instant::now();
        let reply = oracle(x, normal);
        in_oracle += asked.elapsed();
        reply
    })?;
    let seconds_per_call = (began.elapsed() - in_oracle).as_secs_f64() / outcome.calls as f64;
    Ok(Run { outcome, point: solver.point().to_vec(), seconds_per_call })
}

fn solve_chained_lq(n: usize, options: &Options, threads: usize, expected: Status) -> Result<Run> {
    let mut case = chained_lq(n);
    let run = solve(Task::Minimize, (n, &case.setup.problem()), options, threads, &mut case.oracle)?;
    if run.outcome.status != expected || run.outcome.lower_bound > case.optimum {
        return Err(format!("chained LQ at n = {n} went wrong: {:?}", run.outcome).into());
    }
    Ok(run)
}

/// The fastest of the solves that begin within two seconds. A product's time is a best of many too.
fn fastest_solve(n: usize, options: &Options, threads: usize) -> Result<Run> {
    let began = Instant::now();
    let mut fastest = solve_chained_lq(n, options, threads, Status::Solved)?;
    while began.elapsed() < Duration::from_secs(2) {
        let run = solve_chained_lq(n, options, threads, Status::Solved)?;
        if run.seconds_per_call < fastest.seconds_per_call {
            fastest = run;
        }
    }
    Ok(fastest)
}

fn time_per_call(sizes: &[usize]) -> Result<()> {
    println!("Chained LQ to a proved 1e-6. Times are per call, without the oracle; a product is n x n by a vector.");
    println!("Targets: 80, 45 and 30 products at n = 100, 200 and 400; 120 n^2 bytes from n = 1000 on.");
    println!("     n   calls  newton    rank         us  product us  products  growth       bytes   per n^2");
    let (options, mut previous) = (Options::default(), None);
    for &n in sizes {
        let Run { outcome, seconds_per_call, .. } = fastest_solve(n, &options, 1)?;
        let Outcome { calls, newton_steps, rank_changes, .. } = outcome;
        let [newton, rank] = [newton_steps, rank_changes].map(|total| total as f64 / calls as f64);
        let [time, product] = [seconds_per_call, product_seconds(n)].map(|seconds| 1e6 * seconds);
        let growth = previous.replace(time).map_or("-".into(), |previous| format!("{:.2}", time / previous));
        let bytes = volcut::workspace_size(n, &options)?;
        let share = bytes as f64 / (n * n) as f64;
        print!("{n:6} {calls:7} {newton:7.2} {rank:7.1} {time:10.1} {product:11.2} {:9.1}", time / product);
        println!(" {growth:>7} {bytes:11} {share:9.1}");
    }
    println!();
    Ok(())
}

fn one_thread_against_two(sizes: &[usize]) -> Result<()> {
    println!("Chained LQ to a proved 1e-6, in microseconds a call. Target: two threads 1.4 times as fast at n = 1000.");
    println!("     n        one        two  ratio");
    for &n in sizes {
        let (one, two) = (fastest_solve(n, &Options::default(), 1)?, fastest_solve(n, &Options::default(), 2)?);
        if (one.outcome, &one.point) != (two.outcome, &two.point) {
            return Err(format!("threads changed the result at n = {n}").into());
        }
        let [one, two] = [one, two].map(|run| 1e6 * run.seconds_per_call);
        println!("{n:6} {one:10.1} {two:10.1} {:6.2}", one / two);
    }
    println!();
    Ok(())
}

fn lazy_against_exact() -> Result<()> {
    const N: usize = 400;
    const CALLS: u64 = 200;
    let microseconds = |mode| {
        let mut options = Options::default();
        (options.leverage, options.max_calls) = (mode, CALLS);
        solve_chained_lq(N, &options, 1, Status::CallLimit).map(|run| 1e6 * run.seconds_per_call)
    };
    let (lazy, exact) = (microseconds(LeverageMode::Lazy)?, microseconds(LeverageMode::Exact)?);
    println!("The first {CALLS} calls of chained LQ at n = {N}. Target: lazy at least 5 times faster.");
    println!("lazy {lazy:.0} us per call, exact {exact:.0} us, ratio {:.1}\n", exact / lazy);
    Ok(())
}

fn cubes() -> Result<()> {
    const HALF_WIDTH: f64 = 1e-6;
    const SEEDS: u64 = 3;
    println!(
        "Rotated cubes of half-width {HALF_WIDTH:e} in [-1, 1]^n, and cubes whose opposite faces cross by as much."
    );
    println!("The most calls over {SEEDS} seeds. Target: found within 30n calls. Central cuts hide their depth.");
    println!("     n   found   per n central   per n   empty   per n");
    for n in [20, 50, 100] {
        print!("{n:6}");
        for (half_width, central) in [(HALF_WIDTH, false), (HALF_WIDTH, true), (-HALF_WIDTH, false)] {
            let calls = |seed| search_cube(n, half_width, central, seed);
            let most = (0..SEEDS).try_fold(0, |most, seed| calls(seed).map(|calls| calls.max(most)))?;
            print!(" {most:7} {:7.1}", most as f64 / n as f64);
        }
        println!();
    }
    Ok(())
}

/// The calls to find a point of the cube, or to prove that it has none.
fn search_cube(n: usize, half_width: f64, central: bool, seed: u64) -> Result<u64> {
    let Setup { lower, upper, .. } = Setup::cube(-1.0, 1.0, vec![0.0; n]);
    let mut cube = rotated_cube(n, half_width, seed);
    let mut oracle: Oracle = Box::new(move |x, normal| match cube(x, normal) {
        Reply::Outside(_) if central => Reply::Outside(0.0),
        reply => reply,
    });
    let run = solve(Task::FindPoint, (n, &Problem::new(&lower, &upper)), &Options::default(), 1, &mut oracle)?;
    match (run.outcome.status, oracle(&run.point, &mut vec![0.0; n])) {
        (Status::Solved, Reply::Inside(_)) => Ok(run.outcome.calls),
        (Status::Infeasible, _) if half_width < 0.0 => Ok(run.outcome.calls),
        _ => Err(format!("half-width {half_width:e}, n = {n}, seed {seed} went wrong: {:?}", run.outcome).into()),
    }
}
