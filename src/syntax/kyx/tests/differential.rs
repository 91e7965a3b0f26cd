//! Evaluates a tree with environments and no substitution, and compares with its term.
//!
//! Both are evaluated in one small, exact model: quantifiers range over a few numbers, a loop or an
//! equation takes at most two steps, and a differential is a difference. A function sees its
//! arguments' values, and otherwise the first state, so that any capture shows.

use std::collections::BTreeMap;

use super::generate;
use crate::kernel::{Op, Rational, Sort, Term, number};
use crate::syntax::kyx::parse::Parser;
use crate::syntax::kyx::scope::Scope;
use crate::syntax::kyx::tree::{Action, Expression, Form, Meaning, Program};
use crate::syntax::kyx::{elaborate, lexer};
use crate::syntax::{Source, numeral};

/// Truth is 1, and falsehood 0.
type Value = Rational;
type State = BTreeMap<String, Value>;

fn truth(holds: bool) -> Value {
    u8::from(holds).into()
}

fn with(state: &State, pairs: impl IntoIterator<Item = (String, Value)>) -> State {
    state.clone().into_iter().chain(pairs).collect()
}

fn each_value<'a>(state: &'a State, name: &'a str) -> impl Iterator<Item = State> + 'a {
    [-1, 0, 2].into_iter().map(move |value| with(state, [(name.to_owned(), value.into())]))
}

/// An alias such as `c_0` starts with the prime of the name that it stands for.
fn read(state: &State, name: &str) -> Value {
    state.get(name).cloned().unwrap_or_else(|| if name.ends_with('\'') { 3.into() } else { panic!("{name}") })
}

fn operate(op: Op, args: &[Value]) -> Value {
    let holds = |index: usize| !args[index].is_zero();
    match (op, args) {
        (Op::True, _) => truth(true),
        (Op::Unspecified, _) => 17.into(),
        (Op::Fun(name, _), [a, ..]) => a * a + Rational::from(name.as_str().len()),
        (Op::Neg, [a]) => -a,
        (Op::Add, [a, b]) => a + b,
        (Op::Sub, [a, b]) => a - b,
        (Op::Mul, [a, b]) => a * b,
        (Op::Div, [a, b]) => {
            if holds(1) {
                a / b
            } else {
                a * Rational::from(5)
            }
        }
        (Op::Pow, [a, b]) => {
            let exponent = number::as_integer(b).filter(|exponent| (0..4).contains(exponent));
            exponent.and_then(|exponent| number::power(a, exponent)).unwrap_or_else(|| a - b - b)
        }
        (Op::Eq | Op::Iff, [a, b]) => truth(a == b),
        (Op::Ne, [a, b]) => truth(a != b),
        (Op::Lt, [a, b]) => truth(a < b),
        (Op::Gt, [a, b]) => truth(a > b),
        (Op::Ge, [a, b]) => truth(a >= b),
        (Op::Not, _) => truth(!holds(0)),
        (Op::And, _) => truth(holds(0) && holds(1)),
        (Op::Or, _) => truth(holds(0) || holds(1)),
        (Op::Implies, _) => truth(!holds(0) || holds(1)),
        (Op::If, [_, a, b]) => if holds(0) { a } else { b }.clone(),
        _ => panic!("{op:?}"),
    }
}

fn quantify(op: Op, mut values: impl Iterator<Item = Value>) -> Value {
    truth(if op == Op::Forall { values.all(|it| !it.is_zero()) } else { values.any(|it| !it.is_zero()) })
}

fn repeat(start: Vec<State>, step: impl Fn(&State) -> Vec<State>) -> Vec<State> {
    let once: Vec<State> = start.iter().flat_map(&step).collect();
    let twice = once.iter().flat_map(&step).collect();
    [start, once, twice].concat()
}

fn value(term: Term, state: &State) -> Value {
    match term.view() {
        (Op::Num(number), _) => number.clone(),
        (Op::Var(name, _), _) => read(state, name.as_str()),
        (op @ (Op::Forall | Op::Exists), &[bound, body]) => {
            quantify(op, each_value(state, bound.op().name()).map(|state| value(body, &state)))
        }
        (Op::Wlp, &[program, post]) => {
            quantify(Op::Forall, runs(program, state).iter().map(|end| value(post, end)))
        }
        (Op::Subst, &[body, bindings]) => value(body, &assign(bindings, state, false)),
        (Op::Deriv, &[direction, body]) => value(body, &assign(direction, state, true)) - value(body, state),
        (op, args) => operate(op, &args.iter().map(|&arg| value(arg, state)).collect::<Vec<_>>()),
    }
}

fn assign(bindings: Term, state: &State, adds: bool) -> State {
    let new = |(x, e): (Term, Term)| (x.op().name().into(), value(if adds { x + e } else { e }, state));
    with(state, bindings.pairs().map(new))
}

fn runs(program: Term, state: &State) -> Vec<State> {
    let only_if = |test, state: State| Vec::from_iter((!value(test, &state).is_zero()).then_some(state));
    match program.view() {
        (Op::Assign, &[bindings]) => vec![assign(bindings, state, false)],
        (Op::Any, &[target]) => each_value(state, target.op().name()).collect(),
        (Op::Test, &[test]) => only_if(test, state.clone()),
        (Op::Seq, &[first, then]) => {
            runs(first, state).iter().flat_map(|middle| runs(then, middle)).collect()
        }
        (Op::Choice, &[left, right]) => [runs(left, state), runs(right, state)].concat(),
        (Op::If, &[test, yes, no]) => runs(if value(test, state).is_zero() { no } else { yes }, state),
        (Op::Loop, &[body]) => repeat(vec![state.clone()], |state| runs(body, state)),
        (Op::Ode, &[field, guard]) => {
            repeat(only_if(guard, state.clone()), |state| only_if(guard, assign(field, state, true)))
        }
        _ => panic!("{program:?}"),
    }
}

#[derive(Clone)]
struct Environment<'a> {
    scope: &'a Scope<'a>,
    first: &'a State,
    /// The values of parameters, and nothing for a quantified variable, which is in the state.
    locals: BTreeMap<&'a str, Option<Value>>,
}

impl<'a> Environment<'a> {
    fn value(&self, expression: &'a Expression<'a>, state: &State) -> Value {
        let all = |parts: &'a [Expression<'a>]| {
            parts.iter().map(|part| self.value(part, state)).collect::<Vec<_>>()
        };
        match &expression.form {
            Form::Number(digits) => numeral::decimal(digits).unwrap(),
            Form::Name(name) => match (self.locals.get(name.text), self.scope.get(name.text)) {
                (Some(Some(argument)), _) => argument.clone(),
                (None, Some(Meaning::Function(_))) => read(self.first, name.text),
                _ => read(state, name.text),
            },
            Form::Call(name, arguments) => self.call(name.text, all(arguments)),
            Form::Prime(operand) => {
                let plain = state.iter().filter(|entry| !entry.0.ends_with('\''));
                let moved =
                    plain.map(|(name, value)| (name.clone(), value + read(state, &format!("{name}'"))));
                self.value(operand, &with(state, moved)) - self.value(operand, state)
            }
            Form::Negative(operand) => -self.value(operand, state),
            Form::Not(operand) => truth(self.value(operand, state).is_zero()),
            Form::Binary(op, sides) => match all(&sides[..]) {
                sides if *op == Op::Pow && sides.iter().all(Value::is_zero) => operate(Op::Unspecified, &[]),
                sides => operate(*op, &sides),
            },
            Form::Arithmetic(first, others) => {
                others.iter().fold(self.value(first, state), |left, (op, right)| {
                    operate(*op, &[left, self.value(right, state)])
                })
            }
            Form::Connective(op, parts) => operate(*op, &all(parts)),
            Form::Quantified(op, names, body) => {
                let ([(name, primed)], mut inner) = (&names[..], self.clone()) else { panic!() };
                inner.locals.extend((!primed).then_some((name.text, None)));
                let bound = format!("{}{}", name.text, if *primed { "'" } else { "" });
                quantify(*op, each_value(state, &bound).map(|state| inner.value(body, &state)))
            }
            Form::Box(program, post) | Form::Diamond(program, post) => {
                let op = if matches!(expression.form, Form::Box(..)) { Op::Forall } else { Op::Exists };
                quantify(op, self.runs(program, state).iter().map(|end| self.value(post, end)))
            }
            other => panic!("{other:?}"),
        }
    }

    fn call(&self, name: &str, args: Vec<Value>) -> Value {
        let unknown = Op::Fun(crate::kernel::Symbol::new(name), Sort::Real);
        match self.scope.get(name) {
            Some(Meaning::Function(function)) if let Some(body) = &function.body => {
                let names = function.parameters.iter().map(|parameter| parameter.0.unwrap());
                let locals = names.zip(args.into_iter().map(Some)).collect();
                Environment { locals, ..*self }.value(body, self.first)
            }
            Some(Meaning::Imported) if !args[1].is_zero() => &args[0] / &args[1],
            _ => operate(unknown, &args),
        }
    }

    fn runs(&self, program: &'a Program<'a>, state: &State) -> Vec<State> {
        let only_if =
            |test, state: State| Vec::from_iter((!self.value(test, &state).is_zero()).then_some(state));
        match &program.action {
            Action::Named(name) => {
                let Some(Meaning::Program(body)) = self.scope.get(name.text) else { panic!() };
                Environment { locals: BTreeMap::new(), ..*self }.runs(body, state)
            }
            Action::Assign { target, value: None, .. } => each_value(state, target.text).collect(),
            Action::Assign { target, primed, value: Some(value) } => {
                let target = format!("{}{}", target.text, if *primed { "'" } else { "" });
                vec![with(state, [(target, self.value(value, state))])]
            }
            Action::Test(test) => only_if(test, state.clone()),
            Action::Sequence(parts) => parts.iter().fold(vec![state.clone()], |states, part| {
                states.iter().flat_map(|state| self.runs(part, state)).collect()
            }),
            Action::Choice(parts) => parts.iter().flat_map(|part| self.runs(part, state)).collect(),
            Action::If { condition, then, otherwise: Some(otherwise) } => {
                self.runs(if self.value(condition, state).is_zero() { otherwise } else { then }, state)
            }
            Action::Loop { body, .. } => repeat(vec![state.clone()], |state| self.runs(body, state)),
            Action::Ode { equations, domain: Some(domain), .. } => {
                let (x, prime) = (equations[0].variable.text, format!("{}'", equations[0].variable.text));
                let enter = |state: &State| {
                    only_if(domain, with(state, [(prime.clone(), self.value(&equations[0].rate, state))]))
                };
                repeat(enter(state), |state| {
                    enter(&with(state, [(x.into(), read(state, x) + read(state, &prime))]))
                })
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn a_statement_has_the_value_of_its_tree() {
    let (mut truths, mut captures) = ([0, 0], 0);
    for seed in 0..2_000 {
        let generated = generate::entry(seed);
        let source =
            Source::new("test.kyx", generate::archive(&generated.definitions, &generated.problem.written));
        let tokens = lexer::tokens(&source.text);
        let problem = Parser::new(&source, &tokens).entry().expect(&source.text);
        let scope = Scope::new(&source, &problem.declarations, None, &mut Vec::new()).unwrap();
        let statement = match elaborate::statement(&source, &scope, &[], &problem.formula) {
            Ok(read) => read.0,
            Err(error) => {
                captures += usize::from(error.message.contains(" reads "));
                continue;
            }
        };
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..4 {
            let names = ["x", "y", "z", "x'", "y'", "z'", "c", "c_1"];
            let first: State =
                names.into_iter().map(|name| (name.into(), random.i32(-2..3).into())).collect();
            let environment = Environment { scope: &scope, first: &first, locals: BTreeMap::new() };
            let expected = environment.value(&problem.formula, &first);
            assert_eq!(value(statement, &first), expected, "{}\n{statement:?}\n{first:?}", source.text);
            truths[usize::from(expected.is_zero())] += 1;
        }
    }
    assert!(truths.iter().all(|&count| count > 1_000) && captures > 100, "{truths:?} {captures}");
}
