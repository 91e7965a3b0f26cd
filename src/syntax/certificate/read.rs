//! S-expressions into certificates. The text may be anything at all.

use std::sync::Arc;

use super::{HEADER, VERSION};
use crate::kernel::number::MAX_NUMBER_BITS;
use crate::kernel::{
    Budget, Certificate, Chain, Ivp, Link, MAX_DEPTH, Malformed, Op, Reason, Refutation, Sort, Step, Symbol,
    Term,
};
use crate::syntax::sexp::{self, Form};
use crate::syntax::{Diagnostic, Place, Source, numeral, refutation};

type Read<T> = Result<T, Diagnostic>;

/// Gives up when the budget's time is over.
pub fn read(source: &Arc<Source>, budget: &Budget) -> Read<Certificate> {
    let at =
        |position: usize, message: &str| Diagnostic::error(Place::new(source, position..position), message);
    let mut reader = Reader { source, terms: Vec::new(), chains: Vec::new(), refutations: Vec::new() };
    let mut forms = sexp::forms(source);
    reader.header(&forms.next().ok_or_else(|| at(0, "the certificate is empty"))??)?;
    let (mut claim, mut steps) = (None, Vec::new());
    for form in forms {
        let form = form?;
        budget.check().map_err(|exhausted| form.error(source, exhausted.to_string()))?;
        match form.call().ok_or_else(|| form.error(source, "expected a definition or a step"))? {
            ("claim", [term]) if claim.is_none() => claim = Some(reader.term(term)?),
            (name, body) if name.ends_with(|c: char| c.is_ascii_digit()) => {
                reader.define(&form, name, body)?
            }
            (head, operands) => steps.push(reader.step(&form, head, operands)?),
        }
    }
    Ok(Certificate {
        claim: claim.ok_or_else(|| at(source.text.len(), "the certificate has no claim"))?,
        steps,
    })
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    terms: Vec<Term>,
    chains: Vec<Arc<Chain>>,
    refutations: Vec<Arc<Refutation>>,
}

impl Reader<'_> {
    fn expected(&self, form: &Form, wanted: &str) -> Diagnostic {
        form.error(self.source, format!("expected {wanted}"))
    }

    fn header(&self, form: &Form) -> Read<()> {
        let fields = form.call().filter(|call| call.0 == HEADER).map_or(&[][..], |call| call.1);
        match fields.first().and_then(|version| version.atom()?.parse::<u32>().ok()) {
            Some(VERSION) if fields.len() == 1 => Ok(()),
            Some(version) if version > VERSION => Err(form.error(
                self.source,
                format!("this certificate has format version {version}, and this fregg reads up to {VERSION}; upgrade fregg"),
            )),
            _ => Err(self.expected(form, &format!("`({HEADER} {VERSION})`"))),
        }
    }

    fn define(&mut self, form: &Form, name: &str, body: &[Form]) -> Read<()> {
        if number_after('t', name) == Some(self.terms.len()) {
            self.terms.push(self.new_term(form, body)?);
        } else if number_after('c', name) == Some(self.chains.len()) {
            self.chains.push(Arc::new(Chain(body.iter().map(|link| self.link(link)).collect::<Read<_>>()?)));
        } else if number_after('r', name) == Some(self.refutations.len())
            && let [body] = body
        {
            let refutation = refutation::read(body, self.source, &|index| self.terms.get(index).copied())?;
            self.refutations.push(Arc::new(refutation));
        } else {
            return Err(self.expected(form, "the next term, chain or refutation in order"));
        }
        Ok(())
    }

    fn earlier<T: Clone>(&self, form: &Form, letter: char, table: &[T], kind: &str) -> Read<T> {
        let entry = form.atom().and_then(|name| table.get(number_after(letter, name)?));
        entry.cloned().ok_or_else(|| self.expected(form, &format!("the name of an earlier {kind}")))
    }

    fn term(&self, form: &Form) -> Read<Term> {
        self.earlier(form, 't', &self.terms, "term")
    }

    fn terms(&self, forms: &[Form]) -> Read<Vec<Term>> {
        forms.iter().map(|form| self.term(form)).collect()
    }

    fn pairs(&self, forms: &[Form]) -> Read<Vec<(Term, Term)>> {
        let pair = |pair: &[Form]| match pair {
            [variable, fresh] => Ok((self.term(variable)?, self.term(fresh)?)),
            _ => Err(self.expected(&pair[0], "a pair of variables")),
        };
        forms.chunks(2).map(pair).collect()
    }

    fn chain(&self, form: &Form) -> Read<Arc<Chain>> {
        self.earlier(form, 'c', &self.chains, "chain")
    }

    fn symbol(&self, form: &Form) -> Read<Symbol> {
        form.atom()
            .and_then(unescaped)
            .map(|name| Symbol::new(&name))
            .ok_or_else(|| self.expected(form, "a name"))
    }

    fn sort(&self, form: &Form) -> Read<Sort> {
        let size = |form: &Form| {
            form.atom().and_then(|size| size.parse().ok()).ok_or_else(|| self.expected(form, "a size"))
        };
        Ok(match (form.atom(), form.call()) {
            (Some("real"), _) => Sort::Real,
            (Some("bool"), _) => Sort::Bool,
            (_, Some(("vec", [length]))) => Sort::Vec(size(length)?),
            (_, Some(("mat", [rows, columns]))) => Sort::Mat(size(rows)?, size(columns)?),
            (_, Some(("list", [element]))) => Sort::list_of(self.sort(element)?),
            (_, Some(("set", [element]))) => Sort::set_of(self.sort(element)?),
            _ => return Err(self.expected(form, "a type")),
        })
    }

    fn new_term(&self, form: &Form, body: &[Form]) -> Read<Term> {
        let call = body.split_first().and_then(|(head, rest)| Some((head.atom()?, rest)));
        let problem = |start, field| {
            Ivp::new(self.term(start)?, self.term(field)?)
                .ok_or_else(|| self.expected(form, "an initial value problem"))
        };
        let (op, args) = match call.unwrap_or_default() {
            ("num", [value]) => {
                let number =
                    value.atom().filter(|text| text.len() <= MAX_NUMBER_BITS).and_then(numeral::fraction);
                return number
                    .map(|number| Term::num(&number))
                    .ok_or_else(|| self.expected(value, "a number"));
            }
            ("var", [name, sort, args @ ..]) => (Op::Var(self.symbol(name)?, self.sort(sort)?), args),
            ("fun", [name, sort, args @ ..]) => (Op::Fun(self.symbol(name)?, self.sort(sort)?), args),
            ("#implicit", [start, field, name, args @ ..]) => {
                (Op::Implicit(problem(start, field)?, self.term(name)?), args)
            }
            ("#defined", [start, field, args @ ..]) => (Op::Defined(problem(start, field)?), args),
            ("zero", [sort, args @ ..]) => (Op::Zero(self.sort(sort)?), args),
            ("empty", [sort, args @ ..]) => (Op::Empty(self.sort(sort)?), args),
            (name, args) => (Op::named(name).ok_or_else(|| self.expected(form, "an operator"))?, args),
        };
        Term::try_new(op, &self.terms(args)?).map_err(|fault| match fault {
            Malformed::IllSorted => form.error(self.source, "these arguments do not fit the operator"),
            Malformed::TooDeep => {
                form.error(self.source, format!("this term is deeper than the limit of {MAX_DEPTH}"))
            }
        })
    }

    fn link(&self, form: &Form) -> Read<Link> {
        let (reason, from, to) = match form.call().unwrap_or_default() {
            ("rule", [name, from, to]) => (Reason::Rule(self.symbol(name)?), from, to),
            ("congruence", [from, to]) => (Reason::Congruence, from, to),
            ("through", [from, between @ .., to]) => (Reason::Through(self.terms(between)?), from, to),
            ("assumed", [from, to]) => (Reason::Assumed, from, to),
            _ => return Err(self.expected(form, "a link of a chain")),
        };
        Ok(Link { from: self.term(from)?, to: self.term(to)?, reason })
    }

    fn step(&self, form: &Form, head: &str, operands: &[Form]) -> Read<Step> {
        Ok(match (head, operands) {
            ("close", []) => Step::Close,
            ("intro", []) => Step::Intro,
            ("split", []) => Step::Split,
            ("contradict", []) => Step::Contradict,
            ("clash", [formula]) => Step::Clash(self.term(formula)?),
            ("cut", [formula]) => Step::Cut(self.term(formula)?),
            ("cases", [hypothesis]) => Step::Cases(self.term(hypothesis)?),
            ("keep", hypotheses) => Step::Keep(self.terms(hypotheses)?),
            ("instantiate", [hypothesis, value]) => {
                Step::Instantiate { hypothesis: self.term(hypothesis)?, value: self.term(value)? }
            }
            ("obtain", [hypothesis, witness]) => {
                Step::Obtain { hypothesis: self.term(hypothesis)?, witness: self.term(witness)? }
            }
            ("remember", pairs) => Step::Remember(self.pairs(pairs)?),
            ("enter", pairs) => Step::Enter(self.pairs(pairs)?),
            ("rewrite", [chain]) => Step::Rewrite(self.chain(chain)?),
            ("rewrite-hypothesis", [chain]) => Step::RewriteHypothesis(self.chain(chain)?),
            ("apply", [law, given @ ..]) => Step::Apply { law: self.symbol(law)?, given: self.terms(given)? },
            ("fact", [fact, values @ ..]) => {
                Step::Fact { fact: self.symbol(fact)?, values: self.terms(values)? }
            }
            ("arithmetic", [refutation, hypotheses @ ..]) => Step::Arithmetic {
                refutation: self.earlier(refutation, 'r', &self.refutations, "refutation")?,
                hypotheses: self.terms(hypotheses)?,
            },
            ("oracle", [solver]) => Step::Oracle(self.symbol(solver)?),
            _ => return Err(self.expected(form, "a step")),
        })
    }
}

fn number_after(letter: char, name: &str) -> Option<usize> {
    name.strip_prefix(letter)?.parse().ok()
}

/// Every second piece between `%` signs is the code of a character.
fn unescaped(atom: &str) -> Option<String> {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => Some(piece.to_owned()),
        _ => char::from_u32(u32::from_str_radix(piece, 16).ok()?).map(String::from),
    };
    atom.split('%').enumerate().map(piece).collect()
}
