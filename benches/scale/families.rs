//! Valid claims that grow with a parameter.

use crate::notation::{Notation, Triple, each};

pub struct Family {
    /// A variant is named after its family: `ifs-no-else`.
    pub name: &'static str,
    pub sizes: [usize; 2],
    pub build: fn(Notation, usize) -> Triple,
}

const CHAIN: [usize; 2] = [1_000, 10_000];
const IFS: [usize; 2] = [20, 200];
const TANKS: [usize; 2] = [10, 100];
const RING: [usize; 2] = [100, 1_000];

const fn family(name: &'static str, sizes: [usize; 2], build: fn(Notation, usize) -> Triple) -> Family {
    Family { name, sizes, build }
}

pub const FAMILIES: &[Family] = &[
    family("chain", CHAIN, |to, n| chain(to, n, |_| "+ 1".into(), format!("x{n} >= {n}"))),
    family("chain-exact", CHAIN, |to, n| chain(to, n, |_| "+ 2".into(), format!("x{n} = x0 + {}", 2 * n))),
    family("chain-uneven", CHAIN, |to, n| chain(to, n, |i| format!("+ {}", i % 7), format!("x{n} >= 0"))),
    family("chain-symbolic", CHAIN, |to, n| chain(to, n, |_| "+ x0^2".into(), format!("x{n} >= x0"))),
    family("chain-in-place", CHAIN, chain_in_place),
    family("ifs", IFS, |to, n| ifs(to, n, |i| (format!("c{i} > 0"), "1".into(), Some("2")))),
    family("ifs-no-else", IFS, |to, n| ifs(to, n, |i| (format!("c{i} > 0"), i.to_string(), None))),
    family("ifs-one-input", IFS, |to, n| ifs(to, n, |i| (format!("c1 > {i}"), "1".into(), Some("2")))),
    family("ifs-thresholds", IFS, |to, n| ifs(to, n, |i| (format!("x < {i}"), "1".into(), Some("2")))),
    family("ifs-amounts", IFS, |to, n| ifs(to, n, |i| (format!("c{i} > 0"), format!("c{i}"), None))),
    family("ifs-catch-up", IFS, |to, n| ifs(to, n, |i| (format!("c{i} > x"), format!("(c{i} - x)"), None))),
    family("tanks", TANKS, |to, n| TANK.times(to, n)),
    family("tanks-no-hints", TANKS, |to, n| Tank { hinted: false, ..TANK }.times(to, n)),
    family("tanks-own-clocks", TANKS, |to, n| Tank { clock: Clock::Own, ..TANK }.times(to, n)),
    family("tanks-own-clocks-no-hints", TANKS, |to, n| {
        Tank { clock: Clock::Own, hinted: false, ..TANK }.times(to, n)
    }),
    family("tanks-periods", TANKS, |to, n| Tank { clock: Clock::Period, ..TANK }.times(to, n)),
    family("tanks-periods-no-hints", TANKS, |to, n| {
        Tank { clock: Clock::Period, hinted: false, ..TANK }.times(to, n)
    }),
    family("tanks-choices", TANKS, |to, n| Tank { control: Control::Choice, ..TANK }.times(to, n)),
    family("tanks-symbolic", TANKS, |to, n| Tank { limits: Limits::Symbolic, ..TANK }.times(to, n)),
    family("ring", RING, |to, n| ring(to, n, |_| String::new(), "= 1")),
    family("ring-bounded", RING, |to, n| ring(to, n, |_| String::new(), "<= r^2")),
    family("ring-weighted", RING, |to, n| ring(to, n, |i| format!("{} * ", 2 + i % 5), "= r")),
    family("ring-symbolic", RING, |to, n| ring(to, n, |_| "r * ".into(), "= 1")),
];

/// Each variable is the one before it, and then `change`.
fn chain(to: Notation, n: usize, change: fn(usize) -> String, post: String) -> Triple {
    let step = |i| to.assign(&format!("x{i}"), &format!("x{} {}", i - 1, change(i)));
    let variables = each(0..=n, |i| format!("x{i}"));
    Triple { variables, pre: "x0 >= 0".into(), program: to.sequence(&each(1..=n, step)), post }
}

fn chain_in_place(to: Notation, n: usize) -> Triple {
    let program = to.sequence(&each(1..=n, |_| to.assign("x", "x + 1")));
    Triple { variables: vec!["x".into()], pre: "x >= 0".into(), program, post: format!("x >= {n}") }
}

/// A condition, what `x` gains if it holds, and what it gains otherwise.
type Raise = (String, String, Option<&'static str>);

fn ifs(to: Notation, n: usize, raise: fn(usize) -> Raise) -> Triple {
    let gain = |amount: &str| to.assign("x", &format!("x + {amount}"));
    let statement = |i| {
        let (condition, then, otherwise) = raise(i);
        to.branch(&condition, &gain(&then), otherwise.map(gain).as_deref())
    };
    let variables = [vec!["x".into()], each(1..=n, |i| format!("c{i}"))].concat();
    let program = to.sequence(&each(1..=n, statement));
    Triple { variables, pre: "x >= 0".into(), program, post: "x >= 0".into() }
}

/// A level `h` that moves at a rate `f`, which a controller sets to 1 or -1 at least once a second.
struct Tank {
    clock: Clock,
    control: Control,
    limits: Limits,
    hinted: bool,
}

enum Clock {
    Shared,
    Own,
    /// Its own clock, and its own constant in place of the second.
    Period,
}

enum Control {
    If,
    Choice,
}

enum Limits {
    Numeric,
    Symbolic,
}

const TANK: Tank = Tank { clock: Clock::Shared, control: Control::If, limits: Limits::Numeric, hinted: true };

impl Tank {
    fn times(&self, to: Notation, n: usize) -> Triple {
        let mut variables = [each(1..=n, |i| format!("h{i}")), each(1..=n, |i| format!("f{i}"))].concat();
        let clocks = match self.clock {
            Clock::Shared => vec!["t".into()],
            Clock::Own | Clock::Period => each(1..=n, |i| format!("t{i}")),
        };
        let for_clocks = |piece: &dyn Fn(&str) -> String| clocks.iter().map(|t| piece(t)).collect::<Vec<_>>();
        let equations = [each(1..=n, |i| format!("h{i}' = f{i}")), for_clocks(&|t| format!("{t}' = 1"))];
        let plant = to.evolve(
            &equations.concat(),
            &each(1..=clocks.len(), |i| format!("{} <= {}", clocks[i - 1], self.period(i))),
        );
        let body = [each(1..=n, |i| self.controller(to, i)), for_clocks(&|t| to.assign(t, "0")), vec![plant]];

        let bounds =
            [each(1..=n, |i| format!("1 <= h{i}")), each(1..=n, |i| format!("h{i} <= {}", self.top(i)))];
        let mut pre: Vec<String> =
            (0..n).flat_map(|i| [bounds[0][i].clone(), bounds[1][i].clone()]).collect();
        let (invariant, post) = (to.all(&pre), to.all(&pre));
        let program = to.repeat(&to.sequence(&body.concat()), self.hinted.then_some(&invariant));
        if let Limits::Symbolic = self.limits {
            variables.extend(each(1..=n, |i| self.top(i)));
            pre.extend(each(1..=n, |i| format!("{} >= 3", self.top(i))));
        }
        if let Clock::Period = self.clock {
            variables.extend(each(1..=n, |i| self.period(i)));
            pre.extend(each(1..=n, |i| format!("{} <= 4", self.period(i))));
        }
        Triple { variables: [variables, clocks].concat(), pre: to.all(&pre), program, post }
    }

    fn period(&self, i: usize) -> String {
        match self.clock {
            Clock::Shared | Clock::Own => "1".into(),
            Clock::Period => format!("p{i}"),
        }
    }

    fn top(&self, i: usize) -> String {
        match self.limits {
            Limits::Numeric => (10 + i).to_string(),
            Limits::Symbolic => format!("top{i}"),
        }
    }

    fn controller(&self, to: Notation, i: usize) -> String {
        let [fill, drain] = ["1", "-1"].map(|rate| to.assign(&format!("f{i}"), rate));
        let has_room = format!("h{i} <= {} - {}", self.top(i), self.period(i));
        match self.control {
            Control::If => to.branch(&has_room, &fill, Some(&drain)),
            Control::Choice => to.guarded(&[(has_room, fill), (format!("h{i} >= 2"), drain)]),
        }
    }
}

/// The matrix is skew-symmetric, so the sum of squares never changes. `coupling` joins `i` to the next.
fn ring(to: Notation, n: usize, coupling: fn(usize) -> String, bound: &str) -> Triple {
    let equation = |i| {
        let (next, last) = (i % n + 1, (i + n - 2) % n + 1);
        format!("x{i}' = {}x{next} - {}x{last}", coupling(i), coupling(last))
    };
    let energy = format!("{} {bound}", each(1..=n, |i| format!("x{i}^2")).join(" + "));
    let variables = [vec!["r".into()], each(1..=n, |i| format!("x{i}"))].concat();
    Triple { variables, pre: energy.clone(), program: to.evolve(&each(1..=n, equation), &[]), post: energy }
}

/// One of an endless supply of small lemmas, no two alike.
pub fn small_lemma(to: Notation, i: usize) -> Triple {
    let (condition, program) = match i % 4 {
        0 => (format!("x >= {i}"), to.assign("x", &format!("x + y^2 + {i}"))),
        1 => (format!("x^2 + y^2 = {i}"), to.evolve(&["x' = y".into(), "y' = -x".into()], &[])),
        2 => {
            let (up, down) = (to.assign("x", "x + 1"), to.assign("x", "x - 1"));
            (format!("x <= {i}"), to.branch(&format!("x + 1 <= {i}"), &up, Some(&down)))
        }
        _ => {
            let invariant = format!("x >= {i}");
            let plant = to.evolve(&["x' = y".into()], &[]);
            let body = to.sequence(&[to.assign("y", &i.to_string()), plant]);
            (invariant.clone(), to.repeat(&body, Some(&invariant)))
        }
    };
    Triple { variables: vec!["x".into(), "y".into()], pre: condition.clone(), program, post: condition }
}
