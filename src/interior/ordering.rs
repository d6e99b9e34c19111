//! The order of elimination, by minimum degree, and the pattern of the factor that follows from it.
//!
//! Eliminating a node joins its neighbours in a clique, which is the pattern of its column of L. A later node's neighbours
//! are then its own, together with the cliques that have absorbed those (George and Liu's quotient graph). Degrees are not
//! kept up to date. Each node has an estimate from below, and is counted only when that is the least.
//!
//! Nodes with nearly the same pattern are eliminated together, as a supernode: a dense block of columns of L.

use core::ops::Range;

use super::NONE;
use super::matrix::Graph;
use super::queue::{Queue, bucket};
use crate::arena::{Arena, Growing};
use crate::linalg::Alarm;
use crate::tuning::ordering::*;

/// The supernodes, in the order of their elimination.
pub struct Order<'a> {
    pub nodes: &'a [u32],
    /// The supernode of each node.
    pub owners: &'a mut [u32],
    /// For each supernode and one more: where it starts in `nodes`, and in `patterns`.
    pub starts: &'a [[u32; 2]],
    /// For each supernode, the later nodes at which its columns have entries.
    pub patterns: &'a [u32],
}

/// Orders a graph whose first `equalities` rows have a diagonal of 0.
pub fn order<'a>(arena: &mut Arena<'a>, alarm: Alarm<'_>, graph: &Graph<'_>, equalities: usize) -> Option<Order<'a>> {
    let len = graph.len();
    let mut work = Elimination {
        graph,
        alarm,
        equalities,
        queue: Queue::carve(arena, len)?,
        nodes: arena.try_take(len)?,
        eliminated: 0,
        owners: arena.try_take(len)?,
        absorbers: arena.try_take(len)?,
        starts: Growing::carve(arena, len + 1),
        marks: arena.try_take(len)?,
        visits: arena.try_take(len)?,
        clock: 0,
        clique: 0,
        awaited: arena.try_take(equalities)?,
        is_awaited: arena.try_take(graph.matrix.cols)?,
    };
    let patterns = arena.take_list(|patterns| work.run(patterns))?;
    Some(Order { nodes: work.nodes, owners: work.owners, starts: work.starts.into_slice(), patterns })
}

struct Elimination<'g, 'a> {
    graph: &'g Graph<'g>,
    alarm: Alarm<'g>,
    equalities: usize,
    /// The nodes that may be eliminated, by their estimated degrees.
    queue: Queue<'a>,
    /// The order so far.
    nodes: &'a mut [u32],
    eliminated: usize,
    /// The supernode of each node that has been eliminated, or `NONE`.
    owners: &'a mut [u32],
    /// For each supernode, a later one whose clique holds all that is left of its own; or itself.
    absorbers: &'a mut [u32],
    starts: Growing<'a, [u32; 2]>,
    /// A node is in the clique that is being gathered if its mark is `clique`.
    marks: &'a mut [u32],
    clique: u32,
    /// The `clock` at which each supernode's clique was last read.
    visits: &'a mut [u32],
    clock: u32,
    /// An equality has no pivot of its own, so it awaits its columns. These are the counts of those that are left.
    awaited: &'a mut [u32],
    /// A column in very many equalities is not awaited, since it would join them all in one clique.
    is_awaited: &'a mut [bool],
}

impl Elimination<'_, '_> {
    fn run(&mut self, patterns: &mut Growing<'_, u32>) -> Option<()> {
        self.begin();
        self.starts.push([0, 0])?;
        while self.eliminated < self.graph.len() {
            let (start, first) = (patterns.len(), self.eliminated);
            let pivot = self.choose(patterns)?;
            let left = self.graph.len() - self.eliminated;
            match pivot.filter(|_| ((patterns.len() - start + 1) as f64) < DENSE * left as f64) {
                Some(pivot) => {
                    self.eliminate(pivot);
                    self.amalgamate(patterns, start)?;
                    self.close(patterns, start, (self.eliminated - first) as u32);
                }
                None => {
                    patterns.truncate(start);
                    self.take_rest();
                }
            }
            self.starts.push([self.eliminated as u32, u32::try_from(patterns.len()).ok()?])?;
        }
        Some(())
    }

    /// The number of the equality that a node is, if it is one.
    fn equality(&self, node: usize) -> Option<usize> {
        node.checked_sub(self.graph.matrix.cols).filter(|&row| row < self.equalities)
    }

    fn begin(&mut self) {
        let graph = self.graph;
        self.owners.fill(NONE);
        for column in 0..graph.matrix.cols {
            let rows = graph.neighbours(column);
            let equalities = &rows[..rows.partition_point(|&node| self.equality(node as usize).is_some())];
            self.is_awaited[column] = equalities.len() <= MOST_EQUALITIES;
            for &node in equalities.iter().filter(|_| self.is_awaited[column]) {
                self.awaited[node as usize - graph.matrix.cols] += 1;
            }
        }
        for node in (0..graph.len()).rev() {
            self.queue.set_key(node, graph.neighbours(node).len() as u32);
            if self.equality(node).is_none() {
                self.queue.insert(node);
            }
        }
    }

    /// Finds a node of about the least degree, if any is queued, and appends its neighbours to `patterns`.
    fn choose(&mut self, patterns: &mut Growing<'_, u32>) -> Option<Option<usize>> {
        let start = patterns.len();
        while let Some(node) = self.queue.first() {
            let key = self.queue.key(node);
            self.clique += 1;
            self.marks[node] = self.clique;
            let read = self.gather(patterns, node, 2 * key as usize + 8)?;
            let degree = patterns.len() - start;
            if bucket(degree as u32) <= bucket(key) {
                return Some(Some(node));
            }
            self.postpone(node, degree, read);
            patterns.truncate(start);
        }
        Some(None)
    }

    /// Raises a node's estimate to `degree`, or further if counting it meant reading many entries. The estimate falls by 1
    /// with each neighbour that goes, so those eliminations pay for the next count.
    fn postpone(&mut self, node: usize, degree: usize, read: usize) {
        self.queue.set_key(node, degree.max(read / READS_PER_DEGREE) as u32);
    }

    /// The supernode whose clique has absorbed that of `supernode`.
    #[inline]
    fn root(&mut self, mut supernode: u32) -> usize {
        while self.absorbers[supernode as usize] != supernode {
            let above = self.absorbers[self.absorbers[supernode as usize] as usize];
            (self.absorbers[supernode as usize], supernode) = (above, above);
        }
        supernode as usize
    }

    /// Appends the neighbours of `node` that the clique lacks, and stops soon after `most`. Returns the entries read.
    fn gather(&mut self, patterns: &mut Growing<'_, u32>, node: usize, most: usize) -> Option<usize> {
        let (graph, end, mut read) = (self.graph, patterns.len() + most, 0);
        self.clock += 1;
        for &neighbour in graph.neighbours(node) {
            read += 1;
            if self.owners[neighbour as usize] == NONE {
                self.add(patterns, neighbour)?;
            } else {
                let root = self.root(self.owners[neighbour as usize]);
                // The supernode that is being gathered has no end yet, and its clique is all there.
                if let Some(&[_, to]) = self.starts.get(root + 1).filter(|_| self.visits[root] != self.clock) {
                    let span = self.starts[root][1] as usize..to as usize;
                    (self.visits[root], read) = (self.clock, read + span.len());
                    self.add_all(patterns, span)?;
                }
            }
            if patterns.len() > end {
                break;
            }
        }
        self.alarm.allows_entries(read).map(|()| read)
    }

    #[inline(always)]
    fn add(&mut self, patterns: &mut Growing<'_, u32>, node: u32) -> Option<()> {
        let is_new = core::mem::replace(&mut self.marks[node as usize], self.clique) != self.clique;
        if is_new { patterns.push(node) } else { Some(()) }
    }

    /// Adds the nodes in a `span` of the patterns. Cliques overlap, so most of the work is to pass over those that are in already.
    fn add_all(&mut self, patterns: &mut Growing<'_, u32>, mut span: Range<usize>) -> Option<()> {
        while let Some(known) = patterns[span.clone()].iter().position(|&node| self.marks[node as usize] != self.clique)
        {
            self.add(patterns, patterns[span.start + known])?;
            span.start += known + 1;
        }
        Some(())
    }

    /// Makes `node` the next of the supernode that is being gathered.
    fn eliminate(&mut self, node: usize) {
        let (graph, supernode) = (self.graph, self.starts.len() - 1);
        self.queue.remove(node);
        (self.nodes[self.eliminated], self.eliminated) = (node as u32, self.eliminated + 1);
        (self.owners[node], self.absorbers[supernode]) = (supernode as u32, supernode as u32);
        let is_awaited = self.is_awaited.get(node) == Some(&true);
        for neighbour in graph.neighbours(node).iter().map(|&neighbour| neighbour as usize) {
            if self.owners[neighbour] != NONE {
                let root = self.root(self.owners[neighbour]);
                self.absorbers[root] = supernode as u32;
            } else if is_awaited && let Some(row) = self.equality(neighbour) {
                self.awaited[row] -= 1;
                if self.awaited[row] == 0 {
                    self.queue.insert(neighbour);
                }
            }
        }
    }

    /// Eliminates the nodes of the clique that have few neighbours outside it. Each of those costs a row of zeros.
    fn amalgamate(&mut self, patterns: &mut Growing<'_, u32>, start: usize) -> Option<()> {
        let (mut width, mut zeros, mut at) = (1, 0, start);
        while let Some(node) = patterns.get(at).map(|&node| node as usize) {
            let (end, below) = (patterns.len(), patterns.len() - start + 1 - width);
            at += 1;
            let entries = width * (width / 2 + below);
            let most = (entries / ZEROS).saturating_sub(zeros) / width;
            if self.queue.key(node) as usize > below + width + most || !self.queue.holds(node) {
                continue;
            }
            let read = self.gather(patterns, node, most)?;
            let outside = patterns.len() - end;
            if outside <= most {
                self.eliminate(node);
                (width, zeros) = (width + 1, zeros + outside * width);
            } else {
                patterns[end..].iter().for_each(|&node| self.marks[node as usize] = 0);
                patterns.truncate(end);
                self.postpone(node, (below + width + outside - 1).max(self.queue.key(node) as usize), read);
            }
        }
        Some(())
    }

    /// Leaves the supernode's own nodes out of its clique, and lowers the estimates of the others.
    fn close(&mut self, patterns: &mut Growing<'_, u32>, start: usize, width: u32) {
        let (mut end, others) = (start, (patterns.len() - start) as u32 + 1 - width);
        for at in start..patterns.len() {
            let node = patterns[at] as usize;
            if self.owners[node] == NONE {
                (patterns[end], end) = (node as u32, end + 1);
                self.queue.set_key(node, self.queue.key(node).saturating_sub(width).max(others - 1));
            }
        }
        patterns.truncate(end);
    }

    /// Makes one supernode of all that is left. Of columns and inequalities, the kind that has mostly gone comes first. That
    /// completes the normal equations, whose rounding is known to be benign.
    fn take_rest(&mut self) {
        let (cols, len) = (self.graph.matrix.cols, self.graph.len());
        let gone = self.owners[..cols].iter().filter(|&&owner| owner != NONE).count();
        let (columns, equalities, inequalities) = (0..cols, cols..cols + self.equalities, cols + self.equalities..len);
        let rows_first = (self.eliminated - gone) * cols >= gone * inequalities.len();
        for kind in if rows_first { [inequalities, columns, equalities] } else { [columns, inequalities, equalities] } {
            for node in kind {
                if self.owners[node] == NONE {
                    self.owners[node] = self.starts.len() as u32 - 1;
                    (self.nodes[self.eliminated], self.eliminated) = (node as u32, self.eliminated + 1);
                }
            }
        }
    }
}
