//! Verdicts on generated finite games and diamonds, against a player that solves them exactly.
#![cfg(feature = "search")]

use std::time::Duration;

use fastrand::Rng;
use fregg::{Status, Verifier};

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

fn game(rng: &mut Rng, depth: u32) -> Game {
    let kind = rng.u8(..if depth == 0 { 4 } else { 16 });
    if kind < 3 {
        return assignment(rng);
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
        let is_in_reach = |name: &str| !["stable", "live-second"].iter().any(|it| name.starts_with(it));
        for lemma in model.lemmas().filter(|lemma| suite == "false" || is_in_reach(lemma.name())) {
            let verdict = verifier.prove(lemma);
            assert!(
                verdict.status() != wrong && (suite == "false" || verdict.status() == Status::Proved),
                "{verdict}"
            );
        }
    }
}
