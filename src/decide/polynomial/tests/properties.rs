//! Seeded random sets that are built to have no solution, or to have a known one.

use fastrand::Rng;

use super::*;
use crate::kernel::number::ratio;
use crate::kernel::{Deduction, Monomial, Multiplier, Poly, Rational, Sign};

const SIGNS: [Sign; 4] = [Sign::Zero, Sign::Positive, Sign::NonNegative, Sign::NonZero];

pub fn atoms(count: usize) -> Vec<Term> {
    ["x", "y", "z", "w"][..count].iter().map(|name| Term::real(name)).collect()
}

fn number(random: &mut Rng) -> Rational {
    ratio(random.i64(1..10) * [1, -1][random.usize(..2)], random.u64(1..4))
}

pub fn poly(random: &mut Rng, atoms: &[Term], degree: u32) -> Poly {
    let term = |_| {
        let powers = (0..random.u32(..=degree)).map(|_| (atoms[random.usize(..atoms.len())], 1));
        (Monomial::from_powers(powers.collect::<Vec<_>>()), number(random))
    };
    Poly::from_terms((0..4).map(term))
}

fn sum_of_squares(random: &mut Rng, atoms: &[Term], degree: u32, count: usize) -> Poly {
    (0..count).map(|_| poly(random, atoms, degree)).fold(Poly::zero(), |sum, base| &sum + &(&base * &base))
}

#[track_caller]
fn all_refuted(count: u64, build: impl Fn(&mut Rng) -> Vec<Constraint>) {
    let sets = (0..count).map(|seed| build(&mut Rng::with_seed(seed)));
    let missed: Vec<_> = sets.filter(|set| !is_refuted(set, Effort::Full)).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn a_sum_of_squares_is_never_negative() {
    all_refuted(60, |random| {
        // With as many squares as atoms, the zeros are isolated and irrational, which may defeat rounding.
        let atoms = atoms(random.usize(1..=3));
        let count = [1, random.usize(atoms.len() + 1..12)][random.usize(..4).min(1)];
        vec![Constraint { poly: -&sum_of_squares(random, &atoms, 2, count), sign: Sign::Positive }]
    });
}

#[test]
fn what_is_built_from_hypotheses_follows_from_them() {
    all_refuted(60, |random| {
        let atoms = atoms(random.usize(2..=3));
        let (bound, curve) = (poly(random, &atoms, 2), poly(random, &atoms, 2));
        let parts = [
            sum_of_squares(random, &atoms, 2, 12),
            &sum_of_squares(random, &atoms, 1, 4) * &bound,
            &poly(random, &atoms, 2) * &curve,
        ];
        let goal = parts.iter().fold(Poly::constant(ratio(1, 1000)), |sum, part| &sum + part);
        let signs = [(bound, Sign::NonNegative), (curve, Sign::Zero), (-&goal, Sign::NonNegative)];
        signs.map(|(poly, sign)| Constraint { poly, sign }).to_vec()
    });
}

#[test]
fn one_variable_is_always_decided() {
    all_refuted(40, |random| {
        let atoms = atoms(1);
        let (root, shared) = (poly(random, &atoms, 6), poly(random, &atoms, 5));
        let positive = &sum_of_squares(random, &atoms, 5, 2) + &Poly::constant(ratio(1, 1_000_000_000));
        let product = &(&(&root * &root) * &positive) * &shared;
        vec![
            Constraint { poly: shared, sign: Sign::NonNegative },
            Constraint { poly: -&product, sign: Sign::Positive },
        ]
    });
}

/// Constraints that a random point meets, most of them only just.
fn with_a_solution(random: &mut Rng) -> Vec<Constraint> {
    let atoms = atoms(random.usize(1..=4));
    let point: Vec<_> = atoms.iter().map(|&atom| (atom, Poly::constant(number(random)))).collect();
    let constraint = |_| {
        let degree = random.u32(1..=3);
        let (poly, sign) = (poly(random, &atoms, degree), SIGNS[random.usize(..4)]);
        let vanishing = &poly - &poly.substitute(&point, &budget()).unwrap();
        let margin = if sign.admits(&Rational::ZERO) { Rational::ZERO } else { ratio(1, 1 << 50) };
        Constraint { poly: &vanishing + &Poly::constant(margin), sign }
    };
    (0..5).map(constraint).collect()
}

#[test]
fn nothing_is_found_against_a_known_solution() {
    for seed in 0..300 {
        let given = with_a_solution(&mut Rng::with_seed(seed));
        let decision = decide(&given, Effort::Full, &budget().share(10 * MILLISECOND));
        assert!(!matches!(decision, Decision::Refuted { .. }), "{given:?}");
    }
}

/// Tightens a satisfiable set until it is refuted. That refutation is then a near miss for the
/// set itself, and so is every mutation of it.
#[test]
fn the_checker_accepts_nothing_against_a_known_solution() {
    let mut near_misses = 0;
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let given = with_a_solution(random);
        let mut tight = given.clone();
        tight[random.usize(..given.len())].sign = SIGNS[random.usize(..4)];
        let Decision::Refuted { used, refutation } = decide(&tight, Effort::Quick, &budget()) else {
            continue;
        };
        near_misses += 1;
        let given: Vec<_> = used.iter().map(|&index| given[index].clone()).collect();
        for changes in (0..4).cycle().take(40) {
            let mut forged = refutation.clone();
            (0..changes).for_each(|_| mutate(&mut forged.0, random));
            assert!(refute(given.clone(), &forged, &budget()).is_err(), "{given:?}\n{forged:?}");
        }
    }
    assert!(near_misses > 40, "{near_misses}");
}

fn mutate(steps: &mut Vec<Deduction>, random: &mut Rng) {
    let (place, sign, index) = (random.usize(..steps.len()), SIGNS[random.usize(..4)], random.usize(..8));
    let count = steps.len();
    match (&mut steps[place], random.u8(..6)) {
        (_, 0) if count > 1 => drop(steps.remove(place)),
        (Deduction::Derive { claim, .. }, 1 | 2) | (Deduction::Split(claim), _) => claim.sign = sign,
        (Deduction::Derive { scale, .. }, 3) => scale.push(index),
        (Deduction::Derive { sum, .. }, choice) => match random.choice(sum.iter_mut()) {
            Some(summand) if choice == 4 => summand.factors.push(index),
            Some(summand) => summand.multiplier = Multiplier::Any(Poly::constant(number(random))),
            None => {}
        },
        (Deduction::Enclose { refuted, .. }, _) => *refuted = index,
    }
}
