//! The sizes of a run's structures.

use super::options::{MAX_VARIABLES, MAX_WIDE_VARIABLES, Options};
use super::working::WorkingSet;
use crate::error::{Error, ErrorKind};

/// Up to these counts memory is no concern. Beyond them the defaults grow more slowly with the number of variables.
const PLENTY_OF_ROWS: usize = 1616;
const PLENTY_OF_CUTS: usize = 2424;
/// The pool has this many more slots than can be rows.
const SPARE_CUTS: usize = 8;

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
    /// The bytes of the search. They are measured apart, so that no search is on the stack while a solver is carved.
    pub room: usize,
}

impl Shape {
    /// Checks `n` and every setting.
    pub fn of(n: usize, options: &Options) -> Result<Self, Error> {
        let (working, most) = match options.max_working_set {
            0 => (n, MAX_VARIABLES),
            cap => (cap.min(n), MAX_WIDE_VARIABLES),
        };
        ErrorKind::Dimension.unless((1..=most).contains(&n))?;
        options.check()?;
        let dense = (6 * n + 24).min((5 * n / 2).max(PLENTY_OF_CUTS));
        let cuts = match options.max_rows {
            0 if working < n => dense.min(5 * working / 2 + 24),
            0 => dense,
            rows if (2 * working + 8..=100 * MAX_VARIABLES).contains(&rows) => rows + 2 * working + SPARE_CUTS,
            _ => return Err(ErrorKind::InvalidOption.into()),
        };
        let shape = Self { n, ..Self { cuts, ..Self::default() }.narrowed(working, options) };
        Ok(Self { room: WorkingSet::room(shape, options), ..shape })
    }

    /// That of a search in `k` variables over the same pool.
    pub fn narrowed(self, k: usize, options: &Options) -> Self {
        let (sides, rows) = match options.max_rows {
            0 => (4 * k + 16, (4 * k + 16).min((9 * k / 4).max(PLENTY_OF_ROWS)).min(self.cuts - SPARE_CUTS)),
            rows => (rows, rows),
        };
        Self { n: k, working: k, sides, rows, ..self }
    }

    /// The most terms in a combination: the polytope's sides, and the equalities.
    pub fn terms(self) -> usize {
        self.sides + self.working
    }

    /// Whether all the variables can move at once.
    pub fn holds_all(self) -> bool {
        self.working == self.n
    }
}
