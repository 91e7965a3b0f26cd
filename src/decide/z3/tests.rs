use fastrand::Rng;

use super::*;
use crate::conditions::tests::{PATIENCE, awkward_names, normal, random_formula, read};
use crate::kernel::{Op, Term};

#[cfg(unix)]
mod mocks {
    use super::*;

    fn ask(mock: &str, time: Duration) -> Result<Reply, SolverError> {
        let mut command = Command::new("sh");
        command.args(["-c", mock, "z3"]);
        run(command, &"(check-sat)\n".repeat(50_000), &Budget::for_time(time))
    }

    #[test]
    fn only_one_clean_answer_counts() {
        let said = |mock| ask(mock, PATIENCE).map_err(|error| error.to_string());
        assert_eq!(said("grep -q check-sat && echo unsat"), Ok(Reply::Valid));
        assert_eq!(said("echo sat"), Ok(Reply::Invalid));
        assert_eq!(said("echo unknown"), Ok(Reply::Unknown));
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
        let answer = run(Command::new(folder.path().join("z3")), "", &Budget::for_time(PATIENCE));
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
        assert_eq!(ask(&mock, PATIENCE).unwrap(), Reply::Invalid);
        assert_eq!(listener.join().unwrap(), "");
    }
}

fn z3_says(formula: Term, time: Duration) -> Reply {
    match run(Command::new("z3"), &smtlib(&[], formula).unwrap(), &Budget::for_time(time)) {
        Err(SolverError::Hung) => Reply::Unknown,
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
        assert_eq!(z3_says(read(text), PATIENCE), Reply::Valid, "{text}");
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
        assert_eq!(z3_says(formula, PATIENCE), Reply::Invalid, "{formula:?}");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_normal_forms_equivalent() {
    let mut random = Rng::with_seed(7);
    let formulas = std::iter::repeat_with(|| random_formula(&mut random, 2));
    let compared =
        formulas.take(150).map(|it| z3_says(it.binary(Op::Iff, normal(it)), Duration::from_secs(1)));
    let answers: Vec<Reply> = compared.collect();
    assert!(!answers.contains(&Reply::Invalid) && answers.contains(&Reply::Valid), "{answers:?}");
}
