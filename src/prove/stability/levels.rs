//! The constants of the argument: radii, levels, speeds and times. Sizes are squared distances from the centre.
//!
//! None is computed. Each is the minimum of a function on a compact set, or just small or large enough.
//! That of `e` where `V >= level` is taken of `max(e, level - V)`, as V need not be continuous everywhere.

use super::Argument;
use super::claim::Claim;
use super::facts::{Fact, OnCompact, at_most, have, know, linearly, positive};
use super::functions::{Fall, Function, first_of};
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;

/// How far a claim's own measure of distance may differ from the size.
pub const DISTORTION: i64 = 1 << 12;
/// The factors by which a function is tried as a bound on the size.
const STRETCHES: [i64; 3] = [16, 1 << 12, 1 << 24];

/// The states with a size below the radius and a function below the level. No run leaves them.
#[derive(Clone)]
pub struct Trap {
    pub radius: Term,
    pub level: Term,
    /// By mode, what puts the function above the level where the size is from 1 to `DISTORTION` radii.
    pub walls: Vec<Fact>,
    /// Runs start with at most this size.
    pub reach: Term,
    /// By mode, that the function is then below the level.
    pub entries: Vec<Fact>,
}

/// In a trap, a function falls at `speed` until it is below `level`. Below twice that, the size is below `target`.
#[derive(Clone)]
pub struct Descent {
    pub target: Term,
    pub level: Term,
    pub floors: Vec<Fact>,
    pub speed: Term,
    pub falls: Vec<Fact>,
}

/// A function is below `level + trap's level * pace / (pace + clock)`, and so low enough from the time `wait`.
#[derive(Clone)]
pub struct Decay {
    pub descent: Descent,
    pub clock: Term,
    pub pace: Term,
    pub wait: Term,
}

impl Argument<'_> {
    /// Names a size below which these formulas hold.
    pub(super) fn target(&self, prover: &mut Prover, goal: &Goal, posts: &[Term]) -> Tactic<(Goal, Term)> {
        let names = &self.setting.names;
        let margins = [vec![Term::int(1)], self.margins(prover, posts)?].concat();
        let goal = names.observe(prover, goal, Term::all(margins.iter().copied().map(positive)))?;
        let (tolerance, target) = (names.public("tolerance"), names.public("target"));
        let goal = names.small(prover, &goal, tolerance, &margins)?;
        let square = tolerance * tolerance / Term::int(DISTORTION);
        let goal = names.infer(prover, &goal, &[], &[positive(tolerance)], positive(square))?;
        Ok((names.small(prover, &goal, target, &[square])?, target))
    }

    /// The room that the formulas' bounds leave at the centre.
    fn margins(&self, prover: &mut Prover, formulas: &[Term]) -> Tactic<Vec<Term>> {
        let (claim, mut margins) = (&self.setting.claim, Vec::new());
        for (above, below) in formulas.iter().flat_map(|&formula| claim.bounds(formula)) {
            let gap = self.setting.lifted(prover, above - below)?;
            let margin = self.setting.coordinates.at_centre(gap, &mut prover.proof)?.to_term();
            margins.push(if claim.moves(margin) { above } else { margin });
        }
        margins.dedup();
        Ok(margins)
    }

    /// A trap within the target, if there is one, and a witness for how near the centre runs must start.
    pub(super) fn local_trap(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        target: Option<Term>,
        limits: &[Term],
    ) -> Tactic<(Goal, Trap, Term)> {
        let (names, size, symbols) =
            (&self.setting.names, self.setting.coordinates.size(), self.setting.coordinates.symbols());
        let radius = names.private("radius");
        let valid = self.functions.iter().filter_map(|it| Some(it.radius? / Term::int(DISTORTION)));
        let bounds: Vec<Term> = valid.chain(target).chain([Term::int(1)]).collect();
        let goal = names.small(prover, goal, radius, &bounds)?;
        let (goal, level, walls) = self.floor(prover, &goal, radius, Term::int(DISTORTION) * radius)?;
        let (goal, near, fars) = self.minima(prover, &goal, "near", |prover, goal, function, least| {
            let (region, gap) = (at_most(size, radius), size.binary(Op::Max, level - function.at_first()));
            OnCompact { symbols: &symbols, region, bound: radius, function: gap }.minimum(
                prover,
                goal,
                least,
                |prover, goal| self.off_centre(prover, goal, function),
            )
        })?;
        let witness = names.public("start");
        let reach = Term::int(DISTORTION) * witness;
        let goal = names.observe(prover, &goal, Term::all(limits.iter().copied().map(positive)))?;
        let bounds = [near / Term::int(DISTORTION), radius / Term::int(DISTORTION), Term::int(1)];
        let goal = names.small(prover, &goal, witness, &[&bounds, limits].concat())?;
        let (goal, entries) = self.entries(prover, &goal, reach, level, |prover, goal, mode| {
            prover.then(goal, Step::Contradict).and_then(|goal| fars[mode].close(prover, &goal, &[]))
        })?;
        Ok((goal, Trap { radius, level, walls, reach, entries }, witness))
    }

    /// A trap so large that it holds the present state, or all those from which the claim starts.
    pub(super) fn global_trap(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        claim: &Claim,
    ) -> Tactic<(Goal, Trap)> {
        let (names, coordinates, one) = (&self.setting.names, &self.setting.coordinates, Term::int(1));
        let (size, symbols, reach) = (coordinates.size(), coordinates.symbols(), names.public("reach"));
        let mut bound = coordinates.lowered(size);
        if bound
            .free()
            .iter()
            .any(|read| claim.arbitrary.contains(&read) || !goal.reads(read) || is_assigned(claim, read))
        {
            let starts: Vec<Term> = claim.conditions.iter().copied().collect();
            let margins =
                self.margins(prover, &starts)?.into_iter().filter(|&margin| claim.is_constant(margin));
            bound = Term::int(DISTORTION) * margins.fold(one, |sum, margin| sum + margin * margin);
        }
        let goal = names.large(prover, goal, reach, one, bound)?;
        let inverse = |function: &Function| one / one.binary(Op::Max, function.at_first());
        let (goal, least, tops) =
            self.minima(prover, &goal, "inverse", |prover, goal, function, least| {
                let (region, opaque) = (at_most(size, reach), [function.at_first()]);
                OnCompact { symbols: &symbols, region, bound: reach, function: inverse(function) }.minimum(
                    prover,
                    goal,
                    least,
                    |prover, goal| names.conclude(prover, goal, &opaque, &[]),
                )
            })?;
        let (level, radius) = (names.private("level"), names.private("radius"));
        let goal = names.large(prover, &goal, level, least, one)?;
        let (mut goal, entries) = self.entries(prover, &goal, reach, level, |prover, goal, mode| {
            let (function, goal) = (&self.functions[mode], tops[mode].apply(prover, goal, &[])?);
            let premises =
                [positive(least), at_most(least, inverse(function)), (least * level).binary(Op::Gt, one)];
            names.conclude(prover, &goal, &[function.at_first()], &premises)
        })?;
        let (mut walls, mut outermost) = (Vec::new(), reach + one);
        for function in &self.functions {
            let (known, beyond, wall) = self.wall(prover, &goal, function, level)?;
            (goal, outermost) = (known, outermost + beyond);
            walls.push(wall);
        }
        Ok((
            names.large(prover, &goal, radius, one, outermost)?,
            Trap { radius, level, walls, reach, entries },
        ))
    }

    /// A size beyond which the function is above the level.
    fn wall(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        function: &Function,
        level: Term,
    ) -> Tactic<(Goal, Term, Fact)> {
        let (setting, size, value) = (self.setting, self.setting.coordinates.size(), function.symbolic);
        let by_number = |prover: &mut Prover, stretch: Term| {
            setting.lemma(prover, goal, &[function.region], at_most(size, Term::int(1) + stretch * value))
        };
        if let Some((stretch, goal, fact)) =
            prover.try_for(|it| first_of(it, STRETCHES.map(Term::int), by_number))?
        {
            return Ok((goal, stretch * level, fact));
        }
        let ((least, goal, fact), beyond) =
            (self.ratio_of_forms(prover, goal, value, size)?, setting.names.private("beyond"));
        let goal = setting.names.large(prover, &goal, beyond, least, level)?;
        let (symbols, is_far) = (setting.coordinates.symbols(), at_most(beyond, size));
        let (goal, wall) =
            know(prover, &goal, &symbols, &[is_far], at_most(level, value), |prover, goal| {
                let goal = setting.names.infer(
                    prover,
                    goal,
                    &[size],
                    &[positive(least), is_far],
                    at_most(least * beyond, least * size),
                )?;
                fact.close(prover, &goal, &[])
            })?;
        Ok((goal, beyond, wall))
    }

    pub(super) fn descent(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        trap: &Trap,
        posts: &[Term],
    ) -> Tactic<(Goal, Descent)> {
        let (names, size, symbols) =
            (&self.setting.names, self.setting.coordinates.size(), self.setting.coordinates.symbols());
        let (goal, target) = self.target(prover, goal, posts)?;
        let (goal, floor, floors) = self.floor(prover, &goal, target, trap.radius)?;
        let level = names.private("low");
        let goal = names.small(prover, &goal, level, &[floor / Term::int(2)])?;
        let (goal, speed, falls) = self.minima(prover, &goal, "speed", |prover, goal, function, least| {
            match function.fall.ok_or(Failure::Stuck)? {
                Fall::Exponential { rate, fact } => {
                    Ok((names.small(prover, goal, least, &[rate * level])?, fact))
                }
                Fall::Strict { region, speed, fact } => {
                    let region = region.and(at_most(size, trap.radius));
                    let gap = speed.binary(Op::Max, level - function.symbolic);
                    OnCompact { symbols: &symbols, region, bound: trap.radius, function: gap }.minimum(
                        prover,
                        goal,
                        least,
                        |prover, goal| {
                            let stalls = prover.then(goal, Step::Contradict)?;
                            let goal = have(prover, &stalls, positive(size), |prover, goal| {
                                self.off_centre(prover, goal, function)
                            })?;
                            fact.close(prover, &goal, &[])
                        },
                    )
                }
            }
        })?;
        Ok((goal, Descent { target, level, floors, speed, falls }))
    }

    /// `limits` are what the claim asks the time to exceed.
    pub(super) fn decay(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        trap: &Trap,
        descent: Descent,
        clock: Term,
        limits: &[Term],
    ) -> Tactic<(Goal, Decay)> {
        let names = &self.setting.names;
        let (pace, soonest, wait) = (names.private("pace"), names.private("soonest"), names.public("wait"));
        let goal = names.large(prover, goal, pace, descent.speed, trap.level)?;
        let goal = names.large(prover, &goal, soonest, descent.level, trap.level * pace)?;
        let latest = limits.iter().fold(soonest, |latest, &limit| latest.binary(Op::Max, limit));
        let goal = names.large(prover, &goal, wait, Term::int(1), latest)?;
        let goal = have(
            prover,
            &goal,
            Term::all(limits.iter().chain([&soonest]).map(|&it| at_most(it, wait))),
            linearly,
        )?;
        let is_enough = |time: Term| (descent.level * time).binary(Op::Gt, trap.level * pace);
        let premises = [positive(descent.level), is_enough(soonest), at_most(soonest, wait)];
        Ok((
            names.infer(prover, &goal, &[], &premises, is_enough(wait))?,
            Decay { descent, clock, pace, wait },
        ))
    }

    /// A level below every function at the sizes from `inner` to `outer`.
    fn floor(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        inner: Term,
        outer: Term,
    ) -> Tactic<(Goal, Term, Vec<Fact>)> {
        let (size, symbols) = (self.setting.coordinates.size(), self.setting.coordinates.symbols());
        self.minima(prover, goal, "level", |prover, goal, function, least| {
            let region = Term::all([function.region, at_most(inner, size), at_most(size, outer)]);
            OnCompact { symbols: &symbols, region, bound: outer, function: function.symbolic }.minimum(
                prover,
                goal,
                least,
                |prover, goal| function.is_positive.close(prover, goal, &[]),
            )
        })
    }

    /// Has the tactic give a positive value to a name for each function, and names one below them all.
    pub(super) fn minima(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        stem: &str,
        tactic: impl Fn(&mut Prover, &Goal, &Function, Term) -> Tactic<(Goal, Fact)>,
    ) -> Tactic<(Goal, Term, Vec<Fact>)> {
        let (names, mut goal, mut leasts, mut facts) =
            (&self.setting.names, goal.clone(), Vec::new(), Vec::new());
        for function in &self.functions {
            leasts.push(names.private(stem));
            let (known, fact) = tactic(prover, &goal, function, leasts[leasts.len() - 1])?;
            goal = known;
            facts.push(fact);
        }
        let least = names.private(stem);
        Ok((names.small(prover, &goal, least, &leasts)?, least, facts))
    }

    /// That each function starts below the level, as the tactic shows for a mode.
    fn entries(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        reach: Term,
        level: Term,
        tactic: impl Fn(&mut Prover, &Goal, usize) -> Tactic,
    ) -> Tactic<(Goal, Vec<Fact>)> {
        let (coordinates, mut goal, mut facts) = (&self.setting.coordinates, goal.clone(), Vec::new());
        for (mode, function) in self.functions.iter().enumerate() {
            let (within, below) =
                (at_most(coordinates.size(), reach), function.at_first().binary(Op::Lt, level));
            let (known, fact) =
                know(prover, &goal, &coordinates.symbols(), &[within], below, |prover, goal| {
                    tactic(prover, goal, mode)
                })?;
            goal = known;
            facts.push(fact);
        }
        Ok((goal, facts))
    }

    /// Proves a goal whose denial has the function positive at the centre.
    fn off_centre(&self, prover: &mut Prover, goal: &Goal, function: &Function) -> Tactic {
        prover.then(goal, Step::Contradict).and_then(|goal| function.vanishes.close(prover, &goal, &[]))
    }
}

/// Whether the programs begin by giving the variable any value.
fn is_assigned(claim: &Claim, variable: Term) -> bool {
    claim.program.mentions(|part| part.op() == Op::Any && part.written().contains(variable))
}
