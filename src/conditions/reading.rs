//! Reads a statement as a sequence of parts in normal form, and what must hold after it.

use std::rc::Rc;

use super::annotations::terms_of;
use super::hints::Hints;
use super::normal::chain;
use super::part::{
    Claim, Evolution, Fact, Kind, Part, Post, effect_of, footprint_of, order_of, sequence, test,
};
use super::schedule::arrange;
use super::spelling::{Speller, holds_program};
use crate::kernel::view::Ode;
use crate::kernel::{Exchange, Op, Primitive, Ring, Sort, Term};
use crate::syntax::outline::{Annotation, Placed, ProofStep};
use crate::syntax::{Lemma, Method, Place};

/// The rule that gives each kind of program its meaning. Without it, the program stays as it is.
const RULES: [(Op, &str); 8] = [
    (Op::Skip, "wlp-skip"),
    (Op::Abort, "wlp-abort"),
    (Op::Assign, "wlp-assign"),
    (Op::Any, "wlp-any"),
    (Op::Test, "wlp-test"),
    (Op::Seq, "wlp-sequence"),
    (Op::Choice, "wlp-choice"),
    (Op::If, "wlp-if"),
];

pub struct Reader<'a> {
    pub speller: Speller<'a>,
    pub hints: Hints<'a>,
    /// The variables of the quantifiers round the current program, and their names in the conditions.
    renamed: Vec<(Term, Term)>,
    /// Whether hints give conditions here. They do not in a premise, or inside a loop that has none.
    follows_hints: bool,
    /// How many hinted loops are round the current program.
    loops: usize,
    /// The ghosts that are written on the next equation.
    ghosts: Vec<Ghost>,
}

/// `name' = rate * name + offset`
struct Ghost {
    name: Term,
    rate: Term,
    offset: Term,
}

impl<'a> Reader<'a> {
    pub fn new(speller: Speller<'a>, hints: Hints<'a>) -> Self {
        Reader { speller, hints, renamed: Vec::new(), follows_hints: true, loops: 0, ghosts: Vec::new() }
    }

    /// The lemma's claim, and the hints that give no conditions.
    pub fn lemma(&mut self, lemma: &Lemma) -> (Claim, Vec<Fact>) {
        let mut parts = vec![Part::test(self.formula(lemma.assumptions), lemma.assumptions_place.clone())];
        let (mut statement, place) =
            (self.hints.annotations.marked(lemma.statement), Some(lemma.place.clone()));
        while statement.op() == Op::Implies
            && let Some(rest) = self.head(statement, &mut parts, &place)
        {
            statement = rest;
        }
        let mut unused = Vec::new();
        for step in self.hints.annotations.steps() {
            let place = Some(step.place.clone());
            match step.item {
                ProofStep::Have(ref have) => {
                    parts.push(Part::assertion(self.formula(have.formula), place));
                    unused.extend(have.steps.iter().flat_map(terms_of));
                }
                ProofStep::Obtain { name, formula } => self.obtain(name, formula, &mut parts, &place),
                _ => unused.extend(terms_of(step)),
            }
        }
        let claim = self.claim(parts, statement, &place);
        let unused = unused.into_iter().chain(self.hints.unused());
        (claim, unused.map(|hint| Fact { formula: self.formula(hint.formula), ..hint }).collect())
    }

    /// Gives a fresh variable a value that makes the formula true, once it is shown that there is one.
    fn obtain(&mut self, name: Term, formula: Term, parts: &mut Vec<Part>, place: &Option<Place>) {
        parts.push(Part::assertion(self.formula(name.binary(Op::Exists, formula)), place.clone()));
        self.program(sequence([Term::new(Op::Any, &[name]), test(formula)]), None, parts, place);
    }

    /// Adds the parts for a step in a program, and says whether it has any.
    fn annotation(&mut self, step: &Placed<Annotation>, parts: &mut Vec<Part>) -> bool {
        let place = Some(step.place.clone());
        let (name, value) = match step.item {
            Annotation::Assert(formula) if !formula.mentions(|part| part.op() == Op::Old) => {
                parts.push(Part::assertion(self.formula(formula), place));
                return true;
            }
            Annotation::Let { name, value } => (name, value),
            Annotation::Ghost { name, slope, start } => {
                let Some(ghost) = self.linear(name, slope) else { return false };
                self.ghosts.push(ghost);
                (name, start)
            }
            _ => return false,
        };
        parts.push(Part::assignment([(name, self.formula(value))], place));
        true
    }

    fn linear(&self, name: Term, slope: Term) -> Option<Ghost> {
        let slope = Some(slope).filter(|slope| slope.sort() == Sort::Real)?;
        let poly = Ring::default().poly(slope, &self.speller.allowance()).ok()?;
        let [offset, rate] = [0, 1].map(|power| poly.coefficient(name, power).to_term());
        let is_linear = poly.degree_in(name) <= 1 && !(rate + offset).free().contains(name);
        is_linear.then_some(Ghost { name, rate, offset })
    }

    /// `wlp(parts, formula)`, with the premises, quantifiers and programs at the formula's head among the parts.
    fn claim(&mut self, mut parts: Vec<Part>, mut formula: Term, place: &Option<Place>) -> Claim {
        let outer = self.renamed.len();
        while let Some(rest) = self.head(formula, &mut parts, place) {
            formula = rest;
        }
        let (nested, plain): (Vec<Term>, Vec<Term>) =
            formula.conjuncts().into_iter().partition(|&p| is_box(p));
        let mut claims: Vec<Claim> =
            nested.into_iter().map(|part| self.claim(Vec::new(), part, place)).collect();
        claims.sort_by_cached_key(|claim| (order_of(footprint_of(&claim.parts)), claim.post.fact.formula));
        let fact = Fact { formula: self.formula(Term::all(plain)), place: place.clone() };
        self.renamed.truncate(outer);
        Claim { parts: arrange(&mut self.speller, parts), post: Post { fact, claims } }
    }

    /// Adds the head of the formula to the parts, and gives the rest.
    fn head(&mut self, formula: Term, parts: &mut Vec<Part>, place: &Option<Place>) -> Option<Term> {
        match formula.view() {
            (Op::Implies, &[premise, rest]) => {
                parts.push(Part::test(self.formula(premise), place.clone()));
                Some(rest)
            }
            _ if !is_box(formula) => None,
            (Op::Wlp, &[program, post]) => {
                self.program(program, Some(post).filter(|post| post.is_first_order()), parts, place);
                Some(post)
            }
            (Op::Subst, &[rest, bindings]) => {
                self.program(Term::new(Op::Assign, &[bindings]), None, parts, place);
                Some(rest)
            }
            (Op::Forall, &[bound, body]) => {
                let name = self.hints.fresh(bound, self.renamed.len(), |count| format!("z{count}"));
                self.renamed.push((bound, name));
                parts.push(Part::plain(Term::new(Op::Any, &[name]), place.clone()));
                Some(body)
            }
            _ => without_double_negation(formula),
        }
    }

    /// The normal form of a formula or an expression, and of the programs in it.
    pub fn formula(&mut self, written: Term) -> Term {
        let spelled = self.spelled(written);
        if !holds_program(spelled) {
            return spelled;
        }
        let renamed = std::mem::take(&mut self.renamed);
        let tidy = spelled.replace(&mut |part| (part.sort() == Sort::Program).then(|| self.unhinted(part).0));
        self.renamed = renamed;
        self.speller.spell(tidy)
    }

    fn spelled(&mut self, written: Term) -> Term {
        let renamed = self.renamed(written);
        self.speller.spell(renamed)
    }

    fn renamed(&mut self, term: Term) -> Term {
        let term = self.hints.annotations.bare(term);
        self.renamed.iter().rev().fold(term, |term, &pair| Exchange::new(&[pair]).apply(term))
    }

    /// The normal form of a program, and whether it is fixed in its place.
    fn unhinted(&mut self, program: Term) -> (Term, bool) {
        let followed = std::mem::replace(&mut self.follows_hints, false);
        let parts = self.sequence(program, None, &None);
        self.follows_hints = followed;
        (effect_of(&parts), parts.iter().any(|part| part.is_fixed))
    }

    fn sequence(&mut self, program: Term, post: Option<Term>, place: &Option<Place>) -> Vec<Part> {
        let mut parts = Vec::new();
        self.program(program, post, &mut parts, place);
        arrange(&mut self.speller, parts)
    }

    /// Adds the parts of a program. `post` is what must hold after it, if that holds no program.
    fn program(&mut self, program: Term, post: Option<Term>, parts: &mut Vec<Part>, outer: &Option<Place>) {
        if let Some(step) = self.hints.annotations.at(program) {
            if self.follows_hints && self.annotation(step, parts) {
                self.hints.annotations.note_use(program);
            }
            return;
        }
        let place = self.hints.place_of(program).or_else(|| outer.clone());
        let is_off = RULES.iter().any(|&(op, rule)| op == program.op() && !self.speller.has_rule(rule));
        match program.view() {
            _ if is_off => parts.push(self.opaque(program, place)),
            (Op::Skip, _) => {}
            (Op::Abort, _) => parts.push(Part::test(Term::truth(false), place)),
            (Op::Seq, &[first, second]) => {
                self.program(first, None, parts, &place);
                self.program(second, post, parts, &place);
            }
            (Op::Choice, _) => self.choice(program.operands(Op::Choice), post, parts, place),
            (Op::If, &[condition, then, otherwise]) => {
                let branch = |condition: Term, program| test(condition).binary(Op::Seq, program);
                self.choice(vec![branch(condition, then), branch(!condition, otherwise)], post, parts, place);
            }
            (Op::Loop, &[body]) => self.iteration(program, body, parts, place),
            (Op::Ode, _) => self.evolution(program, post, parts, place),
            (Op::Test, &[formula]) => parts.push(Part::test(self.formula(formula), place)),
            (Op::Assign | Op::Any | Op::Evol, _) => {
                parts.push(Part { is_fixed: false, ..self.opaque(program, place) });
            }
            _ => parts.push(self.opaque(program, place)),
        }
    }

    fn opaque(&mut self, program: Term, place: Option<Place>) -> Part {
        Part { is_fixed: true, ..Part::plain(self.spelled(program), place) }
    }

    fn choice(
        &mut self,
        programs: Vec<Term>,
        post: Option<Term>,
        parts: &mut Vec<Part>,
        place: Option<Place>,
    ) {
        let mut branches: Vec<Vec<Part>> = Vec::new();
        for program in programs {
            let branch = self.sequence(program, post, &place);
            match &branch[..] {
                [Part { kind: Kind::Choice(inner), .. }] => branches.extend(inner.iter().cloned()),
                [first, ..] if first.as_test() == Some(Term::truth(false)) => {}
                _ => branches.push(branch),
            }
        }
        branches.sort_by_cached_key(|branch| order_of(footprint_of(branch)));
        branches.dedup_by_key(|branch| (footprint_of(branch), effect_of(branch)));
        match &branches[..] {
            [] => return parts.push(Part::test(Term::truth(false), place)),
            [only] => return parts.extend_from_slice(only),
            _ => {}
        }
        let joined = |program_of: fn(&[Part]) -> Term| {
            chain(Op::Choice, Term::new(Op::Abort, &[]), branches.iter().map(|b| program_of(b)).collect())
        };
        let any = |has: fn(&Part) -> bool| branches.iter().flatten().any(has);
        parts.push(Part {
            effect: self.conditional(&branches).unwrap_or_else(|| joined(effect_of)),
            footprint: joined(footprint_of),
            is_hinted: any(|part| part.is_hinted),
            is_fixed: any(|part| part.is_fixed),
            kind: Kind::Choice(branches.into()),
            place,
        });
    }

    /// The `if` that two branches with opposite tests are.
    fn conditional(&mut self, branches: &[Vec<Part>]) -> Option<Term> {
        let split = |branch: &[Part]| {
            let tests: Vec<Term> = branch.iter().map_while(Part::as_test).collect();
            (effect_of(&branch[tests.len()..]), chain(Op::And, Term::truth(true), tests))
        };
        let [first, second] = branches else { return None };
        let ((otherwise, opposite), (then, condition)) = (split(first), split(second));
        (self.speller.spell(!condition) == opposite).then(|| Term::new(Op::If, &[condition, then, otherwise]))
    }

    /// The hints in normal form. The assignments that name their old values join the parts.
    fn facts(&mut self, mut facts: Vec<Fact>, program: Term, parts: &mut Vec<Part>) -> Vec<Fact> {
        for (name, variable) in self.hints.name_old_values(&mut facts, program.written(), self.loops) {
            parts.push(Part::assignment([(name, self.renamed(variable))], facts[0].place.clone()));
        }
        facts.into_iter().map(|fact| Fact { formula: self.formula(fact.formula), ..fact }).collect()
    }

    fn iteration(&mut self, program: Term, body: Term, parts: &mut Vec<Part>, place: Option<Place>) {
        let hints = if self.follows_hints { self.hints.take(program) } else { Vec::new() };
        let hints = self.facts(hints, program, parts);
        let Some(first) = hints.first() else {
            let (body, is_fixed) = self.unhinted(body);
            return parts.push(Part { is_fixed, ..Part::plain(Term::new(Op::Loop, &[body]), place) });
        };
        let formula = self.speller.spell(Term::all(hints.iter().map(|hint| hint.formula)));
        self.loops += 1;
        let body = self.sequence(body, None, &place);
        self.loops -= 1;
        let (program, is_fixed) =
            (Term::new(Op::Loop, &[footprint_of(&body)]), body.iter().any(|p| p.is_fixed));
        let kind = Kind::Loop { invariant: Fact { formula, place: first.place.clone() }, body: body.into() };
        parts.push(Part { is_fixed, ..Part::hinted(kind, program, formula, place) });
    }

    fn evolution(&mut self, program: Term, post: Option<Term>, parts: &mut Vec<Part>, place: Option<Place>) {
        let Some(Ode { mut field, guard }) = program.as_ode() else { return };
        let (mut hints, mut ghost_region, mut weakens) = (Vec::new(), Term::truth(true), false);
        let fact = |formula| Fact { formula, place: place.clone() };
        let (mut is_inductive, methods) = (false, if self.follows_hints { self.hints.methods } else { &[] });
        for &method in methods {
            match method {
                Method::DCut(formula) => hints.push(fact(formula)),
                Method::DGhost { ghost, invariant, rate, offset } => {
                    self.ghosts.push(Ghost { name: ghost, rate, offset });
                    self.obtain(ghost, invariant, parts, &place);
                    hints.push(fact(invariant));
                }
                Method::DInduct | Method::DInductAuto => is_inductive = true,
                Method::DWeaken => weakens = true,
                _ => {}
            }
        }
        let ghosts = if self.follows_hints { std::mem::take(&mut self.ghosts) } else { Vec::new() };
        for Ghost { name, rate, offset } in ghosts {
            let region = |term| self.speller.region(Primitive::Continuous, field, term);
            ghost_region = ghost_region
                .and(Term::all([rate, offset].map(|term| region(term).unwrap_or(Term::truth(false)))));
            field = Term::bindings(
                field.pairs().filter(|pair| pair.0 != name).chain([(name, rate * name + offset)]),
            );
        }
        if self.follows_hints {
            hints.extend(self.hints.take(program));
        }
        let conjuncts = hints.iter().flat_map(|hint| {
            hint.formula.conjuncts().into_iter().map(|formula| Fact { formula, place: hint.place.clone() })
        });
        let mut cuts = self.facts(conjuncts.collect(), field, parts);
        // After a ghost, induction is on its invariant.
        let has_ghosts = field.written().len() > program.written().len();
        let post = post.filter(|_| is_inductive && !has_ghosts);
        cuts.extend(post.iter().flat_map(|&post| self.formula(post).conjuncts()).map(fact));
        let mut seen = rustc_hash::FxHashSet::default();
        cuts.retain(|cut| seen.insert(cut.formula));

        let (field, guard) = (self.field(field), self.formula(guard));
        let equation = field.binary(Op::Ode, guard);
        if cuts.is_empty() && !weakens && !has_ghosts {
            return parts.push(Part::plain(equation, place));
        }
        let known = chain(Op::And, Term::truth(true), {
            guard.conjuncts().into_iter().chain(cuts.iter().map(|cut| cut.formula)).collect()
        });
        let evolution = Evolution { equation, ghost_region: self.formula(ghost_region), cuts };
        parts.push(Part::hinted(Kind::Evolution(Rc::new(evolution)), equation, known, place));
    }

    /// The field in normal form. `x' = 0` says nothing, unless it is all there is.
    fn field(&mut self, field: Term) -> Term {
        let field = self.spelled(field);
        let moving = Term::bindings(field.pairs().filter(|&(x, slope)| slope != Term::zero(x.sort())));
        if moving.args().is_empty() { field } else { moving }
    }
}

/// Whether the formula claims something of every run of a program.
fn is_box(formula: Term) -> bool {
    match formula.view() {
        _ if formula.is_first_order() => false,
        (Op::Wlp, _) => true,
        (Op::Implies | Op::Forall, &[_, rest]) | (Op::Subst, &[rest, _]) => is_box(rest),
        (Op::And, &[first, second]) => is_box(first) || is_box(second),
        _ => without_double_negation(formula).is_some_and(is_box),
    }
}

fn without_double_negation(formula: Term) -> Option<Term> {
    let negated = |formula: Term| formula.args().first().copied().filter(|_| formula.op() == Op::Not);
    negated(negated(formula)?)
}
