//! A file as its items, and which of them a fault lies in.

use std::sync::Arc;

use super::blank;
use super::slips::{CONTINUATIONS, DECLARERS, FRAME_WORDS, hidden_start, is_misspelt, resembles};
use crate::lsp::outline::pieces::{Piece, Role, ends_operand, extent, indentation, name_of, pieces};
use crate::syntax::hyb::lexer::{Kind, Token};
use crate::syntax::{Content, Diagnostic, Entry, Place, Source};

pub struct Draft {
    pub source: Arc<Source>,
    pub parts: Vec<Part>,
    /// Whether its last dataspace is read with an `end` that is yet to be typed.
    is_closed_for_it: bool,
}

pub struct Part {
    pub piece: Piece,
    /// The index of the header of the dataspace that it is in, or may be meant for.
    pub space: Option<usize>,
    /// Whether it stands where only a dataspace or an import may.
    is_outside: bool,
    pub is_faulty: bool,
    /// Where another item may begin in it, with a misspelt keyword.
    hides_from: Option<usize>,
    /// The fault for which it is blank.
    pub withheld: Option<usize>,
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

    pub fn hidden(&self) -> &[Token] {
        let tokens = &self.piece.tokens;
        &tokens
            [tokens.partition_point(|token| self.hides_from.is_none_or(|start| token.span.start < start))..]
    }

    pub fn may_assume(&self) -> bool {
        let unclear = if self.piece.role == Role::Stray { &self.piece.tokens } else { self.hidden() };
        let is_keyword = |token: &Token| is_misspelt(token, "assumes");
        self.piece.role == Role::Assumes || (unclear.len() > 1 && unclear.iter().any(is_keyword))
    }

    pub fn withhold(&mut self, fault: usize) {
        self.withheld.get_or_insert(fault);
    }

    fn break_by(&mut self, fault: usize) {
        self.is_faulty = true;
        self.withhold(fault);
    }

    /// Its parents, or the `a` of each `a.item`.
    pub fn spaces_named(&self) -> impl Iterator<Item = &'static str> {
        let tokens = &self.piece.tokens;
        let parents = tokens.iter().skip(3).filter(|_| self.piece.role == Role::Header);
        parents
            .chain(tokens.windows(2).filter(|pair| pair[1].is(".")).map(|pair| &pair[0]))
            .filter_map(name_of)
    }
}

impl Draft {
    pub fn of(source: &Arc<Source>) -> Self {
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
    pub fn withhold_comments(&mut self, fault: usize) {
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

    pub fn blame(&mut self, offset: usize, fault: usize) -> bool {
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

    pub fn blanked(&self) -> Arc<Source> {
        let withheld = self.parts.iter().filter(|part| part.withheld.is_some());
        let mut text = blank(&self.source.text, withheld.map(|part| part.piece.range()));
        let last_header = self.parts.last().and_then(|last| last.space).map(|header| &self.parts[header]);
        if self.is_closed_for_it && last_header.is_some_and(|header| header.withheld.is_none()) {
            text += "\nend";
        }
        Source::new(&self.source.name, text)
    }

    pub fn withheld_lemmas(&self, faults: &[Diagnostic]) -> Vec<Entry> {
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
