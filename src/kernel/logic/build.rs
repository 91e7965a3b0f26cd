//! Shorthand for building terms and taking them apart.

use std::ops::{Add, Div, Mul, Neg, Not, Sub};
use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Op, Rational, Sort, Symbol, Term};

impl Term {
    pub fn var(name: &str, sort: Sort) -> Term {
        Term::new(Op::Var(Symbol::new(name), sort), &[])
    }

    pub fn real(name: &str) -> Term {
        Term::var(name, Sort::Real)
    }

    pub fn int(value: i64) -> Term {
        static SMALL: [OnceLock<Term>; 16] = [const { OnceLock::new() }; 16];
        let make = || Term::num(&Rational::from(value));
        usize::try_from(value)
            .ok()
            .and_then(|index| SMALL.get(index))
            .map_or_else(make, |kept| *kept.get_or_init(make))
    }

    pub fn truth(value: bool) -> Term {
        static BOTH: LazyLock<[Term; 2]> =
            LazyLock::new(|| [Op::False, Op::True].map(|op| Term::new(op, &[])));
        BOTH[usize::from(value)]
    }

    /// The zero of a real, vector or matrix sort.
    pub fn zero(sort: Sort) -> Term {
        if sort == Sort::Real { Term::int(0) } else { Term::new(Op::Zero(sort), &[]) }
    }

    /// `self op other`, as in `x.binary(Op::Le, y)`.
    pub fn binary(self, op: Op, other: Term) -> Term {
        Term::new(op, &[self, other])
    }

    pub fn equals(self, other: Term) -> Term {
        self.binary(Op::Eq, other)
    }

    /// The conjunction, leaving out a side that is `true`.
    pub fn and(self, other: Term) -> Term {
        Term::all([self, other])
    }

    /// The implication, or just its conclusion if this is `true`.
    pub fn implies(self, conclusion: Term) -> Term {
        if self.op() == Op::True { conclusion } else { self.binary(Op::Implies, conclusion) }
    }

    pub fn wlp(self, post: Term) -> Term {
        self.binary(Op::Wlp, post)
    }

    pub fn at(self, index: u32) -> Term {
        self.binary(Op::At, Term::int(index.into()))
    }

    pub fn bindings(pairs: impl IntoIterator<Item = (Term, Term)>) -> Term {
        let args: Vec<Term> = pairs.into_iter().flat_map(|(variable, value)| [variable, value]).collect();
        Term::new(Op::Bindings, &args)
    }

    /// The unreduced substitution `self[x ~> a, …]`.
    pub fn subst(self, pairs: impl IntoIterator<Item = (Term, Term)>) -> Term {
        self.binary(Op::Subst, Term::bindings(pairs))
    }

    /// Joins the parts by an associative operator, in a tree of logarithmic depth.
    pub fn balanced(op: Op, parts: &[Term]) -> Option<Term> {
        match parts {
            [] => None,
            [only] => Some(*only),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                Term::try_new(op, &[Term::balanced(op, left)?, Term::balanced(op, right)?]).ok()
            }
        }
    }

    /// The conjunction of the parts that are not `true`.
    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::joined(Op::And, Term::truth(true), parts)
    }

    /// The disjunction of the parts that are not `false`.
    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::joined(Op::Or, Term::truth(false), parts)
    }

    /// The parts other than `unit`, joined by `op`.
    pub fn joined(op: Op, unit: Term, parts: impl IntoIterator<Item = Term>) -> Term {
        let parts: SmallVec<[Term; 8]> = parts.into_iter().filter(|&part| part != unit).collect();
        // Soundness: parts that cannot be joined must not pass for the unit.
        if parts.is_empty() { unit } else { Term::balanced(op, &parts).expect("a term is nested too deeply") }
    }

    /// The operands of a nest of `op`, from left to right, repeats included.
    pub fn operands(self, op: Op) -> Vec<Term> {
        self.flattened(op, |_| true)
    }

    /// The distinct conjuncts other than `true`, from left to right.
    pub fn conjuncts(self) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        self.flattened(Op::And, |part| part.op() != Op::True && seen.insert(part))
    }

    fn flattened(self, op: Op, mut is_wanted: impl FnMut(Term) -> bool) -> Vec<Term> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            match is_wanted(term) {
                true if term.op() == op => pending.extend(term.args().iter().rev()),
                true => found.push(term),
                false => {}
            }
        }
        found
    }

    /// The same operator on changed arguments, which keep their sorts.
    pub fn map_args(self, mut change: impl FnMut(Term) -> Term) -> Term {
        let mut args = SmallVec::<[Term; 4]>::from_slice(self.args());
        args.iter_mut().for_each(|arg| *arg = change(*arg));
        if *args == *self.args() { self } else { Term::new(self.op(), &args) }
    }

    /// Visits each distinct subterm once, parents first. `visit` says whether to go inside it.
    pub fn walk(self, mut visit: impl FnMut(Term) -> bool) {
        let mut seen = FxHashSet::with_capacity_and_hasher(self.size().min(200) as usize, Default::default());
        let mut pending: SmallVec<[Term; 16]> = smallvec::smallvec![self];
        while let Some(term) = pending.pop() {
            if seen.insert(term) && visit(term) {
                pending.extend(term.args().iter().rev().copied());
            }
        }
    }

    /// Whether some subterm passes the test.
    pub fn mentions(self, test: impl Fn(Term) -> bool) -> bool {
        let mut found = false;
        self.walk(|term| {
            found |= test(term);
            !found
        });
        found
    }

    /// Replaces the outermost subterms for which `change` has an answer. It pays no heed to
    /// binders, so it is no substitution, and a proof may rest on it only where there is no binder.
    pub fn replace(self, change: &mut impl FnMut(Term) -> Option<Term>) -> Term {
        fn go(
            term: Term,
            change: &mut impl FnMut(Term) -> Option<Term>,
            done: &mut rustc_hash::FxHashMap<Term, Term>,
        ) -> Term {
            if let Some(&known) = done.get(&term) {
                return known;
            }
            let result = change(term).unwrap_or_else(|| term.map_args(|arg| go(arg, change, done)));
            done.insert(term, result);
            result
        }
        go(self, change, &mut Default::default())
    }
}

macro_rules! binary_operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Term {
            type Output = Term;
            fn $method(self, other: Term) -> Term {
                self.binary(Op::$name, other)
            }
        }
    )*};
}
binary_operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Term::new(Op::Neg, &[self])
    }
}

impl Not for Term {
    type Output = Term;
    fn not(self) -> Term {
        Term::new(Op::Not, &[self])
    }
}
