//! A lemma's loop as a controller and a plant, and what a monitor of that controller claims.

use crate::kernel::{Exchange, Op, Sort, Term, parts};
use crate::syntax::{Diagnostic, Lemma};

#[cfg_attr(not(feature = "search"), allow(dead_code))]
pub struct Cycle {
    /// The loop.
    pub repeated: Term,
    /// All of its body before the first differential equation.
    pub controller: Term,
    pub plant: Term,
    /// What the lemma assumes of the variables that its program leaves alone.
    pub premises: Vec<Term>,
    /// Each variable that the controller writes, and the name of its earlier value.
    pub outputs: Vec<(Term, Term)>,
}

impl Cycle {
    pub fn of(lemma: &Lemma) -> Result<Cycle, Diagnostic> {
        let refuse = |reason: &str| Diagnostic::error(lemma.place.clone(), reason);
        let (mut claim, mut premises) = (lemma.claim(), Vec::new());
        let (repeated, body) = loop {
            claim = match claim.view() {
                (Op::Implies, &[premise, rest]) => {
                    premises.extend(parts(premise));
                    rest
                }
                (Op::Wlp, &[program, post]) => {
                    let with_body = |part: Term| Some((part, part.as_loop().filter(|&body| evolves(body))?));
                    match program.operands(Op::Seq).into_iter().find_map(with_body) {
                        Some(found) => break found,
                        None => {
                            premises.retain(|premise| !premise.free().meets(program.written()));
                            post
                        }
                    }
                }
                (Op::Forall, &[bound, rest]) => {
                    premises.retain(|premise| !premise.free().contains(bound));
                    rest
                }
                _ => {
                    return Err(refuse(
                        "a monitor needs a lemma about `loop (controller; plant)`, with a differential equation",
                    ));
                }
            }
        };
        let changed = claim.as_modality().map_or(repeated, |whole| whole.program).written();
        premises.retain(|premise| premise.is_first_order() && !premise.free().meets(changed));
        let (controller, plant) = split(body);
        let written =
            lemma.variables.iter().copied().filter(|&variable| controller.written().contains(variable));
        let outputs: Vec<(Term, Term)> =
            written.map(|variable| (variable, earlier(variable, lemma.claim()))).collect();
        if outputs.is_empty() {
            return Err(refuse(
                "the loop writes nothing before its differential equation, so it has no controller",
            ));
        }
        Ok(Cycle { repeated, controller, plant, premises, outputs })
    }

    /// The term as it reads before the controller has run.
    pub fn before(&self, term: Term) -> Term {
        Exchange::new(&self.outputs).apply(term)
    }

    /// That some run of the program, from the earlier values, ends with the `observed` variables at their present ones.
    pub fn can_make(&self, program: Term, observed: impl Fn(Term) -> bool) -> Term {
        let outputs = self.outputs.iter().filter(|output| observed(output.0));
        !self.before(program).wlp(!Term::all(outputs.map(|&(now, earlier)| now.equals(earlier))))
    }

    /// That the controller can make every step of which the formula holds.
    pub fn claim(&self, formula: Term) -> Term {
        formula.binary(Op::Implies, self.can_make(self.controller, |_| true))
    }

    /// The formula of which this is the [claim](Self::claim), if it has no quantifier and no program.
    pub fn monitor_in(&self, claim: Term) -> Option<Term> {
        let (Op::Implies, &[formula, _]) = claim.view() else { return None };
        let is_plain = !formula.mentions(|part| !part.is_pointwise() && !part.is_var());
        (is_plain && self.claim(formula) == claim).then_some(formula)
    }
}

fn evolves(program: Term) -> bool {
    program.sort() == Sort::Program
        && (matches!(program.op(), Op::Ode | Op::Evol) || program.args().iter().any(|&part| evolves(part)))
}

/// What comes before the first differential equation on each path, and the rest.
fn split(program: Term) -> (Term, Term) {
    let skip = Term::new(Op::Skip, &[]);
    let then = |first: Term, second: Term| Term::joined(Op::Seq, skip, [first, second]);
    match program.view() {
        _ if !evolves(program) => (program, skip),
        (Op::Seq, &[first, second]) if evolves(first) => {
            let (controller, plant) = split(first);
            (controller, then(plant, second))
        }
        (Op::Seq, &[first, second]) => {
            let (controller, plant) = split(second);
            (then(first, controller), plant)
        }
        (op @ (Op::Choice | Op::If), [condition @ .., first, second]) => {
            match [split(*first), split(*second)] {
                [(a, _), (b, _)] if a == skip && b == skip => (skip, program),
                [(a, c), (b, d)] => (Term::new(op, &[condition, &[a, b]].concat()), c.binary(Op::Choice, d)),
            }
        }
        _ => (skip, program),
    }
}

/// `NAME_before`, with more underscores if the claim has that name.
fn earlier(variable: Term, claim: Term) -> Term {
    let mut name = format!("{}_before", variable.op().name());
    while claim.mentions(|part| part.is_var() && part.op().name() == name) {
        name.push('_');
    }
    Term::var(&name, variable.sort())
}
