//! How the opponent wins a game that a counterexample comes to.

use serde_json::{Value as Json, json};

use crate::kernel::{Op, Term};

/// A claim about a game, and the truth value that it has at this point of a counterexample.
#[derive(Clone, Debug)]
pub struct Game {
    pub formula: Term,
    pub holds: bool,
    /// That it has this value in this state. The strategy is read off a proof of it.
    pub statement: Term,
    pub strategy: Vec<Strategy>,
}

/// A move or a case, and all that follows it. Terms read the state in which it is made.
#[derive(Clone, Debug)]
pub struct Strategy {
    first: Move,
    rest: Vec<Strategy>,
}

#[derive(Clone, Copy, Debug)]
pub enum Move {
    /// An alternative of a choice, counted from 1.
    Branch(usize, Term),
    Pick(Term, Term),
    /// An equation, and a duration.
    Evolve(Term, Term),
    /// An equation, and a formula at which to stop.
    Reach(Term, Term),
    Repeat,
    Stop,
    /// Repeats a loop until the formula holds, with a variant that falls.
    Converge {
        until: Term,
        variant: Term,
    },
    /// The invariant of a loop that the other player repeats.
    Keep(Term),
    InEachRound,
    AtExit,
    /// An alternative that the other player takes.
    Against(usize, Term),
    /// A pick, an evolution or a loop of the other player's.
    AnyRun(Term),
    Where(Term),
    Otherwise,
    /// A test that the other player fails.
    Stuck(Term),
    /// What holds when the game is over.
    End(Term),
}

type Text<'a> = &'a dyn Fn(Term) -> String;

/// A branch without the wrapping that says whose it is.
fn bare(game: Term) -> Term {
    if let (Op::Play | Op::Dual, &[inner]) = game.view() { bare(inner) } else { game }
}

impl Move {
    /// Whether what follows holds only in this case, or only inside this loop.
    fn is_heading(self) -> bool {
        use Move::{Against, AtExit, Converge, InEachRound, Otherwise, Where};
        matches!(self, Against(..) | Where(_) | Otherwise | InEachRound | AtExit | Converge { .. })
    }

    fn line(self, text: Text) -> String {
        match self {
            Move::Branch(number, branch) => format!("take branch {number}: {}", text(bare(branch))),
            Move::Pick(variable, value) => format!("pick {} = {}", text(variable), text(value)),
            Move::Evolve(equation, time) => format!("evolve {} for time {}", text(equation), text(time)),
            Move::Reach(equation, target) => format!("evolve {} until {}", text(equation), text(target)),
            Move::Repeat => "go round the loop".into(),
            Move::Stop => "leave the loop".into(),
            Move::Converge { until, variant } => {
                format!("go round the loop until {}, lowering {} in each round:", text(until), text(variant))
            }
            Move::Keep(invariant) => format!("keep {} for as long as the loop goes on", text(invariant)),
            Move::InEachRound => "in each round:".into(),
            Move::AtExit => "when the loop ends:".into(),
            Move::Against(number, branch) => format!("against branch {number}: {}", text(bare(branch))),
            Move::AnyRun(program) => format!("wait for any run of {}", text(program)),
            Move::Where(condition) => format!("if {}:", text(condition)),
            Move::Otherwise => "otherwise:".into(),
            Move::Stuck(test) => format!("win, as the other player fails the test {}", text(test)),
            Move::End(formula) => format!("win, as {}", text(formula)),
        }
    }

    fn to_json(self, text: Text) -> Json {
        match self {
            Move::Branch(number, it) => {
                json!({ "move": "branch", "number": number, "program": text(bare(it)) })
            }
            Move::Pick(variable, it) => {
                json!({ "move": "pick", "variable": text(variable), "value": text(it) })
            }
            Move::Evolve(it, time) => {
                json!({ "move": "evolve", "program": text(it), "duration": text(time) })
            }
            Move::Reach(it, target) => {
                json!({ "move": "evolve", "program": text(it), "until": text(target) })
            }
            Move::Repeat => json!({ "move": "repeat" }),
            Move::Stop => json!({ "move": "stop" }),
            Move::Converge { until, variant } => {
                json!({ "move": "converge", "until": text(until), "variant": text(variant) })
            }
            Move::Keep(invariant) => json!({ "move": "keep", "formula": text(invariant) }),
            Move::InEachRound => json!({ "move": "round" }),
            Move::AtExit => json!({ "move": "exit" }),
            Move::Against(number, it) => {
                json!({ "move": "against", "number": number, "program": text(bare(it)) })
            }
            Move::AnyRun(program) => json!({ "move": "wait", "program": text(program) }),
            Move::Where(condition) => json!({ "move": "if", "formula": text(condition) }),
            Move::Otherwise => json!({ "move": "otherwise" }),
            Move::Stuck(test) => json!({ "move": "stuck", "formula": text(test) }),
            Move::End(formula) => json!({ "move": "end", "formula": text(formula) }),
        }
    }
}

impl Strategy {
    /// Reads moves in prefix order, where `None` ends what follows a move.
    pub fn read(moves: &mut impl Iterator<Item = Option<Move>>) -> Vec<Strategy> {
        Strategy::read_inside(moves, false)
    }

    /// The end of a round is no end of the game. A lone case, or one with no moves, says nothing.
    fn read_inside(moves: &mut impl Iterator<Item = Option<Move>>, is_round: bool) -> Vec<Strategy> {
        let mut found = Vec::new();
        while let Some(Some(first)) = moves.next() {
            let rest = Strategy::read_inside(
                moves,
                is_round || matches!(first, Move::InEachRound | Move::Converge { .. }),
            );
            let is_idle = match first {
                Move::End(_) => is_round,
                Move::InEachRound | Move::AtExit | Move::AnyRun(_) => rest.is_empty(),
                _ => false,
            };
            found.extend((!is_idle).then_some(Strategy { first, rest }));
        }
        match &found[..] {
            [Strategy { first: Move::Where(_), rest }] => rest.clone(),
            _ => found,
        }
    }

    /// One move a line, with the cases indented.
    pub(super) fn lines(all: &[Strategy], indent: usize, text: Text, lines: &mut Vec<String>) {
        for Strategy { first, rest } in all {
            lines.push(format!("{:indent$}{}", "", first.line(text)));
            Strategy::lines(rest, indent + 2 * usize::from(first.is_heading()), text, lines);
        }
    }

    /// A list of moves. A case or a loop has those inside it under `then`.
    pub(super) fn to_json(all: &[Strategy], text: Text) -> Vec<Json> {
        let mut list = Vec::new();
        for Strategy { first, rest } in all {
            let (mut object, mut rest) = (first.to_json(text), Strategy::to_json(rest, text));
            if first.is_heading() {
                object["then"] = std::mem::take(&mut rest).into();
            }
            list.extend([object].into_iter().chain(rest));
        }
        list
    }
}
