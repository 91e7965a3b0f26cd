//! Diagnostics, and which of them outlast an edit.

use serde_json::json;

use super::client::{Editor, labels};
use super::{SLOW, model};
use crate::sandbox::archive;

#[test]
fn each_verdict_is_marked_in_its_place() {
    let text = model(
        "/* ∀ τ 𝑥 */ lemma rises: {x ≥ 0} {evol x = x + τ} {x ≥ 0} lemma falls: {x = 0} x := x - 1 {x ≥ 0}
         lemma 𝑎: ∀ 𝑏 : real, 𝑏 > nothing",
    );
    for text in [text.replace('\n', "\r\n"), text] {
        let marks = Editor::new().edit("a.hyb", &text);
        let expected = ["proved rises", "refuted falls", "fault nothing", "error 𝑎"];
        assert_eq!(labels(&marks), expected);
        assert_eq!(marks.iter().map(|mark| mark.severity).collect::<Vec<_>>(), [3, 1, 1, 4]);
        assert!(marks[0].message.starts_with("proved `d.rises` in ") && marks[0].message.ends_with('s'));
        assert!(marks[1].message.starts_with("refuted `d.falls`: false from x = 0"), "{marks:?}");
    }
}

#[test]
fn an_open_goal_is_a_warning_on_its_step() {
    let mut editor = Editor::with(&[], json!({"timeout": 3}));
    let text = model("lemma l: {x > 0} {x' = 1} {x > 0} by dInduct_auto");
    assert_eq!(labels(&editor.edit("a.hyb", &text)), ["proved l"]);
    let text = text.replace("dInduct_auto", "dWeaken");
    // A verdict that is recalled moves with its lemma.
    for (text, place) in [(text.clone(), "at a.hyb:3:18:"), (text.replace("l: ", "l:\n\n"), "at a.hyb:5:9:")]
    {
        let marks = editor.edit("a.hyb", &text);
        assert_eq!(labels(&marks), ["open-goal {x' = 1}", "unknown l"]);
        assert!(marks[0].severity == 2 && marks[0].message.contains(place), "{marks:?}");
    }
}

/// A message holds the time of its proof to three digits or so, and some of many would differ in a second run.
#[test]
fn an_edit_proves_only_what_it_changes() {
    let lemma = |n| format!("lemma l{n}: {{x^2 + y^2 = {n}}} {{x' = y, y' = -x}} {{x^2 <= {n}}}\n");
    let (mut editor, text) = (Editor::new(), model(&(1..9).map(lemma).collect::<String>()));
    let before = editor.edit("a.hyb", &text);
    let after = editor.edit("a.hyb", &text.replace("<= 1", "< 1").replace("lemma", "/* moved */  lemma"));
    assert_eq!((&before[0].label[..], &after[0].label[..]), ("proved l1", "refuted l1"));
    let first_lines = |marks: &[super::client::Mark]| {
        marks.iter().map(|mark| mark.message.lines().take(1).collect()).collect::<Vec<String>>()
    };
    assert_eq!(first_lines(&before[1..]), first_lines(&after[1..]));
    assert_eq!(editor.edit("a.hyb", &text), before);
}

#[test]
fn a_verdict_follows_all_that_its_lemma_rests_on() {
    let text = model(
        "constants k : real assumes k > 0 def bound = 0 program step = x := x + k
         lemma a: {x > bound} step {x > 0}
         lemma b: {x = 1} loop x := x^3 inv x >= 1 {x >= 0}",
    );
    let mut editor = Editor::new();
    for (old, new) in [("k > 0", "k < 0"), ("bound = 0", "bound = -1"), ("x + k", "x - k")] {
        assert_eq!(labels(&editor.edit("a.hyb", &text)), ["proved a", "proved b"]);
        assert_eq!(
            labels(&editor.edit("a.hyb", &text.replace(old, new))),
            ["refuted a", "proved b"],
            "{new}"
        );
    }
    let marks = editor.edit("a.hyb", &text.replace("x >= 1", "x >= -1"));
    assert_eq!(labels(&marks), ["proved a", "warning x >= -1", "proved b"]);
}

#[test]
fn an_implicit_function_is_known_by_its_equations() {
    let text =
        "ArchiveEntry \"e\" Definitions implicit Real f(Real t) = {{f := 1; t := 0;}; {f' = f, t' = 1}}; End.
                Problem f(0) = 1 End. End.";
    let mut editor = Editor::new();
    assert_eq!(labels(&editor.edit("a.kyx", text)), ["proved \"e\""]);
    assert_eq!(labels(&editor.edit("a.kyx", &text.replace("f := 1", "f := 2"))), ["refuted \"e\""]);
}

#[test]
fn an_import_counts_as_the_editor_has_it_or_else_the_disk() {
    let base = |sign| format!("dataspace base constants k : real assumes k {sign} 0 end");
    let mut editor = Editor::new();
    let marks = editor.edit("a.hyb", "import \"base.hyb\" dataspace d extends base lemma l: k >= 0 end");
    assert!(marks[0].label == "fault \"base.hyb\"" && !labels(&marks).contains(&"proved l"), "{marks:?}");
    editor.folder.write("base.hyb", base(">"));
    editor.expect("a.hyb", &["proved l"]);
    editor.put("base.hyb", &base("<"));
    editor.expect("a.hyb", &["refuted l"]);
    editor.put("base.hyb", &base("> +*"));
    editor.expect("a.hyb", &["fault \"base.hyb\"", "error l"]);
    editor.close("base.hyb");
    editor.expect("a.hyb", &["proved l"]);
}

#[test]
fn rule_files_and_settings_reach_the_models() {
    let mut editor =
        Editor::with(&[("my.rules", "(define f (?a) (abs ?a))")], json!({"rules": ["my.rules"]}));
    let marks = editor.edit("a.hyb", &model("constants k : real lemma l: f(x) >= 0 lemma m: k > 0"));
    assert_eq!(labels(&marks), ["proved l", "refuted m"]);
    editor.put("my.rules", "(define f (?a) (- ?a 1))");
    editor.expect("a.hyb", &["refuted l", "refuted m"]);
    editor.notify("workspace/didChangeConfiguration", json!({"settings": {"fregg": {"set": "k=1"}}}));
    editor.expect("a.hyb", &["refuted l", "proved m"]);
    editor.put("my.rules", "(define f (?a) (abs ?a)) (rule wrong (abs ?a) ?a)");
    let marks = editor.expect("a.hyb", &["fault "]);
    assert!(marks[0].message.contains("wrong"), "{marks:?}");
}

#[test]
fn archives_and_rule_files_keep_the_verdicts_round_a_fault() {
    let mut editor = Editor::new();
    let marks = editor.edit("a.kyx", &archive(&[("a", "1 > 0"), ("b", "1 > )"), ("c", "0 > 1")]));
    assert_eq!(labels(&marks), ["proved \"a\"", "fault )", "error \"b\"", "refuted \"c\""]);
    let marks = editor.edit("a.rules", "(rule a (+ ?a ?a) (* 2 ?a))\n(rule b (+ ?a\n(rule c (abs ?a) ?a)");
    assert_eq!(labels(&marks)[1..], ["proved a", "refuted c"]);
    assert!(marks[0].label.starts_with("fault"), "{marks:?}");
}

#[test]
fn an_archive_follows_its_shared_definitions() {
    let text = format!("SharedDefinitions Real k = 1; End.\n{}", archive(&[("a", "k > 0"), ("b", "2 > 0")]));
    let mut editor = Editor::new();
    editor.edit("a.kyx", &text);
    assert_eq!(
        labels(&editor.edit("a.kyx", &text.replace("2 >", "-2 >"))),
        ["proved \"a\"", "refuted \"b\""]
    );
    assert!(editor.hover("a.kyx", "a\"").contains("proved `a`"));
    assert_eq!(labels(&editor.edit("a.kyx", &text.replace("= 1", "= 0"))), ["refuted \"a\"", "proved \"b\""]);
}

#[test]
fn a_slow_lemma_holds_up_neither_its_successor_nor_a_question() {
    let mut editor = Editor::new();
    // More edits than the server has threads.
    for bound in 1..8 {
        editor.put("a.hyb", &model(&SLOW.replace("9e9", &format!("{bound}e9"))));
        editor.expect("a.hyb", &["pending slow"]);
    }
    assert!(editor.hover("a.hyb", "x = 1").contains("variables x : real"));
    editor.put("a.hyb", &model(&format!("{} lemma quick: x^2 >= 0", SLOW.replace("9e9", "7e9"))));
    editor.expect("a.hyb", &["pending slow", "proved quick"]);
    assert_eq!(labels(&editor.edit("a.hyb", &model("lemma slow: x = x"))), ["proved slow"]);
}
