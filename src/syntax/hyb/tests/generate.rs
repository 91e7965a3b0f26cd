//! Random models, full of names that hide one another. A model knows what each name stands for, so
//! it can be written in several ways that must mean the same.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::kernel::Sort;

const SPELLINGS: &[&str] = &["x", "y", "z", "k", "x_0", "x_1", "y_0", "exp"];
const VECTOR: Sort = Sort::Vec(2);

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

#[derive(Clone)]
enum Piece {
    Word(String),
    /// An item, the dataspace written before it, and its arguments.
    Name(usize, Option<usize>, Vec<Text>),
}

type Text = Vec<Piece>;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Constant,
    Variable,
    Bound,
    Parameter,
    Abbreviation,
    Assumption,
    Lemma,
}

#[derive(Clone)]
struct Item {
    spelling: String,
    space: usize,
    role: Role,
    sort: Sort,
    parameters: Vec<usize>,
    body: Text,
}

/// How a model is written.
#[derive(Clone, Copy, Default)]
pub struct Style {
    /// Every name differs from all others.
    pub renamed: bool,
    /// Abbreviations are written out. This needs `renamed`.
    pub inlined: bool,
    /// Only this lemma is written, with the abbreviations that it needs.
    pub only: Option<usize>,
}

pub struct Model {
    dice: Dice,
    items: Vec<Item>,
    /// For each dataspace, the one that it extends.
    parents: Vec<Option<usize>>,
    locals: Vec<usize>,
    has_time: bool,
}

impl Model {
    pub fn new(seed: u64) -> Self {
        let (items, parents, locals) = Default::default();
        let mut model = Self { dice: Dice::new(seed), items, parents, locals, has_time: false };
        for space in 0..4 {
            let parent = model.dice.below(2 * space + 1);
            model.parents.push((parent < space).then_some(parent));
            model.declare(Role::Constant, Sort::Real);
            model.declare(Role::Variable, Sort::Real);
            model.declare(Role::Variable, VECTOR);
            model.define(Role::Assumption, Sort::Bool);
            for sort in [Sort::Real, Sort::Bool, Sort::Program] {
                model.define(Role::Abbreviation, sort);
            }
            (0..2).for_each(|_| model.define(Role::Lemma, Sort::Bool));
        }
        model
    }

    fn here(&self) -> usize {
        self.parents.len() - 1
    }

    fn inherits(&self, heir: usize, owner: usize) -> bool {
        heir == owner || self.parents[heir].is_some_and(|parent| self.inherits(parent, owner))
    }

    fn declare(&mut self, role: Role, sort: Sort) -> usize {
        let (space, mut spelling) = (self.here(), self.dice.pick(SPELLINGS).to_owned());
        let clashes = |item: &Item| item.spelling == spelling && self.inherits(space, item.space);
        let is_taken = match role {
            Role::Bound => false,
            Role::Parameter => self.locals.iter().any(|&local| clashes(&self.items[local])),
            Role::Constant | Role::Variable => self
                .items
                .iter()
                .any(|item| !matches!(item.role, Role::Bound | Role::Parameter) && clashes(item)),
            _ => true,
        };
        if is_taken {
            spelling = format!("item{}", self.items.len());
        }
        self.items.push(Item { spelling, space, role, sort, parameters: Vec::new(), body: Vec::new() });
        self.items.len() - 1
    }

    fn define(&mut self, role: Role, sort: Sort) {
        let (template, parameters): (_, &[Sort]) = match (role, sort) {
            (Role::Assumption, _) => ("$c > $c + $n", &[]),
            (Role::Lemma, _) => ("$B", &[Sort::Real]),
            (_, Sort::Real) => self.dice.pick(&[("$R", &[][..]), ("$0 - $R", &[Sort::Real])]),
            (_, Sort::Bool) => self.dice.pick(&[
                ("exists $q : real, ($1 and $0 < $R)", &[Sort::Real, Sort::Bool][..]),
                ("wlp($P, $0)", &[Sort::Bool]),
                ("-{$v} unrest $0", &[Sort::Real]),
            ]),
            _ => self.dice.pick(&[("$P; $v := $0", &[Sort::Real][..]), ("{$v' = $0 + tau}", &[Sort::Real])]),
        };
        for &sort in parameters {
            let parameter = self.declare(Role::Parameter, sort);
            self.locals.push(parameter);
        }
        let body = self.filled(template, if role == Role::Lemma { 4 } else { 1 });
        let item = self.declare(role, sort);
        (self.items[item].parameters, self.items[item].body) = (std::mem::take(&mut self.locals), body);
    }

    /// Fills the holes of a template: `$R`, `$B`, `$P` with a real, a formula, a program; `$v`, `$w`,
    /// `$c` with a variable, a vector, a constant; `$q` with a new bound variable; `$0` with a parameter.
    fn filled(&mut self, template: &str, depth: u32) -> Text {
        let (locals, had_time) = (self.locals.len(), self.has_time);
        self.has_time |= template.starts_with('{') && !template.starts_with("{$B}");
        let mut parts = template.split('$');
        let mut text = vec![Piece::Word(parts.next().unwrap().into())];
        for part in parts {
            let (hole, rest) = part.split_at(1);
            text.extend(match hole {
                "R" => self.phrase(Sort::Real, depth),
                "B" => self.phrase(Sort::Bool, depth),
                "P" => self.phrase(Sort::Program, depth),
                "v" => self.name(&[Role::Variable], Sort::Real, depth),
                "s" => self.name(&[Role::Variable, Role::Bound], Sort::Real, depth),
                "w" => self.name(&[Role::Variable], VECTOR, depth),
                "c" => self.name(&[Role::Constant], Sort::Real, depth),
                "x" => {
                    self.name(&[Role::Constant, Role::Variable, Role::Bound, Role::Parameter], Sort::Real, 0)
                }
                "f" => self.name(&[Role::Abbreviation], Sort::Real, depth),
                "g" => self.name(&[Role::Abbreviation], Sort::Bool, depth),
                "h" => self.name(&[Role::Abbreviation], Sort::Program, depth),
                "n" => vec![Piece::Word(self.dice.below(3).to_string())],
                "t" => vec![Piece::Word(if self.has_time { "tau" } else { "1" }.into())],
                "q" => {
                    let bound = self.declare(Role::Bound, Sort::Real);
                    let hides = |&local: &usize| {
                        self.items[local].role == Role::Parameter
                            && self.items[local].spelling == self.items[bound].spelling
                    };
                    // The template is about to read its parameters.
                    if template.contains("$0") && self.locals.iter().any(hides) {
                        self.items[bound].spelling = "w".into();
                    }
                    self.locals.push(bound);
                    vec![Piece::Name(bound, None, Vec::new())]
                }
                position => {
                    vec![Piece::Name(self.locals[position.parse::<usize>().unwrap()], None, Vec::new())]
                }
            });
            text.push(Piece::Word(rest.into()));
        }
        self.locals.truncate(locals);
        self.has_time = had_time;
        text
    }

    #[rustfmt::skip]
    fn phrase(&mut self, sort: Sort, depth: u32) -> Text {
        let templates: &[&str] = match (sort, depth) {
            (Sort::Real, 0) => &["$x", "$x", "$x", "$n", "$t", "$w[2]"],
            (Sort::Real, _) => &[
                "$x", "$f", "$f", "$R - $R + $R", "$R * $R", "-($R)", "if $R < $R then $R else $R", "$R[$s ~> $R]",
                "$R[$v ~> $R, $w[1] ~> $R]", "D[$v ~> $R]($R)", "($w + [$R, $x])[1]",
            ],
            (Sort::Bool, 0) => &["$R < $R", "$R >= $R", "$R != $R"],
            (Sort::Bool, _) => &[
                "$g", "$g", "$g", "$R <= $R < $R", "not $B", "$B and $B or $B", "$B -> $B -> $B", "$B <-> $B",
                "forall $q : real, $B", "exists $q : real, $B", "wlp($P, $B)", "{$B} $P {$B}", "$P nmods -{$v}",
                "$P nmods {$w[2], $v}", "-{$w} unrest $R",
            ],
            (_, 0) => &["$v := $R", "$w[1] := $R", "$v := *", "$w[2] := *", "skip"],
            _ => &[
                "$h", "$h", "$P; $P ++ $P", "?$B", "if $B then $P else $P", "($P)*", "if $B then $P; $P",
                "while $B do $P; $P inv $B", "let y = 1; $P; assert y > 0", "($v, $w[2]) := ($R, $R)",
                "{$v' = $R, $w[1]' = $R | $R <= $R}", "{$v' = $R on [0, 2] @ 1}", "{evol $v = $R | $R != $R}",
            ],
        };
        let template = self.dice.pick(templates);
        let text = self.filled(template, depth.saturating_sub(1));
        [vec![Piece::Word("(".into())], text, vec![Piece::Word(")".into())]].concat()
    }

    /// Some name that is in scope, with its arguments.
    fn name(&mut self, roles: &[Role], sort: Sort, depth: u32) -> Text {
        let innermost =
            |item: &Item| self.locals.iter().rfind(|&&it| self.items[it].spelling == item.spelling);
        let mut choices = Vec::new();
        for (at, item) in self.items.iter().enumerate() {
            match item.role {
                role if !roles.contains(&role) || item.sort != sort => {}
                Role::Bound | Role::Parameter if innermost(item) == Some(&at) => {
                    choices.extend([(at, None); 4])
                }
                Role::Bound | Role::Parameter => {}
                _ if self.inherits(self.here(), item.space) => {
                    choices.extend([(at, innermost(item).map(|_| self.here())); 3]);
                }
                _ => {
                    let heirs = (0..self.here()).filter(|&heir| self.inherits(heir, item.space));
                    choices.extend(heirs.map(|heir| (at, Some(heir))));
                }
            }
        }
        if choices.is_empty() {
            return self.phrase(sort, 0);
        }
        let (item, via) = self.dice.pick(&choices);
        let sorts: Vec<Sort> = self.items[item].parameters.iter().map(|&it| self.items[it].sort).collect();
        vec![Piece::Name(item, via, sorts.into_iter().map(|sort| self.phrase(sort, depth)).collect())]
    }

    pub fn lemmas(&self) -> Vec<usize> {
        (0..self.items.len()).filter(|&item| self.items[item].role == Role::Lemma).collect()
    }

    /// The text of each dataspace.
    pub fn dataspaces(&self, style: Style) -> Vec<String> {
        let mut needed: Vec<usize> = style.only.into_iter().collect();
        let mut next = 0;
        while let Some(&item) = needed.get(next) {
            mentioned(&self.items[item].body, &mut needed);
            next += 1;
        }
        let is_written = |at: usize, role| {
            style.only.is_none() || needed.contains(&at) || !matches!(role, Role::Lemma | Role::Abbreviation)
        };
        let dataspace = |(space, parent): (usize, &Option<usize>)| {
            let own = self
                .items
                .iter()
                .enumerate()
                .filter(|(at, it)| it.space == space && is_written(*at, it.role));
            let items: String = own.map(|(at, _)| self.item(at, style)).collect();
            let parent = parent.map_or_else(String::new, |parent| format!(" extends s{parent}"));
            format!("dataspace s{space}{parent}\n{items}end\n")
        };
        self.parents.iter().enumerate().map(dataspace).collect()
    }

    fn item(&self, at: usize, style: Style) -> String {
        let Item { role, sort, parameters, body, .. } = &self.items[at];
        let typed = |&it: &usize| format!("{} : {}", self.spelled(it, style), self.items[it].sort);
        let parameters = parameters.iter().map(typed).collect::<Vec<_>>().join(", ");
        let (name, body) = (self.spelled(at, style), self.written(body, style, &Inlining::default()));
        match role {
            Role::Constant => format!("  constants {}\n", typed(&at)),
            Role::Variable => format!("  variables {}\n", typed(&at)),
            Role::Assumption => format!("  assumes item{at}: {body}\n"),
            Role::Lemma => format!("  lemma item{at} ({parameters}): {body}\n"),
            Role::Abbreviation if *sort == Sort::Program => {
                format!("  program {name}({parameters}) = {body}\n")
            }
            Role::Abbreviation => format!("  def {name}({parameters}) = {body}\n"),
            Role::Bound | Role::Parameter => String::new(),
        }
    }

    fn spelled(&self, item: usize, style: Style) -> String {
        if style.renamed { format!("name{item}") } else { self.items[item].spelling.clone() }
    }

    fn written(&self, text: &[Piece], style: Style, inlining: &Inlining) -> String {
        let piece = |piece: &Piece| {
            let (at, via, arguments) = match piece {
                Piece::Word(word) => return word.clone(),
                Piece::Name(at, via, arguments) => (*at, *via, arguments),
            };
            let item = &self.items[at];
            let arguments: Vec<String> =
                arguments.iter().map(|it| self.written(it, style, inlining)).collect();
            let is_own = via.is_none_or(|via| Some(via) == inlining.space);
            let via = if is_own { inlining.via.or(via) } else { via };
            let prefix = via.map_or_else(String::new, |space| format!("s{space}."));
            match (item.role, inlining.arguments.iter().find(|pair| pair.0 == at)) {
                (_, Some((_, argument))) => argument.clone(),
                (Role::Bound | Role::Parameter, _) => self.spelled(at, style) + &"_".repeat(inlining.depth),
                (Role::Abbreviation, _) if style.inlined => {
                    let arguments = item.parameters.iter().copied().zip(arguments).collect();
                    let inner =
                        Inlining { arguments, space: Some(item.space), via, depth: inlining.depth + 1 };
                    format!("({})", self.written(&item.body, style, &inner))
                }
                _ if arguments.is_empty() => prefix + &self.spelled(at, style),
                _ => format!("{prefix}{}({})", self.spelled(at, style), arguments.join(", ")),
            }
        };
        text.iter().map(piece).collect()
    }
}

/// The abbreviation that is being written out.
#[derive(Default)]
struct Inlining {
    arguments: Vec<(usize, String)>,
    /// The dataspace that declares it, and the one through which it was named.
    space: Option<usize>,
    via: Option<usize>,
    depth: usize,
}

fn mentioned(text: &[Piece], found: &mut Vec<usize>) {
    for piece in text {
        if let Piece::Name(item, _, arguments) = piece {
            found.extend((!found.contains(item)).then_some(item));
            arguments.iter().for_each(|argument| mentioned(argument, found));
        }
    }
}
