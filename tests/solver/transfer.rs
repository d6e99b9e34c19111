//! Cuts that are exported from one run and imported into another.

use crate::known_terms::{LINEAR, QUADRATIC, finish, optimum, regularised, with_room};
use crate::planted::saved;
use crate::*;
use volcut::{CutKind, CutLabel, ErrorKind, Normal, PartCut, Source, Status};

#[test]
fn exported_cuts_are_the_oracles_own_and_keep_their_labels_under_other_terms() {
    for (parts, task, sign) in
        [(0, Task::Minimize, 1.0), (3, Task::Minimize, 1.0), (0, Task::Maximize, -1.0), (3, Task::Maximize, -1.0)]
    {
        let mut old = solver(task, 3, &regularised(), &with_room(parts));
        let calls = finish(&mut old, parts, sign).calls;
        for (label, cut) in old.export_cuts() {
            // Every cut of a distance passes through the centre, with slopes of 1 or -1.
            let at_centre = cut.value + cut.entries().map(|(j, g)| g * CENTRE[j]).sum::<f64>();
            assert!((-1e-14..=1e-15).contains(&(sign * at_centre)) && cut.entries().all(|(_, g)| g.abs() == 1.0));
            assert!((1..=calls).contains(&label.call) && label.part.is_some() == (parts > 0));
        }
        let mut new = solver(task, 3, &regularised().with_quadratic(&[2.0, 0.5, 1.25]), &with_room(parts));
        new.import_cuts(old.export_cuts()).unwrap();
        let (imported, outcome) = (new.last_call(), finish(&mut new, parts, sign));
        let best = sign * optimum(LINEAR.map(|c| sign * c), [2.0, 0.5, 1.25], [LOWER, UPPER]);
        assert!(outcome.status == Status::Solved && (outcome.value - best).abs() < 1e-7, "{outcome:?}");
        assert!(outcome.calls < calls && new.last_call() == imported + outcome.calls, "{outcome:?}");
        for term in new.certificate().filter(|term| term.source == Source::Objective && term.call <= imported) {
            let named = CutLabel { part: term.part, call: term.call, index: term.index };
            assert!(old.export_cuts().any(|(label, _)| label == named), "{term:?}");
        }
    }
}

/// x0 - CENTRE[0], which is below the distance and below its first part.
fn minorant(parts: usize, call: u64) -> (CutLabel, PartCut<'static>) {
    let cut = PartCut::new(CutKind::Minorant, &[], -CENTRE[0], Normal::Sparse { indices: &[0], values: &[1.0] });
    (CutLabel { part: (parts > 0).then_some(0), call, index: 0 }, cut)
}

#[test]
fn the_limit_on_calls_begins_at_the_import_and_outlasts_a_record() {
    for parts in [0, 3] {
        let mut options = with_room(parts);
        options.max_calls = 2;
        let mut solver = solver(Task::Minimize, 3, &regularised(), &options);
        solver.import_cuts([minorant(parts, 500)]).unwrap();
        let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
        let mut solver =
            Solver::load(Task::Minimize, &regularised(), &options, &mut workspace, &saved(&solver)).unwrap();
        let outcome = finish(&mut solver, parts, 1.0);
        assert_eq!((outcome.status, outcome.calls, solver.last_call()), (Status::CallLimit, 2, 502));
        solver.resume(&with_room(parts)).unwrap();
        assert_solved(&finish(&mut solver, parts, 1.0), optimum(LINEAR, QUADRATIC, [LOWER, UPPER]), 1e-7);
    }
}

#[test]
fn a_refused_import_names_its_cut_and_changes_nothing() {
    for parts in [0, 3] {
        let (label, cut) = minorant(parts, 7);
        let sparse = |indices, values| PartCut::new(cut.kind, &[], 0.0, Normal::Sparse { indices, values });
        let mut solver = solver(Task::Minimize, 3, &regularised(), &with_room(parts));
        let before = saved(&solver);
        for (bad, kind) in [
            ((CutLabel { part: Some(parts), ..label }, cut), ErrorKind::IndexOutOfRange),
            ((CutLabel { call: u64::MAX, ..label }, cut), ErrorKind::InvalidCut),
            ((label, sparse(&[3], &[1.0])), ErrorKind::InvalidSparseIndex),
            ((label, sparse(&[0], &[f64::NAN])), ErrorKind::NonFiniteNormal),
            ((label, PartCut::new(cut.kind, &[], f64::INFINITY, cut.normal)), ErrorKind::NonFiniteValue),
        ] {
            let error = solver.import_cuts([(label, cut), bad]).unwrap_err();
            assert_eq!((error.kind(), error.index(), saved(&solver) == before), (kind, Some(1), true));
        }
        // Each entry is finite, but their sum is not.
        let error =
            solver.import_cuts([(label, cut), (CutLabel { part: None, ..label }, sparse(&[0, 0], &[1e308; 2]))]);
        assert_eq!((error.unwrap_err().index(), saved(&solver) == before), (Some(1), true));
        solver.ask();
        assert_eq!(solver.import_cuts([(label, cut)]).unwrap_err().kind(), ErrorKind::AlreadyAsked);
    }
}
