//! The sources of `suggest`: which are asked, in what order, in which passes and with what work.

use std::sync::Arc;

use crate::kernel::{Budget, Exhausted, Poly, Term};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::rewrite::Stopped;
use crate::suggest::cuts::barriers::Barriers;
use crate::suggest::cuts::{self, Evolution};
use crate::suggest::loops::{self, Loop};
use crate::suggest::lyapunov::{self, Switched};
use crate::suggest::solutions::{self, Field, Solution};
use crate::suggest::{Algebra, Problem, Source, Suggested};
use Depth::{Exhaustive, Search};
use Share::{All, Little};

/// Conjuncts of a loop's invariant. Of those that would do, the earlier are kept.
pub const LOOPS: &[Row<Loop>] = &[
    row(&loops::written::conditions, SEARCHES, All),
    row(&loops::fallback::conditions, SEARCHES, All),
    row(&loops::pulled_back::conditions, SEARCHES, All),
    row(&loops::written::signs, SEARCHES, All),
    row(&loops::sums::of_pairs, SEARCHES, All),
    row(&loops::plants::steady_states, SEARCHES, Little),
    row(&loops::plants::pairs, SEARCHES, Little),
    row(&loops::plants::inward, SEARCHES, Little),
    row(&loops::written::shifted_tests, SEARCHES, Little),
    row(&loops::modes::ahead, SEARCHES, Little),
];

/// Invariants of a loop that need no other conjunct than the postcondition.
pub const WHOLE_LOOPS: &[Row<Loop>] = &[
    row(&loops::written::precondition, &[Depth::Direct], All),
    row(&loops::quadratic::ellipsoid, SEARCHES, Little),
];

/// Differential cuts. The search stops as soon as they give the postcondition.
pub const CUTS: &[Row<Evolution>] = &[
    row(&cuts::written::signs, SEARCHES, All),
    row(&cuts::written::together, SEARCHES, All),
    row(&cuts::darboux::undamped_integrals, SEARCHES, Little),
    row(&cuts::modes::eigenvectors, SEARCHES, Little),
    row(&cuts::separable::integrals, SEARCHES, Little),
    row(&cuts::darboux::polynomials, SEARCHES, Little),
    row(&cuts::energies::of_pairs, SEARCHES, Little),
    row(&cuts::energies::lyapunov, SEARCHES, Little),
    row(&cuts::levels::of_shapes, SEARCHES, Little),
    row(&cuts::drifts::bounds, SEARCHES, Little),
    row(&cuts::steady_state::sides, SEARCHES, Little),
    row(&cuts::written::together, SEARCHES, All),
    row(&cuts::drifts::at_extreme_rates, SEARCHES, Little),
    row(&cuts::written::postcondition, SEARCHES, All),
    row(&cuts::starting_values::comparisons, SEARCHES, All),
];

/// Cuts for a plant whose input is held. They are quicker than its solution.
pub const HOLDS: &[Row<Evolution>] = &[row(&cuts::holds::slack, SEARCHES, Little)];

/// Cuts that are so dear that a start with cases is split first.
pub const DEAR_CUTS: &[Row<Evolution>] = &[
    row(&Barriers { degrees: &[1, 2, 3, 4], is_thorough: false }, &[Search], All),
    row(&Barriers { degrees: &[1, 2, 3, 4, 6, 8, 10], is_thorough: true }, &[Exhaustive], All),
];

/// Lyapunov functions. The first that proves the claim is taken.
pub const LYAPUNOV: &[Row<Switched>] = &[
    row(&lyapunov::hinted, &Depth::ALL, All),
    row(&lyapunov::distance, &Depth::ALL, All),
    row(&lyapunov::scripted, &Depth::ALL, All),
    row(&lyapunov::symbolic::energy, &Depth::ALL, Little),
    row(&lyapunov::squares::quadratic, &Depth::ALL, Little),
    row(&lyapunov::squares::combined, &Depth::ALL, Little),
    row(&lyapunov::symbolic::weighted_squares, &Depth::ALL, Little),
    row(&lyapunov::symbolic::lyapunov_equation, &Depth::ALL, Little),
    row(&lyapunov::squares::of_degree::<4>, &Depth::ALL, Little),
    row(&lyapunov::squares::of_degree::<6>, &[Exhaustive], Little),
];

/// Solutions. The first that is found is taken.
const SOLUTIONS: &[&dyn Source<Field>] = &[&solutions::polynomial, &solutions::linear];

const SEARCHES: &[Depth] = &[Search, Exhaustive];

/// The work that a source may take each time that it is asked.
#[derive(Clone, Copy)]
enum Share {
    All,
    /// An eighth of what is left, and no more than a goal of arithmetic gets.
    Little,
}

pub struct Row<P: Problem + 'static> {
    pub source: &'static dyn Source<P>,
    passes: &'static [Depth],
    share: Share,
}

const fn row<P: Problem>(source: &'static dyn Source<P>, passes: &'static [Depth], share: Share) -> Row<P> {
    Row { source, passes, share }
}

impl<P: Problem> Row<P> {
    /// What the source, or work that it put off, suggests: nothing, if its share is too little.
    pub fn ask(
        &self,
        prover: &mut Prover,
        work: impl FnOnce(&mut dyn Algebra) -> Suggested<Vec<P::Candidate>>,
    ) -> Tactic<Vec<P::Candidate>> {
        if !self.passes.contains(&prover.depth) {
            return Ok(Vec::new());
        }
        let share = match self.share {
            All => u64::MAX,
            Little => (prover.budget().remaining() / 8).min(prover.depth.arithmetic_share()),
        };
        match prover.within(share, |prover| work(&mut prover.proof)) {
            Err(Stopped::Exhausted(Exhausted::Work | Exhausted::Size)) => {
                Ok(prover.budget().check().map(|()| Vec::new())?)
            }
            suggested => Ok(suggested?),
        }
    }
}

/// A solution that is polynomial in time.
pub fn polynomial_solution(proof: &mut Proof, field: Term) -> Tactic<Option<Solution>> {
    Ok(solutions::polynomial(&Field(field), proof)?.pop())
}

/// A solution of any kind.
pub fn closed_solution(proof: &mut Proof, field: Term) -> Tactic<Option<Solution>> {
    let first = |source: &&dyn Source<Field>| {
        source.suggest(&Field(field), proof).map(|found| found.first().copied()).transpose()
    };
    Ok(SOLUTIONS.iter().find_map(first).transpose()?)
}

impl Algebra for Proof<'_> {
    fn budget(&self) -> &Budget {
        Proof::budget(self)
    }

    fn poly(&mut self, term: Term) -> Suggested<Arc<Poly>> {
        Proof::poly(self, term).map_err(stopped)
    }

    fn simplified(&mut self, term: Term) -> Suggested<Term> {
        Proof::simplified(self, term).map_err(stopped)
    }

    fn derivative(&mut self, field: Term, term: Term) -> Suggested<Term> {
        derivative_of(self, field, term).map_err(stopped)
    }
}

fn stopped(failure: Failure) -> Stopped {
    match failure {
        Failure::Inconsistent(chain) => Stopped::Inconsistent(chain),
        Failure::Exhausted(cause) => cause.into(),
        Failure::Stuck => Exhausted::Size.into(),
    }
}
