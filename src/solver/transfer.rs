//! Carries cuts from one run to another, each with the reply that it came from.

use super::knowledge::Label;
use super::shape::Amounts;
use super::{Cut, PartCut, Solver};
use crate::error::{Error, ErrorKind};

/// Which reply a cut came with, as a [`Term`](crate::Term) names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CutLabel {
    /// The part, or `None` for one function or the whole of a sum.
    pub part: Option<usize>,
    /// The oracle call.
    pub call: u64,
    /// 0 for the reply itself, and k for the k-th cut added with it.
    pub index: usize,
}

impl Solver<'_> {
    /// Every cut that is kept, at the cost of its entries and with its value at 0. Totals of a sum's parts are left out.
    ///
    /// ```
    /// use volcut::{Options, Problem, Reply, Solver, Task};
    ///
    /// let (problem, options) = (Problem::new(&[-5.0], &[5.0]), Options::default());
    /// let [first, second] = &mut [[0; volcut::workspace_bound(1)]; 2];
    /// let mut old = Solver::new(Task::Minimize, &problem, &options, first)?;
    /// old.run(|x, slope| {
    ///     slope[0] = (x[0] - 1.0).signum();
    ///     Reply::Inside((x[0] - 1.0).abs())
    /// })?;
    /// let mut new = Solver::new(Task::Minimize, &problem, &options, second)?;
    /// new.import_cuts(old.export_cuts())?;
    /// assert!(new.last_call() == old.last_call() && new.outcome().calls == 0);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    pub fn export_cuts(&self) -> impl Iterator<Item = (CutLabel, PartCut<'_>)> + Clone {
        self.known
            .facts()
            .portable_cuts()
            .map(|(part, Label { call, index }, cut)| (CutLabel { part, call, index }, self.sense.part_cut(cut)))
    }

    /// Adds cuts before the first ask, all or none, and lets the certificate name each by its label. They must hold for this
    /// problem. Points are numbered on from the latest of their calls, but the limit on calls and their count begin at 0.
    ///
    /// # Errors
    /// A point has been asked, or a cut or its label is not valid. The error's index is that cut's place.
    pub fn import_cuts<'n>(
        &mut self,
        cuts: impl IntoIterator<Item = (CutLabel, PartCut<'n>), IntoIter: Clone>,
    ) -> Result<(), Error> {
        let (cuts, mut last_call) = (cuts.into_iter(), self.calls);
        ErrorKind::AlreadyAsked.unless(self.last_call() == self.known.imported_calls())?;
        for (place, (CutLabel { part, call, index }, cut)) in cuts.clone().enumerate() {
            self.known.facts().check_portable(part, Label { call, index }, cut).map_err(|kind| kind.at(place))?;
            last_call = last_call.max(call);
        }
        let of_whole = cuts.clone().filter(|(label, _)| label.part.is_none()).count();
        self.reserve(Amounts { cuts: of_whole, ..Amounts::default() })?;
        self.reserve_for(cuts.clone().filter_map(|(label, cut)| label.part.map(|_| cut.normal)))?;
        (self.added, self.calls) = (if last_call > self.calls { 0 } else { self.added }, last_call);
        self.known.set_imported_calls(last_call);
        cuts.into_iter().try_for_each(|(CutLabel { part, call, index }, cut)| {
            let (label, cut) = (Label { call, index }, self.sense.part_cut(cut));
            match part {
                Some(part) => self.known.learn_part_cut(label, part, cut),
                None => self.import_whole(label, cut),
            }
        })
    }

    fn import_whole(&mut self, label: Label, cut: PartCut<'_>) -> Result<(), Error> {
        let [zero, normal] = [&mut self.negated, &mut self.normal].map(core::mem::take);
        zero.fill(0.0);
        normal.fill(0.0);
        cut.entries().for_each(|(j, g)| normal[j] += g);
        let point = if cut.point.is_empty() { &*zero } else { cut.point };
        let added = self.take_cut(Cut::new(cut.kind.without_point(), point, cut.value, normal), label);
        (self.negated, self.normal) = (zero, normal);
        self.added = self.added.max(if label.call == self.calls { label.index } else { 0 });
        added
    }
}
