//! Rule files: the built-in laws, and users' own.

mod built_in;
mod kinds;
mod scope;
#[cfg(test)]
mod tests;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

pub use built_in::{built_in, built_in_set};
use kinds::{Draft, Fault, Head};
use scope::{Functions, Scope};

use super::sexp::{self, Form};
use super::{Diagnostic, Place, Source, expand};
use crate::kernel::{Budget, Definition, Op, Ring, Rule, Shape, Sort, Stage, Standing, Symbol, Term};

/// What models have built in besides the operators. Rule files know these too, and may define them
/// again, but only with the same meaning.
const ABBREVIATIONS: &str = "(define tan (?a) (/ (sin ?a) (cos ?a))) (define π () pi)";

/// A rule and where it is written.
#[derive(Clone, Debug)]
pub struct PlacedRule {
    pub rule: Rule,
    pub place: Place,
}

/// What some rule files hold. A later file sees the definitions of an earlier one.
pub struct RuleFiles {
    pub rules: Vec<PlacedRule>,
    pub definitions: Vec<Definition>,
    functions: Functions,
}

impl Default for RuleFiles {
    fn default() -> Self {
        Self { rules: Vec::new(), definitions: Vec::new(), functions: abbreviations().functions.clone() }
    }
}

fn abbreviations() -> &'static RuleFiles {
    static FILE: LazyLock<RuleFiles> = LazyLock::new(|| {
        let mut file =
            RuleFiles { rules: Vec::new(), definitions: Vec::new(), functions: Functions::default() };
        file.read(&Source::new("abbreviations", ABBREVIATIONS)).expect("the abbreviations are well formed");
        file
    });
    &FILE
}

impl RuleFiles {
    /// Adds a user's file. Its rules are [`Standing::Unproved`].
    pub fn read(&mut self, source: &Arc<Source>) -> Result<(), Diagnostic> {
        self.read_as(source, Standing::Unproved)
    }

    fn read_as(&mut self, source: &Arc<Source>, standing: Standing) -> Result<(), Diagnostic> {
        for form in sexp::forms(source) {
            let form = form?;
            let place = Place::new(source, form.range.clone());
            let added = self.add(&form, place, standing);
            added.map_err(|(range, message)| Diagnostic::error(Place::new(source, range), message))?;
        }
        Ok(())
    }

    fn add(&mut self, form: &Form, place: Place, standing: Standing) -> Result<(), Fault> {
        let is_built_in = standing == Standing::BuiltIn;
        match form.call() {
            Some(("define", [name, parameters, body])) => self.define(name, parameters, body),
            Some((keyword, [name, items @ ..])) if matches!(keyword, "rule" | "fact") || is_built_in => {
                // No user's rule starts with `#`, so a new built-in one that does takes no name in use.
                let reserved = name.atom().filter(|text| is_built_in && text.starts_with('#'));
                let text = reserved.map_or_else(|| plain_name(name), Ok)?;
                let taken = if is_built_in { &[] } else { built_in() }.iter().chain(&self.rules);
                if let Some(other) = taken.into_iter().find(|other| other.rule.name.as_str() == text) {
                    return Err(fault(name, format!("there is already a rule `{text}`, at {}", other.place)));
                }
                let rule = RuleText::split(form, items, is_built_in)?.rule(
                    keyword,
                    text,
                    standing,
                    &self.functions,
                )?;
                self.rules.push(PlacedRule { rule, place });
                Ok(())
            }
            _ => Err(fault(
                form,
                "expected `(rule NAME LEFT RIGHT)`, `(fact NAME (SUBJECT …) FORMULA)` or `(define NAME (?a …) BODY)`",
            )),
        }
    }

    fn define(&mut self, name: &Form, parameters: &Form, body: &Form) -> Result<(), Fault> {
        let text = plain_name(name)?;
        if self.definitions.iter().any(|other| other.name.as_str() == text) || Op::named(text).is_some() {
            return Err(fault(name, format!("there is already a function `{text}`")));
        }
        if let Some(Ok(_)) = scope::signed_numeral(text) {
            return Err(fault(name, "expected a name, found a number"));
        }
        let mut scope = Scope::new(&self.functions, false);
        let parameters =
            parameters.list().ok_or_else(|| fault(parameters, "expected a list of parameters"))?;
        for (position, parameter) in parameters.iter().enumerate() {
            if !matches!(scope.draft(parameter)?.head, Head::Hole(index) if index == position) {
                return Err(fault(parameter, "expected a new variable, such as `?a`"));
            }
        }
        scope.closed_by = Some("among the parameters");
        let draft = scope.draft(body).map_err(|(range, message)| {
            let is_recursive = message.starts_with(&format!("unknown operator `{text}`"));
            (range, if is_recursive { format!("`{text}` may not be defined by itself") } else { message })
        })?;
        let mut drafts = [(draft.clone(), kinds::VALUE)];
        let kinds = scope.infer(&mut drafts, 0)?;
        let definition =
            Definition { name: Symbol::new(text), parameters: kinds, body: drafts[0].0.settle() };
        if self.functions.contains_key(text)
            && !abbreviations().definitions.iter().any(|built_in| agree(built_in, &definition))
        {
            return Err(fault(
                name,
                format!("`{text}` is built in, with another meaning; choose another name"),
            ));
        }
        self.definitions.push(definition);
        self.functions.insert(text.to_owned(), (parameters.len(), draft));
        Ok(())
    }
}

/// Whether two functions of reals have one name, and one polynomial normal form.
fn agree(first: &Definition, second: &Definition) -> bool {
    let args: Vec<Term> =
        (0..first.parameters.len()).map(|index| expand::parameter(index, Sort::Real)).collect();
    let normal = |function: &Definition| {
        let body = function.expand(&args).filter(|body| body.sort() == Sort::Real)?;
        Some(Ring::default().poly(body, &Budget::for_time(Duration::from_secs(5))).ok()?.to_term())
    };
    first.name == second.name && normal(first).is_some_and(|body| normal(second) == Some(body))
}

/// The items of a rule after its name, sorted by their keywords.
struct RuleText<'a> {
    whole: &'a Form,
    positional: Vec<&'a Form>,
    guards: Vec<&'a Form>,
    premises: &'a [Form],
    polymorphic: bool,
    stage: Stage,
}

impl<'a> RuleText<'a> {
    fn split(whole: &'a Form, items: &'a [Form], is_built_in: bool) -> Result<Self, Fault> {
        let (positional, guards) = (Vec::new(), Vec::new());
        let mut text =
            Self { whole, positional, guards, premises: &[], polymorphic: false, stage: Stage::Always };
        let mut items = items.iter();
        while let Some(item) = items.next() {
            let mut value = || items.next().ok_or_else(|| fault(item, "this keyword needs a value after it"));
            match item.atom() {
                Some(":when") => text.guards.push(value()?),
                Some(":polymorphic") => text.polymorphic = true,
                Some(":from") if is_built_in => {
                    text.premises =
                        value()?.list().ok_or_else(|| fault(item, "expected a list of premises"))?;
                }
                Some(":stage") if is_built_in => {
                    text.stage = match value()?.atom() {
                        Some("coordinates") => Stage::Coordinates,
                        Some("expansion") => Stage::Expansion,
                        Some("late") => Stage::Late,
                        Some("manual") => Stage::Manual,
                        _ => return Err(fault(item, "unknown stage")),
                    }
                }
                // A user's fact is always tried late, and may say so as the built-in ones do.
                Some(":stage")
                    if value()?.atom() == Some("late")
                        && whole.call().is_some_and(|call| call.0 == "fact") => {}
                Some(other) if other.starts_with(':') => {
                    return Err(fault(item, format!("unknown keyword `{other}`; a guard follows `:when`")));
                }
                _ => text.positional.push(item),
            }
        }
        Ok(text)
    }

    fn rule(
        self,
        keyword: &str,
        name: &str,
        standing: Standing,
        functions: &'a Functions,
    ) -> Result<Rule, Fault> {
        let mut scope = Scope::new(functions, self.polymorphic);
        // First come the patterns that are matched, then those that are built, then the guards.
        let (matched, built, classes): (&[Form], Vec<&Form>, _) = match (keyword, self.positional.as_slice())
        {
            ("rule", &[left, right]) => {
                (std::slice::from_ref(left), vec![right], kinds::VALUE | kinds::PROGRAM)
            }
            ("law", &[conclusion]) if !self.premises.is_empty() => {
                (std::slice::from_ref(conclusion), self.premises.iter().collect(), kinds::BOOL)
            }
            ("fact", &[subjects, formula]) if let Some(subjects @ [_, ..]) = subjects.list() => {
                (subjects, vec![formula], kinds::VALUE)
            }
            ("fact", _) => {
                return Err(fault(
                    self.whole,
                    "a fact has a name, a list of subjects such as `((sin ?a))`, and a formula",
                ));
            }
            _ => return Err(fault(self.whole, "a rule has a name, a left side and a right side")),
        };
        let mut drafts: Vec<(Draft, _)> = Vec::new();
        for form in matched {
            let draft = scope.draft(form)?;
            if let Some(computed) = draft.find(&|head| matches!(head, Head::Primitive(_))) {
                return Err((computed.range.clone(), "a computed term cannot be matched".into()));
            }
            drafts.push((draft, classes));
        }
        let binder = if keyword == "fact" { "in a subject" } else { "on the left" };
        scope.closed_by = (keyword != "law" && self.stage != Stage::Manual).then_some(binder);
        for form in built.iter().chain(&self.guards) {
            drafts.push((scope.draft(form)?, kinds::BOOL));
        }
        scope.forget_dropped(&mut drafts, matched.len())?;
        let variables = scope.infer(&mut drafts, if keyword == "rule" { 2 } else { 0 })?;
        let mut first: Vec<_> = drafts.iter().map(|entry| entry.0.settle()).collect();
        let guards = first.split_off(matched.len() + built.len());
        let mut second = first.split_off(matched.len());
        let shape = match keyword {
            "rule" => Shape::Rewrite { left: first.remove(0), right: second.remove(0) },
            "law" => Shape::Inference { conclusion: first.remove(0), premises: second },
            _ => Shape::Fact { subjects: first, formula: second.remove(0) },
        };
        Ok(Rule { name: Symbol::new(name), variables, shape, guards, standing, stage: self.stage })
    }
}

fn plain_name(form: &Form) -> Result<&str, Fault> {
    let name =
        form.atom().filter(|text| text.starts_with(|first: char| first.is_alphanumeric() || first == '_'));
    name.ok_or_else(|| fault(form, "expected a name"))
}

fn fault(form: &Form, message: impl Into<String>) -> Fault {
    (form.range.clone(), message.into())
}
