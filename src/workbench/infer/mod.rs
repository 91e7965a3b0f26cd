//! Finds rules, in the manner of Ruler and Enumo: terms that agree in value are candidates, and
//! those are kept that are proved and do not follow from the rest.

mod enumerate;
mod vocabulary;

use enumerate::{Enumeration, variables_of};
pub use vocabulary::Vocabulary;

use super::judge::{RuleVerdict, judge};
use super::statement::pattern_of;
use super::theory::{Consequence, Theory};
use crate::kernel::{
    Budget, Cancel, Exhausted, Kind, Rule, RuleSet, Shape, Sort, Stage, Standing, Symbol, Term,
};

/// How often what no longer follows after a weeding is put back.
const RESTORATIONS: usize = 2;

/// The rules to look for.
pub struct Scope<'a> {
    pub vocabulary: &'a Vocabulary,
    /// The most nodes on each side.
    pub size: usize,
    /// The most variables of each sort.
    pub variables: usize,
    /// Whether a rule stays if it follows only with the help of larger ones.
    pub is_layered: bool,
}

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

/// Rules beyond what the user's among `known` give. Of the budget only the deadline counts.
pub fn infer(scope: &Scope, known: &RuleSet, budget: &Budget) -> Inferred {
    let (mut built_in, mut given) = (known.clone(), Theory::new(known));
    built_in.retain(|rule| rule.standing == Standing::BuiltIn);
    given.forget_functions();
    let mut selection = Selection { built_in, theory: given.clone(), candidates: Vec::new(), budget };
    let mut enumeration = Enumeration::new(scope.vocabulary, scope.variables);
    let grown = (1..=scope.size).try_for_each(|size| {
        let added = enumeration.next_size(budget).and_then(|equations| selection.add(&equations));
        added.map_err(|cause| (size, cause))
    });
    let weeded =
        if scope.is_layered { Ok(()) } else { selection.minimise().map_err(|cause| (scope.size, cause)) };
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
    /// It was kept, until it followed from later ones.
    Dropped,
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
    /// Takes the equations of one size.
    fn add(&mut self, equations: &[(Term, Term)]) -> Result<(), Exhausted> {
        let first = self.candidates.len();
        for (index, &(left, right)) in (first..).zip(equations) {
            self.candidates.push(Candidate {
                left,
                right,
                rule: rule(index, left, right),
                fate: Fate::Follows,
            });
            self.consider(index)?;
        }
        self.weed(first).map(drop)
    }

    /// Keeps the candidate if it does not follow, and is proved.
    fn consider(&mut self, index: usize) -> Result<(), Exhausted> {
        let candidate = &mut self.candidates[index];
        let consequence = self.theory.consequence(&candidate.rule, self.budget);
        self.budget.in_time()?;
        if !matches!(consequence, Consequence::Follows { .. }) {
            candidate.fate = match judge(&candidate.rule, &self.built_in, &Cancel::default()) {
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

    /// Drops the rules from this one on that follow from the rest, the last first. Says whether any did.
    fn weed(&mut self, first: usize) -> Result<bool, Exhausted> {
        let mut has_dropped = false;
        for candidate in
            self.candidates[first..].iter_mut().rev().filter(|candidate| candidate.fate == Fate::Kept)
        {
            self.budget.in_time()?;
            if let Consequence::Follows { .. } = self.theory.weed(&candidate.rule, self.budget) {
                (candidate.fate, has_dropped) = (Fate::Dropped, true);
            }
        }
        Ok(has_dropped)
    }

    /// Weeds until no rule follows from the rest. Saturation is bounded, so what followed from a
    /// dropped rule may be out of reach of those left. So dropped rules, and candidates with no
    /// constant, are considered again.
    fn minimise(&mut self) -> Result<(), Exhausted> {
        let mut restorations = 0..RESTORATIONS;
        while self.weed(0)? {
            for index in restorations.next().map_or(0..0, |_| 0..self.candidates.len()) {
                let Candidate { left, right, fate, .. } = self.candidates[index];
                let is_general =
                    [left, right].iter().all(|side| !side.mentions(|part| part.as_num().is_some()));
                if fate == Fate::Dropped || (fate == Fate::Follows && is_general) {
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
