//! What `fregg show` prints reads back to the same claims.

use super::generate::{Model, Style};
use super::*;
use crate::syntax::print::model;

/// Whether two terms differ only by a renaming, which `free` gathers for the unbound variables.
fn are_alike(a: Term, b: Term, bound: &mut Vec<(Term, Term)>, free: &mut Vec<(Term, Term)>) -> bool {
    if a.is_var() && b.is_var() {
        let known = free.iter().chain(&*bound).rfind(|pair| pair.0 == a || pair.1 == b).copied();
        free.extend(known.is_none().then_some((a, b)));
        return a.sort() == b.sort() && known.is_none_or(|pair| pair == (a, b));
    }
    let binder = match a.op() {
        Op::Forall | Op::Exists | Op::Evol => Some(0),
        Op::Flow => Some(1),
        _ => None,
    };
    let outer = bound.len();
    let alike = (a.op(), a.args().len()) == (b.op(), b.args().len())
        && a.args().iter().zip(b.args()).enumerate().all(|(position, (&a, &b))| {
            bound.extend((binder == Some(position)).then_some((a, b)));
            are_alike(a, b, bound, free)
        });
    bound.truncate(outer);
    alike
}

/// The premises of a lemma's claim, and what they imply.
fn parts(lemma: &Lemma, premises: usize) -> Vec<Term> {
    let mut parts: Vec<Term> = lemma.assumed.iter().map(|assumption| assumption.formula).collect();
    if parts.len() == premises {
        return [parts, vec![lemma.statement]].concat();
    }
    parts.extend(lemma.statement.arg(0).operands(Op::And));
    [parts, vec![lemma.statement.arg(1)]].concat()
}

/// Gives the lemmas as first read, and as read back.
#[track_caller]
fn read_back(source: &Arc<Source>) -> Vec<(Arc<Lemma>, Arc<Lemma>)> {
    let lemmas = lemmas_of(source).unwrap();
    let text = model::text(&lemmas.iter().map(|lemma| &**lemma).collect::<Vec<_>>());
    let again = lemmas_of(&Source::new("shown", &text)).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(lemmas.len(), again.len());
    for (first, second) in lemmas.iter().zip(&again) {
        let [a, b] = [first, second].map(|lemma| parts(lemma, first.assumed.len()));
        let mut free = Vec::new();
        let alike =
            a.len() == b.len() && a.iter().zip(&b).all(|(&a, &b)| are_alike(a, b, &mut vec![], &mut free));
        assert!(alike && first.name == second.name, "{}: {a:?} came back as {b:?} from\n{text}", first.name);
    }
    lemmas.into_iter().zip(again).collect()
}

#[test]
fn the_examples_and_suites_read_back() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths = ["examples", "tests/suites"].map(|folder| root.join(folder).read_dir().unwrap());
    let paths = paths.into_iter().flatten().map(|entry| entry.unwrap().path());
    let models = paths.filter(|path| path.extension().is_some_and(|extension| extension == "hyb"));
    let pairs: Vec<_> = models.flat_map(|path| read_back(&decode::read_source(&path).unwrap())).collect();
    // Few have a clock, or a quantifier that hides a name, and so come back under other names.
    let identical = pairs.iter().filter(|(first, second)| first.claim() == second.claim()).count();
    assert!(identical > 50 && 10 * identical > 8 * pairs.len(), "{identical} of {}", pairs.len());
}

#[test]
fn generated_models_read_back() {
    for seed in 0..40 {
        read_back(&Source::new("", Model::new(seed).dataspaces(Style::default()).concat()));
    }
}

#[test]
fn names_that_would_be_misread_are_changed() {
    for items in [
        "constants a_k : real  lemma l: a.k > a_k",
        "constants pi : real  lemma l: a.circle > pi",
        "variables empty : real  lemma l: length(a.none) = empty",
        "variables inv, nmods : real  lemma l: (inv + 1) * (inv) - 1 > (inv + 1) * (nmods)",
        "variables x : real  lemma l: {x' = tau @ 1} has flow [x ~> tau]",
        "variables x, tau_0 : real  lemma l: wlp({evol x = tau | wlp({x' = tau on [0, 1]}, x > tau)}, x > tau_0)",
        "variables x : real  lemma l (x : bool, k : real): forall k : bool, x and k and d.x > a.k",
        "assumes big: true  lemma a_big: a.k > 0",
    ] {
        let library = "dataspace a constants k : real  assumes big: k > 1  def circle = pi  def none : list<real> = empty end";
        read_back(&Source::new("", format!("{library} dataspace d {items} end")));
    }
}
