//! Verdicts on generated finite games and diamonds, against a player that solves them exactly.
#![cfg(feature = "search")]

use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use fregg::{Status, Verifier};
use serde_json::{Value, json};

/// `x` and `y` are each 0, 1 or 2.
type State = [u8; 2];
/// One bit for each state.
type States = u16;

const ALL: States = (1 << 9) - 1;
const NAMES: [&str; 2] = ["x", "y"];

fn states() -> impl Iterator<Item = State> {
    (0..9).map(|index| [index / 3, index % 3])
}

fn bit([x, y]: State) -> States {
    1 << (3 * x + y)
}

fn where_(holds: impl Fn(State) -> bool) -> States {
    states().filter(|&state| holds(state)).map(bit).sum()
}

/// A condition, and where it holds.
fn condition(rng: &mut Rng) -> (String, States) {
    let (at, value) = (rng.usize(..2), rng.u8(..3));
    match rng.u8(..4) {
        0 => (format!("{}={value}", NAMES[at]), where_(|state| state[at] == value)),
        1 => (format!("{}!={value}", NAMES[at]), where_(|state| state[at] != value)),
        2 => (format!("{}<={}", NAMES[at], NAMES[1 - at]), where_(|state| state[at] <= state[1 - at])),
        _ => (format!("x+y>{value}"), where_(|[x, y]| x + y > value)),
    }
}

/// A game as an archive and a model write it, and the states from which Demon can force a set.
struct Game {
    kyx: String,
    hyb: String,
    forces: Box<dyn Fn(States) -> States>,
}

fn assignment(rng: &mut Rng) -> Game {
    let (at, constant) = (rng.usize(..2), rng.u8(..3));
    let (text, value): (String, Box<dyn Fn(State) -> u8>) = match rng.u8(..3) {
        0 => (constant.to_string(), Box::new(move |_| constant)),
        1 => (NAMES[1 - at].into(), Box::new(move |state| state[1 - at])),
        _ => (format!("2-{}", NAMES[at]), Box::new(move |state| 2 - state[at])),
    };
    let after = move |state: State| [0, 1].map(|place| if place == at { value(state) } else { state[place] });
    let forces = Box::new(move |goal| where_(|state| goal & bit(after(state)) != 0));
    Game { kyx: format!("{}:={text};", NAMES[at]), hyb: format!("{} := {text}", NAMES[at]), forces }
}

/// A pick or an evolution, and a test that lets only 0, 1 and 2 through.
fn free_move(rng: &mut Rng) -> Game {
    let at = rng.usize(..2);
    let (it, other) = (NAMES[at], NAMES[1 - at]);
    let (kyx, hyb, allows): (_, _, fn(u8, u8, u8) -> bool) = match rng.u8(..4) {
        0 => (format!("{it}:=*;"), format!("{it} := *"), |_, _, _| true),
        1 => {
            (format!("{it}:=*; ?{it}!={other};"), format!("{it} := *; ?{it} != {other}"), |_, to, y| to != y)
        }
        2 => (format!("{{{it}'=1}}"), format!("{{{it}' = 1}}"), |from, to, _| from <= to),
        _ => (
            format!("{{{it}'=-1 & {it}>={other}}}"),
            format!("{{{it}' = -1 | {it} >= {other}}}"),
            |from, to, y| from >= to && to >= y,
        ),
    };
    let forces = Box::new(move |goal: States| {
        where_(|state| {
            let mut ends = states().filter(|end| end[1 - at] == state[1 - at]);
            ends.all(|end| !allows(state[at], end[at], state[1 - at]) || goal & bit(end) != 0)
        })
    });
    Game {
        kyx: format!("{{{kyx} ?{it}=0 | {it}=1 | {it}=2;}}"),
        hyb: format!("({hyb}; ?({it} = 0 or {it} = 1 or {it} = 2))"),
        forces,
    }
}

fn game(rng: &mut Rng, depth: u32) -> Game {
    let kind = rng.u8(..if depth == 0 { 4 } else { 16 });
    if kind < 3 {
        return if rng.u8(..5) == 0 { free_move(rng) } else { assignment(rng) };
    }
    let (test, passes) = condition(rng);
    if kind == 3 {
        return Game {
            kyx: format!("?{test};"),
            hyb: format!("?{test}"),
            forces: Box::new(move |goal| goal | ALL & !passes),
        };
    }
    let (Game { kyx: a, hyb: c, forces: first }, Game { kyx: b, hyb: d, forces: second }) =
        (game(rng, depth - 1), game(rng, depth - 1));
    let (kyx, hyb, forces): (_, _, Box<dyn Fn(States) -> States>) = match kind {
        4..7 => (format!("{{{a}}}^@"), format!("dual({c})"), Box::new(move |goal| ALL & !first(ALL & !goal))),
        7..9 => (format!("{{{a} {b}}}"), format!("({c}; {d})"), Box::new(move |goal| first(second(goal)))),
        9..11 => (
            format!("{{{a} ++ {b}}}"),
            format!("({c} ++ {d})"),
            Box::new(move |goal| first(goal) & second(goal)),
        ),
        11..13 => (
            format!("{{{a} -- {b}}}"),
            format!("dual(dual({c}) ++ dual({d}))"),
            Box::new(move |goal| first(goal) | second(goal)),
        ),
        13 => (
            format!("{{if ({test}) {{{a}}} else {{{b}}}}}"),
            format!("(if {test} then ({c}) else ({d}))"),
            Box::new(move |goal| passes & first(goal) | !passes & second(goal)),
        ),
        _ => (
            format!("{{{a}}}*"),
            format!("({c})*"),
            Box::new(move |goal| (0..9).fold(ALL, |safe, _| goal & first(safe))),
        ),
    };
    Game { kyx, hyb, forces }
}

#[test]
fn verdicts_agree_with_exact_play() {
    let count = std::env::var("FREGG_GAMES").map_or(300, |count| count.parse().unwrap());
    let mut verifier = Verifier::new();
    verifier.set_timeout(Duration::from_millis(300));
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let (Game { kyx, hyb, forces }, (post, goal)) = (game(rng, 3), condition(rng));
        let (start @ [x, y], is_box) = ([rng.u8(..3), rng.u8(..3)], rng.bool());
        let wins = if is_box { forces(goal) } else { !forces(ALL & !goal) };
        let (name, text) = match (rng.bool(), is_box) {
            (true, true) => ("g.kyx", format!("Problem x={x} & y={y} -> [{kyx}]({post}) End.")),
            (true, false) => ("g.kyx", format!("Problem x={x} & y={y} -> <{kyx}>({post}) End.")),
            (false, _) => {
                let claim = format!("{}({hyb}, {post})", if is_box { "wlp" } else { "reaches" });
                (
                    "g.hyb",
                    format!("dataspace g variables x, y : real lemma it: x = {x} and y = {y} -> {claim} end"),
                )
            }
        };
        let verdict = verifier.prove(verifier.parse(name, &text).unwrap().lemmas().next().unwrap());
        let right = if wins & bit(start) != 0 { Status::Proved } else { Status::Refuted };
        assert!([right, Status::Unknown].contains(&verdict.status()), "{text}\n{verdict}");
        proved += u64::from(verdict.status() == Status::Proved);
        refuted += u64::from(verdict.status() == Status::Refuted);
    }
    assert!(proved > count / 3 && refuted > count / 3, "{proved} proved and {refuted} refuted, of {count}");
}

#[test]
fn the_suites_get_no_wrong_verdict() {
    let mut verifier = Verifier::new();
    for (suite, seconds, wrong) in [("true", 60.0, Status::Refuted), ("false", 0.2, Status::Proved)] {
        verifier.set_timeout(Duration::from_secs_f64(seconds));
        let model =
            verifier.load(format!("{}/tests/suites/games-{suite}.kyx", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let is_in_reach = |name: &str| !["stable"].iter().any(|it| name.starts_with(it));
        for lemma in model.lemmas().filter(|lemma| suite == "false" || is_in_reach(lemma.name())) {
            let verdict = verifier.prove(lemma);
            assert!(
                verdict.status() != wrong && (suite == "false" || verdict.status() == Status::Proved),
                "{verdict}"
            );
        }
    }
}

#[test]
fn winning_moves_are_found_and_near_misses_are_not_proved() {
    let mut verifier = Verifier::new();
    let suites = [include_str!("suites/moves-true.hyb"), include_str!("suites/moves-false.hyb")];
    for (text, is_true) in suites.into_iter().zip([true, false]) {
        for lemma in verifier.parse("m.hyb", text).unwrap().lemmas() {
            let (seconds, right): (u64, &[Status]) = match lemma.name().split('.').next() {
                _ if is_true => (60, &[Status::Proved]),
                Some("refuted") => (60, &[Status::Refuted]),
                _ => (1, &[Status::Unknown, Status::Refuted]),
            };
            verifier.set_timeout(Duration::from_secs(seconds));
            let verdict = verifier.prove(lemma);
            assert!(right.contains(&verdict.status()), "{verdict}");
        }
    }
}

#[test]
fn the_strategy_in_the_manual_is_shown_as_text_as_json_and_on_the_page() {
    let manual = include_str!("../docs/games.md").split("```").nth(3).unwrap();
    let (lemma, shown) = manual.trim_start_matches("text").split_once("\n\n").unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.hyb"), format!("dataspace m variables x, d : real {lemma} end"))
        .unwrap();
    let prove = |flags: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fregg"));
        let output = command.current_dir(&folder).args(["prove", "m.hyb"]).args(flags).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    let text = prove(&["--report", "r.html"]);
    let page = std::fs::read_to_string(folder.path().join("r.html")).unwrap();
    for line in shown.lines() {
        assert!(text.contains(line), "{line}\n{text}");
    }
    assert!(page.contains("against branch 2"), "{page}");
    let verdict: Value = serde_json::from_str(&prove(&["--json"])).unwrap();
    let steps = verdict["run"]["steps"].as_array().unwrap();
    let strategy = steps.iter().find_map(|step| step["strategy"].as_array()).unwrap();
    let answers = strategy.iter().filter(|it| it["move"] == "against").map(|it| it["then"][0].clone());
    let picks = ["1", "-1"].map(|value| json!({ "move": "pick", "variable": "d", "value": value }));
    assert_eq!(answers.collect::<Vec<_>>(), picks, "{verdict}");
}
