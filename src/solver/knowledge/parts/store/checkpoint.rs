//! The parts' cuts in a record.

use super::cut::Field;
use super::{Keep, Store};
use crate::normal::Normal;
use crate::record::{Read, Reader, Writer};
use crate::solver::knowledge::noise::Noise;
use crate::solver::knowledge::parts::stamp_of;
use crate::solver::knowledge::pool::Label;

impl Store<'_> {
    pub fn write(&self, to: &mut Writer<'_>) {
        to.put(self.all().count());
        for (_, cut) in self.all() {
            let Label { call, index } = cut.label();
            to.put(([cut.part() as u32, call as u32, index as u32, self.age(cut)], cut.separates()));
            to.put([cut.constant(), cut.magnitude()]);
            match cut.slope() {
                Normal::Dense(values) => to.vector(values),
                slope => to.sparse(slope.entries()),
            }
        }
    }

    /// If the store is smaller than the record's, the cuts that have gone longest unused make way.
    pub fn read(&mut self, from: &mut Reader<'_>, noise: Noise) -> Read<()> {
        let keep = &mut Keep { is_final: false, has_lost: false, noise };
        for _ in 0..from.get::<usize>()? {
            let [part, call, index, age] = from.checked(|[part, ..]: [u32; 4]| (part as usize) < self.heads.len())?;
            let (stamp, separates) = (stamp_of(Label { call: call.into(), index: index as usize })?, from.get()?);
            let numbers = [from.checked(f64::is_finite)?, from.checked(|size| (0.0..f64::INFINITY).contains(&size))?];
            if let Some(end) = self.append(separates, from.entries(self.n, f64::is_finite)?, false, keep) {
                let place = self.settle(end, part as usize, numbers, stamp, keep);
                self.set(place, Field::Used, self.clock.saturating_sub(age));
            }
            self.is_jammed = false;
        }
        Ok(())
    }
}
