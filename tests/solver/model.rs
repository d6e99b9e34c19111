//! Steps to the minimiser of the cuts.

use crate::planted::{Dice, Planted};
use crate::*;

#[test]
fn a_linear_function_ends_on_its_corner_within_six_calls() {
    let mut dice = Dice::new(3);
    for (n, spread) in [(1, 0), (30, 0), (30, 12), (300, 4)] {
        let cost: Vec<_> = (0..n).map(|_| dice.pick(&[-1.0, 0.7]) * dice.power_of_two(-spread..=spread)).collect();
        let (lower, upper, start) = (vec![-1.3; n], vec![2.1; n], vec![0.2; n]);
        let corner: Vec<_> = cost.iter().map(|&cost| if cost > 0.0 { -1.3 } else { 2.1 }).collect();
        for problem in [Problem::new(&lower, &upper), Problem::new(&lower, &upper).with_start(&start)] {
            let mut solver = solver(Task::Minimize, n, &problem, &with_gap(1e-10));
            let outcome = solver.run(linear(&cost)).unwrap();
            assert!(outcome.calls <= 6 && outcome.gap <= 1e-14 * outcome.value.abs(), "{n} {outcome:?}");
            assert_eq!(solver.point(), corner);
        }
    }
}

#[test]
fn polyhedral_problems_end_on_their_vertex_although_less_was_asked() {
    let exact = (0..40).filter(|&seed| {
        let mut planted = Planted::of("min-polyhedral", 8, seed);
        (planted.options.abs_gap, planted.options.rel_gap) = (1e-6, 0.0);
        planted.run().outcome.gap < 1e-11
    });
    assert!(exact.count() >= 38);
}

#[test]
fn old_cuts_and_the_old_point_settle_a_bound_that_changes_little() {
    let planted = Planted::of("min-polyhedral", 20, 1);
    let (mut memory, mut replies) = (planted.workspace(), Vec::new());
    let mut first = planted.solver(&mut memory);
    while planted.step(&mut first, &mut replies).unwrap() {}
    let mut changed = planted.clone();
    (changed.upper[0], changed.start) = (first.point()[0] - 1e-4, Some(first.point().to_vec()));
    let mut memory = changed.workspace();
    let mut second = changed.solver(&mut memory);
    first.cuts().for_each(|cut| second.add_cut(cut).unwrap());
    while changed.step(&mut second, &mut Vec::new()).unwrap() {}
    assert!(
        changed.is_proved(&second.outcome()) && 4 * second.outcome().calls <= first.outcome().calls,
        "{:?}",
        second.outcome()
    );
}

#[test]
fn a_better_point_nearby_stands_in_for_an_undefined_query() {
    let (cost, mut normal) = ([1.0, -2.0, 0.5], [0.0; 3]);
    let mut solver = solver(Task::Minimize, 3, &Problem::new(&LOWER, &UPPER), &with_gap(1e-6));
    while let Some(x) = solver.ask() {
        let inside: Vec<_> = x.iter().map(|x| x * (1.0 - 1e-9)).collect();
        let Reply::Inside(value) = linear(&cost)(&inside, &mut normal) else { unreachable!() };
        solver.add_cut(volcut::Cut::new(volcut::CutKind::Inside, &inside, value, &normal)).unwrap();
        solver.tell(Reply::Undefined, &[]).unwrap();
    }
    assert_solved(&solver.outcome(), -9.0, 1e-5);
    assert!(solver.outcome().calls <= 6);
}
