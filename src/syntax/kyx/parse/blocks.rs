//! The blocks of an entry, in the current syntax and the older one.

use super::{Parsed, Parser};
use crate::kernel::Sort;
use crate::syntax::kyx::lexer::{Kind, Span};
use crate::syntax::kyx::math;
use crate::syntax::kyx::tree::{Declaration, Function, Meaning, Name, Problem};
use crate::syntax::{Diagnostic, Severity};

const META_KEYS: [&str; 7] = ["Description", "Title", "Link", "Citation", "Author", "See", "Illustration"];

impl<'a> Parser<'a> {
    /// What comes before the first entry.
    pub fn shared_declarations(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        self.package()?;
        self.is_shared = true;
        let mut declarations = Vec::new();
        self.blocks(&mut declarations, &mut None)?;
        Ok(declarations)
    }

    /// An entry, or a bare file, which has no header and needs no last `End.`
    pub fn entry(&mut self) -> Parsed<Problem<'a>> {
        let has_header = self.eat(Kind::Header);
        if has_header {
            self.label(Kind::Colon);
            self.expect(Kind::Text, "the entry's name in quotes")?;
            self.eat(Kind::Period);
        } else {
            self.package()?;
        }
        let (mut declarations, mut description) = (Vec::new(), None);
        self.blocks(&mut declarations, &mut description)?;
        self.expect(Kind::Problem, "`Definitions`, `ProgramVariables` or `Problem`")?;
        self.eat(Kind::Period);
        let formula = self.expression()?;
        self.end("an operator or `End.`")?;
        self.blocks(&mut declarations, &mut description)?;
        if has_header || self.peek() == Kind::End {
            self.end("a tactic or the entry's `End.`")?;
        }
        while matches!(self.peek(), Kind::Tactic | Kind::End) {
            let start = self.here();
            if !self.eat(Kind::Tactic) {
                self.end("`End.`")?;
            }
            self.warn(
                Span { end: start.start + 3, ..start },
                "this is outside every entry, and is passed over",
            );
        }
        Ok(Problem { description, declarations, formula })
    }

    fn package(&mut self) -> Parsed<()> {
        if self.eat_word("package") {
            self.separated(Kind::Period, |parser| {
                if parser.peek().is_word() { Ok(parser.advance()) } else { Err(parser.unexpected("a name")) }
            })?;
            self.eat(Kind::Semicolon);
        }
        Ok(())
    }

    /// Passes over a label and the sign after it.
    fn label(&mut self, sign: Kind) -> bool {
        self.ahead(1).kind == sign && self.peek().is_word() && self.eat(self.peek()) && self.eat(sign)
    }

    fn end(&mut self, wanted: &str) -> Parsed<()> {
        self.expect(Kind::End, wanted)?;
        if !self.label(Kind::Period) {
            self.expect(Kind::Period, "the `.` of `End.`")?;
        }
        Ok(())
    }

    /// Any run of declaration blocks, meta lines and tactics.
    fn blocks(
        &mut self,
        declarations: &mut Vec<Declaration<'a>>,
        description: &mut Option<String>,
    ) -> Parsed<()> {
        loop {
            match self.peek() {
                block @ (Kind::Definitions | Kind::Variables) => self.block(block, declarations)?,
                Kind::Tactic => _ = self.advance(),
                Kind::Name if META_KEYS.contains(&self.text(self.here())) => {
                    let key = self.name()?;
                    let value = self.expect(Kind::Text, "a string")?;
                    if key.text == "Description" {
                        description.get_or_insert_with(|| unquoted(self.text(value)));
                    }
                    self.eat_terminator();
                }
                _ => return Ok(()),
            }
        }
    }

    fn eat_terminator(&mut self) -> bool {
        self.eat(Kind::Semicolon) || self.eat(Kind::Period)
    }

    fn block(&mut self, block: Kind, declarations: &mut Vec<Declaration<'a>>) -> Parsed<()> {
        self.advance();
        self.eat(Kind::Period);
        while self.peek() != Kind::End {
            declarations.extend(if block == Kind::Variables {
                self.variables()?
            } else {
                self.definitions()?
            });
            let is_closed = self.tokens[self.next - 1].kind == Kind::CloseBrace;
            if !self.eat_terminator() && !is_closed {
                return Err(self.unexpected("`;`"));
            }
        }
        self.end("`End.`")
    }

    fn sort(&mut self, wanted: &str) -> Parsed<Sort> {
        let sort = match self.text(self.here()) {
            "Real" | "R" => Sort::Real,
            "Bool" | "B" => Sort::Bool,
            _ => return Err(self.unexpected(wanted)),
        };
        self.advance();
        Ok(sort)
    }

    fn variables(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        if !self.eat_word("Real") && !self.eat_word("R") {
            return Err(self.unexpected("`Real` or `End.`"));
        }
        self.separated(Kind::Comma, |parser| {
            Ok(Declaration { name: parser.listed_name()?, meaning: Meaning::Variable })
        })
    }

    /// A name in a list, where `Real` may be said again.
    pub(super) fn listed_name(&mut self) -> Parsed<Name<'a>> {
        self.eat_word("Real");
        self.name()
    }

    fn definitions(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        if self.eat_word("import") {
            self.imports()
        } else if self.eat_word("implicit") {
            self.implicit_functions()
        } else if self.eat_word("HP") || self.eat_word("HG") {
            let name = self.name()?;
            self.expect(Kind::Define, "`::=` and the program's body")?;
            Ok(vec![Declaration {
                name,
                meaning: self.body(name, |parser| parser.braced().map(Meaning::Program))?,
            }])
        } else {
            self.functions()
        }
    }

    fn imports(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        for word in ["kyx", "math"] {
            if !self.eat_word(word) || !self.eat(Kind::Period) {
                return Err(self.unexpected("`kyx.math.`, the only library"));
            }
        }
        let span = self.here();
        let names = if self.eat(Kind::Star) {
            math::NAMES.map(|text| Name { text, span }).into()
        } else if self.eat(Kind::OpenBrace) {
            let names = self.separated(Kind::Comma, Self::name)?;
            self.expect(Kind::CloseBrace, "`,` or `}`")?;
            names
        } else {
            vec![self.name()?]
        };
        if let Some(name) = names.iter().find(|name| !math::NAMES.contains(&name.text)) {
            let known = math::NAMES.join(", ");
            return Err(self.error(name.span, format!("`kyx.math` has no `{}`; it has {known}", name.text)));
        }
        Ok(names.into_iter().map(|name| Declaration { name, meaning: Meaning::Imported }).collect())
    }

    fn functions(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        let is_old = self.text(self.here()) == "R";
        let sort = self.sort("`Real`, `Bool`, `HP`, `import` or `End.`")?;
        let functions = self.separated(Kind::Comma, |parser| parser.signature(sort, is_old))?;
        let sign = self.here();
        if !self.eat(if sort == Sort::Real { Kind::Eq } else { Kind::Iff }) {
            return Ok(functions);
        }
        let Ok([Declaration { name, meaning: Meaning::Function(function) }]) = <[_; 1]>::try_from(functions)
        else {
            return Err(self.error(sign, "only a name that is declared alone can have a body"));
        };
        let with_body = |parser: &mut Self| {
            Ok(Meaning::Function(Function { body: Some(parser.expression()?), ..function }))
        };
        Ok(vec![Declaration { name, meaning: self.body(name, with_body)? }])
    }

    /// A shared body that cannot be read spoils only the entries that use it, if its end is plain.
    fn body(
        &mut self,
        name: Name,
        parse: impl FnOnce(&mut Self) -> Parsed<Meaning<'a>>,
    ) -> Parsed<Meaning<'a>> {
        let first = self.next;
        let error = match parse(self) {
            Err(error) if self.is_shared => error,
            parsed => return parsed,
        };
        self.next = first;
        if !self.skip_body() {
            return Err(error);
        }
        if self.tokens[first..self.next].iter().any(|token| token.kind == Kind::Blank) {
            return Ok(Meaning::Incomplete);
        }
        let message = format!("{}; no entry can use `{}`", error.message, name.text);
        self.warnings.push(Diagnostic { severity: Severity::Warning, message, place: error.place.clone() });
        Ok(Meaning::Faulty(error))
    }

    /// Moves to the end of a declaration, unless that would pass over the start of another.
    fn skip_body(&mut self) -> bool {
        let mut depth = 0;
        loop {
            let declares = match self.text(self.here()) {
                "R" | "B" => self.ahead(1).kind == Kind::Name,
                word => matches!(word, "Real" | "Bool" | "HP" | "HG" | "import" | "implicit" | "End" | ""),
            };
            match self.peek() {
                _ if declares => return depth == 0 && self.tokens[self.next - 1].kind == Kind::CloseBrace,
                Kind::Semicolon | Kind::Period if depth == 0 => return true,
                Kind::Open | Kind::OpenBrace | Kind::OpenBox => depth += 1,
                Kind::Close | Kind::CloseBrace | Kind::CloseBox => depth -= 1,
                _ => {}
            }
            self.advance();
        }
    }

    fn signature(&mut self, sort: Sort, is_old: bool) -> Parsed<Declaration<'a>> {
        let name = if sort == Sort::Real { self.listed_name()? } else { self.name()? };
        let is_implicit = self.skip_meaning()?;
        let parameters = self.parameters()?;
        let was_built_in = math::ONCE_BUILT_IN.contains(&name.text)
            && math::arity(name.text) == parameters.len()
            && sort == Sort::Real
            && self.peek() != Kind::Eq;
        let meaning = match was_built_in {
            _ if is_implicit => Meaning::Interpreted(self.since(name.span)),
            true if is_old => Meaning::Imported,
            _ => {
                if was_built_in {
                    let advice = format!("`import kyx.math.{};` gives it its usual meaning", name.text);
                    self.warn(name.span, format!("this declares an arbitrary function; {advice}"));
                }
                Meaning::Function(Function { sort, parameters, body: None })
            }
        };
        Ok(Declaration { name, meaning })
    }

    pub(super) fn parameters(&mut self) -> Parsed<Vec<(Option<&'a str>, Sort)>> {
        if self.peek() != Kind::Open {
            return Ok(Vec::new());
        }
        let parameters = self.bracketed(|parser| {
            let sort = parser.sort("`Real`")?;
            Ok((if parser.peek() == Kind::Name { Some(parser.name()?) } else { None }, sort))
        })?;
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some(twice) =
            parameters.iter().filter_map(|parameter| parameter.0).find(|name| !seen.insert(name.text))
        {
            return Err(self.error(twice.span, format!("there are two parameters named `{}`", twice.text)));
        }
        Ok(parameters.into_iter().map(|(name, sort)| (name.map(|name| name.text), sort)).collect())
    }
}

/// What a string token says.
pub fn unquoted(string: &str) -> String {
    string[1..string.len() - 1].replace("\\\"", "\"")
}
