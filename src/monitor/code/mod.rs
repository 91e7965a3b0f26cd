//! Writes a monitor and its shield as one file of C, Rust or Python.
//!
//! Each language has a frame, in which `@name` is a hole and `@@name` starts an optional part, and the same interval arithmetic.

mod names;

use indexmap::{IndexMap, IndexSet};

use super::fallback::{Action, Fallback};
use super::test::{Test, cells};
use super::{Deriver, Monitor};
use crate::kernel::{Op, Sign, Sort, Term, oriented};
use crate::math::number::Interval;
use crate::syntax::{Place, show};
use names::{comment, fields};

/// Python's parser takes brackets 200 deep.
const MAX_DEPTH: u32 = 150;
const MAX_SIZE: u32 = 20_000;
const MAX_EXPONENT: i64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    C,
    Rust,
    Python,
}

impl Language {
    fn frame(self) -> (&'static str, &'static str) {
        match self {
            Language::C => (include_str!("frame.c"), include_str!("intervals.c")),
            Language::Rust => (include_str!("frame.rust"), include_str!("intervals.rust")),
            Language::Python => (include_str!("frame.python"), include_str!("intervals.python")),
        }
    }

    /// This language's spelling, of those for C, Rust and Python.
    fn of<T>(self, [c, rust, python]: [T; 3]) -> T {
        match self {
            Language::C => c,
            Language::Rust => rust,
            Language::Python => python,
        }
    }

    fn call(self, function: &str, args: &[String]) -> String {
        format!("{}{function}({})", self.of(["fregg_", "", "_"]), args.join(", "))
    }

    fn field(self, name: &str, sort: Sort) -> String {
        let kind = if sort == Sort::Bool { "bool" } else { self.of(["double", "f64", "float"]) };
        self.of([format!("{kind} {name};"), format!("pub {name}: {kind},"), format!("{name}: {kind}")])
    }

    fn truth(self, value: bool) -> String {
        if value { self.of(["true", "true", "True"]) } else { self.of(["false", "false", "False"]) }.into()
    }

    fn remark(self, text: &str) -> String {
        format!("{} {}", self.of(["//", "//", "#"]), comment(text))
    }
}

/// The code. It has a shield only if there is a fallback.
pub fn write(
    deriver: &Deriver,
    monitor: &Monitor,
    fallback: Option<&Fallback>,
    language: Language,
    about: &str,
) -> Result<String, String> {
    let (cycle, fixed, mut reader) = (deriver.cycle, deriver.fixed_constants(), deriver.reader());
    let too_large = |_| "the monitor is too large".to_owned();
    let test = reader.with_values(&monitor.test, &fixed).map_err(too_large)?;
    let mut actions: Vec<Action> = fallback.map_or(Vec::new(), |it| it.actions.clone());
    for (_, value) in actions.iter_mut().flatten() {
        *value = reader.proof.simplified(value.subst(fixed.iter().copied())).map_err(too_large)?;
    }
    let outputs = deriver.output_cells();
    let read =
        [test.formula()].into_iter().chain(actions.iter().flatten().map(|pair| pair.1)).flat_map(cells);
    let mut inputs: Vec<Term> = read
        .filter(|cell| !outputs.contains(cell))
        .map(|cell| cycle.before(cell))
        .collect::<IndexSet<_>>()
        .into_iter()
        .collect();
    inputs.sort();
    let (state, action) = (fields(&inputs), fields(&outputs));
    let in_state = state.iter().map(|(&cell, name)| (cycle.before(cell), format!("s.{name}")));
    let places = in_state.chain(action.iter().map(|(&cell, name)| (cell, format!("u.{name}")))).collect();
    let mut printer = Printer { deriver, language, places, tests: IndexMap::new() };

    let margin = printer.margin(&test)?;
    let reals = printer.places.iter().filter(|(cell, _)| cell.sort() == Sort::Real);
    let sane: Vec<String> =
        reals.map(|(_, place)| language.call("sane", std::slice::from_ref(place))).collect();
    let declared = |names: &IndexMap<Term, String>| {
        let lines = names.iter().map(|(cell, name)| {
            let members =
                deriver.lemma.enumerated.get(cell).map(|it| format!("  {}", language.remark(&it.legend())));
            language.field(name, cell.sort()) + &members.unwrap_or_default()
        });
        lines
            .chain((names.is_empty() && language == Language::C).then(|| "char nothing;".into()))
            .collect::<Vec<_>>()
    };
    let holes = [
        ("@about", vec![comment(about)]),
        ("@state", declared(&state)),
        ("@actions", actions.iter().map(|it| printer.action(it, &action)).collect::<Result<_, _>>()?),
        ("@action", declared(&action)),
        (
            "@sane",
            vec![if sane.is_empty() {
                language.truth(true)
            } else {
                sane.join(language.of([" && ", " && ", " and "]))
            }],
        ),
        ("@tests", printer.tests.values().flatten().cloned().collect()),
        ("@margin", vec![margin]),
        ("@intervals", vec![language.frame().1.into()]),
    ];
    let (mut code, mut is_wanted) = (String::new(), true);
    for line in language.frame().0.lines() {
        match (line, holes.iter().find(|(hole, _)| line.contains(hole))) {
            ("@@shield", _) => is_wanted = fallback.is_some(),
            ("@@step", _) => is_wanted = fallback.is_some_and(|it| it.is_deterministic),
            ("@@end", _) => is_wanted = true,
            _ if !is_wanted => {}
            (_, Some((hole, texts))) => code.extend(texts.iter().map(|text| line.replace(hole, text) + "\n")),
            _ => code += &format!("{line}\n"),
        }
    }
    Ok(code)
}

struct Printer<'a> {
    deriver: &'a Deriver<'a>,
    language: Language,
    /// The expression for each cell.
    places: IndexMap<Term, String>,
    /// The comment and the definition of each atom's margin.
    tests: IndexMap<Term, [String; 2]>,
}

impl Printer<'_> {
    fn margin(&mut self, test: &Test) -> Result<String, String> {
        let (parts, function, empty) = match test {
            Test::Atom(atom, place) => return self.name_of(*atom, place),
            Test::All(parts) => (parts, "lesser", "1e300"),
            Test::Any(parts) => (parts, "greater", "-1e300"),
        };
        let parts: Vec<String> = parts.iter().map(|part| self.margin(part)).collect::<Result<_, _>>()?;
        Ok(if parts.is_empty() { empty.into() } else { self.nested(function, &parts) })
    }

    fn nested(&self, function: &str, parts: &[String]) -> String {
        match parts.split_at(parts.len() / 2) {
            ([], only) => only.concat(),
            (left, right) => {
                self.language.call(function, &[self.nested(function, left), self.nested(function, right)])
            }
        }
    }

    fn name_of(&mut self, atom: Term, place: &Option<Place>) -> Result<String, String> {
        let name = format!("test{}", self.tests.get_index_of(&atom).unwrap_or(self.tests.len()) + 1);
        let value = match oriented(atom) {
            Some((a, b, sign)) => {
                let function = match sign {
                    Sign::NonNegative => "at_least",
                    Sign::Positive => "above",
                    Sign::Zero => "equal",
                    Sign::NonZero => "unequal",
                };
                self.language.call(function, &[self.range(a)?, self.range(b)?])
            }
            None => self.language.call("holds", &[self.truth(atom)?]),
        };
        let line =
            place.as_ref().map_or(String::new(), |place| format!("Line {}: ", place.line_and_column().0));
        let remark = self.language.remark(&format!("{line}{}", show(atom, self.deriver.lemma.notation)));
        let definition = self.language.of([
            format!("const double {name} = {value};"),
            format!("let {name} = {value};"),
            format!("{name} = {value}"),
        ]);
        self.tests.entry(atom).or_insert([remark, definition]);
        Ok(name)
    }

    fn truth(&self, formula: Term) -> Result<String, String> {
        match formula.view() {
            (Op::True | Op::False, _) => Ok(self.language.truth(formula.op() == Op::True)),
            (Op::Not, &[denied]) => {
                Ok(self.language.of(["!", "!", "not "]).to_owned() + &self.truth(denied)?)
            }
            _ => self.places.get(&formula).cloned().ok_or_else(|| self.refusal(formula)),
        }
    }

    fn range(&self, term: Term) -> Result<String, String> {
        let call = |function: &str, args: &[Term]| {
            Ok(self.language.call(
                function,
                &args.iter().map(|&arg| self.range(arg)).collect::<Result<Vec<_>, String>>()?,
            ))
        };
        let enclosed = |Interval { lo, hi }: Interval| match [lo, hi].map(|end| format!("{end:?}")) {
            _ if !lo.is_finite() || !hi.is_finite() => Err(self.refusal(term)),
            [only, _] if lo == hi => Ok(self.language.call("exactly", &[only])),
            ends => Ok(self.language.call("between", &ends)),
        };
        match term.view() {
            _ if term.size() > MAX_SIZE || term.depth() > MAX_DEPTH => {
                Err("a test is too large to write as code".into())
            }
            _ if let Some(place) = self.places.get(&term) => {
                Ok(self.language.call("exactly", std::slice::from_ref(place)))
            }
            (Op::Num(value), _) => enclosed(Interval::of(value)),
            (Op::Pi, _) => enclosed(Interval::PI),
            (Op::Add, args) => call("add", args),
            (Op::Sub, args) => call("sub", args),
            (Op::Mul, args) => call("mul", args),
            (Op::Div, args) => call("div", args),
            (op @ (Op::Neg | Op::Abs | Op::Min | Op::Max | Op::Sqrt), args) => call(op.name(), args),
            (Op::Pow, &[base, exponent]) => match exponent.as_integer().filter(|it| it.abs() <= MAX_EXPONENT)
            {
                Some(0) => self.range(Term::int(1)),
                Some(count @ 1..) => Ok(self.language.call("power", &[self.range(base)?, count.to_string()])),
                Some(count) => self.range(Term::int(1) / base.binary(Op::Pow, Term::int(-count))),
                None => Err(self.refusal(term)),
            },
            _ => Err(self.refusal(term)),
        }
    }

    fn refusal(&self, term: Term) -> String {
        format!("code cannot enclose `{}` with plain floating point", show(term, self.deriver.lemma.notation))
    }

    fn action(&self, action: &Action, names: &IndexMap<Term, String>) -> Result<String, String> {
        let setting = |&(cell, value): &(Term, Term)| {
            let value = match (value.sort(), value.as_num()) {
                (Sort::Bool, _) => self.truth(value)?,
                (_, Some(number)) => self.range(value).map(|_| format!("{:?}", number.to_f64().value()))?,
                _ => self.language.call("middle", &[self.range(value)?]),
            };
            let name = &names[&cell];
            Ok(self.language.of([
                format!(".{name} = {value}"),
                format!("{name}: {value}"),
                format!("{name}={value}"),
            ]))
        };
        let settings = action.iter().map(setting).collect::<Result<Vec<_>, String>>()?.join(", ");
        Ok(self.language.of([
            format!("{{ {settings} }},"),
            format!("Action {{ {settings} }},"),
            format!("Action({settings}),"),
        ]))
    }
}
