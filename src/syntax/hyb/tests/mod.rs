mod additions;
mod differential;
mod generate;
mod meaning;
mod metamorphic;
mod outlines;
mod shown;
mod stability;

use std::fmt::Write;
use std::path::Path;

use super::*;
use crate::kernel::{Kind, Op, Pattern, Sort, Symbol};
use crate::syntax::{Content, Lemma, Method, Notation, decode, show};

const STORE: &str = "constants c : real  variables x, y : real  p : bool  u, v : vec[2]  M : mat[2, 3]
    l : list<vec[2]>  S : set<real>\n";

/// Every lemma of a file, or its first error.
fn lemmas_of(source: &Arc<Source>) -> Read<Vec<Arc<Lemma>>> {
    let content = |entry: crate::syntax::Entry| match entry.content {
        Content::Lemma(lemma) => Ok(lemma),
        Content::Invalid(error) => Err(error),
        Content::Unsupported(what) => panic!("{what} is unsupported"),
    };
    read(source, &[])?.entries.into_iter().map(content).collect()
}

fn last_lemma(text: &str) -> Read<Arc<Lemma>> {
    Ok(lemmas_of(&Source::new("test.hyb", text))?.pop().expect("a lemma"))
}

/// The term of a statement, after these items.
pub(crate) fn statement(items: &str, text: &str) -> Read<Term> {
    Ok(last_lemma(&format!("dataspace d {items}\nlemma it: {text}\nend"))?.statement)
}

fn lemma(items: &str) -> Arc<Lemma> {
    last_lemma(&format!("dataspace d {STORE} {items} end")).unwrap_or_else(|error| panic!("{error}"))
}

fn hyb(term: Term) -> String {
    show(term, Notation::Hyb)
}

#[track_caller]
fn reads_as(items: &str, text: &str, expected: &str) {
    assert_eq!(hyb(lemma(&format!("{items} lemma it: {text}")).statement), expected);
}

#[track_caller]
fn same(text: &str, other: &str) {
    assert_eq!(statement(STORE, text).unwrap(), statement(STORE, other).unwrap());
}

/// Runs with the stack that real work has.
fn with_large_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(work).unwrap().join().unwrap();
}

fn repeated(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn the_examples_and_the_false_suite_are_read() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let examples = std::fs::read_dir(root.join("examples")).unwrap().map(|entry| entry.unwrap().path());
    let paths = examples.chain([root.join("tests/suites/false.hyb")]);
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "hyb")) {
        let lemmas = lemmas_of(&decode::read_source(&path).unwrap());
        assert!(!lemmas.unwrap_or_else(|error| panic!("{error}")).is_empty());
    }
}

#[test]
fn operators_bind_as_the_manual_says() {
    same("p <-> p -> p -> p or p and not x = y", "p <-> (p -> (p -> (p or (p and (not (x = y))))))");
    same("x - y - c / x * -y^2^x > 0", "(x - y) - ((c / x) * (-(y^(2^x)))) > 0");
    same("x^-y * 2 = -2^2", "(x^(-y)) * 2 = -(2^2)");
    same("x<-1", "x < (-1)");
    same("p and forall z : real, z > 0 or p", "p and (forall z : real, (z > 0 or p))");
    same("x = if p then 1 else 2 + y", "x = (if p then 1 else (2 + y))");
    same("0 <= x < 1", "0 <= x and x < 1");
    same("wlp(x := 1; y := 2 ++ ?p; skip, p)", "wlp((x := 1; y := 2) ++ (?p; skip), p)");
    same("wlp(if p then skip else x := 1; y := 2, p)", "wlp((if p then skip else x := 1); y := 2, p)");
    same("{p} loop x := (y) * c; skip inv p {p}", "p -> wlp((x := y * c; skip)*, p)");
    same("(x := 1)* nmods {y}", "((x := 1)*) nmods {(y)}");
    same("∀ z : real, ¬ z ≤ −1 ∧ z\u{A0}∈ S →\r\n p /* ↔ */", "forall z : real, not z <= -1 and z in S -> p");
    same("0.125 = 25e-2", "1/8 = 1/4");
}

#[test]
fn shorthand_is_expanded() {
    same("exists z in S, z > 0", "exists z : real, z in S and z > 0");
    same(
        "forall z in S, a, b : real, a > z",
        "forall z : real, z in S -> forall a : real, forall b : real, a > z",
    );
    same("u * x = v / 2 and M[1, 1 + 1] = 0", "x * u = 1/2 * v and M[1][2] = 0");
    same(
        "0 = u and l = cons(0, empty)",
        "(0 : vec[2]) = u and l = cons((0 : vec[2]), (empty : list<vec[2]>))",
    );
    same("wlp((v[2], v[1]) := (x, y), p)", "wlp(v := put(put(v, 2, x), 1, y), p)");
    same(
        "wlp((M[1, 2], M[1, 3]) := (x, y), p)",
        "wlp(M := put(put(M, 1, put(M[1], 2, x)), 1, put(put(M[1], 2, x), 3, y)), p)",
    );
    same(
        "wlp({(x', v[1]') = (1, x) | p inside x > 0}, p)",
        "wlp({x' = 1, v' = put(0, 1, x) | p and x > 0}, p)",
    );
    same("D[x ~> 1 on {y, x}](x) = 0", "D[y ~> y, x ~> 1](x) = 0");
    same("D[v ~> u on {v[2]}](v) = 0", "D[v ~> put(0, 2, u[2])](v) = 0");
    same("D[x ~> 1 on {v} - {v[2]}](v) = 0", "D[v ~> put(v, 2, 0)](v) = 0");
    same("-{x} unrest c", "{x, y, p, u, v, M, l, S} - {x} unrest c");
    reads_as("", "wlp(v[1] := *, p)", "wlp(v.1 := *; v[1] := v.1, p)");
}

#[test]
fn words_that_begin_nothing_may_be_names() {
    let items = "variables on : bool  flow, exp, D, é : real  def inv = on";
    reads_as(
        items,
        "{on} loop {flow' = exp(exp) | on} inv inv {D[D ~> e\u{301}] > 0}",
        "on -> wlp(({flow' = exp(exp) | on})*, D[D ~> é] > 0)",
    );
}

#[test]
fn nothing_is_captured() {
    reads_as("def big = x > 9", "forall x : real, big and x > 0", "forall x_0 : real, x > 9 and x_0 > 0");
    reads_as(
        "def below(a) = exists z : real, z < a",
        "forall z : real, below(z)",
        "forall z : real, exists z_0 : real, z_0 < z",
    );
    reads_as(
        "",
        "forall x : real, forall x_0 : real, x = x_0",
        "forall x_0 : real, forall x_1 : real, x_0 = x_1",
    );
    let hidden = lemma("assumes big: c > 9  program up = x := c  lemma it (c, x : real): wlp(up, x = c)");
    assert_eq!(hyb(hidden.claim()), "c > 9 -> wlp(x := c, x_0 = c_0)");
    reads_as(
        "program wait = {y' = 1 on [0, 1]}",
        "wlp({evol x = tau | wlp(wait, tau > 0)}, p)",
        "wlp({evol x = tau | wlp(tau.1 := 0; {y' = 1, tau.1' = 1 | tau.1 <= 1}, tau > 0)}, p)",
    );
    let free = read_expression(&Source::new("", "forall z : real, forall z : real, z > z_0"), &[]).unwrap();
    assert_eq!(hyb(free), "forall z : real, forall z_1 : real, z_1 > z_0");
}

#[test]
fn time_becomes_a_clock_only_where_it_matters() {
    let runs =
        |ode: &str, expected: &str| reads_as("", &format!("wlp({ode}, p)"), &format!("wlp({expected}, p)"));
    runs("{x' = y on [1, inf] @ 1}", "{x' = y}");
    runs("{x' = y on [-inf, inf]}", "{x' = y} ++ {x' = -y}");
    runs("{x' = tau @ c}", "tau := c; {x' = tau, tau' = 1}");
    runs("{x' = y on [0, c]}", "tau := 0; {x' = y, tau' = 1 | tau <= c}");
    runs(
        "{x' = y on [c - 1, c + 1] @ c}",
        "tau := c; ({x' = y, tau' = 1 | tau <= c + 1} ++ {x' = -y, tau' = -1 | c - 1 <= tau})",
    );
    runs(
        "{x' = y on [c, inf]}",
        "tau := 0; ({x' = y, tau' = 1 | c <= tau} ++ {x' = -y, tau' = -1 | c <= tau})",
    );
}

#[test]
fn a_flow_binds_the_variables_of_its_field() {
    reads_as(
        "program go(k) = {x' = k, y' = 0 | p}",
        "go(c) has flow [x ~> x + c * tau]",
        "{x' = c, y' = 0} has flow [x ~> x + c * tau, y ~> y]",
    );
    reads_as(
        "",
        "{x' = tau @ 1} has flow [x ~> tau]",
        "({x' = tau, tau' = 1} has flow [x ~> tau + tau_0, tau ~> tau + tau_0] time tau_0)[tau ~> 1]",
    );
}

#[test]
fn hints_follow_their_programs_through_abbreviations() {
    let lemma = lemma(
        "program go = {x' = 1 inv x >= old(x) and p}  program twice = go; go
         lemma it: {p} loop twice inv p and x > 0 {p}",
    );
    let hints: Vec<_> = lemma.hints.iter().map(|hint| (hint.program.op(), hyb(hint.formula))).collect();
    assert_eq!(
        hints,
        [(Op::Loop, "p and x > 0".into()), (Op::Ode, "x >= old(x)".into()), (Op::Ode, "p".into())]
    );
    assert!(lemma.hints.iter().all(|hint| lemma.statement.mentions(|part| part == hint.program)));
    assert!(lemma.places.iter().any(|(term, place)| term.op() == Op::Seq && place.text() == "go; go"));
}

#[test]
fn a_ghost_equation_may_be_spelled_in_any_way() {
    for equation in ["x, c", "g' = x * g + c", "(c + g * x)", "g' = (2 * c + x * (g + g)) / 2"] {
        let lemma = lemma(&format!("lemma it: p by dGhost(g, g > 0, {equation}), dCut(g > 1)"));
        let [Method::DGhost { rate, offset, .. }, Method::DCut(_)] = lemma.methods[..] else { panic!() };
        assert_eq!([rate, offset].map(hyb), ["x", "c"]);
    }
}

#[test]
fn dataspaces_inherit_and_stay_apart() {
    let first = "dataspace a constants c : real assumes big: c > 1 variables x : real def up = x > c lemma one: up end";
    let heir = lemmas_of(&Source::new(
        "",
        format!("{first} dataspace b extends a lemma two: a.x = x using one end"),
    ));
    let [one, two] = &heir.unwrap()[..] else { panic!("each lemma is reported once") };
    assert_eq!(hyb(two.claim()), "c > 1 -> x = x");
    assert!(Arc::ptr_eq(two.using[0].lemma().unwrap(), one));

    let stranger =
        |items: &str| last_lemma(&format!("{first} dataspace b variables x, c : real {items} end")).unwrap();
    let user = stranger("lemma two: a.up -> x > c using a.one");
    assert_eq!(hyb(user.claim()), "a.c > 1 -> a.x > a.c -> x > c");
    assert_eq!(hyb(user.using[0].lemma().unwrap().claim()), "a.c > 1 -> a.x > a.c");
    assert_eq!(hyb(stranger("lemma two: a.x := 1 nmods -{x}").claim()), "a.x := 1 nmods {a.x, x, c} - {x}");
}

#[test]
fn imports_are_relative_and_may_form_a_diamond_but_no_cycle() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    for (name, text) in [
        ("lib/base.hyb", "dataspace base variables x : real lemma one: x = x end"),
        ("lib/left.hyb", "import \"base.hyb\" dataspace left extends base end"),
        ("right.hyb", "import \"./lib/../lib/base.hyb\" dataspace right extends base end"),
        (
            "top.hyb",
            "import \"lib/left.hyb\" import \"right.hyb\" dataspace top extends left, right lemma two: x > 0 using one end",
        ),
        ("ping.hyb", "import \"pong.hyb\""),
        ("pong.hyb", "\nimport \"ping.hyb\""),
        ("lost.hyb", "import \"nowhere.hyb\""),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let load = |name| lemmas_of(&decode::read_source(&folder.path().join(name)).unwrap());
    assert_eq!(load("top.hyb").unwrap().iter().map(|lemma| &lemma.name).collect::<Vec<_>>(), ["top.two"]);
    assert!(load("ping.hyb").unwrap_err().to_string().contains("pong.hyb:2:8: the imports form a cycle"));
    assert!(load("lost.hyb").unwrap_err().to_string().contains("lost.hyb:1:8: cannot read"));
}

#[test]
fn one_bad_lemma_spoils_only_those_that_use_it() {
    let text = "dataspace d lemma a: true using c  lemma b: 1  lemma c: true  lemma e: true using b end";
    let entries = read(&Source::new("", text), &[]).unwrap().entries;
    let valid: Vec<bool> = entries.iter().map(|entry| matches!(entry.content, Content::Lemma(_))).collect();
    assert_eq!(valid, [true, false, true, false]);
}

#[test]
fn an_expression_may_call_what_a_rule_file_defines() {
    let body = Pattern::Node(Op::Add, vec![Pattern::Hole(0), Pattern::Hole(0)]);
    let twice =
        Definition { name: Symbol::new("twice"), parameters: vec![(Symbol::new("a"), Kind::Real)], body };
    let term = read_expression(&Source::new("", "twice(k) * pi"), &[twice]).unwrap();
    assert_eq!((hyb(term).as_str(), term.sort()), ("(k + k) * pi", Sort::Real));
}

#[test]
fn errors_name_their_place_and_cause() {
    let mut report = String::new();
    for items in include_str!("mistakes.txt").lines() {
        let error = last_lemma(&format!("dataspace d {STORE}{items}\nend")).expect_err(items);
        writeln!(report, "{items}\n    at `{}`: {}", error.place.unwrap().text(), error.message).unwrap();
    }
    insta::with_settings!({ snapshot_path => "../../../../snapshots", prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!("hyb_errors", report);
    });
}

#[test]
fn what_is_too_large_is_refused() {
    with_large_stack(|| {
        let tower = |first: &str, step: fn(usize) -> String| format!("{first} {}", repeated(80, " ", step));
        let doubling = tower("def d0 = x", |n| format!("def d{} = d{n} + d{n}", n + 1));
        let composing = tower("def f0(a) = a + 1", |n| format!("def f{}(a) = f{n}(f{n}(a))", n + 1));
        let discarding = tower("def left(a, b) = a  def f0(a) = a", |n| {
            format!("def f{}(a) = left(f{n}(sin(a)), f{n}(cos(a)))", n + 1)
        });
        for (items, text, cause) in [
            ("", "(".repeat(200_000), "nested more than"),
            ("", "not ".repeat(200_000), "nested more than"),
            ("", "-".repeat(200_000), "nested more than"),
            ("", "{".repeat(200_000), "nested more than"),
            ("", format!("x{}", "[x ~> 1]".repeat(200_000)), "nested more than"),
            ("", format!("x{}", " := 1".repeat(200_000)), "nested more than"),
            ("", format!("{{x}}{}", " - {x}".repeat(200_000)), "nested more than"),
            ("", format!("forall z : {}", "list<".repeat(200_000)), "nested more than"),
            ("", format!("u = {}u", "x * ".repeat(10) + &"u[1] * ".repeat(9_000)), "nested more than"),
            ("", "9".repeat(5_000), "digits"),
            ("", "1e999999999999999999999 > 0".into(), "digits"),
            (&doubling, "true".into(), "symbols"),
            (&composing, "true".into(), "nested more than"),
            (&discarding, "true".into(), "symbols"),
        ] {
            let error = statement(&format!("{STORE} {items}"), &text).unwrap_err();
            assert!(error.message.contains(cause), "{error}");
        }
    });
}

#[test]
fn large_models_are_read_and_stay_shallow() {
    let variables = format!("variables {} : real", repeated(10_001, ", ", |n| format!("x{n}")));
    let chain = repeated(10_000, "; ", |n| format!("x{} := x{n} + 1", n + 1));
    let ring = repeated(1_000, ", ", |n| format!("x{n}' = x{}", (n + 1) % 1_000));
    let squares = repeated(1_000, " - ", |n| format!("x{n}^2"));
    let term = statement(&variables, &format!("{{x0 > 0}} {chain}; {{{ring}}} {{{squares} > 0}}")).unwrap();
    assert!(term.depth() < 25 && term.free().len() == 10_001);

    let lemmas = repeated(10_000, "\n", |n| format!("lemma l{n} (k : real): x{n} := k nmods -{{x{n}}}"));
    let source = Source::new("", format!("dataspace d {variables} {lemmas} end"));
    assert_eq!(lemmas_of(&source).unwrap().len(), 10_000);
}

#[test]
fn the_model_in_the_manual_is_read() {
    let manual = include_str!("../../../../docs/language.md");
    let model = manual.split("```").find_map(|block| block.strip_prefix("hyb")).unwrap();
    assert_eq!(last_lemma(model).unwrap().name, "brake.stops");
}

#[test]
fn a_damaged_file_is_read_or_refused_at_a_place() {
    let texts = [
        include_str!("../../../../examples/boat.hyb"),
        include_str!("../../../../examples/lenses.hyb"),
        include_str!("steered.hyb"),
    ];
    for text in texts {
        let words: Vec<&str> = text.split_inclusive([' ', '(', '[', '{', ',']).collect();
        for position in 0..words.len() {
            for stray in ["", "é", "0 ", words[position * 7 % words.len()]] {
                let damaged = [&words[..position], &[stray], &words[position + 1..]].concat().concat();
                if let Err(error) = lemmas_of(&Source::new("damaged.hyb", damaged)) {
                    assert!(error.render(false).contains(&error.place.unwrap().to_string()));
                }
            }
        }
    }
}
