//! Every form of the archive format.

#[cfg(feature = "search")]
mod differential;
#[cfg(feature = "search")]
mod generate;
#[cfg(feature = "search")]
mod metamorphic;

mod implicit;

use super::*;
use crate::kernel::{Op, Term};

fn model(text: &str) -> Model {
    read(&Source::new("test.kyx", text), &[]).unwrap()
}

fn describe(entry: &Entry) -> String {
    match &entry.content {
        Content::Lemma(lemma) => format!("{:?}", lemma.statement),
        Content::Unsupported(construct) => format!("unsupported: {construct}"),
        Content::Invalid(error) => format!("error: {}", error.message),
    }
}

fn entry(definitions: &str, problem: &str) -> String {
    let blocks = format!("Definitions {definitions} End. ProgramVariables Real x, y; End.");
    format!("ArchiveEntry \"test\" {blocks} Problem {problem} End. End.")
}

#[track_caller]
fn assert_reads(text: &str, expected: &[&str]) {
    assert_eq!(model(text).entries.iter().map(describe).collect::<Vec<_>>(), expected, "{text}");
}

/// The problem, under these definitions, means the same as the plain one.
#[track_caller]
fn assert_means(definitions: &str, problem: &str, plain: &str) {
    let expected = describe(&model(&format!("Problem {plain} End.")).entries[0]);
    assert!(expected.starts_with('('), "{expected}");
    assert_reads(&entry(definitions, problem), &[&expected]);
}

#[track_caller]
fn assert_refused(definitions: &str, problem: &str, cause: &str) {
    let found = describe(&model(&entry(definitions, problem)).entries[0]);
    assert!(found.contains(cause) && !found.starts_with('('), "{problem}: {found}");
}

fn lemma(text: &str) -> Arc<Lemma> {
    match &model(text).entries[0].content {
        Content::Lemma(lemma) => lemma.clone(),
        other => panic!("{other:?}"),
    }
}

fn warnings(text: &str) -> Vec<String> {
    model(text).warnings.into_iter().map(|warning| warning.message).collect()
}

/// The statement with `if` written as a choice.
fn tree(kind: &str, text: &str) -> Option<Term> {
    fn without_if(term: Term) -> Term {
        let guarded = |condition, branch: Term| match Term::new(Op::Test, &[condition]) {
            test if branch.op() == Op::Skip => test,
            test => test.binary(Op::Seq, without_if(branch)),
        };
        match term.view() {
            (Op::If, &[condition, then, otherwise]) if then.sort() == crate::kernel::Sort::Program => {
                guarded(condition, then).binary(Op::Choice, guarded(!condition, otherwise))
            }
            _ => term.map_args(without_if),
        }
    }
    let source = Source::new(
        "test.kyx",
        match kind {
            "term" => format!("Problem {text} = 0 End."),
            "program" => format!("Problem [{text}]true End."),
            _ => format!("Problem {text} End."),
        },
    );
    let (tokens, scope) = (lexer::tokens(&source.text), Scope::default());
    let problem = Parser::new(&source, &tokens).entry().ok()?;
    Some(without_if(elaborate::statement(&source, &scope, &[], &problem.formula).ok()?.0))
}

#[test]
fn precedence_is_that_of_keymaera_x() {
    for row in include_str!("../../../../tests/kyx-precedence.tsv").lines() {
        let [kind, input, reading] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let reading = if input == "{a'=1 & a'>0}" { "{a'=1 & 1>0}" } else { reading };
        let expected = (reading != "ERROR").then(|| tree(kind, reading).expect(row));
        assert_eq!(tree(kind, input), expected, "{row}");
    }
}

#[test]
fn headers_labels_meta_lines_and_tactics_leave_the_claim_alone() {
    let text = r#"package a.b
        Theorem first: "a \"quoted\" name" Title "t". Description "Two
        lines". Link "http://x". Citation "c". Author "a". See "s". Illustration "i".
        // between blocks
        Problem x>0 End.
        Tactic "one" cut("End."); /* End. */ implyR('R); // End.
            loop({`x>0 End.`}, 1); theEnd. End.
        Tactic master End.
        Link "again". Link "twice".
        End first.
        Lemma "b" Problem x>1 End. End.
        Exercise "b" Problem x>2 End. End."#;
    assert_reads(text, &["(> x 0)", "(> x 1)", "(> x 2)"]);
    assert_eq!(lemma(text).name, "a \"quoted\" name");
    assert!(lemma(text).description.as_ref().unwrap().starts_with("Two\n"));
}

#[test]
fn the_older_syntax_is_read() {
    let text = r#"SharedDefinitions. R g() = (9.81). End.
        ArchiveEntry "old".
        Functions. R b. R B(). R abs(R). R u(R, R). R f(R v) = (v^2). B p(R v) <-> (v>0). HP a ::= {R:=1;}. End.
        ProgramVariables. R R. End.
        Problem. [a;]p(f(abs(b)) + min(B, g) + u(1, R)) End.
        Tactic "t". master End.
        End."#;
    assert_reads(text, &["(wlp (:= (bind R 1)) (> (+ (+ (^ (abs b) 2) (min B 981/100)) (u 1 R)) 0))"]);
    assert_refused("R f(R) = (2*(.)).", "f(1)>0", "a dot for an argument");
}

#[test]
fn a_bare_file_is_one_entry_named_after_it() {
    for end in ["", "End.", "Tactic auto End."] {
        let text = format!("Functions. R c. End. ProgramVariables. R x. End. Problem. x>c End. {end}");
        assert_reads(&text, &["(> x c)"]);
        assert_eq!(lemma(&text).name, "test");
    }
    assert!(model("/* nothing */").entries.is_empty());
}

#[test]
fn definitions_are_expanded_in_any_order() {
    assert_means("Bool ok(Real x, Real y) <-> x<=sq(y); Real sq(Real x) = x^2;", "ok(y, x)", "y<=x^2");
    assert_means("Real b, A; Real c(); Real g = 9.81;", "b()+A>c*g()", "b+A>c*9.81");
    assert_means(
        "HP s ::= {x:=x+1;}; HG f ::= {x'=1 & x<=5};",
        "[s; f{|^@|};]x>0",
        "[x:=x+1; {x'=1 & x<=5}]x>0",
    );
    assert_means("Bool p <-> x>0;", "p & p()", "x>0 & x>0");
    assert_reads(&entry("Real f(Real x); Bool q(Real x), p();", "q(f(x)) | p"), &["(or (q (f x)) p)"]);
}

#[test]
fn faulty_declarations_are_errors() {
    assert_refused("Real x = 1;", "true", "declared twice, first on line 1");
    assert_refused("import kyx.math.*; Real e;", "true", "declared twice");
    assert_refused("HP a;", "true", "body");
    assert_refused("Real a, b=2;", "true", "declared alone");
    assert_refused("Real f(Real a, Real a);", "true", "two parameters");
    assert_refused("import kyx.math.ln;", "true", "has no `ln`");
    assert_refused("Real f(Real a) = g(a); Real g(Real a) = f(a);", "f(1)>0", "itself");
    assert_refused("HP a ::= {a;};", "[a;]true", "itself");
}

#[test]
fn a_shared_name_keeps_its_meaning() {
    let with = |own: &str| format!("Definitions Real g = 2*5; End. {}", entry(own, "g>0"));
    assert_reads(&with("Real g = 2 * 5;"), &["(> (* 2 5) 0)"]);
    assert_reads(&with("Real g;"), &["error: `g` has another meaning in the shared definitions, on line 1"]);
    assert!(read(&Source::new("t", with("").replacen("Definitions", "Definition", 1)), &[]).is_err());
}

#[test]
fn names_are_used_as_declared() {
    assert_refused("Real c;", "[c:=1;]true", "is a constant");
    assert_refused("Real c;", "[{c'=1}]true", "is a constant");
    assert_refused("", "x()>0", "is a variable");
    assert_refused("Real speed(Real v);", "sped(x)>0", "did you mean `speed`");
    assert_refused("Real f(Real v);", "f(x, y)>0", "takes 1 argument, not 2");
    assert_refused("", "sin(x)>0", "import kyx.math.sin");
    assert_refused("", "[run;]true", "not declared");
    assert_refused("", "c()>0", "not declared");
    assert_refused("", "x+(y>0)>0", "expected a term");
    assert_refused("", "old(x)>0", "only in hints");
    assert_eq!(warnings(&entry("", "t_>0 & t_<1")), ["`t_` is not declared, and is read as a variable"]);
    assert!(warnings("Problem c()>z End.").is_empty());
    assert_reads("Problem [c:=1;]c()=1 End.", &["error: `c` is used as a variable, and `c()` as a constant"]);
    assert_means("Real c;", "\\forall c c=c()", "\\forall c_0 c_0=c");
}

#[test]
fn functions_never_capture() {
    for problem in
        ["[x:=1;]f()=1", "\\forall x f()=1", "[{?f()=1; x:=1;}*]true", "[{x'=f()}]true", "[x:=1; a;]true"]
    {
        assert_refused(
            "Real f() = g(1); Real g(Real z) = x+z; HP a ::= {?f()=1;};",
            problem,
            "`f` reads `x`",
        );
    }
    assert_means("Real f() = x;", "f()=1 -> [x:=f(); ++ y:=f();]true", "x=1 -> [x:=x; ++ y:=x;]true");
    assert_refused("Bool p(Real z) <-> \\exists x x>z;", "p(x)", "argument for `z` reads `x`");
    assert_refused("Bool p(Real z) <-> [x:=1;]x>z;", "p(x+1)", "argument for `z` reads `x`");
    assert_means("Bool p(Real z) <-> \\exists w w>z;", "[x:=1;]p(x)", "[x:=1;]\\exists w w>x");
    assert_refused("Bool p(Real z) <-> [z:=1;]z>0;", "p(x)", "is a parameter");
    assert_refused("HP a ::= {y:=x;}; Bool p(Real x) <-> [a;]y>0;", "p(1)", "hidden");
    assert_means("HP a ::= {y:=x;};", "\\forall x [a;]y=x", "\\forall x [y:=x;]y=x");
}

#[test]
fn functions_never_capture_primes() {
    let definitions = "Bool p(Real a) <-> [{x'=1 & a>5}]false; Bool q(Real a) <-> [{x'=1}]a>5;
        Bool r(Real a) <-> \\forall x' a>x'; Real d(Real a) = (a)'; Real m(Real a) = (a*y)';
        Real f() = x; Real g() = x'; Real sq(Real a) = a^2; Real c;";
    for problem in ["p(x')", "q(x')", "r(x')", "q((x*y)')"] {
        assert_refused(definitions, problem, "the argument for `a` reads `x");
    }
    for problem in ["d(x)=1", "m(x)=1", "d(x')=1", "(f())'=0", "(sq(f()))'=0"] {
        assert_refused(definitions, problem, "prime");
    }
    for problem in ["[{x'=1 & g()>0}]true", "[{x'=1}]g()=1", "[{x'=1} ?g()=1;]true", "\\forall x' g()=1"] {
        assert_refused(definitions, problem, "`g` reads `x'`");
    }
    assert_means(definitions, "p(y') & d(c)+m(2)=(sq(x))'", "[{x'=1 & y'>5}]false & 0+(2*y)'=(x^2)'");
}

#[test]
fn a_body_is_read_as_if_its_arguments_stood_there() {
    let definitions = "Real f(Real a, Real b) = -a/b + x^b; Real g(Real a) = f(a, 2);
        Bool p(Real a) <-> [{y'=a}@invariant(y>=old(y)+a)]true; Bool q(Real b) <-> p(b+1);";
    assert_means(definitions, "g(1)>f(y,0)", "-1/2 + x^2 > -y/0 + x^0");
    let lemma = lemma(&entry(definitions, "q(1) & q(x)"));
    let hints: Vec<String> = lemma.hints.iter().map(|hint| format!("{:?}", hint.formula)).collect();
    assert_eq!(hints, ["(>= y (+ (old y) (+ 1 1)))", "(>= y (+ (old y) (+ x 1)))"]);
    let programs =
        lemma.hints.iter().map(|hint| hint.program).chain(lemma.places.iter().map(|place| place.0));
    assert!(programs.into_iter().all(|program| lemma.statement.mentions(|part| part == program)));
}

#[test]
fn quantifiers_that_hide_constants_stay_apart() {
    assert_means("Real c, c_1;", "\\forall c \\forall c_1 c=c_1", "\\forall c_0 \\forall c_2 c_0=c_2");
    assert_means("Real c;", "c_0'=1 -> \\forall c c'=1", "c_0'=1 -> \\forall c_1 c_1'=1");
}

#[test]
fn nothing_is_known_of_div_at_zero() {
    let reads = |term: &str, expected: &str| {
        assert_reads(&entry("import kyx.math.div;", &format!("{term}=0")), &[&format!("(= {expected} 0)")]);
    };
    reads("div(x,y)", "(if (= y 0) (div x 0) (/ x y))");
    reads("div(x,2)", "(/ x 2)");
}

#[test]
fn rarer_forms_are_read() {
    for text in [
        "package my_lib.v2_cars; ArchiveEntry my_entry: \"one\" Problem 1>0 End. End my_entry.",
        "Theorem 1a: \"one\" Description \"The End.\nTheorem \". Problem 1>0 End. End.",
        "Lemma \"one\" Problem 1>0 End. End. Tactic \"kept\" auto End. End.",
        "Definitions Real f(Real a, // speed\n Real b // brake\n) // gap\n = a; End. Lemma \"one\" Problem f(1,2)>0 End. End.",
    ] {
        assert_reads(text, &["(> 1 0)"]);
        assert_eq!(lemma(text).name, "one");
    }
    assert_reads("Problem p() -> \\forall x' x'>0 End.", &["(-> p (forall x' (> x' 0)))"]);
    assert_reads("Problem p() -> p()>0 End.", &["error: `p()` is used as a term and as a formula"]);
    assert_reads(
        &entry("Real f(Real a, Real b, Real c);", "f((x,y,1))=f(x,(y,1))"),
        &["(= (f x y 1) (f x y 1))"],
    );
    assert_refused("", "(x,y)>0", "a tuple");
}

#[test]
fn a_name_declared_twice_is_read_if_it_has_one_meaning() {
    assert_means(
        "Real x; Real c; Real c; import kyx.math.abs; import kyx.math.*;",
        "[x:=c;]true",
        "[x:=c;]true",
    );
    assert!(warnings(&entry("Real x;", "true"))[0].ends_with("it is read as a variable"));
    assert_refused("Real x;", "x()>0", "is a variable");
    assert_refused("Real c = 1; Real c = 2;", "true", "declared twice");
}

#[test]
fn a_shared_definition_spoils_only_the_entries_that_use_it() {
    let implicit = "implicit Real h(Real t) = {{h:=1; t:=0;}; {h'=h, t'=1}};";
    let shared = format!(
        "Definitions Real f(Real a) = __________; HP gap ::= {{x:=1; __________}} HG a ::= {{x:=1;}}; HG b ::= {{a^@}};
         R dot(R) = (2*(.)). {implicit} Real g = 2; End."
    );
    for (problem, expected) in [
        ("g>0", "(> 2 0)"),
        ("f(1)>0", "unsupported: an exercise blank"),
        ("[gap;]true", "unsupported: an exercise blank"),
        ("dot(1)>0", "error: a dot for an argument"),
    ] {
        let found = describe(&model(&format!("{shared} {}", entry(implicit, problem))).entries[0]);
        assert!(found.starts_with(expected), "{found}");
    }
    // To pass over `g` would make it an undeclared variable.
    let unended = format!("Definitions Real f = 1 + Real g = 2; End. {}", entry("", "g>0"));
    assert!(read(&Source::new("test.kyx", unended), &[]).is_err());
}

#[test]
fn a_tactic_without_its_end_hides_no_entry() {
    let text = "Lemma \"a\" Problem x>0 End. Tactic auto\nTheorem b_c: \"b\" Problem x>1 End. End.";
    assert_reads(text, &["error: this tactic has no `End.`", "(> x 1)"]);
}

#[test]
fn scripts_are_harvested_and_leave_the_statement_alone() {
    let plain = entry("Real c; Bool ok(Real a) <-> a>c;", "\\forall e [{x'=y}]ok(x+e)");
    let script = r#"Tactic "one" tactic step as (dC("ok(x_0) & y=old(y)", 'R=="nonsense")); /* loop("x>9", 1) */
        loop({`ok(x)`}, 1); <("x>1": print("x>2"), QE using "x>3"); allL("t_+e", 'L~="x>4") End.
        Tactic loop("x>c()", 1); abbrv("x*y", "p"); edit("expand(p)>abbrv(c)"); dG("{g'=-g}", "g*x=1", 1); dbx("2*y", 1);
        con("n", "x<n"); stabilityCLF("x^2::y^2::nil", 1); MR("[x:=1;]x>0", 1); cut("g>unknown") End. End."#;
    let text = plain.replace("End. End.", &format!("End. {script}"));
    let scripted = lemma(&text);
    assert_eq!(
        (scripted.statement, &scripted.variables),
        (lemma(&plain).statement, &lemma(&plain).variables)
    );
    assert!(warnings(&text).is_empty());
    let expected = "Script { invariants: {(> x c)}, cuts: {(and (> (old x) c) (= y (old y)))}, \
        ghosts: {Ghost { name: g, slope: (neg g), invariant: Some((= (* g x) 1)) }}, cofactors: {(* 2 y)}, \
        shapes: {(^ x 2), (^ y 2)}, countdowns: {(n, (< x n))}, values: {(+ #duration e)}, facts: {(> (* x y) c)}, \
        note: Some(\"1 step of the scripts could not be read (line 4: `unknown` is not declared)\") }";
    assert_eq!(format!("{:?}", scripted.script), expected);
}

#[test]
fn the_library_has_its_usual_meanings() {
    let reads = |import: &str, term: &str, expected: &str| {
        assert_reads(&entry(import, &format!("{term}=0")), &[&format!("(= {expected} 0)")]);
    };
    reads("import kyx.math.*;", "tan(x)", "(/ (sin x) (cos x))");
    reads("import kyx.math.tanh;", "tanh(x)", "(/ (- (exp (* 2 x)) 1) (+ (exp (* 2 x)) 1))");
    reads("import kyx.math.{arcsin,arctan};", "arcsin(arctan(x))", "(- (/ pi 2) (arccos (arctan x)))");
    reads(
        "import kyx.math.{e,pi,div,sqrt};",
        "div(e^x, pi())*sqrt(exp(x))",
        "(* (/ (^ (exp 1) x) pi) (sqrt (exp x)))",
    );
    reads("", "e+max(pi,abs(x))", "(+ e (max pi (abs x)))");
    let declared = entry("Real abs(Real x);", "abs(x)>=0");
    assert!(matches!(lemma(&declared).statement.arg(0).op(), Op::Fun(..)));
    assert!(warnings(&declared)[0].contains("arbitrary function"));
}

#[test]
fn numerals_are_exact_and_zero_to_the_zero_is_unknown() {
    assert_reads("Problem -0.50/3 = 1/0 End.", &["(= -1/6 (/ 1 0))"]);
    assert_reads("Problem x^(1+1) = 2^x End.", &["(= (^ x (+ 1 1)) (^ 2 x))"]);
    assert_reads("Problem x^y=1 End.", &["(= (if (and (= x 0) (= y 0)) unspecified (^ x y)) 1)"]);
    assert!(lemma("Problem x^(1-1)=1 End.").statement.mentions(|term| term.op() == Op::Unspecified));
    assert!(warnings("Problem a/-b/c=0 End.")[0].contains("a/(-(b/c))"));
}

#[test]
fn differential_symbols_are_variables_that_equations_set() {
    assert_reads(
        &entry("", "[{x'=1,y'=x}]y'=x"),
        &["(wlp (seq (ode (bind x 1 y x) true) (:= (bind y' x))) (= y' x))"],
    );
    assert_means("", "[{x'=2 & x'>=5}]x<9", "[{x'=2 & 2>=5}]x<9");
    assert_reads(&entry("Real c;", "(c*x)'=(x)'+c'"), &["(= (D (bind x x') (* c x)) (+ x' 0))"]);
    assert_reads(&entry("", "[x':=1;]true"), &["(wlp (:= (bind x' 1)) true)"]);
    assert!(
        lemma(&entry("", "[{x'=y & \\forall y x'<y}]true")).statement.mentions(|term| term.op() == Op::Subst)
    );
    assert_refused("", "[{x'=y'}]true", "cannot hold a prime");
    assert_refused("", "(x')'=0", "twice");
    assert_refused("", "(x>0)'", "expected a term");
    assert!(warnings(&entry("", "[{x'=1 & y'=1}]true"))[0].contains("comma"));
}

#[test]
fn hints_are_filed_under_their_programs() {
    let problem = "[{{x'=y}@invariant(x>=old(x), x'=-1 -> y<0, nope(x))}*@variant(p())]true";
    let text = entry("Bool p() <-> x>0;", problem);
    let shown = |hint: &crate::syntax::Hint| {
        format!("{} {:?} {:?}", hint.program.op().name(), hint.selector, hint.formula)
    };
    let hints: Vec<String> = lemma(&text).hints.iter().map(shown).collect();
    assert_eq!(hints, ["ode None (>= x (old x))", "ode Some((x, -1)) (< y 0)", "loop None (> x 0)"]);
    assert_eq!(warnings(&text), ["this hint is ignored: `nope` is not declared"]);
    assert_means("Bool p() <-> x>0;", problem, "[{{x'=y}}*]true");
}

#[test]
fn the_opponents_forms_are_duals() {
    assert_means("", "<x:=1; -- x:=2;>true", "<{{x:=1;}^@ ++ {x:=2;}^@}^@>true");
    assert_means("", "<x:=1; ∩ x:=2;>true", "<{{x:=1;}^@ ++ {x:=2;}^@}^@>true");
    assert_means("", "<{x:=1;}×>true", "<{{{x:=1;}^@}*}^@>true");
}

#[test]
fn interpreted_functions_and_blanks_are_unsupported_where_used() {
    let implicit = "Real f<< <{x'=1}>(._0 = ._1) >>(Real x); HG game ::= {{x:=1;}^@};";
    assert_refused(implicit, "f(x)>0", "unsupported: the function `f`, which `<< … >>` defines");
    assert_refused("", "g<< ._0=._1 >>(x)>0", "unsupported: the function `g`, which `<< … >>` defines");
    assert_means(implicit, "x>0", "x>0");
    assert_refused("", "[{__________}]x>0", "unsupported: an exercise blank");
}

#[test]
fn unicode_spellings_are_read() {
    assert_means(
        "",
        "∀ é,y (é≥0 ∧ ¬y≠1 ← x≤1) ↔ [x:=1; ∪ {x’=–1}]true",
        "\\forall é \\forall y (x<=1 -> é>=0 & !y!=1) <-> [x:=1; ++ {x'=-1}]true",
    );
    assert_refused("", "x²>0", "unexpected character");
    assert_refused("", "x>4//2\n", "ambiguous");
}

#[test]
fn a_bad_entry_spoils_no_other() {
    let good = "ArchiveEntry \"good\"\nProblem x>0 End. End.\n";
    for bad in [
        "ArchiveEntry \"bad\" Problem x> End. End.",
        "ArchiveEntry \"bad\" Problem x>0 End.",
        "ArchiveEntry \"bad\" Problem x>0 End. Tactic auto",
        "ArchiveEntry \"bad\" Description \"open. Problem x>0 End. End.",
        "ArchivEntry \"bad\" Problem x>0 End. End.",
    ] {
        let entries = model(&format!("{good}{bad}\n{good}")).entries;
        let summary: Vec<_> = entries
            .iter()
            .map(|entry| (&entry.name[..], matches!(entry.content, Content::Lemma(_))))
            .collect();
        assert_eq!(summary, [("good", true), ("bad", false), ("good", true)], "{bad}");
    }
}

#[test]
fn long_chains_stay_shallow() {
    let statements = "x:=x+1;".repeat(10_000);
    let (sum, conjunction) = ("x-".repeat(10_000), "x>0 & ".repeat(10_000));
    assert!(lemma(&entry("", &format!("{conjunction} [{statements}]{sum}1>0"))).statement.depth() < 40);
}

#[test]
fn input_past_a_limit_is_refused() {
    let doubling = |body: &str| {
        let levels = (1..60).map(|level| {
            format!("Real f{level}(Real z) = {};", body.replace('f', &format!("f{}", level - 1)))
        });
        format!("Real f0(Real z) = 1; {}", levels.collect::<String>())
    };
    let checks = move || {
        assert_refused("", &format!("{}x>0", "(".repeat(200_000)), "nested deeper than the limit");
        assert_refused("", &format!("[{}", "{".repeat(200_000)), "nested deeper than the limit");
        assert_refused("", &format!("{}true", "x>0 -> ".repeat(10_000)), "deeper than the limit");
        assert_refused("", "9^9^9^9>0", "exponent passes the limit");
        assert_refused("", "(x+y+1)^1000000>0", "exponent passes the limit");
        assert_refused("", &format!("x>{}", "9".repeat(2_000)), "digits");
        assert_refused(&doubling("f(z)+f(z)"), "f59(x)>0", "passes the limit");
        assert_refused(&doubling("f(z+1)+f(2*z)"), "f59(x)>0", "passes the limit");
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(256 << 20).build().unwrap();
    pool.install(checks);
}
