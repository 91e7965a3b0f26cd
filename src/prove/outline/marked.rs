//! Formulas whose programs hold the markers of annotations, beside the formulas that they stand for.

use crate::kernel::view::Modality;
use crate::kernel::{Op, Sort, Term};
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
        Op::Seq | Op::Play if part.sort() == Sort::Game => Some(game_skeleton(outline, part)),
        Op::Seq => Some(sequence(part.operands(Op::Seq).into_iter().map(|it| skeleton(outline, it)))),
        _ => None,
    })
}

fn game_skeleton(outline: &Outline, game: Term) -> Term {
    let play = |program: Term| Term::new(Op::Play, &[program]);
    let moves = game.operands(Op::Seq).into_iter().flat_map(|part| match part.view() {
        (Op::Play, &[program]) => {
            skeleton(outline, program).operands(Op::Seq).into_iter().map(play).collect()
        }
        _ => vec![skeleton(outline, part)],
    });
    Term::joined(Op::Seq, play(skip()), moves)
}

/// Adds the outermost claims about programs in `plain` that have markers in `marked`, each with its marked form.
pub fn pair_claims(outline: &Outline, plain: Term, marked: Term, pairs: &mut Vec<(Term, Term)>) {
    let is_claim = |formula: Term| matches!(formula.op(), Op::Wlp | Op::Win);
    if !has_markers(outline, marked) {
        return;
    }
    if is_claim(plain) && is_claim(marked) {
        pairs.push((plain, marked));
    } else if plain.op() == marked.op() {
        plain.args().iter().zip(marked.args()).for_each(|(&a, &b)| pair_claims(outline, a, b, pairs));
    }
}
