//! Gives each uninterpreted function a family of meanings, with variables as the coefficients.
//!
//! No program writes those variables, so each state picks one meaning for the whole claim.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::kernel::{Op, Sort, Term, fresh_like};
use crate::semantics::eval::without_frames;
use crate::semantics::value::{State, value_in};

#[derive(Clone, Debug, Default)]
pub struct Interpretation {
    /// The coefficients of each function, by its operator and the sorts of its arguments.
    functions: IndexMap<(Op, Vec<Sort>), Vec<Term>>,
    /// What each replaced term stood for.
    originals: FxHashMap<Term, Term>,
}

/// The powers of the arguments that a meaning is a sum of, after its constant.
fn features(args: &[Term]) -> Vec<Term> {
    let reals = args.iter().filter_map(|&arg| match arg.sort() {
        Sort::Real => Some(arg),
        Sort::Bool => Some(Term::new(Op::Indicator, &[arg])),
        Sort::Vec(_) => Some(arg.at(1)),
        _ => None,
    });
    reals.flat_map(|real| [real, real.binary(Op::Pow, Term::int(2))]).collect()
}

fn meaning(sort: Sort, constant: Term, terms: impl Iterator<Item = (Term, Term)>) -> Term {
    let sum = || terms.fold(constant, |sum, (coefficient, feature)| sum + coefficient * feature);
    match sort {
        Sort::Real => sum(),
        Sort::Bool => sum().binary(Op::Gt, Term::int(0)),
        _ => constant,
    }
}

impl Interpretation {
    /// The claim without uninterpreted functions or frames.
    pub fn of(claim: Term) -> (Interpretation, Term) {
        let mut interpretation = Interpretation::default();
        let plain = interpretation.interpret(claim, claim, &mut FxHashMap::default());
        (interpretation, plain)
    }

    fn interpret(&mut self, term: Term, claim: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let mut result = term.map_args(|arg| self.interpret(arg, claim, done));
        if let (Op::Fun(_, sort), args) = result.view() {
            let features = features(args);
            let coefficients = self.coefficients(result, features.len(), claim);
            result = meaning(sort, coefficients[0], coefficients[1..].iter().copied().zip(features));
            self.originals.insert(result, term);
        }
        result = without_frames(result).unwrap_or(result);
        done.insert(term, result);
        result
    }

    fn coefficients(&mut self, call: Term, features: usize, claim: Term) -> Vec<Term> {
        let key = (call.op(), call.args().iter().map(|arg| arg.sort()).collect());
        if let Some(known) = self.functions.get(&key) {
            return known.clone();
        }
        let mut fresh = Vec::new();
        for position in 0..=features {
            let sort = if position > 0 || call.sort() == Sort::Bool { Sort::Real } else { call.sort() };
            // Soundness: no binder of the claim may capture a coefficient.
            let is_taken = |name| {
                fresh.contains(&name) || self.is_coefficient(name) || claim.mentions(|part| part == name)
            };
            fresh.push(fresh_like(Term::var(call.op().name(), sort), is_taken));
        }
        self.functions.insert(key, fresh.clone());
        fresh
    }

    pub fn is_coefficient(&self, variable: Term) -> bool {
        self.functions.values().any(|coefficients| coefficients.contains(&variable))
    }

    /// The term as the user wrote it.
    pub fn original(&self, term: Term) -> Term {
        term.replace(&mut |part| self.originals.get(&part).copied())
    }

    /// Each function applied to parameters, with its meaning in this state.
    pub fn meanings(&self, state: &State) -> Vec<(Term, Term)> {
        let define = |((op, sorts), coefficients): (&(Op, Vec<Sort>), &Vec<Term>)| {
            let parameters: Vec<Term> =
                sorts.iter().zip(1..).map(|(&sort, at)| Term::var(&format!("a{at}"), sort)).collect();
            let call = Term::new(*op, &parameters);
            let value = |&coefficient: &Term| value_in(state, coefficient).to_term().unwrap_or(coefficient);
            let terms = coefficients[1..].iter().map(value).zip(features(&parameters));
            (call, meaning(call.sort(), value(&coefficients[0]), terms.filter(|term| term.0 != Term::int(0))))
        };
        self.functions.iter().map(define).collect()
    }
}
