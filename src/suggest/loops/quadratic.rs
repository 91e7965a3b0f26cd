//! Quadratic invariants, such as a Lyapunov function of a sampled plant: a `B` that is non-negative
//! at the start, negative where the postcondition fails, and shrinks at most at a chosen rate.

use indexmap::IndexSet;

use super::Loop;
use super::transitions::{Transition, transitions};
use crate::decide::polynomial::Effort;
use crate::kernel::{Budget, Exhausted, Poly, Rational, Sign, Term, negated};
use crate::math::algebra::{atoms_of, decimal_near, monomials_up_to, to_float};
use crate::math::float::{balanced_sizes, size_of};
use crate::math::sos::Solution;
use crate::suggest::numbers::formula;
use crate::suggest::positivity::{Positivity, magnitude, shortened, sum};
use crate::suggest::reader::Reader;
use crate::suggest::system::{Region, common_part, constraint, is_empty, weakened};
use crate::suggest::{Algebra, Suggested};

const MAX_MONOMIALS: usize = 45;
/// How fast `B` may shrink, as multiples of the plant's own rate.
const RATES: [f64; 9] = [0.1, 0.2, 0.05, 0.4, 0.02, 0.8, 0.14, 0.28, 0.005];

pub fn ellipsoid(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let (written, budget) = (problem.body.written(), algebra.budget().clone());
    let wanted = Term::all(problem.wanted.iter().copied());
    let lasting: Vec<Term> =
        problem.hypotheses.iter().copied().filter(|known| !known.free().meets(written)).collect();
    let mut reader = Reader::new(algebra, &lasting, problem.body.wlp(wanted).free())?;
    let mut transitions = transitions(problem, &mut reader)?;
    let starts = reader.regions(&problem.hypotheses)?;
    let mut hazards = reader.regions(&[negated(wanted)])?;
    let lasting = common_part(&reader.regions(&lasting)?);

    // A hazard that touches the start, or is about a value that each iteration makes anew, needs another conjunct.
    let read =
        atoms_of(transitions.iter().flat_map(|transition| &transition.changes).map(|change| &change.1));
    let flows = transitions.iter().filter(|transition| transition.duration.is_none());
    let evolving: Vec<Term> = flows.flat_map(|flow| flow.changes.iter().map(|change| change.0)).collect();
    hazards.retain(|hazard| {
        let closure: Region = hazard.iter().map(weakened).chain(lasting.iter().cloned()).collect();
        let is_carried =
            |atom: &Term| !written.contains(*atom) || read.contains(atom) || evolving.contains(atom);
        atoms_of(hazard.iter().map(|known| &known.poly)).iter().all(is_carried)
            && starts.iter().all(|start| is_empty(&[&start[..], &closure].concat(), Effort::Quick, &budget))
    });
    let mut state: IndexSet<Term> =
        atoms_of(hazards.iter().flatten().map(|known| &known.poly)).into_iter().collect();
    let mut next = 0;
    while let Some(&variable) = state.get_index(next) {
        next += 1;
        let changes = transitions
            .iter()
            .flat_map(|transition| &transition.changes)
            .filter(|change| change.0 == variable);
        let is_picked = |atom: &Term| atom.is_var() && !problem.body.wlp(wanted).free().contains(*atom);
        state.extend(changes.flat_map(|change| change.1.atoms()).filter(|atom| !is_picked(atom)));
    }
    state.sort();
    for Transition { changes, duration, .. } in &mut transitions {
        changes.retain(|(x, new)| state.contains(x) && (duration.is_none() || *new != Poly::atom(*x)));
    }
    transitions.retain(|transition| !transition.changes.is_empty());
    let is_numeric = |transition: &Transition| {
        transition.changes.iter().all(|(_, new)| {
            let is_linear_in_constants =
                |atom: &Term| written.contains(*atom) || new.derivative(*atom).degree() == 0;
            new.atoms().iter().all(|atom| atom.is_var() && is_linear_in_constants(atom))
                && new.degree() <= if transition.duration.is_some() { 1 } else { 3 }
        })
    };
    if transitions.is_empty()
        || !transitions.iter().all(is_numeric)
        || !state.iter().all(|atom| atom.is_var())
    {
        return Ok(Vec::new());
    }
    let monomials = monomials_up_to(&Vec::from_iter(state), 2, MAX_MONOMIALS).ok_or(Exhausted::Size)?;
    let template: Vec<Poly> = monomials.into_iter().map(Poly::from).collect();
    let safe = common_part(&reader.regions(&[wanted])?);
    let search = Search::new(transitions, starts, hazards, lasting, safe);
    for rate in RATES.map(|share| share * search.pace()) {
        let Some(solution) = search.solve(&template, rate, &budget)? else { continue };
        let confirm = |parts: &[Poly]| {
            Ok(search.solve(&[sum(parts)], rate, &budget)?.is_some_and(|it| it.unknowns()[0] > 0.0))
        };
        if let Some(invariant) = shortened(&template, &solution, &search.sizes, confirm)? {
            return Ok(vec![formula(&constraint(invariant, Sign::NonNegative))]);
        }
    }
    Ok(Vec::new())
}

struct Search {
    transitions: IndexSet<Transition>,
    starts: Vec<Region>,
    hazards: Vec<Region>,
    /// What is known of constants.
    lasting: Region,
    /// The postcondition, which the next iteration may assume.
    safe: Region,
    sizes: Vec<(Term, f64)>,
}

impl Search {
    fn new(
        transitions: Vec<Transition>,
        starts: Vec<Region>,
        hazards: Vec<Region>,
        lasting: Region,
        safe: Region,
    ) -> Self {
        let bounds = starts.iter().chain(&hazards).flatten().chain(&lasting).map(|known| &known.poly);
        let flows = transitions.iter().filter(|transition| transition.duration.is_none());
        let slopes = flows.flat_map(|flow| flow.changes.iter().map(|change| &change.1));
        let tests =
            transitions.iter().take(1).flat_map(|transition| &transition.region).map(|known| &known.poly);
        let sizes = balanced_sizes(&bounds.chain(slopes).chain(tests).collect::<Vec<_>>());
        Search { transitions: transitions.into_iter().collect(), starts, hazards, lasting, safe, sizes }
    }

    /// How fast the state changes, for its size: in a unit of time, or else in an iteration.
    fn pace(&self) -> f64 {
        let size = |atom| size_of(&self.sizes, atom);
        let flows = self.transitions.iter().filter(|transition| transition.duration.is_none());
        let of_change = |(x, slope): &(Term, Poly)| magnitude(slope, &self.sizes) / size(*x);
        let timed =
            self.transitions.iter().filter_map(|it| it.duration.as_ref()).map(to_float).fold(0.0, f64::max);
        let speeds: Vec<f64> = flows.flat_map(|flow| flow.changes.iter().map(of_change)).collect();
        match speeds.len() {
            0 if timed > 0.0 => 0.25 / timed,
            0 => 1.0,
            count => speeds.iter().sum::<f64>() / count as f64,
        }
    }

    fn solve(&self, template: &[Poly], rate: f64, budget: &Budget) -> Result<Option<Solution>, Exhausted> {
        let mut positivity = Positivity::new(template.len(), self.sizes.clone());
        let mut apart = Vec::new();
        for hazard in &self.hazards {
            let negated = template.iter().map(|member| -member).collect();
            apart.push(positivity.require(negated, &[&hazard[..], &self.lasting].concat(), budget)?);
        }
        for start in &self.starts {
            positivity.require(template.to_vec(), start, budget)?;
        }
        let is_discrete =
            self.transitions.iter().all(|transition| transition.duration == Some(Rational::ZERO));
        for Transition { region, changes, duration } in &self.transitions {
            let near = |value: f64| decimal_near(value, 1e-3 * value);
            let excess = |member: &Poly| match duration {
                None => Ok(&member.lie_derivative(changes, budget)? + &member.scaled(&near(rate))),
                Some(duration) => {
                    let time = if is_discrete { 1.0 } else { to_float(duration) };
                    let kept = Rational::ONE - near(1.0 - (-rate * time).exp());
                    let gain = &member.substitute(changes, budget)? - &member.scaled(&kept);
                    Ok(if duration.is_zero() { gain } else { gain.scaled(&(Rational::ONE / duration)) })
                }
            };
            let excesses = template.iter().map(excess).collect::<Result<_, Exhausted>>()?;
            positivity.require(excesses, &[&region[..], &self.lasting, &self.safe].concat(), budget)?;
        }
        positivity.solve_strictly(&apart, budget)
    }
}
