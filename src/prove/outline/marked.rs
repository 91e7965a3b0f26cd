//! Formulas whose programs hold the markers of annotations, beside the formulas that they stand for.

use crate::kernel::view::Modality;
use crate::kernel::{Op, Term};
use crate::prove::derived::skip;
use crate::syntax::outline::Outline;

/// The first statement of a formula about programs, other than `skip`, and the formula after it.
pub fn first_statement(mut formula: Term) -> Option<(Term, Term)> {
    loop {
        let Modality { program, post } = formula.as_modality()?;
        formula = match program.view() {
            (Op::Skip, _) => post,
            (Op::Seq, &[first, second]) => first.wlp(second.wlp(post)),
            _ => return Some((program, post)),
        }
    }
}

/// What is left of a formula once the programs that do nothing are taken off its front.
pub fn without_skips(formula: Term) -> Term {
    match formula.as_modality() {
        Some(Modality { program, post }) if length(program) == 0 => without_skips(post),
        _ => formula,
    }
}

/// The number of statements in a sequence, other than `skip`.
pub fn length(program: Term) -> usize {
    program.operands(Op::Seq).into_iter().filter(|statement| statement.op() != Op::Skip).count()
}

pub fn sequence(statements: impl IntoIterator<Item = Term>) -> Term {
    Term::joined(Op::Seq, skip(), statements)
}

pub fn has_markers(outline: &Outline, term: Term) -> bool {
    let mut found = false;
    term.walk(|part| {
        found |= outline.annotation(part).is_some();
        !found && !part.is_first_order()
    });
    found
}

/// The term with no markers, and with its sequences nested in one fixed way.
pub fn skeleton(outline: &Outline, term: Term) -> Term {
    term.replace(&mut |part| match part.op() {
        _ if part.is_first_order() => Some(part),
        Op::Test if outline.annotation(part).is_some() => Some(skip()),
        Op::Seq => Some(sequence(part.operands(Op::Seq).into_iter().map(|it| skeleton(outline, it)))),
        _ => None,
    })
}

/// Adds the outermost claims about programs in `plain` that have markers in `marked`, each with its marked form.
pub fn pair_claims(outline: &Outline, plain: Term, marked: Term, pairs: &mut Vec<(Term, Term)>) {
    let is_claim = |formula: Term| match formula.view() {
        (Op::Not, &[denied]) => denied.op() == Op::Wlp,
        (op, _) => op == Op::Wlp,
    };
    if !has_markers(outline, marked) {
    } else if is_claim(plain) && is_claim(marked) {
        pairs.push((plain, marked));
    } else if plain.op() == marked.op() {
        plain.args().iter().zip(marked.args()).for_each(|(&a, &b)| pair_claims(outline, a, b, pairs));
    }
}
