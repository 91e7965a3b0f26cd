//! Hints as edits of the source, for `prove --suggest`.

use serde_json::{Value, json};

use crate::syntax::Place;

/// The characters before an edit that are quoted to find it by.
const CONTEXT: usize = 24;

#[derive(Clone, Debug)]
pub struct Suggestions {
    pub edits: Vec<Edit>,
    /// Whether the lemma is then proved with no search for invariants.
    pub is_direct: bool,
}

/// Text to put in the place of a range, which is empty for an insertion.
#[derive(Clone, Debug)]
pub struct Edit {
    pub place: Place,
    pub text: String,
}

impl Suggestions {
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Edit { place, text } in &self.edits {
            let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
            let before = place.source.text[..place.range.start].lines().next_back().unwrap_or_default();
            let from = before.char_indices().rev().nth(CONTEXT).map_or(0, |(index, _)| index);
            lines.push(match place.range.is_empty() {
                true => format!("at {place}, after `{}`, add:", words(&before[from..])),
                false => format!("at {place}, replace `{}` by:", words(place.text())),
            });
            lines.push(format!("  {}", text.trim_start()));
        }
        lines.extend(match (self.is_direct, self.edits.is_empty()) {
            (true, true) => Some("the proof is direct, and needs no further hint".into()),
            (true, false) => None,
            (false, _) => Some("the proof still needs a search that no hint can replace".into()),
        });
        lines
    }

    pub fn json(&self) -> Value {
        let edit = |Edit { place, text }: &Edit| {
            let (line, column) = place.line_and_column();
            json!({"file": place.source.name, "line": line, "column": column, "replaces": place.text(), "text": text})
        };
        json!({"direct": self.is_direct, "edits": self.edits.iter().map(edit).collect::<Vec<_>>()})
    }
}

#[cfg(feature = "search")]
mod of_advice {
    use super::{Edit, Place, Suggestions};
    use crate::kernel::{Op, Term};
    use crate::prove::{Advice, FoundInvariant};
    use crate::syntax::{Hint, Lemma, Notation, show};

    impl Suggestions {
        pub fn of(lemma: &Lemma, advice: &Advice) -> Self {
            let edits = advice.hints.iter().filter_map(|found| edit(lemma, found, advice.keeps_cuts));
            Suggestions { edits: edits.collect(), is_direct: advice.is_direct }
        }
    }

    fn edit(lemma: &Lemma, found: &FoundInvariant, keeps_cuts: bool) -> Option<Edit> {
        let (program, notation, is_ode) =
            (found.place.as_ref()?, lemma.notation, found.program.op() == Op::Ode);
        let hint = crate::report::outcome::invariant(found, notation).formula;
        let written: Vec<&Hint> = lemma.hints.iter().filter(|hint| hint.program == found.program).collect();
        let Some(place) = extent(&written) else {
            let (end, text) = match notation {
                Notation::Hyb if is_ode => {
                    (program.range.start + program.text().rfind('}')?, format!(" inv {hint}"))
                }
                Notation::Hyb => (program.range.end, format!(" inv {hint}")),
                Notation::Kyx => (program.range.end, format!("@invariant({hint})")),
            };
            return Some(Edit { place: Place::new(&program.source, end..end), text });
        };
        let text = match notation {
            _ if !(is_ode && keeps_cuts) => hint,
            Notation::Kyx => format!("{}, {hint}", place.text()),
            Notation::Hyb => {
                let cuts = written.iter().map(|hint| hint.formula).chain(found.formulas.iter().copied());
                show(Term::all(cuts), notation)
            }
        };
        Some(Edit { place, text })
    }

    /// From the first hint to the last that is listed with it.
    fn extent(hints: &[&Hint]) -> Option<Place> {
        let mut place = hints.first()?.place.clone();
        for next in hints.iter().map(|hint| &hint.place.range) {
            let between = place.source.text.get(place.range.end..next.start).map(str::trim);
            if matches!(between, Some("," | ")@invariant(")) {
                place.range.end = next.end;
            }
        }
        Some(place)
    }
}
