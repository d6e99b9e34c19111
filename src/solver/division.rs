//! Divides a workspace of any size among a run's structures.
//!
//! One function keeps all its variables moving for as long as it can, with fewer cuts, and then has the widest working set that
//! fits. A sum gives each structure a share of the bytes beyond the least, and the master gets the rest. A growable run begins
//! like a sum, and then each structure doubles as it fills.

use super::Solver;
use super::method::may_lift;
use super::options::{MAX_VARIABLES, Options};
use super::problem::Task;
use super::shape::{Amounts, SPARE_CUTS, Shape};
use crate::arena::Arena;
use crate::error::{Error, ErrorKind};
use crate::omit::{HAS_PARTS, HAS_WORKING_SET};
use crate::tuning::memory::*;

/// The room is a multiple of this, so that its size changes no padding.
const BLOCK: usize = 64;

impl Shape {
    /// The bytes of a solver of this shape, at the worst alignment, or `usize::MAX` if no object can be so large.
    #[inline(never)]
    pub fn size(self, options: &Options) -> usize {
        Arena::measure(|arena| Solver::carve(arena, Task::Minimize, self, options)).unwrap_or(usize::MAX)
    }

    /// About the bytes that these amounts take.
    pub fn bytes_of(self, amounts: Amounts) -> usize {
        let Amounts { cuts, store, points, terms, room } = amounts.zip(self.bytes_each(), usize::saturating_mul);
        [cuts, store, store / 12, store / 96, points, terms, room].into_iter().fold(0, usize::saturating_add)
    }

    fn bytes_each(self) -> Amounts {
        let vectors = if self.parts > 0 { 4 } else { 2 } + usize::from(self.has_known_terms);
        let (cuts, points) = (8 * vectors * self.n + 120, 40 * self.n + self.parts + 100);
        Amounts { cuts, store: 1, points, terms: 56, room: 1 }
    }

    /// What a run should have if it cannot grow.
    pub fn recommended(n: usize, options: &Options) -> Result<Self, Error> {
        let ample = Self::ample(n, options)?;
        Ok(match ample.parts {
            1.. if HAS_PARTS => Self::of_sum(n, options, true),
            _ => ample.with_first_cap(RECOMMENDED_CAP, options),
        })
    }

    /// One function in very many variables, with no cap from the caller, does not set memory aside for the widest working set.
    fn with_first_cap(self, most: usize, options: &Options) -> Self {
        let k = (FIRST_POOL / (40 * self.n)).clamp(4, most).min(self.working);
        let is_open = HAS_WORKING_SET && self.parts == 0 && self.n > MAX_VARIABLES && options.max_working_set == 0;
        if is_open { Self::of_function(self.n, k, usize::MAX, options) } else { self }
    }

    /// The bytes to begin with.
    pub fn first_size(n: usize, options: &Options) -> Result<usize, Error> {
        let size = Self::recommended(n, options)?.size(options);
        let is_small = !(HAS_WORKING_SET && options.growable) || size <= 2 * FIRST_BYTES;
        Ok(if is_small { size } else { size.min(Self::least(n, options)?.size(options).saturating_add(FIRST_BYTES)) })
    }

    /// The smallest that a run can have.
    pub fn least(n: usize, options: &Options) -> Result<Self, Error> {
        let ample = Self::ample(n, options)?;
        if !is_shared_out(options) {
            let [narrow, whole] = [if HAS_WORKING_SET { 1 } else { n }, ample.working].map(|k| leanest(n, k, options));
            return Ok(if narrow.size(options) < whole.size(options) { narrow } else { whole });
        }
        let ample = ample.with_first_cap(GROWABLE_CAP, options);
        let least = match ample.parts {
            0 => Amounts { cuts: 2 * SPARE_CUTS, room: BLOCK, ..ample.has },
            parts => {
                let (terms, room) = (2 * parts + 5 * n + 32, LEAST_MASTER_EACH.saturating_mul(n + parts + 64));
                Amounts { cuts: SPARE_CUTS, store: 0, points: 1, terms, room }
            }
        };
        Ok(ample.given(least, options))
    }

    /// This ample shape, with only these amounts for now or for good.
    fn given(self, amounts: Amounts, options: &Options) -> Self {
        let has = self.with_terms(amounts);
        if options.growable { Self { has, most: self.most.zip(has, usize::max), ..self } } else { self.with(amounts) }
    }

    /// The shape of a run in so many `bytes`. It has at least the cuts, the store, the points and the terms of any `old` one, and
    /// if it can the `wanted` amounts too.
    pub fn within(bytes: usize, n: usize, options: &Options, old: Self, wanted: Amounts) -> Result<Self, Error> {
        let shape = if is_shared_out(options) {
            Self::shared_out(bytes, n, options, old, wanted)?
        } else {
            // The lifted master has use for any bytes that are left over.
            let spare = |shape: Self| {
                if may_lift(shape) { shape.with(shape.with_spare_room(bytes, options)) } else { shape }
            };
            Self::widest_within(bytes, Self::ample(n, options)?, options).map(spare)
        };
        let holds_old = |shape: &Self| shape.has.cuts >= old.has.cuts && shape.working >= old.working;
        shape.filter(holds_old).ok_or(ErrorKind::WorkspaceTooSmall.into())
    }

    fn widest_within(bytes: usize, ample: Self, options: &Options) -> Option<Self> {
        let (n, k, fits) = (ample.n, ample.working, |shape: Self| shape.size(options) <= bytes);
        if fits(ample) {
            return Some(ample);
        }
        let with_cuts = |cuts| Self::of_function(n, k, cuts, options);
        let with_cap = |k| Self::of_function(n, k, usize::MAX, options);
        let [least, most] = Self::cuts_for(n, k, options);
        largest(least, most, &with_cuts, &fits)
            .or_else(|| largest(1, k - 1, &with_cap, &fits).filter(|_| HAS_WORKING_SET))
    }

    fn shared_out(
        bytes: usize,
        n: usize,
        options: &Options,
        old: Self,
        wanted: Amounts,
    ) -> Result<Option<Self>, Error> {
        let least = Self::least(n, options)?;
        let ample = match Self::ample(n, options)?.with_first_cap(GROWABLE_CAP, options) {
            ample if ample.working < old.working => Self::of_function(n, old.working, usize::MAX, options),
            ample => ample,
        };
        let ample = Self { most: ample.most.zip(old.most, usize::max), ..ample };
        let terms = old.has.terms.max(if ample.parts == 0 { ample.has.terms } else { 0 });
        let kept = least.has.zip(Amounts { terms, room: 0, ..old.has }, usize::max);
        let floors = [wanted.zip(Self::recommended(n, options)?.has, usize::max), wanted, kept];
        let fits = |shape: &Self| shape.size(options) <= bytes;
        let Some(floor) = floors.map(|floor| ample.given(floor.zip(kept, usize::max), options)).into_iter().find(fits)
        else {
            return Ok(None);
        };
        let percent = (bytes - floor.size(options)) / 100;
        let shares = if ample.parts > 0 { SHARES_OF_A_SUM } else { SHARES_OF_A_FUNCTION };
        let more = shares.zip(ample.bytes_each(), |share, each| share * percent / each);
        let raised = floor.has.zip(more, usize::saturating_add).zip(ample.most, usize::min).zip(floor.has, usize::max);
        let shape = Some(ample.given(raised, options)).filter(fits).unwrap_or(floor);
        Ok(Some(ample.given(shape.with_spare_room(bytes, options), options)))
    }

    /// What it has, with the bytes that are left over as more room.
    fn with_spare_room(self, bytes: usize, options: &Options) -> Amounts {
        Amounts { room: self.has.room + (bytes - self.size(options)) / BLOCK * BLOCK, ..self.has }
    }

    /// The shape to grow to, if this has less than is `needed` and may have more. Whatever is nearly full doubles too.
    pub fn grown_for(self, needed: Amounts) -> Option<Self> {
        let doubled =
            needed.zip(self.has, |needed, has| if needed > has - has / 4 { needed.saturating_mul(2) } else { 0 });
        let has = self.with_terms(doubled.zip(self.most, usize::min).zip(self.has, usize::max));
        (needed.zip(self.most, usize::min).zip(self.has, usize::max) != self.has).then_some(Self { has, ..self })
    }

    /// The shape to grow to when economising has not helped, unless the caller's cap forbids it.
    pub fn grown_past_limits(self, options: &Options) -> Option<Self> {
        let widest = Self::ample(self.n, options).ok().filter(|_| options.max_working_set == 0)?.working;
        if self.parts == 0 && !self.holds_all() {
            let wider = Self::of_function(self.n, widest.min(2 * self.working), usize::MAX, options);
            return (self.working < widest)
                .then_some(Self { has: Amounts { terms: wider.has.terms, ..self.has }, ..wider });
        }
        let has = Amounts { room: self.has.room.saturating_mul(2), ..self.has };
        Some(Self { has, most: self.most.zip(has, usize::max), ..self })
    }
}

/// Whether the structures get shares of the workspace.
fn is_shared_out(options: &Options) -> bool {
    HAS_PARTS && options.parts > 0 || HAS_WORKING_SET && options.growable
}

/// That of one function with the fewest cuts that let `k` variables move.
fn leanest(n: usize, k: usize, options: &Options) -> Shape {
    Shape::of_function(n, k, Shape::cuts_for(n, k, options)[0], options)
}

/// The shape of the largest count from `low` to `high` that fits.
fn largest(
    mut low: usize,
    mut high: usize,
    shape: &dyn Fn(usize) -> Shape,
    fits: &dyn Fn(Shape) -> bool,
) -> Option<Shape> {
    (low <= high && fits(shape(low))).then_some(())?;
    while low < high {
        let middle = low.midpoint(high + 1);
        (low, high) = if fits(shape(middle)) { (middle, high) } else { (low, middle - 1) };
    }
    Some(shape(low))
}
