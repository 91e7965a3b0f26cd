//! HTML in which text cannot turn into tags.

use std::fmt::Write;

use crate::report::shortened;

/// So many characters of one formula are shown.
const MAX_FORMULA: usize = 1_500;

/// Tags are `'static`, and so written in the program. Everything else is escaped.
#[derive(Default)]
pub struct Markup(String);

impl Markup {
    pub fn tags(&mut self, tags: &'static str) -> &mut Self {
        self.0.push_str(tags);
        self
    }

    /// Also good inside a quoted attribute.
    pub fn text(&mut self, text: impl ToString) -> &mut Self {
        for character in text.to_string().chars() {
            match character {
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                '&' => self.0.push_str("&amp;"),
                '"' | '\'' => _ = write!(self.0, "&#{};", u32::from(character)),
                _ if character.is_control() && !character.is_whitespace() => self.0.push('\u{FFFD}'),
                _ => self.0.push(character),
            }
        }
        self
    }

    pub fn element(&mut self, open: &'static str, text: impl ToString, close: &'static str) -> &mut Self {
        self.tags(open).text(text).tags(close)
    }

    pub fn note(&mut self, text: impl ToString) -> &mut Self {
        self.element("<p class=\"faint\">", text, "</p>")
    }

    /// An SVG picture. As an image it can run no script and fetch nothing.
    pub fn picture(&mut self, svg: &str) -> &mut Self {
        let encoded = svg.replace('%', "%25").replace('#', "%23").replace('\n', "%0A");
        self.element(
            "<img class=\"plot\" alt=\"A plot of the run\" src=\"data:image/svg+xml;charset=utf-8,",
            encoded,
            "\">",
        )
    }

    pub fn append(&mut self, other: &Markup) -> &mut Self {
        self.0.push_str(&other.0);
        self
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn into_text(self) -> String {
        self.0
    }
}

pub fn formula(text: &str) -> String {
    shortened(text, MAX_FORMULA)
}
