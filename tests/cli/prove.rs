//! Verdicts, their order and their exit status.

use std::io::Read;
use std::process::Stdio;

use crate::sandbox::{PENDULUM, Sandbox, archive};

fn mixed() -> Sandbox {
    let entries = [
        ("true", "x>0 -> [x:=x+1;]x>1"),
        ("false", "x>0 -> [x:=x-1;]x>0"),
        ("blank", "[{__________}]x=1"),
        ("bad", "x>"),
    ];
    Sandbox::with(&[("m.kyx", &archive(&entries))])
}

#[test]
fn piped_output_is_plain() {
    let run = Sandbox::with(&[("p.hyb", PENDULUM)]).run("prove p.hyb").exits(0);
    assert_eq!((&run.out[..], &run.err[..]), ("proved pendulum.on_circle\n", ""));
}

#[test]
fn every_entry_gets_a_json_line() {
    let run = mixed().run("prove m.kyx --json").exits(2);
    assert_eq!(run.column("name"), ["true", "false", "blank", "bad"]);
    assert_eq!(run.column("status"), ["proved", "refuted", "unsupported", "error"]);
    assert_eq!(run.column("file"), ["m.kyx"; 4]);
    let lines = run.json();
    assert!(lines.iter().all(|line| line["seconds"].is_number()));
    assert!(lines[1]["counterexample"].is_object());
    assert!(lines[2]["message"].as_str().unwrap().contains("blank"));
    assert!(lines[3]["message"].as_str().unwrap().starts_with("m.kyx:11:12: expected a term"));
}

#[test]
fn the_exit_status_is_that_of_the_lemmas_chosen() {
    let sandbox = mixed();
    sandbox.run("prove m.kyx --lemma t*").exits(0);
    sandbox.run("prove m.kyx --lemma true --lemma false").exits(1);
    sandbox.run("prove m.kyx --lemma blank").exits(1);
    sandbox.run("prove m.kyx --lemma true --lemma flase").exits(2).says("the nearest name is `false`");
    sandbox.run("prove m.kyx gone.kyx --lemma true").exits(2).says("proved true").says("gone.kyx");
}

#[test]
fn an_unknown_lists_its_open_goals() {
    let run = Sandbox::with(&[("p.hyb", PENDULUM)]).run("prove p.hyb --without * --json").exits(1);
    assert_eq!(run.column("status"), ["unknown"]);
    assert!(run.json()[0]["open"][0].is_string());
}

fn many(count: usize) -> Sandbox {
    let entry = |index| archive(&[(&format!("lemma {index}"), &format!("x>{index} -> [x:=x+1;]x>{index}"))]);
    Sandbox::with(&[("many.kyx", &(0..count).map(entry).collect::<String>())])
}

#[test]
fn threads_do_not_change_the_output() {
    let sandbox = many(300);
    assert_eq!(
        sandbox.run("prove many.kyx --jobs 1").exits(0).out,
        sandbox.run("prove many.kyx --jobs 5").out
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = many(3_000);
    let mut command = sandbox.command(&["prove", "many.kyx", "--json"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b""[..]));
}

#[test]
fn folders_are_read_in_order_however_their_files_were_saved() {
    let text = archive(&[("é", "x>1 -> x-1>0")]);
    let sandbox = Sandbox::with(&[
        ("m/notes.txt", "no model"),
        ("m/.hidden.kyx", "junk"),
        ("m/sub folder/c.kya", &text),
    ]);
    let pasted =
        format!("\u{FEFF}{}", text.replace('\n', "\r\n").replace("x-", "x\u{2212}").replace(' ', "\u{A0}"));
    sandbox.write("m/A.KYX", pasted.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.write("m/b.kyx", text.chars().map(|c| c as u8).collect::<Vec<_>>());
    let run = sandbox.run("prove m ./m/b.kyx --json").exits(0);
    assert_eq!(run.column("name"), ["é"; 3]);
    assert_eq!(run.column("file"), ["m/A.KYX", "m/b.kyx", "m/sub folder/c.kya"]);
}

#[test]
fn a_report_is_self_contained_and_escapes_the_model() {
    let entries = [("<b>&'", "x>0 -> [x:=x+1;]x>1"), ("<b>", "x=1 -> [{x'=-1}]x>0")];
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&entries))]);
    sandbox.run("prove m.kyx --report out/run.html").exits(1);
    let page = sandbox.read("out/run.html");
    assert!(page.contains("&lt;b&gt;&amp;&#39;") && !page.contains("<b>"));
    assert!(page.contains("class=\"rule\"") && page.contains("data:image/svg+xml"));
    assert!(!page.contains("=\"http"));
}

#[test]
fn help_and_completions_are_printed() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run("prove --help").exits(0).says("Give a verdict for every lemma").says("Examples:");
    sandbox.run("completions bash").exits(0).says("--allow-trusted");
}
