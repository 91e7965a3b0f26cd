//! Precedence and brackets, and the text that is being built.

use std::ops::Range;

use super::expression::numeral;
use super::subject::{Head, Subject};
use crate::kernel::{Kind, Op, Symbol, Term};
use crate::syntax::Notation;
use crate::syntax::hyb::longest_chain;

/// Shared subterms are written out each time, so a small term may have an endless text.
const MOST_BYTES: usize = 1 << 20;

/// How tightly a construct binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Statement,
    Choice,
    Sequence,
    Step,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Minus,
    Power,
    Atom,
}

/// What the surrounding text asks of a part.
#[derive(Clone, Copy)]
pub struct Slot {
    /// Anything looser needs brackets.
    loosest: Level,
    /// Whether an operator comes next, which a quantifier would swallow.
    followed: bool,
    /// Whether the reader knows the sort here, so that `0` and `empty` need not state theirs.
    pub sorted: bool,
    chain: Chain,
}

/// How a part continues the chain of operators round it.
#[derive(Clone, Copy, PartialEq)]
enum Chain {
    Apart,
    /// It is the left end of a chain with this many operands after it.
    Before(usize),
    /// It is inside a nest of one operator that is written with no brackets.
    Flat,
}

impl Slot {
    pub const FREE: Slot = Slot::at(Level::Statement);
    pub const VALUE: Slot = Slot::at(Level::Iff);

    pub const fn at(loosest: Level) -> Slot {
        Slot { loosest, followed: false, sorted: false, chain: Chain::Apart }
    }

    pub fn before_operator(loosest: Level) -> Slot {
        Slot { followed: loosest >= Level::Iff, ..Slot::at(loosest) }
    }

    /// For the last part of what fills this slot.
    pub fn ending(self, loosest: Level) -> Slot {
        Slot { followed: self.followed, ..Slot::at(loosest) }
    }

    pub fn sorted(self, sorted: bool) -> Slot {
        Slot { sorted, ..self }
    }
}

pub struct Printer<'a> {
    notation: Notation,
    holes: &'a [(Symbol, Kind)],
    text: String,
    most_bytes: usize,
    is_cut: bool,
    mark: Option<Range<usize>>,
}

impl<'a> Printer<'a> {
    pub fn new(notation: Notation, holes: &'a [(Symbol, Kind)]) -> Self {
        Self { notation, holes, text: String::new(), most_bytes: MOST_BYTES, is_cut: false, mark: None }
    }

    /// For a term whose size a reader has bounded.
    pub fn uncut(self) -> Self {
        Self { most_bytes: usize::MAX, ..self }
    }

    pub fn finish(self) -> (String, Range<usize>) {
        (self.text, self.mark.unwrap_or_default())
    }

    pub fn is_kyx(&self) -> bool {
        self.notation == Notation::Kyx
    }

    pub fn write(&mut self, text: &str) {
        if !self.is_cut {
            self.is_cut = self.text.len() > self.most_bytes;
            self.text.push_str(if self.is_cut { " …" } else { text });
        }
    }

    /// Writes some text, and then a part.
    pub fn then(&mut self, text: &str, subject: Subject, slot: Slot) {
        self.write(text);
        self.print(subject, slot);
    }

    pub fn enclosed(&mut self, opener: &str, subject: Subject, slot: Slot, closer: &str) {
        self.then(opener, subject, slot);
        self.write(closer);
    }

    pub fn commas<T>(&mut self, items: impl Iterator<Item = T>, mut print: impl FnMut(&mut Self, T)) {
        for (position, item) in items.enumerate() {
            self.write(if position == 0 { "" } else { ", " });
            print(self, item);
        }
    }

    pub fn listed(&mut self, opener: &str, subject: Subject, slot: Slot, closer: &str) {
        self.write(opener);
        self.commas(subject.args(), |this, arg| this.print(arg, slot));
        self.write(closer);
    }

    pub fn print(&mut self, subject: Subject, slot: Slot) {
        if self.is_cut {
            return;
        }
        let level = self.level(subject);
        let bracketed = self.needs_brackets(subject, level, slot);
        let (opener, closer) = match bracketed {
            false => ("", ""),
            true if self.is_kyx() && matches!(level, Level::Choice | Level::Sequence) => ("{", "}"),
            true => ("(", ")"),
        };
        self.write(opener);
        let start = self.text.len();
        match subject.head() {
            Head::Op(op) => self.operator(op, subject, if bracketed { Slot::FREE } else { slot }),
            Head::Hole(index) => self.write(self.holes.get(index).map_or("_", |hole| hole.0.as_str())),
            Head::Computed(primitive) => self.call(primitive.name(), subject),
        }
        if subject.holds_mark() {
            self.mark.get_or_insert(start..self.text.len());
        }
        self.write(closer);
    }

    fn needs_brackets(&self, subject: Subject, level: Level, slot: Slot) -> bool {
        let reaches_right = match subject.op() {
            Some(Op::Forall | Op::Exists) => !self.is_kyx(),
            op => matches!(op, Some(Op::If | Op::Unrest)),
        };
        match (slot.chain, subject.op()) {
            _ if reaches_right => slot.followed,
            // The reader would balance a longer chain.
            (Chain::Before(after), Some(op)) if level == slot.loosest => after + 2 > longest_chain(op),
            _ => level < slot.loosest,
        }
    }

    fn level(&self, subject: Subject) -> Level {
        let Some(op) = subject.op() else { return Level::Atom };
        match op {
            Op::Num(value) => numeral(value).1,
            Op::Nmods | Op::Flow => Level::Statement,
            Op::Choice => Level::Choice,
            Op::Seq => Level::Sequence,
            Op::Assign | Op::Any | Op::Test => Level::Step,
            Op::Iff => Level::Iff,
            Op::Implies => Level::Implies,
            Op::Or => Level::Or,
            Op::And => Level::And,
            Op::Not => Level::Not,
            Op::Forall | Op::Exists | Op::Wlp | Op::Win if self.is_kyx() => Level::Not,
            Op::In | Op::Indep | Op::Within => Level::Comparison,
            _ if op.is_comparison() => Level::Comparison,
            Op::Add | Op::Sub | Op::FrameMinus => Level::Sum,
            Op::Mul | Op::Div | Op::Scale | Op::MatMul => Level::Product,
            Op::Neg => Level::Minus,
            Op::Pow => Level::Power,
            Op::Unspecified if self.is_kyx() => Level::Power,
            _ => Level::Atom,
        }
    }

    /// The slots on each side of an infix operator.
    pub fn sides(&self, op: Op, subject: Subject, slot: Slot) -> (Slot, Slot) {
        let level = self.level(subject);
        let (left, right) = match level {
            Level::Choice => (level, Level::Sequence),
            Level::Sequence => (level, Level::Step),
            Level::Iff if self.is_kyx() => (Level::Or, Level::Or),
            Level::Iff => (Level::Implies, level),
            Level::Implies => (Level::Or, level),
            Level::Or => (level, Level::And),
            Level::And => (level, Level::Not),
            Level::Sum => (level, Level::Product),
            // An archive's minus sign reaches over a product.
            Level::Product if self.is_kyx() => (level, Level::Power),
            Level::Product => (level, Level::Minus),
            Level::Power if self.is_kyx() => (Level::Atom, Level::Atom),
            Level::Power => (Level::Atom, Level::Minus),
            _ => (Level::Sum, Level::Sum),
        };
        if slot.chain == Chain::Flat || self.is_flat(op, subject, slot) {
            let inside = |part: Subject, slot: Slot| match part.is(op) {
                true => Slot { chain: Chain::Flat, loosest: level, ..slot },
                false => slot,
            };
            return (
                inside(subject.arg(0), Slot::before_operator(right)),
                inside(subject.arg(1), slot.ending(right)),
            );
        }
        let after = if let Chain::Before(after) = slot.chain { after } else { 0 };
        let continues = left == level && self.level(subject.arg(0)) == level && !self.is_kyx();
        let chain = if continues { Chain::Before(after + 1) } else { Chain::Apart };
        (Slot { chain, ..Slot::before_operator(left) }, slot.ending(right))
    }

    /// Whether a nest of `op` needs no brackets: it is just what the reader makes of a long chain.
    fn is_flat(&self, op: Op, subject: Subject, slot: Slot) -> bool {
        let is_long_chain = |term: Term| {
            let operands = term.operands(op);
            operands.len() > longest_chain(op) && Term::balanced(op, &operands) == Some(term)
        };
        match op {
            Op::And | Op::Or | Op::Seq | Op::Choice if self.is_kyx() => true,
            Op::And | Op::Or | Op::Seq | Op::Choice | Op::Add | Op::Mul if slot.chain == Chain::Apart => {
                let term = subject.term().filter(|term| term.size() as usize <= self.most_bytes);
                subject.args().all(|arg| arg.is(op)) && term.is_some_and(is_long_chain)
            }
            _ => false,
        }
    }
}
