//! The text of a refutation inside a certificate.
//!
//! ```text
//! refutation = (refutation step*)
//! step       = (derive constraint (index*) summand*) | (split constraint) | (enclose index index*)
//! summand    = (squares (index*) (weight term*)*) | (times (index*) term*)
//! constraint = (sign term*)                 with sign one of = > >= !=
//! term       = (coefficient [atom power]*)  with each atom an index in the table of terms
//! ```

use std::fmt::Display;
use std::sync::Arc;

use super::sexp::Form;
use super::{Diagnostic, Source, numeral};
use crate::kernel::number::MAX_NUMBER_BITS;
use crate::kernel::{
    Constraint, Deduction, MAX_DEGREE, Monomial, Multiplier, Poly, Rational, Refutation, Sign, Sort, Summand,
    Term,
};

const SIGNS: [(Sign, &str); 4] =
    [(Sign::Zero, "="), (Sign::Positive, ">"), (Sign::NonNegative, ">="), (Sign::NonZero, "!=")];

/// One form, with a line for each step. `index_of` gives an atom's place in the table of terms.
pub fn write(refutation: &Refutation, index_of: &mut dyn FnMut(Term) -> usize) -> String {
    let mut writer = Writer { text: "(refutation".into(), index_of };
    for step in &refutation.0 {
        writer.text.push_str("\n ");
        writer.step(step);
    }
    writer.text + ")"
}

/// Reads what [`write`] wrote. `term_at` looks in the table of terms.
pub fn read(
    form: &Form,
    source: &Arc<Source>,
    term_at: &dyn Fn(usize) -> Option<Term>,
) -> Result<Refutation, Diagnostic> {
    let reader = Reader { source, term_at };
    match form.call() {
        Some(("refutation", steps)) => each(steps, |step| reader.step(step)).map(Refutation),
        _ => Err(reader.expected(form, "`(refutation …)`")),
    }
}

struct Writer<'a> {
    text: String,
    index_of: &'a mut dyn FnMut(Term) -> usize,
}

impl Writer<'_> {
    fn word(&mut self, word: impl Display) {
        if !self.text.ends_with('(') {
            self.text.push(' ');
        }
        self.text.push_str(&word.to_string());
    }

    fn list(&mut self, head: impl Display, items: impl FnOnce(&mut Self)) {
        self.word(format_args!("({head}"));
        items(self);
        self.text.push(')');
    }

    fn indices(&mut self, head: impl Display, indices: &[usize]) {
        self.list(head, |writer| indices.iter().for_each(|index| writer.word(index)));
    }

    fn step(&mut self, step: &Deduction) {
        match step {
            Deduction::Derive { claim, scale, sum } => self.list("derive", |writer| {
                writer.constraint(claim);
                writer.indices("", scale);
                sum.iter().for_each(|summand| writer.summand(summand));
            }),
            Deduction::Split(assumption) => self.list("split", |writer| writer.constraint(assumption)),
            Deduction::Enclose { refuted, bounds } => self.indices(format_args!("enclose {refuted}"), bounds),
        }
    }

    fn summand(&mut self, Summand { factors, multiplier }: &Summand) {
        match multiplier {
            Multiplier::Any(poly) => self.list("times", |writer| {
                writer.indices("", factors);
                writer.terms(poly);
            }),
            Multiplier::Squares(squares) => self.list("squares", |writer| {
                writer.indices("", factors);
                squares.iter().for_each(|(weight, base)| writer.list(weight, |writer| writer.terms(base)));
            }),
        }
    }

    fn constraint(&mut self, constraint: &Constraint) {
        let spelling = SIGNS.iter().find(|sign| sign.0 == constraint.sign).map_or("", |sign| sign.1);
        self.list(spelling, |writer| writer.terms(&constraint.poly));
    }

    fn terms(&mut self, poly: &Poly) {
        for (monomial, coefficient) in poly.terms() {
            let powers = monomial.powers().iter();
            let numbers: Vec<usize> =
                powers.flat_map(|&(atom, power)| [(self.index_of)(atom), power as usize]).collect();
            self.indices(coefficient, &numbers);
        }
    }
}

type Read<T> = Result<T, Diagnostic>;

fn each<T>(forms: &[Form], read: impl Fn(&Form) -> Read<T>) -> Read<Vec<T>> {
    forms.iter().map(read).collect()
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    term_at: &'a dyn Fn(usize) -> Option<Term>,
}

impl Reader<'_> {
    fn expected(&self, form: &Form, what: &str) -> Diagnostic {
        form.error(self.source, format!("expected {what}"))
    }

    fn step(&self, form: &Form) -> Read<Deduction> {
        Ok(match form.call() {
            Some(("derive", [claim, scale, sum @ ..])) => Deduction::Derive {
                claim: self.constraint(claim)?,
                scale: self.indices(scale)?,
                sum: each(sum, |summand| self.summand(summand))?,
            },
            Some(("split", [assumption])) => Deduction::Split(self.constraint(assumption)?),
            Some(("enclose", [refuted, bounds @ ..])) => Deduction::Enclose {
                refuted: self.index(refuted)?,
                bounds: each(bounds, |bound| self.index(bound))?,
            },
            _ => return Err(self.expected(form, "a `derive`, `split` or `enclose` step")),
        })
    }

    fn summand(&self, form: &Form) -> Read<Summand> {
        let square = |square: &Form| {
            let (weight, terms) = self.weighted(square)?;
            Ok((weight, self.poly(terms)?))
        };
        let (factors, multiplier) = match form.call() {
            Some(("times", [factors, terms @ ..])) => (factors, Multiplier::Any(self.poly(terms)?)),
            Some(("squares", [factors, rest @ ..])) => (factors, Multiplier::Squares(each(rest, square)?)),
            _ => return Err(self.expected(form, "a `times` or `squares` summand")),
        };
        Ok(Summand { factors: self.indices(factors)?, multiplier })
    }

    fn constraint(&self, form: &Form) -> Read<Constraint> {
        let signed = |(head, terms)| Some((SIGNS.iter().find(|sign| sign.1 == head)?.0, terms));
        let (sign, terms) =
            form.call().and_then(signed).ok_or_else(|| self.expected(form, "a sign and a polynomial"))?;
        Ok(Constraint { poly: self.poly(terms)?, sign })
    }

    /// Repeated monomials are refused, so that reading does no arithmetic on long numbers.
    fn poly(&self, forms: &[Form]) -> Read<Poly> {
        let mut terms = each(forms, |term| self.term(term))?;
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        if terms.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(self.expected(&forms[0], "a polynomial in which no monomial is repeated"));
        }
        Ok(Poly::from_terms(terms))
    }

    fn term(&self, form: &Form) -> Read<(Monomial, Rational)> {
        let (coefficient, rest) = self.weighted(form)?;
        let (mut powers, mut degree) = (Vec::new(), 0usize);
        for pair in rest.chunks(2) {
            let [atom, power] = pair else { return Err(self.expected(&pair[0], "a power after this atom")) };
            let term = (self.term_at)(self.index(atom)?).filter(|term| term.sort() == Sort::Real);
            let power = self.index(power)?;
            degree = degree.saturating_add(power);
            if degree > MAX_DEGREE as usize {
                return Err(self.expected(form, &format!("a degree of at most {MAX_DEGREE}")));
            }
            powers.push((term.ok_or_else(|| self.expected(atom, "the index of a real term"))?, power as u32));
        }
        Ok((Monomial::from_powers(powers), coefficient))
    }

    /// A list that starts with a number.
    fn weighted<'f>(&self, form: &'f Form) -> Read<(Rational, &'f [Form])> {
        let weighted = form.call().and_then(|(head, rest)| Some((fraction(head)?, rest)));
        weighted.ok_or_else(|| self.expected(form, "a list that starts with an integer or a fraction"))
    }

    fn indices(&self, form: &Form) -> Read<Vec<usize>> {
        each(form.list().ok_or_else(|| self.expected(form, "a list of indices"))?, |index| self.index(index))
    }

    fn index(&self, form: &Form) -> Read<usize> {
        form.atom().and_then(|text| text.parse().ok()).ok_or_else(|| self.expected(form, "a natural number"))
    }
}

fn fraction(text: &str) -> Option<Rational> {
    (text.len() <= MAX_NUMBER_BITS / 3).then(|| numeral::fraction(text))?
}
