//! What Fisher and exchange markets share: the cutting plane method on the logarithms of the goods' values, which
//! takes turns with an exact finish.

use super::best_buy::BestBuy;
use super::finish::Finish;
use super::schedule::Schedule;
use super::segments::Segments;
use super::solver_room::{SolverRoom, own_stopping_rules};
use super::{MarketOutcome, Progress};
use crate::arena::Arena;
use crate::error::Error;
use crate::solver::{Options, Problem, Reply, Solver, Task};
use crate::status::Status;

/// Where the buyers' money comes from.
pub trait Economy {
    const TASK: Task;

    /// Brings the budgets up to date with the goods' values.
    fn update_budgets(&self, values: &[f64], budgets: &mut [f64]);

    /// The reply at `values`. Its normal is each good's value less the money spent on it, up to a positive factor.
    fn reply(&self, segments: &mut Segments<'_>, values: &[f64], normal: &mut [f64]) -> Reply;

    /// The scale at which a group's goods are worth the money that they attract, if the other groups stay as they are.
    /// It may be 0 or +infinity.
    fn own_scale(&self, segments: &Segments<'_>, graph: &BestBuy<'_>, group: usize) -> f64;

    /// If one group's money depends on another's scale, writes the scales that balance all at once, and returns true.
    fn joint_scales(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>, scales: &mut [f64]) -> bool;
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
pub struct Meter<'a> {
    effort: Effort,
    progress: Progress<'a>,
}

impl Meter<'_> {
    pub fn count(&mut self, calls: u64, finish_steps: u64) {
        self.effort.calls += calls;
        self.effort.finish_steps += finish_steps;
        let Effort { calls, finish_steps, .. } = self.effort;
        if (self.progress)(&MarketOutcome { calls, finish_steps, ..MarketOutcome::without_answer(Status::Running) })
            .is_break()
        {
            self.effort.cut_short = Some(Status::Stopped);
        }
    }

    pub fn stopped(&self) -> bool {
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
    /// The values being tried, and the reply there.
    trial: &'a mut [f64],
    normal: &'a mut [f64],
    solver: SolverRoom<'a>,
}

impl<'a> Search<'a> {
    pub fn carve(arena: &mut Arena<'a>, buyers: usize, goods: usize, capacity: usize, solver_size: usize) -> Self {
        let [supplies, lower, upper, start, values, trial, normal] = core::array::from_fn(|_| arena.take(goods));
        let finish = Finish::carve(arena, buyers, goods, capacity);
        let (segments, solver) =
            (Segments::carve(arena, buyers, goods, capacity), SolverRoom::carve(arena, solver_size));
        Self { segments, supplies, lower, upper, start, values, finish, trial, normal, solver }
    }

    /// Leaves an equilibrium in `values` and the spending, or else the best values tried and the demand there.
    pub fn run<E: Economy>(
        &mut self,
        economy: &mut E,
        options: &Options,
        progress: Progress<'_>,
    ) -> Result<Effort, Error> {
        let Self { segments, values, finish, trial, normal, .. } = self;
        let n = segments.goods as u64;
        // The search converges at a steady rate, so by this call it has nothing left to learn in `f64`.
        let max_calls = options.max_calls.min(200 * n + 1000);
        let problem = Problem::new(self.lower, self.upper).with_start(self.start);
        let settings = Options { start_radius: 0.5, ..own_stopping_rules(options, 0.0, max_calls) };
        settings.check()?;
        Solver::check(E::TASK, &problem, &settings)?;
        options.kernels.choose()?;

        exponentiate(self.start, trial);
        values.copy_from_slice(trial);
        let meter = Meter { effort: Effort::default(), progress };
        let mut run = Run {
            economy,
            segments,
            finish,
            meter,
            trial,
            normal,
            best: values,
            least_miss: f64::INFINITY,
            first_miss: f64::INFINITY,
        };
        let schedule = Schedule::new(run.segments, max_calls);
        run.evaluate();
        let mut confirmed = !schedule.starts_with_search && {
            run.begin_at_best();
            run.go_on(schedule.first_steps())
        };
        if !confirmed && !run.meter.stopped() && max_calls > 0 {
            confirmed = self.solver.lend(E::TASK, &problem, &settings, &mut |solver| run.search(solver, schedule))?;
        }
        let out_of_calls = run.meter.effort.calls >= options.max_calls;
        if !(confirmed || !out_of_calls && run.attempt_afresh(100 * n + 1000)) {
            run.settle_for_best();
        }
        let effort = run.meter.effort;
        Ok(Effort { cut_short: effort.cut_short.or(out_of_calls.then_some(Status::CallLimit)), ..effort })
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

fn exponentiate(logarithms: &[f64], values: &mut [f64]) {
    values.iter_mut().zip(logarithms).for_each(|(value, &logarithm)| *value = libm::exp(logarithm));
}

/// A search under way.
struct Run<'r, 'a, 'p, E> {
    economy: &'r mut E,
    segments: &'r mut Segments<'a>,
    finish: &'r mut Finish<'a>,
    meter: Meter<'p>,
    trial: &'r mut [f64],
    normal: &'r mut [f64],
    /// Of the values tried, those at which demand missed supply by least.
    best: &'r mut [f64],
    least_miss: f64,
    /// The miss at which the attempt under way began.
    first_miss: f64,
}

impl<E: Economy> Run<'_, '_, '_, E> {
    /// Makes calls, and gives the finish its turns between them. Returns whether it confirmed an equilibrium.
    fn search(&mut self, solver: &mut Solver<'_>, schedule: Schedule) -> bool {
        let mut next = schedule.next_turn(0);
        while !self.meter.stopped()
            && let Some(point) = solver.ask()
        {
            exponentiate(point, self.trial);
            let reply = self.evaluate();
            self.meter.count(1, 0);
            if solver.tell(reply, self.normal).is_err() {
                break;
            }
            let calls = self.meter.effort.calls;
            if calls == next {
                next = schedule.next_turn(calls);
                let steps = schedule.steps_after(calls);
                // Demand is lumpy, so near an equilibrium the miss no longer tells which values are better.
                let confirmed = if schedule.has_settled(calls) {
                    self.attempt_afresh(steps)
                } else {
                    if self.least_miss < 0.25 * self.first_miss || !self.finish.can_go_on() {
                        self.begin_at_best();
                    }
                    self.go_on(steps)
                };
                if confirmed {
                    return true;
                }
            }
        }
        false
    }

    /// The reply at the trial values, which become the best if they are.
    fn evaluate(&mut self) -> Reply {
        self.economy.update_budgets(self.trial, self.segments.budget);
        let reply = self.economy.reply(self.segments, self.trial, self.normal);
        // The mean square of the share by which a good is oversold or unsold, weighted by value.
        let squares = self.normal.iter().zip(&*self.trial).map(|(excess, value)| excess * (excess / value));
        let miss = squares.sum::<f64>() / self.segments.asking(self.trial).sum::<f64>();
        if miss < self.least_miss {
            self.least_miss = miss;
            self.best.copy_from_slice(self.trial);
        }
        reply
    }

    /// Spends as the buyers would at the best values, which may be those that the finish has reached.
    fn settle_for_best(&mut self) {
        if self.finish.can_go_on() {
            self.trial.copy_from_slice(self.finish.graph.values());
            self.evaluate();
        }
        self.economy.update_budgets(self.best, self.segments.budget);
        let spending = &mut *self.finish.flow.spending;
        spending.fill(0.0);
        self.segments.demand(self.best, |purchase| spending[purchase.segment] = purchase.money);
    }

    fn begin_at_best(&mut self) {
        self.finish.begin(self.economy, self.segments, self.best);
        self.first_miss = self.least_miss;
    }

    /// Tries to finish from the latest values.
    fn attempt_afresh(&mut self, max_steps: u64) -> bool {
        self.finish.begin(self.economy, self.segments, self.trial);
        self.go_on(max_steps)
    }

    /// Gives the finish more steps. Success makes the equilibrium the best values.
    fn go_on(&mut self, max_steps: u64) -> bool {
        let confirmed = self.finish.go_on(self.economy, self.segments, max_steps, &mut self.meter);
        if confirmed {
            self.best.copy_from_slice(self.finish.graph.values());
        }
        confirmed
    }
}
