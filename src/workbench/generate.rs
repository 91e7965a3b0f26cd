//! Seeded random terms of every sort. They read a few variables, and have kinks and poles.

use fastrand::Rng;

use crate::kernel::number::ratio;
use crate::kernel::{Ivp, Op, Rational, Sort, Term};
use crate::semantics::value::{State, Value, coordinate, indices};

pub const VECTOR: Sort = Sort::Vec(2);
pub const MATRIX: Sort = Sort::Mat(2, 2);

pub struct Generator {
    pub rng: Rng,
    /// The chance that a leaf is a constant.
    pub constants: f64,
    /// The sort of the variables that bindings bind, beside reals.
    pub theme: Sort,
    /// Numbers to draw at times, beside the small ones.
    pub notable: Vec<Rational>,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator { rng: Rng::with_seed(seed), constants: 0.3, theme: Sort::Real, notable: Vec::new() }
    }

    pub fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }

    pub fn number(&mut self) -> Rational {
        match self.rng.u8(..8) {
            0..5 => self.one_of(&[0, 0, 1, 1, -1, 2]).into(),
            7 if self.rng.bool()
                && let Some(number) = self.rng.choice(&self.notable) =>
            {
                if self.rng.bool() {
                    number.clone()
                } else {
                    -number
                }
            }
            5 => ratio(self.rng.i64(-4..=4), 2),
            _ => ratio(self.rng.i64(-12..=12), self.rng.u64(1..=4)),
        }
    }

    /// Values for these variables: all 0, all 1 and all -1 in the first three rounds, then random.
    pub fn state(&mut self, variables: &[Term], round: usize) -> State {
        let mut pick = || [0, 1, -1].get(round).map_or_else(|| self.number(), |&fixed| fixed.into()).into();
        variables.iter().map(|&variable| (variable, Value::picked(variable.sort(), &mut pick))).collect()
    }

    /// Values that are unlikely to be 0, equal, or otherwise related.
    pub fn general_state(&mut self, variables: &[Term]) -> State {
        let mut pick = || {
            let bound = self.one_of(&[1_000, 4_000, 12_000]);
            ratio(self.rng.i64(-bound..=bound), 1_009).into()
        };
        variables.iter().map(|&variable| (variable, Value::picked(variable.sort(), &mut pick))).collect()
    }

    pub fn variable(&mut self, sort: Sort) -> Term {
        let names: &[&str] = match sort {
            Sort::Real => &["x", "x", "x", "y", "y", "z"],
            Sort::Bool => &["p", "q"],
            Sort::Vec(_) => &["u", "v"],
            Sort::Mat(..) => &["M", "N"],
            Sort::List(_) => &["xs", "ys"],
            _ => &["S", "T"],
        };
        Term::var(self.one_of(names), sort)
    }

    pub fn term(&mut self, sort: Sort, depth: u32) -> Term {
        match sort {
            Sort::Program if self.chance(0.3) => self.motion(),
            Sort::Program => self.program(depth),
            Sort::Game => self.game(depth),
            Sort::Bindings if self.chance(0.15) => {
                let (x, y) = (Term::real("x"), Term::real("y"));
                Term::bindings([(x, y), (y, Term::num(&self.number()))])
            }
            Sort::Bindings => self.bindings(depth),
            Sort::Frame => self.frame(depth),
            Sort::Bool if depth == 0 && self.chance(0.5) => self.bound(),
            _ if depth == 0 => self.leaf(sort),
            _ => match self.rng.u8(..32) {
                0 => self.node(Op::If, &[Sort::Bool, sort, sort], depth),
                1 => self.node(Op::Subst, &[sort, Sort::Bindings], depth),
                _ if sort == Sort::Real => self.real(depth),
                _ if sort == Sort::Bool => self.formula(depth),
                _ => self.compound(sort, depth),
            },
        }
    }

    /// The operator on random arguments of these sorts.
    fn node(&mut self, op: Op, sorts: &[Sort], depth: u32) -> Term {
        let mut argument = |&sort| {
            let depth = self.rng.u32(depth / 2..depth.max(1));
            self.term(sort, depth)
        };
        Term::new(op, &sorts.iter().map(&mut argument).collect::<Vec<_>>())
    }

    fn leaf(&mut self, sort: Sort) -> Term {
        match sort {
            _ if !self.chance(self.constants) => self.variable(sort),
            Sort::Real => Term::num(&self.number()),
            Sort::Bool => Term::truth(self.rng.bool()),
            Sort::List(_) | Sort::Set(_) => Term::new(Op::Empty(sort), &[]),
            _ => Term::zero(sort),
        }
    }

    /// A comparison of a variable with a number.
    fn bound(&mut self) -> Term {
        let comparison = self.one_of(&[Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge]);
        self.variable(Sort::Real).binary(comparison, Term::num(&self.number()))
    }

    /// A step of one variable, or an equation with a polynomial solution.
    fn motion(&mut self) -> Term {
        let (variable, rate) = (self.variable(Sort::Real), self.leaf(Sort::Real));
        match self.rng.u8(..4) {
            3 => Term::new(Op::Any, &[variable]),
            0 => Term::new(
                Op::Assign,
                &[Term::bindings([(variable, variable + Term::int(self.one_of(&[1, -1])))])],
            ),
            1 => Term::new(Op::Assign, &[Term::bindings([(variable, variable + rate)])]),
            _ => Term::bindings([(variable, rate)]).binary(Op::Ode, self.leaf(Sort::Bool)),
        }
    }

    fn real(&mut self, depth: u32) -> Term {
        use Op::{Abs, Add, Arccos, Arctan, Cos, Div, Exp, Ln, Max, Min, Mul, Neg, Pow, Sin, Sqrt, Sub};
        let (op, sorts): (Op, &[Sort]) = match self.rng.u8(..24) {
            0..10 => (self.one_of(&[Add, Sub, Mul]), &[Sort::Real; 2]),
            10..14 => (self.one_of(&[Abs, Abs, Neg]), &[Sort::Real]),
            14..17 => (self.one_of(&[Min, Max, Div, Div, Pow]), &[Sort::Real; 2]),
            17..19 => (self.one_of(&[Sqrt, Sqrt, Exp, Ln, Sin, Cos, Arccos, Arctan]), &[Sort::Real]),
            19 => (Op::Indicator, &[Sort::Bool]),
            20 if self.theme == VECTOR => (Op::Dot, &[VECTOR; 2]),
            20 if self.theme == Sort::Real => (Op::Deriv, &[Sort::Bindings, Sort::Real]),
            21 if self.theme == VECTOR => return self.term(VECTOR, depth - 1).at(self.rng.u32(1..=2)),
            _ => {
                return self
                    .term(Sort::Real, depth - 1)
                    .binary(Pow, Term::int(self.one_of(&[2, 2, 3, 0, -1])));
            }
        };
        self.node(op, sorts, depth)
    }

    fn formula(&mut self, depth: u32) -> Term {
        let (op, sorts): (Op, &[Sort]) = match self.rng.u8(..16) {
            0..3 => (self.one_of(&[Op::And, Op::Or, Op::Implies, Op::Iff]), &[Sort::Bool; 2]),
            3 => (Op::Not, &[Sort::Bool]),
            4 if depth > 1 => {
                let quantifier = self.one_of(&[Op::Forall, Op::Exists]);
                return self.variable(Sort::Real).binary(quantifier, self.formula(depth - 1));
            }
            5 if depth > 1 => (Op::Wlp, &[Sort::Program, Sort::Bool]),
            6 => (self.one_of(&[Op::Eq, Op::Ne]), &[self.theme; 2]),
            _ => (self.one_of(&[Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge]), &[Sort::Real; 2]),
        };
        self.node(op, sorts, depth)
    }

    /// A vector, matrix, list or set.
    fn compound(&mut self, sort: Sort, depth: u32) -> Term {
        let (count, part) = match sort {
            Sort::List(_) if self.chance(0.3) => return self.node(Op::Tail, &[sort], depth),
            Sort::List(&item) => return self.node(Op::Cons, &[item, sort], depth),
            Sort::Set(&item) => return self.node(Op::Insert, &[item, sort], depth),
            _ => sort.coordinates().unwrap_or((1, Sort::Real)),
        };
        match self.rng.u8(..8) {
            0 => self.node(Op::Add, &[sort; 2], depth),
            1 => self.node(Op::Scale, &[Sort::Real, sort], depth),
            2 => self.node(Op::MatMul, &[Sort::Mat(count, count), sort], depth),
            3 => {
                let index = Term::int(self.rng.i64(1..=count.into()));
                Term::new(Op::Put, &[self.term(sort, depth - 1), index, self.term(part, depth - 1)])
            }
            _ => self.node(Op::Vector, &vec![part; count as usize], depth),
        }
    }

    fn target(&mut self) -> Term {
        let sort = self.one_of(&[Sort::Real, self.theme]);
        self.variable(sort)
    }

    fn bindings(&mut self, depth: u32) -> Term {
        let mut variables: Vec<Term> = (0..self.rng.u8(1..=2)).map(|_| self.target()).collect();
        variables.dedup();
        Term::bindings(variables.into_iter().map(|variable| (variable, self.term(variable.sort(), depth))))
    }

    /// A path that starts where its variable is, with `t` as the time.
    pub fn flow(&mut self) -> Term {
        let variable = self.variable(Sort::Real);
        Term::bindings([(variable, variable + self.leaf(Sort::Real) * Term::real("t"))])
    }

    /// A problem and its one function, which may have a pole or start at a kink.
    pub fn implicit_function(&mut self) -> (Ivp, Term) {
        let (s, h, one) = (Term::real("s"), Term::real("h"), Term::int(1));
        let rate = self.one_of(&[Term::int(0), one, s, h, h * h, s - h, Term::new(Op::Abs, &[h])]);
        let start = Term::bindings([s, h].map(|variable| (variable, Term::int(self.rng.i64(0..=1)))));
        (Ivp::new(start, Term::bindings([(s, one), (h, rate)])).expect("it reads only its own variables"), h)
    }

    fn frame(&mut self, depth: u32) -> Term {
        if depth > 1 {
            return self.node(Op::FrameMinus, &[Sort::Frame; 2], depth);
        }
        let mut lens = |_| {
            let variable = self.target();
            let part = indices(variable.sort()).nth(self.rng.usize(..4));
            part.map_or(variable, |index| coordinate(variable, index))
        };
        Term::new(Op::Frame, &(0..=depth).map(&mut lens).collect::<Vec<_>>())
    }

    fn game(&mut self, depth: u32) -> Term {
        let (op, sorts): (Op, &[Sort]) = match self.rng.u8(..if depth > 0 { 9 } else { 2 }) {
            0 => return Term::new(Op::Play, &[self.program(depth.min(1))]),
            1 => return Term::new(Op::Dual, &[Term::new(Op::Play, &[self.program(1)])]),
            2 | 3 => (Op::Dual, &[Sort::Game]),
            4 => (Op::Loop, &[Sort::Game]),
            5 => (Op::If, &[Sort::Bool, Sort::Game, Sort::Game]),
            _ => (self.one_of(&[Op::Seq, Op::Choice]), &[Sort::Game; 2]),
        };
        self.node(op, sorts, depth)
    }

    fn program(&mut self, depth: u32) -> Term {
        let (op, sorts): (Op, &[Sort]) = match self.rng.u8(..if depth > 0 { 16 } else { 8 }) {
            0..4 => (Op::Assign, &[Sort::Bindings]),
            4 => return Term::new(Op::Any, &[self.target()]),
            5 => return Term::new(Op::Test, &[self.formula(1)]),
            6 => (self.one_of(&[Op::Skip, Op::Abort]), &[]),
            7 | 8 if self.theme.is_linear() => (Op::Ode, &[Sort::Bindings, Sort::Bool]),
            9 | 10 => (Op::Loop, &[Sort::Program]),
            11 => (Op::If, &[Sort::Bool, Sort::Program, Sort::Program]),
            _ if depth == 0 => (Op::Assign, &[Sort::Bindings]),
            _ => (self.one_of(&[Op::Seq, Op::Choice]), &[Sort::Program; 2]),
        };
        self.node(op, sorts, depth)
    }
}
