//! Games whose duality gap has a closed form.

use crate::*;
use volcut::Status;

/// Solves min over x, max over y of x'Ay on two simplices, checks the gap, and returns the strategies and the calls.
fn play(a: &[&[f64]]) -> (Vec<f64>, u64) {
    let (rows, cols) = (a.len(), a[0].len());
    let n = rows + cols;
    let sums: Vec<f64> = (0..2 * n).map(|at| f64::from((at < n) == (at % n < rows))).collect();
    let (lower, upper, start) =
        (vec![0.0; n], vec![1.0; n], (0..n).map(|j| f64::from(j == 0 || j == n - 1)).collect::<Vec<_>>());
    let problem = Problem::new(&lower, &upper).with_equalities(&sums, &[1.0; 2]).with_start(&start);
    let field = |z: &[f64], field: &mut [f64]| {
        for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
            field[i] += a[i][j] * z[rows + j];
            field[rows + j] -= a[i][j] * z[i];
        }
        Reply::Inside(f64::NAN)
    };
    let mut solver = solver(Task::Saddle, n, &problem, &with_gap(1e-9));
    let (outcome, mut at_answer) = (solver.run(field).unwrap(), vec![0.0; n]);
    field(solver.point(), &mut at_answer);
    let least = |values: &[f64]| values.iter().copied().fold(f64::INFINITY, f64::min);
    let gap = -least(&at_answer[..rows]) - least(&at_answer[rows..]);
    assert!(outcome.status == Status::Solved && gap <= outcome.gap && outcome.gap <= 1e-9, "{gap} {outcome:?}");
    (solver.point().to_vec(), outcome.calls)
}

#[test]
fn rock_paper_scissors_is_played_uniformly() {
    let (strategies, _) = play(&[&[0.0, 1.0, -1.0], &[-1.0, 0.0, 1.0], &[1.0, -1.0, 0.0]]);
    assert!(strategies.iter().all(|share| (share - 1.0 / 3.0).abs() < 1e-8), "{strategies:?}");
}

#[test]
fn a_face_of_solutions_does_not_stall_the_bound() {
    // Matching pennies, with each player's moves repeated.
    let (heads, tails) = (&[1.0, 1.0, -1.0, -1.0][..], &[-1.0, -1.0, 1.0, 1.0][..]);
    let (strategies, _) = play(&[heads, heads, heads, tails]);
    assert!((strategies[3] - 0.5).abs() < 1e-8 && (strategies[4] + strategies[5] - 0.5).abs() < 1e-8);
}

#[test]
fn a_matrix_game_takes_few_calls_for_each_strategy() {
    for seed in 0..3 {
        let payoffs = planted::Dice::new(seed).rows(40, 40);
        let (strategies, calls) = play(&payoffs.iter().map(Vec::as_slice).collect::<Vec<_>>());
        assert!(calls < 9 * strategies.len() as u64, "seed {seed}: {calls}");
    }
}

#[test]
fn the_gap_covers_the_rounding_of_an_average_far_from_the_origin() {
    let mut statuses = Vec::new();
    for (offset, seed) in [0.0, 1e6, 1e9, 1e12, 1e14].into_iter().flat_map(|at| (0..20).map(move |seed| (at, seed))) {
        // The game is (x - a)'K(y - b), and the solution (a, b) is not a pair of `f64` vectors.
        let (mut dice, half) = (planted::Dice::new(seed), 1 + seed as usize % 5);
        let (n, payoffs) = (2 * half, dice.rows(half, half));
        let solution: Vec<f64> = (0..n).map(|_| 0.9 * dice.fraction(30)).collect();
        let field = |z: &[f64], field: &mut [f64]| {
            let from_solution = |j: usize| (z[j] - offset) - solution[j];
            for (i, j) in (0..half).flat_map(|i| (0..half).map(move |j| (i, j))) {
                field[i] += payoffs[i][j] * from_solution(half + j);
                field[half + j] -= payoffs[i][j] * from_solution(i);
            }
            Reply::Inside(0.0)
        };
        let (lower, upper) = (vec![offset - 1.0; n], vec![offset + 1.0; n]);
        let mut solver = solver(Task::Saddle, n, &Problem::new(&lower, &upper), &with_gap(1e-6));
        let (outcome, mut at_answer) = (solver.run(field).unwrap(), vec![0.0; n]);
        field(solver.point(), &mut at_answer);
        let gap: f64 = at_answer.iter().zip(&solution).map(|(slope, z)| slope.abs() + slope * z).sum();
        assert!(gap <= outcome.gap + 1e-14, "offset {offset}, seed {seed}: {gap} {outcome:?}");
        assert!(offset > 1e6 || outcome.status == Status::Solved, "offset {offset}, seed {seed}: {outcome:?}");
        statuses.push(outcome.status);
    }
    assert!(statuses.contains(&Status::PrecisionLimit));
}

#[test]
fn a_field_that_is_huge_far_away_does_not_spoil_the_gap() {
    let mut solver = solver(Task::Saddle, 2, &Problem::new(&[-10.0; 2], &[200.0; 2]), &with_gap(1e-9));
    let outcome = solver.run(|z, field| {
        field.iter_mut().zip(z).for_each(|(field, z)| *field = z.exp() - 2.0);
        Reply::Inside(0.0)
    });
    assert_eq!(outcome.unwrap().status, Status::Solved);
    assert!(solver.point().iter().all(|z| (z - 2.0_f64.ln()).abs() < 1e-4));
}

#[test]
fn subgradients_alone_minimise() {
    let mut solver = solver(Task::Saddle, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-9));
    let outcome = solver.run(bowl).unwrap();
    assert!(outcome.status == Status::Solved && distance(&CENTRE, solver.point(), &mut [0.0; 3]) <= outcome.gap);
}

#[test]
fn a_field_that_is_not_monotone_is_reported() {
    let mut solver = solver(Task::Saddle, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-9));
    let outcome = solver.run(|z, field| {
        field.iter_mut().zip(z).for_each(|(field, z)| *field = -z);
        Reply::Inside(0.0)
    });
    assert_eq!(outcome.map(|outcome| (outcome.status, outcome.gap)), Ok((Status::NotConvex, f64::INFINITY)));
}
