//! Files, dataspaces, their items, and types.

use super::Parser;
use crate::kernel::Sort;
use crate::syntax::hyb::lexer::Kind;
use crate::syntax::hyb::tree::{Abbreviation, Dataspace, File, Lemma, Name, Node, Typed};
use crate::syntax::hyb::{Read, limits};

impl Parser<'_> {
    pub fn file(&mut self) -> Read<File> {
        let mut file = File::default();
        while self.next.kind != Kind::End {
            if self.eat("dataspace") {
                file.dataspaces.push(self.dataspace()?);
            } else if !self.eat("import") {
                return Err(self.expected("`dataspace` or `import`"));
            } else if self.next.kind == Kind::Quoted {
                let span = self.advance();
                file.imports.push((self.text(span).trim_matches('"').to_owned(), span));
            } else {
                return Err(self.expected("a file name in double quotes"));
            }
        }
        Ok(file)
    }

    fn dataspace(&mut self) -> Read<Dataspace> {
        let name = self.name()?;
        let parents = self.after("extends", |this| this.commas(Self::name))?.unwrap_or_default();
        let (mut constants, mut variables, mut assumptions, mut abbreviations, mut lemmas) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        while !self.eat("end") {
            if self.eat("constants") {
                constants.extend(self.declarations()?);
            } else if self.eat("variables") {
                variables.extend(self.declarations()?);
            } else if self.eat("assumes") {
                assumptions.push(self.assumption()?);
            } else if self.eat("def") {
                abbreviations.push(self.abbreviation(None)?);
            } else if self.eat("program") {
                abbreviations.push(self.abbreviation(Some(Sort::Program))?);
            } else if self.eat("lemma") {
                lemmas.push(self.lemma()?);
            } else {
                return Err(self.expected("an operator, the next item or `end`"));
            }
        }
        let qualifiers = std::mem::take(&mut self.qualifiers);
        Ok(Dataspace { name, parents, qualifiers, constants, variables, assumptions, abbreviations, lemmas })
    }

    fn assumption(&mut self) -> Read<(Option<Name>, Node)> {
        let name = self.second().is(":").then(|| self.name()).transpose()?;
        if name.is_some() {
            self.expect(":")?;
        }
        Ok((name, self.phrase()?))
    }

    fn abbreviation(&mut self, sort: Option<Sort>) -> Read<Abbreviation> {
        let (name, parameters) = (self.name()?, self.parameters()?);
        let sort = if sort.is_some() { sort } else { self.after(":", Self::sort)? };
        self.expect("=")?;
        Ok(Abbreviation { name, parameters, sort, body: self.phrase()? })
    }

    fn lemma(&mut self) -> Read<Lemma> {
        let (name, parameters) = (self.name()?, self.parameters()?);
        self.expect(":")?;
        let statement = self.phrase()?;
        let methods = self.after("by", |this| this.commas(Self::method))?.unwrap_or_default();
        let using = self.after("using", |this| this.commas(Self::path))?.unwrap_or_default();
        Ok(Lemma { name, parameters, statement, methods, using })
    }

    fn method(&mut self) -> Read<(Name, Vec<Node>)> {
        Ok((self.name()?, self.after("(", |this| this.closed_by(")", Self::phrase))?.unwrap_or_default()))
    }

    /// `a, b : T, c : U`, where the comma after a type is optional.
    fn declarations(&mut self) -> Read<Vec<Typed>> {
        let mut declared = self.typed_names()?;
        while self.eat(",") || self.next.is_name() {
            declared.extend(self.typed_names()?);
        }
        Ok(declared)
    }

    pub fn typed_names(&mut self) -> Read<Vec<Typed>> {
        let names = self.commas(Self::name)?;
        self.typed(names)
    }

    fn typed(&mut self, names: Vec<Name>) -> Read<Vec<Typed>> {
        let sort = self.after(":", Self::sort)?.ok_or_else(|| self.expected("`:` and a type"))?;
        Ok(names.into_iter().map(|name| Typed { name, sort }).collect())
    }

    /// Parameters at the end that have no type are reals.
    fn parameters(&mut self) -> Read<Vec<Typed>> {
        let group = |this: &mut Self| match this.commas(Self::name)? {
            names if this.next.is(")") => {
                Ok(names.into_iter().map(|name| Typed { name, sort: Sort::Real }).collect())
            }
            names => this.typed(names),
        };
        Ok(self.after("(", |this| this.closed_by(")", group))?.unwrap_or_default().concat())
    }

    pub fn sort(&mut self) -> Read<Sort> {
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
