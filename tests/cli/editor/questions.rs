//! Hover, definitions, symbols, completion and code actions.

use serde_json::Value;

use super::client::{Editor, bytes, labels};
use super::model;
use crate::sandbox::archive;

const BASE: &str = "dataspace base\n  /* τ𝑥 */ constants rate : real\n  lemma square: rate^2 >= 0\nend";
const TANK: &str = "import \"base.hyb\"
dataspace tank extends base
  variables h : real
  def full(top) = h >= top
  lemma l: {h = 1} ?rate > 0; h := h + rate; skip {full(1)} using square
  lemma half: base.
end";

fn tank() -> Editor {
    let mut editor = Editor::with(&[("base.hyb", BASE)], Value::Null);
    editor.edit("tank.hyb", TANK);
    editor
}

fn each(key: &str, list: &Value) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().into()).collect()
}

#[test]
fn hover_shows_declarations_and_what_is_known() {
    let mut editor = tank();
    assert!(editor.hover("tank.hyb", "rate > 0").starts_with("```hyb\nconstants rate : real\n```"));
    assert_eq!(editor.hover("tank.hyb", "full(1)"), "```hyb\ndef full(top) = h >= top\n```");
    assert!(editor.hover("tank.hyb", "l: {").contains("proved `tank.l` in"));
    assert_eq!(
        editor.hover("tank.hyb", ":= h"),
        "Known in `tank.l` before `h := h + rate`:\n```hyb\nh = 1\nrate > 0\n```\nAfter it:\n```hyb\nrate > 0\nh = 1 + rate\n```"
    );
}

#[test]
fn names_are_found_across_imports_in_a_half_typed_file() {
    let mut editor = tank();
    for (at, name) in [("rate > 0", "rate"), ("square", "square"), ("base\n", "base")] {
        let found = &editor.ask("definition", "tank.hyb", at)[0];
        assert!(found["uri"].as_str().unwrap().ends_with("/base.hyb"), "{found}");
        assert_eq!(bytes(&found["range"], BASE), BASE.find(name).map(|at| at..at + name.len()).unwrap());
    }
    assert_eq!(
        each("name", &editor.ask("documentSymbol", "tank.hyb", "")),
        ["tank", "h", "full", "l", "half"]
    );
    assert_eq!(each("label", &editor.ask("completion", "tank.hyb", "\nend")), ["rate"]);
    assert_eq!(each("label", &editor.ask("completion", "tank.hyb", "square"))[..3], ["l", "half", "square"]);
    let offered = each("label", &editor.ask("completion", "tank.hyb", "top\n"));
    assert!(
        ["top", "h", "rate", "sqrt", "forall"].iter().all(|it| offered.contains(&it.to_string())),
        "{offered:?}"
    );
}

#[test]
fn archives_and_rule_files_have_names_too() {
    let mut editor = Editor::new();
    editor
        .put("a.kyx", "ArchiveEntry \"e\" Definitions Real f(Real a) = a^2; End. Problem f(1) > 0 End. End.");
    assert_eq!(editor.hover("a.kyx", "f(1)"), "```kyx\nReal f(Real a) = a^2;\n```");
    editor.put("a.rules", "(define sq (?a) (* ?a ?a)) (rule r (sq 1) 1)");
    assert_eq!(editor.hover("a.rules", "sq 1"), "```lisp\n(define sq (?a) (* ?a ?a))\n```");
    assert_eq!(each("name", &editor.ask("documentSymbol", "a.rules", "")), ["sq", "r"]);
}

#[test]
fn an_action_inserts_the_invariant_that_was_found() {
    let hyb = model("/* 𝑥 */ lemma counts: {x = 0 ∧ y = 0} (y := y + x; x := x + 1)* {y ≥ 0}");
    let kyx = archive(&[("counts", "x=0 & y=0 -> [{y:=y+x; x:=x+1;}*] y>=0")]);
    let mut editor = Editor::new();
    for (name, text, hint) in [("a.hyb", hyb, " inv "), ("a.kyx", kyx, "@invariant(")] {
        assert!(editor.edit(name, &text)[0].message.contains("found invariant"));
        let text = editor.acted_on(name, "counts");
        let marks = editor.edit(name, &text);
        assert!(text.contains(hint) && marks.len() == 1, "{text}\n{marks:?}");
        assert!(marks[0].label.starts_with("proved") && !marks[0].message.contains("found"), "{marks:?}");
        assert_eq!(editor.ask("codeAction", name, "counts"), Value::Array(Vec::new()));
    }
}

#[test]
fn an_action_guards_a_refuted_rule() {
    let mut editor = Editor::new();
    assert_eq!(labels(&editor.edit("a.rules", "(rule r (abs ?a) ?a)")), ["refuted r"]);
    let text = editor.acted_on("a.rules", "abs");
    assert_eq!(labels(&editor.edit("a.rules", &text)), ["proved r"], "{text}");
}
