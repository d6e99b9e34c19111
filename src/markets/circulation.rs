//! Scales groups so that the money leaving each equals the money arriving.
//!
//! The scales are a stationary vector of a Markov chain. The elimination of Grassmann, Taksar and Heyman never
//! subtracts, so each scale has a small relative error however far apart they are.

use super::NONE;
use crate::arena::{Arena, Growing};

pub struct Circulation<'a> {
    groups: usize,
    /// Row-major: the money that goes from one group to another, at scale 1.
    payments: Growing<'a, f64>,
    /// What a group pays out in all.
    turnover: &'a mut [f64],
    /// What a group pays to those not yet eliminated, when its own turn comes.
    outflow: &'a mut [f64],
    /// The last group of the closed class that a group is in, if any.
    class: &'a mut [usize],
    /// The turnover of each class, before and after scaling.
    totals: &'a mut [[f64; 2]],
}

impl<'a> Circulation<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        let [turnover, outflow] = core::array::from_fn(|_| arena.take(capacity));
        let payments = Growing::carve(arena, capacity.saturating_mul(capacity));
        Self { groups: 0, payments, turnover, outflow, class: arena.take(capacity), totals: arena.take(capacity) }
    }

    pub fn reset(&mut self, groups: usize) {
        self.groups = groups;
        self.payments.truncate(0);
        self.payments.reach(0, groups * groups);
        self.turnover.fill(0.0);
    }

    pub fn pay(&mut self, from: usize, to: usize, money: f64) {
        if to < self.groups {
            self.payments[from * self.groups + to] += money;
            self.turnover[from] += money;
        }
    }

    /// A group that money leaves for good gets scale 0. Each closed class keeps its turnover.
    pub fn solve(&mut self, scales: &mut [f64]) {
        let n = self.groups;
        (0..n).for_each(|group| self.eliminate(group));
        self.totals.fill([0.0; 2]);
        for group in (0..n).rev() {
            (scales[group], self.class[group]) = if self.outflow[group] == 0.0 { (1.0, group) } else { (0.0, NONE) };
            for payer in (group + 1..n).filter(|_| self.outflow[group] != 0.0) {
                let money = scales[payer] * self.payments[payer * n + group];
                if money > 0.0 {
                    scales[group] += money / self.outflow[group];
                    self.class[group] = self.class[payer];
                }
            }
            if let Some([before, after]) = self.totals.get_mut(self.class[group]) {
                *before += self.turnover[group];
                *after += self.turnover[group] * scales[group];
            }
        }
        for (scale, &class) in scales.iter_mut().zip(&*self.class) {
            if let Some(&[before, after]) = self.totals.get(class).filter(|totals| totals[1] > 0.0) {
                *scale *= before / after;
            }
        }
    }

    /// Sends what later groups pay to `group` on to where `group` spends it. A group with no outflow stays, as a sink.
    fn eliminate(&mut self, group: usize) {
        let n = self.groups;
        let (row, later) = self.payments[group * n..n * n].split_at_mut(n);
        let (before, after) = row.split_at_mut(group + 1);
        let sinks =
            || before[..group].iter().enumerate().filter(|&(other, &paid)| paid != 0.0 && self.outflow[other] == 0.0);
        let to_sinks: f64 = sinks().map(|(_, paid)| paid).sum();
        let outflow = to_sinks + after.iter().sum::<f64>();
        if outflow != 0.0 {
            after.iter_mut().for_each(|paid| *paid /= outflow);
            for payer in later.chunks_exact_mut(n).filter(|payer| payer[group] != 0.0) {
                let money = payer[group];
                payer[group + 1..].iter_mut().zip(&*after).for_each(|(paid, share)| *paid += money * share);
                if to_sinks != 0.0 {
                    sinks().for_each(|(sink, paid)| payer[sink] += money * (paid / outflow));
                }
            }
        }
        self.outflow[group] = outflow;
    }
}
