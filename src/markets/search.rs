//! What Fisher and exchange markets share: the cutting plane method on the logarithms of the goods' values, with
//! attempts at an exact finish along the way.

use super::best_buy::BestBuy;
use super::flow::Flow;
use super::segments::Segments;
use super::{MarketOutcome, Progress};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::solver::{Options, Problem, Reply, Solver, Task, workspace_size};
use crate::status::Status;

/// Where the buyers' money comes from.
pub trait Economy {
    const TASK: Task;

    /// Brings the budgets up to date with the goods' values.
    fn update_budgets(&self, values: &[f64], budgets: &mut [f64]);

    /// The reply at `values`. Its normal is each good's value less the money spent on it, up to a positive factor.
    fn reply(&self, segments: &mut Segments<'_>, values: &[f64], normal: &mut [f64]) -> Reply;

    /// Writes the scale of each group at which its goods are worth the money that they attract.
    fn balance(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>, scales: &mut [f64]);
}

/// What a search spent, and whether it was the caller who ended it.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub calls: u64,
    pub finish_steps: u64,
    /// `CallLimit` or `Stopped`.
    pub cut_short: Option<Status>,
}

/// Counts the effort, and shows it to the caller.
struct Meter<'a> {
    effort: Effort,
    progress: Progress<'a>,
}

impl Meter<'_> {
    fn count(&mut self, calls: u64, finish_steps: u64) {
        self.effort.calls += calls;
        self.effort.finish_steps += finish_steps;
        let Effort { calls, finish_steps, .. } = self.effort;
        if (self.progress)(&MarketOutcome { calls, finish_steps, ..MarketOutcome::without_answer(Status::Running) })
            .is_break()
        {
            self.effort.cut_short = Some(Status::Stopped);
        }
    }

    fn stopped(&self) -> bool {
        self.effort.cut_short.is_some()
    }
}

pub struct Search<'a> {
    pub segments: Segments<'a>,
    pub supplies: &'a mut [f64],
    /// The box and the start, for the logarithms of the values.
    pub lower: &'a mut [f64],
    pub upper: &'a mut [f64],
    pub start: &'a mut [f64],
    /// The value of each good: the answer, after a run.
    pub values: &'a mut [f64],
    finish: Finish<'a>,
    normal: &'a mut [f64],
    solver_memory: &'a mut [u8],
}

impl<'a> Search<'a> {
    pub fn carve(arena: &mut Arena<'a>, buyers: usize, goods: usize, capacity: usize, solver_size: usize) -> Self {
        let [supplies, lower, upper, start, values, normal, scales] = core::array::from_fn(|_| arena.take(goods));
        let nodes = goods.saturating_add(buyers);
        let (graph, flow) = (BestBuy::carve(arena, goods, nodes, capacity), Flow::carve(arena, nodes, capacity));
        let (segments, solver_memory) = (Segments::carve(arena, buyers, goods, capacity), arena.take(solver_size));
        let finish = Finish { graph, flow, scales };
        Self { segments, supplies, lower, upper, start, values, finish, normal, solver_memory }
    }

    /// Leaves an equilibrium in `values` and the spending, or else the last values tried and the demand there.
    pub fn run<E: Economy>(
        &mut self,
        economy: &mut E,
        options: &Options,
        progress: Progress<'_>,
    ) -> Result<Effort, Error> {
        let Self { segments, values, finish, normal, .. } = self;
        let n = segments.goods as u64;
        // The search converges at a steady rate, so by this call it has nothing left to learn in `f64`.
        let max_calls = options.max_calls.min(200 * n + 1000);
        let problem = Problem::new(self.lower, self.upper).with_start(self.start);
        let settings = Options { start_radius: 0.5, ..own_stopping_rules(options, 0.0, max_calls) };
        let (shape, mut arena) = (Solver::shape_of(E::TASK, &problem, &settings)?, Arena::new(self.solver_memory));
        let mut solver = Solver::carve(&mut arena, E::TASK, shape, &settings);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        solver.begin(&problem, &settings)?;

        // Joining the groups takes up to n steps. Beyond that, a failed attempt costs about as much as the calls between.
        let steps_for = |calls: u64| 2 * n + calls / 2;
        exponentiate(self.start, values);
        let mut meter = Meter { effort: Effort::default(), progress };
        let (mut next_attempt, mut confirmed) = (2 * n + 20, false);
        while !confirmed
            && !meter.stopped()
            && let Some(point) = solver.ask()
        {
            exponentiate(point, values);
            economy.update_budgets(values, segments.budget);
            let reply = economy.reply(segments, values, normal);
            meter.count(1, 0);
            if solver.tell(reply, normal).is_err() {
                break;
            }
            if meter.effort.calls == next_attempt {
                confirmed = finish.attempt(economy, segments, values, steps_for(next_attempt), &mut meter);
                next_attempt += next_attempt / 2;
            }
        }
        let calls = meter.effort.calls;
        let out_of_calls = calls >= options.max_calls;
        if !confirmed {
            let steps = if out_of_calls { steps_for(calls) } else { 100 * n + 1000 };
            if !finish.attempt(economy, segments, values, steps, &mut meter) {
                economy.update_budgets(values, segments.budget);
                finish.flow.spending.fill(0.0);
                segments.demand(values, |purchase| finish.flow.spending[purchase.segment] = purchase.money);
            }
        }
        Ok(Effort { cut_short: meter.effort.cut_short.or(out_of_calls.then_some(Status::CallLimit)), ..meter.effort })
    }

    /// Writes the answer in the caller's units, where the search's unit of money is worth `money`. A good that no
    /// segment names is free.
    pub fn write(&self, money: f64, prices: &mut [f64], allocation: &mut [f64]) {
        prices.fill(0.0);
        allocation.fill(0.0);
        let rows = &self.segments.rows;
        for segment in rows.slots() {
            let good = rows.column[segment];
            let (value, supply) = (self.values[good], self.supplies[good]);
            prices[good] = value * money / supply;
            allocation[rows.index[segment]] = self.finish.flow.spending[segment] / value * supply;
        }
    }
}

/// The caller's choice of method, with a market's own reasons to stop.
pub fn own_stopping_rules(options: &Options, abs_gap: f64, max_calls: u64) -> Options {
    let Options { target_value, target_bound, min_radius, oracle_error, .. } = Options::default();
    let options = every_price_moves(options);
    Options { abs_gap, rel_gap: 0.0, max_calls, target_value, target_bound, min_radius, oracle_error, ..options }
}

/// The bytes of a market's solver.
pub fn solver_size(goods: usize, options: &Options) -> Result<usize, Error> {
    workspace_size(goods, &every_price_moves(options))
}

fn every_price_moves(options: &Options) -> Options {
    Options { max_working_set: 0, ..*options }
}

fn exponentiate(logarithms: &[f64], values: &mut [f64]) {
    values.iter_mut().zip(logarithms).for_each(|(value, &logarithm)| *value = libm::exp(logarithm));
}

/// Solves the best-buy graph of approximate values, mending it where they were too rough to show it.
struct Finish<'a> {
    graph: BestBuy<'a>,
    flow: Flow<'a>,
    scales: &'a mut [f64],
}

impl Finish<'_> {
    /// Each step moves towards the values that balance every group. It joins two groups if a segment becomes tied on
    /// the way. On arrival a flow either confirms the values or splits a group. Only a success changes `values`.
    fn attempt(
        &mut self,
        economy: &mut impl Economy,
        segments: &mut Segments<'_>,
        values: &mut [f64],
        max_steps: u64,
        meter: &mut Meter<'_>,
    ) -> bool {
        let Self { graph, flow, .. } = self;
        economy.update_budgets(values, segments.budget);
        graph.reset(segments, values);
        for _ in 0..max_steps {
            if meter.stopped() {
                break;
            }
            meter.count(0, 1);
            graph.find_groups(segments);
            let scales = &mut self.scales[..graph.groups_with_goods];
            economy.balance(segments, graph, scales);
            let arrived = graph.advance(segments, scales);
            if !graph.level.iter().all(|&level| level > 0.0 && level < 1e300) {
                return false;
            }
            if arrived {
                economy.update_budgets(&graph.level[..values.len()], segments.budget);
                graph.close_cycles(segments);
                if flow.clears(segments, graph) {
                    values.copy_from_slice(&graph.level[..values.len()]);
                    return true;
                }
                flow.split(segments, graph);
            }
        }
        false
    }
}
