use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::decide::z3::{self, Answer, SolverError};
use crate::kernel::{Budget, Exchange, Op, Sort, Term};
use crate::syntax::hyb::tests::statement;
use crate::syntax::{Notation, show};

const PATIENCE: Duration = Duration::from_secs(60);

fn read(text: &str) -> Term {
    let store = "variables a, b, x, z1 : real  p, q : bool  u, v : vec[2]  M, N : mat[2, 2]  R : mat[2, 3]
        U, V : vec[100000]  l : list<vec[2]>  S : set<real>";
    statement(store, text).unwrap_or_else(|error| panic!("{error}"))
}

fn normal(formula: Term) -> Term {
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

fn random_formula(random: &mut Rng, depth: u32) -> Term {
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
            a.arg(0).binary(op, a.arg(1).binary(op, b))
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

fn awkward_names() -> Vec<Term> {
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

#[cfg(unix)]
mod mocks {
    use std::process::Command;

    use super::*;

    fn ask(mock: &str, time: Duration) -> Result<Answer, SolverError> {
        let mut command = Command::new("sh");
        command.args(["-c", mock, "z3"]);
        z3::decide_with(command, &"(check-sat)\n".repeat(50_000), time)
    }

    #[test]
    fn only_one_clean_answer_counts() {
        let said = |mock| ask(mock, PATIENCE).map_err(|error| error.to_string());
        assert_eq!(said("grep -q check-sat && echo unsat"), Ok(Answer::Valid));
        assert_eq!(said("echo sat"), Ok(Answer::Invalid));
        assert_eq!(said("echo unknown"), Ok(Answer::Unknown));
        for (mock, cause) in [
            ("echo '(error \"line 1\")'; echo unsat", "other than an answer: (error"),
            ("echo unsat; echo '(error' >&2", "other than an answer"),
            ("echo unsat; echo sat", "other than an answer"),
            ("echo unsat; exit 3", "z3 failed (exit status: 3)"),
            ("kill -s KILL $$", "z3 failed (signal: 9"),
            ("true", "without an answer"),
            ("while echo unsat; do :; done", "other than an answer"),
        ] {
            assert!(said(mock).unwrap_err().contains(cause), "{mock}");
        }
    }

    #[test]
    fn a_missing_solver_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let answer = z3::decide_with(Command::new(folder.path().join("z3")), "", PATIENCE);
        assert!(matches!(answer, Err(SolverError::Missing)));
    }

    #[test]
    fn a_hanging_solver_is_stopped() {
        assert!(matches!(ask("echo unsat; sleep 600", Duration::ZERO), Err(SolverError::Hung)));
    }

    #[test]
    fn what_the_solver_started_is_stopped_too() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let mock = format!("exec 3>'{}'; (sleep 20; echo alive >&3) & echo sat", pipe.display());
        let listener = std::thread::spawn(|| std::fs::read_to_string(pipe).unwrap());
        assert_eq!(ask(&mock, PATIENCE).unwrap(), Answer::Invalid);
        assert_eq!(listener.join().unwrap(), "");
    }
}

fn z3_says(formula: Term, time: Duration) -> Answer {
    match z3::decide(&smtlib(&[], formula).unwrap(), time) {
        Err(SolverError::Hung) => Answer::Unknown,
        answer => answer.unwrap_or_else(|error| panic!("{formula:?}: {error}")),
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_what_is_valid() {
    for text in [
        "a / b = a * (1 / b) and 0 / b = 0 and (a + x) / 0 = a / 0 + x / 0",
        "b != 0 -> a / b * b = a",
        "b > 0 and a^2 < 2 * b * x -> a^2 / (2 * b) < x",
        "a^0 = 1 and 0^0 = 1 and a^-2 = 1 / (a * a) and a^(1/2) = sqrt(a) and a^5 = a * a^4",
        "sqrt(a^2) = abs(a) and min(a, b) <= max(a, b) and real(p) >= 0",
        "exp(0) = 1 and ln(1) = 0 and (a < b -> exp(a) < exp(b))",
        "0 < a and a < b -> ln(a) < ln(b) and a^x > 0",
        "sin(a) <= 1 and sin(0) = 0 and arccos(1) = 0 and 3 < pi and arctan(a) < 2",
        "dot(u, v)^2 <= dot(u, u) * dot(v, v)",
        "norm(u) >= 0 and norm(U)^2 = dot(U, U) and dot(U, V) = dot(V, U) and put(U, 7, a)[7] = a",
        "transpose(M * N) = transpose(N) * transpose(M) and [[1, 2], [3, 4]] * [1, 0] = [1, 3]",
        "transpose(R)[3, 1] = R[1, 3] and (M * R)[2, 3] = M[2, 1] * R[1, 3] + M[2, 2] * R[2, 3]",
        "put(M, 2, u)[2] = u and put(M, 2, u)[1] = M[1]",
        "head(cons(u, l)) = u and length(cons(u, l)) > 0 and u in cons(u, l) and a in insert(b, insert(a, S))",
        "forall w : vec[2], exists k : real, k > w[1] + a",
        "forall k : real, exp(k) > 0",
    ] {
        assert_eq!(z3_says(read(text), PATIENCE), Answer::Valid, "{text}");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_nothing_false() {
    let names = awkward_names();
    let mut formulas = vec![Term::any(names.windows(2).map(|pair| pair[0].equals(pair[1])))];
    let texts = [
        "a / a = 1",
        "1 / 0 = 0",
        "1 / 0 != 0",
        "a^-1 * a = 1",
        "0^a = 0",
        "(a^(1/3))^3 = a",
        "sqrt(a) >= 0",
        "sqrt(a^2) = a",
        "exp(ln(a)) = a",
        "arccos(a) >= 0",
        "exp(a) > 1",
        "M * N = N * M",
        "dot(U, V) >= 0",
        "U = V",
        "put(U, 1, a)[2] = a",
        "head(l) in l",
        "length(tail(l)) < length(l)",
        "a in insert(b, S)",
        "pi = 3.14159265",
        "a in S or not b in S",
    ];
    formulas.extend(texts.map(read));
    // A long text gets a name, which must not tie a bound variable to the free one of the same name.
    let long = read(&format!("{} = 0", ["x"; 60].join(" + ")));
    formulas.push(long.implies(Term::real("x").binary(Op::Forall, long)));
    for formula in formulas {
        assert_eq!(z3_says(formula, PATIENCE), Answer::Invalid, "{formula:?}");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_normal_forms_equivalent() {
    let mut random = Rng::with_seed(7);
    let formulas = std::iter::repeat_with(|| random_formula(&mut random, 2));
    let compared =
        formulas.take(150).map(|it| z3_says(it.binary(Op::Iff, normal(it)), Duration::from_secs(1)));
    let answers: Vec<Answer> = compared.collect();
    assert!(!answers.contains(&Answer::Invalid) && answers.contains(&Answer::Valid), "{answers:?}");
}
