//! Market equilibria, checked against their definitions.

mod bad_input;
mod exchange;
mod fisher;
mod model;
mod progress;
mod walras;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Rng;

/// Seeded generators, `count` of them times the environment's `VOLCUT_MARKET_ROUNDS`.
fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let rounds = std::env::var("VOLCUT_MARKET_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (0..count * rounds).map(|seed| (seed, Rng::seed_from_u64(seed)))
}

/// A dirty, misaligned workspace of exactly `size` bytes.
fn with_workspace<T>(size: usize, run: impl FnOnce(&mut [u8]) -> T) -> T {
    run(&mut vec![0xa5; size + 3][3..])
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs());
    assert!(close, "{found:?} is not {expected:?}");
}
