//! Refutes a set of formulas by splitting it into cases, which go to the other procedures.
//!
//! Splits are lazy: when a procedure finds a point that satisfies the comparisons, only a formula
//! that is false at that point is split. A split that a refutation does not use is taken back, so
//! independent branches do not multiply.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::equality::substitute_equation;
use super::facts::{assume_facts, call_on_more_rules};
use super::model::truth_at;
use super::own_facts::assume_own_facts;
use super::proof::{Failure, Proof, Tactic};
use super::quantifiers::{instantiate, instantiate_at_bound};
use super::rewriting::normalise_hypothesis;
use super::{Answer, Context, Model, Moment, Procedure, consult, decide_at};
use crate::kernel::{
    Exhausted, Goal, Ivp, MILLISECOND, Op, Stage, Step, Term, cases, fresh_like, negated, oriented, parts,
};
use crate::rewrite::Job;

const MAX_SPLIT_DEPTH: usize = 2_000;
/// A procedure that fails after this much work may well succeed with more.
const SERIOUS_WORK: u64 = 20 * MILLISECOND;

/// What has been done on the way to one case.
#[derive(Clone)]
pub struct Branch {
    pub goal: Goal,
    /// The variables of the original goal, which a fresh name avoids even after a split is taken back.
    taken: FxHashSet<Term>,
    /// The hypotheses that need no more preparing.
    pub prepared: FxHashSet<Term>,
    /// The terms that facts have been assumed about.
    pub subjects: IndexSet<Term>,
    /// Likewise, the times at which implicit functions are used.
    pub times: Vec<(Ivp, Term)>,
    /// The universal hypotheses that have been instantiated, and at what.
    pub instances: Vec<(Term, Term)>,
    /// Formulas whose first case is likely to be absurd.
    pub likely_units: Vec<Term>,
    /// The hypotheses that others have been derived from since the last split.
    pub sources: Vec<Term>,
    pub model: Option<Model>,
    pub has_late_facts: bool,
    pub has_own_facts: bool,
    /// The hypotheses that the context has unfolded.
    unfolded: Vec<Term>,
    splits: usize,
    pub reach: Reach,
    /// The hypotheses that are facts, or cases of facts.
    pub from_facts: FxHashSet<Term>,
    /// Whether a procedure may have failed for want of work alone.
    was_cut_short: bool,
}

/// How much a refutation may call on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The facts that define quotients, roots and cases.
    Algebra,
    /// The usual facts about every function.
    Facts,
    /// Also the facts of the late stage.
    RareFacts,
    /// Also instances, lemmas and the other procedures.
    Everything,
}

pub struct Splitting;

impl Procedure for Splitting {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, point: Option<&Model>) -> Tactic<Answer> {
        if point.is_some() && !context.laws.has_user_rules() {
            return Ok(Answer::Unknown);
        }
        split(context, goal, Reach::Everything)
    }
}

pub(super) fn split(context: &mut dyn Context, goal: &Goal, reach: Reach) -> Tactic<Answer> {
    split_without_facts_of(context, goal, reach, &[])
}

/// The same, with these atoms as unknowns of which only the hypotheses speak.
pub(super) fn split_without_facts_of(
    context: &mut dyn Context,
    goal: &Goal,
    reach: Reach,
    atoms: &[Term],
) -> Tactic<Answer> {
    let goal = if goal.conclusion.op() == Op::False {
        goal.clone()
    } else {
        context.then(goal, Step::Contradict)?
    };
    let taken = goal.hypotheses.iter().flat_map(|hypothesis| hypothesis.free().iter()).collect();
    let branch = Branch {
        goal,
        taken,
        prepared: FxHashSet::default(),
        subjects: atoms.iter().copied().collect(),
        times: Vec::new(),
        instances: Vec::new(),
        likely_units: Vec::new(),
        sources: Vec::new(),
        model: None,
        has_late_facts: false,
        has_own_facts: false,
        unfolded: Vec::new(),
        splits: 0,
        reach,
        from_facts: FxHashSet::default(),
        was_cut_short: false,
    };
    refute(context, branch)
}

fn refute(context: &mut dyn Context, mut branch: Branch) -> Tactic<Answer> {
    let answer = loop {
        if let Some(used) = prepare(context, &mut branch)? {
            break Answer::Proved(used);
        }
        let mut answer = Answer::Unknown;
        if branch.goal.hypotheses.iter().any(|&known| known.op() == Op::Forall || cases(known).is_some()) {
            answer = branch.consult(context, Moment::Fork, answer)?;
            if let Some(hypothesis) = choose_split(context, &branch, &answer) {
                break split_on(context, &branch, hypothesis)?;
            }
        }
        answer = branch.consult(context, Moment::Leaf, answer)?;
        let is_proved = matches!(answer, Answer::Proved(_));
        if !is_proved && branch.reach == Reach::RareFacts && call_on_more_rules(context, &mut branch)? {
            continue;
        }
        if is_proved || branch.reach != Reach::Everything {
            break answer;
        }
        if instantiate(context, &mut branch)? {
            continue;
        }
        if let Some(used) = branch.without_facts(context, &answer)? {
            break Answer::Proved(used);
        }
        if call_on_more_rules(context, &mut branch)? || assume_own_facts(context, &mut branch)? {
            continue;
        }
        if context.close_by_remainder(&branch.goal)? {
            break Answer::Proved(branch.goal.hypotheses.clone());
        }
        let Some((hypothesis, goal)) = context.unfold(&branch.goal, &branch.unfolded)? else {
            break last_resort(context, &mut branch, answer)?;
        };
        branch.unfolded.push(hypothesis);
        branch.sources.push(hypothesis);
        branch.goal = goal;
    };
    Ok(match answer {
        Answer::Proved(used) => Answer::Proved([used, branch.sources].concat()),
        open => open,
    })
}

impl Branch {
    /// Asks the procedures that bring their own facts.
    fn without_facts(&mut self, context: &mut dyn Context, so_far: &Answer) -> Tactic<Option<Vec<Term>>> {
        let mut case = self.goal.clone();
        case.hypotheses.retain(|known| !self.from_facts.contains(known));
        if self.has_late_facts || context.turns(Moment::Open, &case).is_empty() {
            return Ok(None);
        }
        let (point, before) =
            (if let Answer::Broken(point) = so_far { Some(point) } else { None }, context.budget().spent());
        let answer = decide_at(context, Moment::Open, &case, point)?;
        self.was_cut_short |= context.budget().spent() - before > SERIOUS_WORK;
        Ok(answer.proved().ok())
    }

    /// Moves to a goal whose new hypotheses come from this one.
    pub fn derive(&mut self, source: Term, goal: Goal) {
        if self.from_facts.contains(&source) {
            self.from_facts.extend(goal.hypotheses.iter().filter(|&&known| !self.goal.has(known)));
        }
        self.goal = goal;
    }

    fn consult(&mut self, context: &mut dyn Context, moment: Moment, so_far: Answer) -> Tactic<Answer> {
        let answer = consult(context, moment, &self.goal, so_far)?;
        if let Answer::Broken(point) = &answer {
            self.model = Some(point.clone());
        }
        Ok(answer)
    }
}

/// A point of the case breaks the whole goal only if the procedures could read every hypothesis.
fn last_resort(context: &mut dyn Context, branch: &mut Branch, so_far: Answer) -> Tactic<Answer> {
    let answer = branch.consult(context, Moment::LastResort, so_far)?;
    let Answer::Broken(point) = &answer else { return Ok(answer) };
    context.seed(point);
    let is_whole =
        branch.unfolded.is_empty() && branch.goal.hypotheses.iter().all(|known| known.is_first_order());
    Ok(if is_whole && !branch.was_cut_short { answer } else { Answer::Unknown })
}

/// Brings the hypotheses to the form that splitting and arithmetic work on, unless two clash.
fn prepare(context: &mut dyn Context, branch: &mut Branch) -> Tactic<Option<Vec<Term>>> {
    loop {
        let goal = &branch.goal;
        if goal.is_trivial() {
            return context.step::<0>(goal, Step::Close).map(|_| Some(vec![Term::truth(false)]));
        }
        if let Some(&next) = goal.hypotheses.iter().find(|known| !branch.prepared.contains(known)) {
            if oriented(next).is_none() && goal.has(negated(next)) {
                return context.step::<0>(goal, Step::Clash(next)).map(|_| Some(vec![next, negated(next)]));
            }
            prepare_one(context, branch, next)?;
        } else if !substitute_equation(context, branch, |value| value.is_var() || value.free().is_empty())?
            && !propagate(context, branch)?
        {
            return Ok(None);
        }
    }
}

fn prepare_one(context: &mut dyn Context, branch: &mut Branch, hypothesis: Term) -> Tactic {
    let goal = branch.goal.clone();
    let prepared = match hypothesis.view() {
        (Op::Exists, &[bound, _]) => {
            let witness = fresh_like(bound, |name| branch.taken.contains(&name) || goal.reads(name));
            branch.taken.insert(witness);
            context.then(&goal, Step::Obtain { hypothesis, witness })?
        }
        _ if context.is_plain(hypothesis) => goal,
        _ if !hypothesis.is_first_order() => context.lower(goal, hypothesis)?,
        _ => normalise_hypothesis(context, goal, hypothesis, &Job::at(Stage::Always))?,
    };
    branch.derive(hypothesis, prepared);
    if !branch.goal.has(hypothesis) {
        branch.sources.push(hypothesis);
        return Ok(());
    }
    branch.prepared.insert(hypothesis);
    assume_facts(context, branch, hypothesis)?;
    if !context.is_plain(hypothesis) {
        super::implicit::assume_lemmas(context, branch, hypothesis)?;
    }
    instantiate_at_bound(context, branch, hypothesis)
}

/// Takes the second case of a formula whose first is absurd by linear reasoning.
fn propagate(context: &mut dyn Context, branch: &mut Branch) -> Tactic<bool> {
    while let Some(hypothesis) = branch.likely_units.pop() {
        let second = context.try_for(|context| {
            let [first, second] = context.step(&branch.goal, Step::Cases(hypothesis))?;
            match consult(context, Moment::Unit, &first, Answer::Unknown)? {
                Answer::Proved(used) => Ok((second, used)),
                _ => Err(Failure::Stuck),
            }
        })?;
        if let Some((goal, used)) = second {
            branch.derive(hypothesis, goal);
            branch.sources.extend(used.into_iter().chain([hypothesis]));
            return Ok(true);
        }
    }
    Ok(false)
}

/// A formula that is false at the last point found, or else one that the point does not settle.
fn choose_split(proof: &mut Proof, branch: &Branch, answer: &Answer) -> Option<Term> {
    let splits =
        branch.goal.hypotheses.iter().rev().copied().filter(|&hypothesis| cases(hypothesis).is_some());
    let mut unsettled = None;
    for hypothesis in splits.filter(|_| !matches!(answer, Answer::Proved(_))) {
        let is_met = |case: Term| parts(case).into_iter().all(|part| branch.goal.has(part));
        if cases(hypothesis).is_some_and(|cases| cases.into_iter().any(is_met)) {
            continue;
        }
        match branch.model.as_ref().and_then(|model| truth_at(proof, model, &branch.goal, hypothesis)) {
            Some(false) => return Some(hypothesis),
            Some(true) if matches!(answer, Answer::Broken(_)) => {}
            _ => unsettled = unsettled.or(Some(hypothesis)),
        }
    }
    unsettled
}

fn split_on(context: &mut dyn Context, branch: &Branch, hypothesis: Term) -> Tactic<Answer> {
    if branch.splits > MAX_SPLIT_DEPTH {
        return Err(Exhausted::Size.into());
    }
    let start = context.steps.len();
    let mut all_used = vec![hypothesis];
    let goals = context.step::<2>(&branch.goal, Step::Cases(hypothesis))?;
    for (goal, formula) in goals.into_iter().zip(cases(hypothesis).into_iter().flatten()) {
        let case_start = context.steps.len();
        let assumed: Vec<Term> =
            goal.hypotheses.iter().copied().filter(|&known| !branch.goal.has(known)).collect();
        let mut case = Branch { sources: Vec::new(), splits: branch.splits + 1, ..branch.clone() };
        if branch.from_facts.contains(&hypothesis) {
            case.from_facts.extend(&assumed);
        } else {
            parts(formula).iter().for_each(|part| _ = case.from_facts.remove(part));
        }
        case.goal = goal;
        let used = match refute(context, case)? {
            Answer::Proved(used) => used,
            open => return Ok(open),
        };
        if !used.iter().any(|known| assumed.contains(known)) && !used.contains(&hypothesis) {
            context.steps.drain(start..case_start);
            return Ok(Answer::Proved(used));
        }
        all_used.extend(used.into_iter().filter(|&known| branch.goal.has(known)));
    }
    all_used.sort_unstable();
    all_used.dedup();
    Ok(Answer::Proved(all_used))
}
