//! Short ways to say that a centre is stable, or attracts. Each is written out as a plain formula.
//!
//! Soundness: the names that they bind occur nowhere in their arguments, and the start ranges over every
//! variable that is measured or changed, so that no radius can depend on one of those.

use indexmap::IndexSet;

use super::Elaborator;
use super::lens::{Access, Update, variable_of};
use crate::kernel::{Op, Sort, Symbol, Term, fresh_like};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Form, Node, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Stable,
    Attractive,
    GloballyAttractive,
    Settles,
}

/// An item or a rule file may take these names freely.
pub const PROPERTIES: [(&str, Property); 4] = [
    ("stable", Property::Stable),
    ("attractive", Property::Attractive),
    ("globally_attractive", Property::GloballyAttractive),
    ("settles", Property::Settles),
];

impl Elaborator<'_> {
    /// `name(X, lens = centre, …)`
    pub fn stability(
        &mut self,
        span: Span,
        (name, property): (&str, Property),
        nodes: &[Node],
    ) -> Read<Term> {
        let [system, centre @ ..] = nodes else { return Err(self.lacks_centre(span, name)) };
        let program = self.check(system, Sort::Program)?;
        if program.sort() != Sort::Program {
            return Err(self.mismatch(system.span, "a program", program.sort()));
        }
        // The time goes on from the diamond to the box, so its clock is set only once.
        let (reset, equation) = match program.view() {
            (Op::Seq, &[reset, rest])
                if reset.op() == Op::Assign && reset.written().contains(self.clock()) =>
            {
                (Some(reset), rest)
            }
            _ => (None, program),
        };
        let is_equation = equation.op() == Op::Ode || self.outlining.is_marking;
        if matches!(property, Property::Attractive | Property::GloballyAttractive) && !is_equation {
            let message = format!(
                "`{name}` takes one differential equation that runs forwards; `settles` takes other programs"
            );
            return Err(self.error(system.span, message));
        }
        let centre = self.centre(span, name, program, centre)?;
        let size = self.squared_distance(span, &centre)?;
        let measured = centre.iter().map(|update| variable_of(update.lens));
        let changed = program.written().iter().filter(|&variable| variable != self.clock());
        let variables: IndexSet<Term> = measured.chain(changed).collect();
        let anywhere: Vec<Term> = variables.iter().map(|&variable| Term::new(Op::Any, &[variable])).collect();

        let [eps, del, wait] = ["eps", "del", "T"].map(|name| self.apart_from(name, &[program, size]));
        let make = |op: Op, a: Term, b: Term| self.make(span, op, &[a, b]);
        let within = |radius: Term| make(Op::Lt, size, radius.binary(Op::Pow, Term::int(2)));
        let is_positive = |bound: Term| bound.binary(Op::Gt, Term::int(0));
        let every =
            |bound: Term, body: Term| make(Op::Forall, bound, make(Op::Implies, is_positive(bound), body)?);
        let some =
            |bound: Term, body: Term| make(Op::Exists, bound, make(Op::And, is_positive(bound), body)?);
        let from_anywhere = |body: Term| make(Op::Wlp, self.chained(span, Op::Seq, &anywhere)?, body);
        let from_near = |body: Term| from_anywhere(make(Op::Implies, within(del)?, body)?);
        let stays = |program: Term| make(Op::Wlp, program, within(eps)?);
        let converges = || {
            let never = make(Op::Wlp, equation, self.make(span, Op::Not, &[stays(equation)?])?)?;
            let claim = every(eps, self.make(span, Op::Not, &[never])?)?;
            reset.map_or(Ok(claim), |reset| make(Op::Wlp, reset, claim))
        };
        match property {
            Property::Stable => every(eps, some(del, from_near(stays(program)?)?)?),
            Property::Attractive => some(del, from_near(converges()?)?),
            Property::GloballyAttractive => from_anywhere(converges()?),
            Property::Settles => {
                // No text can name it.
                let clock = Term::real("tau.spent");
                let reset = Term::new(Op::Assign, &[Term::bindings([(clock, Term::int(0))])]);
                let timed = make(Op::Seq, reset, self.clocked(system.span, program, clock)?)?;
                let late = make(Op::Implies, clock.binary(Op::Ge, wait), within(eps)?)?;
                every(eps, every(del, some(wait, from_near(make(Op::Wlp, timed, late)?)?)?)?)
            }
        }
    }

    fn lacks_centre(&self, span: Span, name: &str) -> crate::syntax::Diagnostic {
        self.error(span, format!("`{name}` takes a program and its centre, as in `{name}(X, x = 0, y = 1)`"))
    }

    /// Lenses that do not overlap, each with a value that stays the same.
    fn centre(&mut self, span: Span, name: &str, program: Term, nodes: &[Node]) -> Read<Vec<Update>> {
        let mut pairs = Vec::new();
        for node in nodes {
            match &node.unbracketed().form {
                Form::Chain(lens, rest) if matches!(rest[..], [(Op::Eq, _)]) => {
                    pairs.push((&**lens, &rest[0].1))
                }
                _ => return Err(self.lacks_centre(node.span, name)),
            }
        }
        let centre = self.updates(pairs, Access::Assign)?;
        let is_measured = |variable: Term| centre.iter().any(|update| variable_of(update.lens) == variable);
        for Update { lens, value, span } in &centre {
            if !matches!(lens.sort(), Sort::Real | Sort::Vec(_)) || super::enumeration::is_tagged(*lens) {
                return Err(self.mismatch(*span, "`real` or a vector", lens.sort()));
            }
            if let Some(read) =
                value.free().iter().find(|&it| program.written().contains(it) || is_measured(it))
            {
                let message =
                    format!("the centre must stay where it is, so it cannot read `{}`", read.op().name());
                return Err(self.error(*span, message));
            }
        }
        if centre.is_empty() { Err(self.lacks_centre(span, name)) } else { Ok(centre) }
    }

    fn squared_distance(&self, span: Span, centre: &[Update]) -> Read<Term> {
        let square = |&Update { lens, value, .. }: &Update| {
            let offset = if value == Term::zero(lens.sort()) {
                lens
            } else {
                self.make(span, Op::Sub, &[lens, value])?
            };
            match lens.sort() {
                Sort::Real => self.make(span, Op::Pow, &[offset, Term::int(2)]),
                _ => self.make(span, Op::Dot, &[offset, offset]),
            }
        };
        self.chained(span, Op::Add, &centre.iter().map(square).collect::<Read<Vec<Term>>>()?)
    }

    /// A real variable that is in no scope, and nowhere in these terms.
    fn apart_from(&self, name: &str, terms: &[Term]) -> Term {
        let occurs = |variable: Term| {
            terms
                .iter()
                .any(|term| term.mentions(|part| part.is_var() && part.op().name() == variable.op().name()))
        };
        let wanted = self.unused(Symbol::new(name), Sort::Real);
        if occurs(wanted) { fresh_like(wanted, |it| self.is_taken(it) || occurs(it)) } else { wanted }
    }

    /// The program with the clock running during each of its equations.
    fn clocked(&self, span: Span, program: Term, clock: Term) -> Read<Term> {
        let mut has_flow = false;
        let timed = program.replace(&mut |part| match part.as_ode() {
            Some(ode) => {
                let field = Term::bindings(ode.field.pairs().chain([(clock, Term::int(1))]));
                Some(field.binary(Op::Ode, ode.guard))
            }
            None => {
                has_flow |= part.op() == Op::Evol;
                (!matches!(part.op(), Op::Seq | Op::Choice | Op::Loop | Op::If)
                    || part.sort() != Sort::Program)
                    .then_some(part)
            }
        });
        if has_flow || timed == program {
            return Err(self.error(
                span,
                "`settles` counts the time in differential equations, so it needs some, and no `evol`",
            ));
        }
        self.bounded(span, Some(timed))
    }
}
