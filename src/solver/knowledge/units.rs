//! Each variable's *unit*: its first trust radius, which serves as its scale.
//!
//! It comes from the variable's bounds. Where those say nothing, as with x >= 0, it is a guess from the start, which the known rows
//! then correct: if a term |a_j| unit_j dwarfs the geometric mean of its row's, that unit shrinks. No unit grows, since a step that is
//! too short soon lengthens, whereas one that is too long may go where the oracle is wrong. Without this, about one linear program
//! in 300 of the soak's is left unproved.

use super::tolerances::{FIRST_RADIUS, INFORMATIVE_WIDTH, LEAST_SCALING, MIN_WIDTH, ROW_BALANCE, SCALING_PASSES};
use crate::rounding::rough_log;
use crate::solver::normal::Normal;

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

/// The least that the rows may make of a guessed unit. Infinity if the bounds give the unit.
pub fn least(bounds @ [low, high]: [f64; 2], start: f64) -> f64 {
    if is_informative(low, high) {
        return f64::INFINITY;
    }
    admissible(LEAST_SCALING * guess(bounds, start, false), bounds, start)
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
    fn a_unit_that_the_bounds_give_stays() {
        let mut units = [1.0; 2];
        balance(&mut units, [Normal::Dense(&[1.0, 1e9])].into_iter(), |_| least([0.0, 250.0], 0.0));
        assert_eq!(units, [1.0; 2]);
    }

    #[test]
    fn an_entry_that_is_only_rounding_shrinks_the_others_no_further_than_allowed() {
        assert_eq!(balanced(&[[1.0, 1e-300]]), [LEAST_SCALING, 1.0]);
    }
}
