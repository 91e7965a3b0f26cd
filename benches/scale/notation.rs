//! Writes one problem in either of the two input languages.

use std::collections::HashMap;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Language {
    Hyb,
    Kyx,
}

#[derive(Clone, Copy)]
pub struct Notation {
    pub language: Language,
    /// Whether equations, conjuncts, branches and declarations are written in no order, and
    /// variables are numbered in none.
    pub is_shuffled: bool,
}

/// A Hoare triple over real variables.
pub struct Triple {
    pub variables: Vec<String>,
    pub pre: String,
    pub program: String,
    pub post: String,
}

impl Notation {
    pub fn extension(self) -> &'static str {
        self.either("hyb", "kyx")
    }

    fn either<T>(self, hyb: T, kyx: T) -> T {
        match self.language {
            Language::Hyb => hyb,
            Language::Kyx => kyx,
        }
    }

    /// Joins pieces whose order means nothing.
    fn unordered(self, pieces: &[String], separator: &str) -> String {
        let mut pieces = pieces.to_vec();
        if self.is_shuffled {
            fastrand::shuffle(&mut pieces);
        }
        pieces.join(separator)
    }

    /// Gives the variables of a shuffled text names that say nothing of which belong together.
    fn renamed(self, text: String, variables: &[String]) -> String {
        if !self.is_shuffled {
            return text;
        }
        let mut names = each(1..=variables.len(), |i| format!("v{i}"));
        fastrand::shuffle(&mut names);
        let names: HashMap<&str, String> = variables.iter().map(String::as_str).zip(names).collect();
        let is_boundary = |letter: char| !letter.is_alphanumeric();
        let rename = |piece: &str| {
            let word = piece.trim_end_matches(is_boundary);
            names.get(word).map_or(word, String::as_str).to_owned() + &piece[word.len()..]
        };
        text.split_inclusive(is_boundary).map(rename).collect()
    }

    pub fn all(self, formulas: &[String]) -> String {
        self.unordered(formulas, self.either(" and ", " & "))
    }

    pub fn assign(self, variable: &str, value: &str) -> String {
        format!("{variable} := {value}{}", self.either("", ";"))
    }

    pub fn sequence(self, programs: &[String]) -> String {
        programs.join(self.either(";\n    ", "\n    "))
    }

    pub fn branch(self, condition: &str, then: &str, otherwise: Option<&str>) -> String {
        match (self.language, otherwise) {
            (Language::Hyb, _) => format!("if {condition} then {then} else {}", otherwise.unwrap_or("skip")),
            (Language::Kyx, None) => format!("if ({condition}) {{ {then} }}"),
            (Language::Kyx, Some(other)) => format!("if ({condition}) {{ {then} }} else {{ {other} }}"),
        }
    }

    /// A choice among programs, each behind its own test.
    pub fn guarded(self, arms: &[(String, String)]) -> String {
        let arms: Vec<_> = arms.iter().map(|(test, program)| format!("?{test}; {program}")).collect();
        let choice = self.unordered(&arms, " ++ ");
        self.either(format!("({choice})"), format!("{{ {choice} }}"))
    }

    pub fn evolve(self, equations: &[String], domain: &[String]) -> String {
        let separator = if domain.is_empty() { "" } else { self.either(" | ", " & ") };
        format!("{{{}{separator}{}}}", self.unordered(equations, ", "), self.all(domain))
    }

    pub fn repeat(self, body: &str, invariant: Option<&str>) -> String {
        match (self.language, invariant) {
            (Language::Hyb, None) => format!("({body})*"),
            (Language::Hyb, Some(invariant)) => format!("loop ({body})\n    inv {invariant}"),
            (Language::Kyx, None) => format!("{{{body}}}*"),
            (Language::Kyx, Some(invariant)) => format!("{{{body}}}*\n    @invariant({invariant})"),
        }
    }

    /// A file that claims all the triples. In `.hyb` they share the variables of the first.
    pub fn file(self, name: &str, triples: &[Triple]) -> String {
        let numbered = triples.iter().zip(1..);
        let text = match self.language {
            Language::Hyb => {
                let lemma = |(Triple { pre, program, post, .. }, i): (&Triple, usize)| {
                    format!("  lemma claim{i}:\n    {{{pre}}}\n    {program}\n    {{{post}}}\n")
                };
                let (name, variables) = (name.replace('-', "_"), self.unordered(&triples[0].variables, ", "));
                let lemmas: String = numbered.map(lemma).collect();
                format!("dataspace {name}\n  variables {variables} : real\n{lemmas}end\n")
            }
            Language::Kyx => {
                let entry = |(Triple { variables, pre, program, post }, i): (&Triple, usize)| {
                    format!(
                        "ArchiveEntry \"{name} {i}\"\nProgramVariables Real {}; End.\n\
                         Problem\n  {pre} -> [\n    {program}\n  ]({post})\nEnd.\nEnd.\n",
                        self.unordered(variables, "; Real ")
                    )
                };
                numbered.map(entry).collect()
            }
        };
        self.renamed(text, &triples[0].variables)
    }
}

/// One piece of text for each index.
pub fn each(indices: RangeInclusive<usize>, piece: impl Fn(usize) -> String) -> Vec<String> {
    indices.map(piece).collect()
}
