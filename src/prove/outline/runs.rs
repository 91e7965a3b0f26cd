//! The steps in a program of which every run is claimed. The proof moves forwards, so each step reads
//! the state in which it stands.

use std::ops::ControlFlow;

use super::marked::{first_statement, has_markers, length, sequence};
use super::walk::{Ahead, Clauses, boxed, boxed_post, in_place, remembering, walk};
use super::{Steering, fates, ghosts, release, steered};
use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Step, Term, parts};
use crate::prove::derived::{Inside, behind_skip, keep, restate, tentatively, unfold, wlp_law};
use crate::prove::laws::Law;
use crate::prove::lemmas::{by_triples, has_triple};
use crate::prove::outcome::Obligation;
use crate::prove::program::{alternatives, count_paths, whole_program};
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{enter_remembering, modality, prove};
use crate::syntax::Place;
use crate::syntax::outline::{Annotation, Placed};

/// Proves a goal whose conclusion is `marked`, but for the markers and the nesting of sequences.
pub fn follow(prover: &mut Prover, goal: &Goal, marked: Term) -> Tactic {
    walk(prover, goal, marked, &[], at_end, |prover, goal, Ahead { whole, statement, rest }, clauses| {
        if clauses.is_empty() {
            if by_lemma(prover, &goal, whole)? {
                return Ok(ControlFlow::Break(()));
            }
            if let Some(assertion) = Assertion::next(prover, &goal, whole) {
                return assertion.follow(prover, &goal).map(ControlFlow::Break);
            }
        }
        match prover.guidance.steering.outline.clone().annotation(statement) {
            Some(annotation) => in_place(prover, goal, annotation, clauses).map(ControlFlow::Continue),
            None => {
                by_statement(prover, &goal, statement, rest, std::mem::take(clauses)).map(ControlFlow::Break)
            }
        }
    })
}

/// After the last step, hints of loops and equations may still read the names that a `let` has given.
fn at_end(prover: &mut Prover, goal: &Goal, marked: Term, _: &Clauses) -> Tactic {
    let claims = std::iter::successors(goal.as_modality(), |claim| claim.post.as_modality());
    let (ahead, outline) =
        (sequence(claims.map(|claim| claim.program)), prover.guidance.steering.outline.clone());
    let goal = if repeats(ahead) { remembering(prover, goal, ahead, &outline)? } else { goal.clone() };
    release(prover, &goal, marked)
}

/// Whether a program has a loop or an equation, past which only invariants carry what is known.
fn repeats(program: Term) -> bool {
    program.mentions(|part| matches!(part.op(), Op::Loop | Op::Ode))
}

/// Whether lemmas about a program at the front of the goal take it past that program, and its steps.
fn by_lemma(prover: &mut Prover, goal: &Goal, marked: Term) -> Tactic<bool> {
    let Some(Modality { program, .. }) = goal.as_modality() else { return Ok(false) };
    let first_half = |part: &Term| if let (Op::Seq, &[first, _]) = part.view() { Some(first) } else { None };
    let mut fronts = std::iter::successors(Some(program), first_half);
    let Some(front) = fronts.find(|&front| has_triple(&prover.guidance, front)) else { return Ok(false) };
    let outline = prover.guidance.steering.outline.clone();
    let (mut rest, mut left, mut inner) = (marked, length(front), Vec::new());
    while let Some((statement, after)) = first_statement(rest).filter(|_| left > 0) {
        let is_clause = |it: &Placed<Annotation>| {
            !matches!(it.item, Annotation::Assert(_) | Annotation::Let { .. } | Annotation::Use(_))
        };
        match outline.annotation(statement) {
            // A step in front of the program may be what gives the lemma its precondition.
            Some(step) if rest == marked && !is_clause(step) => return Ok(false),
            Some(_) => {}
            None => left -= 1,
        }
        inner.push(statement);
        rest = after;
    }
    tentatively(prover, |prover| {
        let mut goal = goal.clone();
        while modality(&goal)?.program != front {
            goal = unfold(prover, &goal, &[], Law::WlpSequence)?;
        }
        sequence(inner).walk(|part| {
            outline.annotation(part).into_iter().for_each(|step| fates::followed(prover, &step.place));
            !part.is_first_order()
        });
        let goal = remembering(prover, &goal, front, &outline)?;
        going_on(prover, &goal, rest, by_triples)
    })
}

/// Has `tactic` prove a claim about one program, after which the steps go on with `rest`.
fn going_on(
    prover: &mut Prover,
    goal: &Goal,
    rest: Term,
    tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    if !has_markers(&prover.guidance.steering.outline, rest) {
        return tactic(prover, goal);
    }
    let goal = boxed_post(prover, goal, &[])?;
    let post = modality(&goal)?.post;
    steered(prover, |it| it.claims.push((post, boxed(rest))), |prover| tactic(prover, &goal))
}

fn by_statement(prover: &mut Prover, goal: &Goal, statement: Term, rest: Term, clauses: Clauses) -> Tactic {
    let mut goal = goal.clone();
    while let Op::Seq | Op::Skip = modality(&goal)?.program.op() {
        let law = wlp_law(modality(&goal)?.program)?;
        goal = unfold(prover, &goal, &[], law)?;
    }
    let (program, outline) = (modality(&goal)?.program, prover.guidance.steering.outline.clone());
    let (ghosts, others): (Clauses, Clauses) =
        clauses.into_iter().partition(|it| matches!(it.item, Annotation::Ghost { .. }));
    for clause in others {
        fates::misplaced(
            prover,
            &clause.place,
            "applies only where some run is claimed, and here every run is",
        );
    }
    match (program.op(), statement.as_loop().zip(program.as_loop())) {
        (op, _) if op != statement.op() => Err(Failure::Stuck),
        (Op::Choice | Op::If, _) => by_branches(prover, &goal, statement, rest, &mut 0),
        (_, Some((marked_body, body))) => {
            let goal = remembering(prover, &goal, program, &outline)?;
            let expect = |it: &mut Steering| {
                it.bodies.extend(has_markers(&outline, marked_body).then_some((body, marked_body)))
            };
            steered(prover, expect, |prover| going_on(prover, &goal, rest, whole_program))
        }
        (Op::Ode, _) => {
            let goal = remembering(prover, &goal, program, &outline)?;
            going_on(prover, &goal, rest, |prover, goal| ghosts::follow(prover, goal, &ghosts))
        }
        (Op::Abort, _) => prove(prover, &goal),
        _ => going_on(prover, &goal, rest, |prover, goal| {
            unfold(prover, goal, &[], wlp_law(program)?).and_then(|goal| prove(prover, &goal))
        }),
    }
}

/// Follows each alternative to the end. `taken` counts those of a nest of choices.
fn by_branches(prover: &mut Prover, goal: &Goal, statement: Term, rest: Term, taken: &mut usize) -> Tactic {
    let program = modality(goal)?.program;
    let both = unfold(prover, goal, &[], wlp_law(program)?)?;
    let halves: [Goal; 2] = prover.step(&both, Step::Split)?;
    for (half, (branch, marked)) in
        halves.iter().zip(alternatives(program)?.into_iter().zip(alternatives(statement)?))
    {
        if [program, branch, marked].iter().all(|it| it.op() == Op::Choice) {
            by_branches(prover, half, marked, rest, taken)?;
            continue;
        }
        *taken += 1;
        let half = if program.op() == Op::If { prover.then(half, Step::Intro)? } else { half.clone() };
        let place = prover.guidance.place_of(branch);
        prover.under(Obligation::Branch(*taken), place, |prover| follow(prover, &half, marked.wlp(rest)))?;
    }
    Ok(())
}

/// An `assert`, with the statements that lead to it. Their paths join there.
struct Assertion {
    formula: Term,
    place: Place,
    /// Marked.
    before: Term,
    /// The parts of the goal's own programs that those statements are.
    pieces: Vec<Term>,
    after: Term,
}

impl Assertion {
    /// The next assertion, unless a `let` or a part of a program that has a lemma comes first.
    fn next(prover: &Prover, goal: &Goal, marked: Term) -> Option<Assertion> {
        let outline = &prover.guidance.steering.outline;
        let (mut before, mut after, mut wanted) = (Vec::new(), marked, 0);
        let (formula, place) = loop {
            let statement;
            (statement, after) = first_statement(after)?;
            match outline.annotation(statement).map(|it| (&it.item, &it.place)) {
                Some((&Annotation::Assert(formula), place)) => break (formula, place.clone()),
                // What these two add must still be known after the assertion.
                Some((Annotation::Let { .. } | Annotation::Use(_), _)) => return None,
                annotation => wanted += usize::from(annotation.is_none()),
            }
            before.push(statement);
        };
        let (mut pieces, mut plain) = (Vec::new(), goal.conclusion);
        while wanted > 0 {
            let Modality { program, post } = plain.as_modality()?;
            plain = match program.view() {
                _ if length(program) <= wanted => {
                    wanted -= length(program);
                    pieces.push(program);
                    post
                }
                (Op::Seq, &[first, second]) if !has_triple(&prover.guidance, program) => {
                    first.wlp(second.wlp(post))
                }
                _ => return None,
            };
        }
        Some(Assertion { formula, place, before: sequence(before), pieces, after })
    }

    /// Makes the goal `wlp(X, R)`, where `X` is all that leads to the assertion.
    fn gathered(&self, proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
        let Some((&first, others)) = self.pieces.split_first() else { return behind_skip(proof, goal) };
        let mut goal = goal.clone();
        while modality(&goal)?.program != first {
            goal = unfold(proof, &goal, &[], Law::WlpSequence)?;
        }
        for &piece in others {
            while modality(&goal)?.post.as_modality().is_some_and(|next| next.program != piece) {
                goal = unfold(proof, &goal, &[Inside::Post], Law::WlpSequence)?;
            }
            let Modality { program, post } = modality(&goal)?;
            let rest = post.as_modality().ok_or(Failure::Stuck)?.post;
            goal = restate(proof, &goal, &[], Law::WlpSequence, program.binary(Op::Seq, piece).wlp(rest))?;
        }
        Ok(goal)
    }

    /// Shows the assertion. What follows is tried from it and the constants, then from it and what
    /// the statements before it leave alone, and last with all that is known on each path.
    fn follow(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let goal = self.gathered(prover, goal).and_then(|goal| boxed_post(prover, &goal, &[]))?;
        let program = modality(&goal)?.program;
        let shown = fates::take(prover, &self.place, |prover| {
            let [needed, rest] = prover.law(&goal, Law::Consequence, &[self.formula])?;
            let marked = self.before.wlp(self.formula);
            fates::show(prover, &needed, |prover, goal| follow(prover, goal, marked)).map(|()| rest)
        })?;
        let Some(known) = shown else { return follow(prover, &goal, self.before.wlp(self.after)) };
        let is_straight = count_paths(program) == 1 && !repeats(program);
        for keeps_frame in [false, true].into_iter().filter(|&keeps_frame| !keeps_frame || !is_straight) {
            let joined = |prover: &mut Prover| {
                let entered = enter_remembering(prover, &known)?;
                let mut after = prover.then(&entered, Step::Intro)?;
                if !keeps_frame {
                    after = from_assertion(prover, &after, self.formula)?;
                }
                fates::holds_strictly(prover, &after, self.after, |prover| follow(prover, &after, self.after))
            };
            if prover.attempt(joined)? {
                return Ok(());
            }
        }
        // The attempt that this one is part of comes here again, and is then not strict.
        if prover.guidance.steering.is_strict && !is_straight {
            return Err(Failure::Stuck);
        }
        follow(prover, &known, self.before.wlp(self.formula.binary(Op::Implies, boxed(self.after))))
    }
}

/// Keeps the assertion, and the facts about what no program of the lemma changes.
pub fn from_assertion(prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic<Goal> {
    let (asserted, constants) = (parts(formula), prover.guidance.constants.clone());
    keep(prover, goal, |known| {
        asserted.contains(&known) || known.free().iter().all(|it| constants.contains(&it))
    })
}
