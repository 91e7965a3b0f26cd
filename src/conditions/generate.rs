//! Writes out the conditions of a lemma. They come from its statement, its hints and the rules by
//! rewriting alone, and together they imply it.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::hints::Hints;
use super::induction::inductive;
use super::part::{Claim, Evolution, Fact, Kind, Part, Post};
use super::reading::Reader;
use super::relevance::{relevant, symbols};
use super::schedule::{arrange, is_overgrown};
use super::sheet::{Line, Role};
use super::spelling::Speller;
use crate::kernel::view::Ode;
use crate::kernel::{Op, RuleSet, Term, Vars};
use crate::rewrite::Laws;
use crate::syntax::{Lemma, Place};

/// A choice at the end of a sequence is written path by path if it has no more paths than this.
const MOST_PATHS: usize = 16;
/// The symbols of a statement with its abbreviations written out.
const MOST_SYMBOLS: u32 = 5_000_000;

/// The lemma's conditions, or why it has none.
pub fn generate(lemma: &Lemma, use_hints: bool, rules: &RuleSet, laws: &Laws) -> Result<Vec<Line>, String> {
    let claim = lemma.claim();
    if claim.size() > MOST_SYMBOLS {
        return Err(format!("the statement has more than {MOST_SYMBOLS} symbols"));
    }
    let varying = varying(lemma.hints.iter().map(|hint| hint.formula).chain([claim]));
    // Bound variables get names like `z1`, so such a name may mean two things.
    let may_be_bound = |x: Term| x.op().name().strip_prefix('z').is_some_and(|n| n.parse::<u32>().is_ok());
    let speller = Speller::new(claim, |x| !varying.contains(&x) && !may_be_bound(x), rules, laws);
    let mut reader = Reader::new(speller, Hints::of(lemma, use_hints));
    let (Claim { parts, post }, unused) = reader.lemma(lemma);
    let unused: BTreeMap<Term, Option<Place>> =
        unused.into_iter().map(|hint| (hint.formula, hint.place)).collect();

    let premises: Vec<(Term, &Part)> = parts.iter().map_while(|part| Some((part.as_test()?, part))).collect();
    let mut writer = Writer { speller: reader.speller, lines: Vec::new(), depth: 0 };
    writer.walk(&parts[premises.len()..], Some(&post));
    let mut goal: Vec<Op> =
        writer.lines.iter().flat_map(|line| &line.terms).flat_map(|&t| symbols(t)).collect();
    if goal.is_empty() {
        goal = symbols(lemma.statement);
    }
    let kept = relevant(premises.iter().map(|premise| premise.0), goal);
    let body = std::mem::take(&mut writer.lines);
    premises.iter().filter(|premise| kept.contains(&premise.0)).for_each(|(_, part)| writer.step(part));
    writer.lines.extend(body);
    unused.into_iter().for_each(|(formula, place)| writer.line(Role::Hint, formula, &place));
    Ok(writer.lines)
}

/// The variables that the terms write or bind anywhere.
fn varying(terms: impl Iterator<Item = Term>) -> FxHashSet<Term> {
    let mut found = FxHashSet::default();
    for term in terms {
        term.walk(|part| {
            match part.view() {
                (Op::Bindings, _) => found.extend(part.written().iter()),
                (Op::Any | Op::Forall | Op::Exists | Op::Evol, [bound, ..]) | (Op::Flow, [_, bound, _]) => {
                    found.insert(*bound);
                }
                (Op::Unrest, &[_, read]) => found.extend(read.free().iter()),
                _ => {}
            }
            true
        });
    }
    found
}

struct Writer<'a> {
    speller: Speller<'a>,
    lines: Vec<Line>,
    depth: usize,
}

impl Writer<'_> {
    fn line(&mut self, role: Role, term: Term, place: &Option<Place>) {
        self.lines.push(Line { depth: self.depth, role, terms: vec![term], place: place.clone() });
    }

    fn block(&mut self, label: &'static str, place: &Option<Place>, fill: impl FnOnce(&mut Self)) {
        self.lines.push(Line {
            depth: self.depth,
            role: Role::Label(label),
            terms: vec![],
            place: place.clone(),
        });
        self.depth += 1;
        fill(self);
        self.depth -= 1;
    }

    fn given(&mut self, formula: Term, place: &Option<Place>) {
        formula.conjuncts().into_iter().for_each(|conjunct| self.line(Role::Given, conjunct, place));
    }

    fn show(&mut self, formula: Term, place: &Option<Place>) {
        let conjuncts = if formula.op() == Op::True { vec![formula] } else { formula.conjuncts() };
        conjuncts.into_iter().for_each(|conjunct| self.line(Role::Show, conjunct, place));
    }

    fn forget(&mut self, variables: Vars, place: &Option<Place>) {
        let (terms, place) = (variables.iter().collect(), place.clone());
        self.lines.extend((!variables.is_empty()).then_some(Line {
            depth: self.depth,
            role: Role::Any,
            terms,
            place,
        }));
    }

    fn step(&mut self, part: &Part) {
        match (part.as_test(), part.as_any()) {
            (Some(formula), _) => self.given(formula, &part.place),
            (_, Some(variable)) => self.line(Role::Any, variable, &part.place),
            _ => self.line(Role::After, part.effect, &part.place),
        }
    }

    fn steps(&mut self, parts: &[Part]) {
        parts.iter().for_each(|part| self.step(part));
    }

    /// The conditions of the parts' hints, and those for `post` to hold after the parts.
    fn walk(&mut self, parts: &[Part], post: Option<&Post>) {
        let fork = post.filter(|post| post.claims.is_empty()).and(last_choice(parts));
        let fork = fork.filter(|_| paths(parts) <= MOST_PATHS);
        let (mut start, mut label) = (0, None);
        for (index, part) in parts[..fork.map_or(parts.len(), |fork| fork.0)].iter().enumerate() {
            if part.is_hinted {
                label = self.hinted(&parts[start..index], part);
                start = index + 1;
            }
        }
        let Some(post) = post else { return };
        let finish = |this: &mut Self| match fork {
            Some((index, branches)) => this.branches(&parts[start..index], branches, &parts[index..], post),
            None => this.conclude(&parts[start..], post),
        };
        match label.or((self.depth == 0).then_some("claim")) {
            Some(label) => self.block(label, &post.fact.place, finish),
            None => finish(self),
        }
    }

    /// `rest` begins with the choice.
    fn branches(&mut self, before: &[Part], branches: &[Vec<Part>], rest: &[Part], post: &Post) {
        let (earlier, pending) = split_assignments(before);
        self.steps(earlier);
        for branch in branches {
            let path = arrange(&mut self.speller, [pending, branch, &rest[1..]].concat());
            let place = branch.first().map_or(&rest[0].place, |first| &first.place);
            self.block("branch", place, |this| this.walk(&path, Some(post)));
        }
    }

    /// The parts have no hints.
    fn conclude(&mut self, parts: &[Part], Post { fact, claims }: &Post) {
        if !claims.is_empty() {
            self.steps(parts);
            fact.formula.conjuncts().into_iter().for_each(|conjunct| self.show(conjunct, &fact.place));
            for Claim { parts, post } in claims {
                self.block("conjunct", &fact.place, |this| this.walk(parts, Some(post)));
            }
        } else if let [earlier @ .., last] = parts
            && matches!(last.effect.op(), Op::Loop | Op::Ode | Op::Evol)
        {
            self.steps(earlier);
            self.line(Role::Show, last.effect.wlp(fact.formula), &last.place);
        } else {
            let (earlier, pending) = split_assignments(parts);
            self.steps(earlier);
            let is_read = |part: &&Part| part.effect.written().meets(fact.formula.free());
            let pending: Vec<Part> = pending.iter().filter(is_read).cloned().collect();
            let Some(formula) = self.substituted(&pending, fact.formula) else {
                self.steps(&pending);
                return self.show(fact.formula, &fact.place);
            };
            pending.iter().for_each(|part| self.line(Role::With, part.effect, &part.place));
            self.show(formula, &fact.place);
        }
    }

    /// The formula as it reads before these simultaneous assignments, unless that is too large.
    fn substituted(&mut self, assignments: &[Part], formula: Term) -> Option<Term> {
        let pairs = assignments.iter().filter_map(Part::as_assignment).flat_map(Term::pairs);
        let bindings = Term::bindings(pairs.filter(|&(variable, _)| formula.free().contains(variable)));
        if bindings.args().is_empty() {
            return Some(formula);
        }
        let written = formula.binary(Op::Subst, bindings);
        let spelled = formula.is_first_order().then(|| self.speller.spell(written));
        spelled.filter(|spelled| !is_overgrown(spelled.size(), written.size()))
    }

    /// Writes the conditions that the facts hold after the assignments, where `guard` does.
    fn at_entry(&mut self, assignments: &[Part], guard: &Fact, facts: &[Fact]) {
        let mut before = |fact: &Fact| {
            Some(Fact { formula: self.substituted(assignments, fact.formula)?, ..fact.clone() })
        };
        let earlier = before(guard).zip(facts.iter().map(&mut before).collect::<Option<Vec<Fact>>>());
        let (guard, facts) = earlier.unwrap_or_else(|| {
            self.steps(assignments);
            (guard.clone(), facts.to_vec())
        });
        self.given(guard.formula, &guard.place);
        facts.iter().for_each(|fact| self.show(fact.formula, &fact.place));
    }

    /// Writes the conditions of a hinted part, and what is known after it. Gives the label for what follows.
    fn hinted(&mut self, before: &[Part], part: &Part) -> Option<&'static str> {
        let (earlier, pending) = split_assignments(before);
        let (place, unguarded) = (&part.place, Fact { formula: Term::truth(true), place: None });
        self.steps(earlier);
        match &part.kind {
            Kind::Loop { invariant, body } => {
                let entry = std::slice::from_ref(invariant);
                self.block("loop-entry", place, |this| this.at_entry(pending, &unguarded, entry));
                self.steps(pending);
                self.forget(part.footprint.written(), place);
                self.given(invariant.formula, &invariant.place);
                let post = Post { fact: invariant.clone(), claims: Vec::new() };
                self.block("loop-step", place, |this| this.walk(body, Some(&post)));
                return Some("loop-exit");
            }
            Kind::Evolution(evolution) => {
                self.evolution(pending, evolution, place);
                return Some("weakening");
            }
            &Kind::Assertion(formula) => {
                let asserted = [Fact { formula, place: place.clone() }];
                self.block("assertion", place, |this| this.at_entry(pending, &unguarded, &asserted));
                self.steps(pending);
                self.given(formula, place);
            }
            Kind::Choice(branches) => {
                self.steps(pending);
                for branch in branches.iter().filter(|branch| branch.iter().any(|part| part.is_hinted)) {
                    self.block("branch", &branch[0].place, |this| this.walk(branch, None));
                }
                self.step(part);
            }
            Kind::Plain => self.steps(&[pending, std::slice::from_ref(part)].concat()),
        }
        None
    }

    fn evolution(&mut self, pending: &[Part], evolution: &Evolution, place: &Option<Place>) {
        let &Evolution { equation, ghost_region, ref cuts } = evolution;
        let Some(Ode { field, guard }) = equation.as_ode() else { return };
        self.line(Role::Along, equation, place);
        if !cuts.is_empty() {
            let guard = Fact { formula: guard, place: place.clone() };
            self.block("cut-entry", place, |this| this.at_entry(pending, &guard, cuts));
        }
        self.steps(pending);
        self.forget(field.written(), place);
        self.given(guard, place);
        if ghost_region.op() != Op::True {
            self.block("ghost", place, |this| this.show(ghost_region, place));
        }
        for Fact { formula, place } in cuts {
            let lasts = inductive(&mut self.speller, field, *formula).map(|lasts| self.speller.spell(lasts));
            self.block("cut-invariance", place, |this| {
                this.line(Role::Cut, *formula, place);
                this.show(lasts.unwrap_or_else(|| formula.implies(equation.wlp(*formula))), place);
            });
            self.given(*formula, place);
        }
    }
}

/// The position and the branches of a choice that only tests and assignments follow.
fn last_choice(parts: &[Part]) -> Option<(usize, &[Vec<Part>])> {
    let index = parts.iter().rposition(|part| !part.is_simple())?;
    if let Kind::Choice(branches) = &parts[index].kind { Some((index, branches)) } else { None }
}

fn paths(parts: &[Part]) -> usize {
    last_choice(parts).map_or(1, |(_, branches)| branches.iter().map(|branch| paths(branch)).sum())
}

/// Splits off the last assignments, as far back as they may be made at once.
fn split_assignments(parts: &[Part]) -> (&[Part], &[Part]) {
    let mut used_later = FxHashSet::default();
    let is_simultaneous = |part: &&Part| {
        let Some(bindings) = part.as_assignment() else { return false };
        let is_apart = !bindings.written().iter().any(|variable| used_later.contains(&variable));
        used_later.extend(bindings.free().iter());
        is_apart
    };
    parts.split_at(parts.len() - parts.iter().rev().take_while(is_simultaneous).count())
}
