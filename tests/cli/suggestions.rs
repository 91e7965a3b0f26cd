//! `prove --suggest`: what it prints is pasted into the model, which then needs no search.

use crate::sandbox::{Sandbox, archive, in_repository};

/// The file with each edit made, from the last to the first.
fn pasted(file: &str, text: &str, options: &str) -> String {
    let run =
        Sandbox::with(&[(file, text)]).run(&format!("prove {file} --suggest --json {options}")).exits(0);
    let mut edits = Vec::new();
    for line in run.json() {
        assert_eq!(line["suggestions"]["direct"], true, "{line}");
        for edit in line["suggestions"]["edits"].as_array().unwrap() {
            let [row, column] = ["line", "column"].map(|key| edit[key].as_u64().unwrap() as usize - 1);
            let start = text.split_inclusive('\n').take(row).map(str::len).sum::<usize>() + column;
            let [old, new] = ["replaces", "text"].map(|key| edit[key].as_str().unwrap().to_owned());
            edits.push((start, old, new));
        }
    }
    assert!(!edits.is_empty());
    edits.sort();
    edits.iter().rfold(text.to_owned(), |text, (start, old, new)| {
        format!("{}{new}{}", &text[..*start], text[*start..].strip_prefix(old).unwrap())
    })
}

#[track_caller]
fn assert_pasting_is_enough(file: &str, text: &str, options: &str) {
    let text = pasted(file, text, options);
    let run =
        Sandbox::with(&[(file, &text)]).run(&format!("prove {file} --suggest --json {options}")).exits(0);
    for line in run.json() {
        let is_settled = line["suggestions"]["direct"] == true && line["invariants"].is_null();
        assert!(
            is_settled && line["warnings"].is_null() && run.err.is_empty(),
            "{line}\n{}\n{text}",
            run.err
        );
    }
}

const HYB: &str = "dataspace d variables x, y, n : real
  lemma bare: {x = 0 and y = 2} {x' = y, y' = -x^3} {x <= 1.7}
  lemma wrong_cut: {x = 0 and y = 2} {x' = y, y' = -x^3 | n > 0 inv y >= 0} {x <= 1.7}
  lemma wrong_invariant: {x = 0 and n = 1} loop x := x + n; n := 2 * n inv x <= 0 {x >= 0}
  lemma then_more: {x = 0 and n = 1} (x := x + n; n := 2 * n)*; y := x {y >= 0}
  lemma timed: {x = 0} {x' = cos(tau) * y, y' = 0 * x^3, n' = n^2} {x^2 <= y^2}
end
";

#[test]
fn hints_are_added_or_replaced_in_a_model() {
    assert_pasting_is_enough("m.hyb", HYB, "");
}

#[test]
fn hints_are_added_or_replaced_in_an_archive() {
    let text = archive(&[
        ("bare", "x=0 & y=2 -> [{x'=y, y'=-x^3}] x<=1.7"),
        ("wrong cuts", "x=0 & y=2 -> [{x'=y, y'=-x^3}@invariant(y>=0, x>=0)] x<=1.7"),
        ("loop", "x=0 & y=1 -> [{x:=x+y; y:=2*y;}*] x>=0"),
        ("wrong invariant", "x=0 & y=1 -> [{x:=x+y; y:=2*y;}*@invariant(x<=0)] x>=0"),
    ]);
    assert_pasting_is_enough("m.kyx", &text, "");
}

#[test]
fn a_loop_and_its_equation_both_get_hints() {
    let text = std::fs::read_to_string(in_repository("tests/models/control.hyb")).unwrap();
    assert_pasting_is_enough(
        "m.hyb",
        &text,
        "--timeout 60 --lemma *.unstable_plant --lemma *.rooms --lemma *.heading",
    );
}

#[test]
fn the_text_says_where_a_hint_goes() {
    let sandbox = Sandbox::with(&[("m.hyb", HYB)]);
    let run = sandbox.run("prove m.hyb --suggest --lemma d.bare --lemma d.wrong_cut").exits(0);
    run.says("at m.hyb:2:51, after `y = 2} {x' = y, y' = -x^3`, add:\n    inv x^4 + 2 * y^2 = 8\n")
        .says("replace `y >= 0` by:\n    x^4 + 2 * y^2 = 8\n");
}
