//! `exp`, `sin` and `cos`: by their series near 0, and by the laws for sums elsewhere.

use dashu_base::Abs;

use super::Enclosures;
use super::range::{End, Range, magnitude, power_of_two};
use crate::decide::functions::{argument, call, of_sum};
use crate::decide::proof::{Failure, Tactic};
use crate::kernel::number::ratio;
use crate::kernel::{Op, Poly, Rational, Term, oriented};
use crate::rewrite::named::Law;

/// The largest argument in size at which `exp` is evaluated, and the binary digits of the largest angle.
const LARGEST_EXPONENT: i64 = 1_024;
const LARGEST_ANGLE: isize = 64;

impl Enclosures<'_, '_> {
    pub(super) fn by_series(&mut self, function: Term) -> Tactic {
        let op = function.op();
        let is_in_reach = |value: &Rational| match op {
            Op::Exp => value.clone().abs() <= LARGEST_EXPONENT.into(),
            _ => magnitude(value) < LARGEST_ANGLE,
        };
        if let Some(number) = argument(function).as_num().filter(|number| is_in_reach(number)) {
            return self.at_number(function, number);
        }
        let range = self.range(argument(function))?;
        let widest = if op == Op::Exp { ratio(3, 2) } else { ratio(7, 2) };
        let centre = range
            .centre()
            .filter(|centre| is_in_reach(centre) && range.width().is_some_and(|it| it <= widest));
        let Some(centre) = centre else { return self.over_wide_range(function, &range) };
        let (_, offset) = self.recentre(function, &centre)?;
        let needed: &[Op] = if centre.is_zero() || op == Op::Exp { &[op] } else { &[Op::Sin, Op::Cos] };
        self.in_terms_of(offset, |it| needed.iter().try_for_each(|&op| it.near_zero(call(op, offset))))?;
        if !centre.is_zero() {
            let equation = of_sum(&mut self.lemmas, op, Term::num(&centre), offset)?;
            self.define(equation)?;
        }
        self.shorten(function)
    }

    /// Halves the number until the series is precise enough.
    fn at_number(&mut self, function: Term, number: &Rational) -> Tactic {
        if number.clone().abs() <= power_of_two(-(self.bits.saturating_sub(12).div_ceil(7) as isize)) {
            return self.near_zero(function);
        }
        let half = Term::num(&(number * ratio(1, 2)));
        let equation = of_sum(&mut self.lemmas, function.op(), half, half)?;
        self.define(equation)?;
        self.settle(function)
    }

    /// For an argument that is a number or an atom of the box.
    fn near_zero(&mut self, function: Term) -> Tactic {
        if self.is_known(function) {
            return Ok(());
        }
        let law = match function.op() {
            Op::Exp => Law::ExpSeries,
            Op::Sin => Law::SinSeries,
            _ => Law::CosSeries,
        };
        let given = self.bounds_on(argument(function));
        let bounds = self.lemmas.apply(law, function.args(), &given)?.conjuncts();
        let &[below, above] = bounds.as_slice() else { return Err(Failure::Stuck) };
        let ((_, low, _), (high, _, _)) = oriented(below).zip(oriented(above)).ok_or(Failure::Stuck)?;
        let order = if self.bases.contains(&argument(function)) { self.order } else { 0 };
        let series = self.lemmas.poly(low)?;
        let model = Poly::from_terms(
            series.terms().iter().filter(|term| (1..=order).contains(&term.0.degree())).cloned(),
        );
        let (Range([low, _]), Range([_, high])) =
            (self.range(low - model.to_term())?, self.range(high - model.to_term())?);
        self.approximate(function, &model, |it, rest, _| {
            it.settle_at(rest, Range([low, high]), [Some(below), Some(above)])
        })
    }

    /// By numbers alone: `sin` and `cos` stay within 1 of 0, and `exp` is increasing.
    fn over_wide_range(&mut self, function: Term, range: &Range) -> Tactic {
        let (op, u) = (function.op(), argument(function));
        if op != Op::Exp {
            let fact = self.lemmas.fact(if op == Op::Sin { Law::SinRange } else { Law::CosRange }, &[u])?;
            return End::BOTH
                .into_iter()
                .try_for_each(|end| self.bound(function, end, &end.outwards().into(), &[fact]));
        }
        let sign = self.lemmas.fact(Law::ExpBounds, &[u])?.conjuncts()[0];
        self.bound(function, End::Low, &Rational::ZERO, &[sign])?;
        for (end, value) in range.rounded(self.bits).ends() {
            let limit = value.clone().clamp((-LARGEST_EXPONENT).into(), LARGEST_EXPONENT.into());
            if limit != value && (limit < value) == (end == End::High) {
                continue;
            }
            let (limit, at_limit) = (Term::num(&limit), call(Op::Exp, Term::num(&limit)));
            let mut from = vec![self.claim(end.holds(u, limit), None)?];
            let value = self.range(at_limit)?.end(end).cloned().ok_or(Failure::Stuck)?;
            from.push(
                self.lemmas.fact(Law::ExpMonotone, &if end == End::Low { [u, limit] } else { [limit, u] })?,
            );
            from.extend(self.bounds_on(at_limit));
            self.bound(function, end, &value, &from)?;
        }
        Ok(())
    }
}
