//! Goals of the form `wlp(X, Q)`: the frame rule, wlp by rewriting, and long runs of branches.

use rustc_hash::FxHashMap;

use crate::kernel::view::{Modality, Ode};
use crate::kernel::{Goal, Op, Stage, Term};
use crate::prove::derived::{Inside, behind_skip, restate, tentatively, unfold, wlp_law};
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::lemmas::{by_known_triples, has_triple_inside};
use crate::prove::local::{by_frame, locally};
use crate::prove::loops::prove_loop;
use crate::prove::ode::prove_evolution;
use crate::prove::outcome::Obligation;
use crate::prove::outline::steered;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::{normalise, rewrite_by};
use crate::prove::structure::{establish, is_modal, modality, prove};
use crate::rewrite::Job;

/// With more paths than this, branches are joined and not multiplied.
const MAX_PATHS: u64 = 48;
/// The size of a few statements.
const SHORT_PROGRAM: u32 = 32;

pub fn prove_program(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program, post } = modality(goal)?;
    let is_framed = !post.free().meets(program.written()) && !is_modal(post);
    if (is_framed && prover.attempt(|prover| unaffected(prover, goal))?)
        || by_known_triples(prover, goal, program)?
        || towards_lemmas(prover, goal)?
        || locally(prover, goal)?
    {
        return Ok(());
    }
    whole_program(prover, goal)
}

/// Goes forwards through a program that has parts of which lemmas speak, so that rewriting does not dissolve them.
fn towards_lemmas(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let claim = modality(goal)?;
    if !prover.guidance.allows(Skill::Wlp) || !has_triple_inside(&prover.guidance, claim) {
        return Ok(false);
    }
    let one_step = |prover: &mut Prover| match wlp_law(claim.program) {
        Ok(law) => unfold(prover, goal, &[], law).and_then(|goal| prove(prover, &goal)),
        Err(_) => whole_program(prover, goal),
    };
    match prover.guidance.steering.is_seeking_lemmas {
        true => one_step(prover).map(|()| true),
        // The body of a loop comes here in its turn.
        false if claim.program.op() == Op::Loop => Ok(false),
        false => tentatively(prover, |prover| steered(prover, |it| it.is_seeking_lemmas = true, one_step)),
    }
}

/// The frame rule: a postcondition that reads nothing written holds afterwards if it holds now.
pub fn unaffected(prover: &mut Prover, goal: &Goal) -> Tactic {
    let known = establish(prover, goal, modality(goal)?.post)?;
    let after = prover.enter(&known)?;
    prover.unlisted(|prover| prove(prover, &after))
}

/// As [`prove_program`], without trying to cut the program down.
pub fn whole_program(prover: &mut Prover, goal: &Goal) -> Tactic {
    let program = modality(goal)?.program;
    let needs_labels = prover.journal.surveying || prover.guidance.steering.needs_labels();
    match program.op() {
        Op::Ode => prove_evolution(prover, goal),
        _ if !prover.guidance.allows(Skill::Wlp) && !is_clocked_evolution(program, prover.guidance.time) => {
            by_frame(prover, goal)
        }
        Op::Loop => prove_loop(prover, goal),
        _ if count_paths(program) > MAX_PATHS
            && prover.attempt(|prover| joining_branches(prover, goal))? =>
        {
            Ok(())
        }
        _ if is_long_and_discrete(program) && keeping_postcondition(prover, goal)? => Ok(()),
        _ if needs_labels && (2..=MAX_PATHS).contains(&paths_ahead(goal.conclusion)) => {
            behind_skip(prover, goal).and_then(|goal| path_by_path(prover, goal))
        }
        _ => by_wlp(prover, goal),
    }
}

fn by_wlp(prover: &mut Prover, goal: &Goal) -> Tactic {
    let normal = normalise(prover, goal, &Job::at(Stage::Always))?;
    if normal.conclusion == goal.conclusion {
        prover.journal.leave_open(goal)
    } else {
        prove(prover, &normal)
    }
}

/// Gives each path its own conditions, named after its branches. The goal's program is the path so far.
fn path_by_path(prover: &mut Prover, mut goal: Goal) -> Tactic {
    loop {
        let Modality { program, post } = modality(&goal)?;
        let Some(next) = post.as_modality().filter(|_| paths_ahead(post) > 1) else {
            return by_wlp(prover, &goal);
        };
        goal = match next.program.op() {
            Op::Choice | Op::If => return each_branch(prover, &goal, &mut 0),
            Op::Seq if count_paths(next.program) > 1 => {
                unfold(prover, &goal, &[Inside::Post], Law::WlpSequence)?
            }
            _ => restate(
                prover,
                &goal,
                &[],
                Law::WlpSequence,
                program.binary(Op::Seq, next.program).wlp(next.post),
            )?,
        };
    }
}

/// `taken` counts the alternatives of a nest of choices.
fn each_branch(prover: &mut Prover, goal: &Goal, taken: &mut usize) -> Tactic {
    let Modality { program, post } = modality(goal)?.post.as_modality().ok_or(Failure::Stuck)?;
    let both = unfold(prover, goal, &[Inside::Post], wlp_law(program)?)?;
    for (mut half, branch) in
        prover.law::<2>(&both, Law::WlpAnd, &[])?.into_iter().zip(alternatives(program)?)
    {
        if (program.op(), branch.op()) == (Op::Choice, Op::Choice) {
            each_branch(prover, &half, taken)?;
            continue;
        }
        if let (Op::Implies, &[test, _]) = modality(&half)?.post.view() {
            let tested = Term::new(Op::Test, &[test]).wlp(branch.wlp(post));
            half = restate(prover, &half, &[Inside::Post], Law::WlpTest, tested)?;
        }
        *taken += 1;
        let place = prover.guidance.place_of(branch);
        prover.under(Obligation::Branch(*taken), place, |prover| path_by_path(prover, half))?;
    }
    Ok(())
}

/// The two branches of a choice or an `if`.
pub fn alternatives(program: Term) -> Tactic<[Term; 2]> {
    match program.view() {
        (Op::Choice, &[first, second]) | (Op::If, &[_, first, second]) => Ok([first, second]),
        _ => Err(Failure::Stuck),
    }
}

/// The number of ways through the programs at the front of a formula.
fn paths_ahead(formula: Term) -> u64 {
    let claims = std::iter::successors(formula.as_modality(), |claim| claim.post.as_modality());
    claims.map(|claim| count_paths(claim.program)).fold(1, u64::saturating_mul)
}

/// Proves a long sequence half by half, through a formula that holds between the halves.
fn joining_branches(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program, post } = modality(goal)?;
    if program.op() != Op::Seq {
        return Err(Failure::Stuck);
    }
    let context = Goal {
        hypotheses: goal
            .hypotheses
            .iter()
            .copied()
            .filter(|known| !known.free().meets(program.written()))
            .collect(),
        conclusion: post,
    };
    if keeping_postcondition(prover, goal)? {
        return Ok(());
    }
    let mut known = FxHashMap::default();
    through(prover, goal, &mut |prover, part, post| {
        joined_precondition(prover, &context, part, post, &mut known)
    })
}

/// Whether the postcondition holds now and each part of a sequence keeps it.
fn keeping_postcondition(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let now = goal.concluding(modality(goal)?.post);
    Ok(prover.probe(|prover| prove(prover, &now))?
        && prover.attempt(|prover| through(prover, goal, &mut |_, _, post| Ok(post)))?)
}

fn through(
    prover: &mut Prover,
    goal: &Goal,
    between: &mut impl FnMut(&mut Prover, Term, Term) -> Tactic<Term>,
) -> Tactic {
    let Modality { program, post } = modality(goal)?;
    let Some([_, last]) = halves(program) else { return whole_program(prover, goal) };
    let middle = between(prover, last, post)?;
    let link = prover.link(Law::WlpSequence, goal.conclusion)?;
    let nested = rewrite_by(prover, goal, vec![link])?;
    let [first, second] = prover.law(&nested, Law::Consequence, &[middle])?;
    through(prover, &first, between)?;
    prover.enter_assuming(&second).and_then(|second| through(prover, &second, between))
}

/// A formula that implies `wlp(program, post)` and is no larger than one of its branches, if
/// there is one.
fn joined_precondition(
    prover: &mut Prover,
    context: &Goal,
    program: Term,
    post: Term,
    known: &mut FxHashMap<(Term, Term), Term>,
) -> Tactic<Term> {
    if let Some(&joined) = known.get(&(program, post)) {
        return Ok(joined);
    }
    let joined = if let Some([first, last]) = halves(program) {
        let middle = joined_precondition(prover, context, last, post, known)?;
        joined_precondition(prover, context, first, middle, known)?
    } else {
        let exact = prover.simplified(program.wlp(post))?;
        let mut candidates = Vec::new();
        branch_ends(exact, post, &mut candidates);
        let mut joined = exact;
        for candidate in candidates.into_iter().chain([post]).filter(|&candidate| !is_modal(candidate)) {
            if candidate == exact
                || prover.probe(|prover| prove(prover, &context.concluding(exact).assuming(candidate)))?
            {
                joined = candidate;
                break;
            }
        }
        joined
    };
    known.insert((program, post), joined);
    if joined.size() > 20 * post.size().max(200) { Err(Failure::Stuck) } else { Ok(joined) }
}

/// The halves of a sequence, if it is better taken half by half once it is being taken apart.
fn halves(program: Term) -> Option<[Term; 2]> {
    let (Op::Seq, &[first, last]) = program.view() else { return None };
    (count_paths(program) > 2 || program.size() > SHORT_PROGRAM).then_some([first, last])
}

/// Whether it is a sequence whose wlp could be too large for arithmetic.
fn is_long_and_discrete(program: Term) -> bool {
    program.op() == Op::Seq
        && program.size() > 10 * SHORT_PROGRAM
        && !program.mentions(|part| matches!(part.op(), Op::Ode | Op::Loop))
}

/// Whether the program is an evolution that the reader has given a clock.
fn is_clocked_evolution(program: Term, time: Option<Term>) -> bool {
    let has_clock = |part: Term| time.is_some_and(|clock| part.written().contains(clock));
    match program.view() {
        (Op::Ode, _) => true,
        (Op::Choice, &[forwards, backwards]) => {
            let is_reversed = |(ahead, back): (Ode, Ode)| {
                ahead.field.pairs().all(|(variable, slope)| back.field.look_up(variable) == Some(-slope))
            };
            let runs_both_ways = forwards
                .as_ode()
                .zip(backwards.as_ode())
                .is_some_and(|(a, b)| is_reversed((a, b)) || is_reversed((b, a)));
            runs_both_ways
                || (is_clocked_evolution(forwards, time)
                    && is_clocked_evolution(backwards, time)
                    && has_clock(program))
        }
        (Op::Seq, &[start, rest]) => {
            let sets_clock = start.op() == Op::Assign && start.written().len() == 1 && has_clock(start);
            (sets_clock || start.op() == Op::Test) && is_clocked_evolution(rest, time) && has_clock(rest)
        }
        _ => false,
    }
}

/// The number of ways through a program, with a loop or an evolution as one step. It saturates.
pub fn count_paths(program: Term) -> u64 {
    match program.view() {
        _ if program.size() > 1_000_000 => u64::MAX,
        (Op::Seq, &[a, b]) => count_paths(a).saturating_mul(count_paths(b)),
        (Op::Choice, &[a, b]) | (Op::If, &[_, a, b]) => count_paths(a).saturating_add(count_paths(b)),
        _ => 1,
    }
}

/// One way through a program.
#[derive(Clone, Default)]
pub struct Path {
    pub statements: Vec<Term>,
}

pub fn paths(program: Term) -> Vec<Path> {
    let join = |a: &Path, b: &Path| Path { statements: [a.statements.as_slice(), &b.statements].concat() };
    let alternatives: Vec<(Option<Term>, Term)> = match program.view() {
        (Op::Seq, &[a, b]) => {
            let seconds = paths(b);
            return paths(a)
                .iter()
                .flat_map(|first| seconds.iter().map(|second| join(first, second)))
                .collect();
        }
        (Op::Choice, _) => program.operands(Op::Choice).into_iter().map(|branch| (None, branch)).collect(),
        (Op::If, &[test, a, b]) => vec![(Some(test), a), (Some(!test), b)],
        _ => return vec![Path { statements: vec![program] }],
    };
    let of_branch = |(test, branch): (Option<Term>, Term)| {
        let statements = test.map(|test| Term::new(Op::Test, &[test])).into_iter().collect();
        let start = Path { statements };
        paths(branch).into_iter().map(move |rest| join(&start, &rest))
    };
    alternatives.into_iter().flat_map(of_branch).collect()
}

/// What each branch of a wlp demands in the end, without the tests that lead there.
fn branch_ends(wlp: Term, post: Term, ends: &mut Vec<Term>) {
    let has_tests = |formula: Term| formula.mentions(|part| part.op() == Op::Implies);
    let is_choice = wlp.op() == Op::And && (has_tests(wlp) || wlp.conjuncts().len() > post.conjuncts().len());
    match wlp.view() {
        _ if ends.len() >= 8 => {}
        (Op::Implies, &[_, end]) if post.op() != Op::Implies || end.op() == Op::Implies => {
            branch_ends(end, post, ends)
        }
        (Op::And, &[a, b]) if is_choice => [a, b].into_iter().for_each(|half| branch_ends(half, post, ends)),
        _ if !ends.contains(&wlp) => ends.push(wlp),
        _ => {}
    }
}
