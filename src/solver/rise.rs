//! Evaluates a cut away from its own point, in plain arithmetic.

use super::reply::Cut;

impl Cut<'_> {
    /// `normal.(x - point)`, and the sum of the magnitudes of its terms' inputs, which sets its rounding error.
    #[inline(always)]
    pub(crate) fn rise(&self, x: &[f64]) -> (f64, f64) {
        let [rise, size] = self.sums(x, |g, from, to| [g * (to - from), g.abs() * (to.abs() + from.abs())]);
        (rise, size)
    }

    /// `normal.(x - point)`, and the sum of the magnitudes of its terms.
    #[inline(always)]
    pub(crate) fn rise_and_terms(&self, x: &[f64]) -> (f64, f64) {
        let [rise, size] = self.sums(x, |g, from, to| [g * (to - from), (g * (to - from)).abs()]);
        (rise, size)
    }

    /// The sum of the magnitudes of the terms of `normal.point`.
    pub(crate) fn size(&self) -> f64 {
        self.sums(self.point, |g, from, _| [(g * from).abs(), 0.0])[0]
    }

    /// The largest term of `normal.point` among the variables that move. Near 0 there is no last digit, so a variable
    /// counts as resolved 32 digits below its unit.
    pub(crate) fn largest_term(&self, unit: &[f64]) -> f64 {
        let moving = self.normal.iter().zip(self.point).zip(unit).filter(|(_, unit)| **unit > 0.0);
        moving.map(|((g, x), unit)| g.abs() * x.abs().max(f64::EPSILON * unit)).fold(0.0, f64::max)
    }

    /// Sums `terms(normal, point, x)` over the variables, in four lanes.
    #[inline(always)]
    fn sums(&self, x: &[f64], terms: impl Fn(f64, f64, f64) -> [f64; 2]) -> [f64; 2] {
        let mut sums = [[0.0; 4]; 2];
        let mut add = |lane: usize, g: f64, from: f64, to: f64| {
            sums.iter_mut().zip(terms(g, from, to)).for_each(|(sum, term)| sum[lane] += term);
        };
        let [(g, g_rest), (from, from_rest), (to, to_rest)] = [self.normal, self.point, x].map(<[f64]>::as_chunks::<4>);
        for ((g, from), to) in g.iter().zip(from).zip(to) {
            (0..4).for_each(|lane| add(lane, g[lane], from[lane], to[lane]));
        }
        g_rest.iter().zip(from_rest).zip(to_rest).for_each(|((&g, &from), &to)| add(0, g, from, to));
        sums.map(|lanes| lanes.iter().sum())
    }
}
