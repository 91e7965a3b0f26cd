//! A lemma's conditions, as lines in nested blocks. Conditions share the lines above them, so that
//! nothing is written twice.

use crate::kernel::{Op, Sort, Term};
use crate::syntax::Place;

/// What a line says. Below, R is what the later lines of its block say together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Opens a block of deeper lines, which must hold as R does.
    Label(&'static str),
    /// `P -> R`
    Given,
    /// `wlp(X, R)`
    After,
    /// R, whatever the values of these variables.
    Any,
    /// `P and R`
    Show,
    /// The equation that the next conditions are about. It and the roles below add nothing to R.
    Along,
    /// The cut that is to be shown invariant.
    Cut,
    /// An assignment that has been put into the formulas to show.
    With,
    /// A hint that gives no condition.
    Hint,
}

impl Role {
    /// Snapshots hold these words, so they never change.
    pub fn word(self) -> &'static str {
        match self {
            Role::Label(label) => label,
            Role::Given => "given",
            Role::After => "after",
            Role::Any => "any",
            Role::Show => "show",
            Role::Along => "along",
            Role::Cut => "cut",
            Role::With => "with",
            Role::Hint => "hint",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Line {
    /// How many blocks it is in.
    pub depth: usize,
    pub role: Role,
    /// The variables of an `any`, nothing for a label, and else one term.
    pub terms: Vec<Term>,
    /// What it comes from.
    pub place: Option<Place>,
}

/// What a line of this role and these terms says, if the lines after it say `rest`. Nothing if they do not fit.
pub fn meaning(role: Role, terms: &[Term], rest: Term) -> Option<Term> {
    let op = match role {
        Role::Given => Op::Implies,
        Role::After => Op::Wlp,
        Role::Any => Op::Forall,
        Role::Show => Op::And,
        Role::Label(_) | Role::Along | Role::Cut | Role::With | Role::Hint => return Some(rest),
    };
    terms.iter().rev().try_fold(rest, |rest, &term| match op {
        Op::And if rest.op() == Op::True && term.sort() == Sort::Bool => Some(term),
        _ => Term::try_new(op, &[term, rest]).ok(),
    })
}
