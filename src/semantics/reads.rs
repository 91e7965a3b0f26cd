//! Which variables bear on a claim, as far as its text shows.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Op, Term};

/// A larger term is not looked into, since its parts may be shared.
const MAX_SIZE: u32 = 20_000;

pub type Variables = FxHashSet<Term>;

/// The variables that a formula or a program may read before it has written them.
pub fn read_first(term: Term) -> Variables {
    let mut found = Variables::default();
    follow(term, &mut Variables::default(), &mut found);
    found
}

/// `known` are the variables that every run so far has written.
fn follow(term: Term, known: &mut Variables, found: &mut Variables) {
    match term.view() {
        _ if term.is_first_order() || term.size() > MAX_SIZE => {
            found.extend(term.free().iter().filter(|variable| !known.contains(variable)));
        }
        (Op::Seq, parts) => parts.iter().for_each(|&part| follow(part, known, found)),
        (Op::Wlp, &[program, post]) => {
            follow(program.binary(Op::Seq, Term::new(Op::Test, &[post])), &mut known.clone(), found)
        }
        (Op::Any, &[variable]) => drop(known.insert(variable)),
        (Op::Assign, &[bindings]) => {
            bindings.pairs().for_each(|(_, value)| follow(value, known, found));
            known.extend(bindings.written().iter());
        }
        (Op::Choice | Op::If, [condition @ .., first, second]) => {
            condition.iter().for_each(|&condition| follow(condition, known, found));
            let mut other = known.clone();
            follow(*first, known, found);
            follow(*second, &mut other, found);
            known.retain(|variable| other.contains(variable));
        }
        (Op::Forall | Op::Exists | Op::Subst | Op::Evol | Op::Flow, _) => {
            found.extend(term.free().iter().filter(|variable| !known.contains(variable)));
        }
        (_, parts) => parts.iter().for_each(|&part| follow(part, &mut known.clone(), found)),
    }
}

/// The variables of the claim's conclusion, and those that flow into them or are tested with them.
pub fn bearing_on(claim: Term) -> Variables {
    let mut links = Links::default();
    let mut rest = claim;
    while let (Op::Implies | Op::Wlp, &[head, tail]) = rest.view() {
        links.add(head, &[]);
        rest = tail;
    }
    if rest.free().is_empty() || claim.size() > MAX_SIZE {
        return claim.free().iter().collect();
    }
    let (mut found, mut pending) = (Variables::default(), vec![rest]);
    while let Some(term) = pending.pop() {
        let new = term.free().iter().filter(|&variable| found.insert(variable));
        pending.extend(new.filter_map(|variable| links.0.remove(&variable)).flatten());
    }
    found
}

/// For each variable, the terms that it depends on.
#[derive(Default)]
struct Links(FxHashMap<Term, Vec<Term>>);

impl Links {
    fn link(&mut self, variable: Term, sources: impl IntoIterator<Item = Term>) {
        self.0.entry(variable).or_default().extend(sources);
    }

    /// `deciding` are the conditions that decide whether this program runs.
    fn add(&mut self, term: Term, deciding: &[Term]) {
        match term.view() {
            (Op::Assign | Op::Ode | Op::Evol, [.., bindings, guard] | [bindings @ guard])
                if bindings.op() == Op::Bindings =>
            {
                let guard = Some(*guard).filter(|guard| guard != bindings);
                bindings.pairs().for_each(|(x, value)| {
                    self.link(x, deciding.iter().copied().chain(guard).chain([value]))
                });
            }
            (Op::Any, &[variable]) => self.link(variable, deciding.iter().copied()),
            (Op::If, &[condition, then, otherwise]) if !term.sort().is_value() => {
                [then, otherwise]
                    .into_iter()
                    .for_each(|part| self.add(part, &[deciding, &[condition]].concat()));
            }
            (Op::Choice, parts) => parts.iter().for_each(|&part| {
                let tests = part.operands(Op::Seq).into_iter().filter(|step| step.op() == Op::Test);
                self.add(part, &deciding.iter().copied().chain(tests).collect::<Vec<_>>());
            }),
            (Op::Seq | Op::Loop | Op::Test | Op::And, parts) => {
                parts.iter().for_each(|&part| self.add(part, deciding))
            }
            _ => term.free().iter().for_each(|variable| self.link(variable, [term])),
        }
    }
}
