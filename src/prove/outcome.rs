//! What comes of trying to prove a lemma.

use std::fmt;
use std::time::Duration;

use crate::kernel::{Budget, Cancel, Certificate, Goal, Term, Theorem};
use crate::prove::outline::StepFate;
use crate::refute::Counterexample;
use crate::rewrite::Statistics;
use crate::syntax::{Diagnostic, Place};

#[derive(Clone, Debug)]
pub struct Options {
    /// For each lemma, checking included.
    pub timeout: Duration,
    /// Whether to follow `@invariant`, `inv` and `by`.
    pub use_hints: bool,
    /// Whether to try what an archive's `Tactic` blocks suggest, if hints are followed.
    pub use_scripts: bool,
    /// Whether to believe a z3 on the PATH about the arithmetic that is left over.
    pub use_z3: bool,
    /// Whether to fill [`Outcome::statistics`].
    pub profile_rules: bool,
    /// Whether to spend as much on looking for vacuity as on the proof.
    pub seek_warnings: bool,
    /// Ends the time at once.
    pub cancel: Cancel,
}

impl Options {
    /// What one lemma may take, from now on.
    pub fn budget(&self) -> Budget {
        Budget::for_time(self.timeout).until(&self.cancel)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(10),
            use_hints: true,
            use_scripts: true,
            use_z3: false,
            profile_rules: false,
            seek_warnings: false,
            cancel: Cancel::default(),
        }
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub judgement: Judgement,
    /// The invariants that search found and the proof uses.
    pub invariants: Vec<FoundInvariant>,
    /// Hints that were passed over, contradictory assumptions, rules that ran away.
    pub warnings: Vec<Diagnostic>,
    /// For a refuted `has flow`, which of its three conditions fail.
    pub broken_flow: Option<String>,
    pub statistics: Statistics,
    pub steps: Vec<StepFate>,
    /// The lemmas in `using` that the proof did without.
    pub unneeded: Vec<Place>,
}

#[derive(Debug)]
pub enum Judgement {
    Valid(Certified),
    Refuted(Box<Counterexample>),
    Unknown(Box<Unknown>),
}

/// A certificate, and the theorem that the checker made of it.
#[derive(Debug)]
pub struct Certified {
    pub theorem: Theorem,
    pub certificate: Certificate,
}

#[derive(Debug, Default)]
pub struct Unknown {
    /// Why search stopped, and what it tried.
    pub reason: String,
    pub open: Vec<OpenGoal>,
    /// A violation that was seen only in floats.
    pub likely_false: Option<Counterexample>,
}

#[derive(Debug)]
pub struct OpenGoal {
    pub condition: Condition,
    /// A state in which the goal fails, as variables and their values. The claim may still be true.
    pub fails_at: Option<Vec<(Term, String)>>,
}

/// Invariants of one loop or differential equation, as a hint would give them: a single formula
/// for a loop, a chain of cuts for an equation.
#[derive(Clone, Debug)]
pub struct FoundInvariant {
    pub program: Term,
    pub place: Option<Place>,
    pub formulas: Vec<Term>,
}

/// A goal that a proof comes down to.
#[derive(Clone, Debug)]
pub struct Condition {
    /// How the proof gets here, from the outside in.
    pub origin: Vec<Origin>,
    pub goal: Goal,
}

#[derive(Clone, Debug)]
pub struct Origin {
    pub obligation: Obligation,
    pub place: Option<Place>,
}

/// One turn on the way from a statement to a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obligation {
    LoopEntry,
    LoopStep,
    LoopExit,
    /// An alternative of a choice or an `if`, counted from 1.
    Branch(usize),
    /// A differential cut, counted from 1.
    Cut(usize),
    /// An invariant of an evolution holds at its start.
    Initially,
    /// An invariant's derivative has the right sign.
    Derivative,
    /// The guard and the cuts give the postcondition.
    Weakening,
    /// The postcondition holds along the solution.
    Solution,
    Ghost,
    Differentiability,
    FlowStart,
    FlowDerivative,
    FlowUniqueness,
    /// What a lemma about a program asks for.
    Precondition,
    /// A step of an outline: its keyword, and its number among the steps that have that one.
    Step(&'static str, usize),
}

impl Condition {
    /// A stable name, such as `loop-step/branch-2/cut-1/derivative`. Several conditions may share one.
    pub fn label(&self) -> String {
        let parts: Vec<String> = self.origin.iter().map(|origin| origin.obligation.to_string()).collect();
        if parts.is_empty() { "claim".to_owned() } else { parts.join("/") }
    }

    /// The step that it comes from, or else the innermost part of the source.
    pub fn place(&self) -> Option<&Place> {
        self.step().or_else(|| self.origin.iter().rev().find_map(|origin| origin.place.as_ref()))
    }

    /// The innermost step of an outline that it comes from.
    pub fn step(&self) -> Option<&Place> {
        let step = self.origin.iter().rfind(|origin| matches!(origin.obligation, Obligation::Step(..)));
        step?.place.as_ref()
    }

    /// What it means that this condition is open.
    pub fn diagnosis(&self) -> &'static str {
        let has = |wanted: Obligation| self.origin.iter().any(|origin| origin.obligation == wanted);
        let in_branch = self.origin.iter().any(|origin| matches!(origin.obligation, Obligation::Branch(_)));
        let meanings = self.origin.iter().rev().find_map(|origin| match origin.obligation {
            Obligation::LoopEntry => Some("the loop's invariant could not be shown to hold initially"),
            Obligation::LoopStep if in_branch => {
                Some("this branch could not be shown to keep the loop's invariant")
            }
            Obligation::LoopStep => Some("the loop's body could not be shown to keep its invariant"),
            Obligation::LoopExit => Some("the loop's invariant could not be shown to give the postcondition"),
            Obligation::Initially => {
                Some("this invariant of the evolution could not be shown to hold initially")
            }
            Obligation::Derivative => Some("the sign of this invariant's derivative could not be shown"),
            Obligation::Weakening => {
                Some("the guard and the invariants could not be shown to give the postcondition")
            }
            Obligation::Solution if has(Obligation::LoopStep) => None,
            Obligation::Solution => Some("the postcondition could not be shown along the solution"),
            Obligation::Ghost => Some("the ghost's invariant could not be shown equivalent to the invariant"),
            Obligation::Differentiability => Some("a term could not be shown to be differentiable here"),
            Obligation::FlowStart => Some("the flow could not be shown to have the right initial value"),
            Obligation::FlowDerivative => Some("the flow's derivative could not be shown to be the field"),
            Obligation::FlowUniqueness => {
                Some("uniqueness could not be shown: the field may not be smooth along the flow")
            }
            Obligation::Precondition => Some("this lemma's precondition could not be shown"),
            Obligation::Step(..) => Some("this step could not be shown"),
            Obligation::Branch(_) | Obligation::Cut(_) => None,
        });
        meanings.unwrap_or("this goal could not be shown")
    }
}

impl fmt::Display for Obligation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Branch(index) => return write!(f, "branch-{index}"),
            Self::Cut(index) => return write!(f, "cut-{index}"),
            Self::Step(word, index) => return write!(f, "{word}-{index}"),
            Self::Precondition => "precondition",
            Self::LoopEntry => "loop-entry",
            Self::LoopStep => "loop-step",
            Self::LoopExit => "loop-exit",
            Self::Initially => "initially",
            Self::Derivative => "derivative",
            Self::Weakening => "weakening",
            Self::Solution => "solution",
            Self::Ghost => "ghost",
            Self::Differentiability => "differentiability",
            Self::FlowStart => "flow-start",
            Self::FlowDerivative => "flow-derivative",
            Self::FlowUniqueness => "flow-uniqueness",
        })
    }
}
