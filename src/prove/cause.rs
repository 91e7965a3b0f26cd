//! The likeliest reason why a lemma stays unknown, judged from its open goals.

use indexmap::IndexSet;

use crate::kernel::{Goal, MILLISECOND, Op, Rational, Term, Workspace};
use crate::prove::outcome::{Obligation, OpenGoal};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;
use crate::refute;
use crate::syntax::{Lemma, show};

/// The work to see whether an operand can leave its domain, and whether the goal holds if it does not.
const WORK_TO_LEAVE: u64 = 3 * MILLISECOND;
const WORK_TO_PROVE: u64 = 30 * MILLISECOND;
/// So many open goals are looked at, and so many operands of each.
const MOST_TRIED: usize = 6;

/// An operand that may be outside the domain of its operator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Hazard {
    op: Op,
    operand: Term,
}

/// One sentence, if there is a likely cause.
pub fn likeliest_cause(prover: &mut Prover, lemma: &Lemma, open: &[OpenGoal]) -> Option<String> {
    // A goal that fails in a state is not open for want of a value.
    let unexplained = open.iter().filter(|goal| goal.fails_at.is_none()).take(MOST_TRIED);
    let unexplained: Vec<&Goal> = unexplained.map(|goal| &goal.condition.goal).collect();
    let mut possible = None;
    for goal in &unexplained {
        let found = open_hazards(prover, goal);
        let Some(first) = found.first() else { continue };
        let inside = (*goal).clone().assuming(Term::all(found.iter().map(|hazard| hazard.domain())));
        if matches!(prover.within(WORK_TO_PROVE, |prover| prover.probe(|p| prove(p, &inside))), Ok(true)) {
            let guard = unmet_guard(prover, goal, lemma).map(|guard| format!("; {guard}"));
            return Some(first.sentence(lemma) + &guard.unwrap_or_default());
        }
        possible = possible.or(Some(*first));
    }
    let failing = open.iter().filter(|goal| goal.fails_at.is_some());
    let blamed = failing.filter_map(|goal| blame(prover, goal)).min_by_key(|blame| blame.0);
    blamed
        .map(|blame| blame.1)
        .or_else(|| unexplained.iter().find_map(|goal| unmet_guard(prover, goal, lemma)))
        .or_else(|| possible.map(|hazard| hazard.sentence(lemma)))
        .or_else(|| open.iter().find_map(|goal| blame(prover, goal)).map(|blame| blame.1))
}

/// What an open goal says of the invariant that it is about, and how early in a run that is.
fn blame(prover: &Prover, OpenGoal { condition, fails_at }: &OpenGoal) -> Option<(u8, String)> {
    let hints = &prover.guidance.hints;
    let hinted = |place: &&crate::syntax::Place| hints.iter().any(|hint| hint.place.range == place.range);
    let has = |wanted: Obligation| condition.origin.iter().any(|origin| origin.obligation == wanted);
    let Some((origin, place)) = condition
        .origin
        .iter()
        .rev()
        .find_map(|origin| Some((origin, origin.place.as_ref().filter(hinted)?)))
    else {
        return unhinted(
            prover,
            condition.origin.first()?.obligation,
            condition.place()?,
            fails_at.is_some(),
        );
    };
    let (rank, certain, doubtful) = match origin.obligation {
        Obligation::LoopEntry => (0, "fails at entry", "could not be shown at entry"),
        Obligation::Cut(_) if has(Obligation::Initially) => {
            (0, "fails at entry", "could not be shown at entry")
        }
        Obligation::LoopExit => {
            (2, "is too weak to give the postcondition", "may be too weak for the postcondition")
        }
        // A derivative of the wrong sign is no run that leaves the invariant.
        _ if has(Obligation::Derivative) => {
            let text = "could not be shown to last in the step: it is wrong, or too weak to keep itself true";
            (1, text, text)
        }
        _ => (
            1,
            "fails in the step: it is wrong, or too weak to keep itself true",
            "could not be shown to last in the step",
        ),
    };
    Some((rank, format!("the hint at {place} {}", if fails_at.is_some() { certain } else { doubtful })))
}

fn unhinted(
    prover: &Prover,
    outermost: Obligation,
    place: &crate::syntax::Place,
    fails: bool,
) -> Option<(u8, String)> {
    let is_hinted =
        |program: &Term| prover.guidance.place_of(*program).is_some_and(|own| own.range == place.range);
    let text = match outermost {
        Obligation::Weakening if prover.guidance.hints.iter().any(|hint| is_hinted(&hint.program)) => {
            format!(
                "the hints of the equation at {place} {} too weak to give the postcondition",
                if fails { "are" } else { "may be" }
            )
        }
        Obligation::LoopEntry | Obligation::LoopStep | Obligation::LoopExit => {
            "no invariant was found for the loop; a hint can give one".into()
        }
        Obligation::Initially | Obligation::Derivative | Obligation::Weakening => {
            format!("no invariant was found for the equation at {place}; a hint can give one")
        }
        _ => return None,
    };
    Some((3, text))
}

/// The operands in the goal that its hypotheses do not keep inside their domains.
fn open_hazards(prover: &Prover, goal: &Goal) -> Vec<Hazard> {
    let all = hazards(Term::all(goal.hypotheses.iter().copied()).implies(goal.conclusion));
    let can_leave = |hazard: &Hazard| {
        // A hypothesis that has no value there cannot speak against it.
        let mut known = goal.hypotheses.clone();
        known.retain(|&hypothesis| hypothesis.is_first_order() && !hazards(hypothesis).contains(hazard));
        refute::falsify(&known, hazard.domain(), &[], &prover.budget().share(WORK_TO_LEAVE)).is_some()
    };
    all.into_iter().take(MOST_TRIED).filter(can_leave).collect()
}

fn hazards(term: Term) -> IndexSet<Hazard> {
    let mut found = IndexSet::new();
    term.walk(|part| {
        found.extend(match part.view() {
            (Op::Div, &[_, operand]) if operand.as_num().is_none_or(Rational::is_zero) => {
                Some((Op::Div, operand))
            }
            (Op::Pow, &[base, power]) if power.as_integer().is_some_and(|n| n < 0) => Some((Op::Div, base)),
            (op @ (Op::Ln | Op::Sqrt), &[operand]) => Some((op, operand)),
            _ => None,
        });
        true
    });
    found.into_iter().map(|(op, operand)| Hazard { op, operand }).collect()
}

impl Hazard {
    fn domain(self) -> Term {
        let relation = match self.op {
            Op::Div => Op::Ne,
            Op::Ln => Op::Gt,
            _ => Op::Ge,
        };
        self.operand.binary(relation, Term::int(0))
    }

    /// Names the operand as the lemma has it, since assignments may have been put into this one.
    fn sentence(self, lemma: &Lemma) -> String {
        let mut written = hazards(lemma.claim());
        if written.contains(&self) {
            written = IndexSet::from([self]);
        }
        let names = written.iter().filter(|hazard| hazard.op == self.op).take(3);
        let names: Vec<String> =
            names.map(|hazard| format!("`{}`", show(hazard.operand, lemma.notation))).collect();
        let names = if names.is_empty() {
            format!("`{}`", show(self.operand, lemma.notation))
        } else {
            names.join(" or ")
        };
        match self.op {
            Op::Div => format!("the divisor {names} may be 0, and nothing is known of such a quotient"),
            Op::Ln => format!("{names} may be 0 or negative, and nothing is known of `ln` there"),
            _ => format!("{names} may be negative, and nothing is known of `sqrt` there"),
        }
    }
}

/// A user's rule that matches a part of the goal, under a guard that its hypotheses do not give.
fn unmet_guard(prover: &Prover, goal: &Goal, lemma: &Lemma) -> Option<String> {
    let (mut found, budget) = (None, prover.budget().share(MOST_TRIED as u64 * WORK_TO_LEAVE));
    let mut workspace = Workspace::new(budget.clone());
    lemma.claim().and(goal.conclusion).walk(|part| {
        found = found.take().or_else(|| {
            prover.engine.laws.undirected().find_map(|law| {
                let mut holes = vec![None; law.rule.variables.len()];
                law.left.matches(part, &mut holes).then_some(())?;
                let values: Vec<Term> = holes.into_iter().collect::<Option<_>>()?;
                let guard = Term::all(law.rule.conditions(&values, &mut workspace)?);
                refute::falsify(&goal.hypotheses, guard, &[], &budget.share(WORK_TO_LEAVE))?;
                Some(format!(
                    "the rule `{}` matches, but its guard {} may fail",
                    law.rule.name,
                    show(guard, lemma.notation)
                ))
            })
        });
        found.is_none()
    });
    found
}
