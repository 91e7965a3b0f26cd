//! Goals, and the propositional reasoning that taking a hypothesis includes.

use rustc_hash::FxHashSet;

use crate::kernel::{Op, Term};

/// The claim that in every state the hypotheses imply the conclusion.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
}

impl Goal {
    pub fn new(conclusion: Term) -> Goal {
        Goal { hypotheses: Vec::new(), conclusion }
    }

    /// The same hypotheses, for another conclusion.
    pub fn concluding(&self, conclusion: Term) -> Goal {
        Goal { hypotheses: self.hypotheses.clone(), conclusion }
    }

    /// With the parts of `formula` as further hypotheses.
    pub fn assuming(self, formula: Term) -> Goal {
        self.with_parts(parts(formula))
    }

    /// The same for each of the formulas in turn.
    pub fn assuming_all(self, formulas: impl IntoIterator<Item = Term>) -> Goal {
        self.with_parts(parts_of_all(formulas.into_iter().collect()))
    }

    fn with_parts(mut self, parts: Vec<Term>) -> Goal {
        if parts.len() > 64 {
            let mut seen: FxHashSet<Term> = self.hypotheses.iter().copied().collect();
            self.hypotheses.extend(parts.into_iter().filter(|&part| seen.insert(part)));
            return self;
        }
        for part in parts {
            if !self.has(part) {
                self.hypotheses.push(part);
            }
        }
        self
    }

    pub fn without(mut self, hypothesis: Term) -> Goal {
        self.hypotheses.retain(|&other| other != hypothesis);
        self
    }

    pub fn has(&self, hypothesis: Term) -> bool {
        self.hypotheses.contains(&hypothesis)
    }

    /// Whether `variable` is free anywhere in the goal.
    pub fn reads(&self, variable: Term) -> bool {
        self.hypotheses.iter().chain([&self.conclusion]).any(|formula| formula.free().contains(variable))
    }

    pub fn is_trivial(&self) -> bool {
        self.conclusion.op() == Op::True
            || self.hypotheses.iter().any(|&known| known == self.conclusion || known.op() == Op::False)
    }
}

/// Formulas whose conjunction is `formula`, with negations pushed in where that splits it.
pub fn parts(formula: Term) -> Vec<Term> {
    parts_of_all(vec![formula])
}

fn parts_of_all(mut pending: Vec<Term>) -> Vec<Term> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    pending.reverse();
    while let Some(next) = pending.pop() {
        if next.size() > 64 && !seen.insert(next) {
            continue;
        }
        match next.view() {
            (Op::True, _) => {}
            (Op::And, &[a, b]) => pending.extend([b, a]),
            (Op::Not, &[inner]) => match inner.view() {
                (Op::Or, &[a, b]) => pending.extend([!b, !a]),
                (Op::Implies, &[a, b]) => pending.extend([!b, a]),
                (Op::Forall, &[x, body]) => found.push(x.binary(Op::Exists, !body)),
                (Op::Exists, &[x, body]) => found.push(x.binary(Op::Forall, !body)),
                _ if negated(inner) == next => found.push(next),
                _ => pending.push(negated(inner)),
            },
            _ => found.push(next),
        }
    }
    found
}

/// The negation, without a `not` in front where the formula has an opposite.
pub fn negated(formula: Term) -> Term {
    match formula.view() {
        (Op::Not, &[inner]) => inner,
        (Op::True, _) => Term::truth(false),
        (Op::False, _) => Term::truth(true),
        (op, args) => op.complement().map_or_else(|| !formula, |opposite| Term::new(opposite, args)),
    }
}

/// Two formulas whose disjunction is `formula`, if it has cases.
pub fn cases(formula: Term) -> Option<[Term; 2]> {
    let both = |a: Term, b: Term| a.binary(Op::And, b);
    Some(match formula.view() {
        (Op::Or, &[a, b]) => [a, b],
        (Op::Implies, &[a, b]) => [!a, b],
        (Op::Iff, &[a, b]) => [both(a, b), both(!a, !b)],
        (Op::If, &[test, a, b]) => [both(test, a), both(!test, b)],
        (Op::Not, &[inner]) => match inner.view() {
            (Op::And, &[a, b]) => [!a, !b],
            (Op::Iff, &[a, b]) => [both(a, !b), both(!a, b)],
            (Op::If, &[test, a, b]) => [both(test, !a), both(!test, !b)],
            _ => return None,
        },
        _ => return None,
    })
}
