//! Mutants of real certificates neither panic nor prove anything false. `FREGG_MUTANTS` sets their number.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use crate::api::threads;
use crate::kernel::{Budget, Certificate, Op, RuleSet, Term, check};
use crate::prove::{Certified, Engine, Judgement, Options};
use crate::syntax::rules::built_in_set;
use crate::syntax::{Content, Lemma, Source, certificate, load};

/// A proof, and false claims that are close to what it proves.
struct Subject {
    proof: Certificate,
    falsehoods: Vec<Term>,
}

fn lemmas(path: &str) -> Vec<Arc<Lemma>> {
    let files = load::files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let entries = files.iter().flat_map(|file| load::model(file, &[]).unwrap().entries);
    entries
        .filter_map(|entry| if let Content::Lemma(lemma) = entry.content { Some(lemma) } else { None })
        .collect()
}

fn subjects(rules: &RuleSet) -> Vec<Subject> {
    let (engine, traps) = (Engine::new(rules.clone()), lemmas("tests/suites/false.kyx"));
    let options = Options { timeout: Duration::from_secs(1), ..Options::default() };
    let subject = |lemma: Arc<Lemma>| {
        let Judgement::Valid(Certified { certificate, .. }) = engine.prove(&lemma, &options).judgement else {
            return None;
        };
        let description = lemma.description.as_deref().unwrap_or_default();
        let twins = traps.iter().filter(|trap| description.starts_with(&format!("Twin of {}:", trap.name)));
        // The claim is valid, so its negation is not, and neither is `claim -> false`.
        let claim = lemma.claim();
        let mut falsehoods: Vec<Term> = twins.map(|trap| trap.claim()).collect();
        if falsehoods.is_empty() {
            falsehoods = vec![!claim, claim.binary(Op::Implies, Term::truth(false))];
        }
        Some(Subject { proof: certificate, falsehoods })
    };
    [lemmas("tests/suites/true.kyx"), lemmas("examples")].into_iter().flatten().filter_map(subject).collect()
}

/// The outermost places at which two terms differ.
fn differences(old: Term, new: Term, found: &mut BTreeMap<Term, Term>) {
    if old.op() == new.op() && old.args().len() == new.args().len() {
        old.args().iter().zip(new.args()).for_each(|(&old, &new)| differences(old, new, found));
    } else if old.sort() == new.sort() {
        found.insert(old, new);
    }
}

/// The proof's text with the false claim, and with some of what differs replaced in all its terms.
fn retargeted(proof: &Certificate, claim: Term, rng: &mut Rng) -> Vec<String> {
    let mut changes = BTreeMap::new();
    differences(proof.claim, claim, &mut changes);
    changes.retain(|_, _| rng.u8(..4) > 0);
    // Terms are numbered as they appear, so these cuts put the new ones first in the table.
    let listed = [claim].into_iter().chain(changes.iter().flat_map(|(&old, &new)| [new, old]));
    let steps = listed.map(crate::kernel::Step::Cut).chain(proof.steps.iter().cloned()).collect();
    let text = certificate::write(&Certificate { claim, steps });
    let (mut lines, mut names) = (Vec::new(), Vec::new());
    for line in text.lines() {
        match line.strip_prefix("(cut ").filter(|_| names.len() <= 2 * changes.len()) {
            Some(name) => names.push(name.trim_end_matches(')')),
            None if names.len() <= 2 * changes.len() => lines.push(line.to_owned()),
            None => {
                let renamed =
                    |word| names[1..].chunks(2).find(|pair| pair[1] == word).map_or(word, |pair| pair[0]);
                lines.push(words(line).into_iter().map(renamed).collect());
            }
        }
    }
    lines
}

/// Words, and the brackets and spaces between them.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split_inclusive(['(', ')', ' ']);
    let halves = pieces.map(|piece| piece.split_at(piece.trim_end_matches(['(', ')', ' ']).len()));
    halves.flat_map(<[&str; 2]>::from).filter(|word| !word.is_empty()).collect()
}

fn mutate(lines: &mut Vec<String>, names: &[&str], rng: &mut Rng) {
    let (at, other) = (rng.usize(1..lines.len()), rng.usize(1..lines.len()));
    let is_definition = |line: &str| words(line).get(1).is_some_and(|head| head.ends_with(char::is_numeric));
    match rng.u8(..6) {
        0 if !is_definition(&lines[at]) => drop(lines.remove(at)),
        1 if !is_definition(&lines[other]) => lines.insert(at, lines[other].clone()),
        2 if !is_definition(&lines[at]) && !is_definition(&lines[other]) => lines.swap(at, other),
        _ => {
            let mut parts: Vec<String> = words(&lines[at]).into_iter().map(String::from).collect();
            let places = (0..parts.len()).filter(|&place| !"() ".contains(&parts[place]));
            let places: Vec<usize> = places.skip(usize::from(is_definition(&lines[at]))).collect();
            let Some(place) = rng.choice(places) else { return };
            parts[place] = mutated(&parts[place], names, rng);
            lines[at] = parts.concat();
        }
    }
}

/// Another word of the same kind: a term, a number, a rule or an operator.
fn mutated(word: &str, names: &[&str], rng: &mut Rng) -> String {
    if let Some(index) = word.strip_prefix('t').and_then(|index| index.parse::<usize>().ok()) {
        format!("t{}", rng.usize(..=index + 1))
    } else if word.starts_with(char::is_numeric) || word.starts_with("-1") {
        rng.choice(["0", "1", "2", "3", "-1", "1/2", "10000", "18446744073709551616"]).unwrap().into()
    } else if Op::named(word).is_some() {
        rng.choice(Op::names().collect::<Vec<_>>()).unwrap().into()
    } else {
        rng.choice(names).unwrap().to_string()
    }
}

fn try_mutants(count: u64) {
    let rules = built_in_set();
    let (subjects, names) =
        (subjects(&rules), rules.iter().map(|rule| rule.name.as_str()).collect::<Vec<_>>());
    let (mut replayed, mut advanced) = (0, 0);
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let Subject { proof, falsehoods } = rng.choice(&subjects).unwrap();
        // A mutant for the true claim may be accepted, but it reaches the late steps.
        let claim = if rng.u8(..3) == 0 { proof.claim } else { *rng.choice(falsehoods).unwrap() };
        let mut lines = retargeted(proof, claim, &mut rng);
        (0..rng.u8(..4)).for_each(|_| mutate(&mut lines, &names, &mut rng));
        let (source, budget) =
            (Source::new("mutant", lines.join("\n")), Budget::for_time(Duration::from_secs(2)));
        let Ok(mutant) = certificate::read(&source, &budget) else { continue };
        replayed += 1;
        match check(claim, &mutant, &rules, &budget) {
            Ok(_) => assert!(claim == proof.claim, "mutant {seed} proves a falsehood:\n{}", source.text),
            Err(rejection) => {
                assert!(!rejection.to_string().is_empty());
                advanced += u64::from(claim != proof.claim && rejection.step > Some(2));
            }
        }
    }
    println!("{} proofs, {replayed} mutants replayed, {advanced} false ones past step 2", subjects.len());
    assert!(replayed > count / 4 && advanced > count / 100);
}

#[test]
fn no_mutant_proves_a_falsehood() {
    let count = std::env::var("FREGG_MUTANTS").map_or(2_000, |count| count.parse().unwrap());
    threads::run(|| {
        try_mutants(count);
        Ok(())
    })
    .unwrap();
}
