//! Hypotheses about loops and unsolved equations, which is what diamonds and negated boxes become.

use indexmap::IndexSet;

use super::branch::Branch;
use crate::kernel::{
    Goal, Link, Op, Rational, Reason, Sign, Step, Symbol, Term, fresh_like, negated, oriented, parts,
};
use crate::prove::prover::{Depth, Failure, Prover, Tactic};
use crate::prove::structure::is_modal;

/// The `wlp` that a formula is, perhaps under a substitution.
fn boxed(formula: Term) -> Option<Term> {
    Some(if formula.op() == Op::Subst { formula.arg(0) } else { formula })
        .filter(|inner| inner.op() == Op::Wlp)
}

impl Prover<'_> {
    /// Closes the goal by proving a box that it denies, or by a variant for a loop that it assumes.
    pub(super) fn by_modal_hypothesis(&mut self, goal: &Goal) -> Tactic<bool> {
        for &hypothesis in goal.hypotheses.iter().filter(|hypothesis| !hypothesis.is_first_order()) {
            let denied = (hypothesis.op() == Op::Not).then(|| hypothesis.arg(0));
            let closed = match (denied.and_then(boxed), boxed(hypothesis)) {
                (Some(_), _) => self.attempt(|prover| prover.contradict_hypothesis(goal, hypothesis))?,
                (_, Some(inner)) if inner.arg(0).op() == Op::Loop && !self.is_unrolled(goal, inner) => {
                    self.attempt(|prover| prover.by_variant(goal, hypothesis))?
                }
                _ => false,
            };
            if closed {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_unrolled(&self, goal: &Goal, inner: Term) -> bool {
        self.memory.unrolled.iter().any(|&(known, result)| known == inner && goal.has(result))
    }

    /// Takes the first iteration of a loop, or the run of no time, out of a hypothesis.
    pub(super) fn unroll(&mut self, branch: &mut Branch) -> Tactic<bool> {
        let limit = if self.depth == Depth::Direct { 4 } else { 24 };
        if branch.unrollings >= limit {
            return Ok(false);
        }
        let boxes: Vec<(Term, Term)> =
            branch.goal.hypotheses.iter().filter_map(|&h| Some((h, boxed(h)?))).collect();
        for (hypothesis, inner) in boxes {
            let goal = match inner.arg(0).view() {
                (Op::Loop, _) => {
                    let mut links = vec![self.link("loop-unroll", inner)?];
                    if hypothesis != inner {
                        let to = links[0].to.binary(Op::Subst, hypothesis.arg(1));
                        links.push(Link { from: hypothesis, to, reason: Reason::Congruence });
                    }
                    let unrolled = self.simplified(links[links.len() - 1].to)?;
                    self.memory
                        .unrolled
                        .extend(parts(unrolled).into_iter().filter(|&p| is_modal(p)).map(|p| (inner, p)));
                    self.rewrite_hypothesis_by(&branch.goal, links)?
                }
                (Op::Ode, &[field, guard])
                    if hypothesis == inner && !branch.instances.contains(&(inner, guard)) =>
                {
                    branch.instances.push((inner, guard));
                    let values = vec![field, guard, inner.arg(1)];
                    self.then(&branch.goal, Step::Fact { fact: Symbol::new("run-of-no-time"), values })?
                }
                _ => continue,
            };
            branch.unrollings += 1;
            branch.sources.push(hypothesis);
            branch.goal = goal;
            return Ok(true);
        }
        Ok(false)
    }

    /// Refutes `wlp(loop, q)` by a quantity that is non-negative while `q` holds, and falls.
    fn by_variant(&mut self, goal: &Goal, hypothesis: Term) -> Tactic {
        let [mut needed, rest] = self.step(goal, Step::Cut(negated(hypothesis)))?;
        let known = needed.hypotheses.iter().copied().filter(|&known| !is_modal(known)).collect();
        needed = self.then(&needed, Step::Keep(known))?;
        if let (Op::Subst, &[inner, bindings]) = hypothesis.view() {
            let inside = self.link("subst-distribute", (!inner).binary(Op::Subst, bindings))?;
            let back = Link { from: inside.to, to: inside.from, reason: Reason::Through(Vec::new()) };
            let moved = self.rewrite_by(&needed, vec![inside, back])?;
            needed = self.enter_remembering(&moved)?;
        }
        let (program, post) = (needed.conclusion.arg(0).arg(0), needed.conclusion.arg(0).arg(1));
        let level = fresh_like(Term::real("level"), |name| needed.reads(name));
        for invariant in self.variant_invariants(&needed, program) {
            for variant in variants(post, program) {
                for step in step_sizes(&needed, program) {
                    let falls = |prover: &mut Self| {
                        let given = [invariant, step, level, variant];
                        let [initially, positive, falls] = prover.law(&needed, "loop-variant", &given)?;
                        prover.prove(&initially).and_then(|()| prover.prove(&positive))?;
                        prover.at_end(&falls)
                    };
                    if self.attempt(falls)? {
                        return self.step::<0>(&rest, Step::Clash(hypothesis)).map(drop);
                    }
                }
            }
        }
        Err(Failure::Stuck)
    }

    /// The loop's hints, nothing, and what is known at the start with equations weakened to bounds.
    fn variant_invariants(&self, goal: &Goal, program: Term) -> IndexSet<Term> {
        let moving = || goal.hypotheses.iter().copied().filter(|known| known.free().meets(program.written()));
        let weakened = |op: Op| {
            let weaken = |known: Term| match oriented(known) {
                Some((a, b, Sign::Zero)) => a.binary(op, b),
                _ => known,
            };
            Term::all(moving().map(weaken))
        };
        let hints = self.guidance.hints_for(program).into_iter().map(|hint| hint.formula);
        hints.chain([Term::truth(true), weakened(Op::Ge), weakened(Op::Le), Term::all(moving())]).collect()
    }
}

/// The distances from failing of the comparisons in `post`.
fn variants(post: Term, program: Term) -> IndexSet<Term> {
    let mut found = IndexSet::new();
    post.walk(|part| {
        match oriented(part).filter(|_| part.free().meets(program.written())) {
            Some((a, b, Sign::Positive | Sign::NonNegative)) => found.extend([a - b]),
            Some((a, b, _)) => found.extend([a - b, b - a]),
            None => {}
        }
        part.sort() == post.sort()
    });
    found.into_iter().take(4).collect()
}

/// The positive constants of a goal, and the smallest number in its loop.
fn step_sizes(goal: &Goal, program: Term) -> IndexSet<Term> {
    let mut smallest = Rational::ONE;
    program.walk(|part| {
        let size = part.as_num().filter(|value| !value.is_zero()).map(|value| value.clone().max(-value));
        smallest = size.into_iter().fold(smallest.clone(), Rational::min);
        true
    });
    let is_constant =
        |known: &&Term| !known.free().meets(program.written()) && known.free().meets(program.free());
    let positive = goal.hypotheses.iter().filter(is_constant).filter_map(|&known| oriented(known));
    let constants: Vec<Term> =
        positive.filter(|gap| gap.2 == Sign::Positive).map(|(a, b, _)| a - b).take(3).collect();
    let product = constants.iter().copied().reduce(std::ops::Mul::mul);
    [Term::num(&smallest)].into_iter().chain(constants).chain(product).collect()
}
