//! Finds the calls in a `Tactic` block that carry mathematics. All else is skipped, known or not.

use super::lexer::{self, Span};

/// What the quoted arguments of a tactic are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Invariant,
    Cut,
    /// What holds at some point of a program, and so perhaps throughout a loop or an equation.
    Assertion,
    /// An equation, and perhaps an invariant.
    Ghost,
    Cofactor,
    Shapes,
    /// A name and a formula.
    Countdown,
    /// A witness or an instance.
    Value,
    Fact,
    /// A term and its name.
    Abbreviation,
    /// The name of another entry.
    Lemma,
}

fn role_of(tactic: &str) -> Option<Role> {
    Some(match tactic {
        "loop" | "loopRule" | "throughout" => Role::Invariant,
        "dC" | "diffCut" | "diffInvariant" | "dR" | "compatCut" | "gEx" => Role::Cut,
        "MR" | "generalize" => Role::Assertion,
        "dG" | "diffGhost" => Role::Ghost,
        "dbx" | "barrier" => Role::Cofactor,
        "con" => Role::Countdown,
        "existsR" | "allL" => Role::Value,
        "cut" | "edit" | "transform" => Role::Fact,
        "abbrv" | "discreteGhost" => Role::Abbreviation,
        "useLemma" | "useLemmaAt" => Role::Lemma,
        _ if tactic.starts_with("stability") || tactic.starts_with("attractivity") => Role::Shapes,
        _ => return None,
    })
}

pub struct Call {
    pub role: Role,
    /// What is between the quotes. There is at least one.
    pub arguments: Vec<Span>,
}

pub fn calls(source: &str, block: Span) -> Vec<Call> {
    let (mut calls, mut open): (Vec<Call>, Option<Call>) = (Vec::new(), None);
    let (mut at, mut previous) = (block.start as usize, "");
    while at < block.end as usize {
        let rest = &source[at..block.end as usize];
        let Ok(piece) = lexer::piece_of_tactic(rest).map(|length| &rest[..length]) else { break };
        let quote = if piece.starts_with("{`") { 2 } else { usize::from(piece.starts_with('"')) };
        match piece {
            "(" | ")" => {
                calls.extend(open.take().filter(|call| !call.arguments.is_empty()));
                open = role_of(previous)
                    .filter(|_| piece == "(")
                    .map(|role| Call { role, arguments: Vec::new() });
            }
            // After `==` or `~=` comes the goal at a position.
            _ if quote > 0 && previous != "=" => {
                let inside = Span { start: (at + quote) as u32, end: (at + piece.len() - quote) as u32 };
                open.iter_mut().for_each(|call| call.arguments.push(inside));
            }
            _ => {}
        }
        previous = if piece.trim().is_empty() || piece.starts_with("/*") { previous } else { piece };
        at += piece.len();
    }
    calls
}
