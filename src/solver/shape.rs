//! The sizes of a run's structures, when memory is no object. [`division`](super::division) fits them to a workspace.

use super::knowledge::HEADER_BYTES;
use super::options::{MAX_OPEN_POINTS, MAX_VARIABLES, MAX_WIDE_VARIABLES, Options};
use super::working::WorkingSet;
use crate::error::{Error, ErrorKind};
use crate::omit::HAS_WORKING_SET;
use crate::tuning::memory::*;
use crate::tuning::method::LARGE_VARIABLES;

/// The pool has this many more slots than can be rows.
pub const SPARE_CUTS: usize = 8;

/// How much there is of each thing that memory limits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Amounts {
    /// The slots of the pool.
    pub cuts: usize,
    /// The bytes of the parts' store.
    pub store: usize,
    /// The points that may await parts' replies.
    pub points: usize,
    /// The terms of a certificate.
    pub terms: usize,
    /// The bytes of the search. They are measured apart, so that no search is on the stack while a solver is carved.
    pub room: usize,
}

impl Amounts {
    /// Combines two, thing by thing.
    pub fn zip(self, other: Self, combine: impl Fn(usize, usize) -> usize) -> Self {
        Self {
            cuts: combine(self.cuts, other.cuts),
            store: combine(self.store, other.store),
            points: combine(self.points, other.points),
            terms: combine(self.terms, other.terms),
            room: combine(self.room, other.room),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub n: usize,
    pub parts: usize,
    /// There is room for the known terms, and for each cut without them.
    pub has_known_terms: bool,
    /// The most variables that move at once.
    pub working: usize,
    /// The polytope's sides, and the rows that it stores, where the two faces of a variable share one.
    pub sides: usize,
    pub rows: usize,
    /// What the workspace has, and what the run may have without economising. Those differ only if it is growable.
    pub has: Amounts,
    pub most: Amounts,
}

/// The bytes of a lifted master with so many columns and rows, and so many `dense` entries.
fn master_room(lines: usize, dense: usize) -> usize {
    MASTER_EACH.saturating_mul(lines).saturating_add(dense.saturating_mul(32)).saturating_add(SPARE_ROOM)
}

impl Shape {
    /// All that a run can use. Checks `n` and every setting.
    pub fn ample(n: usize, options: &Options) -> Result<Self, Error> {
        let most = if HAS_WORKING_SET || options.parts > 0 { MAX_WIDE_VARIABLES } else { MAX_VARIABLES };
        ErrorKind::Dimension.unless((1..=most).contains(&n))?;
        options.check()?;
        ErrorKind::Dimension.unless(options.parts == 0 || isize::try_from(options.part_memory).is_ok())?;
        let working = Self::widest(n, options);
        let has_rows = (2 * working + 8..=100 * MAX_VARIABLES).contains(&options.max_rows);
        ErrorKind::InvalidOption.unless(options.max_rows == 0 || has_rows)?;
        Ok(match options.parts {
            0 => {
                let shape = Self::of_function(n, working, usize::MAX, options);
                let master = if options.known_terms {
                    master_room(n + shape.has.cuts, n.saturating_mul(shape.has.cuts.min(256)))
                } else {
                    0
                };
                shape.with(Amounts { room: shape.has.room.max(master), ..shape.has })
            }
            _ => Self::of_sum(n, options, false),
        })
    }

    /// The most variables that the options let move.
    pub fn widest(n: usize, options: &Options) -> usize {
        match (options.max_working_set, options.max_rows) {
            (0, rows @ 1..) if n > MAX_VARIABLES => (rows.saturating_sub(8) / 2).clamp(1, MAX_VARIABLES),
            (0, _) => n.min(MAX_VARIABLES),
            (cap, _) => n.min(cap),
        }
    }

    /// The slots that the pool needs, and those that it can use, when `k` of `n` variables move.
    pub fn cuts_for(n: usize, k: usize, options: &Options) -> [usize; 2] {
        let (least, dense) = (5 * k / 2 + 24, (6 * n + 24).min((5 * n / 2).max(PLENTY_OF_CUTS)));
        match options.max_rows {
            0 => [least.min(dense), if k < n { least.min(dense) } else { dense }],
            rows => [rows + 2 * k + SPARE_CUTS; 2],
        }
    }

    /// That of one function, of whose variables `k` move, with at most so many `cuts`.
    pub fn of_function(n: usize, k: usize, cuts: usize, options: &Options) -> Self {
        let has = Amounts { cuts: cuts.min(Self::cuts_for(n, k, options)[1]), ..Amounts::default() };
        let shape = Self { n, has_known_terms: options.known_terms, ..Self::default().with(has).narrowed(k, options) };
        // Many known rows call for the lifted master, which gets a share of the pool's size at most. Under the caller's cap it
        // has only the room of the working set.
        let lifted = if n >= LARGE_VARIABLES && options.max_working_set == 0 {
            (2 * MASTER_EACH).min(4 * has.cuts).saturating_mul(n)
        } else {
            0
        };
        shape.with(Amounts { room: WorkingSet::room(shape, options).max(lifted), ..shape.has })
    }

    /// That of a sum. A `lean` one has a store and a master in proportion to its variables and parts.
    pub fn of_sum(n: usize, options: &Options, is_lean: bool) -> Self {
        let (parts, cap) = (options.parts, options.max_working_set);
        let working = if cap == 0 { n } else { cap.min(n) };
        let one = Self::safeguard(n, options).unwrap_or_default();
        let cuts =
            Self::cuts_for(n, working, options)[1].min((POOL_BYTES / (32 * n)).max(SPARE_CUTS)).max(one.has.cuts);
        let each = CUTS_EACH.max((ALL_CUTS / parts).min(8 * n)).saturating_mul(HEADER_BYTES + 8 * n);
        let usual = each.saturating_mul(parts).min(STORE_BYTES.max(STORE_EACH.saturating_mul(n)));
        let store = match options.part_memory {
            0 if is_lean => usual.min((2 * STORE_EACH).saturating_mul(n + parts).saturating_add(STORE_BYTES / 4)),
            0 => usual.max(AMPLE_STORE),
            given => given,
        };
        let order = if cap == 0 { n.min(DENSE_VARIABLES) } else { working };
        // A cut of the whole objective has an entry for each variable and each height.
        let (squares, aggregates) = if is_lean { (2, cuts.min(256)) } else { (4, cuts) };
        let dense = (n + parts.min(order.max(256))).saturating_mul(aggregates).saturating_add(squares * order * order);
        let of_store = store.saturating_add(store.min(SMALL_STORE)).saturating_mul(2);
        let room = master_room(n + parts + cuts, dense).saturating_add(of_store).max(one.has.room);
        let has_known_terms = options.known_terms;
        let shape = Self { n, parts, has_known_terms, working, sides: one.sides, rows: one.rows, ..Self::default() };
        shape.with(shape.with_terms(Amounts { cuts, store, points: MAX_OPEN_POINTS, terms: one.has.terms, room }))
    }

    /// That of the paper's method on a sum, if the sum is small enough to go on as one function.
    fn safeguard(n: usize, options: &Options) -> Option<Self> {
        let as_one = Options { parts: 0, max_working_set: 0, ..*options };
        let is_capped = (1..n).contains(&options.max_working_set);
        (n <= if is_capped { FEW_VARIABLES } else { DENSE_VARIABLES }).then(|| Self::ample(n, &as_one).ok())?
    }

    /// These amounts, with the terms of a certificate that weighs all the rows of a sum's master.
    pub fn with_terms(self, amounts: Amounts) -> Amounts {
        let terms = (amounts.store / 256).saturating_add(2 * self.parts + amounts.cuts + 4 * self.n + 1280);
        Amounts { terms: amounts.terms.max(if self.parts > 0 { terms } else { 0 }), ..amounts }
    }

    /// The same with these amounts, and no more to come.
    pub fn with(self, has: Amounts) -> Self {
        Self { has, most: has, ..self }
    }

    /// That of the paper's method. It has no variables if this is a sum that is too large for that method.
    pub fn of_one_function(self) -> Self {
        let n = if self.sides > 0 { self.n } else { 0 };
        let has = Amounts { store: 0, points: 0, ..self.has };
        if self.parts == 0 { self } else { Self { n, working: n, parts: 0, has, ..self } }
    }

    /// That of a search in `k` variables over the same pool.
    pub fn narrowed(self, k: usize, options: &Options) -> Self {
        let (sides, rows) = match options.max_rows {
            0 => (4 * k + 16, (4 * k + 16).min((9 * k / 4).max(PLENTY_OF_ROWS)).min(self.most.cuts - SPARE_CUTS)),
            rows => (rows, rows),
        };
        // A combination has the polytope's sides, and the equalities.
        Self { n: k, working: k, sides, rows, has: Amounts { terms: sides + k, ..self.has }, ..self }
    }

    /// The same search with no polytope, and so with nothing of size n × n.
    pub fn without_polytope(self) -> Self {
        Self { sides: 0, rows: 0, ..self }
    }

    /// Whether all the variables can move at once.
    pub fn holds_all(self) -> bool {
        self.working == self.n
    }
}
