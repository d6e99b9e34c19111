//! The working set: many variables, of which few move.

use crate::planted::Dice;
use crate::planted::shapes::dot;
use crate::*;
use volcut::{ErrorKind, MAX_VARIABLES, MAX_WIDE_VARIABLES, Normal, Status, workspace_size};

fn capped(cap: usize) -> Options {
    let mut options = with_gap(1e-7);
    options.max_working_set = cap;
    options
}

/// The dual of max c.y with A y <= 1 and |y| <= 1, for a random A of `n` rows: |c - A'u|_1 + sum(u).
struct Dual {
    rows: Vec<Vec<f64>>,
    c: Vec<f64>,
}

impl Dual {
    fn new(n: usize, columns: usize) -> Self {
        let mut dice = Dice::new(n as u64);
        let mut vector = || (0..columns).map(|_| 2.0 * dice.fraction(20)).collect();
        Self { c: vector(), rows: (0..n).map(|_| vector()).collect() }
    }

    /// The reply, and the y behind it.
    fn oracle(&self, u: &[f64], normal: &mut [f64]) -> (Reply, Vec<f64>) {
        let mut left = self.c.clone();
        self.rows
            .iter()
            .zip(u)
            .filter(|(_, u)| **u != 0.0)
            .for_each(|(row, u)| planted::shapes::add_to(&mut left, -u, row));
        let y: Vec<_> = left.iter().map(|entry| entry.signum()).collect();
        normal.iter_mut().zip(&self.rows).for_each(|(slope, row)| *slope = 1.0 - dot(row, &y));
        (Reply::Inside(dot(&left, &y) + u.iter().sum::<f64>()), y)
    }

    fn solver(&self, roof: f64, options: &Options) -> Solver<'static> {
        let n = self.rows.len();
        let (zeros, upper) = (&*vec![0.0; n].leak(), &*vec![roof; n].leak());
        solver(Task::Minimize, n, &Problem::new(zeros, upper).with_start(zeros), options)
    }

    fn run(&self, solver: &mut Solver<'_>, choices: &mut Vec<Vec<f64>>) -> Outcome {
        let oracle = |u: &[f64], normal: &mut [f64]| {
            let (reply, y) = self.oracle(u, normal);
            choices.push(y);
            reply
        };
        solver.run(oracle).unwrap()
    }

    /// The certificate's average must solve the linear program, with every row.
    #[track_caller]
    fn assert_recovers_the_primal(&self, solver: &Solver<'_>, choices: &[Vec<f64>]) {
        let (outcome, mut y) = (solver.outcome(), vec![0.0; self.c.len()]);
        solver
            .certificate()
            .for_each(|term| planted::shapes::add_to(&mut y, term.weight, &choices[term.call as usize - 1]));
        assert_eq!((outcome.status, outcome.calls), (Status::Solved, choices.len() as u64));
        assert!(self.rows.iter().all(|row| dot(row, &y) <= 1.0 + 1e-7));
        assert!((dot(&self.c, &y) - outcome.value).abs() <= 1e-6, "{outcome:?}");
    }
}

#[test]
fn a_dual_with_more_variables_than_can_move_is_proved_on_the_whole_box() {
    let dual = Dual::new(MAX_VARIABLES + 2000, 8);
    for roof in [10.0, f64::INFINITY] {
        let (mut solver, mut choices) = (dual.solver(roof, &capped(60)), Vec::new());
        assert!(dual.run(&mut solver, &mut choices).calls <= 60);
        dual.assert_recovers_the_primal(&solver, &choices);
    }
}

#[test]
fn a_working_set_needs_no_option_and_is_given_up_when_most_variables_move() {
    let dual = Dual::new(400, 8);
    let (mut solver, mut choices) = (dual.solver(10.0, &with_gap(1e-7)), Vec::new());
    assert!(dual.run(&mut solver, &mut choices).working_set <= 60);
    dual.assert_recovers_the_primal(&solver, &choices);

    // Each variable's slope turns inwards only once the one before it has moved.
    let chain = |x: &[f64], normal: &mut [f64]| {
        let steps = (0..x.len()).map(|j| (j, if j == 0 { 1.0 } else { x[j - 1] } - x[j]));
        let value = steps.filter(|&(_, step)| step > 0.0).fold(0.0, |sum, (j, step)| {
            let weight = (x.len() - j) as f64;
            normal[j] -= weight;
            normal[j.saturating_sub(1)] += if j > 0 { weight } else { 0.0 };
            sum + weight * step
        });
        Reply::Inside(value)
    };
    let mut solver = crate::solver(
        Task::Minimize,
        100,
        &Problem::new(&[0.0; 100], &[2.0; 100]).with_start(&[0.0; 100]),
        &with_gap(1e-7),
    );
    solver.ask();
    assert!(solver.outcome().working_set < 100);
    let outcome = solver.run(chain).unwrap();
    assert_solved(&outcome, 0.0, 1e-7);
    assert_eq!(outcome.working_set, 100);
}

#[test]
fn a_cap_that_is_too_small_leaves_a_true_bound_and_the_run_goes_on_in_a_larger_workspace() {
    let dual = Dual::new(300, 12);
    let (mut small, mut choices) = (dual.solver(10.0, &capped(4)), Vec::new());
    let stuck = dual.run(&mut small, &mut choices);
    assert_eq!((stuck.status, stuck.working_set), (Status::WorkingSetLimit, 4));

    let mut workspace = vec![0xff; workspace_size(300, &capped(50)).unwrap()];
    assert_eq!(small.move_to(3, &mut workspace).err().unwrap().kind(), ErrorKind::InvalidOption);
    assert_eq!(
        small.move_to(50, &mut workspace[..workspace_size(300, &capped(3)).unwrap()]).err().unwrap().kind(),
        ErrorKind::WorkspaceTooSmall
    );
    let mut large = small.move_to(50, &mut workspace).unwrap();
    assert_eq!(large.outcome().status, Status::Running);
    assert!(large.cuts().eq(small.cuts()) && large.certificate().eq(small.certificate()));
    let solved = dual.run(&mut large, &mut choices);
    dual.assert_recovers_the_primal(&large, &choices);
    assert!(stuck.lower_bound.is_finite() && stuck.lower_bound <= solved.lower_bound && solved.value < stuck.value);
}

#[test]
fn an_open_query_can_be_answered_after_a_move() {
    let (dual, mut choices) = (Dual::new(200, 5), Vec::new());
    let mut solver = dual.solver(10.0, &capped(20));
    for cap in (21..26).chain([200]) {
        let (x, mut normal) = (solver.ask().unwrap().to_vec(), vec![0.0; 200]);
        solver = solver.move_to(cap, vec![0; workspace_size(200, &capped(cap)).unwrap()].leak()).unwrap();
        assert_eq!(solver.ask(), Some(&x[..]));
        let (reply, y) = dual.oracle(&x, &mut normal);
        solver.tell(reply, &normal).unwrap();
        choices.push(y);
    }
    dual.run(&mut solver, &mut choices);
    dual.assert_recovers_the_primal(&solver, &choices);
}

#[test]
fn sparse_rows_and_parts_work_together_in_many_variables() {
    // Each block of variables adds up to 1, and those of the first two blocks may not both choose their cheapest. The parts
    // are |x_j - 1/4| for the dearest of each block, at a weight that makes 1/4 optimal.
    const BLOCKS: usize = 5;
    const WIDTH: usize = 2500;
    let n = BLOCKS * WIDTH;
    let costs: Vec<_> = (0..n).map(|j| 1.0 + (j % WIDTH) as f64 / WIDTH as f64).collect();
    let (starts, columns): (Vec<_>, Vec<_>) = ((0..=BLOCKS).map(|block| block * WIDTH).collect(), (0..n).collect());
    let (zeros, ones) = (vec![0.0; n], vec![1.0; n]);
    let problem = Problem::new(&zeros, &ones)
        .with_sparse_equalities(&starts, &columns, &ones, &[1.0; BLOCKS])
        .with_sparse_inequalities(&[0, 2], &[0, WIDTH], &[1.0, 1.0], &[1.0])
        .with_linear(&costs);
    let mut options = capped(100);
    (options.parts, options.part_memory) = (BLOCKS, 4096);
    let mut solver = solver(Task::Minimize, n, &problem, &options);
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        assert!(x.chunks(WIDTH).all(|block| (block.iter().sum::<f64>() - 1.0).abs() <= 1e-9));
        for (part, j) in (1..=BLOCKS).map(|block| block * WIDTH - 1).enumerate() {
            let normal = Normal::Sparse { indices: &[j], values: &[3.0 * (x[j] - 0.25).signum()] };
            solver.tell_part(solver.last_call(), part, Reply::Inside(3.0 * (x[j] - 0.25).abs()), normal).unwrap();
        }
    }
    let optimum = BLOCKS as f64 * (0.75 + 0.25 * costs[n - 1]) + 0.5 * (costs[1] - 1.0);
    assert_solved(&solver.outcome(), optimum, 1e-6);
}

#[test]
fn the_workspace_follows_the_cap_and_larger_sizes_are_refused() {
    assert!(workspace_size(200_000, &capped(200)).unwrap() <= 45 * 200 * 200_000);
    assert!(workspace_size(MAX_WIDE_VARIABLES, &capped(1)).is_ok());
    assert_eq!(workspace_size(MAX_WIDE_VARIABLES + 1, &capped(1)).unwrap_err().kind(), ErrorKind::Dimension);
    assert_eq!(workspace_size(50_000, &capped(MAX_VARIABLES + 1)).unwrap_err().kind(), ErrorKind::InvalidOption);
    assert_eq!(workspace_size(30, &capped(31)), workspace_size(30, &capped(0)));
}

#[test]
fn a_bad_sparse_row_is_named() {
    let mut workspace = vec![0; volcut::workspace_bound(3)];
    let mut refusal = |starts: &[usize], columns: &[usize], entries: &[f64]| {
        let problem = Problem::new(&LOWER, &UPPER).with_sparse_inequalities(starts, columns, entries, &[1.0; 2]);
        let error = Solver::new(Task::Minimize, &problem, &capped(0), &mut workspace).err()?;
        Some((error.kind(), error.index()))
    };
    assert_eq!(refusal(&[0, 1, 3], &[2, 0, 1], &[1.0; 3]), None);
    for (starts, columns) in
        [([0, 1, 3], [2, 1, 1]), ([0, 1, 3], [2, 0, 3]), ([0, 1, 4], [2, 0, 1]), ([0, 1, 0], [2, 0, 1])]
    {
        assert_eq!(refusal(&starts, &columns, &[1.0; 3]), Some((ErrorKind::InvalidSparseRow, Some(1))));
    }
    assert_eq!(refusal(&[0, 3], &[0, 1, 2], &[1.0; 3]), Some((ErrorKind::LengthMismatch, None)));
    assert_eq!(refusal(&[0, 1, 3], &[2, 0, 1], &[1.0, f64::NAN, 1.0]), Some((ErrorKind::InvalidInequality, Some(1))));
}

#[test]
fn a_linear_function_that_moves_many_variables_far_takes_few_calls() {
    let cost: Vec<_> = (0..300).map(|j| if j % 3 == 0 { -1.0 - j as f64 } else { 1.0 }).collect();
    let problem = Problem::new(&[0.0; 300], &[1e9; 300]).with_start(&[0.0; 300]);
    let outcome = solver(Task::Minimize, 300, &problem, &with_gap(1e-7)).run(linear(&cost)).unwrap();
    assert_solved(&outcome, 1e9 * cost.iter().map(|cost| cost.min(0.0)).sum::<f64>(), 2e6);
    assert!(outcome.calls <= 6, "{outcome:?}");
}

#[test]
fn a_certificate_from_an_earlier_working_set_is_freed_from_the_region() {
    // 3 |x0 + x1 - total| + 3 |x2 - 1| + sum(x) over x >= 0. The first known row has only held variables, and the second binds.
    const N: usize = 200;
    for (total, most) in [1.0, 2.0, 5.0].into_iter().flat_map(|total| [0.25, 0.5, 1.0].map(|most| (total, most))) {
        let oracle = |x: &[f64], slope: &mut [f64]| {
            let (first, second) = (x[0] + x[1] - total, x[2] - 1.0);
            slope.fill(1.0);
            slope[..2].fill(1.0 + 3.0 * first.signum());
            slope[2] += 3.0 * second.signum();
            Reply::Inside(3.0 * (first.abs() + second.abs()) + x.iter().sum::<f64>())
        };
        let rhs = [1.0, most];
        let problem = Problem::new(&[0.0; N], &[f64::INFINITY; N]).with_sparse_inequalities(
            &[0, 1, 2],
            &[N - 1, 2],
            &[1.0; 2],
            &rhs,
        );
        let (mut small, mut workspace) =
            (solver(Task::Minimize, N, &problem, &capped(1)), vec![0; workspace_size(N, &capped(50)).unwrap()]);
        small.run(oracle).unwrap();
        let outcome = small.move_to(50, &mut workspace).unwrap().run(oracle).unwrap();
        assert_eq!(outcome.status, Status::Solved, "{total} {most}");
        assert_solved(&outcome, total + 3.0 - 2.0 * most, 1e-6);
    }
}
