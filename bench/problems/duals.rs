//! Lagrangian duals of combinatorial problems, negated so that they are minimised. All start at 0.

use std::io::Result;
use std::path::Path;

use super::data::{Numbers, invalid, read};
use super::{Case, Setup, add_scaled, dot, largest};

/// The Held–Karp bound of a TSPLIB EUC_2D file: node degrees are penalised in the minimum 1-tree.
pub fn held_karp(path: &Path, bound: f64) -> Result<Case> {
    let text = read(path)?;
    let (_, section) = text.split_once("NODE_COORD_SECTION").ok_or_else(|| invalid("no NODE_COORD_SECTION"))?;
    let mut numbers = Numbers::new(section.trim_end().trim_end_matches("EOF"));
    let mut cities: Vec<Vec<f64>> = Vec::new();
    while !numbers.is_empty() {
        cities.push(numbers.many(3)?);
    }
    if cities.len() < 3 {
        return Err(invalid("a tour needs three cities"));
    }
    let distance = |a: &[f64], b: &[f64]| ((a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)).sqrt().round();
    let distances: Vec<f64> = cities.iter().flat_map(|a| cities.iter().map(|b| distance(a, b))).collect();
    let (_, longest) = largest(distances.iter().copied());
    let setup = Setup::cube(-longest, longest, vec![0.0; cities.len()]);
    Ok(Case::function(setup, -bound, move |penalties, slope| {
        let mut length = 0.0;
        slope.fill(2.0);
        minimum_one_tree(&distances, penalties, |a, b| {
            length += distances[a * penalties.len() + b];
            slope[a] -= 1.0;
            slope[b] -= 1.0;
        });
        dot(slope, penalties) - length
    }))
}

/// Visits the edges of Prim's tree on cities 1 and up, and the two cheapest edges of city 0.
fn minimum_one_tree(distances: &[f64], penalties: &[f64], mut visit: impl FnMut(usize, usize)) {
    struct Link {
        city: usize,
        to: usize,
        cost: f64,
    }
    let n = penalties.len();
    let cost = |a: usize, b: usize| distances[a * n + b] + penalties[a] + penalties[b];
    let mut waiting: Vec<Link> = (2..n).map(|city| Link { city, to: 1, cost: f64::INFINITY }).collect();
    let mut newest = 1;
    while !waiting.is_empty() {
        let (cheapest, _) = largest(waiting.iter_mut().map(|link| {
            let cost = cost(newest, link.city);
            if cost < link.cost {
                (link.to, link.cost) = (newest, cost);
            }
            -link.cost
        }));
        let link = waiting.swap_remove(cheapest);
        visit(link.city, link.to);
        newest = link.city;
    }
    let nearest_but = |other: usize| {
        largest((0..n).map(|city| if city == 0 || city == other { f64::NEG_INFINITY } else { -cost(0, city) })).0
    };
    let first = nearest_but(0);
    visit(0, first);
    visit(0, nearest_but(first));
}

/// The LP bound of an OR-Library set-cover file, with every row relaxed.
pub fn set_cover(path: &Path, bound: f64) -> Result<Case> {
    let text = read(path)?;
    let mut numbers = Numbers::new(&text);
    let (rows, columns): (usize, usize) = (numbers.one()?, numbers.one()?);
    let costs: Vec<f64> = numbers.many(columns)?;
    let mut covered = vec![Vec::new(); columns];
    for row in 0..rows {
        for _ in 0..numbers.one::<usize>()? {
            covered[numbers.index(columns)?].push(row);
        }
    }
    Ok(Case::function(Setup::cube(0.0, 100.0, vec![0.0; rows]), -bound, move |prices, slope| {
        let mut cost_of_chosen = 0.0;
        slope.fill(-1.0);
        for (rows, &cost) in covered.iter().zip(&costs) {
            if rows.iter().map(|&row| prices[row]).sum::<f64>() > cost {
                cost_of_chosen += cost;
                rows.iter().for_each(|&row| slope[row] += 1.0);
            }
        }
        dot(slope, prices) - cost_of_chosen
    }))
}

/// A generalised assignment problem. The costs and the weights have a row for each agent.
pub struct Assignment {
    pub jobs: usize,
    pub costs: Vec<f64>,
    pub weights: Vec<f64>,
    pub capacities: Vec<f64>,
}

impl Assignment {
    pub fn read(path: &Path) -> Result<Self> {
        let text = read(path)?;
        let mut numbers = Numbers::new(&text);
        let (agents, jobs): (usize, usize) = (numbers.one()?, numbers.one()?);
        let (costs, weights) = (numbers.many(agents * jobs)?, numbers.many(agents * jobs)?);
        Ok(Self { jobs, costs, weights, capacities: numbers.many(agents)? })
    }
}

/// The LP bound of a generalised assignment file, with the capacities relaxed.
pub fn assignment(path: &Path, bound: f64) -> Result<Case> {
    let Assignment { jobs, costs, weights, capacities } = Assignment::read(path)?;
    let agents = capacities.len();
    Ok(Case::function(Setup::cube(0.0, 1000.0, vec![0.0; agents]), -bound, move |prices, slope| {
        let mut cost_of_chosen = 0.0;
        add_scaled(slope, 1.0, &capacities);
        for job in 0..jobs {
            let at = |agent: usize| agent * jobs + job;
            let (agent, _) = largest((0..agents).map(|agent| -costs[at(agent)] - prices[agent] * weights[at(agent)]));
            cost_of_chosen += costs[at(agent)];
            slope[agent] -= weights[at(agent)];
        }
        dot(slope, prices) - cost_of_chosen
    }))
}
