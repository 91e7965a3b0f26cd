//! A claim prepared for search, and the three ways to play it: guess, confirm and witness.

use super::counterexample::{Counterexample, Step};
use super::interpret::Interpretation;
use super::plan::{Plan, Slot};
use super::play::{Cost, Player};
use crate::kernel::{Budget, Op, Term};
use crate::math::float::Accuracy;
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::fit::Conditions;
use crate::semantics::value::{State, blurred, value_in};

/// A violation in floats by less than this relative margin is put down to rounding.
const NOISE: Cost = -1e-4;

pub struct Problem {
    claim: Term,
    interpretation: Interpretation,
    variables: Vec<Term>,
    /// Two orders in which to fit the variables to the precondition.
    orders: [Vec<(Term, Vec<Term>)>; 2],
    floats: Evaluator,
}

/// What an exact play shows.
pub enum Confirmation {
    /// The claim is false, if these formulas are valid.
    Given(Vec<Term>, Counterexample),
    Undecided,
    /// The plan is no counterexample.
    Denied,
}

impl Problem {
    pub fn new(claim: Term, budget: &Budget) -> Problem {
        let (interpretation, claim) = Interpretation::of(claim);
        let variables: Vec<Term> = claim.free().iter().collect();
        let mut conditions = Conditions::default();
        conditions.demand(claim, false);
        let orders = conditions.orders(&variables);
        Problem { claim, interpretation, variables, orders, floats: Evaluator::new(Mode::Floating, budget) }
    }

    pub fn is_spent(&self) -> bool {
        self.floats.charge(100).is_err()
    }

    /// Plays the claim from the planned state, fitted to the precondition.
    fn play(&self, player: &mut Player) -> (Cost, State) {
        let order = &self.orders[player.plan.attempt as usize / 2 % 2];
        let mut planned =
            |variable: Term| player.planned(variable.sort(), |position| Slot::start(variable, position));
        let mut start: State = self.variables.iter().map(|&variable| (variable, planned(variable))).collect();
        for (variable, conditions) in order {
            player.evaluator.fit(*variable, conditions, &mut start);
        }
        let is_fixed = |variable: Term| {
            let mut own = order.iter().filter(|entry| entry.0 == variable).flat_map(|entry| &entry.1);
            own.any(|condition| condition.op() == Op::Eq && condition.args().contains(&variable))
        };
        for &variable in self.variables.iter().filter(|&&variable| !is_fixed(variable)) {
            player.note(&value_in(&start, variable), |position| Slot::start(variable, position));
        }
        match player.evaluator.charge(30 + 8 * start.len() as u64) {
            Ok(()) => (player.play(self.claim, false, &start), start),
            Err(gap) => (player.cost_of_gap(gap), start),
        }
    }

    /// The plan's cost in floats, and the choices that it used.
    pub fn guess(&self, plan: &mut Plan) -> (Cost, Vec<(Slot, f64)>) {
        let mut player = Player::new(&self.floats, plan);
        (self.play(&mut player).0, player.used)
    }

    pub fn confirm(&self, plan: &mut Plan, budget: &Budget) -> Confirmation {
        let exact = Evaluator::new(Mode::Partial, budget);
        let mut player = Player::new(&exact, plan);
        match self.play(&mut player) {
            (cost, start) if cost < 0.0 => {
                Confirmation::Given(player.debts, self.counterexample(start, player.steps))
            }
            _ if player.is_unsure => Confirmation::Undecided,
            _ => Confirmation::Denied,
        }
    }

    /// The run in floats, if it clearly breaks the claim, and at the same time at two accuracies.
    pub fn witness(&self, plan: &mut Plan) -> Option<Counterexample> {
        let exact = Evaluator::new(Mode::Partial, &self.floats.budget);
        let is_marginal = |step: &Step| match step {
            Step::End(post, end) => exact.truth(*post, &blurred(end, 1e-6)) != Ok(false),
            // Comparisons of floats allow for rounding, which a fast enough field can exploit.
            Step::Evolve(evolution) => (f64::MIN_POSITIVE..1e-6).contains(&evolution.duration.approximate()),
            _ => false,
        };
        let mut run = |tolerance| {
            let mut player = Player::new(&self.floats, plan);
            (player.accuracy, player.steps) = (Accuracy::new(tolerance, 6, 12_000), Some(Vec::new()));
            let (cost, start) = self.play(&mut player);
            let is_clear =
                cost < NOISE && !player.has_guessed && !player.steps.iter().flatten().any(is_marginal);
            is_clear.then(|| self.counterexample(start, player.steps))
        };
        let (rough, fine) = (run(1e-8)?, run(1e-11)?);
        ((rough.duration() - fine.duration()).abs() <= 0.03 * fine.duration()).then_some(fine)
    }

    fn counterexample(&self, mut start: State, steps: Option<Vec<Step>>) -> Counterexample {
        let meanings = self.interpretation.meanings(&start);
        start.retain(|&variable, _| !self.interpretation.is_coefficient(variable));
        let steps =
            steps.into_iter().flatten().map(|step| step.map_terms(|term| self.interpretation.original(term)));
        Counterexample { meanings, start, steps: steps.collect() }
    }
}
