//! Proposes formulas for a problem's solution. They count only once the law of uniqueness has certified them.

use dashu_base::Abs;

use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Ivp, Monomial, Op, Poly, Rational, Term};
use crate::math::algebra::{Polynomial, is_negative, unit};
use crate::prove::proof::{Failure, Proof, Tactic};

/// Terms in the problem's time, one for each function, and an interval round the start on which they are right.
#[derive(Clone)]
pub struct Formula {
    pub values: Vec<Term>,
    pub range: Term,
}

/// Solves the equations in the order in which they depend on each other, alone or in linear pairs.
pub fn formula_for(proof: &mut Proof, problem: Ivp) -> Tactic<Formula> {
    let (time, start) = problem.time();
    let elapsed = proof.poly(time - start)?.to_term();
    let mut solver = Solver { proof, problem, time, elapsed, solved: Vec::new(), range: Vec::new() };
    loop {
        let waiting: Vec<Term> = problem.functions().filter(|&name| solver.value(name).is_none()).collect();
        let rate = |name| problem.field().look_up(name).unwrap_or(name);
        let reads_only = |name, own: &[Term]| {
            waiting.iter().all(|it| own.contains(it) || !rate(name).free().contains(*it))
        };
        let mut pairs = waiting.iter().flat_map(|&x| waiting.iter().map(move |&y| [x, y]));
        if let Some(&name) = waiting.iter().find(|&&name| reads_only(name, &[name])) {
            let value = solver.single(name)?;
            solver.solved.push((name, value));
        } else if let Some(pair) = pairs.find(|pair| pair.iter().all(|&name| reads_only(name, pair))) {
            let values = solver.pair(pair)?;
            solver.solved.extend(pair.into_iter().zip(values));
        } else {
            let values: Option<Vec<Term>> = problem.functions().map(|name| solver.value(name)).collect();
            let values = values.ok_or(Failure::Stuck)?.into_iter().map(|value| solver.tidy(value));
            return Ok(Formula { values: values.collect::<Tactic<_>>()?, range: Term::all(solver.range) });
        }
    }
}

struct Solver<'p, 'a> {
    proof: &'p mut Proof<'a>,
    problem: Ivp,
    time: Term,
    elapsed: Term,
    solved: Vec<(Term, Term)>,
    range: Vec<Term>,
}

fn call(function: Op, argument: Term) -> Term {
    Term::new(function, &[argument])
}

fn root(square: &Rational) -> Term {
    exact_sqrt(square).map_or_else(|| call(Op::Sqrt, Term::num(square)), |root| Term::num(&root))
}

/// `1 / sqrt(square)`, without a quotient by a root.
fn inverse_root(square: &Rational) -> Term {
    root(square) / Term::num(square)
}

fn positive(term: Term) -> Term {
    term.binary(Op::Gt, Term::int(0))
}

impl Solver<'_, '_> {
    fn value(&self, name: Term) -> Option<Term> {
        self.solved.iter().find(|pair| pair.0 == name).map(|pair| pair.1)
    }

    fn first(&self, name: Term) -> Term {
        self.problem.start().look_up(name).unwrap_or(name)
    }

    fn tidy(&mut self, term: Term) -> Tactic<Term> {
        let expanded = self.proof.poly(term)?.to_term();
        let simple = self.proof.simplified(expanded)?;
        Ok(self.proof.poly(simple)?.to_term())
    }

    fn number(&mut self, term: Term) -> Tactic<Rational> {
        self.proof.poly(term)?.as_constant().ok_or(Failure::Stuck)
    }

    fn at_start(&self, term: Term) -> Term {
        super::put(term, self.time, self.problem.time().1)
    }

    /// The rate of a function, with the formulas found so far.
    fn rate(&mut self, name: Term) -> Tactic<Poly> {
        let rate =
            self.problem.field().look_up(name).ok_or(Failure::Stuck)?.replace(&mut |part| self.value(part));
        Ok((*self.proof.poly(rate)?).clone())
    }

    fn single(&mut self, y: Term) -> Tactic<Term> {
        let (rate, first) = (self.rate(y)?, self.first(y));
        if let Some(&atom) = rate.atoms().iter().find(|&&atom| atom != y && atom.free().contains(y)) {
            return self.power(y, &rate, atom);
        }
        let (factor, offset) = (rate.coefficient(y, 1), rate.coefficient(y, 0));
        match (rate.degree_in(y), factor.as_constant(), Polynomial::of(&offset, self.time)) {
            (0, ..) => Ok(first + self.integral(&rate)?),
            (1, ..) if offset.is_zero() => Ok(first * call(Op::Exp, self.integral(&factor)?)),
            (1, Some(factor), Some(offset)) => {
                // One solution is a polynomial, and the others differ from it by an exponential.
                let (mut steady, mut term) = (Term::int(0), offset);
                while !term.is_zero() {
                    term = term.scaled(&(Rational::ONE / &factor));
                    steady = steady - term.in_atom(self.time).to_term();
                    term = term.derivative();
                }
                Ok(steady
                    + (first - self.at_start(steady)) * call(Op::Exp, Term::num(&factor) * self.elapsed))
            }
            (2, ..) if let Some(rate) = Polynomial::of(&rate, y) => self.quadratic(first, &rate),
            _ => self.power(y, &rate, y),
        }
    }

    /// `y' = k(s) y^n`, where the rate of `y^(1 - n)` is `(1 - n) k`. The atom is `y`, or the inverse of a power of it.
    fn power(&mut self, y: Term, rate: &Poly, atom: Term) -> Tactic<Term> {
        let (times, first) = (rate.degree_in(atom), self.first(y));
        let order = match atom.view() {
            (Op::Div, &[_, below]) => -i64::from(self.proof.poly(below)?.degree_in(y)),
            _ => 1,
        };
        let (root, slope) = (1 - order * i64::from(times), rate.coefficient(atom, times));
        let is_one_power = *rate == &slope * &Poly::term(Monomial::power(atom, times), Rational::ONE);
        if root == 0 || !is_one_power || atom.op() != Op::Div && atom != y {
            return Err(Failure::Stuck);
        }
        let weight = self.number(super::put(atom.binary(Op::Pow, Term::int(times.into())) / y, y, first))?;
        let gain = self.integral(&slope)?;
        let base = self.tidy(Term::int(1) + Term::num(&(weight * Rational::from(root))) * gain)?;
        self.range.push(positive(base));
        Ok(match root {
            -1 => first / base,
            -2 => first / call(Op::Sqrt, base),
            2 => first * call(Op::Sqrt, base),
            _ => first * call(Op::Exp, call(Op::Ln, base) / Term::int(root)),
        })
    }

    /// `y' = a ((y - m)^2 - d)`: a sigmoid, a hyperbola or a tangent, by the sign of `d`.
    fn quadratic(&mut self, first: Term, rate: &Polynomial) -> Tactic<Term> {
        let (a, one) = (rate.leading(), Term::int(1));
        let middle = -rate.coefficient(1) / &a * ratio(1, 2);
        let gap = &middle * &middle - rate.coefficient(0) / &a;
        let (offset, turn) = (self.number(first)? - &middle, Term::num(&a) * self.elapsed);
        let shifted = if &offset * &offset == gap {
            Term::num(&offset)
        } else if gap.is_zero() {
            let below = one - Term::num(&offset) * turn;
            self.range.push(positive(below));
            Term::num(&offset) / below
        } else if is_negative(&gap) {
            let phase = call(Op::Arctan, Term::num(&offset) * inverse_root(&-&gap));
            let angle = self.tidy(root(&-&gap) * turn + phase)?;
            self.range
                .extend([angle, -angle].map(|side| positive(Term::new(Op::Pi, &[]) - Term::int(2) * side)));
            root(&-&gap) * call(Op::Sin, angle) / call(Op::Cos, angle)
        } else {
            // The point of rest that it tends to as time goes on.
            let rest = -Term::num(&unit(is_negative(&a))) * root(&gap);
            let weight = (Term::num(&offset) + rest).binary(Op::Pow, Term::int(2))
                / Term::num(&(&gap - &offset * &offset));
            let below = one + self.tidy(weight)? * call(Op::Exp, Term::int(-2) * rest * turn);
            if &offset * &offset > gap {
                let blows_up = is_negative(&offset) == is_negative(&a);
                self.range.push(positive(if blows_up { below } else { -below }));
            }
            rest - Term::int(2) * rest / below
        };
        Ok(Term::num(&middle) + shifted)
    }

    /// Two linear equations with constant coefficients. With `m` half the trace, `(A - m)^2` is a number `d`.
    fn pair(&mut self, names: [Term; 2]) -> Tactic<[Term; 2]> {
        let rates = [self.rate(names[0])?, self.rate(names[1])?];
        let entry = |row: usize, column: usize| {
            rates[row].coefficient(names[column], 1).as_constant().ok_or(Failure::Stuck)
        };
        let (a, b, c, d) = (entry(0, 0)?, entry(0, 1)?, entry(1, 0)?, entry(1, 1)?);
        let (mean, determinant) = ((&a + &d) * ratio(1, 2), &a * &d - &b * &c);
        let (e, f) = (rates[0].constant_term(), rates[1].constant_term());
        let rest = match determinant.is_zero() {
            true => [Rational::ZERO, Rational::ZERO],
            false => [(&b * &f - &d * &e) / &determinant, (&c * &e - &a * &f) / &determinant],
        };
        let gap = &mean * &mean - determinant;
        let (mean_turn, angle) = (Term::num(&mean) * self.elapsed, root(&gap.clone().abs()) * self.elapsed);
        let [even, odd] = if gap.is_zero() {
            [Term::int(1), self.elapsed].map(|wave| call(Op::Exp, mean_turn) * wave)
        } else if is_negative(&gap) {
            [call(Op::Cos, angle), call(Op::Sin, angle) * inverse_root(&-gap)]
                .map(|wave| call(Op::Exp, mean_turn) * wave)
        } else {
            let [up, down] =
                [mean_turn + angle, mean_turn - angle].map(|it| call(Op::Exp, it) / Term::int(2));
            [up + down, (up - down) * inverse_root(&gap)]
        };
        let [x, y] = [0, 1].map(|at| self.first(names[at]) - Term::num(&rest[at]));
        let turned = [
            Term::num(&(a - &mean)) * x + Term::num(&b) * y,
            Term::num(&c) * x + Term::num(&(d - &mean)) * y,
        ];
        Ok([0, 1].map(|at| Term::num(&rest[at]) + even * [x, y][at] + odd * turned[at]))
    }

    /// The integral of a function of time, from the start.
    fn integral(&mut self, rate: &Poly) -> Tactic<Term> {
        let mut sum = Term::int(0);
        for (monomial, weight) in rate.terms() {
            let (moving, fixed): (Vec<_>, Vec<_>) =
                monomial.powers().iter().partition(|it| !it.0.free().is_empty());
            let primitive = match moving[..] {
                [] => self.time,
                [(atom, power)] if atom == self.time => {
                    atom.binary(Op::Pow, Term::int(i64::from(power) + 1)) / Term::int(i64::from(power) + 1)
                }
                [(atom, 1)] => self.primitive(atom)?,
                _ => return Err(Failure::Stuck),
            };
            sum = sum + Poly::term(Monomial::from_powers(fixed), weight.clone()).to_term() * primitive;
        }
        Ok(sum - self.at_start(sum))
    }

    fn primitive(&mut self, atom: Term) -> Tactic<Term> {
        let inner = *atom.args().last().ok_or(Failure::Stuck)?;
        let is_root = atom.op() == Op::Div && inner.op() == Op::Sqrt;
        let poly = self.proof.poly(if is_root { inner.arg(0) } else { inner })?;
        let (constant, slope) = (poly.coefficient(self.time, 0), poly.coefficient(self.time, 1).to_term());
        let curvature = poly.coefficient(self.time, 2).as_constant().filter(|it| !it.is_zero());
        match (atom.op(), curvature.zip(constant.as_constant().filter(|it| !it.is_zero()))) {
            (Op::Div, Some((a, c))) if is_root && is_negative(&a) && !is_negative(&c) => {
                self.range.push(positive(inner.arg(0)));
                Ok(-call(Op::Arccos, root(&(-&a / c)) * self.time) * inverse_root(&-a))
            }
            (Op::Div, Some((a, c))) if !is_negative(&(&a * &c)) => {
                Ok(call(Op::Arctan, root(&(&a / &c)) * self.time) * inverse_root(&(a / &c)) / Term::num(&c))
            }
            _ if is_root || poly.degree_in(self.time) != 1 => Err(Failure::Stuck),
            (Op::Div, _) => {
                let first = self.number(self.at_start(inner))?;
                let size = inner * Term::num(&unit(is_negative(&first)));
                self.range.push(positive(size));
                Ok(call(Op::Ln, size) / slope)
            }
            (Op::Exp, _) => Ok(atom / slope),
            (Op::Sin, _) => Ok(-call(Op::Cos, inner) / slope),
            (Op::Cos, _) => Ok(call(Op::Sin, inner) / slope),
            _ => Err(Failure::Stuck),
        }
    }
}
