//! Convex functions and sets, in coordinates that put the planted answer at 0.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The sum of the sizes of the terms of `a.b`, which bounds its rounding.
pub fn dot_size(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn add_to(sum: &mut [f64], factor: f64, row: &[f64]) {
    sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += factor * entry);
}

pub fn times(factor: f64, row: &[f64]) -> Vec<f64> {
    row.iter().map(|entry| factor * entry).collect()
}

/// Appends the row that makes all of them sum to zero.
pub fn balanced(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut last = vec![0.0; rows[0].len()];
    rows.iter().for_each(|row| add_to(&mut last, -1.0, row));
    rows.push(last);
    rows
}

/// `row.d <= limit`, or the function `row.d - limit`.
#[derive(Clone, Debug)]
pub struct Plane {
    pub row: Vec<f64>,
    pub limit: f64,
}

impl Plane {
    pub fn each(rows: Vec<Vec<f64>>, limit: f64) -> impl Iterator<Item = Self> {
        rows.into_iter().map(move |row| Self { row, limit })
    }

    pub fn excess(&self, d: &[f64]) -> f64 {
        dot(&self.row, d) - self.limit
    }
}

/// A convex function of one variable that is least, and 0, at 0.
#[derive(Clone, Copy, Debug)]
pub enum Loss {
    Absolute,
    Hinge,
    Square,
    Quartic,
    Huber,
    Hyperbola,
}

impl Loss {
    fn value_and_slope(self, t: f64) -> (f64, f64) {
        match self {
            Self::Absolute => (t.abs(), t.signum()),
            Self::Hinge => (t.max(0.0), f64::from(t > 0.0)),
            Self::Square => (0.5 * t * t, t),
            Self::Quartic => (t.powi(4) / 256.0, t.powi(3) / 64.0),
            Self::Huber if t.abs() <= 1.0 => (0.5 * t * t, t),
            Self::Huber => (t.abs() - 0.5, t.signum()),
            Self::Hyperbola => (t * t / (t.hypot(1.0) + 1.0), t / t.hypot(1.0)),
        }
    }
}

/// A convex function that is least, and 0, at 0.
#[derive(Clone, Debug)]
pub enum Part {
    /// The largest of the planes, each bent up by its multiple of `|d|^2 / 2`.
    Largest(Vec<(Plane, f64)>),
    /// The sum of a loss over the rows.
    Sum(Loss, Vec<Vec<f64>>),
    /// How far the length of `rows d` is above a radius.
    Cone(Vec<Vec<f64>>, f64),
}

impl Part {
    pub fn rows_mut(&mut self) -> Vec<&mut Vec<f64>> {
        match self {
            Self::Largest(pieces) => pieces.iter_mut().map(|(plane, _)| &mut plane.row).collect(),
            Self::Sum(_, rows) | Self::Cone(rows, _) => rows.iter_mut().collect(),
        }
    }

    /// Returns the value, and adds a subgradient to `slope`.
    pub fn evaluate(&self, d: &[f64], slope: &mut [f64]) -> f64 {
        match self {
            Self::Largest(pieces) => {
                let square = 0.5 * dot(d, d);
                let values = pieces.iter().map(|(plane, bend)| (plane.excess(d) + bend * square, plane, bend));
                let (value, plane, bend) = values.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a piece");
                add_to(slope, 1.0, &plane.row);
                add_to(slope, *bend, d);
                value
            }
            Self::Sum(loss, rows) => rows.iter().fold(0.0, |sum, row| {
                let (value, factor) = loss.value_and_slope(dot(row, d));
                add_to(slope, factor, row);
                sum + value
            }),
            Self::Cone(rows, radius) => {
                let image: Vec<_> = rows.iter().map(|row| dot(row, d)).collect();
                let length = norm(&image);
                if length > *radius {
                    rows.iter().zip(&image).for_each(|(row, entry)| add_to(slope, entry / length, row));
                }
                (length - radius).max(0.0)
            }
        }
    }
}

/// A constraint that only the oracle knows.
#[derive(Clone, Debug)]
pub enum Wall {
    Flat(Plane),
    /// `|d|^2 / 2 + row.d <= limit` on a range of the variables: a ball around `-row`. The row is 0 elsewhere.
    Round(Plane, std::ops::Range<usize>),
    /// The matrix [[a.d, 1], [1, b.d]] is positive semidefinite.
    Semidefinite(Vec<f64>, Vec<f64>),
}

impl Wall {
    pub fn row_mut(&mut self) -> &mut Vec<f64> {
        let (Self::Flat(Plane { row, .. }) | Self::Round(Plane { row, .. }, _) | Self::Semidefinite(row, _)) = self;
        row
    }

    /// The violation and its gradient.
    pub fn violated(&self, d: &[f64]) -> Option<(f64, Vec<f64>)> {
        let (plane, range) = match self {
            Self::Flat(plane) => (plane, 0..0),
            Self::Round(plane, range) => (plane, range.clone()),
            Self::Semidefinite(a, b) => {
                let (p, q) = (dot(a, d), dot(b, d));
                // The least eigenvalue's vector is (sin, -cos).
                let (sin, cos) = (0.5 * 2.0_f64.atan2(p - q)).sin_cos();
                let violation = 2.0 * sin * cos - sin * sin * p - cos * cos * q;
                let mut normal = times(-sin * sin, a);
                add_to(&mut normal, -cos * cos, b);
                return (violation > 0.0).then_some((violation, normal));
            }
        };
        let square = dot(&d[range.clone()], &d[range.clone()]);
        let violation = plane.excess(d) + 0.5 * square;
        (violation > 0.0).then(|| {
            let mut normal = plane.row.clone();
            add_to(&mut normal[range.clone()], 1.0, &d[range]);
            (violation, normal)
        })
    }
}
