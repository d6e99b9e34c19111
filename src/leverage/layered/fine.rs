//! The step of the paper's complicated randomised structure: an unbiased estimate of the change in the scores.
//!
//! Along x_t from the weights to the wanted ones, tau changes at the rate diag(Q(x_t) D Q(x_t)), where D is the
//! weights' fall. Only Q(z_t) is known, for stale weights z_t. With the lag E = Z_t - X_t, the rest of Q(x_t) is the
//! integral of Q(y) E Q(y) along y from z_t to x_t. Multiplying out gives the theta term, which is computed, and
//! small terms, which are sketched. The paper splits D and E into square roots; here their signs stay on one side.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::layer::{Context, Layer, Maintained, Scratch};
use super::quadrature::{Rule, gauss_legendre};
use crate::arena::Arena;
use crate::leverage::LayeredOptions;
use crate::leverage::precondition::scale_columns;
use crate::linalg::{MatRef, NotDefinite};

/// A factor in a product of m by m matrices.
#[derive(Clone, Copy)]
enum Factor<'f> {
    Diagonal(&'f [f64]),
    /// Q(y), for y this far from the stale weights to the true ones.
    Q(f64),
}

/// The seeded source of sketches.
struct Sketcher<'a> {
    random: Xoshiro256PlusPlus,
    rows: usize,
    tolerance: f64,
    /// The paper's y.
    between: &'a mut [f64],
}

pub struct Fine<'a> {
    rule: Rule,
    sketcher: Sketcher<'a>,
    vectors: [&'a mut [f64]; 4],
}

/// The projection at some x_t, and how far it lags behind.
#[derive(Clone, Copy)]
struct Station<'s, 'a> {
    maintained: &'s Maintained<'a>,
    lag: &'s [f64],
}

impl<'a> Fine<'a> {
    pub fn carve(arena: &mut Arena<'a>, slots: usize, constants: &LayeredOptions) -> Self {
        let sketcher = Sketcher {
            random: Xoshiro256PlusPlus::seed_from_u64(constants.seed),
            rows: constants.sketch_rows as usize,
            tolerance: constants.solve_tolerance,
            between: arena.take(slots),
        };
        let vectors = core::array::from_fn(|_| arena.take(slots));
        Self { rule: gauss_legendre(constants.quadrature_points), sketcher, vectors }
    }

    /// Moves `layer` to the nearby weights `wanted` by the fine formula.
    pub fn run(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        layer: &mut Layer<'_>,
        wanted: &[f64],
    ) -> Result<(), NotDefinite> {
        let len = wanted.len();
        let [fall, lag, point, sum] = self.vectors.each_mut().map(|v| &mut v[..len]);
        (0..len).for_each(|i| fall[i] = layer.weights[i] - wanted[i]);
        if fall.iter().all(|&fall| fall == 0.0) {
            return Ok(());
        }

        // The change in weight times tau, which is the stale tau plus the eta term.
        let station = Station::new(&layer.maintained, layer.weights, lag);
        (0..len).for_each(|i| sum[i] = layer.maintained.q.diagonal(i));
        self.sketcher.add_eta(cx, station, &self.rule, sum);
        (0..len).for_each(|i| layer.scores[i] -= fall[i] * sum[i]);

        // The new weight times the change in tau.
        for t in &self.rule {
            (0..len).for_each(|i| point[i] = layer.weights[i] - t.at * fall[i]);
            layer.maintained.follow(cx, point)?;
            layer.maintained.q.square_times(&cx.tools.kernels, sum, fall, cx.scratch.by_slot[0]);
            let station = Station::new(&layer.maintained, point, lag);
            self.sketcher.add_alpha_beta_gamma(cx, station, &self.rule, fall, sum);
            (0..len).for_each(|i| layer.scores[i] += t.weight * wanted[i] * sum[i]);
        }
        layer.arrive(cx, wanted)
    }
}

impl<'s, 'a> Station<'s, 'a> {
    fn new(maintained: &'s Maintained<'a>, point: &[f64], lag: &'s mut [f64]) -> Self {
        let held = maintained.projection.weights();
        lag.iter_mut().zip(held).zip(point).for_each(|((lag, held), weight)| *lag = held - weight);
        Self { maintained, lag }
    }
}

impl Sketcher<'_> {
    /// Adds the integral of diag(Q(y) E Q(y)).
    fn add_eta(&mut self, cx: &mut Context<'_, '_, '_>, station: Station<'_, '_>, rule: &Rule, sum: &mut [f64]) {
        for s in rule {
            let eta = [Factor::Q(s.at)];
            self.add_diagonal(cx, station, sum, s.weight, station.lag, [&eta, &eta]);
        }
    }

    /// Adds the integrals of 2 diag(Q(y) E Q(y) D Q(z)) and of diag(Q(y) E Q(y) D Q(y') E Q(y')).
    fn add_alpha_beta_gamma(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        station: Station<'_, '_>,
        rule: &Rule,
        fall: &[f64],
        sum: &mut [f64],
    ) {
        let gamma = |at| [Factor::Q(at), Factor::Diagonal(station.lag), Factor::Q(at)];
        for s in rule {
            let (alpha, beta) = ([Factor::Q(s.at)], [Factor::Q(s.at), Factor::Diagonal(fall), Factor::Q(0.0)]);
            self.add_diagonal(cx, station, sum, 2.0 * s.weight, station.lag, [&alpha, &beta]);
            for other in rule {
                self.add_diagonal(cx, station, sum, s.weight * other.weight, fall, [&gamma(s.at), &gamma(other.at)]);
            }
        }
    }

    /// Adds `factor` times an unbiased estimate of the diagonal of L' diag(middle) R, where L and R are the two
    /// `products`. Each call draws a new sketch.
    fn add_diagonal(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        station: Station<'_, '_>,
        sum: &mut [f64],
        factor: f64,
        middle: &[f64],
        products: [&[Factor<'_>]; 2],
    ) {
        let (len, factor) = (sum.len(), factor / self.rows as f64);
        for first in (0..self.rows).step_by(cx.scratch.block) {
            let k = cx.scratch.block.min(self.rows - first);
            let [left, right] = &mut cx.scratch.wide;
            (0..k).for_each(|i| self.draw(left.row_mut(i, len), right.row_mut(i, len), middle));
            for (side, product) in products.into_iter().enumerate() {
                product.iter().for_each(|&factor| self.multiply(cx, station, (side, k), factor));
            }
            let [left, right] = [0, 1].map(|side| cx.scratch.wide[side].view(k, len));
            add_column_products(sum, factor, left, right);
        }
    }

    /// Draws standard normal g, and writes g sqrt|middle| to `left`, and the same with the signs of `middle` to
    /// `right`. Marsaglia's polar method gives two at a time.
    fn draw(&mut self, left: &mut [f64], right: &mut [f64], middle: &[f64]) {
        for pair in left.chunks_mut(2) {
            let (point, square) = loop {
                let point = [(); 2].map(|()| (self.random.next_u64() >> 11) as f64 * f64::EPSILON - 1.0);
                let square = point[0] * point[0] + point[1] * point[1];
                if square > 0.0 && square < 1.0 {
                    break (point, square);
                }
            };
            let radius = libm::sqrt(-2.0 * libm::log(square) / square);
            pair.iter_mut().zip(point).for_each(|(normal, coordinate)| *normal = radius * coordinate);
        }
        for ((left, right), &middle) in left.iter_mut().zip(right).zip(middle) {
            *left *= libm::sqrt(middle.abs());
            *right = if middle < 0.0 { -*left } else { *left };
        }
    }

    /// Multiplies the first `k` rows of wide matrix number `side` from the right by `factor`.
    fn multiply(
        &mut self,
        cx: &mut Context<'_, '_, '_>,
        station: Station<'_, '_>,
        (side, k): (usize, usize),
        factor: Factor<'_>,
    ) {
        let (len, dim, kernels) = (cx.rows.rows(), cx.rows.cols(), &mut cx.tools.kernels);
        let Scratch { series, narrow: [sides, solved], wide, .. } = &mut *cx.scratch;
        let sketch = wide[side].view_mut(k, len);
        let at = match factor {
            Factor::Diagonal(diagonal) => return scale_columns(sketch, diagonal),
            Factor::Q(at) => at,
        };
        let (between, held) = (&mut self.between[..len], station.maintained.projection.weights());
        (0..len).for_each(|i| between[i] = held[i] - at * station.lag[i]);
        let system = station.maintained.system(cx.rows, between);
        kernels.gemm(sides.view_mut(k, dim), 1.0, sketch.view(), cx.rows, 0.0);
        series.solve(kernels, solved.view_mut(k, dim), sides.view(k, dim), system, system.terms(self.tolerance));
        kernels.gemm(sketch, 1.0, solved.view(k, dim), cx.rows.t(), 0.0);
    }
}

/// Adds `factor` times the diagonal of `left' right`.
fn add_column_products(sum: &mut [f64], factor: f64, left: MatRef<'_>, right: MatRef<'_>) {
    for i in 0..left.rows() {
        sum.iter_mut()
            .zip(left.row(i))
            .zip(right.row(i))
            .for_each(|((sum, left), right)| *sum += factor * left * right);
    }
}
