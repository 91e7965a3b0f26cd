//! Lenses, and what is made of them: substitutions, directions and frames.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Elaborator;
use super::enumeration::{is_tagged, stored};
use super::scope::{Meaning, Role};
use crate::kernel::{Op, Sort, Term, frame};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Form, Node, Pair, Path, Span};

/// What is done to a lens.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Assign,
    /// It is given a derivative, so it is written with a prime.
    Evolve,
    /// It is substituted or framed, which a logical variable may be too.
    Mention,
}

/// A variable or a coordinate, and the term that it is given.
pub struct Update {
    /// Both are tagged if they are of an enumeration.
    pub lens: Term,
    pub value: Term,
    pub span: Span,
}

impl Elaborator<'_> {
    /// The variables and coordinates of a lens, which may be a tuple.
    pub fn lenses(&mut self, node: &Node, access: Access) -> Read<Vec<(Term, Span)>> {
        match &node.unbracketed().form {
            Form::Tuple(parts) => {
                Ok(parts.iter().map(|part| self.lenses(part, access)).collect::<Read<Vec<_>>>()?.concat())
            }
            _ => Ok(vec![(self.lens(node, access)?, node.span)]),
        }
    }

    fn lens(&mut self, node: &Node, access: Access) -> Read<Term> {
        match (&node.unbracketed().form, access) {
            (Form::Prime(lens), Access::Evolve) => self.lens(lens, Access::Assign),
            (Form::Name(_), Access::Evolve) => Err(self.error(node.span, "expected a prime, as in `x' = e`")),
            (Form::Name(path), _) => self.variable(*path, access),
            (Form::Index(whole, indices), _) => {
                let whole = self.lens(whole, access)?;
                self.indexed(whole, indices)
            }
            _ => Err(self.error(node.span, "expected a variable, a coordinate or a tuple of those")),
        }
    }

    fn variable(&mut self, path: Path, access: Access) -> Read<Term> {
        let what = match self.meaning(path)? {
            None => return self.free_variable(path),
            Some(Meaning::Term(variable, Role::Variable)) => return Ok(variable),
            Some(Meaning::Term(variable, Role::Logical)) if access == Access::Mention => return Ok(variable),
            Some(Meaning::Term(_, Role::Logical)) => "a logical variable",
            Some(Meaning::Term(_, Role::Constant)) => "a constant",
            Some(Meaning::Term(_, Role::Alias)) => "a parameter",
            Some(Meaning::Term(_, Role::Hint)) => "a hint's name",
            Some(Meaning::Member(_)) => "a value of an enumeration",
            Some(Meaning::Abbreviation(..)) => "an abbreviation",
        };
        let verb = if access == Access::Mention { "be substituted or framed" } else { "be changed" };
        Err(self.error(path.span, format!("`{}` is {what}, so it cannot {verb}", path.item)))
    }

    /// Pairs each variable or coordinate with its value. No two may overlap.
    pub fn updates<'n>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'n Node, &'n Node)>,
        access: Access,
    ) -> Read<Vec<Update>> {
        self.updates_with(pairs, access, Self::check)
    }

    /// The same, with another way to read each value.
    pub fn updates_with<'n>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'n Node, &'n Node)>,
        access: Access,
        read: fn(&mut Self, &Node, Sort) -> Read<Term>,
    ) -> Read<Vec<Update>> {
        let mut updates = Vec::new();
        for (lens, value) in pairs {
            self.pair_up(lens, value, access, read, &mut updates)?;
        }
        self.refuse_overlaps(updates.iter().map(|update| (update.lens, update.span)))?;
        Ok(updates)
    }

    fn pair_up(
        &mut self,
        target: &Node,
        value: &Node,
        access: Access,
        read: fn(&mut Self, &Node, Sort) -> Read<Term>,
        updates: &mut Vec<Update>,
    ) -> Read<()> {
        match (&target.unbracketed().form, &value.unbracketed().form) {
            (Form::Prime(tuple), _) if access == Access::Evolve && matches!(tuple.form, Form::Tuple(_)) => {
                self.pair_up(tuple, value, Access::Assign, read, updates)
            }
            (Form::Tuple(lenses), Form::Tuple(values)) if lenses.len() == values.len() => lenses
                .iter()
                .zip(values)
                .try_for_each(|(lens, value)| self.pair_up(lens, value, access, read, updates)),
            (Form::Tuple(lenses), _) => {
                Err(self.error(value.span, format!("expected a tuple of {} values", lenses.len())))
            }
            _ => {
                let lens = self.lens(target, access)?;
                updates.push(Update { lens, value: read(self, value, lens.sort())?, span: target.span });
                Ok(())
            }
        }
    }

    pub fn refuse_overlaps(&self, lenses: impl Iterator<Item = (Term, Span)>) -> Read<()> {
        let (mut whole, mut touched) = (FxHashSet::default(), FxHashSet::default());
        for (lens, span) in lenses {
            let lens = stored(lens);
            if touched.contains(&lens) || enclosing(lens).any(|outer| whole.contains(&outer)) {
                let name = variable_of(lens).op().name();
                return Err(self
                    .error(span, format!("this overlaps an earlier `{name}`; lenses must be independent")));
            }
            whole.insert(lens);
            touched.extend(enclosing(lens));
        }
        Ok(())
    }

    /// Bindings under which the coordinates that are not updated keep their values.
    pub fn substitution(&self, span: Span, updates: &[Update]) -> Read<Term> {
        self.gathered(span, updates, |variable| variable)
    }

    /// Bindings that are zero in the coordinates that are not updated.
    pub fn field(&self, span: Span, updates: &[Update]) -> Read<Term> {
        for update in updates {
            self.require_linear(update.span, update.lens)?;
        }
        self.gathered(span, updates, |variable| Term::zero(variable.sort()))
    }

    fn require_linear(&self, span: Span, term: Term) -> Read<()> {
        if term.sort().is_linear() {
            return Ok(());
        }
        Err(self.error(
            span,
            format!("only reals, vectors and matrices have derivatives, not {}", self.described(term.sort())),
        ))
    }

    fn gathered(&self, span: Span, updates: &[Update], base: impl Fn(Term) -> Term) -> Read<Term> {
        let mut values = IndexMap::<Term, Term>::new();
        for update in updates {
            let variable = variable_of(update.lens);
            let whole = values.entry(variable).or_insert_with(|| base(variable));
            *whole =
                self.bounded(update.span, frame::put(stored(update.lens), *whole, stored(update.value)))?;
        }
        self.bindings(span, values)
    }

    pub fn bindings(&self, span: Span, pairs: impl IntoIterator<Item = (Term, Term)>) -> Read<Term> {
        self.make(span, Op::Bindings, &pairs.into_iter().flat_map(<[Term; 2]>::from).collect::<Vec<_>>())
    }

    pub fn substituted(
        &mut self,
        span: Span,
        body: &Node,
        pairs: &[Pair],
        expected: Option<Sort>,
    ) -> Read<Term> {
        let body = self.value(body, expected)?;
        let updates = self.updates(sides(pairs), Access::Mention)?;
        self.make(span, Op::Subst, &[body, self.substitution(span, &updates)?])
    }

    pub fn derivative(
        &mut self,
        span: Span,
        direction: &[Pair],
        frame: Option<&Node>,
        body: &Node,
    ) -> Read<Term> {
        let updates = self.updates(sides(direction), Access::Mention)?;
        let field = match frame {
            None => self.field(span, &updates)?,
            Some(node) => {
                for update in updates.iter().filter(|update| is_tagged(update.lens)) {
                    self.require_linear(update.span, update.lens)?;
                }
                let direction = self.substitution(span, &updates)?;
                let frame = self.term(node, None)?;
                for variable in frame::variables(frame).unwrap_or_default() {
                    if self.enumerated.contains_key(&variable) {
                        return Err(self.error(node.span, "a value of an enumeration has no derivative"));
                    }
                    self.require_linear(node.span, variable)?;
                }
                self.bounded(node.span, frame::restrict(direction, frame))?
            }
        };
        let term = self.value(body, None)?;
        self.require_linear(body.span, term)?;
        self.make(span, Op::Deriv, &[field, term])
    }

    pub fn frame(&mut self, span: Span, nodes: &[Node]) -> Read<Term> {
        let mut lenses = Vec::new();
        for node in nodes {
            lenses.extend(self.lenses(node, Access::Mention)?.into_iter().map(|lens| stored(lens.0)));
        }
        self.make(span, Op::Frame, &lenses)
    }

    pub fn complement(&mut self, span: Span, node: &Node) -> Read<Term> {
        let Some(store) = self.store else {
            return Err(self.error(span, "`-{…}` needs a dataspace, which says what all the variables are"));
        };
        let args = [store, self.term(node, None)?];
        self.make(span, Op::FrameMinus, &args)
    }
}

pub fn sides(pairs: &[Pair]) -> impl Iterator<Item = (&Node, &Node)> {
    pairs.iter().map(|(lens, value)| (lens, value))
}

/// A lens, and then each one that it is part of.
fn enclosing(lens: Term) -> impl Iterator<Item = Term> {
    std::iter::successors(Some(stored(lens)), |lens| lens.args().first().copied())
}

pub fn variable_of(lens: Term) -> Term {
    enclosing(lens).last().unwrap_or(lens)
}
