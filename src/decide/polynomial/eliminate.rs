//! Eliminates atoms: by an equation, or by pairing lower with upper bounds (Fourier-Motzkin).

use super::fact::{Fact, Part, Proof};
use super::problem::Problem;
use super::signs::{Signs, inequality, sharpened};
use super::{Attempt, Effort, Point, Stop, products};
use crate::kernel::{Budget, Constraint, Exhausted, MILLISECOND, Monomial, Poly, Rational, Sign, Term};
use crate::math::algebra::{Pseudo, atoms_of, is_negative, unit};

/// The most terms that a substitution may make.
const MAX_GROWTH: u64 = 20_000;

/// Takes every step that makes the problem smaller, and tries linear reasoning on the way.
pub fn simplify(problem: &mut Problem, effort: Effort, budget: &Budget) -> Attempt {
    let mut was_linear_tried = false;
    loop {
        problem.drop_idle(budget)?;
        problem.tidy(budget)?;
        if in_batch(problem, |problem| solve_equation(problem, budget))? {
            continue;
        }
        if problem.facts.is_empty() {
            return Err(Stop::Satisfied(Point::default()));
        }
        let signs = Signs::of(&problem.facts)?;
        if !std::mem::replace(&mut was_linear_tried, true) {
            match products::linear(&problem.facts, &signs, &budget.share(2 * MILLISECOND)) {
                Err(Stop::Exhausted(Exhausted::Work | Exhausted::Size)) if effort > Effort::Linear => {}
                outcome => outcome?,
            }
        }
        let pair = |problem: &mut Problem| {
            let is_harmless = |p: &Pairing| p.doubtful.is_empty() && p.growth() <= 0 && p.keeps_degree();
            let Some(pairing) = Pairing::choose(&problem.facts, &signs, is_harmless, budget)? else {
                return Ok(false);
            };
            pairing.apply(problem, budget).map(|()| true)
        };
        if effort == Effort::Linear || !(shorten(problem, &signs, budget)? || in_batch(problem, pair)?) {
            return Ok(());
        }
    }
}

/// Repeats a step, the more often the larger the problem, since tidying goes through all of it.
fn in_batch(problem: &mut Problem, step: impl Fn(&mut Problem) -> Attempt<bool>) -> Attempt<bool> {
    for done in 0..=problem.facts.len() / 4 {
        if !step(problem)? {
            return Ok(done > 0);
        }
    }
    Ok(true)
}

/// Solves one equation for an atom whose coefficient is not zero, if there is one. This also clears
/// denominators, since a reciprocal is an atom with the equation `p * atom = 1`.
fn solve_equation(problem: &mut Problem, budget: &Budget) -> Attempt<bool> {
    let mut equations: Vec<&Fact> = problem.facts.iter().filter(|fact| fact.sign == Sign::Zero).collect();
    equations.sort_by_key(|equation| (equation.poly.degree(), equation.poly.terms().len()));
    budget.spend(problem.facts.len() as u64 / 4)?;
    let mut choices = Vec::new();
    for equation in equations {
        for atom in equation.poly.atoms().into_iter().filter(|&atom| equation.poly.degree_in(atom) == 1) {
            let has_coefficient =
                equation.poly.terms().iter().any(|t| t.0.degree_in(atom) > 0 && t.0.degree() > 1);
            let growth = growth(problem, equation, atom, budget)?;
            // Reciprocals and the values of functions are better gone than variables.
            choices.extend((growth < MAX_GROWTH).then_some((
                (has_coefficient, atom.is_var(), growth),
                equation,
                atom,
            )));
        }
        if choices.iter().any(|((has_coefficient, ..), ..)| !has_coefficient) {
            break;
        }
    }
    choices.sort_by_key(|choice| choice.0);
    let mut signs = None;
    for ((has_coefficient, ..), equation, atom) in choices {
        let mut coefficient = None;
        if has_coefficient {
            let signs = match &mut signs {
                Some(signs) => signs,
                unset => unset.insert(Signs::of(&problem.facts)?),
            };
            coefficient = nonzero_coefficient(&problem.facts, signs, equation, atom, budget)?;
            if coefficient.is_none() {
                continue;
            }
        }
        return substitute(problem, &equation.clone(), atom, coefficient, budget).map(|()| true);
    }
    Ok(false)
}

/// Roughly how many terms substituting for the atom makes.
fn growth(problem: &Problem, equation: &Fact, atom: Term, budget: &Budget) -> Attempt<u64> {
    budget.spend(1 + problem.facts.len() as u64 / 8)?;
    let others = equation.poly.terms().len().saturating_sub(2) as u64;
    let expanded = |power: u32| {
        (1..=u64::from(power)).fold(1, |count: u64, k| (count * (others + k) / k).min(MAX_GROWTH))
    };
    let powers = problem.facts.iter().flat_map(|fact| fact.poly.terms()).map(|term| term.0.degree_in(atom));
    Ok(powers.filter(|&power| power > 0).map(expanded).sum())
}

/// A fact that the atom's coefficient, or its negation, is positive or at least nonzero.
fn nonzero_coefficient(
    facts: &[Fact],
    signs: &Signs,
    equation: &Fact,
    atom: Term,
    budget: &Budget,
) -> Attempt<Option<Fact>> {
    let [rest, coefficient] = [0, 1].map(|power| equation.poly.coefficient(atom, power));
    if let Some(known) = stated_sign(facts, signs, &coefficient).filter(Fact::is_strict) {
        return Ok(Some(known));
    }
    let Some(offset) = stated_sign(facts, signs, &rest).filter(|fact| fact.sign == Sign::Positive) else {
        return Ok(None);
    };
    // If the coefficient were zero, the rest would be too.
    let direction = unit(offset.poly == rest);
    let denial = Fact::assume(Constraint { poly: coefficient.clone(), sign: Sign::Zero });
    let vanishing = Part::multiple(Poly::atom(atom).scaled(&-&direction), &denial);
    let sum = vec![Part::weighted(Rational::ONE, &offset), Part::weighted(direction, equation), vanishing];
    let nonzero = Fact::lemma((denial, Proof::cancelling(sum)));
    let weak = implied_sign(facts, signs, &coefficient, Sign::NonNegative, budget)?;
    Ok(Some(weak.map_or(nonzero.clone(), |weak| sharpened(&weak, &nonzero))))
}

/// A fact about the polynomial or its negation that is evident, or is a multiple of a given one.
fn stated_sign(facts: &[Fact], signs: &Signs, poly: &Poly) -> Option<Fact> {
    let evident = signs.evident(poly);
    if evident.as_ref().is_some_and(Fact::is_strict) {
        return evident;
    }
    let (monomial, lead) = poly.terms().first()?;
    let multiple = |fact: &Fact| {
        let first = fact.poly.terms().first().filter(|first| first.0 == *monomial && fact.is_strict())?;
        let ratio = lead / &first.1;
        (fact.poly.scaled(&ratio) == *poly).then(|| fact.scaled(&(&ratio * unit(is_negative(&ratio)))))
    };
    facts.iter().find_map(multiple).or(evident)
}

/// The polynomial or its negation with this sign, if linear reasoning shows it.
fn implied_sign(
    facts: &[Fact],
    signs: &Signs,
    poly: &Poly,
    sign: Sign,
    budget: &Budget,
) -> Attempt<Option<Fact>> {
    for poly in [poly.clone(), -poly] {
        let denial = Fact::assume(Constraint { poly, sign }.negated());
        match products::linear(&[facts, std::slice::from_ref(&denial)].concat(), signs, budget) {
            Err(Stop::Refuted(proof)) => return Ok(Some(Fact::lemma((denial, proof)))),
            other => other?,
        }
    }
    Ok(None)
}

/// `coefficient` is about the atom's coefficient or its negation, unless that is a constant.
fn substitute(
    problem: &mut Problem,
    equation: &Fact,
    atom: Term,
    coefficient: Option<Fact>,
    budget: &Budget,
) -> Attempt {
    let negate = coefficient.as_ref().is_some_and(|known| known.poly != equation.poly.coefficient(atom, 1));
    let equation = &equation.scaled(&unit(negate));
    let (before, degree) = (problem.facts.clone(), problem.degree());
    for fact in problem.take(atom) {
        let Pseudo { mut scalings, mut quotient, mut remainder } =
            fact.poly.pseudo_divide(&equation.poly, atom, budget)?;
        if let Some(known) =
            coefficient.as_ref().filter(|known| known.sign == Sign::NonZero && scalings % 2 == 1)
            && fact.is_inequality()
        {
            (quotient, remainder) =
                (quotient.times(&known.poly, budget)?, remainder.times(&known.poly, budget)?);
            scalings += 1;
        }
        let factors = coefficient.iter().cycle().take(scalings).chain([&fact]).cloned().collect();
        let sum = vec![Part::product(Rational::ONE, factors), Part::multiple(-&quotient, equation)];
        problem.facts.push(Fact::sum(remainder, fact.sign, sum));
    }
    if problem.degree() > degree {
        problem.unsolved.get_or_insert(before);
    }
    problem.facts.extend(coefficient);
    problem.record(atom, vec![equation.clone()]);
    Ok(())
}

/// Replaces one fact by its remainder under the equations, if that is shorter, or divides it by a
/// monomial of known sign.
fn shorten(problem: &mut Problem, signs: &Signs, budget: &Budget) -> Attempt<bool> {
    let mut changed = false;
    for index in 0..problem.facts.len() {
        let fact = &problem.facts[index];
        budget.spend(1 + problem.facts.len() as u64 / 64)?;
        let others = problem.facts.iter().filter(|other| other.sign == Sign::Zero && !other.is(fact));
        let shorter = match without_content(fact, signs, budget)? {
            None => remainder(fact, &others.collect::<Vec<_>>(), budget)?,
            found => found,
        };
        if let Some(shorter) = shorter {
            // Division may rest on signs that only the old fact gave.
            let content = fact.poly.monomial_content();
            let kept = content.powers().iter().filter_map(|power| signs.fact(power.0).cloned());
            problem.facts.extend(kept.collect::<Vec<_>>());
            problem.facts[index] = shorter;
            changed = true;
        }
    }
    Ok(changed)
}

fn without_content(fact: &Fact, signs: &Signs, budget: &Budget) -> Attempt<Option<Fact>> {
    let content = fact.poly.monomial_content();
    let is_strict = |&(atom, power): &(Term, u32)| {
        signs.of_monomial(&Monomial::power(atom, power)).is_some_and(|s| s.strict)
    };
    let divisor = Monomial::from_powers(content.powers().iter().copied().filter(is_strict));
    if divisor.is_one() || fact.poly.degree() == 1 {
        return Ok(None);
    }
    let Some(scale) = signs.evident(&divisor.into()) else { return Ok(None) };
    let quotient = fact.poly.exact_quotient(&scale.poly, budget)?;
    Ok(quotient
        .map(|poly| Fact::quotient(poly, fact.sign, vec![scale], vec![Part::weighted(Rational::ONE, fact)])))
}

fn remainder(fact: &Fact, equations: &[&Fact], budget: &Budget) -> Attempt<Option<Fact>> {
    let divisors: Vec<&Poly> = equations.iter().map(|equation| &equation.poly).collect();
    let measure = |poly: &Poly| (poly.degree(), poly.terms().len());
    let atoms = atoms_of(divisors.iter().copied());
    let orders = atoms.chunks(1).filter(|first| fact.poly.mentions(first[0]));
    for first in orders.take(if fact.poly.degree() > 1 { 8 } else { 0 }) {
        let (quotients, rest) = fact.poly.divide(&divisors, first, budget)?;
        if measure(&rest) < measure(&fact.poly) && rest.terms().len() <= fact.poly.terms().len() {
            let multiples = quotients.iter().zip(equations).filter(|(quotient, _)| !quotient.is_zero());
            let multiples = multiples.map(|(quotient, equation)| Part::multiple(-quotient, equation));
            let sum = multiples.chain([Part::weighted(Rational::ONE, fact)]).collect();
            return Ok(Some(Fact::sum(rest, fact.sign, sum)));
        }
    }
    Ok(None)
}

/// The inequalities that are linear in an atom, when no other fact mentions it.
pub struct Pairing {
    pub atom: Term,
    /// The lower and the upper bounds, each with a fact that its coefficient's size is positive.
    sides: [Vec<(Fact, Fact)>; 2],
    /// The coefficients whose signs are not known.
    pub doubtful: Vec<Poly>,
}

impl Pairing {
    /// The best of the first few that are acceptable.
    pub fn choose(
        facts: &[Fact],
        signs: &Signs,
        accept: impl Fn(&Pairing) -> bool,
        budget: &Budget,
    ) -> Attempt<Option<Pairing>> {
        let mut accepted = Vec::new();
        for atom in atoms_of(facts.iter().map(|fact| &fact.poly)) {
            budget.spend(4 + facts.len() as u64 / 4)?;
            accepted.extend(Pairing::of(atom, facts, signs).filter(&accept));
            if accepted.len() == 8 {
                break;
            }
        }
        Ok(accepted.into_iter().min_by_key(|pairing| (pairing.doubtful.len(), pairing.growth())))
    }

    fn of(atom: Term, facts: &[Fact], signs: &Signs) -> Option<Pairing> {
        if facts.iter().any(|fact| fact.poly.degree_in(atom) > u32::from(fact.is_inequality())) {
            return None;
        }
        let mut pairing = Pairing { atom, sides: Default::default(), doubtful: Vec::new() };
        for fact in facts.iter().filter(|fact| fact.poly.mentions(atom)) {
            let coefficient = fact.poly.coefficient(atom, 1);
            match stated_sign(facts, signs, &coefficient).filter(|known| known.sign == Sign::Positive) {
                Some(size) => pairing.sides[usize::from(size.poly != coefficient)].push((fact.clone(), size)),
                None => pairing.doubtful.push(coefficient),
            }
        }
        Some(pairing)
    }

    /// How many more facts there are afterwards, if every doubtful bound is on the worse side.
    pub fn growth(&self) -> isize {
        let [low, high, doubtful] =
            [self.sides[0].len(), self.sides[1].len(), self.doubtful.len()].map(|n| n as isize);
        (low.min(high) + doubtful) * low.max(high) - low - high - doubtful
    }

    /// Whether the facts afterwards are of no higher degree.
    fn keeps_degree(&self) -> bool {
        let [lows, highs] = &self.sides;
        let keeps = |(low, a): &(Fact, Fact), (high, b): &(Fact, Fact)| {
            let after = |bound: &Fact, size: &Fact| {
                bound.poly.coefficient(self.atom, 0).degree() + size.poly.degree()
            };
            after(low, b).max(after(high, a)) <= low.poly.degree().max(high.poly.degree())
        };
        lows.iter().all(|low| highs.iter().all(|high| keeps(low, high)))
    }

    pub fn apply(self, problem: &mut Problem, budget: &Budget) -> Attempt {
        let deciding = problem.take(self.atom);
        problem.record(self.atom, deciding);
        let [lows, highs] = &self.sides;
        for (low, rise) in lows {
            for (high, fall) in highs {
                let poly = &low.poly.times(&fall.poly, budget)? + &high.poly.times(&rise.poly, budget)?;
                let weight = Rational::ONE / poly.content();
                let part = |bound: &Fact, size: &Fact| match size.poly.as_constant() {
                    Some(size) => Part::weighted(size * &weight, bound),
                    None => Part::product(weight.clone(), vec![bound.clone(), size.clone()]),
                };
                let sign = inequality(low.is_strict() || high.is_strict());
                problem.facts.push(Fact::sum(
                    poly.scaled(&weight),
                    sign,
                    vec![part(low, fall), part(high, rise)],
                ));
            }
        }
        // The signs of the coefficients may have come from the facts that are gone.
        problem.facts.extend(lows.iter().chain(highs).map(|bound| bound.1.clone()));
        Ok(())
    }
}
