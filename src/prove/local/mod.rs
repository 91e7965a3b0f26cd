//! Local reasoning: each part of a postcondition is proved of the part of the program that it depends on.

mod dependencies;

use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Step, Term, frame};
use crate::prove::laws::Law;
use crate::prove::outcome::FoundInvariant;
use crate::prove::program::{count_paths, whole_program};
use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;
use crate::prove::structure::{is_modal, modality, strengthen};
use crate::syntax::Method;
pub use dependencies::Dependencies;
use dependencies::Facts;

/// Programs that write fewer variables than this are quicker to take whole, unless they branch a lot.
const MIN_VARIABLES_TO_SLICE: usize = 14;

/// Proves a goal about a large program piece by piece, if it falls into much smaller pieces.
pub fn locally(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let Modality { program, post } = modality(goal)?;
    let has_hints = program.op() == Op::Loop && !prover.guidance.hints_for(program).is_empty();
    let is_large = program.written().len() >= MIN_VARIABLES_TO_SLICE
        || (program.written().len() > 4 && count_paths(program.as_loop().unwrap_or(program)) > 4);
    if !is_large || is_modal(post) || has_hints {
        return Ok(false);
    }
    let (dependencies, facts) = (Dependencies::of(program), Facts::of(goal, program));
    // Conjuncts that depend on the same variables stay together, since each may need the others.
    let mut groups: indexmap::IndexMap<Vec<Term>, Vec<Term>> = Default::default();
    for part in post.conjuncts() {
        let mut moving: Vec<Term> = dependencies.reach(part.free().iter()).into_iter().collect();
        moving.retain(|&variable| program.written().contains(variable));
        if 2 * moving.len() > program.written().len() {
            return Ok(false);
        }
        moving.sort();
        groups.entry(moving).or_default().push(part);
    }
    let groups: Vec<Term> = groups.into_values().map(Term::all).collect();
    let found = prover.journal.found.len();
    let is_proved = prover.attempt(|prover| {
        strengthen(prover, goal, Term::all(groups.iter().copied()), |prover, goal| {
            by_groups(prover, goal, groups.len(), &|prover, goal| {
                by_group(prover, goal, &dependencies, &facts)
            })
        })
    })?;
    join_found(prover, found);
    Ok(is_proved)
}

/// Makes one hint of the invariants that were found, since the `start`th, for slices of one program.
fn join_found(prover: &mut Prover, start: usize) {
    let mut joined: indexmap::IndexMap<Term, FoundInvariant> = Default::default();
    for found in prover.journal.found.split_off(start) {
        let formulas = found.formulas.clone();
        joined.entry(found.program).and_modify(|known| known.formulas.extend(formulas)).or_insert(found);
    }
    prover.journal.found.extend(joined.into_values().map(|found| match found.program.op() {
        Op::Loop => FoundInvariant { formulas: vec![Term::all(found.formulas)], ..found },
        _ => found,
    }));
}

/// Splits the postcondition into its `count` groups, and has `tactic` prove each.
fn by_groups(
    prover: &mut Prover,
    goal: &Goal,
    count: usize,
    tactic: &impl Fn(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    if count <= 1 {
        return tactic(prover, goal);
    }
    let [first, second] = prover.law(goal, Law::WlpAnd, &[])?;
    by_groups(prover, &first, count / 2, tactic)?;
    by_groups(prover, &second, count - count / 2, tactic)
}

/// Tries the clocks that most likely limit how long this part evolves, and then all of them.
fn by_group(prover: &mut Prover, goal: &Goal, dependencies: &Dependencies, facts: &Facts) -> Tactic {
    let own = dependencies.reach(modality(goal)?.post.free().iter());
    let on_slice = |prover: &mut Prover, clocks: &[Term]| {
        let kept = facts.with_constants(dependencies.with_clocks(&own, clocks));
        let assumed: Vec<Term> = prover.guidance.lemmas.iter().flat_map(|it| it.assumptions()).collect();
        let is_relevant =
            |known: &Term| known.free().iter().all(|it| kept.contains(&it)) || assumed.contains(known);
        let narrowed =
            prover.then(goal, Step::Keep(goal.hypotheses.iter().copied().filter(is_relevant).collect()))?;
        onto_slice(prover, &narrowed, kept).and_then(|sliced| whole_program(prover, &sliced))
    };
    let (clocks, likely) = dependencies.clocks_for(&own, facts);
    if likely < clocks.len() && prover.attempt(|prover| on_slice(prover, &clocks[..likely]))? {
        return Ok(());
    }
    on_slice(prover, &clocks)
}

/// Cuts the program down to these variables, which must depend on no others that it writes.
pub fn onto_slice(prover: &mut Prover, goal: &Goal, kept: impl IntoIterator<Item = Term>) -> Tactic<Goal> {
    let kept: Vec<Term> = kept.into_iter().collect();
    prover.law(goal, Law::Slice, &[Term::new(Op::Frame, &kept)]).map(|[sliced]| sliced)
}

/// The `frame` method: the postcondition reads only coordinates that the program leaves alone.
pub fn by_frame(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program, post } = modality(goal)?;
    let apart = frame::independent(lenses_written(program), lenses_read(post)) == Some(true);
    let framed = |prover: &mut Prover| prover.with_every_skill(|prover| whole_program(prover, goal));
    if apart && prover.guidance.methods.contains(&Method::Frame) && prover.attempt(framed)? {
        return Ok(());
    }
    prover.journal.leave_open(goal)
}

fn lenses_read(formula: Term) -> Term {
    let mut lenses = Vec::new();
    formula.walk(|part| {
        lenses.extend(Some(part).filter(|&part| part.is_lens()));
        !part.is_lens()
    });
    Term::new(Op::Frame, &lenses)
}

fn lenses_written(program: Term) -> Term {
    /// Adds the parts of `lens` that this new value, or this slope, changes.
    fn changed(lens: Term, value: Term, is_slope: bool, lenses: &mut Vec<Term>) {
        match value.view() {
            (Op::Put, &[rest, index, part]) => {
                changed(lens, rest, is_slope, lenses);
                changed(lens.binary(Op::At, index), part, is_slope, lenses);
            }
            _ if value == if is_slope { Term::zero(value.sort()) } else { lens } => {}
            _ => lenses.push(lens),
        }
    }
    let mut lenses = Vec::new();
    program.walk(|part| {
        match part.view() {
            (Op::Any, &[variable]) => lenses.push(variable),
            (op @ (Op::Assign | Op::Ode), &[bindings, ..]) | (op @ Op::Evol, &[_, bindings, _]) => {
                bindings
                    .pairs()
                    .for_each(|(variable, value)| changed(variable, value, op == Op::Ode, &mut lenses));
            }
            _ => {}
        }
        part.sort() == program.sort()
    });
    Term::new(Op::Frame, &lenses)
}
