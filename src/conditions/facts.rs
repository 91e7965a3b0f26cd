//! What a solver is told of the operators that it does not know. Each fact holds in every state.

use crate::kernel::{Op, Term, number};

/// How many earlier uses of a function each use is compared with.
const MOST_COMPARISONS: usize = 8;

/// Facts about a term, and about how it compares with some `earlier` ones. The terms that they
/// bring in bring in only finitely many more.
pub fn about(term: Term, earlier: &[Term]) -> Vec<Term> {
    let peers = earlier.iter().rev().take(1_000).filter(|peer| peer.op() == term.op()).take(MOST_COMPARISONS);
    let mut facts = [real_function(term), structure(term)].concat();
    facts.extend(peers.filter_map(|&peer| increasing(term, peer)));
    facts
}

fn apply(op: Op, argument: Term) -> Term {
    Term::new(op, &[argument])
}

fn less(a: Term, b: Term) -> Term {
    a.binary(Op::Lt, b)
}

fn at_most(a: Term, b: Term) -> Term {
    a.binary(Op::Le, b)
}

fn real_function(term: Term) -> Vec<Term> {
    let [zero, one, two] = [0, 1, 2].map(Term::int);
    let pi = Term::new(Op::Pi, &[]);
    match term.view() {
        (Op::Pi, _) => {
            let [low, high] =
                [31_415_926, 31_415_927].map(|digits| Term::num(&number::ratio(digits, 10_000_000)));
            vec![less(low, pi), less(pi, high)]
        }
        (Op::Sqrt, &[a]) => vec![at_most(zero, a).implies(at_most(zero, term).and((term * term).equals(a)))],
        (Op::Exp, &[a]) => {
            vec![less(zero, term), at_most(one + a, term), at_most(term * (one - a), one)]
        }
        (Op::Ln, &[a]) => vec![less(zero, a).implies(apply(Op::Exp, term).equals(a))],
        (Op::Sin | Op::Cos, &[a]) => {
            let (sin, cos) = (apply(Op::Sin, a), apply(Op::Cos, a));
            vec![(sin * sin + cos * cos).equals(one), a.equals(zero).implies(cos.equals(one))]
        }
        (Op::Arccos, &[a]) => {
            let value = Term::all([at_most(zero, term), at_most(term, pi), apply(Op::Cos, term).equals(a)]);
            vec![at_most(a * a, one).implies(value.and(a.equals(one).implies(term.equals(zero))))]
        }
        (Op::Arctan, &[a]) => {
            vec![less(-pi, two * term), less(two * term, pi), a.equals(zero).implies(term.equals(zero))]
        }
        (Op::Pow, &[a, b]) => vec![
            less(zero, a).implies(term.equals(apply(Op::Exp, b * apply(Op::Ln, a)))),
            b.equals(zero).implies(term.equals(one)),
            b.equals(one).implies(term.equals(a)),
        ],
        _ => Vec::new(),
    }
}

fn increasing(term: Term, peer: Term) -> Option<Term> {
    let ((Op::Exp | Op::Arctan, &[a]), &[b]) = (term.view(), peer.args()) else { return None };
    Some(less(a, b).implies(less(term, peer)).and(less(b, a).implies(less(peer, term))))
}

/// Facts about lists, sets and large vectors.
fn structure(term: Term) -> Vec<Term> {
    let zero = Term::int(0);
    let Some(&last) = term.args().last() else { return Vec::new() };
    let fact = match (term.view(), last.view()) {
        ((Op::Dot, &[a, b]), _) if a == b => at_most(zero, term),
        ((Op::Dot, _), (Op::Zero(_), _)) | ((Op::Length, _), (Op::Empty(_), _)) => term.equals(zero),
        ((Op::Dot, &[a, b]), _) => term.equals(b.binary(Op::Dot, a)),
        ((Op::Length, _), (Op::Cons, &[_, rest])) => term.equals(apply(Op::Length, rest) + Term::int(1)),
        ((Op::Length, _), _) => term.equals(zero).binary(Op::Or, at_most(Term::int(1), term)),
        ((Op::Cons, &[head, tail]), _) => {
            apply(Op::Head, term).equals(head).and(apply(Op::Tail, term).equals(tail))
        }
        ((Op::Insert, &[member, _]), _) => member.binary(Op::In, term),
        ((Op::In, _), (Op::Empty(_), _)) => !term,
        ((Op::In, &[member, _]), (Op::Cons | Op::Insert, &[added, rest])) if member != added => {
            term.binary(Op::Iff, member.equals(added).binary(Op::Or, member.binary(Op::In, rest)))
        }
        ((Op::In, _), (Op::Cons, _)) => term,
        ((Op::Put, &[_, index, part]), _) => term.binary(Op::At, index).equals(part),
        ((Op::At, &[whole, index]), _) => match whole.view() {
            (Op::Put, &[before, changed, _]) if changed != index => term.equals(before.binary(Op::At, index)),
            _ => return Vec::new(),
        },
        _ => return Vec::new(),
    };
    vec![fact]
}
