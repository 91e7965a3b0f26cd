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
        ("(define sin (?a) ?a)", "1:9: there is already a function `sin`"),
        (&format!("(define f0 (?a) ?a)\n{doubling}"), "a pattern may have at most"),
        (&"(".repeat(200_000), "1:201: brackets nest more than"),
    ];
    for (text, expected) in cases {
        let error = read(text).err().unwrap_or_default();
        assert!(error.contains(expected), "expected `{expected}`, found `{error}`");
    }
}
