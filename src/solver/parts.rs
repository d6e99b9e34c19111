//! The replies and the cuts of a sum's parts.

use super::knowledge::{Label, PartReply, Row};
use super::{Normal, PartCut, Reply, Solver};
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_PARTS, require};

impl Solver<'_> {
    /// Answers for one part of a sum, at the point with the number `call`. Parts may answer in any order, and at points
    /// that [`ask_ahead`](Self::ask_ahead) has left behind. A point is answered when all its parts are. It has a value if
    /// all were inside; otherwise their cuts are still kept.
    ///
    /// ```
    /// use volcut::{Normal, Options, Problem, Reply, Solver, Task};
    ///
    /// // f(x) = x0 / 2 + |x0 - 1| + |x1 - 2|
    /// let mut options = Options::default();
    /// options.parts = 2;
    /// let problem = Problem::new(&[-5.0; 2], &[5.0; 2]).with_linear(&[0.5, 0.0]);
    /// let mut workspace = vec![0; volcut::workspace_size(2, &options)?];
    /// let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?;
    /// while let Some(&[x0, x1]) = solver.ask() {
    ///     for (part, offset) in [(1, x1 - 2.0), (0, x0 - 1.0)] {
    ///         let normal = Normal::Sparse { indices: &[part], values: &[offset.signum()] };
    ///         solver.tell_part(solver.last_call(), part, Reply::Inside(offset.abs()), normal)?;
    ///     }
    /// }
    /// assert!((solver.outcome().value - 0.5).abs() <= 1e-6);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no such part or point, the part has answered there, or the reply is not valid. The error's index is the
    /// part, and nothing changes.
    pub fn tell_part(&mut self, call: u64, part: usize, reply: Reply, normal: Normal<'_>) -> Result<(), Error> {
        let reply = self.part_reply(call, part, reply, normal)?;
        self.reserve_for(reply.map(|_| normal))?;
        self.take_reply(reply)
    }

    /// Learns a reply for which there is room, or stops if it is `None`.
    fn take_reply(&mut self, reply: Option<PartReply<'_>>) -> Result<(), Error> {
        let Some(reply) = reply else {
            self.stop();
            return Ok(());
        };
        if let Some(new_cut) = self.known.learn_part(reply)? {
            self.note_reply(reply.call, new_cut);
        }
        Ok(())
    }

    /// As [`tell_part`](Self::tell_part) for any of the parts, in a list that is taken whole or not at all. It goes through the
    /// `replies` twice.
    ///
    /// ```
    /// use volcut::{Normal, Options, Problem, Reply, Solver, Task};
    ///
    /// let mut options = Options::default();
    /// options.parts = 3;
    /// let mut workspace = vec![0; volcut::workspace_size(1, &options)?];
    /// let mut solver = Solver::new(Task::Minimize, &Problem::new(&[-5.0], &[5.0]), &options, &mut workspace)?;
    /// solver.ask();
    /// let flat = Normal::Dense(&[0.0]);
    /// let refused = solver.tell_parts(1, [(2, Reply::Inside(1.0), flat), (0, Reply::Inside(f64::NAN), flat)]);
    /// assert!(refused.is_err_and(|error| error.index() == Some(0)) && solver.awaits(1, 2));
    /// # Ok::<(), volcut::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `tell_part`, or the list names a part twice. The error's index is the first part at fault, and nothing changes.
    pub fn tell_parts<'n>(
        &mut self,
        call: u64,
        replies: impl IntoIterator<Item = (usize, Reply, Normal<'n>), IntoIter: Clone>,
    ) -> Result<(), Error> {
        let mut replies = replies.into_iter();
        self.known.begin_list();
        for (part, reply, normal) in replies.clone() {
            self.part_reply(call, part, reply, normal)?.map_or(Ok(()), |reply| self.known.check_in_list(reply))?;
        }
        self.reserve_for(replies.clone().map(|(_, _, normal)| normal))?;
        replies.try_for_each(|(part, reply, normal)| self.take_reply(self.part_reply(call, part, reply, normal)?))
    }

    /// A part's reply as it is learned, or `None` if it says to stop.
    fn part_reply<'n>(
        &self,
        call: u64,
        part: usize,
        reply: Reply,
        normal: Normal<'n>,
    ) -> Result<Option<PartReply<'n>>, Error> {
        require(HAS_PARTS)?;
        ErrorKind::NothingAsked.unless_at((1..=self.last_call()).contains(&call), part)?;
        let told = reply.terms(|| normal.entries().next().is_none()).map_err(|kind| kind.at(part))?;
        let cut = told.map(|(kind, value, error)| (self.sense.part_cut(PartCut::new(kind, &[], value, normal)), error));
        Ok((reply != Reply::Stop).then_some(PartReply { call, part, cut }))
    }

    /// Whether a part is wanted, and has yet to answer, at the point with the number `call`.
    pub fn awaits(&self, call: u64, part: usize) -> bool {
        self.known.rounds().wants(call, part)
    }

    /// Whether a [`Term`](crate::Term) may yet name this cut of a part, or [`Outcome::best_call`](crate::Outcome::best_call) this
    /// reply. If not, the subproblem's solution behind it can be freed.
    pub fn keeps(&self, call: u64, part: usize, index: usize) -> bool {
        self.known.keeps(part, Label { call, index })
    }

    /// Adds a cut of one part at no cost in calls: a further one of its reply, or one from [`part_cut`](Self::part_cut) of
    /// an earlier run. A [`Term`](crate::Term) names it by [`last_call`](Self::last_call), and its place among the part's cuts added
    /// since that point was asked.
    ///
    /// # Errors
    /// There is no such part, the cut is not valid, or the part has had 4,095 cuts added since the last point. The error's
    /// index is the part, and nothing changes.
    pub fn add_part_cut(&mut self, part: usize, cut: PartCut<'_>) -> Result<(), Error> {
        self.reserve_for([cut.normal])?;
        let label = self.known.facts().parts.next_label(self.last_call(), part)?;
        self.known.learn_part_cut(label, part, self.sense.part_cut(cut))
    }

    /// The `index`-th cut that is kept for a part, or `None` beyond the last. Its normal is written to `normal`, which has
    /// an entry for each variable.
    pub fn part_cut<'n>(&self, part: usize, index: usize, normal: &'n mut [f64]) -> Option<PartCut<'n>> {
        let facts = self.known.facts();
        let (id, cut) = facts.parts.stored(part, index).filter(|_| normal.len() == self.point().len())?;
        let cut = self.sense.part_cut(PartCut { value: cut.value - facts.narrow_rounding(Row::Part(id)), ..cut });
        normal.fill(0.0);
        cut.entries().for_each(|(j, g)| normal[j] += g);
        Some(PartCut::new(cut.kind, &[], cut.value, Normal::Dense(normal)))
    }
}
