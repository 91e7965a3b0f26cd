//! The lines of a lemma's conditions as text, and that text read back.

use super::Format;
use super::conditions::whole;
use crate::conditions::{Line, Role};
use crate::syntax::certificate::plain;
use crate::syntax::{Notation, Place};

/// A longer text is broken at each of its loosest separators, so that an edit changes few lines.
const WIDTH: usize = 100;
/// Separators from the loosest to the tightest, each with the length of its part that ends a line.
const BREAKS: [(&str, usize); 10] = [
    ("}, ", 2),
    ("*, ", 2),
    (" ++ ", 0),
    ("; ", 1),
    (" else ", 0),
    (" then ", 0),
    (" | ", 0),
    (EQUATIONS, 1),
    (" and ", 0),
    (" & ", 0),
];
/// It counts only before an equation.
const EQUATIONS: &str = ", ";

/// One line of conditions, however many lines of text it takes.
#[derive(Clone, Debug)]
pub struct Row {
    pub depth: usize,
    /// The word of its role, or a label and a colon.
    pub word: String,
    pub text: String,
    pub place: Option<Place>,
}

impl Row {
    pub fn label(&self) -> Option<&str> {
        self.word.strip_suffix(':').filter(|_| self.text.is_empty())
    }

    pub fn is(&self, role: Role) -> bool {
        self.word == role.word()
    }

    /// All that it says.
    pub fn key(&self) -> (usize, &str, &str) {
        (self.depth, &self.word, &self.text)
    }

    pub fn lines(&self) -> Vec<String> {
        let indent = "  ".repeat(self.depth);
        let pieces = broken(&self.text).into_iter().enumerate();
        let line = |(index, piece)| match index {
            0 => format!("{indent}{:5} {piece}", self.word).trim_end().to_owned(),
            _ => format!("{indent}        {piece}"),
        };
        pieces.map(line).collect()
    }
}

pub fn rows(lines: &[Line], format: Format, notation: Notation) -> Vec<Row> {
    let shown = |&term: &_| if format == Format::Text { whole(term, notation) } else { plain(term) };
    let row = |line: &Line| Row {
        depth: line.depth,
        word: format!("{}{}", line.role.word(), if matches!(line.role, Role::Label(_)) { ":" } else { "" }),
        text: line.terms.iter().map(shown).collect::<Vec<_>>().join(if format == Format::Text {
            ", "
        } else {
            " "
        }),
        place: line.place.clone(),
    };
    lines.iter().map(row).collect()
}

pub fn text(rows: &[Row]) -> String {
    rows.iter().flat_map(Row::lines).map(|line| line + "\n").collect()
}

/// One S-expression, in which a block is a list that begins with its label.
pub fn sexp(rows: &[Row]) -> String {
    let mut text = String::from("(conditions");
    for (index, row) in rows.iter().enumerate() {
        let next = rows.get(index + 1).map_or(0, |next| next.depth);
        let head = row.label().map_or_else(|| format!("{} {}", row.word, row.text), str::to_owned);
        text += &format!("\n{}({head}{}", "  ".repeat(row.depth + 1), ")".repeat(row.depth + 1 - next));
    }
    text + ")\n"
}

/// The rows of any text. Blank lines and the kind and width of spaces make no difference.
pub fn read(text: &str) -> Vec<Row> {
    const TAB: usize = 8;
    // The indentation of each open label, and of the last row.
    let (mut rows, mut open, mut last): (Vec<Row>, Vec<usize>, usize) = Default::default();
    for line in text.lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let Some((word, rest)) = words.split_first() else { continue };
        let indent =
            line.chars().take_while(|c| c.is_whitespace()).map(|c| if c == '\t' { TAB } else { 1 }).sum();
        if let Some(row) = rows.last_mut().filter(|row| row.label().is_none() && indent > last) {
            row.text.extend([" ", &words.join(" ")]);
            continue;
        }
        open.retain(|&label| label < indent);
        let row = Row { depth: open.len(), word: (*word).into(), text: rest.join(" "), place: None };
        open.extend(row.label().map(|_| indent));
        rows.push(row);
        last = indent;
    }
    rows
}

/// The rows that bear on this one, from the first: those before it in its block and in the blocks round that.
pub fn context(rows: &[Row], index: usize) -> Vec<&Row> {
    let mut depth = rows[index].depth;
    let is_in_scope = |row: &&Row| {
        let is_in_scope = if row.label().is_some() { row.depth < depth } else { row.depth <= depth };
        depth = depth.min(row.depth);
        is_in_scope
    };
    let mut found: Vec<&Row> = rows[..index].iter().rev().filter(is_in_scope).collect();
    found.reverse();
    found
}

/// The labels round a row, such as `loop-step/branch`.
pub fn path(rows: &[Row], index: usize) -> String {
    let labels = context(rows, index).into_iter().chain([&rows[index]]).filter_map(Row::label);
    labels.collect::<Vec<_>>().join("/")
}

fn broken(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut breaks: Vec<((i32, usize), usize)> = Vec::new();
    for (at, c) in text.char_indices().filter(|_| text.len() > WIDTH) {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        let is_here = |word: &str| {
            let next = text[at..].strip_prefix(word).and_then(|rest| rest.split(' ').next());
            next.is_some_and(|next| word != EQUATIONS || next.ends_with('\''))
        };
        let found = BREAKS.iter().position(|&(word, _)| is_here(word));
        breaks.extend(found.map(|rank| ((depth, rank), at + BREAKS[rank].1)));
    }
    let Some(loosest) = breaks.iter().map(|found| found.0).min() else { return vec![text] };
    let ends = breaks.iter().filter(|found| found.0 == loosest).map(|found| found.1).chain([text.len()]);
    let starts = [0].into_iter().chain(ends.clone().map(|end| end + 1));
    starts.zip(ends).flat_map(|(start, end)| broken(text.get(start..end).unwrap_or_default())).collect()
}
