//! The notation of programs and of bindings.

use super::layout::{Level, Printer, Slot};
use super::subject::Subject;
use crate::kernel::{Op, Sort};

/// What bindings are used for, which decides how they are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    Substitution,
    Direction,
    Field,
    Flow,
}

/// A variable, perhaps one of its coordinates, and a value.
type Update<'a> = (Subject<'a>, Option<Subject<'a>>, Subject<'a>);

impl Binding {
    fn sign(self) -> &'static str {
        match self {
            Binding::Substitution | Binding::Direction => " ~> ",
            Binding::Field => "' = ",
            Binding::Flow => " = ",
        }
    }

    /// Sees an update of one coordinate in a `put`.
    fn update<'a>(self, (variable, value): (Subject<'a>, Subject<'a>)) -> Update<'a> {
        let keeps_others = |others: Subject| match self {
            _ if others.holds_mark() => false,
            Binding::Substitution | Binding::Flow => others.same_as(variable),
            Binding::Direction | Binding::Field => matches!(others.op(), Some(Op::Zero(_))),
        };
        if value.merges_as(Op::Put) && keeps_others(value.arg(0)) {
            (variable, Some(value.arg(1)), value.arg(2))
        } else {
            (variable, None, value)
        }
    }
}

impl Printer<'_> {
    pub fn program_or_call(&mut self, op: Op, subject: Subject) {
        let end = if self.is_kyx() { ";" } else { "" };
        match op {
            Op::Skip => self.write(if self.is_kyx() { "?true;" } else { "skip" }),
            Op::Abort => self.write(if self.is_kyx() { "?false;" } else { "abort" }),
            Op::Test => self.enclosed("?", subject.arg(0), Slot::VALUE, end),
            Op::Any => self.enclosed("", subject.arg(0), Slot::VALUE, &format!(" := *{end}")),
            Op::Assign if subject.arg(0).is(Op::Bindings) => {
                self.assignment(subject.arg(0));
                self.write(end);
            }
            Op::Assign => self.call("assign", subject),
            Op::Loop if self.is_kyx() => self.enclosed("{", subject.arg(0), Slot::FREE, "}*"),
            Op::Loop => self.enclosed("(", subject.arg(0), Slot::FREE, ")*"),
            Op::Dual if self.is_kyx() => self.enclosed("{", subject.arg(0), Slot::FREE, "}^@"),
            Op::Dual => self.call("dual", subject),
            Op::Win => self.call("wlp", subject),
            Op::Ode => self.evolution("{", Binding::Field, subject.arg(0), Some(subject.arg(1)), None),
            Op::Evol => {
                self.evolution(
                    "{evol ",
                    Binding::Flow,
                    subject.arg(1),
                    Some(subject.arg(2)),
                    Some(subject.arg(0)),
                );
            }
            Op::Flow => {
                self.evolution("{", Binding::Field, subject.arg(0), None, None);
                self.bracketed_bindings(" has flow ", Binding::Substitution, subject.arg(2));
                self.time(subject.arg(1));
            }
            _ => self.call(op.name(), subject),
        }
    }

    pub fn conditional(&mut self, subject: Subject) {
        let (condition, then, otherwise) = (subject.arg(0), subject.arg(1), subject.arg(2));
        if self.is_kyx()
            && subject.term().is_some_and(|term| matches!(term.sort(), Sort::Program | Sort::Game))
        {
            self.then("if (", condition, Slot::FREE);
            self.enclosed(") {", then, Slot::FREE, "}");
            if !otherwise.merges_as(Op::Skip) {
                self.enclosed(" else {", otherwise, Slot::FREE, "}");
            }
        } else {
            self.then("if ", condition, Slot::VALUE);
            self.then(" then ", then, Slot::at(Level::Step));
            self.then(" else ", otherwise, Slot::at(Level::Step).sorted(true));
        }
    }

    fn assignment(&mut self, bindings: Subject) {
        let updates = || bindings.pairs().map(|pair| Binding::Substitution.update(pair));
        let (opener, closer) = if bindings.arity() == 2 { ("", "") } else { ("(", ")") };
        self.write(opener);
        self.commas(updates(), Self::lens);
        self.write(&format!("{closer} := {opener}"));
        self.commas(updates(), |this, update| this.print(update.2, Slot::VALUE.sorted(true)));
        self.write(closer);
    }

    fn lens(&mut self, (variable, index, _): Update) {
        self.print(variable, Slot::VALUE);
        if let Some(index) = index {
            self.enclosed("[", index, Slot::VALUE, "]");
        }
    }

    fn evolution(
        &mut self,
        opener: &str,
        kind: Binding,
        bindings: Subject,
        guard: Option<Subject>,
        time: Option<Subject>,
    ) {
        self.write(opener);
        self.bindings(kind, bindings);
        let has_equations = !bindings.is(Op::Bindings) || bindings.arity() > 0;
        match guard {
            Some(guard) if !guard.merges_as(Op::True) || !has_equations => {
                self.then(
                    if self.is_kyx() && kind == Binding::Field { " & " } else { " | " },
                    guard,
                    Slot::VALUE,
                );
            }
            None if !has_equations => self.write(" | true"),
            _ => {}
        }
        time.into_iter().for_each(|time| self.time(time));
        self.write("}");
    }

    fn time(&mut self, time: Subject) {
        if time.op().is_none_or(|op| op.name() != "tau") {
            self.then(" time ", time, Slot::VALUE);
        }
    }

    /// Some text, and then the bindings in square brackets.
    pub fn bracketed_bindings(&mut self, before: &str, kind: Binding, bindings: Subject) {
        self.write(before);
        if kind == Binding::Substitution && bindings.is(Op::Bindings) {
            self.print(bindings, Slot::FREE);
        } else {
            self.square(kind, bindings);
        }
    }

    pub fn square(&mut self, kind: Binding, bindings: Subject) {
        self.write("[");
        self.bindings(kind, bindings);
        self.write("]");
    }

    fn bindings(&mut self, kind: Binding, bindings: Subject) {
        if !bindings.is(Op::Bindings) {
            return self.print(bindings, Slot::FREE);
        }
        self.commas(bindings.pairs().map(|pair| kind.update(pair)), |this, update| {
            this.lens(update);
            this.then(kind.sign(), update.2, Slot::VALUE.sorted(true));
        });
    }
}
