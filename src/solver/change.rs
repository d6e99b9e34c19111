//! Changes the problem of a run, which goes on with all its cuts.

use super::knowledge::Change;
use super::sense::scaled;
use super::{Problem, Shape, Solver};
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_CONSTRAINTS, HAS_PARTS, HAS_UNBOUNDED, require};

impl<'a> Solver<'a> {
    /// Replaces the box, with a tighter or a looser one, and goes on with all the cuts. They must hold on the new box too.
    ///
    /// The best point becomes the best that is known in the new set, if any is. The bound and the status are proved again from
    /// the cuts, so a node that those already prune costs no call. A point that awaits replies is given up, and counts as a call.
    ///
    /// ```
    /// use volcut::{Options, Problem, Reply, Solver, Status, Task};
    ///
    /// let (problem, mut options) = (Problem::new(&[-5.0], &[5.0]), Options::default());
    /// let mut workspace = [0; volcut::workspace_bound(1)];
    /// let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?;
    /// let distance = |x: &[f64], slope: &mut [f64]| {
    ///     slope[0] = (x[0] - 0.3).signum();
    ///     Reply::Inside((x[0] - 0.3).abs())
    /// };
    /// let root = solver.run(distance)?;
    ///
    /// // The branch x >= 1 cannot beat a value of 0.3.
    /// solver.set_bounds(&[1.0], &[5.0])?;
    /// options.target_bound = 0.3;
    /// solver.resume(&options)?;
    /// let node = solver.run(distance)?;
    /// assert!(node.lower_bound >= 0.3 && node.calls == root.calls);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    ///
    /// # Errors
    /// The bounds are not valid. Nothing changes.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), Error> {
        self.check_change(&Problem::new(lower, upper))?;
        self.change(Change { bounds: Some([lower, upper]), ..Change::default() })
    }

    /// As [`set_bounds`](Self::set_bounds), for the linear term. An empty one is 0.
    ///
    /// # Errors
    /// The term is not valid, or the run has no [room](crate::Options::known_terms) for it. Nothing changes.
    pub fn set_linear(&mut self, linear: &[f64]) -> Result<(), Error> {
        let domain = &self.known.facts().domain;
        self.check_change(&Problem::new(domain.lower, domain.upper).with_linear(linear))?;
        self.change(Change { linear: Some(linear), ..Change::default() })
    }

    /// As [`set_linear`](Self::set_linear), for the [quadratic](Problem::with_quadratic) term.
    ///
    /// # Errors
    /// Those of `set_linear`.
    pub fn set_quadratic(&mut self, quadratic: &[f64]) -> Result<(), Error> {
        let domain = &self.known.facts().domain;
        self.check_change(&Problem::new(domain.lower, domain.upper).with_quadratic(quadratic))?;
        self.change(Change { quadratic: Some(quadratic), ..Change::default() })
    }

    /// As [`set_bounds`](Self::set_bounds), for the box, the known rows and the known terms together. The rest of the problem is
    /// not used.
    ///
    /// # Errors
    /// The problem is not valid, or has another number of variables. Nothing changes.
    pub fn set_problem(&mut self, problem: &Problem<'a>) -> Result<(), Error> {
        self.check_change(problem)?;
        self.change(Change {
            bounds: Some([problem.lower, problem.upper]),
            rows: Some([problem.inequalities, problem.equalities]),
            linear: Some(problem.linear),
            quadratic: Some(problem.quadratic),
        })
    }

    fn check_change(&self, problem: &Problem<'_>) -> Result<(), Error> {
        let facts = self.known.facts();
        ErrorKind::LengthMismatch.unless(problem.lower.len() == facts.domain.n())?;
        problem.check()?;
        require(HAS_CONSTRAINTS || problem.inequalities.len() + problem.equalities.len() == 0)?;
        require(HAS_UNBOUNDED || Change::has_no_far_bound(problem.lower, problem.upper))?;
        problem.check_terms(facts.task)
    }

    /// Refuses a term for which the workspace has no room. A growable run can take it once it has moved.
    fn reserve_terms(&mut self, change: &Change<'_, '_>) -> Result<(), Error> {
        let is_given = |term: Option<&[f64]>| term.is_some_and(|term| !term.is_empty());
        let (given, parts) = ([change.linear, change.quadratic].map(is_given), self.known.facts().parts.len());
        if self.memory.shape.has_known_terms || !Problem::needs_known_terms(false, given, parts) {
            return Ok(());
        }
        let cause = if is_given(change.quadratic) { ErrorKind::InvalidQuadratic } else { ErrorKind::InvalidLinear };
        cause.unless(HAS_PARTS && self.is_growable())?;
        self.known.want_known_terms();
        self.grow_to(Some(Shape { has_known_terms: true, ..self.memory.shape }))
    }

    fn change(&mut self, change: Change<'_, 'a>) -> Result<(), Error> {
        self.reserve_terms(&change)?;
        let last_call = self.last_call();
        let linear = change.linear.map(|linear| scaled(self.sense.sign(), linear, self.negated));
        self.known.change(Change { linear, ..change })?;
        (self.calls, self.stand_in) = (last_call, None);
        self.searches.dismiss();
        self.choose_search();
        self.conclude();
        Ok(())
    }
}
