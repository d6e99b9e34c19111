//! Saves a run as a record, and goes on from one.

use super::knowledge::{NewCut, RecordedProblem};
use super::sense::Sense;
use super::shape::Amounts;
use super::workspace::with_next_size;
use super::{Options, Problem, Solver, Task};
use crate::error::{Error, ErrorKind};
use crate::record::{self, Read, Reader, Writer, recorded_enum, require};

/// The layout of the search's progress. It is only advice, so a release skips any layout but its own, and searches afresh from
/// the cuts. Change this number with any field of a search that is recorded.
const PROGRESS_LAYOUT: u32 = 8;

recorded_enum!(Sense: Minimize, Maximize);

/// A record whose checksums hold, read as far as it takes to divide a workspace for it.
pub(crate) struct Record<'r> {
    pub(super) len: usize,
    /// Version 1 does not say: it has a maximisation as the minimisation of minus its objective.
    pub(super) sense: Option<Sense>,
    narrow_epsilon: f64,
    pub(super) problem: RecordedProblem<'r>,
    calls: u64,
    is_asked: bool,
    added: usize,
    query: Reader<'r>,
    /// Those of the pool, with which the `rest` begins.
    pub(super) cuts: usize,
    rest: Reader<'r>,
}

impl<'r> Record<'r> {
    pub fn open(bytes: &'r [u8]) -> Read<Self> {
        let ((version, mut from), len) = (Reader::open(bytes)?, bytes.len());
        let (sense, narrow_epsilon) = if version == 1 { (None, 0.0) } else { (Some(from.get()?), from.get()?) };
        require((0.0..f64::INFINITY).contains(&narrow_epsilon))?;
        let problem = RecordedProblem::read(&mut from)?;
        let (calls, is_asked) = from.checked(|(calls, _): (u64, bool)| calls < 1 << 63)?;
        let (_, added) = from.checked(|(_, added): (bool, usize)| added < usize::MAX / 2)?;
        let (query, rest) = (from.skip_vector(problem.n())?, from);
        let cuts = from.checked(|cuts: usize| cuts <= len)?;
        Ok(Self { len, sense, narrow_epsilon, problem, calls, is_asked, added, query, cuts, rest })
    }
}

impl<'a> Solver<'a> {
    /// The bytes that [`save`](Self::save) now needs.
    pub fn record_size(&self) -> usize {
        record::length_of(&|to| self.write(to))
    }

    /// Writes the run to the start of `buffer`, and returns the record's length. It can be called at any time.
    ///
    /// The record holds all that has been learned, the points that await replies, and the search's progress. Every later
    /// release reads it, on any platform.
    ///
    /// ```
    /// use volcut::{Options, Problem, Reply, Solver, Task};
    ///
    /// let (problem, options) = (Problem::new(&[-5.0], &[5.0]), Options::default());
    /// let mut workspace = [0; volcut::workspace_bound(1)];
    /// let mut solver = Solver::new(Task::Minimize, &problem, &options, &mut workspace)?;
    /// let x = solver.ask().map(|x| x[0]);
    /// let mut record = vec![0; solver.record_size()];
    /// solver.save(&mut record)?;
    ///
    /// let mut solver = Solver::load(Task::Minimize, &problem, &options, &mut workspace, &record)?;
    /// assert_eq!(solver.ask().map(|x| x[0]), x);
    /// # Ok::<(), volcut::Error>(())
    /// ```
    ///
    /// # Errors
    /// The buffer is shorter than [`record_size`](Self::record_size).
    pub fn save(&self, mut buffer: &mut [u8]) -> Result<usize, Error> {
        let length = self.record_size();
        ErrorKind::BufferTooSmall.unless(length <= buffer.len())?;
        self.save_to(length, &mut |bytes| {
            buffer.split_off_mut(..bytes.len()).unwrap_or_default().copy_from_slice(bytes)
        });
        Ok(length)
    }

    /// Gives `sink` the record, whose `length` is known.
    pub(crate) fn save_to(&self, length: usize, sink: &mut dyn FnMut(&[u8])) {
        record::write(sink, length, &|to| self.write(to));
    }

    /// As [`new`](Self::new), but goes on from a record that [`save`](Self::save) wrote for the same problem. The record is
    /// checked, and its certificate is proved again.
    ///
    /// The options are these, and not the old run's. A run that had ended at a limit stays ended until
    /// [`resume`](Self::resume).
    ///
    /// # Errors
    /// Those of `new`. The record is damaged, truncated, from a later format or for another problem. Or the workspace has room
    /// for fewer cuts or open points than it has, which is [`WorkspaceTooSmall`](ErrorKind::WorkspaceTooSmall). If the run is
    /// [`growable`](Options::growable), that error's index is the size to try next.
    pub fn load(
        task: Task,
        problem: &Problem<'a>,
        options: &Options,
        workspace: &'a mut [u8],
        record: &[u8],
    ) -> Result<Self, Error> {
        let bytes = workspace.len();
        Self::in_workspace(task, problem, options, workspace, Some(&Record::open(record)?))
            .map_err(|error| with_next_size(error, options, bytes, record))
    }

    fn write(&self, to: &mut Writer<'_>) {
        to.put((self.sense, self.known.facts().noise.narrow_epsilon));
        self.known.write_problem(to);
        to.put((self.calls, self.known.is_asked()));
        to.put((self.known.purpose().is_some(), self.added));
        to.vector(self.known.query());
        self.known.write(to, self.last_call());
        to.put(self.stand_in.map(|new_cut| (new_cut.slot, new_cut.may_prove_alone)));
        to.put(PROGRESS_LAYOUT);
        self.known.write_progress(to);
        self.known.write_batches(to);
        self.searches.write(to, &self.known);
    }

    pub(super) fn read(&mut self, record: &Record<'_>) -> Read<()> {
        let (from, is_asked) = (&mut { record.rest }, record.is_asked);
        (self.calls, self.added) = (record.calls, record.added);
        self.known.allow_rounding(record.narrow_epsilon);
        // Setting the search up changes the query, so that is set last.
        { record.query }.vector(self.normal, record::is_any)?;
        let ending = self.known.read(from, self.calls + u64::from(is_asked), is_asked)?;
        let slots = self.known.facts().pool.len();
        let stand_in = from.checked(|new_cut: Option<(usize, bool)>| new_cut.is_none_or(|(slot, _)| slot < slots))?;
        self.stand_in = stand_in.map(|(slot, may_prove_alone)| NewCut { slot, may_prove_alone });

        let is_own_layout = from.get::<u32>()? == PROGRESS_LAYOUT;
        let mut purpose = if is_own_layout { self.known.read_progress(from)? } else { None };
        // Unless the record says otherwise, every call was a pass.
        self.known.count_replies(self.calls.saturating_mul(self.known.facts().parts.len() as u64));
        let is_readable = is_own_layout && self.known.read_batches(from, self.calls + u64::from(is_asked))?;
        if is_readable && self.searches.read(from, &mut self.known.access())? {
            require(from.is_empty())?;
        } else {
            self.reserve(Amounts::default()).map_err(|error| error.kind())?;
            // The search proves what it can now, and sets out again once the recorded query is out of its way.
            self.searches.dismiss();
            self.choose_search();
            self.searches.dismiss();
            purpose = None;
        }
        self.known.set_run(self.normal, is_asked, purpose, ending)
    }

    /// The points that await a reply, or in a sum that of some part, with their calls and in no order. After
    /// [`load`](Self::load), these and [`awaits`](Self::awaits) say what work was left.
    pub fn open_points(&self) -> impl Iterator<Item = (u64, &[f64])> {
        let is_open = self.known.facts().parts.len() == 0 && self.known.is_asked();
        self.known.rounds().points().chain(is_open.then(|| (self.last_call(), self.known.query())))
    }
}
