//! Hover, definitions, symbols and completion.

use lsp_types::{CompletionItem, CompletionItemKind, SymbolKind};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::marks::Marks;
use super::names::{Found, Names, Page};
use super::{actions, known, lemmas, vocabulary};
use crate::lsp::files::Language;
use crate::lsp::messages::{Question, Topic};
use crate::lsp::outline::{Declaration, Kind, touches};
use crate::lsp::settings::Settings;
use crate::report::shortened;
use crate::syntax::Place;
use crate::syntax::hyb::beside;

/// The characters of a declaration that are shown in a hover, and beside a completion.
const MAX_HOVER: usize = 2_000;
const MAX_DETAIL: usize = 80;

pub fn answer(question: &Question, analysis: &Analysis, language: Language, settings: &Settings) -> Value {
    let [start, end] = [question.range.start, question.range.end].map(|it| analysis.text.offset(it));
    let names = || Names::of(analysis, language, settings);
    match question.topic {
        Topic::Hover => hover(analysis, &names(), start).unwrap_or_default(),
        Topic::Definition => definition(analysis, &names(), start).unwrap_or_default(),
        Topic::Symbols { is_nested } => symbols(&Page::of(analysis.text.clone(), language), is_nested),
        Topic::Completion => json!(completions(&names(), start)),
        Topic::Actions => {
            actions::within(analysis, &Page::of(analysis.text.clone(), language), start..end).into()
        }
    }
}

fn fenced(text: &str, language: Language) -> String {
    let tag = match language {
        Language::Hyb => "hyb",
        Language::Kyx => "kyx",
        Language::Rules => "lisp",
    };
    format!("```{tag}\n{}\n```", shortened(text, MAX_HOVER))
}

fn hover(analysis: &Analysis, names: &Names, offset: usize) -> Option<Value> {
    let (page, mut parts) = (names.own(), Vec::new());
    let word = page.word(offset);
    let found = names.resolve(&word);
    let place = |it: Found| Place::new(&it.page.text.source, it.declaration.whole.clone());
    if let Some(found) = found {
        parts.push(fenced(found.summary(), found.page.language));
        let is_its = |entry: &Place| std::ptr::eq(found.page, page) && entry.range == found.declaration.at;
        let subject = analysis.subjects().iter().find(|subject| is_its(&subject.entry.place));
        let verdict = subject.and_then(|it| it.finding.as_ref()).map(|it| lemmas::summary(&it.report));
        let marks = Marks::new(&analysis.text, &analysis.files);
        parts.extend(verdict.map(|verdict| format!("```text\n{}\n```", marks.tidied(verdict))));
    } else if let Some(it) = vocabulary::built_ins(page.language).find(|it| it.name == word.text) {
        parts.push(format!("{}\n\n{}", fenced(it.usage, Language::Hyb), it.meaning));
    }
    let is_call = |it: &Found| it.declaration.kind == Kind::Program && it.declaration.at != word.range;
    let cursor = Place::new(&page.text.source, word.range.clone());
    let point = known::Point { offset, cursor, called: found.filter(is_call).map(place) };
    parts.extend(point.descriptions(analysis.subjects(), |text| fenced(text, page.language)));
    let contents = json!({"kind": "markdown", "value": parts.join("\n\n---\n\n")});
    (!parts.is_empty()).then(|| json!({"contents": contents, "range": page.text.range(&word.range)}))
}

fn definition(analysis: &Analysis, names: &Names, offset: usize) -> Option<Value> {
    let page = names.own();
    if let Some((name, _)) = page.outline.imports.iter().find(|(_, at)| touches(at, offset)) {
        let text = analysis.files.text(&beside(&page.text.source, name)).ok()?;
        return Some(json!([{"uri": text.uri, "range": text.range(&(0..0))}]));
    }
    let Found { page, declaration } = names.resolve(&page.word(offset))?;
    Some(json!([{"uri": page.text.uri, "range": page.text.range(&declaration.at)}]))
}

fn kinds(kind: Kind) -> (SymbolKind, CompletionItemKind) {
    match kind {
        Kind::Space => (SymbolKind::MODULE, CompletionItemKind::MODULE),
        Kind::Constant => (SymbolKind::CONSTANT, CompletionItemKind::CONSTANT),
        Kind::Variable => (SymbolKind::VARIABLE, CompletionItemKind::VARIABLE),
        Kind::Enumeration => (SymbolKind::ENUM, CompletionItemKind::ENUM),
        Kind::Member => (SymbolKind::ENUM_MEMBER, CompletionItemKind::ENUM_MEMBER),
        Kind::Function => (SymbolKind::FUNCTION, CompletionItemKind::FUNCTION),
        Kind::Program => (SymbolKind::METHOD, CompletionItemKind::METHOD),
        Kind::Assumption | Kind::Lemma | Kind::Rule => (SymbolKind::PROPERTY, CompletionItemKind::PROPERTY),
    }
}

fn symbols(Page { text, outline, .. }: &Page, is_nested: bool) -> Value {
    let mut listed = Vec::<Value>::new();
    let is_listed = |it: &&Declaration| it.local_to.is_none() && !it.name.trim().is_empty();
    for Declaration { name, kind, at, whole, owner, .. } in outline.declarations.iter().filter(is_listed) {
        let is_one_of_many = matches!(kind, Kind::Constant | Kind::Variable | Kind::Member);
        let (kind, range) = (kinds(*kind).0, text.range(if is_one_of_many { at } else { whole }));
        let owner = owner.map(|owner| &outline.declarations[owner].name);
        if !is_nested {
            let location = json!({"uri": text.uri, "range": range});
            listed.push(json!({"name": name, "kind": kind, "location": location, "containerName": owner}));
            continue;
        }
        let symbol = json!({"name": name, "kind": kind, "range": range, "selectionRange": text.range(at), "children": []});
        let last = listed.last_mut().filter(|last| owner.is_some_and(|owner| last["name"] == **owner));
        match last.and_then(|last| last["children"].as_array_mut()) {
            Some(children) => children.push(symbol),
            None => listed.push(symbol),
        }
    }
    listed.into()
}

fn completions(names: &Names, offset: usize) -> Vec<CompletionItem> {
    let (page, mut seen) = (names.own(), FxHashSet::default());
    let word = page.word(offset);
    let item = |label: &str, kind, detail: Option<&str>| CompletionItem {
        label: label.into(),
        kind: Some(kind),
        detail: detail.map(|it| shortened(&it.split_whitespace().collect::<Vec<_>>().join(" "), MAX_DETAIL)),
        ..CompletionItem::default()
    };
    let is_other = |it: &Found| !(std::ptr::eq(it.page, page) && it.declaration.at == word.range);
    let declared = names.visible(&word).into_iter().filter(is_other);
    let mut items: Vec<_> = declared
        .map(|it| item(&it.declaration.name, kinds(it.declaration.kind).1, Some(it.summary())))
        .collect();
    if word.qualifier.is_none() && !names.is_citing(offset) {
        let built_ins = vocabulary::built_ins(page.language);
        items.extend(built_ins.map(|it| item(it.name, CompletionItemKind::FUNCTION, Some(it.usage))));
        let keywords = vocabulary::keywords(page.language).into_iter();
        items.extend(keywords.map(|word| item(word, CompletionItemKind::KEYWORD, None)));
    }
    items.retain(|item| seen.insert(item.label.clone()));
    items
}
