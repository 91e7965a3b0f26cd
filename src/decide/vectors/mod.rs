//! The triangle inequality and that of Cauchy and Schwarz, for norms of vectors and roots of sums of squares.

mod drift;

use std::collections::BTreeMap;

use crate::decide::functions::{linked_to, subterms};
use crate::decide::lemmas::{Combination, Lemmas};
use crate::decide::proof::{Failure, Tactic};
use crate::decide::rewriting::normalise_hypothesis;
use crate::decide::splitting::{Reach, split};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Goal, Monomial, Op, Poly, Rational, Sort, Stage, Term, negated, oriented};
use crate::math::algebra::{echelon::Row, is_negative, null_space, unit};
use crate::rewrite::Job;
use crate::rewrite::named::Law;
pub use drift::Drift;

const MAX_NORMS: usize = 7;
/// The most squares under a root whose orders and signs are all tried.
const MAX_ENTRIES: usize = 4;

pub struct Vectors;

impl Vectors {
    pub fn suit(goal: &Goal) -> bool {
        goal.hypotheses.iter().any(|known| known.mentions(|part| matches!(part.op(), Op::Dot | Op::Sqrt)))
    }
}

/// A square root, and a vector that it is the length of.
#[derive(Clone)]
struct Norm {
    root: Term,
    square: Poly,
    vector: Vector,
}

#[derive(Clone)]
enum Vector {
    /// Multiples of vectors that are not written out.
    Sum(Vec<(Term, Poly)>),
    Entries(Vec<Poly>),
}

impl Procedure for Vectors {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let relevant = linked_to(goal, |part| matches!(part.op(), Op::Dot | Op::Sqrt));
        let mut lemmas = Lemmas::new(context, goal.clone());
        let mut norms: Vec<Norm> = Vec::new();
        for root in subterms(&relevant, |part| part.op() == Op::Sqrt) {
            let norm = Norm::read(&mut lemmas, root)?;
            norms.extend(
                norm.filter(|new| {
                    norms.len() < MAX_NORMS && norms.iter().all(|old| old.square != new.square)
                }),
            );
        }
        let is_mixed = |part: Term| matches!(part.view(), (Op::Dot, [a, b]) if a != b);
        let products = subterms(&relevant, is_mixed);
        if norms.len() < 2 && products.is_empty() {
            return Ok(Answer::Unknown);
        }
        lemmas.keep(&relevant)?;
        let mut kept = relevant.clone();
        // Triangles are linear in the norms, so they are tried before the products.
        for with_products in [false, true] {
            let found = if with_products {
                bounds_on_products(&mut lemmas, &norms, &products, &relevant)?
            } else {
                triangles(&mut lemmas, &norms)?
            };
            kept.extend(&found);
            lemmas.keep(&kept)?;
            let Lemmas { context, goal, .. } = &mut lemmas;
            if !found.is_empty()
                && context.try_for(|context| split(context, goal, Reach::Algebra)?.proved())?.is_some()
            {
                return Ok(Answer::Proved(relevant));
            }
        }
        Ok(Answer::Unknown)
    }
}

impl Norm {
    fn read(lemmas: &mut Lemmas, root: Term) -> Tactic<Option<Norm>> {
        let &[under] = root.args() else { return Ok(None) };
        let square = lemmas.poly(under)?;
        let entry = |summand: Term| match summand.view() {
            (Op::Mul, &[a, b]) if a == b => Some(a),
            (Op::Pow, &[a, two]) if two.as_integer() == Some(2) => Some(a),
            _ => summand.as_num().and_then(exact_sqrt).map(|size| Term::num(&size)),
        };
        let entries: Option<Vec<Term>> = under.operands(Op::Add).into_iter().map(entry).collect();
        let vector = match entries.filter(|entries| (2..=MAX_ENTRIES).contains(&entries.len())) {
            Some(entries) => {
                Some(Vector::Entries(entries.into_iter().map(|it| lemmas.poly(it)).collect::<Tactic<_>>()?))
            }
            None => sum_with_square(&square, lemmas)?.map(Vector::Sum),
        };
        Ok(vector.map(|vector| Norm { root, square, vector }))
    }

    /// The same length, for each vector that differs only in signs and in the order of its entries.
    fn variants(&self, length: usize) -> Vec<Norm> {
        let vectors = match &self.vector {
            Vector::Sum(_) => return vec![self.clone(), self.reversed()],
            Vector::Entries(entries) => (0..length).fold(vec![Vec::new()], |shorter, index| {
                let entry = entries.get(index).cloned().unwrap_or_else(Poly::zero);
                let places =
                    shorter.iter().flat_map(|known| (0..=index).map(move |place| known.split_at(place)));
                places
                    .flat_map(|(before, after)| {
                        [entry.clone(), -&entry].map(|it| [before, &[it], after].concat())
                    })
                    .collect()
            }),
        };
        vectors.into_iter().map(|entries| Norm { vector: Vector::Entries(entries), ..self.clone() }).collect()
    }

    fn reversed(&self) -> Norm {
        let vector = match &self.vector {
            Vector::Sum(parts) => {
                Vector::Sum(parts.iter().map(|(vector, weight)| (*vector, -weight)).collect())
            }
            Vector::Entries(entries) => Vector::Entries(entries.iter().map(|entry| -entry).collect()),
        };
        Norm { vector, ..self.clone() }
    }

    fn term(&self) -> Term {
        match &self.vector {
            Vector::Entries(entries) => {
                Term::new(Op::Vector, &entries.iter().map(Poly::to_term).collect::<Vec<_>>())
            }
            Vector::Sum(parts) => {
                let scaled = parts.iter().map(|(vector, weight)| weight.to_term().binary(Op::Scale, *vector));
                Term::joined(Op::Add, self.root, scaled)
            }
        }
    }

    /// The stage whose rules turn its products into arithmetic.
    fn stage(&self) -> Stage {
        if matches!(self.vector, Vector::Sum(_)) { Stage::Always } else { Stage::Coordinates }
    }
}

/// The sum of multiples of vectors whose product with itself this is, if there is one.
fn sum_with_square(square: &Poly, lemmas: &mut Lemmas) -> Tactic<Option<Vec<(Term, Poly)>>> {
    let products: Vec<Term> = square.atoms().into_iter().filter(|atom| atom.op() == Op::Dot).collect();
    let Some(&own) = products.iter().find(|it| it.args().first() == it.args().last()) else {
        return Ok(None);
    };
    let Some(weight) = polynomial_root(&square.coefficient(own, 1)) else { return Ok(None) };
    let (first, mut parts) = (own.args()[0], Vec::new());
    for &product in products.iter().filter(|&&it| it != own && it.args().contains(&first)) {
        let other = product.args().iter().copied().find(|&it| it != first).unwrap_or(first);
        let half = square.coefficient(product, 1).scaled(&ratio(1, 2));
        let Some(weight) = half.exact_quotient(&weight, lemmas.context.budget())? else { return Ok(None) };
        parts.push((other, weight));
    }
    parts.push((first, weight));
    let norm = Norm { root: own, square: square.clone(), vector: Vector::Sum(parts.clone()) };
    Ok((product(lemmas, &norm, &norm)?.as_ref() == Some(square)).then_some(parts))
}

fn polynomial_root(square: &Poly) -> Option<Poly> {
    let (monomial, value) = square.terms().first()?;
    let (lead, size) = (monomial.halved(), exact_sqrt(value)?);
    let mut root = Poly::term(lead.clone(), size.clone());
    for _ in 0..=square.terms().len() {
        let rest = square - &(&root * &root);
        let Some((monomial, value)) = rest.terms().first() else { return Some(root) };
        root = &root + &Poly::term(monomial.over(&lead)?, value / &size * ratio(1, 2));
    }
    None
}

/// The inner product, if the vectors are of one kind.
fn product(lemmas: &mut Lemmas, a: &Norm, b: &Norm) -> Tactic<Option<Poly>> {
    match (&a.vector, &b.vector) {
        (Vector::Entries(a), Vector::Entries(b)) => {
            lemmas.context.budget().spend(20 * a.len() as u64)?;
            Ok(Some(a.iter().zip(b).fold(Poly::zero(), |sum, (a, b)| &sum + &(a * b))))
        }
        (Vector::Sum(_), Vector::Sum(_)) if a.term().sort() == b.term().sort() => {
            let normal = lemmas.context.simplified(a.term().binary(Op::Dot, b.term()))?;
            lemmas.poly(normal).map(Some)
        }
        _ => Ok(None),
    }
}

/// Each pair of norms, in every alignment of the second, with their inner product.
fn pairs(lemmas: &mut Lemmas, norms: &[Norm]) -> Tactic<Vec<(Norm, Norm, Poly)>> {
    let entries = |norm: &Norm| if let Vector::Entries(entries) = &norm.vector { entries.len() } else { 0 };
    let mut found = Vec::new();
    for (index, a) in norms.iter().enumerate() {
        for b in &norms[..index] {
            let (long, short) = if entries(a) >= entries(b) { (a, b) } else { (b, a) };
            for short in short.variants(entries(long)) {
                found.extend(product(lemmas, long, &short)?.map(|product| (long.clone(), short, product)));
            }
        }
    }
    Ok(found)
}

/// An instance of a fact about vectors, as arithmetic.
fn as_arithmetic(lemmas: &mut Lemmas, law: Law, vectors: &[Term], stage: Stage) -> Tactic<Term> {
    let (fact, job) = (lemmas.fact(law, vectors)?, Job::at(stage));
    lemmas.goal = normalise_hypothesis(lemmas.context, lemmas.goal.clone(), fact, &job)?;
    Ok(lemmas.context.normal_form(fact, &job)?.term)
}

/// That the root is non-negative, and what its square is.
fn length(lemmas: &mut Lemmas, norm: &Norm) -> Tactic<[Term; 2]> {
    let sign = as_arithmetic(lemmas, Law::DotNonNegative, &[norm.term()], norm.stage())?;
    lemmas.apply(Law::SqrtSquare, norm.root.args(), &[sign])?.conjuncts().try_into().or(Err(Failure::Stuck))
}

/// `dot(a, b) <= norm(a) * norm(b)`
fn schwarz(lemmas: &mut Lemmas, a: &Norm, b: &Norm) -> Tactic<Term> {
    let squares = as_arithmetic(lemmas, Law::CauchySchwarz, &[a.term(), b.term()], a.stage())?;
    let ([sign_a, square_a], [sign_b, square_b]) = (length(lemmas, a)?, length(lemmas, b)?);
    let (product, both) = (product(lemmas, a, b)?.ok_or(Failure::Stuck)?.to_term(), a.root * b.root);
    let mut proof = Combination::default();
    let excess = product.binary(Op::Gt, both);
    proof.add(Poly::one(), &[excess, excess]);
    proof.add(Poly::constant(2.into()), &[sign_a, sign_b, excess]);
    if oriented(squares).is_some() {
        proof.add(Poly::one(), &[squares]);
    }
    proof.add(lemmas.poly(b.root * b.root)?, &[square_a]);
    proof.add(a.square.clone(), &[square_b]);
    lemmas.by_step(product.binary(Op::Le, both), proof.into_contradiction())
}

/// That a norm is at most the weighted sum of others, whose vectors add up to its own with those weights.
fn triangle(lemmas: &mut Lemmas, whole: &Norm, parts: &[(Poly, Norm)]) -> Tactic<Term> {
    let (mut signs, mut sum) = (Vec::new(), Poly::zero());
    for (weight, norm) in parts {
        signs.push(lemmas.shows(weight.to_term().binary(Op::Ge, Term::int(0)))?.ok_or(Failure::Stuck)?);
        sum = &sum + &(weight * &lemmas.poly(norm.root)?);
    }
    // The excess squared, twice its product with the sum, and the sum squared less the whole squared.
    let (excess, two) = (whole.root.binary(Op::Gt, sum.to_term()), || Poly::constant(2.into()));
    let mut proof = Combination::default();
    proof.add(Poly::one(), &[excess, excess]);
    proof.add(-&Poly::one(), &[length(lemmas, whole)?[1]]);
    for (index, (weight, a)) in parts.iter().enumerate() {
        let [sign, square] = length(lemmas, a)?;
        proof.add(two(), &[excess, signs[index], sign]);
        proof.add(weight * weight, &[square]);
        for (other, (_, b)) in parts[..index].iter().enumerate() {
            proof.add(two(), &[signs[index], signs[other], schwarz(lemmas, a, b)?]);
        }
    }
    lemmas.by_step(negated(excess), proof.into_contradiction())
}

/// The triangle inequalities among norms whose vectors are linearly dependent.
fn triangles(lemmas: &mut Lemmas, norms: &[Norm]) -> Tactic<Vec<Term>> {
    let (sums, written): (Vec<Norm>, Vec<Norm>) =
        norms.iter().cloned().partition(|it| matches!(it.vector, Vector::Sum(_)));
    let mut wanted: Vec<(&Norm, Vec<(Poly, Norm)>)> = Vec::new();
    for (a, b, product) in if written.len() > 2 { pairs(lemmas, &written)? } else { Vec::new() } {
        let square = &(&a.square + &b.square) + &product.scaled(&2.into());
        wanted.extend(
            written
                .iter()
                .find(|it| it.square == square)
                .map(|whole| (whole, vec![(Poly::one(), a), (Poly::one(), b)])),
        );
    }
    for subset in (0..1u32 << sums.len()).filter(|subset| (2..=4).contains(&subset.count_ones())) {
        let members: Vec<&Norm> =
            sums.iter().enumerate().filter(|it| subset >> it.0 & 1 == 1).map(|it| it.1).collect();
        let Some(weights) = dependence(lemmas, &members)? else { continue };
        for (index, &whole) in members.iter().enumerate() {
            let part = |other: usize| {
                let weight = -&weights[other] / &weights[index];
                let norm =
                    if is_negative(&weight) { members[other].reversed() } else { members[other].clone() };
                (Poly::constant(&weight * unit(is_negative(&weight))), norm)
            };
            wanted.push((whole, (0..members.len()).filter(|&other| other != index).map(part).collect()));
        }
    }
    for whole in &sums {
        wanted.extend(by_its_parts(lemmas, whole, &sums)?.map(|parts| (whole, parts)));
    }
    let mut found = Vec::new();
    for (whole, parts) in wanted {
        found.extend(lemmas.attempt(|lemmas| triangle(lemmas, whole, &parts))?);
    }
    Ok(found)
}

/// A sum whose weights are not all numbers, by the norms of the vectors in it.
fn by_its_parts(lemmas: &mut Lemmas, whole: &Norm, norms: &[Norm]) -> Tactic<Option<Vec<(Poly, Norm)>>> {
    let Vector::Sum(parts) = &whole.vector else { return Ok(None) };
    let mut found = Vec::new();
    for (vector, weight) in parts {
        let square = lemmas.poly(vector.binary(Op::Dot, *vector))?;
        let Some(norm) = norms.iter().find(|norm| norm.square == square) else { return Ok(None) };
        let is_forward = lemmas.shows(weight.to_term().binary(Op::Ge, Term::int(0)))?.is_some();
        found.push(if is_forward { (weight.clone(), norm.clone()) } else { (-weight, norm.reversed()) });
    }
    Ok(parts.iter().any(|part| part.1.degree() > 0).then_some(found))
}

/// The weights with which the vectors add up to zero, if no fewer of them do.
fn dependence(lemmas: &mut Lemmas, members: &[&Norm]) -> Tactic<Option<Vec<Rational>>> {
    let mut rows: BTreeMap<(Term, &Monomial), Row> = BTreeMap::new();
    for (index, member) in members.iter().enumerate() {
        let Vector::Sum(parts) = &member.vector else { return Ok(None) };
        for (vector, weight) in parts {
            for (monomial, value) in weight.terms() {
                rows.entry((*vector, monomial)).or_default().insert(index, value.clone());
            }
        }
    }
    let mut relations = null_space(rows.into_values().collect(), members.len(), lemmas.context.budget())?;
    Ok(relations.pop().filter(|weights| relations.is_empty() && weights.iter().all(|it| !it.is_zero())))
}

/// Bounds on the inner products that the hypotheses speak of.
fn bounds_on_products(
    lemmas: &mut Lemmas,
    norms: &[Norm],
    products: &[Term],
    hypotheses: &[Term],
) -> Tactic<Vec<Term>> {
    let opaque = subterms(hypotheses, |part| {
        part.op().is_comparison()
            || matches!(part.op(), Op::Abs | Op::Min | Op::Max | Op::If | Op::Div | Op::Sqrt)
    });
    let sides = opaque.iter().flat_map(|term| term.args()).filter(|side| side.sort() == Sort::Real);
    let polys = sides.map(|&side| lemmas.poly(side)).collect::<Tactic<Vec<Poly>>>()?;
    let is_met = |monomial: &Monomial| {
        monomial.is_one() || polys.iter().flat_map(Poly::terms).any(|term| term.0.over(monomial).is_some())
    };
    let (mut found, mut bounded) = (Vec::new(), Vec::new());
    for (a, b, product) in pairs(lemmas, norms)? {
        if product.terms().iter().all(|term| is_met(&term.0)) && found.len() < 4 * MAX_NORMS {
            found.extend(lemmas.attempt(|lemmas| schwarz(lemmas, &a, &b))?);
            bounded.push(product);
        }
    }
    for &product in products.iter().filter(|&&it| !bounded.contains(&Poly::atom(it))) {
        found.push(as_arithmetic(lemmas, Law::CauchySchwarz, product.args(), Stage::Always)?);
    }
    Ok(found)
}
