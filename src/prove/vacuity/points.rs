//! The points of a statement that some run ought to get to.

use rustc_hash::FxHashMap;

use crate::kernel::view::Ode;
use crate::kernel::{Op, Sort, Term};

/// Where a controller is stuck is a formula as deep as the controller is long.
const LARGEST_CYCLE: u32 = 2_000;

/// What it would mean that no run gets to a point.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lack {
    Precondition,
    Test,
    Exit,
    Branch,
    Guard,
    Time,
}

/// The runs up to a point, and programs without loops or evolutions that bound them.
#[derive(Clone, Copy)]
pub struct Way {
    pub exact: Term,
    /// It has all those runs, if the known invariants hold.
    pub wide: Term,
    /// It has all the runs from any state, whatever the invariants.
    pub widest: Term,
    /// It has only those that skip each loop and take no time.
    pub narrow: Term,
}

pub struct Point {
    pub lack: Lack,
    pub way: Way,
    /// The last point that every run to this one has passed.
    pub before: Option<usize>,
    /// The claim that the branch which it is in always breaks the postcondition.
    pub alarm: Option<Term>,
    /// The program that it is about, after those round it.
    pub within: Vec<Term>,
}

/// A loop of a controller and a plant.
pub struct Cycle {
    /// To the start of any round.
    pub way: Way,
    /// Where the controller has no move.
    pub stuck: Term,
    pub before: Option<usize>,
    pub within: Vec<Term>,
}

pub struct Survey<'a> {
    pub points: Vec<Point>,
    pub cycles: Vec<Cycle>,
    statement: Term,
    invariant_of: &'a dyn Fn(Term) -> Term,
    within: Vec<Term>,
    ways: FxHashMap<Term, Way>,
}

/// How far a walk has come.
#[derive(Clone, Copy)]
struct Position {
    way: Way,
    before: Option<usize>,
    post: Term,
    alarm: Option<Term>,
}

fn test(formula: Term) -> Term {
    if formula.op() == Op::True { Term::new(Op::Skip, &[]) } else { Term::new(Op::Test, &[formula]) }
}

fn sequence(steps: impl IntoIterator<Item = Term>) -> Term {
    Term::joined(Op::Seq, Term::new(Op::Skip, &[]), steps)
}

fn evolves(program: Term) -> bool {
    match program.op() {
        Op::Ode | Op::Evol => true,
        _ => program.args().iter().any(|&part| part.sort() == program.sort() && evolves(part)),
    }
}

impl Way {
    fn plain(program: Term) -> Self {
        Self { exact: program, wide: program, widest: program, narrow: program }
    }

    fn joined(self, other: Way, join: impl Fn(Term, Term) -> Term) -> Self {
        let (exact, wide) = (join(self.exact, other.exact), join(self.wide, other.wide));
        Self { exact, wide, widest: join(self.widest, other.widest), narrow: join(self.narrow, other.narrow) }
    }

    fn then(self, next: Way) -> Self {
        self.joined(next, |first, second| sequence([first, second]))
    }
}

impl Position {
    fn then(self, next: Way) -> Self {
        Self { way: self.way.then(next), ..self }
    }

    fn entering(self, branch: Term) -> Self {
        Self { alarm: Some(self.post.implies(branch.wlp(!self.post))), ..self }
    }
}

impl<'a> Survey<'a> {
    /// `invariant_of` gives what is thought to hold after a loop or an evolution.
    pub fn of(assumptions: Term, statement: Term, invariant_of: &'a dyn Fn(Term) -> Term) -> Self {
        let (points, cycles, within, ways) = Default::default();
        let mut survey = Self { points, cycles, statement, invariant_of, within, ways };
        survey.formula(
            statement,
            Position { way: Way::plain(test(assumptions)), before: None, post: statement, alarm: None },
        );
        survey
    }

    fn point(&mut self, lack: Lack, condition: Term, at: Position) -> Position {
        if condition.op() == Op::True {
            return at;
        }
        let mut way = at.way.then(Way::plain(test(condition)));
        if lack == Lack::Precondition {
            way.widest = at.way.widest;
        }
        self.points.push(Point {
            lack,
            way,
            before: at.before,
            alarm: at.alarm,
            within: self.within.clone(),
        });
        Position { way, before: Some(self.points.len() - 1), ..at }
    }

    /// A claim that concludes `false` is meant to say that nothing gets there.
    fn formula(&mut self, claim: Term, at: Position) {
        let conclusion =
            |claim: &Term| matches!(claim.op(), Op::Implies | Op::Wlp | Op::Forall).then(|| claim.arg(1));
        if std::iter::successors(Some(claim), conclusion).any(|part| part.op() == Op::False) {
            return;
        }
        match claim.view() {
            (Op::Implies, &[premise, conclusion]) if self.within.is_empty() => {
                let at = self.point(Lack::Precondition, premise, at);
                self.formula(conclusion, at);
            }
            (Op::Implies, &[premise, conclusion]) => {
                self.formula(conclusion, at.then(Way::plain(test(premise))))
            }
            (Op::Forall, &[bound, body]) => {
                self.formula(body, at.then(Way::plain(Term::new(Op::Any, &[bound]))))
            }
            (Op::And, &[left, right]) if !claim.is_first_order() => {
                self.within.push(claim);
                [left, right].into_iter().for_each(|part| self.formula(part, at));
                self.within.pop();
            }
            (Op::Wlp, &[program, post]) => {
                let end = self.program(program, Position { post, ..at });
                self.within.push(claim);
                self.formula(post, end);
                self.within.pop();
            }
            _ => {}
        }
    }

    /// Notes the points of a program, and goes to its end.
    fn program(&mut self, program: Term, at: Position) -> Position {
        self.within.push(program);
        let before = match program.view() {
            (Op::Test, &[condition]) if condition.op() != Op::False => {
                self.point(Lack::Test, condition, at).before
            }
            (Op::Seq, &[first, second])
                if first.op() == Op::Loop && second.op() == Op::Test && second.arg(0).op() != Op::False =>
            {
                let middle = self.program(first, at);
                self.point(Lack::Exit, second.arg(0), middle).before
            }
            (Op::Seq, &[first, second]) => {
                let middle = self.program(first, at);
                self.program(second, middle).before
            }
            (Op::Choice, branches) => {
                for &branch in branches {
                    self.program(branch, at.entering(branch));
                }
                at.before
            }
            (Op::If, &[condition, then, otherwise]) => {
                for (condition, branch) in [(condition, then), (!condition, otherwise)] {
                    if !matches!(branch.op(), Op::Skip | Op::Abort) {
                        self.within.push(branch);
                        let entered = self.point(Lack::Branch, condition, at.entering(branch));
                        self.within.pop();
                        self.program(branch, entered);
                    }
                }
                at.before
            }
            (Op::Loop, &[body]) => {
                let round = at.then(self.way(program));
                self.cycle(body, round);
                self.program(body, round);
                at.before
            }
            _ => program.as_ode().map_or(at.before, |ode| {
                let started = self.point(Lack::Guard, ode.guard, at);
                self.point(Lack::Time, may_stay(ode), started);
                started.before
            }),
        };
        self.within.pop();
        Position { before, ..at.then(self.way(program)) }
    }

    fn cycle(&mut self, body: Term, at: Position) {
        if body.size() > LARGEST_CYCLE || !evolves(body) {
            return;
        }
        // The test of a `while` is how that loop ends.
        let steps = body.operands(Op::Seq);
        let exit = (steps[0].op() == Op::Test).then(|| test(!steps[0].arg(0)));
        let stuck = match exit.filter(|&exit| self.statement.mentions(|part| part == exit)) {
            Some(_) => {
                stuck(sequence(steps[1..].to_vec()), None).map(|rest| Term::all([steps[0].arg(0), rest]))
            }
            None => stuck(body, None),
        };
        if let Some(stuck) = stuck {
            self.cycles.push(Cycle { way: at.way, stuck, before: at.before, within: self.within.clone() });
        }
    }

    fn way(&mut self, program: Term) -> Way {
        if let Some(&known) = self.ways.get(&program) {
            return known;
        }
        let invariant_of = self.invariant_of;
        let blurred = |guard: Term| {
            let changes = program.written().iter().map(|variable| Term::new(Op::Any, &[variable]));
            let widest = sequence([test(guard)].into_iter().chain(changes).chain([test(guard)]));
            let wide = sequence([widest, test(invariant_of(program))]);
            Way { exact: program, wide, widest, narrow: test(guard) }
        };
        let way = match program.view() {
            (op @ (Op::Seq | Op::Choice), &[a, b]) => self.way(a).joined(self.way(b), |a, b| a.binary(op, b)),
            (Op::If, &[condition, a, b]) => {
                self.way(a).joined(self.way(b), |a, b| Term::new(Op::If, &[condition, a, b]))
            }
            (Op::Loop, _) => blurred(Term::truth(true)),
            _ => program.as_ode().map_or_else(|| Way::plain(program), |ode| blurred(ode.guard)),
        };
        *self.ways.entry(program).or_insert(way)
    }
}

/// What must hold at the start if the guard is to last a positive time: where a smooth bound of it
/// is tight, the first of its first two derivatives that is not 0 points inwards.
fn may_stay(Ode { field, guard }: Ode) -> Term {
    let is_smooth = field.args().iter().all(|part| part.is_entire());
    let conditions = guard.conjuncts().into_iter().filter_map(|conjunct| {
        let bound = conjunct.as_comparison()?;
        let room = match bound.relation {
            Op::Le => bound.right - bound.left,
            Op::Ge | Op::Eq if bound.left.sort() == Sort::Real => bound.left - bound.right,
            _ => return None,
        };
        let moves = room.free().iter().any(|variable| field.written().contains(variable));
        let ([slope, bend], zero) = (derivatives(field, room), Term::int(0));
        let inwards = |value: Term, if_level: Term| {
            Term::any([value.binary(Op::Gt, zero), Term::all([value.binary(Op::Eq, zero), if_level])])
        };
        (is_smooth && moves && room.is_entire()).then(|| match bound.relation {
            Op::Eq => Term::all([slope, bend].map(|value| value.binary(Op::Eq, zero))),
            _ => inwards(room, inwards(slope, bend.binary(Op::Ge, zero))),
        })
    });
    Term::all(conditions)
}

fn derivatives(field: Term, value: Term) -> [Term; 2] {
    let slope = field.binary(Op::Deriv, value);
    [slope, field.binary(Op::Deriv, slope)]
}

/// Where no run of a program gets to an evolution, or to an end outside `after`. `None` is nowhere.
fn stuck(program: Term, after: Option<Term>) -> Option<Term> {
    match program.view() {
        (Op::Ode | Op::Evol | Op::Loop, _) => None,
        (Op::Abort, _) => Some(Term::truth(true)),
        (Op::Test, &[condition]) => Some(Term::any([!condition].into_iter().chain(after))),
        (Op::Seq, &[first, second]) => stuck(first, stuck(second, after)),
        (Op::Choice, &[left, right]) => Some(Term::all([stuck(left, after)?, stuck(right, after)?])),
        (Op::If, &[condition, then, otherwise]) => {
            let cases = [(condition, then), (!condition, otherwise)].into_iter();
            let cases = cases.filter_map(|(case, branch)| Some(Term::all([case, stuck(branch, after)?])));
            cases.reduce(|left, right| left.binary(Op::Or, right))
        }
        _ => after.map(|after| program.wlp(after)),
    }
}
