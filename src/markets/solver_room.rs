//! The solver inside a market.

use crate::arena::{Arena, Reusable, Tenant};
use crate::error::{Error, ErrorKind};
use crate::solver::{MAX_VARIABLES, Options, Problem, Shape, Solver, Task, workspace_size};

/// The solver's part of the workspace, which is not touched until a solver runs.
pub struct SolverRoom<'a>(Reusable<'a, Vacant>);

struct Vacant;

impl Tenant for Vacant {
    type In<'m> = ();
}

impl<'a> SolverRoom<'a> {
    /// The bytes that `carve` needs. Measuring makes a solver, so it has a frame of its own.
    #[inline(never)]
    pub fn size(goods: usize, options: &Options) -> Result<usize, Error> {
        ErrorKind::Dimension.unless(goods <= MAX_VARIABLES)?;
        Ok(workspace_size(goods, &every_price_moves(options))?.saturating_add(Arena::size_to_host::<Solver<'_>>()))
    }

    pub fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        Self(Reusable::carve(arena, size))
    }

    /// Lends `work` a solver that has been set up. A solver is large, so it is kept in the room too.
    pub fn lend<T>(
        &mut self,
        task: Task,
        problem: &Problem<'_>,
        options: &Options,
        work: &mut dyn FnMut(&mut Solver<'_>) -> T,
    ) -> Result<T, Error> {
        Solver::check(task, problem, options)?;
        let (shape, mut arena) = (Shape::ample(problem.lower.len(), options)?, self.0.vacate());
        let result = arena.host(
            |arena| Solver::carve(arena, task, shape, options),
            |solver| solver.begin(problem, options, None).map(|()| work(solver)),
        );
        result.unwrap_or(Err(ErrorKind::WorkspaceTooSmall.into()))
    }
}

/// The caller's choice of method, with a market's own reasons to stop.
pub fn own_stopping_rules(options: &Options, abs_gap: f64, max_calls: u64) -> Options {
    let Options { target_value, target_bound, min_radius, oracle_error, .. } = Options::default();
    let options = every_price_moves(options);
    Options { abs_gap, rel_gap: 0.0, max_calls, target_value, target_bound, min_radius, oracle_error, ..options }
}

fn every_price_moves(options: &Options) -> Options {
    Options { max_working_set: 0, growable: false, ..*options }
}
