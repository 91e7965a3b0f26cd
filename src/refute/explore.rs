//! Looks for a violation that takes many cycles, by following a few runs side by side.
//!
//! Each run is extended by cycles with hostile choices. Those that come nearest to a violation
//! are kept, and so are those whose states are most extreme, since the way may first lead away.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::cycles::{Node, Stepper};
use super::plan::Plan;
use super::problem::Problem;
use super::refine::refine;
use crate::kernel::Term;
use crate::math::float::vector::{dot, range};
use crate::semantics::reads::read_first;

/// For each sweep in turn: how many runs are kept, for how many cycles, and the longest evolution.
const SWEEPS: [(usize, u32, f64); 6] =
    [(3, 24, 20.0), (6, 24, 20.0), (3, 64, 1000.0), (12, 24, 3.0), (24, 32, 20.0), (48, 24, 1000.0)];
/// How often the choices of each of a run's successors are extreme.
const BOLDNESS: [f64; 4] = [1.0, 1.0, 0.5, 0.2];
/// A sweep is given up after so many violations in floats that were not accepted.
const MAX_OFFERS: u32 = 3;

/// Offers violating plans of at most so many cycles, until one is accepted.
pub fn explore<T>(
    problem: &Problem,
    seed: u64,
    most_cycles: u32,
    mut offer: impl FnMut(Plan) -> Option<T>,
) -> Option<T> {
    let mut stepper = Stepper::new(problem, seed);
    for (width, cycles, horizon) in SWEEPS.into_iter().take_while(|_| !problem.is_spent()) {
        stepper.horizon = horizon;
        let mut runs: Vec<Rc<Node>> =
            (0..8 * width).filter_map(|_| stepper.root(&[])).take(2 * width).collect();
        let variables = remembered(runs.first()?);
        let (mut seen, mut offers, mut best) = (FxHashSet::default(), 0, None::<Rc<Node>>);
        let mut is_new = |node: &Rc<Node>| {
            let cell = |real: &f64| (*real as f32).to_bits() >> 4;
            seen.insert(node.point(&variables).iter().map(cell).collect::<Vec<u32>>())
        };
        runs.retain(&mut is_new);
        let spent = problem.floats.budget.spent();
        for _ in (0..cycles.min(most_cycles)).take_while(|_| !problem.is_spent()) {
            let mut next: Vec<Rc<Node>> = runs.iter().flat_map(|run| successors(&mut stepper, run)).collect();
            next.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            if let Some(violation) = next.first().filter(|node| node.cost < 0.0) {
                let accepted = offer(violation.plan());
                offers += 1;
                if accepted.is_some() {
                    return accepted;
                }
            }
            // A longer run must be clearly better, since it is dearer to refine.
            let nearest = next.iter().find(|node| node.cost >= 0.0);
            let is_better = |node: &&Rc<Node>| best.as_ref().is_none_or(|best| node.cost < 0.8 * best.cost);
            best = nearest.filter(is_better).cloned().or(best);
            next.retain(&mut is_new);
            // A state at a switch looks like its neighbours, but may have a very different future.
            let (mut poised, others): (Vec<_>, Vec<_>) = next.into_iter().partition(|node| node.is_at_switch);
            poised = select(poised, width.div_ceil(3), &variables, &mut stepper.rng);
            runs = [poised, select(others, width, &variables, &mut stepper.rng)].concat();
            if runs.is_empty() || offers == MAX_OFFERS {
                break;
            }
        }
        let work = problem.floats.budget.spent() - spent;
        let refined = best.and_then(|best| refine(&mut stepper, best, most_cycles, work));
        if let Some(accepted) = refined.and_then(|violation| offer(violation.plan())) {
            return Some(accepted);
        }
    }
    None
}

/// The variables that carry something from one cycle to the next.
fn remembered(root: &Node) -> Vec<Term> {
    let entry = &root.root.entry;
    let ending = entry.rest.map_or(entry.post, |rest| rest.wlp(entry.post));
    let mut variables = Vec::from_iter(&read_first(entry.body) | &read_first(ending));
    variables.sort();
    variables
}

/// The run with the choices of its last cycle again, and with new ones.
fn successors(stepper: &mut Stepper, run: &Rc<Node>) -> Vec<Rc<Node>> {
    let mut found = Vec::from_iter(stepper.step(run, &run.choices, 1.0));
    for boldness in BOLDNESS {
        if found.first().is_some_and(|only| only.choices.is_empty()) {
            break;
        }
        found.extend(stepper.step(run, &[], boldness));
    }
    found
}

/// Of nodes in the order of their costs: the cheapest, and then in turn the furthest from those
/// already taken, and the furthest in a random direction.
fn select(nodes: Vec<Rc<Node>>, width: usize, variables: &[Term], rng: &mut Rng) -> Vec<Rc<Node>> {
    if nodes.len() <= width {
        return nodes;
    }
    let mut points: Vec<Vec<f64>> = nodes.iter().map(|node| node.point(variables)).collect();
    for axis in 0..points[0].len() {
        let (low, high) = range(points.iter().map(|point| point[axis]));
        let span = (high - low).max(1e-6 * high.abs()).max(f64::MIN_POSITIVE);
        points.iter_mut().for_each(|point| point[axis] = (point[axis] - low) / span);
    }
    let (mut apart, mut taken) = (vec![f64::INFINITY; nodes.len()], Vec::new());
    for turn in 0..width {
        let direction: Vec<f64> = points[0].iter().map(|_| rng.f64() - 0.5).collect();
        let merit = |index: usize| match turn % 3 {
            0 => -(index as f64),
            1 => apart[index],
            _ => dot(&direction, &points[index]),
        };
        let free = (0..nodes.len()).filter(|index| !taken.contains(index));
        let Some(next) = free.max_by(|&a, &b| merit(a).total_cmp(&merit(b))) else { break };
        for (least, point) in apart.iter_mut().zip(&points) {
            *least = least.min(point.iter().zip(&points[next]).map(|(a, b)| (a - b).powi(2)).sum());
        }
        taken.push(next);
    }
    taken.into_iter().map(|index| nodes[index].clone()).collect()
}
