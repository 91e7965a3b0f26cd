//! The steps in a game. Up to its loops, a game is claims about every run and about some run, in turn.

use rustc_hash::FxHashMap;

use super::marked::{has_markers, pair_claims};
use super::{Steering, release, steered};
use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{Goal, Link, Op, Reason, Sort, Term, negated};
use crate::prove::games::win_law;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::rewrite_by;
use crate::prove::structure::by_connective;

/// Proves a claim about a game, or its denial, that is `marked` but for the markers.
pub fn follow(prover: &mut Prover, goal: &Goal, marked: Term) -> Tactic {
    let mut plain = Expansion::default();
    plain.of(prover, goal.conclusion)?;
    let goal = if plain.links.is_empty() { goal.clone() } else { rewrite_by(prover, goal, plain.links)? };
    let marked = Expansion::default().of(prover, marked)?;
    let undenied = |formula: Term| if formula.op() == Op::Not { negated(formula) } else { formula };
    match (undenied(goal.conclusion).as_win(), undenied(marked)) {
        (Some(claim), marked) if marked.op() == Op::Win => {
            steered(prover, expecting(claim, marked)?, |prover| by_connective(prover, &goal))
        }
        // Steps in front of a loop are a program of their own.
        (Some(_), front) if front.op() == Op::Wlp => super::follow(prover, &goal, marked),
        _ => release(prover, &goal, marked),
    }
}

/// Waits for the body of a repeated game, and for what follows it.
pub fn expecting(claim: Modality, marked: Term) -> Tactic<impl FnOnce(&mut Steering)> {
    let marked = marked.as_win().ok_or(Failure::Stuck)?;
    let bodies = claim.program.as_loop().zip(marked.program.as_loop());
    Ok(move |it: &mut Steering| {
        it.bodies.extend(bodies.filter(|&(_, marked)| has_markers(&it.outline, marked)));
        pair_claims(&it.outline, claim.post, marked.post, &mut it.claims);
    })
}

/// Rewrites games by their meanings, and nothing else.
#[derive(Default)]
struct Expansion {
    links: Vec<Link>,
    done: FxHashMap<Term, Term>,
}

impl Expansion {
    fn of(&mut self, proof: &mut Proof, from: Term) -> Tactic<Term> {
        if from.sort() != Sort::Bool || !is_modal(from) {
            return Ok(from);
        }
        if let Some(&done) = self.done.get(&from) {
            return Ok(done);
        }
        let (to, reason) = match from.as_win().and_then(|claim| win_law(claim.program)) {
            Some(law) => {
                let link = proof.link(law, from)?;
                let next = link.to;
                self.links.push(link);
                (self.of(proof, next)?, Reason::Through(vec![next]))
            }
            None => {
                let args =
                    from.args().iter().map(|&arg| self.of(proof, arg)).collect::<Tactic<Vec<Term>>>()?;
                (Term::try_new(from.op(), &args).or(Err(Failure::Stuck))?, Reason::Congruence)
            }
        };
        self.links.extend((to != from).then_some(Link { from, to, reason }));
        self.done.insert(from, to);
        Ok(to)
    }
}
