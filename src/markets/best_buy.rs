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
    /// The nodes, group by group, and where each group ends among them.
    order: &'a mut [usize],
    ends: &'a mut [usize],
    groups: usize,
    /// The edge from each node to an earlier one of its group, if there is one.
    parent: &'a mut [usize],
    /// Whether a group has been joined to another since the groups were found.
    joined: &'a mut [bool],
    /// Whether any segment has been full since the last reset.
    has_full: bool,
}

impl<'a> BestBuy<'a> {
    pub fn carve(arena: &mut Arena<'a>, goods: usize, nodes: usize, capacity: usize) -> Self {
        let [level, target] = core::array::from_fn(|_| arena.take(nodes));
        let [group, first, order, ends, parent] = core::array::from_fn(|_| arena.take(nodes));
        let [full, tied] = core::array::from_fn(|_| arena.take(capacity));
        let (next, joined, groups, groups_with_goods) = (arena.take(capacity), arena.take(nodes), 0, 0);
        Self {
            level,
            group,
            groups_with_goods,
            full,
            tied,
            first,
            next,
            goods,
            target,
            order,
            ends,
            groups,
            parent,
            joined,
            has_full: false,
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.level[..self.goods]
    }

    /// The nodes of a group.
    pub fn members(&self, group: usize) -> &[usize] {
        &self.order[group.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[group]]
    }

    /// A spanning tree of each group, from its leaves inwards.
    pub fn tree_edges(&self) -> impl Iterator<Item = usize> {
        self.order.iter().rev().map(|&node| self.parent[node]).filter(|&edge| edge != NONE)
    }

    /// A linear market has no full segment, and so is spared the read.
    #[inline]
    fn is_full(&self, segment: usize) -> bool {
        self.has_full && self.full[segment]
    }

    /// The full segments at a node.
    pub fn full_at(&self, segments: &Segments<'_>, node: usize) -> impl Iterator<Item = usize> {
        let (own, listed) = match node.checked_sub(self.goods) {
            _ if !self.has_full => (0..0, &[][..]),
            Some(buyer) => (segments.rows.slots_of(buyer), &[][..]),
            None => (0..0, &segments.columns.index[segments.columns.slots_of(node)]),
        };
        own.chain(listed.iter().copied()).filter(|&segment| self.full[segment])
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
        self.has_full = self.full.contains(&true);
        self.first[..self.goods].fill(NONE);
        for buyer in self.goods..self.first.len() {
            let edge = core::mem::replace(&mut self.first[buyer], NONE);
            if edge != NONE {
                self.tie(segments, edge);
            }
        }
    }

    /// Unties each edge with just one end on the `cheap` side. It becomes full if that end is its good.
    pub fn cut(&mut self, segments: &Segments<'_>, cheap: impl Fn(usize) -> bool) {
        self.first[..self.goods].fill(NONE);
        for buyer in self.goods..self.first.len() {
            let mut edge = core::mem::replace(&mut self.first[buyer], NONE);
            while edge != NONE {
                let (next, is_cheap) = (self.next_edge(buyer, edge), cheap(segments.rows.column[edge]));
                if is_cheap == cheap(buyer) {
                    self.tie(segments, edge);
                } else {
                    (self.tied[edge], self.full[edge]) = (false, is_cheap);
                    self.has_full |= is_cheap;
                }
                edge = next;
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
        let full = if self.has_full { &*self.full } else { &[] };
        let blocks = full.chunks(BLOCK).enumerate().filter(|(_, block)| block.iter().fold(false, |a, b| a | b));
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
        let mut placed = 0;
        self.groups = 0;
        for root in 0..self.group.len() {
            if self.group[root] == NONE {
                placed = self.spread(segments, root, placed);
                self.ends[self.groups] = placed;
                self.groups += 1;
            }
            if root < self.goods {
                self.groups_with_goods = self.groups;
            }
        }
    }

    /// Lists a new group from place `start` on, and returns where it ends.
    fn spread(&mut self, segments: &Segments<'_>, root: usize, start: usize) -> usize {
        let (group, mut done, mut queued) = (self.groups, start, start + 1);
        (self.group[root], self.order[start], self.parent[root]) = (group, root, NONE);
        while done < queued {
            let node = self.order[done];
            done += 1;
            let mut edge = self.first[node];
            while edge != NONE {
                let ([good, buyer], rate, level) = (segments.ends(edge), segments.rows.value[edge], self.level[node]);
                let (other, level) = if node == good { (buyer, level / rate) } else { (good, level * rate) };
                if self.group[other] == NONE {
                    (self.group[other], self.level[other], self.order[queued]) = (group, level, other);
                    self.parent[other] = edge;
                    queued += 1;
                }
                edge = self.next_edge(node, edge);
            }
        }
        queued
    }

    /// Scales one group after another by `scale_of` it, or until a segment to another group becomes tied. Both groups then
    /// stay where they are. Returns whether any were joined so.
    pub fn relax(&mut self, segments: &Segments<'_>, scale_of: impl Fn(&Self, usize) -> f64) -> bool {
        self.joined.fill(false);
        for group in 0..self.groups {
            if self.joined[group] {
                continue;
            }
            let mut scale = scale_of(self, group);
            // A move within rounding error can pass no segment by more than a tie.
            if (scale - 1.0).abs() > 0.1 * TIE
                && let Some((segment, reach)) = self.nearest_tie(segments, group, scale)
            {
                scale = if scale > 1.0 { reach } else { 1.0 / reach };
                self.tie(segments, segment);
                segments.ends(segment).iter().for_each(|&node| self.joined[self.group[node]] = true);
            } else if group >= self.groups_with_goods {
                continue;
            }
            for place in self.ends[group] - self.members(group).len()..self.ends[group] {
                self.level[self.order[place]] *= scale;
            }
        }
        self.joined.contains(&true)
    }

    /// The first segment to become tied as one group alone moves towards `scale`, and the factor by which it has moved.
    fn nearest_tie(&self, segments: &Segments<'_>, group: usize, scale: f64) -> Option<(usize, f64)> {
        let (rises, mut nearest, mut reach) = (scale > 1.0, None, scale.max(1.0 / scale));
        let mut meet = |segment: usize, other: usize, low: f64, high: f64| {
            if high < reach * low && self.group[other] != group {
                (nearest, reach) = (Some(segment), high / low);
            }
        };
        let (rows, columns) = (&segments.rows, &segments.columns);
        for &node in self.members(group) {
            let level = self.level[node];
            // A buyer who rises, or a good that falls, comes nearer to its empty segments. Otherwise it is the full ones.
            match node.checked_sub(self.goods) {
                Some(buyer) if rises => {
                    for slot in rows.slots_of(buyer).filter(|&slot| !self.is_full(slot)) {
                        meet(slot, rows.column[slot], rows.value[slot] * level, self.level[rows.column[slot]]);
                    }
                }
                None if !rises => {
                    for slot in columns.slots_of(node).filter(|&slot| !self.is_full(columns.index[slot])) {
                        let buyer = self.goods + columns.column[slot];
                        meet(columns.index[slot], buyer, columns.value[slot] * self.level[buyer], level);
                    }
                }
                _ => {
                    for segment in self.full_at(segments, node) {
                        let [good, buyer] = segments.ends(segment);
                        let other = if rises { buyer } else { good };
                        meet(segment, other, self.level[good], rows.value[segment] * self.level[buyer]);
                    }
                }
            }
        }
        nearest.map(|segment| (segment, reach))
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
        for buyer in self.goods..self.level.len() {
            let (slots, margin) = (segments.rows.slots_of(buyer - self.goods), self.level[buyer]);
            let wants = segments.rows.value[slots.clone()].iter().zip(&segments.rows.column[slots.clone()]);
            for (segment, (rate, &good)) in slots.zip(wants) {
                let (bid, value, is_full) = (rate * margin, self.level[good], self.is_full(segment));
                let reaches = if is_full { bid <= value * (1.0 + TIE) } else { bid >= value * (1.0 - TIE) };
                if reaches && !self.tied[segment] && self.group[good] == self.group[buyer] {
                    self.tie(segments, segment);
                }
            }
        }
    }
}
