//! Replays refutations of polynomial constraints, in exact arithmetic.
//!
//! Suppose that some point meets all the given constraints. Every step keeps this true: the point
//! meets all constraints of some open case. So if no case stays open, there is no such point.

pub mod bernstein;
mod sum;
#[cfg(test)]
pub(crate) mod tests;

use std::fmt;

use crate::kernel::{Budget, Constraint, Deduction, Exhausted, Refutation};

/// Why a refutation is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    NoSuchConstraint(usize),
    WeightNotPositive,
    WrongSign,
    NotAnIdentity,
    NotABound(usize),
    Unbounded,
    NotEnclosed,
    OpenCase,
    SurplusStep,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Flaw {
    fn from(cause: Exhausted) -> Flaw {
        Flaw::Exhausted(cause)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flaw::NoSuchConstraint(index) => write!(f, "there is no constraint {index} in this case"),
            Flaw::WeightNotPositive => f.write_str("the weight of a square is not positive"),
            Flaw::WrongSign => f.write_str("the claimed sign does not follow from the signs in the sum"),
            Flaw::NotAnIdentity => f.write_str("the sum does not expand to the claimed polynomial"),
            Flaw::NotABound(index) => write!(f, "constraint {index} is not a bound on one atom"),
            Flaw::Unbounded => f.write_str("the box leaves an atom without any bound"),
            Flaw::NotEnclosed => f.write_str("the Bernstein coefficients do not rule out the constraint"),
            Flaw::OpenCase => f.write_str("a case ends without a contradiction"),
            Flaw::SurplusStep => f.write_str("a step follows the last contradiction"),
            Flaw::Exhausted(cause) => cause.fmt(f),
        }
    }
}

/// Succeeds only if no real values of the atoms meet all the constraints.
pub fn refute(constraints: Vec<Constraint>, refutation: &Refutation, budget: &Budget) -> Result<(), Flaw> {
    let mut case = Case { constraints, budget };
    // The second cases of splits, each with the number of constraints that it inherits.
    let mut waiting: Vec<(usize, &Constraint)> = Vec::new();
    let mut steps = refutation.0.iter();
    while let Some(step) = steps.next() {
        budget.spend(1)?;
        match step {
            // A point meets a constraint or its negation.
            Deduction::Split(assumption) => {
                waiting.push((case.constraints.len(), assumption));
                case.append(assumption)?;
                continue;
            }
            Deduction::Derive { claim, scale, sum } => {
                sum::derive(&case, claim, scale, sum)?;
                if !claim.is_absurd() {
                    case.append(claim)?;
                    continue;
                }
            }
            Deduction::Enclose { refuted, bounds } => bernstein::enclose(&case, *refuted, bounds)?,
        }
        let Some((inherited, assumption)) = waiting.pop() else {
            return steps.next().map_or(Ok(()), |_| Err(Flaw::SurplusStep));
        };
        // Soundness rests on this: nothing from the first case survives into the second.
        case.constraints.truncate(inherited);
        case.append(&assumption.negated())?;
    }
    Err(Flaw::OpenCase)
}

/// What is known in the case at hand.
struct Case<'a> {
    constraints: Vec<Constraint>,
    budget: &'a Budget,
}

impl Case<'_> {
    fn get(&self, index: usize) -> Result<&Constraint, Flaw> {
        let constraint = self.constraints.get(index).ok_or(Flaw::NoSuchConstraint(index))?;
        self.budget.spend(1 + constraint.poly.terms().len() as u64)?;
        Ok(constraint)
    }

    fn append(&mut self, constraint: &Constraint) -> Result<(), Flaw> {
        self.budget.spend(constraint.poly.terms().len() as u64)?;
        self.constraints.push(constraint.clone());
        Ok(())
    }
}

/// The work of one operation on fractions of this many bits.
fn cost(bits: usize) -> u64 {
    let words = 1 + bits as u64 / 128;
    words + words * words / 16
}
