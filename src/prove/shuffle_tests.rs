//! A proof depends neither on the names in a lemma nor on the order in which it is written.
//!
//! `FREGG_SHUFFLE_SEED` chooses other names and orders.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Op, Sort, Term};
use crate::prove::lemmas::mapped;
use crate::prove::{Engine, Judgement, Options};
use crate::syntax::outline::Cited;
use crate::syntax::rules::built_in_set;
use crate::syntax::{Content, Lemma, load};

/// Writes the same claims in another way. Equal programs stay equal, so hints still find them.
struct Shuffler {
    rng: Rng,
    done: FxHashMap<Term, Term>,
    names: FxHashSet<String>,
    /// Whether equal formulas stay equal too, as a statement and its marked form must.
    keeps_formulas: bool,
}

impl Shuffler {
    fn new(seed: u64) -> Shuffler {
        Shuffler {
            rng: Rng::with_seed(seed),
            done: FxHashMap::default(),
            names: FxHashSet::default(),
            keeps_formulas: false,
        }
    }

    fn lemma(&mut self, lemma: &Lemma) -> Lemma {
        self.keeps_formulas = !lemma.outline.marked.is_empty();
        let mut shuffled = mapped(lemma, &mut |term| self.term(term));
        shuffled.variables = self.shuffled(lemma.variables.to_vec()).into();
        shuffled.using.iter_mut().for_each(|citation| {
            if let Cited::Lemma(cited) = &mut citation.cited {
                *cited = Arc::new(self.lemma(cited));
            }
        });
        shuffled
    }

    fn term(&mut self, term: Term) -> Term {
        if let Some(&done) = self.done.get(&term) {
            return done;
        }
        let shuffled = match term.op() {
            // The readers' own variables have names that no user can choose.
            Op::Var(name, _) if name.as_str().split('.').next() == Some("tau") => term,
            Op::Var(_, sort) => self.variable(sort),
            op @ (Op::And | Op::Or | Op::Choice) => {
                Term::balanced(op, &self.shuffled(term.operands(op))).unwrap()
            }
            Op::Bindings => {
                let mut pairs: Vec<_> =
                    term.pairs().map(|(x, value)| (self.term(x), self.term(value))).collect();
                self.rng.shuffle(&mut pairs);
                Term::bindings(pairs)
            }
            _ => term.map_args(|arg| self.term(arg)),
        };
        self.done.extend(
            (self.keeps_formulas || term.is_var() || term.sort() != Sort::Bool).then_some((term, shuffled)),
        );
        shuffled
    }

    fn shuffled(&mut self, mut terms: Vec<Term>) -> Vec<Term> {
        self.rng.shuffle(&mut terms);
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    /// Some of the names look like those that a proof makes.
    fn variable(&mut self, sort: Sort) -> Term {
        loop {
            let suffix = ["", "", "1", "_0", "_1", "x", "Max"][self.rng.usize(..7)];
            let name = format!("{}{suffix}", self.rng.alphabetic());
            if self.names.insert(name.clone()) {
                return Term::var(&name, sort);
            }
        }
    }
}

/// The lemmas under `path` that are not proved in one of `rounds` other ways, with whether they are as written.
fn lost(path: &str, rounds: u64, seconds: u64) -> Vec<(String, bool)> {
    let first: u64 = std::env::var("FREGG_SHUFFLE_SEED").map_or(0, |seed| seed.parse().unwrap());
    let engine = Engine::new(built_in_set());
    let options = Options { timeout: Duration::from_secs(seconds), ..Options::default() };
    let is_proved = |lemma: &Lemma| matches!(engine.prove(lemma, &options).judgement, Judgement::Valid(_));
    let pool = rayon::ThreadPoolBuilder::new().stack_size(256 << 20).build().unwrap();
    let lost: Result<_, crate::syntax::Diagnostic> = pool.install(|| {
        let mut lemmas = Vec::new();
        for file in load::files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path))? {
            for entry in load::model(&file, &[])?.entries {
                lemmas.extend(if let Content::Lemma(lemma) = entry.content { Some(lemma) } else { None });
            }
        }
        assert!(!lemmas.is_empty());
        let loses = |(index, lemma): (usize, &Arc<Lemma>)| {
            let shuffled = |round: u64| Shuffler::new(round << 32 | index as u64).lemma(lemma);
            let failed = (first..first + rounds).map(shuffled).find(|shuffled| !is_proved(shuffled))?;
            let shown = crate::syntax::show(failed.claim(), lemma.notation);
            Some((format!("{}: {shown}", lemma.name), is_proved(lemma)))
        };
        Ok(lemmas.par_iter().enumerate().filter_map(loses).collect())
    });
    lost.unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn shuffling_changes_the_names_and_the_order() {
    let [x, y, z] = ["x", "y", "z"].map(Term::real);
    let field = Term::bindings([(x, Term::int(1)), (y, Term::int(2)), (z, Term::int(3))]);
    let shuffled: Vec<Term> = (0..20).map(|seed| Shuffler::new(seed).term(field)).collect();
    let orders: FxHashSet<Vec<Term>> =
        shuffled.iter().map(|it| it.pairs().map(|pair| pair.1).collect()).collect();
    assert!(orders.len() > 3 && shuffled.iter().any(|it| !it.free().meets(field.free())));
}

#[test]
fn shuffled_suites_lose_no_proof() {
    let paths = [
        "tests/suites/true.kyx",
        "tests/models/reach.hyb",
        "tests/models/lemmas.hyb",
        "tests/models/tanks.hyb",
        "examples",
    ];
    assert_eq!(paths.map(|path| lost(path, 2, 60)).concat(), []);
}

#[test]
#[ignore = "needs the public archives in ../shared/benchmarks"]
fn shuffled_archives_lose_few_proofs() {
    for (name, allowed) in [("basic.kyx", 0), ("basic_v463.kyx", 0), ("nonlinear.kyx", 2)] {
        let mut lost = lost(&format!("../shared/benchmarks/{name}"), 1, 5);
        lost.retain(|&(_, is_proved_as_written)| is_proved_as_written);
        println!("{name} loses {}: {lost:#?}", lost.len());
        assert!(lost.len() <= allowed, "{name}");
    }
}
