//! Solves random problems with known answers, and checks every promise of every outcome.

#[path = "../../tests/solver/planted/mod.rs"]
mod planted;
mod watchdog;

use std::collections::BTreeMap;
use std::process::ExitCode;

use planted::{CHANGES, FAMILIES, Ladder, Planted, Run, family_of};
use volcut::{Outcome, Status};
use watchdog::{Ending, argument};

const USAGE: &str =
    "usage: cargo bench --bench soak -- [--count 100000] [--first 0] [--family NAME] [--threads 2] [--reload | --change | --memory]
       cargo bench --bench soak -- --seed SEED [--trace] [--dump] [--reload | --change | --memory]
       cargo bench --bench soak -- --game";
/// The share of the well-posed problems that must be proved.
const TARGET: f64 = 0.9999;
const SEEDS_SHOWN: usize = 6;

struct Verdict {
    outcome: Outcome,
    well_posed: bool,
    proved: bool,
    broken: Vec<&'static str>,
    /// How a run that was reloaded fell behind the plain one, if it did.
    lag: Option<&'static str>,
}

impl Verdict {
    fn of(planted: &Planted, run: &Run) -> Self {
        let (proved, broken) = (planted.is_proved(&run.outcome), planted.broken_promises(run));
        Self { outcome: run.outcome, well_posed: planted.well_posed, proved, broken, lag: None }
    }

    fn of_seed(seed: u64) -> Self {
        let planted = Planted::new(seed);
        Self::of(&planted, &planted.run())
    }

    /// That of a run that is saved and loaded at every call.
    fn of_reloaded(seed: u64) -> Self {
        let planted = Planted::new(seed);
        let (plain, verdict) = (planted.run().outcome, Self::of(&planted, &planted.run_reloaded()));
        let is_slower = verdict.outcome.calls as f64 > 1.2 * plain.calls as f64 + 3.0;
        let lag = (verdict.outcome.status != plain.status)
            .then_some("another status")
            .or(is_slower.then_some("over 1.2 times the calls plus 3"));
        Self { lag: lag.filter(|_| planted.well_posed), ..verdict }
    }

    fn in_little_memory(seed: u64) -> Self {
        let planted = Planted::new(seed);
        Self::of(&planted, &planted.run_in_little_memory(seed))
    }

    /// That of a run whose problem keeps changing. It is well-posed if fresh solvers settle every stage.
    fn of_changed(seed: u64) -> Self {
        let comparison = Planted::new(seed).compare_changes(seed);
        let Some(&[outcome, _]) = comparison.outcomes.last() else { return Self::of_seed(seed) };
        // Neither solver is given a larger workspace.
        let has_room = comparison.outcomes.iter().all(|[changed, _]| changed.status != Status::WorkingSetLimit);
        let (well_posed, proved) = (has_room && comparison.all_settled(true), comparison.all_settled(false));
        Self { outcome, well_posed, proved, broken: comparison.broken, lag: None }
    }
}

#[derive(Default)]
struct Tally {
    count: u64,
    well_posed: u64,
    /// Among the well-posed.
    proved: u64,
    calls: u64,
    false_answers: u64,
    statuses: BTreeMap<String, u64>,
    /// The seeds of each broken promise, and of each status that left a well-posed problem unproved.
    failures: BTreeMap<String, Vec<u64>>,
}

impl Tally {
    fn add(&mut self, seed: u64, ending: &Ending<Verdict>) {
        let mut fail = |name: String| self.failures.entry(name).or_default().push(seed);
        self.count += 1;
        let Ending::Returned(verdict) = ending else {
            self.false_answers += 1;
            return fail(if matches!(ending, Ending::Hung) { "HANG" } else { "PANIC" }.into());
        };
        verdict.broken.iter().for_each(|promise| fail(format!("FALSE ({promise})")));
        verdict.lag.into_iter().for_each(|lag| fail(format!("reloaded ({lag})")));
        if verdict.well_posed && !verdict.proved {
            fail(format!("unproved ({:?})", verdict.outcome.status));
        }
        self.well_posed += u64::from(verdict.well_posed);
        self.proved += u64::from(verdict.well_posed && verdict.proved);
        self.calls += verdict.outcome.calls;
        self.false_answers += u64::from(!verdict.broken.is_empty());
        *self.statuses.entry(format!("{:?}", verdict.outcome.status)).or_default() += 1;
    }

    fn share(&self) -> f64 {
        if self.well_posed == 0 { 1.0 } else { self.proved as f64 / self.well_posed as f64 }
    }

    fn print_row(&self, name: &str) {
        let Self { count, well_posed, false_answers, .. } = self;
        let (percent, calls) = (100.0 * self.share(), self.calls as f64 / *count as f64);
        let statuses: Vec<_> = self.statuses.iter().map(|(status, count)| format!("{status} {count}")).collect();
        let statuses = statuses.join(", ");
        println!("{name:18} {count:7} {well_posed:10} {percent:7.3}% {calls:7.1} {false_answers:5}  {statuses}");
    }
}

fn soak(family: &str) -> bool {
    let seeds = planted::seeds(family, argument("--first").unwrap_or(0)).take(argument("--count").unwrap_or(100_000));
    let (mut tallies, mut total) = (BTreeMap::<usize, Tally>::new(), Tally::default());
    let (job, runs): (fn(u64) -> Verdict, _) = match (flag("--reload"), flag("--change")) {
        (true, _) => (Verdict::of_reloaded, 2),
        (_, true) => (Verdict::of_changed, 1 + 2 * CHANGES as u32),
        _ if flag("--memory") => (Verdict::in_little_memory, 2),
        _ => (Verdict::of_seed, 1),
    };
    watchdog::for_each_seed(seeds.collect(), argument("--threads").unwrap_or(2).max(1), runs, job, |seed, ending| {
        tallies.entry(family_of(seed)).or_default().add(seed, &ending);
        total.add(seed, &ending);
    });

    println!("family               count well-posed   proved   calls false  statuses");
    tallies.iter().for_each(|(&family, tally)| tally.print_row(FAMILIES[family].0));
    total.print_row("all");
    for (family, tally) in tallies {
        for (failure, mut seeds) in tally.failures {
            seeds.sort_unstable();
            let shown = &seeds[..seeds.len().min(SEEDS_SHOWN)];
            println!("{}: {} {failure}, seeds {shown:?}", FAMILIES[family].0, seeds.len());
        }
    }
    total.false_answers == 0 && total.share() >= TARGET
}

fn show(seed: u64) -> bool {
    let planted = Planted::new(seed);
    let Planted { task, options, optimum, lower, upper, start, .. } = &planted;
    println!("{}: {task:?}, n = {}, optimum {optimum:e}", FAMILIES[family_of(seed)].0, planted.n());
    println!("{} inequalities, {} equalities", planted.inequalities.1.len(), planted.equalities.1.len());
    println!("{options:?}\nlower  {lower:?}\nupper  {upper:?}\nstart  {start:?}\nanswer {:?}", planted.answer());
    if flag("--dump") {
        println!("{planted:?}");
    }
    if flag("--change") {
        let comparison = planted.compare_changes(seed);
        comparison.outcomes.iter().for_each(|[changed, fresh]| println!("changed {changed:?}\nfresh   {fresh:?}"));
        println!("broken promises {:?}", comparison.broken);
        return comparison.broken.is_empty();
    }
    let (mut workspace, mut replies) = (planted.workspace(), Vec::new());
    let mut larger = planted.larger_workspaces();
    let (mut solver, mut ladder) = (planted.solver(&mut workspace), Ladder::new(&mut larger));
    while options.parts == 0
        && (planted.step(&mut solver, &mut replies).expect("the replies are valid") || ladder.climb(&mut solver))
    {
        if let Some(cuts) = replies.last().filter(|_| flag("--trace")) {
            let Outcome { calls, gap, radius, newton_steps, restarts, .. } = solver.outcome();
            let (kind, value, x) = (cuts[0].kind, cuts[0].value, &cuts[0].point);
            let distance = x.iter().zip(planted.answer()).map(|(x, answer)| (x - answer).abs()).fold(0.0, f64::max);
            print!("{calls:5} {kind:?} {value:.12e}  distance {distance:.2e}  gap {gap:.2e}  radius {radius:.2e}");
            println!("  steps {newton_steps}  restarts {restarts}");
        }
    }
    let run = match options.parts {
        _ if flag("--reload") => planted.run_reloaded(),
        _ if flag("--memory") => planted.run_in_little_memory(seed),
        0 => Run::of(&solver, replies),
        _ => planted.run(),
    };
    let Verdict { outcome, well_posed, proved, broken, .. } = Verdict::of(&planted, &run);
    println!("point  {:?}\n{outcome:?}\ntrue gap {:e}", run.point, planted.true_gap(&run.point));
    println!("well-posed {well_posed}, proved {proved}, broken promises {broken:?}");
    broken.is_empty() && (proved || !well_posed)
}

/// Bilinear games in 100 variables must reach a proved 1e-6 within 1,500 calls, and go on to 1e-9.
fn large_games() -> bool {
    println!("seed     gap  calls  true gap  status");
    let mut met = true;
    for seed in 0..8 {
        let mut planted = Planted::of("game-bilinear", 100, seed);
        for (gap, most_calls) in [(1e-6, 1500), (1e-9, u64::MAX)] {
            planted.options.abs_gap = gap;
            let run = planted.run();
            let Verdict { outcome: Outcome { calls, status, .. }, proved, broken, .. } = Verdict::of(&planted, &run);
            println!(
                "{seed:4} {gap:7.0e} {calls:6} {:9.1e}  {status:?} {}",
                planted.true_gap(&run.point),
                broken.join(", ")
            );
            met &= proved && broken.is_empty() && calls <= most_calls;
        }
    }
    met
}

fn flag(name: &str) -> bool {
    std::env::args().any(|argument| argument == name)
}

fn main() -> ExitCode {
    let family: String = argument("--family").unwrap_or_default();
    let passed = if flag("--help") || !FAMILIES.iter().any(|(name, _)| name.contains(&family)) {
        println!("{USAGE}\nfamilies: {}", FAMILIES.map(|(name, _)| name).join(" "));
        flag("--help")
    } else if flag("--game") {
        large_games()
    } else {
        argument("--seed").map_or_else(|| soak(&family), show)
    };
    ExitCode::from(u8::from(!passed))
}
