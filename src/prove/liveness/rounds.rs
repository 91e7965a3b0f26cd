//! Some ways through the body of a loop, with every move fixed. They suggest invariants, and prove nothing.

use indexmap::{IndexMap, IndexSet};

use crate::kernel::view::{Ode, with_values};
use crate::kernel::{Op, Poly, Sign, Sort, Term, negated, oriented, parts};
use crate::prove::games::Plan;
use crate::prove::games::prospect::{edges, root};
use crate::prove::invariants::polynomial_solution;
use crate::prove::proof::{Proof, Tactic};
use crate::suggest::solutions::Solution;

const MAX_ROUNDS: usize = 96;
const MAX_STATEMENTS: usize = 200;

/// What it needs and does is in terms of the state before the round.
#[derive(Clone, Default)]
pub struct Round {
    pub needs: Vec<Term>,
    effect: IndexMap<Term, Term>,
    /// Its moves, whose terms read the state in which they are made.
    pub plan: Plan,
}

/// The moves of both players count alike. A pick or a duration goes to an end of its range.
pub fn rounds(proof: &mut Proof, body: Term) -> Tactic<Vec<Round>> {
    let (mut found, mut pending) = (Vec::new(), vec![(Round::default(), vec![body])]);
    while let Some((mut round, mut ahead)) = pending.pop().filter(|_| found.len() < MAX_ROUNDS) {
        proof.budget().spend(20)?;
        let Some(statement) = ahead.pop() else {
            found.push(round);
            continue;
        };
        let before = |more: &[Term]| [&ahead[..], more].concat();
        let mut next = match statement.view() {
            _ if round.needs.len() + ahead.len() > MAX_STATEMENTS => Vec::new(),
            (Op::Seq, &[first, second]) => vec![(round, before(&[second, first]))],
            (Op::Play | Op::Dual, &[inner]) => vec![(round, before(&[inner]))],
            (Op::Choice, branches) => branches.iter().map(|&it| (round.taking(it), before(&[it]))).collect(),
            (Op::If, &[test, a, b]) => {
                [(test, a), (negated(test), b)].map(|(test, it)| (round.needing(test), before(&[it]))).into()
            }
            (Op::Test, &[test]) => vec![(round.needing(test), ahead)],
            (Op::Assign, &[bindings]) => {
                round.assign(proof, bindings.pairs())?;
                vec![(round, ahead)]
            }
            (Op::Any, &[variable]) => {
                round.picks(proof, variable, &ahead)?.into_iter().map(|it| (it, ahead.clone())).collect()
            }
            (Op::Ode, &[field, guard]) => {
                round.flows(proof, Ode { field, guard })?.into_iter().map(|it| (it, ahead.clone())).collect()
            }
            (Op::Skip | Op::Loop, _) => vec![(round, ahead)],
            _ => Vec::new(),
        };
        next.reverse();
        pending.extend(next);
    }
    Ok(found)
}

impl Round {
    /// The term as it reads after the round.
    pub fn after(&self, term: Term) -> Term {
        term.replace(&mut |part| self.effect.get(&part).copied())
    }

    /// By how much the round lowers the term.
    pub fn fall(&self, proof: &mut Proof, term: Term) -> Tactic<Poly> {
        Ok(Poly::clone(&*proof.poly(term - self.after(term))?))
    }

    fn needing(&self, test: Term) -> Round {
        Round { needs: [self.needs.clone(), parts(self.after(test))].concat(), ..self.clone() }
    }

    fn taking(&self, branch: Term) -> Round {
        let mut round = self.clone();
        round.plan.branches.push(branch);
        round
    }

    fn assign(&mut self, proof: &mut Proof, pairs: impl Iterator<Item = (Term, Term)>) -> Tactic {
        let mut values = Vec::new();
        for (variable, value) in pairs.map(|(variable, value)| (variable, self.after(value))) {
            values.push((
                variable,
                if value.sort() == Sort::Real { proof.poly(value)?.to_term() } else { value },
            ));
        }
        self.effect.extend(values);
        Ok(())
    }

    /// The ends of the range that the next test allows, or values just inside them, and 0.
    fn picks(&self, proof: &mut Proof, variable: Term, ahead: &[Term]) -> Tactic<Vec<Round>> {
        let mut statements = ahead.iter().rev().flat_map(|it| it.operands(Op::Seq));
        let test = statements.find(|it| it.free().contains(variable)).filter(|it| it.op() == Op::Test);
        let mut values = IndexSet::from([Term::int(0)]);
        for (a, b, sign) in test.into_iter().flat_map(|it| parts(it.args()[0])).filter_map(oriented) {
            let Some(end) = root(proof, a - b, variable)? else { continue };
            let is_open = matches!(sign, Sign::Positive | Sign::NonZero);
            values.extend(if is_open { vec![end + Term::int(1), end - Term::int(1)] } else { vec![end] });
        }
        values.extend([1, -1].map(Term::int).into_iter().filter(|_| test.is_none()));
        let mut found = Vec::new();
        for value in values.into_iter().filter(|_| variable.sort() == Sort::Real) {
            let mut round = self.clone();
            round.assign(proof, [(variable, value)].into_iter())?;
            round.plan.picks.push((variable, value));
            found.push(round);
        }
        Ok(found)
    }

    /// The runs to each edge of the guard, or for a time of 1 if it has none.
    fn flows(&self, proof: &mut Proof, Ode { field, guard }: Ode) -> Tactic<Vec<Round>> {
        let Some(Solution { time, curve }) = polynomial_solution(proof, field)? else {
            return Ok(Vec::new());
        };
        let start = self.needing(guard);
        let mut moved = start.clone();
        moved.assign(proof, curve.pairs())?;
        let mut durations = edges(proof, moved.after(guard), time)?;
        durations.extend(durations.iter().all(|it| it.free().meets(field.written())).then(|| Term::int(1)));
        let mut found = Vec::new();
        for duration in durations {
            let mut round = start.clone();
            round.needs.push(duration.binary(Op::Ge, Term::int(0)));
            for (variable, value) in &moved.effect {
                let value = with_values(*value, &[(time, duration)]);
                round.effect.insert(
                    *variable,
                    if value.sort() == Sort::Real { proof.poly(value)?.to_term() } else { value },
                );
            }
            found.push(round.needing(guard));
        }
        Ok(found)
    }
}
