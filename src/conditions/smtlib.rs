//! Conditions as SMT-LIB scripts, such that `unsat` means that the condition is valid.
//!
//! An operator either has its exact meaning, or is uninterpreted, with some true facts about it. So
//! a state that falsifies the condition is always a model. SMT-LIB's own `(/ a 0)` need not be
//! `a * (/ 1 0)`, and z3's `(^ 0 0)` need not be 1, so only `(/ 1 b)` and products are written.

use std::fmt;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts;
use super::script::{Script, application, coordinates};
use crate::kernel::{MAX_DEPTH, Op, Rational, Sort, Term, number};

/// A longer text gets a name, so that a shared subterm is written once.
const LONGEST_TEXT: usize = 400;

/// Why a condition has no SMT-LIB script.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unexportable {
    /// It holds this operator, which is about programs, substitutions, derivatives or frames.
    NotFirstOrder(&'static str),
    TooDeep,
}

impl fmt::Display for Unexportable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFirstOrder(name) => write!(f, "SMT-LIB has nothing for `{name}`"),
            Self::TooDeep => write!(f, "the condition is nested too deeply for SMT-LIB"),
        }
    }
}

impl std::error::Error for Unexportable {}

/// A whole script, which asserts the hypotheses and denies the conclusion.
pub fn smtlib(hypotheses: &[Term], conclusion: Term) -> Result<String, Unexportable> {
    let mut writer = Writer::default();
    let formulas = || hypotheses.iter().copied().chain([conclusion]);
    formulas().try_for_each(|formula| writer.survey(formula))?;
    let free: IndexSet<Term> = formulas().flat_map(|formula| formula.free().iter()).collect();
    free.into_iter().for_each(|variable| writer.script.declare_constant(variable));

    let stated: Vec<String> =
        hypotheses.iter().chain([&!conclusion]).map(|&it| writer.assertion(it)).collect();
    // Facts speak of further terms, which have facts of their own.
    let mut known = IndexSet::new();
    let mut next = 0;
    while next < writer.opaque.len() {
        for fact in facts::about(writer.opaque[next], &writer.opaque[..next]) {
            known.insert(writer.fact(fact));
        }
        next += 1;
    }
    let assertions: String = known.into_iter().chain(stated).collect();
    Ok(format!("(set-logic ALL)\n{}{assertions}(check-sat)\n", writer.script.declarations))
}

/// The text of a value: one for each coordinate of a small vector or matrix, row by row, else one.
type Components = Rc<[String]>;

#[derive(Default)]
struct Writer {
    script: Script,
    /// The variables that some quantifier binds.
    bound: FxHashSet<Term>,
    written: FxHashMap<Term, Components>,
    /// The terms whose operators are left uninterpreted.
    opaque: Vec<Term>,
}

impl Writer {
    fn survey(&mut self, formula: Term) -> Result<(), Unexportable> {
        // Facts put a few operators round a term.
        let mut refusal = (formula.depth() > MAX_DEPTH - 100).then_some(Unexportable::TooDeep);
        formula.walk(|term| {
            if let (Op::Forall | Op::Exists, &[variable, _]) = term.view() {
                self.bound.insert(variable);
            } else if !term.is_pointwise() && !term.is_var() {
                refusal.get_or_insert(Unexportable::NotFirstOrder(term.op().name()));
            }
            refusal.is_none()
        });
        refusal.map_or(Ok(()), Err)
    }

    fn assertion(&mut self, formula: Term) -> String {
        format!("(assert {})\n", self.text(formula)[0])
    }

    /// A fact holds in every state, so also for all values of the bound variables that it reads.
    fn fact(&mut self, fact: Term) -> String {
        match self.bound_in(fact).as_slice() {
            [] => self.assertion(fact),
            bound => format!("(assert (forall ({}) {}))\n", self.script.binders(bound), self.text(fact)[0]),
        }
    }

    fn bound_in(&self, term: Term) -> Vec<Term> {
        if self.bound.is_empty() {
            return Vec::new();
        }
        term.free().iter().filter(|variable| self.bound.contains(variable)).collect()
    }

    fn text(&mut self, term: Term) -> Components {
        if let Some(known) = self.written.get(&term) {
            return known.clone();
        }
        let components = match spelled_out(term) {
            Some(plain) => self.text(plain),
            None => self.components(term).into_iter().map(|text| self.shortened(text, term)).collect(),
        };
        self.written.insert(term, components.clone());
        components
    }

    fn shortened(&mut self, text: String, term: Term) -> String {
        if text.len() <= LONGEST_TEXT {
            return text;
        }
        self.script.define(&text, term.sort(), &self.bound_in(term))
    }

    fn components(&mut self, term: Term) -> Vec<String> {
        let args: Vec<Components> = term.args().iter().map(|&arg| self.text(arg)).collect();
        match term.view() {
            (Op::Var(..), _) => self.script.variable(term),
            (op @ (Op::Forall | Op::Exists), &[variable, _]) => {
                vec![format!("({} ({}) {})", op.name(), self.script.binders(&[variable]), args[1][0])]
            }
            _ => interpreted(term, &args).unwrap_or_else(|| {
                self.opaque.push(term);
                let args = args.concat();
                self.script.functions(term).iter().map(|function| application(function, &args)).collect()
            }),
        }
    }
}

/// The same value in plainer operators.
fn spelled_out(term: Term) -> Option<Term> {
    let one = Term::int(1);
    Some(match term.view() {
        (Op::Div, &[a, b]) if a != one => a * (one / b),
        (Op::Pow, &[a, b]) if b.op() == Op::Neg => {
            let &[opposite] = b.args() else { return None };
            a.binary(Op::Pow, Term::num(&opposite.as_num().map(|value| -value)?))
        }
        (Op::Pow, &[a, b]) if b.as_num() == Some(&number::ratio(1, 2)) => Term::new(Op::Sqrt, &[a]),
        (Op::Pow, &[a, b]) => {
            let power = |exponent: i64| a.binary(Op::Pow, Term::int(exponent));
            match i32::try_from(b.as_integer()?).ok().map(i64::from)? {
                0 => one,
                1 => a,
                negative @ ..0 => one / power(-negative),
                count => power(count / 2) * power(count - count / 2),
            }
        }
        (Op::Abs, &[a]) => a.binary(Op::Max, -a),
        (Op::Min, &[a, b]) => Term::new(Op::If, &[a.binary(Op::Le, b), a, b]),
        (Op::Max, &[a, b]) => Term::new(Op::If, &[a.binary(Op::Ge, b), a, b]),
        (Op::Indicator, &[a]) => Term::new(Op::If, &[a, one, Term::int(0)]),
        (Op::Norm, &[a]) => Term::new(Op::Sqrt, &[a.binary(Op::Dot, a)]),
        (Op::Ne, &[a, b]) => !a.equals(b),
        _ => return None,
    })
}

/// The term in SMT-LIB's own operators, if it has them.
fn interpreted(term: Term, args: &[Components]) -> Option<Vec<String>> {
    let pointwise = |name: &str| -> Vec<String> {
        let column = |at: usize| args.iter().map(|arg| &arg[at]).collect::<Vec<_>>();
        (0..args[0].len()).map(|at| application(name, &column(at))).collect()
    };
    let is_plain =
        |part: &Term| matches!(part.sort(), Sort::Real | Sort::Bool) || coordinates(part.sort()).is_some();
    Some(match term.op() {
        Op::Eq => vec![folded("and", pointwise("="))],
        Op::If => {
            args[1].iter().zip(&*args[2]).map(|(a, b)| application("ite", &[&args[0][0], a, b])).collect()
        }
        _ if !term.args().iter().chain([&term]).all(is_plain) => return None,
        Op::Num(value) => vec![numeral(value)],
        op @ (Op::True | Op::False) => vec![op.name().into()],
        op @ (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Not | Op::And | Op::Or) => pointwise(op.name()),
        op @ (Op::Lt | Op::Le | Op::Gt | Op::Ge) => pointwise(op.name()),
        Op::Neg => pointwise("-"),
        Op::Implies => pointwise("=>"),
        Op::Iff => pointwise("="),
        _ => by_coordinates(term, args)?,
    })
}

fn by_coordinates(term: Term, args: &[Components]) -> Option<Vec<String>> {
    let width = |part: Term| coordinates(part.sort()).unwrap_or(1);
    let start = |index: Term, width: usize| Some((usize::try_from(index.as_integer()?).ok()? - 1) * width);
    Some(match term.view() {
        (Op::Zero(_), _) => vec![numeral(&Rational::ZERO); width(term)],
        (Op::Vector, _) => args.concat(),
        (Op::At, &[_, index]) => args[0][start(index, width(term))?..][..width(term)].to_vec(),
        (Op::Put, &[_, index, part]) => {
            let (before, rest) = args[0].split_at(start(index, width(part))?);
            [before, &args[2], &rest[width(part)..]].concat()
        }
        (Op::Scale, _) => args[1].iter().map(|part| application("*", &[&args[0][0], part])).collect(),
        (Op::Dot, _) => vec![inner_product(&args[0], &args[1])],
        (Op::Transpose, &[matrix]) => columns(matrix, &args[0]).concat(),
        (Op::MatMul, &[_, right]) => {
            let columns = columns(right, &args[1]);
            let rows = args[0].chunks(columns[0].len());
            rows.flat_map(|row| columns.iter().map(|column| inner_product(row, column))).collect()
        }
        _ => return None,
    })
}

/// The columns of a matrix. A vector is one column.
fn columns(term: Term, components: &[String]) -> Vec<Vec<String>> {
    let count = if let Sort::Mat(_, count) = term.sort() { count as usize } else { 1 };
    (0..count).map(|first| components[first..].iter().step_by(count).cloned().collect()).collect()
}

fn inner_product(a: &[String], b: &[String]) -> String {
    folded("+", a.iter().zip(b).map(|(a, b)| application("*", &[a, b])).collect())
}

/// SMT-LIB's associative operators need two operands at least.
fn folded(operator: &str, mut parts: Vec<String>) -> String {
    if parts.len() == 1 { parts.remove(0) } else { application(operator, &parts) }
}

fn numeral(value: &Rational) -> String {
    match (value.numerator(), value.denominator()) {
        _ if *value < Rational::ZERO => format!("(- {})", numeral(&-value)),
        (whole, below) if below.is_one() => format!("{whole}.0"),
        (above, below) => format!("(/ {above}.0 {below}.0)"),
    }
}
