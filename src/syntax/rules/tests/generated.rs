//! Seeded rule files, whose definitions call one another, and permute, repeat and drop their parameters.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::read;
use crate::kernel::{Op, Pattern, Rational, Shape, Term};
use crate::syntax::sexp::{self, Form};
use crate::syntax::{Source, expand};

const HOLES: [&str; 3] = ["?a", "?b", "?c"];

fn expression(random: &mut Rng, holes: &[&str], functions: usize, depth: u32) -> String {
    let (head, count) = match random.usize(..7) {
        _ if depth == 0 => {
            return random.choice([holes, holes, &["2", "-1/3", "0.5"]].concat()).unwrap().into();
        }
        0..3 if functions > 0 => {
            let function = random.usize(..functions);
            (format!("f{function}"), function % 3 + 1)
        }
        3 => ("-".into(), random.usize(1..3)),
        4 => ("/".into(), 2),
        _ => (random.choice(["+", "*"]).unwrap().into(), random.usize(2..4)),
    };
    let args: Vec<String> = (0..count).map(|_| expression(random, holes, functions, depth - 1)).collect();
    format!("({head} {})", args.join(" "))
}

/// The definitions of `f0`, `f1` and `f2`, and an expression that may use them.
fn generate(random: &mut Rng) -> (String, String) {
    let definitions = (0..3).map(|index| {
        let mut holes = HOLES;
        random.shuffle(&mut holes);
        let (holes, depth) = (&holes[..=index], random.u32(..2));
        format!("(define f{index} ({}) {})", holes.join(" "), expression(random, holes, index, depth))
    });
    (definitions.collect(), expression(random, &HOLES, 3, 2))
}

fn operate(name: &str, args: Vec<Rational>) -> Rational {
    match (name, &args[..]) {
        ("-" | "neg", [a]) => -a,
        ("-", [a, b]) => a - b,
        ("/", [a, b]) => {
            if b.is_zero() {
                a.clone()
            } else {
                a / b
            }
        }
        ("+", _) => args.iter().fold(Rational::ZERO, |sum, arg| sum + arg),
        ("*", _) => args.iter().fold(Rational::ONE, |product, arg| product * arg),
        _ => panic!("{name}"),
    }
}

/// Calls by value, with no substitution.
fn value_of_form(form: &Form, definitions: &[Form], values: &BTreeMap<&str, Rational>) -> Rational {
    let Some((head, items)) = form.call() else {
        let atom = form.atom().unwrap();
        return values.get(atom).cloned().unwrap_or_else(|| atom.replace("0.5", "1/2").parse().unwrap());
    };
    let args = items.iter().map(|item| value_of_form(item, definitions, values)).collect();
    match definitions.iter().filter_map(Form::list).find(|items| items[1].atom() == Some(head)) {
        Some([_, _, parameters, body]) => {
            let names = parameters.list().unwrap().iter().filter_map(Form::atom);
            value_of_form(body, definitions, &names.zip::<Vec<_>>(args).collect())
        }
        _ => operate(head, args),
    }
}

fn value_of_term(term: Term) -> Rational {
    let args = || term.args().iter().copied().map(value_of_term).collect();
    term.as_num().cloned().unwrap_or_else(|| operate(term.op().name(), args()))
}

fn value_of_pattern(pattern: &Pattern, holes: &[Rational]) -> Rational {
    match pattern {
        Pattern::Hole(index) => holes[*index].clone(),
        Pattern::Fixed(term) => value_of_term(*term),
        Pattern::Node(op, parts) => {
            operate(Op::name(*op), parts.iter().map(|part| value_of_pattern(part, holes)).collect())
        }
        Pattern::Computed(..) => panic!(),
    }
}

#[test]
fn a_use_of_a_definition_has_the_value_of_a_call() {
    for mut random in (0..400).map(Rng::with_seed) {
        let (definitions, used) = generate(&mut random);
        let text = format!("{definitions} (define top (?a ?b ?c) {used}) (rule r {used} 0)");
        let forms: Vec<Form> =
            sexp::forms(&Source::new("test.rules", text.clone())).map(Result::unwrap).collect();
        let values: BTreeMap<&str, Rational> =
            HOLES.into_iter().map(|hole| (hole, random.i32(-9..9).into())).collect();
        let expected = value_of_form(&forms[4].list().unwrap()[2], &forms[..3], &values);

        let files = read(&text).unwrap();
        let args: Vec<Term> = values.values().map(Term::num).collect();
        assert_eq!(
            value_of_term(expand::defined(&files.definitions[3], &args).unwrap().unwrap()),
            expected,
            "{text}"
        );
        let rule = &files.rules[0].rule;
        let Shape::Rewrite { left, .. } = &rule.shape else { panic!() };
        let holes: Vec<_> =
            rule.variables.iter().map(|hole| values[&*format!("?{}", hole.0.as_str())].clone()).collect();
        assert_eq!(value_of_pattern(left, &holes), expected, "{text}");
        let mut matched = vec![false; holes.len()];
        left.walk(&mut |part| {
            if let Pattern::Hole(index) = part {
                matched[*index] = true
            }
        });
        assert!(!matched.contains(&false), "{text}");
    }
}

#[test]
fn renaming_unused_definitions_and_splitting_a_file_change_no_rule() {
    for mut random in (0..200).map(Rng::with_seed) {
        let (definitions, used) = generate(&mut random);
        let rule = format!("(rule r {used} (* 1 {used}))");
        let shape = |first: &str, second: &str| {
            let mut files = read(first).unwrap();
            files.read(&Source::new("second.rules", second)).unwrap();
            format!("{:?}", files.rules.last().unwrap().rule.shape)
        };
        let whole = format!("{definitions} {rule}");
        let expected = shape(&whole, "");
        assert_eq!(shape(&definitions, &rule), expected, "{whole}");
        assert_eq!(
            shape(&whole.replace("?a", "?z").replace("?c", "?a").replace("f1", "g"), ""),
            expected,
            "{whole}"
        );
        assert_eq!(shape("(define unused (?a) ?a) (rule other (sin ?b) 0)", &whole), expected, "{whole}");
    }
}
