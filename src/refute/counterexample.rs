//! A starting state and the steps from it that make a claim false.

use serde_json::{Map, Value as Json, json};

use super::strategy::{Game, Strategy};
use crate::kernel::view::{Evol, Modality};
use crate::kernel::{Op, Term};
use crate::math::number::Real;
use crate::semantics::flow::{Motion, is_smooth};
use crate::semantics::names::Names;
use crate::semantics::reads::{Variables, bearing_on, read_first};
use crate::semantics::value::{State, Value, approximated};
use crate::semantics::{Scenario, Trace};
use crate::syntax::{Lemma, Notation, show};

/// Of a longer run, the middle is not printed.
const MAX_LINES: usize = 60;
/// A longer program or formula is cut short.
const MAX_WIDTH: usize = 100;

#[derive(Clone, Debug)]
pub struct Counterexample {
    /// A call of each uninterpreted function, with the meaning that it is given.
    pub meanings: Vec<(Term, Term)>,
    pub start: State,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Assign(State),
    /// The value for `x := *` or for a quantified variable.
    Pick(Term, Value),
    /// An alternative of a choice, counted from 1.
    Branch(usize, Term),
    Iteration(usize),
    Evolve(Box<Evolution>),
    /// A condition, or a formula about all runs or values, has this truth value here.
    Fact(Term, bool),
    /// The same for a formula about a game.
    Game(Box<Game>),
    /// The run ends in this state, where its postcondition is false.
    End(Term, State),
}

#[derive(Clone, Debug)]
pub struct Evolution {
    pub program: Term,
    pub from: State,
    pub duration: Real,
    /// The moving coordinates as functions of [`Evolution::time`], if they have a closed form.
    pub formulas: Vec<(Term, Term)>,
    pub to: State,
}

impl Evolution {
    pub fn time() -> Term {
        Term::real("τ")
    }

    /// Where solutions are not unique, the integrator might follow another one.
    fn replay(&self, trace: &mut Trace, whole: f64) -> Option<()> {
        let is_ambiguous = self.program.as_ode().is_some_and(|ode| !is_smooth(ode.field));
        let flow: Vec<Term> = self.formulas.iter().flat_map(|&(lens, path)| [lens, path]).collect();
        let motion = match Term::try_new(Op::Bindings, &flow) {
            Ok(flow) if is_ambiguous && !self.formulas.is_empty() => {
                Motion::Evol(Evol { time: Evolution::time(), flow, guard: Term::truth(true) })
            }
            _ => Motion::of(self.program)?,
        };
        trace.replay(motion, &approximated(&self.from), self.duration.approximate(), whole).ok()
    }

    fn changes(&self) -> State {
        restricted(&self.to, |variable| self.program.written().contains(variable))
    }
}

/// How many iterations of loops the steps begin.
pub fn cycles(steps: &[Step]) -> u32 {
    steps.iter().filter(|step| matches!(step, Step::Iteration(_))).count() as u32
}

fn restricted(state: &State, is_wanted: impl Fn(Term) -> bool) -> State {
    state
        .iter()
        .filter(|entry| is_wanted(*entry.0))
        .map(|(&variable, value)| (variable, value.clone()))
        .collect()
}

fn brief(term: Term, notation: Notation) -> String {
    let text = show(term, notation);
    text.char_indices().nth(MAX_WIDTH).map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

fn object(state: &State, names: Names) -> Json {
    state.iter().map(|(&variable, value)| (variable.op().name(), names.value(variable, value))).collect()
}

impl Step {
    pub(super) fn map_terms(self, change: impl Fn(Term) -> Term) -> Step {
        match self {
            Step::Branch(number, program) => Step::Branch(number, change(program)),
            Step::Fact(formula, truth) => Step::Fact(change(formula), truth),
            Step::Game(game) => Step::Game(Box::new(Game { formula: change(game.formula), ..*game })),
            Step::End(post, state) => Step::End(change(post), state),
            Step::Evolve(evolution) => {
                Step::Evolve(Box::new(Evolution { program: change(evolution.program), ..*evolution }))
            }
            other => other,
        }
    }

    /// Nothing for a step that changes only what does not matter.
    fn line(&self, lemma: &Lemma, matters: &Variables) -> Option<String> {
        let names = Names(&lemma.enumerated);
        let text = |term: &Term| brief(names.term(*term), lemma.notation);
        let shown = |state: &State| names.listed(&restricted(state, |variable| matters.contains(&variable)));
        let is_shown = |term: &Term| term.free().iter().any(|variable| matters.contains(&variable));
        Some(match self {
            Step::Assign(values) if !values.keys().any(is_shown) => return None,
            Step::Assign(values) => format!("assign {}", shown(values)),
            Step::Pick(variable, _) if !is_shown(variable) => return None,
            Step::Pick(variable, value) => {
                format!("pick {} = {}", text(variable), names.value(*variable, value))
            }
            Step::Branch(number, program) => format!("take branch {number}: {}", text(program)),
            Step::Iteration(number) => format!("iteration {number}"),
            Step::Evolve(evolution) => {
                let formulas = evolution
                    .formulas
                    .iter()
                    .filter(|(lens, _)| is_shown(lens))
                    .map(|(lens, path)| format!("{} = {}", text(lens), text(path)));
                let along =
                    formulas.reduce(|all, next| all + ", " + &next).map(|all| format!(" along {all}"));
                let (program, duration, end) =
                    (text(&evolution.program), &evolution.duration, shown(&evolution.changes()));
                let end = if end.is_empty() { end } else { format!(", reaching {end}") };
                format!("evolve {program} for time {duration}{}{end}", along.unwrap_or_default())
            }
            Step::Fact(formula, true)
                if let Some(Modality { program, post }) = formula.as_modality()
                    && let (Op::Not, [goal]) = post.view() =>
            {
                format!("here no run of {} ends where {}", text(&program), text(goal))
            }
            Step::Fact(formula, truth) => format!("here {} is {truth}", text(formula)),
            Step::Game(game) => {
                let mut lines = vec![format!("here {} is {}", text(&game.formula), game.holds)];
                lines.extend((!game.strategy.is_empty()).then(|| "the opponent's strategy:".into()));
                Strategy::lines(&game.strategy, 2, &|term| text(&term), &mut lines);
                lines.join("\n")
            }
            Step::End(post, state) => {
                match names.listed(&restricted(state, |variable| post.free().contains(variable))) {
                    values if values.is_empty() => format!("end, where {} is false", text(post)),
                    values => format!("end with {values}, where {} is false", text(post)),
                }
            }
        })
    }

    fn to_json(&self, names: Names) -> Json {
        let text = |term: &Term| show(names.term(*term), Notation::Hyb);
        let object = |state: &State| object(state, names);
        match self {
            Step::Assign(values) => json!({ "step": "assign", "values": object(values) }),
            Step::Pick(variable, value) => {
                json!({ "step": "pick", "values": { variable.op().name(): names.value(*variable, value) } })
            }
            Step::Branch(number, _) => json!({ "step": "branch", "number": number }),
            Step::Iteration(number) => json!({ "step": "iteration", "number": number }),
            Step::Evolve(evolution) => {
                json!({ "step": "evolve", "duration": evolution.duration.to_string(), "values": object(&evolution.changes()) })
            }
            Step::Fact(formula, truth) => json!({ "step": "fact", "formula": text(formula), "holds": truth }),
            Step::Game(game) => {
                let mut fact = Step::Fact(game.formula, game.holds).to_json(names);
                if !game.strategy.is_empty() {
                    fact["strategy"] = Strategy::to_json(&game.strategy, &|term| text(&term)).into();
                }
                fact
            }
            Step::End(post, state) => {
                json!({ "step": "end", "formula": text(post), "values": object(state) })
            }
        }
    }
}

impl Counterexample {
    pub fn cycles(&self) -> u32 {
        cycles(&self.steps)
    }

    /// Whether two runs in floats take the same steps, in about the same time, to about the same end.
    pub(super) fn resembles(&self, other: &Counterexample) -> bool {
        let is_near = |a: f64, b: f64| (a - b).abs() <= 0.03 * a.abs().max(b.abs()) + 1e-9;
        let ending = |run: &Counterexample| match run.steps.last() {
            Some(Step::End(post, end)) => restricted(end, |variable| post.free().contains(variable)),
            _ => State::default(),
        };
        let agrees = |(ours, theirs): (&Value, &Value)| {
            ours.entries().all(|(at, real)| is_near(real.approximate(), theirs.entry(at).approximate()))
        };
        self.steps.len() == other.steps.len()
            && is_near(self.duration(), other.duration())
            && ending(self).values().zip(ending(other).values()).all(agrees)
    }

    /// The run, one step a line, with the variables that bear on the claim.
    pub fn lines(&self, lemma: &Lemma) -> Vec<String> {
        let (notation, names) = (lemma.notation, Names(&lemma.enumerated));
        let (mut matters, read) = (bearing_on(lemma.claim()), read_first(lemma.claim()));
        // A quantified variable is not among those of the claim.
        matters.extend(self.steps.iter().filter_map(|step| match step {
            Step::Pick(variable, _) if !self.start.contains_key(variable) => Some(*variable),
            _ => None,
        }));
        let start =
            restricted(&self.start, |variable| matters.contains(&variable) && read.contains(&variable));
        let meanings = self.meanings.iter().map(|&(call, meaning)| {
            let name = call.op().name();
            let remark = Op::named(name).map(|_| {
                format!(" (this `{name}` is declared, so it is arbitrary and not the built-in one)")
            });
            format!(
                "let {} mean {}{}",
                brief(call, notation),
                brief(meaning, notation),
                remark.unwrap_or_default()
            )
        });
        let start = match start.is_empty() {
            true => "start in any state".to_string(),
            false => format!("start with {}", names.listed(&start)),
        };
        let steps = self.steps.iter().filter_map(|step| step.line(lemma, &matters));
        let steps = steps.flat_map(|text| text.lines().map(String::from).collect::<Vec<_>>());
        let mut lines: Vec<String> = meanings.chain([start]).chain(steps).collect();
        if lines.len() > MAX_LINES {
            let middle = MAX_LINES / 2..lines.len() - MAX_LINES / 4;
            let note = format!("… {} more steps …", middle.len());
            lines.splice(middle, [note]);
        }
        lines
    }

    /// An object with `start`, `steps` and, if there are any, `functions`. Numbers are text, so
    /// that they stay exact.
    pub fn to_json(&self, lemma: &Lemma) -> Json {
        let names = Names(&lemma.enumerated);
        let mut fields = Map::new();
        fields.insert("start".into(), object(&self.start, names));
        fields.insert("steps".into(), self.steps.iter().map(|step| step.to_json(names)).collect());
        if !self.meanings.is_empty() {
            let texts = self
                .meanings
                .iter()
                .map(|&(call, meaning)| (show(call, Notation::Hyb), show(meaning, Notation::Hyb)));
            fields.insert("functions".into(), texts.collect());
        }
        Json::Object(fields)
    }

    /// The run in floats, unless next to nothing happens in it.
    pub fn trace(&self, lemma: &Lemma) -> Option<Trace> {
        let mut state = approximated(&self.start);
        let mut trace = Trace::new(Scenario::of(lemma).ok()?, state.clone());
        for step in &self.steps {
            match step {
                Step::Assign(values) => state.extend(approximated(values)),
                Step::Pick(variable, value) => drop(state.insert(*variable, value.clone())),
                Step::Evolve(evolution) => {
                    evolution.replay(&mut trace, self.duration())?;
                    state = approximated(&evolution.to);
                    continue;
                }
                _ => continue,
            }
            trace.jump(&state);
        }
        (trace.samples.len() > 2).then_some(trace)
    }

    /// The time that passes in its evolutions.
    pub fn duration(&self) -> f64 {
        let durations = self.steps.iter().filter_map(|step| match step {
            Step::Evolve(evolution) => Some(evolution.duration.approximate()),
            _ => None,
        });
        durations.sum()
    }
}
