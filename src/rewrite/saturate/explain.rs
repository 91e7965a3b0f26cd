//! Writes the reasons for a saturation's unions as links that the checker knows.
//!
//! If `a - b` is the sum of `q * (l - r)` over equations `l = r`, then `a` expands like
//! `b + Σ q * (l - r)`, which by congruence is `b + Σ q * (r - r)`, which expands like `b`.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::graph::{Fallible, Graph, Why};
use super::ideal::{Combination, Origin};
use super::writer::Writer;
use crate::kernel::{Exhausted, Monomial, Op, Poly, Primitive, Rational, Reason, Symbol, Term, Workspace};

pub struct Reasons<'g> {
    pub graph: &'g mut Graph,
    pub workspace: &'g mut Workspace,
    /// The name of the rule that expands.
    pub expand: Option<Symbol>,
    /// For each equation that has been shown: a term for its polynomial, and an equal one that expands to 0.
    pub shown: FxHashMap<usize, (Term, Term)>,
}

/// Writes the links for the union of these very terms.
pub fn justify(writer: &mut Writer, from: Term, to: Term) -> Fallible {
    match writer.source.graph.analysis.reasons.get(&(from, to)).cloned().ok_or(Exhausted::Size)? {
        Why::Rule(name, guards) => {
            guards.into_iter().try_for_each(|guard| writer.equate(guard, Term::truth(true)))?;
            writer.push(from, to, Reason::Rule(name));
        }
        Why::Assumed => writer.push(from, to, Reason::Assumed),
        Why::Chain(chain) => {
            chain.0.iter().for_each(|link| writer.push(link.from, link.to, link.reason.clone()))
        }
        Why::Arithmetic(sum) => by_sum(writer, from, to, &sum)?,
    }
    Ok(())
}

/// Shows that two terms are equal, given that their difference is this sum of equations.
fn by_sum(writer: &mut Writer, from: Term, to: Term, sum: &Combination) -> Fallible {
    let mut summands: Vec<(Term, Term)> = (to != Term::int(0)).then_some((to, to)).into_iter().collect();
    for (equation, cofactor) in cofactors(writer.source.graph, sum) {
        let (before, after) = vanishing(writer, equation)?;
        summands.push(match cofactor.as_num().is_some_and(Rational::is_one) {
            true => (before, after),
            false => congruent(writer, Op::Mul, (cofactor, cofactor), (before, after))?,
        });
    }
    while summands.len() > 1 {
        let add = |pair: &[(Term, Term)]| match *pair {
            [a, b] => congruent(writer, Op::Add, a, b),
            _ => Ok(pair[0]),
        };
        summands = summands.chunks(2).map(add).collect::<Fallible<_>>()?;
    }
    let (before, after) = summands.pop().unwrap_or((to, to));
    by_expansion(writer, from, before)?;
    by_expansion(writer, after, to)?;
    writer.push(from, to, Reason::Through(vec![before, after]));
    Ok(())
}

/// The sum, gathered by equation. An equation that is a mere multiple of another gives way to it.
fn cofactors(graph: &Graph, sum: &Combination) -> Vec<(usize, Term)> {
    let Some(algebra) = &graph.analysis.algebra else { return Vec::new() };
    let mut gathered: BTreeMap<usize, Vec<(Monomial, Rational)>> = BTreeMap::new();
    for (mut factor, mut shift, mut equation) in sum.0.iter().cloned() {
        while let Origin::Sum(Combination(parts)) = &algebra.ideal.equations[equation].origin
            && let [(scale, further, source)] = &parts[..]
        {
            (factor, shift, equation) = (factor * scale, shift.times(further), *source);
        }
        gathered.entry(equation).or_default().push((shift, factor));
    }
    let polys = gathered.into_iter().map(|(equation, terms)| (equation, Poly::from_terms(terms)));
    polys
        .filter(|(_, poly)| !poly.is_zero())
        .map(|(equation, poly)| (equation, algebra.term_of(&poly)))
        .collect()
}

/// Links a term for the equation's polynomial to one that expands to 0, and returns both.
fn vanishing(writer: &mut Writer, number: usize) -> Fallible<(Term, Term)> {
    if let Some(&known) = writer.source.shown.get(&number) {
        return Ok(known);
    }
    let algebra = writer.source.graph.analysis.algebra.as_ref().ok_or(Exhausted::Size)?;
    let equation = &algebra.ideal.equations[number];
    let ends = match &equation.origin {
        &Origin::Class(left, right) => {
            writer.equate(left, right)?;
            congruent(writer, Op::Sub, (left, right), (right, right))?
        }
        Origin::Sum(sum) => {
            let (ends, sum) = ((algebra.term_of(&equation.poly), Term::int(0)), sum.clone());
            by_sum(writer, ends.0, ends.1, &sum).map(|()| ends)?
        }
    };
    writer.source.shown.insert(number, ends);
    Ok(ends)
}

fn congruent(writer: &mut Writer, op: Op, a: (Term, Term), b: (Term, Term)) -> Fallible<(Term, Term)> {
    let apply = |args: [Term; 2]| Term::try_new(op, &args).or(Err(Exhausted::Size));
    let (from, to) = (apply([a.0, b.0])?, apply([a.1, b.1])?);
    writer.push(from, to, Reason::Congruence);
    Ok((from, to))
}

fn by_expansion(writer: &mut Writer, from: Term, to: Term) -> Fallible {
    if writer.is_shown(from, to) {
        return Ok(());
    }
    let expanded = Primitive::Expand.compute(&[from], writer.source.workspace).zip(writer.source.expand);
    let (expanded, rule) = expanded.ok_or(Exhausted::Size)?;
    writer.push(from, expanded, Reason::Rule(rule));
    writer.push(to, expanded, Reason::Rule(rule));
    writer.push(from, to, Reason::Through(vec![expanded]));
    Ok(())
}
