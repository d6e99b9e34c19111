//! Games and variational inequalities whose duality gap has a closed form.
//!
//! The field is `grad p(d) + K d`, with `p` convex and `K` skew. The gap at `d` is the most of `p(d) - p(y) - y.K d`
//! over the strategies `y`, which for two players is the usual duality gap.

use std::ops::Range;

use volcut::Task;

use super::shapes::{Loss, Part, Plane, Wall, add_to, dot, norm, times};
use super::{Dice, Planted};

#[derive(Clone, Copy, PartialEq)]
pub enum Game {
    Bilinear,
    Simplices,
    /// A payoff matrix of low rank, on a box or on simplices.
    Face,
    StronglyMonotone,
    /// Each player has a ball, known only through separating replies.
    Balls,
}

#[derive(Clone, Debug)]
pub enum Strategies {
    /// With the curvature of `p` along each axis.
    Box(Vec<f64>),
    Simplices([Range<usize>; 2]),
    /// Those of the walls.
    Balls,
}

impl Planted {
    pub(super) fn game(&mut self, dice: &mut Dice, game: Game) {
        let n = self.n();
        let split = dice.pick(&[n / 2, n / 2, n / 3]);
        let players = [0..split, split..n];
        self.task = Task::Saddle;
        self.choose_payoffs(dice, &players, game);
        let strategies = if game == Game::Simplices || game == Game::Face && dice.chance(0.5) {
            self.play_on_simplices(dice, players)
        } else {
            if dice.chance(0.2) {
                self.scale_columns(dice);
            }
            let reach = if dice.chance(0.1) { dice.power_of_two(4..=16) } else { 2.0 };
            self.place(dice, reach);
            if game == Game::Balls { self.play_on_balls(dice, players) } else { self.play_on_box(dice, game) }
        };
        self.strategies = Some(strategies);
        self.maybe_start(dice);
        self.measure_noise(dice, 4.0);
    }

    fn choose_payoffs(&mut self, dice: &mut Dice, [first, second]: &[Range<usize>; 2], game: Game) {
        let n = self.n();
        let mut payoffs = dice.rows(first.len(), second.len());
        if game == Game::Face && !first.is_empty() {
            let rank = dice.count(1..=first.len().div_ceil(2));
            for i in rank..first.len() {
                payoffs[i] = times(dice.integer(-1..=1), &payoffs[i % rank]);
            }
        }
        self.skew = vec![vec![0.0; n]; n];
        for (i, row) in payoffs.iter().enumerate() {
            for (j, payoff) in second.clone().zip(row) {
                (self.skew[i][j], self.skew[j][i]) = (payoff / 8.0, -payoff / 8.0);
            }
        }
    }

    fn play_on_box(&mut self, dice: &mut Dice, game: Game) -> Strategies {
        let (n, tight) = (self.n(), dice.pick(&[0.0, 0.0, 0.3, 0.8]));
        for j in 0..n {
            if dice.chance(tight) {
                let (inward, here) = (dice.pick(&[-1.0, 1.0]), self.coordinate(j, 0.0));
                *if inward > 0.0 { &mut self.lower[j] } else { &mut self.upper[j] } = here;
                self.slope[j] = inward * dice.integer(0..=8) / 8.0;
            }
        }
        let mut curvatures = vec![0.0; n];
        if game == Game::StronglyMonotone {
            let mut rows = vec![vec![0.0; n]; n];
            for (j, row) in rows.iter_mut().enumerate() {
                row[j] = dice.power_of_two(-3..=1);
                curvatures[j] = row[j] * row[j];
            }
            self.parts.push(Part::Sum(Loss::Square, rows));
            if dice.chance(0.2) {
                self.upper
                    .iter_mut()
                    .zip(&self.slope)
                    .filter(|(_, s)| **s >= 0.0)
                    .for_each(|(u, _)| *u = f64::INFINITY);
            }
        }
        Strategies::Box(curvatures)
    }

    /// The centre is a pair of mixed strategies. Those in use cost the same, and the others no less.
    fn play_on_simplices(&mut self, dice: &mut Dice, players: [Range<usize>; 2]) -> Strategies {
        self.upper.fill(dice.pick(&[1.0, 1.0, f64::INFINITY]));
        for player in players.iter().filter(|player| !player.is_empty()) {
            let (used, cost) = (dice.count(1..=player.len()), dice.fraction(4));
            for _ in 0..256 {
                self.centre[player.start + dice.count(0..=used - 1)] += 1.0 / 256.0;
            }
            for j in player.clone() {
                self.slope[j] = cost + if self.centre[j] > 0.0 { 0.0 } else { dice.integer(0..=4) / 8.0 };
            }
            let row = (0..self.n()).map(|j| f64::from(player.contains(&j))).collect();
            self.require(&Plane { row, limit: 0.0 }, true);
        }
        Strategies::Simplices(players)
    }

    /// The answer is on the boundary of a player's ball, or inside it. The box holds both balls.
    fn play_on_balls(&mut self, dice: &mut Dice, players: [Range<usize>; 2]) -> Strategies {
        for player in players.into_iter().filter(|player| !player.is_empty()) {
            let mut row = vec![0.0; self.n()];
            add_to(&mut row[player.clone()], 0.125, &dice.row(player.len()));
            let limit = dice.pick(&[0.0, 0.0, 0.25]);
            if limit == 0.0 {
                add_to(&mut self.slope, -dice.integer(0..=8) / 8.0, &row);
            }
            let reach = (dot(&row, &row) + 2.0 * limit).sqrt().ceil();
            for j in player.clone() {
                self.lower[j] = self.coordinate(j, -row[j] - reach * dice.integer(1..=2));
                self.upper[j] = self.coordinate(j, -row[j] + reach * dice.integer(1..=2));
            }
            self.walls.push(Wall::Round(Plane { row, limit }, player));
        }
        self.central_cuts = dice.chance(0.3);
        Strategies::Balls
    }

    /// The duality gap at `x`, or its excess over the optimum if the field is a subgradient.
    pub fn true_gap(&self, x: &[f64]) -> f64 {
        let d = self.displacement(x);
        let mut cost = self.slope.clone();
        cost.iter_mut().zip(&self.skew).for_each(|(cost, row)| *cost += dot(row, &d));
        let best_response: f64 = match &self.strategies {
            None => 0.0,
            Some(Strategies::Box(curvatures)) => {
                let (low, high) = (self.displacement(&self.lower), self.displacement(&self.upper));
                let least = |j: usize| {
                    let y = if cost[j] == 0.0 { 0.0 } else { (-cost[j] / curvatures[j]).clamp(low[j], high[j]) };
                    y * (cost[j] + 0.5 * curvatures[j] * y)
                };
                (0..self.n()).map(least).sum()
            }
            Some(Strategies::Simplices(players)) => {
                let cheapest = players.iter().filter_map(|player| player.clone().map(|j| cost[j]).reduce(f64::min));
                cheapest.sum::<f64>() - dot(&cost, &self.centre)
            }
            Some(Strategies::Balls) => self.walls.iter().map(|wall| least_on_ball(wall, &cost)).sum(),
        };
        self.scale * (self.evaluate(&d).0 - best_response)
    }
}

fn least_on_ball(wall: &Wall, cost: &[f64]) -> f64 {
    let Wall::Round(Plane { row, limit }, player) = wall else { unreachable!("a game's walls are balls") };
    -dot(cost, row) - (dot(row, row) + 2.0 * limit).sqrt() * norm(&cost[player.clone()])
}
