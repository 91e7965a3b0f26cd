//! Ways of writing a model that must leave every claim as it is.

use std::collections::BTreeSet;

use super::generate::{Model, Style};
use super::*;

const SEEDS: u64 = 25;

fn lemmas(dataspaces: &[String]) -> Vec<Arc<Lemma>> {
    let text = dataspaces.concat();
    lemmas_of(&Source::new("", &text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Numbers the variables as they come, and gives each binder its own.
#[derive(Default)]
struct Numbering {
    free: Vec<Term>,
    bound: Vec<Term>,
}

impl Numbering {
    fn text(&mut self, term: Term) -> String {
        let binder = match term.view() {
            (Op::Var(..), _) => return self.variable(term),
            (Op::Forall | Op::Exists | Op::Evol, &[bound, ..]) | (Op::Flow, &[_, bound, _]) => Some(bound),
            // Which variables `-{…}` lists beside those in use is the differential test's concern.
            (Op::FrameMinus, &[_, removed]) => return format!("-{}", self.text(removed)),
            (_, []) => return format!("{term:?}"),
            _ => None,
        };
        self.bound.extend(binder);
        let parts: Vec<String> = term.args().iter().map(|&part| self.text(part)).collect();
        self.bound.truncate(self.bound.len() - binder.iter().len());
        format!("({} {})", term.op().name(), parts.join(" "))
    }

    fn variable(&mut self, variable: Term) -> String {
        if let Some(level) = self.bound.iter().rposition(|&bound| bound == variable) {
            return format!("bound{level}");
        }
        if !self.free.contains(&variable) {
            self.free.push(variable);
        }
        format!("free{}", self.free.iter().position(|&free| free == variable).unwrap())
    }
}

/// What a lemma claims, whatever its variables are called and its assumptions' order.
fn meaning(lemma: &Lemma) -> (String, String, Vec<String>) {
    let mut numbering = Numbering::default();
    let conjuncts: BTreeSet<Term> = lemma.assumptions.conjuncts().into_iter().collect();
    assert_eq!(conjuncts, lemma.assumed.iter().map(|assumption| assumption.formula).collect());
    let mut assumed = lemma.assumed.to_vec();
    assumed.sort_by_key(|assumption| assumption.dataspace.as_str());
    let statement = numbering.text(lemma.statement);
    let assumed = assumed.iter().map(|it| format!("{}: {}", it.dataspace, numbering.text(it.formula)));
    (lemma.name.clone(), statement, assumed.collect())
}

#[track_caller]
fn assert_same(first: &[Arc<Lemma>], second: &[Arc<Lemma>]) {
    assert_eq!(first.len(), second.len());
    for (first, second) in first.iter().zip(second) {
        let texts = [first, second].map(|lemma| &lemma.place.source.text);
        assert!(
            meaning(first) == meaning(second),
            "{} differs in\n{}\nand\n{}",
            first.name,
            texts[0],
            texts[1]
        );
    }
}

fn models() -> impl Iterator<Item = (Model, Vec<Arc<Lemma>>)> {
    (0..SEEDS).map(Model::new).map(|model| {
        let plain = lemmas(&model.dataspaces(Style::default()));
        (model, plain)
    })
}

#[test]
fn renaming_and_inlining_change_no_claim() {
    for (model, plain) in models() {
        for inlined in [false, true] {
            assert_same(&plain, &lemmas(&model.dataspaces(Style { renamed: true, inlined, only: None })));
        }
    }
}

#[test]
fn other_lemmas_and_unused_abbreviations_change_no_claim() {
    let variables = |lemma: &Lemma| lemma.variables.iter().copied().collect::<BTreeSet<_>>();
    for (model, plain) in models() {
        for (position, lemma) in model.lemmas().into_iter().enumerate() {
            let alone = lemmas(&model.dataspaces(Style { only: Some(lemma), ..Style::default() }));
            assert_same(&plain[position..=position], &alone);
            assert_eq!(variables(&plain[position]), variables(&alone[0]));
        }
    }
}

#[test]
fn unrelated_dataspaces_and_imports_change_no_term() {
    let folder = tempfile::tempdir().unwrap();
    let claims = |lemmas: &[Arc<Lemma>]| lemmas.iter().map(|lemma| lemma.claim()).collect::<Vec<_>>();
    for (model, plain) in models() {
        let mut dataspaces = model.dataspaces(Style::default());
        let mut split = Vec::new();
        for (number, text) in dataspaces.iter().enumerate() {
            let import = number.checked_sub(1).map(|before| format!("import \"{before}.hyb\"\n"));
            let path = folder.path().join(format!("{number}.hyb"));
            std::fs::write(&path, import.unwrap_or_default() + text).unwrap();
            split.extend(lemmas_of(&decode::read_source(&path).unwrap()).unwrap());
        }
        assert_eq!(claims(&split), claims(&plain));

        dataspaces.insert(1, "dataspace heir extends s0 variables extra : real assumes false end\n".into());
        dataspaces.insert(0, "dataspace stranger constants x, y, k : real assumes x > x end\n".into());
        assert_eq!(claims(&lemmas(&dataspaces)), claims(&plain));
    }
}
