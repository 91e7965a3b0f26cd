//! The sorts of terms.

use std::fmt;

use super::intern::interner;

/// What a term denotes. The first six are the types of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Real,
    Bool,
    Vec(u32),
    /// Rows, then columns. A matrix is a vector of its rows.
    Mat(u32, u32),
    List(&'static Sort),
    Set(&'static Sort),
    Program,
    /// Pairs of a variable and a term: a substitution or a vector field.
    Bindings,
    Frame,
    Game,
}

impl Sort {
    pub fn list_of(element: Sort) -> Sort {
        Sort::List(element.shared())
    }

    pub fn set_of(element: Sort) -> Sort {
        Sort::Set(element.shared())
    }

    fn shared(self) -> &'static Sort {
        interner!(Sort, 1).copy_of(&self, |sort| Box::new(*sort))
    }

    /// Whether a variable may have this sort. There are no vectors of no dimension.
    pub fn is_value(self) -> bool {
        match self {
            Sort::Program
            | Sort::Bindings
            | Sort::Frame
            | Sort::Game
            | Sort::Vec(0)
            | Sort::Mat(0, _)
            | Sort::Mat(_, 0) => false,
            Sort::List(element) | Sort::Set(element) => element.is_value(),
            _ => true,
        }
    }

    /// Whether values of this sort can be added and differentiated.
    pub fn is_linear(self) -> bool {
        matches!(self, Sort::Real | Sort::Vec(_) | Sort::Mat(..))
    }

    /// How many coordinates a vector has, or rows a matrix, and their sort.
    pub fn coordinates(self) -> Option<(u32, Sort)> {
        match self {
            Sort::Vec(length) => Some((length, Sort::Real)),
            Sort::Mat(rows, columns) => Some((rows, Sort::Vec(columns))),
            _ => None,
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Real => write!(f, "real"),
            Sort::Bool => write!(f, "bool"),
            Sort::Vec(length) => write!(f, "vec[{length}]"),
            Sort::Mat(rows, columns) => write!(f, "mat[{rows}, {columns}]"),
            Sort::List(element) => write!(f, "list<{element}>"),
            Sort::Set(element) => write!(f, "set<{element}>"),
            Sort::Program => write!(f, "program"),
            Sort::Bindings => write!(f, "substitution"),
            Sort::Frame => write!(f, "frame"),
            Sort::Game => write!(f, "game"),
        }
    }
}
