//! What is tried when, and with what budget.

pub mod sources;

use std::time::Duration;

use crate::decide::offered::WithFacts;
use crate::decide::polynomial::Effort;
use crate::decide::{
    Boxes, Comparisons, Drift, EqualAngles, Functions, Identities, Implicit, Linear, Moment, Nearby,
    Procedure, RareFacts, Refinement, Saturating, Slopes, Splitting, Turn, Vectors, Z3, has_functions,
};
use crate::kernel::{Goal, MILLISECOND, Op, Term};
use crate::prove::first_order::one_variable::OneVariable;
use crate::prove::guidance::Skill;
use crate::prove::invariants::{search_cuts, search_hold, search_loop_invariant};
use crate::prove::ode::{self, flows};
use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;
use crate::prove::{loops, scripts};
use crate::rewrite::Limits;

/// How hard a pass tries. Cheap passes go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Hints, solutions and the postcondition.
    Direct,
    /// Also a search for invariants, among candidates that are cheap to make.
    Search,
    /// Everything, with large budgets.
    Exhaustive,
}

impl Depth {
    pub const ALL: [Depth; 3] = [Depth::Direct, Depth::Search, Depth::Exhaustive];

    /// The work that one conjunction of polynomial constraints may take.
    pub fn arithmetic_share(self) -> u64 {
        MILLISECOND
            * match self {
                Depth::Direct => 120,
                Depth::Search => 300,
                Depth::Exhaustive => 2_000,
            }
    }
}

/// One pass of search, and the search for a counterexample after it, with the work for each.
pub struct Round {
    pub depth: Depth,
    pub purpose: Purpose,
    pub to_prove: u64,
    pub to_refute: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Search,
    /// Runs only if the pass before it was cut short.
    Retry,
    /// Runs only under `--solver z3`.
    AskZ3,
}

/// The rounds for one lemma, which has `whole` units of work.
pub fn rounds(whole: u64, claim: Term) -> [Round; 5] {
    // The first pass is short, so that a false claim is soon refuted, but grows with the claim.
    let first = MILLISECOND * (150 + u64::from(claim.size()) / 20);
    // A run that takes many cycles to go wrong takes longer to find.
    let (early, late) = if crate::refute::has_loop(claim) {
        (3 * whole / 25, 3 * whole / 10)
    } else {
        (whole / 60, whole / 10)
    };
    let round = |depth, purpose, to_prove, to_refute| Round { depth, purpose, to_prove, to_refute };
    [
        round(Depth::Direct, Purpose::Search, first, 6 * MILLISECOND),
        round(Depth::Direct, Purpose::Retry, whole / 4, 0),
        round(Depth::Search, Purpose::Search, whole / 4, early),
        round(Depth::Direct, Purpose::AskZ3, whole / 4, 0),
        round(Depth::Exhaustive, Purpose::Search, whole * 2 / 3, late),
    ]
}

/// Passes leave one part in so many of the work to the search for a counterexample.
pub const RESERVE: u64 = 12;
/// How long the checker and the diagnosis may run past the time limit.
pub const GRACE: Duration = Duration::from_millis(400);
pub const WORK_TO_DIAGNOSE: u64 = 300 * MILLISECOND;
/// For a state in which one open goal fails.
pub const WORK_TO_FALSIFY: u64 = 10 * MILLISECOND;
/// For a state that rules out the dearer laws of invariance.
pub const WORK_TO_SEE_FAILURE: u64 = 5 * MILLISECOND;
/// For a state that saves a long saturation.
pub const WORK_TO_GLANCE: u64 = MILLISECOND / 2;
/// For one guard or comparison in `simplify`.
pub const WORK_FOR_SIDE_CONDITION: u64 = 40 * MILLISECOND;
pub const WORK_TO_FIND_VACUITY: u64 = 5 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Normal,
    /// Expanding can hide a proof, and then the lemma as written gives the better conditions.
    Written,
}

/// The passes that look for the proof whose conditions `vc` lists, each with one part in so many of the work.
pub const SURVEY_PASSES: [(Spelling, Depth, u64); 5] = [
    (Spelling::Normal, Depth::Direct, 10),
    (Spelling::Written, Depth::Direct, 10),
    (Spelling::Normal, Depth::Search, 4),
    (Spelling::Written, Depth::Search, 4),
    (Spelling::Normal, Depth::Exhaustive, 1),
];

/// A way to close a goal: the skill that the lemma's methods must allow, the first depth to try it at,
/// which goals it suits, and the tactic, which leaves no trace unless it succeeds.
pub struct Way(Skill, Depth, fn(&Goal) -> bool, fn(&mut Prover, &Goal) -> Tactic<bool>);

const ANY: fn(&Goal) -> bool = |_| true;

/// For `wlp(loop, P)`, when no hint does.
pub const LOOPS: &[Way] = &[
    Way(Skill::Automatic, Depth::Direct, ANY, scripts::by_invariants),
    Way(Skill::Wlp, Depth::Direct, ANY, loops::by_postcondition),
    Way(Skill::Automatic, Depth::Direct, ANY, |prover, goal| {
        prover.attempt(|p| search_loop_invariant(p, goal))
    }),
];

/// For `wlp(ode, P)`, once the hints are cut in.
pub const EVOLUTIONS: &[Way] = &[
    Way(Skill::Weakening, Depth::Direct, ode::guard_may_do, ode::by_weakening),
    Way(Skill::GivenFlows, Depth::Direct, ANY, flows::by_given_flow),
    Way(Skill::Automatic, Depth::Search, ode::has_plain_post, |prover, goal| {
        prover.attempt(|p| search_hold(p, goal))
    }),
    Way(Skill::Automatic, Depth::Direct, ANY, flows::by_polynomial_flow),
    // Induction is slow to fail on a field with cases, which a cut may well settle.
    Way(Skill::Cuts, Depth::Direct, ode::has_cases, ode::by_conjuncts),
    Way(Skill::Automatic, Depth::Direct, ANY, scripts::by_cuts),
    Way(Skill::Induction, Depth::Direct, ode::has_plain_post, ode::by_postcondition),
    Way(Skill::Cuts, Depth::Direct, |goal| !ode::has_cases(goal), ode::by_conjuncts),
    Way(Skill::Weakening, Depth::Direct, |goal| !ode::guard_may_do(goal), ode::by_weakening),
    Way(Skill::Automatic, Depth::Direct, ode::has_plain_post, ode::by_solved_conjuncts),
    Way(Skill::Automatic, Depth::Direct, ANY, flows::by_linear_flow),
    Way(Skill::Automatic, Depth::Direct, ode::has_plain_post, ode::by_starting_values),
    Way(Skill::Automatic, Depth::Search, ANY, |prover, goal| prover.attempt(|p| search_cuts(p, goal))),
];

/// Whether one of the ways, tried in order, closes the goal.
pub fn by_any(ways: &[Way], prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    for &Way(skill, from, suits, tactic) in ways {
        if prover.guidance.allows(skill) && prover.depth >= from && suits(goal) && tactic(prover, goal)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A moment, a procedure, whether it is due, and its work in [arithmetic shares](Depth::arithmetic_share).
struct Row(Moment, &'static dyn Procedure, fn(&Prover, &Goal) -> bool, u64);

const UNLIMITED: u64 = u64::MAX;

/// For first-order goals. The rows of one moment are tried from the top.
const PROCEDURES: &[Row] = &[
    Row(Moment::Goal, &BRIEFLY, |prover, goal| has_rules(prover, goal) && is_equation(goal), UNLIMITED),
    Row(Moment::Goal, &Nearby, |_, goal| goal.hypotheses.len() > 48, UNLIMITED),
    Row(Moment::Goal, &Linear, |_, goal| Linear::is_needed(goal), 4),
    Row(Moment::Goal, &Drift, |_, goal| Drift::suits(goal), 8),
    Row(Moment::Goal, &Splitting, always, 4),
    Row(Moment::Goal, &Linear, |_, goal| !Linear::is_needed(goal), 4),
    Row(Moment::Goal, &WithFacts, |prover, _| !prover.offered.script.facts.is_empty(), 8),
    Row(Moment::Goal, &BRIEFLY, suits_built_in_rules, UNLIMITED),
    Row(Moment::Goal, &THOROUGHLY, has_rules, UNLIMITED),
    Row(Moment::Goal, &Z3, |prover, _| prover.use_z3, UNLIMITED),
    Row(Moment::Unit, &Comparisons(Effort::Linear), always, 1),
    Row(Moment::Fork, &Comparisons(Effort::Quick), always, 1),
    Row(Moment::Leaf, &Comparisons(Effort::Full), always, 1),
    Row(Moment::Leaf, &OneVariable, always, 4),
    Row(Moment::Open, &Vectors, |_, goal| Vectors::suit(goal), 1),
    Row(Moment::Open, &Implicit, |_, goal| Implicit::suits(goal), 4),
    Row(Moment::Open, &Functions, |_, goal| Functions::suit(goal), 3),
    Row(Moment::Piece, &Identities, always, 1),
    Row(Moment::Piece, &RareFacts, always, 1),
    Row(Moment::Piece, &EqualAngles, always, 1),
    Row(Moment::Piece, &Slopes::Touching, always, 3),
    Row(Moment::Piece, &Boxes, always, 2),
    Row(Moment::Piece, &Slopes::Apart, always, 2),
    Row(Moment::Piece, &Refinement, always, 2),
    Row(Moment::LastResort, &BRIEFLY, has_rules, UNLIMITED),
];

pub const BRIEF: Limits = Limits { nodes: 1_000, rounds: 8, work: 4 * MILLISECOND, questions: 8 };
pub const THOROUGH: Limits = Limits { nodes: 20_000, rounds: 24, work: 100 * MILLISECOND, questions: 48 };
const BRIEFLY: Saturating = Saturating { limits: BRIEF, is_thorough: false };
const THOROUGHLY: Saturating = Saturating { limits: THOROUGH, is_thorough: true };

fn has_rules(prover: &Prover, _: &Goal) -> bool {
    prover.laws.has_user_rules() && !prover.is_saturating
}

fn is_equation(goal: &Goal) -> bool {
    matches!(goal.conclusion.op(), Op::Eq | Op::Iff)
}

fn suits_built_in_rules(prover: &Prover, goal: &Goal) -> bool {
    is_equation(goal)
        && !prover.laws.has_user_rules()
        && !prover.is_saturating
        && has_functions(goal.conclusion)
}

fn always(_: &Prover, _: &Goal) -> bool {
    true
}

/// The procedures that are due at this moment.
pub fn turns(prover: &Prover, moment: Moment, goal: &Goal) -> Vec<Turn> {
    let due = PROCEDURES
        .iter()
        .enumerate()
        .filter(|(_, Row(at, _, is_due, _))| *at == moment && is_due(prover, goal));
    let share = prover.depth.arithmetic_share();
    due.map(|(row, &Row(_, procedure, _, shares))| Turn {
        row,
        procedure,
        work: share.saturating_mul(shares),
    })
    .collect()
}
