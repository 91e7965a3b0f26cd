//! The operators and constants that terms are made of.

use std::fmt;
use std::str::FromStr;

use indexmap::IndexSet;

use crate::kernel::{Op, Sort, Term};
use crate::syntax::certificate::plain;
use crate::syntax::numeral;

const MAX_NUMERAL_LENGTH: usize = 40;

const REAL: Sort = Sort::Real;
const BOOL: Sort = Sort::Bool;

/// Operators, with the sorts of their arguments.
const SIGNATURES: [(&[Op], &[Sort]); 5] = {
    use Op::*;
    [
        (&[Neg, Abs, Sqrt, Exp, Ln, Sin, Cos, Arccos, Arctan], &[REAL]),
        (&[Add, Sub, Mul, Div, Pow, Min, Max, Eq, Ne, Lt, Le, Gt, Ge], &[REAL, REAL]),
        (&[Not, Indicator], &[BOOL]),
        (&[And, Or, Implies, Iff], &[BOOL, BOOL]),
        (&[If], &[BOOL, REAL, REAL]),
    ]
};

#[derive(Clone, Debug)]
pub struct Vocabulary {
    /// In the order of [`SIGNATURES`], however they were written.
    pub(super) operators: Vec<(Op, &'static [Sort])>,
    pub(super) constants: IndexSet<Term>,
}

impl Vocabulary {
    /// So many variables of each sort that an operator takes.
    pub(super) fn variables(&self, count: usize) -> Vec<Term> {
        let is_taken = |sort: &Sort| self.operators.iter().any(|(_, sorts)| sorts.contains(sort));
        let of_sort = |sort| (0..count).map(move |index| variable(index, sort));
        [REAL, BOOL].into_iter().filter(is_taken).flat_map(of_sort).collect()
    }
}

/// `?a`, `?b`, … for reals, and `?p`, `?q`, … for formulas.
pub(super) fn variable(index: usize, sort: Sort) -> Term {
    let first = if sort == BOOL { b'p' } else { b'a' };
    Term::var(&format!("?{}", char::from(first + index as u8)), sort)
}

/// Names as in rule files, with spaces or commas between them. `-` both negates and subtracts.
impl FromStr for Vocabulary {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let all = || SIGNATURES.into_iter().flat_map(|(ops, sorts)| ops.iter().map(move |&op| (op, sorts)));
        let mut constants = IndexSet::from([Term::int(0), Term::truth(false), Term::truth(true)]);
        let mut chosen = Vec::new();
        for word in text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty()) {
            match Op::named(word) {
                Some(Op::Sub) => chosen.extend([Op::Sub, Op::Neg]),
                Some(op @ (Op::Pi | Op::True | Op::False)) => _ = constants.insert(Term::new(op, &[])),
                Some(op) if all().any(|entry| entry.0 == op) => chosen.push(op),
                _ if let Some(number) = number(word) => _ = constants.insert(number),
                _ => {
                    let names: Vec<&str> = all().map(|entry| entry.0.name()).collect();
                    return Err(format!("`{word}` is not a number, pi, or one of: {}", names.join(" ")));
                }
            }
        }
        let operators: Vec<_> = all().filter(|entry| chosen.contains(&entry.0)).collect();
        if operators.is_empty() {
            return Err("expected at least one operator, as in 'min max +'".into());
        }
        Ok(Vocabulary { operators, constants })
    }
}

fn number(word: &str) -> Option<Term> {
    let digits = word.strip_prefix('-').filter(|digits| !digits.starts_with('-')).unwrap_or(word);
    let size = numeral::fraction(digits).or_else(|| numeral::decimal(digits).ok())?;
    (word.len() <= MAX_NUMERAL_LENGTH).then(|| Term::num(&if digits == word { size } else { -size }))
}

impl fmt::Display for Vocabulary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_both = self.operators.iter().any(|entry| entry.0 == Op::Sub);
        let operators = self.operators.iter().map(|entry| entry.0).filter(|&op| op != Op::Neg || !has_both);
        let constants = self.constants.iter().filter(|constant| constant.sort() == REAL);
        let words =
            operators.map(|op| op.name().to_owned()).chain(constants.map(|&constant| plain(constant)));
        f.write_str(&words.collect::<Vec<_>>().join(" "))
    }
}
