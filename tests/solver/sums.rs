//! Objectives that are sums of parts.

use crate::planted::Dice;
use crate::*;
use volcut::{CutKind, ErrorKind, Normal, PartCut, Source, Status};

/// Buy x of each of two goods at a price of 1. In each scenario a shortfall costs 3, shared by the scenarios.
struct Newsvendor {
    demands: Vec<[f64; 2]>,
}

impl Newsvendor {
    fn new(scenarios: usize) -> Self {
        let mut dice = Dice::new(7);
        Self { demands: (0..scenarios).map(|_| [50.0 + 40.0 * dice.fraction(20), 5.0 + dice.fraction(20)]).collect() }
    }

    fn part(&self, part: usize, x: &[f64], normal: &mut [f64]) -> Reply {
        let (price, short) = (3.0 / self.demands.len() as f64, [0, 1].map(|j| (self.demands[part][j] - x[j]).max(0.0)));
        normal.copy_from_slice(&short.map(|short| if short > 0.0 { -price } else { 0.0 }));
        Reply::Inside(price * (short[0] + short[1]))
    }

    fn optimum(&self) -> f64 {
        self.optimum_below(f64::INFINITY)
    }

    /// The best order is the demand that a third of the scenarios exceed, or the `roof` if that is less.
    fn optimum_below(&self, roof: f64) -> f64 {
        let cost = |j: usize| {
            let mut demands: Vec<_> = self.demands.iter().map(|demand| demand[j]).collect();
            demands.sort_by(f64::total_cmp);
            let order = demands[2 * demands.len() / 3].min(roof);
            order + 3.0 * demands.iter().map(|demand| (demand - order).max(0.0)).sum::<f64>() / demands.len() as f64
        };
        cost(0) + cost(1)
    }

    fn solver(&self, memory: usize, roof: &'static [f64]) -> Solver<'static> {
        let mut options = with_gap(1e-9);
        (options.parts, options.part_memory) = (self.demands.len(), memory);
        solver(Task::Minimize, 2, &Problem::new(&[0.0; 2], roof).with_linear(&[1.0; 2]), &options)
    }

    fn solve(&self, solver: &mut Solver<'_>) -> Outcome {
        solver.run_parts(|part, x, normal| self.part(part, x, normal)).unwrap()
    }

    fn tell(&self, solver: &mut Solver<'_>, call: u64, part: usize, x: &[f64]) {
        let mut normal = [0.0; 2];
        solver.tell_part(call, part, self.part(part, x, &mut normal), Normal::Dense(&normal)).unwrap();
    }
}

const OPEN: &[f64] = &[f64::INFINITY; 2];

#[test]
fn any_number_of_parts_and_any_memory_give_the_optimum_and_memory_saves_passes() {
    for scenarios in [1, 10, 2000] {
        let problem = Newsvendor::new(scenarios);
        let [none, _, usual] = [1, 128 * scenarios, 0].map(|memory| {
            let outcome = problem.solve(&mut problem.solver(memory, OPEN));
            assert_solved(&outcome, problem.optimum(), 1e-7);
            outcome.calls
        });
        assert!(scenarios == 1 || 3 * usual < 2 * none, "{scenarios}: {usual} and {none}");
    }
}

#[test]
fn each_parts_weights_recover_its_own_primal_solution() {
    // A fractional knapsack with a part for each item. It takes the first and half of the second.
    let (profits, sizes, mut options) = ([10.0, 12.0, 3.0], [2.0, 4.0, 3.0], with_gap(1e-10));
    options.parts = 3;
    let mut solver = solver(Task::Minimize, 1, &Problem::new(&[0.0], &[20.0]).with_linear(&[4.0]), &options);
    let mut choices = [Vec::new(), Vec::new(), Vec::new()];
    let outcome = solver.run_parts(|item, price, slope| {
        let chosen = f64::from(profits[item] > price[0] * sizes[item]);
        choices[item].push(chosen);
        slope[0] = -chosen * sizes[item];
        Reply::Inside(chosen * profits[item] + price[0] * slope[0])
    });
    assert_solved(&outcome.unwrap(), 16.0, 2e-9);
    for (item, expected) in [1.0, 0.5, 0.0].into_iter().enumerate() {
        let own = solver.certificate().filter(|term| term.part == Some(item) && term.source == Source::Objective);
        let share: f64 = own.map(|term| term.weight * choices[item][term.call as usize - 1]).sum();
        assert!((share - expected).abs() < 1e-8, "item {item}: {share}");
    }
}

#[test]
fn a_refused_reply_names_its_part_and_changes_nothing() {
    let problem = Newsvendor::new(4);
    let (clean, mut solver) = (problem.solve(&mut problem.solver(0, OPEN)), problem.solver(0, OPEN));
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        let (call, fine, dense) = (solver.last_call(), Reply::Inside(0.0), Normal::Dense(&[1.0; 2]));
        problem.tell(&mut solver, call, 0, &x);
        for (call, part, reply, normal, kind) in [
            (call, 4, fine, dense, ErrorKind::IndexOutOfRange),
            (call, 0, fine, dense, ErrorKind::RepeatedReply),
            (call + 1, 1, fine, dense, ErrorKind::NothingAsked),
            (call, 1, Reply::Inside(f64::NAN), dense, ErrorKind::NonFiniteValue),
            (call, 2, fine, Normal::Dense(&[f64::NAN, 0.0]), ErrorKind::NonFiniteNormal),
            (call, 2, fine, Normal::Dense(&[0.0]), ErrorKind::LengthMismatch),
            (call, 3, fine, Normal::Sparse { indices: &[2], values: &[1.0] }, ErrorKind::InvalidSparseIndex),
            (call, 3, Reply::Outside(-1.0), dense, ErrorKind::NegativeViolation),
            (call, 1, Reply::Within { value: 0.0, error: -1.0 }, dense, ErrorKind::InvalidError),
        ] {
            let error = solver.tell_part(call, part, reply, normal).unwrap_err();
            assert_eq!((error.kind(), error.index()), (kind, Some(part)));
        }
        (1..4).for_each(|part| problem.tell(&mut solver, call, part, &x));
    }
    assert_eq!(solver.outcome(), clean);
}

#[test]
fn parts_that_fail_or_never_answer_lose_nothing_else() {
    let problem = Newsvendor::new(10);
    let mut solver = problem.solver(0, OPEN);
    while let Some(x) = solver.ask_ahead().map(<[f64]>::to_vec) {
        let call = solver.last_call();
        (1..10).for_each(|part| problem.tell(&mut solver, call, part, &x));
        match call {
            2 | 5 => {}
            3 => solver.tell_part(call, 0, Reply::Undefined, Normal::Dense(&[])).unwrap(),
            _ => problem.tell(&mut solver, call, 0, &x),
        }
    }
    assert_solved(&solver.outcome(), problem.optimum(), 1e-7);
}

#[test]
fn the_parts_stated_errors_add_up() {
    let problem = Newsvendor::new(10);
    let outcome = problem.solver(0, OPEN).run_parts(|part, x, normal| match problem.part(part, x, normal) {
        Reply::Inside(value) => Reply::Within { value: value - 1e-4, error: 1e-3 },
        other => other,
    });
    let outcome = outcome.unwrap();
    assert!(outcome.status == Status::OracleErrorLimit && outcome.gap >= 1e-2, "{outcome:?}");
    assert_brackets(&outcome, problem.optimum(), 1.21e-2);
}

#[test]
fn the_parts_cuts_carry_a_run_over_to_a_changed_box() {
    let (problem, mut normal) = (Newsvendor::new(300), [0.0; 2]);
    let [mut first, mut cold, mut warm] = [OPEN, &[40.0, 1e3], &[40.0, 1e3]].map(|roof| problem.solver(0, roof));
    problem.solve(&mut first);
    for part in 0..300 {
        for index in 0.. {
            let Some(cut) = first.part_cut(part, index, &mut normal) else { break };
            warm.add_part_cut(part, cut).unwrap();
        }
    }
    let (cold, outcome) = (problem.solve(&mut cold), problem.solve(&mut warm));
    assert_solved(&outcome, problem.optimum_below(40.0), 1e-7);
    assert!(outcome.calls < cold.calls, "{} and {}", outcome.calls, cold.calls);
    assert!(warm.certificate().any(|term| term.call == 0 && term.part.is_some() && term.index > 0));
}

#[test]
fn separating_cuts_of_different_parts_prove_the_set_empty() {
    let mut solver = Newsvendor::new(3).solver(0, OPEN);
    let wall =
        |sign: f64, value| PartCut::new(CutKind::Outside, &[], value, Normal::Dense(Box::leak(Box::new([sign, sign]))));
    solver.add_part_cut(2, wall(1.0, -4.0)).unwrap();
    let outcome = solver.run_parts(|part, x, normal| {
        normal.fill(if part == 1 { -1.0 } else { 0.0 });
        if part == 1 && x[0] + x[1] < 5.0 { Reply::Outside(5.0 - x[0] - x[1]) } else { Reply::Inside(0.0) }
    });
    assert_eq!((outcome.unwrap().status, solver.outcome().calls), (Status::Infeasible, 1));
    let mut parts: Vec<_> = solver.certificate().map(|term| (term.source, term.part)).collect();
    parts.sort_by_key(|&(_, part)| part);
    assert_eq!(parts, [(Source::Separator, Some(1)), (Source::Separator, Some(2))]);
}

#[test]
fn a_batch_is_taken_whole_or_not_at_all() {
    let problem = Newsvendor::new(4);
    let mut solver = problem.solver(0, &[100.0; 2]);
    let x = solver.ask().unwrap().to_vec();
    problem.tell(&mut solver, 1, 2, &x);
    let mut normals = [[0.0; 2]; 4];
    let replies = [0, 1, 2, 3].map(|part| problem.part(part, &x, &mut normals[part]));
    let row = |part: usize| (part, replies[part], Normal::Dense(&normals[part]));
    let sparse = |indices, values| Normal::Sparse { indices, values };
    let before = planted::saved(&solver);
    for (bad, kind) in [
        (row(3), ErrorKind::RepeatedReply),
        (row(2), ErrorKind::RepeatedReply),
        ((4, Reply::Undefined, Normal::Dense(&[])), ErrorKind::IndexOutOfRange),
        ((1, Reply::Inside(f64::NAN), row(1).2), ErrorKind::NonFiniteValue),
        ((1, Reply::Within { value: 0.0, error: -1.0 }, row(1).2), ErrorKind::InvalidError),
        ((1, Reply::Outside(-1.0), row(1).2), ErrorKind::NegativeViolation),
        ((1, replies[1], Normal::Dense(&[1.0])), ErrorKind::LengthMismatch),
        ((1, replies[1], sparse(&[2], &[1.0])), ErrorKind::InvalidSparseIndex),
        ((1, replies[1], sparse(&[0], &[1e308])), ErrorKind::NonFiniteNormal),
    ] {
        let error = solver.tell_parts(1, [row(3), (0, Reply::Stop, row(0).2), row(0), bad]).unwrap_err();
        assert_eq!((error.kind(), error.index()), (kind, Some(bad.0)));
        assert!(planted::saved(&solver) == before, "{kind:?} left a mark");
    }
    solver.tell_parts(1, [row(3), (0, replies[0], sparse(&[0, 1], &normals[0]))]).unwrap();
    assert_eq!([0, 1, 2, 3].map(|part| solver.awaits(1, part)), [false, true, false, false]);
    solver.tell_parts(1, [row(1)]).unwrap();
    assert_eq!(solver.outcome().calls, 1);
    assert_solved(&problem.solve(&mut solver), problem.optimum(), 1e-7);
}

impl Newsvendor {
    fn in_batches(&self, batch: usize) -> (Problem<'static>, Options) {
        let mut options = with_gap(1e-9);
        (options.parts, options.batch) = (self.demands.len(), batch);
        (Problem::new(&[0.0; 2], OPEN).with_linear(&[1.0; 2]), options)
    }
}

#[test]
fn a_batch_of_any_size_gives_the_optimum() {
    let sum = Newsvendor::new(61);
    for batch in [1, 7, 61, 1000, volcut::AUTO_BATCH] {
        let (problem, options) = sum.in_batches(batch);
        let outcome = sum.solve(&mut solver(Task::Minimize, 2, &problem, &options));
        assert_solved(&outcome, sum.optimum(), 1e-7);
        assert_eq!(outcome.calls, outcome.part_replies / 61);
    }
}

#[test]
fn only_a_run_with_batches_can_resize_them() {
    let sum = Newsvendor::new(60);
    assert_eq!(sum.solver(0, OPEN).set_batch(5).map_err(|error| error.kind()), Err(ErrorKind::InvalidOption));
    let (problem, options) = sum.in_batches(3);
    let mut solver = solver(Task::Minimize, 2, &problem, &options);
    assert!(solver.set_batch(0).is_err() && solver.set_batch(5).is_ok());
    for count in [60, 5] {
        let (x, parts) = (solver.ask().unwrap().to_vec(), solver.wanted_parts().collect::<Vec<_>>());
        assert_eq!(parts.len(), count);
        let call = solver.last_call();
        parts.into_iter().for_each(|part| sum.tell(&mut solver, call, part, &x));
    }
}

#[test]
fn a_record_loads_with_batches_or_without() {
    let sum = Newsvendor::new(61);
    for [before, after] in [[7, 0], [0, 7], [7, 20]] {
        let (problem, mut options) = sum.in_batches(before);
        options.max_calls = 3;
        let mut first = solver(Task::Minimize, 2, &problem, &options);
        assert_eq!(sum.solve(&mut first).part_replies, 183);
        let (_, options) = sum.in_batches(after);
        let mut workspace = vec![0; volcut::workspace_size(2, &options).unwrap()];
        let record = crate::planted::saved(&first);
        let mut second = Solver::load(Task::Minimize, &problem, &options, &mut workspace, &record).unwrap();
        assert_eq!(second.outcome().part_replies, 183);
        second.resume(&options).unwrap();
        assert_solved(&sum.solve(&mut second), sum.optimum(), 1e-7);
    }
}

#[test]
fn a_sparse_closure_runs_as_a_dense_one() {
    let sum = Newsvendor::new(10);
    let mut solver = sum.solver(0, OPEN);
    let refused = solver.run_sparse_parts(|_, _, _, _| (Reply::Inside(0.0), 3));
    assert_eq!(refused.map_err(|error| error.kind()).err(), Some(ErrorKind::LengthMismatch));
    let outcome = solver.run_sparse_parts(|part, x, indices, values| {
        indices.copy_from_slice(&[0, 1]);
        (sum.part(part, x, values), 2)
    });
    let dense = sum.solve(&mut sum.solver(0, OPEN));
    assert_eq!(outcome.map(|outcome| (outcome.value, outcome.calls)), Ok((dense.value, dense.calls)));
}
