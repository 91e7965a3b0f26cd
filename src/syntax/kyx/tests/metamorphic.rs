//! Edits of an archive that must leave a statement as it is.

use super::generate::{self, Generated, archive};
use super::{describe, model};
use crate::syntax::Content;

fn statement(text: &str) -> String {
    let entries = model(text).entries;
    let entry = entries.iter().find(|entry| entry.name == "generated").expect(text);
    match &entry.content {
        Content::Lemma(_) => describe(entry),
        _ => "refused".into(),
    }
}

/// Compares what is read after the edit, for each generated entry that is read before it.
fn assert_kept(edited: impl Fn(&Generated) -> String) {
    let mut compared = 0;
    for generated in (0..400).map(generate::entry) {
        let text = archive(&generated.definitions, &generated.problem.written);
        let before = statement(&text);
        if before != "refused" {
            assert_eq!(edited(&generated), before, "{text}");
            compared += 1;
        }
    }
    assert!(compared > 150, "{compared}");
}

#[test]
fn renaming_changes_only_names() {
    assert_kept(|generated| {
        let text = archive(&generated.definitions, &generated.problem.written);
        // A common prefix keeps the names in order.
        let words = text.split_inclusive(|c: char| !c.is_alphanumeric()).map(|word| {
            let is_name = matches!(
                word.trim_end_matches(|c: char| !c.is_alphanumeric()).as_bytes(),
                [b'a'..=b'z'] | [b'd', b'0'..=b'9']
            );
            format!("{}{word}", if is_name { "Q" } else { "" })
        });
        statement(&words.collect::<String>()).replace('Q', "")
    });
}

#[test]
fn other_entries_change_nothing() {
    assert_kept(|Generated { definitions, problem }| {
        let other = "Lemma \"other\" Definitions Real x = 1; Real c_0; End. Problem c_0 > x + c_2 End. End.";
        statement(&format!(
            "{other} {} Lemma \"broken\" Problem ( End. End.",
            archive(definitions, &problem.written)
        ))
    });
}

#[test]
fn unused_definitions_and_the_order_of_definitions_change_nothing() {
    assert_kept(|Generated { definitions, problem }| {
        let unused = "Real c_0; Real w = x'; HG game ::= {{x:=1;}^@}; Bool broken <-> nothing(1);".to_owned();
        let definitions: Vec<String> = definitions.iter().rev().cloned().chain([unused]).collect();
        statement(&archive(&definitions, &problem.written))
    });
}

#[test]
fn sharing_definitions_changes_nothing() {
    assert_kept(|Generated { definitions, problem }| {
        let (shared, own) = (definitions[..3].concat(), archive(&definitions[2..], &problem.written));
        statement(&format!("Definitions Real open = __________; {shared} Real torn = (1+); End. {own}"))
    });
}

#[test]
fn inlining_by_hand_changes_nothing() {
    assert_kept(|generated| statement(&archive(&[], &generated.problem.inlined)));
}
