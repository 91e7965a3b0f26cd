//! Positions as an editor counts them, in UTF-16, and offsets in the tidied text that the readers get.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use lsp_types::Position;

use crate::syntax::{Diagnostic, Source, decode};

pub struct Text {
    pub source: Arc<Source>,
    pub uri: String,
    /// What the editor has, unless that is the source itself.
    typed: Option<Arc<str>>,
    /// The lines of the source, and those of what is typed. Each has as many.
    lines: OnceLock<[Vec<Range<usize>>; 2]>,
}

impl Text {
    pub fn of(name: &str, uri: &str, typed: Arc<str>) -> Result<Self, Diagnostic> {
        let source = if typed.contains(['\r', '\u{FEFF}']) {
            let lines: Vec<&str> = lines(&typed).map(|line| &typed[line]).collect();
            decode::source(name, &lines.join("\n").replace('\u{FEFF}', " "))?
        } else {
            decode::source(name, &typed)?
        };
        Ok(Self { typed: (*typed != source.text).then_some(typed), ..Self::of_source(source, uri.into()) })
    }

    pub fn of_source(source: Arc<Source>, uri: String) -> Self {
        Self { source, uri, typed: None, lines: OnceLock::new() }
    }

    fn lines(&self) -> &[Vec<Range<usize>>; 2] {
        let typed = || self.typed.as_deref().map_or_else(Vec::new, |typed| lines(typed).collect());
        self.lines.get_or_init(|| [lines(&self.source.text).collect(), typed()])
    }

    /// A line of the source, and the same as it is typed.
    fn line(&self, index: usize) -> Option<(usize, &str, &str)> {
        let [tidy, typed] = self.lines();
        let line = &self.source.text[tidy.get(index)?.clone()];
        let typed = self.typed.as_ref().zip(typed.get(index)).map_or(line, |(text, it)| &text[it.clone()]);
        Some((tidy[index].start, line, typed))
    }

    pub fn position(&self, offset: usize) -> Position {
        let index = self.lines()[0].partition_point(|line| line.start <= offset) - 1;
        let (start, line, typed) = self.line(index).unwrap_or_default();
        let mut column = line.floor_char_boundary(offset - start);
        if line != typed {
            let ends: Vec<usize> = typed.char_indices().map(|(at, it)| at + it.len_utf8()).collect();
            let before = ends.partition_point(|&end| tidy_length(&typed[..end]) <= column);
            column = before.checked_sub(1).map_or(0, |last| ends[last]);
        }
        Position::new(index as u32, typed[..column].chars().map(char::len_utf16).sum::<usize>() as u32)
    }

    pub fn range(&self, range: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }

    pub fn offset(&self, position: Position) -> usize {
        let Some((start, line, typed)) = self.line(position.line as usize) else {
            return self.source.text.len();
        };
        start + line.floor_char_boundary(tidy_length(&typed[..bytes_before(typed, position.character)]))
    }
}

fn tidy_length(text: &str) -> usize {
    decode::tidy(text.into()).len()
}

/// The offset in a text as it is typed. A position past the end of its line or of the text is that end.
pub fn typed_offset(text: &str, position: Position) -> usize {
    let line = lines(text).nth(position.line as usize);
    line.map_or(text.len(), |line| line.start + bytes_before(&text[line], position.character))
}

fn bytes_before(line: &str, column: u32) -> usize {
    let mut units = 0;
    let is_past = |it: char| {
        units += it.len_utf16();
        units > column as usize
    };
    line.find(is_past).unwrap_or(line.len())
}

/// Without their ends, which are `\n`, `\r\n` and `\r`.
fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut next) = (text.as_bytes(), Some(0));
    std::iter::from_fn(move || {
        let start = next?;
        let end =
            bytes[start..].iter().position(|it| matches!(it, b'\n' | b'\r')).map(|length| start + length);
        next = end.map(|end| end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 });
        Some(start..end.unwrap_or(text.len()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_is_found_however_the_text_before_it_is_written() {
        let cases = [
            ("∀ τ 𝑥 @", 0, 7),
            ("a\r\nb\rc\n\r\r\n @", 5, 1),
            ("\u{FEFF}a @", 0, 3),
            ("e\u{301}\u{A0}\u{2212}e\u{301}@\u{1A}", 0, 6),
        ];
        for (typed, line, column) in cases {
            let (text, position) =
                (Text::of("a.hyb", "", typed.into()).unwrap(), Position::new(line, column));
            let offset = text.source.text.find('@').unwrap();
            assert_eq!((text.position(offset), text.offset(position)), (position, offset), "{typed:?}");
            assert_eq!(typed_offset(typed, position), typed.find('@').unwrap(), "{typed:?}");
        }
    }

    #[test]
    fn a_position_that_is_not_in_the_text_is_moved_into_it() {
        let offset = |line, column| typed_offset("𝑥\r\nb", Position::new(line, column));
        assert_eq!([offset(0, 1), offset(0, 99), offset(7, 0)], [0, 4, 7]);
    }
}
