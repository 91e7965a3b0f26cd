//! What the claim is written with.

use super::{Loop, weakenings};
use crate::kernel::{Op, Sort, Term, parts};
use crate::suggest::{Algebra, Suggested};

const MAX_SIGNED: usize = 12;

/// The conjuncts of the postcondition, hints, hypotheses, tests and guards.
pub fn conditions(problem: &Loop, _: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let mut known = problem.hypotheses.clone();
    problem.body.walk(|part| {
        if let (Op::Ode, &[_, test]) | (Op::Test, &[test]) = part.view() {
            known.extend(parts(test));
        }
        part.sort() == Sort::Program
    });
    Ok(problem
        .wanted
        .iter()
        .chain(&problem.hints)
        .copied()
        .chain(known.into_iter().flat_map(weakenings))
        .collect())
}

/// The signs of the variables. Of many, those that the postcondition reads come first.
pub fn signs(problem: &Loop, _: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let mut reals: Vec<Term> = problem.body.written().iter().filter(|x| x.sort() == Sort::Real).collect();
    if reals.len() > MAX_SIGNED {
        reals.sort_by_key(|&x| !problem.is_watched(x));
        reals.truncate(MAX_SIGNED);
    }
    Ok(reals.into_iter().flat_map(|x| [Op::Ge, Op::Le].map(|op| x.binary(op, Term::int(0)))).collect())
}

/// The precondition as a whole, without the equations that say where variables start.
pub fn precondition(problem: &Loop, _: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let lasts = |known: &Term| {
        known.op() != Op::Eq && known.is_first_order() && known.free().meets(problem.body.written())
    };
    let conjuncts: Vec<Term> = problem.hypotheses.iter().copied().filter(lasts).collect();
    let is_new = conjuncts.iter().any(|conjunct| !problem.wanted.contains(conjunct));
    Ok(Vec::from_iter(is_new.then(|| Term::all(conjuncts))))
}

/// What a test says after an increment that follows it, as `?x <= c; x := x + d` gives `x - d <= c`.
pub fn shifted_tests(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let mut found = Vec::new();
    for pair in problem.paths.iter().flat_map(|path| path.windows(2)) {
        let ((Op::Test, &[test]), (Op::Assign, &[bindings])) = (pair[0].view(), pair[1].view()) else {
            continue;
        };
        for (variable, value) in bindings.pairs().filter(|pair| pair.0.sort() == Sort::Real) {
            let step = algebra.poly(value - variable)?.to_term();
            if !step.free().meets(problem.body.written()) {
                let bounds = parts(test)
                    .into_iter()
                    .filter(|bound| bound.free().contains(variable) && bound.op().is_comparison());
                found.extend(
                    bounds
                        .map(|bound| bound.replace(&mut |part| (part == variable).then(|| variable - step))),
                );
            }
        }
    }
    Ok(found)
}
