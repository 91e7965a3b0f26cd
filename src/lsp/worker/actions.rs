//! Edits that keep what search has found: a lemma's invariants, or the guard that mends a rule.

use std::cell::LazyCell;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::analysis::{Analysis, Content};
use super::names::Page;
use crate::api::Session;
use crate::kernel::Term;
use crate::lsp::files::Language;
use crate::lsp::outline::Kind;
use crate::lsp::recover::read_tolerantly;
use crate::report::{Edit, Report, shortened};
use crate::syntax::{Place, Source};

/// The characters of an edit that its title quotes.
const MAX_TITLE: usize = 60;
/// Each costs a reading of the file.
const MOST_ACTIONS: usize = 10;

/// The actions for the lemmas, loops, equations and rules that a range touches.
pub fn within(analysis: &Analysis, page: &Page, range: Range<usize>) -> Vec<Value> {
    let meets = |other: &Range<usize>| other.start <= range.end && range.start <= other.end;
    let is_met = |place: &Place| place.source.name == analysis.text.source.name && meets(&place.range);
    match &analysis.content {
        Content::Rules(file) => {
            let guarded = |(rule, guard): (&Place, &str)| {
                let place = Place::new(&rule.source, rule.range.end - 1..rule.range.end - 1);
                action(
                    analysis,
                    format!("Add the guard {guard}"),
                    &[Edit { place, text: format!(" :when {guard}") }],
                )
            };
            file.guards().filter(|(rule, _)| is_met(rule)).filter_map(guarded).collect()
        }
        Content::Model(subjects, rulebook) => {
            let is_claim =
                |kind: Kind| kind == Kind::Lemma || (kind == Kind::Space && page.language != Language::Hyb);
            let met = page.outline.declarations.iter().filter(|it| is_claim(it.kind) && meets(&it.whole));
            let met: Vec<&Range<usize>> = met.map(|it| &it.at).collect();
            let offers = subjects.iter().filter_map(|subject| {
                let edits = &subject.finding.as_ref()?.report.suggestions.as_ref()?.edits;
                let ends = |program: &Place| {
                    let is_edited = |edit: &Edit| {
                        program.range.contains(&edit.place.range.start)
                            || program.range.end == edit.place.range.start
                    };
                    is_met(program) && edits.iter().any(is_edited)
                };
                let is_near = met.contains(&&subject.entry.place.range)
                    || is_met(&subject.entry.place)
                    || Report::lemma_of(&subject.entry).ok()?.places.iter().any(|(_, program)| ends(program));
                Some((&subject.entry.name, edits.first().filter(|_| is_near)?, edits))
            });
            let before = LazyCell::new(|| claims_after(analysis, &rulebook.session, &[]));
            let offer = |(name, first, edits): (&String, &Edit, &Vec<Edit>)| {
                // An invariant may name a lemma's parameter, say, which the text of its program cannot see.
                (claims_after(analysis, &rulebook.session, edits) == *before).then_some(())?;
                let title = match edits.len() {
                    1 => format!(
                        "Insert the invariant found for {name}: {}",
                        shortened(first.text.trim(), MAX_TITLE)
                    ),
                    count => format!("Insert the {count} invariants found for {name}"),
                };
                action(analysis, title, edits)
            };
            offers.take(MOST_ACTIONS).filter_map(offer).collect()
        }
        Content::Unread | Content::Waiting => Vec::new(),
    }
}

fn action(analysis: &Analysis, title: String, edits: &[Edit]) -> Option<Value> {
    let mut changes = Map::new();
    for Edit { place, text: new } in edits {
        let text = match &place.source.name {
            name if *name == analysis.text.source.name => analysis.text.clone(),
            name => analysis.files.text(Path::new(name)).ok()?,
        };
        let edit = json!({"range": text.range(&place.range), "newText": new});
        changes.entry(&text.uri).or_insert(json!([])).as_array_mut()?.push(edit);
    }
    Some(json!({"title": title, "kind": "quickfix", "edit": {"changes": changes}}))
}

/// The claims of the file with these edits, and the number of its faults.
fn claims_after(analysis: &Analysis, session: &Session, edits: &[Edit]) -> (Vec<Option<Term>>, usize) {
    let edited = |source: Arc<Source>| {
        let mut own: Vec<&Edit> = edits.iter().filter(|edit| edit.place.source.name == source.name).collect();
        own.sort_by_key(|edit| edit.place.range.start);
        let mut text = source.text.clone();
        own.iter().rev().for_each(|edit| text.replace_range(edit.place.range.clone(), &edit.text));
        Source::new(&source.name, text)
    };
    let source = edited(analysis.text.source.clone());
    let (model, faults) = read_tolerantly(session, &source, &|path| analysis.files.open(path).map(edited));
    let claims = model.entries.iter().map(|entry| Report::lemma_of(entry).ok().map(|lemma| lemma.claim()));
    (claims.collect(), faults.len())
}
