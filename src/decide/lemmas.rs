//! Forward reasoning: each method proves a formula, and adds it to the hypotheses of one goal.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::equality::{by_equal_arguments, replace};
use super::polynomial::Effort;
use super::proof::{Failure, Tactic};
use super::rewriting::rewrite_hypothesis_by;
use super::splitting::{Reach, split};
use super::{Answer, Comparisons, Context, Procedure};
use crate::kernel::{
    Constraint, Deduction, Exhausted, Goal, Link, MILLISECOND, Multiplier, Op, Poly, Rational, Reason,
    Refutation, Sign, Step, Summand, Term, cases, negated, oriented, parts,
};
use crate::rewrite::named::Law;

const WORK_FOR_A_GUARD: u64 = 4 * MILLISECOND;
const WORK_FOR_A_STEP: u64 = 30 * MILLISECOND;

pub struct Lemmas<'c, 'a> {
    pub context: &'c mut dyn Context<'a>,
    pub goal: Goal,
    /// For some atoms, an equation among the hypotheses that is linear in the atom and gives its value.
    pub definitions: FxHashMap<Term, Term>,
    /// The guards that could not be shown.
    doubted: FxHashSet<Term>,
}

/// A moment to go back to.
pub struct Mark(usize, Goal, FxHashMap<Term, Term>);

/// A sum of multiples of hypotheses, in the form that the checker takes.
#[derive(Default)]
pub struct Combination {
    pub hypotheses: Vec<Term>,
    pub sum: Vec<Summand>,
}

impl Combination {
    /// The number of a hypothesis in the refutation.
    pub fn cite(&mut self, hypothesis: Term) -> usize {
        self.hypotheses.iter().position(|&known| known == hypothesis).unwrap_or_else(|| {
            self.hypotheses.push(hypothesis);
            self.hypotheses.len() - 1
        })
    }

    /// Adds a multiple of a product. The multiplier is a positive number, unless a factor is an equation.
    pub fn add(&mut self, multiplier: Poly, factors: &[Term]) {
        let multiplier = match multiplier.as_constant().filter(|weight| *weight > Rational::ZERO) {
            Some(weight) => Multiplier::Squares(vec![(weight, Poly::one())]),
            None => Multiplier::Any(multiplier),
        };
        let factors = factors.iter().map(|&factor| self.cite(factor)).collect();
        self.sum.push(Summand { factors, multiplier });
    }

    /// The step that refutes a sum that is positive by its signs, and expands to 0.
    pub fn into_contradiction(self) -> Step {
        self.into_step(Constraint { poly: Poly::zero(), sign: Sign::Positive }, None)
    }

    /// The step that derives `claim` as the sum, and then perhaps takes one more deduction.
    pub fn into_step(self, claim: Constraint, last: Option<Deduction>) -> Step {
        let last = last.filter(|_| !claim.is_absurd());
        let steps = [Deduction::Derive { claim, scale: Vec::new(), sum: self.sum }].into_iter().chain(last);
        Step::Arithmetic { hypotheses: self.hypotheses, refutation: Arc::new(Refutation(steps.collect())) }
    }
}

impl<'c, 'a> Lemmas<'c, 'a> {
    pub fn new(context: &'c mut dyn Context<'a>, goal: Goal) -> Self {
        Lemmas { context, goal, definitions: FxHashMap::default(), doubted: FxHashSet::default() }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.context.steps.len(), self.goal.clone(), self.definitions.clone())
    }

    pub fn undo(&mut self, Mark(steps, goal, definitions): Mark) {
        self.context.steps.truncate(steps);
        (self.goal, self.definitions) = (goal, definitions);
    }

    /// Goes back to the mark if what came after it was stuck. Other failures are passed on.
    pub fn or_undo<T>(&mut self, mark: Mark, result: Tactic<T>) -> Tactic<Option<T>> {
        match result {
            Err(Failure::Stuck | Failure::Exhausted(Exhausted::Size)) => {
                self.undo(mark);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    pub fn attempt<T>(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic<T>) -> Tactic<Option<T>> {
        let mark = self.mark();
        let result = tactic(self);
        self.or_undo(mark, result)
    }

    pub fn poly(&mut self, term: Term) -> Tactic<Poly> {
        self.context.poly(term).map(Arc::unwrap_or_clone)
    }

    /// A function's term as arithmetic spells it.
    pub fn atom(&mut self, term: Term) -> Tactic<Term> {
        self.context.poly(term)?.atoms().pop().ok_or(Failure::Stuck)
    }

    pub fn constraint(&mut self, comparison: Term) -> Tactic<Constraint> {
        let workspace = &mut self.context.checker.workspace;
        workspace.ring.constraint(comparison, &workspace.budget)?.ok_or(Failure::Stuck)
    }

    /// Takes a step that leaves one goal.
    pub fn take(&mut self, step: Step) -> Tactic {
        self.goal = self.context.then(&self.goal, step)?;
        Ok(())
    }

    /// Drops all other hypotheses, and the definitions with them.
    pub fn keep(&mut self, formulas: &[Term]) -> Tactic {
        self.definitions.clear();
        self.take(Step::Keep(among(&self.goal, formulas)))
    }

    /// Proves a formula by a tactic.
    pub fn cut(
        &mut self,
        claim: Term,
        tactic: impl FnOnce(&mut dyn Context<'a>, &Goal) -> Tactic,
    ) -> Tactic<Term> {
        if !self.goal.has(claim) {
            let [needed, rest] = self.context.step(&self.goal, Step::Cut(claim))?;
            tactic(self.context, &needed)?;
            self.goal = rest;
        }
        Ok(claim)
    }

    /// Proves a comparison by an arithmetic step that refutes its negation.
    pub fn by_step(&mut self, claim: Term, step: Step) -> Tactic<Term> {
        self.cut(claim, |context, needed| {
            let denied = context.then(needed, Step::Contradict)?;
            context.step::<0>(&denied, step).map(drop)
        })
    }

    /// An instance of a fact, or the equation that an instance of a rule states.
    pub fn fact(&mut self, law: Law, values: &[Term]) -> Tactic<Term> {
        let fact = self.context.rule(law)?.name;
        self.take(Step::Fact { fact, values: values.to_vec() })?;
        self.context.checker.fact(fact, values).or(Err(Failure::Stuck))
    }

    /// What a fact concludes, where the `given` hypotheses meet its condition.
    pub fn apply(&mut self, law: Law, values: &[Term], given: &[Term]) -> Tactic<Term> {
        let fact = self.fact(law, values)?;
        self.detach(fact, given)
    }

    /// The second case of a hypothesis whose first the `given` ones rule out.
    pub fn detach(&mut self, hypothesis: Term, given: &[Term]) -> Tactic<Term> {
        let Some([first, second]) = cases(hypothesis) else { return Ok(hypothesis) };
        if !parts(second).into_iter().all(|part| self.goal.has(part)) {
            let [absurd, rest] = self.context.step(&self.goal, Step::Cases(hypothesis))?;
            let absurd =
                self.context.then(&absurd, Step::Keep(among(&absurd, &[given, &[first]].concat())))?;
            by_cases(self.context, &absurd)?;
            self.goal = rest;
        }
        Ok(second)
    }

    /// Proves a formula from a few hypotheses, by their cases and polynomial arithmetic.
    pub fn follows(&mut self, claim: Term, from: &[Term]) -> Tactic<Term> {
        self.cut(claim, |context, needed| {
            let narrowed = context.then(needed, Step::Keep(among(needed, from)))?;
            let denied = context.then(&narrowed, Step::Contradict)?;
            by_cases(context, &denied)
        })
    }

    /// Proves the condition of a law, if that takes little work. Hypotheses about other functions are left out.
    pub fn shows(&mut self, guard: Term) -> Tactic<Option<Term>> {
        if self.doubted.contains(&guard) {
            return Ok(None);
        }
        let is_foreign = |part: Term| is_transcendental(part) && !guard.mentions(|own| own == part);
        let is_near = |known: &Term| oriented(*known).is_some() && !known.mentions(is_foreign);
        let near: Vec<Term> = self.goal.hypotheses.iter().copied().filter(is_near).collect();
        let shown = self.attempt(|lemmas| {
            lemmas.cut(guard, |context, needed| {
                let narrowed = context.then(needed, Step::Keep(near))?;
                within(context, WORK_FOR_A_GUARD, |context| split(context, &narrowed, Reach::Facts))
            })
        })?;
        self.doubted.extend(shown.is_none().then_some(guard));
        Ok(shown)
    }

    /// The polynomial or its opposite, whichever is shown to be positive.
    pub fn size_of(&mut self, poly: &Poly) -> Tactic<Option<Poly>> {
        for candidate in [poly.clone(), -poly] {
            if self.shows(candidate.to_term().binary(Op::Gt, Term::int(0)))?.is_some() {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// Proves a comparison by weighted products that are positive by their signs and add up to 0.
    /// The factors are hypotheses, or the negated comparison.
    pub fn by_products(&mut self, claim: Term, products: &[(i64, &[Term])]) -> Tactic<Term> {
        let mut combination = Combination::default();
        for &(weight, factors) in products {
            combination.add(Poly::constant(weight.into()), factors);
        }
        self.by_step(claim, combination.into_contradiction())
    }

    /// Proves `small <= large` from hypotheses that compare the squares, and make `large` non-negative.
    pub fn by_squares(&mut self, small: Term, large: Term, from: &[Term]) -> Tactic<Term> {
        let sign = self.follows(large.binary(Op::Ge, Term::int(0)), from)?;
        let squares = self.follows((small * small).binary(Op::Le, large * large), from)?;
        let excess = small.binary(Op::Gt, large);
        self.by_products(negated(excess), &[(1, &[excess, excess]), (2, &[sign, excess]), (1, &[squares])])
    }

    /// Proves that two terms with one operator are equal, where hypotheses equate their arguments.
    pub fn congruent(&mut self, a: Term, b: Term) -> Tactic<Term> {
        self.cut(a.equals(b), |context, needed| by_equal_arguments(context, needed, a, b))
    }

    /// Lets an equation define the function on its left.
    pub fn define(&mut self, equation: Term) -> Tactic {
        let (left, _, _) = oriented(equation).ok_or(Failure::Stuck)?;
        let atom = self.atom(left)?;
        self.definitions.insert(atom, equation);
        Ok(())
    }

    /// The polynomial with no defined atom left. What that adds to it goes into the combination.
    pub fn unfolded(&mut self, mut poly: Poly, mut combination: Option<&mut Combination>) -> Tactic<Poly> {
        let budget = self.context.budget().clone();
        loop {
            let defined = |atom: Term| Some((atom, *self.definitions.get(&atom)?));
            let Some((atom, equation)) = poly.atoms().into_iter().find_map(defined) else { return Ok(poly) };
            let zero = self.constraint(equation)?.poly;
            let slope = zero.coefficient(atom, 1).as_constant().filter(|slope| !slope.is_zero());
            let weight = Rational::NEG_ONE / slope.ok_or(Failure::Stuck)?;
            let (unknown, mut quotient, mut rest) = (Poly::atom(atom), Poly::zero(), Poly::zero());
            let value = &unknown + &zero.scaled(&weight);
            for power in (0..=poly.degree_in(atom)).rev() {
                budget.spend(1 + poly.terms().len() as u64 / 2)?;
                if combination.is_some() {
                    quotient = &(&quotient * &unknown) + &rest;
                }
                rest = &rest.times(&value, &budget)? + &poly.coefficient(atom, power);
            }
            if let Some(combination) = &mut combination {
                combination.add(quotient.scaled(&weight), &[equation]);
            }
            poly = rest;
        }
    }

    /// Proves `term = value`, where the value has no defined atom.
    pub fn evaluate(&mut self, term: Term) -> Tactic<Term> {
        let (mut combination, poly) = (Combination::default(), self.poly(term)?);
        let value = self.unfolded(poly.clone(), Some(&mut combination))?;
        let claim = term.equals(value.to_term());
        let (unequal, equal) = (combination.cite(negated(claim)), combination.hypotheses.len());
        let sum = vec![Summand { factors: vec![equal], multiplier: Multiplier::Any(-&Poly::one()) }];
        let absurd = Constraint { poly: Poly::one(), sign: Sign::Zero };
        let difference = Constraint { poly: &value - &poly, sign: Sign::Zero };
        let last = Deduction::Derive { claim: absurd, scale: vec![unequal], sum };
        self.by_step(claim, combination.into_step(difference, Some(last)))
    }

    /// Replaces the left side of each equation by its right in the `formulas`, and puts comparisons in
    /// polynomial normal form. No other hypothesis stays.
    pub fn rewrite(&mut self, formulas: &[Term], equations: &[Term]) -> Tactic {
        let sides = |equation: &Term| equation.as_comparison().map(|it| (it.left, it.right));
        let assumed = |(from, to): (Term, Term)| Link { from, to, reason: Reason::Assumed };
        let links: Vec<Link> = equations.iter().filter_map(sides).map(assumed).collect();
        let mut results = Vec::new();
        for formula in among(&self.goal, formulas).into_iter().filter(|known| !equations.contains(known)) {
            let replaced = self.rewrite_one(formula, links.clone())?;
            let sides = oriented(replaced).into_iter().flat_map(|(a, b, _)| [a, b]);
            let mut expansions =
                sides.map(|side| self.context.link(Law::Expand, side)).collect::<Tactic<Vec<_>>>()?;
            expansions.retain(|link| link.from != link.to);
            results.push(self.rewrite_one(replaced, expansions)?);
        }
        self.keep(&results)
    }

    fn rewrite_one(&mut self, hypothesis: Term, mut links: Vec<Link>) -> Tactic<Term> {
        let mut replaced = links.iter().map(|link| (link.from, link.to)).collect();
        let result = replace(hypothesis, &mut replaced, &mut links);
        if result != hypothesis && self.goal.has(hypothesis) {
            self.goal = rewrite_hypothesis_by(self.context, &self.goal, links)?;
        }
        Ok(result)
    }
}

/// Whether the operator is one that polynomial arithmetic has no equation for.
pub fn is_transcendental(term: Term) -> bool {
    match term.view() {
        (Op::Exp | Op::Ln | Op::Sin | Op::Cos | Op::Arccos | Op::Arctan | Op::Pi, _) => true,
        (Op::Pow, &[_, exponent]) => exponent.as_integer().is_none(),
        _ => false,
    }
}

/// The parts of the formulas that are hypotheses, each once.
fn among(goal: &Goal, formulas: &[Term]) -> Vec<Term> {
    let mut seen = FxHashSet::default();
    formulas
        .iter()
        .flat_map(|&formula| parts(formula))
        .filter(|&part| goal.has(part) && seen.insert(part))
        .collect()
}

/// Succeeds if a procedure proves its goal with this much work.
fn within(
    context: &mut dyn Context,
    work: u64,
    procedure: impl Fn(&mut dyn Context) -> Tactic<Answer>,
) -> Tactic {
    let is_proved = context.attempt_within(work, &mut |context| procedure(context)?.proved().map(drop))?;
    is_proved.then_some(()).ok_or(Failure::Stuck)
}

/// Refutes a few hypotheses by taking all their cases.
fn by_cases(context: &mut dyn Context, goal: &Goal) -> Tactic {
    let find = |test: &dyn Fn(Term) -> bool| goal.hypotheses.iter().copied().find(|&known| test(known));
    if goal.is_trivial() {
        context.step::<0>(goal, Step::Close).map(drop)
    } else if let Some(clashing) = find(&|known| goal.has(negated(known))) {
        context.step::<0>(goal, Step::Clash(clashing)).map(drop)
    } else if let Some(fork) = find(&|known| cases(known).is_some()) {
        context.step::<2>(goal, Step::Cases(fork))?.iter().try_for_each(|case| by_cases(context, case))
    } else {
        within(context, WORK_FOR_A_STEP, |context| Comparisons(Effort::Full).decide(context, goal, None))
    }
}
