//! Values that a user gives constants from outside a model, as in `--set 'b=4,T=0.1'`.

use std::sync::Arc;

use super::tree::{Node, Path};
use super::{Read, elaborate, parser};
use crate::kernel::{Definition, Op, Symbol, Term};
use crate::syntax::model::Given;
use crate::syntax::{Lemma, Source};

#[derive(Default)]
pub struct Values(Vec<Value>);

/// `name = expression`. The expression is read as if the constant were declared with it.
pub struct Value {
    pub source: Arc<Source>,
    path: Path,
    pub node: Node,
}

impl Value {
    pub fn given(&self) -> Given {
        let name =
            self.path.space.map_or_else(String::new, |space| format!("{space}.")) + self.path.item.as_str();
        Given { name, value: self.node.span.place(&self.source).text().into() }
    }
}

impl Values {
    /// Adds all the values of a text, or none.
    pub fn add(&mut self, source: &Arc<Source>) -> Read<()> {
        let added = parser::values(source)?;
        for (position, (path, _)) in added.iter().enumerate() {
            let mut earlier =
                self.0.iter().map(|value| value.path).chain(added[..position].iter().map(|it| it.0));
            if earlier.any(|other| (other.space, other.item) == (path.space, path.item)) {
                return Err(path.span.error(source, format!("`{}` already has a value", path.item)));
            }
        }
        self.0.extend(added.into_iter().map(|(path, node)| Value { source: source.clone(), path, node }));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value for a constant that this dataspace declares. `space.name` goes before `name`.
    pub(super) fn of(&self, space: Symbol, name: Symbol) -> Option<&Value> {
        let written =
            |space| self.0.iter().find(|value| (value.path.space, value.path.item) == (space, name));
        written(Some(space)).or_else(|| written(None))
    }

    /// A value that no lemma takes is a slip, which must not pass in silence.
    pub fn refuse_idle<'a>(&self, lemmas: impl Iterator<Item = &'a Lemma> + Clone) -> Read<()> {
        let is_taken = |given: Given| lemmas.clone().any(|lemma| lemma.given.contains(&given));
        self.0.iter().find(|value| !is_taken(value.given())).map_or(Ok(()), |idle| {
            let message = format!("no lemma has a constant `{}`", idle.given().name);
            Err(idle.path.span.error(&idle.source, message))
        })
    }

    /// Makes an archive's entry assume the values of the symbols that it leaves open and never changes.
    pub fn assume_in(&self, lemma: &mut Lemma, functions: &[Definition]) -> Read<()> {
        for value in self.0.iter().filter(|value| value.path.space.is_none()) {
            let constant = Term::real(value.path.item.as_str());
            let is_changed =
                |part: Term| matches!(part.op(), Op::Bindings | Op::Any) && part.written().contains(constant);
            if !lemma.statement.free().contains(constant) || lemma.statement.mentions(is_changed) {
                continue;
            }
            let term = elaborate::expression(&value.source, &value.node, &[], functions)?;
            let equation = Term::try_new(Op::Eq, &[constant, term]).ok().filter(|_| term.free().is_empty());
            let equation =
                equation.ok_or_else(|| value.node.span.error(&value.source, "expected a number"))?;
            lemma.assumptions = Term::all([lemma.assumptions, equation]);
            lemma.given.push(value.given());
        }
        Ok(())
    }
}
