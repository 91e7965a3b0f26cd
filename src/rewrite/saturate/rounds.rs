//! What happens between the rounds of a saturation: arithmetic, constants, guards, and the decision to go on.

use super::arithmetic::{complete, normal_of, settle};
use super::equations::Reach;
use super::graph::{Fallible, Graph, Why, add, are_united, best, unite};
use super::{Limits, Oracle, instances};
use crate::kernel::{Op, Primitive, Symbol, Term};
use crate::rewrite::language::is_constant;

/// The pairs of equations that are completed in a round, times the number of the round.
const PAIRS_PER_ROUND: usize = 12;

pub fn has_met(graph: &Graph, target: (Term, Term)) -> bool {
    are_united(graph, target.0, target.1) || graph.analysis.contradiction.is_some()
}

pub fn is_over(graph: &Graph, target: (Term, Term), limits: Limits) -> bool {
    let ledger = &graph.analysis.ledger;
    has_met(graph, target) || ledger.stopped.is_some() || ledger.round >= limits.rounds
}

/// egg's hook. Says whether the runner has to pause: at the end, to ask the context, or for more rules.
pub fn between_rounds(
    graph: &mut Graph,
    target: (Term, Term),
    folds: [Option<Symbol>; 2],
    limits: Limits,
    furthest: Reach,
) -> Fallible<bool> {
    let round = graph.analysis.ledger.round;
    graph.analysis.workspace.budget.spend(100 + graph.total_size() as u64)?;
    // The cheapest first, since each may be the last.
    let stages: [&dyn Fn(&mut Graph) -> Fallible; 3] =
        [&settle, &|graph| complete(graph, PAIRS_PER_ROUND * round), &|graph| {
            fold(graph, folds).and_then(|()| instances::retry(graph)).and_then(|()| settle(graph))
        }];
    for stage in stages {
        if is_over(graph, target, limits) {
            return Ok(true);
        }
        stage(graph)?;
    }
    let due = Reach::SCHEDULE.into_iter().rfind(|&(reach, start)| start <= round && reach <= furthest);
    let due = due.map_or(Reach::Forwards, |(reach, _)| reach);
    if due > graph.analysis.ledger.reach {
        graph.analysis.ledger.reach = due;
        return Ok(true);
    }
    if is_over(graph, target, limits) || question(graph, limits).is_some() {
        return Ok(true);
    }
    let ledger = &mut graph.analysis.ledger;
    ledger.round += 1;
    if ledger.reach < Reach::Loose {
        ledger.endless.clear();
    }
    graph.analysis.algebra.iter_mut().for_each(|algebra| algebra.depth += 1);
    Ok(false)
}

/// Decides comparisons whose sides differ by a constant, and evaluates functions of constants.
pub fn fold(graph: &mut Graph, [fold, compare]: [Option<Symbol>; 2]) -> Fallible {
    for index in 0..graph.analysis.foldable.len() {
        let term = graph.analysis.foldable[index];
        if is_constant(best(graph, term)) {
            continue;
        }
        let (constant, primitive, rule) = match term.as_comparison() {
            Some(sides) => {
                let (left, right) = (add(graph, sides.left)?, add(graph, sides.right)?);
                let normals = normal_of(graph, left)?.zip(normal_of(graph, right)?);
                let shifted = match normals.and_then(|(left, right)| (&left - &right).as_constant()) {
                    Some(gap) if !gap.is_zero() => sides.right + Term::num(&gap),
                    Some(_) => sides.right,
                    None => continue,
                };
                (shifted.binary(sides.relation, sides.right), Primitive::Compare, compare)
            }
            None if term.args().iter().all(|&arg| best(graph, arg).as_num().is_some()) => {
                (term.map_args(|arg| best(graph, arg)), Primitive::Fold, fold)
            }
            None => continue,
        };
        if let Some((value, rule)) = primitive.compute(&[constant], &mut graph.analysis.workspace).zip(rule) {
            unite(graph, constant, value, Why::Rule(rule, Vec::new()))?;
        }
    }
    Ok(())
}

/// The next guard to ask the context about. Rules go before facts, and an instance with a failed guard is passed over.
fn question(graph: &Graph, limits: Limits) -> Option<Term> {
    let ledger = &graph.analysis.ledger;
    let next_of = |instance: &instances::Instance| {
        let truth = |guard: Term| match best(graph, guard).op() {
            Op::True if !instance.is_of_fact() => Some(true),
            Op::False => Some(false),
            _ => ledger.answers.get(&guard).copied(),
        };
        let mut guards = instance.guards.iter().copied();
        guards
            .clone()
            .all(|guard| truth(guard) != Some(false))
            .then(|| guards.find(|&guard| truth(guard).is_none()))?
    };
    let of = |facts: bool| ledger.waiting.iter().filter(move |instance| instance.is_of_fact() == facts);
    let facts = of(true).filter(|_| ledger.answers.len() < limits.questions / 2);
    (ledger.answers.len() < limits.questions).then(|| of(false).chain(facts).find_map(next_of))?
}

/// Puts the open guards to the context. Says whether it proved any.
pub fn ask(graph: &mut Graph, limits: Limits, oracle: Oracle) -> bool {
    let mut has_news = false;
    while let Some(guard) = question(graph, limits) {
        let holds = oracle(guard);
        graph.analysis.ledger.answers.insert(guard, holds);
        has_news |= holds;
    }
    has_news
}
