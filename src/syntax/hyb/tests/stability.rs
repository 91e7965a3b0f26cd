//! What the words for stability stand for, and what they refuse.

use super::*;

const NAMES: &str = "variables x, y, z : real  v : vec[2]  p : bool  constants c : real";

#[track_caller]
fn means(text: &str, formula: &str) {
    assert_eq!(hyb(statement(NAMES, text).unwrap()), formula);
}

#[test]
fn the_words_are_written_out() {
    means(
        "stable({x' = y, y' = -x}, x = c)",
        "forall eps : real, eps > 0 -> exists del : real, del > 0 and \
         wlp(x := *; y := *, (x - c)^2 < del^2 -> wlp({x' = y, y' = -x}, (x - c)^2 < eps^2))",
    );
    let converges = "forall eps : real, eps > 0 -> not wlp({x' = -x}, not wlp({x' = -x}, x^2 < eps^2))";
    means("globally_attractive({x' = -x}, x = 0)", &format!("wlp(x := *, {converges})"));
    means(
        "attractive({x' = -x}, x = 0)",
        &format!("exists del : real, del > 0 and wlp(x := *, x^2 < del^2 -> {converges})"),
    );
}

#[test]
fn the_time_goes_on_from_the_diamond_to_the_box() {
    for equation in ["{x' = -x inv tau >= 0}", "{x' = -x * tau}"] {
        let shown = hyb(statement(NAMES, &format!("attractive({equation}, x = 0)")).unwrap());
        assert_eq!((shown.matches(":= 0").count(), shown.matches("' = 1").count()), (1, 2), "{shown}");
    }
}

#[test]
fn settling_counts_the_time_in_every_equation() {
    let shown =
        hyb(statement(NAMES, "settles(({x' = -x} ++ if p then {y' = 1} else skip)*, x = 0)").unwrap());
    assert_eq!(shown.matches("spent' = 1").count(), 2, "{shown}");
}

#[test]
fn the_bound_names_capture_nothing() {
    let claim =
        statement("constants eps, del, T : real  variables x : real", "settles({x' = eps + del + T}, x = 0)");
    let free = claim.unwrap().free();
    assert!(["eps", "del", "T"].into_iter().all(|name| free.contains(Term::real(name))));
}

#[test]
fn a_bad_system_or_centre_is_an_error() {
    for (text, message) in [
        ("stable()", "takes a program and its centre"),
        ("stable({x' = -x})", "takes a program and its centre"),
        ("stable({x' = -x}, x < 0)", "takes a program and its centre"),
        ("stable({x' = -x}, p = true)", "`real` or a vector"),
        ("stable({x' = -x, y' = 1}, x = y)", "cannot read `y`"),
        ("stable({x' = -x}, x = z, z = 0)", "cannot read `z`"),
        ("stable(dual({x' = -x}), x = 0)", "a program"),
        ("attractive(({x' = -x})*, x = 0)", "takes one differential equation"),
        ("attractive({x' = -x on [-1, 1]}, x = 0)", "that runs forwards"),
        ("settles(x := 0, x = 0)", "counts the time"),
        ("settles({x' = -x}; {evol x = tau}, x = 0)", "counts the time"),
    ] {
        let error = statement(NAMES, text).expect_err(text).to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
    assert!(statement(NAMES, "stable({v' = -v}, v = 0, v[1] = 0)").is_err());
}
