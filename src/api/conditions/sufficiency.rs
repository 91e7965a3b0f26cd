//! The conditions of a random false claim are never all proved. `FREGG_CASES` says how many to try.

use std::time::Duration;

use fastrand::Rng;

use crate::api::{Session, threads};
use crate::conditions::{Line, Role, generate, meaning};
use crate::kernel::Term;
use crate::refute::tests::{lemma, work};
use crate::refute::{Finding, search};

struct Writer(Rng);

impl Writer {
    fn one_of(&mut self, options: &[&'static str]) -> &'static str {
        options[self.0.usize(..options.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.one_of(&["x", "x", "y", "z"])
    }

    fn term(&mut self) -> String {
        let form =
            self.one_of(&["0", "1", "A", "A", "A + 1", "A - 1", "A + B", "A - B", "-A", "A^2", "A / B"]);
        form.replace('A', self.variable()).replace('B', self.variable())
    }

    fn comparison(&mut self) -> String {
        format!(
            "{} {}",
            self.variable(),
            self.one_of(&[">= 0", ">= 0", "> 0", ">= 1", "<= 0", "!= 0", ">= y"])
        )
    }

    fn hint(&mut self) -> String {
        match self.0.u8(..8) {
            0..3 => "POST".into(),
            3 | 4 => format!("{} and POST", self.comparison()),
            5 => format!("({} {} POST)", self.comparison(), self.one_of(&["or", "->"])),
            6 => "x >= old(x)".into(),
            _ => self.comparison(),
        }
    }

    fn program(&mut self, depth: u32) -> String {
        match self.0.u8(..if depth == 0 { 9 } else { 30 }) {
            0..4 => format!("{} := {}", self.variable(), self.term()),
            4 => format!("?{}", self.comparison()),
            5 => format!("({} := *; ?{})", self.variable(), self.comparison()),
            6 => "(x, y) := (y, x)".into(),
            7 | 8 => {
                let guard = if self.0.bool() { "true".into() } else { self.comparison() };
                let (slope, second) = (self.term(), self.one_of(&["", ", y' = 1", ", y' = -1"]));
                format!("{{x' = {slope}{second} | {guard} inv {}}}", self.hint())
            }
            9..19 => format!("({}; {})", self.program(depth - 1), self.program(depth - 1)),
            19..22 => format!("({} ++ {})", self.program(depth - 1), self.program(depth - 1)),
            22..25 => format!("(if {} then {} else skip)", self.comparison(), self.program(depth - 1)),
            25 => format!("(({})*)", self.program(depth - 1)),
            _ => format!("(loop {} inv {})", self.program(depth - 1), self.hint()),
        }
    }

    fn claim(&mut self) -> String {
        let post = format!("{} {}", self.one_of(&["x", "x", "x + y"]), self.one_of(&[">= 0", "> 0"]));
        let (first, second, program) = (self.comparison(), self.comparison(), self.program(3));
        format!("{{POST and {first} and {second}}} {program} {{POST}}").replace("POST", &post)
    }
}

/// Each formula to show, under the lines that bear on it.
fn conditions(lines: &[Line]) -> Vec<Term> {
    let (mut context, mut found) = (Vec::<&Line>::new(), Vec::new());
    for line in lines {
        context.retain(|above| above.depth <= line.depth);
        if line.role == Role::Show {
            let under = |rest, above: &&Line| meaning(above.role, &above.terms, rest).unwrap();
            found.push(context.iter().rev().fold(line.terms[0], under));
        } else {
            context.push(line);
        }
    }
    found
}

#[test]
fn proving_the_conditions_suffices_for_the_lemma() {
    threads::pool(None).unwrap().install(try_claims);
}

fn try_claims() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (cases, mut writer) = (setting("FREGG_CASES", 300), Writer(Rng::with_seed(setting("FREGG_SEED", 0))));
    let session = Session::new(Duration::from_secs(600));
    let (engine, mut proved, mut violated) = (session.engine(), 0, 0);
    for _ in 0..cases {
        let claim = writer.claim();
        let lemma = lemma(&claim);
        let lines = generate(&lemma, true, session.rules(), &engine.laws).unwrap();
        let is_proved =
            conditions(&lines).into_iter().all(|goal| engine.prove_formula(goal, &work(5)).is_some());
        let is_violated =
            matches!(search(lemma.claim(), &[], &mut |_, _| false, &work(3)), Finding::Confirmed(_));
        assert!(!(is_proved && is_violated), "false, and its conditions are proved: {claim}");
        (proved, violated) = (proved + u64::from(is_proved), violated + u64::from(is_violated));
    }
    println!("{cases} claims: {proved} with proved conditions, {violated} violated, none both");
    assert!(proved > cases / 6 && violated > cases / 6, "{proved} proved and {violated} violated of {cases}");
}
