//! Routes the buyers' money along the best-buy graph (Dinic's maximum flow), or finds the cut that prevents it.

use super::NONE;
use super::best_buy::BestBuy;
use super::segments::Segments;
use crate::arena::Arena;

pub struct Flow<'a> {
    /// The money spent on each segment.
    pub spending: &'a mut [f64],
    /// The money that a buyer has left, or that a good takes beyond its value. Negative for a shortfall.
    excess: &'a mut [f64],
    /// The number of edges from a node to a shortfall.
    distance: &'a mut [usize],
    /// The edge that a node tries next.
    cursor: &'a mut [usize],
    /// The queue of a breadth-first search, or the path of a depth-first one.
    nodes: &'a mut [usize],
}

impl<'a> Flow<'a> {
    pub fn carve(arena: &mut Arena<'a>, nodes: usize, capacity: usize) -> Self {
        let (spending, excess) = (arena.take(capacity), arena.take(nodes));
        let [distance, cursor, nodes] = core::array::from_fn(|_| arena.take(nodes));
        Self { spending, excess, distance, cursor, nodes }
    }

    /// Whether all budgets can be spent and all goods paid for, up to rounding.
    pub fn clears(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>) -> bool {
        let values = &graph.level[..segments.goods];
        let sizes = || values.iter().chain(&*segments.budget);
        let signed = segments.asking(values).map(|value| -value).chain(segments.budget.iter().copied());
        self.excess.iter_mut().zip(signed).for_each(|(excess, signed)| *excess = signed);
        self.spending.fill(0.0);
        for segment in graph.full_segments() {
            let ([good, buyer], limit) = (segments.ends(segment), segments.limit[segment]);
            self.spending[segment] = limit;
            self.excess[good] += limit;
            self.excess[buyer] -= limit;
        }
        // On a forest this is already a maximum flow.
        for edge in graph.tree_edges() {
            let [good, buyer] = segments.ends(edge);
            let money = self.excess[buyer].min(-self.excess[good]).min(segments.limit[edge]).max(0.0);
            self.spending[edge] = money;
            self.excess[good] += money;
            self.excess[buyer] -= money;
        }
        self.maximise(segments, graph);

        // Rounding at a large node can leave more than a small node is worth. So each node may be off by a share of
        // its own size: first to cover every shortfall beyond that share, then to place every excess beyond it. The
        // second pass never undoes the first.
        let share = (2.0 * f64::EPSILON * (self.excess.len() as f64 + 16.0)).min(0.1 * super::TOLERANCE);
        let all_shares = share * sizes().sum::<f64>();
        if self.excess.iter().any(|&excess| excess < -all_shares) {
            return false;
        }
        self.excess.iter_mut().zip(sizes()).for_each(|(excess, size)| *excess += share * size);
        self.maximise(segments, graph);
        if self.excess.iter().any(|&excess| excess < 0.0) {
            return false;
        }
        self.excess.iter_mut().zip(sizes()).for_each(|(excess, size)| *excess -= 2.0 * share * size);
        self.maximise(segments, graph);
        self.excess.iter().all(|&excess| excess <= 0.0)
    }

    /// After a failure, unties the edges of the minimum cut, so that the side with too much money can become dearer.
    pub fn split(&self, segments: &Segments<'_>, graph: &mut BestBuy<'_>) {
        graph.cut(segments, |node| self.distance[node] != NONE);
    }

    /// The other end of `edge`, and how much more money can go there from `node`.
    fn residual(&self, segments: &Segments<'_>, node: usize, edge: usize) -> (usize, f64) {
        let [good, buyer] = segments.ends(edge);
        if node == buyer { (good, segments.limit[edge] - self.spending[edge]) } else { (buyer, self.spending[edge]) }
    }

    fn maximise(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>) {
        // Each round lengthens the shortest path, which has fewer edges than there are nodes.
        for _ in 0..=self.excess.len() {
            if !self.measure_distances(segments, graph) {
                return;
            }
            for source in 0..self.excess.len() {
                while self.excess[source] > 0.0 && self.distance[source] != NONE {
                    if let Some(length) = self.find_path(segments, graph, source) {
                        self.augment(segments, length);
                    }
                }
            }
        }
    }

    /// Returns whether any excess can reach a shortfall.
    fn measure_distances(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>) -> bool {
        let (mut done, mut queued, mut reached) = (0, 0, false);
        for (node, &excess) in self.excess.iter().enumerate() {
            (self.distance[node], self.cursor[node]) = (NONE, graph.first_edge(node));
            if excess < 0.0 {
                (self.distance[node], self.nodes[queued]) = (0, node);
                queued += 1;
            }
        }
        while done < queued {
            let node = self.nodes[done];
            done += 1;
            reached |= self.excess[node] > 0.0;
            let mut edge = graph.first_edge(node);
            while edge != NONE {
                let (other, _) = self.residual(segments, node, edge);
                if self.distance[other] == NONE && self.residual(segments, other, edge).1 > 0.0 {
                    (self.distance[other], self.nodes[queued]) = (self.distance[node] + 1, other);
                    queued += 1;
                }
                edge = graph.next_edge(node, edge);
            }
        }
        reached
    }

    /// Leaves a shortest path to a shortfall in `nodes[..=length]`, along the cursors. Dead ends lose their distance.
    fn find_path(&mut self, segments: &Segments<'_>, graph: &BestBuy<'_>, source: usize) -> Option<usize> {
        let mut length = 0;
        self.nodes[0] = source;
        loop {
            let node = self.nodes[length];
            if self.excess[node] < 0.0 {
                return Some(length);
            }
            let edge = self.cursor[node];
            if edge == NONE || self.distance[node] == 0 {
                self.distance[node] = NONE;
                length = length.checked_sub(1)?;
                continue;
            }
            let (other, room) = self.residual(segments, node, edge);
            if room > 0.0 && self.distance[other] == self.distance[node] - 1 {
                length += 1;
                self.nodes[length] = other;
            } else {
                self.cursor[node] = graph.next_edge(node, edge);
            }
        }
    }

    /// Sends as much as the path allows. Whatever limits it is used up exactly, so the search always moves on.
    fn augment(&mut self, segments: &Segments<'_>, length: usize) {
        let (source, sink, path) = (self.nodes[0], self.nodes[length], &self.nodes[..length]);
        let rooms = path.iter().map(|&node| self.residual(segments, node, self.cursor[node]).1);
        let money = rooms.fold(self.excess[source].min(-self.excess[sink]), f64::min);
        for &node in path {
            let edge = self.cursor[node];
            let (spent, limit) = (self.spending[edge], segments.limit[edge]);
            self.spending[edge] = if node < segments.goods {
                spent - money
            } else if money < limit - spent {
                spent + money
            } else {
                limit
            };
        }
        self.excess[source] -= money;
        self.excess[sink] += money;
    }
}
