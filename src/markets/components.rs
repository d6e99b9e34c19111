//! Strong components of a directed graph, by Tarjan's algorithm with its stacks in the arena.

use super::NONE;
use crate::arena::Arena;

pub struct Components<'a> {
    /// For each node, the node that stands for its component.
    pub label: &'a mut [usize],
    /// The nodes, component by component. No edge leads to a later component.
    pub order: &'a mut [usize],
    /// When a node was first seen, and the earliest such time among the open nodes that it is known to reach.
    seen: &'a mut [usize],
    low: &'a mut [usize],
    parent: &'a mut [usize],
    edges_done: &'a mut [usize],
    /// The nodes seen whose components are not complete.
    open: &'a mut [usize],
}

impl<'a> Components<'a> {
    pub fn carve(arena: &mut Arena<'a>, nodes: usize) -> Self {
        let [label, order, seen, low, parent, edges_done, open] = core::array::from_fn(|_| arena.take(nodes));
        Self { label, order, seen, low, parent, edges_done, open }
    }

    /// `successor(node, k)` is the end of the node's edge number `k`, if it has so many.
    pub fn find(&mut self, successor: impl Fn(usize, usize) -> Option<usize>) {
        self.label.fill(NONE);
        self.seen.fill(NONE);
        self.parent.fill(NONE);
        self.edges_done.fill(0);
        let (mut open, mut closed) = (0, 0);
        for root in 0..self.label.len() {
            let mut node = if self.seen[root] == NONE { root } else { NONE };
            while node != NONE {
                if self.seen[node] == NONE {
                    (self.seen[node], self.low[node], self.open[open]) = (open + closed, open + closed, node);
                    open += 1;
                }
                match successor(node, self.edges_done[node]) {
                    // The edge is looked at again on the way back.
                    Some(next) if self.seen[next] == NONE => (self.parent[next], node) = (node, next),
                    Some(next) => {
                        if self.label[next] == NONE {
                            self.low[node] = self.low[node].min(self.low[next]);
                        }
                        self.edges_done[node] += 1;
                    }
                    None => {
                        while self.low[node] == self.seen[node] && self.label[node] == NONE {
                            open -= 1;
                            (self.label[self.open[open]], self.order[closed]) = (node, self.open[open]);
                            closed += 1;
                        }
                        node = self.parent[node];
                    }
                }
            }
        }
    }
}
