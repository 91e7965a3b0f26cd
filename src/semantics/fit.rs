//! Moves variables so that conditions hold: onto equations, and into narrow ranges.
//!
//! This only proposes states. Whoever uses one still evaluates the conditions.

use indexmap::{IndexMap, IndexSet};

use super::eval::Evaluator;
use super::value::{State, Value, indices, value_in, with};
use crate::kernel::view::Comparison;
use crate::kernel::{Op, Sort, Term, Vars};
use crate::math::float::roots_near;
use crate::math::number::{Real, Scan, Span};

/// The most parts of a formula or program that are looked at for conditions.
const MAX_PARTS: usize = 400;

/// A larger value is not put into later conditions, and a larger choice gives none.
const MAX_LOOKED_THROUGH: u32 = 150;

/// A choice with more nodes is not flattened, since its parts may be shared.
const MAX_FLATTENED: u32 = 10_000;

/// What follows a part of the program.
#[derive(Clone, Copy)]
pub enum Next<'a> {
    Program(Term, &'a Next<'a>),
    /// The end of an iteration, where the loop may stop.
    Iteration(&'a Next<'a>),
    End,
}

impl Next<'_> {
    /// All that follows, if no loop goes round again.
    pub fn program(self) -> Option<Term> {
        match self {
            Next::Program(first, rest) => {
                Some(rest.program().map_or(first, |rest| first.binary(Op::Seq, rest)))
            }
            Next::Iteration(rest) => rest.program(),
            Next::End => None,
        }
    }

    /// Whether the whole program may end here.
    pub fn is_end(self) -> bool {
        match self {
            Next::Program(..) => false,
            Next::Iteration(next) => next.is_end(),
            Next::End => true,
        }
    }
}

/// The alternatives of a choice.
pub fn branches(choice: Term) -> Vec<Term> {
    if choice.size() < MAX_FLATTENED { choice.operands(Op::Choice) } else { choice.args().to_vec() }
}

/// First-order formulas that must hold now if something is to happen.
#[derive(Clone, Default)]
pub struct Conditions {
    found: IndexSet<Term>,
    /// What may change first; a condition that reads any of it says nothing of this state.
    changed: Vec<Term>,
    /// If assignments are looked through: what each assigned variable holds, in terms of this state
    /// and of a stand-in for each later pick.
    values: Option<IndexMap<Term, Term>>,
    later_picks: Vec<Term>,
    parts: usize,
}

impl Conditions {
    /// What it takes to get through the rest of a program, and to break a postcondition.
    pub fn ahead(mut next: Next, post: Option<Term>) -> Conditions {
        let mut conditions = Conditions { values: Some(IndexMap::new()), ..Conditions::default() };
        while let Next::Program(program, rest) = next {
            conditions.pass(program);
            next = *rest;
        }
        if let (Next::End, Some(post)) = (next, post) {
            conditions.demand(post, false);
        }
        conditions
    }

    /// Adds what it takes for the formula to have this truth value.
    pub fn demand(&mut self, formula: Term, wanted: bool) {
        self.parts += 1;
        match (formula.view(), wanted) {
            _ if self.parts > MAX_PARTS => {}
            ((Op::Not, &[inner]), _) => self.demand(inner, !wanted),
            ((Op::And, &[a, b]), true) | ((Op::Or | Op::Implies, &[a, b]), false) => {
                self.demand(a, formula.op() != Op::Or);
                self.demand(b, wanted);
            }
            ((Op::Wlp, &[program, post]), false) => {
                let outside = (self.changed.len(), self.values.clone());
                self.pass(program);
                self.demand(post, false);
                self.changed.truncate(outside.0);
                self.values = outside.1;
            }
            _ if formula.mentions(|part| {
                matches!(part.op(), Op::Forall | Op::Exists | Op::Wlp | Op::Win | Op::Flow)
            }) => {}
            ((op, args), _) => {
                let negation = || op.complement().map_or_else(|| !formula, |op| Term::new(op, args));
                self.found.extend(self.now(if wanted { formula } else { negation() }));
            }
        }
    }

    /// A term of the state that has been reached, in terms of the present one.
    fn now(&self, term: Term) -> Option<Term> {
        let value_of = |variable: Term| self.values.as_ref()?.get(&variable).copied();
        let is_lost = |&variable: &Term| term.free().contains(variable) && value_of(variable).is_none();
        let is_kept = !self.changed.iter().any(is_lost);
        match term.free().iter().any(|variable| value_of(variable).is_some()) {
            false => is_kept.then_some(term),
            true => (is_kept && term.is_first_order()).then(|| term.replace(&mut { value_of })),
        }
    }

    /// Adds that one of the branches must have a run.
    fn pass_either(&mut self, choice: Term) {
        let demands = |branch: Term| {
            let mut own = Conditions { found: IndexSet::new(), ..self.clone() };
            own.pass(branch);
            let is_present = |condition: &Term| !own.reads_later_pick(*condition);
            Some(Term::all(own.found.iter().copied().filter(is_present))).filter(|all| all.op() != Op::True)
        };
        let either = branches(choice).into_iter().map(demands).collect::<Option<Vec<Term>>>();
        self.found.extend(either.map(Term::any));
    }

    /// Adds what it takes for the program to have a run, and goes on to the state after it.
    pub fn pass(&mut self, program: Term) {
        self.parts += 1;
        let (mut assigned, looks_through) = (Vec::new(), self.values.is_some() && self.parts <= MAX_PARTS);
        match program.view() {
            (Op::Seq, &[first, second]) if self.parts <= MAX_PARTS => {
                self.pass(first);
                return self.pass(second);
            }
            (Op::Assign, &[bindings]) if looks_through => {
                let values =
                    bindings.pairs().filter_map(|(variable, value)| Some((variable, self.now(value)?)));
                assigned.extend(values.filter(|pair| pair.1.size() <= MAX_LOOKED_THROUGH));
            }
            (Op::Any, &[variable]) if looks_through => {
                let stand_in = Term::var(&format!("pick.{}", self.later_picks.len()), variable.sort());
                self.later_picks.push(stand_in);
                assigned.push((variable, stand_in));
            }
            (Op::Choice, _) if looks_through && program.size() <= MAX_LOOKED_THROUGH => {
                self.pass_either(program)
            }
            (Op::Test, &[condition]) | (Op::Ode, &[_, condition]) => self.demand(condition, true),
            _ => {}
        }
        self.changed.extend(program.written().iter().take(MAX_PARTS));
        if let Some(values) = &mut self.values {
            values.retain(|&variable, _| !program.written().contains(variable));
            values.extend(assigned);
        }
    }

    fn reads_later_pick(&self, condition: Term) -> bool {
        self.later_picks.iter().any(|&pick| condition.free().contains(pick))
    }

    pub fn later_picks(&self) -> impl Iterator<Item = Term> {
        self.later_picks.iter().copied()
    }

    /// The conditions on later picks, if one of them reads this variable too.
    pub fn joint(&self, variable: Term) -> Vec<Term> {
        let joint: Vec<Term> = self.found.iter().copied().filter(|&c| self.reads_later_pick(c)).collect();
        if joint.iter().any(|condition| condition.free().contains(variable)) { joint } else { Vec::new() }
    }

    /// The conditions on the present state alone that read any of these variables.
    pub fn on_any(&self, variables: Vars) -> Vec<Term> {
        let bears =
            |condition: &Term| condition.free().meets(variables) && !self.reads_later_pick(*condition);
        self.found.iter().copied().filter(bears).collect()
    }

    pub fn on(&self, variable: Term) -> Vec<Term> {
        self.on_any(variable.free())
    }

    /// Two orders in which to fit the variables: one favours the earlier, and one the later.
    pub fn orders(&self, variables: &[Term]) -> [Vec<(Term, Vec<Term>)>; 2] {
        [self.in_order(variables.iter()), self.in_order(variables.iter().rev())]
    }

    /// The variables in an order in which each can be solved for, with the conditions that each is
    /// the last to be read by. Among equals, the earlier variable comes first.
    fn in_order<'a>(&self, variables: impl Iterator<Item = &'a Term>) -> Vec<(Term, Vec<Term>)> {
        let is_read =
            |variable: &Term| self.found.iter().any(|condition| condition.free().contains(*variable));
        let mut unknown: Vec<Term> = variables.copied().filter(is_read).take(MAX_PARTS / 4).collect();
        let mut order = Vec::new();
        while let Some(at) = (0..unknown.len()).min_by_key(|&at| self.lateness(unknown[at], &unknown)) {
            let variable = unknown.remove(at);
            let mut own = self.on(variable);
            own.retain(|condition| !unknown.iter().any(|&other| condition.free().contains(other)));
            order.push((variable, own));
        }
        order
    }

    /// A variable that an equation fixes comes at once. One that an equation will define waits.
    fn lateness(&self, variable: Term, unknown: &[Term]) -> (u8, bool) {
        let is_ready =
            |condition: &Term| condition.free().iter().all(|v| v == variable || !unknown.contains(&v));
        let (ready, waiting): (Vec<Term>, Vec<Term>) = self.on(variable).into_iter().partition(is_ready);
        let class = match () {
            () if ready.iter().any(|condition| condition.op() == Op::Eq) => 0,
            () if waiting.iter().any(|&condition| definition(variable, condition).is_some()) => 3,
            () if ready.is_empty() => 2,
            () => 1,
        };
        (class, variable.sort() == Sort::Real)
    }
}

/// The `e` of `x = e` or `e = x`.
fn definition(variable: Term, condition: Term) -> Option<Term> {
    let (Op::Eq | Op::Iff, &[a, b]) = condition.view() else { return None };
    let (_, value) = [(a, b), (b, a)].into_iter().find(|side| side.0 == variable)?;
    (!value.free().contains(variable)).then_some(value)
}

impl Evaluator {
    /// Gives the variable a value near its own at which the conditions hold, if one is found.
    pub fn fit(&self, variable: Term, conditions: &[Term], state: &mut State) {
        if let Some(defined) = conditions.iter().find_map(|&condition| definition(variable, condition)) {
            state.extend(self.value(defined, state).map(|value| (variable, value)));
        } else if !self.all_hold(conditions, state) && !self.fit_all(variable, conditions, state) {
            // As many as can be met together, in their order.
            let mut met = Vec::new();
            for &condition in conditions.iter().take(if conditions.len() > 1 { 8 } else { 0 }) {
                met.push(condition);
                if !self.all_hold(&met, state) && !self.fit_all(variable, &met, state) {
                    met.pop();
                }
            }
        }
    }

    pub fn all_hold(&self, conditions: &[Term], state: &State) -> bool {
        self.charge(4).is_ok() && conditions.iter().all(|&condition| self.truth(condition, state) == Ok(true))
    }

    fn fit_all(&self, variable: Term, conditions: &[Term], state: &mut State) -> bool {
        let value = value_in(state, variable);
        let fitted = match value {
            Value::Bool(truth) => Some(with(state, variable, Value::Bool(!truth))),
            Value::Items(..) => None,
            _ => indices(variable.sort()).take(6).find_map(|index| {
                let moved = |real: &Real| {
                    let mut value = value.clone();
                    value.set_entry(index, real.clone());
                    with(state, variable, value)
                };
                let current = value.entry(index).approximate();
                let mut candidates = match self.is_floating() {
                    true => self.near_edges(variable, conditions, current, &moved),
                    false => self.solutions(conditions, &moved),
                };
                let distance = |real: &Real| (real.approximate() - current).abs();
                candidates.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
                candidates.iter().map(moved).find(|state| self.all_hold(conditions, state))
            }),
        };
        fitted.filter(|fitted| self.all_hold(conditions, fitted)).map(|fitted| *state = fitted).is_some()
    }

    /// A number from each stretch in which the conditions hold exactly.
    fn solutions(&self, conditions: &[Term], moved: &impl Fn(&Real) -> State) -> Vec<Real> {
        let mut found = Vec::new();
        for sign in [Real::ONE, Real::from(-1)] {
            let scan = Scan::new(Span::Endless, &self.budget, |size| {
                self.all_hold(conditions, &moved(&(size * &sign)))
            });
            found.extend(scan.filter(|cell| cell.answer).map(|cell| &Real::from(&cell.sample) * &sign));
        }
        found
    }

    /// Floats at, between and beyond those at which a comparison changes.
    fn near_edges(
        &self,
        variable: Term,
        conditions: &[Term],
        current: f64,
        moved: &impl Fn(&Real) -> State,
    ) -> Vec<Real> {
        let mut edges = Vec::new();
        for Comparison { left, right, .. } in conditions.iter().flat_map(|&condition| comparisons(condition))
        {
            let gap = |at: f64| {
                let state = moved(&Real::Float(at));
                let side = |side| self.real(side, &state).map_or(f64::NAN, |real| real.approximate());
                self.charge(8 + state.len() as u64).map_or(f64::NAN, |()| side(left) - side(right))
            };
            if left.free().contains(variable) || right.free().contains(variable) {
                edges.extend(roots_near(gap, current));
            }
        }
        edges.sort_by(f64::total_cmp);
        let between = edges.windows(2).map(|pair| f64::midpoint(pair[0], pair[1]));
        let beyond = edges.iter().flat_map(|edge| [edge - 1.0, edge + 1.0]);
        edges.iter().copied().chain(between).chain(beyond).map(Real::Float).collect()
    }
}

/// The comparisons of reals in a formula.
pub fn comparisons(formula: Term) -> Vec<Comparison> {
    let mut found = Vec::new();
    formula.walk(|part| {
        found.extend(part.as_comparison().filter(|comparison| comparison.left.sort() == Sort::Real));
        part.sort() == Sort::Bool
    });
    found
}
