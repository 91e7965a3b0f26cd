//! KeYmaera X archives, in the current syntax and the older one.

mod elaborate;
pub mod lexer;
mod math;
mod parse;
mod scope;
mod tactics;
#[cfg(test)]
mod tests;
mod tree;

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::lexer::{Kind, Token};
use self::parse::Parser;
use self::scope::Scope;
use self::tactics::{Call, Role};
use self::tree::Problem;
use super::{Content, Diagnostic, Entry, Lemma, Model, Notation, Place, Source};
use crate::kernel::Definition;

const BLANK: &str = "an exercise blank (`__________`): the entry is incomplete";

/// Reads every entry. Only a fault in what the entries share is an error of the whole file.
pub fn read(source: &Arc<Source>, functions: &[Definition]) -> Result<Model, Diagnostic> {
    let tokens = lexer::tokens(&source.text);
    let mut pieces = split_at_headers(&tokens);
    let has_problem = |tokens: &[Token]| tokens.iter().any(|token| token.kind == Kind::Problem);
    let is_bare = pieces.len() == 1 && has_problem(&tokens);
    let mut preamble = Parser::new(source, if is_bare { &[] } else { pieces.remove(0) });
    let declarations = preamble.shared_declarations()?;
    let shared = Scope::new(source, &declarations, None, &mut preamble.warnings)?;
    let archive = Archive { source, shared: &shared, functions };

    let mut model = Model::default();
    if !preamble.rest().is_empty() && !has_problem(preamble.rest()) {
        return Err(preamble.unexpected("`ArchiveEntry`, `Definitions` or `Problem`"));
    }
    model.entries.extend(archive.stray_text(&preamble));
    model.warnings = preamble.warnings;
    let parts: Vec<_> = pieces.par_iter().with_min_len(32).map(|piece| archive.piece(piece)).collect();
    let mut citations = Vec::new();
    for (part, cited) in parts {
        citations.extend(cited.into_iter().map(|name| (model.entries.len(), name)));
        model.entries.extend(part.entries);
        model.warnings.extend(part.warnings);
    }
    pool_scripts(&mut model.entries, &citations);
    Ok(model)
}

/// Gives each entry the candidates of those that its scripts use as lemmas, perhaps after `folder/`.
fn pool_scripts(entries: &mut [Entry], citations: &[(usize, String)]) {
    let indices: FxHashMap<String, usize> =
        entries.iter().map(|entry| entry.name.clone()).zip(0..).filter(|_| !citations.is_empty()).collect();
    for (user, name) in citations {
        let cited = indices.get(name).or_else(|| indices.get(name.split_once('/')?.1));
        if let Some(Ok([user, cited])) = cited.map(|&cited| entries.get_disjoint_mut([*user, cited]))
            && let (Content::Lemma(user), Content::Lemma(cited)) = (&mut user.content, &cited.content)
            && let Some(user) = Arc::get_mut(user)
        {
            user.script.pool(&cited.script);
        }
    }
}

/// What comes before the first header, and then each header with all up to the next.
fn split_at_headers(tokens: &[Token]) -> Vec<&[Token]> {
    let headers = tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Header);
    let bounds: Vec<usize> =
        [0].into_iter().chain(headers.map(|header| header.0)).chain([tokens.len()]).collect();
    bounds.windows(2).map(|pair| &tokens[pair[0]..pair[1]]).collect()
}

struct Archive<'a> {
    source: &'a Arc<Source>,
    shared: &'a Scope<'a>,
    functions: &'a [Definition],
}

impl Archive<'_> {
    /// One entry, an invalid one if anything follows its end, and the names of the lemmas that its scripts use.
    fn piece(&self, tokens: &[Token]) -> (Model, Vec<String>) {
        let (name, place) = self.title(tokens);
        if tokens.iter().any(|token| token.kind == Kind::Blank) {
            let content = Content::Unsupported(BLANK.into());
            return (
                Model { entries: vec![Entry { name, place, content }], warnings: Vec::new() },
                Vec::new(),
            );
        }
        let mut parser = Parser::new(self.source, tokens);
        let problem = parser.entry();
        let stray = problem.is_ok().then(|| self.stray_text(&parser)).flatten();
        let mut warnings = parser.warnings;
        let blocks = tokens.iter().filter(|token| token.kind == Kind::Tactic);
        let calls: Vec<Call> =
            blocks.flat_map(|block| tactics::calls(&self.source.text, block.span)).collect();
        let cited = calls.iter().filter(|call| call.role == Role::Lemma);
        let cited = cited.map(|call| self.source.text[call.arguments[0].range()].to_owned()).collect();
        let content =
            problem.and_then(|problem| self.content(&name, &place, &problem, &calls, &mut warnings));
        let entry = Entry { name, place, content: content.unwrap_or_else(Content::Invalid) };
        (Model { entries: [entry].into_iter().chain(stray).collect(), warnings }, cited)
    }

    /// Text outside every entry may be one whose header is misspelt, so it is never passed over.
    fn stray_text(&self, parser: &Parser) -> Option<Entry> {
        parser.rest().first()?;
        let (name, place) = self.title(parser.rest());
        Some(Entry { name, place, content: Content::Invalid(parser.unexpected("`ArchiveEntry`")) })
    }

    /// The string in the header, or else the name of the file.
    fn title(&self, tokens: &[Token]) -> (String, Place) {
        let place_of = |token: &Token| Place::new(self.source, token.span.range());
        let is_header =
            |token: &&Token| token.kind.is_word() || matches!(token.kind, Kind::Header | Kind::Colon);
        match tokens.iter().take(4).find(|token| !is_header(token)).filter(|token| token.kind == Kind::Text) {
            Some(string) => (parse::unquoted(place_of(string).text()), place_of(string)),
            None => {
                let stem = Path::new(&self.source.name).file_stem().unwrap_or_default();
                (stem.to_string_lossy().into_owned(), place_of(&tokens[0]))
            }
        }
    }

    fn content(
        &self,
        name: &str,
        place: &Place,
        problem: &Problem,
        calls: &[Call],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Content, Diagnostic> {
        let scope = Scope::new(self.source, &problem.declarations, Some(self.shared), warnings)?;
        let (statement, found) = elaborate::statement(self.source, &scope, self.functions, &problem.formula)?;
        warnings.extend(found.warnings.into_values());
        if let Some(construct) = found.unsupported {
            return Ok(Content::Unsupported(construct));
        }
        Ok(Content::Lemma(Arc::new(Lemma {
            description: problem.description.clone(),
            variables: found.variables.into_iter().collect(),
            hints: found.hints,
            script: elaborate::script(self.source, &scope, self.functions, statement, calls),
            places: found.places,
            ..Lemma::new(name.into(), place.clone(), Notation::Kyx, statement)
        })))
    }
}
