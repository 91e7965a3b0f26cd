//! The order in which the methods are tried, and the work that each may use.

use super::eliminate::{self, Pairing};
use super::fact::{Fact, Proof};
use super::problem::{Problem, independent_groups};
use super::signs::{Signs, sharpened};
use super::{Attempt, Effort, Point, Stop, point, products};
use crate::logic::{Budget, Constraint, Exhausted, MILLISECOND, Sign};

/// Tries to settle the facts. Each round gives every method four times the work of the last.
pub fn settle(facts: Vec<Fact>, effort: Effort, budget: &Budget) -> Attempt {
    let mut problem = Problem::new(facts);
    let outcome = simplify(&mut problem, effort, budget).and_then(|()| match effort {
        Effort::Linear => Ok(()),
        Effort::Quick => deepen(&problem.facts, 1, budget),
        Effort::Full => deepen(&problem.facts, MAX_ROUNDS, budget),
    });
    extended(outcome, &problem)
}

const MAX_ROUNDS: u32 = 8;

fn extended(mut outcome: Attempt, problem: &Problem) -> Attempt {
    if let Err(Stop::Satisfied(point)) = &mut outcome {
        problem.extend(point);
    }
    outcome
}

fn simplify(problem: &mut Problem, effort: Effort, budget: &Budget) -> Attempt {
    let mut is_first = true;
    loop {
        problem.drop_idle(budget)?;
        problem.tidy(budget)?;
        if eliminate::solve_equation(problem, budget)? {
            continue;
        }
        if problem.facts.is_empty() {
            return Err(Stop::Satisfied(Point::default()));
        }
        let signs = Signs::of(&problem.facts)?;
        if std::mem::take(&mut is_first) {
            products::linear(&problem.facts, &signs, budget)?;
        }
        if effort == Effort::Linear {
            return Ok(());
        }
        if eliminate::shorten(problem, &signs, budget)? {
            continue;
        }
        let pairings = Pairing::all(&problem.facts, &signs, budget)?.into_iter();
        let harmless = pairings.filter(|p| p.doubtful.is_empty() && p.growth() <= 0 && p.keeps_degree());
        let Some(pairing) = harmless.min_by_key(Pairing::growth) else {
            return products::linear(&problem.facts, &signs, budget);
        };
        pairing.apply(problem, budget)?;
    }
}

fn deepen(facts: &[Fact], rounds: u32, budget: &Budget) -> Attempt {
    let (mut groups, mut point) = (independent_groups(facts), Point::default());
    for round in 0..rounds {
        let mut open = Vec::new();
        for group in groups {
            match attack(&group, round, budget) {
                Ok(()) => open.push(group),
                Err(Stop::Satisfied(part)) => point.extend(part),
                settled => return settled,
            }
        }
        if open.is_empty() {
            return Err(Stop::Satisfied(point));
        }
        groups = open;
    }
    Ok(())
}

/// Runs a method on a share of the budget. Its running out is no reason to stop.
fn within(units: u64, budget: &Budget, method: impl FnOnce(&Budget) -> Attempt) -> Attempt {
    match method(&budget.share(units)) {
        Err(Stop::Exhausted(Exhausted::Work | Exhausted::Size)) => Ok(budget.check()?),
        outcome => outcome,
    }
}

fn attack(facts: &[Fact], round: u32, budget: &Budget) -> Attempt {
    let (units, signs) = ((MILLISECOND / 2) << (2 * round), Signs::of(facts)?);
    within(units / 2, budget, |budget| point::search(facts, 0..4 << (2 * round), budget))?;
    for excess in 0..=round.min(2) {
        within(units, budget, |budget| products::multiply(facts, &signs, excess, budget))?;
    }
    for nonzero in facts.iter().filter(|fact| fact.sign == Sign::NonZero) {
        within(units, budget, |budget| split_disequality(facts, nonzero, round, budget))?;
    }
    Ok(())
}

fn split_disequality(facts: &[Fact], nonzero: &Fact, round: u32, budget: &Budget) -> Attempt {
    let positive = Fact::assume(Constraint { poly: nonzero.poly.clone(), sign: Sign::Positive });
    let other = Fact::assume(positive.negated());
    let case = |added: Fact| {
        let facts = facts.iter().filter(|fact| !fact.is(nonzero)).cloned().chain([added]).collect();
        let mut problem = Problem::new(facts);
        let outcome = simplify(&mut problem, Effort::Quick, budget)
            .and_then(|()| deepen(&problem.facts, round + 1, budget));
        extended(outcome, &problem)
    };
    let first = match case(positive.clone()) {
        Err(Stop::Refuted(proof)) if proof.rests_on(&positive) => proof,
        outcome => return outcome,
    };
    match case(sharpened(&other, nonzero)) {
        Err(Stop::Refuted(second)) => Err(Stop::Refuted(Proof::split([(positive, first), (other, second)]))),
        outcome => outcome,
    }
}
