//! Reads the patterns of one rule, which share its variables.

use indexmap::IndexMap;

use super::kinds::{self, Classes, Draft, Fault, Head};
use crate::kernel::{Kind, Op, Primitive, Rational, Symbol, Term};
use crate::syntax::numeral;
use crate::syntax::sexp::Form;

/// The most nodes in one pattern, with definitions expanded.
const MAX_PATTERN_SIZE: usize = 1_000;

/// The functions that `define` has made: their number of parameters, and their body.
pub type Functions = IndexMap<String, (usize, Draft), rustc_hash::FxBuildHasher>;

pub struct Scope<'a> {
    functions: &'a Functions,
    /// Whether a variable that could be a real may be anything else that fits.
    polymorphic: bool,
    names: Vec<&'a str>,
    /// Once set, a new variable is an error, with this as the place where it should have been.
    pub closed_by: Option<&'static str>,
}

impl<'a> Scope<'a> {
    pub fn new(functions: &'a Functions, polymorphic: bool) -> Self {
        Self { functions, polymorphic, names: Vec::new(), closed_by: None }
    }

    pub fn draft(&mut self, form: &'a Form) -> Result<Draft, Fault> {
        let range = form.range.clone();
        let leaf = |head: Head| Draft { range: range.clone(), head, args: Vec::new() };
        let fault = |message: String| (range.clone(), message);
        let (name, items) = match (form.atom(), form.call()) {
            (Some(text), _) if text.len() > 1 && text.starts_with('?') => {
                return self.hole(&text[1..]).map(leaf).map_err(fault);
            }
            (Some(text), _) => match signed_numeral(text) {
                Some(value) => {
                    return value.map(|value| leaf(Head::Numeral(Term::num(&value)))).map_err(fault);
                }
                None => (text, &[][..]),
            },
            (_, Some(call)) => call,
            _ => return Err(fault("a list must start with the name of an operator".into())),
        };
        let too_large = || fault(format!("a pattern may have at most {MAX_PATTERN_SIZE} parts"));
        let (mut args, mut size) = (Vec::new(), 0);
        for item in items {
            let arg = self.draft(item)?;
            size += arg.size();
            args.push((size <= MAX_PATTERN_SIZE).then_some(arg).ok_or_else(too_large)?);
        }
        let draft = self.call(name, args, &range).map_err(fault)?;
        if draft.size() > MAX_PATTERN_SIZE { Err(too_large()) } else { Ok(draft) }
    }

    fn hole(&mut self, name: &'a str) -> Result<Head, String> {
        if !self.names.contains(&name) {
            if let Some(binder) = self.closed_by {
                return Err(format!("`?{name}` is unbound: it does not occur {binder}"));
            }
            self.names.push(name);
        }
        Ok(Head::Hole(self.names.iter().take_while(|&&known| known != name).count()))
    }

    fn call(
        &self,
        name: &str,
        mut args: Vec<Draft>,
        range: &std::ops::Range<usize>,
    ) -> Result<Draft, String> {
        let count = args.len();
        let wrong_count =
            || format!("`{name}` does not take {count} argument{}", if count == 1 { "" } else { "s" });
        if let Some((parameters, body)) = self.functions.get(name) {
            return (*parameters == count).then(|| body.filled(&args, range)).ok_or_else(wrong_count);
        }
        let head = if let Some(primitive) = Primitive::named(name) {
            (primitive.signature().0.len() == count).then_some(Head::Primitive(primitive))
        } else if let Some(reading) = kinds::game_reading(name, count) {
            Some(Head::Operator(vec![reading]))
        } else {
            let op = operator(name, count).ok_or_else(|| self.unknown(name, count))?;
            if count > 2 && matches!(op, Op::Add | Op::Mul | Op::And | Op::Or | Op::Seq | Op::Choice) {
                let last = args.split_off(count - 1);
                args = [self.call(name, args, range)?].into_iter().chain(last).collect();
            } else if op == Op::Assign && count > 1 {
                args = vec![self.call("bind", args, range)?];
            }
            if let Some(value) = literal(op, &args) {
                return Ok(Draft { range: range.clone(), head: Head::Numeral(value), args: Vec::new() });
            }
            let readings = kinds::readings(op, args.len(), !self.polymorphic);
            (!readings.is_empty()).then_some(Head::Operator(readings))
        };
        Ok(Draft { range: range.clone(), head: head.ok_or_else(wrong_count)?, args })
    }

    fn unknown(&self, name: &str, count: usize) -> String {
        let known = Op::names().map(str::to_owned).chain(self.functions.keys().cloned());
        let nearest = known.map(|other| (strsim::damerau_levenshtein(name, &other), other)).min();
        match nearest {
            _ if count == 0 => format!("unknown name `{name}`; a variable is written `?{name}`"),
            Some((distance, other)) if distance <= 2 && distance < name.len() => {
                format!("unknown operator `{name}`; did you mean `{other}`?")
            }
            _ => format!("unknown operator `{name}`"),
        }
    }

    /// Forgets the variables that occur only as arguments which definitions drop. If the scope is
    /// closed, the others must occur in the first `matched` drafts, which give them their values.
    pub fn forget_dropped(&mut self, drafts: &mut [(Draft, Classes)], matched: usize) -> Result<(), Fault> {
        for index in (0..self.names.len()).rev() {
            let is_it = |head: &Head| matches!(head, Head::Hole(hole) if *hole == index);
            let first = drafts.iter().enumerate().find_map(|(at, entry)| Some((at, entry.0.find(&is_it)?)));
            match first {
                Some((at, hole)) if at >= matched && self.closed_by.is_some() => {
                    let message =
                        format!("`?{}` is unbound: a definition drops it on the left", self.names[index]);
                    return Err((hole.range.clone(), message));
                }
                Some(_) => {}
                None => {
                    self.names.remove(index);
                    drafts.iter_mut().for_each(|entry| entry.0.close_gap(index));
                }
            }
        }
        Ok(())
    }

    /// Settles the kinds of the variables, given what each draft may be. The first `tied` drafts
    /// are of one sort.
    pub fn infer(&self, drafts: &mut [(Draft, Classes)], tied: usize) -> Result<Vec<(Symbol, Kind)>, Fault> {
        let mut holes = vec![kinds::ANY; self.names.len()];
        let mut quiet_rounds = 0;
        while quiet_rounds < 2 {
            let before = holes.clone();
            for index in 0..drafts.len() {
                let (draft, wanted) = &mut drafts[index];
                let possible = draft.narrow(*wanted, &mut holes)?;
                if index < tied {
                    drafts[..tied].iter_mut().for_each(|entry| entry.1 = possible);
                }
            }
            quiet_rounds = if before == holes { quiet_rounds + 1 } else { 0 };
            let undecided =
                holes.iter_mut().find(|classes| **classes != kinds::REAL && **classes & kinds::REAL != 0);
            if let (Some(classes), 2, false) = (undecided, quiet_rounds, self.polymorphic) {
                (*classes, quiet_rounds) = (kinds::REAL, 0);
            }
        }
        Ok(self
            .names
            .iter()
            .zip(holes)
            .map(|(name, classes)| (Symbol::new(name), kinds::kind_of(classes)))
            .collect())
    }
}

fn operator(name: &str, count: usize) -> Option<Op> {
    Op::named(match name {
        "-" | "−" if count == 1 => "neg",
        "−" => "-",
        "?" => "test",
        "∧" => "and",
        "∨" => "or",
        "¬" => "not",
        "→" => "->",
        "↔" => "<->",
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        "∀" => "forall",
        "∃" => "exists",
        "∈" => "in",
        _ => name,
    })
}

/// A negated numeral or a quotient of numerals is one number, as it is in a model.
fn literal(op: Op, args: &[Draft]) -> Option<Term> {
    let value = |arg: &Draft| if let Head::Numeral(term) = arg.head { Some(term) } else { None };
    match (op, args) {
        (Op::Neg, [operand]) => value(operand)?.as_num().map(|value| Term::num(&-value)),
        (Op::Div, [above, below]) => numeral::quotient(value(above)?, value(below)?),
        _ => None,
    }
}

/// `2`, `-0.5` or `1/3`; nothing if the text does not start like a number.
pub fn signed_numeral(text: &str) -> Option<Result<Rational, String>> {
    let unsigned = text.strip_prefix(['-', '−']).unwrap_or(text);
    unsigned.starts_with(|first: char| first.is_ascii_digit()).then(|| {
        let (above, below) = unsigned.split_once('/').unwrap_or((unsigned, "1"));
        let (above, below) = (numeral::decimal(above)?, numeral::decimal(below)?);
        if below.is_zero() {
            return Err(format!("`{text}` is not a number"));
        }
        Ok(if unsigned.len() < text.len() { -above / below } else { above / below })
    })
}
