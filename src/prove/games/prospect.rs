//! First-order guesses at where a claim about programs holds, and at the values that make it hold.

use indexmap::IndexSet;

use crate::decide::quantifiers::{quotient, witnesses_for};
use crate::kernel::view::{Modality, Ode, is_modal};
use crate::kernel::{Goal, Op, Sign, Sort, Term, oriented, parts};
use crate::prove::invariants::polynomial_solution;
use crate::prove::proof::{Proof, Tactic};
use crate::suggest::solutions::Solution;

/// A larger guess is no help to arithmetic.
const MAX_SIZE: u32 = 3_000;
const MAX_VALUES: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    /// The prover passes the tests that come next, and hopes for the best.
    Hopeful,
    /// What an equation is to keep holds now, and does not get worse at this instant.
    Greedy,
    /// Equations with a polynomial solution are solved.
    Exact,
}

impl Outlook {
    pub const ALL: [Outlook; 3] = [Outlook::Hopeful, Outlook::Greedy, Outlook::Exact];
}

/// In each outlook but the hopeful, a loop stops at once.
pub fn prospect(proof: &mut Proof, claim: Term, outlook: Outlook) -> Tactic<Option<Term>> {
    let plain = proof.simplified(claim)?;
    if plain.size() > 20 * MAX_SIZE {
        return Ok(None);
    }
    let guess = guess(proof, plain, true, outlook).and_then(|guess| proof.simplified(guess))?;
    let guess = if guess.op() == Op::True && !is_modal(plain) { plain } else { guess };
    Ok(Some(guess).filter(|it| it.is_first_order() && it.size() <= MAX_SIZE))
}

/// `wanted` is the truth value that the prover wants of the formula.
fn guess(proof: &mut Proof, formula: Term, wanted: bool, outlook: Outlook) -> Tactic<Term> {
    proof.budget().spend(2)?;
    let is_hopeful = outlook == Outlook::Hopeful;
    if !is_hopeful && !is_modal(formula) {
        return Ok(formula);
    }
    let mut inner = |part: Term, wanted: bool| guess(proof, part, wanted, outlook);
    Ok(match formula.view() {
        (Op::Not, &[denied]) => !inner(denied, !wanted)?,
        (Op::Implies, &[test, rest]) if !is_modal(test) => test.binary(Op::Implies, inner(rest, wanted)?),
        (Op::Implies, &[a, b]) => inner(a, !wanted)?.binary(Op::Implies, inner(b, wanted)?),
        (op @ (Op::And | Op::Or), &[a, b]) => inner(a, wanted)?.binary(op, inner(b, wanted)?),
        (op @ (Op::Forall | Op::Exists), &[bound, body]) if !is_hopeful => {
            bound.binary(op, inner(body, wanted)?)
        }
        (Op::Subst, &[body, bindings]) => inner(body, wanted)?.binary(Op::Subst, bindings),
        _ => match (formula.as_wlp_or_win(), is_hopeful) {
            (Some(Modality { program, .. }), true) if !wanted => {
                program.as_ode().map_or(Term::truth(false), |ode| !ode.guard)
            }
            (Some(Modality { program, post }), false) => {
                let post = inner(post, wanted).and_then(|post| proof.simplified(post))?;
                program.as_ode().map_or(Ok(post), |ode| along(proof, ode, post, outlook))?
            }
            _ => Term::truth(wanted),
        },
    })
}

/// A guess at `wlp({field | guard}, post)`.
fn along(proof: &mut Proof, Ode { field, guard }: Ode, post: Term, outlook: Outlook) -> Tactic<Term> {
    if outlook == Outlook::Exact
        && let Some(Solution { time, curve }) = polynomial_solution(proof, field)?
        && let Ok(evolution) = Term::try_new(Op::Evol, &[time, curve, guard])
    {
        return Ok(evolution.wlp(post));
    }
    let moving = parts(post).into_iter().filter(|part| part.free().meets(field.written()));
    let steady = moving.filter_map(oriented).filter(|it| it.2 != Sign::NonZero).map(|(a, b, sign)| {
        field.binary(Op::Deriv, a - b).binary(if sign == Sign::Zero { Op::Eq } else { Op::Ge }, Term::int(0))
    });
    Ok(guard.implies(post.and(Term::all(steady))))
}

/// Values of a variable that may make the claim hold: where its tests change, where its squares vanish,
/// and those that arithmetic would try.
pub fn values(proof: &mut Proof, goal: &Goal, bound: Term, claim: Term) -> Tactic<Vec<Term>> {
    let mut lists = Vec::new();
    for outlook in Outlook::ALL {
        let Some(formula) = prospect(proof, claim, outlook)?.filter(|it| it.free().contains(bound)) else {
            continue;
        };
        let mut bases = Vec::new();
        formula.walk(|part| {
            bases.extend(part.args().first().filter(|_| matches!(part.op(), Op::Pow | Op::Abs)));
            part.free().contains(bound)
        });
        let mut list = Vec::new();
        for base in bases.into_iter().filter(|base: &Term| base.sort() == Sort::Real) {
            list.extend(root(proof, base, bound)?);
        }
        list.extend(witnesses_for(proof, goal, bound, formula)?);
        lists.push(list);
    }
    lists.push(witnesses_for(proof, goal, bound, claim)?);
    // The best of each list go before the rest of any.
    let ranked =
        (0..MAX_VALUES).flat_map(|rank| lists.iter().filter_map(move |list| list.get(rank).copied()));
    let mut found = IndexSet::new();
    for value in ranked.filter(|&value| value != bound || bound.sort() != Sort::Real).collect::<Vec<_>>() {
        found.insert(proof.simplified(value)?);
    }
    Ok(found.into_iter().take(MAX_VALUES).collect())
}

/// The times after the start at which a comparison of the guard, read along a solution, changes its truth.
pub fn edges(proof: &mut Proof, guard: Term, time: Term) -> Tactic<IndexSet<Term>> {
    let mut found = IndexSet::new();
    for (a, b, _) in parts(guard).into_iter().filter_map(oriented) {
        found.extend(root(proof, a - b, time)?.filter(|&end| end != Term::int(0)));
    }
    Ok(found)
}

/// The value of `x` at which a term that is linear in it vanishes.
pub fn root(proof: &mut Proof, term: Term, x: Term) -> Tactic<Option<Term>> {
    let poly = proof.poly(term)?;
    if poly.degree_in(x) != 1 || poly.atoms().iter().any(|&atom| atom != x && atom.free().contains(x)) {
        return Ok(None);
    }
    Ok(Some(quotient(&-&poly.coefficient(x, 0), &poly.coefficient(x, 1))))
}
