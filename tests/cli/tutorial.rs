//! Runs the tutorial in `docs/rules.md`.

use crate::sandbox::Sandbox;

#[test]
fn the_tutorial_does_what_it_says() {
    let page = include_str!("../../docs/rules.md");
    let tutorial = page.split("\n## ").find(|section| section.starts_with("Tutorial")).unwrap();
    let (sandbox, pieces) = (Sandbox::with(&[]), tutorial.split("```").collect::<Vec<_>>());
    let mut statuses = Vec::new();
    for pair in pieces.chunks_exact(2) {
        let (language, text) = pair[1].split_once('\n').unwrap();
        if language != "console" {
            sandbox.write(pair[0].rsplit('`').nth(1).unwrap(), text);
            continue;
        }
        for session in text.split("$ fregg ").skip(1) {
            let (command, shown) = session.split_once('\n').unwrap();
            let run = shown.lines().fold(sandbox.run(command), |run, line| run.says(line));
            statuses.push(run.status);
        }
    }
    assert_eq!(statuses, [1, 1, 0, 0, 0]);
}
