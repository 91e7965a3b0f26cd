use std::sync::LazyLock;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::kernel::{Op, Sort, number};
use crate::syntax::hyb::tests::statement;

const STORE: &str = "variables x, y : real  p, q : bool  u, v : vec[2]  M, N : mat[2, 2]
    k, l : list<real>  S, T : set<vec[2]>  K, L : list<vec[2]>";

fn read(text: &str) -> Term {
    statement(STORE, text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

static STORE_VARIABLES: LazyLock<Vec<Term>> =
    LazyLock::new(|| read("-{} indep {}").arg(0).arg(0).args().to_vec());

/// Each operator, with a term for every way in which it takes values and programs.
static SAMPLES: LazyLock<Vec<(Op, Vec<Term>)>> = LazyLock::new(|| {
    let others = STORE_VARIABLES.iter().step_by(2).copied().filter(|variable| variable.sort() != Sort::Real);
    let leaves: Vec<Term> = others.chain([Term::int(2), Term::new(Op::Skip, &[])]).collect();
    let longer = |lists: &Vec<Vec<Term>>| {
        Some(lists.iter().flat_map(|list| leaves.iter().map(|&leaf| [list, &[leaf][..]].concat())).collect())
    };
    let lists: Vec<Vec<Term>> = std::iter::successors(Some(vec![vec![]]), longer).take(4).flatten().collect();
    let samples = |op| match op {
        Op::Forall | Op::Exists | Op::Any | Op::Old | Op::Unspecified => Vec::new(),
        _ => lists.iter().filter_map(|args| Term::try_new(op, args).ok()).collect(),
    };
    Op::names().filter_map(Op::named).map(|op| (op, samples(op))).collect()
});

/// Makes random terms of every sort and operator that `.hyb` can write.
struct Generator {
    random: TestRng,
    bound: Vec<Term>,
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.next_u32() as usize % choices.len()]
    }

    fn leaf(&mut self, sort: Sort) -> Term {
        let mut leaves = [STORE_VARIABLES.clone(), self.bound.clone()].concat();
        let numbers = [(0, 1), (1, 1), (-2, 1), (1, 2), (-1, 3), (3, 100), (-6, 5)];
        leaves.extend(numbers.map(|(above, below)| Term::num(&number::ratio(above, below))));
        let constants = [Op::True, Op::False, Op::Pi, Op::Skip, Op::Abort, Op::Zero(sort), Op::Empty(sort)];
        leaves.extend(constants.into_iter().filter_map(|op| Term::try_new(op, &[]).ok()));
        leaves.retain(|leaf| leaf.sort() == sort);
        self.pick(&leaves)
    }

    fn bindings(&mut self, variables: &[Term], depth: u32) -> Term {
        Term::bindings(variables.iter().map(|&variable| (variable, self.term(variable.sort(), depth))))
    }

    fn variables(&mut self, only_linear: bool) -> Vec<Term> {
        let mut store = STORE_VARIABLES.clone();
        store.retain(|variable| {
            (variable.sort().is_linear() || !only_linear) && self.random.next_u32().is_multiple_of(5)
        });
        store
    }

    fn frame(&mut self) -> Term {
        let mut lenses = self.variables(false);
        lenses.extend(self.pick(&[None, Some(Term::var("M", Sort::Mat(2, 2)).at(1).at(2))]));
        let frame = Term::new(Op::Frame, &lenses);
        if self.pick(&[true, false, false]) {
            self.frame().binary(Op::FrameMinus, self.frame())
        } else {
            frame
        }
    }

    fn under<T>(&mut self, sort: Sort, make: impl FnOnce(&mut Self) -> T) -> (Term, T) {
        let variable = Term::var(&format!("z{}", self.bound.len()), sort);
        self.bound.push(variable);
        let made = make(self);
        self.bound.pop();
        (variable, made)
    }

    fn term(&mut self, sort: Sort, depth: u32) -> Term {
        if depth == 0 || self.random.next_u32().is_multiple_of(8) {
            return self.leaf(sort);
        }
        loop {
            let (op, samples) = &SAMPLES[self.random.next_u32() as usize % SAMPLES.len()];
            if let Some(args) = self.binder_args(*op, sort, depth - 1) {
                return Term::new(*op, &args);
            }
            let fitting: Vec<Term> = samples.iter().copied().filter(|sample| sample.sort() == sort).collect();
            if !fitting.is_empty() {
                let sample = self.pick(&fitting);
                let is_index = |position| position == 1 && matches!(op, Op::At | Op::Put);
                let deepen = |(at, &arg): (usize, &Term)| {
                    if is_index(at) { arg } else { self.term(arg.sort(), depth - 1) }
                };
                return Term::new(*op, &sample.args().iter().enumerate().map(deepen).collect::<Vec<_>>());
            }
        }
    }

    /// Arguments for the operators that take variables, bindings or frames.
    fn binder_args(&mut self, op: Op, sort: Sort, depth: u32) -> Option<Vec<Term>> {
        let other = self.pick(&STORE_VARIABLES).sort();
        let (any, linear) = (self.variables(false), self.variables(true));
        Some(match (op, sort) {
            (Op::Forall | Op::Exists, Sort::Bool) => {
                <[Term; 2]>::from(self.under(other, |this| this.term(sort, depth))).into()
            }
            (Op::Subst, _) if sort.is_value() => vec![self.term(sort, depth), self.bindings(&any, depth)],
            (Op::Deriv, _) if sort.is_linear() => vec![self.bindings(&linear, depth), self.term(sort, depth)],
            (Op::Nmods, Sort::Bool) => vec![self.term(Sort::Program, depth), self.frame()],
            (Op::Unrest, Sort::Bool) => vec![self.frame(), self.term(other, depth)],
            (Op::Indep | Op::Within, Sort::Bool) => vec![self.frame(), self.frame()],
            (Op::Flow, Sort::Bool) => {
                let (time, flow) = self.under(Sort::Real, |this| this.bindings(&linear, depth));
                vec![self.bindings(&linear, depth), time, flow]
            }
            (Op::Assign, Sort::Program) => vec![self.bindings(&any, depth)],
            (Op::Any, Sort::Program) => vec![*any.first()?],
            (Op::Ode, Sort::Program) => vec![self.bindings(&linear, depth), self.term(Sort::Bool, depth)],
            (Op::Evol, Sort::Program) => {
                let parts = |this: &mut Self| (this.bindings(&any, depth), this.term(Sort::Bool, depth));
                let (time, (flow, guard)) = self.under(Sort::Real, parts);
                vec![time, flow, guard]
            }
            _ => return None,
        })
    }
}

#[test]
fn what_is_printed_reads_back_to_the_same_term() {
    let mut generator =
        Generator { random: TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]), bound: Vec::new() };
    let mut unseen: Vec<Op> = Op::names().filter_map(Op::named).collect();
    for round in 0..1_500 {
        let formula = generator.term(Sort::Bool, 2 + round % 3);
        let compose = |op, args: &[Term]| crate::syntax::game::compose(op, args).unwrap();
        let term = match round % 8 {
            0 | 4 => generator.term(Sort::Program, 3).wlp(formula),
            1 => {
                let [own, other] = [2, 2].map(|depth| generator.term(Sort::Program, depth));
                let game =
                    compose(generator.pick(&[Op::Seq, Op::Choice]), &[own, compose(Op::Dual, &[other])]);
                compose(Op::Wlp, &[compose(Op::Loop, &[game]), formula])
            }
            _ => formula,
        };
        let text = show(term, Notation::Hyb);
        assert_eq!(read(&text), term, "{text}");
        unseen.retain(|&op| !term.mentions(|part| part.op() == op));
    }
    assert_eq!(unseen, [Op::Unspecified, Op::Old]);
}

#[test]
fn long_chains_keep_their_shape() {
    for count in [8, 9, 17, 64, 65, 200] {
        for (op, part) in
            [(Op::Seq, "wlp(x := 1, p)"), (Op::And, "not p"), (Op::Add, "x > 0"), (Op::Mul, "y > 0")]
        {
            let parts = vec![read(part).arg(0); count];
            let leaning = parts.iter().copied().reduce(|left, right| left.binary(op, right)).unwrap();
            let balanced = Term::balanced(op, &parts).unwrap();
            for chain in [leaning, balanced, balanced.binary(op, parts[0])] {
                let term = if op == Op::Seq { chain.wlp(Term::truth(true)) } else { chain.equals(chain) };
                assert_eq!(read(&show(term, Notation::Hyb)), term);
            }
        }
    }
}

#[test]
fn plain_text_is_printed_as_it_was_written() {
    for text in [
        "x - (y - 1) * -x^2 / (x * y) <= (-x)^-1 + 0.2^(1/3) - 0.05",
        "p and (q or not x = y) -> (p -> q) -> forall z : real, z > x",
        "(exists z : vec[2], z in S) and v = 0 and M[1, 2] = (x + y)[x ~> 1/2]",
        "wlp((x, y) := (y, x); (v[1] := 0 ++ ?p); ({x' = y, u[2]' = 1 | x > 0})*, l = cons(x, empty))",
        "wlp(x := 1; x := 2; x := 3; x := 4; x := 5; x := 6; x := 7; x := 8; x := 9, p)",
        "{x' = -x} has flow [x ~> x * exp(-tau)]",
        "if p then x := * else {evol x = tau} nmods {y, v[1]}",
    ] {
        assert_eq!(show(read(text), Notation::Hyb), text);
    }
}

#[test]
fn archives_get_their_own_notation() {
    let kyx = |text| show(read(text), Notation::Kyx);
    assert_eq!(
        kyx(
            "x > 0 and (y > 0 or not x = y) -> wlp((x := 1 ++ ?y > 0); ({x' = -x | x > 0})*, forall z : real, z > x)"
        ),
        "x > 0 & (y > 0 | !(x = y)) -> [{x := 1; ++ ?y > 0;} {{x' = -x & x > 0}}*]\\forall z (z > x)"
    );
    assert_eq!(
        kyx("not wlp(if x > 0 then x := * else skip, not (x / -y * x^-1 > 0 and true))"),
        "<if (x > 0) {x := *;}>(x / (-y) * x^(-1) > 0 & true)"
    );
}

#[test]
fn a_huge_term_is_cut_short() {
    let huge = (0..200).fold(Term::real("x"), |term, _| term + term);
    let text = show(huge, Notation::Hyb);
    assert!(text.ends_with('…') && text.len() < 2 << 20);
}

#[test]
fn a_subterm_is_found_in_the_text() {
    let marked = |text, path: &[usize]| {
        let (text, range) = show_marked(read(text), path, Notation::Hyb);
        text[range].to_owned()
    };
    assert_eq!(marked("x * (x + y) > x", &[0, 1]), "x + y");
    assert_eq!(marked("M[1, 2] > 0", &[0, 0]), "M[1]");
    assert_eq!(marked("wlp(v[1] := x + 1, p)", &[0, 0, 1, 2]), "x + 1");
    assert_eq!(marked("wlp(v[1] := 2, p)", &[0, 0, 1]), "put(v, 1, 2)");
    assert_eq!(marked("wlp({x' = 1}, p)", &[0, 1]), "true");
    assert_eq!(marked("x > 0", &[0, 5]), "x");
}

#[test]
fn a_pattern_shows_its_variables_by_name() {
    let holes = [("s", Kind::Bindings), ("Q", Kind::Bool)].map(|(name, kind)| (Symbol::new(name), kind));
    let [bindings, post] = [0, 1].map(Pattern::Hole);
    let after = Pattern::Node(Op::Subst, vec![Pattern::Node(Op::Not, vec![post.clone()]), bindings.clone()]);
    let pattern = Pattern::Node(Op::Wlp, vec![Pattern::Node(Op::Ode, vec![bindings, post]), after]);
    assert_eq!(show_pattern(&pattern, &holes), "wlp({s | Q}, (not Q)[s])");
}
