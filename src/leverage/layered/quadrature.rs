//! Gauss-Legendre rules on [0, 1].

use crate::leverage::options::MAX_POINTS;

/// A point of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub at: f64,
    /// The paper's omega.
    pub weight: f64,
}

/// The nodes, in increasing order.
pub type Rule = heapless::Vec<Node, MAX_POINTS>;

/// The rule that is exact below degree `2 * points`.
pub fn gauss_legendre(points: u32) -> Rule {
    let node = |i: u32| {
        // From this guess at the root, Newton's method reaches rounding error in five steps.
        let mut x = libm::cos(core::f64::consts::PI * (f64::from(i) + 0.75) / (f64::from(points) + 0.5));
        for _ in 0..6 {
            let (value, slope) = legendre(points, x);
            x -= value / slope;
        }
        let slope = legendre(points, x).1;
        Node { at: 0.5 * (1.0 - x), weight: 1.0 / ((1.0 - x * x) * slope * slope) }
    };
    (0..points).take(MAX_POINTS).map(node).collect()
}

/// The Legendre polynomial's value and slope, by Bonnet's recurrence.
fn legendre(degree: u32, x: f64) -> (f64, f64) {
    let (mut below, mut value) = (0.0, 1.0);
    for k in (0..degree).map(f64::from) {
        (below, value) = (value, ((2.0 * k + 1.0) * x * value - k * below) / (k + 1.0));
    }
    (value, f64::from(degree) * (below - x * value) / (1.0 - x * x))
}
