//! Tries to give a formula a truth value, by following a plan.
//!
//! Soundness: with an exact evaluator, a negative cost means that the formula certainly has the
//! wanted value, provided that the debts are valid. With floats it is a guess that guides search.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::counterexample::Step;
use super::hostile::Hostility;
use super::plan::{Kind, Plan, Slot};
use super::run::Entry;
use super::strategy::Game;
use super::sweep::always_holds;
use crate::kernel::{MILLISECOND, Op, Rational, Sort, Term};
use crate::math::algebra::intended;
use crate::math::float::Accuracy;
use crate::math::number::{Gap, Real};
use crate::semantics::eval::{Evaluator, Mode, range_of};
use crate::semantics::fit::Conditions;
use crate::semantics::value::{MAX_PICKED, State, Value, approximated, indices, value_in, with};

/// Negative if the aim is met, by that relative margin; otherwise how far off it is.
pub type Cost = f64;

/// The least size of a cost, so that it always has a sign.
pub const BARELY: Cost = 1e-200;
/// Not getting to a postcondition costs more than any miss of it.
pub const BLOCKED: Cost = 1000.0;
/// The cost of a missing value, which no later operand makes up for.
pub const NO_VALUE: Cost = f64::INFINITY;
/// A formula with more nodes is evaluated as a whole, since its parts may be shared.
const MAX_TAKEN_APART: u32 = 5000;

pub struct Player<'a> {
    pub evaluator: &'a Evaluator,
    pub plan: &'a mut Plan,
    pub accuracy: Accuracy,
    /// The steps so far, if they are recorded.
    pub steps: Option<Vec<Step>>,
    /// Formulas that the prover must prove for the play to count.
    pub debts: Vec<Term>,
    /// The choices that were made, each as it was after fitting.
    pub used: Vec<(Slot, f64)>,
    /// Whether exact evaluation left a question open.
    pub is_unsure: bool,
    /// Whether floats took something for granted.
    pub has_guessed: bool,
    /// How long each evolution in floats took.
    pub durations: Vec<(Slot, f64)>,
    pub hostility: Option<Hostility<'a>>,
    /// Whether a hostile choice stopped an evolution where a test changes.
    pub is_at_switch: bool,
    /// If the play is to stop at a loop: where it did so.
    pub entry: Option<Option<Entry>>,
    /// The relative error that is put into the reals of each step, to see what rounding can do.
    pub jitter: f64,
    pub position: Position,
}

/// Where in a run a choice is made.
#[derive(Clone, Default)]
pub struct Position {
    /// The count of the outermost loop round it, and the iteration of that loop.
    pub cycle: Option<(Slot, u32)>,
    /// How often each term has been come to, in this iteration.
    visits: FxHashMap<Term, u32>,
}

impl Position {
    pub fn starting(count: Slot, cycle: u32) -> Position {
        Position { cycle: Some((count, cycle)), visits: FxHashMap::default() }
    }
}

/// How much was recorded before something that may be taken back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark(usize, usize);

impl<'a> Player<'a> {
    pub fn new(evaluator: &'a Evaluator, plan: &'a mut Plan) -> Player<'a> {
        // Now and then, evolutions are followed much further.
        let most = if plan.attempt % 6 == 5 { 3000 } else { 300 };
        Player {
            evaluator,
            plan,
            accuracy: Accuracy::new(1e-8, 6, most),
            steps: (!evaluator.is_floating()).then(Vec::new),
            debts: Vec::new(),
            used: Vec::new(),
            is_unsure: false,
            has_guessed: false,
            durations: Vec::new(),
            hostility: None,
            is_at_switch: false,
            entry: None,
            jitter: 0.0,
            position: Position::default(),
        }
    }

    pub fn record(&mut self, step: impl FnOnce() -> Step) {
        self.steps.iter_mut().zip([step]).for_each(|(steps, step)| steps.push(step()));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.steps.as_ref().map_or(0, Vec::len), self.debts.len())
    }

    pub fn take_back(&mut self, mark: Mark) {
        self.steps.iter_mut().for_each(|steps| steps.truncate(mark.0));
        self.debts.truncate(mark.1);
    }

    /// Names the choices of this visit to a term, by their positions.
    pub fn visit(&mut self, kind: Kind, term: Term) -> impl Fn(usize) -> Slot + Copy + use<> {
        let visits = self.position.visits.entry(term).or_default();
        let (count, cycle, repeats) = (*visits, self.position.cycle, self.plan.repeats);
        *visits += u32::from(!repeats);
        move |position| {
            let mut slot = Slot::new(kind, (cycle.map(|cycle| cycle.0), term, count, position));
            slot.cycle = cycle.filter(|_| !repeats).map_or(0, |cycle| cycle.1);
            slot
        }
    }

    pub fn choose(&mut self, slot: Slot) -> f64 {
        let value = self.plan.get(slot);
        self.used.push((slot, value));
        value
    }

    /// The value of this sort that the plan has in these slots.
    pub fn planned(&mut self, sort: Sort, slot: impl Fn(usize) -> Slot) -> Value {
        let mut slots = (0..).map(slot);
        Value::picked(sort, &mut || {
            let value = slots.next().map_or(0.0, |slot| self.plan.get(slot));
            if self.evaluator.is_floating() { Real::Float(value) } else { intended(value).into() }
        })
    }

    /// Notes what became of a planned value.
    pub fn note(&mut self, value: &Value, slot: impl Fn(usize) -> Slot) {
        match value {
            Value::Bool(_) | Value::Items(..) => self.used.push((slot(0), self.plan.get(slot(0)))),
            _ => {
                let indices = indices(value.sort()).take(MAX_PICKED).enumerate();
                self.used.extend(
                    indices.map(|(position, index)| (slot(position), value.entry(index).approximate())),
                );
            }
        }
    }

    /// Gives the variable a value that meets the conditions if it can.
    pub fn pick(&mut self, variable: Term, conditions: &Conditions, state: &State) -> State {
        let slot = self.visit(Kind::Number, variable);
        let (is_planned, planned) = (self.plan.has(slot(0)), self.planned(variable.sort(), slot));
        let mut next = with(state, variable, planned.clone());
        let met = self.evaluator.fit_pick(variable, conditions, &mut next);
        self.push_to_edge(variable, &met, is_planned.then_some(&planned), &mut next);
        conditions.later_picks().for_each(|stand_in| drop(next.swap_remove(&stand_in)));
        let value = value_in(&next, variable);
        self.note(&value, slot);
        self.record(|| Step::Pick(variable, value));
        next
    }

    pub fn cost_of_gap(&mut self, gap: Gap) -> Cost {
        self.is_unsure |= matches!(gap, Gap::Undecided | Gap::Doubtful);
        if gap == Gap::Undecided { 1.0 } else { NO_VALUE }
    }

    pub fn play(&mut self, formula: Term, wanted: bool, state: &State) -> Cost {
        if let Err(gap) = self.evaluator.charge(3) {
            return self.cost_of_gap(gap);
        }
        match formula.view() {
            _ if formula.size() > MAX_TAKEN_APART && formula.is_first_order() => {
                self.settle(formula, wanted, state)
            }
            (Op::Not, &[inner]) => self.play(inner, !wanted, state),
            (op @ (Op::And | Op::Or | Op::Implies), &[a, b]) => {
                let left = (a, wanted != (op == Op::Implies));
                if wanted == (op == Op::And) {
                    return self.both(left, (b, wanted), state);
                }
                self.either(
                    |player| player.play(left.0, left.1, state),
                    |player| player.play(b, wanted, state),
                )
            }
            (op @ (Op::Iff | Op::Eq | Op::Ne), &[a, b]) if a.sort() == Sort::Bool => {
                let agree = wanted != (op == Op::Ne);
                let case =
                    |truth| move |player: &mut Self| player.both((a, truth), (b, truth == agree), state);
                self.either(case(true), case(false))
            }
            (Op::If, &[condition, then, otherwise]) => self.either(
                |player| player.both((condition, true), (then, wanted), state),
                |player| player.both((condition, false), (otherwise, wanted), state),
            ),
            (Op::Subst, &[body, bindings]) => match self.assign(bindings, state) {
                Ok(next) => self.play(body, wanted, &next),
                Err(gap) => self.cost_of_gap(gap),
            },
            (Op::Forall | Op::Exists, _) if range_of(formula).is_some() => {
                self.settle(formula, wanted, state)
            }
            (op @ (Op::Forall | Op::Exists), &[variable, body]) if wanted == (op == Op::Exists) => {
                let mut conditions = Conditions::default();
                conditions.demand(body, wanted);
                let next = self.pick(variable, &conditions, state);
                let (mark, cost) = (self.mark(), self.play(body, wanted, &next));
                if self.mark() == mark {
                    self.record(|| Step::Fact(body, wanted));
                }
                cost
            }
            (Op::Wlp, &[program, post]) if !wanted => self.violate(program, post, state),
            (Op::Forall | Op::Exists | Op::Wlp, _) => self.withstand(formula, wanted, state),
            (op, &[a, b]) if op.is_comparison() && a.sort().is_linear() => self
                .compare(formula, wanted, state, [a, b])
                .unwrap_or_else(|gap| self.leave_open(formula, wanted, state, gap)),
            _ => self.settle(formula, wanted, state),
        }
    }

    pub fn assign(&mut self, bindings: Term, state: &State) -> Result<State, Gap> {
        let next = self.evaluator.assigned(bindings, &self.jittered(state))?;
        self.record(|| {
            Step::Assign(bindings.pairs().map(|pair| (pair.0, value_in(&next, pair.0))).collect())
        });
        Ok(next)
    }

    /// The state with each real changed in its last digits, if the play asks for that.
    pub fn jittered<'s>(&self, state: &'s State) -> Cow<'s, State> {
        if self.jitter == 0.0 {
            return Cow::Borrowed(state);
        }
        let changed = |real: &Real| {
            let noise = fastrand::Rng::with_seed(real.approximate().to_bits()).f64() - 0.5;
            Real::Float(real.approximate() * (1.0 + self.jitter * noise))
        };
        Cow::Owned(state.iter().map(|(&variable, value)| (variable, value.map(&changed))).collect())
    }

    fn both(&mut self, left: (Term, bool), right: (Term, bool), state: &State) -> Cost {
        match self.play(left.0, left.1, state) {
            met if met < 0.0 => self.play(right.0, right.1, state),
            missed if !right.0.is_first_order() || !self.evaluator.is_floating() => BLOCKED + missed.ln_1p(),
            // The left may be what keeps the right inside its domain.
            missed => {
                missed
                    + Some(self.play(right.0, right.1, state).max(0.0))
                        .filter(|c| c.is_finite())
                        .unwrap_or(1.0)
            }
        }
    }

    fn either(
        &mut self,
        left: impl FnOnce(&mut Self) -> Cost,
        right: impl FnOnce(&mut Self) -> Cost,
    ) -> Cost {
        let mark = self.mark();
        let first = left(self);
        if first < 0.0 || first == NO_VALUE {
            return first;
        }
        self.take_back(mark);
        first.min(right(self))
    }

    fn compare(
        &mut self,
        comparison: Term,
        wanted: bool,
        state: &State,
        sides: [Term; 2],
    ) -> Result<Cost, Gap> {
        let (op, evaluator) = (comparison.op(), self.evaluator);
        let (a, b) = (evaluator.value(sides[0], state)?, evaluator.value(sides[1], state)?);
        let size = |value: &Value| value.entries().map(|entry| entry.1.approximate().abs()).sum::<f64>();
        let (holds, distance) = match (&a, &b) {
            (Value::Real(a), Value::Real(b)) => {
                (a.compare(op, b)?, (a.approximate() - b.approximate()).abs())
            }
            _ => (evaluator.equal(&a, &b)? == (op == Op::Eq), size(&a.minus(&b))),
        };
        Ok(match holds == wanted {
            false => distance.max(BARELY),
            true if op == if wanted { Op::Eq } else { Op::Ne } => -1.0,
            true => -(distance / (1.0 + size(&a) + size(&b))).max(BARELY),
        })
    }

    /// Leaves a formula to the evaluator.
    fn settle(&mut self, formula: Term, wanted: bool, state: &State) -> Cost {
        if self.evaluator.is_floating() && !formula.is_first_order() {
            self.has_guessed = true;
            return -BARELY;
        }
        let truth = match is_about_game(formula) {
            // Playing a loop out may never end, and the prover is to have its turn.
            true => self.limited(work_to_play(formula)).truth(formula, state).map_err(|gap| match gap {
                Gap::Outside | Gap::Doubtful => gap,
                _ => Gap::Undecided,
            }),
            false => self.evaluator.truth(formula, state),
        };
        match truth {
            Ok(truth) if truth == wanted => {
                if is_about_game(formula) {
                    self.record(|| fact(formula, wanted, state));
                }
                -1.0
            }
            Ok(_) => 1.0,
            Err(gap) => self.leave_open(formula, wanted, state, gap),
        }
    }

    /// An exact evaluator that leaves most of the budget alone.
    fn limited(&self, most: u64) -> Evaluator {
        let budget = &self.evaluator.budget;
        Evaluator::new(Mode::Partial, &budget.share(most.min(budget.remaining() / 4)))
    }

    /// What evaluation cannot decide of rational values, the prover may.
    fn leave_open(&mut self, formula: Term, wanted: bool, state: &State, gap: Gap) -> Cost {
        let is_rational = |variable| value_in(state, variable).to_term().is_some();
        if gap == Gap::Undecided && !self.evaluator.is_floating() && formula.free().iter().all(is_rational) {
            return self.owe(formula, wanted, state);
        }
        self.cost_of_gap(gap)
    }

    /// A formula about all runs or all values, which no one choice settles.
    fn withstand(&mut self, formula: Term, wanted: bool, state: &State) -> Cost {
        if self.evaluator.is_floating() {
            self.has_guessed = true;
            return self.oppose(formula, wanted, state);
        }
        let limited = self.limited(u64::MAX);
        let truth = match limited.truth(formula, state) {
            Err(Gap::Undecided) if wanted && always_holds(&limited, formula, state) => Ok(true),
            truth => truth,
        };
        match truth {
            Ok(truth) if truth == wanted => {
                self.record(|| fact(formula, wanted, state));
                -1.0
            }
            Ok(_) => 1.0,
            Err(Gap::Outside) => NO_VALUE,
            Err(_) if self.oppose(formula, wanted, &approximated(state)) > 0.0 => 1.0,
            Err(_) => self.owe(formula, wanted, state),
        }
    }

    /// How well a few attempts at the opposite value fail, in floats.
    fn oppose(&self, formula: Term, wanted: bool, state: &State) -> Cost {
        let floats = Evaluator::new(Mode::Floating, &self.evaluator.budget);
        let mut least = f64::MAX;
        for attempt in 0..Plan::OPENINGS {
            least = least.min(Player::new(&floats, &mut Plan::new(attempt)).play(formula, !wanted, state));
            if floats.charge(100).is_err() || least < 0.0 {
                return least.abs();
            }
        }
        -least.min(1.0)
    }

    /// Takes on the debt that the formula has this value in every state like this one.
    fn owe(&mut self, formula: Term, wanted: bool, state: &State) -> Cost {
        self.debts.push(statement(formula, wanted, state));
        self.record(|| fact(formula, wanted, state));
        self.is_unsure = true;
        -BARELY
    }
}

pub fn is_about_game(formula: Term) -> bool {
    !formula.is_first_order() && formula.mentions(|part| part.op() == Op::Win)
}

/// The work for the exact value of a game in one state. Play seldom exhausts the durations of an equation.
fn work_to_play(formula: Term) -> u64 {
    MILLISECOND * if formula.mentions(|part| part.op() == Op::Ode) { 2 } else { 40 }
}

/// The step that says that the formula has this value here.
fn fact(formula: Term, holds: bool, state: &State) -> Step {
    if !is_about_game(formula) {
        return Step::Fact(formula, holds);
    }
    Step::Game(Box::new(Game {
        formula,
        holds,
        statement: statement(formula, holds, state),
        strategy: Vec::new(),
    }))
}

/// That the formula has this value in every state like this one.
fn statement(formula: Term, holds: bool, state: &State) -> Term {
    let known =
        formula.free().iter().filter_map(|variable| description(variable, &value_in(state, variable)));
    Term::all(known).implies(if holds { formula } else { !formula })
}

/// A formula that holds where the variable has this value.
fn description(variable: Term, value: &Value) -> Option<Term> {
    if let Some(term) = value.to_term() {
        return Some(variable.equals(term));
    }
    let Value::Real(real) = value else { return None };
    let bound = |op, end: f64| Some(variable.binary(op, Term::num(&Rational::try_from(end).ok()?)));
    Some(bound(Op::Ge, real.enclosure().lo)?.and(bound(Op::Le, real.enclosure().hi)?))
}
