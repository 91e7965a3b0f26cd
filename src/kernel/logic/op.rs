//! The operators of terms, with their meanings and their names in rule files and certificates.
//!
//! A state gives every variable a value, and a term has a value in every state. Constants and
//! logical variables are variables that no program writes. Outside its domain an operator has
//! some value, which depends on its arguments alone and of which nothing else is known.

use super::{Ivp, Rational, Sort, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Num(&'static Rational),
    Var(Symbol, Sort),
    /// An uninterpreted function or predicate of its arguments, with its result sort.
    Fun(Symbol, Sort),
    /// The zero vector or matrix.
    Zero(Sort),
    /// The empty list or set.
    Empty(Sort),
    True,
    False,
    Pi,
    /// A real of which nothing is known: `0^0` in an archive.
    Unspecified,

    /// `Add`, `Sub` and `Neg` also take vectors and matrices.
    Add,
    Sub,
    Neg,
    Mul,
    /// `a / b` is `a * (1 / b)`, and `1 / 0` is unknown.
    Div,
    /// By the exponent's value: a product for 0, 1, 2, …; `1 / a^n` for `-n`; `sqrt(a)` for one
    /// half; otherwise `exp(b * ln(a))` where `a > 0`.
    Pow,
    Abs,
    Min,
    Max,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Arccos,
    Arctan,
    /// 1 where its formula holds, else 0.
    Indicator,

    /// `Eq` and `Ne` take values of any one sort.
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Not,
    And,
    Or,
    Implies,
    Iff,
    /// `(forall x P)`
    Forall,
    Exists,
    /// `(if P a b)`, of values or of programs.
    If,

    /// A vector of reals, or a matrix of rows.
    Vector,
    /// `(at v i)`: coordinate or row `i`, a numeral counted from 1.
    At,
    /// `(put v i e)`: `v` with `e` at `i`.
    Put,
    /// A real times a vector or matrix.
    Scale,
    /// A matrix times a vector or matrix.
    MatMul,
    Dot,
    Norm,
    Transpose,

    Cons,
    Head,
    Tail,
    Length,
    /// `(insert element set)`
    Insert,
    /// `(in element collection)`, of a set or a list.
    In,

    /// `(bind x a y b …)`, with distinct variables.
    Bindings,
    /// `(subst e σ)`: `e` in the state that the bindings, all at once, lead to.
    Subst,
    /// `(D f e)`: the derivative of `e` in direction `f`. The frame is the variables that `f` binds.
    Deriv,
    /// `(wlp X Q)`: `Q` holds after every run of `X`.
    Wlp,
    /// `(flow f t σ)`: from this state, `σ` as a function of `t >= 0` solves the field `f`, and
    /// every solution agrees with it. `t` is bound in `σ`.
    Flow,
    /// `(old e)`, in hints only: `e` at the start.
    Old,

    /// `(frame lens …)`, where a lens is a variable or a coordinate of a lens.
    Frame,
    /// `(frame-minus A B)`: the part of `A` outside `B`.
    FrameMinus,
    /// `(nmods X A)`: no run of `X` from this state ends with `A` changed.
    Nmods,
    /// `(unrest A e)`: no change to `A` in this state changes `e`.
    Unrest,
    Indep,
    Within,

    /// `(:= σ)`
    Assign,
    /// `(any x)` is `x := *`.
    Any,
    Test,
    Seq,
    Choice,
    Skip,
    Abort,
    Loop,
    /// `(ode f G)`: follows any differentiable solution of `f` forwards, for any time from 0 on,
    /// with `G` true from start to end.
    Ode,
    /// `(evol t σ G)`: assigns `σ` at any `t >= 0` such that `G[σ]` holds from 0 to `t`. `t` is
    /// bound in `σ` and `G`.
    Evol,

    /// A program as a game, in which Angel makes every choice. `Seq`, `Choice`, `Loop` and `If` also take games.
    Play,
    /// The game with the players exchanged.
    Dual,
    /// `(#win G Q)`: Demon can force `Q`.
    Win,

    /// The function of one real that the problem defines under the name of this variable.
    Implicit(Ivp, Term),
    /// Whether the problem's solution lasts until this time.
    Defined(Ivp),
}

macro_rules! names {
    ($($op:ident $name:literal,)*) => {
        impl Op {
            /// The operator of this name, among those that carry no data.
            pub fn named(name: &str) -> Option<Op> {
                match name { $($name => Some(Op::$op),)* _ => None }
            }

            /// Every name that [`Op::named`] knows.
            pub fn names() -> impl Iterator<Item = &'static str> {
                [$($name),*].into_iter()
            }

            pub fn name(self) -> &'static str {
                match self {
                    Op::Var(name, _) | Op::Fun(name, _) => name.as_str(),
                    Op::Num(_) => "number",
                    Op::Implicit(_, name) => name.op().name(),
                    Op::Defined(_) => "#defined",
                    Op::Zero(_) => "zero",
                    Op::Empty(_) => "empty",
                    $(Op::$op => $name,)*
                }
            }
        }
    };
}

// Stored certificates and rule files use these names, so they never change.
names! {
    True "true", False "false", Pi "pi", Unspecified "unspecified",
    Add "+", Sub "-", Neg "neg", Mul "*", Div "/", Pow "^",
    Abs "abs", Min "min", Max "max", Sqrt "sqrt", Exp "exp", Ln "ln",
    Sin "sin", Cos "cos", Arccos "arccos", Arctan "arctan", Indicator "real",
    Eq "=", Ne "!=", Lt "<", Le "<=", Gt ">", Ge ">=",
    Not "not", And "and", Or "or", Implies "->", Iff "<->",
    Forall "forall", Exists "exists", If "if",
    Vector "vector", At "at", Put "put", Scale "scale", MatMul "matmul",
    Dot "dot", Norm "norm", Transpose "transpose",
    Cons "cons", Head "head", Tail "tail", Length "length",
    Insert "insert", In "in",
    Bindings "bind", Subst "subst", Deriv "D", Wlp "wlp", Flow "flow",
    Old "old", Frame "frame", FrameMinus "frame-minus", Nmods "nmods",
    Unrest "unrest", Indep "indep", Within "within",
    Assign ":=", Any "any", Test "test", Seq "seq", Choice "++",
    Skip "skip", Abort "abort", Loop "loop", Ode "ode", Evol "evol",
    Play "#play", Dual "#dual", Win "#win",
}

impl Op {
    pub fn is_comparison(self) -> bool {
        matches!(self, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge)
    }

    /// The comparison that holds exactly when this one fails.
    pub fn complement(self) -> Option<Op> {
        Some(match self {
            Op::Eq => Op::Ne,
            Op::Ne => Op::Eq,
            Op::Lt => Op::Ge,
            Op::Le => Op::Gt,
            Op::Gt => Op::Le,
            Op::Ge => Op::Lt,
            _ => return None,
        })
    }
}
