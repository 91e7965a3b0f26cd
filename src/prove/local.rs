//! Local reasoning: each part of a postcondition is proved of the part of the program that it depends on.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::kernel::{Goal, Op, Step, Term, Vars, frame};
use crate::prove::laws::Law;
use crate::prove::outcome::FoundInvariant;
use crate::prove::program::{count_paths, whole_program};
use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;
use crate::prove::structure::{is_modal, strengthen};
use crate::syntax::Method;

/// Programs that write fewer variables than this are quicker to take whole, unless they branch a lot.
const MIN_VARIABLES_TO_SLICE: usize = 14;

const MAX_SHARED_CLOCKS: usize = 2;

/// Which variables the value of each variable depends on.
pub struct Dependencies {
    written: Vars,
    /// For each variable: what its assignments read, and the tests that choose them.
    reads: FxHashMap<Term, Vec<Vars>>,
    /// For each variable: the tests and guards that bound it.
    tests: FxHashMap<Term, Vec<Vars>>,
    /// For each evolving variable: the bounded clocks that most likely limit how long it evolves.
    clocks: FxHashMap<Term, Vec<Term>>,
}

impl Dependencies {
    pub fn of(program: Term) -> Self {
        let mut found = Self {
            written: program.written(),
            reads: Default::default(),
            tests: Default::default(),
            clocks: Default::default(),
        };
        program.walk(|part| {
            match part.view() {
                (Op::Assign, &[bindings]) => found.add_bindings(bindings),
                (Op::Ode, &[bindings, guard]) | (Op::Evol, &[_, bindings, guard]) => {
                    found.add_bindings(bindings);
                    found.add_test(guard);
                    found.add_clocks(bindings, guard);
                }
                (Op::Test, &[test]) => found.add_test(test),
                (Op::If, &[test, _, _]) => found.add_control(part, test),
                (Op::Choice, branches) => branches.iter().for_each(|&branch| {
                    let mut first = branch;
                    while first.op() == Op::Seq {
                        first = first.arg(0);
                    }
                    if first.op() == Op::Test {
                        found.add_control(part, first.arg(0));
                    }
                }),
                _ => {}
            }
            matches!(part.op(), Op::Seq | Op::Choice | Op::Loop | Op::If) && part.sort() == program.sort()
        });
        found
    }

    fn add_bindings(&mut self, bindings: Term) {
        bindings
            .pairs()
            .for_each(|(variable, value)| self.reads.entry(variable).or_default().push(value.free()));
    }

    /// A few clocks serve every variable. Many are taken to be listed in the order of their owners.
    fn add_clocks(&mut self, field: Term, guard: Term) {
        let is_clock =
            |&(variable, slope): &(Term, Term)| slope.as_num().is_some() && guard.free().contains(variable);
        let (clocks, others): (Vec<_>, Vec<_>) = field.pairs().partition(is_clock);
        for (index, &(variable, _)) in others.iter().enumerate() {
            let own = index * clocks.len() / others.len();
            let chosen = if clocks.len() <= MAX_SHARED_CLOCKS { &clocks[..] } else { &clocks[own..=own] };
            self.clocks.entry(variable).or_default().extend(chosen.iter().map(|clock| clock.0));
        }
    }

    fn add_control(&mut self, program: Term, test: Term) {
        program
            .written()
            .iter()
            .for_each(|variable| self.reads.entry(variable).or_default().push(test.free()));
    }

    fn add_test(&mut self, test: Term) {
        for part in test.conjuncts() {
            part.free().iter().for_each(|variable| self.tests.entry(variable).or_default().push(part.free()));
        }
    }

    /// The variables that `formula` depends on, constants included. A variable that depends on
    /// nothing else, such as a shared clock, brings in no tests.
    pub fn closure(&self, formula: Term) -> IndexSet<Term> {
        let mut kept: IndexSet<Term> = formula.free().iter().collect();
        let mut next = 0;
        while let Some(&variable) = kept.get_index(next) {
            next += 1;
            let reads = self.reads.get(&variable).into_iter().flatten().flat_map(|read| read.iter());
            let is_source = self.reads.contains_key(&variable) && reads.clone().all(|read| read == variable);
            kept.extend(reads);
            kept.extend(self.clocks.get(&variable).into_iter().flatten());
            if self.written.contains(variable) && !is_source {
                kept.extend(self.tests.get(&variable).into_iter().flatten().flat_map(|test| test.iter()));
            }
        }
        kept
    }
}

/// Proves a goal about a large program piece by piece, if it falls into much smaller pieces.
pub fn locally(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
    let has_hints = program.op() == Op::Loop && !prover.guidance.hints_for(program).is_empty();
    let is_large = program.written().len() >= MIN_VARIABLES_TO_SLICE
        || (program.written().len() > 4
            && count_paths(if program.op() == Op::Loop { program.arg(0) } else { program }) > 4);
    if !is_large || is_modal(post) || has_hints {
        return Ok(false);
    }
    let dependencies = Dependencies::of(program);
    // Conjuncts that depend on the same variables stay together, since each may need the others.
    let mut groups: indexmap::IndexMap<Vec<Term>, Vec<Term>> = Default::default();
    for part in post.conjuncts() {
        let mut moving: Vec<Term> = dependencies.closure(part).into_iter().collect();
        moving.retain(|&variable| program.written().contains(variable));
        if 2 * moving.len() > program.written().len() {
            return Ok(false);
        }
        moving.sort();
        groups.entry(moving).or_default().push(part);
    }
    let groups: Vec<Term> = groups.into_values().map(Term::all).collect();
    let found = prover.journal.found.len();
    let is_proved = prover.attempt(|prover| {
        strengthen(prover, goal, Term::all(groups.iter().copied()), |prover, goal| {
            by_groups(prover, goal, groups.len(), &dependencies)
        })
    })?;
    join_found(prover, found);
    Ok(is_proved)
}

/// Makes one hint of the invariants that were found, since the `start`th, for slices of one program.
fn join_found(prover: &mut Prover, start: usize) {
    let mut joined: indexmap::IndexMap<Term, FoundInvariant> = Default::default();
    for found in prover.journal.found.split_off(start) {
        let formulas = found.formulas.clone();
        joined.entry(found.program).and_modify(|known| known.formulas.extend(formulas)).or_insert(found);
    }
    prover.journal.found.extend(joined.into_values().map(|found| match found.program.op() {
        Op::Loop => FoundInvariant { formulas: vec![Term::all(found.formulas)], ..found },
        _ => found,
    }));
}

fn by_groups(prover: &mut Prover, goal: &Goal, count: usize, dependencies: &Dependencies) -> Tactic {
    if count > 1 {
        let [first, second] = prover.law(goal, Law::WlpAnd, &[])?;
        by_groups(prover, &first, count / 2, dependencies)?;
        return by_groups(prover, &second, count - count / 2, dependencies);
    }
    let mut kept = dependencies.closure(goal.conclusion.arg(1));
    let written = goal.conclusion.arg(0).written();
    // A hypothesis about this part's own variables may bring in further constants.
    let is_own = |variable: Term| kept.contains(&variable) && written.contains(variable);
    let is_local = |known: &&Term| known.free().iter().all(|read| is_own(read) || !written.contains(read));
    let own = goal.hypotheses.iter().filter(|known| known.free().iter().any(is_own)).filter(is_local);
    let constants: Vec<Term> = own.flat_map(|known| known.free().iter()).collect();
    kept.extend(constants);
    let relevant =
        goal.hypotheses.iter().copied().filter(|known| known.free().iter().all(|read| kept.contains(&read)));
    let narrowed = prover.then(goal, Step::Keep(relevant.collect()))?;
    onto_slice(prover, &narrowed, kept).and_then(|sliced| whole_program(prover, &sliced))
}

/// Cuts the program down to these variables, which must depend on no others that it writes.
pub fn onto_slice(prover: &mut Prover, goal: &Goal, kept: impl IntoIterator<Item = Term>) -> Tactic<Goal> {
    let kept: Vec<Term> = kept.into_iter().collect();
    prover.law(goal, Law::Slice, &[Term::new(Op::Frame, &kept)]).map(|[sliced]| sliced)
}

/// The `frame` method: the postcondition reads only coordinates that the program leaves alone.
pub fn by_frame(prover: &mut Prover, goal: &Goal) -> Tactic {
    let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
    let apart = frame::independent(lenses_written(program), lenses_read(post)) == Some(true);
    let framed = |prover: &mut Prover| prover.with_every_skill(|prover| whole_program(prover, goal));
    if apart && prover.guidance.methods.contains(&Method::Frame) && prover.attempt(framed)? {
        return Ok(());
    }
    prover.journal.leave_open(goal)
}

fn lenses_read(formula: Term) -> Term {
    let mut lenses = Vec::new();
    formula.walk(|part| {
        lenses.extend(Some(part).filter(|&part| part.is_lens()));
        !part.is_lens()
    });
    Term::new(Op::Frame, &lenses)
}

fn lenses_written(program: Term) -> Term {
    /// Adds the parts of `lens` that this new value, or this slope, changes.
    fn changed(lens: Term, value: Term, is_slope: bool, lenses: &mut Vec<Term>) {
        match value.view() {
            (Op::Put, &[rest, index, part]) => {
                changed(lens, rest, is_slope, lenses);
                changed(lens.binary(Op::At, index), part, is_slope, lenses);
            }
            _ if value == if is_slope { Term::zero(value.sort()) } else { lens } => {}
            _ => lenses.push(lens),
        }
    }
    let mut lenses = Vec::new();
    program.walk(|part| {
        match part.view() {
            (Op::Any, &[variable]) => lenses.push(variable),
            (op @ (Op::Assign | Op::Ode), &[bindings, ..]) | (op @ Op::Evol, &[_, bindings, _]) => {
                bindings
                    .pairs()
                    .for_each(|(variable, value)| changed(variable, value, op == Op::Ode, &mut lenses));
            }
            _ => {}
        }
        part.sort() == program.sort()
    });
    Term::new(Op::Frame, &lenses)
}
