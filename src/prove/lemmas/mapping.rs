//! Goes through all the terms, or all the citations, of a lemma and its hints.

use crate::kernel::Term;
use crate::syntax::outline::{Annotation, Citation, Cited, Placed, ProofStep};
use crate::syntax::{Lemma, Method};

type Change<'a> = &'a mut dyn FnMut(Term) -> Term;

/// The lemma with each of its own terms changed. The lemmas that it cites stay as they are.
pub fn mapped(lemma: &Lemma, change: Change) -> Lemma {
    let mut lemma = lemma.clone();
    let (outline, hints) = (&mut lemma.outline, &mut lemma.hints);
    let mut terms = vec![&mut lemma.statement, &mut lemma.assumptions];
    terms.extend(lemma.parameters.iter_mut().chain(&mut outline.marked));
    terms.extend(lemma.places.iter_mut().map(|(program, _)| program));
    for hint in hints {
        terms.extend([&mut hint.program, &mut hint.formula]);
        terms.extend(hint.selector.iter_mut().flat_map(|(variable, slope)| [variable, slope]));
    }
    in_methods(&mut lemma.methods, &mut terms);
    in_citations(&mut lemma.using, &mut terms);
    for annotation in &mut outline.annotations {
        match &mut annotation.item {
            Annotation::Assert(term)
            | Annotation::Pick(term)
            | Annotation::Decreases(term)
            | Annotation::For(term) => {
                terms.push(term);
            }
            Annotation::Let { name, value } => terms.extend([name, value]),
            Annotation::Use(citation) => in_citations(std::slice::from_mut(citation), &mut terms),
            Annotation::Ghost { name, slope, start } => terms.extend([name, slope, start]),
        }
    }
    in_steps(&mut outline.steps, &mut terms);
    terms.into_iter().for_each(|term| *term = change(*term));
    lemma
}

fn in_methods<'a>(methods: &'a mut [Method], terms: &mut Vec<&'a mut Term>) {
    for method in methods {
        match method {
            Method::DCut(formula) => terms.push(formula),
            Method::DGhost { ghost, invariant, rate, offset } => {
                terms.extend([ghost, invariant, rate, offset])
            }
            _ => {}
        }
    }
}

fn in_citations<'a>(citations: &'a mut [Citation], terms: &mut Vec<&'a mut Term>) {
    for Citation { cited, arguments, .. } in citations {
        terms.extend(arguments);
        terms.extend(if let Cited::Fact(formula) = cited { Some(formula) } else { None });
    }
}

fn in_steps<'a>(steps: &'a mut [Placed<ProofStep>], terms: &mut Vec<&'a mut Term>) {
    for step in steps {
        match &mut step.item {
            ProofStep::Have(have) => {
                terms.push(&mut have.formula);
                in_methods(&mut have.methods, terms);
                in_citations(&mut have.using, terms);
                in_citations(have.from.as_deref_mut().unwrap_or_default(), terms);
                in_steps(&mut have.steps, terms);
            }
            ProofStep::Use(citation) => in_citations(std::slice::from_mut(citation), terms),
            ProofStep::Take { bound: name, value: term } | ProofStep::Obtain { name, formula: term } => {
                terms.extend([name, term]);
            }
            ProofStep::Cases(cases) => terms.extend(cases),
            ProofStep::At { steps, .. } => in_steps(steps, terms),
        }
    }
}

/// Every citation in a lemma, with whether it stands in a `using`.
pub fn citations(lemma: &Lemma) -> Vec<(&Citation, bool)> {
    let mut found: Vec<_> = lemma.using.iter().map(|citation| (citation, true)).collect();
    for annotation in &lemma.outline.annotations {
        found.extend(if let Annotation::Use(citation) = &annotation.item {
            Some((citation, false))
        } else {
            None
        });
    }
    for step in crate::prove::outline::all_steps(&lemma.outline.steps) {
        match &step.item {
            ProofStep::Use(citation) => found.push((citation, false)),
            ProofStep::Have(have) => {
                found.extend(have.using.iter().map(|citation| (citation, true)));
                found.extend(have.from.iter().flatten().map(|citation| (citation, false)));
            }
            _ => {}
        }
    }
    found
}
