//! A buyer's best use of a budget: segments in order of utility for money, each up to its limit.

use crate::arena::Arena;

/// Scratch memory for a heap of segments, which orders only as many as the budget reaches.
pub struct Basket<'a> {
    heap: &'a mut [usize],
}

impl<'a> Basket<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self { heap: arena.take(capacity) }
    }

    /// Calls `buy` with each segment bought and the money spent on it, best first.
    pub fn fill(&mut self, appeals: &[f64], limits: &[f64], budget: f64, mut buy: impl FnMut(usize, f64)) {
        let Some(best) = position_of_highest(appeals) else { return };
        if limits[best] >= budget {
            return buy(best, budget);
        }
        let heap = &mut self.heap[..appeals.len()];
        heap.iter_mut().enumerate().for_each(|(segment, slot)| *slot = segment);
        (0..heap.len() / 2).rev().for_each(|parent| sift_down(heap, parent, appeals));
        let mut left = budget;
        for last in (0..heap.len()).rev() {
            let best = heap[0];
            buy(best, limits[best].min(left));
            left -= limits[best];
            if left <= 0.0 {
                return;
            }
            heap[0] = heap[last];
            sift_down(&mut heap[..last], 0, appeals);
        }
    }
}

/// Most of a linear market's time goes here, so the maximum is taken in independent lanes, and found again in one.
fn position_of_highest(keys: &[f64]) -> Option<usize> {
    const LANES: usize = 8;
    let higher = |a: f64, b: f64| if a > b { a } else { b };
    let (blocks, rest) = keys.as_chunks::<LANES>();
    let mut lanes = [f64::NEG_INFINITY; LANES];
    for block in blocks {
        lanes = core::array::from_fn(|lane| higher(lanes[lane], block[lane]));
    }
    let highest = lanes.iter().chain(rest).copied().fold(f64::NEG_INFINITY, higher);
    let in_lane = |lane: usize| Some(LANES * blocks.iter().position(|block| block[lane] == highest)? + lane);
    let in_rest = || Some(LANES * blocks.len() + rest.iter().position(|&key| key == highest)?);
    lanes.iter().position(|&key| key == highest).and_then(in_lane).or_else(in_rest)
}

fn sift_down(heap: &mut [usize], mut parent: usize, keys: &[f64]) {
    while parent < heap.len() / 2 {
        let left = 2 * parent + 1;
        let child = left + usize::from(left + 1 < heap.len() && keys[heap[left + 1]] > keys[heap[left]]);
        if keys[heap[child]] <= keys[heap[parent]] {
            return;
        }
        heap.swap(parent, child);
        parent = child;
    }
}
