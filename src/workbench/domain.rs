//! Where a term is known, and where its behaviour changes.

use indexmap::IndexSet;

use crate::kernel::number::ratio;
use crate::kernel::{Op, Sort, Term};

/// The comparisons under which every divisor, root, logarithm, power and `arccos` in the term is
/// within its domain, inner ones first. They may read variables that the term binds.
pub fn domain_conditions(term: Term) -> Vec<Term> {
    let zero = Term::int(0);
    let mut conditions = Vec::new();
    term.walk(|part| {
        match part.view() {
            (Op::Div, &[_, divisor]) if divisor.as_num().is_none_or(|number| number.is_zero()) => {
                conditions.push(divisor.binary(Op::Ne, zero))
            }
            (Op::Sqrt, &[square]) => conditions.push(square.binary(Op::Ge, zero)),
            (Op::Ln, &[argument]) => conditions.push(argument.binary(Op::Gt, zero)),
            (Op::Arccos, &[cosine]) => {
                conditions.extend([cosine.binary(Op::Ge, Term::int(-1)), cosine.binary(Op::Le, Term::int(1))])
            }
            (Op::Pow, &[base, exponent]) => match exponent.as_integer() {
                Some(0..) => {}
                Some(_) => conditions.push(base.binary(Op::Ne, zero)),
                None if exponent.as_num() == Some(&ratio(1, 2)) => conditions.push(base.binary(Op::Ge, zero)),
                None => conditions.push(base.binary(Op::Gt, zero)),
            },
            _ => {}
        }
        true
    });
    conditions.sort_by_key(|condition| condition.depth());
    conditions.into_iter().collect::<IndexSet<_>>().into_iter().collect()
}

/// Reals at whose zeros the term meets the edge of a domain, has a kink, or turns a comparison.
pub fn edges(term: Term) -> Vec<Term> {
    let mut edges = Vec::new();
    for whole in domain_conditions(term).into_iter().chain([term]) {
        whole.walk(|part| {
            match part.view() {
                (Op::Abs, &[argument]) => edges.push(argument),
                (Op::Norm, &[vector]) => edges.push(vector.binary(Op::Dot, vector)),
                (op, &[a, b])
                    if a.sort() == Sort::Real && (op.is_comparison() || matches!(op, Op::Min | Op::Max)) =>
                {
                    edges.push(if b == Term::int(0) { a } else { a - b });
                }
                _ => {}
            }
            true
        });
    }
    edges
}
