//! A guard spreads its time over four sites, and a thief picks one. The thief gets a site's worth if it is unguarded.
//!
//! The guard minimises, and the thief maximises, the sum of `worth[i] * (1 - guard[i]) * thief[i]`.

use volcut::{Options, Problem, Reply, Solver, Status, Task};

const WORTH: [f64; 4] = [10.0, 6.0, 5.0, 2.0];
const SITES: usize = WORTH.len();
const N: usize = 2 * SITES;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each player's shares add up to 1.
    let sums = [[1.0; SITES], [0.0; SITES], [0.0; SITES], [1.0; SITES]];
    let problem = Problem::new(&[0.0; N], &[1.0; N]).with_equalities(sums.as_flattened(), &[1.0, 1.0]);
    let mut workspace = [0; volcut::workspace_bound(N)];
    let mut solver = Solver::new(Task::Saddle, &problem, &Options::default(), &mut workspace)?;

    // The field is the guard's gradient, then minus the thief's. The reply's number is not read.
    let outcome = solver.run(|x, field| {
        let (guard, thief) = x.split_at(SITES);
        for (site, worth) in WORTH.iter().enumerate() {
            field[site] = -worth * thief[site];
            field[SITES + site] = -worth * (1.0 - guard[site]);
        }
        Reply::Inside(0.0)
    })?;

    let (guard, thief) = solver.point().split_at(SITES);
    println!("guard {guard:.4?}\nthief {thief:.4?}");
    println!("neither can gain more than {:.1e}, proved in {} calls", outcome.gap, outcome.calls);
    if outcome.status == Status::Solved { Ok(()) } else { Err(outcome.status.to_string().into()) }
}
