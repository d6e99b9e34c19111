//! Turns a path's multipliers into the weights of a certificate.
//!
//! The multipliers leave a small reduced cost on every variable, which the frame's faces cancel. On the whole box it must be 0, or
//! prefer a bound that is near. So the weights w are corrected: minimise the sum of (Δw / w)², so that the exact slope of the
//! combination reaches its target. Each round gains about as many digits as the factorisation has.

use core::ops::Range;

use super::master::Master;
use crate::arena::Arena;
use crate::linalg::Kernels;
use crate::rounding::Enclosure;
use crate::solver::knowledge::{Combination, Facts, Row};
use crate::tuning::lifted::{ABSENT, FAINT, TILT};

/// Heads of weights are multiples of the first, and tails of the second. So their sums are exact.
const GRIDS: [f64; 2] = [f64::EPSILON, f64::EPSILON / (1_u64 << 38) as f64];

pub struct Weights<'s> {
    /// The constraints, and then the groups: the aggregate cuts, and each part's. A group begins with its leader.
    pub draft: Combination<'s>,
    /// The first term of each group, and the end of the last.
    groups: &'s [u32],
    /// The term of each row, and then that of each height's leader.
    terms: &'s [u32],
}

impl<'s> Weights<'s> {
    pub fn carve(arena: &mut Arena<'s>, master: &Master<'_>, facts: &Facts<'_>) -> Option<Self> {
        let (rows, parts) = (master.path.rows(), master.leaders.len());
        let mut draft = Combination::carve(arena, rows + parts + 1);
        let (groups, terms) = (
            arena.take(if master.aggregate_leader.is_some() { parts + 2 } else { 0 }),
            arena.try_take(rows + master.heights())?,
        );
        let add = |draft: &mut Combination<'_>, term: Option<&mut u32>, row: Row| {
            term.into_iter().for_each(|term| *term = draft.len as u32);
            draft.push(row, 0.0);
        };
        (0..master.constraints()).for_each(|i| add(&mut draft, Some(&mut terms[i]), master.row(i)));
        let mut heights = (0..master.heights() - usize::from(master.has_aggregate_height)).peekable();
        let of_parts = master.leaders.iter().enumerate().map(|(part, &id)| {
            let is_own = |&height: &usize| {
                facts.stored(master.row(master.group(height).start)).is_some_and(|cut| cut.part() == part)
            };
            (Row::Part(id as usize), heights.next_if(is_own))
        });
        let aggregates =
            master.aggregate_leader.map(|row| (row, master.has_aggregate_height.then(|| master.heights() - 1)));
        for (group, (leader, height)) in aggregates.into_iter().chain(of_parts).enumerate() {
            groups[group] = draft.len as u32;
            add(&mut draft, height.map(|height| &mut terms[rows + height]), leader);
            height
                .into_iter()
                .flat_map(|height| master.group(height))
                .for_each(|i| add(&mut draft, Some(&mut terms[i]), master.row(i)));
            groups[group + 1] = draft.len as u32;
        }
        Some(Self { draft, groups, terms })
    }

    /// Takes the path's multipliers. A row that moves the bound by no more than `negligible` across the frame gets no weight.
    pub fn read(&mut self, master: &Master<'_>, negligible: f64) {
        let (multipliers, rows) = (&master.path.multipliers, master.path.rows());
        self.draft.weights.fill([1.0, 0.0]);
        let mut set = |side: usize, length: f64, may_drop: bool| {
            let is_dropped = may_drop && multipliers[side] * length <= negligible;
            self.draft.weights[self.terms[side] as usize] = [if is_dropped { 0.0 } else { multipliers[side] }, 0.0];
        };
        (0..master.constraints()).for_each(|i| set(i, master.lengths[i], i >= master.path.program.equalities));
        for height in 0..master.heights() {
            master.group(height).for_each(|i| set(i, master.lengths[i], multipliers[i] < FAINT));
            let longest = master.group(height).map(|i| master.lengths[i]).fold(0.0, f64::max);
            set(rows + height, longest, multipliers[rows + height] < FAINT);
        }
        self.balance();
    }

    /// Makes the aggregate cuts' weights add up to exactly 1, and each part's to exactly the linear term's.
    fn balance(&mut self) {
        let mut groups = self.groups.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        let Some(aggregates) = groups.next() else { return };
        let linear = aggregates.start;
        // So small a weight could not be shared out on the grid.
        if self.groups.len() > 2 && FAINT * self.draft.weights[linear][0] < GRIDS[0] {
            self.draft.weights[linear] = [0.0; 2];
        }
        self.share_out(aggregates, [1.0, 0.0]);
        groups.for_each(|part| self.share_out(part, self.draft.weights[linear]));
    }

    /// Scales weights to about their `total`, rounds them to the grids, and gives the heaviest what is left.
    fn share_out(&mut self, terms: Range<usize>, total: [f64; 2]) {
        let weights = &mut self.draft.weights[terms];
        let factor = total[0] / weights.iter().map(|weight| weight[0]).sum::<f64>();
        let (mut left, mut heaviest) = (total, 0);
        for k in 0..weights.len() {
            let [head, tail] =
                if (factor - 1.0).abs() < libm::sqrt(GRIDS[0]) { weights[k] } else { [weights[k][0] * factor, 0.0] };
            let on_grid = libm::rint(head / GRIDS[0]) * GRIDS[0];
            let rest = libm::rint(((head - on_grid) + tail) / GRIDS[1]) * GRIDS[1];
            weights[k] = if on_grid > 0.0 { [on_grid, rest] } else { [0.0; 2] };
            left = [left[0] - weights[k][0], left[1] - weights[k][1]];
            heaviest = if on_grid > weights[heaviest][0] { k } else { heaviest };
        }
        weights[heaviest] = [weights[heaviest][0] + left[0], weights[heaviest][1] + left[1]];
    }

    /// One round of correction, given the exact `slope` of the draft. Each variable may cost the bound about `allowance`.
    pub fn correct(&mut self, master: &mut Master<'_>, kernels: &mut Kernels<'_>, slope: &[Enclosure], allowance: f64) {
        let curvature = if master.aggregate_leader.is_some() { master.path.program.curvature } else { &[] };
        let (cols, heights, columns, path) =
            (master.path.x.len(), master.heights(), master.columns(), &mut master.path);
        let (program, rows, system) = (&path.program, path.residuals.len(), &mut path.system);
        let weight = |side: usize| self.draft.weights[self.terms[side] as usize][0];
        system.vector.fill(0.0);
        for i in 0..rows {
            system.diagonal[cols + i] =
                if i < program.equalities { 0.0 } else { (allowance / weight(i) / weight(i)).min(ABSENT) };
        }
        for height in 0..heights {
            system.diagonal[height] = (weight(rows + height) * (weight(rows + height) / allowance)).max(1.0 / ABSENT);
        }
        for ((column, variable, axis), beyond) in columns.zip(master.beyond) {
            let distances = [0, 1].map(|side| (axis.bounds[side] - path.x[column]).abs() + beyond[side]);
            let mut slope = slope[variable];
            let size = axis.radius.min(axis.centre.abs() + axis.least);
            let target = target_slope(slope.nearest(), distances, size, allowance);
            slope.add(-target);
            let tolerance = target.abs().max(TILT * TILT * allowance / size);
            // With a curvature q, a change of the slope by r costs the bound only r² / 2q.
            let softness = (tolerance * (tolerance / allowance)).max(curvature.get(column).copied().unwrap_or(0.0));
            (system.vector[column], system.diagonal[column]) = (-slope.nearest(), softness);
        }
        system.factor(kernels);
        system.solve(kernels, 0.0);
        let of_leaders = (0..heights).map(|height| -system.diagonal[height] * system.vector[height]);
        for (side, change) in system.vector[cols..].iter().copied().chain(of_leaders).enumerate() {
            let term = self.terms[side] as usize;
            let before = self.draft.weights[term][0];
            if side < program.equalities || before > 0.0 {
                // A weight that nearly cancels is one that should be 0.
                let is_dropped = side >= program.equalities && before + change < FAINT * before;
                self.draft.adjust(term, if is_dropped { -2.0 * before } else { change });
            }
        }
        self.balance();
    }
}

/// The slope that a variable of this `size` should have, at these distances from its lower and its upper bound.
fn target_slope(slope: f64, distances: [f64; 2], size: f64, allowance: f64) -> f64 {
    let to_bound = distances[usize::from(slope < 0.0)];
    // Rounding must not tip it towards a far bound, so it is tilted a little towards the other.
    let tilt = match distances.map(f64::is_finite) {
        [true, false] => TILT * allowance / distances[0].max(size),
        [false, true] => -TILT * allowance / distances[1].max(size),
        _ => 0.0,
    };
    let is_harmless = slope.abs() * to_bound <= allowance && (tilt != 0.0 || to_bound < TILT * size);
    if slope == 0.0 || is_harmless && slope.abs() >= TILT * tilt.abs() { slope } else { tilt }
}
