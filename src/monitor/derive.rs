//! Derives a monitor by the rules of wlp, takes its quantifiers out, and has the result proved.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Cycle;
use super::test::Test;
use crate::decide::proof::{Failure, Proof, Tactic};
use crate::decide::quantifiers::witnesses_for;
use crate::kernel::view::Quantified;
use crate::kernel::{Budget, Goal, Op, Rational, Sign, Sort, Stage, Symbol, Term, cases, oriented, parts};
use crate::prove::{Certified, Engine};
use crate::rewrite::Job;
use crate::syntax::{Lemma, Notation, Place, show};

/// How many values are tried for a variable that no equation fixes.
const MAX_WITNESSES: usize = 12;
const MARK: &str = "place.";

pub struct Monitor {
    /// Over the present values, and the earlier ones of what the controller writes.
    pub test: Test,
    /// That the controller can make each step that passes.
    pub proof: Certified,
}

pub struct Deriver<'a> {
    pub engine: &'a Engine,
    pub lemma: &'a Lemma,
    pub cycle: &'a Cycle,
    /// For each derivation and each proof.
    pub timeout: Duration,
}

impl<'a> Deriver<'a> {
    /// The monitor of the whole controller.
    pub fn monitor(&self) -> Result<Monitor, String> {
        self.monitor_of(self.cycle.controller, &|_| true)
    }

    /// The monitor of a program, of whose outputs only some are seen.
    pub fn monitor_of(&self, program: Term, observed: &dyn Fn(Term) -> bool) -> Result<Monitor, String> {
        let mut reader = self.reader();
        let marked = self.cycle.can_make(reader.marked(program, self.lemma), observed);
        let plain = reader.test_of(marked, None).map_err(|failure| match (failure, reader.obstacle) {
            (Failure::Exhausted(cause), _) => format!("the controller has too many paths: {cause}"),
            (_, Some(part)) => format!("a monitor cannot test `{}`", show(part, Notation::Hyb)),
            _ => "the rules do not reduce the controller to a formula".into(),
        })?;
        let mut saturated = FxHashMap::default();
        let shorter = plain.try_map(&mut |atom, place| {
            let simplify = || self.engine.simplify(atom, &[], false, self.timeout).ok().map(|it| it.term);
            let shorter =
                saturated.entry(atom).or_insert_with(simplify).filter(|it| it.size() + 2 < atom.size());
            reader.scalar(shorter.unwrap_or(atom), place)
        });
        let step = self.cycle.can_make(program, observed);
        let proved =
            |test: Test| Some(Monitor { proof: self.prove(test.formula().binary(Op::Implies, step))?, test });
        let shorter = shorter.ok().filter(|shorter| shorter.formula() != plain.formula());
        shorter
            .and_then(proved)
            .or_else(|| proved(plain))
            .ok_or_else(|| "the monitor could not be proved".into())
    }

    /// Whether the monitor is shown to pass every step that the controller can make.
    pub fn is_complete(&self, monitor: &Monitor) -> bool {
        let start = Term::all(self.cycle.outputs.iter().map(|&(now, earlier)| now.equals(earlier)));
        self.prove(start.implies(self.cycle.controller.wlp(monitor.test.formula()))).is_some()
    }

    pub fn prove(&self, claim: Term) -> Option<Certified> {
        self.prove_within(claim, self.timeout)
    }

    pub fn prove_within(&self, claim: Term, time: Duration) -> Option<Certified> {
        self.engine.prove_formula(claim, &Budget::for_time(time)).filter(|it| it.theorem.trusted().is_empty())
    }

    pub fn reader(&self) -> Reader<'a> {
        Reader {
            proof: self.engine.proof(Budget::for_time(self.timeout)),
            places: Vec::new(),
            obstacle: None,
        }
    }

    /// The constants that the lemma gives a number, with those numbers.
    pub fn fixed_constants(&self) -> Vec<(Term, Term)> {
        let mut reader = self.reader();
        let mut fixed = |premise: &Term| {
            let (a, b, Sign::Zero) = oriented(*premise)? else { return None };
            let (name, value) = [(a, b), (b, a)].into_iter().find(|(name, _)| name.is_var())?;
            Some((name, reader.proof.simplified(value).ok().filter(|it| it.as_num().is_some())?))
        };
        self.cycle.premises.iter().filter_map(&mut fixed).collect()
    }
}

/// Turns formulas into tests.
pub struct Reader<'a> {
    pub proof: Proof<'a>,
    /// Where each mark stands in the model.
    places: Vec<Place>,
    /// A part that no test can stand for.
    obstacle: Option<Term>,
}

impl Reader<'_> {
    /// The program with each test and value inside a function that names its place. The rules carry those along.
    fn marked(&mut self, program: Term, lemma: &Lemma) -> Term {
        let place = lemma.places.iter().find(|entry| entry.0 == program).map(|entry| entry.1.clone());
        let name = Symbol::new(&format!("{MARK}{}", self.places.len()));
        self.places.extend(place.clone());
        let mark =
            |term: Term| if place.is_some() { Term::new(Op::Fun(name, term.sort()), &[term]) } else { term };
        program.map_args(|part| match (program.op(), part.sort()) {
            (_, Sort::Program) => self.marked(part, lemma),
            (Op::Test | Op::If, _) => mark(part),
            (Op::Assign, _) => Term::bindings(part.pairs().map(|(variable, value)| (variable, mark(value)))),
            _ => part,
        })
    }

    fn place_of(&self, term: Term) -> Option<Place> {
        self.places.get(mark_of(term)?).cloned()
    }

    /// An equivalent test over reals and truth values, or a stronger one where a quantifier is beyond elimination.
    pub fn test_of(&mut self, formula: Term, place: Option<Place>) -> Tactic<Test> {
        let normal = self.proof.simplified(formula)?;
        self.read(normal, &place)?.try_map(&mut |atom, place| self.scalar(atom, place))
    }

    fn read(&mut self, formula: Term, place: &Option<Place>) -> Tactic<Test> {
        let mut tests = Vec::new();
        for part in parts(formula) {
            self.proof.budget().spend(200)?;
            let test = self.read_part(part, place)?;
            if test.is(false) {
                return Ok(test);
            }
            tests.push(test);
        }
        Ok(Test::all(tests))
    }

    fn read_part(&mut self, part: Term, place: &Option<Place>) -> Tactic<Test> {
        let inner = if part.op() == Op::Not { part.arg(0) } else { part };
        let sides = inner.args().iter().filter(|_| matches!(inner.op(), Op::Eq | Op::Iff));
        let place =
            &place.clone().or_else(|| [&inner].into_iter().chain(sides).find_map(|&it| self.place_of(it)));
        if let Some(Quantified { bound, body }) = part.as_quantified() {
            let is_universal = part.op() == Op::Forall;
            let body = self.read(if is_universal { !body } else { body }, place)?;
            return self.eliminate(bound, body).map(|some| if is_universal { some.negated() } else { some });
        }
        if let Some([first, second]) = cases(part) {
            return Ok(Test::any([self.read(first, place)?, self.read(second, place)?]));
        }
        match self.proof.simplified(unmarked(part))? {
            _ if part.op() == Op::False => Ok(Test::FALSE),
            plain if plain != part => self.read(plain, place),
            _ if part.is_first_order() => Ok(Test::Atom(part, place.clone())),
            _ => self.refuse(part),
        }
    }

    fn refuse(&mut self, part: Term) -> Tactic<Test> {
        self.obstacle = Some(part);
        Err(Failure::Stuck)
    }

    /// That some value of the variable passes the test.
    fn eliminate(&mut self, variable: Term, test: Test) -> Tactic<Test> {
        if let Test::Any(alternatives) = test {
            return alternatives
                .into_iter()
                .map(|it| self.eliminate(variable, it))
                .collect::<Tactic<Vec<_>>>()
                .map(Test::any);
        }
        let (mut reading, others): (Vec<Test>, Vec<Test>) =
            test.conjuncts().into_iter().partition(|part| part.formula().free().contains(variable));
        let solved = reading.iter().find_map(|part| self.solve(part.formula(), variable));
        let fork = reading.iter().position(|part| matches!(part, Test::Any(_))).filter(|_| solved.is_none());
        let eliminated = if let Some(Test::Any(alternatives)) = fork.map(|index| reading.remove(index)) {
            let with_rest = |it: Test| Test::all(reading.iter().cloned().chain([it]));
            self.eliminate(variable, Test::Any(alternatives.into_iter().map(with_rest).collect()))?
        } else {
            let body = Test::all(reading);
            let mut values = match solved {
                Some(value) => vec![value],
                None => {
                    witnesses_for(&mut self.proof, &Goal::new(Term::truth(false)), variable, body.formula())?
                }
            };
            values.retain(|value| !value.free().contains(variable));
            let instance = |value: Term| self.with_values(&body, &[(variable, value)]);
            Test::any(values.into_iter().take(MAX_WITNESSES).map(instance).collect::<Tactic<Vec<_>>>()?)
        };
        Ok(Test::all(others.into_iter().chain([eliminated])))
    }

    /// The value of a variable or coordinate that an atom fixes.
    pub fn solve(&mut self, atom: Term, cell: Term) -> Option<Term> {
        let is_free = |value: &Term| !value.mentions(|part| part == cell);
        match atom.view() {
            _ if atom == cell => Some(Term::truth(true)),
            (Op::Not, &[denied]) if denied == cell => Some(Term::truth(false)),
            (Op::Eq, &[a, b]) if a == cell && is_free(&b) => Some(b),
            (Op::Eq, &[a, b]) if b == cell && is_free(&a) => Some(a),
            (Op::Eq, &[a, b]) if a.sort() == Sort::Real && cell.sort() == Sort::Real => {
                let poly = self.proof.poly(a - b).ok().filter(|poly| poly.degree_in(cell) == 1)?;
                let slope = poly.coefficient(cell, 1).as_constant()?;
                Some(poly.coefficient(cell, 0).scaled(&(-Rational::ONE / slope)).to_term()).filter(is_free)
            }
            _ => None,
        }
    }

    pub fn with_values(&mut self, test: &Test, values: &[(Term, Term)]) -> Tactic<Test> {
        test.try_map(&mut |atom, place| {
            let instance = self.proof.simplified(atom.subst(values.iter().copied()))?;
            self.read(instance, place)
        })
    }

    /// Takes vectors apart, and makes cases of conditional values.
    fn scalar(&mut self, atom: Term, place: &Option<Place>) -> Tactic<Test> {
        let mut plain = atom;
        for stage in [Stage::Coordinates, Stage::Late]
            .into_iter()
            .filter(|_| atom.mentions(|it| it.sort().coordinates().is_some()))
        {
            plain = self.proof.normal_form(plain, &Job::at(stage))?.term;
        }
        let mut conditional = None;
        plain.walk(|part| {
            conditional = conditional.or(match part.view() {
                (Op::If, &[condition, a, b]) => Some((part, condition, [a, b])),
                (Op::Indicator, &[condition]) => Some((part, condition, [1, 0].map(Term::int))),
                _ => None,
            });
            conditional.is_none()
        });
        if let Some((whole, condition, values)) = conditional {
            let [a, b] = values.map(|value| plain.replace(&mut |part| (part == whole).then_some(value)));
            plain = Term::new(Op::If, &[condition, a, b]);
        }
        let is_opaque = |part: Term| match part.sort() {
            Sort::Real | Sort::Bool => {
                matches!(part.op(), Op::Fun(..) | Op::Unspecified) || (!part.is_pointwise() && !part.is_var())
            }
            Sort::Vec(_) => !part.is_var(),
            _ => true,
        };
        match self.read(plain, place)? {
            Test::Atom(same, _) if same == atom && atom.mentions(is_opaque) => self.refuse(atom),
            test if test.formula() == atom => Ok(test),
            test => test.try_map(&mut |atom, place| self.scalar(atom, place)),
        }
    }
}

fn mark_of(term: Term) -> Option<usize> {
    let Op::Fun(name, _) = term.op() else { return None };
    name.as_str().strip_prefix(MARK)?.parse().ok()
}

fn unmarked(term: Term) -> Term {
    term.replace(&mut |part| mark_of(part).map(|_| unmarked(part.arg(0))))
}
