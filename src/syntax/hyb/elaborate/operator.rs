//! Prefix and infix operators. Long chains are balanced, so that terms stay shallow.

use super::Elaborator;
use super::expression::is_pliable;
use crate::kernel::{Exhausted, Op, Rational, Sort, Term, number};
use crate::syntax::hyb::tree::{Form, Node, Span};
use crate::syntax::hyb::{Read, limits};
use crate::syntax::numeral;

/// A chain of more operands than this is balanced. A shorter one groups to the left.
pub fn longest_chain(op: Op) -> usize {
    if matches!(op, Op::Seq | Op::Choice) { 8 } else { 64 }
}

impl Elaborator<'_> {
    pub fn applied(&mut self, span: Span, op: Op, operands: &[Node], expected: Option<Sort>) -> Read<Term> {
        let args = match (op, operands) {
            (Op::Neg, [operand]) => return self.negated(span, operand, expected),
            (Op::If, [condition, then, otherwise]) => {
                let condition = self.check(condition, Sort::Bool)?;
                [vec![condition], self.alike(&[then, otherwise], expected)?].concat()
            }
            (Op::If, [condition, then]) => {
                let parts = [self.check(condition, Sort::Bool)?, self.term(then, expected)?];
                if !matches!(parts[1].sort(), Sort::Program | Sort::Game) {
                    return Err(self.error(span, "an `if` that gives a value needs an `else`"));
                }
                vec![parts[0], parts[1], Term::new(Op::Skip, &[])]
            }
            (Op::Nmods, [program, frame]) => {
                let (program, frame) = (self.check(program, Sort::Program)?, self.term(frame, None)?);
                return self.unmodified(span, program, frame);
            }
            (Op::Not | Op::Test, [formula]) => vec![self.check(formula, Sort::Bool)?],
            _ => operands.iter().map(|operand| self.term(operand, None)).collect::<Read<_>>()?,
        };
        self.make(span, op, &args)
    }

    fn negated(&mut self, span: Span, operand: &Node, expected: Option<Sort>) -> Read<Term> {
        let term = self.value(operand, expected)?;
        match term.as_num() {
            Some(value) if !is_bracketed(operand) => Ok(Term::num(&-value)),
            _ if term.sort().is_linear() => self.make(span, Op::Neg, &[term]),
            _ => Err(self.misapplied(span, "-", &[term])),
        }
    }

    pub fn chain(
        &mut self,
        span: Span,
        first: &Node,
        rest: &[(Op, Node)],
        expected: Option<Sort>,
    ) -> Read<Term> {
        let nodes: Vec<&Node> = std::iter::once(first).chain(rest.iter().map(|link| &link.1)).collect();
        let ops: Vec<Op> = rest.iter().map(|link| link.0).collect();
        match ops[0] {
            Op::Add | Op::Sub => self.sum(span, &nodes, &ops, expected),
            Op::Mul | Op::Div => self.product(span, first, rest),
            Op::Pow => self.power(span, first, nodes[1]),
            Op::Seq => self.sequence(span, &nodes),
            Op::Choice => self.joined(span, Op::Choice, &nodes, Sort::Program),
            op @ (Op::And | Op::Or | Op::Implies | Op::Iff) => self.joined(span, op, &nodes, Sort::Bool),
            _ => self.comparisons(span, &nodes, &ops),
        }
    }

    fn joined(&mut self, span: Span, op: Op, nodes: &[&Node], sort: Sort) -> Read<Term> {
        let terms: Vec<Term> = nodes.iter().map(|node| self.check(node, sort)).collect::<Read<_>>()?;
        self.chained(span, op, &terms)
    }

    /// One or more terms, joined.
    pub fn chained(&self, span: Span, op: Op, terms: &[Term]) -> Read<Term> {
        if terms.len() > longest_chain(op) {
            return self.balanced(span, op, terms);
        }
        terms[1..].iter().try_fold(terms[0], |left, &right| self.make(span, op, &[left, right]))
    }

    fn sum(&mut self, span: Span, nodes: &[&Node], ops: &[Op], expected: Option<Sort>) -> Read<Term> {
        let terms = self.alike(nodes, expected)?;
        let mut links = ops.iter().copied().zip(terms[1..].iter().copied());
        if terms.len() <= longest_chain(Op::Add) || !terms[0].sort().is_linear() {
            return links.try_fold(terms[0], |left, (op, right)| self.make(span, op, &[left, right]));
        }
        let signed = links.map(|(op, term)| if op == Op::Sub { -term } else { term });
        self.balanced(span, Op::Add, &std::iter::once(terms[0]).chain(signed).collect::<Vec<_>>())
    }

    fn product(&mut self, span: Span, first: &Node, rest: &[(Op, Node)]) -> Read<Term> {
        let head = self.value(first, None)?;
        let tail: Vec<Term> = rest.iter().map(|link| self.value(&link.1, None)).collect::<Read<_>>()?;
        let mut links = rest.iter().zip(tail.iter().copied());
        if rest.len() >= longest_chain(Op::Mul)
            && tail.iter().chain([&head]).all(|term| term.sort() == Sort::Real)
        {
            let factors = links.map(|(link, term)| if link.0 == Op::Div { reciprocal(term) } else { term });
            return self.balanced(span, Op::Mul, &std::iter::once(head).chain(factors).collect::<Vec<_>>());
        }
        links.try_fold(head, |left, ((op, node), right)| match numeral::quotient(left, right) {
            Some(quotient) if *op == Op::Div && !is_bracketed(node) => Ok(quotient),
            _ => self.multiplied(first.span.to(node.span), *op, left, right),
        })
    }

    fn multiplied(&self, span: Span, op: Op, left: Term, right: Term) -> Read<Term> {
        use Sort::{Mat, Real, Vec};
        match (op, left.sort(), right.sort()) {
            (Op::Mul, Real, Vec(_) | Mat(..)) => self.make(span, Op::Scale, &[left, right]),
            (Op::Mul, Vec(_) | Mat(..), Real) => self.make(span, Op::Scale, &[right, left]),
            (Op::Div, Vec(_) | Mat(..), Real) => self.make(span, Op::Scale, &[reciprocal(right), left]),
            (Op::Mul, Mat(_, columns), Vec(rows) | Mat(rows, _)) if columns == rows => {
                self.make(span, Op::MatMul, &[left, right])
            }
            (Op::Mul, Vec(_), Vec(_)) => {
                Err(self.error(span, "`*` cannot take two vectors; their inner product is `dot(a, b)`"))
            }
            _ => self.make(span, op, &[left, right]),
        }
    }

    fn power(&mut self, span: Span, base: &Node, exponent: &Node) -> Read<Term> {
        let args = [self.check(base, Sort::Real)?, self.check(exponent, Sort::Real)?];
        let limit = Rational::from(limits::EXPONENT);
        if matches!(self.constant(args[1]), Ok(Some(value)) if value > limit || value < -&limit) {
            return Err(self.error(exponent.span, format!("this exponent is beyond the limit of {limit}")));
        }
        let power = self.make(span, Op::Pow, &args)?;
        if self.constant(power) == Err(Exhausted::Size) {
            let message =
                format!("this power is too large: a number has at most {} bits", number::MAX_NUMBER_BITS);
            return Err(self.error(span, message));
        }
        Ok(power)
    }

    /// One comparison, or several that run the same way, as in `0 <= x < 1`.
    fn comparisons(&mut self, span: Span, nodes: &[&Node], ops: &[Op]) -> Read<Term> {
        let all_among = |wanted: [Op; 2]| ops.iter().all(|op| wanted.contains(op));
        let terms = match ops {
            [Op::In] => self.membership(nodes[0], nodes[1])?.to_vec(),
            [Op::Eq | Op::Ne] => self.alike(nodes, None)?,
            _ if all_among([Op::Lt, Op::Le]) || all_among([Op::Gt, Op::Ge]) => {
                nodes.iter().map(|node| self.check(node, Sort::Real)).collect::<Read<_>>()?
            }
            _ => return Err(self.error(span, "these comparisons cannot be chained; use `and`, or brackets")),
        };
        let links = ops.iter().zip(terms.windows(2)).map(|(&op, sides)| self.make(span, op, sides));
        self.conjunction(span, links.collect::<Read<Vec<_>>>()?)
    }

    fn membership(&mut self, member: &Node, collection: &Node) -> Read<[Term; 2]> {
        if is_pliable(collection) {
            let (span, member) = (member.span, self.value(member, None)?);
            self.refuse_member(span, member)?;
            return Ok([member, self.value(collection, Some(Sort::set_of(member.sort())))?]);
        }
        let (collection, element) = self.collection(collection)?;
        Ok([self.check(member, element)?, collection])
    }
}

/// Brackets keep `-(2)` and `1 / (2)` from becoming one numeral, so that every term can be written.
fn is_bracketed(node: &Node) -> bool {
    matches!(node.form, Form::Bracket(_))
}

fn reciprocal(term: Term) -> Term {
    numeral::quotient(Term::int(1), term).unwrap_or_else(|| Term::int(1) / term)
}
