//! A claim prepared for search, and the three ways to play it: guess, confirm and witness.

use super::counterexample::{Counterexample, Step, cycles};
use super::interpret::Interpretation;
use super::plan::{Plan, Slot};
use super::play::{Cost, Player};
use super::run::Entry;
use crate::kernel::{Budget, Op, Term};
use crate::math::float::Accuracy;
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::fit::Conditions;
use crate::semantics::value::{State, blurred, value_in};

/// A violation in floats by less than this relative margin is put down to rounding.
const NOISE: Cost = -1e-4;

/// Many times the error of rounding, but below what comparisons of floats allow for.
const JITTER: f64 = 1e-13;

pub struct Problem {
    pub claim: Term,
    interpretation: Interpretation,
    variables: Vec<Term>,
    /// Two orders in which to fit the variables to the precondition.
    orders: [Vec<(Term, Vec<Term>)>; 2],
    pub floats: Evaluator,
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
        let was_planned: Vec<bool> =
            order.iter().map(|entry| player.plan.has(Slot::start(entry.0, 0))).collect();
        let mut planned =
            |variable: Term| player.planned(variable.sort(), |position| Slot::start(variable, position));
        let mut start: State = self.variables.iter().map(|&variable| (variable, planned(variable))).collect();
        for ((variable, conditions), was_planned) in order.iter().zip(was_planned) {
            let planned = was_planned.then(|| value_in(&start, *variable));
            player.evaluator.fit(*variable, conditions, &mut start);
            if player.hostility.is_some() && conditions.iter().all(|condition| condition.op() != Op::Eq) {
                player.push_to_edge(*variable, conditions, planned.as_ref(), &mut start);
            }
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

    /// Plays up to the loop that a violation has to pass, and gives the choices on the way.
    pub fn enter(&self, mut player: Player) -> Option<(Entry, Vec<(Slot, f64)>)> {
        player.entry = Some(None);
        let is_on_course = self.play(&mut player).0 < 0.0;
        Some((player.entry.flatten().filter(|_| is_on_course)?, player.used))
    }

    /// How many iterations of an outermost loop the plan's run in floats begins, and its cost.
    pub fn measure(&self, plan: &mut Plan) -> (u32, Cost) {
        let mut player = Player::new(&self.floats, plan);
        player.steps = Some(Vec::new());
        let cost = self.play(&mut player).0;
        (cycles(&player.steps.unwrap_or_default()), cost)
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

    /// The run in floats, if it clearly breaks the claim, and in the same way at two accuracies and with
    /// other rounding errors.
    pub fn witness(&self, plan: &mut Plan) -> Option<Counterexample> {
        let exact = Evaluator::new(Mode::Partial, &self.floats.budget);
        let is_marginal = |step: &Step| match step {
            Step::End(post, end) => exact.truth(*post, &blurred(end, 1e-6)) != Ok(false),
            // Comparisons of floats allow for rounding, which a fast enough field can exploit.
            Step::Evolve(evolution) => (f64::MIN_POSITIVE..1e-6).contains(&evolution.duration.approximate()),
            _ => false,
        };
        let mut run = |tolerance, jitter| {
            let mut player = Player::new(&self.floats, plan);
            player.jitter = jitter;
            (player.accuracy, player.steps) = (Accuracy::new(tolerance, 6, 12_000), Some(Vec::new()));
            let (cost, start) = self.play(&mut player);
            let is_clear =
                cost < NOISE && !player.has_guessed && !player.steps.iter().flatten().any(is_marginal);
            is_clear.then(|| self.counterexample(start, player.steps))
        };
        let (rough, fine) = (run(1e-8, JITTER)?, run(1e-11, 0.0)?);
        rough.resembles(&fine).then_some(fine)
    }

    fn counterexample(&self, mut start: State, steps: Option<Vec<Step>>) -> Counterexample {
        let meanings = self.interpretation.meanings(&start);
        start.retain(|&variable, _| !self.interpretation.is_coefficient(variable));
        let steps =
            steps.into_iter().flatten().map(|step| step.map_terms(|term| self.interpretation.original(term)));
        Counterexample { meanings, start, steps: steps.collect() }
    }
}
