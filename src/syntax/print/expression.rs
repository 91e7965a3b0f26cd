//! The notation of values, formulas and frames.

use super::layout::{Level, Printer, Slot};
use super::program::Binding;
use super::subject::Subject;
use crate::kernel::number::{self, Natural};
use crate::kernel::{Op, Rational, Sort};

impl Printer<'_> {
    pub fn operator(&mut self, op: Op, subject: Subject, slot: Slot) {
        if let Some(spelling) = self.infix_spelling(op) {
            return self.infix(op, spelling, subject, slot);
        }
        match op {
            Op::Num(value) => self.write(&numeral(value).0),
            Op::Zero(sort) => self.pliable("0", sort, slot),
            Op::Empty(sort) => self.pliable("empty", sort, slot),
            Op::Unspecified if self.is_kyx() => self.write("0^0"),
            Op::Var(..) | Op::True | Op::False | Op::Pi | Op::Unspecified => self.write(op.name()),
            Op::Neg if is_numeral(subject.arg(0)) => self.enclosed("-(", subject.arg(0), Slot::FREE, ")"),
            Op::Neg => self.then("-", subject.arg(0), slot.ending(Level::Power)),
            Op::Not | Op::Forall | Op::Exists | Op::Wlp | Op::Win if self.is_kyx() => {
                self.kyx_prefix(op, subject, slot)
            }
            Op::Not => self.then("not ", subject.arg(0), slot.ending(Level::Not)),
            Op::Forall | Op::Exists => self.quantifier(op, subject),
            Op::Defined(problem) => {
                let name = problem.functions().next().map_or("", |name| name.op().name());
                self.enclosed(&format!("defined({name}("), subject.arg(0), Slot::FREE, "))");
            }
            Op::Play => self.print(subject.arg(0), slot),
            Op::If => self.conditional(subject),
            Op::Vector => self.listed("[", subject, Slot::VALUE, "]"),
            Op::At => self.coordinate(subject),
            Op::Frame => self.listed("{", subject, Slot::VALUE, "}"),
            Op::Bindings => self.square(Binding::Substitution, subject),
            Op::Subst => {
                self.print(subject.arg(0), Slot::before_operator(Level::Atom));
                self.bracketed_bindings("", Binding::Substitution, subject.arg(1));
            }
            Op::Deriv => {
                self.bracketed_bindings("D", Binding::Direction, subject.arg(0));
                self.enclosed("(", subject.arg(1), Slot::FREE, ")");
            }
            Op::Nmods | Op::Unrest => {
                self.print(subject.arg(0), Slot::at(Level::Choice));
                self.then(&format!(" {} ", op.name()), subject.arg(1), Slot::VALUE);
            }
            _ => self.program_or_call(op, subject),
        }
    }

    fn infix_spelling(&self, op: Op) -> Option<&'static str> {
        Some(match op {
            Op::And if self.is_kyx() => "&",
            Op::Or if self.is_kyx() => "|",
            Op::Scale | Op::MatMul => "*",
            Op::FrameMinus => "-",
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Pow | Op::In | Op::Indep | Op::Within => op.name(),
            Op::And | Op::Or | Op::Implies | Op::Iff | Op::Choice | Op::Seq => op.name(),
            _ => op.is_comparison().then(|| op.name())?,
        })
    }

    fn infix(&mut self, op: Op, spelling: &str, subject: Subject, slot: Slot) {
        let (left, right) = (subject.arg(0), subject.arg(1));
        let (left_slot, right_slot) = self.sides(op, subject, slot);
        let alike = matches!(op, Op::Eq | Op::Ne | Op::Add | Op::Sub);
        self.print(left, left_slot.sorted(alike && matches!(right.op(), Some(Op::Var(..)))));
        match op {
            Op::Pow => self.write("^"),
            Op::Seq => self.write(if self.is_kyx() { " " } else { "; " }),
            _ => self.write(&format!(" {spelling} ")),
        }
        // Without the brackets, this would be read as one numeral.
        let divides = matches!(right.op(), Some(Op::Num(divisor)) if op == Op::Div && !divisor.is_zero());
        if divides && is_numeral(left) && !self.is_kyx() {
            self.enclosed("(", right, Slot::FREE, ")");
        } else {
            self.print(right, right_slot.sorted(alike));
        }
    }

    /// `0` or `empty`, with its sort unless the context gives it.
    fn pliable(&mut self, word: &str, sort: Sort, slot: Slot) {
        if slot.sorted { self.write(word) } else { self.write(&format!("({word} : {sort})")) }
    }

    pub fn call(&mut self, name: &str, subject: Subject) {
        let last_is_sorted = matches!(subject.op(), Some(Op::Cons | Op::Insert | Op::Put | Op::Dot));
        self.write(name);
        self.write("(");
        self.commas(subject.args().enumerate(), |this, (position, arg)| {
            this.print(arg, Slot::FREE.sorted(last_is_sorted && position + 1 == subject.arity()));
        });
        self.write(")");
    }

    fn quantifier(&mut self, op: Op, subject: Subject) {
        self.then(&format!("{} ", op.name()), subject.arg(0), Slot::VALUE);
        if let Some(variable) = subject.arg(0).term() {
            self.write(&format!(" : {}", variable.sort()));
        }
        self.then(", ", subject.arg(1), Slot::VALUE);
    }

    fn kyx_prefix(&mut self, op: Op, subject: Subject, slot: Slot) {
        let (first, mut body) = (subject.arg(0), subject.arg(subject.arity() - 1));
        match op {
            Op::Wlp | Op::Win => self.enclosed("[", first, Slot::FREE, "]"),
            Op::Not
                if (first.merges_as(Op::Wlp) || first.merges_as(Op::Win))
                    && first.arg(1).merges_as(Op::Not) =>
            {
                self.enclosed("<", first.arg(0), Slot::FREE, ">");
                body = first.arg(1).arg(0);
            }
            Op::Not => self.write("!"),
            _ => self.enclosed(&format!("\\{} ", op.name()), first, Slot::VALUE, " "),
        }
        // `!x > 0` and `\forall x x > 0` are right, but hard to read.
        let is_crowded = body.op().is_some_and(Op::is_comparison) && !matches!(op, Op::Wlp | Op::Win);
        self.print(body, slot.ending(if is_crowded { Level::Atom } else { Level::Not }));
    }

    fn coordinate(&mut self, subject: Subject) {
        let whole = subject.arg(0);
        if whole.merges_as(Op::At) {
            self.print(whole.arg(0), Slot::before_operator(Level::Atom));
            self.enclosed("[", whole.arg(1), Slot::VALUE, ", ");
        } else {
            self.enclosed("", whole, Slot::before_operator(Level::Atom), "[");
        }
        self.enclosed("", subject.arg(1), Slot::VALUE, "]");
    }
}

fn is_numeral(subject: Subject) -> bool {
    matches!(subject.op(), Some(Op::Num(_)))
}

/// A number as a decimal if it was likely written as one, and else as a fraction.
pub fn numeral(value: &Rational) -> (String, Level) {
    const MOST_PLACES: usize = 20;
    let (sign, level) = if *value < Rational::ZERO { ("-", Level::Minus) } else { ("", Level::Atom) };
    if value.denominator().is_one() {
        return (value.to_string(), level);
    }
    let divides = |multiple: Natural| (multiple % value.denominator()).is_zero();
    let places = (1..=MOST_PLACES).find(|&places| divides(Natural::from(10u8).pow(places)));
    match places.filter(|&places| !divides(Natural::from(2u8).pow(places))) {
        Some(places) => {
            let shifted = value * Rational::from(number::Integer::from(10).pow(places));
            let digits = format!("{:0>1$}", shifted.to_string().trim_start_matches('-'), places + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places);
            (format!("{sign}{whole}.{fraction}"), level)
        }
        None => (value.to_string(), Level::Product),
    }
}
