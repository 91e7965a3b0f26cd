//! Archive text into tokens. It never fails: a fault is a token, so that it spoils one entry only.

/// A range of bytes. Files are far smaller than 4 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name, Number, Text,
    /// The word that opens an entry.
    Header,
    Definitions, Variables, Problem, End, True, False,
    /// A whole tactic block.
    Tactic,
    /// The gap in an exercise.
    Blank,
    Open, Close, OpenBrace, CloseBrace, OpenBox, CloseBox, OpenMeaning, CloseMeaning,
    Comma, Semicolon, Colon, Period, Prime, At, Question, Assign, Define,
    Plus, Minus, Star, Slash, Caret,
    Eq, Ne, Lt, Le, Gt, Ge,
    Not, And, Or, Implies, ImpliedBy, Iff, Forall, Exists,
    Choice, DualChoice, DualLoop, Dual, NoGame,
    Fault(Fault),
    /// What a parser sees after its last token.
    Nothing,
}

impl Kind {
    fn is_operator(self) -> bool {
        use Kind::*;
        matches!(
            self,
            Plus | Minus | Star | Slash | Caret | Not | And | Or | Implies | Choice | Assign | Question
        )
    }

    /// Whether this may be a label, or a part of a package's name: these are freer than other names.
    pub fn is_word(self) -> bool {
        matches!(self, Kind::Name | Kind::Number | Kind::Fault(Fault::Name | Fault::Number))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Character,
    Name,
    Number,
    Arrow,
    OpenComment,
    OpenText,
    OpenTactic,
    TooLong,
}

impl Fault {
    pub fn explain(self, text: &str) -> String {
        match self {
            Fault::Character => format!("unexpected character `{}`", text.escape_debug()),
            Fault::Name => format!("`{text}` is no name: only an index may follow `_`, as in `x_1`"),
            Fault::Number => {
                format!("`{text}` is no number: write digits, as in `0.5`, and `*` for a product")
            }
            Fault::Arrow => "`<-` is ambiguous: write `< -` to compare, or ` <- ` for an implication".into(),
            Fault::OpenComment => "this comment is never closed".into(),
            Fault::OpenText => "this string is never closed".into(),
            Fault::OpenTactic => "this tactic has no `End.`".into(),
            Fault::TooLong => format!("this block passes the limit of {MAX_SIZE} operators"),
        }
    }
}

/// The most operators that a block may have, and a statement with its definitions written out.
pub const MAX_SIZE: u32 = 4_000_000;

const HEADERS: [&str; 4] = ["ArchiveEntry", "Theorem", "Lemma", "Exercise"];

pub fn tokens(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::with_capacity((text.len() / 4).min(1 << 20));
    let (mut block_start, mut operators) = (0, 0);
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (kind, length) = match rest.as_bytes() {
            [b'/', b'/', ..] => (None, line_length(rest)),
            [b'/', b'*', ..] => match enclosed(rest, "*/") {
                Some(length) => (None, length),
                None => (Some(Kind::Fault(Fault::OpenComment)), rest.len()),
            },
            _ => {
                let (kind, length) = token(rest, &text[..start]);
                (Some(kind), length)
            }
        };
        let span = Span { start: start as u32, end: (start + length) as u32 };
        match kind {
            Some(Kind::Header | Kind::Definitions | Kind::Variables | Kind::Problem | Kind::End) => {
                (block_start, operators) = (tokens.len(), 0)
            }
            Some(kind) if kind.is_operator() && operators <= MAX_SIZE => {
                operators += 1;
                // A block that is too long shrinks to a fault, before a parser makes a tree of it.
                if operators > MAX_SIZE {
                    let opening = tokens[block_start].span;
                    tokens.truncate(block_start + 1);
                    tokens.push(Token { kind: Kind::Fault(Fault::TooLong), span: opening });
                }
            }
            _ => {}
        }
        tokens.extend(kind.filter(|_| operators <= MAX_SIZE).map(|kind| Token { kind, span }));
        rest = rest[length..].trim_ascii_start();
    }
    tokens
}

fn token(rest: &str, before: &str) -> (Kind, usize) {
    let first = rest.chars().next().unwrap_or_default();
    match rest.as_bytes() {
        [b'"', ..] => string(rest)
            .map_or_else(|length| (Kind::Fault(Fault::OpenText), length), |length| (Kind::Text, length)),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(rest),
        [b'<', b'-', after @ ..] if after.first() != Some(&b'>') => {
            let spaced = before.ends_with(char::is_whitespace) && rest[2..].starts_with(char::is_whitespace);
            (if spaced { Kind::ImpliedBy } else { Kind::Fault(Fault::Arrow) }, 2)
        }
        [b'\\', ..] => match &rest[1..1 + word_length(&rest[1..])] {
            "forall" => (Kind::Forall, 7),
            "exists" => (Kind::Exists, 7),
            word => (Kind::Fault(Fault::Character), 1 + word.len()),
        },
        _ if first.is_alphabetic() || first == '_' => word(rest),
        bytes => long_symbol(bytes).unwrap_or((symbol(first), first.len_utf8())),
    }
}

fn long_symbol(bytes: &[u8]) -> Option<(Kind, usize)> {
    Some(match bytes {
        [b'{', b'|', b'^', b'@', b'|', b'}', ..] => (Kind::NoGame, 6),
        [b'<', b'-', b'>', ..] => (Kind::Iff, 3),
        [b':', b':', b'=', ..] => (Kind::Define, 3),
        [b':', b'=', ..] => (Kind::Assign, 2),
        [b'-', b'>', ..] => (Kind::Implies, 2),
        [b'<', b'=', ..] => (Kind::Le, 2),
        [b'>', b'=', ..] => (Kind::Ge, 2),
        [b'!', b'=', ..] => (Kind::Ne, 2),
        [b'+', b'+', ..] => (Kind::Choice, 2),
        [b'^', b'@', ..] => (Kind::Dual, 2),
        [b'<', b'<', ..] => (Kind::OpenMeaning, 2),
        [b'>', b'>', ..] => (Kind::CloseMeaning, 2),
        _ => return None,
    })
}

#[rustfmt::skip]
fn symbol(character: char) -> Kind {
    use Kind::*;
    match character {
        '(' => Open, ')' => Close, '{' => OpenBrace, '}' => CloseBrace, '[' => OpenBox, ']' => CloseBox,
        ',' => Comma, ';' => Semicolon, ':' => Colon, '.' | '•' => Period, '\'' | '’' | '′' => Prime,
        '@' => At, '?' => Question, '+' => Plus, '-' | '–' => Minus, '*' => Star, '/' => Slash, '^' => Caret,
        '=' => Eq, '≠' => Ne, '<' => Lt, '≤' => Le, '>' => Gt, '≥' => Ge,
        '!' | '¬' => Not, '&' | '∧' => And, '|' | '∨' => Or, '→' => Implies, '←' => ImpliedBy, '↔' => Iff,
        '∀' => Forall, '∃' => Exists, '∪' => Choice, '∩' => DualChoice, '×' => DualLoop,
        _ => Fault(self::Fault::Character),
    }
}

fn line_length(rest: &str) -> usize {
    rest.find('\n').unwrap_or(rest.len())
}

/// A superscript is no part of a name, or `x²` would be a variable of its own.
fn word_length(rest: &str) -> usize {
    rest.find(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_')).unwrap_or(rest.len())
}

fn word(rest: &str) -> (Kind, usize) {
    let word = &rest[..word_length(rest)];
    let kind = match word {
        "Tactic" => return tactic(rest),
        "Definitions" | "SharedDefinitions" | "Functions" => Kind::Definitions,
        "ProgramVariables" | "Variables" => Kind::Variables,
        "Problem" => Kind::Problem,
        "End" => Kind::End,
        "true" => Kind::True,
        "false" => Kind::False,
        "__________" => Kind::Blank,
        _ if HEADERS.contains(&word) => Kind::Header,
        _ if is_name(word) => Kind::Name,
        _ => Kind::Fault(Fault::Name),
    };
    (kind, word.len())
}

fn is_name(word: &str) -> bool {
    let Some((stem, suffix)) = word.split_once('_') else { return true };
    let index = suffix.strip_prefix('_').unwrap_or(suffix);
    let is_index = index == "0" || (!index.starts_with('0') && index.bytes().all(|b| b.is_ascii_digit()));
    !stem.is_empty() && suffix != "_" && is_index
}

fn number(rest: &str) -> (Kind, usize) {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(rest);
    let length = match rest[whole..].strip_prefix('.').map(digits) {
        None | Some(0) => whole,
        Some(fraction) => whole + 1 + fraction,
    };
    match word_length(&rest[length..]) {
        0 if whole > 0 => (Kind::Number, length),
        letters => (Kind::Fault(Fault::Number), length + letters),
    }
}

/// The length of what opens with two characters and ends with `close`.
fn enclosed(rest: &str, close: &str) -> Option<usize> {
    rest[2..].find(close).map(|inside| inside + 2 + close.len())
}

/// The length of a string, or of what to skip if it runs on into the next entry's header.
fn string(rest: &str) -> Result<usize, usize> {
    let mut quotes = rest.match_indices('"').skip(1).map(|quote| quote.0);
    let close = quotes.find(|&quote| !rest[..quote].ends_with('\\')).ok_or(rest.len())?;
    // If the quote opens a name, the rest of its line closes that.
    let opens = || rest[close + 1..][..line_length(&rest[close + 1..])].matches('"').count() % 2 == 1;
    match rest[..close].rsplit_once('\n') {
        Some((before, _)) if is_header(&rest[before.len()..]) && before.contains("End.") && opens() => {
            Err(before.len())
        }
        _ => Ok(close + 1),
    }
}

/// Whether the text starts with the word for an entry, perhaps a label, and a string.
fn is_header(text: &str) -> bool {
    fn first_word(text: &str) -> (&str, &str) {
        let (word, rest) = text.split_at(word_length(text));
        (word, rest.trim_ascii_start())
    }
    let (word, rest) = first_word(text.trim_ascii_start());
    HEADERS.contains(&word)
        && first_word(rest).1.strip_prefix(':').unwrap_or(rest).trim_ascii_start().starts_with('"')
}

/// Runs to the first `End.` outside strings, comments and old quotes.
fn tactic(text: &str) -> (Kind, usize) {
    let mut at = 0;
    while at < text.len() {
        let rest = &text[at..];
        match rest.as_bytes() {
            [b'E', b'n', b'd', b'.', ..] => return (Kind::Tactic, at + 4),
            [b'A' | b'T' | b'L' | b'E', ..] if is_header(rest) => break,
            _ => match piece_of_tactic(rest) {
                Ok(length) => at += length,
                Err(length) => return (Kind::Fault(Fault::OpenTactic), at + length),
            },
        }
    }
    (Kind::Fault(Fault::OpenTactic), at)
}

/// The length of the next word, string, comment or character, or of what to skip if that has no end.
pub fn piece_of_tactic(rest: &str) -> Result<usize, usize> {
    match rest.as_bytes() {
        [b'"', ..] => string(rest),
        [b'/', b'/', ..] => Ok(line_length(rest)),
        [b'/', b'*', ..] => enclosed(rest, "*/").ok_or(rest.len()),
        [b'{', b'`', ..] => enclosed(rest, "`}").ok_or(rest.len()),
        _ => Ok(word_length(rest).max(rest.chars().next().map_or(0, char::len_utf8))),
    }
}

/// The tokens of a part of the text, at their places in the whole.
pub fn tokens_within(text: &str, part: Span) -> Vec<Token> {
    let moved = |span: Span| Span { start: span.start + part.start, end: span.end + part.start };
    tokens(&text[part.range()]).into_iter().map(|token| Token { span: moved(token.span), ..token }).collect()
}
