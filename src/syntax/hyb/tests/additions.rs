//! Constructs whose words are not reserved: what they mean, and that names keep theirs.

use super::meaning::with_rules;
use super::*;

const WORDS: &[&str] = &[
    "assert",
    "let",
    "use",
    "while",
    "do",
    "enum",
    "pick",
    "decreases",
    "ghost",
    "from",
    "for",
    "proof",
    "qed",
    "have",
    "take",
    "obtain",
    "cases",
    "at",
    "reaches",
    "sign",
    "sat",
    "tanh",
    "arcsin",
    "atan2",
    "dual",
    "stable",
    "attractive",
    "globally_attractive",
    "settles",
];

#[track_caller]
fn runs_as(program: &str, other: &str) {
    same(&format!("{{p}} {program} {{p}}"), &format!("{{p}} {other} {{p}}"));
}

#[test]
fn an_if_with_no_else_takes_one_step() {
    runs_as("if p then x := 1", "if p then x := 1 else skip");
    runs_as(
        "y := 0; if p then x := 1; y := 2 ++ skip",
        "y := 0; (if p then x := 1 else skip); y := 2 ++ skip",
    );
    runs_as("if p then x := 1; y := 2 else skip; y := 3", "(if p then (x := 1; y := 2) else skip); y := 3");
    runs_as(
        "if p then if x > 0 then x := 1 else x := 2",
        "if p then (if x > 0 then x := 1 else x := 2) else skip",
    );
    runs_as("if p then if x > 0 then x := 1; y := 2", "(if p then (if x > 0 then x := 1)); y := 2");
    runs_as(
        "if p then x := 1; if p then x := 2 else x := 3",
        "(if p then x := 1); (if p then x := 2 else x := 3)",
    );
    runs_as(
        "if p then x := 1 else if x > 0 then x := 2; y := 3",
        "(if p then x := 1 else (if x > 0 then x := 2)); y := 3",
    );
}

#[test]
fn a_while_reaches_to_its_hint_or_takes_one_step() {
    runs_as("while x > 0 do x := 1; y := 2 inv p", "(?x > 0; (x := 1; y := 2))*; ?not x > 0");
    runs_as("(while (x) > 0 do x := 1); y := 2", "((?x > 0; x := 1)*; ?not x > 0); y := 2");
    runs_as("while p do while x > 0 do skip inv p inv p", "(?p; ((?x > 0; skip)*; ?not x > 0))*; ?not p");
    let lemma = lemma("lemma it: {p} while x > 0 do x := 1 inv y > 0 {p}");
    assert_eq!(
        (hyb(lemma.hints[0].program), hyb(lemma.hints[0].formula)),
        ("(?x > 0; x := 1)*".into(), "y > 0".into())
    );
}

#[test]
fn the_derived_functions_are_written_out() {
    same("reaches(x := 1, p)", "not wlp(x := 1, not p)");
    same("sat(x, y, c) = sign(x)", "max(y, min(c, x)) = if x > 0 then 1 else if x < 0 then -1 else 0");
    same("tanh(x) = arcsin(y)", "(exp(2 * x) - 1) / (exp(2 * x) + 1) = pi / 2 - arccos(y)");
}

#[test]
fn any_new_word_may_be_a_name() {
    for template in [
        "variables W, x : real  lemma it: {W - 1 > (x) * W} W := (x) * W - 1; x := *; {W' = W | W > 0} {(W) * W > -W}",
        "variables x : real  W : vec[2]  lemma it: W[1] = (x) * W[2]  by expr_auto",
        "variables x : real  def W(a) = a + 1  lemma it: W(x) > (2) * W (x)",
        "variables x : real  lemma it: {true} loop W inv x > 0 {true}  program W = x := 1",
        "variables x : real  program W(q : bool) = ?q  lemma it: {true} W(x > 0); W (x > 1); (W(true))* {true}",
        "variables x : real  program W = skip  lemma it: W nmods {x}",
        "constants k : real  W : bool  assumes W  lemma W: W by expr_auto  lemma it: W using W",
        "variables x : real  lemma it (W): forall y : real, W - y > 0 or exists W : real, W - 1 > 0",
        "variables x : real  W : bool  lemma it: {W} {x' = 1 | W on [0, 1] inv W}; {evol x = t | W time t} {W}",
        "variables x : real  lemma it: {true} {evol x = W - 1 time W} {true}",
        "constants W : real  def k = W - 1 end dataspace W extends d  lemma it: W.W - 1 > W - W.k",
    ] {
        let read = |word: &str| {
            let text = format!("dataspace d {} end", template.replace('W', word));
            hyb(last_lemma(&text).unwrap_or_else(|error| panic!("{text}: {error}")).claim())
        };
        let plain = read("W");
        WORDS.iter().for_each(|word| assert_eq!(read(word), plain.replace('W', word)));
    }
    // A rule file has always had an operator `at`.
    for word in WORDS.iter().filter(|&&word| word != "at") {
        let defined =
            with_rules(&format!("(define {word} (?a) (+ ?a 1))"), &format!("{word}(x) > (y) * {word} (y)"));
        assert_eq!(defined.unwrap(), "x + 1 > y * (y + 1)");
        let free = read_expression(&Source::new("", format!("{word} - (x) * {word} - 1")), &[]).unwrap();
        assert_eq!(hyb(free), format!("{word} - x * {word} - 1"));
    }
}

#[test]
fn an_imported_name_is_no_keyword() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.hyb"), "dataspace a program assert(q : bool) = ?q end").unwrap();
    let text = "import \"a.hyb\" dataspace b extends a lemma it: wlp(assert (1 > 0); assert 2 > 0, true) end";
    let source = Source::new(folder.path().join("b.hyb").display().to_string(), text);
    assert_eq!(hyb(lemmas_of(&source).unwrap()[0].statement), "wlp(?1 > 0, true)");
}

const MODES: &str = "enum mode = off | heat | cool  variables m, n : mode";

#[test]
fn members_are_ranges_of_a_real() {
    reads_as(MODES, "m = off or heat = m or m != cool", "m < 1 or m >= 1 and m < 2 or not m >= 2");
    reads_as(MODES, "m = n and off != cool", "(m < 1 <-> n < 1) and (m < 2 <-> n < 2) and not false");
    reads_as(MODES, "wlp(m := if p then cool else n; n := *, p)", "wlp(m := if p then 2 else n; n := *, p)");
    reads_as(
        MODES,
        "forall x : mode, exists m : real, x = off and m > 0",
        "forall x_0 : real, exists m_0 : real, x_0 < 1 and m_0 > 0",
    );
    let flipped = format!("{MODES} def flip(a : mode) : mode = if a = off then heat else off");
    reads_as(&flipped, "flip(m)[m ~> cool] = off", "(if m < 1 then 1 else 0)[m ~> 2] < 1");
    let shared = "enum fan = slow | off  enum lamp = off | on  variables f : fan, a : lamp";
    reads_as(shared, "f = off and a = off and (off : fan) = f", "f >= 1 and a < 1 and f >= 1");
}

#[test]
fn a_constant_stands_for_its_value() {
    let items = "constants b : real = 4  T : real = 1 / b, K : vec[2] = [b, c]  enum e = one | two  constants k : e = two";
    reads_as(items, "T * b > K[1] and k = two", "1/4 * 4 > [4, c][1] and true");

    let mut values = Values::default();
    values.add(&Source::new("--set", "b = 5, d.c=-T, k=one")).unwrap();
    let source = Source::new("", format!("dataspace d {STORE} {items} lemma it: T > c or k = two end"));
    let Content::Lemma(lemma) =
        &read_with(&source, &[], &values, &crate::syntax::decode::read_source).unwrap().entries[0].content
    else {
        panic!()
    };
    assert_eq!(hyb(lemma.statement), "0.2 > -0.2 or false");
    assert_eq!(lemma.given.iter().map(|given| &given.name).collect::<Vec<_>>(), ["d.c", "b", "k"]);
}
