//! The parts of the lifted master, against values worked out by hand or by plain evaluation of the cuts.

use std::vec;
use std::vec::Vec;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::LiftedSearch;
use super::frame::{Bounds, frame};
use super::master::Master;
use super::selection::Selection;
use super::stall::StallTest;
use super::steering::{Prediction, Steering};
use super::weights::Weights;
use crate::arena::Arena;
use crate::linalg::{Alarm, Kernels};
use crate::solver::knowledge::{Knowledge, Row, Stall};
use crate::threads::Threads;
use crate::tuning::lifted::{INACTIVE, PATIENCE, VERTEX_GAP};
use crate::tuning::steering::{FIRST_SHARE, MOST_SHARE, RADIUS_SHRINK, SHARE_RISE};
use crate::{Cut, CutKind, Normal, Options, PartCut, Problem, Reply, Solver, Task};

const INF: f64 = f64::INFINITY;
const GROWTH: f64 = 2.5;

fn arena() -> Arena<'static> {
    Arena::new(vec![0xff; 1 << 22].leak())
}

/// A solver of a sum whose unit is 1.
fn solver<'a>(problem: &Problem<'a>, parts: usize) -> Solver<'a> {
    let options = Options { parts, start_radius: 1.0, ..Options::default() };
    let workspace = vec![0; crate::workspace_size(problem.lower.len(), &options).unwrap()].leak();
    Solver::new(Task::Minimize, problem, &options, workspace).unwrap()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A step across a binding trust region of this radius, which predicts a decrease from 10 to 9, is answered with `value`.
fn reply(steering: &mut Steering, radius: f64, value: f64) {
    let step =
        Prediction { call: 1, best: 10.0, decrease: 1.0, trust_share: 1.0, growth: GROWTH, ..Prediction::default() };
    let step = Prediction { radius, length: radius, ..step };
    steering.review(step, Some(Cut::new(CutKind::Inside, &[], value, &[])), false);
}

#[test]
fn the_radius_and_the_gap_share_follow_the_ratio_of_actual_to_predicted_decrease() {
    for (value, radius, gap_share) in [
        (9.25, GROWTH, 0.25 * MOST_SHARE),
        (9.625, 1.0, 0.625 * MOST_SHARE),
        (11.0, RADIUS_SHRINK, FIRST_SHARE + SHARE_RISE),
    ] {
        let mut steering = Steering::new(1.0, false);
        reply(&mut steering, 1.0, value);
        assert_eq!((steering.radius, steering.gap_share), (radius, gap_share));
    }
    let mut steering = Steering::new(1.0, false);
    reply(&mut steering, 1.0, 9.0);
    assert!(steering.radius > GROWTH && steering.gap_share <= VERTEX_GAP);
}

#[test]
fn only_a_second_penalty_in_a_row_shrinks_the_radius() {
    let mut steering = Steering::new(1.0, false);
    let radii = [1e6, 10.0, 1e6, 1e6].map(|value| {
        reply(&mut steering, 1.0, value);
        steering.radius
    });
    assert_eq!(radii, [1.0, 1.0, 1.0, RADIUS_SHRINK]);
}

#[test]
fn late_replies_to_steps_of_one_radius_change_it_once() {
    for (value, radius) in [(9.25, GROWTH), (11.0, RADIUS_SHRINK)] {
        let mut steering = Steering::new(1.0, false);
        (0..5).for_each(|_| reply(&mut steering, 1.0, value));
        assert_eq!(steering.radius, radius);
    }
}

#[test]
fn linear_convergence_never_stalls_and_a_plateau_or_nan_does() {
    let first_stall = |error: fn(i32) -> f64| {
        let mut test = StallTest::default();
        (0..500).position(|step| test.has_stalled(error(step)))
    };
    assert_eq!(first_stall(|step| 0.98_f64.powi(step)), None);
    assert_eq!(first_stall(|step| 0.5_f64.powi(step.min(20))), Some(21 + PATIENCE as usize));
    assert_eq!(first_stall(|_| f64::NAN), Some(PATIENCE as usize));
}

#[test]
fn a_frame_is_the_box_seen_from_its_centre() {
    let (lower, upper, centre) = ([0.0, -INF, 5.0, -8.0], [INF, INF, 5.0, 1.0], [0.5, 0.0, 5.0, 0.0]);
    let solver = solver(&Problem::new(&lower, &upper).with_start(&centre), 1);
    for (bounds, expected) in [
        (Bounds::TrustRegion, [[-0.5, 2.0], [-2.0, 2.0], [0.0, 0.0], [-2.0, 1.0]]),
        (Bounds::Box, [[-0.5, INF], [-INF, INF], [0.0, 0.0], [-8.0, 1.0]]),
        (Bounds::OpenDirections, [[0.0, 2.0], [-2.0, 2.0], [0.0, 0.0], [0.0, 0.0]]),
    ] {
        let axes = frame(&mut arena(), &solver.known.facts().domain, &centre, 2.0, bounds).unwrap();
        assert_eq!(axes.iter().map(|axis| axis.bounds).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_selection_that_is_full_keeps_the_active_rows_and_adds_violated_ones() {
    // Row i says x <= i.
    let (ones, limits) = ([1.0; 100], (0..100).map(f64::from).collect::<Vec<_>>());
    let solver = solver(&Problem::new(&[-1.0], &[200.0]).with_start(&[0.0]).with_inequalities(&ones, &limits), 1);
    let (domain, mut selection) = (&solver.known.facts().domain, Selection::carve(&mut arena(), 16, 0));
    selection.begin(domain);
    for _ in 0..20 {
        let before: Vec<_> = selection.rows(domain).collect();
        assert!(selection.add_violated(domain, &[50.5], before.last().copied().into_iter()));
        let after: Vec<_> = selection.rows(domain).collect();
        assert!(after.len() <= 16 && after.is_sorted_by(|a, b| a.tag() < b.tag()));
        assert!(after.contains(before.last().unwrap()));
        assert!(after.iter().all(|row| before.contains(row) || matches!(row, Row::Inequality(0..=50))));
    }
    assert!(!selection.add_violated(domain, &[-0.5], core::iter::empty()));
}

#[test]
fn a_cut_is_held_for_a_window_of_points_after_it_was_active() {
    let mut selection = Selection::carve(&mut arena(), 0, 2);
    selection.note_ask(3);
    selection.set_active(0, true);
    selection.note_ask(8);
    assert!(selection.holds(0, 5) && !selection.holds(0, 4) && !selection.holds(1, u32::MAX));
}

const N: usize = 4;
const LINEAR: [f64; N] = [0.25, -0.5, 0.0, 0.125];

fn highest(planes: &[(f64, [f64; N])], x: &[f64]) -> f64 {
    planes.iter().map(|(constant, slope)| constant + dot(slope, x)).fold(-INF, f64::max)
}

/// A sum whose parts are maxima of random planes, on x0 + x1 + x2 + x3 = 0 in [-3, 3]. Its solver knows every plane, and has been
/// told the value at 0.
struct Planes {
    parts: Vec<Vec<(f64, [f64; N])>>,
    solver: Solver<'static>,
}

impl Planes {
    fn new(seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut plane = || (rng.random_range(-1.0..0.0), [(); N].map(|()| rng.random_range(-1.0..1.0)));
        let parts: Vec<Vec<(f64, [f64; N])>> = [7, 1, 9].map(|count| (0..count).map(|_| plane()).collect()).into();
        let problem = Problem::new(&[-3.0; N], &[3.0; N]).with_linear(&LINEAR).with_equalities(&[1.0; N], &[0.0]);
        let mut solver = solver(&problem, parts.len());
        assert_eq!(solver.ask(), Some(&[0.0; N][..]));
        for (part, planes) in parts.iter().enumerate() {
            let (value, slope) = planes.iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            solver.tell_part(1, part, Reply::Inside(*value), Normal::Dense(slope)).unwrap();
        }
        for (part, planes) in parts.iter().enumerate() {
            for (value, slope) in planes {
                solver.add_part_cut(part, PartCut::new(CutKind::Minorant, &[], *value, Normal::Dense(slope))).unwrap();
            }
        }
        Self { parts, solver }
    }

    /// The sum at `x`, less the sum at 0.
    fn rise(&self, x: &[f64]) -> f64 {
        let rises = self.parts.iter().map(|planes| highest(planes, x) - highest(planes, &[0.0; N]));
        dot(&LINEAR, x) + rises.sum::<f64>()
    }

    fn known(&self) -> &Knowledge<'static> {
        &self.solver.known
    }

    /// Its master at the first iterate.
    fn master(&self, radius: f64) -> (Master<'static>, Kernels<'static>) {
        let mut arena = arena();
        let (selection, kernels) = (Selection::carve(&mut arena, 1, 8), Kernels::carve(&mut arena, N));
        let mut master = Master::of_model(
            (&mut arena, Alarm::NONE),
            self.known().facts(),
            &selection,
            (self.known().point(), 0.0),
            radius,
            u32::MAX,
        )
        .unwrap();
        master.start();
        (master, kernels)
    }
}

fn follow(master: &mut Master<'_>, kernels: &mut Kernels<'_>, gap: f64) {
    assert!((0..30).any(|_| master.path.step(kernels, 0.5 * gap).is_some() && master.path.gap(kernels) <= gap));
}

#[test]
fn at_every_iterate_the_master_has_the_value_of_the_cuts_and_its_bounds_meet_at_the_end() {
    for (seed, radius) in (0..10).zip([0.5, 100.0].into_iter().cycle()) {
        let planes = Planes::new(seed);
        let (facts, (mut master, mut kernels)) = (planes.known().facts(), planes.master(radius));
        let mut highest_bound = -INF;
        for _ in 0..15 {
            master.write_point(&facts.domain);
            assert!((master.value(facts) - planes.rise(master.point)).abs() < 1e-12, "seed {seed}");
            assert!(master.point.iter().all(|x| x.abs() <= radius.min(3.0)), "seed {seed}");
            highest_bound = highest_bound.max(master.dual_bound(facts).in_frame);
            master.path.step(&mut kernels, 1e-9).unwrap();
        }
        let gap = planes.rise(master.point) - highest_bound;
        assert!((-1e-12..1e-8).contains(&gap), "seed {seed}: {gap}");
    }
}

#[test]
fn a_projection_meets_an_equality_to_its_last_digits() {
    let planes = Planes::new(1);
    let (mut master, mut kernels) = planes.master(1.0);
    let first = master.heights();
    master.path.x[first..].copy_from_slice(&[0.5, 0.25, -0.125, 0.3]);
    master.project(planes.known().facts(), &mut kernels, 0.0);
    assert!(master.point.iter().sum::<f64>().abs() < 1e-15 && master.point[0] > 0.1, "{:?}", master.point);
}

#[test]
fn corrected_weights_add_up_exactly_and_bound_the_sum_on_the_whole_box() {
    for seed in 0..10 {
        let mut planes = Planes::new(seed);
        let (mut master, mut kernels) = planes.master(100.0);
        follow(&mut master, &mut kernels, 1e-9);
        master.write_point(&planes.known().facts().domain);
        let mut weights = Weights::carve(&mut arena(), &master, planes.known().facts()).unwrap();
        let allowance = master.insignificant(&kernels);
        weights.read(&master, INACTIVE * master.path.barrier_parameter(&kernels));
        planes.solver.known.access().aggregate(&weights.draft);
        weights.correct(&mut master, &mut kernels, planes.known().slope(), allowance);

        let facts = planes.known().facts();
        let (mut totals, mut constant, mut slope) = ([[0.0; 2]; 3], 0.0, [0.0; N]);
        for (row, [weight, tail]) in weights.draft.iter() {
            let (normal, offset) = facts.affine(row).unwrap();
            if let Some(part) = facts.part(row) {
                // Only cuts that are nearly tight at the solution have a weight.
                let own = offset.nearest() + normal.entries().map(|(j, entry)| entry * master.point[j]).sum::<f64>();
                assert!(weight > 0.0 && highest(&planes.parts[part], master.point) - own < 0.03, "seed {seed}");
                totals[part] = [totals[part][0] + weight, totals[part][1] + tail];
            }
            normal.entries().for_each(|(j, entry)| slope[j] += weight * entry);
            constant += weight * offset.nearest();
        }
        assert_eq!(totals, [[1.0, 0.0]; 3], "seed {seed}");
        let bound = constant - 3.0 * slope.iter().map(|entry| entry.abs()).sum::<f64>() - facts.ceiling();
        let gap = planes.rise(master.point) - bound;
        assert!((-1e-12..1e-7).contains(&gap), "seed {seed}: {gap}");
    }
}

/// Seeks a query in so many `bytes`, after a few passes over a sum of squared distances, with every cut in the window.
fn seek_query(bytes: usize, can_grow: bool) -> Result<(), Stall> {
    let (parts, passes) = (40, 6);
    let mut solver = solver(&Problem::new(&[-30.0; N], &[30.0; N]), parts);
    for call in 1..=passes {
        let x = solver.ask().unwrap().to_vec();
        for part in 0..parts {
            let slope: [f64; N] = core::array::from_fn(|j| x[j] - ((part * (j + 2)) % 11) as f64);
            solver.tell_part(call, part, Reply::Inside(0.5 * dot(&slope, &slope)), Normal::Dense(&slope)).unwrap();
        }
    }
    let mut search = LiftedSearch::carve(&mut arena(), solver.memory.shape, true, Alarm::NONE);
    let known = &mut solver.known.access();
    known.withdraw();
    search.restart(known, passes);
    (search.can_grow, search.state.window) = (can_grow, u32::MAX);
    search.advance(known, Arena::new(&mut vec![0xff; bytes]), Threads::Alone)?;
    assert!(known.is_running() && known.query() != known.point());
    Ok(())
}

#[test]
fn a_master_that_does_not_fit_and_cannot_move_gives_a_query_from_fewer_cuts() {
    // A run that can move to a larger workspace asks for one, which shows where the whole master no longer fits.
    let mut sizes = core::iter::successors(Some(1 << 18), |bytes| Some(bytes * 9 / 10));
    let bytes = sizes.find(|&bytes| seek_query(bytes, true) == Err(Stall::NoRoom)).unwrap();
    assert!(seek_query(bytes, false).is_ok(), "{bytes}");
}
