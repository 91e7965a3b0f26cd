//! Improves a run that nearly breaks the postcondition, one choice at a time.
//!
//! The best value of a choice is often just short of a switch, where the cost jumps. So steps are
//! doubled and halved, and no slope is relied on.

use std::rc::Rc;

use super::cycles::{Choices, Node, Stepper};
use super::plan::Kind;

/// The first steps to try, as shares of a choice's size.
const FIRST_STEPS: [f64; 2] = [0.25, 0.02];
const SMALLEST_STEP: f64 = 1e-4;
/// A cycle is put in before each of so many last ones.
const INSERTIONS: usize = 4;

struct Refiner<'a, 'b> {
    stepper: &'a mut Stepper<'b>,
    best: Rc<Node>,
    /// What the budget will have spent when the work is done.
    limit: u64,
}

/// A run of at most so many cycles that breaks the postcondition, if this much work leads to one.
pub fn refine(stepper: &mut Stepper, best: Rc<Node>, most_cycles: u32, work: u64) -> Option<Rc<Node>> {
    let limit = stepper.problem.floats.budget.spent().saturating_add(work);
    let mut refiner = Refiner { stepper, best, limit };
    while !refiner.is_done() {
        let before = refiner.best.cost;
        for back in 0..=refiner.best.depth as usize {
            refiner.improve_cycle(back);
            if back <= INSERTIONS && refiner.best.depth < most_cycles {
                refiner.insert_cycle(back);
            }
        }
        if refiner.best.cost >= 0.99 * before {
            break;
        }
    }
    Some(refiner.best).filter(|best| best.cost < 0.0)
}

impl Refiner<'_, '_> {
    fn is_done(&self) -> bool {
        let problem = self.stepper.problem;
        self.best.cost < -1e-5 || problem.floats.budget.spent() > self.limit || problem.is_spent()
    }

    /// Plays a cycle after `parent`, or a start if there is none, and then the later cycles as before.
    /// Gives the first node and the cheapest.
    fn replay(
        &mut self,
        parent: Option<&Rc<Node>>,
        choices: &Choices,
        later: &[Rc<Node>],
    ) -> Option<[Rc<Node>; 2]> {
        let first = match parent {
            _ if self.is_done() => return None,
            Some(parent) => self.stepper.step(parent, choices, 0.8)?,
            None => self.stepper.root(choices)?,
        };
        let (mut last, mut cheapest) = (first.clone(), first.clone());
        for old in later {
            let Some(next) = self.stepper.step(&last, &old.choices, 1.0) else { break };
            cheapest = if next.cost < cheapest.cost { next.clone() } else { cheapest };
            last = next;
        }
        Some([first, cheapest])
    }

    fn keep(&mut self, node: &Rc<Node>) {
        if node.cost < self.best.cost {
            self.best = node.clone();
        }
    }

    /// Changes the cycle that so many others follow.
    fn improve_cycle(&mut self, back: usize) {
        let chain = self.best.chain();
        let Some(at) = chain.len().checked_sub(back + 1) else { return };
        let (mut found, later) = ([chain[at].clone(), self.best.clone()], &chain[at + 1..]);
        for _ in 0..2 {
            let other = self.replay(chain[at].parent.as_ref(), &Choices::new(), later);
            found = other.filter(|other| other[1].cost < found[1].cost).unwrap_or(found);
        }
        self.tune(found, later);
    }

    /// Tries one more cycle, with so many others after it. It may only make room, so it is tuned in any case.
    fn insert_cycle(&mut self, back: usize) {
        let chain = self.best.chain();
        let Some(at) = chain.len().checked_sub(back + 1) else { return };
        let (parent, later) = (&chain[at], &chain[at + 1..]);
        let model = later.first().unwrap_or(parent);
        let brief = model.durations.iter().map(|&(slot, time)| (slot, time / 50.0));
        let choices: Choices = model.choices.iter().copied().chain(brief).collect();
        if let Some(found) = self.replay(Some(parent), &choices, later) {
            self.tune(found, later);
        }
    }

    /// Searches along each number of the first node's cycle.
    fn tune(&mut self, [mut first, mut cheapest]: [Rc<Node>; 2], later: &[Rc<Node>]) {
        for position in 0..first.choices.len() {
            let Some(&(slot, planned)) = first.choices.get(position) else { break };
            let taken = first.durations.iter().find(|duration| duration.0 == slot);
            let mut value = taken.map_or(planned, |duration| duration.1);
            let size = later.iter().flat_map(|node| node.durations.iter().filter(|_| taken.is_some()));
            let size = size.fold(value.abs(), |size, duration| size.max(duration.1));
            let size = if size == 0.0 { 1.0 } else { size };
            let mut gains = |this: &mut Self, step: f64| {
                let choices = first.choices.iter().copied().chain([(slot, value + step)]).collect();
                let tried = this.replay(first.parent.clone().as_ref(), &choices, later);
                let better = tried.filter(|tried| tried[1].cost < cheapest.cost - 1e-6 * cheapest.cost.abs());
                better.map(|better| ([first, cheapest], value) = (better, value + step)).is_some()
            };
            let steps = FIRST_STEPS.into_iter().flat_map(|share| [share * size, -share * size]);
            let mut steps = steps.filter(|_| matches!(slot.kind, Kind::Number | Kind::Duration));
            let Some(mut step) = steps.find(|&step| gains(self, step)) else { continue };
            while gains(self, step) {
                step *= 2.0;
            }
            while step.abs() > SMALLEST_STEP * size {
                step /= 2.0;
                gains(self, step);
            }
        }
        self.keep(&cheapest);
    }
}
