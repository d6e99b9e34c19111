//! The open points in a record.

use super::states::ANSWERED;
use super::{Rounds, Tally};
use crate::error::ErrorKind;
use crate::record::{Read, Reader, Writer, is_any, is_size, require};
use crate::rounding::Enclosure;
use crate::solver::knowledge::Domain;
use crate::solver::options::MAX_OPEN_POINTS;

impl Rounds<'_> {
    /// Each open point, with the parts that have answered there and what their replies add up to.
    pub fn write(&self, to: &mut Writer<'_>) {
        let n = self.normal.len();
        to.put(self.open_rounds().count());
        for round in self.open_rounds() {
            let (tally, slope) = (self.tallies[round], &self.slopes[round * n..][..n]);
            to.put(tally.call);
            to.vector(self.point(round));
            to.put(tally.answers);
            self.parts_that(tally.call, |state| state == ANSWERED).for_each(|part| to.put(part as u32));
            if tally.answers > 0 {
                to.put((tally.value.split(), [tally.magnitude, tally.error, tally.depth]));
                to.put([tally.undefined, tally.separators, tally.deepest]);
                to.vector_of(n, &|j| slope[j].split().0);
                to.vector_of(n, &|j| slope[j].split().1);
                to.vector(&self.errors[round * n..][..n]);
            }
        }
    }

    pub fn read(&mut self, from: &mut Reader<'_>, linear: &[f64], domain: &Domain<'_>, last_call: u64) -> Read<()> {
        let (n, parts) = (self.normal.len(), self.parts);
        let count = from.checked(|count: usize| count <= MAX_OPEN_POINTS.max(self.tallies.len()))?;
        if count > self.tallies.len() {
            return Err(ErrorKind::WorkspaceTooSmall);
        }
        for round in 0..count {
            let call = from.checked(|call| (1..=last_call).contains(&call) && self.find(call).is_none())?;
            let point = core::mem::take(&mut self.normal);
            let is_read = from.vector(point, f64::is_finite).and_then(|()| require(domain.may_have_admitted(point)));
            self.open(call, point, linear);
            self.normal = point;
            is_read?;
            let answers = from.checked(|answers: usize| answers < parts)?;
            for _ in 0..answers {
                let part = from.checked(|part: u32| self.awaiting(call, part as usize).is_ok())?;
                self.note_answer(round, part as usize, true);
            }
            if answers > 0 {
                let (tally, slope) = (&mut self.tallies[round], &mut self.slopes[round * n..][..n]);
                tally.value = Enclosure::new(from.get()?);
                tally.value.add(from.get()?);
                (tally.magnitude, tally.error, tally.depth) = (from.size()?, from.size()?, from.get()?);
                [tally.undefined, tally.separators, tally.deepest] =
                    from.checked(|counts: [u64; 3]| counts.iter().all(|&count| count < parts as u64))?;
                slope.fill(Enclosure::default());
                (0..2).try_for_each(|_| {
                    from.entries(n, is_any).map(|entries| entries.for_each(|(j, g)| slope[j].add(g)))
                })?;
                from.vector(&mut self.errors[round * n..][..n], is_size)?;
            }
        }
        Ok(())
    }

    /// What `write` leaves out: each point's visit, and the parts that are wanted there.
    pub fn write_visits(&self, to: &mut Writer<'_>) {
        for Tally { call, visit, .. } in self.open_rounds().map(|round| self.tallies[round]) {
            to.put((visit, self.pending(call)));
            self.wanted(call).for_each(|part| to.put(part as u32));
        }
    }

    pub fn read_visits(&mut self, from: &mut Reader<'_>) -> Read<()> {
        for round in 0..self.open_rounds().count() {
            let call = self.tallies[round].call;
            self.begin_visit(call, from.get()?);
            for _ in 0..from.get::<u64>()? {
                self.want(call, from.get::<u32>()? as usize);
            }
        }
        Ok(())
    }
}
