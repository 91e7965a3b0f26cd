//! Gives polynomial arithmetic bounds on the functions, and tightens them where its model lands.
//!
//! Boxes need every variable confined. Here only the arguments of functions are, so the rest of the
//! goal may have any number of parameters.

use super::boxes::halves;
use super::enclosure::{Enclosures, name};
use super::identities::without_powers;
use super::points::unary;
use super::{argument, subterms};
use crate::decide::lemmas::{Lemmas, is_transcendental};
use crate::decide::proof::{Failure, Tactic};
use crate::decide::splitting::{Reach, split};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::{Goal, Op, Poly, Term};
use crate::math::number::Interval;

const MAX_SPLITS: usize = 28;
const BITS: usize = 40;

pub struct Refinement;

/// A function of the goal, and what is known of it in the case at hand.
#[derive(Clone)]
struct Tracked {
    function: Term,
    /// An atom that stands for its argument.
    handle: Term,
    bounds: Vec<Term>,
}

impl Procedure for Refinement {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let mut lemmas = Lemmas::new(context, goal.clone());
        without_powers(&mut lemmas)?;
        let mut kept = lemmas.goal.hypotheses.clone();
        let (constants, functions): (Vec<Term>, Vec<Term>) =
            subterms(&kept, is_transcendental).into_iter().partition(|function| function.free().is_empty());
        let mut enclosures = Enclosures::over(lemmas, &[], 0, BITS)?;
        for constant in constants.into_iter().filter(|constant| constant.op() != Op::Pi) {
            kept.extend(enclosures.bounds_around(constant)?);
        }
        let (mut lemmas, mut tracked) = (enclosures.lemmas, Vec::new());
        for function in functions.into_iter().filter(|function| function.op() != Op::Pow) {
            let u = argument(function);
            let handle = if u.is_var() { u } else { name(&mut lemmas, u)?.0 };
            tracked.push(Tracked { function, handle, bounds: Vec::new() });
        }
        lemmas.keep(&kept)?;
        refine(lemmas.context, &lemmas.goal, &tracked, 0)?;
        Ok(Answer::Proved(goal.hypotheses.clone()))
    }
}

fn refine(context: &mut dyn Context, case: &Goal, tracked: &[Tracked], depth: usize) -> Tactic {
    let mut model = None;
    let closed = context.try_for(|context| match split(context, case, Reach::Facts)? {
        Answer::Broken(point) => {
            model = Some(point);
            Err(Failure::Stuck)
        }
        answer => answer.proved(),
    })?;
    if closed.is_some() {
        return Ok(());
    }
    let model = model.filter(|_| depth < MAX_SPLITS).ok_or(Failure::Stuck)?;
    let mut worst = (1e-9, None);
    for it in tracked {
        let u = context.poly(argument(it.function))?.value_at(&|atom| model.get(atom).unwrap_or(0.0));
        let Some((value, taken)) = unary(it.function.op(), Interval::point(u)).zip(model.get(it.function))
        else {
            continue;
        };
        let value = value.middle().clamp(-1e300, 1e300);
        let error = (value - taken).abs() / (value.abs() + taken.abs() + 1e-6);
        if error > worst.0 {
            worst = (error, Some(it.handle));
        }
    }
    let handle = worst.1.ok_or(Failure::Stuck)?;
    let range = Enclosures::over(Lemmas::new(context, case.clone()), &[handle], 0, 0)?.range_of_atom(handle);
    halves(context, case, handle, &range, &range.cut().ok_or(Failure::Stuck)?, |context, half| {
        let (mut tracked, mut kept) = (tracked.to_vec(), half.hypotheses.clone());
        let mut enclosures =
            Enclosures::over(Lemmas::new(context, half.clone()), &[handle], 2, 24 + depth / 2)?;
        for it in tracked.iter_mut().filter(|it| it.handle == handle) {
            kept.retain(|known| !it.bounds.contains(known));
            it.bounds = enclosures.bounds_around(it.function.map_args(|_| handle))?;
            kept.extend(&it.bounds);
        }
        let mut lemmas = enclosures.lemmas;
        lemmas.keep(&kept)?;
        refine(lemmas.context, &lemmas.goal, &tracked, depth + 1)
    })
}

impl Enclosures<'_, '_> {
    /// Hypotheses that enclose a function. The atoms that stand for terms in them go when they are normalised.
    fn bounds_around(&mut self, function: Term) -> Tactic<Vec<Term>> {
        let atoms = self.form(&Poly::atom(function))?.atoms();
        let own = atoms
            .into_iter()
            .filter(|atom| atom.mentions(|part| part.op() == function.op()) && *atom != argument(function));
        Ok(own.flat_map(|atom| self.bounds_on(atom)).collect())
    }
}
