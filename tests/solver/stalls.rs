//! Problems on which a search would creep or stall, and what gets it to the answer.

use crate::planted::shapes::{Loss, Part, Plane, Wall, dot, norm};
use crate::*;
use volcut::{Cut, CutKind, Status};

const INFINITY: f64 = f64::INFINITY;

fn offset(x: &[f64], centre: &[f64]) -> Vec<f64> {
    x.iter().zip(centre).map(|(x, centre)| x - centre).collect()
}

/// The half-spaces whose planes are at this `distance` from 0.
fn walls<const N: usize>(rows: &[[f64; N]], distance: f64) -> Vec<Wall> {
    rows.iter().map(|row| Wall::Flat(Plane { row: row.to_vec(), limit: distance * norm(row) })).collect()
}

/// The violation of the wall that is missed most, if any is.
fn separate(walls: &[Wall], d: &[f64], normal: &mut [f64]) -> Option<f64> {
    let (violation, row) = walls.iter().filter_map(|wall| wall.violated(d)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    normal.copy_from_slice(&row);
    Some(violation)
}

/// The `k`-th of a sequence of points that fills [-1, 1]^N evenly.
fn scattered<const N: usize>(k: i32) -> [f64; N] {
    std::array::from_fn(|j| 2.0 * (f64::from(k + 1) * [2.0_f64, 3.0, 5.0, 7.0, 11.0][j].sqrt()).fract() - 1.0)
}

/// Seeks a point of the walls around `centre` with central cuts. One variable is held until the run asks for more room.
fn find_with_a_cap(walls: &[Wall], centre: &[f64]) -> Outcome {
    let (n, mut options) = (centre.len(), with_gap(0.0));
    options.max_working_set = n - 1;
    let mut solver = solver(Task::FindPoint, n, &Problem::new(&LOWER[..n], &UPPER[..n]), &options);
    let oracle = |x: &[f64], normal: &mut [f64]| {
        separate(walls, &offset(x, centre), normal).map_or(Reply::Inside(0.0), |_| Reply::Outside(0.0))
    };
    if solver.run(oracle).unwrap().status == Status::WorkingSetLimit {
        options.max_working_set = n;
        solver = solver.move_to(n, vec![0; volcut::workspace_size(n, &options).unwrap()].leak()).unwrap();
    }
    solver.run(oracle).unwrap()
}

#[test]
fn a_cut_that_no_working_variable_can_meet_brings_in_another() {
    let triangle = walls(&[[2.0, 0.0], [0.0, 1.0], [-2.0, -1.0]], 0.03);
    for k in 0..200 {
        let outcome = find_with_a_cap(&triangle, &scattered::<2>(k));
        assert_eq!(outcome.status, Status::Solved, "{k}: {outcome:?}");
    }
}

#[test]
fn a_working_set_that_stalls_before_it_has_a_certificate_is_priced_by_the_centres_multipliers() {
    let tetrahedron = walls(&[[-1.0, -5.0, -8.0], [-6.0, -1.0, -2.0], [3.0, 0.0, 5.0], [4.0, 6.0, 5.0]], 0.016);
    for k in 0..200 {
        let outcome = find_with_a_cap(&tetrahedron, &scattered::<3>(k));
        assert_eq!(outcome.status, Status::Solved, "{k}: {outcome:?}");
    }
}

#[test]
fn the_centre_gets_away_from_a_wall_of_central_cuts() {
    let triangle = walls(&[[6.0, 8.0], [-8.0, -1.0], [2.0, -7.0]], 1e-4);
    let outcomes: Vec<_> = (0..20).map(|k| find_with_a_cap(&triangle, &scattered::<2>(k))).collect();
    assert!(outcomes.iter().all(|outcome| outcome.status == Status::Solved));
    let calls: u64 = outcomes.iter().map(|outcome| outcome.calls).sum();
    assert!(calls < 10_000, "{calls}");
}

#[test]
fn central_cuts_lead_out_of_a_small_trust_region_although_a_minorant_follows_each() {
    // The least x0 + x1 + x2 with x >= corner.
    let (corner, cost) = ([1.5, 2.1, 0.7], [1.0; 3]);
    let orthant = walls(&[[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0]], 0.0);
    let mut solver = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-8));
    while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
        let (d, mut normal) = (offset(&x, &corner), cost);
        let reply = separate(&orthant, &d, &mut normal).map_or(Reply::Inside(dot(&cost, &d)), |_| Reply::Outside(0.0));
        solver.tell(reply, &normal).unwrap();
        solver.add_cut(Cut::new(CutKind::Minorant, &x, dot(&cost, &d), &cost)).unwrap();
    }
    assert_solved(&solver.outcome(), 0.0, 1e-8);
    assert!(solver.outcome().calls < 200, "{:?}", solver.outcome());
}

#[test]
fn a_minorant_after_each_central_cut_does_not_delay_the_first_point() {
    // The set is x >= corner. The centres reach it in 13 calls, and model steps between them would make that 21.
    let (corner, cost) = ([1.5, 2.1, 0.7], [1.0; 3]);
    let [without, with] = [false, true].map(|adds_minorants| {
        let mut solver = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-8));
        loop {
            let x = solver.ask().unwrap().to_vec();
            let Some(short) = (0..3).find(|&j| x[j] < corner[j]) else { break solver.outcome().calls };
            solver.tell(Reply::Outside(0.0), &[0, 1, 2].map(|j| -f64::from(j == short))).unwrap();
            if adds_minorants {
                solver.add_cut(Cut::new(CutKind::Minorant, &x, dot(&cost, &x), &cost)).unwrap();
            }
        }
    });
    assert!(with <= without && without < 18, "{with} {without}");
}

#[test]
fn an_equality_that_two_inequalities_imply_leaves_the_centre_room_in_a_box_of_any_size() {
    // Only subgradients are told, so every query is a centre.
    let (rows, parts) = ([1.0, 2.0, -1.0, -1.0, -2.0, 1.0], [[3.0, 1.0, 0.0], [0.0, 1.0, 2.0], [1.0, 0.0, -1.0]]);
    let function = Part::Sum(Loss::Absolute, parts.map(Vec::from).into());
    for k in 0..6 {
        for width in [4.0, 1e6, 1e10] {
            let centre = scattered::<3>(k);
            let (lower, upper, level) = ([-width; 3], [width; 3], dot(&rows[..3], &centre));
            let rhs = [level, -level];
            let problem = Problem::new(&lower, &upper).with_inequalities(&rows, &rhs);
            let mut solver = solver(Task::Saddle, 3, &problem, &with_gap(1e-8));
            let outcome = solver.run(|x, normal| {
                normal.copy_from_slice(&rows[..3]);
                Reply::Inside(function.evaluate(&offset(x, &centre), normal))
            });
            let excess = function.evaluate(&offset(solver.point(), &centre), &mut [0.0; 3]);
            assert!(outcome.unwrap().status == Status::Solved && excess <= 1e-8, "{k} {width}: {outcome:?}");
        }
    }
}

#[test]
fn a_proof_meets_a_known_row_to_its_own_rounding_and_not_to_that_of_a_huge_box() {
    // The variables' scale is 1e-6, and the box is 1e10 times as wide.
    let rows = [1e6, 1e5, -1e6, -1e5];
    let function = Part::Sum(Loss::Square, vec![vec![-1.75e6, 0.5e5], vec![0.25e6, 1.5e5]]);
    for k in 0..200 {
        let centre = scattered::<2>(k).map(|x| 1e-6 * x);
        let rhs = [1.0, -1.0].map(|side| side * dot(&rows[..2], &centre));
        let problem = Problem::new(&[-2e3, -6e4], &[8e3, 3e4]).with_inequalities(&rows, &rhs);
        let outcome = solver(Task::Minimize, 2, &problem, &with_gap(1e-8)).run(|x, normal| {
            let d = offset(x, &centre);
            normal.copy_from_slice(&[1e7, 1e6]);
            Reply::Inside(dot(normal, &d) + function.evaluate(&d, normal))
        });
        let outcome = outcome.unwrap();
        assert!(outcome.status == Status::Solved && outcome.value.abs() <= 1e-8, "{k}: {outcome:?}");
    }
}

#[test]
fn a_proof_that_the_first_units_hide_is_found_in_the_cuts_own_scales() {
    // The rows leave one point, far from the start. Its coordinates are integers, so they hold exactly.
    let equalities = [[-48.0, 0.0, 0.0, 0.09375], [128.0, -28.0, 0.0, -0.03125], [64.0, -16.0, 0.0, 0.0]];
    let inequalities = [[-64.0, -4.0, -4.0, 0.1875], [64.0, 4.0, 4.0, -0.1875]];
    let parts = [[80.0, 20.0, -4.0, 0.25], [128.0, 16.0, -8.0, -0.125], [-96.0, -12.0, 28.0, 0.125]];
    let function = Part::Sum(Loss::Absolute, parts.map(Vec::from).into());
    let point = [313708.0, 17128129.0, 3554175.0, 66404195.0];
    let (equal, less) = (equalities.map(|row| dot(&row, &point)), inequalities.map(|row| dot(&row, &point)));
    let problem = Problem::new(&[-INFINITY; 4], &[INFINITY; 4])
        .with_equalities(equalities.as_flattened(), &equal)
        .with_inequalities(inequalities.as_flattened(), &less);
    let outcome = solver(Task::Minimize, 4, &problem, &with_gap(4e-7))
        .run(|x, normal| Reply::Inside(function.evaluate(&offset(x, &point), normal)));
    assert_brackets(&outcome.unwrap(), 0.0, 4e-7);
}

#[test]
fn nearly_dependent_equalities_are_followed_from_far_away() {
    let rows = [[1.0, 2.0, -1.0, 3.0, 0.5], [1.0, 2.0 + 1e-7, -1.0, 3.0 - 1e-7, 0.5], [0.0, 1.0, 1.0, -1.0, 2.0]];
    for k in 0..20 {
        let centre = scattered::<5>(k);
        let rhs = rows.map(|row| dot(&row, &centre));
        let problem = Problem::new(&[-1e9; 5], &[1e10; 5])
            .with_equalities(rows.as_flattened(), &rhs)
            .with_start(&[3e8, -1e8, 2e8, 7e8, 0.0]);
        let mut solver = solver(Task::Saddle, 5, &problem, &with_gap(1e-6));
        let outcome = solver.run(|x, normal| Reply::Inside(distance(&centre, x, normal))).unwrap();
        let miss = distance(&centre, solver.point(), &mut [0.0; 5]);
        assert!(outcome.status == Status::Solved && miss <= 1e-6, "{k}: {outcome:?}");
    }
}

#[test]
fn a_games_far_query_does_not_set_what_can_be_resolved_near_the_solution() {
    let centre = [1e-4, -2e-4];
    let oracle = |z: &[f64], field: &mut [f64]| {
        distance(&centre, z, field);
        field.iter_mut().zip(offset(z, &centre)).for_each(|(field, d)| *field += d.powi(3));
        Reply::Inside(0.0)
    };
    let problem = Problem::new(&[-3.0, -1.0], &[3e6, 8e6]).with_start(&[0.0; 2]);
    let mut solver = solver(Task::Saddle, 2, &problem, &with_gap(1e-8));
    // After the reply at the start comes one from the far corner, where the field is 5e20.
    let (start, corner, mut field) = (solver.ask().unwrap().to_vec(), [3e6, 8e6], [0.0; 2]);
    solver.tell(oracle(&start, &mut field), &field).unwrap();
    oracle(&corner, &mut field);
    solver.add_cut(Cut::new(CutKind::Inside, &corner, 0.0, &field)).unwrap();
    let outcome = solver.run(oracle);
    assert_eq!(outcome.unwrap().status, Status::Solved, "{outcome:?}");
    assert!(distance(&centre, solver.point(), &mut [0.0; 2]) <= 1e-8);
}

#[test]
fn stated_errors_of_half_the_excess_still_let_the_gap_close() {
    for k in 0..20 {
        let (centre, mut shares) = (scattered::<3>(k), (0..).map(|call| scattered::<1>(call)[0].abs()));
        let outcome = bowl_solver(&with_gap(1e-8)).run(|x, normal| {
            let excess = distance(&centre, x, normal);
            Reply::Within { value: 1.0 + excess * (1.0 - 0.5 * shares.next().unwrap()), error: 0.5 * excess }
        });
        assert_solved(&outcome.unwrap(), 1.0, 1.1e-8);
    }
}

/// The options for a sum that has no memory for its parts' own cuts.
fn forgetful(parts: usize) -> Options {
    let mut options = with_gap(1e-8);
    (options.parts, options.part_memory, options.max_calls) = (parts, 1, 1000);
    options
}

#[test]
fn a_sum_whose_master_stalls_in_a_huge_box_goes_on_as_one_function() {
    // A linear function is least on the line where two planes meet.
    let (cost, set) = ([-8.125, -6.125, 3.5], walls(&[[4.0, 2.0, -2.0], [3.0, 7.0, 0.0]], 0.0));
    for k in 0..20 {
        let centre = scattered::<3>(k);
        let problem = Problem::new(&[-5e5, -8e5, -3e5], &[3e5, 1e6, 1e6]).with_linear(&cost);
        let outcome = solver(Task::Minimize, 3, &problem, &forgetful(1)).run_parts(|_, x, normal| {
            separate(&set, &offset(x, &centre), normal).map_or(Reply::Inside(-dot(&cost, &centre)), Reply::Outside)
        });
        let outcome = outcome.unwrap();
        assert!(outcome.status == Status::Solved && outcome.value.abs() <= 1e-8, "{k}: {outcome:?}");
    }
}

#[test]
fn a_sum_that_creeps_goes_on_as_one_function() {
    // A linear function is least where two planes meet a ball.
    let (cost, ball) = ([0.0, 20.0, 3.5, -6.25, 3.5], Plane { row: vec![0.0, -8.0, -2.0, -1.0, -2.0], limit: 0.0 });
    let mut set = walls(&[[0.0, -3.0, 0.0, 4.0, 0.0], [0.0, -4.0, 4.0, 4.0, -2.0]], 0.0);
    set.push(Wall::Round(ball, 0..5));
    for k in 0..5 {
        let centre = scattered::<5>(k);
        let problem = Problem::new(&[-8e6, -2.0, -2e7, -2e7, -2.0], &[2.0, 3e7, 2e7, 2.0, 3e7]).with_linear(&cost);
        let outcome = solver(Task::Minimize, 5, &problem, &forgetful(1)).run_parts(|_, x, normal| {
            separate(&set, &offset(x, &centre), normal).map_or(Reply::Inside(1.0 - dot(&cost, &centre)), Reply::Outside)
        });
        assert_solved(&outcome.unwrap(), 1.0, 1.1e-8);
    }
}

#[test]
fn a_sum_finds_a_tiny_set_in_a_huge_box() {
    // The set is where two balls overlap by 1e-6.
    let axis = [0.0, -8.0, -2.0, -1.0, -2.0];
    let set = [1.0, -1.0].map(|side| Wall::Round(Plane { row: axis.map(|a| side * a).to_vec(), limit: 4e-6 }, 0..5));
    for k in 0..5 {
        let problem = Problem::new(&[-8e6, -2.0, -2e7, -2e7, -2.0], &[2.0, 3e7, 2e7, 2.0, 3e7]);
        let outcome = solver(Task::Minimize, 5, &problem, &forgetful(1)).run_parts(|_, x, normal| {
            separate(&set, &offset(x, &scattered::<5>(k)), normal).map_or(Reply::Inside(1.0), Reply::Outside)
        });
        assert_solved(&outcome.unwrap(), 1.0, 1e-8);
    }
}

#[test]
fn a_search_that_has_given_up_on_a_far_empty_set_ends() {
    // The normals add up to 0, and each wall is a little beyond the centre.
    let set = walls(&[[-5.0, 8.0, 7.0, -5.0, 0.0], [-2.0, -8.0, -1.0, -4.0, 7.0], [7.0, 0.0, -6.0, 9.0, -7.0]], -1e-6);
    for k in 0..20 {
        let centre = scattered::<5>(k).map(|x| 1.3e5 * x);
        let lower = [-INFINITY, -INFINITY, -INFINITY, centre[3] - 2.0, -INFINITY];
        let (outcome, _) = minimize(&lower, &[INFINITY; 5], &with_gap(1e-8), |x, normal| {
            Reply::Outside(separate(&set, &offset(x, &centre), normal).unwrap())
        });
        assert!(!outcome.has_point && outcome.calls < 100, "{k}: {outcome:?}");
    }
}
