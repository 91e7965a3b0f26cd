//! Certificates as data: what search hands to the checker.

use std::sync::Arc;

use super::{Refutation, Symbol, Term};

/// A proof of one formula.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    pub claim: Term,
    /// In prefix order: each step works on the first open goal, and its subgoals go first.
    pub steps: Vec<Step>,
}

/// Reduces a goal, which is hypotheses and a conclusion, to subgoals.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// The conclusion is `true` or a hypothesis, or the hypotheses hold `false`.
    Close,
    /// This formula and its negation are both hypotheses.
    Clash(Term),
    /// Assumes the left of an implication, or the negated left of a disjunction.
    Intro,
    /// Proves each half of a conjunction or an equivalence.
    Split,
    /// Assumes the negated conclusion and proves `false`.
    Contradict,
    /// Proves this formula, then assumes it.
    Cut(Term),
    /// Takes the two cases of this hypothesis in turn.
    Cases(Term),
    /// Drops all hypotheses but these.
    Keep(Vec<Term>),
    /// Assumes an instance of a universal hypothesis.
    Instantiate { hypothesis: Term, value: Term },
    /// Names the witness of an existential hypothesis by a fresh variable.
    Obtain { hypothesis: Term, witness: Term },
    /// Names the present values of variables by fresh ones: `(variable, fresh)`.
    Remember(Vec<(Term, Term)>),
    /// Moves to the state behind a `forall`, a substitution or a `wlp`. Hypotheses that read what
    /// changes are dropped, unless its old value is given a fresh name: `(variable, fresh)`.
    Enter(Vec<(Term, Term)>),
    /// Replaces the conclusion by an equal formula. The chain's conditions are proved first.
    Rewrite(Arc<Chain>),
    /// The same for the hypothesis at which the chain starts.
    RewriteHypothesis(Arc<Chain>),
    /// Reduces the conclusion to a law's guards and premises. `given` has the law's variables
    /// that its conclusion does not fix.
    Apply { law: Symbol, given: Vec<Term> },
    /// Assumes an instance of a fact.
    Fact { fact: Symbol, values: Vec<Term> },
    /// These comparisons, all hypotheses, contradict each other.
    Arithmetic { hypotheses: Vec<Term>, refutation: Arc<Refutation> },
    /// An outside solver says that the goal is valid. The proof is then `trusted`.
    Oracle(Symbol),
}

/// Equations, each resting on earlier ones. The last is what the chain shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain(pub Vec<Link>);

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub from: Term,
    pub to: Term,
    pub reason: Reason,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    /// An instance of this rewrite rule, from left to right.
    Rule(Symbol),
    /// One operator, on arguments that earlier links equate.
    Congruence,
    /// Earlier links, in either direction, lead through these terms.
    Through(Vec<Term>),
    /// Nothing yet: `from = to` becomes a condition of the chain.
    Assumed,
}

impl Chain {
    /// The two sides of the equation that it shows.
    pub fn ends(&self) -> Option<(Term, Term)> {
        self.0.last().map(|link| (link.from, link.to))
    }
}
