//! Terms for the variables of a rule. Guards are hard to meet by chance, so terms that met them
//! are kept and varied.

use crate::kernel::{Kind, Op, Pattern, Primitive, Rule, Shape, Sort, Symbol, Term};
use crate::workbench::generate::{Generator, MATRIX, VECTOR};

/// What the places of a pattern variable ask of its term.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Any,
    Variable,
    /// The time of a flow.
    Time,
    Flow,
    Index,
    /// Two signs `p >= 0`.
    Signs,
    /// A vector of two entries, written out.
    Pair,
    /// `h(a)`, for an implicit function.
    Applied,
    /// `defined(a)`
    Defined,
    /// `defined(a) and h(a) = u`
    Passes,
}

pub struct Instances {
    pub generator: Generator,
    names: Vec<Symbol>,
    holes: Vec<(Kind, Role)>,
    kept: Vec<Vec<Term>>,
    made: u32,
}

impl Instances {
    pub fn new(rule: &Rule, seed: u64) -> Instances {
        let mut holes: Vec<_> = rule.variables.iter().map(|variable| (variable.1, Role::Any)).collect();
        let parts: Vec<&Pattern> = match &rule.shape {
            Shape::Rewrite { left, right } => vec![left, right],
            Shape::Inference { conclusion, premises } => premises.iter().chain([conclusion]).collect(),
            Shape::Fact { formula, .. } => vec![formula],
        };
        let mut generator = Generator::new(seed);
        for part in parts.into_iter().chain(&rule.guards) {
            part.walk(&mut |pattern| {
                if let Pattern::Fixed(term) = pattern {
                    generator.notable.extend(term.as_num().cloned());
                }
                for (argument, role) in roles(pattern) {
                    match argument {
                        Pattern::Hole(hole) if holes[*hole].1 != Role::Time => holes[*hole].1 = role,
                        _ => {}
                    }
                }
            });
        }
        let names = rule.variables.iter().map(|variable| variable.0).collect();
        Instances { generator, names, holes, kept: Vec::new(), made: 0 }
    }

    /// Goes back to simple terms.
    pub fn start_again(&mut self) {
        self.made = 0;
    }

    pub fn keep(&mut self, terms: Vec<Term>) {
        self.kept.push(terms);
    }

    /// How many of [`Instances::plain_terms`] are worth trying.
    pub fn plain_count(&self) -> usize {
        let is_fixed = |hole: &(Kind, Role)| matches!(hole, (Kind::Real | Kind::Bool, Role::Any));
        if self.holes.iter().all(is_fixed) { 1 } else { 12 }
    }

    /// Terms with a variable wherever any value may stand. In odd rounds these are the variables
    /// that programs and bindings act on.
    pub fn plain_terms(&mut self, round: usize) -> Vec<Term> {
        let mut terms = self.next_terms();
        for ((term, &name), hole) in terms.iter_mut().zip(&self.names).zip(&self.holes) {
            if hole.1 == Role::Any && term.sort().is_value() {
                let (sort, is_own) = (term.sort(), round.is_multiple_of(2));
                *term = if is_own { own_variable(name, sort) } else { self.generator.variable(sort) };
            }
        }
        terms
    }

    /// Simple terms come first, so that a refutation is easy to read.
    pub fn next_terms(&mut self) -> Vec<Term> {
        self.made += 1;
        let generator = &mut self.generator;
        let deepest = (self.made / 8).min(3);
        let (list, set) = (Sort::list_of(Sort::Real), Sort::set_of(Sort::Real));
        let themes = [Sort::Real, Sort::Real, Sort::Real, VECTOR, VECTOR, MATRIX, Sort::Bool, list, set];
        generator.theme = if deepest == 0 { Sort::Real } else { generator.one_of(&themes) };
        generator.constants = if self.made < 4 { 0.0 } else { generator.one_of(&[0.1, 0.3, 0.3, 0.6, 1.0]) };
        let is_varied = !self.kept.is_empty() && !self.holes.is_empty() && generator.chance(0.6);
        if !is_varied {
            let mut terms = Vec::new();
            for &hole in &self.holes {
                terms.push(term_for(generator, hole, &terms, deepest));
            }
            return terms;
        }
        let mut terms = self.kept[generator.rng.usize(..self.kept.len())].clone();
        for _ in 0..generator.rng.u8(1..=2) {
            let at = generator.rng.usize(..terms.len());
            if terms[at].sort().is_value() && terms[at].sort() != Sort::Bool {
                generator.theme = terms[at].sort();
            }
            terms[at] = term_for(generator, self.holes[at], &terms, deepest);
        }
        terms
    }
}

/// The variable that stands for a variable of the rule, and has its name.
pub fn own_variable(name: Symbol, sort: Sort) -> Term {
    Term::var(&format!("?{name}"), sort)
}

fn roles(pattern: &Pattern) -> Vec<(&Pattern, Role)> {
    match pattern {
        Pattern::Node(Op::Forall | Op::Exists | Op::Any, parts)
        | Pattern::Computed(Primitive::IsVariable | Primitive::Absent, parts) => {
            vec![(&parts[0], Role::Variable)]
        }
        Pattern::Computed(Primitive::LookUp, parts) => vec![(&parts[1], Role::Variable)],
        Pattern::Computed(Primitive::Faces, parts) => {
            parts[1..].iter().zip([Role::Signs, Role::Pair, Role::Pair]).collect()
        }
        Pattern::Computed(Primitive::ImplicitDerivative, parts) => vec![(&parts[1], Role::Applied)],
        Pattern::Computed(Primitive::StartsAt, parts) => vec![(&parts[0], Role::Defined)],
        Pattern::Computed(Primitive::Follows, parts) => vec![(&parts[1], Role::Passes)],
        Pattern::Node(Op::Bindings, parts) => {
            parts.iter().step_by(2).map(|part| (part, Role::Variable)).collect()
        }
        Pattern::Node(Op::Frame, parts) => parts.iter().map(|part| (part, Role::Variable)).collect(),
        Pattern::Node(Op::Evol, parts) => vec![(&parts[0], Role::Time), (&parts[1], Role::Flow)],
        Pattern::Node(Op::Flow, parts) => vec![(&parts[1], Role::Time), (&parts[2], Role::Flow)],
        Pattern::Node(Op::At | Op::Put, parts) => vec![(&parts[1], Role::Index)],
        _ => Vec::new(),
    }
}

fn term_for(generator: &mut Generator, (kind, role): (Kind, Role), others: &[Term], deepest: u32) -> Term {
    let (list, set) = (Sort::list_of(Sort::Real), Sort::set_of(Sort::Real));
    let sorts = [
        Sort::Real,
        VECTOR,
        MATRIX,
        Sort::Bool,
        list,
        set,
        Sort::Program,
        Sort::Bindings,
        Sort::Frame,
        Sort::Game,
    ];
    let admitted: Vec<Sort> = sorts.into_iter().filter(|&sort| kind.admits(sort)).collect();
    let follows_theme = kind.admits(generator.theme) && generator.chance(0.6);
    let sort = if follows_theme { generator.theme } else { generator.one_of(&admitted) };
    let depth = generator.rng.u32(..=deepest);
    let alike: Vec<Term> = others.iter().copied().filter(|other| other.sort() == sort).collect();
    match role {
        Role::Index => Term::int(generator.rng.i64(1..=2)),
        Role::Signs => {
            Term::all([0; 2].map(|_| generator.term(Sort::Real, depth).binary(Op::Ge, Term::int(0))))
        }
        Role::Pair => Term::new(Op::Vector, &[0; 2].map(|_| generator.term(Sort::Real, depth))),
        Role::Applied | Role::Defined | Role::Passes => {
            let ((problem, name), time) = (generator.implicit_function(), generator.term(Sort::Real, depth));
            match role {
                Role::Applied => problem.at(name, time),
                Role::Defined => problem.is_defined_at(time),
                _ => problem.passes(time, [generator.term(Sort::Real, depth)]),
            }
        }
        Role::Time if generator.chance(0.8) => Term::real("t"),
        Role::Flow if generator.chance(0.7) => generator.flow(),
        Role::Variable | Role::Time if sort.is_value() => generator.variable(sort),
        // Equal and opposite terms cancel, and so hide their kinks.
        _ if !alike.is_empty() && generator.chance(0.2) => {
            let other = generator.one_of(&alike);
            match generator.rng.bool() {
                true if sort.is_linear() => -other,
                true if sort == Sort::Bool => !other,
                _ => other,
            }
        }
        _ => generator.term(sort, depth),
    }
}
