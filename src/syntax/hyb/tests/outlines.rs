//! Steps are read into an outline, and leave the statement as it is.

use super::*;
use crate::syntax::outline::{Annotation, Citation, Cited, Outline, Placed, ProofStep};

fn listed(terms: &[Term]) -> String {
    terms.iter().copied().map(hyb).collect::<Vec<_>>().join(", ")
}

fn citation(Citation { cited, arguments, .. }: &Citation) -> String {
    let cited = match cited {
        Cited::Lemma(lemma) => lemma.name.clone(),
        Cited::Fact(formula) => format!("[{}]", hyb(*formula)),
        Cited::Circular(name) => format!("circular {name}"),
    };
    format!("{cited}({})", listed(arguments))
}

fn annotations(outline: &Outline) -> Vec<String> {
    let text = |annotation: &Placed<Annotation>| match &annotation.item {
        Annotation::Assert(formula) => format!("assert {}", hyb(*formula)),
        Annotation::Let { name, value } => format!("let {}", listed(&[*name, *value])),
        Annotation::Use(used) => format!("use {}", citation(used)),
        Annotation::Pick(value) => format!("pick {}", hyb(*value)),
        Annotation::Decreases(variant) => format!("decreases {}", hyb(*variant)),
        Annotation::Ghost { name, slope, start } => format!("ghost {}", listed(&[*name, *slope, *start])),
        Annotation::For(time) => format!("for {}", hyb(*time)),
    };
    outline.annotations.iter().map(text).collect()
}

fn steps(steps: &[Placed<ProofStep>]) -> String {
    let text = |step: &Placed<ProofStep>| match &step.item {
        ProofStep::Have(have) => {
            let cited: Vec<String> = have.from.iter().flatten().chain(&have.using).map(citation).collect();
            format!("have {} <{}> <{}>", hyb(have.formula), cited.join(" "), self::steps(&have.steps))
        }
        ProofStep::Use(used) => format!("use {}", citation(used)),
        ProofStep::Take { bound, value } => format!("take {}", listed(&[*bound, *value])),
        ProofStep::Obtain { name, formula } => format!("obtain {}", listed(&[*name, *formula])),
        ProofStep::Cases(cases) => format!("cases {}", listed(cases)),
        ProofStep::At { pattern, steps } => format!("at {pattern} <{}>", self::steps(steps)),
    };
    steps.iter().map(text).collect::<Vec<_>>().join("; ")
}

const HELPERS: &str = "assumes big: c > 1  lemma line (a : real): forall b : real, a + b = b + a
    program save(e) = let s = e; x := 0; assert s = e";

#[track_caller]
fn outlined(program: &str, plain: &str, expected: &[&str]) -> Arc<Lemma> {
    let [with, without] = [program, plain].map(|it| lemma(&format!("{HELPERS} lemma it: {{p}} {it} {{p}}")));
    assert_eq!(with.claim(), without.claim());
    assert_eq!(annotations(&with.outline), expected);
    let mut markers = 0;
    with.outline.marked[0].walk(|part| {
        markers += usize::from(with.outline.annotation(part).is_some());
        true
    });
    assert_eq!(markers, expected.len());
    with
}

#[test]
fn steps_in_programs_leave_no_trace_in_the_claim() {
    outlined("x := 1; assert (x + 1) * 2 > 0; y := 2", "x := 1; y := 2", &["assert (x + 1) * 2 > 0"]);
    outlined(
        "assert -x < 0 ++ (use line(x, y); use big); skip",
        "skip ++ skip",
        &["assert -x < 0", "use d.line(x, y)", "use [c > 1]()"],
    );
    outlined("let y = x; ?y > 0; assert y = x", "?y > 0", &["let y_0, x", "assert y_0 = x"]);
    outlined("let z = x; ?forall z : real, z > 0", "?forall z : real, z > 0", &["let z_0, x"]);
    outlined("save(y); save(1)", "x := 0; x := 0", &["let s, y", "assert s = y", "let s, 1", "assert s = 1"]);
    outlined("v[1] := * pick x", "v[1] := *", &["pick x"]);
    outlined(
        "(x, y) := * pick (y, x)",
        "(x, y) := *",
        &["let picked, y", "pick picked", "let picked_0, x", "pick picked_0"],
    );
    outlined(
        "(x := 1)* decreases -x; while p do skip decreases y",
        "(x := 1)*; while p do skip",
        &["decreases -x", "decreases y"],
    );
    outlined(
        "{x' = 1 ghost g' = tau * g from x for c}",
        "{x' = 1}",
        &["ghost tau_0, 1, 0", "ghost g, tau_0 * g, x", "for c"],
    );
    outlined("{x' = tau decreases c - tau}", "{x' = tau}", &["decreases c - tau"]);
}

#[test]
fn invariants_read_the_names_of_steps_and_stay_with_the_plain_program() {
    let lemma = outlined(
        "let y = x; loop assert p; {x' = 1 inv g > y ghost g' = g from y} inv x >= y",
        "({x' = 1})*",
        &["let y_0, x", "assert p", "ghost g, g, y_0"],
    );
    assert_eq!(lemma.hints.iter().map(|hint| hyb(hint.formula)).collect::<Vec<_>>(), ["g > y_0", "x >= y_0"]);
    assert!(lemma.hints.iter().all(|hint| lemma.statement.mentions(|part| part == hint.program)));
}

#[track_caller]
fn proves(statement: &str, proof: &str, expected: &str) {
    let lemma = lemma(&format!("{HELPERS} lemma it: {statement} proof {proof} qed"));
    assert_eq!(lemma.statement, super::statement(&format!("{STORE} {HELPERS}"), statement).unwrap());
    assert_eq!(steps(&lemma.outline.steps), expected);
}

#[test]
fn the_steps_of_a_proof_see_what_comes_before_them() {
    proves(
        "forall x : real, x > 0 -> exists y : real, forall e : real, exists f : real, e < f + y",
        "take y = x / 2  take f = e + y",
        "take y_0, x_0 / 2; take f, e + x_0 / 2",
    );
    proves(
        "p",
        "obtain x, z : real, x < z  cases x > 0, y > 0",
        "obtain x_0, exists z : real, x_0 < z; obtain z, x_0 < z; cases x_0 > 0, y > 0",
    );
    proves(
        "p",
        "have all: forall z : real, z > 0  have y > 0 from all(y), big using line proof use all(1) qed",
        "have forall z : real, z > 0 <> <>; have y > 0 <[forall z : real, z > 0](y) [c > 1]() d.line()> <use [forall z : real, z > 0](1)>",
    );
    proves("{p} save(y) {p}", "at \"assert-*\" proof have s = y qed", "at assert-* <have s = y <> <>>");
}

#[test]
fn a_step_may_name_a_lemma_that_rests_on_its_own() {
    let items = [
        "lemma a (k : real): p proof use a(1) use b qed",
        "lemma b: {p} use c; check {p} using a(2)",
        "lemma c: {p} check {p}  program check = use c",
    ];
    for first in 0..3 {
        let text = format!(
            "dataspace d variables p : bool {} end",
            [&items[first..], &items[..first]].concat().join("\n")
        );
        let lemmas = lemmas_of(&Source::new("", text)).unwrap();
        let named = |name: &str| lemmas.iter().find(|lemma| lemma.name == name).unwrap();
        assert_eq!(steps(&named("d.a").outline.steps), "use circular d.a(1); use circular d.b()");
        assert_eq!(citation(&named("d.b").using[0]), "d.a(2)");
        assert_eq!(annotations(&named("d.c").outline), ["use circular d.c()"]);
    }
}

#[test]
fn a_step_brings_no_assumption() {
    let text = "dataspace a constants k : real end  dataspace up extends a assumes k > 0 end
        dataspace d lemma it: wlp(let j = up.k; assert up.k > 0, a.k > 0) proof have up.k > 0 qed end";
    assert_eq!(hyb(last_lemma(text).unwrap().claim()), "wlp(skip, a.k > 0)");
}
