//! The equations of `tests/suites/equations.tsv`, for the benchmark and for the tests.

use egg::{Id, RecExpr, SymbolLang};

const EQUATIONS: &str = include_str!("../../tests/suites/equations.tsv");
const RULES: &str = include_str!("../../tests/suites/equations.rules");

pub struct Equation {
    pub name: &'static str,
    /// Lines of a rule file.
    pub rules: Vec<&'static str>,
    /// S-expressions.
    pub sides: [&'static str; 2],
}

pub fn all() -> impl Iterator<Item = Equation> {
    EQUATIONS.lines().filter(|line| !line.starts_with('#')).map(|line| {
        let [name, rules, left, right] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("not four columns: {line}")
        };
        let rule = |name| RULES.lines().find(|rule| rule.starts_with(&format!("(rule {name} "))).expect(name);
        Equation { name, rules: rules.split(' ').map(rule).collect(), sides: [left, right] }
    })
}

impl Equation {
    /// Its sides in the notation of models, with these names for the variables `r v w x y z`.
    pub fn written(&self, names: [&str; 6]) -> [String; 2] {
        self.sides.map(|side| {
            let term: RecExpr<SymbolLang> = side.parse().expect(side);
            infix(&term, term.root(), names)
        })
    }

    /// A model that claims it so many times.
    pub fn model(&self, names: [&str; 6], copies: usize) -> String {
        let [left, right] = self.written(names);
        let lemmas: String =
            (0..copies).map(|copy| format!("  lemma claim{copy}: {left} = {right}\n")).collect();
        format!("dataspace d\n  variables {} : real\n{lemmas}end\n", names.join(", "))
    }
}

fn infix(term: &RecExpr<SymbolLang>, at: Id, names: [&str; 6]) -> String {
    let args: Vec<String> = term[at].children.iter().map(|&child| infix(term, child, names)).collect();
    match (term[at].op.as_str(), &args[..]) {
        (op @ ("+" | "-" | "*" | "/" | "^"), [a, b]) => format!("({a} {op} {b})"),
        (leaf, []) => ["r", "v", "w", "x", "y", "z"]
            .iter()
            .position(|&name| name == leaf)
            .map_or(leaf, |at| names[at])
            .into(),
        (function, _) => format!("{function}({})", args.join(", ")),
    }
}
