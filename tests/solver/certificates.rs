//! Certificates re-checked in exact rational arithmetic, from recorded replies alone.

use crate::planted::{FAMILIES, Planted, Run, seeds};
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use volcut::{Problem, Reply, Source, Task};

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

/// The least value of the weighted sum on the box, the objective terms' weight, and the others' weighted lengths.
fn evaluate(planted: &Planted, run: &Run) -> [BigRational; 3] {
    let n = planted.n();
    let ([mut least, mut objective, mut lengths], mut slope) = ([0.0; 3].map(exact), vec![exact(0.0); n]);
    for term in &run.terms {
        let weight = exact(term.weight) + exact(term.weight_tail);
        assert!(weight.is_positive() || term.source == Source::Equality);
        let (normal, at_zero) = if term.source == Source::Objective && term.call == 0 {
            // Where there is no function, 0 is a cut of it.
            (&[][..], exact(0.0))
        } else if matches!(term.source, Source::Objective | Source::Separator) {
            let cut = run.cut_of(term);
            assert!(run.matches(term), "{term:?}");
            let product: BigRational = cut.normal.iter().zip(&cut.point).map(|(&g, &x)| exact(g) * exact(x)).sum();
            (&cut.normal[..], exact(cut.value) - product)
        } else if term.source == Source::Linear {
            (planted.linear(), exact(0.0))
        } else {
            let (matrix, rhs) =
                if term.source == Source::Equality { &planted.equalities } else { &planted.inequalities };
            (&matrix[term.index * n..][..n], -exact(rhs[term.index]))
        };
        least += &weight * at_zero;
        slope.iter_mut().zip(normal).for_each(|(sum, &g)| *sum += &weight * exact(g));
        match term.source {
            Source::Objective | Source::Linear if term.part.is_none() => objective += weight,
            Source::Objective | Source::Equality => {}
            // A rational just below the length.
            _ => lengths += weight * exact(normal.iter().fold(0.0, |length, &g| f64::hypot(length, g)) * (1.0 - 1e-14)),
        }
    }
    // A sum's linear term is one of the terms above.
    for (slope, &c) in slope.iter_mut().zip(planted.linear()).filter(|_| planted.options.parts == 0) {
        *slope += &objective * exact(c);
    }
    for ((j, slope), origin) in slope.iter().enumerate().zip(planted.origin()) {
        let curvature = &objective * exact(planted.quadratic.get(j).copied().unwrap_or(0.0));
        if slope.is_zero() && curvature.is_zero() {
            continue;
        }
        let is_rising = (slope + &curvature * exact(origin)).is_positive();
        let (bound, sign) = if is_rising { (planted.lower[j], -1.0) } else { (planted.upper[j], 1.0) };
        // Where known rows hold the set inside the region, the outcome does not name it. It is never less than this.
        let has_rows = !planted.inequalities.1.is_empty() || !planted.equalities.1.is_empty();
        let region =
            if bound.is_infinite() && run.outcome.region.is_infinite() && has_rows { 1e3 } else { run.outcome.region };
        let edge = if (bound - origin).abs() <= region {
            BigRational::from_float(bound)
        } else {
            Some(exact(origin) + exact(sign * region))
        };
        let stops = edge.into_iter().chain(curvature.is_positive().then(|| -slope / &curvature));
        let y = if is_rising { stops.max() } else { stops.min() }.expect("something bounds the variable");
        least += (slope + curvature * &y / exact(2.0)) * y;
    }
    [least, objective, lengths]
}

#[test]
fn every_reported_bound_follows_exactly_from_the_replies() {
    let mut checked = [0; 4];
    for seed in seeds("", 5000).take(12 * FAMILIES.len()) {
        let mut planted = Planted::new(seed);
        // It must do so in a run that was cut short too, unless the store is so small that a bound can outlast its cuts.
        let is_cut_short = seed % 3 == 0 && planted.options.part_memory == 0;
        planted.options.max_calls = if is_cut_short { 15 } else { planted.options.max_calls };
        let run = planted.run();
        let is_unproved = run.outcome.gap.is_infinite() && run.outcome.radius.is_infinite();
        if is_unproved || planted.n() > 12 {
            continue;
        }
        let (outcome, [least, objective, lengths]) = (run.outcome, evaluate(&planted, &run));
        let (kind, holds) = match planted.task {
            _ if outcome.status == volcut::Status::Infeasible => (0, objective.is_zero() && least.is_positive()),
            _ if !outcome.has_point => {
                (1, objective.is_zero() && -least <= exact(outcome.radius) * lengths * exact(1.0 + 2e-14))
            }
            Task::Minimize => (2, exact(outcome.lower_bound) * objective <= least),
            _ => (3, -least <= exact(outcome.gap) * objective),
        };
        assert!(holds, "seed {seed}: {outcome:?}");
        checked[kind] += 1;
    }
    assert!(checked.iter().all(|&count| count >= 5), "{checked:?}");
}

#[test]
fn the_weights_recover_the_primal_solution_of_a_lagrangian_dual() {
    // The fractional knapsack takes the first item and half of the second.
    let (profits, sizes, capacity) = ([10.0, 12.0, 3.0], [2.0, 4.0, 3.0], 4.0);
    let mut solver = crate::solver(Task::Minimize, 1, &Problem::new(&[0.0], &[20.0]), &crate::with_gap(1e-10));
    let mut choices = Vec::new();
    let outcome = solver.run(|price, slope| {
        let chosen = [0, 1, 2].map(|i| f64::from(profits[i] > price[0] * sizes[i]));
        slope[0] = capacity - (0..3).map(|i| chosen[i] * sizes[i]).sum::<f64>();
        choices.push(chosen);
        Reply::Inside((0..3).map(|i| chosen[i] * profits[i]).sum::<f64>() + price[0] * slope[0])
    });
    crate::assert_solved(&outcome.unwrap(), 16.0, 2e-9);
    for (i, expected) in [1.0, 0.5, 0.0].into_iter().enumerate() {
        let share: f64 = solver.certificate().map(|term| term.weight * choices[term.call as usize - 1][i]).sum();
        assert!((share - expected).abs() < 1e-8, "item {i}: {share}");
    }
}
