//! Names for the parts of terms, so that search does not read them by position. The checker uses none.

use super::{Goal, Op, Term};

/// `wlp(program, post)`
#[derive(Clone, Copy, Debug)]
pub struct Modality {
    pub program: Term,
    pub post: Term,
}

/// `{field | guard}`, where the field binds each variable to its derivative.
#[derive(Clone, Copy, Debug)]
pub struct Ode {
    pub field: Term,
    pub guard: Term,
}

/// `{evol flow | guard}`, where the flow binds each variable to its value at `time`.
#[derive(Clone, Copy, Debug)]
pub struct Evol {
    pub time: Term,
    pub flow: Term,
    pub guard: Term,
}

/// `wlp({field | guard}, post)`
#[derive(Clone, Copy, Debug)]
pub struct OdeClaim {
    pub program: Term,
    pub field: Term,
    pub guard: Term,
    pub post: Term,
}

/// `forall bound, body` or `exists bound, body`
#[derive(Clone, Copy, Debug)]
pub struct Quantified {
    pub bound: Term,
    pub body: Term,
}

/// `left = right`, `left < right` and the like.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub relation: Op,
    pub left: Term,
    pub right: Term,
}

impl Term {
    pub fn as_modality(self) -> Option<Modality> {
        let (Op::Wlp, &[program, post]) = self.view() else { return None };
        Some(Modality { program, post })
    }

    /// The parts of a `wlp` or of a `win`.
    pub fn as_wlp_or_win(self) -> Option<Modality> {
        self.as_modality().or(self.as_win())
    }

    /// The game and the goal of `win(game, post)`.
    pub fn as_win(self) -> Option<Modality> {
        let (Op::Win, &[program, post]) = self.view() else { return None };
        Some(Modality { program, post })
    }

    pub fn as_ode(self) -> Option<Ode> {
        let (Op::Ode, &[field, guard]) = self.view() else { return None };
        Some(Ode { field, guard })
    }

    pub fn as_evol(self) -> Option<Evol> {
        let (Op::Evol, &[time, flow, guard]) = self.view() else { return None };
        Some(Evol { time, flow, guard })
    }

    /// The body of a loop.
    pub fn as_loop(self) -> Option<Term> {
        let (Op::Loop, &[body]) = self.view() else { return None };
        Some(body)
    }

    pub fn as_quantified(self) -> Option<Quantified> {
        let (Op::Forall | Op::Exists, &[bound, body]) = self.view() else { return None };
        Some(Quantified { bound, body })
    }

    pub fn as_comparison(self) -> Option<Comparison> {
        let (relation, &[left, right]) = self.view() else { return None };
        relation.is_comparison().then_some(Comparison { relation, left, right })
    }
}

impl Goal {
    pub fn as_modality(&self) -> Option<Modality> {
        self.conclusion.as_modality()
    }

    pub fn as_ode_claim(&self) -> Option<OdeClaim> {
        let Modality { program, post } = self.as_modality()?;
        program.as_ode().map(|Ode { field, guard }| OdeClaim { program, field, guard, post })
    }
}

/// Whether the formula speaks of programs or flows.
pub fn is_modal(formula: Term) -> bool {
    let mut found = false;
    formula.walk(|part| {
        found |= matches!(part.op(), Op::Wlp | Op::Win | Op::Flow | Op::Nmods);
        !found && !part.is_first_order()
    });
    found
}

/// Puts values in the place of some subterms. Like [`Term::replace`], it pays no heed to binders.
pub fn with_values(term: Term, values: &[(Term, Term)]) -> Term {
    term.replace(&mut |part| values.iter().find(|pair| pair.0 == part).map(|pair| pair.1))
}
