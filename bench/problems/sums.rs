//! Problems that are a linear term plus a sum of parts.

use std::io::Result;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::data::read_vector;
use super::duals::Assignment;
use super::{Case, Setup, dot, largest};

/// Takes a part, a point and a zeroed normal, and returns the part's value.
pub type Part = Box<dyn Fn(usize, &[f64], &mut [f64]) -> f64>;

pub struct Sum {
    pub setup: Setup,
    pub linear: Vec<f64>,
    pub parts: usize,
    pub part: Part,
    /// NaN if it is not known.
    pub optimum: f64,
}

pub fn tr48(folder: &Path) -> Result<Sum> {
    let Case { setup, optimum, .. } = super::functions::tr48(folder)?;
    let n = setup.n();
    let (costs, demands) =
        (read_vector(&folder.join("tr48_a.txt"), n * n)?, read_vector(&folder.join("tr48_d.txt"), n)?);
    let linear = read_vector(&folder.join("tr48_s.txt"), n)?.iter().map(|supply| -supply).collect();
    let part = move |k: usize, x: &[f64], slope: &mut [f64]| {
        let (i, margin) = largest(x.iter().zip(&costs[k * n..]).map(|(x, cost)| x - cost));
        slope[i] = demands[k];
        demands[k] * margin
    };
    Ok(Sum { setup, linear, parts: n, part: Box::new(part), optimum })
}

/// A chained function, with a part for each link.
pub fn chain(Case { setup, optimum, .. }: Case, link: fn(f64, f64) -> [f64; 3]) -> Sum {
    let part = move |k: usize, x: &[f64], slope: &mut [f64]| {
        let value;
        [value, slope[k], slope[k + 1]] = link(x[k], x[k + 1]);
        value
    };
    Sum { parts: setup.n() - 1, setup, linear: Vec::new(), part: Box::new(part), optimum }
}

/// A generalised assignment file with the capacities relaxed, and a part for each job.
pub fn jobs(path: &Path, bound: f64) -> Result<Sum> {
    let Assignment { jobs, costs, weights, capacities } = Assignment::read(path)?;
    let part = move |job: usize, prices: &[f64], slope: &mut [f64]| {
        let at = |agent: usize| agent * jobs + job;
        let (agent, value) =
            largest((0..prices.len()).map(|agent| -costs[at(agent)] - prices[agent] * weights[at(agent)]));
        slope[agent] = -weights[at(agent)];
        value
    };
    let setup = Setup::cube(0.0, 1000.0, vec![0.0; capacities.len()]);
    Ok(Sum { setup, linear: capacities, parts: jobs, part: Box::new(part), optimum: -bound })
}

/// The same with the jobs relaxed, and a 0-1 knapsack for each agent. Prices start at each job's least cost.
pub fn knapsacks(path: &Path, bound: f64) -> Result<Sum> {
    let Assignment { jobs, costs, weights, capacities } = Assignment::read(path)?;
    let start = (0..jobs).map(|job| costs[job..].iter().step_by(jobs).copied().fold(f64::INFINITY, f64::min)).collect();
    let (setup, parts) = (Setup::cube(0.0, 10.0 * largest(costs.iter().copied()).1, start), capacities.len());
    let part = move |agent: usize, prices: &[f64], slope: &mut [f64]| {
        let (costs, weights) = (&costs[agent * jobs..], &weights[agent * jobs..]);
        let mut room = capacities[agent] as usize;
        let (mut best, mut choices) = (vec![0.0; room + 1], Vec::new());
        for job in (0..jobs).filter(|&job| prices[job] > costs[job]) {
            let (weight, mut taken) = (weights[job] as usize, vec![false; room + 1]);
            for used in (weight..=room).rev() {
                let with = best[used - weight] + (prices[job] - costs[job]);
                (taken[used], best[used]) = (with > best[used], with.max(best[used]));
            }
            choices.push((job, weight, taken));
        }
        let value = best[room];
        for (job, weight, taken) in choices.iter().rev() {
            if taken[room] {
                (slope[*job], room) = (1.0, room - weight);
            }
        }
        value
    };
    Ok(Sum { setup, linear: vec![-1.0; jobs], parts, part: Box::new(part), optimum: -bound })
}

/// Stock `n` goods for equally likely scenarios, in each of which the worst of eight random shortfalls is paid for.
pub fn shortfalls(n: usize, parts: usize, seed: u64) -> Sum {
    const NEEDS: usize = 8;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let rows: Vec<f64> = (0..parts * NEEDS * n).map(|_| rng.random::<f64>().powi(3) * 4.0).collect();
    let needs: Vec<f64> = (0..parts * NEEDS).map(|_| rng.random_range(0.0..n as f64)).collect();
    let part = move |k: usize, x: &[f64], slope: &mut [f64]| {
        let row = |i: usize| &rows[(k * NEEDS + i) * n..][..n];
        let (i, worst) = largest((0..NEEDS).map(|i| needs[k * NEEDS + i] - dot(row(i), x)));
        let weight = if worst > 0.0 { 3.0 / parts as f64 } else { 0.0 };
        super::add_scaled(slope, -weight, row(i));
        weight * worst
    };
    Sum {
        setup: Setup::cube(0.0, 10.0, vec![0.0; n]),
        linear: vec![1.0; n],
        parts,
        part: Box::new(part),
        optimum: f64::NAN,
    }
}
