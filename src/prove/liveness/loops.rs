//! Diamonds over loops. Each is treated as a game, whose law of variants lets the last round be a short one.

use indexmap::IndexSet;

use super::course::{Course, any_unlikely, work_for_a_guess};
use super::{positive_constants, variants};
use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{
    Chain, Goal, Link, Op, Rational, Reason, Sign, Step, Term, fresh_like, negated, oriented, parts,
};
use crate::prove::derived::Inside::Denial;
use crate::prove::derived::{by_witness, unfold};
use crate::prove::games::moves::{Side, Then, anywhere, congruence, follows, noting};
use crate::prove::games::prospect::root;
use crate::prove::games::{by_rounds, is_seen_false, unrolled};
use crate::prove::invariants::polynomial_solution;
use crate::prove::laws::Law;
use crate::prove::loops::name_old_values;
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::scripts::fitting;
use crate::prove::strategy::Depth;
use crate::prove::structure::prove;
use crate::refute::Move;

/// The loop whose claim the goal denies, and the formula that its rounds must leave.
pub(super) fn denied_loop(goal: &Goal) -> Tactic<Modality> {
    let side = Side::of(goal.conclusion);
    side.modality().filter(|it| side.is_denied && it.program.op() == Op::Loop).ok_or(Failure::Stuck)
}

/// Proves `not wlp(loop, q)`, or the same of a game, in any way that is known.
pub fn leave(prover: &mut Prover, goal: &Goal) -> Tactic {
    let by_few = |prover: &mut Prover, counts: &[u32]| {
        for &count in counts {
            let lasts = unrolled(negated(goal.conclusion), count).ok_or(Failure::Stuck)?;
            let work = prover.depth.arithmetic_share() * u64::from(1 + count.min(4)) / 2;
            if !is_seen_false(prover, &goal.concluding(!lasts))
                && prover.try_within(work, |prover| by_rounds(prover, goal, count))?.is_some()
            {
                return Ok(true);
            }
        }
        Tactic::Ok(false)
    };
    let mut fields = Vec::new();
    denied_loop(goal)?.program.walk(|part| {
        fields.extend(part.as_ode().map(|ode| ode.field));
        true
    });
    // Rounds without a solution are slow to fail.
    let mut is_solved = true;
    for field in fields {
        is_solved &= polynomial_solution(prover, field)?.is_some();
    }
    // A few rounds make a plainer strategy than a variant does.
    let (first, later): (&[u32], &[u32]) = match (prover.journal.moves.is_some(), prover.depth) {
        (true, Depth::Direct) => (&[0, 1, 2, 3], &[]),
        (true, _) => (&[0, 1, 2, 3], &[5, 8, 24]),
        (false, Depth::Direct) if !is_solved => (&[0], &[1]),
        (false, _) if !is_solved => (&[0], &[1, 2, 4]),
        (false, Depth::Direct) => (&[0, 1], &[]),
        (false, _) => (&[0, 1], &[2, 4]),
    };
    let is_proved = by_few(prover, first)?
        || prover.attempt(|prover| by_guesses(prover, goal, None, Guesses::WithWaypoints))?
        || by_few(prover, later)?;
    is_proved.then_some(()).ok_or(Failure::Stuck)
}

/// The same by a variant: the one given, or else one of a hint or a script, or the distance to the target.
pub fn by_variants(prover: &mut Prover, goal: &Goal, given: Option<Term>) -> Tactic {
    by_guesses(prover, goal, given, Guesses::All)
}

/// Which variants and invariants are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guesses {
    /// Those with which the ways through the body make progress.
    Likely,
    All,
    /// Also several variants in a row, before the unlikely ones.
    WithWaypoints,
}

pub(super) fn by_guesses(prover: &mut Prover, goal: &Goal, given: Option<Term>, guesses: Guesses) -> Tactic {
    let Modality { program, post } = denied_loop(goal)?;
    let hints = prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula).collect();
    let (goal, hints) = name_old_values(prover, goal, hints)?;
    // A hint `v >= 0 and I` names both.
    let hinted = hints.iter().filter_map(|hint| {
        let (&measure, kept) = (hint.conjuncts().first()?, hint.conjuncts());
        oriented(measure).map(|(a, b, _)| (Term::all(kept[1..].iter().copied()), a - b))
    });
    let mut pairs = IndexSet::new();
    if given.is_none() {
        pairs.extend(hinted.chain(countdowns(prover, &goal, program)?));
    }
    let guessed = given.map_or_else(|| variants(post, program), |variant| [variant].into());
    for invariant in plain_invariants(&hints, &goal, program) {
        pairs.extend(guessed.iter().map(|&variant| (invariant, variant)));
    }
    let course = Course::of(prover, &goal, program)?;
    let measures: IndexSet<Term> = pairs.iter().map(|pair| pair.1).collect();
    let by_pair = |prover: &mut Prover, goal: &Goal, (invariant, variant): (Term, Term)| {
        let amounts = small_amounts(prover, goal, &course, variant)?;
        let (goal, step) = least(prover, goal, amounts)?;
        by_this_variant(prover, &goal, invariant, variant, step, &prove)
    };
    as_game(prover, &goal, &|prover, goal| {
        let work = |prover: &Prover| match given {
            Some(_) => prover.budget().remaining() / 3 * 2,
            None => work_for_a_guess(prover, true),
        };
        let mut unlikely = Vec::new();
        for &pair in &pairs {
            if given.is_none() && !course.makes_progress(prover, goal, post, pair) {
                unlikely.push(pair);
            } else if prover.try_within(work(prover), |prover| by_pair(prover, goal, pair))?.is_some() {
                return Ok(());
            }
        }
        let in_one_phase = |prover: &mut Prover| course.in_one_phase(prover, goal, &measures, &hints);
        if prover.try_within(work(prover).max(prover.depth.arithmetic_share() * 2), in_one_phase)?.is_some()
            || (guesses == Guesses::WithWaypoints
                && prover.attempt(|prover| course.by_phases(prover, goal))?)
        {
            return Ok(());
        }
        if guesses != Guesses::Likely
            && any_unlikely(prover, &unlikely, |prover, &pair| by_pair(prover, goal, pair))?
        {
            return Ok(());
        }
        by_pair(prover, goal, *pairs.first().filter(|_| prover.journal.lenient).ok_or(Failure::Stuck)?)
    })
}

/// Has `then` prove the same of the loop as a game. Where no run leaves q, that is an invariant of the game.
pub(super) fn as_game(prover: &mut Prover, goal: &Goal, then: Then) -> Tactic {
    let claim = negated(goal.conclusion);
    let Some(Modality { program, post }) = claim.as_modality() else { return then(prover, goal) };
    let round = Term::new(Op::Play, &[program.as_loop().ok_or(Failure::Stuck)?]);
    let lasts = Term::new(Op::Loop, &[round]).binary(Op::Win, post);
    let [needed, rest] = prover.step(goal, Step::Cut(!lasts))?;
    then(prover, &needed)?;
    let (step, absurd) = by_own_claim(prover, &rest, lasts)?;
    let unroll = prover.link(Law::LoopUnroll, claim)?;
    let links = vec![
        prover.link(Law::WinPlay, round.binary(Op::Win, claim))?,
        congruence(step.conclusion, unroll.to),
        unroll.clone(),
        Link { from: step.conclusion, to: claim, reason: Reason::Through(vec![unroll.to]) },
    ];
    let same = prover.then(&step, Step::Rewrite(Chain(links).into()))?;
    prover.step::<0>(&same, Step::Close)?;
    prover.step::<0>(&absurd, Step::Clash(lasts)).map(drop)
}

/// The goal denies one claim about a loop, and knows that `other` is false. This assumes the first, and sets
/// out to prove `other` with it as the invariant. It leaves the step of that induction, and the clash.
pub(super) fn by_own_claim(proof: &mut Proof, goal: &Goal, other: Term) -> Tactic<(Goal, Goal)> {
    let denied = proof.then(goal, Step::Contradict)?;
    let [needed, absurd] = proof.step(&denied, Step::Cut(other))?;
    let [entry, step] = proof.law(&needed, Law::GameInduction, &[negated(goal.conclusion)])?;
    proof.step::<0>(&entry, Step::Close)?;
    let step = anywhere(proof, step)?;
    Ok((proof.then(&step, Step::Intro)?, absurd))
}

/// Proves `not win(loop, q)`. In each round, `then` shows that q is left, or else that the invariant is kept
/// and the variant falls by `step`.
pub(super) fn by_this_variant(
    prover: &mut Prover,
    goal: &Goal,
    invariant: Term,
    variant: Term,
    step: Term,
    then: Then,
) -> Tactic {
    let Modality { program, post } = denied_loop(goal)?;
    let is_taken =
        |name| goal.reads(name) || program.written().contains(name) || variant.free().contains(name);
    let level = fresh_like(Term::real("level"), is_taken);
    let [initially, positive, falls] =
        prover.law(goal, Law::GameVariant, &[invariant, step, level, variant])?;
    prover.under(Obligation::LoopEntry, None, |prover| prove(prover, &initially))?;
    prover.unlisted(|prover| prove(prover, &positive))?;
    let each_round = |prover: &mut Prover| {
        let inside = anywhere(prover, falls).and_then(|goal| prover.then(&goal, Step::Intro))?;
        let [bounded, mut round] = prover.step(&inside, Step::Split)?;
        prove(prover, &bounded)?;
        if program.as_loop().is_some_and(|body| body.op() == Op::Play) {
            round = unfold(prover, &round, &[Denial], Law::WinPlay)?;
        }
        let converge =
            Move::Converge { until: prover.simplified(!post)?, variant: prover.poly(variant)?.to_term() };
        noting(prover, converge, |prover| then(prover, &round))
    };
    prover.under(Obligation::LoopStep, None, each_round)
}

/// The loop's hints, nothing, and what is known at the start with equations weakened to bounds.
fn plain_invariants(hints: &[Term], goal: &Goal, program: Term) -> IndexSet<Term> {
    let known =
        || goal.hypotheses.iter().copied().filter(|&it| it.free().meets(program.written()) && !is_modal(it));
    let weakened = |op: Op| {
        Term::all(
            known().map(|it| if let Some((a, b, Sign::Zero)) = oriented(it) { a.binary(op, b) } else { it }),
        )
    };
    let guesses = [Term::truth(true), weakened(Op::Ge), weakened(Op::Le), Term::all(known())];
    hints.iter().copied().chain(guesses).collect()
}

/// For each count of rounds in a script, an invariant and a variant: the conjuncts that do not read the
/// count, and the count at which another changes its truth.
pub(super) fn countdowns(proof: &mut Proof, goal: &Goal, program: Term) -> Tactic<Vec<(Term, Term)>> {
    let mut found = Vec::new();
    for (count, formula) in proof.offered.script.countdowns.clone() {
        let (counting, lasting): (Vec<Term>, Vec<Term>) =
            parts(formula).into_iter().partition(|part| part.free().contains(count));
        let (invariant, mut comparisons) = (Term::all(lasting), Vec::new());
        Term::all(counting).walk(|part| {
            comparisons.extend(part.as_comparison());
            part.is_pointwise()
        });
        for comparison in comparisons {
            let variant = root(proof, comparison.left - comparison.right, count)?;
            let fits = |it: &Term| !fitting([invariant.and(it.equals(*it))], goal, program).is_empty();
            found.extend(variant.filter(fits).map(|variant| (invariant, variant)));
        }
    }
    Ok(found)
}

/// Constants far below what the variant falls by in each round, below the numbers in the loop, and below its
/// positive constants.
fn small_amounts(proof: &mut Proof, goal: &Goal, course: &Course, variant: Term) -> Tactic<Vec<Term>> {
    let mut smallest = Rational::ONE;
    course.program.walk(|part| {
        let size = part.as_num().filter(|value| !value.is_zero()).map(|value| value.clone().max(-value));
        smallest = size.into_iter().fold(smallest.clone(), Rational::min);
        true
    });
    let mut amounts = IndexSet::from([Term::num(&smallest)]);
    for round in &course.rounds {
        amounts.insert(course.constant_part(&round.fall(proof, variant)?));
    }
    amounts.extend(positive_constants(goal, course.program).into_iter().filter(|_| course.rounds.len() != 1));
    let trifle = Rational::ONE / Rational::from(1 << 10);
    amounts.into_iter().map(|amount| Ok(proof.poly(amount)?.scaled(&trifle).to_term())).collect()
}

/// A positive constant that is at most each of the amounts that are known to be positive.
pub(super) fn least(prover: &mut Prover, goal: &Goal, amounts: Vec<Term>) -> Tactic<(Goal, Term)> {
    const MAX_AMOUNTS: usize = 5;
    let is_positive = |amount: Term| amount.binary(Op::Gt, Term::int(0));
    let number = amounts.iter().filter_map(|it| it.as_num()).filter(|it| **it > Rational::ZERO).min();
    let mut positive = IndexSet::<Term>::from_iter(number.map(Term::num));
    for amount in amounts.into_iter().filter(|it| it.as_num().is_none()) {
        if positive.len() < MAX_AMOUNTS && follows(prover, goal, is_positive(amount))? {
            positive.insert(amount);
        }
    }
    let value = positive.iter().copied().reduce(|a, b| a.binary(Op::Min, b)).ok_or(Failure::Stuck)?;
    if positive.len() == 1 {
        return Ok((goal.clone(), value));
    }
    let step =
        fresh_like(Term::real("step"), |name| goal.conclusion.mentions(|it| it == name) || goal.reads(name));
    let bounds = Term::all(positive.iter().map(|&amount| step.binary(Op::Le, amount)));
    let hypothesis = step.binary(Op::Exists, is_positive(step).and(bounds));
    let [needed, rest] = prover.step(goal, Step::Cut(hypothesis))?;
    prover.unlisted(|prover| by_witness(prover, &needed, value, prove))?;
    Ok((prover.then(&rest, Step::Obtain { hypothesis, witness: step })?, step))
}
