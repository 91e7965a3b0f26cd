//! Functions that an initial value problem defines, and the formulas that their laws state.

use super::regular::{Regularity, region};
use super::{Budget, Op, Sort, Term};

/// The deepest that a problem may be, with those that it uses. Terms have this much headroom.
pub const MAX_IVP_DEPTH: u32 = 90;
/// The most functions of one problem. A term of each looks through them all.
pub const MAX_IVP_FUNCTIONS: usize = 256;

/// An initial value problem `s := s0, y := c, …; {s' = 1, y' = F, …}`, which reads no other variable.
///
/// Take the open set on which the field is continuously differentiable. If the start is in it, one maximal
/// solution within it passes through the start, and its times `s` are an open interval. On that interval
/// [`Op::Defined`] holds, and [`Op::Implicit`] is the solution. If the start is not in it, there is no interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ivp(Term);

impl Ivp {
    /// Both are bindings of the same reals in the same order, time first, and neither has a binder.
    pub fn new(start: Term, field: Term) -> Option<Ivp> {
        if start.op() != Op::Bindings || field.op() != Op::Bindings {
            return None;
        }
        let is_plain = |value: Term| !value.mentions(|part| !part.is_var() && !part.is_pointwise());
        let fits = |((variable, first), (moving, rate)): ((Term, Term), (Term, Term))| {
            variable == moving
                && variable.sort() == Sort::Real
                && first.free().is_empty()
                && is_plain(first)
                && is_plain(rate)
        };
        let is_problem = start.depth().max(field.depth()) + 2 <= MAX_IVP_DEPTH
            && start.args().len() == field.args().len()
            && (2..=MAX_IVP_FUNCTIONS + 1).contains(&field.pairs().count())
            && field.arg(1) == Term::int(1)
            && field.free().len() == field.written().len()
            && start.pairs().zip(field.pairs()).all(fits);
        let run =
            || Term::new(Op::Assign, &[start]).binary(Op::Seq, field.binary(Op::Ode, Term::truth(true)));
        is_problem.then(|| Ivp(run()))
    }

    pub(super) fn depth(self) -> u32 {
        self.0.depth()
    }

    pub fn start(self) -> Term {
        self.0.arg(0).arg(0)
    }

    pub fn field(self) -> Term {
        self.0.arg(1).arg(0)
    }

    /// The variable for time, and its value at the start.
    pub fn time(self) -> (Term, Term) {
        (self.start().arg(0), self.start().arg(1))
    }

    /// The other variables, each of which names a function.
    pub fn functions(self) -> impl Iterator<Item = Term> + Clone {
        self.field().pairs().skip(1).map(|pair| pair.0)
    }

    pub fn at(self, function: Term, time: Term) -> Term {
        Term::new(Op::Implicit(self, function), &[time])
    }

    pub fn is_defined_at(self, time: Term) -> Term {
        Term::new(Op::Defined(self), &[time])
    }

    /// That the functions are defined at this time, and have these values.
    pub fn passes(self, time: Term, values: impl IntoIterator<Item = Term>) -> Term {
        let equations = self.functions().zip(values).map(|(name, value)| self.at(name, time).equals(value));
        self.is_defined_at(time).and(Term::all(equations))
    }

    /// A region of the problem's variables in which its field is continuously differentiable.
    pub fn smooth(self, budget: &Budget) -> Option<Term> {
        let regions =
            self.field().pairs().map(|pair| region(self.field(), pair.1, Regularity::Smooth, budget));
        regions.collect::<Option<Vec<Term>>>().map(Term::all)
    }
}

/// What `#implicit-start` states of `defined(a)`.
pub(super) fn start(defined: Term, budget: &Budget) -> Option<Term> {
    let (Op::Defined(problem), &[time]) = defined.view() else { return None };
    let is_start =
        time.equals(problem.time().1).and(problem.smooth(budget)?.binary(Op::Subst, problem.start()));
    Some(is_start.implies(problem.passes(time, problem.start().pairs().skip(1).map(|pair| pair.1))))
}

/// What `#implicit-unique` asks along a run, if the formula is one that [`Ivp::passes`] makes.
pub(super) fn follows(field: Term, passes: Term, budget: &Budget) -> Option<Term> {
    let conjuncts = passes.conjuncts();
    let (Op::Defined(problem), &[time]) = conjuncts.first()?.view() else { return None };
    let value = |it: &Term| it.args().get(1).copied().filter(|value| value.sort() == Sort::Real);
    let values: Vec<Term> = conjuncts[1..].iter().map(value).collect::<Option<_>>()?;
    let is_whole =
        values.len() == problem.functions().count() && passes == problem.passes(time, values.clone());
    if !is_whole || !field.is_field() {
        return None;
    }
    let point = Term::bindings([(problem.time().0, time)].into_iter().chain(problem.functions().zip(values)));
    let mut conditions = vec![problem.smooth(budget)?.binary(Op::Subst, point)];
    for ((_, value), (_, rate)) in point.pairs().zip(problem.field().pairs()) {
        let slope = rate.binary(Op::Subst, point) * field.binary(Op::Deriv, time);
        conditions.push(region(field, value, Regularity::Smooth, budget)?);
        conditions.push(field.binary(Op::Deriv, value).equals(slope));
    }
    Some(Term::all(conditions))
}

/// The chain rule for `h(a)`.
pub(super) fn derivative(field: Term, applied: Term) -> Option<Term> {
    let (Op::Implicit(problem, name), &[time]) = applied.view() else { return None };
    let value = |variable: Term| if variable == problem.time().0 { time } else { problem.at(variable, time) };
    // A rate has no binder, so to replace its variables is to substitute them.
    let rate = problem.field().look_up(name)?.replace(&mut |part| part.is_var().then(|| value(part)));
    Some(rate * Term::try_new(Op::Deriv, &[field, time]).ok()?)
}
