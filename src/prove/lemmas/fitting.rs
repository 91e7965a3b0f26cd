//! Which lemmas speak of a program: of the program itself under other names, or of some of its equations.

use super::library::specialised;
use super::matching::{self, Values};
use super::{ProvedLemma, Use};
use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Primitive, Sort, Term};
use crate::prove::guidance::Guidance;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::modality;

/// The most pairs of equations that are compared, to find those of one lemma in one system.
const MAX_COMPARISONS: usize = 20_000;

/// A lemma that renaming makes one about `part`, which is a goal's program or a slice of it.
pub struct Fit {
    pub used: Use,
    pub part: Term,
    /// The variables of the lemma's program, and their distinct names in the goal.
    pub names: Values,
    /// The parameters that the citation gives values to.
    pub given: Values,
}

/// The premises of a formula, and what it concludes of a program.
pub fn as_triple(mut formula: Term) -> Option<(Vec<Term>, Modality)> {
    let mut premises = Vec::new();
    while let (Op::Implies, &[premise, rest]) = formula.view() {
        premises.push(premise);
        formula = rest;
    }
    Some((premises, formula.as_modality()?))
}

/// Whether a lemma at hand speaks of this program.
pub fn has_triple(guidance: &Guidance, program: Term) -> bool {
    guidance.lemmas.iter().any(|used| !placings(&used.proved, program).is_empty())
}

/// Whether one speaks of a program that the postcondition holds, or of a proper part of the claim's own.
pub fn has_triple_inside(guidance: &Guidance, Modality { program, post }: Modality) -> bool {
    let is_spoken_of = |part: Term| part.sort() == Sort::Program && has_triple(guidance, part);
    guidance.lemmas.iter().any(|used| as_triple(used.proved.pattern).is_some())
        && program.args().iter().chain([&post]).any(|part| part.mentions(is_spoken_of))
}

/// The values of a lemma's holes at which its program is this one, or its equations are among this one's.
/// What the lemma takes to stay still must do so.
fn placings(proved: &ProvedLemma, program: Term) -> Vec<Values> {
    let Some((_, Modality { program: pattern, .. })) = as_triple(proved.pattern) else { return Vec::new() };
    let (mut values, mut found) = (Values::new(), Vec::new());
    if matching::exactly(pattern, program, &mut values) {
        found.push(values);
    } else if let Some((few, all)) = pattern.as_ode().zip(program.as_ode()) {
        let equations: Values = few.field.pairs().collect();
        among(&equations, all.field, Values::new(), &mut found, &mut { MAX_COMPARISONS });
    }
    let is_apt = |&(hole, value): &(Term, Term)| match pattern.written().contains(hole) {
        true => value.is_var(),
        false => !value.free().meets(program.written()),
    };
    found.retain(|values| values.iter().all(is_apt));
    found
}

fn among(equations: &[(Term, Term)], field: Term, values: Values, found: &mut Vec<Values>, fuel: &mut usize) {
    let Some((&(hole, slope), others)) = equations.split_first() else { return found.push(values) };
    for (variable, other) in field.pairs() {
        *fuel = fuel.saturating_sub(1);
        let (mut values, is_free) =
            (values.clone(), values.iter().all(|it| it.0 == hole || it.1 != variable));
        if *fuel > 0
            && is_free
            && matching::exactly(hole, variable, &mut values)
            && matching::exactly(slope, other, &mut values)
        {
            among(others, field, values, found, fuel);
        }
    }
}

/// The ways in which a lemma speaks of the goal's program. Of several, only those that bear on its postcondition count.
pub fn fits(prover: &mut Prover, used: &Use, goal: &Goal) -> Tactic<Vec<Fit>> {
    let Modality { program, post } = modality(goal)?;
    let Some((_, Modality { program: pattern, .. })) = as_triple(used.proved.pattern) else {
        return Ok(Vec::new());
    };
    let (all, mut found) = (placings(&used.proved, program), Vec::new());
    for values in &all {
        let moving: Vec<Term> =
            pattern.written().iter().filter_map(|hole| matching::value_of(values, hole)).collect();
        if all.len() > 1 && !moving.iter().any(|&variable| post.free().contains(variable)) {
            continue;
        }
        let slice = [program, Term::new(Op::Frame, &moving), Term::truth(true)];
        let part = match moving.len() == program.written().len() {
            true => program,
            false => Primitive::Slice.compute(&slice, &mut prover.checker.workspace).ok_or(Failure::Stuck)?,
        };
        let proved = match names_in(&used.proved, part) {
            Some(_) => Some(used.proved.clone()),
            None => specialised(prover, &used.proved, &used.proved.holes.named(values), part),
        };
        let Some((names, proved)) = proved.and_then(|proved| Some((names_in(&proved, part)?, proved))) else {
            continue;
        };
        found.push(Fit { given: used.values(), used: Use { proved, ..used.clone() }, part, names });
    }
    Ok(found)
}

/// The distinct variables that make the lemma's program this one, if renaming is enough.
fn names_in(proved: &ProvedLemma, program: Term) -> Option<Values> {
    let mut values = Values::new();
    matching::exactly(as_triple(proved.pattern)?.1.program, program, &mut values).then_some(())?;
    let is_new_name = |(index, &(_, name)): (usize, &(Term, Term))| {
        name.is_var() && values[..index].iter().all(|it| it.1 != name)
    };
    values.iter().enumerate().all(is_new_name).then(|| proved.holes.named(&values))
}
