//! Colour, for a terminal.

use std::borrow::Cow;

/// Whether text is laid out for a person at a terminal, or plainly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Terminal,
}

/// The values are the terminal's codes.
#[derive(Clone, Copy)]
pub enum Colour {
    Dim = 2,
    Red = 31,
    Green = 32,
    Yellow = 33,
    Magenta = 35,
}

impl Style {
    pub fn paint(self, colour: Colour, text: &str) -> String {
        match self {
            Style::Plain => text.into(),
            Style::Terminal => format!("\x1b[{}m{text}\x1b[0m", colour as u8),
        }
    }
}

/// Text from a model as one line that cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect()
}

/// At most `length` characters, and `…` for the others.
pub fn shortened(text: &str, length: usize) -> String {
    text.char_indices().nth(length).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}
