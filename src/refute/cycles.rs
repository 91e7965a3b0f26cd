//! Runs of a claim's main loop, in floats, as chains of cycles that share their beginnings.

use std::rc::Rc;

use fastrand::Rng;

use super::hostile::Hostility;
use super::plan::{Plan, Slot};
use super::play::{Cost, Player};
use super::problem::Problem;
use super::run::Entry;
use crate::kernel::view::Comparison;
use crate::kernel::{Op, Term};
use crate::semantics::fit::comparisons;
use crate::semantics::value::State;

pub type Choices = Vec<(Slot, f64)>;

/// The choices up to the loop, and where they lead.
pub struct Root {
    pub plan: Plan,
    pub entry: Entry,
}

/// A run up to the end of some cycle.
pub struct Node {
    pub root: Rc<Root>,
    pub parent: Option<Rc<Node>>,
    pub depth: u32,
    /// Those of its last cycle and of the way from there to the postcondition.
    pub choices: Choices,
    /// How long the evolutions of that cycle took.
    pub durations: Choices,
    pub state: State,
    /// Whether that cycle ends just where a test changes.
    pub is_at_switch: bool,
    /// How near that cycle comes to breaking the postcondition.
    pub cost: Cost,
}

/// Plays one cycle at a time.
pub struct Stepper<'a> {
    pub problem: &'a Problem,
    pub rng: Rng,
    pub horizon: f64,
    switches: Vec<Comparison>,
}

impl<'a> Stepper<'a> {
    pub fn new(problem: &'a Problem, seed: u64) -> Self {
        let mut switches = Vec::new();
        problem.claim.walk(|part| {
            if let (Op::Test | Op::If, [condition, ..]) = part.view() {
                switches.extend(comparisons(*condition));
            }
            true
        });
        Stepper { problem, rng: Rng::with_seed(seed), horizon: 1.0, switches }
    }

    fn play<T>(&mut self, plan: &mut Plan, boldness: f64, play: impl FnOnce(Player) -> T) -> T {
        let mut player = Player::new(&self.problem.floats, plan);
        let (rng, horizon, switches) = (self.rng.fork(), self.horizon, &self.switches[..]);
        player.hostility = Some(Hostility { rng, horizon, switches, boldness });
        play(player)
    }

    /// A run that gets to the loop, with these choices and others.
    pub fn root(&mut self, choices: &[(Slot, f64)]) -> Option<Rc<Node>> {
        let (mut plan, problem) = (Plan::with(self.rng.u64(..), choices), self.problem);
        let (entry, choices) = self.play(&mut plan, 0.8, |player| problem.enter(player))?;
        choices.iter().for_each(|&(slot, value)| plan.set(slot, value));
        let (state, root) = (entry.state.clone(), Rc::new(Root { plan, entry }));
        Some(Rc::new(Node {
            root,
            parent: None,
            depth: 0,
            choices,
            durations: vec![],
            state,
            is_at_switch: false,
            cost: Cost::MAX,
        }))
    }

    /// The run with one more cycle, which has these choices and hostile others.
    pub fn step(&mut self, parent: &Rc<Node>, choices: &[(Slot, f64)], boldness: f64) -> Option<Rc<Node>> {
        let (root, depth) = (parent.root.clone(), parent.depth + 1);
        let moved: Choices = choices.iter().map(|&(slot, value)| (slot.moved_to(depth), value)).collect();
        let mut plan = Plan::with(self.rng.u64(..), &moved);
        self.play(&mut plan, boldness, |mut player| {
            let (state, cost) = player.last_cycle(&root.entry, depth, &parent.state)?;
            let Player { used: choices, durations, is_at_switch, .. } = player;
            Some(Rc::new(Node {
                root,
                parent: Some(parent.clone()),
                depth,
                choices,
                durations,
                state,
                is_at_switch,
                cost,
            }))
        })
    }
}

impl Node {
    /// The nodes from the root to this one.
    pub fn chain(self: &Rc<Node>) -> Vec<Rc<Node>> {
        let mut chain: Vec<_> =
            std::iter::successors(Some(self.clone()), |node| node.parent.clone()).collect();
        chain.reverse();
        chain
    }

    pub fn plan(self: &Rc<Node>) -> Plan {
        let mut plan = self.root.plan.clone();
        self.chain().iter().flat_map(|node| &node.choices).for_each(|&(slot, value)| plan.set(slot, value));
        plan.set(self.root.entry.count, self.depth.into());
        plan
    }

    /// The values of these variables, as a point.
    pub fn point(&self, variables: &[Term]) -> Vec<f64> {
        let values =
            variables.iter().map(|&variable| crate::semantics::value::value_in(&self.state, variable));
        let reals = values.flat_map(|value| {
            let indices = crate::semantics::value::indices(value.sort()).take(8);
            indices.map(move |index| value.entry(index).approximate())
        });
        reals.collect()
    }
}
