//! What the model's steps are for: linear functions, the first digits, and solving again after a bound changes.
//!
//! `cargo bench --bench steps -- DATA` takes the suite's folder of public files, and skips those that are absent.

#[path = "problems/mod.rs"]
mod problems;

use std::path::Path;

use problems::{Case, Setup, duals, planted};
use volcut::{Options, Outcome, Reply, Solver, Task};

const SET_COVERS: [(&str, f64); 4] =
    [("scp41", 429.0), ("scp61", 133.139601140), ("scpa1", 246.836842105), ("scpc1", 223.800995025)];
/// The bounds that are changed in turn.
const CHANGES: usize = 6;

fn solver<'a>(setup: &'a Setup, options: &Options) -> Solver<'a> {
    let workspace = vec![0; volcut::workspace_size(setup.n(), options).expect("the size is valid")].leak();
    Solver::new(Task::Minimize, &setup.problem(), options, workspace).expect("the problem is valid")
}

fn run(solver: &mut Solver<'_>, case: &mut Case) -> Outcome {
    solver.run(&mut case.oracle).expect("the replies are valid")
}

fn linear() {
    println!("A linear function on a box. Target: at most 6 calls.\n     n  [-1, 1]  [0, 1e9]");
    for n in [1, 10, 200, 2000] {
        let slope: Vec<f64> = (1..=n).map(|j| (j as f64).sin() * 10.0_f64.powi(j as i32 % 3)).collect();
        let [narrow, wide] = [(-1.0, 1.0), (0.0, 1e9)].map(|(lower, upper)| {
            let outcome = solver(&Setup::cube(lower, upper, vec![0.0; n]), &Options::default()).run(|x, normal| {
                normal.copy_from_slice(&slope);
                Reply::Inside(problems::dot(&slope, x))
            });
            outcome.expect("the replies are valid").calls
        });
        println!("{n:6} {narrow:8} {wide:9}");
    }
}

fn first_digits(name: &str, case: &mut Case) {
    let (setup, mut options) = (case.setup.clone(), Options::default());
    options.target_value = case.optimum + 1e-3 * case.optimum.abs();
    println!("{name:10} {:5}", run(&mut solver(&setup, &options), case).calls);
}

/// Moves one bound so that it cuts the solution off, and solves again with and without the old cuts and point.
fn solve_again(name: &str, case: &mut Case) {
    let (setup, options) = (case.setup.clone(), Options::default());
    let mut first = solver(&setup, &options);
    run(&mut first, case);
    let (mut cold, mut warm) = (0, 0);
    for change in 0..CHANGES {
        let (mut changed, j) = (setup.clone(), change * setup.n() / CHANGES);
        match first.point()[j] {
            x if x > 0.1 => changed.upper[j] = 0.5 * x,
            x => changed.lower[j] = x + 0.5,
        }
        cold += run(&mut solver(&changed, &options), case).calls;
        changed.start = first.point().to_vec();
        let mut second = solver(&changed, &options);
        first.cuts().for_each(|cut| second.add_cut(cut).expect("the cut is valid"));
        warm += run(&mut second, case).calls;
    }
    println!("{name:10} {:5} {:5} {:6.2}", cold / CHANGES as u64, warm / CHANGES as u64, warm as f64 / cold as f64);
}

fn main() {
    let data = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let cover = |&(name, bound)| {
        Some((name, duals::set_cover(&Path::new(&data).join(format!("setcover/{name}.txt")), bound).ok()?))
    };
    let mut cases: Vec<_> = SET_COVERS.iter().filter_map(cover).collect();
    linear();
    println!("\nCalls until the best value is within 1e-3. Target: scpc1 within 150.");
    cases.iter_mut().for_each(|(name, case)| first_digits(name, case));
    println!(
        "\nMean calls after one bound changes. Target: warm at most a quarter of cold.\n            cold  warm  ratio"
    );
    cases.retain(|(_, case)| case.setup.n() <= 300);
    cases.extend([("lad-20", planted::least_deviations(20, 1)), ("lad-50", planted::least_deviations(50, 1))]);
    cases.iter_mut().for_each(|(name, case)| solve_again(name, case));
}
