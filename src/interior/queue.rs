//! A priority queue of nodes, in buckets of about equal keys.

use super::NONE;
use crate::arena::Arena;

/// Four buckets for each power of two.
const BUCKETS: usize = 128;

/// The bucket of a key. The keys in one differ by a quarter at most.
#[inline]
pub fn bucket(key: u32) -> usize {
    let shift = (key | 4).ilog2() - 2;
    (4 * shift + (key >> shift)) as usize
}

pub struct Queue<'a> {
    keys: &'a mut [u32],
    /// Circular lists of the nodes, and then of a head for each bucket. A node that is not queued has `NONE`.
    next: &'a mut [u32],
    previous: &'a mut [u32],
    /// No earlier bucket holds a node.
    lowest: usize,
}

impl<'a> Queue<'a> {
    /// An empty queue.
    pub fn carve(arena: &mut Arena<'a>, nodes: usize) -> Option<Self> {
        let (keys, next, previous) =
            (arena.try_take(nodes)?, arena.try_take(nodes + BUCKETS)?, arena.try_take(nodes + BUCKETS)?);
        next[..nodes].fill(NONE);
        (nodes..nodes + BUCKETS).for_each(|head| (next[head], previous[head]) = (head as u32, head as u32));
        Some(Self { keys, next, previous, lowest: BUCKETS })
    }

    #[inline]
    pub fn key(&self, node: usize) -> u32 {
        self.keys[node]
    }

    #[inline]
    pub fn holds(&self, node: usize) -> bool {
        self.next[node] != NONE
    }

    /// Changes the key of a node, whether it is queued or not.
    #[inline]
    pub fn set_key(&mut self, node: usize, key: u32) {
        let old = core::mem::replace(&mut self.keys[node], key);
        if bucket(old) != bucket(key) && self.holds(node) {
            self.remove(node);
            self.insert(node);
        }
    }

    /// Puts a node last in its key's bucket.
    pub fn insert(&mut self, node: usize) {
        let bucket = bucket(self.keys[node]);
        let head = self.keys.len() + bucket;
        let last = core::mem::replace(&mut self.previous[head], node as u32);
        (self.next[last as usize], self.previous[node], self.next[node]) = (node as u32, last, head as u32);
        self.lowest = self.lowest.min(bucket);
    }

    pub fn remove(&mut self, node: usize) {
        let (next, previous) = (core::mem::replace(&mut self.next[node], NONE), self.previous[node]);
        (self.next[previous as usize], self.previous[next as usize]) = (next, previous);
    }

    /// The first node of the lowest bucket.
    pub fn first(&mut self) -> Option<usize> {
        let heads = &self.next[self.keys.len()..];
        self.lowest += heads[self.lowest..].iter().position(|&next| (next as usize) < self.keys.len())?;
        Some(heads[self.lowest] as usize)
    }
}
