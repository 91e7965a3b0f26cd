//! Local search over a plan: Powell's method on its numbers, and single changes of the rest.

use indexmap::IndexSet;

use super::plan::{Kind, Plan, Slot};
use super::play::{BLOCKED, Cost};
use super::problem::Problem;
use crate::math::algebra::to_digits;

/// A violation by this relative margin needs no improving.
const GOOD_ENOUGH: Cost = -1e-3;
/// The most choices that one sweep changes.
const MAX_SLOTS: usize = 24;
/// The most choices that are rounded, and the most shorter runs that are tried.
const MAX_TIDIED: usize = 72;
const MAX_SHORTENINGS: u32 = 80;

const MAX_COUNT: f64 = 20_000.0;

type Direction = Vec<(Slot, f64)>;

/// A plan with its cost in floats, and the choices that it used.
pub struct Candidate<'a> {
    problem: &'a Problem,
    pub plan: Plan,
    pub cost: Cost,
    pub used: Vec<(Slot, f64)>,
    /// How many more plays it may spend on improving.
    plays: u32,
}

impl<'a> Candidate<'a> {
    pub fn new(problem: &'a Problem, plan: Plan) -> Candidate<'a> {
        let mut candidate = Candidate { problem, plan, cost: Cost::NAN, used: Vec::new(), plays: 1 };
        candidate.try_changes(&[], |_| true);
        candidate
    }

    fn is_done(&self) -> bool {
        self.plays == 0 || self.cost < GOOD_ENOUGH || self.problem.is_spent()
    }

    /// The cost with these choices changed. They stay changed if it passes the test.
    fn try_changes(&mut self, changes: &[(Slot, f64)], keep: impl FnOnce(Cost) -> bool) -> Cost {
        self.plays = self.plays.saturating_sub(1);
        let mut before: Direction =
            changes.iter().map(|change| (change.0, self.plan.get(change.0))).collect();
        changes.iter().for_each(|&(slot, value)| self.plan.set(slot, value));
        let (cost, used) = self.problem.guess(&mut self.plan);
        if keep(cost) {
            (self.cost, self.used) = (cost, used);
            before = if self.plan.repeats { Vec::new() } else { self.used.clone() };
        }
        before.into_iter().for_each(|(slot, value)| self.plan.set(slot, value));
        cost
    }

    /// The distinct slots in use. Of too many, the first and the last matter most.
    fn slots(&self, most: usize) -> Vec<Slot> {
        let distinct: IndexSet<Slot> = self.used.iter().map(|choice| choice.0).collect();
        let mut slots: Vec<Slot> = distinct.into_iter().collect();
        if slots.len() > most {
            slots.drain(most * 2 / 3..slots.len() - most / 3);
        }
        slots
    }

    pub fn improve(&mut self, plays: u32) {
        self.plays = plays;
        let mut learnt: Vec<Direction> = Vec::new();
        while !self.is_done() {
            let (before, slots) = (self.cost, self.slots(MAX_SLOTS));
            let origin: Direction = slots.iter().map(|&slot| (slot, self.plan.get(slot))).collect();
            for &(slot, value) in &origin {
                if matches!(slot.kind, Kind::Number | Kind::Duration) {
                    self.search_along(&[(slot, value.abs().max(1.0) / 2.0)]);
                } else if !self.is_done() {
                    let cost = self.cost;
                    let next = if slot.kind == Kind::Count {
                        (2.0 * value + 1.0).min(MAX_COUNT)
                    } else {
                        value + 1.0
                    };
                    self.try_changes(&[(slot, next)], |new| new < cost);
                }
            }
            learnt.iter().for_each(|direction| self.search_along(direction));
            let numbers =
                origin.into_iter().filter(|choice| matches!(choice.0.kind, Kind::Number | Kind::Duration));
            let moved: Direction = numbers.map(|(slot, value)| (slot, self.plan.get(slot) - value)).collect();
            self.search_along(&moved);
            learnt.push(moved);
            learnt.drain(..learnt.len().saturating_sub(slots.len().min(3)));
            if self.cost >= before - 1e-4 * (before.abs() % BLOCKED) || self.cost.is_nan() {
                break;
            }
        }
    }

    /// Brackets a minimum along the direction, and closes in on it by parabolas.
    fn search_along(&mut self, direction: &[(Slot, f64)]) {
        if self.is_done() || direction.iter().all(|part| part.1 == 0.0) {
            return;
        }
        let origin: Vec<f64> = direction.iter().map(|part| self.plan.get(part.0)).collect();
        let mut middle = (0.0, self.cost);
        let probe = |this: &mut Self, step: f64| {
            let changes: Direction =
                direction.iter().zip(&origin).map(|(part, from)| (part.0, from + step * part.1)).collect();
            let cost = this.cost;
            (step, this.try_changes(&changes, |new| new < cost))
        };
        let (mut near, mut far) = (probe(self, -1.0), probe(self, 1.0));
        if near.1 < far.1 {
            (near, far) = (far, near);
        }
        while far.1 < middle.1 && far.0.abs() < 1e12 && !self.is_done() {
            (near, middle, far) = (middle, far, probe(self, far.0 * 4.0));
        }
        for _ in 0..5 {
            if self.is_done() || (near.1 == middle.1 && far.1 == middle.1) {
                break;
            }
            let inner = probe(self, between(near, middle, far));
            if (inner.0 - middle.0) * (far.0 - middle.0) < 0.0 {
                (near, far) = (far, near);
            }
            if inner.1 < middle.1 { (near, middle) = (middle, inner) } else { far = inner }
        }
    }

    /// The plan with as many cycles left out as can be while the claim stays false in floats.
    pub fn shortened(self) -> Plan {
        let (problem, margin) = (self.problem, (self.cost / 4.0).max(GOOD_ENOUGH));
        let (mut plan, mut plays) = (self.plan.clone(), 0..MAX_SHORTENINGS);
        plan.repeats = false;
        let (mut cycles, ..0.0) = problem.measure(&mut plan) else { return self.plan };
        let mut length = cycles / 2;
        while length > 0 {
            let mut start = 1;
            while start + length <= cycles + 1 && plays.next().is_some() && !problem.is_spent() {
                let mut shorter = plan.without(start..start + length);
                match problem.measure(&mut shorter) {
                    (fewer, cost) if fewer < cycles && cost <= margin => (plan, cycles) = (shorter, fewer),
                    _ => start += length,
                }
            }
            length /= 2;
        }
        let is_outermost = |slot: &Slot| slot.kind == Kind::Count && slot.cycle == 0;
        for slot in self.used.iter().map(|choice| choice.0).filter(is_outermost) {
            let count = plan.get(slot).min(cycles.into());
            plan.set(slot, count);
        }
        plan
    }

    /// Makes each choice as round as it can be while the claim stays false in floats.
    pub fn tidy(&mut self) {
        for slot in self.slots(MAX_TIDIED) {
            let (value, margin) = (self.plan.get(slot), (self.cost / 4.0).max(GOOD_ENOUGH));
            let rounder = [0.0, value.signum(), to_digits(value.round(), 1), value.round()];
            let rounder = rounder.into_iter().chain([1, 2, 3, 5].map(|digits| to_digits(value, digits)));
            let is_simpler =
                |round: &f64| slot.kind != Kind::Branch && (slot.kind != Kind::Count || *round < value);
            for round in rounder.take_while(|&round| round != value).filter(is_simpler) {
                if self.try_changes(&[(slot, round)], |cost| cost <= margin) <= margin {
                    break;
                }
            }
        }
    }

    /// The plan with every choice in use to so many digits. Rounding errors near 0 become 0.
    pub fn rounded(&self, digits: usize) -> Plan {
        let mut plan = self.plan.clone();
        for &(slot, _) in &self.used {
            let value = plan.get(slot);
            plan.set(
                slot,
                if value.abs() < 0.01f64.powi(digits as i32) { 0.0 } else { to_digits(value, digits) },
            );
        }
        plan
    }
}

/// The lowest point of the parabola through three, or else a point in the wider gap.
fn between(near: (f64, Cost), middle: (f64, Cost), far: (f64, Cost)) -> f64 {
    let (a, b) = (near.0 - middle.0, far.0 - middle.0);
    let (p, q) = (a * (far.1 - middle.1), b * (near.1 - middle.1));
    let step = (a * p - b * q) / (2.0 * (p - q));
    let is_inside = step > a.min(b) && step < a.max(b) && step != 0.0;
    middle.0 + if is_inside { step } else { 0.38 * if a.abs() > b.abs() { a } else { b } }
}
