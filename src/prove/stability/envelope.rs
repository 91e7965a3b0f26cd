//! Exponential stability: the size stays below an envelope, which starts as a multiple of it and shrinks at a rate.

use super::Argument;
use super::facts::{Fact, OnCompact, at_most, have, know, linearly, positive};
use super::functions::first_of;
use super::levels::DISTORTION;
use crate::kernel::number::ratio;
use crate::kernel::view::with_values;
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::derived::{define, split_on};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::laws::Law;
use crate::prove::ode::ode_claim;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::end_state;

/// The inverses of the numbers that are tried as the ratio of two terms.
const RATIOS: [u64; 3] = [16, 1 << 12, 1 << 24];

/// Each function stays below `lower * bound`. The facts are by mode.
#[derive(Clone)]
pub struct Envelope {
    /// The side of the postcondition that shrinks, and the bound on the size that this is.
    written: Term,
    bound: Term,
    /// A function is at least this times the size.
    pub lower: Term,
    lowers: Vec<Fact>,
    /// The size is at least this times a function, and `upper` is above its inverse.
    inverse: Term,
    upper: Term,
    uppers: Vec<Fact>,
    /// A function falls by at least this times its value.
    fall: Term,
    falls: Vec<Fact>,
    /// The witnesses.
    pub rate: Term,
    pub overshoot: Term,
}

impl Envelope {
    pub fn holds(&self, value: Term) -> Term {
        (self.lower * self.bound - value).binary(Op::Ge, Term::int(0))
    }

    pub fn is_signed(&self) -> Term {
        self.written.binary(Op::Ge, Term::int(0))
    }
}

impl Argument<'_> {
    pub(super) fn envelope(&self, prover: &mut Prover, goal: &Goal) -> Tactic<(Goal, Envelope)> {
        let (claim, names, size) =
            (&self.setting.claim, &self.setting.names, self.setting.coordinates.size());
        let bounds = claim.ends.iter().flat_map(|end| claim.bounds(end.post)).next();
        let (written, measure) = bounds.filter(|_| self.timer.is_none()).ok_or(Failure::Stuck)?;
        let is_distance = measure.mentions(|part| matches!(part.op(), Op::Abs | Op::Sqrt | Op::Norm));
        let bound = if is_distance { written * written } else { written };
        let (goal, fall, falls) = self.minima(prover, goal, "fall", |prover, goal, function, least| {
            self.ratio(prover, goal, least, &function.domain, -function.symbolic_slope, function.symbolic)
        })?;
        let (goal, least, lowers) =
            self.minima(prover, &goal, "lower", |prover, goal, function, least| {
                self.ratio(prover, goal, least, &[function.near], function.symbolic, size)
            })?;
        let (goal, inverse, uppers) =
            self.minima(prover, &goal, "inverse", |prover, goal, function, least| {
                self.ratio(prover, goal, least, &[function.near], size, function.symbolic)
            })?;
        let (lower, upper) = (names.private("lower"), names.private("upper"));
        let (rate, overshoot, distortion) =
            (names.public("rate"), names.public("overshoot"), Term::int(DISTORTION));
        let goal = names.small(prover, &goal, lower, &[least / distortion])?;
        let goal = names.large(prover, &goal, upper, inverse, Term::int(1))?;
        let goal = names.large(prover, &goal, overshoot, lower, distortion * upper)?;
        let goal = names.small(prover, &goal, rate, &[fall / distortion, Term::int(1)])?;
        Ok((
            goal,
            Envelope { written, bound, lower, lowers, inverse, upper, uppers, fall, falls, rate, overshoot },
        ))
    }

    /// Gives `least` a positive value such that `less` times any positive factor below it is at most `more`.
    /// The fact is about the symbols and the setting's `factor`.
    pub(super) fn ratio(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        least: Term,
        region: &[Term],
        more: Term,
        less: Term,
    ) -> Tactic<(Goal, Fact)> {
        let (names, factor, zero) = (&self.setting.names, self.setting.factor, Term::int(0));
        let numbers = RATIOS.map(|it| Term::num(&ratio(1, it)));
        let by_number = |prover: &mut Prover, number| {
            self.setting.lemma(prover, goal, region, at_most(number * less, more))
        };
        let (value, goal, fact) = match prover.try_for(|prover| first_of(prover, numbers, by_number))? {
            Some(found) => found,
            None => self.ratio_of_forms(prover, goal, more, less)?,
        };
        let goal = names.small(prover, &goal, least, &[value])?;
        let (goal, is_signed) = self.setting.lemma(prover, &goal, region, at_most(zero, less))?;
        let premises = [region, &[at_most(factor, least)]].concat();
        let variables = self.setting.variables_of(Term::all(region.iter().copied()).and(more.equals(less)));
        know(
            prover,
            &goal,
            &[variables, vec![factor]].concat(),
            &premises,
            at_most(factor * less, more),
            |prover, goal| {
                let goal =
                    fact.apply(prover, goal, &[]).and_then(|goal| is_signed.apply(prover, &goal, &[]))?;
                let premises = [at_most(factor, value), at_most(zero, less), at_most(value * less, more)];
                names.conclude(prover, &goal, &[more, less], &premises)
            },
        )
    }

    /// A positive quadratic form is at least some multiple of another: on the unit sphere, and so everywhere.
    pub(super) fn ratio_of_forms(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        more: Term,
        less: Term,
    ) -> Tactic<(Term, Goal, Fact)> {
        let (names, size, symbols) =
            (&self.setting.names, self.setting.coordinates.size(), self.setting.coordinates.symbols());
        let (least, scale, [zero, one]) =
            (names.private("ratio"), names.private("scale"), [0, 1].map(Term::int));
        let scaled: Vec<(Term, Term)> = symbols.iter().map(|&symbol| (symbol, scale * symbol)).collect();
        let (gap, on_sphere) = (more - least * less, |term| with_values(term, &scaled));
        if !prover.poly(on_sphere(gap) - scale * scale * gap)?.is_zero() {
            return Err(Failure::Stuck);
        }
        let (goal, is_definite) = self.setting.lemma(prover, goal, &[positive(size)], positive(more))?;
        let (region, function) =
            (at_most(one, size).and(at_most(size, one)), more / one.binary(Op::Max, less));
        let (goal, minimum) = OnCompact { symbols: &symbols, region, bound: one, function }.minimum(
            prover,
            &goal,
            least,
            |prover, goal| {
                let goal = is_definite.apply(prover, goal, &[])?;
                names.conclude(prover, &goal, &[more, less], &[positive(more)])
            },
        )?;
        let (goal, fact) =
            know(prover, &goal, &symbols, &[], at_most(least * less, more), |prover, goal| {
                let [at_centre, elsewhere] = split_on(prover, goal, positive(size))?;
                let is_zero = Term::all(symbols.iter().map(|symbol| symbol.equals(zero)));
                let at_centre = names.infer(prover, &at_centre, &[], &[at_most(size, zero)], is_zero)?;
                names.openly(prover, &at_centre, &[is_zero])?;
                let inverse = one / Term::new(Op::Sqrt, &[size]);
                let goal = define(prover, &elsewhere, scale, inverse)?;
                let is_unit = positive(scale).and((scale * scale * size).equals(one));
                let goal =
                    names.infer(prover, &goal, &[size], &[positive(size), scale.equals(inverse)], is_unit)?;
                let goal = minimum.apply(prover, &goal, &scaled)?;
                let premises = [positive(least), at_most(least, on_sphere(function))];
                let goal = names.infer(
                    prover,
                    &goal,
                    &[more, less].map(on_sphere),
                    &premises,
                    at_most(zero, on_sphere(gap)),
                )?;
                let premises = [positive(scale), at_most(zero, scale * scale * gap)];
                names
                    .infer(prover, &goal, &[gap], &premises, at_most(zero, gap))
                    .and_then(|goal| linearly(prover, &goal))
            })?;
        Ok((least, goal, fact))
    }

    /// Adds what a fact from [`Self::ratio`] says of the present state and this factor.
    fn apply_ratio(&self, prover: &mut Prover, goal: &Goal, fact: Fact, factor: Term) -> Tactic<Goal> {
        fact.apply(
            prover,
            goal,
            &[&self.setting.coordinates.values[..], &[(self.setting.factor, factor)]].concat(),
        )
    }

    /// Adds that a function starts within the envelope.
    pub(super) fn start_within(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        envelope: &Envelope,
        mode: usize,
    ) -> Tactic<Goal> {
        let (names, size, value) = (&self.setting.names, self.size(), self.functions[mode].value);
        let Envelope { bound, lower, inverse, upper, overshoot, .. } = *envelope;
        let (distortion, is_size) = (Term::int(DISTORTION), at_most(Term::int(0), size));
        let is_wide = at_most(overshoot * size, distortion * bound);
        let goal = names.observe(prover, goal, Term::all([envelope.is_signed(), is_size, is_wide]))?;
        have(prover, &goal, envelope.holds(value), |prover, goal| {
            let goal = self.apply_ratio(prover, goal, envelope.uppers[mode], inverse)?;
            let premises = [
                is_size,
                positive(inverse),
                at_most(inverse * value, size),
                at_most(Term::int(1), inverse * upper),
            ];
            let goal = names.infer(prover, &goal, &[size, value], &premises, at_most(value, upper * size))?;
            let premises =
                [is_size, is_wide, positive(lower), at_most(distortion * upper, lower * overshoot)];
            names
                .infer(prover, &goal, &[size, bound], &premises, at_most(upper * size, lower * bound))
                .and_then(|goal| linearly(prover, &goal))
        })
    }

    /// Adds to the guard that the function stays within the envelope, which shrinks more slowly than it falls.
    pub(super) fn stay_within(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        envelope: &Envelope,
        mode: usize,
    ) -> Tactic<Goal> {
        let (names, function, zero) = (&self.setting.names, &self.functions[mode], Term::int(0));
        let Envelope { bound, lower, fall, rate, .. } = *envelope;
        let shrinking = derivative_of(prover, ode_claim(goal)?.field, bound)?;
        let [needed, signed] = prover.law(goal, Law::DifferentialCut, &[envelope.is_signed()])?;
        names.openly(prover, &needed, &[])?;
        let [needed, rest] = prover.law(&signed, Law::DifferentialCut, &[envelope.holds(function.value)])?;
        let [at_start, kept] = prover.law(&needed, Law::DarbouxNonNegative, &[-fall])?;
        linearly(prover, &at_start)?;
        let is_slow = at_most(-(Term::int(DISTORTION) * rate * bound), shrinking);
        let kept = end_state(prover, &kept)
            .and_then(|goal| names.observe(prover, &goal, at_most(zero, bound).and(is_slow)))?;
        let kept = self.apply_ratio(prover, &kept, envelope.falls[mode], fall)?;
        let premises =
            [at_most(zero, bound), is_slow, at_most(Term::int(DISTORTION) * rate, fall), positive(lower)];
        let kept = names.infer(
            prover,
            &kept,
            &[shrinking, bound],
            &premises,
            at_most(-(fall * lower * bound), lower * shrinking),
        )?;
        let is_kept = kept.conclusion.conjuncts().pop().ok_or(Failure::Stuck)?;
        let kept = have(prover, &kept, is_kept, |prover, goal| {
            prover.then(goal, Step::Intro).and_then(|it| linearly(prover, &it))
        })?;
        linearly(prover, &kept).map(|()| rest)
    }

    /// That the size is well within the envelope.
    pub(super) fn enveloped(&self, envelope: &Envelope) -> Term {
        at_most(Term::int(DISTORTION) * self.size(), envelope.bound)
    }

    /// Adds that, since this mode's function is.
    pub(super) fn size_within(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        envelope: &Envelope,
        mode: usize,
    ) -> Tactic<Goal> {
        let (size, factor) = (self.size(), Term::int(DISTORTION) * envelope.lower);
        have(prover, goal, self.enveloped(envelope), |prover, goal| {
            let goal = self.apply_ratio(prover, goal, envelope.lowers[mode], factor)?;
            let premises =
                [positive(envelope.lower), at_most(factor * size, envelope.lower * envelope.bound)];
            self.setting.names.conclude(prover, &goal, &[size, envelope.bound], &premises)
        })
    }
}
