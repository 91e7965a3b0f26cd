//! The normal form of a formula or an expression: the rules, and then one order and spelling.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::normal::normal_form;
use super::quotients::Quotients;
use crate::kernel::{Budget, Checker, MILLISECOND, Op, Primitive, RuleSet, Sort, Stage, Term, Workspace};
use crate::rewrite::{self, Job, Laws, Normalised};

/// The work for one term, and for all the terms of a lemma. What needs more stays as it is written.
const WORK_FOR_TERM: u64 = 500 * MILLISECOND;
const WORK_FOR_LEMMA: u64 = 30_000 * MILLISECOND;

pub struct Speller<'a> {
    rules: &'a RuleSet,
    laws: &'a Laws,
    budget: Budget,
    quotients: Quotients,
    known: FxHashMap<Term, Term>,
}

impl<'a> Speller<'a> {
    /// Its results equal their terms wherever the claim's premises about constants hold.
    pub fn new(claim: Term, is_constant: impl Fn(Term) -> bool, rules: &'a RuleSet, laws: &'a Laws) -> Self {
        // Only counted work limits it, so its results do not depend on the clock.
        let budget = Budget::for_time(Duration::MAX).share(WORK_FOR_LEMMA);
        let quotients = Quotients::of(claim, is_constant, &budget.share(WORK_FOR_TERM));
        Speller { rules, laws, budget, quotients, known: FxHashMap::default() }
    }

    pub fn has_rule(&self, name: &str) -> bool {
        self.rules.get(name).is_some()
    }

    pub fn allowance(&self) -> Budget {
        self.budget.share(WORK_FOR_TERM)
    }

    /// Programs in the term keep their structure, since their wlps may be exponentially large.
    pub fn spell(&mut self, term: Term) -> Term {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        // Some rules match only what is written, and others only its normal form.
        let once = self.round(term);
        let twice = if once == term { once } else { self.round(once) };
        self.known.extend([(term, twice), (twice, twice)]);
        twice
    }

    fn round(&mut self, term: Term) -> Term {
        let budget = self.allowance();
        let rewritten = term.replace(&mut |part| {
            let is_whole = part.sort().is_value() && !holds_program(part);
            is_whole.then(|| self.rewrite(part, false).map_or(part, |normal| normal.term))
        });
        let normal = normal_form(rewritten, &budget);
        let tidy = sorted(self.quotients.apply(normal, &budget), &mut FxHashMap::default());
        if tidy == normal { normal } else { normal_form(tidy, &budget) }
    }

    fn rewrite(&self, term: Term, regions: bool) -> Option<Normalised> {
        let job = Job { regions, ..Job::at(Stage::Always) };
        let normalise =
            || rewrite::normalise(term, self.laws, &job, &mut Workspace::new(self.allowance()), None);
        (!term.args().is_empty()).then(normalise)?.ok()
    }

    /// A region in which the term is as regular as the primitive asks, in the field's variables.
    pub fn region(&self, regularity: Primitive, field: Term, term: Term) -> Option<Term> {
        regularity.compute(&[field, term], &mut Workspace::new(self.allowance()))
    }

    /// The derivative along the field, and the region in which it is that.
    pub fn derivative(&self, field: Term, term: Term) -> Option<(Term, Term)> {
        let field = Term::bindings(field.pairs().filter(|&(variable, _)| term.free().contains(variable)));
        let region = self.region(Primitive::Smooth, field, term)?;
        let normal = self.rewrite(field.binary(Op::Deriv, term), region.op() != Op::True)?;
        let Some(chain) = normal.chain.filter(|_| region.op() != Op::True) else {
            return Some((normal.term, region));
        };
        let equation = Checker::new(self.rules, self.allowance()).equation(&chain).ok()?;
        Some((normal.term, region.and(Term::all(equation.conditions.iter().copied()))))
    }
}

pub fn holds_program(term: Term) -> bool {
    let is_about_runs =
        |part: Term| matches!(part.sort(), Sort::Program | Sort::Game | Sort::Frame) || part.op() == Op::Flow;
    !term.is_first_order() && term.mentions(is_about_runs)
}

/// The term with its bindings, its frames and its updates of coordinates in order.
fn sorted(term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
    if let Some(&known) = done.get(&term) {
        return known;
    }
    let inner = term.map_args(|arg| sorted(arg, done));
    let result = match inner.op() {
        Op::Bindings => Term::bindings(inner.pairs().collect::<std::collections::BTreeMap<_, _>>()),
        Op::Frame => {
            let lenses: std::collections::BTreeSet<Term> = inner.args().iter().copied().collect();
            Term::new(Op::Frame, &Vec::from_iter(lenses))
        }
        _ => sunk(inner),
    };
    done.insert(term, result);
    result
}

/// Moves an update of a coordinate below the updates of later ones.
fn sunk(term: Term) -> Term {
    let (Op::Put, &[before, index, value]) = term.view() else { return term };
    match before.view() {
        (Op::Put, &[whole, later, other]) if later.as_integer() > index.as_integer() => {
            Term::new(Op::Put, &[sunk(Term::new(Op::Put, &[whole, index, value])), later, other])
        }
        _ => term,
    }
}
