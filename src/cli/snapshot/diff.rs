//! What has changed between stored conditions and new ones, line by line.

use std::time::Duration;

use similar::{ChangeTag, DiffOp, DiffTag, TextDiff};

use crate::report::sheet::{self, Row};
use crate::report::{Colour, Style, printable};

/// After this long, a diff is still right but may not be the shortest.
const PATIENCE: Duration = Duration::from_millis(500);
/// The unchanged lines on each side of a change.
const CONTEXT: usize = 2;

/// A diff in which each hunk is headed by its labels and its place in the model.
pub fn of_rows(old: &[Row], new: &[Row]) -> String {
    let lines_of = |rows: &[Row]| -> (Vec<usize>, Vec<String>) {
        rows.iter()
            .enumerate()
            .flat_map(|(at, row)| row.lines().into_iter().map(move |line| (at, line)))
            .unzip()
    };
    let ((old_rows, old_lines), (new_rows, new_lines)) = (lines_of(old), lines_of(new));
    let [before, after] =
        [&old_lines, &new_lines].map(|lines| Vec::from_iter(lines.iter().map(String::as_str)));
    let diff = TextDiff::configure().timeout(PATIENCE).diff_slices(&before, &after);
    let heading = |hunk: &[DiffOp]| {
        let first = hunk.iter().find(|op| op.tag() != DiffTag::Equal)?;
        let near = *new_rows.get(first.new_range().start).or(new_rows.last())?;
        let path = match first.tag() {
            DiffTag::Delete => sheet::path(old, old_rows[first.old_range().start]),
            _ => sheet::path(new, near),
        };
        Some(format!("{path} {}", new[near].place.as_ref()?))
    };
    let mut text = String::new();
    for hunk in diff.grouped_ops(CONTEXT) {
        text += &format!("@@ {} @@\n", heading(&hunk).unwrap_or_default().trim_start());
        for change in hunk.iter().flat_map(|op| diff.iter_changes(op)) {
            let sign = match change.tag() {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            };
            text += &format!("{sign}{}\n", change.value());
        }
    }
    text
}

/// The diff of the conditions of two proof attempts, which is empty if they are the same.
pub fn of_texts(old: &str, new: &str) -> String {
    let (old, new) = (significant_lines(old), significant_lines(new));
    TextDiff::configure().timeout(PATIENCE).diff_lines(&old, &new).unified_diff().to_string()
}

/// The lines without what an editor may change: blank lines, and the kind and width of spaces.
fn significant_lines(text: &str) -> String {
    let mut lines = String::with_capacity(text.len());
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let indent = if line.starts_with(char::is_whitespace) { "  " } else { "" };
        lines.extend([indent, &line.split_whitespace().collect::<Vec<_>>().join(" "), "\n"]);
    }
    lines
}

pub fn coloured(diff: &str, style: Style) -> String {
    let coloured = |line: &str| match line.as_bytes().first() {
        Some(b'-') => style.paint(Colour::Red, line),
        Some(b'+') => style.paint(Colour::Green, line),
        Some(b'@') => style.paint(Colour::Dim, line),
        _ => line.into(),
    };
    diff.lines().map(|line| coloured(&printable(line)) + "\n").collect()
}
