//! How large a workspace should be, how much of it a run uses, and the move to a larger one.

use super::checkpoint::Record;
use super::knowledge::bytes_to_store;
use super::options::Options;
use super::shape::{Amounts, Shape};
use super::{Normal, Solver};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_WORKING_SET, require};
use crate::status::Status;

/// The bytes of workspace that are recommended for `n` variables, at any alignment. A run takes any number from
/// [`least_workspace_size`] up. If it is [`growable`](Options::growable), this is a small size to begin with.
///
/// # Errors
/// `n` is 0 or too large, or an option is out of range.
pub fn workspace_size(n: usize, options: &Options) -> Result<usize, Error> {
    addressable(Shape::first_size(n, options)?)
}

/// The fewest bytes that [`Solver::new`] takes. Less than [`workspace_size`] may cost calls, or end the run as
/// [`WorkingSetLimit`](Status::WorkingSetLimit).
///
/// # Errors
/// Those of `workspace_size`.
pub fn least_workspace_size(n: usize, options: &Options) -> Result<usize, Error> {
    addressable(Shape::least(n, options)?.size(options))
}

/// Gives an error of loading a `record` in so many `bytes` the size to try next, if the run is growable and more would help.
pub(crate) fn with_next_size(error: Error, options: &Options, bytes: usize, record: &[u8]) -> Error {
    let would_help = options.growable && error.kind() == ErrorKind::WorkspaceTooSmall;
    if would_help { error.kind().at(bytes.saturating_add(record.len()).saturating_mul(2)) } else { error }
}

fn addressable(size: usize) -> Result<usize, Error> {
    ErrorKind::Dimension.unless(size < usize::MAX).map(|()| size)
}

/// A size that is at least [`workspace_size`] for `n` variables in this and every later release, for arrays sized at compile
/// time. It holds unless `max_rows`, `parts`, `known_terms` or `max_working_set` is set, or the leverage mode is layered.
pub const fn workspace_bound(n: usize) -> usize {
    n.saturating_mul(n.saturating_mul(256).saturating_add(4096)).saturating_add(24_576)
}

/// How the workspace is divided, and what a growable run waits for.
#[derive(Clone, Copy)]
pub(super) struct Memory {
    pub shape: Shape,
    /// The bytes of the workspace that the shape takes.
    pub bytes: usize,
    /// The shape that the run needs in order to go on, and its size.
    pub wanted: Option<(Shape, usize)>,
}

impl<'a> Solver<'a> {
    /// The shape of a new run in so many `bytes`. It holds the pool of any `record`, and if it is growable all the parts' cuts too.
    pub(crate) fn shape_within(
        bytes: usize,
        n: usize,
        options: &Options,
        record: Option<&Record<'_>>,
    ) -> Result<Shape, Error> {
        let most = Shape::ample(n, options)?.most.store;
        let (cuts, len) = record.map_or((0, 0), |record| (record.cuts, record.len));
        let store = if options.growable { most.min(len.saturating_mul(2)) } else { 0 };
        let shape = Shape::within(bytes, n, options, Shape::default(), Amounts { cuts, store, ..Amounts::default() })?;
        ErrorKind::WorkspaceTooSmall.unless(shape.has.store >= store).map(|()| shape)
    }

    /// The same run in another workspace, with a [`max_working_set`](Options::max_working_set) that is no smaller. Nothing is
    /// lost, not even an open query, and a run that ended as [`WorkingSetLimit`](Status::WorkingSetLimit) goes on. Give it
    /// [`workspace_wanted`](crate::Outcome::workspace_wanted) bytes, or the [`workspace_size`] for a larger cap.
    ///
    /// # Errors
    /// The cap is smaller than before or out of range, or the workspace is too small.
    pub fn move_to<'b>(&self, max_working_set: usize, workspace: &'b mut [u8]) -> Result<Solver<'b>, Error>
    where
        'a: 'b,
    {
        let options = self.options_with(max_working_set)?;
        let (shape, mut arena) = (self.shape_after_move(workspace.len(), &options)?, Arena::new(workspace));
        let mut new = Solver::carve(&mut arena, self.task(), shape, &options);
        ErrorKind::WorkspaceTooSmall.unless(arena.fits())?;
        new.take_over(self);
        Ok(new)
    }

    /// The run's options with a cap that is no smaller.
    pub(crate) fn options_with(&self, max_working_set: usize) -> Result<Options, Error> {
        require(HAS_WORKING_SET)?;
        let (options, old) =
            (Options { max_working_set, ..self.sense.options(self.known.options()) }, self.memory.shape);
        ErrorKind::InvalidOption.unless(Shape::ample(old.n, &options)?.working >= old.working).map(|()| options)
    }

    pub(crate) fn shape_after_move(&self, bytes: usize, options: &Options) -> Result<Shape, Error> {
        let (old, wanted) = (self.memory.shape, self.memory.wanted.map_or(self.memory.shape, |(shape, _)| shape));
        let working = wanted.working.min(Shape::ample(old.n, options)?.working);
        Shape::within(bytes, old.n, options, Shape { working, most: wanted.most, ..old }, wanted.has)
    }

    /// Makes a newly carved solver go on with the run of an `old` one.
    pub(crate) fn take_over<'o: 'a>(&mut self, old: &Solver<'o>) {
        self.known.copy_from(&old.known);
        self.searches.copy_from(&old.searches);
        // What a new problem's cuts prove may have lacked room.
        if self.known.progress().calls == 0 && !self.known.is_asked() {
            self.searches.dismiss();
        }
        Solver { calls: self.calls, added: self.added, stand_in: self.stand_in, log: self.log, .. } = *old;
        (self.threads, self.interrupt) = (old.threads, old.interrupt);
    }

    /// The bytes that the run has used.
    pub(super) fn bytes_used(&self) -> usize {
        let Memory { shape, bytes, .. } = self.memory;
        let used = Amounts { room: self.searches.room_used(), ..self.known.amounts() };
        bytes.saturating_sub(shape.bytes_of(shape.has.zip(used, usize::saturating_sub)))
    }

    /// The bytes to give a run that has stopped for want of memory, or else 0.
    pub(super) fn bytes_wanted(&self) -> usize {
        let Memory { shape, bytes, wanted } = self.memory;
        let is_at_cap = shape.parts == 0 && shape.working == Shape::widest(shape.n, self.known.options());
        match wanted {
            Some((_, bytes)) => bytes,
            None if self.known.status() != Status::WorkingSetLimit || is_at_cap && !shape.holds_all() => 0,
            None => bytes.saturating_mul(2),
        }
    }

    pub(super) fn is_growable(&self) -> bool {
        HAS_WORKING_SET && self.known.options().growable
    }

    /// Fails if the run is still going, and waits to be moved.
    pub(crate) fn check_memory(&self) -> Result<(), Error> {
        ErrorKind::WorkspaceTooSmall
            .unless(!(HAS_WORKING_SET && self.memory.wanted.is_some() && self.known.is_running()))
    }

    /// Whether it has no query until then.
    pub(super) fn awaits_memory(&self) -> bool {
        self.check_memory().is_err() && !self.known.is_asked()
    }

    /// Refuses to go on if the run is growable, and would have to economise in order to hold `more` than it does.
    pub(super) fn reserve(&mut self, more: Amounts) -> Result<(), Error> {
        if !self.is_growable() {
            return Ok(());
        }
        let needed = self.known.amounts().zip(more, usize::saturating_add).zip(self.searches.needs(), usize::max);
        self.grow_to(self.memory.shape.grown_for(needed))
    }

    /// The same for a total, and for the parts' cuts with these normals.
    pub(super) fn reserve_for<'n>(&mut self, normals: impl IntoIterator<Item = Normal<'n>>) -> Result<(), Error> {
        let (n, is_growable) = (self.normal.len(), self.is_growable());
        let sizes = normals.into_iter().take_while(|_| is_growable).map(|normal| bytes_to_store(normal, n));
        self.reserve(Amounts { cuts: 1, store: sizes.fold(0, usize::saturating_add), ..Amounts::default() })
    }

    /// The same before a query is sought. The next master may be larger than the last, and the reply brings a cut.
    pub(super) fn reserve_for_query(&mut self) -> Result<(), Error> {
        let room = self.searches.room_lent();
        self.reserve(Amounts { cuts: 2, room: room.saturating_add(room / 3), ..Amounts::default() })
    }

    /// The same for a search that does not fit, however it economises.
    pub(super) fn reserve_past_limits(&mut self) -> Result<(), Error> {
        self.grow_to(self.is_growable().then(|| self.memory.shape.grown_past_limits(self.known.options())).flatten())
    }

    pub(super) fn grow_to(&mut self, shape: Option<Shape>) -> Result<(), Error> {
        let Some(shape) = shape else { return Ok(()) };
        self.memory.wanted = Some((shape, shape.size(self.known.options())));
        Err(ErrorKind::WorkspaceTooSmall.into())
    }
}
