//! What is known at a point of a program: the facts that a walk forwards from the precondition keeps.
//!
//! It is for reading, and no verdict rests on it.

use super::lemmas::Subject;
use crate::kernel::{Exchange, Op, Sort, Term, fresh_like};
use crate::lsp::outline::touches;
use crate::report::{Report, shortened};
use crate::syntax::{Lemma, Place, show};

const MOST_LEMMAS: usize = 3;
const MOST_FACTS: usize = 40;
/// The symbols of the largest fact that is made up of others.
const MAX_SIZE: u32 = 80;
/// Shared programs can make a statement far longer than its text.
const MOST_STEPS: usize = 50_000;
const MAX_QUOTE: usize = 50;

pub struct Point {
    pub offset: usize,
    /// The word there.
    pub cursor: Place,
    /// The declaration of the program that the word names.
    pub called: Option<Place>,
}

fn holds(outer: &Place, inner: &Place) -> bool {
    outer.source.name == inner.source.name
        && touches(&outer.range, inner.range.start)
        && touches(&outer.range, inner.range.end)
}

impl Point {
    /// One for each of the first lemmas whose programs pass the point.
    pub fn descriptions(&self, subjects: &[Subject], fenced: impl Fn(&str) -> String) -> Vec<String> {
        let describe = |subject: &Subject| {
            let lemma = Report::lemma_of(&subject.entry).ok()?;
            let (step, [before, after]) = self.known_in(lemma)?;
            let step = shortened(&step.text().split_whitespace().collect::<Vec<_>>().join(" "), MAX_QUOTE);
            let [start, end] = [&before, &after].map(|known| fenced(&known.lines(lemma)));
            let mut text = format!("Known in `{}` before `{step}`:\n{start}\nAfter it:\n{end}", lemma.name);
            if before.is_hinted || after.is_hinted {
                text += "\nThis takes the hints on the way as true.";
            }
            let made_up = |it: &Term| !lemma.claim().mentions(|part| part == *it);
            if let Some(old) =
                Term::all(before.facts.iter().chain(&after.facts).copied()).free().iter().find(made_up)
            {
                text += &format!("\nA name such as `{}` is an earlier value.", old.op().name());
            }
            let round =
                lemma.places.iter().filter(|it| holds(&it.1, &self.cursor)).map(|it| Some(it.1.to_string()));
            let round: Vec<_> = round.collect();
            let found = subject.finding.iter().flat_map(|finding| &finding.report.invariants);
            for invariant in found.filter(|invariant| round.contains(&invariant.place)) {
                text += &format!("\nSearch found the invariant `{}`.", invariant.formula);
            }
            Some(text)
        };
        subjects.iter().filter_map(describe).take(MOST_LEMMAS).collect()
    }

    /// The step at the point, and what is known before and after it.
    fn known_in<'a>(&'a self, lemma: &'a Lemma) -> Option<(&'a Place, [Known; 2])> {
        let places = || lemma.places.iter().map(|(_, place)| place);
        let terms_at = |place: &Place| -> Vec<Term> {
            let same = lemma.places.iter().filter(|it| holds(&it.1, place) && holds(place, &it.1));
            let op = same.clone().map(|it| it.0).max_by_key(|it| it.size()).map(Term::op);
            same.map(|it| it.0).filter(|it| Some(it.op()) == op).collect()
        };
        let round = || places().filter(|place| holds(place, &self.cursor));
        let outer = round().max_by_key(|place| place.range.len());
        let step = match &self.called {
            Some(_) if outer.is_none() && !self.is_in(lemma) => return None,
            Some(declaration) => {
                places().filter(|it| holds(declaration, it)).max_by_key(|it| it.range.len())?
            }
            None => {
                let inner = round().min_by_key(|place| place.range.len())?;
                let next = places().filter(|it| holds(inner, it) && it.range.start > self.offset);
                let is_sequence = terms_at(inner).iter().all(|it| it.op() == Op::Seq);
                next.filter(|_| is_sequence)
                    .min_by_key(|it| (it.range.start, it.range.len()))
                    .unwrap_or(inner)
            }
        };
        let (targets, outers) = (terms_at(step), outer.map(terms_at).unwrap_or_default());
        let mut walk =
            Walk { lemma, targets, outers, passes: Vec::new(), is_inside: false, fuel: MOST_STEPS };
        walk.is_inside = walk.outers.is_empty();
        walk.passes.extend(walk.is_inside.then(Vec::new));
        walk.formula(lemma.statement, Known::default().with(lemma.assumptions));
        // Equal steps are one term. If all are written out here, their order tells which is meant.
        let is_twin = |it: &&(Term, Place)| {
            walk.targets.contains(&it.0) && outer.is_some_and(|outer| holds(outer, &it.1))
        };
        let mut twins: Vec<usize> = lemma.places.iter().filter(is_twin).map(|it| it.1.range.start).collect();
        twins.sort_unstable();
        twins.dedup();
        let position =
            twins.iter().position(|&start| start == step.range.start).filter(|_| self.called.is_none());
        let visits = walk.passes.iter().flat_map(|visits| match position {
            Some(position) if visits.len() == twins.len() => &visits[position..=position],
            _ => visits,
        });
        let known = visits.cloned().reduce(|[a, b], [c, d]| [a.or(c), b.or(d)]).filter(|_| walk.fuel > 0)?;
        Some((if self.called.is_some() { &self.cursor } else { step }, known))
    }

    /// Whether the point is in the lemma's own text, and not in one that follows it.
    fn is_in(&self, lemma: &Lemma) -> bool {
        let since = self.cursor.source.text.get(lemma.place.range.end..self.offset);
        let starts_item =
            |word: &str| ["lemma", "def", "program", "ArchiveEntry", "Theorem", "Lemma"].contains(&word);
        since.is_some_and(|text| !text.split_whitespace().any(starts_item))
    }
}

#[derive(Clone, Default)]
struct Known {
    facts: Vec<Term>,
    is_hinted: bool,
}

impl Known {
    fn with(mut self, formula: Term) -> Self {
        for fact in formula.conjuncts() {
            if !self.facts.contains(&fact) && self.facts.len() < MOST_FACTS {
                self.facts.push(fact);
            }
        }
        self
    }

    fn without(mut self, is_changed: impl Fn(Term) -> bool) -> Self {
        self.facts.retain(|fact| !fact.free().iter().any(&is_changed));
        self
    }

    /// Where two ways meet.
    fn or(self, other: Known) -> Self {
        let is_hinted = self.is_hinted || other.is_hinted;
        let (facts, own): (Vec<_>, Vec<_>) = self.facts.iter().partition(|fact| other.facts.contains(fact));
        let others: Vec<Term> = other.facts.into_iter().filter(|fact| !facts.contains(fact)).collect();
        let either = (!own.is_empty() && !others.is_empty()).then(|| Term::any([own, others].map(Term::all)));
        Known { facts, is_hinted }
            .with(either.filter(|it| it.size() <= MAX_SIZE).unwrap_or(Term::truth(true)))
    }

    /// An earlier value gets a name of its own, unless a fact gives it or none tells of it.
    fn assigned(mut self, bindings: Term, claim: Term) -> Self {
        let all = Term::all(self.facts.iter().copied());
        let is_taken = |name: Term| all.free().contains(name) || claim.mentions(|part| part == name);
        let mut olds: Vec<(Term, Term)> = Vec::new();
        for (variable, _) in bindings.pairs() {
            olds.push((
                variable,
                fresh_like(variable, |name| is_taken(name) || olds.iter().any(|it| it.1 == name)),
            ));
        }
        let mut renaming = Exchange::new(&olds);
        self.facts.iter_mut().for_each(|fact| *fact = renaming.apply(*fact));
        self.facts.extend(bindings.pairs().map(|(variable, value)| variable.equals(renaming.apply(value))));
        olds.iter().fold(self, |known, &(_, old)| known.eliminating(old))
    }

    fn eliminating(mut self, old: Term) -> Self {
        let about: Vec<Term> = self.facts.iter().copied().filter(|fact| fact.free().contains(old)).collect();
        let value_in = |fact: &Term| match fact.view() {
            (Op::Eq, &[left, right]) if left == old => Some(right),
            (Op::Eq, &[left, right]) if right == old => Some(left),
            _ => None,
        };
        let is_plain = about.iter().all(|fact| !fact.mentions(|part| !part.is_var() && !part.is_pointwise()));
        let value = about
            .iter()
            .filter_map(value_in)
            .find(|it| !it.free().contains(old) && it.size() <= MAX_SIZE / 4);
        if let Some(value) = value.filter(|_| is_plain) {
            let facts =
                self.facts.iter().map(|fact| fact.replace(&mut |part| (part == old).then_some(value)));
            self.facts = facts.filter(|fact| !matches!(fact.view(), (Op::Eq, [a, b]) if a == b)).collect();
        }
        let is_idle = about.len() == 1 || about.iter().all(|fact| fact.free().len() == 1);
        let excess = self.facts.len().saturating_sub(MOST_FACTS);
        self.facts.drain(..excess);
        self.without(|variable| is_idle && variable == old)
    }

    fn lines(&self, lemma: &Lemma) -> String {
        let lines = self.facts.iter().map(|&fact| show(fact, lemma.notation));
        lines.reduce(|all, next| all + "\n" + &next).unwrap_or("true".into())
    }
}

struct Walk<'a> {
    lemma: &'a Lemma,
    /// What is written at the point, and as the whole program round it, for each list of arguments.
    targets: Vec<Term>,
    outers: Vec<Term>,
    /// For each time through the whole program, what is known round each target in it.
    passes: Vec<Vec<[Known; 2]>>,
    is_inside: bool,
    fuel: usize,
}

impl Walk<'_> {
    fn formula(&mut self, claim: Term, known: Known) {
        self.fuel = self.fuel.saturating_sub(1);
        match claim.view() {
            _ if claim.is_first_order() || self.fuel == 0 => {}
            (Op::Wlp | Op::Win, &[program, post]) => {
                let after = self.program(program, known);
                self.formula(post, after);
            }
            (Op::Implies, &[premise, conclusion]) => {
                self.formula(premise, known.clone());
                self.formula(conclusion, known.with(premise));
            }
            (Op::Forall | Op::Exists, &[bound, body]) => self.formula(body, known.without(|it| it == bound)),
            (Op::Nmods, &[program, _]) => _ = self.program(program, known),
            (Op::Not | Op::And | Op::Or | Op::Iff, parts) => {
                parts.iter().for_each(|&it| self.formula(it, known.clone()))
            }
            _ => {}
        }
    }

    fn program(&mut self, program: Term, known: Known) -> Known {
        self.fuel = self.fuel.saturating_sub(1);
        let enters = !self.is_inside && self.outers.contains(&program);
        self.passes.extend(enters.then(Vec::new));
        self.is_inside |= enters;
        let before = (self.is_inside && self.targets.contains(&program)).then(|| known.clone());
        let after = if self.fuel > 0 { self.step(program, known) } else { Known::default() };
        if let Some((before, pass)) = before.zip(self.passes.last_mut()) {
            pass.push([before, after.clone()]);
        }
        self.is_inside &= !enters;
        after
    }

    fn step(&mut self, program: Term, known: Known) -> Known {
        let framed = |known: Known| known.without(|variable| program.written().contains(variable));
        match program.view() {
            (Op::Assign, &[bindings]) => known.assigned(bindings, self.lemma.claim()),
            (Op::Test, &[condition]) => known.with(condition),
            (Op::Abort, _) => known.with(Term::truth(false)),
            (Op::Seq | Op::Play | Op::Dual, parts) => {
                parts.iter().fold(known, |known, &it| self.program(it, known))
            }
            (Op::Choice, &[left, right]) => self.program(left, known.clone()).or(self.program(right, known)),
            (Op::If, &[condition, then, otherwise]) if then.sort() != Sort::Bool => self
                .program(then, known.clone().with(condition))
                .or(self.program(otherwise, known.with(!condition))),
            (Op::Loop, &[body]) => {
                let head = self.hinted(program, framed(known), 1);
                self.program(body, head.clone());
                head
            }
            (Op::Ode, &[_, guard]) => self.hinted(program, framed(known).with(guard), usize::MAX),
            _ => framed(known),
        }
    }

    /// With so many of a program's hints. Those of a loop are alternatives.
    fn hinted(&self, program: Term, known: Known, count: usize) -> Known {
        let hints = self.lemma.hints.iter().filter(|hint| hint.program == program && hint.selector.is_none());
        let conjuncts = hints.take(count).flat_map(|hint| hint.formula.conjuncts());
        let timeless = conjuncts.filter(|conjunct| !conjunct.mentions(|part| part.op() == Op::Old));
        timeless.fold(known, |known, conjunct| Known { is_hinted: true, ..known.with(conjunct) })
    }
}
