//! Faulty messages, odd documents and dying workers.

use serde_json::{Value, json};

use super::client::{Editor, labels};
use super::model;

fn true_model() -> String {
    model("lemma l: x = x")
}

#[test]
fn requests_are_refused_before_the_start_and_after_the_end() {
    let mut editor = Editor::spawn(&[]);
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32002);
    assert_eq!(editor.request("initialize", json!({}))["result"]["capabilities"]["hoverProvider"], true);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
    // To wait closes its input.
    assert_eq!(Editor::new().server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_faulty_message_is_answered_and_the_next_is_served() {
    let mut editor = Editor::new();
    let code = |editor: &mut Editor| editor.hear(|it| it.get("error").is_some())["error"]["code"].take();
    for (body, expected) in
        [("{\"id\": 1,", -32700), ("", -32700), ("[]", -32600), ("{\"id\": {}, \"method\": \"a\"}", -32600)]
    {
        editor.send(body);
        assert_eq!(code(&mut editor), expected, "{body}");
    }
    editor.write("Content-Length: many\r\n\r\n");
    assert_eq!(code(&mut editor), -32700);
    assert_eq!(editor.request("no/such", Value::Null)["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({"position": -1}))["error"]["code"], -32602);
    for (method, params, cause) in [
        ("textDocument/didOpen", json!({"textDocument": {"uri": "file:///a.hyb"}}), "/textDocument/text"),
        ("textDocument/didOpen", json!({"textDocument": {"uri": "file:///a.txt", "text": ""}}), "is no .hyb"),
        ("workspace/didChangeConfiguration", json!({"settings": {"timeout": "soon"}}), "`timeout`"),
    ] {
        editor.notify(method, params);
        let complaint = editor.hear(|it| it["method"] == "window/showMessage");
        assert!(complaint["params"]["message"].as_str().unwrap().contains(cause), "{complaint}");
    }
    assert_eq!(labels(&editor.edit("a.hyb", &true_model())), ["proved l"]);
}

#[test]
fn a_document_need_not_be_a_file() {
    let mut editor = Editor::new();
    for name in ["untitled:Untitled-1", "no%20such/é %ff.hyb", "git:/a.hyb?ref=1", "file:"] {
        assert_eq!(labels(&editor.edit(name, &true_model())), ["proved l"], "{name}");
    }
    let far = json!({"line": 99, "character": 99});
    for uri in ["untitled:Untitled-1", "file:///never/opened.hyb"] {
        let reply =
            editor.request("textDocument/hover", json!({"textDocument": {"uri": uri}, "position": far}));
        assert_eq!(reply.get("result"), Some(&Value::Null));
    }
}

#[test]
fn a_missing_rule_file_is_named_and_awaited() {
    let mut editor = Editor::with(&[], json!({"rules": "lost.rules"}));
    let marks = editor.edit("a.hyb", &true_model());
    assert!(marks.len() == 1 && marks[0].message.contains("lost.rules"), "{marks:?}");
    editor.folder.write("lost.rules", "(define f (?a) ?a)");
    editor.expect("a.hyb", &["proved l"]);
}

#[test]
fn a_change_may_be_of_a_range() {
    let mut editor = Editor::new();
    editor.edit("a.hyb", "dataspace d lemma l: /* 𝑥 */ 1 > 0 end");
    let range = json!({"start": {"line": 0, "character": 32}, "end": {"line": 0, "character": 33}});
    let document = json!({"uri": editor.uri("a.hyb"), "version": 1});
    editor.notify(
        "textDocument/didChange",
        json!({"textDocument": document, "contentChanges": [{"range": range, "text": "<"}]}),
    );
    editor.expect("a.hyb", &["refuted l"]);
}

#[cfg(target_os = "linux")]
mod workers {
    use std::fs;
    use std::process::Command;

    use super::super::SLOW;
    use super::*;

    /// The children of the server, the oldest first.
    fn workers(editor: &Editor) -> Vec<String> {
        let child = |entry: fs::DirEntry| {
            let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
            let fields: Vec<&str> = stat.rsplit_once(") ")?.1.split(' ').collect();
            let (start, id) =
                (fields[19].parse::<u64>().ok()?, entry.file_name().to_str()?.parse::<u32>().ok()?);
            (fields[1] == editor.server.id().to_string()).then_some((start, id))
        };
        let mut found: Vec<_> = fs::read_dir("/proc").unwrap().flatten().filter_map(child).collect();
        found.sort_unstable();
        found.iter().map(|(_, id)| id.to_string()).collect()
    }

    fn kill_worker(editor: &Editor) {
        let command = format!("kill -KILL {}", workers(editor)[0]);
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    #[test]
    fn a_dead_worker_is_replaced_and_its_verdicts_are_kept() {
        let mut editor = Editor::new();
        let before = editor.edit("a.hyb", &model("lemma l: {x = 0 and y = 1} {x' = y, y' = -x} {x <= 1}"));
        kill_worker(&editor);
        assert!(editor.hover("a.hyb", "l: {").contains(&before[0].message), "{before:?}");
        assert_eq!(labels(&editor.edit("a.hyb", &model("lemma l: x > 0"))), ["refuted l"]);
    }

    #[test]
    fn a_lemma_on_which_two_workers_die_is_given_up() {
        let mut editor = Editor::new();
        editor.put("a.hyb", &model(&format!("lemma l: x = x {SLOW}")));
        editor.expect("a.hyb", &["proved l", "pending slow"]);
        for _ in 0..2 {
            // By its second answer, a worker has begun on the lemma.
            (0..2).for_each(|_| assert!(editor.hover("a.hyb", "l: x").contains("proved")));
            kill_worker(&editor);
        }
        let marks = editor.expect("a.hyb", &["proved l", "unknown slow"]);
        assert!(marks[1].message.contains("crashed twice"), "{marks:?}");
    }

    #[test]
    fn a_worker_that_has_grown_is_replaced() {
        let mut editor = Editor::new();
        editor.edit("a.hyb", &true_model());
        let first = workers(&editor).remove(0);
        let is_replaced = |round| {
            let sum: String = (0..2_000).map(|index| format!(" + {round}{index:04}")).collect();
            let marks = editor.edit("a.hyb", &model(&format!("def s = x{sum} lemma l: x = x")));
            assert_eq!(labels(&marks), ["proved l"]);
            !workers(&editor).contains(&first)
        };
        assert!((1..500).any(is_replaced));
    }
}
