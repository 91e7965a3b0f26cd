//! Files, dataspaces, their items, and types.

use std::sync::Arc;

use super::Parser;
use crate::kernel::Sort;
use crate::syntax::hyb::lexer::Kind;
use crate::syntax::hyb::tree::{Abbreviation, Dataspace, Lemma, Name, Node, Type, Typed};
use crate::syntax::hyb::{Read, limits};

const TYPES: &[&str] = &["real", "bool", "vec", "mat", "list", "set"];

/// Some names, and the value that they are declared with.
type Group = (Vec<Typed>, Option<Node>);

impl Parser<'_> {
    pub fn file(&mut self) -> Read<Vec<Dataspace>> {
        let mut dataspaces = Vec::new();
        while self.next.kind != Kind::End {
            if self.eat("dataspace") {
                dataspaces.push(self.dataspace()?);
            } else if self.eat("import") {
                self.quoted("a file name")?;
            } else if ["enum", "constants", "variables", "def", "program", "lemma"]
                .iter()
                .any(|it| self.next.is(it))
            {
                return Err(
                    self.advising("`dataspace` or `import`", "items go between `dataspace NAME` and `end`")
                );
            } else {
                return Err(self.expected("`dataspace` or `import`"));
            }
        }
        Ok(dataspaces)
    }

    fn dataspace(&mut self) -> Read<Dataspace> {
        let name = self.name()?;
        let parents = self.after("extends", |this| this.commas(Self::name))?.unwrap_or_default();
        let (qualifiers, constants, values, variables, enumerations, assumptions, abbreviations, lemmas) =
            Default::default();
        let mut space = Dataspace {
            name,
            parents,
            qualifiers,
            constants,
            values,
            variables,
            enumerations,
            assumptions,
            abbreviations,
            lemmas,
        };
        while !self.eat("end") {
            self.item(&mut space)?;
        }
        Ok(Dataspace { qualifiers: std::mem::take(&mut self.qualifiers), ..space })
    }

    fn item(&mut self, space: &mut Dataspace) -> Read<()> {
        if self.eat("constants") {
            for (names, value) in self.declarations()? {
                let value = value.map(Arc::new);
                space.values.extend(names.iter().filter_map(|typed| Some((typed.name.text, value.clone()?))));
                space.constants.extend(names);
            }
        } else if self.eat("variables") {
            for (names, value) in self.declarations()? {
                if let Some(value) = value {
                    let message = "only a constant has a value; say how a variable starts in a precondition";
                    return Err(value.span.error(self.source, message));
                }
                space.variables.extend(names);
            }
        } else if self.eat("enum") {
            space.enumerations.push(self.enumeration()?);
        } else if self.eat("assumes") {
            space.assumptions.push((self.label()?, self.phrase()?));
        } else if self.eat("def") {
            space.abbreviations.push(self.abbreviation(None)?);
        } else if self.eat("program") {
            space.abbreviations.push(self.abbreviation(Some(Type::Known(Sort::Program)))?);
        } else if self.eat("lemma") {
            space.lemmas.push(self.lemma()?);
        } else if self.next.kind == Kind::End || self.next.is("dataspace") || self.next.is("import") {
            return Err(
                self.advising("`end`", &format!("add it to close the dataspace `{}`", space.name.text))
            );
        } else if self.next.is_name() && self.second().is(":=") || self.at_evolution() {
            return Err(self.advising("the next item", "put `;` between two steps"));
        } else {
            return Err(self.expected("an operator, the next item or `end`"));
        }
        Ok(())
    }

    fn enumeration(&mut self) -> Read<(Name, Vec<Name>)> {
        let name = self.name()?;
        if TYPES.contains(&name.text.as_str()) {
            return Err(name.span.error(self.source, format!("`{}` is a built-in type", name.text)));
        }
        self.expect("=")?;
        let mut members = vec![self.name()?];
        while self.eat("|") {
            members.push(self.name()?);
        }
        if self.next.is(",") {
            return Err(self.advising("the next item", "the values of an `enum` are joined by `|`"));
        }
        Ok((name, members))
    }

    fn abbreviation(&mut self, sort: Option<Type>) -> Read<Abbreviation> {
        let (name, parameters) = (self.name()?, self.parameters()?);
        let sort = if sort.is_some() { sort } else { self.after(":", Self::declared_type)? };
        self.expect("=")?;
        Ok(Abbreviation { name, parameters, sort, body: self.phrase()? })
    }

    fn lemma(&mut self) -> Read<Lemma> {
        let (name, parameters) = (self.name()?, self.parameters()?);
        self.expect(":")?;
        Ok(Lemma { name, parameters, statement: self.phrase()?, proof: self.proof(false)? })
    }

    /// `a, b : T, c : U = e`, where the comma between groups is optional.
    fn declarations(&mut self) -> Read<Vec<Group>> {
        let mut groups = Vec::new();
        let at_enumeration = |this: &Self| this.next.is("enum") && this.second().is_name();
        while groups.is_empty() || self.eat(",") || (self.next.is_name() && !at_enumeration(self)) {
            groups.push((self.typed_names()?, self.after("=", Self::expression)?));
        }
        Ok(groups)
    }

    pub fn typed_names(&mut self) -> Read<Vec<Typed>> {
        let names = self.commas(Self::name)?;
        self.typed(names)
    }

    fn typed(&mut self, names: Vec<Name>) -> Read<Vec<Typed>> {
        let sort = self.after(":", Self::declared_type)?.ok_or_else(|| self.expected("`:` and a type"))?;
        Ok(names.into_iter().map(|name| Typed { name, sort }).collect())
    }

    /// Parameters at the end that have no type are reals.
    fn parameters(&mut self) -> Read<Vec<Typed>> {
        let group = |this: &mut Self| match this.commas(Self::name)? {
            names if this.next.is(")") => {
                Ok(names.into_iter().map(|name| Typed { name, sort: Type::Known(Sort::Real) }).collect())
            }
            names => this.typed(names),
        };
        Ok(self.after("(", |this| this.closed_by(")", group))?.unwrap_or_default().concat())
    }

    pub fn declared_type(&mut self) -> Read<Type> {
        let is_built_in = TYPES.iter().any(|word| self.next.is(word));
        if self.next.is_name() && !is_built_in {
            return self.path().map(Type::Enumeration);
        }
        self.sort().map(Type::Known)
    }

    fn sort(&mut self) -> Read<Sort> {
        if self.eat("real") {
            Ok(Sort::Real)
        } else if self.eat("bool") {
            Ok(Sort::Bool)
        } else if self.eat("vec") {
            let length = self.dimension("[")?;
            self.expect("]").map(|()| Sort::Vec(length))
        } else if self.eat("mat") {
            let (rows, columns) = (self.dimension("[")?, self.dimension(",")?);
            self.expect("]").map(|()| Sort::Mat(rows, columns))
        } else if self.eat("list") {
            self.element_sort().map(Sort::list_of)
        } else if self.eat("set") {
            self.element_sort().map(Sort::set_of)
        } else {
            Err(self.expected("a type (`real`, `bool`, `vec[n]`, `mat[m, n]`, `list<T>` or `set<T>`)"))
        }
    }

    fn element_sort(&mut self) -> Read<Sort> {
        self.expect("<")?;
        let element = self.nested(Self::sort)?;
        self.expect(">").map(|()| element)
    }

    fn dimension(&mut self, before: &str) -> Read<u32> {
        self.expect(before)?;
        let size =
            self.text(self.next.span).parse().ok().filter(|size| (1..=limits::DIMENSION).contains(size));
        let size =
            size.ok_or_else(|| self.expected(&format!("a dimension from 1 to {}", limits::DIMENSION)))?;
        self.advance();
        Ok(size)
    }
}
