//! Follows `docs/tutorial.md`: saves its model, makes its edits and runs its commands.

use wildmatch::WildMatch;

use crate::sandbox::{Run, Sandbox};

const MODEL: &str = "car.hyb";

fn edit(sandbox: &Sandbox, diff: &str) {
    let side = |sign| diff.lines().filter_map(|line| line.strip_prefix(sign)).collect::<Vec<_>>().join("\n");
    let (model, before) = (sandbox.read(MODEL), side('-'));
    assert_eq!(model.matches(&before).count(), 1, "{before}");
    sandbox.write(MODEL, model.replace(&before, &side('+')));
}

/// The lines that the page shows must come in its order, with any text for `…`.
fn assert_shown(run: &Run, shown: &str) {
    let mut printed = run.out.lines().chain(run.err.lines());
    for line in shown.lines().filter(|line| line.trim() != "…") {
        let pattern = WildMatch::new(&line.replace('…', "*"));
        assert!(printed.any(|line| pattern.matches(line)), "no `{line}` in:\n{}{}", run.out, run.err);
    }
}

#[test]
fn the_tutorial_does_what_it_says() {
    let (sandbox, mut runs) = (Sandbox::with(&[]), Vec::<Run>::new());
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("hyb", text) => sandbox.write(MODEL, text),
            ("diff", diff) => edit(&sandbox, diff),
            ("console", session) => {
                for (command, shown) in session.split("$ ").filter_map(|part| part.split_once('\n')) {
                    if command == "echo $?" {
                        assert_eq!(runs.last().unwrap().status.to_string(), shown.trim());
                    } else {
                        runs.push(sandbox.run(command.strip_prefix("fregg ").unwrap()));
                        assert_shown(runs.last().unwrap(), shown);
                    }
                }
            }
            (language, _) => panic!("a `{language}` block would not be run"),
        }
    }
    assert_eq!(runs.iter().map(|run| run.status).collect::<Vec<_>>(), [1, 0, 0, 1, 0, 1, 0, 0, 0]);
    assert!(
        sandbox.read("run.svg").contains("<svg") && sandbox.read("run.html").contains("A plot of the run")
    );
}
