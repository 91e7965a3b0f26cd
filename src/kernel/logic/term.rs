//! Shared, hash-consed terms: expressions, formulas and programs alike.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::intern::{content_hash, interner};
use super::{Op, Rational, Sort, Vars, number, typing};

/// The deepest that a term may be, so that recursion over terms fits the stack.
pub const MAX_DEPTH: u32 = 5_000;

/// A well-sorted term. Equal terms are one object, so copying and comparing cost nothing.
#[derive(Clone, Copy)]
pub struct Term(&'static Node);

struct Node {
    op: Op,
    args: SmallVec<[Term; 2]>,
    sort: Sort,
    hash: u64,
    rank: u64,
    size: u32,
    depth: u32,
    traits: u8,
    free: OnceLock<Vars>,
    written: OnceLock<Vars>,
}

const FIRST_ORDER: u8 = 1;
const ENTIRE: u8 = 2;
const FIELD: u8 = 4;

/// Why a term cannot be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Malformed {
    /// The arguments do not fit the operator.
    IllSorted,
    /// It would be deeper than [`MAX_DEPTH`].
    TooDeep,
}

impl Term {
    pub fn try_new(op: Op, args: &[Term]) -> Result<Term, Malformed> {
        let hash = content_hash((op, args));
        let is_same = |node: &Node| *node.args == *args && node.op == op;
        interner!(Node, 512).intern(hash, is_same, || Node::new(op, args, hash)).map(Term)
    }

    /// For arguments that are known to fit. Input goes through [`Term::try_new`].
    #[track_caller]
    pub fn new(op: Op, args: &[Term]) -> Term {
        match Term::try_new(op, args) {
            Ok(term) => term,
            Err(Malformed::TooDeep) => panic!("a term is nested more than {MAX_DEPTH} deep"),
            Err(Malformed::IllSorted) => panic!("ill-sorted arguments for {op:?}"),
        }
    }

    pub fn num(value: &Rational) -> Term {
        Term::new(Op::Num(interner!(Rational, 128).copy_of(value, |value| Box::new(value.clone()))), &[])
    }

    pub fn op(self) -> Op {
        self.0.op
    }

    pub fn args(self) -> &'static [Term] {
        &self.0.args
    }

    pub fn arg(self, index: usize) -> Term {
        self.0.args[index]
    }

    /// The operator and its arguments, to match on.
    pub fn view(self) -> (Op, &'static [Term]) {
        (self.op(), self.args())
    }

    pub fn sort(self) -> Sort {
        self.0.sort
    }

    /// The number of nodes when written out without sharing; it saturates.
    pub fn size(self) -> u32 {
        self.0.size
    }

    pub fn depth(self) -> u32 {
        self.0.depth
    }

    pub fn is_var(self) -> bool {
        matches!(self.0.op, Op::Var(..))
    }

    /// Whether it is a variable, or a coordinate of a lens.
    pub fn is_lens(self) -> bool {
        self.is_var() || (self.op() == Op::At && self.arg(0).is_lens())
    }

    pub fn as_num(self) -> Option<&'static Rational> {
        if let Op::Num(value) = self.0.op { Some(value) } else { None }
    }

    pub fn as_integer(self) -> Option<i64> {
        self.as_num().and_then(number::as_integer)
    }

    /// Whether its value in a state is a function of its arguments' values in that same state.
    pub fn is_pointwise(self) -> bool {
        is_pointwise(self.op(), self.sort())
    }

    /// Whether it holds no program, substitution, derivative or frame.
    pub fn is_first_order(self) -> bool {
        self.0.traits & FIRST_ORDER != 0
    }

    /// Whether it is built only from operators that are smooth everywhere.
    pub fn is_entire(self) -> bool {
        self.0.traits & ENTIRE != 0
    }

    /// Whether these are bindings of reals, vectors and matrices only.
    pub fn is_field(self) -> bool {
        self.0.traits & FIELD != 0
    }

    /// The variables that its value may depend on. For a program, bindings or a frame: every
    /// variable that is read or written.
    pub fn free(self) -> Vars {
        *self.0.free.get_or_init(|| Vars::free_in(self))
    }

    /// The variables that a program may change, or that bindings bind.
    pub fn written(self) -> Vars {
        *self.0.written.get_or_init(|| Vars::written_by(self))
    }

    /// The pairs of a [`Op::Bindings`] term.
    pub fn pairs(self) -> impl Iterator<Item = (Term, Term)> + Clone {
        self.args().chunks_exact(2).map(|pair| (pair[0], pair[1]))
    }

    /// What these bindings give `variable`.
    pub fn look_up(self, variable: Term) -> Option<Term> {
        self.pairs().find(|pair| pair.0 == variable).map(|pair| pair.1)
    }
}

fn is_pointwise(op: Op, sort: Sort) -> bool {
    use Op::{Deriv, Exists, Flow, Forall, Indep, Nmods, Old, Subst, Unrest, Var, Win, Within, Wlp};
    sort.is_value()
        && !matches!(op, Var(..) | Forall | Exists | Subst | Deriv | Wlp | Win | Flow | Old)
        && !matches!(op, Nmods | Unrest | Indep | Within)
}

impl Node {
    fn new(op: Op, args: &[Term], hash: u64) -> Result<Box<Node>, Malformed> {
        let sort = typing::sort_of(op, args).ok_or(Malformed::IllSorted)?;
        let own = if let Op::Implicit(problem, _) | Op::Defined(problem) = op { problem.depth() } else { 0 };
        let depth = 1 + args.iter().map(|arg| arg.depth()).fold(own, u32::max);
        if depth > MAX_DEPTH {
            return Err(Malformed::TooDeep);
        }
        let size = args.iter().fold(1, |size: u32, arg| size.saturating_add(arg.size()));
        let (free, written) = (OnceLock::new(), OnceLock::new());
        let (rank, traits) = (rank(op, args), traits(op, args, sort));
        Ok(Box::new(Node {
            op,
            args: SmallVec::from_slice(args),
            sort,
            hash,
            rank,
            size,
            depth,
            traits,
            free,
            written,
        }))
    }
}

fn traits(op: Op, args: &[Term], sort: Sort) -> u8 {
    let first_order = is_pointwise(op, sort) || matches!(op, Op::Var(..) | Op::Forall | Op::Exists);
    let entire = match op {
        Op::Num(_) | Op::Var(..) | Op::Zero(_) | Op::Pi | Op::Add | Op::Sub | Op::Neg | Op::Mul => true,
        Op::Exp | Op::Sin | Op::Cos | Op::Arctan | Op::Vector | Op::At | Op::Put => true,
        Op::Scale | Op::MatMul | Op::Dot | Op::Transpose => true,
        Op::Div => args[1].as_num().is_some_and(|divisor| !divisor.is_zero()),
        Op::Pow => args[1].as_integer().is_some_and(|exponent| exponent >= 0),
        _ => false,
    };
    if op == Op::Bindings && args.iter().all(|arg| arg.sort().is_linear()) {
        return FIELD;
    }
    let own = (u8::from(first_order) * FIRST_ORDER) | (u8::from(entire) * ENTIRE);
    args.iter().fold(own, |traits, arg| traits & arg.0.traits)
}

/// Puts variables first, by name, and other terms in an arbitrary order.
///
/// Normal forms, and so stored certificates and snapshots, depend on this order. It is therefore
/// computed from names and values alone, by a function that must never change.
fn rank(op: Op, args: &[Term]) -> u64 {
    const PRIME: u64 = 0x1fff_ffff_ffff_ffff;
    let mix = |state: u64, word: u64| (state.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let own = match op {
        Op::Var(name, _) => {
            let bytes = name.as_str().bytes().chain(std::iter::repeat(0));
            return bytes.take(7).fold(0, |rank, byte| rank << 8 | u64::from(byte));
        }
        Op::Num(value) => mix(mix(1, (value.numerator() % PRIME as i64) as u64), value.denominator() % PRIME),
        _ => op.name().bytes().map(u64::from).fold(2, mix),
    };
    args.iter().map(|arg| arg.0.rank).fold(own, mix) | 1 << 63
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// The order depends on contents alone, never on the run or the thread.
impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let spelled = |term: &Term| (term.op().name(), term.view());
        self.0.rank.cmp(&other.0.rank).then_with(|| spelled(self).cmp(&spelled(other)))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.view() {
            (Op::Num(value), _) => write!(f, "{value}"),
            (op, []) => write!(f, "{}", op.name()),
            (op, _) if self.size() > 2_000 => write!(f, "({} …)", op.name()),
            (op, args) => {
                write!(f, "({}", op.name())?;
                args.iter().try_for_each(|arg| write!(f, " {arg:?}"))?;
                write!(f, ")")
            }
        }
    }
}
