//! Gathers the rows of a master problem from the known rows, the separating cuts and the objective's cuts.
//!
//! Each part's highest cut at the centre is its *leader*, and goes into the objective. The part's height is measured from
//! that cut, so it is a variable u >= 0 with a cost of 1, and every other cut gives a row
//!
//! ```text
//! (slope - leader's slope).d - u <= how far the cut is below the leader at the centre.
//! ```
//!
//! A part with one cut thus needs no row, and a row has entries only where two cuts differ. The aggregate cuts, which bound the
//! whole objective, are treated in the same way, as one more part whose leader is the parts' own model.
//! So their rows hold every height.

use core::ops::Range;

use super::frame::Axis;
use super::selection::Selection;
use crate::arena::{Arena, Growing};
use crate::interior::NONE;
use crate::linalg::Alarm;
use crate::normal::Normal;
use crate::rounding::Enclosure;
use crate::solver::knowledge::{Facts, Row, StoredCut};

/// What a master problem is to hold.
#[derive(Clone, Copy)]
pub enum Content<'c> {
    /// The objective. A part's cut is left out if it has not been active within the last `window` points.
    Objective { leaders: &'c [u32], window: u32 },
    /// The set alone, with its inequalities and separating cuts moved in by a distance.
    Set { margin: f64 },
    /// The known rows, with a right-hand side of 0.
    Recession,
}

/// Writes the value at `x` and the id of each part's highest cut, and says whether every part has one.
pub fn find_highest(facts: &Facts<'_>, x: &[f64], values: &mut [f64], ids: &mut [u32]) -> bool {
    values.fill(f64::NEG_INFINITY);
    ids.fill(NONE);
    for (id, stored) in facts.parts.store.all().filter(|(_, stored)| !stored.separates()) {
        let (value, part) = (facts.net_constant(stored) + stored.slope().dot(&facts.domain.kernels, x), stored.part());
        if value >= values[part] {
            (values[part], ids[part]) = (value, id as u32);
        }
    }
    !ids.is_empty() && !ids.contains(&NONE)
}

/// The rows so far. The equalities come first, then the other constraints, and then the rows of each height in turn.
pub struct Rows<'s> {
    axes: &'s [Axis],
    pub starts: Growing<'s, u32>,
    /// A height, or `first_variable` plus a variable.
    pub columns: Growing<'s, u32>,
    pub first_variable: u32,
    pub entries: Growing<'s, f64>,
    pub rhs: Growing<'s, f64>,
    pub tags: Growing<'s, u64>,
    /// The Euclidean length of each row, with the variables measured in radii.
    pub lengths: Growing<'s, f64>,
    pub equalities: usize,
    /// The first row of each height, and the end of the last.
    pub groups: Growing<'s, u32>,
    open: OpenRow,
}

/// What is known of the row that is being written.
#[derive(Clone, Copy, Default)]
struct OpenRow {
    at_centre: f64,
    /// Its greatest value in the frame, and its squared length.
    greatest: f64,
    square: f64,
}

impl<'s> Rows<'s> {
    /// All but the rows of the aggregate cuts. `known` has the known rows that take part.
    pub fn gather(
        (arena, alarm): (&mut Arena<'s>, Alarm<'_>),
        facts: &Facts<'_>,
        axes: &'s [Axis],
        (known, selection): (impl Iterator<Item = Row> + Clone, &Selection<'_>),
        content: Content<'_>,
    ) -> Option<Self> {
        let mut rows = Self::carve(arena, facts, axes, (known.clone(), selection), content)?;
        known
            .clone()
            .filter(|row| row.is_equality())
            .try_for_each(|row| rows.add_constraint(facts, alarm, row, content))?;
        rows.equalities = rows.rhs.len();
        known.filter(|row| !row.is_equality()).try_for_each(|row| rows.add_constraint(facts, alarm, row, content))?;
        if !matches!(content, Content::Recession) {
            separators(facts, selection).try_for_each(|row| rows.add_constraint(facts, alarm, row, content))?;
        }
        rows.groups.push(rows.rhs.len() as u32);
        if let Content::Objective { leaders, window } = content {
            for (part, &id) in leaders.iter().enumerate() {
                let (leader, height) = (facts.parts.store.at(id as usize), rows.heights());
                for (other, cut) in facts.parts.store.cuts_of(part) {
                    if other != id as usize && is_recent(facts, cut, window) {
                        alarm.allows_entries(cut.len() + leader.len())?;
                        rows.write(height..height + 1, cut.slope(), leader.slope());
                        let slack = (facts.net_constant(leader) - facts.net_constant(cut)) - rows.open.at_centre;
                        rows.close(Row::Part(other), slack, true);
                    }
                }
                rows.close_group();
            }
        }
        Some(rows)
    }

    /// Counts what may be needed. The memory is touched only as rows are written.
    fn carve(
        arena: &mut Arena<'s>,
        facts: &Facts<'_>,
        axes: &'s [Axis],
        (known, selection): (impl Iterator<Item = Row>, &Selection<'_>),
        content: Content<'_>,
    ) -> Option<Self> {
        let (n, parts, mut rows, mut entries) = (axes.len(), facts.parts.len(), 0_usize, 0_usize);
        let mut count = |len: usize| (rows, entries) = (rows + 1, entries.saturating_add(len));
        known
            .chain(separators(facts, selection))
            .filter_map(|row| facts.affine(row))
            .for_each(|(slope, _)| count(slope.len()));
        if let Content::Objective { leaders, window } = content {
            let store = &facts.parts.store;
            for (id, cut) in store.all().filter(|&(_, cut)| !leaders.is_empty() && is_recent(facts, cut, window)) {
                let leader = leaders[cut.part()] as usize;
                if id != leader {
                    count(1 + n.min(cut.len() + store.at(leader).len()));
                }
            }
            aggregate_cuts(facts, selection, window).for_each(|_| count(n + leaders.len() + 1));
        }
        u32::try_from(entries.max(rows + n + parts + 2)).ok()?;
        let mut all = Self {
            axes,
            starts: Growing::carve(arena, rows + 1),
            columns: Growing::carve(arena, entries),
            first_variable: parts as u32 + 1,
            entries: Growing::carve(arena, entries),
            rhs: Growing::carve(arena, rows),
            tags: Growing::carve(arena, rows),
            lengths: Growing::carve(arena, rows),
            equalities: 0,
            groups: Growing::carve(arena, parts + 2),
            open: OpenRow::default(),
        };
        all.starts.push(0).filter(|()| arena.fits()).map(|()| all)
    }

    pub fn heights(&self) -> u32 {
        self.groups.len() as u32 - 1
    }

    /// Adds these aggregate cuts, and says whether any became a row. Their leader has this `slope`, and this
    /// `height` above the best value at the centre.
    pub fn add_aggregate_cuts(
        &mut self,
        facts: &Facts<'_>,
        centre: &[f64],
        slots: impl Iterator<Item = usize>,
        (slope, height): (&[f64], f64),
    ) -> bool {
        let (heights, headroom) = (self.heights(), facts.headroom(centre));
        for slot in slots {
            self.write(0..heights + 1, Normal::Dense(facts.told(slot).normal), Normal::Dense(slope));
            self.close(Row::Cut(slot), height - height_of(facts, slot, centre, headroom), true);
        }
        self.close_group();
        self.heights() > heights
    }

    fn add_constraint(&mut self, facts: &Facts<'_>, alarm: Alarm<'_>, row: Row, content: Content<'_>) -> Option<()> {
        let Some((slope, mut excess)) = facts.affine(row) else { return Some(()) };
        alarm.allows_entries(slope.len())?;
        self.write(0..0, slope, Normal::Dense(&[]));
        slope.entries().for_each(|(j, a)| excess.add_product(a, self.axes[j].centre));
        match content {
            // The centre has been accepted, so a constraint that it misses is relaxed to pass through it.
            Content::Objective { .. } if row.is_equality() => self.close(row, 0.0, self.open.square == 0.0),
            Content::Objective { .. } => self.close(row, (-excess.nearest()).max(0.0), true),
            Content::Set { margin } => {
                let slack = facts.allowance(row) - margin * facts.separating_length(row) - excess.nearest();
                self.close(row, slack, !row.is_equality() || slack == 0.0 && self.open.square == 0.0);
            }
            Content::Recession => self.close(row, 0.0, self.open.square == 0.0),
        }
        Some(())
    }

    /// Begins a row: `slope - leader` on the variables that move, less these `heights`.
    fn write(&mut self, heights: Range<u32>, slope: Normal<'_>, leader: Normal<'_>) {
        for height in heights {
            self.columns.push(height);
            self.entries.push(-1.0);
        }
        let mut open = OpenRow::default();
        for_each_difference(slope, leader, |j, entry| {
            let Axis { centre, bounds, radius, .. } = self.axes[j];
            open.at_centre += entry * centre;
            if bounds[0] < bounds[1] {
                self.columns.push(self.first_variable + j as u32);
                self.entries.push(entry);
                open.greatest += entry * bounds[usize::from(entry > 0.0)];
                open.square += (entry * radius) * (entry * radius);
            }
        });
        self.open = open;
    }

    /// Ends the row with this right-hand side. With `screen` it is dropped if the whole frame meets it.
    fn close(&mut self, row: Row, rhs: f64, screen: bool) {
        let OpenRow { greatest, square, .. } = self.open;
        if screen && greatest <= rhs {
            let start = self.starts[self.rhs.len()] as usize;
            self.columns.truncate(start);
            return self.entries.truncate(start);
        }
        self.starts.push(self.entries.len() as u32);
        self.rhs.push(rhs);
        self.tags.push(row.tag());
        self.lengths.push(if square > 0.0 { libm::sqrt(square) } else { rhs.abs().max(f64::MIN_POSITIVE) });
    }

    /// Ends the rows of one height. With none, there is no such height.
    fn close_group(&mut self) {
        if self.groups.last() != Some(&(self.rhs.len() as u32)) {
            self.groups.push(self.rhs.len() as u32);
        }
    }
}

fn is_recent(facts: &Facts<'_>, cut: StoredCut<'_>, window: u32) -> bool {
    !cut.separates() && facts.parts.store.age(cut) <= window
}

/// The separating cuts that are rows.
pub fn separators<'f>(facts: &'f Facts<'_>, selection: &'f Selection<'_>) -> impl Iterator<Item = Row> + 'f {
    let (of_parts, slots) = (facts.parts.store.separators(), 0..facts.pool.len());
    let of_pool = slots.filter(|&slot| facts.pool.separates(slot) && selection.holds_separator(slot));
    of_parts.map(|(id, _)| Row::Part(id)).chain(of_pool.map(Row::Cut))
}

/// The slots of the aggregate cuts that are rows.
pub fn aggregate_cuts<'f>(
    facts: &'f Facts<'_>,
    selection: &'f Selection<'_>,
    window: u32,
) -> impl Iterator<Item = usize> + 'f {
    (0..facts.pool.len()).filter(move |&slot| !facts.pool.separates(slot) && selection.holds(slot, window))
}

/// How far an aggregate cut and the known terms are above the best value at `x`, where there is this
/// [`headroom`](Facts::headroom), less what the oracle's error may have added.
pub fn height_of(facts: &Facts<'_>, slot: usize, x: &[f64], headroom: f64) -> f64 {
    let cut = facts.told(slot);
    let (rise, rounding) = facts.domain.kernels.widened(|| facts.rise(slot, cut, x));
    (cut.value - headroom) + (rise - rounding) - facts.extra_noise(slot)
}

/// How far the known terms and these values of the parts are above the best value at `x`, net of that value's noise.
pub fn height_of_sum(facts: &Facts<'_>, values: &[f64], x: &[f64]) -> f64 {
    let mut sum = Enclosure::dot(facts.parts.linear, x);
    values.iter().for_each(|&value| sum.add(value));
    sum.add(-facts.headroom(x));
    sum.nearest() + facts.noise.at_best()
}

/// Visits the entries of `a - b` that are not 0, in order. The indices of each must not decrease.
#[inline(always)]
fn for_each_difference(a: Normal<'_>, b: Normal<'_>, mut visit: impl FnMut(usize, f64)) {
    if let (Normal::Dense(a), Normal::Dense(b)) = (a, b)
        && a.len() == b.len()
    {
        return a.iter().zip(b).enumerate().filter(|(_, (a, b))| a != b).for_each(|(j, (a, b))| visit(j, a - b));
    }
    let (mut a, mut b) = (a.entries(), b.entries());
    let past = (usize::MAX, 0.0);
    let (mut from_a, mut from_b) = (a.next().unwrap_or(past), b.next().unwrap_or(past));
    while from_a.0.min(from_b.0) < past.0 {
        let (j, mut entry) = (from_a.0.min(from_b.0), 0.0);
        while from_a.0 == j {
            (entry, from_a) = (entry + from_a.1, a.next().unwrap_or(past));
        }
        while from_b.0 == j {
            (entry, from_b) = (entry - from_b.1, b.next().unwrap_or(past));
        }
        if entry != 0.0 {
            visit(j, entry);
        }
    }
}
