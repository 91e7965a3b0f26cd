//! Which variables of a program the value of each depends on. Neither names nor order come into it.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::kernel::{Goal, Op, Rational, Term, Vars, oriented};

/// With more clocks than this, each part of a program is first tried with the likeliest.
const FEW_CLOCKS: usize = 2;
/// A variable that more hypotheses read than this ties none of them to another.
const RARE: usize = 8;

#[derive(Default)]
pub struct Dependencies {
    written: Vars,
    /// For each variable: what its assignments read, and the tests that choose them.
    reads: FxHashMap<Term, Vec<Vars>>,
    /// For each variable: the tests and guards that bound it.
    tests: FxHashMap<Term, Vec<Term>>,
    /// The variables of each evolution, with those of them that are clocks.
    evolutions: Vec<(Vars, Vec<Clock>)>,
}

/// A variable with a fixed rate that a guard reads, so that it may limit how long others evolve.
struct Clock {
    variable: Term,
    /// How long it takes from 0 to its bound, if that is a number.
    period: Option<Rational>,
    /// What its bound and its resets depend on.
    ties: IndexSet<Term>,
}

impl Dependencies {
    pub fn of(program: Term) -> Self {
        let (mut found, mut evolutions) =
            (Self { written: program.written(), ..Self::default() }, Vec::new());
        program.walk(|part| {
            match part.view() {
                (Op::Assign, &[bindings]) => found.add_bindings(bindings),
                (Op::Ode, &[bindings, guard]) | (Op::Evol, &[_, bindings, guard]) => {
                    found.add_bindings(bindings);
                    found.add_test(guard);
                    evolutions.push((bindings, guard));
                }
                (Op::Test, &[test]) => found.add_test(test),
                (Op::If, &[test, _, _]) => found.add_control(part, test),
                (Op::Choice, _) => found.add_choice(part),
                _ => {}
            }
            matches!(part.op(), Op::Seq | Op::Choice | Op::Loop | Op::If) && part.sort() == program.sort()
        });
        let with_clocks = |(field, guard): (Term, Term)| (field.written(), found.clocks_in(field, guard));
        found.evolutions = evolutions.into_iter().map(with_clocks).collect();
        found
    }

    fn add_bindings(&mut self, bindings: Term) {
        bindings
            .pairs()
            .for_each(|(variable, value)| self.reads.entry(variable).or_default().push(value.free()));
    }

    fn add_control(&mut self, program: Term, test: Term) {
        program
            .written()
            .iter()
            .for_each(|variable| self.reads.entry(variable).or_default().push(test.free()));
    }

    /// The tests at the head of a branch choose what it writes. If that is nothing, they choose
    /// whether the other branches may be left out.
    fn add_choice(&mut self, choice: Term) {
        for &branch in choice.args() {
            let chosen = if branch.written().is_empty() { choice } else { branch };
            for statement in branch.operands(Op::Seq) {
                let (Op::Test, &[test]) = statement.view() else { break };
                self.add_control(chosen, test);
            }
        }
    }

    fn add_test(&mut self, test: Term) {
        for part in test.conjuncts() {
            part.free().iter().for_each(|variable| self.tests.entry(variable).or_default().push(part));
        }
    }

    fn clocks_in(&self, field: Term, guard: Term) -> Vec<Clock> {
        let clock = |(variable, slope): (Term, Term)| {
            let rate = slope.as_num().filter(|rate| !rate.is_zero() && guard.free().contains(variable))?;
            let bounds = self.tests.get(&variable)?;
            let periods = bounds.iter().filter_map(|&bound| match oriented(bound)? {
                (end, clock, _) if clock == variable => Some(end.as_num()? / rate),
                _ => None,
            });
            let mut ties = self.reach([variable]);
            ties.extend(bounds.iter().flat_map(|bound| bound.free().iter()));
            Some(Clock { variable, period: periods.filter(|period| *period > Rational::ZERO).min(), ties })
        };
        field.pairs().filter_map(clock).collect()
    }

    /// The variables that these depend on, constants included. A variable that depends on nothing
    /// else, such as a shared clock, brings in no tests that read other parts of the program.
    pub fn reach(&self, variables: impl IntoIterator<Item = Term>) -> IndexSet<Term> {
        let mut kept: IndexSet<Term> = variables.into_iter().collect();
        let mut next = 0;
        while let Some(&variable) = kept.get_index(next) {
            next += 1;
            let reads = self.reads.get(&variable).into_iter().flatten().flat_map(|read| read.iter());
            let is_source = self.reads.contains_key(&variable) && reads.clone().all(|read| read == variable);
            kept.extend(reads);
            let is_own = |read: Term| read == variable || !self.written.contains(read);
            let tests = self.tests.get(&variable).filter(|_| self.written.contains(variable)).into_iter();
            let tests = tests.flatten().filter(|test| !is_source || test.free().iter().all(is_own));
            kept.extend(tests.flat_map(|test| test.free().iter()));
        }
        kept
    }

    /// The variables that a formula depends on, with the clocks that it is likely to need.
    pub fn closure(&self, formula: Term) -> IndexSet<Term> {
        let part = self.reach(formula.free().iter());
        let (clocks, likely) = self.clocks_for(&part, &Facts::default());
        self.with_clocks(&part, &clocks[..likely])
    }

    /// A part with these clocks. A clock's bound may read what no assignment to it does.
    pub fn with_clocks(&self, part: &IndexSet<Term>, clocks: &[Term]) -> IndexSet<Term> {
        let is_own = |test: &&Term| test.free().iter().filter(|&it| self.written.contains(it)).count() <= 2;
        let bounds =
            clocks.iter().filter_map(|clock| self.tests.get(clock).filter(|tests| tests.len() <= RARE));
        let read = bounds.flatten().filter(is_own).flat_map(|bound| bound.free().iter());
        self.reach(part.iter().chain(clocks).copied().chain(read))
    }

    /// The clocks that run beside a part of the program, and how many of them, at the front, are
    /// likely to be the ones that it needs: those most closely tied to it, and the first to run out.
    pub fn clocks_for(&self, part: &IndexSet<Term>, facts: &Facts) -> (Vec<Term>, usize) {
        let near = facts.with_constants(part.clone());
        let (mut likely, mut all) = (IndexSet::new(), Vec::new());
        for (_, clocks) in self.evolutions.iter().filter(|it| part.iter().any(|&x| it.0.contains(x))) {
            all.extend(clocks.iter().map(|clock| clock.variable));
            if clocks.len() <= FEW_CLOCKS {
                likely.extend(clocks.iter().map(|clock| clock.variable));
                continue;
            }
            // A tie counts for less the more clocks share it, and if only a hypothesis makes it.
            let mut closeness: IndexMap<Term, f64> = IndexMap::new();
            for tie in &near {
                let tied: Vec<&Clock> = clocks.iter().filter(|clock| clock.ties.contains(tie)).collect();
                let weight = if part.contains(tie) { 1.0 } else { 0.25 } / tied.len() as f64;
                tied.iter().for_each(|clock| *closeness.entry(clock.variable).or_default() += weight);
            }
            closeness.sort_by(|_, a, _, b| b.total_cmp(a));
            let best = closeness.first().map_or(0.0, |entry| *entry.1);
            likely.extend(closeness.iter().take(FEW_CLOCKS).filter(|it| *it.1 >= best / 2.0).map(|it| *it.0));
            let timed = clocks.iter().filter_map(|clock| Some((clock.period.as_ref()?, clock)));
            let soonest = timed.min_by_key(|&(period, clock)| (period, !likely.contains(&clock.variable)));
            likely.extend(soonest.map(|(_, clock)| clock.variable));
        }
        let count = likely.len();
        likely.extend(all);
        (likely.into_iter().collect(), count)
    }
}

/// The hypotheses of a goal about a program, filed under the variables that they read.
#[derive(Default)]
pub struct Facts {
    written: Vars,
    readers: FxHashMap<Term, Vec<Term>>,
}

impl Facts {
    pub fn of(goal: &Goal, program: Term) -> Facts {
        let mut readers: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        for &fact in &goal.hypotheses {
            fact.free().iter().for_each(|variable| readers.entry(variable).or_default().push(fact));
        }
        Facts { written: program.written(), readers }
    }

    /// Adds the constants that the hypotheses about these variables alone tie to them.
    pub fn with_constants(&self, mut kept: IndexSet<Term>) -> IndexSet<Term> {
        let mut next = 0;
        while let Some(&variable) = kept.get_index(next) {
            next += 1;
            let facts = self.readers.get(&variable);
            for fact in
                facts.filter(|it| self.written.contains(variable) || it.len() <= RARE).into_iter().flatten()
            {
                if fact.free().iter().all(|read| kept.contains(&read) || !self.written.contains(read)) {
                    kept.extend(fact.free().iter());
                }
            }
        }
        kept
    }
}
