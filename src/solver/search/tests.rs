//! What the search does against rounding and bad scales, in states that a whole run seldom reaches.

use std::vec;
use std::vec::Vec;

use super::Search;
use super::stall::Breakdown;
use crate::arena::Arena;
use crate::solver::knowledge::{Combination, Face, Row};
use crate::{Cut, CutKind, Options, Problem, Reply, Solver, Status, Task};

const INF: f64 = f64::INFINITY;

fn arena() -> Arena<'static> {
    Arena::new(vec![0xff; 1 << 20].leak())
}

fn solver<'a>(problem: &Problem<'a>, options: &Options) -> Solver<'a> {
    let workspace = vec![0; crate::workspace_size(problem.lower.len(), options).unwrap()].leak();
    Solver::new(Task::Minimize, problem, options, workspace).unwrap()
}

/// A new search on what the `solver` knows, with no query.
fn search(solver: &mut Solver<'_>) -> Search<'static> {
    let mut search = Search::carve(&mut arena(), solver.memory.shape, solver.known.options());
    search.begin(&mut solver.known.access(), false);
    solver.known.access().withdraw();
    search
}

#[test]
fn a_point_that_has_slipped_off_an_equality_is_asked_at_its_projection() {
    let problem = Problem::new(&[-1.0; 2], &[1.0; 2]).with_equalities(&[1.0, 1.0], &[0.75]);
    let mut solver = solver(&problem, &Options::default());
    let mut search = search(&mut solver);
    assert!(search.master.propose(&mut solver.known.access(), &[0.25 + 2e-8, 0.5]));
    let query = solver.known.query();
    assert!((query[0] - (0.25 + 1e-8)).abs() < 1e-15 && (query[1] - (0.5 - 1e-8)).abs() < 1e-15, "{query:?}");
}

#[test]
fn after_a_stall_the_trust_region_reaches_the_decrease_that_is_wanted() {
    // The only cut falls by the wanted gap over a distance of 10.
    let options = Options { abs_gap: 1e-2, rel_gap: 0.0, ..Options::default() };
    let mut solver = solver(&Problem::new(&[-100.0], &[100.0]), &options);
    assert_eq!(solver.ask(), Some(&[0.0][..]));
    solver.tell(Reply::Inside(0.0), &[1e-3]).unwrap();
    let mut search = search(&mut solver);
    search.localiser.trust_mut().set_size(1e-6);
    assert!(search.recover(&mut solver.known.access(), Breakdown::Cycling).is_ok());
    let radius = search.localiser.trust().radius(&solver.known.facts().domain, 0);
    assert!((10.0..100.0).contains(&radius), "{radius}");
}

#[test]
fn the_first_trust_region_is_narrow_only_in_a_variable_with_huge_entries_in_the_known_rows() {
    let (orthant, rows) = (Problem::new(&[0.0; 3], &[INF; 3]), [1.0, -1e9, 2.0]);
    for problem in [orthant.with_inequalities(&rows, &[0.0]), orthant.with_equalities(&rows, &[0.0])] {
        let mut solver = solver(&problem, &Options::default());
        let search = search(&mut solver);
        let radii = [0, 1, 2].map(|j| search.localiser.trust().radius(&solver.known.facts().domain, j));
        assert!(radii[0] == 1.0 && radii[2] == 1.0 && radii[1] < 1e-4, "{radii:?}");
    }
}

#[test]
fn the_search_is_told_that_the_region_has_moved_only_if_a_face_has() {
    // The slopes are so far apart that the units change, and the region is fitted to them again.
    let (slopes, centre) = ([1e-3, 1e3], [3e5, -7.0]);
    for width in [1e9, INF] {
        let (lower, upper) = ([-width; 2], [width; 2]);
        let (mut solver, mut states) = (solver(&Problem::new(&lower, &upper), &Options::default()), Vec::new());
        while let Some(x) = solver.ask().map(<[f64]>::to_vec) {
            let domain = &solver.known.facts().domain;
            states.push((domain.region_changes(), Face::all(2).map(|face| domain.limit(face).0).collect::<Vec<_>>()));
            let value = (0..2).map(|j| slopes[j] * (x[j] - centre[j]).abs()).sum();
            solver.tell(Reply::Inside(value), &[0, 1].map(|j| slopes[j] * (x[j] - centre[j]).signum())).unwrap();
        }
        assert!(states.windows(2).all(|pair| (pair[0].0 == pair[1].0) == (pair[0].1 == pair[1].1)), "{states:?}");
        assert_eq!(states.first() == states.last(), width < INF);
    }
}

#[test]
fn cuts_that_cross_only_by_rounding_where_the_search_has_strayed_do_not_prove_the_set_empty() {
    // The set is the line x0 = x1, from 1e12 on. One of the two cuts that were made at 0 is tilted, and so shuts it out.
    let status = |tilt: f64| {
        let mut solver = solver(&Problem::new(&[-4e12; 2], &[4e12; 2]), &Options::default());
        for (point, normal) in [([0.0; 2], [1.0 + tilt, -1.0]), ([0.0; 2], [-1.0, 1.0]), ([1e12; 2], [-1.0, 0.0])] {
            solver.add_cut(Cut::new(CutKind::Outside, &point, 0.0, &normal)).unwrap();
        }
        let mut draft = Combination::carve(&mut arena(), 3);
        [1.0, 1.0, tilt].into_iter().enumerate().for_each(|(slot, weight)| draft.push(Row::Cut(slot), weight));
        solver.known.access().offer(&draft);
        solver.known.access().judge();
        solver.known.status()
    };
    assert_ne!(status(f64::EPSILON), Status::Infeasible);
    assert_eq!(status(1024.0 * f64::EPSILON), Status::Infeasible);
}
