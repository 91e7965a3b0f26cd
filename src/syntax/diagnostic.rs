//! Errors and warnings about input.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Place;

/// The characters of a long line that are shown before a place, and from its start on.
const SHOWN_BEFORE: usize = 80;
const SHOWN_AFTER: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// What is wrong with some input, and where.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub place: Option<Place>,
}

impl Diagnostic {
    pub fn error(place: Place, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), place: Some(place) }
    }

    pub fn warning(place: Place, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(place, message) }
    }

    /// An error that has no place in a text, such as an unreadable file.
    pub fn unplaced(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), place: None }
    }

    /// The message with its file, line, column and source line.
    pub fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let renderer = renderer.term_width(8 * (SHOWN_BEFORE + SHOWN_AFTER));
        let group = Group::with_title(level.primary_title(&self.message));
        let Some(place) = &self.place else { return renderer.render(&[group]) };
        let (line, column) = place.line_and_column();
        let (text, marked) = excerpt(place);
        let heading = |column: usize| format!(":{line}:{column}\n");
        let shown_column = text[..marked.start].chars().count() + 1;
        let snippet = Snippet::source(text).path(&place.source.name).line_start(line);
        let rendered =
            renderer.render(&[group.element(snippet.annotation(AnnotationKind::Primary.span(marked)))]);
        // The heading counts columns in the excerpt, which may not be the whole line.
        rendered.replacen(&heading(shown_column), &heading(column), 1)
    }
}

/// The line on which a place starts, cut to a readable length, and the place's bytes in that.
fn excerpt(place: &Place) -> (String, Range<usize>) {
    let (before, after) = place.source.text.split_at(place.range.start);
    let before = before.rsplit('\n').next().unwrap_or_default();
    let after = after.lines().next().unwrap_or_default();
    let first = before.char_indices().rev().nth(SHOWN_BEFORE).map_or(0, |(offset, _)| offset);
    let last = after.char_indices().nth(SHOWN_AFTER).map_or(after.len(), |(offset, _)| offset);
    let ellipsis = |is_cut: bool| if is_cut { "…" } else { "" };
    let head = [ellipsis(first > 0), &before[first..]].concat();
    let marked = head.len()..head.len() + place.range.len().min(last);
    ([&head, &after[..last], ellipsis(last < after.len())].concat(), marked)
}

/// One line: `file:line:column: message`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "{place}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Diagnostic {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Source;

    fn rendered(text: &str, range: Range<usize>) -> String {
        Diagnostic::error(Place::new(&Source::new("a.hyb", text), range), "wrong").render(false)
    }

    #[test]
    fn an_error_shows_its_place_and_line() {
        let expected = "error: wrong\n --> a.hyb:2:5\n  |\n2 | é + three\n  |     ^^^^^";
        assert_eq!(rendered("one\né + three\nfour", 9..19), expected);
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let shown = rendered(&"é".repeat(100_000), 100_000..100_002);
        assert!(shown.contains("a.hyb:1:50001") && shown.matches('…').count() == 2, "{shown}");
        assert!(shown.len() < 1_000);
    }

    #[test]
    fn a_place_may_be_at_the_very_end() {
        assert!(rendered("", 0..0).contains("a.hyb:1:1"));
        assert!(rendered("x\n", 2..2).contains("a.hyb:2:1"));
    }
}
