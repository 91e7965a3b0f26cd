//! The identities that define the operations on polynomials.

use fastrand::Rng;

use super::properties::{atoms, poly};
use super::*;
use crate::kernel::{Poly, Rational};
use crate::math::algebra::factor;
use crate::math::sos;

fn read(text: &str) -> Poly {
    constraints(&format!("{text} > 0")).remove(0).poly
}

#[test]
fn division_gives_back_the_dividend() {
    let atoms = atoms(3);
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let (a, b, c) = (poly(random, &atoms, 5), poly(random, &atoms, 2), poly(random, &atoms, 2));
        let (quotients, remainder) = a.divide(&[&b, &c], &atoms[seed as usize % 4..], &budget()).unwrap();
        assert_eq!(&(&(&quotients[0] * &b) + &(&quotients[1] * &c)) + &remainder, a);
        assert_eq!((&a * &b).exact_quotient(&b, &budget()), Ok(Some(a.clone())));
        let common = factor::gcd(&(&a * &b), &(&c * &b), &budget()).unwrap();
        assert!(common.exact_quotient(&b, &budget()).unwrap().is_some());
    }
    assert_eq!(read("x^2 + 1").exact_quotient(&read("x + 1"), &budget()), Ok(None));
}

#[test]
fn the_order_chooses_the_remainder() {
    let remainder =
        |first| read("x^2*y^2").divide(&[&read("x - y^2")], &[Term::real(first)], &budget()).unwrap().1;
    assert_eq!((remainder("x"), remainder("y")), (read("y^6"), read("x^3")));
}

#[test]
fn derivatives_substitution_and_content() {
    let rotation = [(Term::real("x"), read("-y")), (Term::real("y"), read("x"))];
    assert_eq!(read("x^2 + y^2 + z*x").lie_derivative(&rotation, &budget()), Ok(read("-y*z")));
    assert_eq!(read("x^2*y + x + z").substitute(&rotation, &budget()), Ok(read("y^2*x - y + z")));
    assert_eq!(read("-4/3*x + 2/5").primitive(), read("-10*x + 3"));
}

#[test]
fn a_null_space_has_a_vector_for_each_free_unknown() {
    let numbers = |row: [i32; 3]| row.map(Rational::from).to_vec();
    let rows = [[1, 2, 3], [2, 4, 6]].map(|row| numbers(row).into_iter().enumerate().collect());
    assert_eq!(
        algebra::null_space(rows.to_vec(), 3, &budget()),
        Ok(vec![numbers([-2, 1, 0]), numbers([-3, 0, 1])])
    );
}

/// `V` and `-V'` are both to be sums of squares, for the field `(y - x, -2 x)`.
#[test]
fn a_program_with_two_identities_finds_a_lyapunov_function() {
    let field = [(Term::real("x"), read("y - x")), (Term::real("y"), read("-2*x"))];
    let rate = |poly: &Poly| poly.lie_derivative(&field, &budget()).unwrap();
    let template = ["x^2", "x*y", "y^2"].map(read);
    let block = |identity| sos::Block { identity, factor: Poly::one(), basis: vec![read("x"), read("y")] };
    let unknowns = template.iter().map(|member| vec![(0, -member), (1, rate(member))]).collect();
    let program = sos::Program { blocks: vec![block(0), block(1)], unknowns, sizes: Vec::new() };
    let solution = program.solve(|_| true, &budget()).unwrap().unwrap();
    let exact = solution.exact(&budget()).unwrap().unwrap();
    let total = |parts: Vec<Poly>| parts.iter().fold(Poly::zero(), |sum, part| &sum + part);
    let found =
        total(template.iter().zip(&exact.unknowns).map(|(member, value)| member.scaled(value)).collect());
    let squares =
        |block: usize| total(exact.squares[block].iter().map(|(w, base)| (base * base).scaled(w)).collect());
    assert!(solution.margin() > 0.01 && solution.unknowns()[0] > 0.0);
    assert_eq!((squares(0), squares(1)), (found.clone(), -&rate(&found)));
}
