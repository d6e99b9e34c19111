//! Markets as lists, and the definition of an equilibrium in exact arithmetic.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use rand::RngExt;
use volcut::markets::{ExchangeMarket, FisherMarket, MarketOutcome, Table};
use volcut::{Error, Options, Status};

use crate::{Rng, with_workspace};

#[derive(Clone, Debug, Default)]
pub struct Triplets {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    pub values: Vec<f64>,
}

impl Triplets {
    pub fn from_rows<const N: usize>(rows: &[[f64; N]]) -> Self {
        let mut triplets = Self::default();
        rows.as_flattened().iter().enumerate().for_each(|(k, &value)| triplets.push(k / N, k % N, value));
        triplets
    }

    pub fn push(&mut self, row: usize, column: usize, value: f64) {
        self.rows.push(row);
        self.columns.push(column);
        self.values.push(value);
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.values.len()).map(|k| (self.rows[k], self.columns[k], self.values[k]))
    }

    pub fn table(&self) -> Table<'_> {
        Table::sparse(&self.rows, &self.columns, &self.values)
    }
}

/// How the numbers of a random market are drawn.
#[derive(Clone, Copy, Debug)]
pub enum Numbers {
    /// 1, 2 or 3, so that ties are everywhere.
    Tied,
    /// As `Tied`, with each tie broken somewhere from the 5th digit to the 16th.
    NearlyTied,
    Uniform,
    /// Spread over so many powers of ten.
    Spread(f64),
}

impl Numbers {
    pub const MODERATE: [Self; 4] = [Self::Tied, Self::NearlyTied, Self::Uniform, Self::Spread(4.0)];

    pub fn draw(self, rng: &mut Rng) -> f64 {
        match self {
            Self::Tied => rng.random_range(1..=3).into(),
            Self::NearlyTied => Self::Tied.draw(rng) * (1.0 + 10_f64.powf(rng.random_range(-16.0..-5.0))),
            Self::Uniform => rng.random_range(0.01..1.0),
            Self::Spread(decades) => 10_f64.powf(decades * rng.random_range(-0.5..0.5)),
        }
    }
}

#[derive(Debug)]
pub struct Solution {
    pub outcome: MarketOutcome,
    pub prices: Vec<f64>,
    pub allocation: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Fisher {
    pub budgets: Vec<f64>,
    pub supplies: Vec<f64>,
    pub utilities: Triplets,
    pub limits: Vec<f64>,
}

impl Fisher {
    pub fn linear<const N: usize>(budgets: &[f64], utilities: &[[f64; N]]) -> Self {
        let limits = vec![f64::INFINITY; utilities.len() * N];
        Self { budgets: budgets.to_vec(), supplies: vec![1.0; N], utilities: Triplets::from_rows(utilities), limits }
    }

    pub fn solve_with(&self, options: &Options) -> Result<Solution, Error> {
        let market = FisherMarket::new(&self.budgets, self.supplies.len(), self.utilities.table());
        let market = market.with_supplies(&self.supplies).with_limits(&self.limits);
        let (mut prices, mut allocation) = (vec![f64::NAN; self.supplies.len()], vec![f64::NAN; self.limits.len()]);
        let size = market.workspace_size(options)?;
        let outcome = with_workspace(size, |memory| market.solve(options, memory, &mut prices, &mut allocation))?;
        Ok(Solution { outcome, prices, allocation })
    }

    pub fn solve(&self) -> Result<Solution, Error> {
        self.solve_with(&Options::default())
    }

    pub fn holds(&self, solution: &Solution) -> bool {
        let exactly = |numbers: &[f64]| numbers.iter().map(|&x| exact(x)).collect::<Vec<_>>();
        is_equilibrium(&self.utilities, &self.limits, &exactly(&self.budgets), &exactly(&self.supplies), solution)
    }

    #[track_caller]
    pub fn equilibrium(&self) -> Solution {
        let solution = self.solve().unwrap();
        assert!(solution.outcome.status == Status::Solved && self.holds(&solution), "{self:?}\n{solution:?}");
        solution
    }
}

#[derive(Clone, Debug, Default)]
pub struct Exchange {
    pub agents: usize,
    pub goods: usize,
    pub utilities: Triplets,
    pub endowments: Triplets,
}

impl Exchange {
    /// Agent `i` owns good `i`.
    pub fn one_good_each(n: usize, utilities: Triplets) -> Self {
        let endowments = Triplets { rows: (0..n).collect(), columns: (0..n).collect(), values: vec![1.0; n] };
        Self { agents: n, goods: n, utilities, endowments }
    }

    pub fn solve(&self) -> Result<Solution, Error> {
        let market = ExchangeMarket::new(self.agents, self.goods, self.utilities.table());
        let (market, options) = (market.with_endowments(self.endowments.table()), Options::default());
        let (mut prices, mut allocation) = (vec![f64::NAN; self.goods], vec![f64::NAN; self.utilities.values.len()]);
        let size = market.workspace_size(&options)?;
        let outcome = with_workspace(size, |memory| market.solve(&options, memory, &mut prices, &mut allocation))?;
        Ok(Solution { outcome, prices, allocation })
    }

    pub fn holds(&self, solution: &Solution) -> bool {
        let (mut incomes, mut supplies) = (vec![exact(0.0); self.agents], vec![exact(0.0); self.goods]);
        for (agent, good, quantity) in self.endowments.iter() {
            incomes[agent] += exact(quantity) * exact(solution.prices[good]);
            supplies[good] += exact(quantity);
        }
        let no_limits = vec![f64::INFINITY; solution.allocation.len()];
        self.utilities.iter().all(|(_, good, utility)| utility == 0.0 || solution.prices[good] > 0.0)
            && is_equilibrium(&self.utilities, &no_limits, &incomes, &supplies, solution)
    }

    #[track_caller]
    pub fn equilibrium(&self) -> Solution {
        let solution = self.solve().unwrap();
        assert!(solution.outcome.status == Status::Solved && self.holds(&solution), "{self:?}\n{solution:?}");
        solution
    }
}

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

fn is_equilibrium(
    utilities: &Triplets,
    limits: &[f64],
    budgets: &[BigRational],
    supplies: &[BigRational],
    Solution { prices, allocation, .. }: &Solution,
) -> bool {
    let near = |a: &BigRational, b: &BigRational| (a - b).abs() <= exact(1.001e-9) * b;
    let entries = || 0..allocation.len();
    let clears = |good: usize| {
        let sold: BigRational = entries().filter(|&k| utilities.columns[k] == good).map(|k| exact(allocation[k])).sum();
        near(&sold, &supplies[good]) || prices[good] == 0.0 && sold <= supplies[good]
    };
    let is_content = |buyer: usize| {
        let (budget, own) = (&budgets[buyer], || entries().filter(|&k| utilities.rows[k] == buyer));
        let price = |k: usize| exact(prices[utilities.columns[k]]);
        let limit = |k: usize| if limits[k].is_finite() { exact(limits[k]) } else { budget.clone() };
        let (mut spent, mut utility) = (exact(0.0), exact(0.0));
        for k in own().filter(|&k| allocation[k] != 0.0) {
            let money = exact(allocation[k]) * price(k);
            if money > limit(k) && !near(&money, &limit(k)) {
                return false;
            }
            spent += money;
            utility += exact(allocation[k]) * exact(utilities.values[k]);
        }
        let wanted = own().filter(|&k| utilities.values[k] > 0.0 && limits[k] > 0.0 && !budget.is_zero());
        let mut offers: Vec<_> = wanted.map(|k| (price(k) / exact(utilities.values[k]), k)).collect();
        offers.sort();
        let (mut left, mut best) = (budget.clone(), exact(0.0));
        for (cost, k) in offers {
            if cost.is_zero() {
                return false;
            }
            let money = limit(k).min(left.clone());
            left -= &money;
            best += money / cost;
            if left.is_zero() {
                break;
            }
        }
        near(&spent, budget) && (utility >= best || near(&utility, &best))
    };
    prices.iter().chain(allocation).all(|&x| x >= 0.0)
        && (0..supplies.len()).all(clears)
        && (0..budgets.len()).all(is_content)
}
