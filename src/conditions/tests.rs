use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::kernel::{Budget, Exchange, Op, Sort, Term};
use crate::syntax::hyb::tests::statement;
use crate::syntax::{Notation, show};

pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn read(text: &str) -> Term {
    let store = "variables a, b, x, z1 : real  p, q : bool  u, v : vec[2]  M, N : mat[2, 2]  R : mat[2, 3]
        U, V : vec[100000]  l : list<vec[2]>  S : set<real>";
    statement(store, text).unwrap_or_else(|error| panic!("{error}"))
}

pub fn normal(formula: Term) -> Term {
    let (hypotheses, conclusion) = normalise(&[], formula, &Budget::for_time(PATIENCE));
    Term::all(hypotheses).implies(conclusion)
}

#[test]
fn spellings_share_one_readable_form() {
    for (expected, spellings) in [
        ("a > b", &["b < a", "2*a - 2*b > 0", "not a <= b", "-a/3 < -b/3"][..]),
        ("2 * x <= 3", &["1.5 >= x", "not not x - 3/2 <= 0"]),
        ("a^2 = b^2", &["(b - a) * (b + a) = 0", "not a * a != b^2"]),
        ("p and q -> x > 0", &["q -> p -> 0 < x", "q and true and p and q -> x > 0 or false or 0 < x"]),
        ("forall z2 : real, z1 > z2", &["not exists k : real, k >= z1"]),
        ("x <= min(a, b)", &["min(b, a) >= x"]),
        ("x > sin(a + b)", &["sin(b + a) < x"]),
        ("u = 2 * v", &["v + v = u", "2 * u - v * 4 = 0"]),
        ("p <-> q", &["q = p", "not p != q"]),
        ("wlp(x := a + b, x > 0)", &["wlp(x := b + a, 0 < x)"]),
        ("true", &["a + b = b + a"]),
        ("a * (1 / a) = 1", &["a / a = 1"]),
        ("(a + b + x + 1)^900 > 0", &["0 < (a + b + x + 1)^900"]),
    ] {
        for spelling in spellings.iter().chain([&expected]) {
            assert_eq!(show(normal(read(spelling)), Notation::Hyb), expected, "{spelling}");
        }
    }
}

fn random_real(random: &mut Rng, depth: u32) -> Term {
    let choice = if depth == 0 { random.usize(..2) } else { random.usize(..12) };
    let op = match choice {
        0 => return Term::real(["a", "b", "x"][random.usize(..3)]),
        1 => return Term::int(random.i64(-2..4)),
        2 => return Term::new(Op::Abs, &[random_real(random, depth - 1)]),
        _ => [Op::Add, Op::Add, Op::Sub, Op::Mul, Op::Mul, Op::Div, Op::Max][random.usize(..7)],
    };
    random_real(random, depth - 1).binary(op, random_real(random, depth - 1))
}

pub fn random_formula(random: &mut Rng, depth: u32) -> Term {
    let ops = [
        Op::Lt,
        Op::Ge,
        Op::Eq,
        Op::And,
        Op::And,
        Op::Or,
        Op::Implies,
        Op::Iff,
        Op::Not,
        Op::Forall,
        Op::Exists,
    ];
    match ops[random.usize(..if depth == 0 { 3 } else { ops.len() })] {
        op if op.is_comparison() => random_real(random, 2).binary(op, random_real(random, 1)),
        Op::Not => !random_formula(random, depth - 1),
        op @ (Op::Forall | Op::Exists) => {
            Term::real(["a", "x"][random.usize(..2)]).binary(op, random_formula(random, depth - 1))
        }
        op => random_formula(random, depth - 1).binary(op, random_formula(random, depth - 1)),
    }
}

/// Another way to write the same.
fn respelled(random: &mut Rng, term: Term) -> Term {
    let term = if term.is_var() { term } else { term.map_args(|arg| respelled(random, arg)) };
    match (term.view(), random.u8(..3)) {
        ((op @ (Op::Add | Op::Mul | Op::Max | Op::And | Op::Or | Op::Iff | Op::Eq), &[a, b]), 0) => {
            b.binary(op, a)
        }
        ((op @ (Op::Add | Op::Mul | Op::And | Op::Or), &[a, b]), 1) if a.op() == op => {
            a.args().iter().rfold(b, |rest, part| part.binary(op, rest))
        }
        ((op @ (Op::And | Op::Or), &[a, _]), 2) => term.binary(op, a),
        ((Op::Mul, &[a, b]), 2) => (a + Term::int(1)) * b - b,
        ((Op::Sub, &[a, b]), 0) => -b + a,
        ((Op::Lt, &[a, b]), 0) => b.binary(Op::Gt, a),
        ((op, &[a, b]), 1) if op.is_comparison() => (Term::int(3) * (a - b)).binary(op, Term::int(0)),
        ((op, &[a, b]), 2) if op.is_comparison() => !a.binary(op.complement().unwrap(), b),
        ((op @ (Op::Forall | Op::Exists), &[bound, body]), _) => {
            let renamed = Term::real(&format!("k{}", random.u32(..)));
            renamed.binary(op, Exchange::new(&[(bound, renamed)]).apply(body))
        }
        _ => term,
    }
}

#[test]
fn the_normal_form_does_not_depend_on_spelling() {
    let (mut random, budget) = (Rng::with_seed(4), Budget::for_time(PATIENCE));
    for _ in 0..500 {
        let [first, second, conclusion] = [2, 1, 3].map(|depth| random_formula(&mut random, depth));
        let (hypotheses, goal) = normalise(&[first, second], conclusion, &budget);
        let [first, second, conclusion] = [first, second, conclusion].map(|it| respelled(&mut random, it));
        assert_eq!(normalise(&[second, first, second], conclusion, &budget), (hypotheses, goal));
    }
}

#[test]
fn shared_subterms_are_handled_once() {
    let doubled = |start: Term, step: fn(Term) -> Term| (0..60).fold(start, |term, _| step(term));
    let real = doubled(Term::real("x"), |term| Term::new(Op::Sin, &[term]) + Term::new(Op::Abs, &[term]));
    let vector = doubled(Term::var("v", Sort::Vec(2)), |term| term + term);
    let atom = real.binary(Op::Le, vector.binary(Op::Dot, vector));
    let formula = doubled(atom, |term| term.binary(Op::Iff, !term));
    assert!(normal(formula).depth() > 60);
    assert!(smtlib(&[], formula).unwrap().len() < 1 << 20);
}

#[test]
fn a_script_is_complete() {
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false }, {
        let conclusion = read("exists k in S, dot(u, v) / sqrt(k) >= -a^2 / 3");
        insta::assert_snapshot!("smtlib_script", smtlib(&[read("u = [1, a] and p")], conclusion).unwrap());
    });
    assert_eq!(smtlib(&[read("wlp(skip, p)")], read("p")), Err(Unexportable::NotFirstOrder("wlp")));
}

pub fn awkward_names() -> Vec<Term> {
    ["x)) (assert false) ((", "a|b", "a;b", "a_b", "a_b!2", "é", "è", "and", "true", "", "x\n"]
        .map(Term::real)
        .into()
}

#[test]
fn names_stay_distinct_and_change_nothing_round_them() {
    let names = awkward_names();
    let script = smtlib(&[], Term::all(names.iter().map(|name| name.equals(Term::int(0))))).unwrap();
    let declared: std::collections::BTreeSet<&str> = script
        .lines()
        .filter_map(|line| line.strip_prefix("(declare-const v.")?.strip_suffix(" Real)"))
        .collect();
    assert_eq!(declared.len(), names.len());
    assert!(
        declared.iter().flat_map(|name| name.chars()).all(|c| c.is_ascii_alphanumeric() || "_!".contains(c))
    );
}
