//! Finds the values of a lemma's variables at which it speaks of a goal. A match is only a proposal.

use std::cmp::Reverse;

use indexmap::IndexSet;

use crate::kernel::{Exchange, Op, Poly, Sort, Term, oriented};
use crate::prove::proof::{Proof, Tactic};

/// The most partial matches that are followed at once.
const BEAM: usize = 24;
/// The most terms of a goal that patterns are laid against.
const MAX_TARGETS: usize = 400;

/// The values of some holes.
pub type Values = Vec<(Term, Term)>;

/// Stands holes for a lemma's variables, so that they cannot be taken for the goal's.
pub struct Holes(pub Vec<(Term, Term)>);

impl Holes {
    pub fn new(variables: impl IntoIterator<Item = Term>) -> Holes {
        let with_hole = |(index, x): (usize, Term)| (x, Term::var(&format!("{HOLE}{index}"), x.sort()));
        Holes(variables.into_iter().enumerate().map(with_hole).collect())
    }

    pub fn pattern(&self, term: Term) -> Term {
        Exchange::new(&self.0).apply(term)
    }

    /// The lemma's variables that have values, with those.
    pub fn named(&self, values: &Values) -> Values {
        self.0.iter().filter_map(|&(variable, hole)| Some((variable, value_of(values, hole)?))).collect()
    }

    /// Values that are given for the lemma's variables, as those of their holes.
    pub fn given(&self, named: &Values) -> Values {
        self.0.iter().filter_map(|&(variable, hole)| Some((hole, value_of(named, variable)?))).collect()
    }
}

/// No text can name a variable that starts so.
const HOLE: &str = "?";

fn is_hole(term: Term) -> bool {
    term.is_var() && term.op().name().starts_with(HOLE)
}

fn is_open(pattern: Term) -> bool {
    pattern.free().iter().any(is_hole)
}

pub fn value_of(values: &Values, variable: Term) -> Option<Term> {
    values.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
}

/// The pattern with these values put in, unless that would bind something other than a variable.
pub fn filled(pattern: Term, values: &Values) -> Option<Term> {
    match value_of(values, pattern) {
        Some(value) => Some(value),
        None if !values.iter().any(|pair| pattern.free().contains(pair.0)) => Some(pattern),
        None => {
            let args: Option<Vec<Term>> = pattern.args().iter().map(|&arg| filled(arg, values)).collect();
            Term::try_new(pattern.op(), &args?).ok()
        }
    }
}

/// Extends `values` so that the pattern is the very term.
pub fn exactly(pattern: Term, term: Term, values: &mut Values) -> bool {
    match value_of(values, pattern) {
        Some(value) => value == term,
        None if pattern.sort() != term.sort() => false,
        None if is_hole(pattern) => {
            values.push((pattern, term));
            true
        }
        None if !is_open(pattern) => pattern == term,
        None => {
            (pattern.op(), pattern.args().len()) == (term.op(), term.args().len())
                && pattern.size() <= term.size()
                && pattern.args().iter().zip(term.args()).all(|(&a, &b)| exactly(a, b, values))
        }
    }
}

/// The ways to extend `values` so that the pattern equals the term, up to the laws of rings.
pub fn matches(proof: &mut Proof, pattern: Term, term: Term, values: &Values) -> Tactic<Vec<Values>> {
    proof.budget().spend(10 + u64::from(pattern.size()))?;
    let pattern = filled(pattern, values).filter(|pattern| pattern.sort() == term.sort());
    let Some(pattern) = pattern else { return Ok(Vec::new()) };
    if is_hole(pattern) {
        return Ok(vec![[values.as_slice(), &[(pattern, term)]].concat()]);
    }
    if pattern == term || (term.sort() == Sort::Real && proof.poly(pattern)? == proof.poly(term)?) {
        return Ok(vec![values.clone()]);
    }
    if let (Some((a, b, _)), Some((c, d, _))) = (oriented(pattern), oriented(term)) {
        // A goal may state a comparison, or deny it, or need it the other way round.
        let mut found = Vec::new();
        for (c, d) in [(c, d), (d, c)] {
            let by_sides = all_match(proof, vec![(a, c), (b, d)], values)?;
            found.extend(if by_sides.is_empty() { matches(proof, a - b, c - d, values)? } else { by_sides });
        }
        return Ok(found);
    }
    let mut found = Vec::new();
    if (pattern.op(), pattern.args().len()) == (term.op(), term.args().len()) && pattern.is_pointwise() {
        let pairs = pattern.args().iter().copied().zip(term.args().iter().copied());
        found = all_match(proof, pairs.collect(), values)?;
        if let (true, &[a, b], &[c, d]) = (commutes(term.op()), pattern.args(), term.args()) {
            found.extend(all_match(proof, vec![(a, d), (b, c)], values)?);
        }
    }
    if found.is_empty() && is_ring_operation(pattern) && is_open(pattern) {
        let (pattern, term) = (proof.poly(pattern)?, proof.poly(term)?);
        return polynomials_match(proof, &pattern, &term, values);
    }
    Ok(found)
}

fn commutes(op: Op) -> bool {
    matches!(
        op,
        Op::Add | Op::Mul | Op::Min | Op::Max | Op::Dot | Op::Eq | Op::Ne | Op::And | Op::Or | Op::Iff
    )
}

fn is_ring_operation(term: Term) -> bool {
    term.sort() == Sort::Real
        && match term.view() {
            (Op::Pow, [_, exponent]) => exponent.as_integer().is_some(),
            (op, _) => matches!(op, Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div),
        }
}

/// Matches each pair, those with the fewest holes left first.
pub fn all_match(proof: &mut Proof, mut pairs: Vec<(Term, Term)>, values: &Values) -> Tactic<Vec<Values>> {
    let is_left = |&read: &Term| is_hole(read) && value_of(values, read).is_none();
    let easiest = (0..pairs.len()).min_by_key(|&index| pairs[index].0.free().iter().filter(is_left).count());
    let Some((pattern, term)) = easiest.map(|index| pairs.remove(index)) else {
        return Ok(vec![values.clone()]);
    };
    let mut found = Vec::new();
    for values in matches(proof, pattern, term, values)? {
        if found.len() < BEAM {
            found.extend(all_match(proof, pairs.clone(), &values)?);
        }
    }
    Ok(found)
}

fn polynomials_match(proof: &mut Proof, pattern: &Poly, term: &Poly, values: &Values) -> Tactic<Vec<Values>> {
    let (open, closed): (Vec<Term>, Vec<Term>) = pattern.atoms().into_iter().partition(|&atom| is_open(atom));
    if let [atom] = open[..]
        && pattern.degree_in(atom) == 1
    {
        let (rest, factor) = (term - &pattern.coefficient(atom, 0), pattern.coefficient(atom, 1));
        let Some(value) = rest.exact_quotient(&factor, proof.budget())? else { return Ok(Vec::new()) };
        return atom_matches(proof, atom, value.to_term(), values);
    }
    // `k * x + c` against `2 * x + 3`, once `x` is known.
    let mut found = Vec::new();
    if let Some(&atom) = closed.iter().find(|&&atom| pattern.degree_in(atom) >= term.degree_in(atom)) {
        let pair =
            |power| (pattern.coefficient(atom, power).to_term(), term.coefficient(atom, power).to_term());
        found = all_match(proof, (0..=pattern.degree_in(atom)).map(pair).collect(), values)?;
    }
    // The same polynomial in other atoms.
    let powers = |poly: &Poly, atom: Term| {
        let mut powers: Vec<u32> =
            poly.terms().iter().map(|(monomial, _)| monomial.degree_in(atom)).collect();
        powers.sort_unstable();
        powers
    };
    let Some(&atom) = open.first().filter(|_| found.is_empty()) else { return Ok(found) };
    for other in term.atoms().into_iter().filter(|&other| powers(term, other) == powers(pattern, atom)) {
        for values in atom_matches(proof, atom, other, values)? {
            found.extend(matches(proof, pattern.to_term(), term.to_term(), &values)?);
        }
    }
    Ok(found)
}

/// An inverse is an atom of a polynomial, though it is written as a division.
fn atom_matches(proof: &mut Proof, atom: Term, term: Term, values: &Values) -> Tactic<Vec<Values>> {
    match (atom.view(), term.view()) {
        ((Op::Div, &[_, below]), (Op::Div, &[one, other])) if one == Term::int(1) => {
            matches(proof, below, other, values)
        }
        ((Op::Div, &[_, below]), _) => matches(proof, below, Term::int(1) / term, values),
        _ if is_ring_operation(atom) => Ok(Vec::new()),
        _ => matches(proof, atom, term, values),
    }
}

/// Extensions of `given` at which the parts of the patterns are found in the formulas, the best first.
/// A match is as good as the parts that it finds are large, and then as its values are small.
pub fn instances(proof: &mut Proof, patterns: &[Term], formulas: &[Term], given: Values) -> Vec<Values> {
    let targets = subterms(formulas, |_| true);
    let mut triggers = Vec::new();
    for part in subterms(patterns, |part| !is_connective(part)) {
        match oriented(part) {
            Some((a, b, _)) => triggers.extend([part, a, b]),
            None if !is_ring_operation(part) => triggers.push(part),
            None => {}
        }
    }
    triggers.retain(|&part| is_open(part) && !is_hole(part));
    // An application says the most about its holes, and `a >= 0` the least.
    triggers.sort_by_key(|&part| (is_ring_operation(part), Reverse(part.size())));
    let mut beam = vec![(0, given)];
    for trigger in triggers {
        let is_alike = |target: &Term| match oriented(trigger) {
            Some(_) => oriented(*target).is_some(),
            None => target.op() == trigger.op(),
        };
        let mut next = Vec::new();
        for (score, values) in &beam {
            let alike = targets.iter().copied().filter(is_alike);
            let very = |target| {
                Some(values.clone())
                    .and_then(|mut values| exactly(trigger, target, &mut values).then_some(values))
            };
            let mut found: Vec<Values> = alike.clone().filter_map(very).collect();
            if !found.contains(values) {
                for target in alike {
                    // If the work runs out, what has been found by then is still worth trying.
                    found.extend(matches(proof, trigger, target, values).unwrap_or_default());
                }
            }
            next.extend(found.into_iter().map(|values| (score + trigger.size(), values)));
        }
        next.append(&mut beam);
        next.iter_mut().for_each(|(_, values)| values.sort());
        next.sort_by_key(|(score, values)| {
            (Reverse(*score), values.iter().map(|pair| pair.1.size()).sum::<u32>())
        });
        let mut seen = IndexSet::new();
        beam = next.into_iter().filter(|(_, values)| seen.insert(values.clone())).take(BEAM).collect();
    }
    beam.into_iter().map(|(_, values)| values).collect()
}

fn is_connective(term: Term) -> bool {
    matches!(term.op(), Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff)
}

/// The wanted parts that are read in the formulas' own state.
fn subterms(formulas: &[Term], is_wanted: impl Fn(Term) -> bool) -> IndexSet<Term> {
    let mut found = IndexSet::new();
    for formula in formulas {
        formula.walk(|part| {
            found.extend((part.is_pointwise() && is_wanted(part)).then_some(part));
            part.is_pointwise() && found.len() < MAX_TARGETS
        });
    }
    found
}
