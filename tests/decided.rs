//! The fragments of arithmetic that are decided: no generated sentence stays `unknown`.
#![cfg(feature = "search")]

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use fastrand::Rng;
use fregg::{Status, Verifier};

/// A term or formula in the model language and in SMT-LIB.
struct Text(String, String);

fn infix(a: Text, (hyb, smt): (&str, &str), b: Text) -> Text {
    Text(format!("({} {hyb} {})", a.0, b.0), format!("({smt} {} {})", a.1, b.1))
}

fn number(rng: &mut Rng) -> Text {
    let (above, below) = (rng.i32(-6..=6), rng.choice([1, 1, 1, 2, 3]).unwrap());
    let sign = if above < 0 { "-" } else { "+" };
    Text(format!("({above} / {below})"), format!("({sign} 0.0 (/ {}.0 {below}.0))", above.abs()))
}

fn name(name: &str) -> Text {
    Text(name.into(), name.into())
}

fn linear_term(rng: &mut Rng, names: &[&str], depth: u32) -> Text {
    let below = |rng: &mut Rng| linear_term(rng, names, depth - 1);
    match rng.u8(..if depth == 0 { 3 } else { 14 }) {
        0 => number(rng),
        1 => name(rng.choice(names).unwrap()),
        2 => infix(number(rng), ("*", "*"), name(names[names.len() - 1])),
        3 => {
            let Text(hyb, smt) = below(rng);
            Text(format!("abs({hyb})"), format!("(ite (< {smt} 0) (- {smt}) {smt})"))
        }
        4 | 5 => {
            let ((hyb, order), a, b) =
                (rng.choice([("min", "<"), ("max", ">")]).unwrap(), below(rng), below(rng));
            Text(format!("{hyb}({}, {})", a.0, b.0), format!("(ite ({order} {0} {1}) {0} {1})", a.1, b.1))
        }
        6 => {
            let (test, a, b) = (comparison(below(rng), below(rng), rng), below(rng), below(rng));
            Text(
                format!("(if {} then {} else {})", test.0, a.0, b.0),
                format!("(ite {} {} {})", test.1, a.1, b.1),
            )
        }
        _ => infix(below(rng), rng.choice([("+", "+"), ("-", "-")]).unwrap(), below(rng)),
    }
}

fn comparison(a: Text, b: Text, rng: &mut Rng) -> Text {
    let relations = [("<", "<"), ("<=", "<="), (">", ">"), (">=", ">="), ("=", "="), ("!=", "distinct")];
    infix(a, rng.choice(relations).unwrap(), b)
}

fn connected(a: Text, b: Text, rng: &mut Rng) -> Text {
    let connectives =
        [("and", "and"), ("and", "and"), ("or", "or"), ("->", "=>"), ("->", "=>"), ("<->", "=")];
    infix(a, rng.choice(connectives).unwrap(), b)
}

fn quantified(kind: &str, bound: &str, body: Text) -> Text {
    Text(format!("({kind} {bound} : real, {})", body.0), format!("({kind} (({bound} Real)) {})", body.1))
}

fn linear_formula(rng: &mut Rng, names: &[&str], quantifiers: u32, depth: u32) -> Text {
    if quantifiers > 0 && (depth == 0 || rng.bool()) {
        let bound = rng.choice(["u", "v", "w", "z", "u", "v", "w", "x"]).unwrap();
        let body = linear_formula(rng, &[names, &[bound]].concat(), quantifiers - 1, depth.max(1));
        return quantified(rng.choice(["forall", "exists", "exists"]).unwrap(), bound, body);
    }
    if depth == 0 {
        return comparison(linear_term(rng, names, 1), linear_term(rng, names, 1), rng);
    }
    let share = if rng.u8(..4) == 0 { rng.u32(..=quantifiers) } else { 0 };
    let first = linear_formula(rng, names, share, depth - 1);
    connected(first, linear_formula(rng, names, quantifiers - share, depth - 1), rng)
}

fn linear_sentence(rng: &mut Rng) -> Text {
    let (quantifiers, free) = (rng.u32(1..=4), rng.usize(1..=2));
    linear_formula(rng, &["x", "y"][..free], quantifiers, 2)
}

/// Sentences whose polynomials share factors, so that they meet and touch at irrational roots.
fn one_variable_sentence(rng: &mut Rng) -> Text {
    let mut factor = |_| {
        (0..rng.u8(1..=4))
            .fold(name("1"), |sum, _| infix(infix(sum, ("*", "*"), name("u")), ("+", "+"), number(rng)))
    };
    let factors: Vec<Text> = (0..3).map(&mut factor).collect();
    let atom = |rng: &mut Rng| {
        let picked: Vec<&Text> = (0..rng.u8(1..=3)).map(|_| rng.choice(&factors).unwrap()).collect();
        let product =
            picked.iter().fold(name("1"), |all, it| infix(all, ("*", "*"), Text(it.0.clone(), it.1.clone())));
        comparison(product, name("0"), rng)
    };
    let body = (0..rng.u8(..3)).fold(atom(rng), |body, _| connected(body, atom(rng), rng));
    quantified(rng.choice(["forall", "exists", "exists"]).unwrap(), "u", body)
}

/// Whether the sentence is valid, which must be decided.
fn is_valid(verifier: &Verifier, sentence: &str) -> bool {
    let text = format!("dataspace d variables x, y : real variables p, q : vec[3] lemma it: {sentence} end");
    let model = verifier.parse("generated.hyb", &text).unwrap();
    let verdict = verifier.prove(model.lemmas().next().unwrap());
    assert!(matches!(verdict.status(), Status::Proved | Status::Refuted), "{sentence}\n{verdict}");
    verdict.status() == Status::Proved
}

fn decided(generate: fn(&mut Rng) -> Text, count: u64) -> Vec<(Text, bool)> {
    let mut verifier = Verifier::new();
    verifier.set_timeout(Duration::from_secs(20));
    let count = std::env::var("FREGG_SENTENCES").map_or(count, |count| count.parse().unwrap());
    let sentences = (0..count).map(|seed| generate(&mut Rng::with_seed(seed)));
    let decided: Vec<_> =
        sentences.map(|text| (is_valid(&verifier, &text.0), text)).map(|(v, t)| (t, v)).collect();
    let valid = decided.iter().filter(|(_, is_valid)| *is_valid).count() as u64;
    assert!(count / 5 < valid && valid < count * 4 / 5, "{valid} of {count} are valid");
    decided
}

#[test]
fn linear_sentences_are_decided() {
    decided(linear_sentence, 150);
}

#[test]
fn sentences_in_one_variable_are_decided() {
    decided(one_variable_sentence, 60);
}

#[test]
fn roots_exist_only_where_they_do() {
    let verifier = Verifier::new();
    for (sentence, valid) in [
        ("exists u : real, u^5 - u - 1 = 0", true),
        ("exists u : real, u^5 - u - 1 = 0 and u < 1.167", false),
        ("exists u : real, (u^3 - 2)^2 <= 0", true),
        ("exists u : real, (u^3 - 2)^2 < 0", false),
        ("exists u : real, u^21 + u = 1 and u > 0.89", true),
        ("exists u : real, u^22 + 1 = u", false),
    ] {
        assert_eq!(is_valid(&verifier, sentence), valid, "{sentence}");
    }
}

/// Whether z3 finds the sentence valid, by the first of its strategies that gives an answer. None decides them all.
fn by_z3(sentence: &str) -> Option<bool> {
    ["qsat", "nlqsat", "smt", "(then qe smt)", "(then qe2 smt)", "(then nnf qfnra-nlsat)"]
        .into_iter()
        .find_map(|strategy| {
            let mut z3 = Command::new("z3");
            let mut z3 =
                z3.args(["-in", "-T:1"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            let query = format!("(assert (not {sentence})) (check-sat-using (then simplify {strategy}))");
            write!(z3.stdin.take().unwrap(), "(declare-const x Real) (declare-const y Real) {query}")
                .unwrap();
            let answer = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
            ["sat", "unsat"].contains(&answer.trim()).then(|| answer.trim() == "unsat")
        })
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees() {
    let sentences = decided(linear_sentence, 400).into_iter().chain(decided(one_variable_sentence, 100));
    let answers = sentences
        .map(|(text, is_valid)| by_z3(&text.1).inspect(|&it| assert_eq!(it, is_valid, "{}", text.0)));
    let unanswered = answers.filter(Option::is_none).count();
    println!("z3 gave no answer to {unanswered}");
    assert!(unanswered <= 5);
}

#[test]
fn thin_counterexamples_are_found_and_near_misses_are_not() {
    let verifier = Verifier::new();
    for (sentence, valid) in [
        ("1 <= x and x <= 2 -> x^2.5 != 3", false),
        ("x > 0 and y > 0 -> x * exp(x) != y + 1", false),
        ("x != 1/3 -> 1 / (3 * x - 1) != 0", true),
        ("1 <= x and x <= 1.5 -> x^2.5 != 3", true),
        ("(if x > 0.3 then 1 else -1) != 0", true),
        ("norm(p - q) <= 2 and norm(p) >= 7 -> norm(q) > 5", false),
        ("norm(p - q) <= 2 and norm(p) >= 7 -> norm(q) >= 5", true),
    ] {
        assert_eq!(is_valid(&verifier, sentence), valid, "{sentence}");
    }
}
