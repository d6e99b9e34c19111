//! Runs a planted problem, records every reply, and checks each promise of the outcome against the known answer.

use num_rational::BigRational;
use volcut::{Cut, CutKind, Error, Outcome, Reply, Solver, Source, Status, Task, Term};

use super::shapes::{dot, dot_size};
use super::sums::Caller;
use super::{Inexact, Ladder, Planted};

/// The share of the size of its terms by which a point may miss a known constraint.
const CONSTRAINT_TOLERANCE: f64 = 1e-9;

/// A cut that owns its arrays.
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedCut {
    pub kind: CutKind,
    pub point: Vec<f64>,
    pub value: f64,
    pub normal: Vec<f64>,
    pub error: f64,
}

impl OwnedCut {
    pub fn cut(&self) -> Cut<'_> {
        Cut::new(self.kind, &self.point, self.value, &self.normal).with_error(self.error)
    }

    pub fn reply(&self) -> Reply {
        match self.kind {
            CutKind::Inside if self.error > 0.0 => Reply::Within { value: self.value, error: self.error },
            CutKind::Inside => Reply::Inside(self.value),
            _ => Reply::Outside(self.value),
        }
    }

    /// Whether value + error, rounded up, can be `value`.
    fn gives(&self, value: f64) -> bool {
        value == self.value + self.error || self.error > 0.0 && value == (self.value + self.error).next_up()
    }
}

/// All that a user sees of a run.
#[derive(Clone, Debug)]
pub struct Run {
    pub outcome: Outcome,
    pub point: Vec<f64>,
    pub terms: Vec<Term>,
    /// For each call, the reply and then its further cuts.
    pub replies: Vec<Vec<OwnedCut>>,
}

impl Run {
    pub fn of(solver: &Solver<'_>, replies: Vec<Vec<OwnedCut>>) -> Self {
        let (point, terms) = (solver.point().to_vec(), solver.certificate().collect());
        Self { outcome: solver.outcome(), point, terms, replies }
    }

    /// The cut behind an objective or a separating term.
    pub fn cut_of(&self, term: &Term) -> &OwnedCut {
        &self.replies[term.call as usize - 1][term.part.map_or(term.index, |part| 1 + part)]
    }

    /// Whether the reply that a term names is of the term's kind.
    pub fn matches(&self, term: &Term) -> bool {
        term.call == 0 || (self.cut_of(term).kind == CutKind::Outside) == (term.source == Source::Separator)
    }
}

pub fn saved(solver: &Solver<'_>) -> Vec<u8> {
    let mut record = vec![0; solver.record_size()];
    assert_eq!(solver.save(&mut record), Ok(record.len()));
    record
}

impl Planted {
    pub fn workspace(&self) -> Vec<u8> {
        vec![0xff; volcut::workspace_size(self.n(), &self.options).expect("the options are valid")]
    }

    pub fn solver<'a>(&'a self, workspace: &'a mut [u8]) -> Solver<'a> {
        Solver::new(self.task, &self.problem(), &self.options, workspace).expect("the problem is valid")
    }

    /// Answers one query, and says whether there was one.
    pub fn step(&self, solver: &mut Solver<'_>, replies: &mut Vec<Vec<OwnedCut>>) -> Result<bool, Error> {
        let Some(x) = solver.ask() else { return Ok(false) };
        let mut cuts = self.oracle(x);
        self.inexact.loosen(&mut cuts[0], replies.len());
        solver.tell(cuts[0].reply(), &cuts[0].normal)?;
        cuts[1..].iter().try_for_each(|record| solver.add_cut(record.cut()))?;
        replies.push(cuts);
        Ok(true)
    }

    /// The same for one function or a sum.
    fn answer_next(&self, solver: &mut Solver<'_>, caller: &mut Caller) -> bool {
        match self.options.parts {
            0 => self.step(solver, &mut caller.replies).expect("the replies are valid"),
            _ => self.step_in_parts(solver, caller),
        }
    }

    pub fn run(&self) -> Run {
        let (mut workspace, mut larger, mut caller) = (self.workspace(), self.larger_workspaces(), self.caller());
        let (mut solver, mut ladder) = (self.solver(&mut workspace), Ladder::new(&mut larger));
        while ladder.climb(&mut solver) || self.answer_next(&mut solver, &mut caller) || ladder.climb(&mut solver) {}
        Run::of(&solver, caller.replies)
    }

    /// The same run, saved and loaded into other memory once for each call: before it is asked or after, and in a sum between
    /// two replies.
    pub fn run_reloaded(&self) -> Run {
        let (mut workspace, mut options, mut caller) = (self.workspace(), self.options, self.caller());
        let (mut larger, mut record, mut has_grown) =
            (self.larger_workspaces().into_iter(), saved(&self.solver(&mut workspace)), false);
        for turn in 0.. {
            workspace.iter_mut().take(1 << 16).for_each(|byte| *byte = 0xff);
            let mut solver = Solver::load(self.task, &self.problem(), &options, &mut workspace, &record)
                .expect("the record is whole");
            if std::mem::take(&mut has_grown) {
                solver.resume(&options).expect("the options are valid");
            }
            let goes_on = (0..(options.parts + turn % 3).saturating_sub(1).min(options.parts + 1).max(1))
                .all(|_| self.answer_next(&mut solver, &mut caller));
            if options.parts == 0 && turn % 2 == 0 {
                solver.ask();
            }
            let (run, is_short) = (
                (!goes_on).then(|| Run::of(&solver, caller.replies.clone())),
                solver.outcome().status == Status::WorkingSetLimit,
            );
            record = saved(&solver);
            if let Some(next) = is_short.then(|| larger.next()).flatten() {
                ((options.max_working_set, workspace), has_grown) = (next, true);
            } else if let Some(run) = run {
                return run;
            }
        }
        unreachable!()
    }

    /// Whether the run settled the question that the options ask.
    pub fn is_proved(&self, outcome: &Outcome) -> bool {
        match outcome.status {
            Status::Unbounded => !self.is_bounded,
            Status::NoiseLimit => {
                self.is_noisy() && outcome.value - self.optimum <= 100.0 * self.blur + outcome.value.abs() * super::GAP
            }
            Status::Solved | Status::SolvedInRegion | Status::Infeasible | Status::InfeasibleInRegion => true,
            Status::NoBall | Status::NoBallInRegion => outcome.radius <= self.options.min_radius,
            _ => false,
        }
    }

    /// Whether each part's weights add up to the linear term's, in exact arithmetic.
    fn parts_are_whole(&self, run: &Run) -> bool {
        let total = |source, part| {
            run.terms
                .iter()
                .filter(|term| (term.source, term.part) == (source, part))
                .flat_map(|term| [term.weight, term.weight_tail])
                .map(|weight| BigRational::from_float(weight).unwrap())
                .sum::<BigRational>()
        };
        let linear = total(Source::Linear, None);
        (0..self.options.parts).all(|part| total(Source::Objective, Some(part)) == linear)
    }

    /// How far the certificate's replies may be too high in ways that the solver is not told of, and that grow with the distance:
    /// by relative noise, and by cancellation inside a part.
    fn unseen_error(&self, run: &Run) -> f64 {
        let share = if let Inexact::Relative(share) = self.inexact { share } else { 0.0 };
        let error = |term: &Term| {
            let reply = &run.replies[term.call as usize - 1][term.part.map_or(0, |part| 1 + part)];
            let tilt = term.part.and_then(|part| self.split.tilts.get(part)).map_or(&[][..], Vec::as_slice);
            term.weight * (share * reply.value.abs() + f64::EPSILON * dot_size(tilt, &self.displacement(&reply.point)))
        };
        run.terms.iter().filter(|term| term.source == Source::Objective && term.call > 0).map(error).sum()
    }

    fn is_noisy(&self) -> bool {
        matches!(self.inexact, Inexact::Noisy(_))
    }

    /// The promises that the run broke.
    pub fn broken_promises(&self, run: &Run) -> Vec<&'static str> {
        let (outcome, status) = (&run.outcome, run.outcome.status);
        let queries = || run.replies.iter().map(|cuts| &cuts[0]);
        let inside = || queries().filter(|reply| reply.kind == CutKind::Inside);
        let solved = matches!(status, Status::Solved | Status::SolvedInRegion);
        // Only a proof that no point or ball is in the region may depend on where that ends.
        let covered = solved || self.region_holds_answer(outcome.region);
        let is_regional =
            matches!(status, Status::SolvedInRegion | Status::InfeasibleInRegion | Status::NoBallInRegion);
        let calls = match self.options.batch {
            0 => run.replies.len() as u64,
            _ => outcome.part_replies / self.options.parts as u64,
        };
        let mut promises = vec![
            ("asked outside the box", queries().all(|reply| self.in_box(&reply.point))),
            ("asked off a known constraint", queries().all(|reply| self.meets_constraints(&reply.point))),
            ("point outside the box", self.in_box(&run.point)),
            ("wrong count of calls", outcome.calls == calls),
            ("too many calls", outcome.calls <= self.options.max_calls),
            ("wrong has_point", outcome.has_point == inside().next().is_some()),
            ("a term names the wrong reply", run.terms.iter().all(|term| run.matches(term))),
            ("asked far beyond the data", queries().flat_map(|reply| &reply.point).all(|x| x.abs() <= self.farthest)),
            ("false Unbounded", status != Status::Unbounded || !self.is_bounded),
            ("bound on an unbounded problem", self.is_bounded || outcome.lower_bound == f64::NEG_INFINITY),
            ("false NoInterior", status != Status::NoInterior || !self.walls.is_empty()),
            ("a part's weights do not add up", self.parts_are_whole(run)),
            ("false NotConvex", status != Status::NotConvex),
            ("false OracleFailed", !matches!(status, Status::OracleFailed | Status::OracleErrorLimit)),
            ("solved with no point", !solved || outcome.has_point),
            ("false Infeasible", status != Status::Infeasible || self.inner_radius.is_none()),
            (
                "false InfeasibleInRegion",
                status != Status::InfeasibleInRegion || !covered || self.inner_radius.is_none(),
            ),
            ("radius too small", !covered || self.inner_radius.is_none_or(|radius| radius <= outcome.radius)),
            ("status hides a region", outcome.region.is_finite() == is_regional),
            (
                "NoBall above the radius asked",
                !matches!(status, Status::NoBall | Status::NoBallInRegion)
                    || self.options.min_radius == 0.0
                    || self.is_proved(outcome),
            ),
        ];
        if outcome.has_point {
            let (rounding, options) = (self.rounding_near_answer(), &self.options);
            // A sum is recorded as a range, for its rounding, and so is a function with known terms.
            let (is_range, lacks_terms) =
                (options.parts > 0 || options.known_terms, options.parts == 0 && options.known_terms);
            let inside =
                || inside().map(|reply| if lacks_terms { self.with_terms_added(reply) } else { reply.clone() });
            let in_range = |reply: &OwnedCut| (reply.value..=reply.value + reply.error).contains(&outcome.value);
            let gives = |reply: &OwnedCut| if is_range { in_range(reply) } else { reply.gives(outcome.value) };
            let own = || inside().filter(|reply| reply.point == run.point);
            promises.push(("point off a known constraint", self.meets_constraints(&run.point)));
            promises.extend(match self.task {
                Task::Minimize => {
                    let tolerance = options.abs_gap.max(options.rel_gap * outcome.value.abs());
                    vec![
                        ("value is not the oracle's", own().any(|reply| gives(&reply))),
                        (
                            "a better point was lost",
                            inside().all(|reply| gives(&reply) || reply.value + reply.error >= outcome.value),
                        ),
                        (
                            "bound above the optimum",
                            outcome.lower_bound - self.optimum <= rounding + self.unseen_error(run),
                        ),
                        ("gap below value - bound", outcome.gap >= outcome.value - outcome.lower_bound),
                        ("false Solved", !solved || outcome.gap <= tolerance),
                    ]
                }
                Task::Saddle => {
                    // `true_gap` rounds too, and more so at a solution that is far from the planted one.
                    let units = self.displacement(&run.point).iter().fold(1.0, |most: f64, d| most.max(d.abs()));
                    let true_gap = self.true_gap(&run.point) - units * rounding;
                    vec![
                        ("true gap is larger", true_gap <= outcome.gap),
                        ("false Solved", !solved || outcome.gap <= options.abs_gap),
                    ]
                }
                _ => vec![
                    ("point was not called inside", own().next().is_some()),
                    ("point found but not Solved", solved),
                ],
            });
        }
        promises.into_iter().filter(|(_, kept)| !kept).map(|(name, _)| name).collect()
    }

    /// The rounding of the oracle and of `true_gap` within a unit of the answer, wherever that is.
    fn rounding_near_answer(&self) -> f64 {
        self.noise * f64::EPSILON / self.grain() + f64::EPSILON * self.optimum.abs() + self.blur
    }

    /// Where `Outcome::region` is measured from.
    pub fn origin(&self) -> Vec<f64> {
        let start = |j: usize| self.start.as_ref().map_or(0.0, |start| start[j]);
        (0..self.n()).map(|j| start(j).clamp(self.lower[j], self.upper[j])).collect()
    }

    fn region_holds_answer(&self, region: f64) -> bool {
        self.origin().iter().zip(self.answer()).all(|(origin, answer)| (origin - answer).abs() < region)
    }

    pub(super) fn in_box(&self, x: &[f64]) -> bool {
        (0..self.n()).all(|j| x[j].is_finite() && (self.lower[j]..=self.upper[j]).contains(&x[j]))
    }

    pub(super) fn meets_constraints(&self, x: &[f64]) -> bool {
        let (origin, width) = (self.origin(), |j: usize| Some(self.upper[j] - self.lower[j]).filter(|w| w.is_finite()));
        let sizes: Vec<_> =
            (0..self.n()).map(|j| x[j].abs().max(origin[j].abs()).max(width(j).unwrap_or(1.0))).collect();
        [(&self.inequalities, false), (&self.equalities, true)].into_iter().all(|((matrix, rhs), equality)| {
            matrix.chunks(self.n()).zip(rhs).all(|(row, rhs)| {
                let excess = dot(row, x) - rhs;
                (if equality { excess.abs() } else { excess }) <= CONSTRAINT_TOLERANCE * dot_size(row, &sizes)
            })
        })
    }
}
