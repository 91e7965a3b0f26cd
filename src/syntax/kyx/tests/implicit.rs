//! `implicit` definitions.

use super::{assert_means, assert_refused, entry, lemma};
use crate::kernel::{Op, Term};
use crate::syntax::print::model::text;

fn statement(definitions: &str, problem: &str) -> Term {
    lemma(&entry(definitions, problem)).statement
}

#[test]
fn a_use_carries_its_definition_however_that_is_written() {
    let plain = statement("implicit Real h(Real s) = {{h:=1;}; {h'=-h/2}};", "h(x)>0");
    let Op::Implicit(problem, _) = plain.arg(0).op() else { panic!("{plain:?}") };
    assert_eq!(
        format!("{:?} {:?}", problem.start(), problem.field()),
        "(bind s 0 h 1) (bind s 1 h (neg (/ h 2)))"
    );
    for definitions in [
        "implicit Real h(Real s) = {{s:=0; h:=1;}; {s'=1, h'=-h/2}};",
        "implicit Real h(Real s) = {h:=1; s:=0; {h'=-h/2, s'=1}}",
        "Real one = 1; implicit Real h(Real s) = {{h:=one;}; {h'=rate(h)}}; Real rate(Real a) = -a/2;",
    ] {
        assert_eq!(statement(definitions, "h(x)>0"), plain, "{definitions}");
    }
    assert_ne!(statement("implicit Real h(Real s) = {{h:=1; s:=1;}; {h'=-h/2}};", "h(x)>0"), plain);
}

#[test]
fn the_parameter_hides_a_variable_only_inside_the_definition() {
    let hiding = "implicit Real h(Real x) = {{h:=0;}; {h'=x}};";
    assert!(statement(hiding, "h(y)>0").free().iter().eq([Term::real("y")]));
    let outside = "Real f() = x; implicit Real h(Real x) = {{h:=0;}; {h'=f()}};";
    assert_refused(outside, "h(y)>0", "unsupported: the implicit function `h`, which depends on `x`");
}

#[test]
fn a_faulty_definition_is_refused_where_it_is_used() {
    let deep = format!("(Real s) = {{{{h:=1;}}; {{h'={}h{}}}}}", "h*(".repeat(100), ")".repeat(100));
    for (definition, cause) in [
        ("(Real s) = {{h:=c;}; {h'=h}}", "unsupported: the implicit function `h`, which depends on `c`"),
        ("(Real s) = {{h:=1;}; {h'=y}}", "unsupported: the implicit function `h`, which depends on `y`"),
        ("(Real s) = {{s:=1;}; {h'=h}}", "`h` has no starting value"),
        ("(Real s) = {{h:=1;}; {s'=1}}", "`h` has no equation"),
        ("(Real s) = {{h:=1; h:=2;}; {h'=h}}", "`h` has a second starting value"),
        ("(Real s) = {{h:=1;}; {h'=h, h'=0}}", "`h` has a second equation"),
        ("(Real s) = {{h:=s;}; {h'=h}}", "`h` must start at a constant"),
        ("(Real s) = {{h:=1;}; {h'=h, s'=2}}", "its derivative must be 1"),
        ("(Real s) = {{h:=1; x:=0;}; {h'=h}}", "`x` is neither"),
        ("(Real s) = {{h:=1;}; {h'=h & h>0}}", "have no domain"),
        ("(Real s) = {{h:=*;}; {h'=h}}", "starting values and then equations"),
        ("(Real s) = {{h'=h}; {h:=1;}}", "starting values and then equations"),
        ("(Real s) = {{h:=1;}; {h'=h(s)}}", "defined in terms of itself"),
        ("(Real s) = {{h:=1;}; {h'=(h*s)'}}", "prime"),
        ("(Real h) = {{h:=1;}; {h'=h}}", "`h` names two things"),
        ("(Real s, Real u) = {{h:=1;}; {h'=h}}", "has one parameter"),
        ("(Real s), g(Real u) = {{h:=1; g:=1;}; {h'=g, g'=h}}", "share one parameter"),
        (&deep, "the limit of 90 levels"),
    ] {
        let definitions = format!("Real c; implicit Real h{definition};");
        assert_refused(&definitions, "h(x)>0", cause);
        assert_means(&definitions, "x>0", "x>0");
    }
    assert_refused("implicit Real h(Real s) = {{h:=1;}; {h'=h}};", "h(x,y)>0", "takes 1 argument");
}

#[test]
fn what_is_shown_reads_back_the_same() {
    let definitions = "import kyx.math.{pi,sin}; Real f(Real a);
        implicit Real p(Real x), q(Real x) = {{p:=pi; q:=-1/2; x:=3;}; {p'=sin(q), q'=g(x)*f(p)}};
        implicit Real g(Real s) = {{g:=1;}; {g'=g}};";
    let written = lemma(&entry(definitions, "[{x'=p(y)}]q(x)>0"));
    assert_eq!(lemma(&text(&[&written])).statement, written.statement);
}
