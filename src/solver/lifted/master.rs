//! One master problem, as a program for the interior-point method, and what its iterates say of the sum.
//!
//! The columns are the heights, and then the variables that have an entry in some row. So is one that has a curvature or meets
//! the trust region. Any other goes straight to the bound that its cost prefers. Values are measured from the best value.

use core::ops::Range;

use super::frame::{Axis, Bounds, frame};
use super::rows::{Content, Rows, aggregate_cuts, find_highest, height_of, height_of_sum};
use super::selection::Selection;
use crate::arena::Arena;
use crate::interior::{NONE, Path, Program, Sparse};
use crate::linalg::{Alarm, VectorKernels};
use crate::solver::knowledge::{Domain, Face, Facts, Row};
use crate::tuning::lifted::SIGNIFICANT;

pub struct Master<'s> {
    pub path: Path<'s>,
    pub axes: &'s [Axis],
    /// For each row: what it stands for, and its length with the variables measured in radii.
    pub tags: &'s [u64],
    pub lengths: &'s [f64],
    /// The first row of each height, and the end of the last.
    groups: &'s [u32],
    /// The last height is that of the aggregate cuts, which bound the whole objective.
    pub has_aggregate_height: bool,
    /// The variable of each column after the heights.
    pub variables: &'s [u32],
    /// For each of those: how far the box goes on beyond its lower and its upper bound here, or infinity towards a far bound.
    pub beyond: &'s [[f64; 2]],
    /// The leader of the aggregate cuts, if there is an objective. It is the linear term, which stands for the sum of the
    /// parts' models, unless some part has no cut. Then it is the highest aggregate.
    pub aggregate_leader: Option<Row>,
    /// The id of each part's leader, if every part has one.
    pub leaders: &'s [u32],
    /// The objective where every column is 0.
    base: f64,
    /// What the variables that are not columns add to the objective, and to every dual bound.
    idle: DualBound,
    /// The iterate in the caller's variables, as of `write_point`.
    pub point: &'s mut [f64],
}

/// The objective of a master problem, before the columns are chosen.
struct Objective<'s> {
    cost: &'s [f64],
    /// Each variable's, or none if it is linear.
    curvature: &'s [f64],
}

/// Each constructor gives `None` if the master does not fit in the arena, or if the caller has interrupted it.
impl<'s> Master<'s> {
    /// Minimises the model within `radius` units of the `centre`, with values measured from `level` above the best value. The model
    /// has the cuts that were active within the last `window` points.
    pub fn of_model(
        (arena, alarm): (&mut Arena<'s>, Alarm<'_>),
        facts: &Facts<'_>,
        selection: &Selection<'_>,
        (centre, level): (&[f64], f64),
        radius: f64,
        window: u32,
    ) -> Option<Self> {
        let parts = facts.parts.len();
        let axes = frame(arena, &facts.domain, centre, radius, Bounds::TrustRegion)?;
        let (leaders, cost) = (arena.try_take(parts)?, arena.try_take(centre.len())?);
        let mut scratch = arena.scope();
        let values = scratch.try_take(parts)?;
        let (aggregate_leader, leaders, base) = if find_highest(facts, centre, values, leaders) {
            cost.copy_from_slice(facts.parts.linear);
            for &id in &*leaders {
                facts.parts.store.at(id as usize).slope().add_to(&facts.domain.kernels, cost, 1.0);
            }
            (Row::Linear, &*leaders, height_of_sum(facts, values, centre))
        } else {
            let slots = (0..facts.pool.len()).filter(|&slot| !facts.pool.separates(slot));
            let headroom = facts.headroom(centre);
            let heights = slots.map(|slot| (slot, height_of(facts, slot, centre, headroom)));
            let (slot, height) = heights.max_by(|a, b| a.1.total_cmp(&b.1))?;
            cost.copy_from_slice(facts.told(slot).normal);
            (Row::Cut(slot), &[][..], height)
        };
        let mut rows = Rows::gather(
            (arena, alarm),
            facts,
            axes,
            (selection.rows(&facts.domain), selection),
            Content::Objective { leaders, window },
        )?;
        let others = aggregate_cuts(facts, selection, window).filter(|&slot| Row::Cut(slot) != aggregate_leader);
        let has_aggregate_height = rows.add_aggregate_cuts(facts, centre, others, (cost, base));
        cost.iter_mut().zip(centre).enumerate().for_each(|(j, (cost, &x))| *cost += facts.known_terms.slope(j, x));
        let objective = Objective { cost, curvature: facts.known_terms.quadratic() };
        let master = Self::of_rows((arena, alarm), &facts.domain, axes, rows, objective)?;
        Some(Self {
            aggregate_leader: Some(aggregate_leader),
            leaders,
            has_aggregate_height,
            base: base - level,
            ..master
        })
    }

    /// The point nearest to `target`, in units, that is `margin` inside the constraints. It is about `distance` units away.
    pub fn of_nearest(
        (arena, alarm): (&mut Arena<'s>, Alarm<'_>),
        facts: &Facts<'_>,
        selection: &Selection<'_>,
        (target, distance): (&[f64], f64),
        margin: f64,
    ) -> Option<Self> {
        let axes = frame(arena, &facts.domain, target, distance, Bounds::Box)?;
        let rows = Rows::gather(
            (arena, alarm),
            facts,
            axes,
            (selection.rows(&facts.domain), selection),
            Content::Set { margin },
        )?;
        let (cost, curvature) = (arena.take(target.len()), arena.try_take(target.len())?);
        curvature.iter_mut().zip(&*facts.domain.unit).for_each(|(q, unit)| *q = 1.0 / (unit * unit));
        Self::of_rows((arena, alarm), &facts.domain, axes, rows, Objective { cost, curvature })
    }

    /// Maximises the sum of the moves, in radii, of the variables that have one far bound, over the recession cone of the known
    /// rows. The optimum is 0 if the cone has no such direction, and otherwise at least 1.
    pub fn of_recession(
        (arena, alarm): (&mut Arena<'s>, Alarm<'_>),
        facts: &Facts<'_>,
        known: (impl Iterator<Item = Row> + Clone, &Selection<'_>),
    ) -> Option<Self> {
        let axes = frame(arena, &facts.domain, facts.domain.origin, 1.0, Bounds::OpenDirections)?;
        let rows = Rows::gather((arena, alarm), facts, axes, known, Content::Recession)?;
        let cost = arena.try_take(axes.len())?;
        for (cost, Axis { bounds, .. }) in cost.iter_mut().zip(&*axes) {
            *cost = if bounds[0] + bounds[1] == 0.0 { 0.0 } else { -1.0 / (bounds[0] + bounds[1]) };
        }
        let master = Self::of_rows((arena, alarm), &facts.domain, axes, rows, Objective { cost, curvature: &[] })?;
        let beyond = arena.try_take::<[f64; 2]>(master.variables.len())?;
        for (beyond, &variable) in beyond.iter_mut().zip(master.variables) {
            *beyond = axes[variable as usize].bounds.map(|bound| if bound == 0.0 { 0.0 } else { f64::INFINITY });
        }
        Some(Self { beyond, ..master })
    }

    fn of_rows(
        (arena, alarm): (&mut Arena<'s>, Alarm<'_>),
        domain: &Domain<'_>,
        axes: &'s [Axis],
        mut rows: Rows<'s>,
        objective: Objective<'_>,
    ) -> Option<Self> {
        let heights = rows.heights() as usize;
        let is_curved = |variable: usize| objective.curvature.get(variable).is_some_and(|&q| q > 0.0);
        let stops_short = |variable: usize| {
            let slope = objective.cost[variable];
            let face = Face { variable, upper: slope < 0.0 };
            slope != 0.0
                && domain.unit[variable] > 0.0
                && (is_curved(variable) || room_beyond(domain, face, &axes[variable]) > 0.0)
        };
        let (variables, point) =
            (number_columns(arena, &mut rows, axes.len(), stops_short)?, arena.try_take(axes.len())?);
        let cols = heights + variables.len();
        let cost = arena.take(cols);
        let (curvature, beyond) =
            (arena.take(if objective.curvature.is_empty() { 0 } else { cols }), arena.try_take(variables.len())?);
        cost[..heights].fill(1.0);
        let (mut columns, mut idle) = (variables.iter().zip(heights..).peekable(), DualBound::default());
        for (variable, (axis, &slope)) in axes.iter().zip(objective.cost).enumerate() {
            let further = [false, true].map(|upper| room_beyond(domain, Face { variable, upper }, axis));
            if let Some((_, column)) = columns.next_if(|&(&next, _)| next as usize == variable) {
                (cost[column], beyond[column - heights]) = (slope, further);
                curvature.get_mut(column).into_iter().for_each(|q| *q = objective.curvature[variable]);
                continue;
            }
            let side = usize::from(slope < 0.0);
            let step = if slope == 0.0 { 0.0 } else { axis.bounds[side] };
            point[variable] =
                if step != 0.0 { domain.bound(Face { variable, upper: slope < 0.0 }) } else { axis.centre };
            idle.add(slope, 0.0, step, 0.0);
        }
        let Rows { starts, columns, entries, rhs, tags, lengths, equalities, groups, .. } = rows;
        let matrix =
            Sparse { cols, starts: starts.into_slice(), columns: columns.into_slice(), entries: entries.into_slice() };
        Some(Self {
            path: Path::carve(arena, alarm, Program { matrix, equalities, rhs: rhs.into_slice(), cost, curvature })?,
            axes,
            tags: tags.into_slice(),
            lengths: lengths.into_slice(),
            groups: groups.into_slice(),
            has_aggregate_height: false,
            variables,
            beyond,
            aggregate_leader: None,
            leaders: &[],
            base: 0.0,
            idle,
            point,
        })
    }

    pub fn heights(&self) -> usize {
        self.groups.len() - 1
    }

    /// The rows of a height.
    pub fn group(&self, height: usize) -> Range<usize> {
        self.groups[height] as usize..self.groups[height + 1] as usize
    }

    /// The rows before this one are constraints.
    pub fn constraints(&self) -> usize {
        self.groups[0] as usize
    }

    pub fn row(&self, i: usize) -> Row {
        Row::from_tag(self.tags[i])
    }

    /// Each column that is a variable, with that variable and its axis.
    pub fn columns(&self) -> impl Iterator<Item = (usize, usize, Axis)> + use<'s> {
        let axes = self.axes;
        (self.heights()..).zip(self.variables).map(move |(column, &j)| (column, j as usize, axes[j as usize]))
    }

    /// The model's value at the iterate: its objective, with each height lowered onto its highest cut.
    pub fn value(&self, facts: &Facts<'_>) -> f64 {
        let Path { x, slacks, residuals, program, .. } = &self.path;
        let least_slack =
            |height: usize| self.group(height).map(|i| slacks[i] + residuals[i]).fold(f64::INFINITY, f64::min);
        let parts = self.heights() - usize::from(self.has_aggregate_height);
        let mut spare: f64 = (0..parts).map(|height| least_slack(height).min(x[height])).sum();
        if self.has_aggregate_height {
            spare = (spare + x[parts]).min(least_slack(parts));
        }
        self.base + self.idle.in_frame + facts.domain.kernels.dot(program.cost, x) + self.half_square() - spare
    }

    /// The objective's quadratic term at the iterate.
    pub fn half_square(&self) -> f64 {
        0.5 * self.path.program.curvature.iter().zip(&*self.path.x).map(|(q, x)| q * x * x).sum::<f64>()
    }

    pub fn curvature(&self, column: usize) -> f64 {
        self.path.program.curvature.get(column).copied().unwrap_or(0.0)
    }

    /// The Lagrangian bound of the rows' multipliers y, in plain arithmetic: the least of the objective plus
    /// y.(matrix x - rhs) in the frame. A height has no upper bound, so twice its present value stands in for one.
    pub fn dual_bound(&self, facts: &Facts<'_>) -> DualBound {
        let Path { x, reduced_costs, multipliers, program, .. } = &self.path;
        let of_heights: f64 = (0..self.heights()).map(|height| 2.0 * x[height] * reduced_costs[height].min(0.0)).sum();
        let mut bound = self.idle;
        bound.in_frame += self.base - facts.domain.kernels.dot(program.rhs, multipliers) + of_heights;
        for ((column, variable, axis), beyond) in self.columns().zip(self.beyond) {
            let (q, [low, high]) = (self.curvature(column), axis.bounds);
            let slope = reduced_costs[column] - q * x[column];
            let upper = slope < 0.0;
            let room = match beyond[usize::from(upper)] {
                f64::INFINITY => room_in_region(&facts.domain, Face { variable, upper }, &axis),
                room => room,
            };
            let step = if q > 0.0 { (-slope / q).max(low).min(high) } else { axis.bounds[usize::from(upper)] };
            bound.add(slope, q, step, room);
        }
        bound
    }

    /// The most that one row or variable may add to the dual bound, and still be taken as adding nothing at the optimum.
    pub fn insignificant(&self, kernels: &VectorKernels) -> f64 {
        SIGNIFICANT * self.path.barrier_parameter(kernels)
    }

    /// Whether the frame has a face that is not the box's.
    pub fn has_trust_face(&self) -> bool {
        self.beyond.iter().any(|beyond| *beyond != [0.0; 2])
    }

    /// How far the iterate is beyond a constraint.
    fn violation(&self, i: usize) -> f64 {
        let Path { slacks, residuals, program, .. } = &self.path;
        if i < program.equalities { residuals[i].abs() } else { (-slacks[i] - residuals[i]).max(0.0) }
    }

    /// The most by which the iterate misses a constraint, as a share of that row's length.
    pub fn infeasibility(&self) -> f64 {
        (0..self.constraints()).map(|i| self.violation(i) / self.lengths[i]).fold(0.0, f64::max)
    }

    /// About how much the objective will rise when the iterate is moved onto the constraints.
    pub fn cost_of_repair(&self) -> f64 {
        (0..self.constraints()).map(|i| self.violation(i) * self.path.multipliers[i].abs()).sum()
    }

    pub fn write_point(&mut self, domain: &Domain<'_>) {
        self.columns().for_each(|(column, variable, axis)| self.point[variable] = axis.centre + self.path.x[column]);
        self.point
            .iter_mut()
            .zip(domain.lower.iter().zip(&*domain.upper))
            .for_each(|(x, (&low, &high))| *x = x.max(low).min(high));
    }
}

/// A lower bound on the model, measured from the best value.
#[derive(Clone, Copy, Default)]
pub struct DualBound {
    pub in_frame: f64,
    /// How much lower it is on the whole box, as the region cuts that off.
    loss_on_box: f64,
    /// The radius times the multipliers of the trust region's faces: what the bound would lose if the radius doubled.
    pub trust_term: f64,
}

impl DualBound {
    /// Takes in a variable whose `slope` at 0 and curvature `q` make it go a `step`, `beyond` which the box goes on so far.
    fn add(&mut self, slope: f64, q: f64, step: f64, beyond: f64) {
        let reduced_cost = slope + q * step;
        self.in_frame += (slope + 0.5 * q * step) * step;
        self.loss_on_box +=
            reduced_cost.abs() * if q > 0.0 { beyond.min(0.5 * reduced_cost.abs() / q) } else { beyond };
        self.trust_term -= if beyond > 0.0 { reduced_cost * step } else { 0.0 };
    }

    pub fn gap_on_box(&self) -> f64 {
        self.loss_on_box - self.in_frame
    }
}

/// How far the box goes on beyond a face of the frame.
fn room_beyond(domain: &Domain<'_>, face: Face, axis: &Axis) -> f64 {
    let room = (domain.bound(face) - axis.centre).abs() - axis.bounds[usize::from(face.upper)].abs();
    if domain.is_far(face) && room != 0.0 { f64::INFINITY } else { room }
}

/// The same for the box as the region cuts it off.
fn room_in_region(domain: &Domain<'_>, face: Face, axis: &Axis) -> f64 {
    (domain.limit(face).0 - axis.centre).abs() - axis.bounds[usize::from(face.upper)].abs()
}

/// Gives a column to each variable that has an entry or is `also` needed, and returns those variables.
fn number_columns<'s>(
    arena: &mut Arena<'s>,
    rows: &mut Rows<'_>,
    n: usize,
    also: impl Fn(usize) -> bool,
) -> Option<&'s [u32]> {
    let (first, heights, column_of) = (rows.first_variable, rows.heights(), arena.try_take::<u32>(n)?);
    column_of.fill(NONE);
    rows.columns.iter().filter(|&&column| column >= first).for_each(|&column| column_of[(column - first) as usize] = 0);
    let variables = arena.take_list(|variables| {
        (0..)
            .zip(&mut *column_of)
            .filter(|(variable, column)| **column != NONE || also(*variable as usize))
            .try_for_each(|(variable, column)| {
                *column = heights + variables.len() as u32;
                variables.push(variable)
            })
    })?;
    rows.columns
        .iter_mut()
        .filter(|column| **column >= first)
        .for_each(|column| *column = column_of[(*column - first) as usize]);
    Some(variables)
}
