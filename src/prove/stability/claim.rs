//! Reads a formula as claims that runs stay near a centre, or come near it.

use indexmap::IndexSet;

use crate::kernel::view::is_modal;
use crate::kernel::{Op, Sort, Term, negated, parts};
use crate::suggest::lyapunov::automaton::flowing;
use crate::suggest::lyapunov::coordinates::bounds_in;

const MAX_ENDS: usize = 64;

/// What must hold once the programs on one branch of the formula have run.
pub struct End {
    pub post: Term,
    /// Whether it is the target of a diamond.
    pub is_reached: bool,
}

/// What an existential variable is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// How near the centre runs start.
    Radius,
    /// The value of this clock from which runs are near.
    Wait(Term),
    /// How fast an envelope shrinks.
    Rate,
    /// How wide it starts.
    Overshoot,
}

pub struct Claim {
    /// A choice between the branches.
    pub program: Term,
    pub ends: Vec<End>,
    /// The conjuncts of antecedents and tests.
    pub conditions: IndexSet<Term>,
    /// The conjuncts that come before any equation.
    pub sides: Vec<Term>,
    /// The variables of `exists`, and of `forall`.
    pub chosen: Vec<Term>,
    pub arbitrary: Vec<Term>,
    pub flowing: IndexSet<Term>,
    fields: Vec<Term>,
}

impl Claim {
    pub fn read(formula: Term) -> Option<Claim> {
        let (ends, conditions, sides, chosen, arbitrary, variables, fields) = Default::default();
        let program = Term::new(Op::Abort, &[]);
        let mut claim =
            Claim { program, ends, conditions, sides, chosen, arbitrary, flowing: variables, fields };
        claim.branch(formula, Term::new(Op::Skip, &[]), false)?;
        claim.flowing = flowing(claim.program);
        claim.program.walk(|part| {
            if let (Op::Test, &[test]) = part.view() {
                claim.conditions.extend(parts(test));
            }
            claim.fields.extend(part.as_ode().map(|ode| ode.field));
            part.sort() == Sort::Program
        });
        (!claim.ends.is_empty()).then_some(claim)
    }

    fn branch(&mut self, formula: Term, before: Term, is_reached: bool) -> Option<()> {
        let then = |program: Term| Term::try_new(Op::Seq, &[before, program]).ok();
        let given = |condition: Term| then(Term::new(Op::Test, &[condition]));
        match formula.view() {
            _ if self.ends.len() > MAX_ENDS => None,
            _ if !is_modal(formula) && flowing(before).is_empty() => {
                self.sides.extend(parts(formula));
                Some(())
            }
            _ if !is_modal(formula) => {
                self.ends.push(End { post: formula, is_reached });
                self.program = self.program.binary(Op::Choice, before);
                Some(())
            }
            (Op::And, halves) => halves.iter().try_for_each(|&half| self.branch(half, before, is_reached)),
            (Op::Implies, &[condition, rest]) if !is_modal(condition) => {
                self.branch(rest, given(condition)?, is_reached)
            }
            (Op::Or, &[other, rest]) if !is_modal(other) => self.branch(rest, given(!other)?, is_reached),
            (Op::Forall | Op::Exists, &[bound, body]) => {
                if formula.op() == Op::Forall { &mut self.arbitrary } else { &mut self.chosen }.push(bound);
                self.branch(body, before, is_reached)
            }
            (Op::Subst, &[body, bindings]) => {
                self.branch(body, then(Term::new(Op::Assign, &[bindings]))?, is_reached)
            }
            (Op::Wlp, &[program, post]) => self.branch(post, then(program)?, is_reached),
            _ if is_diamond(formula) => {
                let denied = negated(formula).as_modality()?;
                self.branch(negated(denied.post), then(denied.program)?, true)
            }
            _ => self.branch(restated(formula)?, before, is_reached),
        }
    }

    fn is_clock(&self, variable: Term) -> bool {
        let is_steady = |field: &Term| field.look_up(variable).is_none_or(|slope| slope == Term::int(1));
        self.flowing.contains(&variable) && self.fields.iter().all(is_steady)
    }

    /// Whether the term reads a variable that an equation changes, other than a clock.
    pub fn moves(&self, term: Term) -> bool {
        term.free().iter().any(|read| self.flowing.contains(&read) && !self.is_clock(read))
    }

    pub fn role_of(&self, chosen: Term) -> Role {
        let reads = |term: Term| term.free().contains(chosen);
        let formulas = self.conditions.iter().copied().chain(self.ends.iter().map(|end| end.post));
        let clock =
            formulas.flat_map(bounds_in).map(|(a, b)| a - b).filter(|&gap| reads(gap) && !self.moves(gap));
        let clock = clock.flat_map(|gap| gap.free().iter()).find(|&read| self.is_clock(read));
        let is_exponent = |end: &End| end.post.mentions(|part| part.op() == Op::Exp && reads(part));
        match clock {
            Some(clock) => Role::Wait(clock),
            None if self.conditions.iter().any(|&it| reads(it) && !self.bounds(it).is_empty()) => {
                Role::Radius
            }
            None if self.fields.iter().copied().any(reads) || self.ends.iter().any(is_exponent) => Role::Rate,
            None => Role::Overshoot,
        }
    }

    /// The bounds that a formula puts on the state.
    pub fn bounds(&self, formula: Term) -> Vec<(Term, Term)> {
        bounds_in(formula).into_iter().filter(|&(above, below)| self.moves(above - below)).collect()
    }

    /// Whether the end waits for a time that is yet to be chosen, or for a diamond.
    pub fn is_late(&self, end: &End) -> bool {
        let waits = |&chosen: &Term| matches!(self.role_of(chosen), Role::Wait(_));
        let is_tested = |chosen: Term| self.conditions.iter().any(|it| it.free().contains(chosen));
        end.is_reached
            || self.chosen.iter().any(|it| waits(it) && (end.post.free().contains(*it) || is_tested(*it)))
    }

    /// Whether runs must come near the centre, and not only stay there.
    pub fn is_attractive(&self) -> bool {
        self.ends.iter().any(|end| self.is_late(end))
    }

    pub fn has(&self, role: Role) -> bool {
        self.chosen.iter().any(|&chosen| self.role_of(chosen) == role)
    }

    /// Whether the claim fixes the value of the term before any of its quantifiers and programs.
    pub fn is_constant(&self, term: Term) -> bool {
        let is_bound = |read: Term| self.chosen.contains(&read) || self.arbitrary.contains(&read);
        !term.free().meets(self.program.written()) && !term.free().iter().any(is_bound)
    }
}

/// Whether it says that some run of an equation reaches a target.
pub fn is_diamond(formula: Term) -> bool {
    formula.op() == Op::Not && negated(formula).as_modality().is_some_and(|it| it.program.op() == Op::Ode)
}

/// An equivalent formula, with the negation at its top moved inwards or the program on the right.
pub fn restated(formula: Term) -> Option<Term> {
    Some(match formula.view() {
        (Op::Or, &[a, b]) if !is_modal(b) => b.binary(Op::Or, a),
        (Op::Implies, &[a, b]) if !is_modal(b) => b.binary(Op::Or, !a),
        (Op::Not, &[denied]) => match denied.view() {
            (Op::Not, &[inner]) => inner,
            (Op::Exists, &[bound, body]) => bound.binary(Op::Forall, !body),
            (Op::Forall, &[bound, body]) => bound.binary(Op::Exists, !body),
            (Op::Subst, &[body, bindings]) => (!body).binary(Op::Subst, bindings),
            (Op::And, &[a, b]) => (!a).binary(Op::Or, !b),
            (Op::Or, &[a, b]) => (!a).binary(Op::And, !b),
            (Op::Implies, &[a, b]) => a.binary(Op::And, !b),
            _ => return None,
        },
        _ => return None,
    })
}
