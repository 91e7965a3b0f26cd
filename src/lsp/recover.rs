//! Reads a half-typed `.hyb` file. The reader itself has no recovery: it is given a text in which each
//! faulty item, and all that might depend on one, is blank.
//!
//! Soundness: a lemma means what its own text says, with the things that it names, under its dataspaces'
//! assumptions and over their stores. So an item is withheld if it has a name that a withheld item may
//! declare, since that name could otherwise fall to a built-in or to an ancestor. A withheld assumption takes
//! its whole dataspace with it, and withheld variables take every item that has a frame.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::Language;
use super::outline::pieces::{Piece, Role, ends_operand, extent, indentation, name_of, pieces};
use crate::api::Session;
use crate::syntax::hyb::beside;
use crate::syntax::hyb::lexer::{Kind, Token};
use crate::syntax::load::Open;
use crate::syntax::paths::resolved;
use crate::syntax::{Content, Diagnostic, Entry, Model, Place, Source};

/// Each costs one more reading. With more, no lemma gets a verdict.
const MOST_FAULTS: usize = 40;

/// The words after or before which a frame stands. `-{…}` ranges over the whole store.
const FRAME_WORDS: [&str; 5] = ["nmods", "unrest", "indep", "within", "on"];

/// The words with which an item may go on after a whole expression.
#[rustfmt::skip]
const CONTINUATIONS: &[&str] = &[
    "by", "using", "inv", "has", "do", "decreases", "pick", "time", "from", "proof", "qed", "have", "use", "take",
    "obtain", "cases", "at",
];

/// The other words that may stand beside a name.
const CONNECTIVES: [&str; 7] = ["assert", "let", "while", "ghost", "for", "inside", "flow"];

const DECLARERS: [&str; 6] = ["def", "program", "constants", "variables", "enum", "assumes"];

/// The lemmas of a file, and the faults that `prove` would stop at. A withheld lemma is invalid by such a fault.
pub fn read_tolerantly(session: &Session, source: &Arc<Source>, open: Open) -> (Model, Vec<Diagnostic>) {
    let mut fault = match session.read_among(source, open) {
        Ok(model) => return (model, Vec::new()),
        Err(fault) if Language::of(Path::new(&source.name)) == Some(Language::Hyb) => fault,
        Err(fault) => return (Model::default(), vec![fault]),
    };
    let mut project = Project { drafts: Vec::new(), faults: Vec::new() };
    project.gather(source, open, &mut FxHashSet::from_iter([resolved(Path::new(&source.name))]));
    let mut model = loop {
        if !project.blame(fault) || project.faults.len() > MOST_FAULTS {
            let last = project.faults.len() - 1;
            project.root().parts.iter_mut().for_each(|part| part.withhold(last));
            break Model::default();
        }
        let last = project.faults.len().saturating_sub(1);
        project.drafts.iter_mut().for_each(|draft| draft.withhold_comments(last));
        project.spread();
        let blanked: Vec<Arc<Source>> = project.drafts.iter().map(Draft::blanked).collect();
        let stand_in =
            |real: Arc<Source>| blanked.iter().find(|it| it.name == real.name).cloned().unwrap_or(real);
        match session.read_among(&blanked[blanked.len() - 1], &|path| open(path).map(stand_in)) {
            Ok(model) => break model,
            Err(next) => fault = next,
        }
    };
    let faults = std::mem::take(&mut project.faults);
    model.entries.extend(project.root().withheld_lemmas(&faults));
    model.entries.sort_by_key(|entry| entry.place.range.start);
    (model, faults)
}

/// The text with spaces for these bytes, so that all else stays in its place.
pub fn blank(text: &str, ranges: impl Iterator<Item = Range<usize>>) -> String {
    let mut bytes = text.as_bytes().to_vec();
    ranges.for_each(|range| bytes[range].iter_mut().filter(|it| **it != b'\n').for_each(|it| *it = b' '));
    String::from_utf8_lossy(&bytes).into()
}

struct Project {
    /// Each after those that it imports.
    drafts: Vec<Draft>,
    faults: Vec<Diagnostic>,
}

struct Draft {
    source: Arc<Source>,
    parts: Vec<Part>,
    /// Whether its last dataspace is read with an `end` that is yet to be typed.
    is_closed_for_it: bool,
}

struct Part {
    piece: Piece,
    /// The index of the header of the dataspace that it is in, or may be meant for.
    space: Option<usize>,
    /// Whether it stands where only a dataspace or an import may.
    is_outside: bool,
    is_faulty: bool,
    /// Where another item may begin in it, with a misspelt keyword.
    hides_from: Option<usize>,
    /// The fault for which it is blank.
    withheld: Option<usize>,
}

/// The names in a dataspace that may have lost their meanings, each with its fault.
#[derive(Clone, Default)]
struct Taint {
    names: FxHashMap<&'static str, usize>,
    facts: FxHashMap<&'static str, usize>,
    /// What loses its meaning with the store: the words of frames, and the abbreviations that have one.
    framed: Vec<&'static str>,
}

impl Project {
    fn root(&mut self) -> &mut Draft {
        self.drafts.last_mut().expect("the file itself is always gathered")
    }

    fn gather(&mut self, source: &Arc<Source>, open: Open, seen: &mut FxHashSet<std::path::PathBuf>) {
        let draft = Draft::of(source);
        for Part { piece, .. } in draft.parts.iter().filter(|part| part.piece.role == Role::Import) {
            let path = beside(source, source.text[extent(&piece.tokens[1..])].trim_matches('"'));
            if piece.tokens.len() == 2
                && seen.insert(resolved(&path))
                && let Ok(imported) = open(&path)
            {
                self.gather(&imported, open, seen);
            }
        }
        self.drafts.push(draft);
    }

    /// Notes a fault, and withholds the item that has it. Gives whether that changes any text.
    fn blame(&mut self, mut fault: Diagnostic) -> bool {
        let place = fault.place.clone();
        let draft = self
            .drafts
            .iter_mut()
            .find(|it| place.as_ref().is_some_and(|at| at.source.name == it.source.name));
        let Some((draft, Place { range, .. })) = draft.zip(place) else {
            self.faults.push(fault);
            return false;
        };
        // A fault in the `end` that was added has been told as the end of the text.
        if range.end <= draft.source.text.len() {
            fault.place = Some(Place::new(&draft.source, range.clone()));
            if self.faults.iter().all(|known| known.to_string() != fault.to_string()) {
                self.faults.push(fault);
            }
        }
        draft.blame(range.start, self.faults.len().saturating_sub(1))
    }

    fn framed(&self) -> Vec<&'static str> {
        let pieces = self.drafts.iter().flat_map(|draft| &draft.parts).map(|part| &part.piece);
        let mut others: Vec<&Piece> =
            pieces.filter(|it| matches!(it.role, Role::Def | Role::Program)).collect();
        let (mut framed, mut next) = (Vec::from(FRAME_WORDS), 0);
        while let Some(&word) = framed.get(next) {
            let users =
                others.extract_if(.., |piece| piece.tokens.iter().any(|it| spelled(it) == Some(word)));
            framed.extend(users.filter_map(|piece| spelled(&piece.name()?)));
            next += 1;
        }
        framed
    }

    /// Withholds all that depends on what is withheld.
    fn spread(&mut self) {
        let framed = self.framed();
        let mut earlier = FxHashMap::<&str, Taint>::default();
        let mut void = FxHashMap::<&str, usize>::default();
        for draft in &mut self.drafts {
            let same_space = |a: &Part, b: &Part| a.space == b.space;
            for parts in draft.parts.chunk_by_mut(same_space).filter(|parts| parts[0].space.is_some()) {
                let mut taint = Taint { names: void.clone(), framed: framed.clone(), ..Taint::default() };
                let named = parts.iter().flat_map(Part::spaces_named);
                named.filter_map(|name| earlier.get(name)).for_each(|other| taint.extend(other));
                let fault = spread_in(parts, &mut taint, &void);
                if let Some(name) = parts[0].piece.name().as_ref().and_then(name_of) {
                    void.extend(fault.map(|fault| (name, fault)));
                    earlier.entry(name).or_default().extend(&taint);
                }
            }
        }
    }
}

/// Spreads a taint through one dataspace. Gives the fault for which all of it is withheld, if there is one.
fn spread_in(parts: &mut [Part], taint: &mut Taint, void: &FxHashMap<&str, usize>) -> Option<usize> {
    parts.iter().for_each(|part| taint.add(part));
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for part in parts.iter_mut().filter(|part| part.withheld.is_none() && part.piece.role != Role::Import)
        {
            part.withheld = match part.piece.role {
                Role::Header => part.spaces_named().find_map(|parent| void.get(parent).copied()),
                _ => taint.reaches(&part.piece),
            };
            has_grown |= part.withheld.is_some();
            taint.add(part);
        }
    }
    let vital = parts.iter().filter(|part| part.piece.role == Role::Header || part.may_assume());
    let fault = vital.filter_map(|part| part.withheld).next()?;
    parts.iter_mut().filter(|part| part.piece.role != Role::Import).for_each(|part| part.withhold(fault));
    Some(fault)
}

/// `pi` and `π` are one name.
fn spelled(token: &Token) -> Option<&'static str> {
    name_of(token).map(|name| if name == "π" { "pi" } else { name })
}

/// The names that a word may be meant to declare, if the space after its keyword is lost.
fn after_keywords(word: &'static str) -> impl Iterator<Item = &'static str> {
    DECLARERS
        .into_iter()
        .filter_map(|keyword| word.strip_prefix(keyword))
        .map(|name| if name == "π" { "pi" } else { name })
}

/// Whether a piece begins with a keyword that is misspelt or not yet whole.
fn resembles(piece: &Piece, keyword: &str) -> bool {
    let word = name_of(&piece.tokens[0]).filter(|_| piece.role == Role::Stray);
    word.is_some_and(|word| is_near(word, keyword))
}

fn is_near(word: &str, keyword: &str) -> bool {
    keyword.starts_with(word) || strsim::osa_distance(word, keyword) <= 1
}

/// A shorter word could as well be what is left of `and` or `else`.
fn is_misspelt(token: &Token, keyword: &str) -> bool {
    name_of(token).is_some_and(|word| word.len() > 2 && (is_near(word, keyword) || word.starts_with(keyword)))
}

/// Where in a piece a declaration may begin whose keyword is misspelt or lost. No name follows an operand.
fn hidden_start(text: &str, piece: &Piece) -> Option<usize> {
    let words = || CONTINUATIONS.iter().chain(&FRAME_WORDS).chain(&CONNECTIVES);
    let is_plain = |token: Token| token.is_name() && !words().any(|word| token.is(word));
    let begins = |&[before, word, after]: &[Token; 3]| {
        let is_first = indentation(text, word.span.start).is_some() && !is_misspelt(&word, "lemma");
        let is_glued = || name_of(&word).is_some_and(|word| after_keywords(word).next().is_some());
        let ends_precondition = before.is("}") && piece.role == Role::Lemma;
        let follows_operand =
            || if before.is_name() { is_plain(before) } else { ends_operand(before) && !ends_precondition };
        let is_declarer = || DECLARERS.iter().any(|keyword| is_misspelt(&word, keyword));
        is_plain(word)
            && if is_first {
                is_plain(after) || is_glued() || follows_operand()
            } else {
                is_plain(after) && is_declarer()
            }
    };
    piece
        .tokens
        .windows(3)
        .find(|three| three.first_chunk().is_some_and(begins))
        .map(|three| three[1].span.start)
}

impl Taint {
    fn extend(&mut self, other: &Taint) {
        self.names.extend(&other.names);
        self.facts.extend(&other.facts);
    }

    fn add(&mut self, part: &Part) {
        let (Some(fault), piece) = (part.withheld, &part.piece) else { return };
        let with_fault = |name| (name, fault);
        let is_list = matches!(piece.role, Role::Constants | Role::Variables | Role::Stray);
        let (mut unclear, mut has_variables) = (part.hidden(), !part.hidden().is_empty());
        if piece.role == Role::Lemma || resembles(piece, "lemma") {
            self.facts.extend(piece.tokens.iter().skip(1).take(1).filter_map(name_of).map(with_fault));
        } else {
            if part.is_faulty && (is_list || piece.name().is_none()) {
                unclear = &piece.tokens;
            }
            self.names.extend(piece.declared().iter().filter_map(spelled).map(with_fault));
            has_variables |=
                piece.role == Role::Variables || (piece.role == Role::Stray && piece.tokens.len() > 1);
        }
        let is_type = |name: &&str| ["real", "bool", "vec", "mat", "list", "set"].contains(name);
        let words = unclear.iter().filter_map(spelled).filter(|name| !is_type(name));
        self.names.extend(words.clone().chain(words.flat_map(after_keywords)).map(with_fault));
        if has_variables {
            self.names.extend(self.framed.iter().copied().map(with_fault));
        }
    }

    fn reaches(&self, piece: &Piece) -> Option<usize> {
        if self.names.is_empty() && self.facts.is_empty() {
            return None;
        }
        let own: FxHashSet<usize> =
            piece.declared().iter().chain(&piece.name()).map(|it| it.span.start).collect();
        let used = piece.tokens.iter().filter(|token| !own.contains(&token.span.start));
        let names = used.filter_map(|token| self.names.get(spelled(token)?));
        names.chain(piece.cited().filter_map(|token| self.facts.get(name_of(token)?))).next().copied()
    }
}

impl Part {
    fn new(text: &str, piece: Piece, space: Option<usize>, is_outside: bool) -> Self {
        Self {
            hides_from: hidden_start(text, &piece),
            piece,
            space,
            is_outside,
            is_faulty: false,
            withheld: None,
        }
    }

    fn hidden(&self) -> &[Token] {
        let tokens = &self.piece.tokens;
        &tokens
            [tokens.partition_point(|token| self.hides_from.is_none_or(|start| token.span.start < start))..]
    }

    fn may_assume(&self) -> bool {
        let unclear = if self.piece.role == Role::Stray { &self.piece.tokens } else { self.hidden() };
        let is_keyword = |token: &Token| is_misspelt(token, "assumes");
        self.piece.role == Role::Assumes || (unclear.len() > 1 && unclear.iter().any(is_keyword))
    }

    fn withhold(&mut self, fault: usize) {
        self.withheld.get_or_insert(fault);
    }

    fn break_by(&mut self, fault: usize) {
        self.is_faulty = true;
        self.withhold(fault);
    }

    /// Its parents, or the `a` of each `a.item`.
    fn spaces_named(&self) -> impl Iterator<Item = &'static str> {
        let tokens = &self.piece.tokens;
        let parents = tokens.iter().skip(3).filter(|_| self.piece.role == Role::Header);
        parents
            .chain(tokens.windows(2).filter(|pair| pair[1].is(".")).map(|pair| &pair[0]))
            .filter_map(name_of)
    }
}

impl Draft {
    fn of(source: &Arc<Source>) -> Self {
        let (mut parts, mut space, mut is_open) = (Vec::<Part>::new(), None, false);
        let mut last_end = 0;
        for piece in pieces(&source.text) {
            let (role, index) = (piece.role, parts.len());
            if role == Role::Header || (!is_open && resembles(&piece, "dataspace")) {
                (space, is_open) = ((role == Role::Header).then_some(index), role == Role::Header);
            }
            // A second `end` shows that the first may be a slip, and that what is between is meant for the dataspace.
            if role == Role::End && !is_open && space.is_some() {
                parts[last_end..].iter_mut().for_each(|part| part.space = space);
            }
            let (is_outside, owner) =
                (!is_open && role != Role::Import, space.filter(|_| is_open || role == Role::End));
            parts.push(Part::new(&source.text, piece, owner, is_outside));
            if role == Role::End {
                (is_open, last_end) = (false, index);
            }
        }
        Self { source: source.clone(), parts, is_closed_for_it: false }
    }

    fn lacks_end(&self, header: usize) -> bool {
        !self.parts.iter().any(|part| part.space == Some(header) && part.piece.role == Role::End)
    }

    /// Where a comment lacks one of its ends, any item of its dataspace may be prose. So may all after an open one.
    fn withhold_comments(&mut self, fault: usize) {
        let (source, mut is_open) = (self.source.clone(), false);
        for index in 0..self.parts.len() {
            let Part { piece, space, .. } = &self.parts[index];
            let mut rests = piece.tokens.iter().map(|token| &source.text[token.span.start..]);
            is_open |= rests.clone().any(|rest| rest.starts_with("/*"));
            if is_open
                || rests.any(|rest| rest.strip_prefix("*/").is_some_and(|it| !it.starts_with(['/', '*'])))
            {
                for index in space.iter().copied().chain([index]).collect::<Vec<_>>() {
                    self.parts[index].withhold(fault);
                }
            }
        }
    }

    /// What follows a faulty item on its line may be prose, whose `//` is lost.
    fn withhold_line_after(&mut self, index: usize, fault: usize) {
        let is_on_line = |part: &&mut Part| {
            part.piece.role != Role::End && indentation(&self.source.text, part.piece.range().start).is_none()
        };
        let after = self.parts[index + 1..].iter_mut().take_while(is_on_line);
        after.filter(|part| part.piece.role != Role::Lemma).for_each(|part| part.break_by(fault));
    }

    fn blame(&mut self, offset: usize, fault: usize) -> bool {
        let unclosed = self.parts.last().and_then(|last| last.space).filter(|&header| self.lacks_end(header));
        if unclosed.is_some() && !std::mem::replace(&mut self.is_closed_for_it, true) {
            return true;
        }
        let Some(mut index) = self.culprit(offset) else { return false };
        if self.parts[index].is_outside {
            let run = self.parts[index..].iter_mut().take_while(|part| part.is_outside);
            run.for_each(|part| part.break_by(fault));
        } else {
            index += usize::from(self.split(index, offset));
            self.parts[index].break_by(fault);
            self.withhold_line_after(index, fault);
        }
        // Text that is no new item may be the rest of the one before it.
        let Part { piece, space, .. } = &self.parts[index];
        let earlier = self.parts[..index].iter().rposition(|part| part.piece.role != Role::End);
        if let Some(earlier) = earlier.filter(|&at| space.is_some() && self.parts[at].space == *space) {
            let is_nameless = piece.name().is_none() && !resembles(piece, "lemma");
            let is_glued = is_nameless && indentation(&self.source.text, piece.range().start).is_none();
            let extends = resembles(piece, "extends") || piece.tokens[0].is(",");
            let is_opened_by = |keyword: &&str| {
                is_misspelt(&piece.tokens[0], keyword)
                    || (piece.tokens.len() == 1 && resembles(piece, keyword))
            };
            let goes_on = piece.role == Role::Stray
                && !matches!(self.parts[earlier].piece.role, Role::Header | Role::Variables)
                && !DECLARERS.iter().chain(&["lemma"]).any(is_opened_by);
            if is_glued || goes_on || (extends && self.parts[earlier].piece.role == Role::Header) {
                self.parts[earlier].break_by(fault);
            }
        }
        true
    }

    /// The part with a fault at this offset. A parser that misses the end of one stops at the next keyword.
    fn culprit(&self, offset: usize) -> Option<usize> {
        let live = (0..self.parts.len()).rev().filter(|&index| self.parts[index].withheld.is_none());
        let mut live = live.skip_while(|&index| self.parts[index].piece.range().start > offset);
        let index = live.next()?;
        let part = &self.parts[index];
        if part.piece.range().start < offset || part.is_outside || part.piece.role == Role::Stray {
            return Some(index);
        }
        let before = live.next()?;
        Some(match (part.piece.role, self.parts[before].space) {
            (Role::Import, _) if part.space.is_some() => index,
            (Role::Header, Some(header)) if self.lacks_end(header) => header,
            _ => before,
        })
    }

    /// Takes off a part the lines that, by their indentation, begin another item, if the fault is in those.
    fn split(&mut self, index: usize, offset: usize) -> bool {
        let (text, Part { piece, space, .. }) = (&self.source.text, &mut self.parts[index]);
        let Some(own) = indentation(text, piece.range().start) else { return false };
        let may_begin = |token: Token| match token.kind {
            Kind::Name(_) => !CONTINUATIONS.iter().chain(&FRAME_WORDS).any(|word| token.is(word)),
            Kind::Bad(_) => !text[token.span.start..].starts_with(['&', '|', '=', '*']),
            kind => matches!(kind, Kind::Mark("@" | "?") | Kind::Numeral),
        };
        let begins = |pair: &[Token]| {
            let is_outdented = indentation(text, pair[1].span.start).is_some_and(|width| width <= own);
            pair[1].span.start <= offset && ends_operand(pair[0]) && may_begin(pair[1]) && is_outdented
        };
        let Some(last) = piece.tokens.windows(2).position(begins) else { return false };
        let (piece, space) = (Piece { role: Role::Stray, tokens: piece.tokens.split_off(last + 1) }, *space);
        self.parts.insert(index + 1, Part::new(text, piece, space, false));
        let headers = self.parts.iter_mut().filter_map(|part| part.space.as_mut());
        headers.filter(|header| **header > index).for_each(|header| *header += 1);
        true
    }

    fn blanked(&self) -> Arc<Source> {
        let withheld = self.parts.iter().filter(|part| part.withheld.is_some());
        let mut text = blank(&self.source.text, withheld.map(|part| part.piece.range()));
        let last_header = self.parts.last().and_then(|last| last.space).map(|header| &self.parts[header]);
        if self.is_closed_for_it && last_header.is_some_and(|header| header.withheld.is_none()) {
            text += "\nend";
        }
        Source::new(&self.source.name, text)
    }

    fn withheld_lemmas(&self, faults: &[Diagnostic]) -> Vec<Entry> {
        let entry = |part: &Part| {
            let (name, fault) = (part.piece.name()?, faults.get(part.withheld?)?);
            let space = self.parts[part.space?].piece.name()?;
            Some(Entry {
                name: format!("{}.{}", name_of(&space)?, name_of(&name)?),
                place: Place::new(&self.source, extent(&[name])),
                content: Content::Invalid(fault.clone()),
            })
        };
        self.parts.iter().filter(|part| part.piece.role == Role::Lemma).filter_map(entry).collect()
    }
}
