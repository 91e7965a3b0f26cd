//! Loops: induction with an invariant that is given or found.

use super::guidance::Skill;
use super::outcome::{FoundInvariant, Obligation};
use super::prover::{Depth, Failure, Prover, Tactic, fresh_names};
use super::structure::is_modal;
use crate::kernel::{Exchange, Goal, Op, Step, Term};
use crate::syntax::{Diagnostic, Place};

impl Prover<'_> {
    pub fn iteration(&mut self, goal: &Goal) -> Tactic {
        let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
        let hints = self.guidance.hints_for(program);
        for hint in &hints {
            if self
                .attempt(|prover| prover.induction_by_hint(goal, hint.formula, Some(hint.place.clone())))?
            {
                return Ok(());
            }
        }
        let place = self.guidance.place_of(program);
        if !hints.iter().any(|hint| hint.formula == post)
            && self.attempt(|prover| prover.found_induction(goal, post))?
        {
            self.pass_over(hints.iter().map(|hint| hint.place.clone()));
            return Ok(());
        }
        if self.depth >= Depth::Search
            && self.guidance.allows(Skill::Automatic)
            && self.attempt(|prover| prover.search_loop_invariant(goal))?
        {
            self.pass_over(hints.iter().map(|hint| hint.place.clone()));
            return Ok(());
        }
        match hints.first() {
            _ if !self.lenient => Err(Failure::Stuck),
            Some(hint) => self.induction_by_hint(goal, hint.formula, Some(hint.place.clone())),
            None => self.induction(goal, final_condition(post), place),
        }
    }

    pub fn pass_over(&mut self, hints: impl IntoIterator<Item = Place>) {
        let warn = |place| {
            Diagnostic::warning(place, "this hint could not be proved or was too weak, and was passed over")
        };
        self.progress.warnings.extend(hints.into_iter().map(warn));
    }

    fn induction_by_hint(&mut self, goal: &Goal, hint: Term, place: Option<Place>) -> Tactic {
        let (goal, hints) = self.name_old_values(goal, vec![hint])?;
        self.induction(&goal, hints[0], place)
    }

    /// Induction with an invariant that no hint gave, which is then reported.
    pub fn found_induction(&mut self, goal: &Goal, invariant: Term) -> Tactic {
        let program = goal.conclusion.arg(0);
        let place = self.guidance.place_of(program);
        self.induction_by_hint(goal, invariant, place.clone())?;
        if !is_modal(invariant) {
            let program = self.guidance.as_written(program);
            self.progress.found.push(FoundInvariant { program, place, formulas: vec![invariant] });
        }
        Ok(())
    }

    fn induction(&mut self, goal: &Goal, invariant: Term, place: Option<Place>) -> Tactic {
        let [entry, step, exit] = self.law(goal, "loop-induction", &[invariant])?;
        self.under(Obligation::LoopEntry, place.clone(), |prover| prover.prove(&entry))?;
        // The exit is the quicker to fail, so it goes first and its steps are moved after.
        let start = self.progress.steps.len();
        self.under(Obligation::LoopExit, place.clone(), |prover| prover.at_end(&exit))?;
        let exit = self.progress.steps.split_off(start);
        self.under(Obligation::LoopStep, place, |prover| prover.at_end(&step))?;
        self.progress.steps.extend(exit);
        Ok(())
    }

    /// If the hints use `old`, names the present values of all that the program writes, and puts
    /// those names in the hints.
    pub fn name_old_values(&mut self, goal: &Goal, hints: Vec<Term>) -> Tactic<(Goal, Vec<Term>)> {
        let mut olds = Vec::new();
        for hint in &hints {
            hint.walk(|part| {
                olds.extend(Some(part).filter(|part| part.op() == Op::Old));
                !part.is_first_order()
            });
        }
        if olds.is_empty() {
            return Ok((goal.clone(), hints));
        }
        let is_needed =
            |&variable: &Term| olds.iter().chain(&goal.hypotheses).any(|term| term.free().contains(variable));
        let scope =
            Goal { hypotheses: [goal.hypotheses.as_slice(), &hints].concat(), conclusion: goal.conclusion };
        let names = fresh_names(&scope, goal.conclusion.arg(0).written().iter().filter(is_needed));
        let mut exchange = Exchange::new(&names);
        let without_old = |term: Term| term.replace(&mut |part| (part.op() == Op::Old).then(|| part.arg(0)));
        let mut name = |part: Term| (part.op() == Op::Old).then(|| exchange.apply(without_old(part.arg(0))));
        let hints = hints.into_iter().map(|hint| hint.replace(&mut name)).collect();
        Ok((self.then(goal, Step::Remember(names))?, hints))
    }
}

/// What a formula about programs demands in the end.
pub fn final_condition(mut formula: Term) -> Term {
    loop {
        formula = match formula.view() {
            _ if !is_modal(formula) => return formula,
            (Op::Wlp | Op::Forall | Op::Implies, &[_, inner]) | (Op::Subst, &[inner, _]) => inner,
            (Op::And, &[a, b]) => return Term::all(final_condition(a).and(final_condition(b)).conjuncts()),
            _ => return formula,
        }
    }
}
