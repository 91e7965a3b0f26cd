//! What terms evaluate to, and the states that they are evaluated in.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::kernel::{Op, Sort, Term};
use crate::math::number::{Interval, Real};

/// The values of variables. One that is left out has the [`Value::zero`] of its sort.
pub type State = IndexMap<Term, Value, FxBuildHasher>;

/// A row and a column, from 0. A vector is one column, and a real is at `(0, 0)`.
pub type Index = (u32, u32);

/// A longer vector is shown by the coordinates that are not zero.
const MAX_SHOWN: u32 = 16;
/// How many coordinates of a picked vector or matrix are set.
pub const MAX_PICKED: usize = 16;

#[derive(Clone, Debug)]
pub enum Value {
    Real(Real),
    Bool(bool),
    /// A vector or matrix of this sort. Entries that are left out are zero, so width costs nothing.
    Array(Sort, Arc<BTreeMap<Index, Real>>),
    /// A list, or a set in any order and with repeats.
    Items(Sort, Arc<[Value]>),
}

/// The rows and columns of a real, vector or matrix sort.
pub fn dimensions(sort: Sort) -> Index {
    match sort {
        Sort::Vec(length) => (length, 1),
        Sort::Mat(rows, columns) => (rows, columns),
        _ => (1, 1),
    }
}

/// The positions in a real, vector or matrix, row by row.
pub fn indices(sort: Sort) -> impl Iterator<Item = Index> {
    let (rows, columns) = dimensions(sort);
    (0..rows).flat_map(move |row| (0..columns).map(move |column| (row, column)))
}

/// The term for one real of a real, vector or matrix.
pub fn coordinate(whole: Term, (row, column): Index) -> Term {
    match whole.sort() {
        Sort::Vec(_) => whole.at(row + 1),
        Sort::Mat(..) => whole.at(row + 1).at(column + 1),
        _ => whole,
    }
}

/// The state with one variable changed.
pub fn with(state: &State, variable: Term, value: impl Into<Value>) -> State {
    let mut changed = state.clone();
    changed.insert(variable, value.into());
    changed
}

pub fn value_in(state: &State, variable: Term) -> Value {
    state.get(&variable).cloned().unwrap_or_else(|| Value::zero(variable.sort()))
}

/// The state in floats.
pub fn approximated(state: &State) -> State {
    let float = |real: &Real| Real::Float(real.approximate());
    state.iter().map(|(&variable, value)| (variable, value.map(&float))).collect()
}

/// The state with each real as an interval of this relative radius.
pub fn blurred(state: &State, radius: f64) -> State {
    let blur = |real: &Real| {
        let (centre, radius) = (real.approximate(), radius * (real.approximate().abs() + 1e-3));
        Real::Enclosed(Interval { lo: centre - radius, hi: centre + radius })
    };
    state.iter().map(|(&variable, value)| (variable, value.map(&blur))).collect()
}

impl From<Real> for Value {
    fn from(real: Real) -> Value {
        Value::Real(real)
    }
}

impl Value {
    /// Zero, false or empty.
    pub fn zero(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::List(_) | Sort::Set(_) => Value::Items(sort, Arc::new([])),
            _ => Value::from_entries(sort, []),
        }
    }

    /// A real, vector or matrix. Entries at one position add up.
    pub fn from_entries(sort: Sort, entries: impl IntoIterator<Item = (Index, Real)>) -> Value {
        if sort == Sort::Real {
            return Value::Real(entries.into_iter().fold(Real::ZERO, |sum, entry| &sum + &entry.1));
        }
        let mut sums = BTreeMap::new();
        for (index, real) in entries.into_iter().filter(|entry| !entry.1.is_zero()) {
            sums.entry(index).and_modify(|sum: &mut Real| *sum = &*sum + &real).or_insert(real);
        }
        Value::Array(sort, Arc::new(sums))
    }

    /// A value whose reals come from `pick`. Only the first few of a wide vector are set, and
    /// truth and lengths follow from the size of a real.
    pub fn picked(sort: Sort, pick: &mut impl FnMut() -> Real) -> Value {
        match sort {
            Sort::Bool => Value::Bool(pick().approximate() > 0.0),
            Sort::List(&item) | Sort::Set(&item) => {
                let length = pick().approximate().abs().min(3.0) as usize;
                Value::Items(sort, (0..length).map(|_| Value::picked(item, pick)).collect())
            }
            _ => Value::from_entries(sort, indices(sort).take(MAX_PICKED).map(|index| (index, pick()))),
        }
    }

    pub fn sort(&self) -> Sort {
        match self {
            Value::Real(_) => Sort::Real,
            Value::Bool(_) => Sort::Bool,
            Value::Array(sort, _) | Value::Items(sort, _) => *sort,
        }
    }

    /// The stored reals of a real, vector or matrix.
    pub fn entries(&self) -> impl Iterator<Item = (Index, Real)> {
        let (real, array) = match self {
            Value::Real(real) => (Some(((0, 0), real.clone())), None),
            Value::Array(_, entries) => (None, Some(entries.iter())),
            _ => (None, None),
        };
        real.into_iter().chain(array.into_iter().flatten().map(|(&index, real)| (index, real.clone())))
    }

    /// One real of a real, vector or matrix. A truth value counts as 1 or 0.
    pub fn entry(&self, index: Index) -> Real {
        match self {
            Value::Real(real) => real.clone(),
            Value::Bool(truth) => i64::from(*truth).into(),
            Value::Array(_, entries) => entries.get(&index).cloned().unwrap_or(Real::ZERO),
            Value::Items(..) => Real::ZERO,
        }
    }

    pub fn set_entry(&mut self, index: Index, real: Real) {
        match self {
            Value::Array(_, entries) => drop(Arc::make_mut(entries).insert(index, real)),
            _ => *self = Value::Real(real),
        }
    }

    pub fn real(&self) -> Real {
        self.entry((0, 0))
    }

    pub fn items(&self) -> &[Value] {
        if let Value::Items(_, items) = self { items } else { &[] }
    }

    /// A coordinate of a vector, or a row of a matrix, from 0.
    pub fn row(&self, row: u32) -> Value {
        let Value::Array(Sort::Mat(_, columns), entries) = self else { return self.entry((row, 0)).into() };
        let entries =
            entries.range((row, 0)..=(row, u32::MAX)).map(|(index, real)| ((index.1, 0), real.clone()));
        Value::from_entries(Sort::Vec(*columns), entries)
    }

    /// Changes each stored real, by a function that keeps zero.
    pub fn map(&self, change: &impl Fn(&Real) -> Real) -> Value {
        match self {
            Value::Real(real) => Value::Real(change(real)),
            Value::Bool(_) => self.clone(),
            Value::Array(sort, _) => {
                Value::from_entries(*sort, self.entries().map(|(at, real)| (at, change(&real))))
            }
            Value::Items(sort, items) => {
                Value::Items(*sort, items.iter().map(|item| item.map(change)).collect())
            }
        }
    }

    pub fn plus(&self, other: &Value) -> Value {
        Value::from_entries(self.sort(), self.entries().chain(other.entries()))
    }

    pub fn minus(&self, other: &Value) -> Value {
        self.plus(&other.map(&|real| -real))
    }

    /// Whether some real in it passes the test.
    pub fn holds_any(&self, test: &impl Fn(&Real) -> bool) -> bool {
        self.entries().any(|entry| test(&entry.1)) || self.items().iter().any(|item| item.holds_any(test))
    }

    /// About how many float operations it takes to compute such a value.
    pub fn weight(&self) -> u64 {
        match self {
            Value::Real(real) => real.weight(),
            Value::Bool(_) => 1,
            Value::Array(_, entries) => 8 + entries.values().map(|real| 4 + real.weight()).sum::<u64>(),
            Value::Items(_, items) => 4 + items.iter().map(Value::weight).sum::<u64>(),
        }
    }

    /// A term with this value, if its reals are rational.
    pub fn to_term(&self) -> Option<Term> {
        let build = |op, args: &[Term]| Term::try_new(op, args).ok();
        match self {
            Value::Real(Real::Exact(number)) => Some(Term::num(number)),
            Value::Real(_) => None,
            Value::Bool(truth) => Some(Term::truth(*truth)),
            Value::Array(sort, entries) if dimensions(*sort).0 > MAX_SHOWN => {
                entries.keys().try_fold(Term::zero(*sort), |rest, &(row, _)| {
                    build(Op::Put, &[rest, Term::int(i64::from(row) + 1), self.row(row).to_term()?])
                })
            }
            Value::Array(sort, _) => {
                let rows = (0..dimensions(*sort).0).map(|row| self.row(row).to_term());
                build(Op::Vector, &rows.collect::<Option<Vec<_>>>()?)
            }
            Value::Items(sort, items) => {
                let add = if matches!(sort, Sort::List(_)) { Op::Cons } else { Op::Insert };
                let empty = build(Op::Empty(*sort), &[])?;
                items.iter().rev().try_fold(empty, |rest, item| build(add, &[item.to_term()?, rest]))
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Real(real) => write!(f, "{real}"),
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Array(sort, entries) if dimensions(*sort).0 > MAX_SHOWN => {
                let mut rows: Vec<u32> = entries.keys().map(|index| index.0).collect();
                rows.dedup();
                write!(f, "[")?;
                rows.iter().try_for_each(|&row| write!(f, "{}: {}, ", row + 1, self.row(row)))?;
                write!(f, "0 elsewhere]")
            }
            Value::Array(sort, _) => {
                let rows: Vec<String> =
                    (0..dimensions(*sort).0).map(|row| self.row(row).to_string()).collect();
                write!(f, "[{}]", rows.join(", "))
            }
            Value::Items(sort, items) => {
                let add = if matches!(sort, Sort::List(_)) { "cons" } else { "insert" };
                items.iter().try_for_each(|item| write!(f, "{add}({item}, "))?;
                write!(f, "empty{}", ")".repeat(items.len()))
            }
        }
    }
}
