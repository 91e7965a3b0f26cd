//! The tree of a statement, run with environments and no substitution, against its term.
//!
//! Both run in a small world: numbers are machine integers, a choice is among [`CHOICES`], a loop
//! runs at most twice, and an evolution or a derivative takes one Euler step.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::generate::{Dice, Model, Style};
use super::*;
use crate::syntax::hyb::tree::{Dataspace, Form, Node, Ode, Pair, Path as Written};

const CHOICES: [i64; 2] = [-1, 2];

/// A vector, or a real or a truth in the first place.
type Value = [i64; 2];
type State = BTreeMap<String, Value>;
/// The name of a cell of the state, and perhaps a coordinate.
type Lens = (String, Option<usize>);

fn truth(holds: bool) -> Value {
    [holds.into(), 0]
}

fn apply(op: Op, [a, a2]: Value, [b, b2]: Value) -> Value {
    match op {
        Op::Add => [a.wrapping_add(b), a2.wrapping_add(b2)],
        Op::Sub => [a.wrapping_sub(b), a2.wrapping_sub(b2)],
        Op::Mul => [a.wrapping_mul(b), 0],
        Op::Lt => truth(a < b),
        Op::Le | Op::Implies => truth(a <= b),
        Op::Ge => truth(a >= b),
        Op::Ne => truth(a != b),
        Op::Iff => truth(a == b),
        Op::And => truth(a + b == 2),
        Op::Or => truth(a + b > 0),
        _ => panic!("{op:?} is not generated"),
    }
}

fn with(state: &State, updates: impl IntoIterator<Item = (Lens, Value)>) -> State {
    let mut next = state.clone();
    for ((cell, index), value) in updates {
        let whole = next.entry(cell).or_default();
        match index {
            Some(index) => whole[index] = value[0],
            None => *whole = value,
        }
    }
    next
}

fn get(state: &State, (cell, index): &Lens) -> Value {
    index.map_or(state[cell], |index| [state[cell][index], 0])
}

/// One Euler step, forwards or backwards.
fn stepped(state: &State, rates: Vec<(Lens, Value)>, op: Op) -> State {
    with(state, rates.into_iter().map(|(lens, rate)| (lens.clone(), apply(op, get(state, &lens), rate))))
}

fn quantify(op: Op, holds: impl Fn(Value) -> Value) -> Value {
    let count = CHOICES.iter().filter(|&&choice| holds([choice, 0]) == truth(true)).count();
    truth(if op == Op::Forall { count == CHOICES.len() } else { count > 0 })
}

fn keeps(frame: &[Lens], start: &State, ends: &BTreeSet<State>) -> Value {
    truth(ends.iter().all(|end| frame.iter().all(|lens| get(end, lens) == get(start, lens))))
}

fn ignores(frame: Vec<Lens>, state: &State, value: impl Fn(&State) -> Value) -> Value {
    let unmoved = value(state);
    truth(frame.into_iter().all(|lens| value(&stepped(state, vec![(lens, [1, 0])], Op::Add)) == unmoved))
}

fn then(starts: BTreeSet<State>, run: impl Fn(&State) -> BTreeSet<State>) -> BTreeSet<State> {
    starts.iter().flat_map(run).collect()
}

fn repeat(state: &State, run: impl Fn(&State) -> BTreeSet<State>) -> BTreeSet<State> {
    let once = run(state);
    &(&once | &[state.clone()].into()) | &then(once, run)
}

mod terms {
    use super::*;

    fn lens(term: Term) -> Lens {
        match term.view() {
            (Op::At, &[whole, index]) => (lens(whole).0, Some(index.as_integer().unwrap() as usize - 1)),
            _ => (format!("{}: {}", term.op().name(), term.sort()), None),
        }
    }

    pub fn cell(variable: Term) -> String {
        lens(variable).0
    }

    fn frame(term: Term) -> Vec<Lens> {
        match term.view() {
            (Op::FrameMinus, &[all, removed]) => {
                frame(all).into_iter().filter(|lens| !frame(removed).contains(lens)).collect()
            }
            (_, lenses) => lenses.iter().copied().map(lens).collect(),
        }
    }

    fn updates(bindings: Term, state: &State) -> Vec<(Lens, Value)> {
        bindings.pairs().map(|(variable, term)| (lens(variable), value(term, state))).collect()
    }

    pub fn value(term: Term, state: &State) -> Value {
        let of = |part| value(part, state);
        match term.view() {
            (Op::Var(..), _) => get(state, &lens(term)),
            (Op::Num(_), _) => [term.as_integer().unwrap(), 0],
            (Op::Zero(_), _) => [0, 0],
            (Op::True, _) => truth(true),
            (Op::Neg, &[a]) => apply(Op::Sub, [0, 0], of(a)),
            (Op::Not, &[a]) => truth(of(a)[0] == 0),
            (Op::If, &[condition, a, b]) => of(if of(condition)[0] == 1 { a } else { b }),
            (Op::Vector, &[a, b]) => [of(a)[0], of(b)[0]],
            (Op::At, &[whole, index]) => [of(whole)[of(index)[0] as usize - 1], 0],
            (Op::Put, &[whole, index, part]) => {
                [1, 2].map(|at| if at == of(index)[0] { of(part)[0] } else { of(whole)[at as usize - 1] })
            }
            (Op::Subst, &[body, bindings]) => value(body, &with(state, updates(bindings, state))),
            (Op::Deriv, &[field, body]) => {
                apply(Op::Sub, value(body, &stepped(state, updates(field, state), Op::Add)), of(body))
            }
            (op @ (Op::Forall | Op::Exists), &[bound, body]) => {
                quantify(op, |choice| value(body, &with(state, [(lens(bound), choice)])))
            }
            (Op::Wlp, &[program, post]) => {
                truth(run(program, state).iter().all(|end| value(post, end)[0] == 1))
            }
            (Op::Nmods, &[program, kept]) => keeps(&frame(kept), state, &run(program, state)),
            (Op::Unrest, &[moved, body]) => ignores(frame(moved), state, |state| value(body, state)),
            (op, parts) => apply(op, of(parts[0]), of(parts[1])),
        }
    }

    fn run(program: Term, state: &State) -> BTreeSet<State> {
        let holds = |formula, state: &State| value(formula, state)[0] == 1;
        match program.view() {
            (Op::Skip, _) => [state.clone()].into(),
            (Op::Assign, &[bindings]) => [with(state, updates(bindings, state))].into(),
            (Op::Any, &[variable]) => {
                CHOICES.map(|choice| with(state, [(lens(variable), [choice, 0])])).into()
            }
            (Op::Test, &[formula]) => holds(formula, state).then(|| state.clone()).into_iter().collect(),
            (Op::If, &[condition, a, b]) => run(if holds(condition, state) { a } else { b }, state),
            (Op::Seq, &[a, b]) => then(run(a, state), |state| run(b, state)),
            (Op::Choice, &[a, b]) => &run(a, state) | &run(b, state),
            (Op::Loop, &[body]) => repeat(state, |state| run(body, state)),
            (Op::Ode, &[field, guard]) => {
                let states = [state.clone(), stepped(state, updates(field, state), Op::Add)];
                states.into_iter().take_while(|state| holds(guard, state)).collect()
            }
            (Op::Evol, &[time, flow, guard]) => {
                let at = |now| with(state, [(lens(time), [now, 0])]);
                let ends = [0, 1].map(|now| updates(flow, &at(now))).into_iter().zip(0..);
                let ends = ends.take_while(|(flow, now)| holds(guard, &with(&at(*now), flow.clone())));
                ends.map(|(flow, _)| with(state, flow)).collect()
            }
            (op, _) => panic!("{op:?} is not generated"),
        }
    }
}

#[derive(Clone)]
enum Local<'a> {
    Cell(String),
    Time(i64),
    /// An argument, with the names that it was written among.
    Argument(&'a Node, Rc<Names<'a>>),
}

/// What the names in one text stand for.
#[derive(Clone)]
struct Names<'a> {
    spaces: &'a [Dataspace],
    space: &'a Dataspace,
    locals: Vec<(Symbol, Local<'a>)>,
}

impl<'a> Names<'a> {
    fn lineage(&self, name: Symbol) -> impl Iterator<Item = &'a Dataspace> {
        let named = |name| self.spaces.iter().find(|space| space.name.text == name);
        std::iter::successors(named(name), move |space| named(space.parents.first()?.text))
    }

    fn and(&self, name: Symbol, local: Local<'a>) -> Self {
        Self { locals: [&self.locals[..], &[(name, local)]].concat(), ..*self }
    }

    fn at_time(&self, now: i64) -> Self {
        self.and(Symbol::new("tau"), Local::Time(now))
    }

    fn look_up(&self, path: Written, arguments: &'a [Node]) -> Local<'a> {
        if let Some(local) = self.locals.iter().rfind(|local| path.space.is_none() && local.0 == path.item) {
            return local.1.clone();
        }
        let found = self.lineage(path.space.unwrap_or(self.space.name.text)).find_map(|space| {
            if let Some(it) = space.abbreviations.iter().find(|it| it.name.text == path.item) {
                let arguments = arguments.iter().map(|node| Local::Argument(node, Rc::new(self.clone())));
                let locals = it.parameters.iter().map(|typed| typed.name.text).zip(arguments).collect();
                return Some(Local::Argument(&it.body, Rc::new(Self { spaces: self.spaces, space, locals })));
            }
            let declares = space.constants.iter().chain(&space.variables).any(|it| it.name.text == path.item);
            declares.then(|| Local::Cell(format!("{}.{}", space.name.text, path.item)))
        });
        found.unwrap()
    }

    fn named(&self, node: &'a Node) -> Option<Local<'a>> {
        match &node.form {
            Form::Name(path) => Some(self.look_up(*path, &[])),
            Form::Call(path, arguments) => Some(self.look_up(*path, arguments)),
            Form::Tau => {
                Some(self.look_up(Written { space: None, item: Symbol::new("tau"), span: node.span }, &[]))
            }
            Form::Bracket(inner) => Some(Local::Argument(inner, Rc::new(self.clone()))),
            _ => None,
        }
    }

    fn lens(&self, node: &'a Node) -> Lens {
        match (&node.form, self.named(node)) {
            (_, Some(Local::Cell(cell))) => (cell, None),
            (Form::Prime(inner), _) => self.lens(inner),
            (Form::Index(whole, index), _) => {
                (self.lens(whole).0, Some(self.value(&index[0], &State::new())[0] as usize - 1))
            }
            _ => panic!("no lens"),
        }
    }

    /// All the variables of the file but some, or just some.
    fn frame(&self, node: &'a Node) -> Vec<Lens> {
        match &node.form {
            Form::Frame(lenses) => lenses.iter().map(|lens| self.lens(lens)).collect(),
            Form::Complement(removed) => {
                let variables = |space: &'a Dataspace| {
                    space.variables.iter().map(|it| (format!("{}.{}", space.name.text, it.name.text), None))
                };
                self.spaces
                    .iter()
                    .flat_map(variables)
                    .filter(|it| !self.frame(removed).contains(it))
                    .collect()
            }
            _ => panic!("no frame"),
        }
    }

    fn updates(&self, pairs: &'a [Pair], state: &State) -> Vec<(Lens, Value)> {
        pairs.iter().map(|(lens, value)| (self.lens(lens), self.value(value, state))).collect()
    }

    fn holds(&self, node: Option<&'a Node>, state: &State) -> bool {
        node.is_none_or(|node| self.value(node, state)[0] == 1)
    }

    fn after(&self, program: &'a Node, post: &'a Node, state: &State) -> Value {
        truth(self.run(program, state).iter().all(|end| self.holds(Some(post), end)))
    }

    fn value(&self, node: &'a Node, state: &State) -> Value {
        let of = |part| self.value(part, state);
        match &node.form {
            Form::Call(path, parts) if path.item.as_str() == "wlp" => self.after(&parts[0], &parts[1], state),
            Form::Literal(number) => [number.as_integer().unwrap(), 0],
            Form::Vector(parts) => [of(&parts[0])[0], of(&parts[1])[0]],
            Form::Index(whole, index) => [of(whole)[of(&index[0])[0] as usize - 1], 0],
            Form::Apply(op, parts) => match op {
                Op::Neg => apply(Op::Sub, [0, 0], of(&parts[0])),
                Op::Not => truth(of(&parts[0])[0] == 0),
                Op::If => of(&parts[2 - of(&parts[0])[0] as usize]),
                Op::Nmods => keeps(&self.frame(&parts[1]), state, &self.run(&parts[0], state)),
                _ => ignores(self.frame(&parts[0]), state, |state| self.value(&parts[1], state)),
            },
            Form::Chain(first, rest) if rest[0].0.is_comparison() => {
                let lefts = std::iter::once(&**first).chain(rest.iter().map(|link| &link.1));
                truth(lefts.zip(rest).all(|(left, (op, right))| apply(*op, of(left), of(right))[0] == 1))
            }
            Form::Chain(first, rest) => {
                rest.iter().fold(of(first), |left, (op, right)| apply(*op, left, of(right)))
            }
            Form::Subst(body, pairs) => self.value(body, &with(state, self.updates(pairs, state))),
            Form::Deriv { direction, body, .. } => apply(
                Op::Sub,
                self.value(body, &stepped(state, self.updates(direction, state), Op::Add)),
                of(body),
            ),
            Form::Quantified(op, binders, body) => {
                let cell = format!("bound {}", state.len());
                let inner = self.and(binders[0].0.text, Local::Cell(cell.clone()));
                quantify(*op, |choice| inner.value(body, &with(state, [((cell.clone(), None), choice)])))
            }
            Form::Triple(parts) => apply(Op::Implies, of(&parts[0]), self.after(&parts[1], &parts[2], state)),
            _ => match self.named(node).unwrap() {
                Local::Cell(cell) => state[&cell],
                Local::Time(now) => [now, 0],
                Local::Argument(node, names) => names.value(node, state),
            },
        }
    }

    fn run(&self, node: &'a Node, state: &State) -> BTreeSet<State> {
        match &node.form {
            Form::Literal(_) | Form::Step(_) => [state.clone()].into(),
            Form::Any(target, _) => CHOICES.map(|it| with(state, [(self.lens(target), [it, 0])])).into(),
            Form::Assign(target, value) => {
                let parts = |node: &'a Node| match &node.form {
                    Form::Tuple(parts) => &parts[..],
                    _ => std::slice::from_ref(node),
                };
                let pairs = parts(target).iter().zip(parts(value));
                [with(state, pairs.map(|(lens, value)| (self.lens(lens), self.value(value, state))))].into()
            }
            Form::Apply(Op::Test, parts) => {
                self.holds(parts.first(), state).then(|| state.clone()).into_iter().collect()
            }
            Form::Apply(_, parts) if parts.len() == 2 && !self.holds(parts.first(), state) => {
                [state.clone()].into()
            }
            Form::Apply(_, parts) => {
                self.run(&parts[if self.holds(parts.first(), state) { 1 } else { 2 }], state)
            }
            Form::Chain(first, rest) => {
                rest.iter().fold(self.run(first, state), |ends, (op, next)| match op {
                    Op::Seq => then(ends, |state| self.run(next, state)),
                    _ => &ends | &self.run(next, state),
                })
            }
            Form::Loop(parts) => {
                let holds = |state: &State| self.holds(parts.condition.as_ref(), state);
                let ends = repeat(
                    state,
                    |state| if holds(state) { self.run(&parts.body, state) } else { [].into() },
                );
                ends.into_iter().filter(|end| parts.condition.is_none() || !holds(end)).collect()
            }
            Form::Ode(ode) => self.evolve(ode, state),
            Form::Evol { flow, guard, .. } => {
                let ends = [0, 1]
                    .map(|now| (self.at_time(now), with(state, self.at_time(now).updates(flow, state))));
                ends.into_iter()
                    .take_while(|(names, end)| names.holds(guard.as_deref(), end))
                    .map(|it| it.1)
                    .collect()
            }
            _ => match self.named(node) {
                Some(Local::Argument(node, names)) => names.run(node, state),
                _ => panic!("no program"),
            },
        }
    }

    /// An interval, if there is one, reaches a unit of time to each side of the start.
    fn evolve(&self, ode: &'a Ode, state: &State) -> BTreeSet<State> {
        let start = ode.start.as_ref().map_or(0, |start| self.value(start, state)[0]);
        let is_inside = |now, state: &State| self.at_time(now).holds(ode.guard.as_ref(), state);
        if !is_inside(start, state) {
            return BTreeSet::new();
        }
        let steps =
            [(Op::Add, start + 1)].into_iter().chain(ode.interval.as_ref().map(|_| (Op::Sub, start - 1)));
        let ends = steps
            .map(|(op, now)| (now, stepped(state, self.at_time(start).updates(&ode.equations, state), op)));
        ends.filter(|(now, end)| is_inside(*now, end)).map(|end| end.1).chain([state.clone()]).collect()
    }
}

#[test]
fn a_statement_has_the_value_of_its_tree() {
    const LARGEST: u32 = 250;
    let mut outcomes = [0, 0];
    for seed in 0..80 {
        let source = Source::new("", Model::new(seed).dataspaces(Style::default()).concat());
        let (spaces, mut dice) = (parser::file(&source, |_| false).unwrap(), Dice::new(seed));
        let trees = spaces.iter().flat_map(|space| space.lemmas.iter().map(move |tree| (space, tree)));
        for ((space, tree), lemma) in trees.zip(lemmas_of(&source).unwrap()) {
            let locals = vec![(tree.parameters[0].name.text, Local::Cell("parameter".into()))];
            let names = Names { spaces: &spaces, space, locals };
            // Each cell of the tree's state, and the variable that the reader should have for it.
            let mut cells = vec![("parameter".to_owned(), lemma.parameters[0])];
            for owner in &spaces {
                let is_inherited = names.lineage(space.name.text).any(|it| it.name.text == owner.name.text);
                for typed in owner.constants.iter().chain(&owner.variables) {
                    let cell = format!("{}.{}", owner.name.text, typed.name.text);
                    let variable = Term::var(
                        if is_inherited { typed.name.text.as_str() } else { &cell },
                        typed.sort.stored(),
                    );
                    cells.push((cell, variable));
                }
            }
            for _ in (0..6).filter(|_| lemma.statement.size() <= LARGEST) {
                let (mut for_tree, mut for_term) = (State::new(), State::new());
                for (cell, variable) in &cells {
                    let mut number = || dice.below(7) as i64 - 3;
                    let value = [number(), if variable.sort() == Sort::Real { 0 } else { number() }];
                    for_tree.insert(cell.clone(), value);
                    for_term.insert(terms::cell(*variable), value);
                }
                let expected = names.value(&tree.statement, &for_tree);
                let found = terms::value(lemma.statement, &for_term);
                assert_eq!(found, expected, "{} at {for_tree:?} in\n{}", lemma.name, source.text);
                outcomes[expected[0] as usize] += 1;
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}
