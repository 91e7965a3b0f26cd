//! Evolutions and flows. An [`Op::Ode`] runs forwards and knows no time, so time becomes a clock
//! variable, and running backwards becomes a choice of the negated field.

use std::cmp::Ordering;

use indexmap::IndexMap;

use super::lens::{Access, Update, sides, variable_of};
use super::scope::{Meaning, Role};
use super::{Elaborator, algebra_budget};
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Form, Name, Node, Ode, Pair, Span};
use crate::syntax::outline::Annotation;

/// Differential equations with all their clauses typed.
struct System {
    clock: Term,
    field: Term,
    guard: Term,
    start: Term,
    /// The ends of the interval; an infinite one is `None`.
    low: Option<End>,
    high: Option<End>,
    invariant: Option<(Term, Span)>,
    /// Each with its first value.
    ghosts: Vec<(Term, Term)>,
}

#[derive(Clone, Copy)]
struct End {
    time: Term,
    /// How it compares with the start, if that is the same in every state.
    side: Option<Ordering>,
}

impl System {
    fn may_run_backwards(&self) -> bool {
        self.low.is_none_or(|low| low.side != Some(Ordering::Equal))
    }

    /// What keeps the clock in the interval. An end that is known to lie behind needs no test.
    fn confinement(&self, forwards: bool) -> impl Iterator<Item = Term> {
        let low = self.low.filter(|low| !forwards || low.side.is_none());
        let high = self.high.filter(|high| forwards || high.side.is_none());
        let above = low.map(|low| low.time.binary(Op::Le, self.clock));
        above.into_iter().chain(high.map(|high| self.clock.binary(Op::Le, high.time)))
    }

    fn needs_clock(&self) -> bool {
        let mut parts = [self.field, self.guard].into_iter().chain(self.invariant.map(|hint| hint.0));
        self.high.is_some()
            || (self.low.is_some() && self.may_run_backwards())
            || parts.any(|part| part.free().contains(self.clock))
    }
}

impl Elaborator<'_> {
    /// Each evolution inside another's clauses has a clock of its own, which no text can name.
    pub fn clock(&self) -> Term {
        let outermost = crate::syntax::Notation::Hyb.time().filter(|_| self.clocks == 0);
        outermost.unwrap_or_else(|| Term::real(&format!("tau.{}", self.clocks)))
    }

    /// Does the work with `tau`, or the name given, standing for `time`.
    pub fn timed<T>(
        &mut self,
        name: Option<Name>,
        time: Term,
        work: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        self.clocks += 1;
        let result = self.locally(|this| {
            this.scope.define(name.map_or_else(|| Symbol::new("tau"), |name| name.text), time, Role::Alias);
            work(this)
        });
        self.clocks -= 1;
        result
    }

    fn system(&mut self, span: Span, ode: &Ode) -> Read<System> {
        let clock = self.clock();
        let start = ode.start.as_ref().map_or(Ok(Term::int(0)), |node| self.check(node, Sort::Real))?;
        let ghosts = self.ghosts(&ode.ghosts)?;
        let mut system = self.timed(None, clock, |this| {
            let updates = this.updates(sides(&ode.equations), Access::Evolve)?;
            let guards = ode.guard.iter().chain(&ode.inside).map(|node| this.check(node, Sort::Bool));
            let guards: Vec<Term> = guards.collect::<Read<_>>()?;
            let invariant = ode.invariant.as_ref().map(|node| this.hint(node).map(|hint| (hint, node.span)));
            let (field, guard) = (this.field(span, &updates)?, this.conjunction(span, guards)?);
            let low = Some(End { time: start, side: Some(Ordering::Equal) });
            Ok(System {
                clock,
                field,
                guard,
                start,
                low,
                high: None,
                invariant: invariant.transpose()?,
                ghosts,
            })
        })?;
        if let Some((low, high)) = &ode.interval {
            system.low = self.end(&system, low, Ordering::Less)?;
            system.high = self.end(&system, high, Ordering::Greater)?;
        }
        Ok(system)
    }

    /// An end of the interval, which belongs on this side of the start.
    fn end(&mut self, system: &System, node: &Node, belongs: Ordering) -> Read<Option<End>> {
        let misses =
            |this: &Self| this.error(node.span, "the interval misses the starting time, which `@` sets");
        if let Some(side) = infinity(node) {
            return if side == belongs { Ok(None) } else { Err(misses(self)) };
        }
        let time = self.check(node, Sort::Real)?;
        if let Some(evolving) = time.free().iter().find(|&variable| system.field.written().contains(variable))
        {
            let name = evolving.op().name();
            return Err(
                self.error(node.span, format!("an end of the interval cannot read `{name}`, which evolves"))
            );
        }
        let offset =
            self.ring.poly(time - system.start, &algebra_budget()).ok().and_then(|poly| poly.as_constant());
        match offset.map(|offset| offset.cmp(&Rational::ZERO)) {
            Some(side) if side == belongs.reverse() => Err(misses(self)),
            side => Ok(Some(End { time, side })),
        }
    }

    pub fn ode(&mut self, span: Span, ode: &Ode) -> Read<Term> {
        self.locally(|this| this.runs(span, ode))
    }

    fn runs(&mut self, span: Span, ode: &Ode) -> Read<Term> {
        let system = self.system(span, ode)?;
        let mut run = |forwards| {
            let mut steps = self.markers(span, ode, &system, forwards)?;
            steps.push(self.run(span, &system, forwards)?);
            self.chained(span, Op::Seq, &steps)
        };
        let mut runs = run(true)?;
        if system.may_run_backwards() {
            let backwards = run(false)?;
            runs = self.make(span, Op::Choice, &[runs, backwards])?;
        }
        if !system.needs_clock() {
            return Ok(runs);
        }
        let reset = self.assign(span, &[Update { lens: system.clock, value: system.start, span }])?;
        self.make(span, Op::Seq, &[reset, runs])
    }

    /// The markers for `ghost`, `decreases` and `for`. Where the claim has no clock, a step that
    /// reads the time gets a ghost for it.
    fn markers(&mut self, span: Span, ode: &Ode, system: &System, forwards: bool) -> Read<Vec<Term>> {
        let nodes = ode.ghosts.iter().map(|ghost| &ghost.slope).chain(&ode.variant).chain(&ode.duration);
        let nodes: Vec<&Node> = nodes.collect();
        if nodes.is_empty() {
            return Ok(Vec::new());
        }
        let own_time = (!system.needs_clock())
            .then(|| self.hint_variable(Name { text: Symbol::new("tau"), span }, Sort::Real));
        let terms: Vec<Term> = self.timed(None, own_time.unwrap_or(system.clock), |this| {
            nodes.iter().map(|node| this.in_step(|this| this.check(node, Sort::Real))).collect()
        })?;
        let ghost = |name, slope: Term, start| Annotation::Ghost {
            name,
            slope: if forwards { slope } else { -slope },
            start,
        };
        let time = own_time.filter(|&time| terms.iter().any(|term| term.free().contains(time)));
        let mut markers = Vec::from_iter(
            time.and_then(|time| self.annotate(span, ghost(time, Term::int(1), system.start))),
        );
        for (position, (node, &term)) in nodes.iter().zip(&terms).enumerate() {
            let (span, annotation) = match system.ghosts.get(position) {
                Some(&(name, start)) => (
                    ode.ghosts[position].name.span.to(ode.ghosts[position].start.span),
                    ghost(name, term, start),
                ),
                None if position == system.ghosts.len() && ode.variant.is_some() => {
                    (node.span, Annotation::Decreases(term))
                }
                None => (node.span, Annotation::For(term)),
            };
            markers.extend(self.annotate(span, annotation));
        }
        Ok(markers)
    }

    /// The evolution in one direction of time.
    fn run(&mut self, span: Span, system: &System, forwards: bool) -> Read<Term> {
        let rates =
            system.field.pairs().map(|(variable, rate)| (variable, if forwards { rate } else { -rate }));
        let tick = system.needs_clock().then(|| (system.clock, Term::int(if forwards { 1 } else { -1 })));
        let field = self.bindings(span, rates.chain(tick))?;
        let guard =
            self.conjunction(span, std::iter::once(system.guard).chain(system.confinement(forwards)))?;
        let program = self.make(span, Op::Ode, &[field, guard])?;
        if let Some((invariant, span)) = system.invariant {
            invariant.conjuncts().into_iter().for_each(|cut| self.note_hint(program, cut, span));
        }
        if system.needs_clock() || system.may_run_backwards() {
            self.note_place(program, span);
        }
        Ok(program)
    }

    fn time_variable(&self, name: Option<Name>) -> Term {
        name.map_or_else(|| self.clock(), |name| self.unused(name.text, Sort::Real))
    }

    pub fn evol(
        &mut self,
        span: Span,
        flow: &[Pair],
        guard: Option<&Node>,
        name: Option<Name>,
    ) -> Read<Term> {
        let time = self.time_variable(name);
        self.timed(name, time, |this| {
            let updates = this.updates(sides(flow), Access::Assign)?;
            let guard = guard.map_or(Ok(Term::truth(true)), |node| this.check(node, Sort::Bool))?;
            this.make(span, Op::Evol, &[time, this.substitution(span, &updates)?, guard])
        })
    }

    /// The equations that a node is, or names.
    fn named_system(&mut self, node: &Node) -> Read<System> {
        let refuse = |this: &Self| this.error(node.span, "only differential equations have a flow");
        let (path, arguments) = match &node.unbracketed().form {
            Form::Ode(ode) => return self.locally(|this| this.system(node.span, ode)),
            Form::Name(path) => (*path, [].as_slice()),
            Form::Call(path, arguments) => (*path, arguments.as_slice()),
            _ => return Err(refuse(self)),
        };
        let (space, index) = match self.meaning(path)? {
            Some(Meaning::Abbreviation(space, index)) => (space, index),
            Some(Meaning::Term(..) | Meaning::Member(_)) => return Err(refuse(self)),
            None => return Err(self.undeclared(path, &[])),
        };
        let arguments = self.arguments(node.span, &space, index, arguments)?;
        // The body is known to be well typed, so what is wrong is wrong here.
        let body = |this: &mut Self| this.in_body(node.span, &space, index, &arguments, Self::named_system);
        self.descend(node.span, |this| this.through(path, body))
            .map_err(|error| self.error(node.span, error.message))
    }

    /// A flow belongs to the equations and their starting time; the other clauses play no part.
    pub fn has_flow(&mut self, span: Span, node: &Node, flow: &[Pair], name: Option<Name>) -> Read<Term> {
        let System { clock, field, start, .. } = self.named_system(node)?;
        let is_clocked = field.free().contains(clock) || start != Term::int(0);
        let mut elapsed = self.time_variable(name);
        if is_clocked || field.free().contains(elapsed) {
            elapsed = self.unused_like(elapsed);
        }
        let now = if is_clocked { clock + elapsed } else { elapsed };
        let updates = self.timed(name, now, |this| this.updates(sides(flow), Access::Assign))?;
        if let Some(extra) = updates.iter().find(|update| !field.written().contains(variable_of(update.lens)))
        {
            let name = variable_of(extra.lens).op().name();
            return Err(
                self.error(extra.span, format!("`{name}` has no equation, so it has no place in the flow"))
            );
        }
        let mut solution: IndexMap<Term, Term> =
            field.pairs().map(|(variable, _)| (variable, variable)).collect();
        solution.extend(self.substitution(span, &updates)?.pairs().chain(is_clocked.then_some((clock, now))));
        let field = self.bindings(span, field.pairs().chain(is_clocked.then(|| (clock, Term::int(1)))))?;
        let claim = self.make(span, Op::Flow, &[field, elapsed, self.bindings(span, solution)?])?;
        if is_clocked {
            self.make(span, Op::Subst, &[claim, self.bindings(span, [(clock, start)])?])
        } else {
            Ok(claim)
        }
    }
}

/// Which side of every time `inf` or `-inf` lies on.
fn infinity(node: &Node) -> Option<Ordering> {
    match &node.unbracketed().form {
        Form::Infinity => Some(Ordering::Greater),
        Form::Apply(Op::Neg, operands) => infinity(&operands[0]).map(Ordering::reverse),
        _ => None,
    }
}
