//! Records: a loaded run goes on as it would have, and a record that is not whole or not of this problem is refused.

use crate::planted::{FAMILIES, Planted, saved, seeds};
use crate::*;
use volcut::{ErrorKind, Normal, Status};

fn load(problem: &Problem<'static>, options: &Options, record: &[u8]) -> Result<Solver<'static>, ErrorKind> {
    let workspace = vec![0xff; volcut::workspace_size(3, options).unwrap()].leak();
    Solver::load(Task::Minimize, problem, options, workspace, record).map_err(|error| error.kind())
}

fn bowl_after(calls: usize) -> Solver<'static> {
    let (mut solver, mut normal) = (bowl_solver(&with_gap(1e-9)), [0.0; 3]);
    for _ in 0..calls {
        let reply = bowl(solver.ask().unwrap(), &mut normal);
        solver.tell(reply, &normal).unwrap();
    }
    solver
}

/// CRC-32, bit by bit, of the bytes before the last four, and written to those.
fn seal(bytes: &mut [u8]) {
    let (content, checksum) = bytes.split_last_chunk_mut().unwrap();
    let step = |sum: u32, _| sum >> 1 ^ (0xedb8_8320 * (sum & 1));
    *checksum = (!content.iter().fold(!0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), step))).to_le_bytes();
}

#[test]
fn a_run_that_is_loaded_at_every_call_keeps_its_promises_and_its_pace() {
    let (mut calls, mut differing) = ([0; 2], Vec::new());
    for seed in seeds("", 0).take(4 * FAMILIES.len()) {
        let planted = Planted::new(seed);
        let (whole, reloaded) = (planted.run().outcome, planted.run_reloaded());
        assert_eq!(planted.broken_promises(&reloaded), [""; 0], "seed {seed}");
        calls = [calls[0] + whole.calls, calls[1] + reloaded.outcome.calls];
        let keeps_pace = 5 * reloaded.outcome.calls <= 6 * whole.calls + 15;
        differing.extend((!keeps_pace || reloaded.outcome.status != whole.status).then_some(seed));
    }
    // Rounding alone sends a few runs another way.
    assert!(differing.len() <= 6 && 20 * calls[1] <= 21 * calls[0], "seeds {differing:?}, calls {calls:?}");
}

#[test]
fn a_run_that_had_no_room_for_a_first_point_is_finished_with_a_larger_cap() {
    for planted in [8589934627, 8589934889].map(Planted::new) {
        assert_eq!(planted.run_reloaded().outcome.status, Status::Solved);
    }
}

#[test]
fn every_flipped_bit_and_every_truncation_is_refused() {
    let (problem, options, mut record) = (Problem::new(&LOWER, &UPPER), with_gap(1e-9), saved(&bowl_after(4)));
    let mut workspace = vec![0; volcut::workspace_size(3, &options).unwrap()];
    let mut refusal = |record: &[u8]| {
        Solver::load(Task::Minimize, &problem, &options, &mut workspace, record).err().map(|error| error.kind())
    };
    for at in 0..record.len() {
        assert_eq!(refusal(&record[..at]), Some(ErrorKind::TruncatedRecord));
        for bit in 0..8 {
            record[at] ^= 1 << bit;
            assert_eq!(refusal(&record), Some(ErrorKind::DamagedRecord));
            record[at] ^= 1 << bit;
        }
    }
    assert_eq!(refusal(&record), None);
    record[8] += 1;
    seal(&mut record[..24]);
    assert_eq!(refusal(&record), Some(ErrorKind::NewerRecord));
}

#[test]
fn a_record_of_another_problem_is_refused() {
    let (record, options, mut in_parts) = (saved(&bowl_after(4)), with_gap(1e-9), with_gap(1e-9));
    in_parts.parts = 2;
    let same = Problem::new(&LOWER, &UPPER);
    for (problem, options) in [
        (Problem::new(&LOWER, &[3.0, 3.0, 3.5]), options),
        (same.with_inequalities(&[1.0, 1.0, 1.0], &[5.0]), options),
        (same, in_parts),
    ] {
        assert_eq!(load(&problem, &options, &record).err(), Some(ErrorKind::ForeignRecord));
    }
}

#[test]
fn forged_weights_prove_no_false_bound() {
    let (problem, options, solver) = (Problem::new(&LOWER, &UPPER), with_gap(1e-9), bowl_after(12));
    let (record, mut forged) = (saved(&solver), 0);
    for term in solver.certificate() {
        let Some(at) = record.windows(8).position(|bytes| bytes == term.weight.to_le_bytes()) else { continue };
        for weight in [0.0, -1.0, 3.0 * term.weight, f64::NAN] {
            let mut record = record.clone();
            record[at..][..8].copy_from_slice(&weight.to_le_bytes());
            seal(&mut record[24..]);
            assert!(load(&problem, &options, &record).unwrap().outcome().lower_bound <= 1.0);
            forged += 1;
        }
    }
    assert!(forged >= 8);
}

/// The bowl as a sum, with one part for each variable.
fn bowl_part(j: usize, x: &[f64], normal: &mut [f64]) -> Reply {
    let d = x[j] - CENTRE[j];
    normal[j] = d.signum() + 2.0 * d;
    Reply::Inside(1.0 / 3.0 + d.abs() + d * d)
}

/// The samples are never to be written again.
#[test]
fn records_of_version_1_are_finished() {
    let (problem, mut options) = (Problem::new(&LOWER, &UPPER), with_gap(1e-9));
    let mut solver = load(&problem, &options, include_bytes!("records/function.1")).unwrap();
    let outcome = solver.outcome();
    assert!(outcome.calls == 12 && outcome.status == Status::Running && (0.0..=1.0).contains(&outcome.lower_bound));
    assert_eq!(bowl(solver.point(), &mut [0.0; 3]), Reply::Inside(outcome.value));
    assert_solved(&solver.run(bowl).unwrap(), 1.0, 1.1e-9);

    options.parts = 3;
    let mut solver = load(&problem, &options, include_bytes!("records/sum.1")).unwrap();
    let open: Vec<_> = solver.open_points().map(|(call, x)| (call, x.to_vec())).collect();
    let [(4, x)] = &open[..] else { panic!("{open:?}") };
    assert_eq!([0, 1, 2].map(|part| solver.awaits(4, part)), [false, true, true]);
    let mut normal = [0.0; 3];
    let reply = bowl_part(2, x, &mut normal);
    solver.tell_part(4, 2, reply, Normal::Dense(&normal)).unwrap();
    assert_solved(&solver.run_parts(bowl_part).unwrap(), 1.0, 1.1e-9);
}
