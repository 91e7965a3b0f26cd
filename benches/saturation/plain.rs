//! Plain egg: the same rules in both directions, the laws of a ring, constant folding and the default scheduler.

use std::time::Duration;

use dashu_ratio::RBig;
use egg::{Analysis, DidMerge, EGraph, Id, Pattern, RecExpr, Rewrite, Runner, SymbolLang};

const RING: &[(&str, &str)] = &[
    ("(+ ?a ?b)", "(+ ?b ?a)"),
    ("(* ?a ?b)", "(* ?b ?a)"),
    ("(+ (+ ?a ?b) ?c)", "(+ ?a (+ ?b ?c))"),
    ("(* (* ?a ?b) ?c)", "(* ?a (* ?b ?c))"),
    ("(* ?a (+ ?b ?c))", "(+ (* ?a ?b) (* ?a ?c))"),
    ("(- ?a ?b)", "(+ ?a (* -1 ?b))"),
    ("(+ ?a 0)", "?a"),
    ("(* ?a 1)", "?a"),
    ("(* ?a 0)", "0"),
    ("(+ ?a ?a)", "(* 2 ?a)"),
    ("(+ ?a (* ?k ?a))", "(* (+ 1 ?k) ?a)"),
    ("(/ ?a 2)", "(* 1/2 ?a)"),
    ("(/ ?a 4)", "(* 1/4 ?a)"),
    ("(* 2 ?a)", "(+ ?a ?a)"),
    ("(* 3 ?a)", "(+ ?a (* 2 ?a))"),
    ("(* 4 ?a)", "(* 2 (* 2 ?a))"),
    ("(* 6 ?a)", "(* 3 (* 2 ?a))"),
    ("(^ ?a 2)", "(* ?a ?a)"),
    ("(^ ?a 3)", "(* ?a (^ ?a 2))"),
    ("(^ ?a 4)", "(* (^ ?a 2) (^ ?a 2))"),
];

#[derive(Default)]
pub struct Folding;

impl Analysis<SymbolLang> for Folding {
    type Data = Option<RBig>;

    fn make(graph: &mut EGraph<SymbolLang, Self>, node: &SymbolLang, _: Id) -> Self::Data {
        let [a, b] = node.children[..] else { return node.op.as_str().parse().ok() };
        let (a, b) = (graph[a].data.as_ref()?, graph[b].data.as_ref()?);
        match node.op.as_str() {
            "+" => Some(a + b),
            "*" => Some(a * b),
            _ => None,
        }
    }

    fn merge(&mut self, value: &mut Self::Data, other: Self::Data) -> DidMerge {
        egg::merge_option(value, other, |_, _| DidMerge(false, false))
    }

    fn modify(graph: &mut EGraph<SymbolLang, Self>, class: Id) {
        if let Some(value) = graph[class].data.clone() {
            let numeral = graph.add(SymbolLang::leaf(value.to_string()));
            graph.union(class, numeral);
        }
    }
}

/// The ring's laws, and each rule in every direction that binds its variables and does not match everything.
pub fn rewrites(rules: &[&str]) -> Vec<Rewrite<SymbolLang, Folding>> {
    let mut pairs: Vec<[String; 2]> = RING.iter().map(|&(left, right)| [left.into(), right.into()]).collect();
    // Distribution and squares are also undone.
    pairs.extend([4, 17].map(|law| [RING[law].1.into(), RING[law].0.into()]));
    for rule in rules {
        let rule: RecExpr<SymbolLang> = rule.parse().expect(rule);
        let side = |index: usize| {
            let root = &rule[rule[rule.root()].children[index]];
            egg::Language::build_recexpr(root, |id| rule[id].clone()).to_string()
        };
        pairs.extend([[side(1), side(2)], [side(2), side(1)]]);
    }
    let rewrite = |(number, sides): (usize, &[String; 2])| {
        let [left, right] = sides.each_ref().map(|side| side.parse::<Pattern<SymbolLang>>().expect(side));
        Rewrite::new(number.to_string(), left, right).ok().filter(|_| !sides[0].starts_with('?'))
    };
    pairs.iter().enumerate().filter_map(rewrite).collect()
}

/// Whether the two sides meet.
pub fn closes(
    sides: &[RecExpr<SymbolLang>; 2],
    rewrites: &[Rewrite<SymbolLang, Folding>],
    explains: bool,
) -> bool {
    let have_met = |runner: &Runner<SymbolLang, Folding>| {
        runner.egraph.find(runner.roots[0]) == runner.egraph.find(runner.roots[1])
    };
    let runner = Runner::default();
    let runner = if explains {
        runner.with_explanations_enabled().without_explanation_length_optimization()
    } else {
        runner
    };
    let mut runner = runner
        .with_node_limit(20_000)
        .with_time_limit(Duration::from_secs(2))
        .with_expr(&sides[0])
        .with_expr(&sides[1])
        .with_hook(move |runner| if have_met(runner) { Err("met".into()) } else { Ok(()) });
    runner = runner.run(rewrites);
    let is_closed = have_met(&runner);
    if is_closed && explains {
        std::hint::black_box(runner.explain_equivalence(&sides[0], &sides[1]));
    }
    is_closed
}
