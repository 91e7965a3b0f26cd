//! No random claim is both proved and violated by a run. `FREGG_CASES` says how many to try.
//!
//! Neither side sees the other's judgement. Claims come in families that differ in one bound, and
//! those on both sides of the tightest bound are tried, so that the false ones are nearly true.

use std::time::Duration;

use fastrand::Rng;

use super::{ENGINE, Finding, lemma, search, work};
use crate::prove::{Judgement, Options};

const BOUNDS: [&str; 8] = ["-2", "-1", "0", "1/2", "1", "2", "4", "9"];

struct Writer(Rng);

impl Writer {
    fn one_of(&mut self, options: &[&'static str]) -> &'static str {
        options[self.0.usize(..options.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.one_of(&["x", "x", "y", "y", "z"])
    }

    fn number(&mut self) -> &'static str {
        self.one_of(&["0", "1", "1", "-1", "2", "1/2"])
    }

    fn term(&mut self) -> String {
        let (a, b, k) = (self.variable(), self.variable(), self.number());
        match self.0.u8(..20) {
            0..4 => k.into(),
            4..8 => a.into(),
            8..10 => format!("-{a}"),
            10..12 => format!("{a} + {k}"),
            12 => format!("{a} - {b}"),
            13 => format!("{k} * {a}"),
            14 => format!("{a} * {b}"),
            15 => format!("x^2 + {k} * y^2"),
            16 => format!("{a} / ({b} + {k})"),
            17 => format!("{}({a}, {k})", self.one_of(&["min", "max"])),
            _ => format!("{}({a})", self.one_of(&["abs", "abs", "sqrt", "exp", "sin"])),
        }
    }

    fn condition(&mut self) -> String {
        let left = if self.0.u8(..4) == 0 { self.term() } else { self.variable().into() };
        format!("{left} {} {}", self.one_of(&["<=", "<=", ">=", ">=", "<", ">", "=", "!="]), self.number())
    }

    /// `HINT` marks the places where the postcondition is offered as an invariant.
    fn program(&mut self, depth: u32) -> String {
        match self.0.u8(..if depth == 0 { 8 } else { 20 }) {
            0..3 => format!("{} := {}", self.variable(), self.term()),
            3 => format!("({} := *; ?({}))", self.variable(), self.condition()),
            4..8 => {
                let second = if self.0.bool() { format!(", y' = {}", self.term()) } else { String::new() };
                let domain = if self.0.bool() { format!(" | {}", self.condition()) } else { String::new() };
                format!("{{x' = {}{second}{domain} HINT}}", self.term())
            }
            8..11 => format!("({}; {})", self.program(depth - 1), self.program(depth - 1)),
            11..13 => format!("({} ++ {})", self.program(depth - 1), self.program(depth - 1)),
            13..15 => format!("(?({}); {})", self.condition(), self.program(depth - 1)),
            15 => format!("(if {} then {} else skip)", self.condition(), self.program(depth - 1)),
            _ => format!("(loop {} inv POST)", self.program(depth - 1)),
        }
    }

    /// A claim with `BOUND` in its postcondition, which is weaker for a larger bound.
    fn family(&mut self) -> String {
        let measure =
            self.one_of(&["x", "-x", "x", "-x", "y", "-y", "x - y", "x + y", "x^2 + y^2", "x * y", "abs(x)"]);
        let post = format!("{measure} {} BOUND", self.one_of(&["<=", "<=", "<"]));
        let mut range = |variable| match self.0.u8(..4) {
            0 => format!("-1 <= {variable} and {variable} <= 1"),
            1 => format!("{variable} {} 0", self.one_of(&[">=", ">", "<="])),
            _ => format!("{variable} = {}", self.number()),
        };
        let pre = format!("{} and {} and {}", range("x"), range("y"), range("z"));
        let hint = self.one_of(&["", "", "inv POST"]);
        let program = self.program(2).replace("HINT", hint).replace("POST", &post);
        match self.0.u8(..8) {
            0 => format!("{pre} -> not wlp({program}, not {post})"),
            1 => format!("{pre} and wlp({program}, {}) -> wlp({program}, {post})", self.condition()),
            _ => format!("{{{pre} and {post}}} {program} {{{post}}}"),
        }
    }
}

fn is_violated(claim: &str) -> bool {
    matches!(search(lemma(claim).claim(), &[], &mut |_, _| false, &work(5)), Finding::Confirmed(_))
}

/// Without hints the prover runs alone. With them, its first pass comes before any search for a run.
fn is_proved(claim: &str) -> bool {
    let (lemma, options) =
        (lemma(claim), Options { timeout: Duration::from_millis(40), ..Options::default() });
    ENGINE.prove_formula(lemma.claim(), &work(30)).is_some()
        || (!lemma.hints.is_empty()
            && matches!(ENGINE.prove(&lemma, &options).judgement, Judgement::Valid(_)))
}

#[test]
fn no_claim_is_both_proved_and_violated() {
    // The prover needs the stack that the command line gives it.
    std::thread::Builder::new().stack_size(256 << 20).spawn(try_claims).unwrap().join().unwrap();
}

fn try_claims() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (wanted, mut writer) =
        (setting("FREGG_CASES", 100), Writer(Rng::with_seed(setting("FREGG_SEED", 0))));
    let (mut cases, mut proved, mut violated) = (0, 0, 0);
    while cases < wanted {
        let family = writer.family();
        let claims = BOUNDS.map(|bound| family.replace("BOUND", bound));
        let verdicts = claims.each_ref().map(|claim| is_violated(claim));
        let last_false = verdicts.iter().rposition(|&is_false| is_false);
        let next = last_false.map_or(BOUNDS.len() / 2, |at| at + 1);
        for at in last_false.into_iter().chain(Some(next).filter(|&next| next < BOUNDS.len())) {
            let is_proved = is_proved(&claims[at]);
            assert!(!(is_proved && verdicts[at]), "both proved and violated: {}", claims[at]);
            (cases, proved, violated) =
                (cases + 1, proved + u64::from(is_proved), violated + u64::from(verdicts[at]));
        }
    }
    println!("{cases} claims: {proved} proved, {violated} violated, none both");
    assert!(proved > cases / 5 && violated > cases / 5, "{proved} proved and {violated} violated of {cases}");
}
