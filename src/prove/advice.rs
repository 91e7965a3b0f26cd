//! Turns what search found into hints, and tries whether they make the proof direct.

use indexmap::{IndexMap, IndexSet};

use super::passes::first_proof;
use super::strategy::Depth;
use super::{Engine, FoundInvariant, Options};
use crate::kernel::{Op, Term};
use crate::syntax::{Hint, Lemma, Notation, Place};

/// The hints for one lemma.
pub struct Advice {
    /// One for each loop or equation that needs another hint.
    pub hints: Vec<FoundInvariant>,
    /// Whether those of equations go after the written ones, and not in their place.
    pub keeps_cuts: bool,
    /// Whether the lemma is then proved with no search for invariants.
    pub is_direct: bool,
}

impl Engine {
    pub fn advise(&self, lemma: &Lemma, found: &[FoundInvariant], options: &Options) -> Advice {
        let hints = merged(lemma, found);
        let options = Options { use_hints: true, ..options.clone() };
        let is_direct = |keeps_cuts: bool| {
            let is_replaced = |hint: &Hint| {
                hints.iter().any(|new| new.program == hint.program)
                    && !(keeps_cuts && hint.program.op() == Op::Ode)
            };
            let mut prover = self.prover(lemma, &options, options.budget().renewed(options.timeout / 2));
            prover.guidance.hints.retain(|hint| !is_replaced(hint));
            for FoundInvariant { program, formulas, .. } in &hints {
                let hint = |&formula| Hint {
                    program: *program,
                    formula,
                    selector: None,
                    place: lemma.place.clone(),
                };
                prover.guidance.hints.extend(formulas.iter().map(hint));
            }

            first_proof(&mut prover, lemma.claim(), &[Depth::Direct]).is_some()
        };
        let has_cuts = lemma
            .hints
            .iter()
            .any(|hint| hint.program.op() == Op::Ode && hints.iter().any(|new| new.program == hint.program));
        let alone = is_direct(false);
        let is_direct = alone || (has_cuts && is_direct(true));
        Advice { hints, keeps_cuts: !alone, is_direct }
    }
}

/// One entry for each program, of the formulas that can be written in the lemma. A program that is
/// reached in several ways may have had other invariants on each.
fn merged(lemma: &Lemma, found: &[FoundInvariant]) -> Vec<FoundInvariant> {
    let is_writable =
        |formula: &&Term| formula.free().iter().all(|x| lemma.claim().mentions(|part| part == x));
    let mut programs: IndexMap<Term, (Place, IndexSet<Term>)> = IndexMap::new();
    for FoundInvariant { program, place, formulas } in found {
        if let Some(place) = place {
            let (_, known) = programs.entry(*program).or_insert((place.clone(), IndexSet::new()));
            known.extend(formulas.iter().filter(is_writable));
        }
    }
    programs.retain(|_, (_, formulas)| !formulas.is_empty());
    programs.sort_by_key(|_, (place, _)| place.range.end);
    let hint = |(program, (place, formulas)): (Term, (Place, IndexSet<Term>))| {
        let takes_one = program.op() == Op::Loop && lemma.notation == Notation::Hyb;
        let formulas = if takes_one { vec![Term::any(formulas)] } else { Vec::from_iter(formulas) };
        FoundInvariant { program, place: Some(place), formulas }
    };
    programs.into_iter().map(hint).collect()
}
