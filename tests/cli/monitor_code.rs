//! Compiles and runs emitted monitors, and compares them with exact arithmetic.

use std::process::Command;

use dashu_base::Abs;
use dashu_ratio::RBig;
use fastrand::Rng;

use crate::sandbox::{Sandbox, archive, in_repository};

/// Its names are a keyword of C and Rust, one of Python, and not ASCII.
const PROBLEM: &str =
    "[{ {?static / 3 < lambda * 0.1 - abs(τ); a := *; ?a^2 <= max(static, 2) & (lambda + 1)^(1/2) > a;
    ++ ?static * τ = 1.5; a := static - τ; ++ a := -4; } {τ' = a} }*] true";

fn is_allowed(input: [f64; 4]) -> bool {
    let [Ok(l), Ok(s), Ok(t), Ok(a)] = input.map(RBig::try_from) else { return false };
    let number = |above: i32, below: i32| RBig::from(above) / RBig::from(below);
    let is_below_root = l >= number(-1, 1) && (a < RBig::ZERO || &a * &a < &l + RBig::ONE);
    let has_room = &s / number(3, 1) < &l * number(1, 10) - t.clone().abs();
    (has_room && &a * &a <= s.clone().max(number(2, 1)) && is_below_root)
        || (&s * &t == number(3, 2) && a == &s - &t)
        || a == number(-4, 1)
}

/// Values for `lambda`, `static`, `τ` and `a`, and whether they were put within a few floats of a boundary.
fn inputs() -> Vec<([f64; 4], bool)> {
    let rng = &mut Rng::with_seed(1);
    let input = |_| {
        let [mut l, s, mut t, mut a] = [40.0, 6.0, 2.0, 4.0].map(|size| size * (rng.f64() - 0.3));
        let kind = rng.u8(..12);
        match kind {
            0 => l = 10.0 * (s / 3.0 + t.abs()),
            1 => a = s.max(2.0).sqrt(),
            2 => a = (l + 1.0).abs().sqrt(),
            3 => (t, a) = (1.5 / s, s - 1.5 / s),
            4 => return ([l, 3.0, 0.5, 2.5], false),
            5 => a = -4.0,
            _ => {}
        }
        let mut values = [l, s, t, a];
        let at = rng.usize(..4);
        values[at] = match (kind, rng.u8(..4)) {
            (..6, 0) => values[at].next_up(),
            (..6, 1) => values[at].next_down(),
            (6, _) => {
                rng.choice([f64::NAN, f64::INFINITY, -f64::INFINITY, 1e308, -1e200, 5e-324, -0.0]).unwrap()
            }
            _ => values[at],
        };
        (values, kind <= 6)
    };
    (0..20_000).map(input).collect()
}

/// Each driver reads four floats a line, as bits, and prints whether they pass and what the shield makes of `a`.
fn compare(language: &str, files: [&str; 2], driver: &str, commands: &[&[&str]]) {
    let sandbox =
        Sandbox::with(&[("m.kyx", &archive(&[("ends */ a comment ??/", PROBLEM)])), (files[1], driver)]);
    sandbox.run(&format!("monitor m.kyx --emit {language} --out {}", files[0])).exits(0);
    assert!(sandbox.read(files[0]).is_ascii());
    let inputs = inputs();
    let line =
        |(values, _): &([f64; 4], bool)| values.map(|value| value.to_bits().to_string()).join(" ") + "\n";
    sandbox.write("input", inputs.iter().map(line).collect::<String>());
    let mut printed = String::new();
    for command in commands {
        let program = command[0].strip_prefix("./").map_or(command[0].into(), |name| sandbox.path(name));
        let input = std::fs::File::open(sandbox.path("input")).unwrap();
        let output = Command::new(program)
            .args(&command[1..])
            .current_dir(sandbox.path(""))
            .stdin(input)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        printed = String::from_utf8(output.stdout).unwrap();
    }
    assert_eq!(printed.lines().count(), inputs.len());
    let mut passed_at_edges = 0;
    for ((values @ [l, s, t, a], is_at_edge), line) in inputs.into_iter().zip(printed.lines()) {
        let (passes, shielded) = line.split_once(' ').unwrap();
        let (passes, shielded) = (passes == "1", f64::from_bits(shielded.parse().unwrap()));
        assert!(passes == is_allowed(values) || (is_at_edge && !passes), "{values:?}");
        assert_eq!(shielded, if passes { a } else { -4.0 }, "{:?}", [l, s, t, a]);
        passed_at_edges += usize::from(is_at_edge && passes);
    }
    assert!(passed_at_edges > 1_000);
}

#[test]
fn rust_accepts_nothing_that_exact_arithmetic_rejects() {
    let driver = r#"mod monitor; use monitor::*;
        fn main() { for line in std::io::stdin().lines() {
            let v: Vec<f64> = line.unwrap().split(' ').map(|bits| f64::from_bits(bits.parse().unwrap())).collect();
            let (s, u) = (State { v_lambda: v[0], v_static: v[1], u03c4: v[2] }, Action { a: v[3] });
            println!("{} {}", u8::from(monitor(s, u)), shield(s, u).0.a.to_bits());
        } }"#;
    compare(
        "rust",
        ["monitor.rs", "main.rs"],
        driver,
        &[&["rustc", "--edition=2021", "-Dwarnings", "main.rs"], &["./main"]],
    );
}

#[test]
#[ignore = "needs a C compiler"]
fn c_accepts_nothing_that_exact_arithmetic_rejects() {
    let driver = r#"#include <stdio.h>
        #include "monitor.h"
        int main(void) {
            union { unsigned long long bits; double value; } v[4];
            while (scanf("%llu %llu %llu %llu", &v[0].bits, &v[1].bits, &v[2].bits, &v[3].bits) == 4) {
                fregg_state s = { .v_lambda = v[0].value, .v_static = v[1].value, .u03c4 = v[2].value };
                fregg_action u = { .a = v[3].value };
                int passes = fregg_shield(s, &u) == FREGG_PASSED;
                v[3].value = u.a;
                printf("%d %llu\n", passes, v[3].bits);
            }
        }
        "#;
    let compile = [
        "cc",
        "-std=c99",
        "-O2",
        "-march=native",
        "-ffp-contract=fast",
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
        "main.c",
        "-omain",
    ];
    compare("c", ["monitor.h", "main.c"], driver, &[&compile, &["./main"]]);
}

#[test]
#[ignore = "needs Python"]
fn python_accepts_nothing_that_exact_arithmetic_rejects() {
    let driver = "import struct, sys\nfrom monitor import *\nfor line in sys.stdin:
    l, s, t, a = struct.unpack('4d', struct.pack('4Q', *map(int, line.split())))
    s, u = State(v_lambda=l, v_static=s, u03c4=t), Action(a=a)
    print(int(monitor(s, u)), *struct.unpack('Q', struct.pack('d', shield(s, u)[0].a)))\n";
    compare("python", ["monitor.py", "main.py"], driver, &[&["python3", "-Werror", "main.py"]]);
}

#[test]
fn the_example_has_the_current_shield() {
    let arguments =
        ["monitor", &in_repository("examples/car.hyb"), "--set", "A=2,b=4,T=0.1,m=20", "--emit", "rust"];
    let stored = std::fs::read_to_string(in_repository("examples/shielded_car/shield.rs")).unwrap();
    assert_eq!(Sandbox::with(&[]).run_args(&arguments).exits(0).out, stored);
}

#[test]
fn only_a_deterministic_controller_gets_a_step_function() {
    let code = |model: &str, lemma: &str| {
        let arguments = ["monitor", &in_repository(model), "--lemma", lemma, "--emit", "python"];
        Sandbox::with(&[]).run_args(&arguments).exits(0).out
    };
    assert!(code("examples/water_tank.hyb", "*.safe").contains("def step("));
    assert!(!code("examples/car.hyb", "*.safe").contains("def step("));
}
