//! Lemmas as the checker gets them, written as a model: no abbreviations, hints or methods.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::names::{Names, unused};
use super::show_whole;
use crate::kernel::{Ivp, Op, Sort, Term};
use crate::syntax::model::Assumption;
use crate::syntax::{Lemma, Notation};

/// The lemmas of one file, in its language.
pub fn text(lemmas: &[&Lemma]) -> String {
    let is_together = |a: &&Lemma, b: &&Lemma| a.notation == Notation::Hyb && parts(a).0 == parts(b).0;
    let blocks = lemmas.chunk_by(is_together).map(|group| match group[0].notation {
        Notation::Hyb => dataspace(group),
        Notation::Kyx => entry(group[0]),
    });
    blocks.collect::<Vec<_>>().join("\n")
}

/// The name of its dataspace, and its own.
fn parts(lemma: &Lemma) -> (&str, &str) {
    lemma.name.split_once('.').unwrap_or_default()
}

fn hyb(term: Term) -> String {
    show_whole(term, Notation::Hyb)
}

/// Assumptions that not all the lemmas stand under become premises of those that do.
fn dataspace(lemmas: &[&Lemma]) -> String {
    let space = parts(lemmas[0]).0;
    let is_shared = |&(at, it): &(usize, &Assumption)| {
        lemmas.iter().all(|lemma| lemma.assumed.get(at).is_some_and(|other| other.formula == it.formula))
    };
    let shared = lemmas[0].assumed.iter().enumerate().take_while(is_shared).count();
    let terms =
        lemmas.iter().flat_map(|it| [it.assumptions, it.statement].into_iter().chain(it.parameters.clone()));
    let mut names = Names::new(terms);
    let mut facts: FxHashSet<String> = lemmas.iter().map(|lemma| parts(lemma).1.into()).collect();

    let mut items = String::new();
    for assumption in &lemmas[0].assumed[..shared] {
        let label = assumption.name.map_or_else(String::new, |name| {
            let is_own = assumption.dataspace.as_str() == space;
            let name = if is_own { name.to_string() } else { format!("{}.{name}", assumption.dataspace) };
            let name = unused(&name, |name| facts.contains(name));
            facts.insert(name.clone());
            format!("{name}: ")
        });
        items += &format!("  assumes {label}{}\n", hyb(names.rename(assumption.formula)));
    }
    for lemma in lemmas {
        let (premises, mut note) = (&lemma.assumed[shared..], String::new());
        for given in &lemma.given {
            note += &format!("  // with {} = {}\n", given.name, given.value.replace(['\n', '\r'], " "));
        }
        for premise in premises {
            let name = premise.name.map_or_else(String::new, |name| format!(".{name}"));
            note += &format!("  // assumes {}{name}: {}\n", premise.dataspace, hyb(premise.formula));
        }
        let claim = Term::all(premises.iter().map(|premise| premise.formula)).implies(lemma.statement);
        let (parameters, claim) = names.lemma(&lemma.parameters, claim);
        let parameters =
            if parameters.is_empty() { String::new() } else { format!(" ({})", typed(&parameters)) };
        items += &format!("\n{note}  lemma {}{parameters}:\n    {}\n", parts(lemma).1, hyb(claim));
    }

    let mut stores = FxHashSet::default();
    for lemma in lemmas.iter().filter(|lemma| stores.insert(lemma.variables.as_ptr())) {
        names.changed.extend(lemma.variables.iter());
    }
    let declarations = [("constants", false), ("variables", true)].map(|(keyword, changes)| {
        let declared = names.declared.iter().filter(|pair| names.changed.contains(pair.0) == changes);
        let declared: Vec<Term> = declared.map(|pair| *pair.1).collect();
        if declared.is_empty() { String::new() } else { format!("  {keyword} {}\n", typed(&declared)) }
    });
    let enumerated = names
        .declared
        .iter()
        .filter_map(|(variable, shown)| Some((shown, lemmas[0].enumerated.get(variable)?)));
    let legend: String =
        enumerated.map(|(shown, it)| format!("  // {}: {}\n", shown.op().name(), it.legend())).collect();
    format!("dataspace {space}\n{}{legend}{items}end\n", declarations.concat())
}

/// `a, b : real, c : bool`
fn typed(variables: &[Term]) -> String {
    let groups = variables.chunk_by(|a, b| a.sort() == b.sort()).map(|group| {
        let names: Vec<&str> = group.iter().map(|variable| variable.op().name()).collect();
        format!("{} : {}", names.join(", "), group[0].sort())
    });
    groups.collect::<Vec<_>>().join(", ")
}

/// An archive's entry, with the symbols that its statement leaves open.
fn entry(lemma: &Lemma) -> String {
    let (mut definitions, mut variables) = (IndexSet::new(), String::new());
    let store: FxHashSet<Term> = lemma.variables.iter().copied().collect();
    declare(lemma.statement, &mut definitions);
    lemma.statement.walk(|term| {
        let sort = if term.sort() == Sort::Bool { "Bool" } else { "Real" };
        match term.op() {
            Op::Var(name, _) if store.contains(&term) => variables += &format!(" Real {name};"),
            Op::Var(name, _) if !name.as_str().ends_with('\'') && lemma.statement.free().contains(term) => {
                definitions.insert(format!(" {sort} {name};"));
            }
            _ => {}
        }
        true
    });
    let blocks = [("Definitions", definitions.into_iter().collect()), ("ProgramVariables", variables)]
        .map(|(keyword, list)| if list.is_empty() { list } else { format!("  {keyword}{list} End.\n") });
    let (name, problem) = (lemma.name.replace('"', "\\\""), show_whole(lemma.claim(), Notation::Kyx));
    format!("ArchiveEntry \"{name}\"\n{}  Problem\n    {problem}\n  End.\nEnd.\n", blocks.concat())
}

/// Adds the declarations of the functions that a term uses.
fn declare(term: Term, definitions: &mut IndexSet<String>) {
    term.walk(|part| {
        match part.op() {
            op @ (Op::Exp | Op::Sin | Op::Cos | Op::Arctan | Op::Sqrt | Op::Pi) => {
                definitions.insert(format!(" import kyx.math.{};", op.name()));
            }
            Op::Fun(name, sort) => {
                let sort = if sort == Sort::Bool { "Bool" } else { "Real" };
                let parameters: Vec<String> =
                    (1..=part.args().len()).map(|at| format!("Real a{at}")).collect();
                definitions.insert(format!(" {sort} {name}({});", parameters.join(", ")));
            }
            Op::Implicit(problem, _) if definitions.insert(implicit(problem)) => {
                declare(problem.start(), definitions);
                declare(problem.field(), definitions);
            }
            _ => {}
        }
        true
    });
}

fn implicit(problem: Ivp) -> String {
    let (kyx, time) = (|term| show_whole(term, Notation::Kyx), problem.time().0);
    let heads: Vec<String> =
        problem.functions().map(|name| format!("{}(Real {})", kyx(name), kyx(time))).collect();
    let starts: Vec<String> =
        problem.start().pairs().map(|(name, first)| format!("{} := {};", kyx(name), kyx(first))).collect();
    let equations = kyx(problem.field().binary(Op::Ode, Term::truth(true)));
    format!(" implicit Real {} = {{{{{}}}; {equations}}};", heads.join(", "), starts.join(" "))
}
