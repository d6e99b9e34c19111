//! The localisation set: the polytope that must hold every better point of the trust region.
//!
//! This keeps it in step with what is known: which cuts, known rows and faces of the trust region are its sides, and where they are.

use super::subspace::Subspace;
use super::trust::Trust;
use crate::arena::Arena;
use crate::linalg::{Kernels, NotDefinite};
use crate::polytope::{Counters, NewSide, Placement, Polytope, SavedSide, Settings};
use crate::record::{Read, Reader, Writer, recorded_enum};
use crate::solver::knowledge::{Access, Facts};
use crate::solver::knowledge::{Face, Row};
use crate::solver::options::Options;
use crate::solver::problem::Task;
use crate::solver::reply::CutKind;
use crate::solver::shape::Shape;
use crate::tuning::localiser::*;

/// How much of the polytope exists.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unbuilt,
    /// No point of the set is known, so the polytope is in x alone.
    Flat,
    /// It is in the epigraph, (x, height).
    Epigraph,
}

recorded_enum!(Stage: Unbuilt, Flat, Epigraph);

pub struct Localiser<'a> {
    polytope: Polytope<'a>,
    /// The extra weight on the ceiling, which pushes the centre towards lower values.
    ceiling_weight: f64,
    trust: Trust<'a>,
    subspace: Subspace<'a>,
    /// Without this there is only the trust region.
    has_room: bool,
    stage: Stage,
    /// The count of restarts when every slack was last taken from the original constraints.
    measured_at: u64,
    /// An entry for each variable, and one for the height.
    normal: &'a mut [f64],
}

impl<'a> Localiser<'a> {
    pub fn carve(arena: &mut Arena<'a>, Shape { n, sides, rows, .. }: Shape, options: &Options) -> Self {
        let dense = if sides > 0 { n } else { 0 };
        let mut polytope = Polytope::carve(arena, sides, rows, dense + 1, options.leverage, &options.layered);
        if dense < n {
            polytope.kernels_mut().carve_crew(arena, n + 1);
        }
        Self {
            polytope,
            ceiling_weight: 0.0,
            trust: Trust::carve(arena, n),
            subspace: Subspace::carve(arena, dense),
            has_room: sides > 0,
            stage: Stage::Unbuilt,
            measured_at: 0,
            normal: arena.take(n + 1),
        }
    }

    pub fn has_room(&self) -> bool {
        self.has_room || !crate::omit::HAS_WORKING_SET
    }

    pub fn kernels_mut(&mut self) -> &mut Kernels<'a> {
        self.polytope.kernels_mut()
    }

    pub fn subspace_mut(&mut self) -> &mut Subspace<'a> {
        &mut self.subspace
    }

    pub fn counters(&self) -> Counters {
        self.polytope.counters
    }

    pub fn trust(&self) -> &Trust<'a> {
        &self.trust
    }

    pub fn trust_mut(&mut self) -> &mut Trust<'a> {
        &mut self.trust
    }

    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.polytope.settings
    }

    pub fn polytope(&self) -> &Polytope<'a> {
        &self.polytope
    }

    /// The polytope and the equalities, which together give the centre's multipliers.
    pub fn duals(&mut self) -> (&mut Polytope<'a>, &mut Subspace<'a>) {
        (&mut self.polytope, &mut self.subspace)
    }

    /// Weights the ceiling if the search `is_fast`, which pushes the centre towards lower values. Otherwise the centre is the plain one.
    pub fn set_ceiling_weight(&mut self, facts: &Facts<'_>, is_fast: bool) {
        let for_game = if facts.task == Task::Saddle { self.game_weight(facts) } else { 0.0 };
        self.ceiling_weight = if is_fast && facts.best().is_some() { CEILING_WEIGHT + for_game } else { 0.0 };
    }

    /// The ceiling must outweigh the cuts, and the faces of the box that hold the solution back.
    fn game_weight(&self, facts: &Facts<'_>) -> f64 {
        let is_near = |face: Face| {
            let distance = (self.centre()[face.variable] - facts.domain.bound(face)).abs();
            distance < NEAR_FACE * self.trust.radius(&facts.domain, face.variable)
        };
        let rows = self.polytope.tags().iter().map(|&tag| Row::from_tag(tag));
        let faces = rows.filter(|&row| matches!(row, Row::Face(face) if is_near(face))).count();
        GAME_WEIGHT_PER_CUT * self.cuts().count() as f64 + GAME_WEIGHT_PER_FACE * faces as f64
    }

    /// The slots of the cuts that are rows.
    fn cuts(&self) -> impl Iterator<Item = usize> {
        self.polytope.tags().iter().filter_map(|&tag| Row::from_tag(tag).slot())
    }

    /// The centre's height.
    pub fn height(&self) -> f64 {
        self.polytope.centre().0[self.normal.len() - 1]
    }

    /// Writes a move from the centre to a random point of the polytope. `uniform` draws from [-1, 1].
    pub fn random_move(&mut self, shift: &mut [f64], uniform: impl FnMut() -> f64) {
        self.polytope.random_move(shift, uniform);
    }

    /// Takes a Newton step, and says whether the centre is now well inside.
    pub fn step(&mut self, facts: &Facts<'_>) -> Result<bool, NotDefinite> {
        self.align(facts);
        self.polytope.step()
    }

    /// Gives the polytope up. The next one starts from the trust region.
    pub fn discard(&mut self) {
        self.stage = Stage::Unbuilt;
    }

    pub fn is_built(&self) -> bool {
        self.stage != Stage::Unbuilt
    }

    /// Whether the polytope's rows and multipliers suit the facts.
    pub fn is_current(&self, facts: &Facts<'_>) -> bool {
        self.stage == if facts.best().is_some() { Stage::Epigraph } else { Stage::Flat }
    }

    /// The centre's x.
    pub fn centre(&self) -> &[f64] {
        &self.polytope.centre().0[..self.normal.len() - 1]
    }

    /// Builds what is missing, and says whether anything was. A new polytope takes over the cuts that are in use.
    pub fn prepare(&mut self, known: &mut Access<'_, '_>) -> Result<bool, NotDefinite> {
        let (current, is_new) = (self.is_current(known.facts()), self.stage == Stage::Unbuilt);
        if self.stage == Stage::Unbuilt {
            if known.facts().best().is_none() {
                known.set_in_use(core::iter::empty());
            }
            self.build(known.facts(), known.facts().anchor_cut().map_or(known.query(), |best| best.point))?;
        }
        let facts = known.facts();
        if let Some(best) = facts.best() {
            if facts.task == Task::Minimize {
                self.trust.centre_on(facts.pool.get(best).point);
            }
            if self.stage == Stage::Flat {
                known.keep(best);
                self.lift(known.facts(), best)?;
                for slot in 0..if is_new { known.facts().pool.len() } else { 0 } {
                    if slot != best && known.facts().pool.in_use(slot) && !self.subspace.alarm.stops_pass() {
                        self.add(known, Row::Cut(slot))?;
                    }
                }
            }
        }
        Ok(!current)
    }

    fn build(&mut self, facts: &Facts<'_>, around: &[f64]) -> Result<(), NotDefinite> {
        let (domain, trust, n) = (&facts.domain, &mut self.trust, around.len());
        // The trust region must meet the equalities, wherever the start is.
        self.normal.fill(0.0);
        let shift = self.subspace.way_back(domain, around, &self.normal[..n]);
        self.normal.iter_mut().zip(around).zip(shift).for_each(|((middle, x), shift)| *middle = x + shift);
        domain.clamp(&mut self.normal[..n]);
        trust.place(&self.normal[..n]);
        self.polytope.clear(self.subspace.freedom(), |centre, frame| {
            for (variable, centre) in centre[..n].iter_mut().enumerate() {
                let [low, high] = [false, true].map(|upper| trust.position(domain, Face { variable, upper }));
                *centre =
                    if self.subspace.variation_of(variable) > 0.0 { low.midpoint(high) } else { around[variable] };
            }
            self.subspace.write_frame(frame, domain.unit, 0.25 * trust.size().min(1.0));
        });
        self.return_to_equalities(facts);
        for variable in 0..n {
            let [low, high] = [false, true].map(|upper| Row::Face(Face { variable, upper }));
            self.seed(facts, low, Some(high));
        }
        self.polytope.start()?;
        self.stage = Stage::Flat;
        Ok(())
    }

    /// Adds the height, between the best cut and the ceiling.
    fn lift(&mut self, facts: &Facts<'_>, best: usize) -> Result<(), NotDefinite> {
        self.stage = Stage::Unbuilt;
        self.polytope.make_room(2)?;
        let n = self.write_normal(facts, Row::Cut(best));
        self.normal[n] = 0.0;
        let width = self.polytope.width(self.normal);
        let extent = if width > 0.0 { width } else { facts.noise.floor.max(1e-100) };
        self.polytope.free_last_coordinate(crate::rounding::two_sum(facts.ceiling(), -extent), extent);
        self.seed(facts, Row::Cut(best), None);
        self.seed(facts, Row::Ceiling, None);
        self.polytope
            .set_extra_weight(self.polytope.len().saturating_sub(1), self.ceiling_weight.max(f64::MIN_POSITIVE));
        self.polytope.start()?;
        self.stage = Stage::Epigraph;
        Ok(())
    }

    fn return_to_equalities(&mut self, facts: &Facts<'_>) {
        let (domain, (centre, tail)) = (&facts.domain, self.polytope.centre());
        let n = domain.n();
        let shift = self.subspace.way_back(domain, &centre[..n], &tail[..n]);
        self.polytope.shift_centre(shift);
    }

    /// Writes the row's inward normal, and returns the place of its height.
    fn write_normal(&mut self, facts: &Facts<'_>, row: Row) -> usize {
        let n = facts.domain.n();
        self.normal.fill(0.0);
        if let Some((slope, _)) = facts.affine(row) {
            slope.zip(self.normal, |to, slope| *to = -slope);
        }
        match row {
            Row::Face(face) => self.normal[face.variable] = face.sign(),
            Row::Ceiling => self.normal[n] = -1.0,
            _ => self.normal[n] = f64::from(facts.is_objective(row)),
        }
        n
    }

    /// The row's slack at the centre, from the original constraint.
    fn slack(&self, facts: &Facts<'_>, row: Row) -> f64 {
        let ((centre, tail), n, kernels) = (self.polytope.centre(), facts.domain.n(), &facts.domain.kernels);
        match row {
            Row::Ceiling => (facts.ceiling() - centre[n]) - tail[n],
            Row::Face(face) => self.face_slack(facts, face),
            Row::Cut(slot) => {
                let cut = facts.pool.get(slot);
                let room = if cut.kind == CutKind::Outside { -cut.value } else { (centre[n] - cut.value) + tail[n] };
                let (rise, rounding) = facts.rise(slot, cut, &centre[..n]);
                room + facts.extra_noise(slot) - ((rise - rounding) + kernels.dot(cut.normal, &tail[..n]))
            }
            _ => facts
                .affine(row)
                .map_or(0.0, |(slope, offset)| -slope.add_product(offset, centre).nearest() - slope.dot(kernels, tail)),
        }
    }

    #[inline]
    fn face_slack(&self, facts: &Facts<'_>, face: Face) -> f64 {
        let (centre, tail) = self.polytope.centre();
        face.sign() * ((centre[face.variable] - self.trust.position(&facts.domain, face)) + tail[face.variable])
    }

    fn side(&self, facts: &Facts<'_>, row: Row) -> NewSide {
        NewSide { tag: row.tag(), slack: self.slack(facts, row) }
    }

    fn seed(&mut self, facts: &Facts<'_>, row: Row, opposite: Option<Row>) {
        self.write_normal(facts, row);
        self.polytope.seed(self.normal, self.side(facts, row), opposite.map(|row| self.side(facts, row)));
    }

    /// Makes `row` a row of the polytope.
    pub fn add(&mut self, known: &mut Access<'_, '_>, row: Row) -> Result<Placement, NotDefinite> {
        row.slot().into_iter().for_each(|slot| known.keep(slot));
        let facts = known.facts();
        self.write_normal(facts, row);
        self.polytope.cut(self.normal, self.side(facts, row), matches!(row, Row::Cut(_)))
    }

    /// Moves the ceiling and the faces to where they now belong. After a restart it measures every slack anew, so that
    /// rounding errors from when the polytope was large do not last.
    fn align(&mut self, facts: &Facts<'_>) {
        let everything = self.measured_at != self.polytope.counters.restarts;
        if everything {
            self.measured_at = self.polytope.counters.restarts;
            self.return_to_equalities(facts);
        }
        for i in 0..self.polytope.len() {
            let row = Row::from_tag(self.polytope.tags()[i]);
            let slack = match row {
                Row::Face(face) => self.face_slack(facts, face),
                Row::Ceiling => {
                    self.polytope.set_extra_weight(i, self.ceiling_weight.max(f64::MIN_POSITIVE));
                    self.slack(facts, Row::Ceiling)
                }
                _ if everything => self.slack(facts, row),
                _ => continue,
            };
            self.polytope.set_slack(i, slack);
        }
    }

    /// Whether the centre is pressed against a face of the trust region that could move out. For each variable, the net multiplier
    /// of its faces times the radius is about the radius over the distance from the face.
    pub fn is_pressed(&mut self, facts: &Facts<'_>) -> bool {
        self.normal.fill(0.0);
        for i in 0..self.polytope.len() {
            if let Row::Face(face) = Row::from_tag(self.polytope.tags()[i]) {
                self.normal[face.variable] += face.sign() * self.polytope.side(i).multiplier;
            }
        }
        self.normal[..facts.domain.n()].iter().enumerate().any(|(variable, net)| {
            net.abs() * self.trust.radius(&facts.domain, variable) > PRESSED * (1.0 + self.ceiling_weight)
                && self.trust.room(&facts.domain, Face { variable, upper: *net < 0.0 }) > 0.0
        })
    }

    /// Drops weak rows, and brings back faces, known inequalities and kept cuts that the centre violates. That costs no
    /// oracle call. Says whether any came back, and fails if one is constant on the polytope, so that no move can meet it.
    pub fn drop_and_restore(&mut self, known: &mut Access<'_, '_>) -> Result<bool, NotDefinite> {
        self.polytope.drop_weak();
        known.set_in_use(self.cuts());
        let facts = known.facts();
        let mut worst = heapless::Vec::<(f64, Row), RESTORED>::new();
        let mut consider = |search: &Self, row: Row, length: f64| {
            let depth = -search.slack(facts, row) / length;
            if depth > 0.0 && !search.polytope.tags().contains(&row.tag()) && worst.push((depth, row)).is_err() {
                let least = worst.iter_mut().min_by(|a, b| a.0.total_cmp(&b.0));
                least.into_iter().filter(|least| least.0 < depth).for_each(|least| *least = (depth, row));
            }
        };
        let (n, kernels) = (facts.domain.n(), &facts.domain.kernels);
        Face::all(n)
            .filter(|&face| self.face_slack(facts, face) < 0.0 && self.subspace.variation_of(face.variable) > 0.0)
            .for_each(|face| consider(self, Row::Face(face), 1.0));
        for (i, (slope, excess)) in facts.domain.inequalities.excesses(kernels, self.centre()).enumerate() {
            if excess > 0.0 && self.subspace.variation(&facts.domain, slope) > 0.0 {
                consider(self, Row::Inequality(i), facts.separating_length(Row::Inequality(i)));
            }
        }
        let height = self.polytope.centre().0[n];
        for slot in (0..facts.pool.len()).filter(|&slot| !facts.pool.in_use(slot)) {
            let (cut, offset) = (facts.pool.get(slot), facts.pool.offset(slot).nearest());
            let above = if cut.kind == CutKind::Outside { 0.0 } else { height };
            let usable = cut.kind == CutKind::Outside || self.stage == Stage::Epigraph;
            if usable && offset + kernels.dot(cut.normal, self.centre()) > above - 1e-13 * (offset.abs() + above.abs())
            {
                consider(self, Row::Cut(slot), facts.pool.length(slot));
            }
        }
        for &(_, row) in &worst {
            if self.add(known, row)?.width == 0.0 {
                return Err(NotDefinite);
            }
        }
        Ok(!worst.is_empty())
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        self.trust.write(to);
        to.put((self.stage, (self.ceiling_weight, self.polytope.counters)));
        if self.is_built() {
            self.polytope.write(to);
        }
    }

    /// A polytope that cannot be put together again is given up, as after a stall.
    pub fn read(&mut self, from: &mut Reader<'_>, facts: &Facts<'_>) -> Read<()> {
        self.trust.read(from)?;
        let (stage, (extra_weight, counters)) = from.get()?;
        (self.stage, self.ceiling_weight) = (Stage::Unbuilt, extra_weight);
        crate::record::require(stage == Stage::Unbuilt || self.has_room())?;
        if stage != Stage::Unbuilt {
            let (dim, mut is_sound) = (
                self.subspace.freedom() + usize::from(stage == Stage::Epigraph),
                facts.best().is_some() || stage == Stage::Flat,
            );
            for _ in 0..self.polytope.read_frame(from, dim)? {
                let side = from.checked(|side: SavedSide| facts.has(Row::from_tag(side.tag)))?;
                let row = Row::from_tag(side.tag);
                let opposite = if let Row::Face(face) = row {
                    Some(Row::Face(Face { upper: !face.upper, ..face }).tag())
                } else {
                    None
                };
                self.write_normal(facts, row);
                is_sound = is_sound && self.polytope.put_back(self.normal, side, self.slack(facts, row), opposite);
            }
            self.stage = if is_sound && self.polytope.resume() { stage } else { Stage::Unbuilt };
        }
        (self.polytope.counters, self.measured_at) = (counters, u64::MAX);
        Ok(())
    }
}
