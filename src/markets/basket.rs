//! A buyer's best use of a budget: segments in order of utility for money, each up to its limit.

use core::ops::Range;

use crate::arena::Arena;

/// Scratch memory for a heap of segments, which orders only as many as the budget reaches.
pub struct Basket<'a> {
    heap: &'a mut [usize],
}

impl<'a> Basket<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self { heap: arena.take(capacity) }
    }

    /// Calls `buy` with each segment bought and the money spent on it, and returns the last, marginal one.
    pub fn fill(
        &mut self,
        segments: Range<usize>,
        limits: &[f64],
        budget: f64,
        appeal: impl Fn(usize) -> f64,
        mut buy: impl FnMut(usize, f64),
    ) -> Option<usize> {
        let (mut best, mut highest) = (segments.clone().next()?, f64::NEG_INFINITY);
        for segment in segments.clone() {
            let appeal = appeal(segment);
            if appeal > highest {
                core::hint::cold_path();
                (best, highest) = (segment, appeal);
            }
        }
        if limits[best] >= budget {
            buy(best, budget);
            return Some(best);
        }

        let heap = &mut self.heap[..segments.len()];
        heap.iter_mut().zip(segments).for_each(|(slot, segment)| *slot = segment);
        (0..heap.len() / 2).rev().for_each(|parent| sift_down(heap, parent, &appeal));
        let mut left = budget;
        for last in (0..heap.len()).rev() {
            best = heap[0];
            buy(best, limits[best].min(left));
            left -= limits[best];
            if left <= 0.0 {
                break;
            }
            heap[0] = heap[last];
            sift_down(&mut heap[..last], 0, &appeal);
        }
        Some(best)
    }
}

fn sift_down(heap: &mut [usize], mut parent: usize, key: impl Fn(usize) -> f64) {
    while parent < heap.len() / 2 {
        let left = 2 * parent + 1;
        let child = left + usize::from(left + 1 < heap.len() && key(heap[left + 1]) > key(heap[left]));
        if key(heap[child]) <= key(heap[parent]) {
            return;
        }
        heap.swap(parent, child);
        parent = child;
    }
}
