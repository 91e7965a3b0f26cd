//! The starting state of a simulation: what the user gives, and the rest.

use std::time::Duration;

use fastrand::Rng;

use super::Scenario;
use crate::kernel::{Budget, Sort, Term};
use crate::math::number::Real;
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::fit::Conditions;
use crate::semantics::value::{State, Value, value_in};
use crate::syntax::{Diagnostic, Source, hyb};

const MAX_DRAWS: usize = 400;

/// Reads `x=1, v=[0, 2], on=true`.
pub fn given(text: &str, scenario: &Scenario) -> Result<State, Diagnostic> {
    let mut depth = 0;
    let is_separator = |character| {
        depth += i32::from(matches!(character, '(' | '[')) - i32::from(matches!(character, ')' | ']'));
        character == ',' && depth == 0
    };
    let mut state = State::default();
    for part in text.split(is_separator).map(str::trim).filter(|part| !part.is_empty()) {
        let wrong = |cause: String| Diagnostic::unplaced(format!("--from `{part}`: {cause}"));
        let (name, value) = part.split_once('=').ok_or_else(|| wrong("expected NAME=VALUE".into()))?;
        let variable = named(name.trim(), &scenario.variables).map_err(wrong)?;
        if state.insert(variable, constant(value.trim(), variable, scenario).map_err(wrong)?).is_some() {
            return Err(wrong(format!("`{}` is given twice", name.trim())));
        }
    }
    Ok(state)
}

fn named(name: &str, variables: &[Term]) -> Result<Term, String> {
    variables.iter().copied().find(|variable| variable.op().name() == name).ok_or_else(|| {
        let names: Vec<&str> = variables.iter().map(|variable| variable.op().name()).collect();
        format!("there is no variable `{name}`; the lemma has {}", names.join(", "))
    })
}

fn constant(text: &str, variable: Term, scenario: &Scenario) -> Result<Value, String> {
    if let Some(enumeration) = scenario.enumerated.get(&variable) {
        let members = enumeration.members.iter().map(|member| member.as_str()).collect::<Vec<_>>().join(", ");
        let position = enumeration.position_of(text).ok_or_else(|| format!("expected one of {members}"))?;
        return Ok(Real::Float(position as f64).into());
    }
    let sort = variable.sort();
    let float = || text.parse().ok().map(|number| Value::Real(Real::Float(number)));
    let value = match (text, sort.is_linear(), float()) {
        ("0", true, _) => Value::zero(sort),
        ("empty", false, _) if sort != Sort::Bool => Value::zero(sort),
        (_, _, Some(number)) => number,
        _ => {
            let term =
                hyb::read_expression(&Source::new("--from", text), &[]).map_err(|error| error.message)?;
            if let Some(name) = term.free().iter().next() {
                return Err(format!("a value cannot read `{}`", name.op().name()));
            }
            let evaluator = Evaluator::new(Mode::Floating, &Budget::for_time(Duration::from_secs(1)));
            evaluator.value(term, &State::default()).map_err(|_| format!("`{text}` has no value"))?
        }
    };
    if value.sort() != sort {
        return Err(format!("`{}` is a {sort}, but this is a {}", variable.op().name(), value.sort()));
    }
    if value.holds_any(&|real| !real.approximate().is_finite()) {
        return Err(format!("`{text}` is not a finite number"));
    }
    Ok(value)
}

/// States that extend the given one and meet the precondition, each with notes for the user. If
/// none is found there is just one, which breaks as little of it as was possible.
pub fn completions(
    evaluator: &Evaluator,
    scenario: &Scenario,
    given: &State,
    seed: u64,
) -> Vec<(State, Vec<String>)> {
    let mut conditions = Conditions::default();
    conditions.demand(scenario.pre, true);
    conditions.pass(scenario.program);
    let is_read = |variable: &Term| {
        scenario.pre.free().contains(*variable)
            || scenario.program.free().contains(*variable)
            || scenario.post.is_some_and(|post| post.free().contains(*variable))
    };
    let variables: Vec<Term> = scenario.variables.iter().copied().filter(is_read).collect();
    let open: Vec<Term> =
        variables.iter().copied().filter(|variable| !given.contains_key(variable)).collect();
    let orders = conditions.orders(&open);
    let mut rng = Rng::with_seed(seed);
    let draw = |attempt: usize| {
        // Positive numbers first: they suit most constants, and are seldom an equilibrium.
        let (least, most, unit) =
            [(1, 3, 1.0), (1, 9, 1.0), (-4, 9, 1.0), (-20, 20, 0.1), (0, 2, 1.0)][attempt / 4 % 5];
        let mut pick = || Real::Float(f64::from(rng.i32(least..=most)) * unit);
        let mut value = |variable: Term| {
            given.get(&variable).cloned().unwrap_or_else(|| Value::picked(variable.sort(), &mut pick))
        };
        let mut state: State = variables.iter().map(|&variable| (variable, value(variable))).collect();
        orders[attempt % 2].iter().for_each(|(variable, own)| evaluator.fit(*variable, own, &mut state));
        let mut broken = scenario.pre.conjuncts();
        broken.retain(|&part| evaluator.truth(part, &state) != Ok(true));
        (state, broken)
    };
    let mut draws: Vec<(State, Vec<Term>)> =
        (0..if open.is_empty() { 1 } else { MAX_DRAWS }).map(draw).collect();
    draws.sort_by_key(|draw| draw.1.len());
    draws.truncate(draws.partition_point(|draw| draw.1.is_empty()).max(1));
    let annotate = |(state, broken): (State, Vec<Term>)| {
        let values = |variables: &mut dyn Iterator<Item = Term>| {
            scenario.names().listed(&variables.map(|at| (at, value_in(&state, at))).collect::<State>())
        };
        let chosen = (!given.is_empty() && !open.is_empty())
            .then(|| format!("chose {}", values(&mut open.iter().copied())));
        let explanations = broken.iter().map(|&part| {
            let (text, at) = (scenario.text(part), values(&mut part.free().iter()));
            format!("this state is outside the precondition, since {text} is false at {at}")
        });
        let unchecked = scenario
            .unchecked
            .iter()
            .map(|&part| format!("the premise {} was not checked", scenario.text(part)));
        let notes = chosen.into_iter().chain(explanations).chain(unchecked).collect();
        (state, notes)
    };
    draws.into_iter().map(annotate).collect()
}
