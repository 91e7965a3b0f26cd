//! Lenses: variables as pairs of functions that read and replace one part of a state.
//!
//! A [`Store`] gives each variable a [`Value`]. A [`Lens`] views a variable, a coordinate, or several
//! independent ones at once. Its relations are decided by the same algebra of frames that the
//! checker uses for `indep` and `within`.
//!
//! ```
//! use fregg::lens::{Lens, Store, Type, Value};
//!
//! let mut store = Store::new([
//!     ("speed", Type::Real, Value::from(3)),
//!     ("v", Type::Vector(2), Value::from([1, 2])),
//! ])?;
//! let (speed, v) = (store.variable("speed")?, store.variable("v")?);
//! let (east, north) = (v.at(1)?, v.at(2)?);
//!
//! store.put(&north.sum(&speed)?, Value::from([7, 0]))?;
//! assert_eq!(store.get(&v)?, Value::from([1, 7]));
//!
//! assert!(east.is_independent_of(&north) && east.is_part_of(&v));
//! assert!(north.sum(&east)?.is_equivalent_to(&v));
//! assert_eq!(north.quotient(&v)?, Lens::identity(Type::Vector(2)).at(2)?);
//! # Ok::<(), fregg::lens::LensError>(())
//! ```

mod shape;
mod store;
mod value;

use std::fmt;

use self::shape::Shape;
pub use self::store::Store;
pub use self::value::{Type, Value};
pub use crate::kernel::Rational;
use crate::kernel::{Term, frame};

/// A view of part of a value, which can be read and replaced.
///
/// Every lens obeys three laws: you get what you put, putting what you got changes nothing, and a
/// second put undoes the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lens {
    source: Type,
    view: Type,
    shape: Shape,
}

/// Why a lens cannot be built or used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LensError {
    /// A value or a lens does not have the type that is needed.
    WrongType,
    /// The view has no coordinate or component with this number.
    NoSuchPart(usize),
    /// The store has no variable of this name.
    Undeclared(String),
    /// Two variables of a store have this name.
    Redeclared(String),
    /// The lenses of a sum are not independent.
    Overlapping,
    /// The dividend of a quotient is not part of the divisor.
    NotAPart,
}

impl Lens {
    /// The lens that views all of a value.
    pub fn identity(source: Type) -> Lens {
        Lens { view: source.clone(), source, shape: Shape::Path(Vec::new()) }
    }

    /// The lens that views nothing: the unit of [`Lens::sum`].
    pub fn nothing(source: Type) -> Lens {
        Lens { source, view: Type::Tuple(Vec::new()), shape: Shape::Tuple(Vec::new()) }
    }

    /// The type of the values that it looks into.
    pub fn source(&self) -> &Type {
        &self.source
    }

    /// The type of what it sees.
    pub fn view(&self) -> &Type {
        &self.view
    }

    /// What it sees in `whole`.
    pub fn get(&self, whole: &Value) -> Result<Value, LensError> {
        require(self.source.admits(whole), LensError::WrongType)?;
        Ok(self.shape.get(whole))
    }

    /// Replaces what it sees in `whole`.
    pub fn put(&self, whole: &mut Value, part: Value) -> Result<(), LensError> {
        require(self.source.admits(whole) && self.view.admits(&part), LensError::WrongType)?;
        self.shape.put(whole, &part);
        Ok(())
    }

    /// One coordinate, row or component of its view, counted from 1.
    pub fn at(&self, number: usize) -> Result<Lens, LensError> {
        let index = number.wrapping_sub(1);
        let view = self.view.part(index).ok_or(LensError::NoSuchPart(number))?;
        Ok(Lens { source: self.source.clone(), view, shape: self.shape.part(index) })
    }

    /// Composition: what `inner` sees in this lens's view.
    pub fn then(&self, inner: &Lens) -> Result<Lens, LensError> {
        require(self.view == inner.source, LensError::WrongType)?;
        Ok(Lens {
            source: self.source.clone(),
            view: inner.view.clone(),
            shape: self.shape.then(&inner.shape),
        })
    }

    /// The lens that views the pair of what two independent lenses view.
    pub fn sum(&self, other: &Lens) -> Result<Lens, LensError> {
        require(self.source == other.source, LensError::WrongType)?;
        require(self.is_independent_of(other), LensError::Overlapping)?;
        let view = Type::Tuple(vec![self.view.clone(), other.view.clone()]);
        let shape = Shape::Tuple(vec![self.shape.clone(), other.shape.clone()]);
        Ok(Lens { source: self.source.clone(), view, shape })
    }

    /// This lens as seen from the view of a larger one: `whole.then(quotient)` sees what it sees.
    pub fn quotient(&self, whole: &Lens) -> Result<Lens, LensError> {
        require(self.is_part_of(whole), LensError::NotAPart)?;
        let shape = self.shape.inside(&whole.shape, &self.source);
        Ok(Lens { source: whole.view.clone(), view: self.view.clone(), shape })
    }

    /// Whether they have one source, and a put through either leaves the other's view alone.
    pub fn is_independent_of(&self, other: &Lens) -> bool {
        self.relates(frame::independent, other)
    }

    /// Whether they have one source, and `other` sees all that this lens sees.
    pub fn is_part_of(&self, other: &Lens) -> bool {
        self.relates(frame::within, other)
    }

    /// Whether each is part of the other.
    pub fn is_equivalent_to(&self, other: &Lens) -> bool {
        self.is_part_of(other) && other.is_part_of(self)
    }

    fn relates(&self, relation: fn(Term, Term) -> Option<bool>, other: &Lens) -> bool {
        let frame = |lens: &Lens| lens.shape.frame(&self.source);
        self.source == other.source && relation(frame(self), frame(other)) == Some(true)
    }
}

fn require(holds: bool, error: LensError) -> Result<(), LensError> {
    if holds { Ok(()) } else { Err(error) }
}

impl fmt::Display for LensError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongType => write!(f, "the types do not match"),
            Self::NoSuchPart(number) => write!(f, "there is no part number {number}"),
            Self::Undeclared(name) => write!(f, "there is no variable `{name}`"),
            Self::Redeclared(name) => write!(f, "`{name}` is declared twice"),
            Self::Overlapping => write!(f, "the lenses overlap"),
            Self::NotAPart => write!(f, "the first lens is not part of the second"),
        }
    }
}

impl std::error::Error for LensError {}

#[cfg(test)]
mod tests;
