//! Which parts' models are most likely to be wrong.
//!
//! A part's *miss* is its reply less its model's value at that point, and its *score* is a running mean of its miss over the mean
//! miss there. The parts are ranked by score times the points since they last answered, so none is left out for long.

use crate::arena::{Arena, plain_struct};
use crate::record::{Read, Reader, Writer, is_size, recorded};
use crate::sort::sort_with;
use crate::tuning::batches::LEAST_WEIGHT;

plain_struct! {
    pub struct Standing {
        pub score: f64,
        /// The part's last reply.
        pub call: u64,
        pub miss: f64,
    }
}

recorded!(Standing: score, call, miss);

pub struct Ranking<'a> {
    standings: &'a mut [Standing],
    mean_score: f64,
    /// Room to sort the parts.
    keys: &'a mut [u64],
}

impl<'a> Ranking<'a> {
    pub fn carve(arena: &mut Arena<'a>, parts: usize) -> Self {
        Self { standings: arena.take(parts), mean_score: 0.0, keys: arena.take(parts) }
    }

    pub fn copy_from(&mut self, other: &Ranking<'_>) {
        self.standings.copy_from_slice(other.standings);
        self.mean_score = other.mean_score;
    }

    /// A part's expected miss, up to a factor that all share.
    pub fn weight(&self, part: usize) -> f64 {
        LEAST_WEIGHT + if self.mean_score > 0.0 { self.standings[part].score / self.mean_score } else { 1.0 }
    }

    pub fn note_reply(&mut self, part: usize, call: u64, miss: f64) {
        self.standings[part] = Standing { call, miss, ..self.standings[part] };
    }

    /// Scores the parts that have answered `call`, unless their misses add up to no more than `negligible`.
    pub fn score(&mut self, call: u64, negligible: f64) {
        let asked = self.standings.iter().filter(|standing| standing.call == call);
        let (count, total) = asked.fold((0.0, 0.0), |(count, total), standing| (count + 1.0, total + standing.miss));
        if total > negligible && total.is_finite() {
            let is_first = self.mean_score == 0.0;
            for standing in &mut *self.standings {
                let old = if is_first { 1.0 } else { standing.score };
                standing.score = if standing.call == call { 0.5 * (old + standing.miss / total * count) } else { old };
            }
            self.measure();
        }
    }

    fn measure(&mut self) {
        self.mean_score = self.standings.iter().map(|standing| standing.score).sum::<f64>() / self.keys.len() as f64;
    }

    /// Sorts the `candidates` at this `call`, and returns their number. Ties are scattered, since neighbours tend to be alike.
    pub fn rank(&mut self, call: u64, candidates: impl Iterator<Item = usize>) -> usize {
        let mut count = 0;
        for part in candidates {
            let scatter = f64::from((part as u32).wrapping_mul(0x9e37_79b9)) / f64::from(u32::MAX);
            let urgency = self.weight(part) * (call.saturating_sub(self.standings[part].call) as f64 + scatter);
            (self.keys[count], count) = (u64::from(!(urgency as f32).to_bits()) << 32 | part as u64, count + 1);
        }
        sort_with(&mut self.keys[..count], |_, _| ());
        count
    }

    /// The part at this place of the last ranking, in which the most urgent is first.
    pub fn ranked(&self, place: usize) -> usize {
        self.keys[place] as u32 as usize
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        self.standings.iter().for_each(|&standing| to.put(standing));
    }

    pub fn read(&mut self, from: &mut Reader<'_>) -> Read<()> {
        for standing in &mut *self.standings {
            *standing = from.checked(|standing: Standing| is_size(standing.score) && is_size(standing.miss))?;
        }
        self.measure();
        Ok(())
    }
}
