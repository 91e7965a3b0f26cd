//! Holds the imports between modules to the table in `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

/// The modules of the table from the top down. Each may use only those before it.
fn layers() -> Vec<&'static str> {
    let page = include_str!("../docs/architecture.md");
    let table = page.lines().skip_while(|line| !line.starts_with("| `src/` |")).skip(2);
    table.map_while(|row| row.strip_prefix("| `")?.split('`').next()).collect()
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|ending| ending == "rs").then(|| path.into())),
    }
}

/// The first segment of each path in a `{…}` group, or of the one path that the text starts with.
fn heads(text: &str) -> Vec<&str> {
    fn word(text: &str) -> &str {
        text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    }
    if !text.starts_with('{') {
        return vec![word(text)];
    }
    let (mut depth, mut found) = (0, Vec::new());
    for (index, mark) in text.char_indices() {
        depth += i32::from(mark == '{') - i32::from(mark == '}');
        match (depth, mark) {
            (0, _) => break,
            (1, '{' | ',') => found.push(word(&text[index + 1..])),
            _ => {}
        }
    }
    found
}

/// What a file names at the root of the crate, which is `depth` modules above it.
fn imports(text: &str, depth: usize) -> Vec<&str> {
    let roots = ["crate::".to_owned(), "super::".repeat(depth)];
    let is_comment = |at: usize| text[..at].rsplit('\n').next().unwrap().trim_start().starts_with("//");
    let places = roots.iter().flat_map(|root| text.match_indices(root).map(|(at, root)| at + root.len()));
    places.filter(|&at| !is_comment(at)).flat_map(|at| heads(&text[at..])).collect()
}

/// Tests may read their inputs from text, whatever they test.
fn may_read_text(file: &Path, import: &str) -> bool {
    import == "syntax" && file.to_string_lossy().contains("tests")
}

#[test]
fn a_module_uses_only_those_above_it() {
    let (layers, root) = (layers(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let mut faults = Vec::new();
    for file in sources(&root) {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let module = name.iter().next().unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let level = layers.iter().position(|&layer| layer == module);
        let below = &layers[level.unwrap_or_else(|| panic!("`{module}` is not in the table")) + 1..];
        let text = fs::read_to_string(&file).unwrap();
        for import in imports(&text, name.iter().filter(|&part| part != "mod").count()) {
            let is_reexport =
                import.starts_with(char::is_uppercase) && text.contains(&format!("crate::{import}"));
            if (below.contains(&import) || is_reexport) && !may_read_text(&name, import) {
                faults.push(format!("{} uses {import}", name.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn every_way_to_write_an_import_is_seen() {
    let text =
        "use crate::{cli::{a, b}, report};\n// crate::api\nfn f() { super::super::prove::g(crate::math::h) }";
    assert_eq!(imports(text, 2), ["cli", "report", "math", "prove"]);
}
