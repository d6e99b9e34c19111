//! The pattern of the factor, with its supernodes in a postorder of their tree.
//!
//! Minimum degree sweeps the whole graph again and again. A postorder has the same fill, and finishes one subtree
//! before it begins the next, so the blocks that update each other lie close together in memory.

use super::matrix::Graph;
use super::ordering::{Order, order};
use crate::arena::Arena;
use crate::linalg::Alarm;
use crate::sort::sort_with;

/// The shape of L. A position is a place in the order of elimination.
pub struct Shape<'a> {
    /// The node at each position, and the position of each node.
    pub nodes: &'a [u32],
    pub positions: &'a [u32],
    /// The supernode at each position.
    pub owners: &'a [u32],
    /// For each supernode and one more: its first position, and where its pattern starts.
    starts: &'a [[u32; 2]],
    /// For each supernode, the later positions at which its columns have entries, in increasing order.
    patterns: &'a [u32],
}

impl<'a> Shape<'a> {
    /// Orders a graph whose first `equalities` rows have a diagonal of 0.
    pub fn of(arena: &mut Arena<'a>, alarm: Alarm<'_>, graph: &Graph<'_>, equalities: usize) -> Option<Self> {
        let Order { nodes: old_nodes, owners, starts: old_starts, patterns: old_patterns } =
            order(arena, alarm, graph, equalities)?;
        let (nodes, positions) = (arena.try_take::<u32>(graph.len())?, arena.try_take::<u32>(graph.len())?);
        let (starts, patterns) = (arena.try_take(old_starts.len())?, arena.try_take::<u32>(old_patterns.len())?);
        let span = |ends: &[[u32; 2]], k: usize| ends[0][k] as usize..ends[1][k] as usize;
        let parent = |old: usize| {
            let pattern = &old_patterns[span(&old_starts[old..], 1)];
            pattern.iter().map(|&node| owners[node as usize] as usize).min()
        };
        for (new, &old) in postorder(&mut arena.scope(), old_starts.len() - 1, parent)?.iter().enumerate() {
            let [own, pattern] = [0, 1].map(|k| span(&old_starts[old as usize..], k));
            let [first, from]: [u32; 2] = starts[new];
            starts[new + 1] = [first + own.len() as u32, from + pattern.len() as u32];
            nodes[span(&starts[new..], 0)].copy_from_slice(&old_nodes[own]);
            patterns[span(&starts[new..], 1)].copy_from_slice(&old_patterns[pattern]);
        }
        nodes.iter().zip(0..).for_each(|(&node, position)| positions[node as usize] = position);
        patterns.iter_mut().for_each(|node| *node = positions[*node as usize]);
        for (supernode, ends) in (0..).zip(starts.windows(2)) {
            alarm.allows_entries(span(ends, 1).len())?;
            owners[span(ends, 0)].fill(supernode);
            sort_with(&mut patterns[span(ends, 1)], |_, _| ());
        }
        Some(Self { nodes, positions, owners, starts, patterns })
    }

    pub fn supernodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// A supernode's first position, its width and its pattern.
    #[inline]
    pub fn supernode(&self, supernode: usize) -> (usize, usize, &'a [u32]) {
        let ([first, from], [end, to]) = (self.starts[supernode], self.starts[supernode + 1]);
        (first as usize, (end - first) as usize, &self.patterns[from as usize..to as usize])
    }
}

/// The members of a forest, each straight after its descendants. A `parent` has a higher number than its child.
fn postorder<'s>(arena: &mut Arena<'s>, len: usize, parent: impl Fn(usize) -> Option<usize>) -> Option<&'s [u32]> {
    // One more member stands above the roots.
    let [order, parents, sizes] = core::array::from_fn(|_| arena.take::<u32>(len + 1));
    arena.fits().then_some(())?;
    for member in 0..len {
        parents[member] = parent(member).unwrap_or(len) as u32;
        sizes[member] += 1;
        sizes[parents[member] as usize] += sizes[member];
    }
    // Once a member has its place, its size gives way to the end of the room that is left for its descendants.
    for member in (0..len).rev() {
        let (end, size) = (sizes[parents[member] as usize], sizes[member]);
        (sizes[parents[member] as usize], sizes[member]) = (end - size, end - 1);
        order[end as usize - 1] = member as u32;
    }
    Some(&order[..len])
}
