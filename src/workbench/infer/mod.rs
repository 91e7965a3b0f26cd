//! Finds rules, in the manner of Ruler and Enumo: terms that agree in value are candidates, and
//! those are kept that are proved and do not follow from the rest.

mod enumerate;
mod vocabulary;

use enumerate::{Enumeration, variables_of};
pub use vocabulary::Vocabulary;

use super::judge::{RuleVerdict, judge};
use super::statement::pattern_of;
use super::theory::{Consequence, Theory};
use crate::kernel::{Budget, Exhausted, Kind, Rule, RuleSet, Shape, Sort, Stage, Standing, Symbol, Term};

/// How often the rules are weeded. Each time, what no longer follows is then put back.
const WEEDINGS: usize = 2;

#[derive(Debug, Default)]
pub struct Inferred {
    /// Names and sides. Each is proved from the built-in rules.
    pub rules: Vec<(String, Term, Term)>,
    /// Equations that passed their tests, but were not proved.
    pub conjectures: Vec<(Term, Term)>,
    /// How many equations were considered.
    pub candidates: usize,
    /// The size at which the search was cut short, and why.
    pub stopped: Option<(usize, Exhausted)>,
}

/// Rules whose sides have up to `size` nodes, beyond what the user's among `known` give. Of the
/// budget only the deadline counts.
pub fn infer(
    vocabulary: &Vocabulary,
    size: usize,
    variables: usize,
    known: &RuleSet,
    budget: &Budget,
) -> Inferred {
    let (mut built_in, mut given) = (known.clone(), Theory::new(known));
    built_in.retain(|rule| rule.standing == Standing::BuiltIn);
    given.forget_functions();
    let mut selection = Selection { built_in, theory: given.clone(), candidates: Vec::new(), budget };
    let mut enumeration = Enumeration::new(vocabulary, variables);
    let grown = (1..=size).try_for_each(|size| {
        let added = enumeration.next_size(budget).and_then(|equations| selection.add(&equations));
        added.map_err(|cause| (size, cause))
    });
    let weeded = selection.weed().map_err(|cause| (size, cause));
    let with = |fate| selection.candidates.iter().filter(move |candidate| candidate.fate == fate);
    let names = (1..).map(|number| format!("inferred-{number}")).filter(|name| !given.has(name));
    Inferred {
        rules: names.zip(with(Fate::Kept)).map(|(name, kept)| (name, kept.left, kept.right)).collect(),
        conjectures: with(Fate::Unproved).map(|candidate| (candidate.left, candidate.right)).collect(),
        candidates: selection.candidates.len(),
        stopped: grown.and(weeded).err(),
    }
}

struct Candidate {
    left: Term,
    right: Term,
    rule: Rule,
    fate: Fate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Kept,
    Follows,
    Unproved,
    Refuted,
}

struct Selection<'a> {
    built_in: RuleSet,
    /// It holds the candidates that are kept.
    theory: Theory,
    candidates: Vec<Candidate>,
    budget: &'a Budget,
}

impl Selection<'_> {
    fn add(&mut self, equations: &[(Term, Term)]) -> Result<(), Exhausted> {
        for &(left, right) in equations {
            let index = self.candidates.len();
            self.candidates.push(Candidate {
                left,
                right,
                rule: rule(index, left, right),
                fate: Fate::Follows,
            });
            self.consider(index)?;
        }
        Ok(())
    }

    /// Keeps the candidate if it does not follow, and is proved.
    fn consider(&mut self, index: usize) -> Result<(), Exhausted> {
        let candidate = &mut self.candidates[index];
        let consequence = self.theory.consequence(&candidate.rule, self.budget);
        self.budget.in_time()?;
        if !matches!(consequence, Consequence::Follows { .. }) {
            candidate.fate = match judge(&candidate.rule, &self.built_in) {
                RuleVerdict::Proved { .. } => Fate::Kept,
                RuleVerdict::Tested { .. } | RuleVerdict::Unexercised => Fate::Unproved,
                RuleVerdict::Refuted(_) => Fate::Refuted,
            };
        }
        if candidate.fate == Fate::Kept {
            self.theory.assume(&candidate.rule);
        }
        Ok(())
    }

    /// Drops the rules that later ones imply, the largest first. Saturation is bounded, so what
    /// followed from a dropped rule may not be reached from the rest, and is considered again.
    fn weed(&mut self) -> Result<(), Exhausted> {
        for _ in 0..WEEDINGS {
            let mut has_dropped = false;
            for candidate in self.candidates.iter_mut().rev().filter(|candidate| candidate.fate == Fate::Kept)
            {
                self.budget.in_time()?;
                if let Consequence::Follows { .. } = self.theory.weed(&candidate.rule, self.budget) {
                    (candidate.fate, has_dropped) = (Fate::Follows, true);
                }
            }
            if !has_dropped {
                break;
            }
            for index in 0..self.candidates.len() {
                if self.candidates[index].fate == Fate::Follows {
                    self.consider(index)?;
                }
            }
        }
        Ok(())
    }
}

fn rule(index: usize, left: Term, right: Term) -> Rule {
    let named = |variable: Term| {
        let kind = if variable.sort() == Sort::Bool { Kind::Bool } else { Kind::Real };
        (Symbol::new(variable.op().name().trim_start_matches('?')), kind)
    };
    let variables: Vec<_> = variables_of(left).into_iter().map(named).collect();
    Rule {
        // No rule file can have a name with a space.
        name: Symbol::new(&format!("candidate {index}")),
        shape: Shape::Rewrite { left: pattern_of(left, &variables), right: pattern_of(right, &variables) },
        variables,
        guards: Vec::new(),
        standing: Standing::Unproved,
        stage: Stage::Always,
    }
}
