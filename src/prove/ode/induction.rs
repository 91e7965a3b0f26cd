//! Shows that a formula is invariant along a differential equation.

use super::{Cut, pieces};
use crate::kernel::{Goal, Link, MILLISECOND, Op, Reason, Sign, Sort, Step, Term, cases, oriented, parts};
use crate::prove::guidance::Skill;
use crate::prove::outcome::Obligation;
use crate::prove::prover::{Depth, Failure, Prover, Tactic};
use crate::syntax::Place;

/// The most equations that are proved together.
const MAX_RANK: usize = 6;

/// The laws of `rules/evolutions.rules` that come in one form for each comparison.
#[derive(Clone, Copy)]
enum Family {
    Induction,
    Darboux,
    Barrier,
}

impl Prover<'_> {
    /// Proves `wlp(ode, I)` by showing that `I` holds now and is kept.
    pub fn invariant(&mut self, goal: &Goal, place: Option<Place>) -> Tactic {
        let (field, guard, formula) = pieces(goal);
        if parts(guard).contains(&formula) {
            return self.under(Obligation::Weakening, place, |prover| prover.at_end(goal));
        }
        if !formula.free().meets(field.written()) {
            return self.under(Obligation::Initially, place, |prover| prover.unaffected(goal));
        }
        let conjuncts = parts(formula);
        if conjuncts != [formula] {
            return self.conjunction(goal, conjuncts, place);
        }
        if cases(formula).is_some() {
            return self.disjunction(goal, place);
        }
        let squared = |prover: &mut Self| {
            let stronger = without_root(formula).ok_or(Failure::Stuck)?;
            prover.strengthen(goal, stronger, |prover, goal| prover.invariant(goal, place.clone()))
        };
        if self.attempt(squared)? || self.attempt(|prover| prover.without_kinks(goal, place.clone()))? {
            return Ok(());
        }
        if !formula.op().is_comparison() || !formula.arg(0).sort().is_linear() {
            return self.leave_open(goal);
        }
        let goal = self.as_sign(goal)?;
        let initially = goal.concluding(pieces(&goal).2);
        let holds_initially = self.probe(|prover| prover.prove(&initially))?;
        if holds_initially && self.by_any_law(&goal, place.clone())? {
            return Ok(());
        }
        if self.guidance.allows(Skill::Weakening) && guard.op() != Op::True && self.by_weakening(&goal)? {
            return Ok(());
        }
        if self.lenient { self.by_law(&goal, Family::Induction, &[], place) } else { Err(Failure::Stuck) }
    }

    fn conjunction(&mut self, goal: &Goal, conjuncts: Vec<Term>, place: Option<Place>) -> Tactic {
        if !self.guidance.allows(Skill::Cuts) {
            return self
                .strengthen(goal, Term::all(conjuncts), |prover, goal| prover.each_conjunct(goal, &place));
        }
        let cuts = conjuncts.into_iter().map(|formula| Cut { formula, place: place.clone() }).collect();
        let (mut stronger, failed) = self.cut_all(goal, cuts)?;
        for (number, cut) in (1..).zip(&failed) {
            stronger =
                if self.lenient { self.cut(&stronger, cut, number)? } else { return Err(Failure::Stuck) };
        }
        self.under(Obligation::Weakening, place, |prover| prover.at_end(&stronger))
    }

    fn each_conjunct(&mut self, goal: &Goal, place: &Option<Place>) -> Tactic {
        if pieces(goal).2.op() != Op::And {
            return self.invariant(goal, place.clone());
        }
        self.law::<2>(goal, "wlp-and", &[])?.iter().try_for_each(|half| self.each_conjunct(half, place))
    }

    /// Whichever case holds at the start is kept.
    fn disjunction(&mut self, goal: &Goal, place: Option<Place>) -> Tactic {
        let formula = pieces(goal).2;
        let alternatives = cases(formula).ok_or(Failure::Stuck)?;
        let keep = |prover: &mut Self, goal: &Goal, case: Term| {
            prover.strengthen(goal, case, |prover, goal| prover.invariant(goal, place.clone()))
        };
        for case in alternatives {
            if self.probe(|prover| prover.prove(&goal.concluding(case)))?
                && self.attempt(|p| keep(p, goal, case))?
            {
                return Ok(());
            }
        }
        let known =
            self.under(Obligation::Initially, place.clone(), |prover| prover.establish(goal, formula))?;
        for (branch, case) in self.take(&known, Step::Cases(formula))?.iter().zip(alternatives) {
            if !self.attempt(|prover| prover.absurd(branch))? {
                keep(self, branch, case)?;
            }
        }
        Ok(())
    }

    /// `abs`, `min` and `max` equal one of two smooth terms, so a formula about them may follow
    /// from one about both, or about either.
    fn without_kinks(&mut self, goal: &Goal, place: Option<Place>) -> Tactic {
        let (field, _, formula) = pieces(goal);
        let mut kink = None;
        formula.walk(|part| {
            let moves = part.is_pointwise() && !part.is_entire() && part.free().meets(field.written());
            kink = kink.or((moves && matches!(part.op(), Op::Abs | Op::Min | Op::Max)).then_some(part));
            moves
        });
        let kink = kink.ok_or(Failure::Stuck)?;
        let sides = [kink.arg(0), kink.args().get(1).copied().unwrap_or_else(|| -kink.arg(0))];
        let [a, b] = sides.map(|side| formula.replace(&mut |part| (part == kink).then_some(side)));
        let keep = |prover: &mut Self, goal: &Goal| prover.invariant(goal, place.clone());
        if self.attempt(|prover| prover.strengthen(goal, a.binary(Op::And, b), keep))? {
            return Ok(());
        }
        self.strengthen(goal, a.binary(Op::Or, b), keep)
    }

    /// Restates an inequality as the sign of one term.
    fn as_sign(&mut self, goal: &Goal) -> Tactic<Goal> {
        let formula = pieces(goal).2;
        let rule = match formula.op() {
            Op::Ge | Op::Gt if formula.arg(1) == Term::int(0) => return Ok(goal.clone()),
            Op::Le => "at-most-as-sign",
            Op::Ge => "at-least-as-sign",
            Op::Lt => "less-as-sign",
            Op::Gt => "greater-as-sign",
            _ => return Ok(goal.clone()),
        };
        let inner = self.link(rule, formula)?;
        let outer = Link {
            from: goal.conclusion,
            to: goal.conclusion.arg(0).wlp(inner.to),
            reason: Reason::Congruence,
        };
        self.rewrite_by(goal, vec![inner, outer])
    }

    /// Tries each law for a comparison that holds initially, the likeliest first.
    fn by_any_law(&mut self, goal: &Goal, place: Option<Place>) -> Tactic<bool> {
        let by = |prover: &mut Self, family: Family, given: &[Term]| {
            prover.attempt(|prover| prover.by_law(goal, family, given, place.clone()))
        };
        let automatic = oriented(pieces(goal).2).filter(|_| self.guidance.allows(Skill::Automatic));
        let Some((a, b, sign)) = automatic else {
            return Ok(by(self, Family::Induction, &[])? || self.by_squared_distance(goal, place)?);
        };
        let term = if matches!(sign, Sign::Zero | Sign::NonZero) { a - b } else { a };
        let cofactors = self.try_for(|prover| prover.cofactors(goal, term))?.unwrap_or_default();
        if let Some(exact) = cofactors.exact
            && by(self, Family::Darboux, &[exact])?
        {
            return Ok(true);
        }
        if by(self, Family::Induction, &[])? {
            return Ok(true);
        }
        if sign == Sign::Zero {
            return self.attempt(|prover| {
                prover.cut_equations(goal, &[pieces(goal).2]).and_then(|g| prover.at_end(&g))
            });
        }
        if sign == Sign::NonZero {
            return self.by_either_sign(goal, place);
        }
        let (divided, zero) = (cofactors.inexact, Term::int(0));
        for &cofactor in divided.iter().take(1) {
            if by(self, Family::Darboux, &[cofactor])? {
                return Ok(true);
            }
        }
        if by(self, Family::Barrier, &[])? {
            return Ok(true);
        }
        // Every other law needs the derivative to be non-negative wherever the term is zero.
        let boundary = term.equals(zero).implies(pieces(goal).0.binary(Op::Deriv, term).binary(Op::Ge, zero));
        if sign == Sign::NonNegative
            && self.is_seen_to_fail(&goal.concluding(goal.conclusion.arg(0).wlp(boundary)))?
        {
            return Ok(false);
        }
        let constants: &[i64] = if self.depth > Depth::Direct { &[0, -1, 1, -10, 10] } else { &[0] };
        for cofactor in divided.into_iter().skip(1).chain(constants.iter().map(|&value| Term::int(value))) {
            if by(self, Family::Darboux, &[cofactor])? {
                return Ok(true);
            }
        }
        if self.depth > Depth::Direct
            && let Some(cofactor) = self.try_for(|prover| prover.search_cofactor(goal, term))?
            && by(self, Family::Darboux, &[cofactor])?
        {
            return Ok(true);
        }
        if sign != Sign::NonNegative || !term.is_entire() || self.depth == Depth::Direct {
            return Ok(false);
        }
        let first =
            self.derivative(pieces(goal).0, term).and_then(|first| Ok(self.poly(first)?.to_term()))?;
        let second =
            self.derivative(pieces(goal).0, first).and_then(|second| Ok(self.poly(second)?.to_term()))?;
        self.attempt(|prover| {
            prover.by_named_law(goal, "barrier-higher-order", &[first, second], place.clone())
        })
    }

    /// Vectors stay equal if their squared distance stays zero, which the laws for reals can show.
    fn by_squared_distance(&mut self, goal: &Goal, place: Option<Place>) -> Tactic<bool> {
        let (op, sides) = pieces(goal).2.view();
        if !matches!(sides[0].sort(), Sort::Vec(_)) || !self.guidance.allows(Skill::Automatic) {
            return Ok(false);
        }
        let distance = self.simplified((sides[0] - sides[1]).binary(Op::Dot, sides[0] - sides[1]))?;
        let stronger = distance.binary(if op == Op::Eq { Op::Le } else { Op::Gt }, Term::int(0));
        self.attempt(|prover| prover.strengthen(goal, stronger, |prover, goal| prover.invariant(goal, place)))
    }

    /// Whether search has a state at the end of a run in which the postcondition fails.
    fn is_seen_to_fail(&mut self, goal: &Goal) -> Tactic<bool> {
        let before = self.memory.models_seen;
        let holds = self.within(5 * MILLISECOND, |prover| prover.probe(|prover| prover.at_end(goal)));
        self.budget().check()?;
        Ok(matches!(holds, Ok(false)) && self.memory.models_seen > before)
    }

    /// `a != b` is kept if the side of `b` on which `a` starts is kept.
    fn by_either_sign(&mut self, goal: &Goal, place: Option<Place>) -> Tactic<bool> {
        let (a, b) = (pieces(goal).2.arg(0), pieces(goal).2.arg(1));
        let sides = a.binary(Op::Gt, b).binary(Op::Or, a.binary(Op::Lt, b));
        self.attempt(|prover| prover.strengthen(goal, sides, |prover, goal| prover.invariant(goal, place)))
    }

    /// Applies the law of this family that fits the comparison.
    fn by_law(&mut self, goal: &Goal, family: Family, given: &[Term], place: Option<Place>) -> Tactic {
        let family = match family {
            Family::Induction => "induction",
            Family::Darboux => "darboux",
            Family::Barrier => "barrier",
        };
        let relation = match pieces(goal).2.op() {
            Op::Eq => "equal",
            Op::Ne => "unequal",
            Op::Ge => "non-negative",
            _ => "positive",
        };
        self.by_named_law(goal, &format!("{family}-{relation}"), given, place)
    }

    fn by_named_law(&mut self, goal: &Goal, law: &str, given: &[Term], place: Option<Place>) -> Tactic {
        let Ok([initially, kept]) = self.law(goal, law, given) else { return self.leave_open(goal) };
        self.under(Obligation::Initially, place.clone(), |prover| prover.prove(&initially))?;
        let kept = self.end_state(&kept)?;
        self.under(Obligation::Derivative, place, |prover| {
            match prover.guidance.allows(Skill::InductionByArithmetic) {
                true => prover.prove(&kept),
                false => prover.by_rewriting(&kept),
            }
        })
    }

    /// Cuts in equations that hold only together, with those of their derivatives that they need.
    pub fn cut_equations(&mut self, goal: &Goal, equations: &[Term]) -> Tactic<Goal> {
        let mut polys = Vec::new();
        for equation in equations.iter().filter(|equation| equation.arg(0).sort() == Sort::Real) {
            polys.push((*self.poly(equation.arg(0) - equation.arg(1))?).clone());
        }
        let mut rows: Vec<Vec<Term>> = Vec::new();
        while rows.len() < polys.len() {
            let derivative = self.derivative(pieces(goal).0, polys[rows.len()].to_term())?;
            let (quotients, remainder) =
                self.poly(derivative)?.divide(&polys.iter().collect::<Vec<_>>(), &[], self.budget())?;
            let mut row: Vec<Term> = quotients.iter().map(|quotient| quotient.to_term()).collect();
            if !remainder.is_zero() {
                let vanishes = goal.concluding(remainder.to_term().equals(Term::int(0)));
                if polys.len() >= MAX_RANK || !self.probe(|prover| prover.prove(&vanishes))? {
                    return Err(Failure::Stuck);
                }
                row.push(Term::int(1));
                polys.push(remainder);
            }
            rows.push(row);
        }
        let vector = |entries: Vec<Term>| Term::try_new(Op::Vector, &entries).or(Err(Failure::Stuck));
        let padded = |row: Vec<Term>| {
            vector(row.into_iter().chain([Term::int(0); MAX_RANK]).take(polys.len()).collect())
        };
        let matrix = vector(rows.into_iter().map(padded).collect::<Tactic<_>>()?)?;
        let together = vector(polys.iter().map(|poly| poly.to_term()).collect())?;
        let [needed, stronger] =
            self.law(goal, "differential-cut", &[Term::all(equations.iter().copied())])?;
        self.strengthen(&needed, together.equals(Term::zero(together.sort())), |prover, goal| {
            prover.by_named_law(goal, "darboux-vector", &[matrix], None)
        })?;
        Ok(stronger)
    }
}

/// A formula about squares that implies a comparison with a square root or a norm, which has a kink at zero.
fn without_root(comparison: Term) -> Option<Term> {
    let (above, below, sign) = oriented(comparison)?;
    let radicand = |root: Term| match root.view() {
        (Op::Sqrt, &[radicand]) => Some(radicand),
        (Op::Norm, &[vector]) => Some(vector.binary(Op::Dot, vector)),
        _ => None,
    };
    let square = |side: Term| radicand(side).unwrap_or_else(|| side.binary(Op::Pow, Term::int(2)));
    let non_negative = |side: Term| radicand(side).unwrap_or(side).binary(Op::Ge, Term::int(0));
    let squares = square(above).binary(sign.op(), square(below));
    radicand(above)
        .or(radicand(below))
        .map(|_| Term::all([non_negative(above), non_negative(below), squares]))
}
