//! The one substitution through which definitions are expanded. It knows every binder.
//!
//! A body is read once, with a [`parameter`] for each argument, and a [`Substitution`] puts the
//! arguments in. Whenever an argument would land under a binder of a variable that it reads, the
//! reader is asked, since what a use means there is for its language to say.
//!
//! A complemented frame lists the variables that it ranges over, so a body with one must be read
//! for the variables of the place of use.

use rustc_hash::FxHashMap;

use crate::kernel::{Definition, Exchange, Op, Pattern, Sort, Term, fresh_like};

/// What stands for an argument in a body. No text can name it.
pub fn parameter(index: usize, sort: Sort) -> Term {
    Term::var(&format!("#{index}"), sort)
}

/// Which [`parameter`] this is.
pub fn parameter_index(term: Term) -> Option<usize> {
    term.is_var().then(|| term.op().name().strip_prefix('#')?.parse().ok())?
}

/// Whether some [`parameter`] is still to be put in.
pub fn has_parameter(term: Term) -> bool {
    term.free().iter().any(|free| parameter_index(free).is_some())
}

/// The differential symbol of a variable.
pub fn prime_of(variable: Term) -> Term {
    Term::var(&format!("{}'", variable.op().name()), variable.sort())
}

/// The variable whose differential symbol this is.
pub fn unprimed(term: Term) -> Option<Term> {
    term.is_var().then(|| Some(Term::var(term.op().name().strip_suffix('\'')?, term.sort())))?
}

pub fn is_prime(term: Term) -> bool {
    term.is_var() && term.op().name().ends_with('\'')
}

/// How an operator gives a variable another value in one of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binder {
    /// A quantifier, or the time of an `evol` or a flow. If the reader lets this capture pass,
    /// the bound variable is renamed, which keeps the meaning.
    Logical,
    /// An assignment, an equation (which also sets its variable's prime), a substitution or a frame.
    Change,
    /// A derivative, or `old`: any variable may vary under it.
    Variation,
}

/// The argument for `parameter` reads `variable`, and the body binds that around the parameter.
/// If the two are equal, the body binds the parameter itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    pub parameter: Term,
    pub variable: Term,
    pub binder: Binder,
}

type Build<'a, E> = &'a dyn Fn(Op, &[Term]) -> Result<Term, E>;

/// Puts arguments for parameters, all at once.
pub struct Substitution<'a, E> {
    arguments: &'a [Term],
    build: Build<'a, E>,
    admit: &'a dyn Fn(Capture) -> Result<(), E>,
    done: FxHashMap<Term, Term>,
}

impl<'a, E> Substitution<'a, E> {
    /// `build` makes each operator whose operands change, as the reader would have made it from
    /// text. `admit` refuses a capture, or lets it pass.
    pub fn new(
        arguments: &'a [Term],
        build: Build<'a, E>,
        admit: &'a dyn Fn(Capture) -> Result<(), E>,
    ) -> Self {
        Self { arguments, build, admit, done: FxHashMap::default() }
    }

    pub fn apply(&mut self, term: Term) -> Result<Term, E> {
        if term.args().is_empty() {
            return Ok(self.argument(term).unwrap_or(term));
        }
        if let Some(&done) = self.done.get(&term) {
            return Ok(done);
        }
        let mut args = self.without_capture(term)?;
        for arg in &mut args {
            *arg = self.apply(*arg)?;
        }
        let result = if args == term.args() { term } else { (self.build)(term.op(), &args)? };
        self.done.insert(term, result);
        Ok(result)
    }

    fn argument(&self, term: Term) -> Option<Term> {
        self.arguments.get(parameter_index(term)?).copied()
    }

    /// The operands of `term`, once the reader has admitted each capture that it makes.
    fn without_capture(&mut self, term: Term) -> Result<Vec<Term>, E> {
        let mut args = term.args().to_vec();
        let mut must_rename = false;
        for (operand, binder, binds) in scopes(term) {
            for parameter in operand.free().iter() {
                let Some(argument) = self.argument(parameter) else { continue };
                let itself = (binder != Binder::Variation).then_some(parameter);
                // An argument may hold the parameters of an outer body, which this one cannot bind.
                let read = argument.free().iter();
                let read = read.filter(|&it| binder == Binder::Variation || parameter_index(it).is_none());
                for variable in itself.into_iter().chain(read).filter(|&variable| binds.covers(variable)) {
                    (self.admit)(Capture { parameter, variable, binder })?;
                    must_rename |= binder == Binder::Logical && Some(variable) != itself;
                }
            }
        }
        if must_rename {
            let (bound, scope) = if term.op() == Op::Flow { (args[1], 1..) } else { (args[0], 0..) };
            let is_taken = |name| args.iter().chain(self.arguments).any(|part| part.free().contains(name));
            let pair = (bound, fresh_like(bound, is_taken));
            let mut exchange = Exchange::new(&[pair]);
            args[scope].iter_mut().for_each(|arg| *arg = exchange.apply(*arg));
        }
        Ok(args)
    }
}

/// A use of a rule file's `define`, or nothing if the arguments do not fit.
///
/// Such a body has no variables of its own, so it binds only those that the use names, and to do so
/// in another argument is its purpose, as in `(forall ?x ?p)`. The exception is a quantified variable
/// that the body itself reads, as in `(exists ?y (> ?y ?a))`: it may not capture a value.
pub fn defined(function: &Definition, args: &[Term]) -> Result<Option<Term>, String> {
    let Some(body) = function.expand(args) else { return Ok(None) };
    let mut captured = None;
    function.body.walk(&mut |part| {
        if let Pattern::Node(Op::Forall | Op::Exists, operands) = part
            && let [Pattern::Hole(bound), scope] = &operands[..]
        {
            let mut holes = Vec::new();
            scope.walk(&mut |part| {
                holes.extend(if let Pattern::Hole(hole) = part { Some(*hole) } else { None })
            });
            let is_captured = |hole: &&usize| {
                *hole != bound
                    && args[**hole].sort() != Sort::Bool
                    && args[**hole].free().contains(args[*bound])
            };
            let hole = holes.iter().find(is_captured).filter(|_| holes.contains(bound));
            captured = captured.or(hole.map(|&hole| (function.parameters[hole].0, args[*bound])));
        }
    });
    captured.map_or(Ok(Some(body)), |(parameter, variable)| {
        let (parameter, variable) = (parameter.as_str(), variable.op().name());
        Err(format!(
            "the argument for `?{parameter}` reads `{variable}`, which this definition quantifies; rename one"
        ))
    })
}

/// Whether a program or bindings may change a variable. An equation also sets its variable's prime.
pub fn changes(change: Term, variable: Term) -> bool {
    let evolves = |plain| {
        change.written().contains(plain)
            && change.mentions(|part| part.op() == Op::Ode && part.written().contains(plain))
    };
    change.written().contains(variable) || unprimed(variable).is_some_and(evolves)
}

/// The variables that a binder binds.
#[derive(Clone, Copy)]
enum Bound {
    /// Those of a frame, or a single one.
    Listed(Term),
    /// Those that a program or bindings may change.
    ChangedBy(Term),
    All,
}

impl Bound {
    fn covers(self, variable: Term) -> bool {
        match self {
            Bound::Listed(list) => list.free().contains(variable),
            Bound::ChangedBy(change) => changes(change, variable),
            Bound::All => true,
        }
    }
}

/// The operands of `term` that are not evaluated in its own state, with what differs there.
fn scopes(term: Term) -> Vec<(Term, Binder, Bound)> {
    let logical = |operand, bound| (operand, Binder::Logical, Bound::Listed(bound));
    let changed = |operand, change| (operand, Binder::Change, Bound::ChangedBy(change));
    match term.view() {
        (Op::Forall | Op::Exists, &[bound, body]) => vec![logical(body, bound), logical(bound, bound)],
        (Op::Wlp | Op::Win | Op::Seq, &[first, then]) | (Op::Subst, &[then, first]) => {
            vec![changed(then, first)]
        }
        (Op::Loop | Op::Ode, parts) => parts.iter().map(|&part| changed(part, term)).collect(),
        (Op::Evol, &[time, flow, guard]) => {
            vec![logical(flow, time), logical(guard, time), changed(guard, flow)]
        }
        (Op::Flow, &[field, time, flow]) => vec![logical(flow, time), changed(field, field)],
        (Op::Unrest, &[frame, value]) => vec![(value, Binder::Change, Bound::Listed(frame))],
        (Op::Deriv, &[_, value]) | (Op::Old, &[value]) => vec![(value, Binder::Variation, Bound::All)],
        // These bind nothing in an operand, but may have a parameter where a variable belongs.
        (Op::Bindings, _) => term.pairs().map(|(target, _)| changed(target, term)).collect(),
        (Op::Any, &[target]) => vec![changed(target, term)],
        _ => Vec::new(),
    }
}
