//! Gives each node its term. The sort that the context expects settles what `0` and `empty` are.

use super::enumeration::{is_tagged, stored};
use super::scope::Meaning;
use super::{Elaborator, algebra_budget};
use crate::kernel::{Exhausted, Op, Rational, Sort, Symbol, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Form, Name, Node, Path, Range, Span};

impl Elaborator<'_> {
    /// The term of a node that must have this sort.
    pub fn check(&mut self, node: &Node, sort: Sort) -> Read<Term> {
        let term = self.term(node, Some(sort))?;
        self.conform(node.span, term, sort)
    }

    pub fn conform(&self, span: Span, term: Term, sort: Sort) -> Read<Term> {
        match term.sort() {
            found if found == sort => Ok(term),
            Sort::Program | Sort::Game if matches!(sort, Sort::Program | Sort::Game) => Ok(term),
            _ if sort.is_linear() && is_zero(term) => Ok(Term::zero(sort)),
            found => Err(self.mismatch(span, &self.described(sort), found)),
        }
    }

    /// The term of a node that is no program.
    pub fn value(&mut self, node: &Node, expected: Option<Sort>) -> Read<Term> {
        let term = self.term(node, expected)?;
        if term.sort().is_value() {
            Ok(term)
        } else {
            Err(self.mismatch(node.span, "an expression", term.sort()))
        }
    }

    /// The terms of nodes that must share a sort. One that has a sort of its own decides.
    pub fn alike(&mut self, nodes: &[&Node], expected: Option<Sort>) -> Read<Vec<Term>> {
        let leader = nodes.iter().position(|node| !is_pliable(node)).unwrap_or(0);
        let led = self.term(nodes[leader], expected)?;
        let mut sort = led.sort();
        let mut terms = Vec::with_capacity(nodes.len());
        for (position, node) in nodes.iter().enumerate() {
            terms.push(if position == leader { led } else { self.term(node, Some(sort))? });
        }
        // A name may stand for 0 too.
        if is_zero(led) {
            sort = terms.iter().find(|&&term| !is_zero(term)).map_or(sort, |term| term.sort());
        }
        nodes.iter().zip(terms).map(|(node, term)| self.conform(node.span, term, sort)).collect()
    }

    /// The term of a node. `expected` is only advice.
    pub fn term(&mut self, node: &Node, expected: Option<Sort>) -> Read<Term> {
        if expected == Some(Sort::Program) {
            self.refuse_equation(node)?;
        }
        let term = self.descend(node.span, |this| this.form(node, expected))?;
        if is_tagged(term) && !matches!(term.op(), Op::Fun(..)) {
            return Err(
                self.error(node.span, format!("expected {}, found a set", self.described(term.sort())))
            );
        }
        if matches!(term.sort(), Sort::Program | Sort::Game)
            && !matches!(node.form, Form::Bracket(_) | Form::Name(_) | Form::Call(..))
        {
            self.note_place(term, node.span);
        }
        Ok(term)
    }

    fn form(&mut self, node: &Node, expected: Option<Sort>) -> Read<Term> {
        let span = node.span;
        match &node.form {
            Form::Literal(term) => Ok(match expected {
                Some(sort) if sort.is_linear() && is_zero(*term) => Term::zero(sort),
                _ => *term,
            }),
            Form::Tau => self.scope.local(Symbol::new("tau")).map(|local| local.0).ok_or_else(|| {
                self.error(span, "`tau` is the time of an evolution or a flow, and means nothing outside one")
            }),
            Form::Infinity => Err(self.error(span, "`inf` can only be an end of an interval, after `on`")),
            Form::Prime(_) => {
                Err(self.error(span, "a prime can only stand on the left of a differential equation"))
            }
            Form::Tuple(_) => Err(self.error(span, "a tuple can only give values to a tuple of variables")),
            Form::Name(path) => self.named(span, *path, None, expected),
            Form::Call(path, arguments) => self.named(span, *path, Some(arguments), expected),
            Form::Bracket(inner) => self.term(inner, expected),
            Form::Ascription(inner, written) => self.sort(*written).and_then(|sort| self.check(inner, sort)),
            Form::Vector(parts) => self.vector(span, parts, expected),
            Form::Apply(op, operands) => self.applied(span, *op, operands, expected),
            Form::Chain(first, rest) => self.chain(span, first, rest, expected),
            Form::Quantified(op, binders, body) => {
                self.locally(|this| this.quantified(span, *op, binders, body))
            }
            Form::Index(whole, indices) => {
                let whole = self.value(whole, None)?;
                self.indexed(whole, indices)
            }
            Form::Subst(body, pairs) => self.substituted(span, body, pairs, expected),
            Form::Deriv { direction, frame, body } => {
                self.derivative(span, direction, frame.as_deref(), body)
            }
            Form::Frame(lenses) => self.frame(span, lenses),
            Form::Complement(frame) => self.complement(span, frame),
            Form::Triple(parts) => self.triple(span, parts),
            Form::HasFlow { system, flow, time } => self.has_flow(span, system, flow, *time),
            Form::Assign(target, value) => self.assignment(span, target, value),
            Form::Any(target, pick) => self.havoc(span, target, pick.as_deref()),
            Form::Step(_) => self.sequence(span, &[node]),
            Form::Loop(parts) => self.repetition(span, parts),
            Form::Ode(ode) => self.ode(span, ode),
            Form::Evol { flow, guard, time } => self.evol(span, flow, guard.as_deref(), *time),
        }
    }

    fn named(
        &mut self,
        span: Span,
        path: Path,
        arguments: Option<&[Node]>,
        expected: Option<Sort>,
    ) -> Read<Term> {
        match (self.meaning(path)?, arguments) {
            (Some(Meaning::Term(term, _)), None) => Ok(term),
            (Some(Meaning::Member(space)), None) => self.member(&space, path, expected),
            (Some(Meaning::Abbreviation(space, index)), _) => {
                let arguments = self.arguments(span, &space, index, arguments.unwrap_or_default())?;
                self.through(path, |this| this.expand(span, &space, index, arguments))
            }
            (meaning, Some(arguments)) => match self.call(span, path, arguments, expected)? {
                Some(term) => Ok(term),
                None if meaning.is_some() => {
                    Err(self.error(span, format!("`{}` is not a function", path.item)))
                }
                None => Err(self.undeclared(path, &self.function_names())),
            },
            (None, None) => {
                self.built_in_constant(path, expected)?.map_or_else(|| self.free_variable(path), Ok)
            }
        }
    }

    fn vector(&mut self, span: Span, parts: &[Node], expected: Option<Sort>) -> Read<Term> {
        if parts.is_empty() {
            return Err(self.error(span, "a vector needs a coordinate; the empty list or set is `empty`"));
        }
        let part = expected.and_then(Sort::coordinates).map(|coordinates| coordinates.1);
        let terms = self.alike(&parts.iter().collect::<Vec<_>>(), part)?;
        match terms[0].sort() {
            Sort::Real | Sort::Vec(_) => self.make(span, Op::Vector, &terms),
            other => Err(self.mismatch(parts[0].span, "`real` or a row of reals", other)),
        }
    }

    fn quantified(&mut self, span: Span, op: Op, binders: &[(Name, Range)], body: &Node) -> Read<Term> {
        let mut bound = Vec::new();
        for (name, range) in binders {
            bound.push(match range {
                Range::Type(written) => (self.sort(*written).map(|sort| self.bind(*name, sort))?, None),
                Range::Members(node) => {
                    let (collection, element) = self.collection(node)?;
                    // Outside a dataspace, the collection may read a free variable of the same name.
                    let variable = self.bind_apart_from(*name, element, collection);
                    (variable, Some(self.make(node.span, Op::In, &[variable, collection])?))
                }
            });
        }
        self.notes.binders.extend(binders.iter().zip(&bound).map(|(binder, bound)| (binder.0.text, bound.0)));
        let connective = if op == Op::Forall { Op::Implies } else { Op::And };
        bound.iter().rev().try_fold(self.check(body, Sort::Bool)?, |body, &(variable, membership)| {
            let body = membership.map_or(Ok(body), |member| self.make(span, connective, &[member, body]))?;
            self.make(span, op, &[stored(variable), body])
        })
    }

    /// A list or set, and the sort of its members.
    pub fn collection(&mut self, node: &Node) -> Read<(Term, Sort)> {
        let collection = self.value(node, None)?;
        match collection.sort() {
            Sort::List(element) | Sort::Set(element) if !is_tagged(collection) => Ok((collection, *element)),
            other => Err(self.mismatch(node.span, "a list or a set", other)),
        }
    }

    pub fn indexed(&mut self, whole: Term, indices: &[Node]) -> Read<Term> {
        indices.iter().try_fold(whole, |whole, node| {
            let (index, _) = self.index(whole.sort(), node)?;
            self.make(node.span, Op::At, &[whole, index])
        })
    }

    /// An index into a value of sort `whole`, as a numeral, and the sort that is found there.
    pub fn index(&mut self, whole: Sort, node: &Node) -> Read<(Term, Sort)> {
        let Some((count, part)) = whole.coordinates() else {
            return Err(self.error(node.span, format!("{} has no coordinates", self.described(whole))));
        };
        let written = self.check(node, Sort::Real)?;
        let index = self.constant(written).ok().flatten().map(|value| Term::num(&value));
        match index.and_then(Term::as_integer) {
            Some(index) if (1..=count.into()).contains(&index) => Ok((Term::int(index), part)),
            Some(index) => {
                Err(self
                    .error(node.span, format!("index {index} is out of range: `{whole}` has 1 to {count}")))
            }
            None => Err(self.error(node.span, format!("an index must be a whole number from 1 to {count}"))),
        }
    }

    /// The value of a real term that is arithmetic on numerals.
    pub fn constant(&mut self, term: Term) -> Result<Option<Rational>, Exhausted> {
        match term.as_num() {
            Some(value) => Ok(Some(value.clone())),
            None if term.free().is_empty() => Ok(self.ring.poly(term, &algebra_budget())?.as_constant()),
            None => Ok(None),
        }
    }
}

fn is_zero(term: Term) -> bool {
    term.as_num().is_some_and(Rational::is_zero)
}

/// Whether the node would rather take its sort from its context.
pub fn is_pliable(node: &Node) -> bool {
    match &node.form {
        Form::Literal(term) => is_zero(*term),
        Form::Name(path) => path.item.as_str() == "empty",
        Form::Bracket(inner) => is_pliable(inner),
        Form::Vector(parts) | Form::Apply(Op::Neg, parts) => parts.iter().all(is_pliable),
        Form::Apply(Op::If, parts) => parts[1..].iter().all(is_pliable),
        Form::Call(path, parts) => {
            matches!(path.item.as_str(), "cons" | "insert" | "tail") && parts.iter().all(is_pliable)
        }
        _ => false,
    }
}
