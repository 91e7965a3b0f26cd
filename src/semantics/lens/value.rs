//! What variables hold.

use std::collections::BTreeSet;

use crate::kernel::Rational;

/// The types of the language, and tuples of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// `real`
    Real,
    /// `bool`
    Bool,
    /// `vec[n]`
    Vector(u32),
    /// `mat[rows, columns]`
    Matrix(u32, u32),
    /// `list<T>`
    List(Box<Type>),
    /// `set<T>`
    Set(Box<Type>),
    /// The view of a sum of lenses, or all the variables of a store.
    Tuple(Vec<Type>),
}

/// A value of some [`Type`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// An exact number.
    Real(Rational),
    /// A truth value.
    Bool(bool),
    /// A list, from its head on.
    List(Vec<Value>),
    /// A finite set.
    Set(BTreeSet<Value>),
    /// The components of a tuple, the coordinates of a vector, or the rows of a matrix.
    Parts(Vec<Value>),
}

impl Type {
    /// Whether the value has this type.
    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Type::Real, Value::Real(_)) | (Type::Bool, Value::Bool(_)) => true,
            (Type::List(element), Value::List(items)) => items.iter().all(|item| element.admits(item)),
            (Type::Set(element), Value::Set(items)) => items.iter().all(|item| element.admits(item)),
            (Type::Vector(_) | Type::Matrix(..) | Type::Tuple(_), Value::Parts(parts)) => {
                let fits = |(index, part)| self.part(index).is_some_and(|wanted| wanted.admits(part));
                self.part(parts.len()).is_none() && parts.iter().enumerate().all(fits)
            }
            _ => false,
        }
    }

    /// The type of a part, counted from 0.
    pub(super) fn part(&self, index: usize) -> Option<Type> {
        match *self {
            Type::Vector(length) if index < length as usize => Some(Type::Real),
            Type::Matrix(rows, columns) if index < rows as usize => Some(Type::Vector(columns)),
            Type::Tuple(ref parts) => parts.get(index).cloned(),
            _ => None,
        }
    }
}

impl Value {
    pub(super) fn parts(&self) -> &[Value] {
        if let Value::Parts(parts) = self { parts } else { &[] }
    }

    pub(super) fn parts_mut(&mut self) -> &mut [Value] {
        if let Value::Parts(parts) = self { parts } else { &mut [] }
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Value {
        Value::Real(number.into())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Bool(truth)
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(parts: [T; N]) -> Value {
        Value::Parts(parts.map(T::into).into())
    }
}
