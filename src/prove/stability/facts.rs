//! Keeps the arithmetic of a long argument small. Each hard fact is proved once, for all states and from
//! few hypotheses, and instances of such facts then combine linearly.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use crate::decide::rewriting::normalise_hypothesis;
use crate::kernel::view::{Quantified, is_modal, with_values};
use crate::kernel::{Goal, Op, Stage, Step, Term, cases, fresh_like, negated, parts};
use crate::prove::derived::{define, keep};
use crate::prove::first_order::absurd;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;
use crate::rewrite::Job;

/// A hypothesis `forall …, premises -> conclusion` that no program changes.
#[derive(Clone, Copy)]
pub struct Fact(Term);

/// The names that the argument brings in. What is said of the private ones is kept from open searches.
pub struct Names {
    taken: RefCell<FxHashSet<Term>>,
    private: RefCell<FxHashSet<Term>>,
}

impl Names {
    pub fn apart_from(goal: &Goal) -> Names {
        let mut taken = FxHashSet::default();
        for formula in goal.hypotheses.iter().chain([&goal.conclusion]) {
            formula.walk(|part| {
                taken.extend(part.is_var().then_some(part));
                true
            });
        }
        Names { taken: RefCell::new(taken), private: RefCell::default() }
    }

    pub fn public(&self, stem: &str) -> Term {
        let name = fresh_like(Term::real(stem), |name| self.taken.borrow().contains(&name));
        self.taken.borrow_mut().insert(name);
        name
    }

    pub fn private(&self, stem: &str) -> Term {
        let name = self.public(stem);
        self.private.borrow_mut().insert(name);
        name
    }

    pub fn is_public(&self, hypothesis: Term) -> bool {
        !is_modal(hypothesis) && !hypothesis.mentions(|part| self.private.borrow().contains(&part))
    }

    /// Proves the goal from the public hypotheses, and these others.
    pub fn openly(&self, prover: &mut Prover, goal: &Goal, others: &[Term]) -> Tactic {
        let others = parts(Term::all(others.iter().copied()));
        keep(prover, goal, |known| others.contains(&known) || self.is_public(known))
            .and_then(|it| prove(prover, &it))
    }

    /// Adds what the public hypotheses give.
    pub fn observe(&self, prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic<Goal> {
        have(prover, goal, formula, |prover, goal| self.openly(prover, goal, &[]))
    }

    /// Adds what follows from these premises alone, whatever the values of the `opaque` terms.
    pub fn infer(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        opaque: &[Term],
        premises: &[Term],
        conclusion: Term,
    ) -> Tactic<Goal> {
        let is_large = |term: &&Term| !term.args().is_empty();
        let hidden: Vec<(Term, Term)> =
            opaque.iter().filter(is_large).map(|&it| (it, self.private("value"))).collect();
        let values: Vec<(Term, Term)> = hidden.iter().map(|&(value, symbol)| (symbol, value)).collect();
        let symbols: Vec<Term> = hidden.iter().map(|pair| pair.1).collect();
        let premises: Vec<Term> = premises.iter().map(|&premise| with_values(premise, &hidden)).collect();
        have(prover, goal, conclusion, |prover, goal| {
            let (goal, fact) =
                know(prover, goal, &symbols, &premises, with_values(conclusion, &hidden), |prover, goal| {
                    keep(prover, goal, |known| premises.contains(&known))
                        .and_then(|goal| prove(prover, &goal))
                })?;
            fact.close(prover, &goal, &values)
        })
    }

    /// Proves the goal in that way.
    pub fn conclude(&self, prover: &mut Prover, goal: &Goal, opaque: &[Term], premises: &[Term]) -> Tactic {
        self.infer(prover, goal, opaque, premises, goal.conclusion).and_then(|goal| linearly(prover, &goal))
    }

    /// Gives `name` a positive value below all the bounds, which are plainly positive.
    pub fn small(&self, prover: &mut Prover, goal: &Goal, name: Term, bounds: &[Term]) -> Tactic<Goal> {
        let least = Term::balanced(Op::Min, bounds).ok_or(Failure::Stuck)?;
        let wanted =
            [positive(name)].into_iter().chain(bounds.iter().map(|&bound| name.binary(Op::Lt, bound)));
        let premises: Vec<Term> = bounds.iter().copied().map(positive).collect();
        self.name(prover, goal, (name, least / Term::int(2)), bounds, &premises, Term::all(wanted))
    }

    /// Gives `name` a value above 1 whose product with a plainly positive factor is above the bound.
    pub fn large(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        name: Term,
        factor: Term,
        bound: Term,
    ) -> Tactic<Goal> {
        let value = Term::int(2) + bound.binary(Op::Max, Term::int(0)) / factor;
        let wanted = name.binary(Op::Gt, Term::int(1)).and((factor * name).binary(Op::Gt, bound));
        self.name(prover, goal, (name, value), &[factor, bound], &[positive(factor)], wanted)
    }

    /// Defines a name, and keeps of it only what is `wanted`.
    fn name(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        (name, value): (Term, Term),
        opaque: &[Term],
        premises: &[Term],
        wanted: Term,
    ) -> Tactic<Goal> {
        let (defined, definition) = (define(prover, goal, name, value)?, name.equals(value));
        let known = self.infer(prover, &defined, opaque, &[premises, &[definition]].concat(), wanted)?;
        keep(prover, &known, |known| known != definition)
    }
}

pub fn positive(term: Term) -> Term {
    term.binary(Op::Gt, Term::int(0))
}

pub fn at_most(less: Term, more: Term) -> Term {
    less.binary(Op::Le, more)
}

/// Adds a formula that the tactic proves.
pub fn have(
    prover: &mut Prover,
    goal: &Goal,
    formula: Term,
    tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic<Goal> {
    if parts(formula).into_iter().all(|part| goal.has(part)) {
        return Ok(goal.clone());
    }
    let [needed, rest] = prover.step(goal, Step::Cut(formula))?;
    tactic(prover, &needed).map(|()| rest)
}

/// Proves a goal that is a hypothesis, or a linear consequence of the comparisons among them.
pub fn linearly(prover: &mut Prover, goal: &Goal) -> Tactic {
    if goal.is_trivial() {
        return prover.step::<0>(goal, Step::Close).map(drop);
    }
    if goal.conclusion.op() == Op::And {
        return prover.take(goal, Step::Split)?.iter().try_for_each(|half| linearly(prover, half));
    }
    let has_cases = cases(goal.conclusion).is_some();
    let is_wanted = |known: Term| match known.op() {
        Op::Or | Op::Not | Op::Implies => has_cases && known.is_pointwise(),
        op => op.is_comparison(),
    };
    keep(prover, goal, is_wanted).and_then(|goal| prove(prover, &goal))
}

/// Closes a goal that has assumed both a formula and its negation.
pub fn clash(prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic {
    let opposed =
        parts(formula).into_iter().chain(parts(!formula)).find(|&it| goal.has(it) && goal.has(negated(it)));
    let with_cases =
        [!formula, formula].into_iter().flat_map(parts).find(|&it| goal.has(it) && cases(it).is_some());
    match (opposed, with_cases, formula.view()) {
        _ if goal.is_trivial() => prover.step::<0>(goal, Step::Close).map(drop),
        (Some(known), ..) => prover.step::<0>(goal, Step::Clash(known)).map(drop),
        (_, _, (Op::Not, &[inner])) => clash(prover, goal, inner),
        (_, Some(split), (Op::And | Op::Or | Op::Implies, halves))
            if split == formula || split == !formula =>
        {
            let branches = prover.take(goal, Step::Cases(split))?;
            branches.iter().zip(halves).try_for_each(|(branch, &half)| clash(prover, branch, half))
        }
        _ => keep(prover, goal, Term::is_pointwise).and_then(|goal| absurd(prover, &goal)),
    }
}

/// Proves that the premises give the conclusion for all values of the variables. The tactic has the premises.
pub fn know(
    prover: &mut Prover,
    goal: &Goal,
    variables: &[Term],
    premises: &[Term],
    conclusion: Term,
    tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic<(Goal, Fact)> {
    let body = Term::all(premises.iter().copied()).implies(conclusion);
    let formula = variables.iter().rfold(body, |body, variable| variable.binary(Op::Forall, body));
    let known = have(prover, goal, formula, |prover, goal| {
        let inside = variables.iter().try_fold(goal.clone(), |goal, _| prover.enter(&goal))?;
        let assumed = if body == conclusion { inside } else { prover.then(&inside, Step::Intro)? };
        tactic(prover, &assumed)
    })?;
    Ok((known, Fact(formula)))
}

/// A function on a closed set of values of the symbols, on which their squares add up to at most `bound`.
pub struct OnCompact<'a> {
    pub symbols: &'a [Term],
    pub region: Term,
    pub bound: Term,
    pub function: Term,
}

impl OnCompact<'_> {
    /// Gives `least` a positive value that the function never falls below, if the tactic shows it to be positive.
    pub fn minimum(
        self,
        prover: &mut Prover,
        goal: &Goal,
        least: Term,
        tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
    ) -> Tactic<(Goal, Fact)> {
        let space = Term::bindings(self.symbols.iter().map(|&symbol| (symbol, Term::int(0))));
        let given = [space, self.region, self.bound, self.function, least];
        let [compact, rest] = prover.law(goal, Law::CompactMinimum, &given)?;
        let inside = self.symbols.iter().try_fold(compact, |goal, _| prover.enter(&goal))?;
        let [is_closed, on_region] = prover.step(&inside, Step::Split)?;
        linearly(prover, &is_closed)?;
        let on_region = prover.then(&on_region, Step::Intro)?;
        let shown = have(prover, &on_region, positive(self.function), tactic)?;
        linearly(prover, &shown)?;
        let named = prover.enter(&rest)?;
        let (Op::Implies, &[known, _]) = named.conclusion.view() else { return Err(Failure::Stuck) };
        let fact = known.conjuncts().pop().ok_or(Failure::Stuck)?;
        Ok((prover.then(&named, Step::Intro)?, Fact(fact)))
    }
}

impl Fact {
    /// Adds the conclusion at these values, and at the present ones of other variables. The premises must follow linearly.
    pub fn apply(self, prover: &mut Prover, goal: &Goal, values: &[(Term, Term)]) -> Tactic<Goal> {
        let (mut goal, Fact(mut known)) = (goal.clone(), self);
        while let Some(Quantified { bound, body }) = known.as_quantified() {
            let value = with_values(bound, values);
            let instance = body.subst([(bound, value)]);
            goal = prover.then(&goal, Step::Instantiate { hypothesis: known, value })?;
            goal = normalise_hypothesis(prover, goal, instance, &Job::at(Stage::Always))?;
            known = prover.simplified(instance)?;
        }
        let (Op::Implies, &[premises, _]) = known.view() else { return Ok(goal) };
        let goal = have(prover, &goal, premises, linearly)?;
        let [denied, rest] = prover.step(&goal, Step::Cases(known))?;
        clash(prover, &denied, premises).map(|()| rest)
    }

    /// Proves a goal that follows linearly from that conclusion.
    pub fn close(self, prover: &mut Prover, goal: &Goal, values: &[(Term, Term)]) -> Tactic {
        self.apply(prover, goal, values).and_then(|goal| linearly(prover, &goal))
    }
}
