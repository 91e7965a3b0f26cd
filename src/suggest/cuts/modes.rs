//! Combinations of two variables that grow or decay on their own, and so keep their signs.

use super::{Choices, Cuts, Evolution, coupled_pairs, normalised, signs};
use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Op, Poly, Rational, Sign, Term};
use crate::suggest::system::constraint;
use crate::suggest::{Algebra, Suggested};

/// The left eigenvectors of each linear system in two variables, whose eigenvalues need a square root.
pub fn eigenvectors(Evolution { system, .. }: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let mut found = Vec::new();
    for ((x, dx), (y, dy)) in coupled_pairs(system) {
        let [a, b, c, d] = [dx.derivative(*x), dx.derivative(*y), dy.derivative(*x), dy.derivative(*y)];
        let [e, f] = [dx, dy].map(|slope| slope.coefficient(*x, 0).coefficient(*y, 0));
        let is_small = |poly: &Poly| !system.varies(poly) && poly.terms().len() <= 8;
        if ![&a, &b, &c, &d, &e, &f].into_iter().all(is_small) {
            continue;
        }
        let (difference, twice) = (&a - &d, Rational::from(2));
        let discriminant =
            &difference.times(&difference, algebra.budget())? + &(&b * &c).scaled(&Rational::from(4));
        if discriminant
            .as_constant()
            .is_some_and(|value| value < Rational::ZERO || exact_sqrt(&value).is_some())
        {
            continue;
        }
        let root = Poly::atom(Term::new(Op::Sqrt, &[discriminant.to_term()]));
        let forms = [-&root, root].map(|root| {
            let (of_x, of_y) = (&difference + &root, b.scaled(&twice));
            let (form, drift) =
                (&(&of_x * &Poly::atom(*x)) + &(&of_y * &Poly::atom(*y)), &(&of_x * &e) + &(&of_y * &f));
            let eigenvalue = (&(&a + &d) + &root).scaled(&ratio(1, 2));
            normalised(&if drift.is_zero() { form } else { &(&form * &eigenvalue) + &drift })
        });
        found.push(Choices {
            given: constraint(discriminant, Sign::NonNegative),
            lists: forms.iter().map(signs).collect(),
        });
    }
    Ok(vec![Cuts::Choices(found)])
}
