//! Follows the steps that an author has written: those in programs, and those of `proof … qed`.
//!
//! A goal holds the statement's own programs, which have no trace of their annotations. So the
//! marked form of each formula that is still to be proved is kept beside the search, in [`Steering`],
//! and the main tactic asks [`steer`] first. Everything between two steps is left to the usual tactics.

mod account;
mod fates;
mod games;
mod ghosts;
mod marked;
mod reaching;
mod runs;
mod steps;
mod walk;

use std::sync::Arc;

use wildmatch::WildMatch;

use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Step, Term, negated};
use crate::prove::derived::{by_implication, skip, unfold};
use crate::prove::laws::Law;
use crate::prove::outcome::{Condition, Obligation, Origin};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{by_connective, is_modal, prove};
use crate::syntax::Lemma;
use crate::syntax::outline::{Outline, Placed, ProofStep};
pub use account::account;
pub use fates::{Noted, Recall, StepFate};

type Steps = [Placed<ProofStep>];

/// The steps, each followed by those inside it.
pub fn all_steps(steps: &Steps) -> Vec<&Placed<ProofStep>> {
    let mut found = Vec::new();
    for step in steps {
        found.push(step);
        match &step.item {
            ProofStep::Have(have) => found.extend(all_steps(&have.steps)),
            ProofStep::At { steps, .. } => found.extend(all_steps(steps)),
            _ => {}
        }
    }
    found
}

/// The steps that bear on the goal at hand. A tactic changes it only through [`steered`].
#[derive(Clone, Default)]
pub struct Steering {
    pub outline: Arc<Outline>,
    /// The claim at which the outline starts, until it has.
    pub claim: Option<Term>,
    /// Formulas that may come up as conclusions, each with its marked form. The latest counts.
    claims: Vec<(Term, Term)>,
    /// The same for the bodies of loops, whatever is claimed of them.
    bodies: Vec<(Term, Term)>,
    /// Steps that wait for their `exists`. The first of each list is a `take`.
    waiting: Vec<Vec<Placed<ProofStep>>>,
    /// The steps of each `at`.
    at_labels: Vec<(WildMatch, Placed<Vec<Placed<ProofStep>>>)>,
    /// Whether a step that fails ends the attempt, as it does when only some of what is known is kept.
    is_strict: bool,
    /// Whether a program is being taken apart to reach the parts that lemmas speak of.
    pub is_seeking_lemmas: bool,
}

impl Steering {
    /// A citation in `using` that has arguments counts as a first step, since they read the starting state.
    pub fn of(lemma: &Lemma) -> Steering {
        let mut outline = lemma.outline.clone();
        let given = lemma.using.iter().filter(|citation| !citation.arguments.is_empty());
        outline.steps.splice(
            ..0,
            given.map(|it| Placed { item: ProofStep::Use(it.clone()), place: it.place.clone() }),
        );
        let has_steps = !outline.annotations.is_empty() || !outline.steps.is_empty();
        Steering {
            outline: Arc::new(outline),
            claim: has_steps.then(|| lemma.claim()),
            ..Steering::default()
        }
    }

    /// Whether steps wait for this formula, so that rewriting must leave it as it is.
    pub fn awaits(&self, formula: Term) -> bool {
        self.claims.iter().any(|&(plain, _)| plain == formula)
    }

    /// Whether conditions must be reached under the labels that `unknown` prints.
    pub fn needs_labels(&self) -> bool {
        !self.at_labels.is_empty()
    }

    /// Waits for the claims in a formula as it is written in the lemma.
    fn expect(&mut self, written: Term) {
        let shape = marked::skeleton(&self.outline, written);
        for &marked in self.outline.marked.iter().filter(|&&it| marked::skeleton(&self.outline, it) == shape)
        {
            marked::pair_claims(&self.outline, written, marked, &mut self.claims);
        }
    }

    /// Whether steps wait for a proper part of the formula.
    fn awaits_part_of(&self, formula: Term) -> bool {
        let is_awaited = |part: Term| self.awaits(part) || self.taker_of(part).is_some();
        (!self.claims.is_empty() || !self.waiting.is_empty()) && formula.mentions(is_awaited)
    }

    fn taker_of(&self, formula: Term) -> Option<usize> {
        let (Op::Exists, &[variable, _]) = formula.view() else { return None };
        let takes = |step: &Placed<ProofStep>| matches!(step.item, ProofStep::Take { bound, .. } if bound == variable);
        self.waiting.iter().position(|steps| steps.first().is_some_and(takes))
    }
}

/// Runs a tactic with the steering changed, and the lemmas and methods as it leaves them, and then puts all back.
pub fn steered<T>(
    prover: &mut Prover,
    change: impl FnOnce(&mut Steering),
    tactic: impl FnOnce(&mut Prover) -> T,
) -> T {
    let guidance = &mut prover.guidance;
    let before = (
        guidance.steering.clone(),
        guidance.lemmas.clone(),
        guidance.methods.clone(),
        guidance.pending.clone(),
    );
    change(&mut guidance.steering);
    let result = tactic(prover);
    let guidance = &mut prover.guidance;
    (guidance.steering, guidance.lemmas, guidance.methods, guidance.pending) = before;
    result
}

/// Proves the goal by the steps that wait for it, if any do.
pub fn steer(prover: &mut Prover, goal: &Goal) -> Option<Tactic> {
    let (steering, conclusion) = (&prover.guidance.steering, goal.conclusion);
    if steering.claim == Some(conclusion) {
        return Some(steered(prover, |it| it.claim = None, |prover| start(prover, goal)));
    }
    let (claim, is_denied) =
        if let (Op::Not, &[inner]) = conclusion.view() { (inner, true) } else { (conclusion, false) };
    let by_marked =
        |prover: &mut Prover, marked: Term| follow(prover, goal, if is_denied { !marked } else { marked });
    if let Some(&(_, marked)) = steering.claims.iter().rfind(|&&(plain, _)| plain == claim) {
        let done = |it: &mut Steering| it.claims.retain(|&(plain, _)| plain != claim);
        return Some(steered(prover, done, |prover| by_marked(prover, marked)));
    }
    if let Some(Modality { program, post }) = claim.as_wlp_or_win()
        && let Some(at) = steering.bodies.iter().rposition(|&(body, _)| body == program)
    {
        let marked = steering.bodies[at].1.binary(claim.op(), post);
        return Some(steered(prover, |it| _ = it.bodies.remove(at), |prover| by_marked(prover, marked)));
    }
    if let Some(at) = steering.taker_of(conclusion) {
        let steps = steering.waiting[at].clone();
        return Some(steered(
            prover,
            |it| _ = it.waiting.remove(at),
            |prover| steps::follow(prover, goal, &steps),
        ));
    }
    match conclusion.view() {
        (Op::Or, &[left, right]) if steering.awaits_part_of(conclusion) => {
            Some(either(prover, goal, left, right))
        }
        (Op::Not, _) if steering.awaits_part_of(claim) => match claim.view() {
            (Op::And, &[left, right]) => Some(either(prover, goal, negated(left), negated(right))),
            (Op::Not, _) => {
                Some(unfold(prover, goal, &[], Law::NotNot).and_then(|goal| prove(prover, &goal)))
            }
            _ => None,
        },
        (Op::Exists, _) if steering.awaits_part_of(conclusion) => {
            Some(reaching::by_some_witness(prover, goal))
        }
        (Op::And | Op::Implies | Op::Forall, _) => None,
        _ if steering.needs_labels() && !is_modal(conclusion) => at_label(prover, goal),
        _ => None,
    }
}

/// The outline, and once search is allowed also the claim without it, since following steps can make a proof harder.
fn start(prover: &mut Prover, goal: &Goal) -> Tactic {
    let outlined = |prover: &mut Prover| {
        let outline = prover.guidance.steering.outline.clone();
        let expect = |it: &mut Steering| {
            it.expect(goal.conclusion);
            if let (Op::Implies, &[_, statement]) = goal.conclusion.view() {
                it.expect(statement);
            }
        };
        steered(prover, expect, |prover| steps::follow(prover, goal, &outline.steps))
    };
    if prover.depth == Depth::Direct || prover.journal.lenient {
        return outlined(prover);
    }
    match prover.try_within(prover.budget().remaining() / 4 * 3, outlined)? {
        Some(()) => Ok(()),
        None => by_connective(prover, goal),
    }
}

/// Proves a goal whose conclusion is `marked`, but for the markers.
fn follow(prover: &mut Prover, goal: &Goal, marked: Term) -> Tactic {
    match marked.view() {
        (Op::Win, _) => games::follow(prover, goal, marked),
        (Op::Not, &[denied]) if denied.op() == Op::Win => games::follow(prover, goal, marked),
        (Op::Not, &[denied]) => reaching::follow(prover, goal, denied),
        _ => runs::follow(prover, goal, marked),
    }
}

/// Leaves a goal to the usual tactics, until they come to one of its marked parts.
fn release(prover: &mut Prover, goal: &Goal, marked: Term) -> Tactic {
    let mut parts = Vec::new();
    marked::pair_claims(&prover.guidance.steering.outline, goal.conclusion, marked, &mut parts);
    steered(prover, |it| it.claims.extend(parts), |prover| prove(prover, goal))
}

/// Proves a disjunction by a side that has steps, knowing that the other fails unless that is about programs.
fn either(prover: &mut Prover, goal: &Goal, left: Term, right: Term) -> Tactic {
    let by_side = |prover: &mut Prover, side: Term, other: Term| {
        let side = if is_modal(other) { side } else { (!other).binary(Op::Implies, side) };
        let hidden = skip().wlp(side);
        let rest = by_implication(prover, goal, hidden, |prover, goal| {
            prover.enter(goal).and_then(|goal| prove(prover, &goal))
        })?;
        let rest = prover.then(&rest, Step::Intro)?;
        steered(
            prover,
            |it| *it = Steering::default(),
            |prover| prover.unlisted(|prover| prove(prover, &rest)),
        )
    };
    let steering = &prover.guidance.steering;
    let sides: Vec<_> =
        [(left, right), (right, left)].into_iter().filter(|it| steering.awaits_part_of(it.0)).collect();
    for &(side, other) in &sides {
        if prover.attempt(|prover| by_side(prover, side, other))? {
            return Ok(());
        }
    }
    match sides.first() {
        Some(&(side, other)) if prover.journal.lenient => by_side(prover, side, other),
        _ => by_connective(prover, goal),
    }
}

/// Takes the steps of each `at` that matches the condition's label. Conditions that share a label
/// need not all need them.
fn at_label(prover: &mut Prover, goal: &Goal) -> Option<Tactic> {
    let label = |origin: Vec<Origin>| Condition { origin, goal: Goal::new(goal.conclusion) }.label();
    let origin = &prover.journal.origin;
    let outside_steps = origin.iter().filter(|it| !matches!(it.obligation, Obligation::Step(..)));
    let labels = [label(origin.clone()), label(outside_steps.cloned().collect())];
    let blocks = prover.guidance.steering.at_labels.iter();
    let blocks: Vec<_> =
        blocks.filter(|it| labels.iter().any(|label| it.0.matches(label))).map(|it| it.1.clone()).collect();
    blocks.first()?;
    let steps: Vec<_> = blocks.iter().flat_map(|block| block.item.iter().cloned()).collect();
    let by_steps = |prover: &mut Prover| {
        blocks.iter().for_each(|block| fates::followed(prover, &block.place));
        steps::follow(prover, goal, &steps)
    };
    Some(steered(
        prover,
        |it| it.at_labels.clear(),
        |prover| {
            if prover.attempt(|prover| steered(prover, |it| it.is_strict = true, by_steps))?
                || prover.attempt(|prover| by_connective(prover, goal))?
            {
                return Ok(());
            }
            if prover.guidance.steering.is_strict { Err(Failure::Stuck) } else { by_steps(prover) }
        },
    ))
}
