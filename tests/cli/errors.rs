//! What a user is told about wrong calls and faulty files.

use crate::sandbox::{PENDULUM, Sandbox, archive, assert_snapshot};

#[test]
fn every_fault_is_named_with_status_2() {
    let sandbox = Sandbox::with(&[
        ("p.hyb", PENDULUM),
        ("slip.hyb", &PENDULUM.replace("-x}", "-z}")),
        ("slip.kyx", &archive(&[("chain", "0<x<1"), ("name", "v_max>0"), ("power", "9^9^9^9>0")])),
        ("empty.hyb", ""),
        ("binary.kyx", "\0\0\0\0"),
        ("notes/a.txt", "text"),
        ("open.rules", "(rule one (+ ?a 0) ?a)\n(rule two (* ?a 1) ?a"),
    ]);
    let calls = [
        "prove slip.hyb",
        "prove slip.kyx",
        "prove gone.hyb",
        "prove empty.hyb",
        "prove binary.kyx",
        "prove notes",
        "prove notes/a.txt",
        "prove p.hyb --lemma on_circle",
        "prove p.hyb --timeout 0",
        "prove p.hyb --rules open.rules",
        "prove p.hyb --without no-such-rule",
        "prove p.hyb --report p.hyb",
        "prove p.hyb --cert notes/a.txt",
        "check p.hyb --cert notes/a.txt",
        "simplify x+",
        "simulate p.hyb --from z=1",
    ];
    let transcript = calls.map(|call| {
        let run = sandbox.run(call).exits(2);
        format!("$ fregg {call}\n{}{}\n", run.out, run.err)
    });
    assert_snapshot("errors", &transcript.concat());
    assert_eq!(sandbox.read("p.hyb"), PENDULUM);
}

#[test]
fn deep_nesting_is_refused_in_a_few_lines() {
    let brackets = "(".repeat(200_000);
    let model = format!("dataspace d lemma l: {brackets} end");
    let sandbox = Sandbox::with(&[
        ("m.kyx", &archive(&[("deep", &brackets)])),
        ("m.hyb", &model),
        ("r.rules", &brackets),
    ]);
    for call in ["prove m.kyx", "prove m.hyb", "rules check r.rules"] {
        assert!(sandbox.run(call).exits(2).err.len() < 1_000);
    }
}
