//! The rules of `rules/`, which are part of the binary.

use std::sync::{Arc, LazyLock};

use super::{PlacedRule, RuleFiles, RuleText};
use crate::kernel::{Listing, Op, Opening, Rule, RuleSet, Standing};
use crate::syntax::{Source, sexp};

macro_rules! topics {
    ($($topic:literal),*) => {
        [$(($topic, include_str!(concat!("../../../rules/", $topic, ".rules")))),*]
    };
}

/// The files of `rules/`, in the order in which search tries their rules.
const BUILT_IN: &[(&str, &str)] = &topics![
    "logic",
    "arithmetic",
    "functions",
    "analysis",
    "substitution",
    "frames",
    "programs",
    "derivatives",
    "evolutions",
    "vectors",
    "collections",
    "games",
    "liveness",
    "implicit"
];

const WELL_FORMED: &str = "the built-in rules are well formed";

/// All of them, with their places. The source of each is named `rules/TOPIC.rules`.
pub fn built_in() -> &'static [PlacedRule] {
    static FILES: LazyLock<RuleFiles> = LazyLock::new(|| {
        let mut files = RuleFiles::default();
        for &(topic, text) in BUILT_IN {
            let read = files.read_as(&Source::new(format!("rules/{topic}.rules"), text), Standing::BuiltIn);
            read.unwrap_or_else(|error| panic!("a built-in rule is malformed: {error}"));
        }
        files
    });
    &FILES.rules
}

/// The same rules as a set, in which each is read when it is first used.
pub fn built_in_set() -> RuleSet {
    let mut set = RuleSet::default();
    for text in forms() {
        let mut words = text.split_ascii_whitespace();
        let (keyword, name) = (words.next().expect(WELL_FORMED), words.next().expect(WELL_FORMED));
        // The arguments tell what `-` and `*` mean.
        let mut root =
            || Op::named(words.next()?.strip_prefix('(')?).filter(|op| !matches!(op, Op::Sub | Op::Mul));
        let opening = match keyword {
            "(define" => continue,
            "(law" => Some(Opening::Inference),
            "(fact" => Some(Opening::Fact),
            _ => root().map(|op| Opening::Rewrite(Some(op))),
        };
        set.insert(match opening {
            Some(opening) => Listing::built_in(name, opening, || read(text)),
            None => read(text).into(),
        });
    }
    set
}

/// Each form starts a line, and no other line starts with a bracket.
fn forms() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().flat_map(|&(_, text)| {
        let starts = text.match_indices('\n').map(|(end, _)| &text[end + 1..]);
        std::iter::once(text).chain(starts).filter(|rest| rest.starts_with('('))
    })
}

/// The rule with which a text starts.
fn read(text: &str) -> Rule {
    static DEFINED: LazyLock<RuleFiles> = LazyLock::new(|| {
        let mut files = RuleFiles::default();
        let mut definitions = forms().filter(|text| text.starts_with("(define"));
        definitions.try_for_each(|text| files.read(&first_form(text))).expect(WELL_FORMED);
        files
    });
    let form = sexp::forms(&first_form(text)).next().and_then(Result::ok).expect(WELL_FORMED);
    let Some((keyword, [name, items @ ..])) = form.call() else { unreachable!("{WELL_FORMED}") };
    let name = name.atom().expect(WELL_FORMED);
    let parts = RuleText::split(&form, items, true);
    parts
        .and_then(|parts| parts.rule(keyword, name, Standing::BuiltIn, &DEFINED.functions))
        .expect(WELL_FORMED)
}

fn first_form(text: &str) -> Arc<Source> {
    let end = text.match_indices('\n').find(|(end, _)| text[end + 1..].starts_with('('));
    Source::new("", &text[..end.map_or(text.len(), |(end, _)| end)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_set_lists_what_the_files_hold() {
        let set = built_in_set();
        assert_eq!(set.listings().count(), built_in().len());
        for (listing, placed) in set.listings().zip(built_in()) {
            let whole = Listing::from(placed.rule.clone());
            assert_eq!((listing.name, listing.opening), (whole.name, whole.opening));
            assert_eq!(format!("{:?}", listing.rule()), format!("{:?}", placed.rule));
        }
    }
}
