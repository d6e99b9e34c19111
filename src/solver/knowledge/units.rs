//! Each variable's *unit*: its first trust radius, which serves as its scale.
//!
//! It comes from the variable's bounds. Where those say nothing, as with x >= 0, it is a guess from the start, which is corrected
//! in two ways.
//!
//! - By the known rows: if a term |a_j| unit_j dwarfs the geometric mean of its row's, that unit shrinks. Without this, about one
//!   linear program in 300 of the soak's is left unproved.
//! - By the objective: if its terms |g_j| unit_j at the best points are of very different sizes, the guessed units bring them
//!   together. So a run takes about the same course whatever units the caller chose.

use super::tolerances::{
    FIRST_RADIUS, INFORMATIVE_WIDTH, LEAST_SCALING, MIN_WIDTH, ROW_BALANCE, SCALING_PASSES, TERM_BALANCE, TINY,
};
use crate::normal::Normal;
use crate::rounding::rough_log;

/// Whether a variable's bounds say anything of its scale.
pub fn is_informative(low: f64, high: f64) -> bool {
    high - low <= INFORMATIVE_WIDTH * 0.0_f64.max(low).min(high).abs().max(1.0)
}

/// The unit that a variable's bounds and its start suggest. With `whole_box`, it spans bounds that say something.
pub fn guess([low, high]: [f64; 2], start: f64, whole_box: bool) -> f64 {
    match (is_informative(low, high), whole_box) {
        (true, true) => high - low,
        (true, false) => FIRST_RADIUS * (high - low),
        (false, _) => start.abs().max(1.0),
    }
}

/// The unit nearest to `radius` that moves the start and fits in the bounds; 0 if the variable is to be held.
pub fn admissible(radius: f64, [low, high]: [f64; 2], start: f64) -> f64 {
    let width = (high - low).min(f64::MAX);
    if width < MIN_WIDTH { 0.0 } else { radius.max(1e-9 * start.abs()).max(MIN_WIDTH).min(width) }
}

/// The least that the rows may make of a unit.
pub fn least(bounds: [f64; 2], start: f64) -> f64 {
    admissible(LEAST_SCALING * guess(bounds, start, false), bounds, start)
}

/// If the terms `slope(j)` times unit j are of very different sizes, gives the range into which they should be brought.
pub fn balanced_terms(units: &[f64], slope: impl Fn(usize) -> f64) -> Option<[f64; 2]> {
    let terms = units.iter().enumerate().map(|(j, unit)| slope(j) * unit);
    let largest = terms.clone().fold(0.0, f64::max);
    let terms = terms.filter(|&term| term > TINY * largest);
    let mean = geometric_mean(terms.clone());
    let spread = geometric_mean(terms.map(|term| (term / mean).max(mean / term)));
    (mean.is_finite() && (spread > TERM_BALANCE || largest > ROW_BALANCE * ROW_BALANCE * mean))
        .then(|| [mean / TERM_BALANCE, mean * TERM_BALANCE])
}

/// Shrinks the `units` whose terms dwarf the others in a row, but unit j not below `least(j)`.
pub fn balance<'r>(units: &mut [f64], rows: impl Iterator<Item = Normal<'r>> + Clone, least: impl Fn(usize) -> f64) {
    for _ in 0..SCALING_PASSES {
        let mut has_changed = false;
        for row in rows.clone() {
            let most = ROW_BALANCE * geometric_mean(row.entries().map(|(j, a)| a.abs() * units[j]));
            for (j, a) in row.entries() {
                if a.abs() * units[j] > most && units[j] > least(j) {
                    (units[j], has_changed) = ((most / a.abs()).max(least(j)), true);
                }
            }
        }
        if !has_changed {
            break;
        }
    }
}

/// That of the positive `terms`, to within 7%; infinity if there are none.
fn geometric_mean(terms: impl Iterator<Item = f64>) -> f64 {
    let logs = terms.filter(|&term| term > 0.0).map(rough_log);
    let (sum, count) = logs.fold((0, 0), |(sum, count), log| (sum + log, count + 1));
    sum.checked_div(count).map_or(f64::INFINITY, |mean: i64| f64::from_bits((mean as u64) << 32))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn balanced<const N: usize>(rows: &[[f64; N]]) -> [f64; N] {
        let mut units = [1.0; N];
        balance(&mut units, rows.iter().map(|row| Normal::Dense(row)), |_| least([0.0, f64::INFINITY], 0.0));
        units
    }

    #[test]
    fn rows_of_ordinary_entries_change_no_unit() {
        assert_eq!(balanced(&[[1.0, -250.0, 0.0], [0.0; 3], [0.1, 3.0, 7.0]]), [1.0; 3]);
    }

    #[test]
    fn a_column_of_large_entries_gets_a_small_unit_and_no_other_changes() {
        let units = balanced(&[[1.0, -1e7, 2.0], [0.0, 3e7, 1.0]]);
        assert!(units[0] == 1.0 && units[2] == 1.0 && 1e7 * units[1] < 2.0 * ROW_BALANCE * ROW_BALANCE, "{units:?}");
    }

    #[test]
    fn only_terms_of_very_different_sizes_are_brought_together() {
        assert_eq!(balanced_terms(&[1.0; 3], |j| [0.3, 0.0, 20.0][j]), None);
        let [low, high] = balanced_terms(&[1.0, 10.0], |j| [1e-6, 1e3][j]).unwrap();
        assert!(low < 0.1 && 0.1 < high && high < 101.0 * low, "{low} {high}");
    }

    #[test]
    fn an_entry_that_is_only_rounding_shrinks_the_others_no_further_than_allowed() {
        assert_eq!(balanced(&[[1.0, 1e-300]]), [LEAST_SCALING, 1.0]);
    }
}
