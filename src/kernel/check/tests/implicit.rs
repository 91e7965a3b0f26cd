//! What makes an initial value problem, and what its functions' terms are to the rest of the kernel.

use crate::kernel::{Exchange, Ivp, MAX_IVP_DEPTH, Op, Sort, Symbol, Term};
use crate::syntax::{Content, Source, kyx};

const DEFINITIONS: &str = "import kyx.math.{abs,sqrt}; Bool defined(Real a);
    implicit Real pole(Real s) = {{pole:=1;}; {pole'=pole^2}};
    implicit Real late(Real s) = {{late:=1; s:=2;}; {late'=late/s}};
    implicit Real cusp(Real s) = {{cusp:=0;}; {cusp'=sqrt(abs(cusp))}};
    implicit Real si(Real s), co(Real s) = {{si:=0; co:=1;}; {si'=co, co'=-si}};";

/// A term or formula over the functions above, where `defined(h(a))` says that `h` is defined at `a`.
pub fn term(text: &str) -> Term {
    let statement = |text: &str| {
        let source = Source::new("test.kyx", format!("Definitions {DEFINITIONS} End. Problem {text} End."));
        match &kyx::read(&source, &[]).ok()?.entries.first()?.content {
            Content::Lemma(lemma) => Some(lemma.statement),
            _ => None,
        }
    };
    let read = statement(text).or_else(|| Some(statement(&format!("{text} = 0"))?.arg(0)));
    read.unwrap_or_else(|| panic!("cannot read `{text}`")).replace(&mut |part| {
        let (Op::Fun(..), &[value]) = part.view() else { return None };
        let (Op::Implicit(problem, _), &[time]) = value.view() else { return None };
        Some(problem.is_defined_at(time))
    })
}

fn problem(start: &str, field: &str) -> Option<Ivp> {
    Ivp::new(super::term(start), super::term(field))
}

#[test]
fn a_problem_is_closed_and_has_time_first() {
    assert!(problem("[t ~> 0, x ~> pi]", "[t ~> 1, x ~> x * t]").is_some());
    for (start, field) in [
        ("[t ~> 0, x ~> k]", "[t ~> 1, x ~> x]"),
        ("[t ~> 0, x ~> t]", "[t ~> 1, x ~> x]"),
        ("[t ~> 0, x ~> 1]", "[t ~> 1, x ~> k]"),
        ("[t ~> 0, x ~> 1]", "[t ~> 2, x ~> x]"),
        ("[x ~> 1, t ~> 0]", "[t ~> 1, x ~> x]"),
        ("[t ~> 0, y ~> 1]", "[t ~> 1, x ~> x]"),
        ("[t ~> 0, x ~> 1]", "[t ~> 1, x ~> y, y ~> x]"),
        ("[t ~> 0]", "[t ~> 1]"),
        ("[t ~> 0, u ~> [1, 2]]", "[t ~> 1, u ~> u]"),
        ("[t ~> 0, x ~> 1]", "[t ~> 1, x ~> real(forall t : real, x > t)]"),
        ("[t ~> 0, x ~> 1]", "[t ~> 1, x ~> D[x ~> 1](x)]"),
        ("t = 0", "[t ~> 1, x ~> x]"),
    ] {
        assert_eq!(problem(start, field), None, "{start} {field}");
    }
}

#[test]
fn a_function_is_known_by_its_whole_problem() {
    let (t, x) = (Term::real("t"), Term::real("x"));
    let problems = [("1", "x"), ("2", "x"), ("1", "-x")].map(|(first, rate)| {
        problem(&format!("[t ~> 0, x ~> {first}]"), &format!("[t ~> 1, x ~> {rate}]")).unwrap()
    });
    let [one, two, three] = problems.map(|it| it.at(x, t));
    assert!(one != two && one != three && one.cmp(&two) == two.cmp(&one).reverse() && one.cmp(&two).is_ne());
    assert_ne!(one.op(), Op::Fun(Symbol::new("x"), Sort::Real));
    assert!(Term::try_new(Op::Implicit(problems[0], t), &[t]).is_err());
    // The problem's variables are its own.
    assert!(one.free().iter().eq([t]) && one.is_pointwise() && !one.is_entire());
    assert_eq!(Exchange::new(&[(t, x)]).apply(one), problems[0].at(x, x));
}

#[test]
fn problems_nest_only_so_deep() {
    let (t, x) = (Term::real("t"), Term::real("x"));
    let start = Term::bindings([(t, Term::int(0)), (x, Term::int(0))]);
    let next = |rate: &Term| Some(Ivp::new(start, Term::bindings([(t, Term::int(1)), (x, *rate)]))?.at(x, t));
    let deepest = std::iter::successors(Some(t), next).take(1_000).last().unwrap();
    assert!((MAX_IVP_DEPTH - 4..=MAX_IVP_DEPTH + 1).contains(&deepest.depth()));
}
