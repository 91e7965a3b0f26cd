//! Warns of a proved lemma that may hold only because some part of its model can never happen.
//!
//! Most parts have a witness that is quick to find. A warning needs more than the lack of one: a
//! proof that no run gets there, or a confirmed run to where the controller has no move.

mod points;

use std::time::Duration;

use self::points::{Cycle, Lack, Point, Survey};
use super::Engine;
use crate::kernel::{Budget, MILLISECOND, Op, Term};
use crate::prove::guidance::Guidance;
use crate::prove::outcome::{FoundInvariant, Options};
use crate::prove::passes::first_proof;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::refute::{self, Finding, Step};
use crate::syntax::{Diagnostic, Hint, Lemma, Place};

/// The work that any lemma may cost, and that which it may cost when warnings fail the run.
const QUICK: u64 = 2 * MILLISECOND;
const THOROUGH: u64 = 200 * MILLISECOND;
/// For confirming a lack that the invariants imply, which only a faulty model or hint comes to.
const TO_CONFIRM: u64 = 50 * MILLISECOND;
/// With less, an attempt is not worth setting up.
const LEAST: u64 = MILLISECOND / 20;
/// The work of walking a statement, for each of its symbols.
const WORK_PER_SYMBOL: u64 = 10;
const DEEPEST: u32 = 500;

/// The warnings for a lemma whose proof has taken `spent` and used these invariants.
pub fn warnings(
    engine: &Engine,
    lemma: &Lemma,
    found: &[FoundInvariant],
    options: &Options,
    spent: &Budget,
) -> Vec<Diagnostic> {
    let allowance =
        if options.seek_warnings { THOROUGH.max(spent.spent()) } else { QUICK.max(spent.spent() / 10) };
    let clock = spent.renewed(spent.time_left().max(Duration::from_millis(200)));
    let budget = clock.separate(allowance);
    if lemma.claim().depth() > DEEPEST
        || budget.spend(u64::from(lemma.statement.size()) * WORK_PER_SYMBOL).is_err()
    {
        return Vec::new();
    }
    let mut hints: Vec<Hint> = lemma.hints.iter().filter(|_| options.use_hints).cloned().collect();
    for FoundInvariant { program, formulas, .. } in found {
        hints.retain(|hint| hint.program != *program);
        let hint =
            |&formula: &Term| Hint { program: *program, formula, selector: None, place: lemma.place.clone() };
        hints.extend(formulas.iter().map(hint));
    }
    let invariant_of = |program: Term| {
        let hints = hints.iter().filter(|hint| hint.program == program && hint.selector.is_none());
        let conjuncts = hints
            .take(if program.op() == Op::Loop { 1 } else { usize::MAX })
            .flat_map(|it| it.formula.conjuncts());
        Term::all(conjuncts.filter(|conjunct| !conjunct.mentions(|part| part.op() == Op::Old)))
    };
    let survey = Survey::of(lemma.assumptions, lemma.statement, &invariant_of);
    let mut inquiry =
        Inquiry { engine, lemma, hints: &hints, budget, is_thorough: options.seek_warnings, prover: None };
    let standings = inquiry.standings(&survey.points);
    let mut warnings = inquiry.lacks(&survey.points, &standings);
    let is_reached = |cycle: &&Cycle| cycle.before.is_none_or(|before| standings[before] < Standing::Dead);
    warnings.extend(survey.cycles.iter().filter(is_reached).filter_map(|cycle| inquiry.stall(cycle)));
    warnings
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Standing {
    Witnessed,
    /// The known invariants do not rule it out.
    Plausible,
    Doubtful,
    Dead,
    /// It lies after one that is dead.
    Unreached,
}

struct Inquiry<'a> {
    engine: &'a Engine,
    lemma: &'a Lemma,
    hints: &'a [Hint],
    budget: Budget,
    is_thorough: bool,
    prover: Option<Prover<'a>>,
}

fn never_ends(program: Term) -> Term {
    program.wlp(Term::truth(false))
}

impl Inquiry<'_> {
    fn has_run(&self, program: Term, work: u64) -> bool {
        refute::seems_false(never_ends(program), &self.budget.share(work))
    }

    fn proves(&mut self, claim: Term, budget: Budget, depths: &[Depth]) -> bool {
        if budget.remaining() < LEAST {
            return false;
        }
        let prover = self.prover.get_or_insert_with(|| {
            let guidance = Guidance { hints: self.hints.to_vec(), ..Guidance::default() };
            Prover::new(self.engine, guidance, budget.clone())
        });
        prover.set_budget(budget);
        first_proof(prover, claim, depths).is_some()
    }

    fn standings(&mut self, points: &[Point]) -> Vec<Standing> {
        let mut standings = vec![Standing::Doubtful; points.len()];
        // A run to a later point is a witness for those on its way.
        let for_proofs = self.budget.remaining() / 2;
        for (index, point) in points.iter().enumerate().rev() {
            let work = (self.budget.remaining().saturating_sub(for_proofs) / 3).min(5 * MILLISECOND);
            if standings[index] == Standing::Doubtful && work >= LEAST && self.has_run(point.way.wide, work) {
                let is_exact = point.way.wide == point.way.exact;
                for passed in std::iter::successors(Some(index), |&index| points[index].before) {
                    standings[passed] = if is_exact { Standing::Witnessed } else { Standing::Plausible };
                }
            }
        }
        for (index, point) in points.iter().enumerate() {
            if point.before.is_some_and(|before| standings[before] >= Standing::Dead) {
                standings[index] = Standing::Unreached;
            } else if self.budget.remaining() >= LEAST && self.is_dead(point, standings[index]) {
                standings[index] = Standing::Dead;
            }
        }
        standings
    }

    fn is_dead(&mut self, Point { way, .. }: &Point, standing: Standing) -> bool {
        let share = |this: &Self| this.budget.share(this.budget.remaining() * 2 / 3);
        if standing == Standing::Doubtful && self.proves(never_ends(way.wide), share(self), &[Depth::Direct])
        {
            let budget = self.budget.separate(TO_CONFIRM.max(self.budget.remaining()));
            return way.wide == way.exact
                || self.proves(never_ends(way.exact), budget, &[Depth::Direct, Depth::Search]);
        }
        // The prover may know more of a loop or an evolution than its hints say.
        let is_worth_trying = self.is_thorough || !way.exact.mentions(|part| part.op() == Op::Loop);
        let depths = if self.is_thorough { &[Depth::Direct, Depth::Search][..] } else { &[Depth::Direct] };
        (standing != Standing::Witnessed && way.wide != way.exact && is_worth_trying)
            && !self.has_run(way.narrow, self.budget.remaining() / 8)
            && !(self.is_thorough && self.has_run(way.exact, self.budget.remaining() / 8))
            && self.proves(never_ends(way.exact), self.budget.share(self.budget.remaining() / 2), depths)
    }

    /// Whether the lemma's very point is that this never runs, as with `if late then failed := true`.
    /// It is not if the program's own conditions shut it out.
    fn is_alarm(&mut self, Point { way, alarm, .. }: &Point) -> bool {
        let budget = self.budget.separate(TO_CONFIRM);
        alarm.is_some_and(|alarm| {
            self.proves(self.lemma.assumptions.implies(alarm), budget.clone(), &[Depth::Direct])
        }) && !self.proves(never_ends(way.widest), budget, &[Depth::Direct])
    }

    /// A program that is used several times is at fault only if no use of it runs.
    fn lacks(&mut self, points: &[Point], standings: &[Standing]) -> Vec<Diagnostic> {
        let (mut warnings, judged) = (Vec::<Diagnostic>::new(), points.iter().zip(standings));
        for (dead, _) in judged.clone().filter(|it| *it.1 == Standing::Dead) {
            let place = self.place(&dead.within);
            let is_same = |other: &Point| {
                (other.lack, other.within.last()) == (dead.lack, dead.within.last())
                    && self.place(&other.within).range == place.range
            };
            let is_told =
                warnings.iter().any(|it| it.place.as_ref().is_some_and(|told| told.range == place.range));
            let runs_elsewhere = judged.clone().any(|(other, &it)| it < Standing::Dead && is_same(other));
            if !is_told && (dead.lack == Lack::Precondition || !runs_elsewhere) && !self.is_alarm(dead) {
                warnings.push(self.warning(place, dead.lack.description()));
            }
        }
        warnings
    }

    fn stall(&mut self, Cycle { way, stuck, within, .. }: &Cycle) -> Option<Diagnostic> {
        let claim = |way: Term| way.wlp(!*stuck);
        (self.budget.remaining() >= LEAST).then_some(())?;
        if self.proves(claim(way.wide), self.budget.share(self.budget.remaining() / 3), &[Depth::Direct]) {
            return None;
        }
        let Finding::Confirmed(run) = refute::search(claim(way.exact), &[], &mut |_, _| false, &self.budget)
        else {
            return None;
        };
        let end = run
            .steps
            .iter()
            .rev()
            .find_map(|step| if let Step::End(_, end) = step { Some(end) } else { None });
        let state = end.into_iter().flatten().filter(|entry| stuck.free().contains(*entry.0));
        let values: Vec<String> =
            state.map(|(variable, value)| format!("{} = {value}", variable.op().name())).collect();
        let at = if values.is_empty() { String::new() } else { format!(" ({})", values.join(", ")) };
        let message = format!(
            "a run of this loop comes to a state{at} where the controller has no move, and time stops"
        );
        Some(self.warning(self.place(within), &message))
    }

    fn warning(&self, place: Place, message: &str) -> Diagnostic {
        Diagnostic::warning(place, format!("`{}` may hold for the wrong reason: {message}", self.lemma.name))
    }

    /// Where the last of these programs is written. Of equal ones, it is the one inside the others.
    fn place(&self, within: &[Term]) -> Place {
        let inner = |outer: &Place, &program: &Term| {
            let places = self.lemma.places.iter().filter(|it| it.0 == program).map(|it| &it.1);
            let is_inside = |place: &&Place| {
                place.source.name == outer.source.name
                    && outer.range.start <= place.range.start
                    && place.range.end <= outer.range.end
            };
            places.clone().find(is_inside).or(places.clone().next()).cloned()
        };
        within.iter().fold(self.lemma.place.clone(), |outer, program| inner(&outer, program).unwrap_or(outer))
    }
}

impl Lack {
    fn description(self) -> &'static str {
        match self {
            Lack::Precondition => "its precondition can never hold",
            Lack::Test => "this test never passes, so nothing after it runs",
            Lack::Exit => "this loop never ends",
            Lack::Branch => "this branch never runs",
            Lack::Guard => "the guard is false whenever this evolution is reached, so it never runs",
            Lack::Time => "no time can pass in this evolution, since it starts by leaving its guard",
        }
    }
}
