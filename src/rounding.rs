//! Sums of products in twice the working precision, with a proved bound on what rounding has lost.
//!
//! An overflow anywhere ends in NaN, which fails every comparison that would accept a certificate.

/// `a + b` and its rounding error, exactly (Knuth).
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// `a * b` and its rounding error, exactly unless it underflows (Dekker). Unlike a fused multiply-add, this is fast
/// on every target.
fn two_product(a: f64, b: f64) -> (f64, f64) {
    let halves = |x: f64| {
        let spread = 134_217_729.0 * x; // 2^27 + 1
        let high = spread - (spread - x);
        (high, x - high)
    };
    let (product, (a1, a2), (b1, b2)) = (a * b, halves(a), halves(b));
    (product, a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2))
}

/// `a + b`, rounded down.
pub fn add_down(a: f64, b: f64) -> f64 {
    let (sum, error) = two_sum(a, b);
    if error < 0.0 { sum.next_down() } else { sum }
}

/// `a + b`, rounded up.
pub fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// A number no greater than `a / b` for any `b` from `low` to `high`, where `low` is positive.
pub fn divide_down(a: f64, low: f64, high: f64) -> f64 {
    let b = if a < 0.0 { low } else { high };
    if a == 0.0 || b == 1.0 { a } else { (a / b).next_down() }
}

/// The Euclidean length, without overflow or underflow on the way.
pub fn length(vector: &[f64]) -> f64 {
    let largest = largest(vector);
    let square = || in_lanes(vector, |sum, x| sum + (x / largest) * (x / largest)).iter().sum();
    if largest == 0.0 { 0.0 } else { largest * libm::sqrt(square()) }
}

/// The high bits of a positive double. They are 2^20 times its base-2 logarithm, to within 0.09 and up to a constant. No proof uses this.
#[inline]
pub fn rough_log(x: f64) -> i64 {
    (x.to_bits() >> 32) as i64
}

/// The largest magnitude.
pub fn largest(vector: &[f64]) -> f64 {
    let larger = |most: f64, x: f64| if x.abs() > most { x.abs() } else { most };
    in_lanes(vector, larger).into_iter().fold(0.0, larger)
}

/// Folds from 0 in separate lanes, so that no entry waits for the one before it.
#[inline(always)]
fn in_lanes(vector: &[f64], fold: impl Fn(f64, f64) -> f64) -> [f64; 4] {
    let ((chunks, rest), mut lanes) = (vector.as_chunks::<4>(), [0.0; 4]);
    for chunk in chunks {
        lanes = core::array::from_fn(|lane| fold(lanes[lane], chunk[lane]));
    }
    lanes[0] = rest.iter().fold(lanes[0], |folded, &x| fold(folded, x));
    lanes
}

/// Whether every entry is finite. It does not stop early, so that it is vectorised.
pub fn all_finite(vector: &[f64]) -> bool {
    in_lanes(vector, |sum, x| sum + 0.0 * x) == [0.0; 4]
}

/// A product below this may have lost part of its error term to underflow.
const UNDERFLOW: f64 = 1e-285;

/// A real number within `f64::EPSILON * rounded` of `head + tail`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Enclosure {
    head: f64,
    tail: f64,
    /// The sum of the magnitudes of all rounded results. Each is off by half an epsilon of itself at most, and the other
    /// half covers the rounding of this sum. Exact arithmetic leaves it 0.
    rounded: f64,
}

impl Enclosure {
    pub fn new(value: f64) -> Self {
        Self { head: value, tail: 0.0, rounded: 0.0 }
    }

    /// The inner product with a `row` that is often sparse.
    pub fn dot(row: &[f64], x: &[f64]) -> Self {
        let mut sum = Self::default();
        row.iter().zip(x).filter(|(a, _)| **a != 0.0).for_each(|(&a, &x)| sum.add_product(a, x));
        sum
    }

    /// Adds `a * b`.
    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let (product, product_error) = two_product(a, b);
        let (head, sum_error) = two_sum(self.head, product);
        let error = product_error + sum_error;
        let underflow = if (product.abs() < UNDERFLOW) & (a != 0.0) & (b != 0.0) { UNDERFLOW } else { 0.0 };
        self.head = head;
        self.tail += error;
        self.rounded += error.abs() + self.tail.abs() + underflow;
    }

    /// Adds `a`.
    #[inline(always)]
    pub fn add(&mut self, a: f64) {
        let (head, error) = two_sum(self.head, a);
        (self.head, self.tail) = (head, self.tail + error);
        self.rounded += if error == 0.0 { 0.0 } else { self.tail.abs() };
    }

    /// Adds `factor * other`.
    #[inline]
    pub fn add_multiple(&mut self, factor: f64, other: Self) {
        self.add_product(factor, other.head);
        self.add_product(factor, other.tail);
        let is_rounded = (other.rounded != 0.0) & (factor != 0.0);
        self.rounded += if is_rounded { factor.abs() * other.rounded + UNDERFLOW } else { 0.0 };
    }

    /// Adds `a * x² / 2`.
    pub fn add_half_square(&mut self, a: Self, x: f64) {
        let mut product = Self::default();
        product.add_multiple(x, a);
        self.add_multiple(0.5 * x, product);
    }

    pub fn negated(self) -> Self {
        Self { head: -self.head, tail: -self.tail, rounded: self.rounded }
    }

    /// Close to the number.
    pub fn nearest(self) -> f64 {
        self.head + self.tail
    }

    /// That, and what it leaves out.
    pub fn split(self) -> (f64, f64) {
        two_sum(self.head, self.tail)
    }

    /// Not above the number.
    pub fn lower(self) -> f64 {
        let (sum, error) = two_sum(self.head, self.tail);
        let radius = if self.rounded == 0.0 { 0.0 } else { (self.rounded * f64::EPSILON).next_up() };
        let lower = add_down(sum, add_down(error, -radius));
        if lower.is_finite() { lower } else { f64::NAN }
    }

    /// The number less `a`, from below and from above.
    pub fn less(mut self, a: f64) -> [f64; 2] {
        self.add(-a);
        [self.lower(), self.upper()]
    }

    /// Not below the number.
    pub fn upper(self) -> f64 {
        -self.negated().lower()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_rational::BigRational;
    use rand::{RngExt, SeedableRng};

    fn exact(x: f64) -> BigRational {
        BigRational::from_float(x).unwrap()
    }

    #[test]
    fn sums_that_cancel_are_enclosed_tightly_at_every_scale() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for scale in [1e-320, 1e-305, 1e-290, 1e-100, 1.0, 1e250] {
            for _ in 0..40 {
                let (mut inner, mut truth) = (Enclosure::default(), exact(0.0));
                for last in (0..12).map(|i| i == 11) {
                    let a = if last { -inner.nearest() } else { scale * rng.random_range(-1.0..1.0) };
                    let b = if last { 1.0 } else { rng.random_range(-9.0..9.0) };
                    inner.add_product(a, b);
                    truth += exact(a) * exact(b);
                }
                let mut outer = Enclosure::default();
                outer.add_multiple(-0.3, inner);
                truth *= exact(-0.3);
                assert!(exact(outer.lower()) <= truth && truth <= exact(outer.upper()));
                assert!(outer.upper() - outer.lower() <= 1e-27 * scale + 1e-298);
            }
        }
    }

    #[test]
    fn exact_arithmetic_loses_nothing_and_overflow_proves_nothing() {
        let mut sum = Enclosure::new(1.0);
        sum.add_product(3.0, 0.5);
        assert_eq!((sum.lower(), sum.upper()), (2.5, 2.5));
        sum.add_product(1e200, 1e200);
        assert!(sum.lower().is_nan() && sum.upper().is_nan());
    }
}
