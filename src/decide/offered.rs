//! Values and facts that a proof script offers, and what their names may mean in a goal.
//!
//! A script numbers earlier values by its own steps, and the search by other ones, so each is tried.

use std::rc::Rc;

use indexmap::IndexSet;

use super::proof::{Failure, Tactic};
use super::{Answer, Context, Model, Procedure, Splitting};
use crate::kernel::view::with_values;
use crate::kernel::{Goal, Op, Step, Term};
use crate::syntax::script::{Script, duration};

/// The most ways to read one candidate.
const MAX_READINGS: usize = 8;
/// A fact gets one part in so many of the work.
const PARTS: u64 = 24;

#[derive(Default)]
pub struct Offered {
    pub script: Script,
    /// The names in the claim. Any other variable of a goal may be a duration.
    stems: IndexSet<&'static str>,
}

/// The name without the number that a fresh variable gets.
fn stem(variable: Term) -> &'static str {
    let name = variable.op().name();
    name.rsplit_once('_').filter(|(_, index)| index.parse::<u32>().is_ok()).map_or(name, |(stem, _)| stem)
}

impl Offered {
    pub fn new(script: &Script, claim: Term) -> Rc<Offered> {
        let mut stems = IndexSet::new();
        claim.walk(|part| {
            stems.extend(part.is_var().then(|| stem(part)));
            !script.values.is_empty() || !script.facts.is_empty()
        });
        Rc::new(Offered { script: script.clone(), stems })
    }

    /// The candidates with variables of the goal for their names. One that names anything else is left out.
    pub fn readings(&self, candidates: &IndexSet<Term>, goal: &Goal) -> IndexSet<Term> {
        if candidates.is_empty() {
            return IndexSet::new();
        }
        let formulas = goal.hypotheses.iter().chain([&goal.conclusion]);
        let variables: IndexSet<Term> = formulas.flat_map(|formula| formula.free().iter()).collect();
        let meanings = |name: Term| -> Vec<Term> {
            let others = variables.iter().rev().copied().filter(|other| other.sort() == name.sort());
            match name.view() {
                (Op::Old, &[variable]) => {
                    let (same, earlier): (Vec<Term>, _) = others
                        .filter(|&other| stem(other) == stem(variable))
                        .partition(|&other| other == variable);
                    if earlier.is_empty() { same } else { earlier }
                }
                _ if name == duration() => {
                    others.filter(|&other| !self.stems.contains(stem(other))).collect()
                }
                _ if variables.contains(&name) => vec![name],
                _ => others.filter(|&other| stem(other) == stem(name)).collect(),
            }
        };
        let readings = |&candidate: &Term| {
            let mut readings: Vec<Vec<(Term, Term)>> = vec![Vec::new()];
            candidate.walk(|part| {
                let is_name = matches!(part.view(), (Op::Old, [inner]) if inner.is_var())
                    || (part.is_var() && candidate.free().contains(part));
                if is_name {
                    let meanings = meanings(part);
                    let longer = |known: &Vec<_>| {
                        meanings.iter().map(|&it| [known, &[(part, it)][..]].concat()).collect::<Vec<_>>()
                    };
                    readings = readings.iter().flat_map(longer).take(MAX_READINGS).collect();
                }
                !is_name
            });
            let read = move |pairs: Vec<(Term, Term)>| with_values(candidate, &pairs);
            readings.into_iter().map(read).filter(|reading| reading.is_first_order())
        };
        let has_bindings = |candidate: &&Term| candidate.mentions(|part| part.op() == Op::Bindings);
        candidates.iter().filter(|candidate| !has_bindings(candidate)).flat_map(readings).collect()
    }
}

/// Shows those of the script's facts that it can, and tries the goal again with them.
pub struct WithFacts;

impl Procedure for WithFacts {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, point: Option<&Model>) -> Tactic<Answer> {
        let (offered, work) = (context.offered.clone(), context.budget().remaining());
        let mut stronger = goal.clone();
        for fact in offered.readings(&offered.script.facts, goal).into_iter().filter(|_| point.is_none()) {
            if stronger.has(fact) || fact == goal.conclusion || context.budget().remaining() < work / 2 {
                continue;
            }
            context.attempt_within(work / PARTS, &mut |context| {
                let [needed, rest] = context.step(&stronger, Step::Cut(fact))?;
                let Answer::Proved(_) = Splitting.decide(context, &needed, None)? else {
                    return Err(Failure::Stuck);
                };
                stronger = rest;
                Ok(())
            })?;
        }
        Ok(
            match stronger != *goal
                && matches!(Splitting.decide(context, &stronger, None)?, Answer::Proved(_))
            {
                true => Answer::Proved(goal.hypotheses.clone()),
                false => Answer::Unknown,
            },
        )
    }
}
