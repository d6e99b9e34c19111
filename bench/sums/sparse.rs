//! Large sums whose parts each involve a few variables, told as sparse replies.

use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use volcut::{Normal, Options, Problem, Reply, Solver, Status, Task};

use crate::problems::{dot, largest};

/// The largest of some planes in a few variables.
struct Part {
    variables: Vec<usize>,
    slopes: Vec<f64>,
    constants: Vec<f64>,
}

impl Part {
    fn reply(&self, x: &[f64]) -> (Reply, Normal<'_>) {
        let own: Vec<_> = self.variables.iter().map(|&j| x[j]).collect();
        let planes = self.slopes.chunks(own.len()).zip(&self.constants);
        let (plane, value) = largest(planes.map(|(slope, constant)| constant + dot(slope, &own)));
        let values = &self.slopes[plane * own.len()..][..own.len()];
        (Reply::Inside(value), Normal::Sparse { indices: &self.variables, values })
    }
}

struct Sum {
    parts: Vec<Part>,
    linear: Vec<f64>,
    lower: f64,
    /// For each j below this, the variables whose numbers leave the remainder j add up to 0.
    equalities: usize,
}

/// Each of n needs can be covered by three goods, whose numbers are within `spread` of its own. A shortage is paid for.
fn cover(n: usize, spread: usize) -> Sum {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let part = |k: usize| Part {
        variables: (0..3).map(|_| (k + rng.random_range(0..spread)) % n).collect(),
        slopes: (0..6).map(|i| if i < 3 { rng.random_range(-3.0..-1.0) } else { 0.0 }).collect(),
        constants: vec![rng.random_range(1.0..5.0), 0.0],
    };
    Sum { parts: (0..n).map(part).collect(), linear: vec![1.0; n], lower: 0.0, equalities: 0 }
}

/// Dual decomposition: each scenario picks one of its own plans of ten decisions, and has prices for differing from
/// the others.
fn agreement(scenarios: usize) -> Sum {
    const DECISIONS: usize = 10;
    const PLANS: usize = 40;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let part = |k: usize| Part {
        variables: (k * DECISIONS..).take(DECISIONS).collect(),
        slopes: (0..PLANS * DECISIONS).map(|_| rng.random_range(-1.0..1.0)).collect(),
        constants: (0..PLANS).map(|_| rng.random_range(-3.0..-1.0)).collect(),
    };
    let (parts, n) = ((0..scenarios).map(part).collect(), scenarios * DECISIONS);
    Sum { parts, linear: vec![0.0; n], lower: -100.0, equalities: DECISIONS }
}

/// Returns the passes, the time in the solver and the bytes of the workspace.
fn solve(sum: &Sum) -> (u64, Duration, usize) {
    let (n, count) = (sum.linear.len(), sum.equalities);
    let (lower, upper, ones, zeros) = (vec![sum.lower; n], vec![100.0; n], vec![1.0; n], vec![0.0; n]);
    let columns: Vec<_> = (0..count).flat_map(|j| (j..n).step_by(count)).collect();
    let starts: Vec<_> = (0..=count).map(|j| j * n / count.max(1)).collect();
    let problem = Problem::new(&lower, &upper).with_start(&zeros).with_linear(&sum.linear);
    let problem = problem.with_sparse_equalities(&starts, &columns, &ones[..columns.len()], &zeros[..count]);
    let mut options = Options::default();
    options.parts = sum.parts.len();
    let mut workspace = vec![0; volcut::workspace_size(n, &options).expect("the sizes are valid")];
    let (began, mut in_oracle) = (Instant::now(), Duration::ZERO);
    let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace).expect("the problem is valid");
    while let Some(x) = solver.ask() {
        let asked = Instant::now();
        let replies: Vec<_> = sum.parts.iter().map(|part| part.reply(x)).collect();
        in_oracle += asked.elapsed();
        for (part, (reply, normal)) in replies.into_iter().enumerate() {
            solver.tell_part(solver.last_call(), part, reply, normal).expect("the reply is valid");
        }
    }
    let outcome = solver.outcome();
    assert!(outcome.status == Status::Solved, "{outcome:?}");
    (outcome.calls, began.elapsed() - in_oracle, workspace.len())
}

pub fn report() {
    println!("Sparse sums. Target: ten times the size takes at most 15 times as long.");
    println!("problem                 n    parts  passes  solver ms  workspace MB");
    let row = |name: &str, sum: Sum| {
        let ((passes, time, bytes), n, parts) = (solve(&sum), sum.linear.len(), sum.parts.len());
        println!("{name:16} {n:8} {parts:8} {passes:7} {:10} {:13}", time.as_millis(), bytes / 1_000_000);
    };
    row("cover, anywhere", cover(2000, 2000));
    [10_000, 100_000].into_iter().for_each(|n| row("cover, nearby", cover(n, 10)));
    [1000, 10_000].into_iter().for_each(|scenarios| row("agreement", agreement(scenarios)));
    println!();
}
