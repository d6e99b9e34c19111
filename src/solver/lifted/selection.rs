//! Which known rows and which cuts of the pool the master holds.
//!
//! It holds all the known rows if they fit, and otherwise those that have been violated. The pool's aggregate cuts are dense,
//! and the parts' cuts usually imply them, so one is held only from when it is violated until it has long been inactive. So it is
//! with its separating cuts, but for the reply itself.

use crate::arena::{Arena, Growing, copy_start};
use crate::record::{Read, Reader, Writer};
use crate::solver::knowledge::{Domain, Facts, Row};
use crate::sort::sort_with;
use crate::tuning::lifted::SEPARATOR_WINDOW;

pub struct Selection<'a> {
    /// The known rows, in increasing order.
    tags: Growing<'a, u64>,
    /// For each slot of the pool, the `clock` when its cut was last active, or 0.
    last_active: &'a mut [u64],
    /// 1 + the number of the last point asked.
    clock: u64,
}

impl<'a> Selection<'a> {
    pub fn carve(arena: &mut Arena<'a>, rows: usize, slots: usize) -> Self {
        Self { tags: Growing::carve(arena, rows), last_active: arena.take(slots), clock: 1 }
    }

    pub fn copy_from(&mut self, other: &Selection<'_>) {
        self.tags.copy_from(&other.tags);
        copy_start(self.last_active, other.last_active);
        self.clock = other.clock;
    }

    pub fn note_ask(&mut self, call: u64) {
        self.clock = call + 1;
    }

    pub fn last_call(&self) -> u64 {
        self.clock - 1
    }

    /// No cut is older than this.
    pub fn clock(&self) -> u32 {
        u32::try_from(self.clock).unwrap_or(u32::MAX)
    }

    pub fn set_active(&mut self, slot: usize, is_active: bool) {
        self.last_active[slot] = if is_active { self.clock } else { 0 };
    }

    /// Whether a cut of the pool has been active within the last `window` points.
    pub fn holds(&self, slot: usize, window: u32) -> bool {
        self.last_active[slot] > 0 && self.clock.saturating_sub(self.last_active[slot]) <= u64::from(window)
    }

    /// Whether a separating cut of the pool is a row.
    pub fn holds_separator(&self, slot: usize) -> bool {
        self.holds(slot, SEPARATOR_WINDOW)
    }

    fn holds_all(&self, domain: &Domain<'_>) -> bool {
        domain.row_count() <= self.tags.capacity()
    }

    /// If the known rows do not all fit, takes an evenly spaced sample of them.
    pub fn begin(&mut self, domain: &Domain<'_>) {
        self.tags.truncate(0);
        if !self.holds_all(domain) {
            self.add_sample(domain.rows(), self.tags.capacity() / 2);
        }
    }

    pub fn rows<'s>(&'s self, domain: &Domain<'_>) -> impl Iterator<Item = Row> + Clone + use<'s> {
        let all = domain.rows().take(if self.holds_all(domain) { usize::MAX } else { 0 });
        all.chain(self.tags.iter().map(|&tag| Row::from_tag(tag)))
    }

    /// Adds a sample of the rows that `x` violates, and says whether there were any. If room is short, only the `active` stay.
    pub fn add_violated(&mut self, domain: &Domain<'_>, x: &[f64], active: impl Iterator<Item = Row>) -> bool {
        let is_new = |tags: &[u64], row: Row| !domain.meets(row, x) && tags.binary_search(&row.tag()).is_err();
        if self.holds_all(domain) || !domain.rows().any(|row| is_new(&self.tags, row)) {
            return false;
        }
        let quarter = self.tags.capacity() / 4;
        if self.tags.len() > 3 * quarter {
            self.tags.truncate(0);
            active.take(3 * quarter).for_each(|row| _ = self.tags.push(row.tag()));
        }
        self.add_sample(domain.rows().filter(|&row| !domain.meets(row, x)), quarter);
        true
    }

    /// Adds at most `most` of `rows`, evenly spaced.
    fn add_sample(&mut self, rows: impl Iterator<Item = Row> + Clone, most: usize) {
        let old = self.tags.len();
        sort_with(&mut self.tags, |_, _| ());
        let count = rows.clone().filter(|row| self.tags.binary_search(&row.tag()).is_err()).count();
        let (stride, mut seen) = (count.div_ceil(most.max(1)), 0_usize);
        for row in rows {
            if self.tags[..old].binary_search(&row.tag()).is_err() {
                seen.is_multiple_of(stride).then(|| self.tags.push(row.tag()));
                seen += 1;
            }
        }
        sort_with(&mut self.tags, |_, _| ());
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.tags.len());
        self.tags.iter().for_each(|&tag| to.put(tag));
        let active = self.last_active.iter().copied().enumerate().filter(|&(_, clock)| clock > 0);
        to.put((self.clock, active.clone().count()));
        active.for_each(|pair| to.put(pair));
    }

    pub fn read(&mut self, from: &mut Reader<'_>, facts: &Facts<'_>) -> Read<()> {
        self.tags.truncate(0);
        for _ in 0..from.get::<usize>()? {
            let is_known = |row: Row| facts.has(row) && facts.domain.row(row).is_some();
            self.tags.push(from.checked(|tag| is_known(Row::from_tag(tag)))?);
        }
        self.clock = from.checked(|clock: u64| clock > 0)?;
        for _ in 0..from.get::<usize>()? {
            let (slot, clock) =
                from.checked(|(slot, clock): (usize, u64)| slot < facts.pool.len() && clock <= self.clock)?;
            self.last_active[slot] = clock;
        }
        Ok(())
    }
}
