//! What makes a function a Lyapunov function of its mode. These are the hard facts of arithmetic in the argument.

use super::Setting;
use super::claim::Role;
use super::facts::{Fact, at_most, know, positive};
use crate::kernel::number::ratio;
use crate::kernel::view::{Ode, with_values};
use crate::kernel::{Goal, Op, Rational, Sign, Term, oriented};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::liveness::with_edges;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::suggest::lyapunov::automaton::Mode;
use crate::suggest::lyapunov::{Functions, Weight};

/// The inverses of the squared radii that are tried, where a function need not fall everywhere.
const NEARNESS: [u64; 4] = [4, 100, 10_000, 100_000_000];
const MAX_SCALES: usize = 2;
/// The inverses of the rates that are tried.
const SLOWNESS: [u64; 3] = [8, 1_000, 1_000_000];

/// A function with what has been shown of it. The facts speak of the symbols, within the radius.
pub struct Function {
    pub symbolic: Term,
    /// The same in the state.
    pub value: Term,
    /// Its factor that reads the timer, and the most that this is at the start.
    pub weight: Option<(Term, Rational)>,
    /// The slope of the weighted function, over the weight, in the state.
    pub slope: Term,
    /// The same in the symbols, where the guard holds and the state is near.
    pub symbolic_slope: Term,
    pub domain: [Term; 2],
    /// A bound on the size, and that the symbols meet it.
    pub radius: Option<Term>,
    pub near: Term,
    /// Where it is positive off the centre: anywhere, or in the closure of the guard.
    pub region: Term,
    pub is_positive: Fact,
    pub vanishes: Fact,
    pub never_rises: Fact,
    pub fall: Option<Fall>,
}

/// How it falls off the centre.
#[derive(Clone, Copy)]
pub enum Fall {
    /// In this closed region, its speed is positive.
    Strict { region: Term, speed: Term, fact: Fact },
    /// Its slope is at most minus the rate times its value.
    Exponential { rate: Term, fact: Fact },
}

impl Function {
    /// What no run raises.
    pub fn weighted(&self) -> Term {
        self.weigh(self.value)
    }

    pub fn weigh(&self, term: Term) -> Term {
        self.weight.as_ref().map_or(term, |weight| term * weight.0)
    }

    /// A bound on the weighted function at the start, in the symbols.
    pub fn at_first(&self) -> Term {
        self.weight.as_ref().map_or(self.symbolic, |weight| Term::num(&weight.1) * self.symbolic)
    }
}

impl Setting {
    pub(super) fn functions(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Functions,
        timer: Option<Term>,
    ) -> Tactic<(Goal, Vec<Function>)> {
        let (mut goal, mut functions) = (goal.clone(), Vec::new());
        for (index, (mode, &symbolic)) in self.automaton.modes.iter().zip(&chosen.values).enumerate() {
            let weight = timer.zip(chosen.weights.get(index));
            let radii = [None].into_iter().chain(self.radii(&goal, mode).into_iter().map(Some));
            let mut within =
                |radius| prover.try_for(|it| self.function(it, &goal, mode, symbolic, weight, radius));
            let (known, function) =
                radii.filter_map(|radius| within(radius).transpose()).next().ok_or(Failure::Stuck)??;
            goal = known;
            functions.push(function);
        }
        Ok((goal, functions))
    }

    /// The bounds on the size that are tried for a local claim: numbers, and then the mode's positive constants.
    fn radii(&self, goal: &Goal, mode: &Mode) -> Vec<Term> {
        let positive = goal.hypotheses.iter().filter_map(|&known| oriented(known));
        let scales = positive.filter(|it| it.2 == Sign::Positive && it.1 == Term::int(0)).map(|it| it.0);
        let is_centre =
            |scale: Term| self.coordinates.values.iter().any(|it| it.1.free().meets(scale.free()));
        let mut scales: Vec<Term> = scales
            .filter(|&it| self.claim.is_constant(it) && it.free().meets(mode.equation.free()))
            .collect();
        scales.sort_by_key(|&scale| !is_centre(scale));
        let squares = scales.into_iter().take(MAX_SCALES).map(|it| it * it / Term::int(16));
        let numbers = NEARNESS.iter().map(|&it| Term::num(&ratio(1, it)));
        numbers.chain(squares).filter(|_| self.claim.has(Role::Radius)).collect()
    }

    fn function(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        mode: &Mode,
        symbolic: Term,
        weight: Option<(Term, &Weight)>,
        radius: Option<Term>,
    ) -> Tactic<(Goal, Function)> {
        let Ode { field, .. } = mode.equation.as_ode().ok_or(Failure::Stuck)?;
        let (coordinates, zero) = (&self.coordinates, Term::int(0));
        let (size, value, symbols) =
            (coordinates.size(), coordinates.lowered(symbolic), coordinates.symbols());
        let mut slope = derivative_of(prover, field, value)?;
        if let Some((_, weight)) = weight {
            slope = slope + Term::num(&weight.rate) * value;
        }
        let is_symbolic =
            |term: &Term| term.free().iter().all(|it| symbols.contains(&it) || self.claim.is_constant(it));
        let domain = self.lifted_formula(prover, mode.domain())?;
        let space = Term::bindings(symbols.iter().map(|&symbol| (symbol, zero)));
        let closure = with_edges(Term::all(domain.conjuncts().into_iter().filter(is_symbolic)), space, true);
        let near = |size: Term| radius.map_or(Term::truth(true), |radius| at_most(size, radius));

        // These differ from the symbols' own where a coordinate is not linear.
        let (true_size, true_value) =
            (self.lifted(prover, coordinates.lowered(size))?, self.lifted(prover, value)?);
        let true_slope = self.lifted(prover, with_values(slope, &mode.label))?;
        let (mut goal, never_rises) =
            self.lemma_within(prover, goal, radius, &[domain, near(true_size)], at_most(true_slope, zero))?;
        let mut fall = None;
        if self.claim.is_attractive() && weight.is_none() && is_symbolic(&true_slope) {
            let (region, speed) = (closure, -true_slope);
            let (known, fact) = self.lemma_within(
                prover,
                &goal,
                radius,
                &[region, near(size), positive(size)],
                positive(speed),
            )?;
            (goal, fall) = (known, Some(Fall::Strict { region, speed, fact }));
        } else if self.claim.is_attractive() {
            let rates = SLOWNESS.map(|it| Term::num(&ratio(1, it)));
            let (rate, known, fact) = first_of(prover, rates, |prover, rate| {
                self.lemma_within(
                    prover,
                    &goal,
                    radius,
                    &[domain, near(true_size)],
                    at_most(true_slope, -(rate * true_value)),
                )
            })?;
            (goal, fall) = (known, Some(Fall::Exponential { rate, fact }));
        }
        let regions = [Term::truth(true)].into_iter().chain(Some(closure).filter(|it| it.op() != Op::True));
        let (region, goal, is_positive) = first_of(prover, regions, |prover, region| {
            self.lemma_within(
                prover,
                &goal,
                radius,
                &[region, near(size), positive(size)],
                positive(symbolic),
            )
        })?;
        let (goal, vanishes) = self.vanishing(prover, &goal, symbolic)?;
        let weight = weight.map(|(timer, Weight { rate, offset, first })| {
            let exponent = Term::num(rate) * (timer - Term::num(offset));
            (if rate.is_zero() { Term::int(1) } else { Term::new(Op::Exp, &[exponent]) }, first.clone())
        });
        Ok((
            goal,
            Function {
                symbolic_slope: true_slope,
                domain: [domain, near(true_size)],
                near: near(size),
                symbolic,
                value,
                weight,
                slope,
                radius,
                region,
                is_positive,
                vanishes,
                never_rises,
                fall,
            },
        ))
    }

    /// That the function is not positive where the size is not.
    fn vanishing(&self, prover: &mut Prover, goal: &Goal, function: Term) -> Tactic<(Goal, Fact)> {
        let (symbols, zero) = (self.coordinates.symbols(), Term::int(0));
        let premise = at_most(self.coordinates.size(), zero);
        let at_centre = Term::all(symbols.iter().map(|symbol| symbol.equals(zero)));
        know(prover, goal, &symbols, &[premise], at_most(function, zero), |prover, goal| {
            let goal = self.names.infer(prover, goal, &[], &[premise], at_centre)?;
            self.names.openly(prover, &goal, &[at_centre])
        })
    }

    /// Proves a fact about every state from what is known of the constants.
    pub(super) fn lemma(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        premises: &[Term],
        conclusion: Term,
    ) -> Tactic<(Goal, Fact)> {
        self.lemma_within(prover, goal, None, premises, conclusion)
    }

    /// The same, where the premises keep the size within a radius.
    fn lemma_within(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        radius: Option<Term>,
        premises: &[Term],
        conclusion: Term,
    ) -> Tactic<(Goal, Fact)> {
        let radius = radius.filter(|_| !self.bends_in(conclusion).is_empty());
        let variables = self.variables_of(Term::all(premises.iter().copied().chain([conclusion])));
        know(prover, goal, &variables, premises, conclusion, |prover, goal| match radius {
            Some(radius) => self.by_sectors(prover, goal, premises, radius),
            None => self.names.openly(prover, goal, premises),
        })
    }

    /// What a fact with this formula must hold for all values of. The symbols come last, as their values read the others.
    pub(super) fn variables_of(&self, formula: Term) -> Vec<Term> {
        formula
            .free()
            .iter()
            .filter(|&it| !self.claim.is_constant(it))
            .chain(self.coordinates.symbols())
            .collect()
    }

    fn lifted_formula(&self, prover: &mut Prover, formula: Term) -> Tactic<Term> {
        match (oriented(formula), formula.view()) {
            (Some((a, b, sign)), _) => Ok(self.lifted(prover, a - b)?.binary(sign.op(), Term::int(0))),
            (_, (op @ (Op::And | Op::Or), &[a, b])) => {
                Ok(self.lifted_formula(prover, a)?.binary(op, self.lifted_formula(prover, b)?))
            }
            (_, (Op::Implies, &[a, b])) => {
                self.lifted_formula(prover, crate::kernel::negated(a).binary(Op::Or, b))
            }
            (_, (Op::Not, _)) => match (crate::kernel::cases(formula), &crate::kernel::parts(formula)[..]) {
                (Some(cases), _) => self.lifted_formula(prover, Term::any(cases)),
                (_, &[same]) if same == formula => Ok(Term::truth(true)),
                (_, parts) => self.lifted_formula(prover, Term::all(parts.iter().copied())),
            },
            _ => Ok(Term::truth(true)),
        }
    }
}

/// The first choice for which the tactic shows its fact.
pub fn first_of(
    prover: &mut Prover,
    choices: impl IntoIterator<Item = Term>,
    mut tactic: impl FnMut(&mut Prover, Term) -> Tactic<(Goal, Fact)>,
) -> Tactic<(Term, Goal, Fact)> {
    for choice in choices {
        if let Some((goal, fact)) = prover.try_for(|prover| tactic(prover, choice))? {
            return Ok((choice, goal, fact));
        }
    }
    Err(Failure::Stuck)
}
