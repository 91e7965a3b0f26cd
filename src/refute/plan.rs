//! The choices that make up a candidate: starting values, picks, branches, counts and durations.

use std::hash::{BuildHasher, Hash};

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::kernel::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Number,
    /// How long to evolve, unless the domain ends sooner.
    Duration,
    /// The most iterations of a loop.
    Count,
    /// The branch to try first, modulo their number.
    Branch,
}

/// One choice, named so that it keeps its meaning when others change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub kind: Kind,
    /// The iteration of an outermost loop that it is made in, from 1; or else 0.
    pub cycle: u32,
    place: u64,
}

impl Slot {
    pub fn new(kind: Kind, place: impl Hash) -> Slot {
        Slot { kind, cycle: 0, place: FxBuildHasher.hash_one(place) }
    }

    /// The same choice in another cycle, if it is made in one.
    pub fn moved_to(self, cycle: u32) -> Slot {
        Slot { cycle: if self.cycle == 0 { 0 } else { cycle }, ..self }
    }

    /// The starting value of a variable's real of this position.
    pub fn start(variable: Term, position: usize) -> Slot {
        Slot::new(Kind::Number, (variable, position))
    }
}

/// Choices are drawn when they are first needed. Early attempts draw the simplest.
#[derive(Clone)]
pub struct Plan {
    pub attempt: u64,
    rng: Rng,
    /// How numbers are spread.
    style: u8,
    /// Whether each iteration of a loop chooses as the first did.
    pub repeats: bool,
    choices: IndexMap<Slot, f64, FxBuildHasher>,
}

/// The numbers and the duration of each of the first attempts.
const OPENINGS: [(f64, f64); 3] = [(0.0, 2.0), (1.0, 10.0), (-1.0, 1.0)];

impl Plan {
    pub const OPENINGS: u64 = OPENINGS.len() as u64;

    pub fn new(attempt: u64) -> Plan {
        let mut rng = Rng::with_seed(attempt);
        let style = rng.u8(..if attempt < 12 { 2 } else { 6 });
        Plan {
            attempt,
            style,
            repeats: attempt >= Plan::OPENINGS && rng.u8(..3) == 0,
            rng,
            choices: IndexMap::default(),
        }
    }

    /// A plan that has these choices, and draws the others from the seed.
    pub fn with(seed: u64, choices: &[(Slot, f64)]) -> Plan {
        let mut rng = Rng::with_seed(seed);
        let mut plan = Plan { style: rng.u8(..5), rng, repeats: false, ..Plan::new(4 + 2 * (seed % 2)) };
        choices.iter().for_each(|&(slot, value)| plan.set(slot, value));
        plan
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.choices.contains_key(&slot)
    }

    /// The plan with these cycles left out.
    pub fn without(&self, cycles: std::ops::Range<u32>) -> Plan {
        let count = cycles.end - cycles.start;
        let kept = self.choices.iter().filter(|(slot, _)| !cycles.contains(&slot.cycle));
        let moved = kept.map(|(&slot, &value)| match slot.kind {
            Kind::Count if slot.cycle == 0 && value >= f64::from(cycles.end - 1) => {
                (slot, value - f64::from(count))
            }
            _ if slot.cycle >= cycles.end => (slot.moved_to(slot.cycle - count), value),
            _ => (slot, value),
        });
        Plan { choices: moved.collect(), rng: self.rng.clone(), ..*self }
    }

    /// A cycle with no choice of its own takes the one that was made for all.
    pub fn get(&mut self, slot: Slot) -> f64 {
        if let Some(&value) = self.choices.get(&slot) {
            return value;
        }
        let repeated = self.choices.get(&Slot { cycle: 0, ..slot }).copied();
        let value = repeated.unwrap_or_else(|| self.draw(slot.kind));
        self.set(slot, value);
        value
    }

    pub fn set(&mut self, slot: Slot, value: f64) {
        self.choices.insert(slot, if slot.kind == Kind::Number { value } else { value.max(0.0) });
    }

    pub fn draw(&mut self, kind: Kind) -> f64 {
        let (opening, rng) = (OPENINGS.get(self.attempt as usize), &mut self.rng);
        let mut one_of = |options: &[f64]| options[rng.usize(..options.len())];
        match (kind, opening) {
            (Kind::Number, Some(&(number, _))) => number,
            (Kind::Duration, Some(&(_, duration))) => duration,
            (Kind::Count, Some(_)) => 4.0,
            (Kind::Branch, _) => one_of(&[0.0, 1.0]) + 2.0 * f64::from(rng.u8(..30)),
            (Kind::Count, _) if self.attempt % 16 == 15 => one_of(&[40.0, 120.0, 1200.0]),
            (Kind::Count, _) => one_of(&[0.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 6.0, 12.0]),
            (Kind::Duration, _) => {
                one_of(&[0.0, 0.1, 0.5, 1.0, 1.0, 1.0, 2.0, 3.0, 5.0, 10.0, 10.0, 30.0, 200.0])
            }
            (Kind::Number, _) => match self.style {
                0 => one_of(&[0.0, 1.0, 1.0, -1.0, 2.0]),
                1 => f64::from(rng.i8(-3..=5)),
                2 => f64::from(rng.i8(-100..=100)) / 50.0,
                3 => f64::from(rng.i8(-100..=100)) / 10.0,
                4 => one_of(&[1.0, 2.0, 5.0]) * one_of(&[0.1, 1.0, 1.0, 10.0]),
                _ => one_of(&[1.0, -1.0]) * one_of(&[1.0, 2.0, 5.0]) * 10f64.powi(rng.i32(-3..=4)),
            },
        }
    }
}
