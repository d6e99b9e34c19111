//! Objectives that are told part by part, in any order and late.

use volcut::{CutKind, Normal, Solver};

use super::objectives::Twist::*;
use super::shapes::{Part, add_to, dot, times};
use super::{Dice, OwnedCut, Planted};

#[derive(Clone, Debug, Default)]
pub struct Split {
    pub linear: Vec<f64>,
    /// Replies come late.
    late: bool,
    seed: u64,
    /// A linear function is added to each part, if there are any. They add up to 0, but for rounding.
    pub tilts: Vec<Vec<f64>>,
}

/// The caller's side of a run.
pub struct Caller {
    pub replies: Vec<Vec<OwnedCut>>,
    /// The calls and the parts that have yet to answer.
    waiting: Vec<(u64, usize)>,
    /// The points at which each part has answered.
    answered: Vec<Vec<Vec<f64>>>,
    dice: Dice,
}

impl Planted {
    pub(super) fn in_parts(&mut self, dice: &mut Dice, late: bool) {
        let twists =
            [Degenerate, Face, Corner, Columns, HugeBox, InfiniteBox, Fixed, Walls, Inequalities, Equalities, Implied];
        let twists: Vec<_> = twists.into_iter().filter(|_| dice.chance(0.15)).collect();
        self.minimise(dice, &twists);
        self.split_into_parts(dice, late);
    }

    /// A sum of the named family, whose parts are asked in batches.
    pub(super) fn in_batches(&mut self, dice: &mut Dice, family: &str) {
        self.build(family, dice);
        let size = dice.count(1..=self.options.parts);
        self.options.batch = dice.pick(&[volcut::AUTO_BATCH, size]);
    }

    /// Each row of a sum of losses becomes a part, and each wall belongs to one of the parts.
    pub(super) fn split_into_parts(&mut self, dice: &mut Dice, late: bool) {
        let split = |part| match part {
            Part::Sum(loss, rows) => rows.into_iter().map(|row| Part::Sum(loss, vec![row])).collect(),
            whole => vec![whole],
        };
        self.parts = std::mem::take(&mut self.parts).into_iter().flat_map(split).collect();
        self.options.parts = self.parts.len() + 1;
        self.options.part_memory =
            if dice.chance(0.2) { 8 * self.options.parts * dice.count(1..=4 * self.n() + 20) } else { 0 };
        self.split =
            Split { linear: self.per_unit(&self.slope), late, seed: dice.count(0..=1 << 30) as u64, tilts: vec![] };
        // The linear term is taken about 0, so it rounds apart from the constant that makes up for that.
        self.blur = 4.0 * f64::EPSILON * super::shapes::dot_size(&self.slope, &self.centre);
    }

    pub fn linear(&self) -> &[f64] {
        &self.split.linear
    }

    /// The last part is a constant.
    pub(super) fn part_reply(&self, part: usize, x: &[f64]) -> OwnedCut {
        let (d, mut normal) = (self.displacement(x), vec![0.0; self.n()]);
        let mut own_walls = self.walls.iter().skip(part).step_by(self.options.parts);
        let (kind, value) = match (own_walls.find_map(|wall| wall.violated(&d)), self.parts.get(part)) {
            (Some((violation, slope)), _) => {
                normal = slope;
                (CutKind::Outside, violation)
            }
            (None, Some(part)) => (CutKind::Inside, part.evaluate(&d, &mut normal)),
            (None, None) => (CutKind::Inside, self.optimum - self.known_at_answer()),
        };
        let tilt = self.split.tilts.get(part).map_or(&[][..], Vec::as_slice);
        add_to(&mut normal, 1.0, tilt);
        let (value, _) = self.inexact.spoil(x, value + dot(tilt, &d), 0.0);
        OwnedCut { kind, point: x.to_vec(), value, normal: self.per_unit(&normal), error: 0.0 }
    }

    /// Gives one part's reply, and says whether there was any to give. Each call's records are what its parts add up to, and
    /// then the parts' own.
    pub(super) fn step_in_parts(
        &self,
        solver: &mut Solver<'_>,
        Caller { replies, waiting, answered, dice }: &mut Caller,
    ) -> bool {
        let current = waiting.iter().any(|&(call, _)| call == solver.last_call());
        let due = !current || self.split.late && dice.chance(1.0 / self.options.parts as f64);
        if due && let Some(x) = solver.ask_ahead().map(<[f64]>::to_vec) {
            let call = solver.last_call();
            if call > replies.len() as u64 {
                replies.push(self.records_at(&x));
            }
            assert_eq!(x, replies[call as usize - 1][0].point);
            waiting.retain(|&(other, _)| other != call);
            waiting.extend((0..self.options.parts).filter(|&part| solver.awaits(call, part)).map(|part| (call, part)));
        }
        if waiting.is_empty() {
            return false;
        }
        let (call, part) = waiting.swap_remove(dice.count(0..=waiting.len() - 1));
        let record = &replies[call as usize - 1][1 + part];
        let (indices, values): (Vec<_>, Vec<_>) =
            record.normal.iter().copied().enumerate().filter(|(_, g)| *g != 0.0).rev().unzip();
        let normal = if part % 2 == 0 {
            Normal::Dense(&record.normal)
        } else {
            Normal::Sparse { indices: &indices, values: &values }
        };
        solver.tell_part(call, part, record.reply(), normal).expect("the reply is valid");
        if self.options.batch > 0 {
            let records = &mut replies[call as usize - 1];
            answered[part].push(records[0].point.clone());
            let is_whole = solver.open_points().all(|(open, _)| open != call);
            if is_whole && records[1..].iter().all(|record| record.kind == CutKind::Inside) {
                assert!(
                    answered.iter().all(|points| points.contains(&records[0].point)),
                    "a part is left out of a value"
                );
                records[0].kind = CutKind::Inside;
            }
        }
        true
    }

    pub(super) fn caller(&self) -> Caller {
        Caller {
            replies: Vec::new(),
            waiting: Vec::new(),
            answered: vec![vec![]; self.options.parts],
            dice: Dice::new(self.split.seed),
        }
    }

    pub(super) fn records_at(&self, x: &[f64]) -> Vec<OwnedCut> {
        let parts: Vec<_> = (0..self.options.parts).map(|part| self.part_reply(part, x)).collect();
        let outside = parts.iter().any(|record| record.kind == CutKind::Outside);
        let terms = || parts.iter().map(|record| record.value).chain(self.known_terms_at(x));
        let (value, size) = (terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
        // The error is that of this plain sum, which the solver's need not share.
        let rounding = f64::EPSILON * size * (parts.len() + self.n() + self.quadratic.len()) as f64;
        // With batches, a point has no value until every part has answered there.
        let inside = if self.options.batch > 0 { CutKind::Minorant } else { CutKind::Inside };
        let kind = if outside { CutKind::Outside } else { inside };
        let whole =
            OwnedCut { kind, point: x.to_vec(), value: value - rounding, normal: times(0.0, x), error: 2.0 * rounding };
        [vec![whole], parts].concat()
    }
}
