//! The steps of `proof … qed`.

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::enumeration::stored;
use super::scope::Role;
use crate::kernel::{Op, Symbol, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space;
use crate::syntax::hyb::tree::{self, Name, Node, Path, Span, Typed};
use crate::syntax::outline::{Citation, Have, Placed, ProofStep};

type Written = [(tree::ProofStep, Span)];

/// The `exists` formulas that a `take` may be meant for.
type Awaited = Vec<Term>;

impl Elaborator<'_> {
    /// The steps towards a formula, whose binders are in the notes.
    pub fn proof(&mut self, written: &Written, goal: Term) -> Read<Vec<Placed<ProofStep>>> {
        if written.is_empty() {
            return Ok(Vec::new());
        }
        self.locally(|this| {
            let mut awaited = Vec::new();
            this.open(goal, &mut awaited);
            this.proof_steps(written, goal, awaited)
        })
    }

    /// How a bound variable is written, and what that name stands for.
    fn binder(&self, variable: Term) -> Option<(Symbol, Term)> {
        self.notes.binders.iter().copied().rfind(|binder| stored(binder.1) == variable)
    }

    fn is_unknown(&mut self, name: Symbol) -> bool {
        let path = Path { space: None, item: name, span: Span { start: 0, end: 0 } };
        matches!(self.in_step(|this| this.meaning(path)), Ok(None))
    }

    /// Brings the universal variables of a goal into scope, as far as its next `exists`. Only
    /// those that the whole goal is under may hide another name.
    fn open(&mut self, goal: Term, awaited: &mut Awaited) {
        let (mut pending, mut seen) = (vec![(goal, true)], FxHashSet::default());
        while let Some((formula, is_whole)) = pending.pop() {
            match formula.view() {
                _ if !seen.insert(formula) => {}
                (Op::Exists, _) => awaited.push(formula),
                (Op::Forall, &[bound, body]) => {
                    if let Some((name, term)) =
                        self.binder(bound).filter(|it| is_whole || self.is_unknown(it.0))
                    {
                        self.scope.define(name, term, Role::Alias);
                    }
                    pending.push((body, is_whole));
                }
                (Op::Implies, &[_, conclusion]) => pending.push((conclusion, is_whole)),
                (Op::And | Op::Or, &[left, right]) => pending.extend([(right, false), (left, false)]),
                (Op::Wlp, &[_, post]) => pending.push((post, false)),
                (Op::Not, &[inner]) if inner.op() == Op::Wlp && inner.arg(1).op() == Op::Not => {
                    pending.push((inner.arg(1).arg(0), false));
                }
                _ => {}
            }
        }
    }

    fn proof_steps(
        &mut self,
        written: &Written,
        goal: Term,
        mut awaited: Awaited,
    ) -> Read<Vec<Placed<ProofStep>>> {
        let (facts, mut steps) = (self.outlining.facts.len(), Vec::new());
        for (step, span) in written {
            let items = self.descend(*span, |this| {
                Ok(match step {
                    tree::ProofStep::Have(name, node, proof) => vec![this.have(*name, node, proof)?],
                    tree::ProofStep::Use(written) => vec![ProofStep::Use(this.citation(written, true)?)],
                    tree::ProofStep::Take(name, node) => vec![this.take(*name, node, &mut awaited)?],
                    tree::ProofStep::Obtain(names, node) => this.obtain(names, node)?,
                    tree::ProofStep::Cases(nodes) => {
                        let cases = nodes.iter().map(|node| this.step_formula(node, true));
                        vec![ProofStep::Cases(cases.collect::<Read<_>>()?)]
                    }
                    tree::ProofStep::At(pattern, written) => {
                        let steps = this.locally(|this| {
                            this.reveal_names(goal);
                            this.proof_steps(written, goal, awaited.clone())
                        })?;
                        vec![ProofStep::At { pattern: pattern.clone(), steps }]
                    }
                })
            })?;
            steps
                .extend(items.into_iter().map(|item| Placed { item, place: span.place(&self.scope.source) }));
        }
        self.outlining.facts.truncate(facts);
        Ok(steps)
    }

    /// A condition may speak of the clock, and of the names in a program's steps.
    fn reveal_names(&mut self, goal: Term) {
        let clock = goal.free().contains(self.clock()).then(|| (Symbol::new("tau"), self.clock()));
        let names: Vec<(Symbol, Term)> =
            clock.into_iter().chain(self.outlining.names.values().copied()).collect();
        for (name, variable) in names {
            if self.is_unknown(name) {
                self.scope.define(name, variable, Role::Hint);
            }
        }
    }

    fn have(&mut self, name: Option<Name>, node: &Node, proof: &tree::Proof) -> Read<ProofStep> {
        let formula = self.step_formula(node, true)?;
        self.notes.flatten();
        let have = self.locally(|this| {
            Ok(Have {
                formula,
                from: proof.from.as_deref().map(|from| this.citations(from)).transpose()?,
                using: this.citations(&proof.using)?,
                steps: this.proof(&proof.steps, formula)?,
                methods: this.in_step(|this| this.methods(&proof.methods, formula))?,
            })
        })?;
        self.outlining.facts.extend(name.map(|name| (name.text, formula)));
        Ok(ProofStep::Have(have.into()))
    }

    fn citations(&mut self, written: &[tree::Citation]) -> Read<Vec<Citation>> {
        written.iter().map(|written| self.citation(written, true)).collect()
    }

    /// After it, the name stands for the value. A name that no `exists` has is for the prover to pass over.
    fn take(&mut self, name: Name, node: &Node, awaited: &mut Awaited) -> Read<ProofStep> {
        let binder_of = |formula: &Term| self.binder(formula.arg(0)).filter(|binder| binder.0 == name.text);
        let next = awaited.iter().position(|formula| binder_of(formula).is_some());
        let elsewhere = || self.notes.binders.iter().copied().find(|binder| binder.0 == name.text);
        let (bound, value) = match next.and_then(|next| binder_of(&awaited[next])).or_else(elsewhere) {
            Some((_, bound)) => (bound, self.in_step(|this| this.check(node, bound.sort()))?),
            None => {
                let value = self.in_step(|this| this.value(node, None))?;
                (self.hint_variable(name, value.sort()), value)
            }
        };
        self.scope.define(name.text, value, Role::Alias);
        if let Some(next) = next {
            let body = awaited.remove(next).arg(1);
            self.open(body, awaited);
        }
        Ok(ProofStep::Take { bound: stored(bound), value: stored(value) })
    }

    /// Several names are obtained one by one.
    fn obtain(&mut self, names: &[Typed], node: &Node) -> Read<Vec<ProofStep>> {
        space::table(&self.scope.source, names.iter().map(|typed| (typed.name, ())).collect())?;
        let mut variables = Vec::new();
        for typed in names {
            let variable = self.sort(typed.sort).map(|sort| self.hint_variable(typed.name, sort))?;
            self.scope.define(typed.name.text, variable, Role::Hint);
            variables.push(stored(variable));
        }
        let (mut formula, mut steps) = (self.step_formula(node, true)?, Vec::new());
        for &name in variables.iter().rev() {
            steps.insert(0, ProofStep::Obtain { name, formula });
            formula = self.make(node.span, Op::Exists, &[name, formula])?;
        }
        Ok(steps)
    }
}
