//! Linear real arithmetic, complete: any alternation of quantifiers, with `abs`, `min`, `max` and `if`.
//!
//! Any other term counts as one more unknown, unless it reads a bound variable. The search is
//! exact, and its proofs are instances, witnesses and case splits, so it needs no rule of its own.

mod covering;
mod fragment;
mod interval;

use indexmap::IndexSet;

use super::polynomial::Effort;
use super::proof::{Failure, Proof, Tactic};
use super::rewriting::normalise_hypothesis;
use super::{Answer, Comparisons, Context, Model, Procedure};
use crate::kernel::{Goal, Monomial, Op, Rational, Stage, Step, Term, parts};
use crate::math::algebra::to_float;
use crate::rewrite::Job;
use covering::{Covering, Plan};
use fragment::{unknowns, variable};

pub struct Linear;

impl Linear {
    /// Whether the goal has quantifiers other than assumptions over a range, for which a few instances tend to do.
    pub fn is_needed(goal: &Goal) -> bool {
        let is_over_range = |known: Term| match known.view() {
            (Op::Forall, &[_, body]) => body.op() == Op::Implies && !is_quantified(&body),
            _ => false,
        };
        goal.hypotheses
            .iter()
            .filter(|&&known| !is_over_range(known))
            .chain([&goal.conclusion])
            .any(is_quantified)
    }
}

impl Procedure for Linear {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        if !goal.hypotheses.iter().chain([&goal.conclusion]).any(is_quantified) {
            return Ok(Answer::Unknown);
        }
        let case = context.then(goal, Step::Contradict)?;
        match search(context, &case.hypotheses, is_quantified)? {
            Search::Refuted(kept, plan) => {
                let case = context.then(&case, Step::Keep(kept))?;
                follow(context, case, plan).map(|()| Answer::Proved(goal.hypotheses.clone()))
            }
            Search::Solved(values) => {
                let point = Model::new(values.iter().map(|(x, value)| (*x, to_float(value))).collect());
                context.seed(&point);
                Ok(Answer::Broken(point))
            }
            Search::Beyond => Ok(Answer::Unknown),
        }
    }
}

fn is_quantified(formula: &Term) -> bool {
    formula.mentions(|part| part.as_quantified().is_some())
}

/// Exact values at which a linear formula holds. A positive value stands for `true`.
pub fn solution(proof: &mut Proof, formula: Term) -> Option<Vec<(Term, Rational)>> {
    let Ok(Search::Solved(values)) = search(proof, &parts(formula), |_| true) else { return None };
    Some(values)
}

enum Search {
    /// The linear hypotheses, and how to refute them.
    Refuted(Vec<Term>, Plan),
    Solved(Vec<(Term, Rational)>),
    Beyond,
}

/// Searches only if some linear hypothesis is worth it.
fn search(proof: &mut Proof, hypotheses: &[Term], is_worth_it: fn(&Term) -> bool) -> Tactic<Search> {
    let mut linear = Vec::new();
    for &hypothesis in hypotheses {
        linear.extend(unknowns(proof, hypothesis)?.map(|unknowns| (hypothesis, unknowns)));
    }
    let kept: Vec<Term> = linear.iter().map(|&(hypothesis, _)| hypothesis).collect();
    if !kept.iter().any(is_worth_it) {
        return Ok(Search::Beyond);
    }
    let levels = levels(linear);
    let taken = kept.iter().flat_map(|hypothesis| hypothesis.free().iter()).collect();
    let mut covering = Covering { proof, point: Default::default(), taken };
    if let Some(found) = covering.refute_all(&levels)? {
        return Ok(Search::Refuted(kept, found.plan));
    }
    let values = levels[1..].iter().map(|(x, _)| Some((variable(x)?, covering.point.remove(x)?)));
    Ok(values.collect::<Option<_>>().filter(|_| kept == hypotheses).map_or(Search::Beyond, Search::Solved))
}

/// The unknowns in the order in which they get values, each with the hypotheses that it completes.
/// Closed hypotheses come first, under an unknown that nothing reads.
fn levels(mut linear: Vec<(Term, IndexSet<Monomial>)>) -> Vec<(Monomial, Term)> {
    linear.sort_by_key(|(_, unknowns)| unknowns.len());
    let mut order = IndexSet::from([Monomial::power(Term::truth(true), 1)]);
    let mut completed = vec![Vec::new()];
    for (hypothesis, unknowns) in linear {
        let level = unknowns.into_iter().map(|unknown| order.insert_full(unknown).0).max().unwrap_or(0);
        completed.resize(order.len(), Vec::new());
        completed[level].push(hypothesis);
    }
    order.into_iter().zip(completed.into_iter().map(Term::all)).collect()
}

fn follow(context: &mut dyn Context, case: Goal, plan: Plan) -> Tactic {
    match plan {
        _ if case.is_trivial() => context.step::<0>(&case, Step::Close).map(drop),
        Plan::Clash(formula) => context.step::<0>(&case, Step::Clash(formula)).map(drop),
        Plan::Arithmetic => {
            for effort in [Effort::Linear, Effort::Full] {
                if let Answer::Proved(_) = Comparisons(effort).decide(context, &case, None)? {
                    return Ok(());
                }
            }
            Err(Failure::Stuck)
        }
        Plan::Cases(formula, plans) => {
            let cases = context.step::<2>(&case, Step::Cases(formula))?;
            cases.into_iter().zip(*plans).try_for_each(|(case, plan)| follow(context, case, plan))
        }
        Plan::Split(formula, plans) => {
            let ([denial, denied], [holding, failing]) = (context.step(&case, Step::Cut(!formula))?, *plans);
            let asserted = context.then(&denial, Step::Contradict)?;
            follow(context, asserted, holding).and_then(|()| follow(context, denied, failing))
        }
        Plan::After(step, plan) => context.then(&case, step).and_then(|case| follow(context, case, *plan)),
        Plan::Reduce(instance, plan) => {
            let reduced = normalise_hypothesis(context, case, instance, &Job::at(Stage::Always))?;
            follow(context, reduced, *plan)
        }
    }
}
