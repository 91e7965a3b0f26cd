//! Stability and attractivity, by Lyapunov functions.
//!
//! `claim` recognises the formula, and `suggest` proposes a function for each mode. `functions` proves
//! what is asked of those at single states, and `levels` chooses the constants of the argument. `walk`
//! then follows the formula and its programs, and leaves loops to `loops`, jumps to `switches`, equations to
//! `flow` and diamonds to `converge`. `envelope` adds exponential bounds.

mod claim;
mod converge;
mod envelope;
mod facts;
mod flow;
mod functions;
mod levels;
mod loops;
mod sectors;
mod switches;
mod walk;

use indexmap::IndexSet;

use self::claim::{Claim, Role};
use self::facts::Names;
use self::functions::Function;
use crate::kernel::{Goal, Op, Rational, Sort, Term, oriented};
use crate::math::algebra::is_negative;
use crate::prove::guidance::Skill;
use crate::prove::outcome::FoundInvariant;
use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::strategy::sources::LYAPUNOV;
use crate::suggest::lyapunov::automaton::Automaton;
use crate::suggest::lyapunov::coordinates::{Coordinates, bounds_in, without_dots};
use crate::suggest::lyapunov::{Functions, Switched};
use crate::syntax::Hint;

/// Larger formulas are not read.
const MAX_SIZE: u32 = 50_000;
const MAX_SCRIPTED: usize = 8;

/// What stays the same whichever functions are tried.
struct Setting {
    claim: Claim,
    names: Names,
    coordinates: Coordinates,
    automaton: Automaton,
    /// The variable of facts that hold for every small factor.
    factor: Term,
}

/// An argument from one choice of functions.
struct Argument<'a> {
    setting: &'a Setting,
    /// By mode.
    functions: Vec<Function>,
    /// The clock that the functions' weights read, if they have any.
    timer: Option<Term>,
    gains: &'a [Rational],
}

/// Whether the goal is a claim of stability or attractivity, and Lyapunov functions prove it.
pub fn by_lyapunov(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let is_due = prover.guidance.allows(Skill::Automatic) && goal.conclusion.size() <= MAX_SIZE;
    let Some(claim) = is_due.then(|| Claim::read(goal.conclusion)).flatten() else { return Ok(false) };
    // A variant is the quicker way to a target that need not last.
    let is_lasting =
        goal.conclusion.op() != Op::Not || claim.has(Role::Radius) || claim.program.mentions(runs_twice);
    let is_meant = claim.has(Role::Radius) || claim.has(Role::Rate) || claim.is_attractive();
    if !is_meant || (!is_lasting && prover.depth == Depth::Direct) {
        return Ok(false);
    }
    let Some(Some(setting)) = prover.try_for(|prover| Setting::of(prover, goal, claim))? else {
        return Ok(false);
    };
    let Some(Some(problem)) = prover.try_for(|prover| setting.problem(prover, goal))? else {
        return Ok(false);
    };
    let mut tried = IndexSet::new();
    for row in LYAPUNOV {
        for functions in row.ask(prover, |algebra| row.source.suggest(&problem, algebra))? {
            let timer = problem.timer.filter(|_| !functions.weights.is_empty());
            if tried.insert(functions.clone())
                && prover.attempt(|prover| setting.argue(prover, goal, &functions, timer))?
            {
                setting.report(prover, &functions);
                return Ok(true);
            }
        }
    }
    prover.journal.remark("no Lyapunov function was found; a hint `V <= old(V)` names one");
    Ok(false)
}

fn runs_twice(program: Term) -> bool {
    let (Op::Seq, &[first, second]) = program.view() else { return false };
    second.op() == Op::Ode && first.mentions(|part| part.op() == Op::Ode)
}

impl Setting {
    fn of(prover: &mut Prover, goal: &Goal, claim: Claim) -> Tactic<Option<Setting>> {
        let names = Names::apart_from(goal);
        let bounds = claim.ends.iter().flat_map(|end| claim.bounds(end.post));
        let has_envelope = claim.has(Role::Rate);
        let gaps: Vec<Term> =
            bounds.map(|(above, below)| if has_envelope { below } else { above - below }).collect();
        let mut in_equations = IndexSet::new();
        claim.program.walk(|part| {
            in_equations.extend(part.as_ode().iter().flat_map(|_| part.free().iter()));
            part.sort() == Sort::Program
        });
        let is_tolerance = |it: Term| it.is_var() && it.sort() == Sort::Real && !in_equations.contains(&it);
        let (moves, fresh) = (|it| claim.moves(it), || names.private("offset"));
        let Some(coordinates) = Coordinates::read(&gaps, &moves, &is_tolerance, &fresh, &mut prover.proof)?
        else {
            return Ok(None);
        };
        let automaton = Automaton::of(claim.program, &mut prover.proof)?;
        let factor = names.private("factor");
        Ok((!automaton.modes.is_empty()).then_some(Setting { claim, names, coordinates, automaton, factor }))
    }

    fn problem(&self, prover: &mut Prover, goal: &Goal) -> Tactic<Option<Switched>> {
        let Setting { claim, coordinates, automaton, .. } = self;
        let known = goal.hypotheses.iter().chain(&claim.conditions).copied();
        let lasting: Vec<Term> = known.filter(|&it| claim.is_constant(it) && it.is_pointwise()).collect();
        let Some(mut problem) = Switched::read(automaton, coordinates, &lasting, &mut prover.proof)? else {
            return Ok(None);
        };
        problem.is_global = !claim.has(Role::Radius);
        for (mode, read) in automaton.modes.iter().zip(&mut problem.modes) {
            let runs = |hint: &&Hint| hint.program.mentions(|part| is_written_for(part, mode.equation));
            let mut hints: Vec<&Hint> = prover.guidance.hints.iter().filter(runs).collect();
            hints.sort_by_key(|hint| hint.program.size());
            let bounds = hints.iter().flat_map(|hint| bounds_in(hint.formula));
            let falling =
                bounds.filter(|bound| bound.0.mentions(|part| part.op() == Op::Old)).map(|bound| bound.1);
            let falling: Vec<Term> = falling.collect();
            read.hinted = self.functions_among(prover, goal, falling)?;
        }
        let script = &prover.offered.script;
        let mut written: Vec<Term> = script.shapes.iter().copied().collect();
        for formula in script.invariants.iter().chain(&script.cuts).chain(&script.facts) {
            formula.walk(|part| {
                written.extend(oriented(part).into_iter().flat_map(|(a, b, _)| [a, b]));
                part.sort() == Sort::Bool
            });
        }
        problem.scripted = self.functions_among(prover, goal, written)?;
        problem.scripted.truncate(MAX_SCRIPTED);
        Ok(Some(problem))
    }

    /// Those terms that are functions of the coordinates, in their symbols and made zero at the centre.
    fn functions_among(&self, prover: &mut Prover, goal: &Goal, terms: Vec<Term>) -> Tactic<Vec<Term>> {
        let (symbols, mut functions) = (self.coordinates.symbols(), IndexSet::new());
        for term in terms.into_iter().filter(|term| term.sort() == Sort::Real && term.is_pointwise()) {
            let function = self.lifted(prover, term)?;
            let fits =
                |read: Term| symbols.contains(&read) || (self.claim.is_constant(read) && goal.reads(read));
            if function.free().iter().all(fits) && symbols.iter().all(|&it| function.free().contains(it)) {
                let at_centre = self.coordinates.at_centre(function, &mut prover.proof)?;
                functions.insert((&*prover.poly(function)? - &at_centre).to_term());
            }
        }
        Ok(functions.into_iter().collect())
    }

    /// The normal form of a term, in the symbols as far as they go.
    fn lifted(&self, prover: &mut Prover, term: Term) -> Tactic<Term> {
        let term = if prover.is_plain(term) { term } else { prover.simplified(term)? };
        let term = without_dots(term, &mut prover.proof)?;
        Ok(prover.poly(self.coordinates.lifted(term))?.to_term())
    }

    fn argue(&self, prover: &mut Prover, goal: &Goal, chosen: &Functions, timer: Option<Term>) -> Tactic {
        let goal = self.assuming_constants(prover, goal)?;
        let (goal, functions) = self.functions(prover, &goal, chosen, timer)?;
        Argument { setting: self, functions, timer, gains: &chosen.gains }.walk(
            prover,
            &goal,
            &Default::default(),
        )
    }

    /// Notes the hints that name these functions, unless one of them rises.
    fn report(&self, prover: &mut Prover, functions: &Functions) {
        if functions.weights.iter().any(|weight| is_negative(&weight.rate)) {
            return;
        }
        for (mode, &function) in self.automaton.modes.iter().zip(&functions.values) {
            let function = self.coordinates.lowered(function);
            let written =
                prover.guidance.places.keys().copied().filter(|&it| is_written_for(it, mode.equation));
            let program = written.max_by_key(|it| it.size()).unwrap_or(mode.equation);
            let formulas = vec![facts::at_most(function, Term::new(Op::Old, &[function]))];
            let is_hinted =
                prover.guidance.hints.iter().any(|hint| hint.program.mentions(|part| part == program));
            let is_noted =
                prover.journal.found.iter().any(|it| it.program == program && it.formulas == formulas);
            if !is_hinted && !is_noted {
                let place = prover.guidance.place_of(program);
                prover.journal.found.push(FoundInvariant { program, place, formulas });
            }
        }
    }
}

/// Whether the term is this equation, or is so but for a clock.
fn is_written_for(term: Term, equation: Term) -> bool {
    term.as_ode().zip(equation.as_ode()).is_some_and(|(written, run)| {
        let is_kept = |(variable, slope): (Term, Term)| {
            written.field.look_up(variable).unwrap_or(Term::int(1)) == slope
        };
        written.guard == run.guard
            && written.field.written().len() <= run.field.written().len()
            && run.field.pairs().all(is_kept)
    })
}
