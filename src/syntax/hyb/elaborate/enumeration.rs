//! Types the values of enumerations, and turns what is said of them into comparisons of reals.
//!
//! While a text is read, such a value is a real under a tag whose sort no text can write, so that
//! nothing but the operators here applies to it. No tag is left in a formula or a program.

use std::sync::Arc;

use super::Elaborator;
use super::scope::declared;
use crate::kernel::{Op, Sort, Symbol, Term, frame};
use crate::syntax::enumeration::{Enumerated, Enumeration};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::Space;
use crate::syntax::hyb::tree::{Path, Span, Type};

const UNWRITABLE: u32 = u32::MAX;

/// The position of the enumeration that has this sort.
fn position(sort: Sort) -> Option<usize> {
    if let Sort::Set(&Sort::Mat(UNWRITABLE, number)) = sort { Some(number as usize - 1) } else { None }
}

pub fn is_tagged(term: Term) -> bool {
    position(term.sort()).is_some()
}

/// A stored value, as one of this sort.
pub fn tagged(stored: Term, sort: Sort) -> Term {
    position(sort).map_or(stored, |_| Term::new(Op::Fun(Symbol::new("member"), sort), &[stored]))
}

pub fn stored(term: Term) -> Term {
    if is_tagged(term) { term.arg(0) } else { term }
}

pub fn stored_sort(sort: Sort) -> Sort {
    position(sort).map_or(sort, |_| Sort::Real)
}

/// The variables and constants of an enumeration that a dataspace can reach.
pub fn enumerated(home: &Arc<Space>) -> Enumerated {
    let owners = home.dependencies.values().chain([home]);
    let items = owners
        .flat_map(|it| it.tree.constants.iter().chain(&it.tree.variables).map(move |typed| (it, typed)));
    let found = items.filter_map(|(owner, typed)| {
        let Type::Enumeration(path) = typed.sort else { return None };
        Some((declared(Some(home), owner, typed.name.text, Sort::Real), owner.enumeration(path).ok()?))
    });
    found.collect()
}

fn is_below(value: Term, border: i64) -> Term {
    value.binary(Op::Lt, Term::int(border))
}

impl Elaborator<'_> {
    pub fn enumeration_of(&self, sort: Sort) -> Option<&Arc<Enumeration>> {
        self.enumerations.get(position(sort)?)
    }

    fn sort_for(&mut self, enumeration: &Arc<Enumeration>) -> Sort {
        let known = self.enumerations.iter().position(|known| Arc::ptr_eq(known, enumeration));
        let position = known.unwrap_or_else(|| {
            self.enumerations.push(enumeration.clone());
            self.enumerations.len() - 1
        });
        Sort::set_of(Sort::Mat(UNWRITABLE, position as u32 + 1))
    }

    /// The sort of a type that is written in this dataspace.
    pub fn sort_in(&mut self, space: &Arc<Space>, written: Type) -> Read<Sort> {
        match written {
            Type::Known(sort) => Ok(sort),
            Type::Enumeration(path) => Ok(self.sort_for(&space.enumeration(path)?)),
        }
    }

    pub fn sort(&mut self, written: Type) -> Read<Sort> {
        match (self.scope.space.clone(), written) {
            (Some(space), _) => self.sort_in(&space, written),
            (None, Type::Known(sort)) => Ok(sort),
            (None, Type::Enumeration(path)) => {
                Err(self.error(path.span, format!("`{}` is not a type", path.item)))
            }
        }
    }

    /// The member of this name. If several enumerations have one, the context must say which.
    pub fn member(&mut self, space: &Arc<Space>, path: Path, expected: Option<Sort>) -> Read<Term> {
        let mut found = Vec::new();
        for (_, enumeration) in space.lineage().flat_map(|space| space.enumerations.values()) {
            if let Some(position) = enumeration.position_of(path.item.as_str()) {
                found.push(tagged(Term::int(position as i64), self.sort_for(enumeration)));
            }
        }
        let fitting = found.iter().find(|member| found.len() == 1 || Some(member.sort()) == expected);
        fitting.copied().ok_or_else(|| {
            let name = path.item;
            self.error(
                path.span,
                format!("several enumerations have a `{name}`; say which, as in `({name} : TYPE)`"),
            )
        })
    }

    /// For an element of a list or a set, where equal members would have to be equal reals.
    pub fn refuse_member(&self, span: Span, element: Term) -> Read<()> {
        if is_tagged(element) {
            Err(self.error(span, "lists and sets cannot hold the values of an `enum`"))
        } else {
            Ok(())
        }
    }

    /// An operator, some of whose operands are tagged.
    pub fn make_of_members(&self, span: Span, op: Op, args: &[Term]) -> Read<Term> {
        let plain: Vec<Term> = args.iter().copied().map(stored).collect();
        let borders = |value: Term| self.enumeration_of(value.sort()).map_or(0..0, |it| it.borders());
        match (op, args) {
            (Op::If, &[_, value, _]) | (Op::Subst, &[value, _]) | (Op::Old, &[value]) => {
                self.bounded(span, Some(tagged(self.make(span, op, &plain)?, value.sort())))
            }
            (Op::Eq, &[left, right]) if left.sort() == right.sort() => {
                self.conjunction(span, sameness(plain[0], plain[1], borders(left)))
            }
            (Op::Ne, _) => self.make(span, Op::Not, &[self.make_of_members(span, Op::Eq, args)?]),
            (Op::Unrest, &[frame, value]) => {
                let sides =
                    borders(value).map(|border| self.make(span, op, &[frame, is_below(plain[1], border)]));
                self.conjunction(span, sides.collect::<Read<Vec<_>>>()?)
            }
            _ => Err(self.misapplied(span, op.name(), args)),
        }
    }

    /// `program nmods frame`. A variable that keeps its member is unchanged, whatever real it holds.
    pub fn unmodified(&self, span: Span, program: Term, frame: Term) -> Read<Term> {
        let mut written = self.enumerated.iter().filter(|it| program.written().contains(*it.0)).peekable();
        let framed = written.peek().and_then(|_| frame::variables(frame)).unwrap_or_default();
        let (mut apart, mut parts) = (Vec::new(), Vec::new());
        for (&variable, enumeration) in written.filter(|it| framed.contains(it.0)) {
            apart.push(variable);
            for position in 0..enumeration.members.len() as i64 {
                let has_it = Term::all(sameness(variable, Term::int(position), enumeration.borders()));
                parts.push(self.make(
                    span,
                    Op::Implies,
                    &[has_it, self.make(span, Op::Wlp, &[program, has_it])?],
                )?);
            }
        }
        let others = match apart.is_empty() {
            true => frame,
            false => self.make(span, Op::FrameMinus, &[frame, Term::new(Op::Frame, &apart)])?,
        };
        parts.insert(0, self.make(span, Op::Nmods, &[program, others])?);
        self.conjunction(span, parts)
    }
}

/// The conjuncts which say that two stored values stand for the same member.
fn sameness(left: Term, right: Term, borders: std::ops::Range<i64>) -> Vec<Term> {
    match (left.as_integer(), right.as_integer()) {
        (Some(left), Some(right)) => vec![Term::truth(left == right)],
        (Some(_), None) => sameness(right, left, borders),
        (None, Some(position)) => {
            let above = borders.contains(&position).then(|| left.binary(Op::Ge, right));
            above
                .into_iter()
                .chain(borders.contains(&(position + 1)).then(|| is_below(left, position + 1)))
                .collect()
        }
        (None, None) => {
            borders.map(|border| is_below(left, border).binary(Op::Iff, is_below(right, border))).collect()
        }
    }
}
