//! Each answer is checked against its optimality conditions, or against Farkas's lemma.

use super::*;
use crate::normal::Normal;
use rand::{RngExt, SeedableRng};
use std::vec;
use std::vec::Vec;

/// The normal, the right-hand side, and whether it is an equality.
struct Table(Vec<(Vec<f64>, f64, bool)>);

impl Rows for Table {
    fn normal(&self, tag: u64) -> (Normal<'_>, f64) {
        let (last, slope) = self.0[tag as usize].0.split_last().unwrap();
        (Normal::Dense(slope), *last)
    }

    fn is_equality(&self, tag: u64) -> bool {
        self.0[tag as usize].2
    }

    fn excess(&self, tag: u64, point: &[f64]) -> (f64, f64) {
        let (row, rhs, _) = &self.0[tag as usize];
        let terms = row.iter().zip(point).map(|(a, x)| a * x);
        (terms.clone().sum::<f64>() - rhs, 1.0 + terms.map(f64::abs).sum::<f64>())
    }

    fn scan(&self, _: &Team<'_>, point: &[f64], mut visit: impl FnMut(u64, f64)) {
        (0..self.0.len() as u64).for_each(|tag| visit(tag, self.excess(tag, point).0.abs()));
    }
}

#[test]
fn warm_solves_of_degenerate_problems_end_with_a_proof() {
    let (mut rng, mut endings) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), [0; 2]);
    for _ in 0..400 {
        let (dim, mut memory) = (rng.random_range(1..12), vec![0; 1 << 16]);
        let mut small = |most: i32| f64::from(rng.random_range(-most..=most));
        let mut nearest = Nearest::carve(&mut Arena::new(&mut memory), dim, dim);
        nearest.reset(VectorKernels::PORTABLE, |j| 1.0 + j as f64);
        let mut table = Table((0..2 * dim).map(|i| ((0..dim).map(|_| small(1)).collect(), 0.0, i % 7 == 6)).collect());
        for _ in 0..5 {
            table.0.iter_mut().for_each(|row| row.1 = small(1) + 0.5 * small(1).abs());
            let range = |_| Range { lower: small(1) - 1.0, upper: small(1) + 1.0, target: small(5) };
            let ranges: Vec<_> = (0..dim).map(range).collect();
            ranges.iter().enumerate().for_each(|(j, &range)| nearest.set_range(j, range));
            nearest.rescale(dim - 1, 2.0 + small(1));
            let ending = nearest.solve(&table, 1e-14, f64::INFINITY);

            let (x, mut slope, mut sum) = (nearest.point(), vec![0.0; dim], 0.0);
            for (tag, weight) in nearest.multipliers() {
                let (row, rhs, equality) = &table.0[tag as usize];
                assert!(*equality || weight > -1e-9);
                slope.iter_mut().zip(row).for_each(|(slope, a)| *slope += weight * a);
                sum -= weight * rhs;
            }
            if ending == Ending::Found {
                assert!(
                    (0..2 * dim as u64).all(|tag| nearest.violation(&table, tag).is_none_or(|miss| miss.abs() < 1e-9))
                );
                sum += (0..dim).map(|j| slope[j] * x[j]).sum::<f64>();
                assert!(sum.abs() < 1e-8, "a slack row has a multiplier");
                for (j, range) in ranges.iter().enumerate() {
                    let best = range.target - slope[j] * nearest.scale()[j].powi(2);
                    assert!((best.clamp(range.lower, range.upper) - x[j]).abs() < 1e-7);
                }
            } else {
                sum += (0..dim).map(|j| (slope[j] * ranges[j].lower).min(slope[j] * ranges[j].upper)).sum::<f64>();
                assert!(ending == Ending::Empty && sum > 1e-6, "{ending:?} {sum}");
            }
            endings[usize::from(ending == Ending::Found)] += 1;
        }
    }
    assert!(endings.iter().all(|&count| count > 200), "{endings:?}");
}
