//! Rows with weights, as a search composes them.

use super::row::Row;
use crate::arena::Arena;
use crate::rounding::two_sum;

/// Only an equality's weight should be negative. Faces and the ceiling take no part in a proof.
pub struct Combination<'a> {
    pub len: usize,
    pub tags: &'a mut [u64],
    /// Each weight with its tail.
    pub weights: &'a mut [[f64; 2]],
}

/// The same, to read.
#[derive(Clone, Copy)]
pub struct Weights<'w> {
    pub tags: &'w [u64],
    pub weights: &'w [[f64; 2]],
}

impl<'w> Weights<'w> {
    /// The entries of non-zero weight.
    pub fn iter(self) -> impl Iterator<Item = (Row, [f64; 2])> + Clone + use<'w> {
        let entries = self.tags.iter().zip(self.weights);
        entries.filter(|(_, weight)| weight[0] != 0.0).map(|(&tag, &weight)| (Row::from_tag(tag), weight))
    }
}

impl<'a> Combination<'a> {
    pub fn carve(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self { len: 0, tags: arena.take(capacity), weights: arena.take(capacity) }
    }

    pub fn push(&mut self, row: Row, weight: f64) {
        (self.tags[self.len], self.weights[self.len]) = (row.tag(), [weight, 0.0]);
        self.len += 1;
    }

    /// Adds to a row's weight, unless the row is new and there is no room.
    pub fn add(&mut self, row: Row, change: f64) {
        match self.tags[..self.len].iter().position(|&tag| tag == row.tag()) {
            Some(k) => self.adjust(k, change),
            None if self.len < self.tags.len() => self.push(row, change),
            None => {}
        }
    }

    /// Adds to the k-th weight, which stays at 0 or above unless it is an equality's. The tail stays below the weight's last
    /// digit, so the sum has the weight's sign.
    pub fn adjust(&mut self, k: usize, change: f64) {
        let (head, error) = two_sum(self.weights[k][0], change);
        let (head, tail) = two_sum(head, error + self.weights[k][1]);
        let signed = matches!(Row::from_tag(self.tags[k]), Row::Equality(_));
        self.weights[k] = if head < 0.0 && !signed { [0.0; 2] } else { [head, tail] };
    }

    pub fn weights(&self) -> Weights<'_> {
        Weights { tags: &self.tags[..self.len], weights: &self.weights[..self.len] }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Row, [f64; 2])> {
        self.weights().iter()
    }
}
