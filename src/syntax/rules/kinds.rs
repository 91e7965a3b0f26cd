//! Infers what the variables of a rule stand for, and which operator an overloaded name means.

use std::ops::Range;

use crate::kernel::{Kind, Op, Pattern, Primitive, Term};

/// A set of classes of sorts, one bit each. Dimensions are left to the instances of a rule.
pub type Classes = u16;
pub const REAL: Classes = 1;
pub const BOOL: Classes = 2;
const VECTOR: Classes = 4;
const MATRIX: Classes = 8;
const LIST: Classes = 16;
const SET: Classes = 32;
pub const PROGRAM: Classes = 64;
const BINDINGS: Classes = 128;
const FRAME: Classes = 256;
const GAME: Classes = 512;
const LINEAR: Classes = REAL | VECTOR | MATRIX;
pub const VALUE: Classes = LINEAR | BOOL | LIST | SET;
pub const ANY: Classes = VALUE | PROGRAM | BINDINGS | FRAME | GAME;

/// From narrow to wide.
#[rustfmt::skip]
const KINDS: [(Kind, Classes, &str); 13] = [
    (Kind::Real, REAL, "a real"), (Kind::Bool, BOOL, "a formula"), (Kind::Vector, VECTOR, "a vector"),
    (Kind::Matrix, MATRIX, "a matrix"), (Kind::List, LIST, "a list"), (Kind::Set, SET, "a set"),
    (Kind::Program, PROGRAM, "a program"), (Kind::Bindings, BINDINGS, "a substitution"),
    (Kind::Frame, FRAME, "a frame"), (Kind::Linear, LINEAR, "a real, vector or matrix"),
    (Kind::Game, GAME, "a game"), (Kind::Value, VALUE, "a value"), (Kind::Any, ANY, "a value or a program"),
];

fn narrowest(classes: Classes) -> (Kind, Classes, &'static str) {
    KINDS.into_iter().find(|kind| classes & !kind.1 == 0).unwrap_or(KINDS[KINDS.len() - 1])
}

pub fn kind_of(classes: Classes) -> Kind {
    narrowest(classes).0
}

fn classes_of(kind: Kind) -> Classes {
    KINDS.iter().find(|entry| entry.0 == kind).map_or(ANY, |entry| entry.1)
}

/// One way to read a name: an operator, its result, and its arguments, which repeat in a cycle.
#[derive(Clone, Copy)]
pub struct Reading {
    op: Op,
    result: Classes,
    args: [Classes; 3],
    period: usize,
}

/// The reading of a form of games. `#seq`, `#++`, `#loop` and `#if` are the programs' operators on games.
pub fn game_reading(name: &str, count: usize) -> Option<Reading> {
    let (op, args, period, result) = match name {
        "#play" => (Op::Play, [PROGRAM; 3], 1, GAME),
        "#dual" => (Op::Dual, [GAME; 3], 1, GAME),
        "#loop" => (Op::Loop, [GAME; 3], 1, GAME),
        "#seq" => (Op::Seq, [GAME; 3], 2, GAME),
        "#++" => (Op::Choice, [GAME; 3], 2, GAME),
        "#if" => (Op::If, [BOOL, GAME, GAME], 3, GAME),
        "#win" => (Op::Win, [GAME, BOOL, 0], 2, BOOL),
        _ => return None,
    };
    (count == period).then_some(Reading { op, result, args, period })
}

/// The readings of an operator on this many arguments; none if it takes another number.
pub fn readings(op: Op, count: usize, overloaded: bool) -> Vec<Reading> {
    let mut all = Vec::new();
    let repeats = matches!(op, Op::Vector | Op::Frame | Op::Bindings);
    let mut add = |op: Op, given: &[Classes], result: Classes| {
        if given.len() == count || (repeats && count.is_multiple_of(given.len())) {
            let args = std::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
            all.push(Reading { op, result, args, period: given.len().max(1) });
        }
    };
    let each = |classes: Classes| (0..9).map(|bit| 1 << bit).filter(move |class| classes & class != 0);
    if op == Op::Mul {
        add(op, &[REAL, REAL], REAL);
    }
    for class in each(VECTOR | MATRIX) {
        if op == Op::Scale || (op == Op::Mul && overloaded) {
            add(Op::Scale, &[REAL, class], class);
        }
        if op == Op::MatMul || (op == Op::Mul && overloaded) {
            add(Op::MatMul, &[MATRIX, class], class);
        }
    }
    let wholes = [(VECTOR, REAL), (MATRIX, VECTOR)];
    match op {
        Op::True | Op::False => add(op, &[], BOOL),
        Op::Pi | Op::Unspecified => add(op, &[], REAL),
        Op::Skip | Op::Abort => add(op, &[], PROGRAM),
        Op::Add | Op::Sub => each(LINEAR).for_each(|class| add(op, &[class, class], class)),
        Op::Neg => each(LINEAR).for_each(|class| add(op, &[class], class)),
        Op::Div | Op::Pow | Op::Min | Op::Max => add(op, &[REAL, REAL], REAL),
        Op::Abs | Op::Sqrt | Op::Exp | Op::Ln | Op::Sin | Op::Cos | Op::Arccos | Op::Arctan => {
            add(op, &[REAL], REAL)
        }
        Op::Indicator => add(op, &[BOOL], REAL),
        Op::Eq | Op::Ne => each(VALUE).for_each(|class| add(op, &[class, class], BOOL)),
        Op::Lt | Op::Le | Op::Gt | Op::Ge => add(op, &[REAL, REAL], BOOL),
        Op::Not => add(op, &[BOOL], BOOL),
        Op::And | Op::Or | Op::Implies | Op::Iff => add(op, &[BOOL, BOOL], BOOL),
        Op::Forall | Op::Exists => add(op, &[VALUE, BOOL], BOOL),
        Op::If => each(VALUE | PROGRAM).for_each(|class| add(op, &[BOOL, class, class], class)),
        Op::Vector => wholes.into_iter().for_each(|(whole, part)| add(op, &[part], whole)),
        Op::At => wholes.into_iter().for_each(|(whole, part)| add(op, &[whole, REAL], part)),
        Op::Put => wholes.into_iter().for_each(|(whole, part)| add(op, &[whole, REAL, part], whole)),
        Op::Dot => add(op, &[VECTOR, VECTOR], REAL),
        Op::Norm => add(op, &[VECTOR], REAL),
        Op::Transpose => add(op, &[MATRIX], MATRIX),
        Op::Cons => add(op, &[VALUE, LIST], LIST),
        Op::Head => add(op, &[LIST], VALUE),
        Op::Tail => add(op, &[LIST], LIST),
        Op::Length => add(op, &[LIST], REAL),
        Op::Insert => add(op, &[VALUE, SET], SET),
        Op::In => add(op, &[VALUE, LIST | SET], BOOL),
        Op::Bindings if count == 2 => each(VALUE).for_each(|class| add(op, &[class, class], BINDINGS)),
        Op::Bindings => add(op, &[VALUE, VALUE], BINDINGS),
        Op::Subst => each(VALUE).for_each(|class| add(op, &[class, BINDINGS], class)),
        Op::Deriv => each(LINEAR).for_each(|class| add(op, &[BINDINGS, class], class)),
        Op::Wlp => add(op, &[PROGRAM, BOOL], BOOL),
        Op::Flow => add(op, &[BINDINGS, REAL, BINDINGS], BOOL),
        Op::Frame => add(op, &[VALUE], FRAME),
        Op::FrameMinus => add(op, &[FRAME, FRAME], FRAME),
        Op::Nmods => add(op, &[PROGRAM, FRAME], BOOL),
        Op::Unrest => add(op, &[FRAME, VALUE], BOOL),
        Op::Indep | Op::Within => add(op, &[FRAME, FRAME], BOOL),
        Op::Assign => add(op, &[BINDINGS], PROGRAM),
        Op::Any => add(op, &[VALUE], PROGRAM),
        Op::Test => add(op, &[BOOL], PROGRAM),
        Op::Seq | Op::Choice => add(op, &[PROGRAM, PROGRAM], PROGRAM),
        Op::Loop => add(op, &[PROGRAM], PROGRAM),
        Op::Ode => add(op, &[BINDINGS, BOOL], PROGRAM),
        Op::Evol => add(op, &[REAL, BINDINGS, BOOL], PROGRAM),
        _ => {}
    }
    all
}

/// A pattern whose operators are not yet settled.
#[derive(Clone)]
pub struct Draft {
    pub range: Range<usize>,
    pub head: Head,
    pub args: Vec<Draft>,
}

#[derive(Clone)]
pub enum Head {
    Hole(usize),
    Numeral(Term),
    Operator(Vec<Reading>),
    Primitive(Primitive),
}

/// A place in a rule, and what is wrong there.
pub type Fault = (Range<usize>, String);

impl Draft {
    /// Drops the readings and the classes of holes that cannot give one of `wanted`. Returns what
    /// the draft can still be.
    pub fn narrow(&mut self, wanted: Classes, holes: &mut [Classes]) -> Result<Classes, Fault> {
        let offered = match &self.head {
            Head::Hole(index) => holes[*index],
            Head::Numeral(_) => REAL,
            Head::Primitive(primitive) => classes_of(primitive.signature().1),
            Head::Operator(readings) => readings.iter().fold(0, |all, reading| all | reading.result),
        };
        if offered & wanted == 0 {
            let message = format!("expected {}, but this is {}", narrowest(wanted).2, narrowest(offered).2);
            return Err((self.range.clone(), message));
        }
        match &mut self.head {
            Head::Hole(index) => holes[*index] &= wanted,
            Head::Numeral(_) => {}
            Head::Primitive(primitive) => {
                for (arg, &kind) in self.args.iter_mut().zip(primitive.signature().0) {
                    arg.narrow(classes_of(kind), holes)?;
                }
            }
            Head::Operator(readings) => {
                readings.retain(|reading| reading.result & wanted != 0);
                for (index, arg) in self.args.iter_mut().enumerate() {
                    let takes = |reading: &Reading| reading.args[index % reading.period];
                    let given =
                        arg.narrow(readings.iter().fold(0, |all, reading| all | takes(reading)), holes)?;
                    readings.retain(|reading| takes(reading) & given != 0);
                }
                return Ok(readings.iter().fold(0, |all, reading| all | reading.result) & wanted);
            }
        }
        Ok(offered & wanted)
    }

    pub fn size(&self) -> usize {
        1 + self.args.iter().map(Draft::size).sum::<usize>()
    }

    /// The first part, from the left, that passes the test.
    pub fn find(&self, test: &impl Fn(&Head) -> bool) -> Option<&Draft> {
        if test(&self.head) { Some(self) } else { self.args.iter().find_map(|arg| arg.find(test)) }
    }

    /// A definition's body, with `values` in its holes and placed where it is used.
    pub fn filled(&self, values: &[Draft], range: &Range<usize>) -> Draft {
        match self.head {
            Head::Hole(index) => values[index].clone(),
            _ => {
                let args = self.args.iter().map(|arg| arg.filled(values, range)).collect();
                Draft { range: range.clone(), head: self.head.clone(), args }
            }
        }
    }

    /// Renumbers the holes that come after one which does not occur.
    pub fn close_gap(&mut self, gap: usize) {
        match &mut self.head {
            Head::Hole(index) => *index -= usize::from(*index > gap),
            _ => self.args.iter_mut().for_each(|arg| arg.close_gap(gap)),
        }
    }

    /// The pattern, by the first reading that is left of each operator.
    pub fn settle(&self) -> Pattern {
        let args = self.args.iter().map(Draft::settle).collect();
        match &self.head {
            Head::Hole(index) => Pattern::Hole(*index),
            Head::Numeral(value) => Pattern::Fixed(*value),
            Head::Primitive(primitive) => Pattern::Computed(*primitive, args),
            Head::Operator(readings) => Pattern::Node(readings[0].op, args),
        }
    }
}
