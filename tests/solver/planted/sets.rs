//! Feasibility: small sets, empty sets and thin sets.

use volcut::Task;

use super::shapes::{Plane, Wall, balanced, dot, norm, times};
use super::{Dice, GAP, MARGIN, Planted};

impl Planted {
    pub(super) fn small_set(&mut self, dice: &mut Dice) {
        self.begin_search(dice);
        let (n, radius) = (self.n(), dice.power_of_two(-26..=-3));
        match dice.count(0..=2) {
            0 => self.add_slabs(dice.rotation(n), radius),
            1 => self.walls.push(Wall::Round(Plane { row: vec![0.0; n], limit: 0.5 * radius * radius }, 0..n)),
            _ => self.add_simplex(dice, n, radius),
        }
        self.holds_ball(radius);
    }

    pub(super) fn empty_set(&mut self, dice: &mut Dice) {
        self.begin_search(dice);
        let (n, miss) = (self.n(), dice.power_of_two(-26..=-1));
        match dice.count(0..=3) {
            0 => self.add_slabs(dice.rotation(n), -miss),
            1 => {
                // Two balls that miss each other.
                let row = times(0.125, &dice.row(n));
                let planes = Plane::each(vec![times(-1.0, &row), row.clone()], -miss * norm(&row));
                self.walls.extend(planes.map(|plane| Wall::Round(plane, 0..n)));
            }
            _ => {
                let rank = dice.count(1..=n);
                self.add_simplex(dice, rank, -miss);
            }
        }
        // Cuts through the query always leave room, so they can show only that the set is small.
        if self.central_cuts || dice.chance(0.2) {
            self.options.min_radius = GAP * self.least_unit();
        }
        self.inner_radius = None;
        self.well_posed = MARGIN * self.grain() <= miss.min(GAP);
        // Minimisation and games must notice an empty set too.
        self.task = dice.pick(&[Task::FindPoint, Task::FindPoint, Task::Minimize, Task::Saddle]);
    }

    /// Long in some directions, and in the others thinner than the radius asked about, or quite flat.
    pub(super) fn thin_set(&mut self, dice: &mut Dice) {
        self.begin_search(dice);
        let (n, radius) = (self.n(), if dice.chance(0.3) { 0.0 } else { dice.power_of_two(-40..=-20) });
        let rank = dice.count(1..=n);
        if dice.chance(0.5) {
            self.add_slabs(dice.rotation(n)[..rank].to_vec(), radius);
        } else {
            self.add_simplex(dice, rank, radius);
        }
        self.options.min_radius = GAP * self.least_unit();
        self.holds_ball(radius);
        self.well_posed = MARGIN * self.grain() * self.unit.iter().fold(0.0, |a: f64, &b| a.max(b))
            <= self.options.min_radius
            || self.well_posed;
    }

    fn begin_search(&mut self, dice: &mut Dice) {
        self.task = Task::FindPoint;
        if dice.chance(0.15) {
            self.scale_columns(dice);
        }
        let reach = if dice.chance(0.15) { dice.power_of_two(4..=20) } else { 2.0 };
        self.place(dice, reach);
        self.maybe_start(dice);
        (self.central_cuts, self.several_cuts) = (dice.chance(0.3), dice.chance(0.15));
        if dice.chance(0.1) {
            self.upper.fill(f64::INFINITY);
            self.lower.iter_mut().filter(|_| dice.chance(0.7)).for_each(|low| *low = f64::NEG_INFINITY);
        }
    }

    fn least_unit(&self) -> f64 {
        self.unit.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Notes that the walls are `radius` units from the answer. The box is at least 1/64 away.
    fn holds_ball(&mut self, radius: f64) {
        self.inner_radius = Some(0.999 * radius.min(1.0 / 64.0) * self.least_unit());
        self.well_posed = MARGIN * self.grain() * self.n() as f64 <= radius;
    }

    fn add_slabs(&mut self, rows: Vec<Vec<f64>>, half_width: f64) {
        let both = rows.into_iter().flat_map(|row| [times(-1.0, &row), row]).collect();
        self.walls.extend(Plane::each(both, half_width).map(Wall::Flat));
    }

    /// Walls whose normals sum to zero, so that a negative `distance` leaves nothing between them.
    fn add_simplex(&mut self, dice: &mut Dice, rank: usize, distance: f64) {
        let rows = balanced(dice.rows(rank, self.n())).into_iter().filter(|row| dot(row, row) > 0.0);
        self.walls.extend(rows.map(|row| Wall::Flat(Plane { limit: distance * norm(&row), row })));
    }
}
