//! States with named variables.

use indexmap::IndexSet;

use super::{Lens, LensError, Type, Value, require};

/// A value for each of some variables. Distinct variables are independent lenses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Store {
    names: IndexSet<String>,
    layout: Type,
    values: Value,
}

impl Store {
    /// The store with these variables: a name, a type and a value for each.
    pub fn new<'a>(variables: impl IntoIterator<Item = (&'a str, Type, Value)>) -> Result<Store, LensError> {
        let (mut names, mut types, mut values) = (IndexSet::new(), Vec::new(), Vec::new());
        for (name, declared, value) in variables {
            require(names.insert(name.to_owned()), LensError::Redeclared(name.to_owned()))?;
            require(declared.admits(&value), LensError::WrongType)?;
            types.push(declared);
            values.push(value);
        }
        Ok(Store { names, layout: Type::Tuple(types), values: Value::Parts(values) })
    }

    /// The lens that views all its variables, as a tuple.
    pub fn all(&self) -> Lens {
        Lens::identity(self.layout.clone())
    }

    /// The lens of one variable.
    pub fn variable(&self, name: &str) -> Result<Lens, LensError> {
        let index = self.names.get_index_of(name).ok_or_else(|| LensError::Undeclared(name.to_owned()))?;
        self.all().at(index + 1)
    }

    /// What the lens sees here.
    pub fn get(&self, lens: &Lens) -> Result<Value, LensError> {
        lens.get(&self.values)
    }

    /// Replaces what the lens sees.
    pub fn put(&mut self, lens: &Lens, value: Value) -> Result<(), LensError> {
        require(*lens.source() == self.layout, LensError::WrongType)?;
        lens.put(&mut self.values, value)
    }
}
