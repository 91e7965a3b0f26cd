//! Reads a half-typed `.hyb` file. The reader itself has no recovery: it is given a text in which each
//! faulty item, and all that might depend on one, is blank.
//!
//! Soundness: a lemma means what its own text says, with the things that it names, under its dataspaces'
//! assumptions and over their stores. So an item is withheld if it has a name that a withheld item may
//! declare, since that name could otherwise fall to a built-in or to an ancestor. A withheld assumption takes
//! its whole dataspace with it, and withheld variables take every item that has a frame.

mod draft;
mod slips;
mod taint;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::Language;
use super::outline::pieces::{Piece, Role, extent, name_of};
use crate::api::Session;
use crate::syntax::hyb::beside;
use crate::syntax::load::Open;
use crate::syntax::paths::resolved;
use crate::syntax::{Diagnostic, Model, Place, Source};
use draft::{Draft, Part};
use slips::{FRAME_WORDS, spelled};
use taint::{Taint, spread_in};

/// Each costs one more reading. With more, no lemma gets a verdict.
const MOST_FAULTS: usize = 40;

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
