use std::path::Path;

use super::*;
use crate::syntax::{Content, decode};

#[test]
fn the_examples_and_the_false_suite_are_read() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let examples = std::fs::read_dir(root.join("examples")).unwrap().map(|entry| entry.unwrap().path());
    let paths = examples.chain([root.join("tests/suites/false.hyb")]);
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "hyb")) {
        let model = read(&decode::read_source(&path).unwrap(), &[]).unwrap_or_else(|error| panic!("{error}"));
        assert!(!model.entries.is_empty());
        for entry in model.entries {
            if let Content::Invalid(error) = &entry.content {
                panic!("{error}");
            }
        }
    }
}
