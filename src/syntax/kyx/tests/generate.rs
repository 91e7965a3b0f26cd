//! Seeded entries with so few names that definitions, parameters and binders collide all the time.

use fastrand::Rng;

const VARIABLES: [&str; 3] = ["x", "y", "z"];
const CONSTANTS: [&str; 2] = ["c", "c_1"];

/// Some text as it is written, and with its definitions written out. There `$0` is a parameter.
#[derive(Clone, Default)]
pub struct Text {
    pub written: String,
    pub inlined: String,
}

/// The pattern with a part for each `%`.
fn fill(pattern: &str, parts: &[Text]) -> Text {
    let mut text = Text::default();
    for (index, piece) in pattern.split('%').enumerate() {
        let part = parts.get(index).cloned().unwrap_or_default();
        text.written.extend([piece, &part.written]);
        text.inlined.extend([piece, &part.inlined]);
    }
    text
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Term,
    Formula,
    Program,
}

pub struct Generated {
    pub definitions: Vec<String>,
    pub problem: Text,
}

pub fn entry(seed: u64) -> Generated {
    let mut generator = Generator { random: Rng::with_seed(seed), defined: Vec::new(), locals: Vec::new() };
    let classes = [Class::Term, Class::Term, Class::Program, Class::Formula, Class::Formula];
    let definitions = classes.map(|class| generator.definition(class)).into();
    Generated { definitions, problem: generator.formula(3) }
}

/// An archive of one entry, with the declarations that every generated one needs.
pub fn archive(definitions: &[String], problem: &str) -> String {
    format!(
        "ArchiveEntry \"generated\" Definitions import kyx.math.div; Real c, c_1, u(Real t); {} End.
         ProgramVariables Real x, y, z; End. Problem {problem} End. End.",
        definitions.join("\n")
    )
}

struct Generator {
    random: Rng,
    /// Each definition's class, number of parameters and inlined body. Number `i` is named `di`.
    defined: Vec<(Class, usize, String)>,
    /// The names in scope, each with its position if it is a parameter.
    locals: Vec<(&'static str, Option<usize>)>,
}

impl Generator {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn definition(&mut self, class: Class) -> String {
        let mut names = vec!["a", "b", "x", "c"];
        self.random.shuffle(&mut names);
        names.truncate(if class == Class::Program { 0 } else { self.random.usize(..3) });
        self.locals = names.iter().enumerate().map(|(index, &name)| (name, Some(index))).collect();
        let parameters = names.iter().map(|name| format!("Real {name}")).collect::<Vec<_>>().join(", ");
        let name = format!("d{}", self.defined.len());
        let (head, body) = match class {
            Class::Term => (format!("Real {name}({parameters}) ="), self.term(2)),
            Class::Formula => (format!("Bool {name}({parameters}) <->"), self.formula(2)),
            Class::Program => (format!("HP {name} ::="), fill("{%}", &[self.program(2)])),
        };
        self.locals.clear();
        self.defined.push((class, names.len(), body.inlined));
        format!("{head} {};", body.written)
    }

    fn name(&self, name: &'static str) -> Text {
        let inlined = match self.locals.iter().rev().find(|local| local.0 == name) {
            Some((_, Some(index))) => format!("${index}"),
            None if CONSTANTS.contains(&name) => format!("{name}()"),
            _ => name.into(),
        };
        Text { written: name.into(), inlined }
    }

    fn variable(&mut self) -> Text {
        let name = self.pick(&VARIABLES);
        self.name(name)
    }

    fn call(&mut self, class: Class, depth: u32) -> Option<Text> {
        let fitting = (0..self.defined.len()).filter(|&index| self.defined[index].0 == class);
        let index = self.random.choice(fitting.collect::<Vec<_>>())?;
        let (_, count, body) = self.defined[index].clone();
        if class == Class::Program {
            return Some(Text { written: format!("d{index};"), inlined: body });
        }
        let args: Vec<Text> = (0..count).map(|_| self.term(depth)).collect();
        let mut pieces = body.split('$');
        let mut inlined = pieces.next()?.to_owned();
        for piece in pieces {
            inlined.extend(["(", &args[piece[..1].parse::<usize>().ok()?].inlined, ")", &piece[1..]]);
        }
        let written = args.iter().map(|arg| &arg.written[..]).collect::<Vec<_>>().join(", ");
        Some(Text { written: format!("d{index}({written})"), inlined: format!("({inlined})") })
    }

    fn term(&mut self, depth: u32) -> Text {
        let Some(less) = depth.checked_sub(1) else {
            let locals: Vec<&str> = self.locals.iter().map(|local| local.0).collect();
            let name = match self.random.u32(..10) {
                0 => return fill("%'", &[self.variable()]),
                1 | 2 => return fill(self.pick(&["0", "1", "2", "0.5"]), &[]),
                3 => self.pick(&CONSTANTS),
                4..9 if !locals.is_empty() => self.pick(&locals),
                _ => self.pick(&VARIABLES),
            };
            return self.name(name);
        };
        match self.random.u32(..12) {
            0..3 => self.term(0),
            3..7 => {
                let pattern = self.pick(&["(%+%)", "(% - %)", "(%*%)", "(%/%)", "(%^%)", "div(%, %)"]);
                fill(pattern, &[self.term(less), self.term(less)])
            }
            7 | 8 => fill(self.pick(&["(-%)", "(-%)", "u(%)", "((%)')"]), &[self.term(less)]),
            _ => self.call(Class::Term, less).unwrap_or_else(|| self.term(less)),
        }
    }

    fn comparison(&mut self) -> Text {
        fill(self.pick(&["(% < %)", "(% >= %)", "(% > %)", "(% != %)"]), &[self.term(1), self.term(0)])
    }

    fn formula(&mut self, depth: u32) -> Text {
        let Some(less) = depth.checked_sub(1) else { return self.comparison() };
        match self.random.u32(..12) {
            0 | 1 => {
                let pattern = self.pick(&["(% & %)", "(% | %)", "(% -> !%)", "(% <-> %)"]);
                fill(pattern, &[self.formula(less), self.formula(less)])
            }
            2..5 => {
                let (quantifier, name) =
                    (self.pick(&["forall", "exists"]), self.pick(&["x", "y", "c", "c_1", "y'"]));
                self.locals.extend((name != "y'").then_some((name, None)));
                let body = self.formula(less);
                self.locals.truncate(self.locals.len() - usize::from(name != "y'"));
                fill(&format!("(\\{quantifier} {name} %)"), &[body])
            }
            5..8 => fill(self.pick(&["([%]%)", "(<%>%)"]), &[self.program(less), self.formula(less)]),
            _ => self.call(Class::Formula, less.min(1)).unwrap_or_else(|| self.comparison()),
        }
    }

    fn program(&mut self, depth: u32) -> Text {
        let less = depth.saturating_sub(1);
        match self.random.u32(..if depth == 0 { 7 } else { 12 }) {
            0 | 1 => fill(self.pick(&["%:=%;", "%:=%;", "%':=%;"]), &[self.variable(), self.term(1)]),
            2 => fill("%:=*;", &[self.variable()]),
            3 => fill("?%;", &[self.comparison()]),
            4 | 5 => fill("{%'=% & %}", &[self.variable(), self.term(0), self.comparison()]),
            6 | 7 => self.call(Class::Program, 0).unwrap_or_else(|| self.program(less)),
            8 | 9 => fill(self.pick(&["{% %}", "{% ++ %}"]), &[self.program(less), self.program(less)]),
            10 => fill("{{%}*@invariant%}", &[self.program(less), self.comparison()]),
            _ => fill("if % {%} else {%}", &[self.comparison(), self.program(less), self.program(less)]),
        }
    }
}
