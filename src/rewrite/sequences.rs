//! Takes the wlp of a long sequence stretch by stretch, from its end. Each stretch has an e-graph
//! of its own, which stays small enough for the processor's cache.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Normalised, Stopped};
use crate::kernel::view::Modality;
use crate::kernel::{Chain, Exhausted, Link, Op, Reason, Symbol, Term};

/// The size of the programs that one graph takes.
pub const STRETCH: u32 = 1_000;

/// The two halves and the postcondition, if the formula is better taken in parts. Each graph has to
/// take in the postcondition anew, so that must be the smaller.
pub fn cut(formula: Term) -> Option<[Term; 3]> {
    let Modality { program, post } = formula.as_modality()?;
    let (Op::Seq, &[first, last]) = program.view() else { return None };
    (program.size() > STRETCH.max(post.size().saturating_mul(4))).then_some([first, last, post])
}

/// `sequence` is the name of the rule that splits a wlp, and `whole` normalises a formula in one graph.
pub fn in_stretches(
    formula: Term,
    sequence: Symbol,
    whole: &mut dyn FnMut(Term) -> Result<Normalised, Stopped>,
) -> Result<Normalised, Stopped> {
    let mut stretches = Stretches { sequence, whole, links: Vec::new(), done: FxHashMap::default() };
    let term = stretches.normal_form(formula)?;
    Ok(Normalised { term, chain: Some(Arc::new(Chain(stretches.links))), runaway: None, dot: None })
}

struct Stretches<'a> {
    sequence: Symbol,
    whole: &'a mut dyn FnMut(Term) -> Result<Normalised, Stopped>,
    links: Vec<Link>,
    done: FxHashMap<Term, Term>,
}

impl Stretches<'_> {
    fn normal_form(&mut self, from: Term) -> Result<Term, Stopped> {
        if let Some(&known) = self.done.get(&from) {
            return Ok(known);
        }
        let to = if let Some([first, last, post]) = cut(from) {
            let build = |program, post| Term::try_new(Op::Wlp, &[program, post]).or(Err(Exhausted::Size));
            let inner = build(last, post)?;
            let (nested, halfway) = (build(first, inner)?, build(first, self.normal_form(inner)?)?);
            let to = self.normal_form(halfway)?;
            self.links.extend([
                Link { from, to: nested, reason: Reason::Rule(self.sequence) },
                Link { from: nested, to: halfway, reason: Reason::Congruence },
                Link { from, to, reason: Reason::Through(vec![nested, halfway]) },
            ]);
            to
        } else {
            let Normalised { term, chain, .. } = (self.whole)(from)?;
            self.links.extend(chain.into_iter().flat_map(|chain| Arc::unwrap_or_clone(chain).0));
            term
        };
        self.done.insert(from, to);
        Ok(to)
    }
}
