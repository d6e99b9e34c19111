//! The checker against exact rationals, and against lists that are not proofs.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use rand::{RngExt, SeedableRng};
use std::vec::Vec;

use super::*;

const INFINITY: f64 = f64::INFINITY;

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

fn term(role: Role, constant: f64, values: &[f64], weight: [f64; 2]) -> Term<'_> {
    let slope = Slope { indices: &[], values };
    Term { role, constant: Enclosure::new(constant), slope, tail: &[], allowance: 0.0, weight }
}

fn region<'a>(lower: &'a [f64], upper: &'a [f64]) -> CutOffBox<'a> {
    CutOffBox { lower, upper, centre: &[0.0; 4][..lower.len()], far: 1e14, radius: 1e3, radii: &[], confined: None }
}

fn with_sum<R>(n: usize, parts: usize, terms: &[Term<'_>], work: impl FnOnce(&Sum<'_>) -> R) -> R {
    let mut slope = std::vec![Enclosure::new(7.0); n];
    let mut sum = Sum::new(&mut slope, parts);
    terms.iter().for_each(|&term| sum.add(term));
    work(&sum)
}

/// The bound for one variable in [-10, 10].
fn bound(parts: usize, terms: &[Term<'_>]) -> Option<f64> {
    with_sum(1, parts, terms, |sum| sum.bound(&region(&[-10.0], &[10.0]), 0.0).map(Bound::value))
}

/// L and W, and the weighted lengths from above.
fn in_rationals(terms: &[Term<'_>], region: &CutOffBox<'_>) -> [BigRational; 3] {
    let ([mut least, mut objective, mut lengths], mut slope) = ([0.0; 3].map(exact), [0.0; 4].map(exact));
    for term in terms {
        let weight = exact(term.weight[0]) + exact(term.weight[1]);
        least += &weight * exact(term.constant.nearest()) - weight.abs() * exact(term.allowance);
        slope.iter_mut().zip(term.slope.values).for_each(|(sum, &entry)| *sum += &weight * exact(entry));
        let square: BigRational = term.slope.values.iter().map(|&entry| exact(entry) * exact(entry)).sum();
        let mut root = length(term.slope.values) * (1.0 + 1e-15);
        while exact(root) * exact(root) > square {
            root = root.next_down();
        }
        match term.role {
            Role::Objective => objective += weight,
            Role::Inequality => lengths += weight * exact(root),
            _ => {}
        }
    }
    for (j, slope) in slope.iter().enumerate() {
        least += slope * exact(region.limits(j)[usize::from(slope.is_negative())].0);
    }
    [least, objective, lengths]
}

#[test]
fn every_result_holds_in_exact_arithmetic_and_is_tight() {
    let (mut rng, mut counts) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), [0; 3]);
    for round in 0..600 {
        let (scale, width) = ([1e-200, 1e-9, 1.0, 1e150][round % 4], [1e-3, 1.0, 1e12, INFINITY][round / 4 % 4]);
        let mut draw = |scale: f64| scale * rng.random_range(-1.0..1.0);
        let (lower, upper) = ([-width, 0.0, -1.0, -width], [width, width, 0.3, 0.0]);
        let mut slopes: Vec<[f64; 4]> = (0..6).map(|_| [0; 4].map(|_| draw(scale))).collect();
        let mut weights: Vec<_> = (0..6).map(|_| [draw(1.0).abs(), draw(1e-17)]).collect();
        weights[1][0] *= draw(1.0).signum();
        // The last slope cancels the others to rounding, as in a real certificate.
        slopes[5] = [0, 1, 2, 3].map(|j| -(0..5).map(|i| weights[i][0] * slopes[i][j]).sum::<f64>() / weights[5][0]);
        let first = if round % 3 == 0 { Role::Objective } else { Role::Inequality };
        let roles = [first, Role::Equality, first, Role::Inequality, Role::Inequality, first];
        let mut make = |i: usize| Term {
            allowance: draw(0.01 * scale).abs(),
            ..term(roles[i], draw(scale), &slopes[i], weights[i])
        };
        let (terms, region): (Vec<_>, _) = ((0..6).map(&mut make).collect(), region(&lower, &upper));
        let [least, objective, lengths] = in_rationals(&terms, &region);
        let is_tight =
            |ours: BigRational| ours <= least && &least - ours <= exact(1e-13) * (least.abs() + exact(scale));
        with_sum(4, 0, &terms, |sum| {
            assert_eq!(sum.emptiness(&region).is_some(), objective.is_zero() && least.is_positive());
            if let Some(bound) = sum.bound(&region, 0.1 * scale) {
                assert!(is_tight(exact(bound.value()) * &objective), "round {round}");
                assert_eq!(bound.scope() == Scope::Region, width == INFINITY);
                counts[0] += 1;
            }
            if let Some(radius) = sum.radius(&region) {
                assert!(objective.is_zero());
                let ours = -exact(radius.value()) * &lengths;
                assert!(if least.is_positive() { ours.is_zero() } else { is_tight(ours) }, "round {round}");
                counts[1 + usize::from(least.is_positive())] += 1;
            }
        });
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn a_weight_that_is_negative_in_either_half_or_not_finite_proves_nothing() {
    let objective = term(Role::Objective, 0.0, &[1.0], [1.0, 0.0]);
    let with_row = |role, weight| bound(0, &[objective, term(role, -5.0, &[1.0], weight)]);
    assert_eq!(with_row(Role::Inequality, [0.0; 2]), Some(-10.0));
    assert_eq!(with_row(Role::Equality, [1e-300, -1.0]).map(f64::round), Some(5.0));
    for weight in [[-1.0, 0.0], [1e-300, -1.0], [0.0, -1.0], [f64::NAN, 0.0], [INFINITY, 0.0], [1.0, f64::NAN]] {
        assert_eq!(with_row(Role::Inequality, weight), None, "{weight:?}");
    }
}

#[test]
fn a_malformed_term_proves_nothing() {
    let good = term(Role::Objective, 0.0, &[1.0], [1.0, 0.0]);
    let sparse = |indices, values| Term { slope: Slope { indices, values }, ..good };
    assert_eq!(bound(0, &[sparse(&[0, 0], &[3.0, -2.0])]), Some(-10.0));
    let allowances = [-1.0, f64::NAN].map(|allowance| Term { allowance, ..good });
    let slopes = [sparse(&[1], &[1.0]), sparse(&[0], &[0.0, 1.0]), sparse(&[], &[0.0, 1.0]), sparse(&[], &[1e308])];
    allowances.into_iter().chain(slopes).for_each(|bad| assert_eq!(bound(0, &[bad]), None));
}

#[test]
fn every_part_needs_exactly_the_linear_weight() {
    let part = |k, weight| term(Role::Part(k), 1.0, &[], [weight, 0.0]);
    let linear = term(Role::Linear, 0.0, &[0.5], [1.0, 0.0]);
    assert_eq!(bound(3, &[part(0, 0.25), part(0, 0.75), part(1, 1.0), linear, part(2, 1.0)]), Some(-2.0));
    for terms in [
        &[linear][..],
        &[linear, part(0, 1.0), part(1, 1.0)],
        &[linear, part(0, 1.0), part(2, 1.0)],
        &[linear, part(0, 1.0), part(1, 2.0), part(2, 1.0)],
        &[linear, part(0, 2.0), part(1, 2.0), part(2, 2.0)],
        &[linear, part(0, 1.0), part(1, 1.0), part(2, 1.0), part(2, 1e-30)],
        &[linear, part(0, 1.0), part(1, 1.0), part(2, 1.0), part(0, 1.0)],
        &[linear, part(0, 1.0), part(1, 1.0), part(2, 1.0), part(3, 1.0)],
        &[term(Role::Objective, 0.0, &[], [1.0, 0.0]), part(0, 1.0), part(1, 1.0), part(2, 1.0)],
    ] {
        assert_eq!(bound(3, terms), None);
    }
}

#[test]
fn a_bound_can_only_be_weakened() {
    let bound = Bound { value: 1.0, scope: Scope::Box };
    let values = [bound.lowered(-1.0), bound.at_most(2.0), bound.lowered(1e-30), bound.lowered(f64::NAN)];
    assert_eq!(values.map(Bound::value), [1.0, 1.0, 1.0_f64.next_down(), -INFINITY]);
}

#[test]
fn rows_confine_the_set_only_once_every_face_is_closed() {
    let (free, mut is_closed) = (region(&[-INFINITY; 2], &[INFINITY; 2]), [[true; 2]; 2]);
    let mut confinement = Confinement::new(&mut is_closed);
    let mut offer = |constant, slope: [f64; 2]| {
        let row = term(Role::Inequality, constant, &slope, [1.0, 0.0]);
        with_sum(2, 0, &[row], |sum| confinement.offer(sum, &free))
    };
    // The first row is met nowhere in the region, and the second only far outside it.
    assert!(offer(-2e3, [1.0, 0.0]).is_none() && offer(1e9, [1.0, 2.0]).is_none());
    assert!(
        offer(-3.0, [-1.0, 0.0]).is_none() && offer(-3.0, [0.0, -1.0]).is_none() && offer(-3.0, [0.0, 1.0]).is_none()
    );
    let confined = offer(-4.0, [1.0, 1e-3]);
    assert!(confined.is_some_and(|confined| (5.0..=1e3).contains(&confined.radius())));
    let scope = |radius| CutOffBox { radius, confined, ..free }.scope(true);
    assert_eq!([scope(4.0), scope(1e3)], [Scope::Region, Scope::ConfinedSet]);
}

/// The least of s y + a y² / 2 between two limits, which may be infinite if a > 0.
fn least_of_parabola(s: &BigRational, a: &BigRational, limits: [f64; 2]) -> BigRational {
    let [low, high] = limits.map(BigRational::from_float);
    let is_between = |y: &BigRational| low.iter().all(|low| low <= y) && high.iter().all(|high| y <= high);
    let vertex = a.is_positive().then(|| -s / a).filter(is_between);
    [vertex, low, high].into_iter().flatten().map(|y| (s + a * &y / exact(2.0)) * y).min().unwrap()
}

#[test]
fn a_bound_with_known_terms_holds_in_exact_arithmetic_and_is_tight() {
    let (mut rng, mut counts) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(2), [0; 2]);
    for round in 0..600 {
        let (scale, width) = ([1e-120, 1e-9, 1.0, 1e120][round % 4], [1e-3, 1.0, 1e12, INFINITY, INFINITY][round % 5]);
        let mut draw = |scale: f64| scale * rng.random_range(-1.0..1.0);
        let (lower, upper) = ([-width, 0.0, -1.0, -width], [width, width, 0.3, 0.0]);
        let [first, second, linear] = [0; 3].map(|_| [0; 4].map(|_| draw(scale)));
        let mut quadratic = [0; 4].map(|_| draw([1e-4, 1.0, 1e9][round % 3] * scale).abs());
        quadratic[2] *= f64::from(round % 7 > 0);
        let terms = [(Role::Objective, &first), (Role::Inequality, &second)]
            .map(|(role, slope)| term(role, draw(scale), slope, [draw(3.0).abs(), draw(1e-17)]));
        let (region, mut slope) = (region(&lower, &upper), [Enclosure::default(); 4]);
        let mut sum = Sum::new(&mut slope, 0);
        terms.iter().for_each(|&term| sum.add(term));
        sum.add_known_terms(&linear, &quadratic, &region);
        let bound = sum.bound(&region, 0.0).unwrap();

        let [w, v] = terms.map(|term| exact(term.weight[0]) + exact(term.weight[1]));
        let mut least = &w * exact(terms[0].constant.nearest()) + &v * exact(terms[1].constant.nearest());
        for j in 0..4 {
            let s = &w * (exact(first[j]) + exact(linear[j])) + &v * exact(second[j]);
            let is_whole = bound.scope() == Scope::Box;
            let limits = if is_whole { [lower[j], upper[j]] } else { region.limits(j).map(|(limit, _)| limit) };
            least += least_of_parabola(&s, &(&w * exact(quadratic[j])), limits);
        }
        let ours = exact(bound.value()) * w;
        assert!(ours <= least && &least - ours <= exact(1e-13) * (least.abs() + exact(scale)), "round {round}");
        counts[usize::from(bound.scope() == Scope::Box)] += usize::from(width == INFINITY);
    }
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

#[test]
fn malformed_known_terms_prove_nothing() {
    let with = |linear: &[f64], quadratic: &[f64]| {
        let (region, mut slope) = (region(&[-10.0], &[10.0]), [Enclosure::default()]);
        let mut sum = Sum::new(&mut slope, 0);
        sum.add(term(Role::Objective, 0.0, &[1.0], [2.0, 0.0]));
        sum.add_known_terms(linear, quadratic, &region);
        sum.bound(&region, 0.0).map(Bound::value)
    };
    assert_eq!([with(&[1.0], &[]), with(&[1.0], &[0.5])].map(|bound| bound.map(f64::round)), [Some(-20.0), Some(-4.0)]);
    let bad: [[&[f64]; 2]; 5] =
        [[&[], &[-1.0]], [&[], &[f64::NAN]], [&[f64::NAN], &[1.0]], [&[1.0; 2], &[]], [&[], &[1.0; 2]]];
    bad.into_iter().for_each(|[linear, quadratic]| assert_eq!(with(linear, quadratic), None));
}
