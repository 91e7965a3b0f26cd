//! Where a lens looks. The caller has checked the types, so every index here is in range.

use super::{Type, Value};
use crate::kernel::{Op, Sort, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The part that these indices lead to, each counted from 0.
    Path(Vec<usize>),
    Tuple(Vec<Shape>),
}

impl Shape {
    pub fn get(&self, whole: &Value) -> Value {
        match self {
            Shape::Path(path) => path.iter().fold(whole, |value, &index| &value.parts()[index]).clone(),
            Shape::Tuple(shapes) => Value::Parts(shapes.iter().map(|shape| shape.get(whole)).collect()),
        }
    }

    pub fn put(&self, whole: &mut Value, part: &Value) {
        match self {
            Shape::Path(path) => {
                *path.iter().fold(whole, |value, &index| &mut value.parts_mut()[index]) = part.clone()
            }
            Shape::Tuple(shapes) => {
                shapes.iter().zip(part.parts()).for_each(|(shape, part)| shape.put(whole, part))
            }
        }
    }

    pub fn part(&self, index: usize) -> Shape {
        match self {
            Shape::Path(path) => Shape::Path([path.as_slice(), &[index]].concat()),
            Shape::Tuple(shapes) => shapes[index].clone(),
        }
    }

    pub fn then(&self, inner: &Shape) -> Shape {
        match inner {
            Shape::Path(path) => path.iter().fold(self.clone(), |shape, &index| shape.part(index)),
            Shape::Tuple(shapes) => Shape::Tuple(shapes.iter().map(|shape| self.then(shape)).collect()),
        }
    }

    /// Where this lies in the view of `whole`, of which it is part.
    pub fn inside(&self, whole: &Shape, source: &Type) -> Shape {
        match self {
            Shape::Tuple(shapes) => {
                Shape::Tuple(shapes.iter().map(|shape| shape.inside(whole, source)).collect())
            }
            Shape::Path(path) => whole.locate(path).map(Shape::Path).unwrap_or_else(|| {
                // It is spread over several components, so it is put together from its own parts.
                let own = path.iter().try_fold(source.clone(), |outer, &index| outer.part(index));
                let indices =
                    (0..).take_while(|&index| own.as_ref().is_some_and(|own| own.part(index).is_some()));
                Shape::Tuple(indices.map(|index| self.part(index).inside(whole, source)).collect())
            }),
        }
    }

    /// The path in its view to what `target` leads to in its source, if one component holds all that.
    fn locate(&self, target: &[usize]) -> Option<Vec<usize>> {
        match self {
            Shape::Path(path) => target.strip_prefix(path.as_slice()).map(<[usize]>::to_vec),
            Shape::Tuple(shapes) => shapes
                .iter()
                .enumerate()
                .find_map(|(index, shape)| Some([vec![index], shape.locate(target)?].concat())),
        }
    }

    /// The frame that it sees, where each component of the source that is no tuple is a variable.
    pub fn frame(&self, source: &Type) -> Term {
        let mut lenses = Vec::new();
        self.each_path(&mut |path| collect_lenses(source, "", path, &mut lenses));
        Term::new(Op::Frame, &lenses)
    }

    fn each_path(&self, visit: &mut impl FnMut(&[usize])) {
        match self {
            Shape::Path(path) => visit(path),
            Shape::Tuple(shapes) => shapes.iter().for_each(|shape| shape.each_path(visit)),
        }
    }
}

fn collect_lenses(source: &Type, name: &str, path: &[usize], lenses: &mut Vec<Term>) {
    let sort = match *source {
        Type::Tuple(ref parts) => {
            let (indices, rest) =
                path.split_first().map_or((0..parts.len(), path), |(&at, rest)| (at..at + 1, rest));
            return indices
                .for_each(|index| collect_lenses(&parts[index], &format!("{name}.{index}"), rest, lenses));
        }
        Type::Vector(length) => Sort::Vec(length),
        Type::Matrix(rows, columns) => Sort::Mat(rows, columns),
        // The others have no parts, so one sort serves for all.
        _ => Sort::Bool,
    };
    if sort.is_value() {
        lenses.push(path.iter().fold(Term::var(name, sort), |lens, &index| lens.at(index as u32 + 1)));
    }
}
