//! Solves the best-buy graph of approximate values, mending it where they were too rough to show it.

use super::best_buy::BestBuy;
use super::flow::Flow;
use super::search::{Economy, Meter};
use super::segments::Segments;
use crate::arena::Arena;

pub struct Finish<'a> {
    pub graph: BestBuy<'a>,
    pub flow: Flow<'a>,
    scales: &'a mut [f64],
}

impl<'a> Finish<'a> {
    pub fn carve(arena: &mut Arena<'a>, buyers: usize, goods: usize, capacity: usize) -> Self {
        let nodes = goods.saturating_add(buyers);
        let (graph, flow) = (BestBuy::carve(arena, goods, nodes, capacity), Flow::carve(arena, nodes, capacity));
        Self { graph, flow, scales: arena.take(goods) }
    }

    /// Starts an attempt from `values`.
    pub fn begin(&mut self, economy: &impl Economy, segments: &mut Segments<'_>, values: &[f64]) {
        economy.update_budgets(values, segments.budget);
        self.graph.reset(segments, values);
    }

    /// Whether the attempt is still within the range of `f64`.
    pub fn can_go_on(&self) -> bool {
        self.graph.level.iter().all(|&level| level > 0.0 && level < 1e300)
    }

    /// Each step moves the groups towards their balance, and joins those between which a segment becomes tied on the
    /// way. Once all are balanced, a flow either splits groups or confirms the graph's values, and then this returns true.
    pub fn go_on(
        &mut self,
        economy: &mut impl Economy,
        segments: &mut Segments<'_>,
        max_steps: u64,
        meter: &mut Meter<'_>,
    ) -> bool {
        for _ in 0..max_steps {
            if meter.stopped() {
                break;
            }
            meter.count(0, 1);
            let graph = &mut self.graph;
            graph.find_groups(segments);
            let mut arrived = !graph.relax(segments, |graph, group| economy.own_scale(segments, graph, group));
            let scales = &mut self.scales[..graph.groups_with_goods];
            if arrived && economy.joint_scales(segments, graph, scales) {
                arrived = graph.advance(segments, scales);
            }
            if !self.can_go_on() {
                return false;
            }
            if arrived {
                let Self { graph, flow, .. } = self;
                economy.update_budgets(graph.values(), segments.budget);
                graph.close_cycles(segments);
                if flow.clears(segments, graph) {
                    return true;
                }
                flow.split(segments, graph);
            }
        }
        false
    }
}
