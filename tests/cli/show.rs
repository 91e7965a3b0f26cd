//! `fregg show`, and folders whose files import one another.

use crate::sandbox::{Sandbox, archive, assert_snapshot};

const CAR: &str = "dataspace car
  constants drag : real  assumes slows: drag > 0
  variables v : real
  program coast = {v' = -drag * v}
end";

const CLAIMS: &str = "import \"car.hyb\"
dataspace claims extends car
  def forwards = v > 0
  lemma keeps: {forwards} coast {forwards}
end
dataspace outside
  lemma plain (a : real): a^2 >= 0 by expr_auto
  lemma borrowed: car.drag >= 0
end";

#[test]
fn statements_are_shown_expanded_with_their_assumptions() {
    let sandbox = Sandbox::with(&[("car.hyb", CAR), ("claims.hyb", CLAIMS)]);
    let shown = sandbox.run("show claims.hyb").exits(0).out;
    assert_snapshot("show", &shown);
    sandbox.write("shown.hyb", &shown);
    sandbox.run("prove shown.hyb").exits(0);

    let line = &sandbox.run("show claims.hyb --lemma *.borrowed --json").exits(0).json()[0];
    assert_eq!(line["claim"], "car.drag > 0 -> car.drag >= 0");
    assert_eq!(line["assumptions"][0]["name"], "slows");
}

#[test]
fn an_archive_is_shown_as_an_archive() {
    let sandbox = Sandbox::with(&[("a.kyx", &archive(&[("up", "x > 0 -> [{x' = k^2}] x > 0")]))]);
    let shown = sandbox.run("show a.kyx").exits(0).says("x > 0 -> [{x' = k^2}]x > 0").out;
    sandbox.write("shown.kyx", &shown);
    assert_eq!(sandbox.run("show shown.kyx").exits(0).out, shown);
}

#[test]
fn a_lemma_with_an_error_is_reported_and_the_others_are_shown() {
    let sandbox = Sandbox::with(&[("a.hyb", "dataspace d lemma bad: y > 0  lemma good: 1 > 0 end")]);
    sandbox.run("show a.hyb").exits(2).says("`y` is not declared").says("lemma good:");
}

#[test]
fn only_a_file_that_another_imports_may_have_no_lemma() {
    let sandbox = Sandbox::with(&[
        ("project/lib/car.hyb", CAR),
        ("project/claims.hyb", &CLAIMS.replace("car.hyb", "lib/car.hyb")),
    ]);
    assert_eq!(sandbox.run("prove project --json").exits(0).json().len(), 3);
    sandbox.run("prove project/lib").exits(2).says("has no lemma");
    sandbox.write("project/stray.hyb", "dataspace stray end");
    sandbox.run("prove project").exits(2).says("stray.hyb has no lemma");
}
