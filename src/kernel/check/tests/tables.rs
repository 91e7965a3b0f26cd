//! Runs the tables beside this file.
//!
//! A line at the margin is a goal, `HYPOTHESIS ;; … |- CONCLUSION`. Each line below it is
//! `STEPS => RESULT`. The result is the open goals, joined by `&&` and without their hypotheses if
//! those are unchanged; or `done`; or `!` and the reason for the refusal. Bare links are a rewrite.

use std::path::Path;

use super::{budget, proof, term};
use crate::kernel::{Checker, Goal, Pattern, Primitive, Reject, Shape, Term, Workspace};
use crate::syntax::rules::built_in_set;
use crate::syntax::{Notation, show};

fn table(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("src/kernel/check/tests/{name}.txt"));
    std::fs::read_to_string(path).unwrap()
}

/// Checks each row against what `outcome` makes of it and of the heading above it.
fn run(name: &str, outcome: impl Fn(&str, &str) -> String) {
    let (text, mut heading, mut faults) = (table(name), "", Vec::new());
    for (number, line) in
        (1..).zip(text.lines()).filter(|line| !line.1.is_empty() && !line.1.starts_with("//"))
    {
        let Some(row) = line.strip_prefix("  ") else {
            heading = line;
            continue;
        };
        let (input, expected) = row.split_once(" => ").unwrap();
        let found = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| outcome(heading, input)));
        let found = found.unwrap_or_else(|_| "a panic".into());
        if found != expected {
            faults.push(format!("{name}.txt:{number}: expected {expected}\n    found {found}"));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn text(term: Term) -> String {
    show(term, Notation::Hyb)
}

fn stepped(goal: &str, script: &str) -> String {
    let (hypotheses, conclusion) = goal.split_once("|-").unwrap();
    let hypotheses = hypotheses.split(";;").filter(|text| !text.trim().is_empty()).map(term).collect();
    let start = Goal { hypotheses, conclusion: term(conclusion) };
    let is_chain =
        ["(rule ", "(congruence ", "(through ", "(assumed "].iter().any(|it| script.starts_with(it));
    let script = if is_chain { format!("(c0 {script}) (rewrite c0)") } else { script.into() };
    let rules = built_in_set();
    let (mut checker, mut open) = (Checker::new(&rules, budget()), vec![start.clone()]);
    for step in proof(start.conclusion, &script).steps {
        match checker.step(&open.remove(0), &step) {
            Ok(subgoals) => open = [subgoals, open].concat(),
            Err(Reject::Arithmetic(flaw)) => return format!("! {flaw:?}"),
            Err(cause) => return format!("! {}", format!("{cause:?}").split(['(', ' ']).next().unwrap()),
        }
    }
    let written = |goal: &Goal| {
        if goal.hypotheses == start.hypotheses {
            return text(goal.conclusion);
        }
        let hypotheses: Vec<String> = goal.hypotheses.iter().copied().map(text).collect();
        format!("{} |- {}", hypotheses.join(" ;; "), text(goal.conclusion)).trim_start().to_owned()
    };
    if open.is_empty() { "done".into() } else { open.iter().map(written).collect::<Vec<_>>().join(" && ") }
}

#[test]
fn steps() {
    run("steps", stepped);
}

#[test]
fn chains() {
    run("chains", stepped);
}

#[test]
fn laws() {
    run("laws", stepped);
}

#[test]
fn primitives() {
    run("primitives", |name, args| {
        let args: Vec<Term> = args.split(";;").map(|arg| term(arg.trim())).collect();
        let result = Primitive::named(name).unwrap().compute(&args, &mut Workspace::new(budget()));
        result.map_or("! nothing".into(), text)
    });
}

#[test]
fn every_law_and_primitive_is_in_a_table() {
    let (laws, primitives) = (table("laws"), table("primitives"));
    for rule in built_in_set().iter() {
        let built = match &rule.shape {
            Shape::Rewrite { right, .. } => vec![right],
            Shape::Fact { formula, .. } => vec![formula],
            Shape::Inference { premises, .. } => {
                let uses = [' ', ')'].map(|end| laws.matches(&format!("(apply {}{end}", rule.name)).count());
                assert!(uses[0] + uses[1] >= 2, "`{}` needs a use and a near miss in laws.txt", rule.name);
                premises.iter().collect()
            }
        };
        for pattern in built.into_iter().chain(&rule.guards) {
            pattern.walk(&mut |part| {
                if let Pattern::Computed(primitive, _) = part {
                    assert!(primitives.lines().any(|line| line == primitive.name()), "{}", primitive.name());
                }
            });
        }
    }
}
