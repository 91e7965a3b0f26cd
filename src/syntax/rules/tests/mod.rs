#[cfg(feature = "search")]
mod generated;

use super::*;
use crate::kernel::{Kind, Pattern, Term};

fn read(text: &str) -> Result<RuleFiles, String> {
    let mut files = RuleFiles::default();
    files.read(&Source::new("mine.rules", text)).map(|()| files).map_err(|error| error.to_string())
}

fn kinds(text: &str) -> Vec<Kind> {
    read(text).unwrap().rules[0].rule.variables.iter().map(|variable| variable.1).collect()
}

#[test]
fn built_in_rules_are_read_with_their_kinds() {
    let rules = built_in_set();
    assert_eq!(rules.iter().count(), built_in().len());
    let kinds =
        |name| rules.get(name).unwrap().variables.iter().map(|variable| variable.1).collect::<Vec<_>>();
    assert_eq!(kinds("derive-sum"), [Kind::Bindings, Kind::Linear, Kind::Linear]);
    assert_eq!(kinds("equal-truths"), [Kind::Bool, Kind::Bool]);
    assert_eq!(kinds("equal-by-length"), [Kind::Vector, Kind::Vector]);
    assert_eq!(kinds("row-scale"), [Kind::Real, Kind::Matrix, Kind::Real]);
}

#[test]
fn a_variable_is_real_unless_its_place_says_otherwise() {
    assert_eq!(kinds("(rule r (+ ?a ?b) (+ ?b ?a))"), [Kind::Real, Kind::Real]);
    assert_eq!(kinds("(rule r (dot (* ?k ?u) ?u) (* ?k (dot ?u ?u)))"), [Kind::Real, Kind::Vector]);
    assert_eq!(kinds("(rule r (seq skip ?x) ?x)"), [Kind::Program]);
    assert_eq!(kinds("(rule r (+ ?a ?b) (+ ?b ?a) :polymorphic)"), [Kind::Linear, Kind::Linear]);
}

#[test]
fn definitions_expand_in_rules_and_in_terms() {
    let files = read("(define twice (?a) (* 2 ?a)) ; doubles\n(rule r (twice\t?b) (+ ?b ?b))").unwrap();
    let Shape::Rewrite { left, .. } = &files.rules[0].rule.shape else { panic!() };
    assert_eq!(*left, Pattern::Node(Op::Mul, vec![Pattern::Fixed(Term::int(2)), Pattern::Hole(0)]));
    assert_eq!(files.definitions[0].expand(&[Term::real("x")]), Some(Term::int(2) * Term::real("x")));
}

#[test]
fn a_dropped_argument_is_no_variable_of_the_rule() {
    let files = read("(define last (?a ?b) ?b) (rule r (+ (last ?x ?y) ?z) (+ ?z (last ?x ?y)))").unwrap();
    let plain = read("(rule r (+ ?y ?z) (+ ?z ?y))").unwrap();
    assert_eq!(format!("{:?}", files.rules[0].rule), format!("{:?}", plain.rules[0].rule));
}

#[test]
fn a_built_in_may_be_defined_again_with_its_own_meaning() {
    assert!(read("(rule r (tan π) 0)").unwrap().definitions.is_empty());
    assert_eq!(read("(define tan (?x) (* (/ 1 (cos ?x)) (sin ?x)))").unwrap().definitions.len(), 1);
}

#[test]
fn a_quantifier_of_a_definition_captures_no_value() {
    let text =
        "(define below (?y ?a) (exists ?y (> ?y ?a))) (define all (?x ?p) (forall ?x (or (< ?x 0) ?p)))";
    let (functions, x, y) = (read(text).unwrap().definitions, Term::real("x"), Term::real("y"));
    assert!(expand::defined(&functions[0], &[x, x + y]).unwrap_err().contains("`?a` reads `x`"));
    assert!(expand::defined(&functions[0], &[x, y]).unwrap().is_some());
    assert!(expand::defined(&functions[1], &[x, x.equals(y)]).unwrap().is_some());
}

#[test]
fn bad_rules_are_reported_with_their_place() {
    let doubling: String =
        (1..40).map(|n| format!("(define f{n} (?a) (+ (f{0} ?a) (f{0} ?a)))\n", n - 1)).collect();
    let cases = [
        ("\n(rule r ?a (+ ?a ?b))", "2:18: `?b` is unbound"),
        ("(rule r ?a ?a :when (> ?c 0))", "1:24: `?c` is unbound"),
        ("(rule r (+ ?a 1) (< ?a 1))", "1:18: expected a real, but this is a formula"),
        ("(rule r (not ?a) (> (sin ?a) 0))", "1:26: expected a real, but this is a formula"),
        ("(rule r ?a ?a :when (+ ?a 1))", "1:21: expected a formula"),
        ("(rule r ?a ?a)\n(rule r ?b ?b)", "2:7: there is already a rule `r`, at mine.rules:1:1"),
        ("(rule fold ?a ?a)", "1:7: there is already a rule `fold`"),
        ("(rule r (sine ?a) ?a)", "1:9: unknown operator `sine`; did you mean `sin`?"),
        ("(rule r (sin x) 0)", "1:14: unknown name `x`; a variable is written `?x`"),
        ("(rule r (sin ?a ?a) 0)", "1:9: `sin` does not take 2 arguments"),
        ("(rule r (sin ?a) 0", "1:1: this `(` is never closed"),
        ("(rule r (sin ?a) 0))", "1:20: this `)` closes nothing"),
        ("(rule r (sin ?a))", "1:1: a rule has a name, a left side and a right side"),
        ("(rule r ?a 1/0)", "1:12: `1/0` is not a number"),
        ("(rule r ?a ?a :if true)", "1:15: unknown keyword `:if`"),
        ("(rule r (#fold ?a) ?a)", "1:9: a computed term cannot be matched"),
        ("(law r false :from (true))", "1:1: expected `(rule"),
        ("(define f (?a) (f ?a))", "1:16: `f` may not be defined by itself"),
        ("(define f (?a ?a) ?a)", "1:15: expected a new variable"),
        ("(define tan (?a) 0)", "1:9: `tan` is built in, with another meaning"),
        ("(define tan (?a ?b) (/ (sin ?a) (cos ?a)))", "1:9: `tan` is built in"),
        ("(define π () 3)", "1:9: `π` is built in"),
        ("(define 2 () 3)", "1:9: expected a name, found a number"),
        (
            "(define k (?a ?b) ?a) (rule r (k ?a ?b) (+ ?a ?b))",
            "1:47: `?b` is unbound: a definition drops it",
        ),
        ("(define sin (?a) ?a)", "1:9: there is already a function `sin`"),
        (&format!("(define f0 (?a) ?a)\n{doubling}"), "a pattern may have at most"),
        (&"(".repeat(200_000), "1:201: brackets nest more than"),
    ];
    for (text, expected) in cases {
        let error = read(text).err().unwrap_or_default();
        assert!(error.contains(expected), "expected `{expected}`, found `{error}`");
    }
}
