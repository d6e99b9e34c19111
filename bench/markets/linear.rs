//! Dense linear markets, and the one residual by which every solver is judged.

use std::path::Path;
use std::time::Duration;

use volcut::markets::{ExchangeMarket, FisherMarket, MarketOutcome, Table};
use volcut::{Options, Status};

use crate::{Outcome, timed};

pub struct Linear {
    pub budgets: Vec<f64>,
    pub supplies: Vec<f64>,
    /// A row for each buyer.
    pub utilities: Vec<f64>,
}

pub struct Solved {
    pub outcome: MarketOutcome,
    pub prices: Vec<f64>,
    /// Allocating the workspace is included.
    pub time: Duration,
    pub residual: f64,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Linear {
    /// The largest relative miss of a supply, a budget or a buyer's best utility.
    pub fn residual(&self, prices: &[f64], allocation: &[f64]) -> f64 {
        let goods = self.supplies.len();
        let sold = |good: usize| allocation[good..].iter().step_by(goods).sum::<f64>();
        let mut misses: Vec<f64> = (0..goods).map(|good| (sold(good) / self.supplies[good] - 1.0).abs()).collect();
        for ((bundle, utilities), budget) in
            allocation.chunks(goods).zip(self.utilities.chunks(goods)).zip(&self.budgets)
        {
            let best = utilities.iter().zip(prices).map(|(utility, price)| utility / price).fold(0.0, f64::max);
            misses.extend([(dot(bundle, prices) / budget - 1.0).abs(), 1.0 - dot(bundle, utilities) / (best * budget)]);
        }
        misses.into_iter().map(|miss| if miss.is_nan() { f64::INFINITY } else { miss }).fold(0.0, f64::max)
    }

    pub fn solve_fisher(&self) -> Outcome<Solved> {
        let (goods, options) = (self.supplies.len(), Options::default());
        let market =
            FisherMarket::new(&self.budgets, goods, Table::dense(&self.utilities)).with_supplies(&self.supplies);
        let (mut prices, mut allocation) = (vec![0.0; goods], vec![0.0; self.utilities.len()]);
        let size = market.workspace_size(&options)?;
        let (outcome, time) = timed(|| market.solve(&options, &mut vec![0; size], &mut prices, &mut allocation));
        self.judge(outcome?, time, prices, &allocation)
    }

    fn judge(&self, outcome: MarketOutcome, time: Duration, prices: Vec<f64>, allocation: &[f64]) -> Outcome<Solved> {
        if outcome.status != Status::Solved {
            return Err(format!("{outcome:?}").into());
        }
        Ok(Solved { outcome, time, residual: self.residual(&prices, allocation), prices })
    }
}

pub fn solve_exchange(goods: usize, utilities: &[f64], endowments: &[f64]) -> Outcome<Solved> {
    let market = ExchangeMarket::new(utilities.len() / goods, goods, Table::dense(utilities));
    let (market, options) = (market.with_endowments(Table::dense(endowments)), Options::default());
    let (mut prices, mut allocation) = (vec![0.0; goods], vec![0.0; utilities.len()]);
    let size = market.workspace_size(&options)?;
    let (outcome, time) = timed(|| market.solve(&options, &mut vec![0; size], &mut prices, &mut allocation));
    let budgets = endowments.chunks(goods).map(|owned| dot(owned, &prices)).collect();
    let supplies = (0..goods).map(|good| endowments[good..].iter().step_by(goods).sum()).collect();
    Linear { budgets, supplies, utilities: utilities.to_vec() }.judge(outcome?, time, prices, &allocation)
}

pub fn read_text(file: &Path) -> Outcome<String> {
    let text = std::fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()))?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

/// A matrix of numbers, a row on each line.
pub fn read_rows(file: &Path) -> Outcome<Vec<Vec<f64>>> {
    let text = read_text(file)?;
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for line in text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()) {
        let fault = |what: String| format!("{}, row {}: {what}", file.display(), rows.len() + 1);
        let number = |word: &str| word.parse().map_err(|_| fault(format!("{word:?} is not a plain number")));
        let row: Vec<f64> = line.split_whitespace().map(number).collect::<Result<_, _>>()?;
        if let Some(first) = rows.first().filter(|first| first.len() != row.len()) {
            return Err(fault(format!("{} numbers, but the first row has {}", row.len(), first.len())).into());
        }
        rows.push(row);
    }
    if rows.is_empty() { Err(format!("{}: no numbers", file.display()).into()) } else { Ok(rows) }
}
