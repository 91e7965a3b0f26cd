//! Certificates and terms into S-expressions.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{HEADER, VERSION};
use crate::kernel::{Certificate, Chain, Link, Op, Reason, Refutation, Sort, Step, Term};
use crate::syntax::refutation;

pub fn write(certificate: &Certificate) -> String {
    let mut writer = Writer { text: format!("({HEADER} {VERSION})\n"), ..Writer::default() };
    let claim = writer.form("claim", [certificate.claim]);
    writer.line(&claim);
    for step in &certificate.steps {
        let step = writer.step(step);
        writer.line(&step);
    }
    writer.text
}

/// The methods give the text that refers to a thing, and first define whatever is new in it.
#[derive(Default)]
struct Writer {
    text: String,
    terms: FxHashMap<Term, usize>,
    chains: FxHashMap<*const Chain, usize>,
    refutations: FxHashMap<*const Refutation, usize>,
}

impl Writer {
    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    /// The recursion is as deep as the term, and terms have a limit.
    fn term(&mut self, term: Term) -> usize {
        if let Some(&known) = self.terms.get(&term) {
            return known;
        }
        let definition = match term.op() {
            Op::Implicit(problem, name) => vec![problem.start(), problem.field(), name],
            Op::Defined(problem) => vec![problem.start(), problem.field()],
            _ => Vec::new(),
        };
        let args: Vec<usize> = definition.iter().chain(term.args()).map(|&arg| self.term(arg)).collect();
        let number = self.terms.len();
        _ = match term.op() {
            Op::Num(value) => write!(self.text, "(t{number} num {value}"),
            Op::Var(name, sort) => {
                write!(self.text, "(t{number} var {} {}", atom(name.as_str()), sort_text(sort))
            }
            Op::Fun(name, sort) => {
                write!(self.text, "(t{number} fun {} {}", atom(name.as_str()), sort_text(sort))
            }
            op @ (Op::Zero(sort) | Op::Empty(sort)) => {
                write!(self.text, "(t{number} {} {}", op.name(), sort_text(sort))
            }
            Op::Implicit(..) => write!(self.text, "(t{number} #implicit"),
            op => write!(self.text, "(t{number} {}", op.name()),
        };
        args.iter().for_each(|arg| _ = write!(self.text, " t{arg}"));
        self.line(")");
        self.terms.insert(term, number);
        number
    }

    fn form(&mut self, head: &str, terms: impl IntoIterator<Item = Term>) -> String {
        let mut form = format!("({head}");
        terms.into_iter().for_each(|term| _ = write!(form, " t{}", self.term(term)));
        form + ")"
    }

    fn step(&mut self, step: &Step) -> String {
        let flat = |pairs: &[(Term, Term)]| pairs.iter().flat_map(|&(a, b)| [a, b]).collect::<Vec<_>>();
        let (head, terms): (String, Vec<Term>) = match step {
            Step::Close => ("close".into(), vec![]),
            Step::Intro => ("intro".into(), vec![]),
            Step::Split => ("split".into(), vec![]),
            Step::Contradict => ("contradict".into(), vec![]),
            Step::Clash(formula) => ("clash".into(), vec![*formula]),
            Step::Cut(formula) => ("cut".into(), vec![*formula]),
            Step::Cases(hypothesis) => ("cases".into(), vec![*hypothesis]),
            Step::Keep(hypotheses) => ("keep".into(), hypotheses.clone()),
            Step::Instantiate { hypothesis, value } => ("instantiate".into(), vec![*hypothesis, *value]),
            Step::Obtain { hypothesis, witness } => ("obtain".into(), vec![*hypothesis, *witness]),
            Step::Remember(pairs) => ("remember".into(), flat(pairs)),
            Step::Enter(pairs) => ("enter".into(), flat(pairs)),
            Step::Rewrite(chain) => (format!("rewrite c{}", self.chain(chain)), vec![]),
            Step::RewriteHypothesis(chain) => (format!("rewrite-hypothesis c{}", self.chain(chain)), vec![]),
            Step::Apply { law, given } => (format!("apply {}", atom(law.as_str())), given.clone()),
            Step::Fact { fact, values } => (format!("fact {}", atom(fact.as_str())), values.clone()),
            Step::Arithmetic { hypotheses, refutation } => {
                (format!("arithmetic r{}", self.refutation(refutation)), hypotheses.clone())
            }
            Step::Oracle(solver) => (format!("oracle {}", atom(solver.as_str())), vec![]),
        };
        self.form(&head, terms)
    }

    fn chain(&mut self, chain: &Arc<Chain>) -> usize {
        if let Some(&known) = self.chains.get(&Arc::as_ptr(chain)) {
            return known;
        }
        let number = self.chains.len();
        let links: String = chain.0.iter().map(|link| format!("\n  {}", self.link(link))).collect();
        self.line(&format!("(c{number}{links})"));
        self.chains.insert(Arc::as_ptr(chain), number);
        number
    }

    fn link(&mut self, Link { from, to, reason }: &Link) -> String {
        match reason {
            Reason::Rule(name) => self.form(&format!("rule {}", atom(name.as_str())), [*from, *to]),
            Reason::Congruence => self.form("congruence", [*from, *to]),
            Reason::Through(between) => self.form("through", [&[*from], &between[..], &[*to]].concat()),
            Reason::Assumed => self.form("assumed", [*from, *to]),
        }
    }

    fn refutation(&mut self, shared: &Arc<Refutation>) -> usize {
        if let Some(&known) = self.refutations.get(&Arc::as_ptr(shared)) {
            return known;
        }
        let number = self.refutations.len();
        let body = refutation::write(shared, &mut |term| self.term(term));
        self.line(&format!("(r{number} {body})"));
        self.refutations.insert(Arc::as_ptr(shared), number);
        number
    }
}

fn sort_text(sort: Sort) -> String {
    match sort {
        Sort::Vec(length) => format!("(vec {length})"),
        Sort::Mat(rows, columns) => format!("(mat {rows} {columns})"),
        Sort::List(element) => format!("(list {})", sort_text(*element)),
        Sort::Set(element) => format!("(set {})", sort_text(*element)),
        _ => sort.to_string(),
    }
}

/// A name as one atom: a character that would not survive reading becomes `%hex%`.
fn atom(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || (c.is_ascii_graphic() && !"()\";%\\".contains(c));
    name.chars().map(|c| if is_safe(c) { c.into() } else { format!("%{:x}%", u32::from(c)) }).collect()
}

/// A term in the notation of rule files. One too large to write out names its shared parts by `let*`.
pub fn plain(term: Term) -> String {
    const LARGEST_UNSHARED: u32 = 100_000;
    let mut writer = Plain::default();
    if term.size() > LARGEST_UNSHARED {
        term.walk(|part| {
            part.args().iter().for_each(|&arg| *writer.uses.entry(arg).or_default() += 1);
            true
        });
    }
    let mut body = String::new();
    writer.write(term, &mut body);
    if writer.names.is_empty() { body } else { format!("(let* ({})\n  {body})", writer.bindings) }
}

#[derive(Default)]
struct Plain {
    uses: FxHashMap<Term, usize>,
    names: FxHashMap<Term, usize>,
    bindings: String,
}

impl Plain {
    fn write(&mut self, term: Term, text: &mut String) {
        if term.args().is_empty() || self.uses.get(&term).is_none_or(|&uses| uses < 2) {
            return self.write_out(term, text);
        }
        if !self.names.contains_key(&term) {
            let mut value = String::new();
            self.write_out(term, &mut value);
            _ = write!(self.bindings, "\n  (${} {value})", self.names.len());
            self.names.insert(term, self.names.len());
        }
        _ = write!(text, "${}", self.names[&term]);
    }

    fn write_out(&mut self, term: Term, text: &mut String) {
        match term.view() {
            (Op::Num(value), _) => _ = write!(text, "{value}"),
            (op, []) if !matches!(op, Op::Bindings | Op::Frame) => text.push_str(&atom(op.name())),
            (op, args) => {
                text.extend(["(", &atom(op.name())]);
                for &arg in args {
                    text.push(' ');
                    self.write(arg, text);
                }
                text.push(')');
            }
        }
    }
}
