//! Verdicts as plain data, which can leave their process and follow their lemma about its file.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::key::{Fingerprint, Key};
use crate::kernel::Symbol;
use crate::prove::{Judgement, Outcome};
use crate::report::{Edit, Invariant, OpenGoal, Report, Status, Suggestions, Violation};
use crate::syntax::{Diagnostic, Entry, Place};

/// What has been found, by the key of the question.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Memo {
    /// Each with the time of its last use.
    entries: FxHashMap<Key, (Arc<Memory>, u64)>,
    clock: u64,
}

impl Memo {
    pub fn get(&mut self, key: Key) -> Option<Arc<Memory>> {
        let (memory, used) = self.entries.get_mut(&key)?;
        self.clock += 1;
        *used = self.clock;
        Some(memory.clone())
    }

    pub fn insert(&mut self, key: Key, memory: Arc<Memory>) {
        self.clock += 1;
        self.entries.insert(key, (memory, self.clock));
    }

    pub fn remove(&mut self, key: Key) {
        self.entries.remove(&key);
    }

    /// Drops the idle entries that were used least lately, and gives their keys. Enough stay for an
    /// undo of an edit that touched all those `in_use`.
    pub fn trim(&mut self, in_use: impl Iterator<Item = Key> + Clone) -> Vec<Key> {
        const SPARE: usize = 100;
        let kept = 2 * in_use.clone().count() + SPARE;
        if self.entries.len() <= kept + SPARE {
            return Vec::new();
        }
        in_use.for_each(|key| _ = self.get(key));
        let mut times: Vec<u64> = self.entries.values().map(|entry| entry.1).collect();
        let (_, &mut oldest_kept, _) = times.select_nth_unstable(self.entries.len() - kept);
        self.entries.extract_if(|_, entry| entry.1 < oldest_kept).map(|(key, _)| key).collect()
    }
}

#[derive(Serialize, Deserialize)]
pub enum Memory {
    Lemma(Box<Verdict>),
    /// A rule's line from `rules check --json`.
    Rule(serde_json::Value),
    /// Why the work had no result.
    Lost(String),
}

/// A [`Report`] without its terms and sources.
#[derive(Serialize, Deserialize)]
pub struct Verdict {
    status: String,
    time: Duration,
    message: Option<String>,
    trusted: Vec<String>,
    open: Vec<Goal>,
    invariants: Vec<(String, Option<String>)>,
    notes: Vec<String>,
    suggestions: Option<(Vec<(Spot, String)>, bool)>,
    violation: Option<Run>,
    warnings: Vec<(Option<Spot>, String)>,
    /// Each `file:line:column` in the strings, with the anchor that starts there.
    mentions: Vec<(String, usize)>,
    /// The places whose words the strings quote.
    quotes: Vec<(Spot, Key)>,
    script_note: Option<String>,
    certificate: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Goal {
    label: String,
    diagnosis: String,
    source: Option<(String, String)>,
    spot: Option<Spot>,
    hypotheses: Vec<String>,
    conclusion: String,
    fails_at: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Run {
    start: Vec<(String, String)>,
    steps: Vec<String>,
    json: serde_json::Value,
}

/// A verdict, at the places that its lemma has now.
pub struct Finding {
    pub report: Report,
    /// The hint or step behind each open goal.
    pub failed: Vec<Option<Place>>,
}

impl Memory {
    pub fn of(
        entry: &Entry,
        Fingerprint { anchors, .. }: &Fingerprint,
        report: &Report,
        outcome: &Outcome,
        certificate: Option<String>,
    ) -> Self {
        let spot = |place: &Place| Spot::of(place, anchors);
        let failed: Vec<Option<&Place>> = match &outcome.judgement {
            Judgement::Unknown(unknown) => unknown.open.iter().map(|goal| goal.condition.place()).collect(),
            _ => Vec::new(),
        };
        let goal = |(index, goal): (usize, &OpenGoal)| Goal {
            label: goal.label.clone(),
            diagnosis: goal.diagnosis.into(),
            source: goal.source.clone(),
            spot: failed.get(index).copied().flatten().map(spot),
            hypotheses: goal.hypotheses.clone(),
            conclusion: goal.conclusion.clone(),
            fails_at: goal.fails_at.clone(),
        };
        let edits = |edits: &[Edit]| edits.iter().map(|it| (spot(&it.place), it.text.clone())).collect();
        let steps = outcome.steps.iter().filter(|step| report.message.is_some() && step.warning().is_some());
        let quoted =
            failed.iter().flatten().copied().chain(&outcome.unneeded).chain(steps.map(|it| &it.place));
        let run =
            |it: &Violation| Run { start: it.start.clone(), steps: it.steps.clone(), json: it.json.clone() };
        Memory::Lemma(Box::new(Verdict {
            status: report.status().to_string(),
            time: report.time,
            message: report.message.clone(),
            trusted: report.trusted.iter().map(ToString::to_string).collect(),
            open: report.open.iter().enumerate().map(goal).collect(),
            invariants: report.invariants.iter().map(|it| (it.formula.clone(), it.place.clone())).collect(),
            notes: report.notes.clone(),
            suggestions: report.suggestions.as_ref().map(|it| (edits(&it.edits), it.is_direct)),
            violation: report.violation.as_ref().map(run),
            warnings: report
                .diagnostics
                .iter()
                .map(|it| (it.place.as_ref().map(spot), it.message.clone()))
                .collect(),
            mentions: mentions(report, anchors),
            quotes: quoted
                .map(spot)
                .filter_map(|it| Some((it.clone(), words(&it.place(anchors)?))))
                .collect(),
            script_note: script_note(entry).cloned(),
            certificate,
        }))
    }

    /// The verdict on an entry with the same key, unless it quotes text that has been reworded since.
    pub fn recall(&self, entry: &Entry, fingerprint: &Fingerprint) -> Option<Finding> {
        match self {
            Memory::Lemma(verdict) => verdict.recall(entry, &fingerprint.anchors),
            Memory::Lost(reason) => {
                Some(Finding { report: Report::unknown(entry, reason), failed: Vec::new() })
            }
            Memory::Rule(_) => None,
        }
    }

    pub fn certificate(&self) -> Option<&str> {
        if let Memory::Lemma(verdict) = self { verdict.certificate.as_deref() } else { None }
    }
}

impl Verdict {
    fn recall(&self, entry: &Entry, anchors: &[Place]) -> Option<Finding> {
        let is_intact = |(spot, old): &(Spot, Key)| spot.place(anchors).is_some_and(|it| words(&it) == *old);
        self.quotes.iter().all(is_intact).then_some(())?;
        let mut moves = Vec::new();
        for (old, anchor) in &self.mentions {
            moves.push((old.as_str(), anchors.get(*anchor)?.to_string()));
        }
        moves.extend(self.script_note.as_deref().zip(script_note(entry).cloned()));
        let moved = |text: &String| replaced(text, &moves);
        let located =
            |spot: &Option<Spot>| spot.as_ref().map_or(Some(None), |it| it.place(anchors).map(Some));

        let statuses =
            [Status::Proved, Status::Trusted, Status::Refuted, Status::Unsupported, Status::Rejected];
        let status = statuses.into_iter().find(|status| status.to_string() == self.status);
        let mut report = Report::recalled(entry, status.unwrap_or(Status::Unknown)).taking(self.time);
        report.message = self.message.as_ref().map(moved);
        report.trusted = self.trusted.iter().map(|name| Symbol::new(name)).collect();
        report.notes = self.notes.iter().map(moved).collect();
        report.open.extend(self.open.iter().map(|goal| OpenGoal {
            label: goal.label.clone(),
            diagnosis: Symbol::new(&goal.diagnosis).as_str(),
            source: goal.source.as_ref().map(|(place, quote)| (moved(place), quote.clone())),
            hypotheses: goal.hypotheses.clone(),
            conclusion: goal.conclusion.clone(),
            fails_at: goal.fails_at.clone(),
        }));
        for (formula, place) in &self.invariants {
            report.invariants.push(Invariant { formula: formula.clone(), place: place.as_ref().map(moved) });
        }
        if let Some((edits, is_direct)) = &self.suggestions {
            let edit = |(spot, text): &(Spot, String)| {
                Some(Edit { place: spot.place(anchors)?, text: text.clone() })
            };
            let edits = edits.iter().map(edit).collect::<Option<_>>()?;
            report.suggestions = Some(Suggestions { edits, is_direct: *is_direct });
        }
        let run =
            |it: &Run| Violation { start: it.start.clone(), steps: it.steps.clone(), json: it.json.clone() };
        report.violation = self.violation.as_ref().map(run);
        for (spot, message) in &self.warnings {
            let warning = Diagnostic::warning(entry.place.clone(), moved(message));
            report.diagnostics.push(Diagnostic { place: located(spot)?, ..warning });
        }
        let failed = self.open.iter().map(|goal| located(&goal.spot)).collect::<Option<_>>()?;
        Some(Finding { report, failed })
    }
}

fn script_note(entry: &Entry) -> Option<&String> {
    Report::lemma_of(entry).ok()?.script.note.as_ref()
}

fn words(place: &Place) -> Key {
    Key::of(place.text().split_whitespace().collect::<Vec<_>>())
}

fn mentions(report: &Report, anchors: &[Place]) -> Vec<(String, usize)> {
    let texts: Vec<&String> = (report.message.iter().chain(&report.notes))
        .chain(report.open.iter().filter_map(|goal| Some(&goal.source.as_ref()?.0)))
        .chain(report.invariants.iter().filter_map(|invariant| invariant.place.as_ref()))
        .chain(report.diagnostics.iter().map(|warning| &warning.message))
        .collect();
    let places = anchors.iter().take_while(|_| !texts.is_empty()).map(Place::to_string).zip(0..);
    let mut found: Vec<_> = places.filter(|(place, _)| texts.iter().any(|it| it.contains(place))).collect();
    // The longest first, since `f:1:2` is the start of `f:1:23`.
    found.sort_by_key(|(place, _)| std::cmp::Reverse(place.len()));
    found
}

/// Replaces all at once.
fn replaced(mut text: &str, moves: &[(&str, String)]) -> String {
    let mut result = String::new();
    let first = |text: &str| moves.iter().filter_map(|it| Some((text.find(it.0)?, it))).min_by_key(|it| it.0);
    while let Some((at, (old, new))) = first(text) {
        result.extend([&text[..at], new]);
        text = &text[at + old.len()..];
    }
    result + text
}

/// A place, given by a lemma's anchors.
#[derive(Clone, Serialize, Deserialize)]
struct Spot(Point, Point);

#[derive(Clone, Serialize, Deserialize)]
enum Point {
    Start(usize),
    /// Before this text, with which the anchor ends.
    End(usize, String),
}

impl Spot {
    /// A place that lies in no anchor becomes the lemma's name.
    fn of(place: &Place, anchors: &[Place]) -> Self {
        let whole = |index| Spot(Point::Start(index), Point::End(index, String::new()));
        let near = || anchors.iter().enumerate().filter(|(_, it)| it.source.name == place.source.name);
        if let Some((index, _)) = near().find(|(_, anchor)| anchor.range == place.range) {
            return whole(index);
        }
        let before_end = |offset: usize| {
            let round = near().filter(|(_, it)| it.range.start <= offset && offset <= it.range.end);
            let (index, anchor) = round.min_by_key(|(_, it)| (it.range.end, it.range.len()))?;
            Some(Point::End(index, anchor.source.text[offset..anchor.range.end].into()))
        };
        let starting = near().find(|(_, it)| it.range.start == place.range.start && !place.range.is_empty());
        let start = starting.map(|(index, _)| Point::Start(index)).or_else(|| before_end(place.range.start));
        start.zip(before_end(place.range.end)).map_or_else(|| whole(0), |(start, end)| Spot(start, end))
    }

    fn place(&self, anchors: &[Place]) -> Option<Place> {
        let ((source, start), (other, end)) = (self.0.offset(anchors)?, self.1.offset(anchors)?);
        (source.source.name == other.source.name && start <= end)
            .then(|| Place::new(&source.source, start..end))
    }
}

impl Point {
    fn offset<'a>(&self, anchors: &'a [Place]) -> Option<(&'a Place, usize)> {
        match self {
            Point::Start(index) => anchors.get(*index).map(|anchor| (anchor, anchor.range.start)),
            Point::End(index, tail) => {
                let anchor = anchors.get(*index).filter(|anchor| anchor.text().ends_with(tail))?;
                Some((anchor, anchor.range.end - tail.len()))
            }
        }
    }
}
