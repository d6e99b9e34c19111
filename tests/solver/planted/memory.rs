//! A run that begins in a workspace of a random size, from the least up, and moves whenever it wants a larger one.

use volcut::{CutKind, Error, ErrorKind, Normal, Options, Solver, Status, least_workspace_size, workspace_size};

use super::audit::{OwnedCut, Run};
use super::{Dice, Planted};

/// More than any run here needs, since each move doubles something.
const MOVES: usize = 100;

struct Mover<'a> {
    solver: Solver<'a>,
    options: Options,
    size: usize,
    spare: std::slice::IterMut<'a, Vec<u8>>,
}

impl Mover<'_> {
    /// Gives the run the bytes that it wants, and says whether it wanted any.
    fn grow(&mut self) -> bool {
        let outcome = self.solver.outcome();
        assert!(outcome.workspace_used <= self.size, "{outcome:?}");
        if outcome.workspace_wanted == 0 {
            return false;
        }
        assert!(outcome.workspace_wanted > self.size / 2, "{outcome:?}");
        let workspace = self.spare.next().expect("the moves come to an end");
        workspace.resize(outcome.workspace_wanted, 0xff);
        self.size = workspace.len();
        self.solver = self.solver.move_to(self.options.max_working_set, workspace).expect("it has what it wanted");
        true
    }

    fn ask(&mut self) -> Option<Vec<f64>> {
        loop {
            match self.solver.ask().map(<[f64]>::to_vec) {
                None if self.grow() => {}
                x => return x,
            }
        }
    }

    fn offer(&mut self, offer: impl Fn(&mut Solver<'_>) -> Result<(), Error>) {
        while let Err(error) = offer(&mut self.solver) {
            assert!(error.kind() == ErrorKind::WorkspaceTooSmall && self.options.growable && self.grow(), "{error}");
        }
    }
}

impl Planted {
    /// Half of such runs are growable. The others economise, and move only once they have ended for want of memory.
    pub fn run_in_little_memory(&self, seed: u64) -> Run {
        let (mut dice, mut options) = (Dice::new(!seed), self.options);
        (options.growable, options.max_working_set) = (dice.chance(0.5), 0);
        let [least, usual] = [least_workspace_size, workspace_size].map(|size| size(self.n(), &options).unwrap());
        let size = least + (usual - least) * dice.count(0..=8) / (8 << dice.count(0..=6));
        let (mut first, mut spare) = (vec![0xff; size], vec![Vec::new(); MOVES]);
        let solver = Solver::new(self.task, &self.problem(), &options, &mut first).expect("any size will do");
        let (mut mover, mut replies) = (Mover { solver, options, size, spare: spare.iter_mut() }, Vec::new());
        while let Some(x) = mover.ask() {
            if options.parts > 0 {
                self.answer_parts(&mut mover, &x, &mut replies);
                continue;
            }
            let mut cuts = self.oracle(&x);
            self.inexact.loosen(&mut cuts[0], replies.len());
            mover.offer(|solver| solver.tell(cuts[0].reply(), &cuts[0].normal));
            cuts[1..].iter().for_each(|cut| mover.offer(|solver| solver.add_cut(cut.cut())));
            replies.push(cuts);
        }
        assert!(!matches!(mover.solver.outcome().status, Status::WorkingSetLimit | Status::Running));
        Run::of(&mover.solver, replies)
    }

    /// Answers for the parts that are wanted at `x`. With batches, that may be the last point again.
    fn answer_parts(&self, mover: &mut Mover<'_>, x: &[f64], replies: &mut Vec<Vec<OwnedCut>>) {
        let call = mover.solver.last_call();
        if call > replies.len() as u64 {
            replies.push(self.records_at(x));
        }
        let (whole, parts) = replies[call as usize - 1].split_first_mut().expect("the sum comes first");
        for (part, cut) in parts.iter().enumerate() {
            if mover.solver.awaits(call, part) {
                mover.offer(|solver| solver.tell_part(call, part, cut.reply(), Normal::Dense(&cut.normal)));
            }
        }
        if whole.kind != CutKind::Outside && mover.solver.open_points().all(|(open, _)| open != call) {
            whole.kind = CutKind::Inside;
        }
    }
}
