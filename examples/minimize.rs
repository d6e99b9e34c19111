//! Places a depot so that its distances to five towns add up to the least, within reach of a power station.

use volcut::{Options, Problem, Reply, Solver, Status, Task};

const TOWNS: [[f64; 2]; 5] = [[1.0, 8.0], [4.0, 9.0], [9.0, 7.0], [8.0, 2.0], [6.0, 6.0]];
const STATION: [f64; 2] = [2.0, 2.0];
const REACH: f64 = 3.0;

/// The distance from `place` to `x`. A subgradient of it is added to `normal`.
fn distance(place: [f64; 2], x: &[f64], normal: &mut [f64]) -> f64 {
    let (east, north) = (x[0] - place[0], x[1] - place[1]);
    let length = east.hypot(north);
    if length > 0.0 {
        normal[0] += east / length;
        normal[1] += north / length;
    }
    length
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (problem, options) = (Problem::new(&[0.0; 2], &[10.0; 2]), Options::default());
    let mut workspace = vec![0; volcut::workspace_size(2, &options)?];
    let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?;

    let outcome = solver.run(|x, normal| {
        let excess = distance(STATION, x, normal) - REACH;
        if excess > 0.0 {
            return Reply::Outside(excess);
        }
        normal.fill(0.0);
        Reply::Inside(TOWNS.iter().map(|&town| distance(town, x, normal)).sum())
    })?;

    println!("depot at {:.3?} after {} calls", solver.point(), outcome.calls);
    println!("{:.6} <= least total distance <= {:.6}", outcome.lower_bound, outcome.value);
    if outcome.status == Status::Solved { Ok(()) } else { Err(outcome.status.to_string().into()) }
}
