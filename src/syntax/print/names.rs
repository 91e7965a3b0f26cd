//! Names under which a `.hyb` text can declare the variables of some terms.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::kernel::{Op, Term, Vars};
use crate::syntax::hyb;

/// Renames variables one to one. Only a name that cannot be written, or would be misread, changes.
#[derive(Default)]
pub struct Names {
    /// Each variable that no quantifier or time binds, and the one that is shown for it.
    pub declared: IndexMap<Term, Term>,
    /// Those of them that something assigns, substitutes or frames.
    pub changed: FxHashSet<Term>,
    /// The binders round the current term, the innermost last, and what is shown for each.
    bound: Vec<(Term, Term)>,
    /// The names that the terms hold, and those given to declared variables.
    taken: FxHashSet<&'static str>,
    /// Names that the text needs for something else.
    needed: FxHashSet<&'static str>,
}

impl Names {
    pub fn new(terms: impl Iterator<Item = Term>) -> Self {
        // After `(…) *`, these two would make a loop of the brackets.
        let mut names = Self { needed: ["inv", "nmods"].into_iter().collect(), ..Self::default() };
        let mut seen = FxHashSet::default();
        for term in terms {
            term.walk(|part| {
                match part.op() {
                    Op::Var(name, _) => names.taken.extend([name.as_str()]),
                    Op::Pi => names.needed.extend(["pi", "π"]),
                    Op::Empty(_) => names.needed.extend(["empty"]),
                    _ => {}
                }
                seen.insert(part)
            });
        }
        names
    }

    /// The parameters of a lemma and its statement, as they are shown.
    pub fn lemma(&mut self, parameters: &[Term], statement: Term) -> (Vec<Term>, Term) {
        let parameters = parameters.iter().map(|&parameter| self.bind(parameter, false)).collect();
        let statement = self.rename(statement);
        self.bound.clear();
        (parameters, statement)
    }

    pub fn rename(&mut self, term: Term) -> Term {
        let binder = match term.view() {
            (Op::Var(..), _) => return self.variable(term),
            (Op::Forall | Op::Exists | Op::Evol, _) => Some(0),
            (Op::Flow, _) => Some(1),
            _ => None,
        };
        let changed = match term.op() {
            Op::Bindings => term.written(),
            Op::Any | Op::Frame => term.free(),
            _ => Vars::default(),
        };
        self.changed.extend(changed.iter().filter(|&it| self.bound.iter().all(|binder| binder.0 != it)));
        let (outer, mut position) = (self.bound.len(), 0);
        let renamed = term.map_args(|arg| {
            if binder == Some(position) {
                self.bind(arg, may_be_tau(term));
            }
            position += 1;
            self.rename(arg)
        });
        self.bound.truncate(outer);
        renamed
    }

    fn variable(&mut self, variable: Term) -> Term {
        if let Some(&(_, shown)) = self.bound.iter().rfind(|binder| binder.0 == variable) {
            return shown;
        }
        if !self.declared.contains_key(&variable) {
            let shown = if self.can_write(variable) { variable } else { self.fresh(variable) };
            self.declared.insert(variable, shown);
        }
        self.declared[&variable]
    }

    fn bind(&mut self, variable: Term, may_be_tau: bool) -> Term {
        let name = variable.op().name();
        let hides = self.bound.iter().any(|binder| binder.1.op().name() == name);
        let keeps = !hides && (self.can_write(variable) || (may_be_tau && name == "tau"));
        let shown = if keeps { variable } else { self.fresh(variable) };
        self.bound.push((variable, shown));
        shown
    }

    fn can_write(&self, variable: Term) -> bool {
        hyb::is_name(variable.op().name()) && !self.needed.contains(variable.op().name())
    }

    fn fresh(&mut self, variable: Term) -> Term {
        let name =
            unused(variable.op().name(), |name| self.taken.contains(name) || self.needed.contains(name));
        let fresh = Term::var(&name, variable.sort());
        self.taken.insert(fresh.op().name());
        fresh
    }
}

/// Whether the term binds a time that no evolution inside it reads, since that has its own `tau`.
fn may_be_tau(binder: Term) -> bool {
    let hides_time =
        |part: Term| matches!(part.op(), Op::Ode | Op::Flow) && part.free().contains(Term::real("tau"));
    matches!(binder.op(), Op::Evol | Op::Flow) && !binder.args().iter().any(|arg| arg.mentions(hides_time))
}

/// `a_k` for `a.k`, and if that is taken, `a_k_0`, `a_k_1` and so on.
pub fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = name.replace('.', "_");
    let mut names = [stem.clone()].into_iter().chain((0..).map(|number| format!("{stem}_{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default()
}
