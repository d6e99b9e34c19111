//! The sizes of a run's structures.

use super::knowledge::HEADER_BYTES;
use super::options::{MAX_VARIABLES, MAX_WIDE_VARIABLES, Options};
use super::working::WorkingSet;
use crate::error::{Error, ErrorKind};
use crate::tuning::method::LARGE_VARIABLES;

/// Up to these counts memory is no concern. Beyond them the defaults grow more slowly with the number of variables.
const PLENTY_OF_ROWS: usize = 1616;
const PLENTY_OF_CUTS: usize = 2424;
/// The pool has this many more slots than can be rows.
const SPARE_CUTS: usize = 8;

/// By default the store holds this many dense cuts for each part, or `ALL_CUTS` if that is more...
const CUTS_EACH: usize = 32;
const ALL_CUTS: usize = 4096;
/// ...within this many bytes, or `STORE_EACH` for each variable if that is more.
const STORE_BYTES: usize = 1 << 28;
const STORE_EACH: usize = 1024;
/// In a sum the pool takes about 32n bytes for each cut, and at most this many in all.
const POOL_BYTES: usize = 1 << 27;
/// The master of a sum has this many bytes for each variable and each part, and twice the store's, in whole blocks.
const MASTER_EACH: usize = 640;
const MASTER_BLOCK: usize = 1 << 16;
/// Up to this size it has four times the store's, which holds every cut at once.
const SMALL_STORE: usize = 1 << 24;
/// Unless there is a cap, it also has room for dense rows in this many variables.
const DENSE_VARIABLES: usize = 1024;
/// Up to that many, or this many under any cap, a sum also has room to go on as one function.
const FEW_VARIABLES: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub n: usize,
    /// The most variables that move at once.
    pub working: usize,
    /// The polytope's sides, and the rows that it stores, where the two faces of a variable share one.
    pub sides: usize,
    pub rows: usize,
    /// The slots of the pool.
    pub cuts: usize,
    /// The most terms in a certificate.
    pub terms: usize,
    pub parts: usize,
    /// The bytes of the parts' store.
    pub part_memory: usize,
    /// The bytes of the search. They are measured apart, so that no search is on the stack while a solver is carved.
    pub room: usize,
}

impl Shape {
    /// Checks `n` and every setting.
    pub fn of(n: usize, options: &Options) -> Result<Self, Error> {
        let (cap, parts) = (options.max_working_set, options.parts);
        let working = if cap == 0 { n } else { cap.min(n) };
        let most = if cap == 0 && parts == 0 { MAX_VARIABLES } else { MAX_WIDE_VARIABLES };
        ErrorKind::Dimension.unless((1..=most).contains(&n))?;
        options.check()?;
        let dense = (6 * n + 24).min((5 * n / 2).max(PLENTY_OF_CUTS));
        let cuts = match options.max_rows {
            0 if working < n => dense.min(5 * working / 2 + 24),
            0 => dense,
            rows if (2 * working + 8..=100 * MAX_VARIABLES).contains(&rows) => rows + 2 * working + SPARE_CUTS,
            _ => return Err(ErrorKind::InvalidOption.into()),
        };
        if parts > 0 {
            return Ok(Self { n, working, cuts, parts, ..Self::default() }.of_sum(options));
        }
        let shape = Self { n, ..Self { cuts, ..Self::default() }.narrowed(working, options) };
        // Many known rows call for the lifted master, which a cap must not starve. It gets a share of the pool's size at most.
        let lifted = if n >= LARGE_VARIABLES { (2 * MASTER_EACH).min(4 * cuts).saturating_mul(n) } else { 0 };
        Ok(Self { room: WorkingSet::room(shape, options).max(lifted), ..shape })
    }

    fn of_sum(self, options: &Options) -> Self {
        let Self { n, working, parts, .. } = self;
        let as_one = Options { parts: 0, max_working_set: 0, ..*options };
        let has_room = n <= if self.holds_all() { DENSE_VARIABLES } else { FEW_VARIABLES };
        let one = has_room.then(|| Self::of(n, &as_one).ok()).flatten().unwrap_or_default();
        let cuts = self.cuts.min((POOL_BYTES / (32 * n)).max(SPARE_CUTS)).max(one.cuts);
        let each = CUTS_EACH.max((ALL_CUTS / parts).min(8 * n)).saturating_mul(HEADER_BYTES + 8 * n);
        let usual = each.saturating_mul(parts).min(STORE_BYTES.max(STORE_EACH.saturating_mul(n)));
        let part_memory = if options.part_memory > 0 { options.part_memory } else { usual };
        let in_blocks = (part_memory / MASTER_BLOCK + 1).saturating_mul(MASTER_BLOCK);
        let order = if options.max_working_set == 0 { n.min(DENSE_VARIABLES) } else { working };
        // A cut of the whole objective has an entry for each variable and each height.
        let dense = (4 * order * order + (n + parts.min(order.max(256))) * cuts).saturating_mul(32);
        let room = [
            MASTER_EACH.saturating_mul(n + parts + cuts),
            in_blocks,
            in_blocks,
            2 * in_blocks.min(SMALL_STORE),
            dense,
            4 * MASTER_BLOCK,
        ];
        let terms = (in_blocks / 256).saturating_add(2 * parts + cuts + 4 * n + 1024);
        let room = room.into_iter().fold(0, usize::saturating_add).max(one.room);
        Self { cuts, terms: terms.max(one.terms), part_memory, room, sides: one.sides, rows: one.rows, ..self }
    }

    /// That of the paper's method. It has no variables if this is a sum that has no room for that method.
    pub fn of_one_function(self) -> Self {
        let n = if self.sides > 0 { self.n } else { 0 };
        if self.parts == 0 { self } else { Self { n, working: n, parts: 0, part_memory: 0, ..self } }
    }

    /// That of a search in `k` variables over the same pool.
    pub fn narrowed(self, k: usize, options: &Options) -> Self {
        let (sides, rows) = match options.max_rows {
            0 => (4 * k + 16, (4 * k + 16).min((9 * k / 4).max(PLENTY_OF_ROWS)).min(self.cuts - SPARE_CUTS)),
            rows => (rows, rows),
        };
        // A combination has the polytope's sides, and the equalities.
        Self { n: k, working: k, sides, rows, terms: sides + k, ..self }
    }

    /// The shape for a workspace with `surplus` bytes more than it needs. The master of a sum can use them, in
    /// whole blocks, so that what follows it needs no more padding than before.
    pub fn with_surplus(self, surplus: usize) -> Self {
        let blocks = if self.parts > 0 { surplus / MASTER_BLOCK } else { 0 };
        Self { room: self.room + blocks * MASTER_BLOCK, ..self }
    }

    /// Whether all the variables can move at once.
    pub fn holds_all(self) -> bool {
        self.working == self.n
    }
}
