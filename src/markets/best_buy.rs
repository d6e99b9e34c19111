//! The best-buy graph: which segments a buyer fills, which it leaves empty, and which are tied at its margin.
//!
//! Goods and buyers are the nodes, and tied segments the edges. Each node has a *level*: a good's value, or the money
//! that a buyer pays for a unit of utility at the margin. A segment is tied when rate * buyer's level = good's level, so
//! the levels in a connected *group* are fixed up to one scale.

use super::NONE;
use super::segments::Segments;
use crate::arena::Arena;

/// Ratios that differ by less than this are tied. It covers the rounding along a path of the graph.
const TIE: f64 = 1e-13;

pub struct BestBuy<'a> {
    pub level: &'a mut [f64],
    /// Each node's group, counted from 0. The groups that hold a good come first.
    pub group: &'a mut [usize],
    pub groups_with_goods: usize,
    /// Whether a segment is bought up to its limit, and not tied.
    pub full: &'a mut [bool],
    pub tied: &'a mut [bool],
    /// Each node's first edge, and each edge's successors at its good and at its buyer.
    first: &'a mut [usize],
    next: &'a mut [[usize; 2]],
    goods: usize,
    target: &'a mut [f64],
    queue: &'a mut [usize],
}

impl<'a> BestBuy<'a> {
    pub fn carve(arena: &mut Arena<'a>, goods: usize, nodes: usize, capacity: usize) -> Self {
        let [level, target] = core::array::from_fn(|_| arena.take(nodes));
        let [group, first, queue] = core::array::from_fn(|_| arena.take(nodes));
        let [full, tied] = core::array::from_fn(|_| arena.take(capacity));
        Self { level, group, groups_with_goods: 0, full, tied, first, next: arena.take(capacity), goods, target, queue }
    }

    /// The graph at `values`, with one edge for each buyer: the last segment bought.
    pub fn reset(&mut self, segments: &mut Segments<'_>, values: &[f64]) {
        self.full.fill(false);
        self.tied.fill(false);
        self.level.fill(1.0);
        self.level[..self.goods].copy_from_slice(values);
        self.first.fill(NONE);
        segments.demand(values, |purchase| {
            let buyer = self.goods + purchase.buyer;
            let earlier = core::mem::replace(&mut self.first[buyer], purchase.segment);
            if earlier != NONE {
                (self.tied[earlier], self.full[earlier]) = (false, true);
            }
            (self.tied[purchase.segment], self.level[buyer]) = (true, 1.0 / purchase.appeal);
        });
        self.relink(segments);
    }

    /// Rebuilds the lists of edges from `tied`.
    pub fn relink(&mut self, segments: &Segments<'_>) {
        self.first.fill(NONE);
        for segment in segments.rows.slots() {
            if self.tied[segment] {
                self.tie(segments, segment);
            }
        }
    }

    fn tie(&mut self, segments: &Segments<'_>, segment: usize) {
        (self.tied[segment], self.full[segment]) = (true, false);
        self.next[segment] = segments.ends(segment).map(|node| core::mem::replace(&mut self.first[node], segment));
    }

    pub fn full_segments(&self) -> impl Iterator<Item = usize> {
        // Most segments are not full, and a block of those is passed over in a few instructions.
        const BLOCK: usize = 64;
        let blocks = self.full.chunks(BLOCK).enumerate().filter(|(_, block)| block.iter().fold(false, |a, b| a | b));
        blocks.flat_map(|(i, block)| (0..block.len()).filter(|&k| block[k]).map(move |k| i * BLOCK + k))
    }

    pub fn first_edge(&self, node: usize) -> usize {
        self.first[node]
    }

    pub fn next_edge(&self, node: usize, edge: usize) -> usize {
        self.next[edge][usize::from(node >= self.goods)]
    }

    /// Labels the groups, and recomputes the levels in each from its first node, so that rounding never piles up.
    pub fn find_groups(&mut self, segments: &Segments<'_>) {
        self.group.fill(NONE);
        let mut groups = 0;
        for root in 0..self.group.len() {
            if self.group[root] == NONE {
                self.spread(segments, root, groups);
                groups += 1;
            }
            if root < self.goods {
                self.groups_with_goods = groups;
            }
        }
    }

    fn spread(&mut self, segments: &Segments<'_>, root: usize, group: usize) {
        (self.group[root], self.queue[0]) = (group, root);
        let (mut done, mut queued) = (0, 1);
        while done < queued {
            let node = self.queue[done];
            done += 1;
            let mut edge = self.first[node];
            while edge != NONE {
                let ([good, buyer], rate, level) = (segments.ends(edge), segments.rows.value[edge], self.level[node]);
                let (other, level) = if node == good { (buyer, level / rate) } else { (good, level * rate) };
                if self.group[other] == NONE {
                    (self.group[other], self.level[other], self.queue[queued]) = (group, level, other);
                    queued += 1;
                }
                edge = self.next_edge(node, edge);
            }
        }
    }

    /// Moves the levels in a straight line towards `scales` times themselves, with one scale for each group that has
    /// goods. Returns true on arrival, and false if a segment became tied first, which joins two groups.
    pub fn advance(&mut self, segments: &Segments<'_>, scales: &[f64]) -> bool {
        for ((target, level), &group) in self.target.iter_mut().zip(&*self.level).zip(&*self.group) {
            *target = level * scales.get(group).unwrap_or(&1.0);
        }
        let Some((segment, odds)) = self.first_obstacle(segments) else {
            self.level.copy_from_slice(self.target);
            return true;
        };
        if odds < f64::INFINITY {
            let (stay, go) = (odds / (1.0 + odds), 1.0 / (1.0 + odds));
            self.level.iter_mut().zip(&*self.target).for_each(|(level, target)| *level = stay * *level + go * target);
        }
        self.tie(segments, segment);
        false
    }

    /// The first segment to become tied on the way to the target, with the ratio of the way left to the way gone.
    /// Unlike a share of the way, that ratio is accurate at both ends.
    fn first_obstacle(&self, segments: &Segments<'_>) -> Option<(usize, f64)> {
        let (mut obstacle, mut earliest) = (None, -1.0);
        let target = &self.target[..self.goods];
        for buyer in 0..segments.buyers() {
            let (slots, node) = (segments.rows.slots_of(buyer), self.goods + buyer);
            let (rates, goods) = (&segments.rows.value[slots.clone()], &segments.rows.column[slots.clone()]);
            let margin = self.target[node];
            for (k, ((rate, &good), &full)) in rates.iter().zip(goods).zip(&self.full[slots.clone()]).enumerate() {
                if (rate * margin > target[good]) == full || self.group[good] == self.group[node] {
                    continue;
                }
                let sign = if full { -1.0 } else { 1.0 };
                let overshoot = sign * (rate * margin - target[good]);
                let room = sign * (self.level[good] - rate * self.level[node]);
                let odds = if room > 0.0 { overshoot / room } else { f64::INFINITY };
                if overshoot > 0.0 && odds > earliest {
                    (obstacle, earliest) = (Some(slots.start + k), odds);
                }
            }
        }
        obstacle.map(|segment| (segment, earliest))
    }

    /// Adds the ties inside groups. They do not bind the levels, but a flow may need them.
    pub fn close_cycles(&mut self, segments: &Segments<'_>) {
        for segment in segments.rows.slots() {
            let [good, buyer] = segments.ends(segment);
            let (bid, value) = (segments.rows.value[segment] * self.level[buyer], self.level[good]);
            let reaches = if self.full[segment] { bid <= value * (1.0 + TIE) } else { bid >= value * (1.0 - TIE) };
            if reaches && !self.tied[segment] && self.group[good] == self.group[buyer] {
                self.tie(segments, segment);
            }
        }
    }
}
