//! What becomes of a step: it is followed, or passed over for some reason.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{all_steps, steered};
use crate::kernel::{Exhausted, Goal, Term};
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::syntax::Place;
use crate::syntax::outline::{Annotation, Outline, ProofStep};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    Followed,
    /// Why, as a clause that can follow "this step".
    PassedOver(String),
    /// The proof never came to a goal that it applies to.
    Unreached,
}

#[derive(Clone, Debug)]
pub struct StepFate {
    pub keyword: &'static str,
    pub place: Place,
    pub fate: Fate,
}

/// What became of a step at one goal.
pub type Noted = (Place, Fate);

/// What earlier attempts at the steps have taught.
#[derive(Clone, Default)]
pub struct Recall {
    /// The goals of steps that have been shown, by however long a search.
    shown: FxHashSet<Goal>,
    /// Marked goals that fail strictly, with the depth and the work that they were given.
    failed: FxHashMap<(Goal, Term), (Depth, u64)>,
}

fn is_same(a: &Place, b: &Place) -> bool {
    a.range == b.range && a.source.name == b.source.name
}

/// Each step that is written, once, with its keyword: those in programs, and then those of the proof.
fn written(outline: &Outline) -> Vec<(&'static str, &Place)> {
    let mut found = Vec::new();
    for annotation in &outline.annotations {
        let word = match annotation.item {
            Annotation::Assert(_) => "assert",
            Annotation::Let { .. } => "let",
            Annotation::Use(_) => "use",
            Annotation::Pick(_) => "pick",
            Annotation::Decreases(_) => "decreases",
            Annotation::Ghost { .. } => "ghost",
            Annotation::For(_) => "for",
        };
        found.push((word, &annotation.place));
    }
    for step in all_steps(&outline.steps) {
        let word = match step.item {
            ProofStep::Have(_) => "have",
            ProofStep::Use(_) => "use",
            ProofStep::Take { .. } => "take",
            ProofStep::Obtain { .. } => "obtain",
            ProofStep::Cases(_) => "cases",
            ProofStep::At { .. } => "at",
        };
        found.push((word, &step.place));
    }
    let mut seen = FxHashSet::default();
    found.retain(|(_, place)| seen.insert((&place.source.name, place.range.clone())));
    found
}

/// The fate of each step, from what a proof or a survey has noted. One failure outweighs any successes.
pub fn fates(outline: &Outline, noted: &[Noted]) -> Vec<StepFate> {
    let fate_of = |(keyword, place): (&'static str, &Place)| {
        let own = || noted.iter().filter(|it| is_same(&it.0, place)).map(|it| it.1.clone());
        let fate = own().find(|fate| *fate != Fate::Followed).or(own().next()).unwrap_or(Fate::Unreached);
        StepFate { keyword, place: place.clone(), fate }
    };
    written(outline).into_iter().map(fate_of).collect()
}

/// Puts the steps that failed first, in the order in which they are written.
pub fn rank(noted: &[Noted], place: &Place) -> usize {
    let has_failed = noted.iter().any(|it| it.1 != Fate::Followed && is_same(&it.0, place));
    if has_failed { place.range.start } else { usize::MAX - 1 }
}

pub fn followed(prover: &mut Prover, place: &Place) {
    prover.journal.fates.push((place.clone(), Fate::Followed));
}

/// Notes a step that would not apply whatever were known.
pub fn misplaced(prover: &mut Prover, place: &Place, why: impl ToString) {
    prover.journal.fates.push((place.clone(), Fate::PassedOver(why.to_string())));
}

/// Notes a step that failed. In a strict attempt, that is the end of it.
pub fn failed(prover: &mut Prover, place: &Place, why: &str) -> Tactic {
    misplaced(prover, place, why);
    if prover.guidance.steering.is_strict { Err(Failure::Stuck) } else { Ok(()) }
}

/// Tries a step. A direct pass is short, and is run again if it is cut short. In a later one, a step
/// that is too hard leaves some work for a proof without it.
fn try_step<T>(prover: &mut Prover, step: impl FnOnce(&mut Prover) -> Tactic<T>) -> Tactic<Option<T>> {
    if prover.depth > Depth::Direct {
        return prover.try_within(prover.budget().remaining() / 4 * 3, step);
    }
    let mut cut_short = None;
    let noting = |prover: &mut Prover| step(prover).inspect_err(|it| cut_short = Some(it.clone()));
    match (prover.try_for(noting)?, cut_short) {
        (None, Some(failure @ Failure::Exhausted(Exhausted::Work))) => Err(failure),
        (result, _) => Ok(result),
    }
}

/// Takes a step that has something to show. A survey lists what stays open of that, and goes on as if nothing did.
pub fn take<T>(
    prover: &mut Prover,
    place: &Place,
    step: impl Fn(&mut Prover) -> Tactic<T>,
) -> Tactic<Option<T>> {
    const WHY: &str = "could not be shown";
    let outline = prover.guidance.steering.outline.clone();
    let steps = written(&outline);
    let upto = &steps[..steps.iter().position(|it| is_same(it.1, place)).map_or(0, |at| at + 1)];
    let word = upto.last().map_or("step", |it| it.0);
    let obligation = Obligation::Step(word, upto.iter().filter(|it| it.0 == word).count());
    let labelled = |prover: &mut Prover| prover.under(obligation, Some(place.clone()), &step);
    if prover.journal.lenient {
        let listed = prover.journal.surveyed.len();
        let result = labelled(prover);
        if is_open(prover, listed, &result) {
            misplaced(prover, place, WHY)
        } else {
            followed(prover, place)
        }
        return if let Err(Failure::Stuck) = result { Ok(None) } else { result.map(Some) };
    }
    let mut result = try_step(prover, labelled)?;
    // A proof that is direct but for this step should not be told that the step fails.
    if result.is_none() && prover.depth == Depth::Direct && !prover.guidance.steering.is_strict {
        prover.depth = Depth::Search;
        let deeper = prover.try_within(prover.budget().remaining() / 2, labelled);
        prover.depth = Depth::Direct;
        result = deeper?;
    }
    if result.is_some() {
        followed(prover, place)
    } else {
        failed(prover, place, WHY)?
    }
    Ok(result)
}

/// Whether a tactic in a survey has failed, or has left open one of the goals after the first `listed`.
fn is_open<T>(prover: &Prover, listed: usize, result: &Tactic<T>) -> bool {
    result.is_err() || prover.journal.surveyed.iter().skip(listed).any(|it| it.is_open)
}

/// Proves what a step has to show. A survey has little time, and takes the word of the passes before it.
pub fn show(prover: &mut Prover, goal: &Goal, tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic) -> Tactic {
    if prover.journal.lenient {
        let is_shown = prover.guidance.recall.shown.contains(goal);
        let (mark, listed) = (prover.mark(), prover.journal.surveyed.len());
        let result = tactic(prover, goal);
        if is_shown && is_open(prover, listed, &result) {
            prover.undo(mark);
            return Ok(());
        }
        return result;
    }
    tactic(prover, goal)?;
    prover.guidance.recall.shown.insert(goal.clone());
    Ok(())
}

/// Takes a step that commits the rest of the proof to a choice, or else goes on without it.
pub fn choose(
    prover: &mut Prover,
    place: &Place,
    with: impl Fn(&mut Prover) -> Tactic,
    without: impl FnOnce(&mut Prover) -> Tactic,
) -> Tactic {
    const WHY: &str = "did not lead to a proof";
    if try_step(prover, &with)?.is_some() {
        followed(prover, place);
        return Ok(());
    }
    if prover.journal.lenient {
        let (mark, noted) = (prover.mark(), prover.journal.fates.len());
        match with(prover) {
            Err(Failure::Stuck) => prover.undo(mark),
            result if prover.journal.fates[noted..].iter().any(|it| it.1 != Fate::Followed) => {
                followed(prover, place);
                return result;
            }
            result => {
                misplaced(prover, place, WHY);
                return result;
            }
        }
    }
    failed(prover, place, WHY)?;
    without(prover)
}

/// Whether a goal that has lost some of its hypotheses can be proved with every step in it followed.
pub fn holds_strictly(
    prover: &mut Prover,
    goal: &Goal,
    marked: Term,
    tactic: impl FnOnce(&mut Prover) -> Tactic,
) -> Tactic {
    let (key, effort) = ((goal.clone(), marked), (prover.depth, prover.budget().remaining() / 2));
    let is_no_more = |&(depth, work): &(Depth, u64)| effort.0 <= depth && effort.1 <= work.saturating_mul(2);
    if prover.guidance.recall.failed.get(&key).is_some_and(is_no_more) {
        return Err(Failure::Stuck);
    }
    let result = prover.within(effort.1, |prover| steered(prover, |it| it.is_strict = true, tactic));
    if result.is_err() {
        prover.guidance.recall.failed.insert(key, effort);
    }
    result
}
