//! The part of a program that concerns some of its variables.

use rustc_hash::FxHashMap;

use super::{Budget, Op, Term, Vars};

/// A program that does to `kept` whatever `program` can, if `post` and `kept` need nothing else.
///
/// Call the other variables that `program` writes hidden. The slice neither reads nor writes them,
/// and each run of `program`, with the hidden variables ignored, is a run of the slice. So what
/// holds after the slice holds after `program`, provided that it reads nothing hidden.
pub(super) fn slice(program: Term, kept: Vars, post: Term, budget: &Budget) -> Option<Term> {
    let mut slicer = Slicer { kept, written: program.written(), done: FxHashMap::default(), budget };
    slicer.can_read(post).then(|| slicer.program(program))?
}

struct Slicer<'a> {
    kept: Vars,
    written: Vars,
    done: FxHashMap<Term, Term>,
    budget: &'a Budget,
}

impl Slicer<'_> {
    fn can_read(&self, term: Term) -> bool {
        term.free().iter().all(|variable| self.kept.contains(variable) || !self.written.contains(variable))
    }

    fn program(&mut self, program: Term) -> Option<Term> {
        let skip = Term::new(Op::Skip, &[]);
        if !program.free().meets(self.kept) {
            return Some(skip);
        }
        if let Some(&done) = self.done.get(&program) {
            return Some(done);
        }
        self.budget.in_time().ok()?;
        let choice = |a: Term, b: Term| if a == b { a } else { a.binary(Op::Choice, b) };
        let sliced = match program.view() {
            (Op::Seq, &[a, b]) => Term::joined(Op::Seq, skip, [self.program(a)?, self.program(b)?]),
            (Op::Choice, &[a, b]) => choice(self.program(a)?, self.program(b)?),
            (Op::If, &[test, a, b]) => match (self.program(a)?, self.program(b)?) {
                (a, b) if a != b && self.can_read(test) => Term::new(Op::If, &[test, a, b]),
                (a, b) => choice(a, b),
            },
            (Op::Test, &[test]) => match self.weakened(test) {
                weakened if weakened.op() == Op::True => skip,
                weakened => Term::new(Op::Test, &[weakened]),
            },
            _ if !program.written().meets(self.kept) => skip,
            (Op::Any, _) => program,
            (Op::Loop, &[body]) => Term::new(Op::Loop, &[self.program(body)?]),
            (Op::Assign, &[bindings]) => Term::new(Op::Assign, &[self.bindings(bindings)?]),
            (Op::Ode, &[field, guard]) => Term::new(Op::Ode, &[self.bindings(field)?, self.weakened(guard)]),
            (Op::Evol, &[time, flow, guard]) => {
                Term::new(Op::Evol, &[time, self.bindings(flow)?, self.weakened(guard)])
            }
            _ => return None,
        };
        self.done.insert(program, sliced);
        Some(sliced)
    }

    fn bindings(&self, bindings: Term) -> Option<Term> {
        let pairs: Vec<(Term, Term)> = bindings.pairs().filter(|pair| self.kept.contains(pair.0)).collect();
        pairs.iter().all(|pair| self.can_read(pair.1)).then(|| Term::bindings(pairs))
    }

    /// Dropping a conjunct of a test or a guard only allows more runs.
    fn weakened(&self, test: Term) -> Term {
        Term::all(test.conjuncts().into_iter().filter(|&part| self.can_read(part)))
    }
}
