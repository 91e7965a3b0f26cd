//! What a withheld item takes with it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Part;
use super::slips::{after_keywords, resembles, spelled};
use crate::lsp::outline::pieces::{Piece, Role, name_of};

/// The names in a dataspace that may have lost their meanings, each with its fault.
#[derive(Clone, Default)]
pub struct Taint {
    pub names: FxHashMap<&'static str, usize>,
    pub facts: FxHashMap<&'static str, usize>,
    /// What loses its meaning with the store: the words of frames, and the abbreviations that have one.
    pub framed: Vec<&'static str>,
}

/// Spreads a taint through one dataspace. Gives the fault for which all of it is withheld, if there is one.
pub fn spread_in(parts: &mut [Part], taint: &mut Taint, void: &FxHashMap<&str, usize>) -> Option<usize> {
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

impl Taint {
    pub fn extend(&mut self, other: &Taint) {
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
