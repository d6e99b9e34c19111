use std::collections::BTreeMap;
use std::vec;
use std::vec::Vec;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{Keep, Store};
use crate::arena::Arena;
use crate::normal::Normal;
use crate::solver::knowledge::noise::Noise;
use crate::solver::reply::{CutKind, PartCut};

const N: usize = 7;
const PARTS: usize = 3;

/// The constants of the cuts, by part, kind and slope.
type Contents = BTreeMap<(usize, bool, [i8; N]), f64>;

fn contents(store: &Store<'_>) -> Contents {
    let mut found = Contents::new();
    for (id, cut) in (0..PARTS).flat_map(|part| store.cuts_of(part)) {
        let mut slope = [0; N];
        cut.slope().entries().for_each(|(j, g)| slope[j] = g as i8);
        assert_eq!(store.at(id).constant(), cut.constant());
        assert_eq!(found.insert((cut.part(), cut.separates(), slope), cut.constant()), None, "twins");
    }
    assert_eq!(found.len(), store.all().count());
    found
}

#[test]
fn twins_merge_while_the_index_widens_and_cuts_make_way() {
    for (bytes, has_room) in [(1 << 20, true), (1 << 14, false)] {
        let (mut memory, mut rng) = (vec![0; 2 * bytes], StdRng::seed_from_u64(bytes as u64));
        let mut store = Store::carve(&mut Arena::new(&mut memory), N, PARTS, bytes);
        let (mut expected, mut merged, mut evictions) = (Contents::new(), 0, 0);
        for call in 1..1500 {
            let (part, separates, value) = (rng.random_range(0..PARTS), rng.random(), rng.random());
            let slope: [i8; N] = core::array::from_fn(|_| i8::from(rng.random_bool(0.3)));
            let entries: Vec<f64> = slope.iter().map(|&g| g.into()).collect();
            let kind = if separates { CutKind::Outside } else { CutKind::Minorant };
            let keep = &mut Keep { is_final: false, has_lost: false, noise: Noise::default() };
            store.set_clock(call);
            store.insert(part, PartCut::new(kind, &[], value, Normal::Dense(&entries)), 0.0, 0, keep);

            let (key, found) = ((part, separates, slope), contents(&store));
            merged += usize::from(expected.contains_key(&key));
            expected.entry(key).and_modify(|old| *old = value.max(*old)).or_insert(value);
            if found.len() < expected.len() {
                // The twin may have made way for the new cut.
                assert!(found[&key] >= value && found.iter().all(|(own, &c)| *own == key || expected[own] == c));
                (expected, evictions) = (found, evictions + 1);
            } else {
                assert_eq!(found, expected);
            }
        }
        assert!(merged > 200 && (evictions == 0) == has_room, "{merged} {evictions}");
    }
}
