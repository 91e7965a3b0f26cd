//! Programs and their hints.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Elaborated, Elaborator};
use crate::kernel::{Op, Term};
use crate::syntax::Hint;
use crate::syntax::expand::{is_prime, prime_of, unprimed};
use crate::syntax::kyx::lexer::Span;
use crate::syntax::kyx::tree::{Action, Equation, Expression, Form, Program};

/// Longer sequences and choices are grouped evenly, to keep terms shallow.
const LONGEST_CHAIN: usize = 8;

pub const PRIME_IN_EQUATION: &str = "the right side of a differential equation cannot hold a prime";

impl<'a> Elaborator<'a> {
    pub(super) fn program(&mut self, program: &'a Program<'a>) -> Elaborated {
        let term = self.descend(program.span, |this| this.action(program))?;
        if !matches!(program.action, Action::Named(_)) {
            self.found.places.push((term, self.place(program.span)));
        }
        Ok(term)
    }

    fn action(&mut self, program: &'a Program<'a>) -> Elaborated {
        let span = program.span;
        match &program.action {
            Action::Named(name) => self.expand_program(*name),
            Action::Assign { target, primed, value } => {
                let variable = self.target(*target)?;
                let variable = if *primed { self.prime(variable) } else { variable };
                match value {
                    Some(value) => {
                        self.term(value).and_then(|value| self.assignment(span, &[variable, value]))
                    }
                    None => self.build(span, Op::Any, &[variable]),
                }
            }
            Action::Test(condition) => {
                self.formula(condition).and_then(|test| self.build(span, Op::Test, &[test]))
            }
            Action::Ode { equations, domain, hints } => self.ode(span, equations, domain.as_ref(), hints),
            Action::Loop { body, hints } => {
                let mark = self.exposures.len();
                let body = self.program(body)?;
                self.forbid_change(mark, body)?;
                let repeated = self.build(span, Op::Loop, &[body])?;
                self.hints(repeated, hints);
                Ok(repeated)
            }
            Action::If { condition, then, otherwise } => {
                let (condition, then) = (self.formula(condition)?, self.program(then)?);
                let otherwise = otherwise.as_ref().map(|otherwise| self.program(otherwise)).transpose()?;
                self.build(span, Op::If, &[condition, then, otherwise.unwrap_or(Term::new(Op::Skip, &[]))])
            }
            Action::Sequence(statements) => self.sequence(span, statements),
            Action::Choice(branches) => {
                let parts =
                    branches.iter().map(|branch| self.program(branch)).collect::<Elaborated<Vec<_>>>()?;
                self.join(span, Op::Choice, &parts, LONGEST_CHAIN)
            }
            Action::Dual(game) => self.program(game).and_then(|game| self.build(span, Op::Dual, &[game])),
        }
    }

    fn assignment(&self, span: Span, pairs: &[Term]) -> Elaborated {
        self.build(span, Op::Assign, &[self.build(span, Op::Bindings, pairs)?])
    }

    fn sequence(&mut self, span: Span, statements: &'a [Program<'a>]) -> Elaborated {
        let mut parts: Vec<Term> = Vec::with_capacity(statements.len());
        let (mut written, mut counted) = (FxHashSet::default(), 0);
        for statement in statements {
            let mark = self.exposures.len();
            let part = self.program(statement)?;
            if self.exposures.len() > mark {
                written.extend(parts[counted..].iter().flat_map(|earlier| earlier.written().iter()));
                counted = parts.len();
                // An equation is followed by an assignment to each of its primes that is read.
                self.forbid_capture(mark, "is changed here", |variable| written.contains(&variable))?;
            }
            parts.push(part);
        }
        self.join(span, Op::Seq, &parts, LONGEST_CHAIN)
    }

    /// The evolution, and then the assignment to those differential symbols that are read.
    fn ode(
        &mut self,
        span: Span,
        equations: &'a [Equation<'a>],
        domain: Option<&'a Expression<'a>>,
        hints: &'a [Expression<'a>],
    ) -> Elaborated {
        let mark = self.exposures.len();
        let field = self.field(span, equations)?;
        let domain = domain.map_or(Ok(Term::truth(true)), |domain| self.domain(field, domain))?;
        let ode = self.build(span, Op::Ode, &[field, domain])?;
        self.forbid_change(mark, ode)?;
        self.hints(ode, hints);
        if self.primes.is_empty() {
            return Ok(ode);
        }
        let read = rates(field).filter(|pair| self.primes.contains(&pair.0));
        let read: Vec<Term> = read.flat_map(<[Term; 2]>::from).collect();
        if read.is_empty() {
            return Ok(ode);
        }
        self.found.places.push((ode, self.place(span)));
        self.build(span, Op::Seq, &[ode, self.assignment(span, &read)?])
    }

    fn field(&mut self, span: Span, equations: &'a [Equation<'a>]) -> Elaborated {
        let mut field = IndexMap::with_capacity_and_hasher(equations.len(), rustc_hash::FxBuildHasher);
        for Equation { variable, rate } in equations {
            let (target, value) = (self.target(*variable)?, self.term(rate)?);
            if self.met_prime && value.mentions(is_prime) {
                return Err(self.error(rate.span, PRIME_IN_EQUATION));
            }
            if field.insert(target, value).is_some() {
                return Err(self.error(variable.span, format!("`{}` has two equations", variable.text)));
            }
        }
        let pairs: Vec<Term> = field.into_iter().flat_map(<[Term; 2]>::from).collect();
        self.build(span, Op::Bindings, &pairs)
    }

    /// A domain sees `x' = e` from time 0.
    fn domain(&mut self, field: Term, written: &'a Expression<'a>) -> Elaborated {
        let domain = self.formula(written)?;
        if !self.met_prime {
            return Ok(domain);
        }
        let read = rates(field).filter(|pair| domain.free().contains(pair.0));
        let read =
            self.build(written.span, Op::Bindings, &read.flat_map(<[Term; 2]>::from).collect::<Vec<_>>())?;
        if domain.free().iter().any(|free| is_prime(free) && read.look_up(free).is_none()) {
            self.warn(
                written.span,
                "this prime is part of the domain; a comma, not `&`, separates equations",
            );
        }
        let binds = domain.mentions(|part| !part.is_var() && !part.is_pointwise());
        if read.args().is_empty() {
            Ok(domain)
        } else if binds || domain.depth() + read.depth() > crate::kernel::MAX_DEPTH {
            self.build(written.span, Op::Subst, &[domain, read])
        } else {
            Ok(domain.replace(&mut |part| read.look_up(part)))
        }
    }

    fn hints(&mut self, program: Term, hints: &'a [Expression<'a>]) {
        let (was_in_hint, mark) = (std::mem::replace(&mut self.in_hint, true), self.exposures.len());
        for written in hints {
            match self.hint(program, written) {
                Ok(hint) => self.found.hints.push(hint),
                Err(error) => self.warn(written.span, format!("this hint is ignored: {}", error.message)),
            }
        }
        self.exposures.truncate(mark);
        self.in_hint = was_in_hint;
    }

    fn hint(&mut self, program: Term, written: &'a Expression<'a>) -> Elaborated<Hint> {
        let (mut formula, mut selector) = (self.formula(written)?, None);
        if let (Op::Ode, Op::Implies, Form::Connective(..)) = (program.op(), formula.op(), &written.form)
            && let (Op::Eq, &[prime, rate]) = formula.arg(0).view()
            && let Some(variable) = unprimed(prime)
        {
            selector = Some((variable, rate));
            formula = formula.arg(1);
        }
        Ok(Hint { program, formula, selector, place: self.place(written.span) })
    }
}

/// The differential symbols of a field's variables, with their right sides.
fn rates(field: Term) -> impl Iterator<Item = (Term, Term)> {
    field.pairs().map(|(variable, rate)| (prime_of(variable), rate))
}
