//! Writes one problem in either of the two input languages.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Notation {
    Hyb,
    Kyx,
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
        match self {
            Self::Hyb => hyb,
            Self::Kyx => kyx,
        }
    }

    pub fn all(self, formulas: &[String]) -> String {
        formulas.join(self.either(" and ", " & "))
    }

    pub fn assign(self, variable: &str, value: &str) -> String {
        format!("{variable} := {value}{}", self.either("", ";"))
    }

    pub fn sequence(self, programs: &[String]) -> String {
        programs.join(self.either(";\n    ", "\n    "))
    }

    pub fn branch(self, condition: &str, then: &str, otherwise: Option<&str>) -> String {
        match (self, otherwise) {
            (Self::Hyb, _) => format!("if {condition} then {then} else {}", otherwise.unwrap_or("skip")),
            (Self::Kyx, None) => format!("if ({condition}) {{ {then} }}"),
            (Self::Kyx, Some(other)) => format!("if ({condition}) {{ {then} }} else {{ {other} }}"),
        }
    }

    /// A choice among programs, each behind its own test.
    pub fn guarded(self, arms: &[(String, String)]) -> String {
        let arms: Vec<_> = arms.iter().map(|(test, program)| format!("?{test}; {program}")).collect();
        let choice = arms.join(" ++ ");
        self.either(format!("({choice})"), format!("{{ {choice} }}"))
    }

    pub fn evolve(self, equations: &[String], domain: &[String]) -> String {
        let separator = if domain.is_empty() { "" } else { self.either(" | ", " & ") };
        format!("{{{}{separator}{}}}", equations.join(", "), self.all(domain))
    }

    pub fn repeat(self, body: &str, invariant: Option<&str>) -> String {
        match (self, invariant) {
            (Self::Hyb, None) => format!("({body})*"),
            (Self::Hyb, Some(invariant)) => format!("loop ({body})\n    inv {invariant}"),
            (Self::Kyx, None) => format!("{{{body}}}*"),
            (Self::Kyx, Some(invariant)) => format!("{{{body}}}*\n    @invariant({invariant})"),
        }
    }

    /// A file that claims all the triples. In `.hyb` they share the variables of the first.
    pub fn file(self, name: &str, triples: &[Triple]) -> String {
        let numbered = triples.iter().zip(1..);
        match self {
            Self::Hyb => {
                let lemma = |(Triple { pre, program, post, .. }, i): (&Triple, usize)| {
                    format!("  lemma claim{i}:\n    {{{pre}}}\n    {program}\n    {{{post}}}\n")
                };
                let (name, variables) = (name.replace('-', "_"), triples[0].variables.join(", "));
                let lemmas: String = numbered.map(lemma).collect();
                format!("dataspace {name}\n  variables {variables} : real\n{lemmas}end\n")
            }
            Self::Kyx => {
                let entry = |(Triple { variables, pre, program, post }, i): (&Triple, usize)| {
                    format!(
                        "ArchiveEntry \"{name} {i}\"\nProgramVariables Real {}; End.\n\
                         Problem\n  {pre} -> [\n    {program}\n  ]({post})\nEnd.\nEnd.\n",
                        variables.join("; Real ")
                    )
                };
                numbered.map(entry).collect()
            }
        }
    }
}

/// One piece of text for each index.
pub fn each(indices: RangeInclusive<usize>, piece: impl Fn(usize) -> String) -> Vec<String> {
    indices.map(piece).collect()
}
