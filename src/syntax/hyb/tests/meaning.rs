//! A lemma means what its own text and the things that it names say.

use super::*;
use crate::syntax::rules::RuleFiles;

const FAMILY: &str = "
    dataspace base  constants k : real  variables x : real  def twice = 2 * k  def only_x(e) = (-{x} unrest e)  end
    dataspace up extends base  assumes k > 0  def one = 1  def more = k + 1  end
    dataspace down extends base  assumes k < 0  def two = 2  variables w : real  end
    dataspace above  constants m : real  assumes m > up.k  end";

#[track_caller]
fn claims(dataspace: &str, expected: &str) {
    assert_eq!(hyb(last_lemma(&format!("{FAMILY} dataspace {dataspace} end")).unwrap().claim()), expected);
}

#[test]
fn assumptions_come_only_through_what_a_statement_reads() {
    claims("d lemma other: up.one < down.two  lemma it: base.k > 0", "base.k > 0");
    claims("d def unused = up.k  lemma it: base.k > 0", "base.k > 0");
    claims("d lemma it: base.k > up.one", "base.k > 1");
    claims("d lemma other: up.k > 0  lemma it: base.k > 0 using other", "base.k > 0");
    claims("d lemma it: base.k > 0 by dCut(up.k > 0)", "base.k > 0");
    claims("d lemma it: wlp(loop skip inv up.k > 0, base.k > 0)", "wlp((skip)*, base.k > 0)");
    claims("d extends base lemma it: up.k > 0", "k > 0");
    claims("d lemma it: up.k > 1", "base.k > 0 -> base.k > 1");
    claims("d lemma it: up.twice > 1", "base.k > 0 -> 2 * base.k > 1");
}

#[test]
fn assumptions_are_followed_to_the_end() {
    claims("d lemma it: above.m > 0", "base.k > 0 and above.m > base.k -> above.m > 0");
    claims("d extends above lemma it: m > 0", "m > base.k and base.k > 0 -> m > 0");
    claims(
        "d constants n : real  assumes n > above.m  lemma it: n > 0",
        "n > above.m and (base.k > 0 and above.m > base.k) -> n > 0",
    );
}

#[test]
fn a_value_brings_the_assumptions_on_its_constant() {
    let library = "a constants b : real = -1, c : real = 2  assumes b > 0 end dataspace d";
    claims(&format!("{library} lemma it: a.b > 1"), "-1 > 0 -> -1 > 1");
    claims(&format!("{library} lemma it: a.c > 1"), "2 > 1");
}

#[test]
fn a_complement_ranges_over_the_store_of_the_lemma() {
    claims("d extends base variables z : real  lemma it: only_x(z)", "{x, z} - {x} unrest z");
    claims("d lemma it: base.only_x(down.w)", "{base.x, down.w} - {base.x} unrest down.w");
    claims("d extends base lemma other: down.w = 0  lemma it: only_x(1)", "{x} - {x} unrest 1");
}

#[test]
fn a_declared_pi_has_both_spellings_and_a_warning() {
    let text = "dataspace d constants pi : real  def sin(a) = a  variables exp : real  lemma it: π = pi end";
    assert_eq!(hyb(last_lemma(text).unwrap().statement), "pi = pi");
    assert!(last_lemma(text).unwrap().statement.arg(0).is_var());
    let warnings = read(&Source::new("", text), &[]).unwrap().warnings;
    assert_eq!(
        warnings.iter().map(|it| it.place.as_ref().unwrap().text()).collect::<Vec<_>>(),
        ["pi", "sin"]
    );
}

#[test]
fn an_equation_may_have_a_computed_index() {
    same("wlp({v[1 + 1]' = 1, M[2 - 1, 3]' = 0}, p)", "wlp({v[2]' = 1, M[1, 3]' = 0}, p)");
    same("{v[1 + 1] > 0} skip {p}", "v[2] > 0 -> wlp(skip, p)");
}

/// The statement, read with the functions of a rule file.
pub fn with_rules(rules: &str, text: &str) -> Result<String, String> {
    let mut files = RuleFiles::default();
    files.read(&Source::new("mine.rules", rules)).map_err(|error| error.message)?;
    let source = Source::new("", format!("dataspace d {STORE} lemma it: {text} end"));
    match read(&source, &files.definitions).unwrap().entries.remove(0).content {
        Content::Lemma(lemma) => Ok(hyb(lemma.statement)),
        Content::Invalid(error) => Err(error.message),
        Content::Unsupported(what) => panic!("{what} is unsupported"),
    }
}

#[test]
fn a_rule_file_cannot_change_a_built_in_function() {
    assert!(with_rules("(define tan (?a) 0)", "tan(x) = 0").unwrap_err().contains("`tan`"));
    assert_eq!(
        with_rules("(define tan (?a) (/ (sin ?a) (cos ?a)))", "tan(x) = 0").unwrap(),
        "sin(x) / cos(x) = 0"
    );
}
