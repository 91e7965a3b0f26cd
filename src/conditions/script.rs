//! The declarations of an SMT-LIB script, and its names.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::kernel::{Op, Sort, Term};

/// Vectors and matrices of up to this many numbers are written by coordinates.
const MOST_COORDINATES: u64 = 64;

/// How many numbers a vector or matrix is written as, if it is small enough.
pub fn coordinates(sort: Sort) -> Option<usize> {
    let count = match sort {
        Sort::Vec(length) => u64::from(length),
        Sort::Mat(rows, columns) => u64::from(rows) * u64::from(columns),
        _ => return None,
    };
    (count <= MOST_COORDINATES).then_some(count as usize)
}

#[derive(Default)]
pub struct Script {
    pub declarations: String,
    /// How often each stem has been used for a name.
    stems: FxHashMap<String, usize>,
    sorts: FxHashMap<Sort, String>,
    variables: FxHashMap<Term, Vec<String>>,
    functions: FxHashMap<(Op, Vec<Sort>), Vec<String>>,
}

impl Script {
    /// A new name. Only letters and digits of `hint` are kept, and no word of SMT-LIB starts as it does.
    fn name(&mut self, kind: char, hint: &str) -> String {
        let plain = hint.chars().take(40).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let stem: String = [kind, '.'].into_iter().chain(plain).collect();
        let uses = self.stems.entry(stem.clone()).or_default();
        *uses += 1;
        if *uses == 1 { stem } else { format!("{stem}!{uses}") }
    }

    /// A name for each component of a value.
    fn names(&mut self, kind: char, hint: &str, sort: Sort) -> Vec<String> {
        let name = self.name(kind, hint);
        coordinates(sort).map_or_else(
            || vec![name.clone()],
            |count| (1..=count).map(|at| format!("{name}.{at}")).collect(),
        )
    }

    fn declare(&mut self, line: std::fmt::Arguments) {
        writeln!(self.declarations, "{line}").expect("a string can always be written to");
    }

    /// The SMT-LIB sort of each component of a value. Lists, sets and large vectors are opaque.
    fn sort(&mut self, sort: Sort) -> String {
        if sort == Sort::Bool {
            return "Bool".into();
        }
        if sort == Sort::Real || coordinates(sort).is_some() {
            return "Real".into();
        }
        if !self.sorts.contains_key(&sort) {
            let name = self.name('s', &sort.to_string());
            self.declare(format_args!("(declare-sort {name} 0)"));
            self.sorts.insert(sort, name);
        }
        self.sorts[&sort].clone()
    }

    pub fn variable(&mut self, variable: Term) -> Vec<String> {
        if !self.variables.contains_key(&variable) {
            let names = self.names('v', variable.op().name(), variable.sort());
            self.variables.insert(variable, names);
        }
        self.variables[&variable].clone()
    }

    pub fn declare_constant(&mut self, variable: Term) {
        let sort = self.sort(variable.sort());
        for name in self.variable(variable) {
            self.declare(format_args!("(declare-const {name} {sort})"));
        }
    }

    /// `(x Real) (y Real)`, as a quantifier or a definition lists its variables.
    pub fn binders(&mut self, variables: &[Term]) -> String {
        let mut binders = Vec::new();
        for &variable in variables {
            let sort = self.sort(variable.sort());
            binders.extend(self.variable(variable).iter().map(|name| format!("({name} {sort})")));
        }
        binders.join(" ")
    }

    /// For each component of the term, a function of which nothing is known, to stand for its operator.
    pub fn functions(&mut self, term: Term) -> Vec<String> {
        let key = (term.op(), term.args().iter().map(|arg| arg.sort()).collect::<Vec<_>>());
        if let Some(known) = self.functions.get(&key) {
            return known.clone();
        }
        let domain = key.1.iter().flat_map(|&sort| vec![self.sort(sort); coordinates(sort).unwrap_or(1)]);
        let (domain, range) = (domain.collect::<Vec<_>>().join(" "), self.sort(term.sort()));
        let names = self.names('f', term.op().name(), term.sort());
        for name in &names {
            self.declare(format_args!("(declare-fun {name} ({domain}) {range})"));
        }
        self.functions.insert(key, names.clone());
        names
    }

    /// A short text for `body`, in which these variables may be bound.
    pub fn define(&mut self, body: &str, sort: Sort, parameters: &[Term]) -> String {
        let (name, sort, binders) = (self.name('t', "shared"), self.sort(sort), self.binders(parameters));
        self.declare(format_args!("(define-fun {name} ({binders}) {sort} {body})"));
        application(
            &name,
            &parameters.iter().flat_map(|&variable| self.variable(variable)).collect::<Vec<_>>(),
        )
    }
}

pub fn application(function: &str, args: &[impl AsRef<str>]) -> String {
    if args.is_empty() {
        return function.to_owned();
    }
    format!("({function} {})", args.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" "))
}
