//! Half-typed models.

use super::client::{Editor, labels};
use super::model;

fn proved(editor: &mut Editor, text: &str) -> Vec<String> {
    labels(&editor.edit("a.hyb", text))
        .iter()
        .filter_map(|it| Some(it.strip_prefix("proved ")?.into()))
        .collect()
}

#[test]
fn the_other_lemmas_keep_their_verdicts_at_every_keystroke() {
    let typed = "lemma new (k : real): {x > k} if y > 0 then {x' = y} {x > k} by dProve\n  def f(a) = -a\n  program p = y := *";
    let mut editor = Editor::new();
    for (length, _) in typed.char_indices() {
        let text =
            model(&format!("  lemma above: x^2 >= 0\n  {}\n  lemma below: y^2 >= 0", &typed[..length]));
        let mut proved = proved(&mut editor, &text);
        proved.retain(|name| name != "new");
        assert_eq!(proved, ["above", "below"], "{text}");
    }
}

#[test]
fn a_lemma_whose_meaning_is_in_doubt_is_not_proved() {
    let cases = [
        // Without the broken item, each `l` would be read, and be true.
        ("def pi = (1\n  lemma l: pi > 3", true),
        ("def sign(a) = a +\n  def g = sign(x)\n  lemma l: g <= 1", true),
        ("variables z :\n  lemma l: -{x, y} within {x}", true),
        ("lemma l: x = x\n    and (", true),
        ("lemma l: x = x &\n  y > 0", true),
        ("lemma l: x = x\n  & y > 0", true),
        ("constants k : real\n  assumes k >\n  lemma l: k = k", false),
    ];
    let mut editor = Editor::new();
    for (items, keeps_other) in cases {
        let text = model(&format!("  {items}\n  lemma other: 1 > 0")) + "dataspace e lemma apart: 1 > 0 end";
        let expected = if keeps_other { &["other", "apart"][..] } else { &["apart"] };
        assert_eq!(proved(&mut editor, &text), expected, "{text}");
    }
}

#[test]
fn a_fault_in_a_lemma_of_several_lines_stays_there() {
    let broken = "program p = skip\n  lemma l:\n    {x > }\n    p; y := x\n    {x > 0}\n    by\n    dProve";
    assert_eq!(
        proved(&mut Editor::new(), &model(&format!("{broken}\n  lemma m: {{x = y}} p {{y = x}}"))),
        ["m"]
    );
}

#[test]
fn a_slip_gives_no_verdict_to_a_lemma_that_it_may_have_changed() {
    let slips = [
        "def f = 1\n  /* it once assumes k > 0\n  lemma l: k > 0",
        "lemma l: k > 0\n  /*\n  assumes k > 0",
        "def f = 1\n  * once:\n  assumes k > 0\n  def g = 1 */\n  lemma l: k > 0",
        "def f = 1\n  / it once assumes k > 0\n  lemma l: k > 0",
        "def f = 1\n  / assumes k > 0\n  lemma l: k > 0",
        "def f = 1\n    constant pi : real\n  lemma l: pi > 3",
        "def f = 1\n    abs(a) = -1\n  lemma l: abs(x) >= 0",
        "def f = 1 constant pi : real\n  lemma l: pi > 3",
        "def f = 1\n    defpi = 1\n  lemma l: pi > 3",
        "lemma a: (true\n    de abs(a) = -1\n  lemma l: abs(x) >= 0",
        "def f = 1\n    variable z : real\n  lemma l: -{x} within {y}",
        "def f = 1\n    assume k > 0\n  lemma l: k > 0",
        "def f = 1\n  assume k > 0\n  lemma l: k > 0",
        "def p = -{x} within {y}\n  def q = p\nend\ndataspace e extends d\n  variables z : rea\n  lemma l: q",
        "def safe = x >= 0\n  an y >= 0\n  lemma l: {x >= 0} x := x + 1 {safe}",
        "lemma l: 1 >= 0\n  an x > 0",
    ];
    let mut editor = Editor::new();
    for slip in slips {
        let text = "dataspace c lemma apart: 1 > 0 end\n".to_owned()
            + &model(&format!("  constants k : real\n  {slip}"));
        let marks = editor.edit("a.hyb", &text);
        assert!(
            ["error l", "proved apart"].iter().all(|it| labels(&marks).contains(it)),
            "{text}\n{marks:#?}"
        );
    }
}

/// Each lemma here would be true without one of the items above it.
#[test]
fn no_deletion_proves_a_false_lemma() {
    let text = "dataspace a\n  variables x, y : real\n  def pi = 1\nend\ndataspace b extends a\n  variables z : real\n  \
                def sign (v) = 2\n  lemma l: sign(x) <= 1\n  lemma m: pi > 3\n  lemma n: -{x, y} within {x}\nend\n";
    let (mut editor, mut broken) = (Editor::new(), 0);
    for start in 0..text.len() {
        let cut = [&text[..start], &text[start + 1..]].concat();
        let marks = editor.edit("a.hyb", &cut);
        // A cut may also leave a well-formed text, which means what it says.
        editor.folder.write("cut.hyb", &cut);
        if labels(&marks).iter().any(|it| it.starts_with("proved")) {
            assert!(!editor.folder.run("prove cut.hyb").out.is_empty(), "{cut}\n{marks:#?}");
        }
        broken += usize::from(labels(&marks).iter().any(|it| it.starts_with("fault")));
    }
    assert!(broken > 50, "{broken}");
}

/// Lemmas that an edit leaves alone are not read again. A new document has nothing to leave alone.
#[test]
fn a_series_of_edits_ends_as_a_fresh_reading_does() {
    let lines = [
        "lemma a: k > 0",
        "lemma a: k < 0",
        "lemma b: k >= 0 using a",
        "lemma c: {x = 0} p {x = 0}",
        "lemma 𝑑: ∀ y : real, y^2 ≥ 0",
        "lemma e: pi > 3",
        "lemma f: (1 >",
        "lemma g: ∀ inv : real, inv = inv",
        "lemma h: {x = 1} loop skip inv (x = 1) {x > 0}",
        "def pi = 3",
        "end dataspace t constants k : real assumes k < 0",
        "/*",
        "// */",
        "",
    ];
    let (mut editor, mut random) = (Editor::new(), fastrand::Rng::with_seed(0));
    let text_of = |chosen: [&str; 6]| {
        model(&format!("constants k : real assumes k > 0 program p = skip\n{}", chosen.join("\n")))
    };
    for round in 0..100 {
        let mut chosen = [0, 3, 4, 5, 8, 13].map(|index| lines[index]);
        random.shuffle(&mut chosen);
        for _ in 0..4 {
            let (edited, name) = (editor.edit("a.hyb", &text_of(chosen)), format!("{round}.hyb"));
            assert_eq!(labels(&edited), labels(&editor.edit(&name, &text_of(chosen))), "{chosen:#?}");
            editor.close(&name);
            chosen[random.usize(..6)] = lines[random.usize(..lines.len())];
        }
    }
}
