//! Time per update and ℓ₂ error of the three ways to keep leverage scores.
//!
//! `cargo bench --bench leverage` runs n = 50 to 800. Arguments: dimensions, such as `5 1000`; `layers` to compare
//! the layered structure with each of its slower layers switched off.

#[path = "../src/leverage/fixture.rs"]
mod fixture;

use std::time::{Duration, Instant};

use fixture::{Act, Walk, distance};
use volcut::Error;
use volcut::leverage::{LeverageMode, LeverageOptions, LeverageScores};

/// The step of the paper's assumptions, and one closer to those of practical methods.
const SIZES: [f64; 2] = [0.01, 1.0];
/// A run of the paper's steps covers one whole period between the layered structure's restarts.
const PERIOD: usize = 1024;

struct Figures {
    micros: f64,
    mean_error: f64,
    worst_error: f64,
}

/// Times `updates` mixed updates on about 3 `dim` rows, and measures the error at `samples` of them.
fn run(dim: usize, options: &LeverageOptions, size: f64, updates: usize, samples: usize) -> Result<Figures, Error> {
    let (mut walk, max_rows) = (Walk::new(dim, 3 * dim, 1), 3 * dim + 16);
    let mut workspace = vec![0; LeverageScores::workspace_size(dim, max_rows, options)?];
    let mut matrix = LeverageScores::new(dim, max_rows, &walk.rows, &walk.weights, options, &mut workspace)?;
    let (mut time, mut errors) = (Duration::ZERO, Vec::new());
    // An odd stride does not keep step with the layers.
    let stride = (updates / samples - 1) | 1;
    for update in 1..=updates {
        let act = walk.act(size, matrix.scores(), max_rows);
        let start = Instant::now();
        match act {
            Act::Insert => matrix.insert(walk.last_row(), walk.weights[walk.weights.len() - 1])?,
            Act::Delete(row) => matrix.delete(row)?,
            Act::Reweight => matrix.reweight(&walk.weights)?,
        }
        time += start.elapsed();
        if update % stride == 0 {
            errors.push(distance(matrix.scores(), &walk.exact()));
        }
    }
    Ok(Figures {
        micros: time.as_secs_f64() * 1e6 / updates as f64,
        mean_error: errors.iter().sum::<f64>() / errors.len() as f64,
        worst_error: errors.into_iter().fold(0.0, f64::max),
    })
}

fn compare_modes(dims: &[usize]) -> Result<(), Error> {
    println!("| step | n | exact µs | error | lazy µs | error | layered µs | error |");
    println!("|--:|--:|--:|--:|--:|--:|--:|--:|");
    for size in SIZES {
        for &dim in dims {
            print!("| {size} | {dim} |");
            for mode in [LeverageMode::Exact, LeverageMode::Lazy, LeverageMode::Layered] {
                // Every exact update costs the same, and large steps run through the layers' periods quickly.
                let (updates, samples) = match mode {
                    LeverageMode::Exact => (8, 1),
                    _ => (if size > 0.01 { PERIOD / 32 } else { PERIOD }, (1600 / dim).clamp(2, 16)),
                };
                let figures = run(dim, &LeverageOptions::new(mode), size, updates, samples)?;
                print!(" {:.0} | {:.0e} |", figures.micros, figures.worst_error);
            }
            println!();
        }
    }
    Ok(())
}

fn compare_layers(dims: &[usize]) -> Result<(), Error> {
    println!("| n | layers | µs | mean error | worst error |");
    println!("|--:|---|--:|--:|--:|");
    let variants =
        [("all", [8, 8, 16]), ("no middle", [64, 1, 16]), ("no outer", [8, 128, 1]), ("inner", [1024, 1, 1])];
    for &dim in dims {
        for (name, steps) in variants {
            let mut options = LeverageOptions::new(LeverageMode::Layered);
            [options.layered.inner_steps, options.layered.middle_steps, options.layered.outer_steps] = steps;
            let Figures { micros, mean_error, worst_error } = run(dim, &options, 0.01, 10_000, 200)?;
            println!("| {dim} | {name} | {micros:.0} | {mean_error:.1e} | {worst_error:.1e} |");
        }
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let dims: Vec<usize> = arguments.iter().filter_map(|argument| argument.parse().ok()).collect();
    let dims_or = |default: &[usize]| if dims.is_empty() { default.to_vec() } else { dims.clone() };
    if arguments.iter().any(|argument| argument == "layers") {
        compare_layers(&dims_or(&[100]))
    } else {
        compare_modes(&dims_or(&[50, 100, 200, 400, 800]))
    }
}
