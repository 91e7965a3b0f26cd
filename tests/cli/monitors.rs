//! `fregg monitor`: its proofs, and logs.

use serde_json::Value;

use crate::sandbox::{Run, Sandbox, in_repository};

const CAR: &str = "monitor car.hyb --set A=2,b=4,T=0.1,m=20";

fn copied(paths: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for path in paths {
        sandbox.write(path.rsplit('/').next().unwrap(), std::fs::read(in_repository(path)).unwrap());
    }
    sandbox
}

fn lines(run: &Run) -> Vec<u64> {
    run.json().iter().map(|row| row["line"].as_u64().unwrap()).collect()
}

fn logged(sandbox: &Sandbox, command: &str, log: impl AsRef<[u8]>) -> Run {
    sandbox.write("log.csv", log);
    sandbox.run(&format!("{command} --log log.csv --json"))
}

#[test]
fn the_recordings_of_the_car_give_their_rows() {
    let sandbox = copied(&["examples/car.hyb"]);
    let read = |name: &str| std::fs::read(in_repository(&format!("tests/models/monitors/{name}"))).unwrap();
    for case in serde_json::from_slice::<Vec<Value>>(&read("expected.json")).unwrap() {
        let run = logged(&sandbox, CAR, read(case["args"][7].as_str().unwrap()));
        assert_eq!(Value::from(lines(&run.exits(case["exit"].as_i64().unwrap() as i32))), case["lines"]);
    }
}

#[test]
fn a_violation_names_its_test_and_margin() {
    let sandbox = copied(&["examples/car.hyb"]);
    let rows = logged(&sandbox, CAR, "x,v,a\n0,8,2.25\n19,9,-4\n").exits(1).json();
    let messages: Vec<&str> = rows.iter().map(|row| row["message"].as_str().unwrap()).collect();
    assert!(messages[0].contains("`a <= 2` fails by 0.25 (car.hyb:9:"), "{}", messages[0]);
    assert!(messages[1].starts_with("the invariant did not hold"), "{}", messages[1]);
    assert_eq!([&rows[0]["margin"], &rows[1]["margin"]], [-0.25, -73.0]);
}

#[test]
fn a_log_reads_the_same_however_it_was_saved() {
    let sandbox = copied(&["examples/car.hyb"]);
    let plain = "x,v,a\n0,8,2\n\n0.5,8.25,2.5\n";
    let utf16: Vec<u8> =
        [0xfeff].into_iter().chain(plain.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    assert_eq!(lines(&logged(&sandbox, CAR, utf16).exits(1)), [4]);
    for (log, line) in [
        (plain.replace('\n', "\r"), 4),
        (plain.replace('\n', "\r\n").trim_end().into(), 4),
        (plain.replace(',', "\t").replace('.', ","), 4),
        (plain.replace(',', " ").to_uppercase(), 4),
        (format!("Run with a wall, v1\n{plain}"), 5),
        ("x [m],\"v (m/s)\",a,note\n0,8,2,\"two\nlines\"\n5e-1,+8.25,\"2.5\",\n".into(), 4),
        // `T` is the period, not the clock.
        ("x,v,a,T\n0,8,2,0.1\n0,8,3,0.1\n".into(), 3),
    ] {
        assert_eq!(lines(&logged(&sandbox, CAR, &log).exits(1)), [line], "{log}");
    }
}

#[test]
fn a_log_that_cannot_be_read_names_the_cause() {
    let sandbox = copied(&["examples/car.hyb"]);
    for (log, cause) in [
        ("x,v,a\n0,8,\n", "log.csv:2: the column `a` is empty"),
        ("x,v,a\n0,NaN,2\n", "`NaN`, which is not a number"),
        ("x,v,a\n0,8,2,5\n", "a decimal comma needs another separator"),
        ("x,v,a\n\"1,234\",8,2\n", "could be a fraction or thousands"),
        ("x;v;a\n0,5;8;2\n1.234;8;2\n", "log.csv:3: the column `x` holds `1.234`, which has a point"),
        ("x,v,a,v\n0,8,2,8\n", "two columns hold `v`"),
        ("x,v,a,note\n0,8,2,\"open\n0,8,9,\n", "a quote is never closed"),
        ("x,v,a\n0,1e999,2\n", "out of range"),
        ("x,v,a\n", "no row follows"),
        ("1,2,3\n", "no header"),
        ("x,a\n0,2\n", "the controller reads `v`, which has no column"),
    ] {
        logged(&sandbox, CAR, log).exits(2).says(cause);
    }
    logged(&sandbox, "monitor car.hyb", "x,v,a\n0,8,2\n").exits(2).says("no value from `--set`");
    logged(&sandbox, "monitor car.hyb", "x,v,a,A,b,T,m\n0,8,2,2,0,1,20\n")
        .exits(1)
        .says("break an assumption");
    logged(&sandbox, CAR, "x,v\n0,8\n")
        .exits(0)
        .says("`a` has no column, so what the controller writes there");
}

#[test]
fn an_earlier_value_comes_from_its_column_or_the_row_above() {
    let sandbox = copied(&["examples/water_tank.hyb"]);
    let tank = "monitor water_tank.hyb --lemma *.safe --set Hl=0,Hu=10,co=1,ci=2";
    assert_eq!(lines(&logged(&sandbox, tank, "h,flw\n5,true\n9.5,false\n5,true\n0.5,true\n").exits(1)), [4]);
    assert_eq!(lines(&logged(&sandbox, tank, "h,flw,flw_before\n5,on,off\n5,1,1\n").exits(1)), [2]);
    logged(&sandbox, tank, "h,flw\n5,open\n").exits(2).says("neither `true` nor `false`");
}

#[test]
fn the_plant_is_checked_to_a_tolerance() {
    let sandbox = copied(&["examples/car.hyb"]);
    let command = format!("{CAR} --plant --tolerance 1e-6");
    // The third row is too fast for its place, and the last comes after more than a period.
    let log = "x,v,a\n0,8,2\n0.81,8.2,2\n1.2225,8.35,2\n2.0675,8.55,2\n3.8175,8.95,2\n";
    assert_eq!(lines(&logged(&sandbox, &command, log).exits(1)), [4, 6]);
    logged(&sandbox, CAR, log).exits(0);
}

#[test]
fn a_simulated_run_passes() {
    let sandbox = copied(&["examples/thermostat.hyb"]);
    sandbox
        .run("simulate thermostat.hyb --lemma *.bounded --from T=12,outside=10,hot=30,loss=1 --log log.csv")
        .exits(0);
    assert!(sandbox.read("log.csv").lines().count() > 5);
    sandbox.run("monitor thermostat.hyb --lemma *.bounded --log log.csv --plant --tolerance 1e-5").exits(0);
}

#[test]
fn a_stored_monitor_replays_only_for_its_controller() {
    let sandbox = copied(&["examples/car.hyb"]);
    let run = sandbox.run("monitor car.hyb --cert proofs").exits(0).says("proved monitor of car.safe");
    assert_eq!(run.err, "");
    assert_eq!(
        sandbox.run("check car.hyb --cert proofs --json").exits(0).column("name"),
        ["car.safe", "monitor of car.safe"]
    );
    sandbox.write("car.hyb", sandbox.read("car.hyb").replace("a <= A", "a < A"));
    assert_eq!(sandbox.run("check car.hyb --cert proofs --json").exits(1).column("status"), ["rejected"; 2]);
}

#[test]
fn what_is_not_shown_is_said() {
    let model = |lemma: &str| format!("dataspace d variables x, a, k : real lemma it: {lemma} end");
    let sandbox = Sandbox::with(&[
        ("false.hyb", &model("{x = 0} loop (a := 1; {x' = a}) inv true {x <= 1}")),
        ("partial.hyb", &model("{true} loop (k := *; a := k^5 + k; k := 0; {x' = a}) inv true {true}")),
        ("discrete.hyb", &model("{true} loop (a := 1) inv true {true}")),
        ("looping.hyb", &model("{true} loop ((a := a + 1)*; {x' = a}) inv true {true}")),
    ]);
    sandbox.run("monitor false.hyb").exits(0).says("guarantees nothing");
    sandbox
        .run("monitor partial.hyb --timeout 1")
        .exits(0)
        .says("not shown that the monitor passes every step");
    sandbox.run("monitor discrete.hyb").exits(2).says("with a differential equation");
    sandbox.run("monitor looping.hyb").exits(1).says("a monitor cannot test");
}
