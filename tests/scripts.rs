//! What archives' scripts prove, and what they cannot.
#![cfg(feature = "search")]

use std::time::Duration;

use fregg::{Status, Verifier};

fn entry(name: &str, problem: &str, script: &str) -> String {
    format!(
        "ArchiveEntry \"{name}\" Definitions Real f(Real a); Bool p(Real a), q(Real a); Real b, k, V; End.
         ProgramVariables Real x, y, z, u, v, w, t; End. Problem {problem} End. Tactic \"t\" {script} End. End."
    )
}

/// The verdict on the last entry. A certificate must replay.
fn judge(text: &str, set_up: impl Fn(&mut Verifier)) -> fregg::Verdict {
    let mut verifier = Verifier::new();
    verifier.set_timeout(Duration::from_secs(30));
    set_up(&mut verifier);
    let model = verifier.parse("test.kyx", text).unwrap();
    let lemma = model.lemmas().last().unwrap();
    let verdict = verifier.prove(lemma);
    if let Some(certificate) = verdict.certificate() {
        assert_eq!(verifier.check(lemma, &certificate).status(), Status::Proved, "{text}");
    }
    verdict
}

fn briefly(verifier: &mut Verifier) {
    verifier.set_timeout(Duration::from_millis(150));
}

#[track_caller]
fn assert_proved(problem: &str, script: &str) {
    assert_eq!(judge(&entry("e", problem, script), |_| {}).status(), Status::Proved, "{problem}");
}

/// The script proves the problem, and search alone does not.
#[track_caller]
fn assert_needs(problem: &str, script: &str) {
    assert_proved(problem, script);
    let without = judge(&entry("e", problem, script), |verifier| {
        briefly(verifier);
        verifier.set_scripts(false);
    });
    assert_eq!(without.status(), Status::Unknown, "{problem}");
}

const CUBES: &str = "x=0 & y=0 -> [{y:=y+3*x^2+3*x+1; x:=x+1;}*](x=5 -> y=125)";

#[test]
fn invariants_are_placed() {
    assert_needs(
        CUBES,
        r#"implyR(1); loop("y=x^2", 1); loop({`y=x^3`}, 'R=="y=1"); <("Init": QE, QE, auto)"#,
    );
    let unhinted = judge(&entry("e", CUBES, r#"loop("y=x^3", 1)"#), |verifier| {
        briefly(verifier);
        verifier.set_hints(false);
    });
    assert_eq!(unhinted.status(), Status::Unknown);
}

#[test]
fn an_entry_has_the_candidates_of_the_lemmas_that_it_uses() {
    let text = entry("cubes", CUBES, r#"loop("y=x^3", 1)"#)
        + &entry("user", CUBES, r#"useLemma("folder/cubes", "prop")"#);
    assert_eq!(judge(&text, |_| {}).status(), Status::Proved);
}

#[test]
fn cuts_are_placed_on_their_branches_in_any_order() {
    assert_needs(
        "b>0 & V>=0 & v>=0 & u^2+w^2=1 & x=0 & 2*b*k=v^2 -> [{z:=-b; ++ ?v=0; z:=0;} t:=0;
           {x'=v*u+V*w, v'=z, u'=-y*w, w'=y*u, y'=x, t'=1 & v>=0}]abs(x)<=k+V*t",
        r#"dC("-t*(V+v_0-b/2*t)<=x-x_0 & x-old(x)<=t*(V+old(v)-b()/2*t)", 1); dC("v=old(v)", 1);
           dC("v=old(v)-b*t", 1); dC("u^2+w^2=1", 1); dC("t>=0", 1)"#,
    );
}

#[test]
fn ghosts_bring_their_invariants_or_their_cuts() {
    let problem = "x>0 -> [{x'=-x*min(y,2), y'=x}]x>0";
    assert_proved(problem, r#"dG("{g'=min(y,2)/2*g}", "x*g^2=1", 1)"#);
    assert_proved(problem, r#"dG("g'=min(y,2)*g", 1); existsR("1", 1); dC("g>0", 1); dC("x*g>0", 1)"#);
}

#[test]
fn witnesses_and_instances_are_tried() {
    assert_needs("\\exists x x^3+x=y^3+3*y^2+4*y+2", r#"existsR("y+1", 1); QE"#);
    assert_needs(
        "\\forall y (y>=0 -> x+y^3>=y) -> [{x'=3*t^2-1, t'=1 & t>=0}@invariant(true)]x>=0 | t!=0",
        r#"solve(1); allL("t_", -1)"#,
    );
}

#[test]
fn a_count_of_rounds_gives_a_variant() {
    assert_proved("v>0 & x<0 -> <{x:=x+v; v:=2*v;}*>x>=0", r#"con("n", "v>0 & (x>=0 | x+n*v>=0)", 1)"#);
}

#[test]
fn a_script_is_never_believed() {
    let script = r#"loop("y=x^3", 1); loop("false", 1); dC("false", 1); dG("g'=g^2", "x<1 & g=x", 1); cut("false");
        existsR("x", 1); allL("x", 1); con("n", "n>0", 1); dbx("1/(1-x)", 1); useLemma("e", "id")"#;
    for problem in
        ["x=0 & y=1 -> [{y:=y+3*x^2+3*x+1; x:=x+1;}*]y!=2", "x=0 -> [{x'=1}]x<1", "\\exists y y^2< -x^2"]
    {
        let status = judge(&entry("e", problem, script), briefly).status();
        assert!(matches!(status, Status::Refuted | Status::Unknown), "{problem}: {status:?}");
    }
}

#[test]
fn what_cannot_be_read_is_passed_over_with_a_note() {
    let faulty = r#"loop("y=", 1); dC("j>0", 1); dG("x", 1); existsR("x>0", 1); con("1", "true", 1); loop("#;
    assert_proved(CUBES, &format!(r#"{faulty}); loop("y=x^3", 1)"#));
    let verdict = judge(&entry("e", CUBES, faulty), briefly);
    assert!(
        verdict.to_string().contains("5 steps of the scripts could not be read (line 2: expected a term"),
        "{verdict}"
    );
}

#[test]
fn nested_quantifiers_need_no_script() {
    assert_proved("b>0 & V>=0 & \\forall z \\forall v (v^2<=2*b*(x-z) & v>=0 -> v^2<=2*b*(y-z)) -> x<=y", "");
    assert_proved(
        "v>0 & V>=0 & x>=V & \\forall t \\forall u \\forall w (t>=0 & u=v*t & w=t^3 -> abs(x-u)>V | y<w) -> y*v^3<(x-V)^3",
        "",
    );
}
