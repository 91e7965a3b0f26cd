//! The built-in functions, and those that rule files define. A declared name hides them, with a warning.

use std::sync::Arc;

use super::Elaborator;
use super::enumeration::is_tagged;
use super::expression::is_pliable;
use super::scope::Reading;
use super::stability::PROPERTIES;
use crate::kernel::{Definition, Op, Sort, Term};
use crate::syntax::game;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::{Item, Space};
use crate::syntax::hyb::tree::{Node, Path, Span};
use crate::syntax::{Diagnostic, expand};

/// Operators that are called by their own names, and how many arguments each takes.
#[rustfmt::skip]
const FUNCTIONS: &[(Op, usize)] = &[
    (Op::Abs, 1), (Op::Min, 2), (Op::Max, 2), (Op::Sqrt, 1), (Op::Exp, 1), (Op::Ln, 1), (Op::Sin, 1), (Op::Cos, 1),
    (Op::Arccos, 1), (Op::Arctan, 1), (Op::Indicator, 1), (Op::Dot, 2), (Op::Norm, 1), (Op::Transpose, 1),
    (Op::Put, 3), (Op::Cons, 2), (Op::Head, 1), (Op::Tail, 1), (Op::Length, 1), (Op::Insert, 2),
    (Op::Wlp, 2), (Op::Old, 1),
];

/// Functions that are written out in others. An item or a rule file may take their names freely.
const DERIVED: &[(&str, usize)] =
    &[("reaches", 2), ("dual", 1), ("sign", 1), ("sat", 3), ("tanh", 1), ("arcsin", 1), ("atan2", 2)];

/// A warning for each item that takes the place of a built-in or defined function.
pub fn hidden_built_ins(space: &Arc<Space>, functions: &[Definition]) -> Vec<Diagnostic> {
    let warnings = space.items.values().filter_map(|&(name, item)| {
        // A variable is never called, so it leaves `exp(x)` as it is.
        let (text, is_callable) = (name.text.as_str(), matches!(item, Item::Abbreviation(_)));
        let is_hidden = |it: &Definition| it.name == name.text && (is_callable || it.parameters.is_empty());
        let hidden = match text {
            "pi" | "π" => "the built-in constant, under both its spellings `pi` and `π`",
            "empty" => "the built-in empty list and set",
            _ if is_callable && built_in_names().any(|known| known == text) => "the built-in function",
            _ if functions.iter().any(is_hidden) => "the function that a rule file defines",
            _ => return None,
        };
        Some(Diagnostic::warning(name.span.place(&space.source), format!("this `{text}` hides {hidden}")))
    });
    warnings.collect()
}

fn built_in_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| function.0.name()).chain(["tan"])
}

impl<'a> Elaborator<'a> {
    pub fn function_names(&self) -> Vec<&'static str> {
        let defined = self.inputs.functions.iter().map(|function| function.name.as_str());
        let defined = defined.chain(PROPERTIES.map(|property| property.0));
        built_in_names().chain(DERIVED.iter().map(|derived| derived.0)).chain(defined).collect()
    }

    fn defined(&self, path: Path) -> Option<&'a Definition> {
        self.inputs.functions.iter().find(|function| path.space.is_none() && function.name == path.item)
    }

    pub fn built_in_constant(&mut self, path: Path, expected: Option<Sort>) -> Read<Option<Term>> {
        match (path.item.as_str(), expected) {
            _ if path.space.is_some() => Ok(None),
            ("pi" | "π", _) => Ok(Some(Term::new(Op::Pi, &[]))),
            ("empty", Some(sort @ (Sort::List(_) | Sort::Set(_)))) => {
                Ok(Some(Term::new(Op::Empty(sort), &[])))
            }
            ("empty", _) => Err(self.error(
                path.span,
                "nothing here says which list or set `empty` is; give its type, as in `(empty : list<real>)`",
            )),
            _ => {
                let constant = self.defined(path).filter(|function| function.parameters.is_empty());
                constant.map(|function| self.call_defined(path.span, function, &[])).transpose()
            }
        }
    }

    /// The call, if there is such a function.
    pub fn call(
        &mut self,
        span: Span,
        path: Path,
        nodes: &[Node],
        expected: Option<Sort>,
    ) -> Read<Option<Term>> {
        if path.space.is_some() {
            return Ok(None);
        }
        if let Some(function) = self.defined(path) {
            return self.call_defined(span, function, nodes).map(Some);
        }
        let built_in = self.call_built_in(span, path.item.as_str(), nodes, expected)?;
        built_in.map_or_else(|| self.call_derived(span, path.item.as_str(), nodes), |term| Ok(Some(term)))
    }

    fn call_built_in(
        &mut self,
        span: Span,
        name: &str,
        nodes: &[Node],
        expected: Option<Sort>,
    ) -> Read<Option<Term>> {
        match FUNCTIONS.iter().find(|function| function.0.name() == name) {
            Some(&(op @ (Op::Min | Op::Max), _)) if nodes.len() > 2 => {
                let args = self.reals(nodes)?;
                self.balanced(span, op, &args).map(Some)
            }
            Some(&(op, count)) => {
                self.count_arguments(span, name, count, nodes)?;
                let args = self.operands(span, op, nodes, expected)?;
                self.make(span, op, &args).map(Some)
            }
            None if name == "tan" => {
                self.count_arguments(span, name, 1, nodes)?;
                let angle = self.reals(nodes)?;
                self.make(span, Op::Div, &[Op::Sin, Op::Cos].map(|op| Term::new(op, &angle))).map(Some)
            }
            None => Ok(None),
        }
    }

    fn call_derived(&mut self, span: Span, name: &str, nodes: &[Node]) -> Read<Option<Term>> {
        if let Some(property) = PROPERTIES.into_iter().find(|property| property.0 == name) {
            return self.stability(span, property, nodes).map(Some);
        }
        let Some(&(_, count)) = DERIVED.iter().find(|derived| derived.0 == name) else { return Ok(None) };
        self.count_arguments(span, name, count, nodes)?;
        let args = match name {
            "reaches" => self.operands(span, Op::Wlp, nodes, None)?,
            "dual" => vec![self.check(&nodes[0], Sort::Program)?],
            _ => self.reals(nodes)?,
        };
        self.bounded(span, derived(name, &args)).map(Some)
    }

    fn reals(&mut self, nodes: &[Node]) -> Read<Vec<Term>> {
        nodes.iter().map(|node| self.check(node, Sort::Real)).collect()
    }

    fn operands(&mut self, span: Span, op: Op, nodes: &[Node], expected: Option<Sort>) -> Read<Vec<Term>> {
        Ok(match (op, nodes) {
            (Op::Wlp, [program, post]) => {
                vec![self.check(program, Sort::Program)?, self.check(post, Sort::Bool)?]
            }
            (Op::Old, _) if self.scope.reading != Reading::Invariant => {
                return Err(self.error(span, "`old` can only be used in an invariant, after `inv`; elsewhere, name the value with `let`"));
            }
            (Op::Old | Op::Tail, [operand]) => vec![self.value(operand, expected)?],
            (Op::Dot, [left, right]) => self.alike(&[left, right], None)?,
            (Op::Put, [whole, index, part]) => {
                let whole = self.value(whole, expected)?;
                let (index, sort) = self.index(whole.sort(), index)?;
                vec![whole, index, self.check(part, sort)?]
            }
            (Op::Cons | Op::Insert, [member, collection]) => {
                self.extended(op, member, collection, expected)?
            }
            _ => nodes.iter().map(|node| self.value(node, None)).collect::<Read<_>>()?,
        })
    }

    /// The operands of `cons` or `insert`.
    fn extended(
        &mut self,
        op: Op,
        member: &Node,
        collection: &Node,
        expected: Option<Sort>,
    ) -> Read<Vec<Term>> {
        if !is_pliable(collection) {
            let (collection, element) = self.collection(collection)?;
            return Ok(vec![self.check(member, element)?, collection]);
        }
        let element = match expected {
            Some(Sort::List(element) | Sort::Set(element)) => Some(*element),
            _ => None,
        };
        let (span, member) = (member.span, self.value(member, element)?);
        self.refuse_member(span, member)?;
        let sort = if op == Op::Cons { Sort::list_of(member.sort()) } else { Sort::set_of(member.sort()) };
        Ok(vec![member, self.check(collection, sort)?])
    }

    fn call_defined(&mut self, span: Span, function: &Definition, nodes: &[Node]) -> Read<Term> {
        let name = function.name.as_str();
        self.count_arguments(span, name, function.parameters.len(), nodes)?;
        let args: Vec<Term> = nodes.iter().map(|node| self.value(node, None)).collect::<Read<_>>()?;
        let body = expand::defined(function, &args).map_err(|capture| self.error(span, capture))?;
        let body = body.filter(|_| !args.iter().any(|&arg| is_tagged(arg)));
        let body = body.ok_or_else(|| self.misapplied(span, name, &args))?;
        self.bounded(span, Some(body))
    }
}

/// One of the [`DERIVED`]. A term that the reader has made leaves room for these few levels.
fn derived(name: &str, args: &[Term]) -> Option<Term> {
    let ([zero, one, two], pi) = ([0, 1, 2].map(Term::int), Term::new(Op::Pi, &[]));
    let choose = |condition, then, otherwise| Term::new(Op::If, &[condition, then, otherwise]);
    let by_sign = |x: Term, [negative, nought, positive]: [Term; 3]| {
        choose(x.binary(Op::Gt, zero), positive, choose(x.binary(Op::Lt, zero), negative, nought))
    };
    Some(match (name, args) {
        ("reaches", &[program, goal]) => !game::compose(Op::Wlp, &[program, !goal]).ok()?,
        ("dual", _) => game::compose(Op::Dual, args).ok()?,
        ("sign", &[x]) => by_sign(x, [Term::int(-1), zero, one]),
        ("sat", &[x, low, high]) => low.binary(Op::Max, high.binary(Op::Min, x)),
        ("tanh", &[x]) => {
            let growth = Term::new(Op::Exp, &[two * x]);
            (growth - one) / (growth + one)
        }
        ("arcsin", _) => pi / two - Term::new(Op::Arccos, args),
        ("atan2", &[y, x]) => {
            let angle = Term::new(Op::Arctan, &[y / x]);
            let behind = choose(y.binary(Op::Ge, zero), angle + pi, angle - pi);
            by_sign(x, [behind, by_sign(y, [-(pi / two), zero, pi / two]), angle])
        }
        _ => return None,
    })
}
