//! Quotients and roots cancel inside the arguments of functions, where polynomial arithmetic does not look.

use super::Round;
use crate::decide::functions::argument;
use crate::decide::lemmas::{Lemmas, is_transcendental};
use crate::decide::proof::Tactic;
use crate::kernel::{Op, Term};
use crate::rewrite::named::Law;

pub fn cancelled(Round { lemmas, functions, .. }: &mut Round) -> Tactic {
    for &function in functions.iter().filter(|&&it| is_transcendental(it) && it.args().len() == 1) {
        if let Some(equation) = cancel(lemmas, function)? {
            lemmas.definitions.insert(function, equation);
        }
    }
    Ok(())
}

/// An equation between the function and one whose argument has a lower power of a reciprocal or a root.
fn cancel(lemmas: &mut Lemmas, function: Term) -> Tactic<Option<Term>> {
    let (old, zero) = (lemmas.poly(argument(function))?, Term::int(0));
    for atom in old.atoms() {
        let inner = argument(atom);
        let (law, guard, vanishing) = match atom.op() {
            Op::Div => (Law::Inverse, inner.binary(Op::Ne, zero), inner * atom - Term::int(1)),
            Op::Sqrt => (Law::SqrtSquare, inner.binary(Op::Ge, zero), atom * atom - inner),
            _ => continue,
        };
        let vanishing = lemmas.poly(vanishing)?;
        let (_, new) = old.divide(&[&vanishing], &[atom], lemmas.context.budget())?;
        let is_simpler = new != old && new.terms().len() <= old.terms().len();
        if is_simpler && lemmas.shows(guard)?.is_some() {
            let defining = lemmas.apply(law, &[inner], &[guard])?;
            lemmas.follows(argument(function).equals(new.to_term()), &[defining])?;
            return lemmas.congruent(function, function.map_args(|_| new.to_term())).map(Some);
        }
    }
    Ok(None)
}
