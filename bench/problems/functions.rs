//! The classic nonsmooth test functions, with their published starts and optima.

use std::f64::consts::SQRT_2;
use std::io::Result;
use std::path::Path;

use super::data::read_vector;
use super::{Case, Setup, add_scaled, dot, largest};

/// The largest of five convex quadratics in ten variables.
pub fn maxquad() -> Case {
    const N: usize = 10;
    let quadratic = |k: f64| {
        let mut matrix = [[0.0; N]; N];
        for (i, row) in (1..).zip(&mut matrix) {
            for j in (1..=N).filter(|&j| j != i) {
                let (low, high) = (i.min(j) as f64, i.max(j) as f64);
                row[j - 1] = (low / high).exp() * (low * high).cos() * k.sin();
            }
            row[i - 1] = i as f64 / 10.0 * k.sin().abs() + row.iter().map(|a| a.abs()).sum::<f64>();
        }
        let linear: [f64; N] = std::array::from_fn(|i| ((i + 1) as f64 / k).exp() * ((i + 1) as f64 * k).sin());
        (matrix, linear)
    };
    let pieces = [1.0, 2.0, 3.0, 4.0, 5.0].map(quadratic);
    Case::function(Setup::cube(-10.0, 10.0, vec![1.0; N]), -0.841408334596, move |x, slope| {
        let (k, value) = largest(pieces.iter().map(|(a, b)| dot(&a.map(|row| dot(&row, x)), x) - dot(b, x)));
        let (a, b) = &pieces[k];
        add_scaled(slope, 2.0, &a.map(|row| dot(&row, x)));
        add_scaled(slope, -1.0, b);
        value
    })
}

/// The largest of ten weighted squared distances in five variables.
pub fn shor(folder: &Path) -> Result<Case> {
    let centres = read_vector(&folder.join("shor_a.txt"), 50)?;
    let weights = read_vector(&folder.join("shor_b.txt"), 10)?;
    Ok(Case::function(Setup::cube(-10.0, 10.0, vec![0.0, 0.0, 0.0, 0.0, 1.0]), 22.600162, move |x, slope| {
        let squared_distance = |centre: &[f64]| x.iter().zip(centre).map(|(x, a)| (x - a).powi(2)).sum::<f64>();
        let (i, value) = largest(centres.chunks(5).zip(&weights).map(|(a, b)| b * squared_distance(a)));
        add_scaled(slope, 2.0 * weights[i], x);
        add_scaled(slope, -2.0 * weights[i], &centres[5 * i..]);
        value
    }))
}

/// The dual of a transportation problem with 48 sources and 48 destinations.
pub fn tr48(folder: &Path) -> Result<Case> {
    const N: usize = 48;
    let costs = read_vector(&folder.join("tr48_a.txt"), N * N)?;
    let demands = read_vector(&folder.join("tr48_d.txt"), N)?;
    let supplies = read_vector(&folder.join("tr48_s.txt"), N)?;
    Ok(Case::function(Setup::cube(-2000.0, 2000.0, vec![0.0; N]), -638565.0, move |x, slope| {
        add_scaled(slope, -1.0, &supplies);
        let mut value = -dot(&supplies, x);
        // The costs are symmetric, so a row serves as a column.
        for (column, demand) in costs.chunks(N).zip(&demands) {
            let (i, margin) = largest(x.iter().zip(column).map(|(x, cost)| x - cost));
            value += demand * margin;
            slope[i] += demand;
        }
        value
    }))
}

/// `n max x - sum x`, in a box around the start: the centre of a cube would be a solution.
pub fn goffin(n: usize) -> Case {
    let size = n as f64;
    let shifted = |by: f64| (1..=n).map(|i| i as f64 - (size + 1.0) / 2.0 + by).collect();
    let setup = Setup { lower: shifted(-size), upper: shifted(size), start: shifted(0.0), ..Setup::default() };
    Case::function(setup, 0.0, move |x, slope| {
        let (i, top) = largest(x.iter().copied());
        slope.fill(-1.0);
        slope[i] += size;
        x.iter().map(|x| top - x).sum()
    })
}

/// `max x_i²`, in a box whose centre is not the solution.
pub fn maxq(n: usize) -> Case {
    let start = (1..=n).map(|i| if i <= n / 2 { i as f64 } else { -(i as f64) }).collect();
    Case::function(Setup::cube(-1.4 * n as f64, 2.0 * n as f64, start), 0.0, |x, slope| {
        let (i, value) = largest(x.iter().map(|x| x * x));
        slope[i] = 2.0 * x[i];
        value
    })
}

/// Each window of `n` of these is a row of the Hilbert matrix.
fn reciprocals(n: usize) -> Vec<f64> {
    (1..2 * n).map(|k| 1.0 / k as f64).collect()
}

/// The 1-norm of the Hilbert matrix times `x`.
pub fn l1hilb(n: usize) -> Case {
    let entries = reciprocals(n);
    Case::function(Setup::cube(-7.0, 10.0, vec![1.0; n]), 0.0, move |x, slope| {
        let mut value = 0.0;
        for row in entries.windows(n) {
            let product = dot(row, x);
            value += product.abs();
            add_scaled(slope, product.signum(), row);
        }
        value
    })
}

/// The infinity norm of the Hilbert matrix times `x`.
pub fn mxhilb(n: usize) -> Case {
    let entries = reciprocals(n);
    Case::function(Setup::cube(-7.0, 10.0, vec![1.0; n]), 0.0, move |x, slope| {
        let (i, value) = largest(entries.windows(n).map(|row| dot(row, x).abs()));
        let row = &entries[i..i + n];
        add_scaled(slope, dot(row, x).signum(), row);
        value
    })
}

/// The sum over neighbouring variables of `link`, which gives a value and its two slopes.
fn chained(setup: Setup, optimum_per_link: f64, link: impl Fn(f64, f64) -> [f64; 3] + 'static) -> Case {
    let links = setup.n() - 1;
    Case::function(setup, links as f64 * optimum_per_link, move |x, slope| {
        let mut total = 0.0;
        for i in 0..links {
            let [value, left, right] = link(x[i], x[i + 1]);
            total += value;
            slope[i] += left;
            slope[i + 1] += right;
        }
        total
    })
}

pub fn chained_lq(n: usize) -> Case {
    chained(Setup::cube(-10.0, 10.0, vec![-0.5; n]), -SQRT_2, lq_link)
}

/// The value of one link, and its two slopes.
pub fn lq_link(a: f64, b: f64) -> [f64; 3] {
    let excess = a * a + b * b - 1.0;
    if excess > 0.0 { [excess - a - b, 2.0 * a - 1.0, 2.0 * b - 1.0] } else { [-a - b, -1.0, -1.0] }
}

pub fn chained_cb3(n: usize) -> Case {
    chained(Setup::cube(-5.0, 5.0, vec![2.0; n]), 2.0, cb3_link)
}

pub fn cb3_link(a: f64, b: f64) -> [f64; 3] {
    let growth = 2.0 * (b - a).exp();
    let pieces = [
        [a.powi(4) + b * b, 4.0 * a.powi(3), 2.0 * b],
        [(2.0 - a).powi(2) + (2.0 - b).powi(2), 2.0 * (a - 2.0), 2.0 * (b - 2.0)],
        [growth, -growth, growth],
    ];
    pieces[largest(pieces.map(|piece| piece[0])).0]
}
