//! The rules of an open rule file, judged as `rules check` judges them.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::jobs::{Done, Task};
use super::marks::{Level, Marks};
use crate::api::Session;
use crate::kernel::{Budget, Cancel, Rule, RuleSet, Standing};
use crate::lsp::files::Files;
use crate::lsp::key::{Key, Keys};
use crate::lsp::memo::{Memo, Memory};
use crate::lsp::messages::PENDING;
use crate::lsp::outline::rules::{extent, forms};
use crate::lsp::outline::touches;
use crate::lsp::recover::blank;
use crate::lsp::settings::Settings;
use crate::report::rules::Judgement;
use crate::report::{counted, duration};
use crate::syntax::paths::resolved;
use crate::syntax::rules::{PlacedRule, RuleFiles};
use crate::syntax::{Diagnostic, Place, Source};
use crate::workbench::{self, ProvedRules, RuleVerdict};

/// Each costs one more reading.
const MOST_FAULTS: usize = 40;

pub struct RuleFile {
    /// Those of the files before it in the settings, and then its own.
    rules: Vec<Subject>,
    source: Arc<Source>,
    built_in: Arc<RuleSet>,
    timeout: Duration,
    /// The keys of all the verdicts that it has asked for.
    pub keys: Vec<Key>,
}

struct Subject {
    placed: PlacedRule,
    key: Key,
    verdict: Option<Arc<Memory>>,
}

/// The rule files whose functions a document can use: those before it in the settings, or for a model all.
pub fn files_before<'a>(settings: &'a Settings, name: Option<&str>) -> &'a [String] {
    let Some(own) = name.map(|name| resolved(Path::new(name))) else { return &settings.rules };
    &settings.rules[..settings.rules.iter().position(|file| resolved(Path::new(file)) == own).unwrap_or(0)]
}

impl RuleFile {
    /// A faulty form is left out. A function cannot be declared twice, so no other form can change its meaning.
    pub fn read(
        source: &Arc<Source>,
        settings: &Settings,
        files: &Files,
        keys: &mut Keys,
    ) -> (Self, Vec<Diagnostic>) {
        let (mut text, mut faults) = (source.clone(), Vec::new());
        let placed = loop {
            let mut read = RuleFiles::default();
            let earlier =
                files_before(settings, Some(&source.name)).iter().map(|file| files.open(Path::new(file)));
            let Err(fault) = earlier.chain([Ok(text.clone())]).try_for_each(|source| read.read(&source?))
            else {
                break read.rules;
            };
            let start =
                fault.place.as_ref().filter(|it| it.source.name == source.name).map(|it| it.range.start);
            let form = forms(&text.text)
                .iter()
                .map(|it| extent(it))
                .rfind(|it| start.is_some_and(|at| touches(it, at)));
            faults.push(fault);
            match form.filter(|_| faults.len() < MOST_FAULTS) {
                Some(form) => text = Source::new(&source.name, blank(&text.text, [form].into_iter())),
                None => break Vec::new(),
            }
        };
        let (timeout, without) = (settings.options().timeout, &settings.without);
        let mut session = Session::new(timeout);
        // A glob may be meant for a user's rule.
        without.iter().for_each(|glob| _ = session.switch_off(glob));
        let subject = |placed: PlacedRule| Subject {
            key: Key::of((keys.rule(&placed.rule), without, timeout)),
            placed,
            verdict: None,
        };
        let (rules, built_in) =
            (placed.into_iter().map(subject).collect(), Arc::new(session.rules().clone()));
        (Self { rules, source: source.clone(), built_in, timeout, keys: Vec::new() }, faults)
    }

    /// Takes verdicts from the memo, and gives the tasks that can be done now. Each rule is judged alone, and
    /// if that leaves it open, again with the proved ones above it.
    pub fn settle(&mut self, memo: &mut Memo) -> Vec<Task> {
        let (mut tasks, mut proved, mut above) = (Vec::new(), Vec::<Rule>::new(), Vec::new());
        self.keys.clear();
        for Subject { placed, key, verdict } in &mut self.rules {
            *verdict = memo.get(*key);
            self.keys.push(*key);
            let open_cases = line(verdict).filter(|it| it["status"] == "tested" || it["status"] == "unknown");
            match (open_cases.and_then(|it| it["cases"].as_u64()), verdict.is_some()) {
                (_, false) => tasks.push(task(*key, placed, &self.built_in, self.timeout, None)),
                (Some(_), _) if !tasks.is_empty() => *verdict = None,
                (Some(cases), _) if !proved.is_empty() => {
                    let key = Key::of((*key, &above));
                    *verdict = memo.get(key);
                    self.keys.push(key);
                    let review = || Some((cases as usize, proved.clone()));
                    tasks.extend(
                        verdict.is_none().then(|| task(key, placed, &self.built_in, self.timeout, review())),
                    );
                }
                _ => {}
            }
            if line(verdict).is_some_and(|it| it["status"] == "proved") {
                proved.push(Rule { standing: Standing::Proved, ..placed.rule.clone() });
                above.push(*key);
            }
        }
        tasks
    }

    fn own(&self) -> impl Iterator<Item = &Subject> {
        self.rules.iter().filter(|rule| rule.placed.place.source.name == self.source.name)
    }

    pub fn mark(&self, marks: &mut Marks) {
        for Subject { placed: PlacedRule { rule, place }, verdict, .. } in self.own() {
            let name = forms(place.text()).first().and_then(|form| form.get(2)).cloned().unwrap_or_default();
            let at = Place::new(&place.source, place.range.start + name.start..place.range.start + name.end);
            let (level, code, message) = match verdict.as_deref() {
                Some(Memory::Rule(line)) => described(rule, line),
                Some(Memory::Lost(why)) => {
                    (Level::WARNING, "unknown", format!("unknown `{}`: {why}", rule.name))
                }
                _ => (Level::HINT, PENDING, format!("testing `{}`…", rule.name)),
            };
            marks.add(&at, &at, level, code, message);
        }
    }

    /// Each refuted rule that is proved under a guard, with that guard.
    pub fn guards(&self) -> impl Iterator<Item = (&Place, &str)> {
        self.own().filter_map(|rule| Some((&rule.placed.place, line(&rule.verdict)?["guard"].as_str()?)))
    }
}

fn line(verdict: &Option<Arc<Memory>>) -> Option<&Value> {
    if let Memory::Rule(line) = verdict.as_deref()? { Some(line) } else { None }
}

fn described<'a>(rule: &Rule, line: &'a Value) -> (Level, &'a str, String) {
    let status = line["status"].as_str().unwrap_or_default();
    let time = duration(Duration::from_secs_f64(line["seconds"].as_f64().unwrap_or_default()));
    let cases = counted(line["cases"].as_u64().unwrap_or_default() as usize, "case");
    let (level, ending) = match (status, line["message"].as_str()) {
        ("refuted", Some(why)) => (Level::ERROR, format!(": {why}")),
        (_, Some(why)) => (Level::WARNING, format!(": {why}")),
        ("proved", None) => (Level::INFORMATION, format!(" in {time}")),
        _ => (
            Level::WARNING,
            format!(": it held in {cases}, but has no proof, so a lemma that uses it is trusted"),
        ),
    };
    let guard = line["guard"].as_str().or(line["tested_guard"].as_str());
    let advice = guard.map_or(String::new(), |guard| format!("\ntry :when {guard}"));
    (level, status, format!("{status} `{}`{ending}{advice}", rule.name))
}

/// A `review` has the cases that the rule held in, and the proved rules above it.
fn task(
    key: Key,
    placed: &PlacedRule,
    built_in: &Arc<RuleSet>,
    limit: Duration,
    review: Option<(usize, Vec<Rule>)>,
) -> Task {
    let (placed, built_in) = (placed.clone(), built_in.clone());
    let work = move |cancel: &Cancel| {
        let (rule, start, budget) = (&placed.rule, Instant::now(), Budget::for_time(limit).until(cancel));
        let verdict = match &review {
            None => workbench::judge(rule, &built_in, cancel),
            Some((cases, above)) => {
                let mut known = (*built_in).clone();
                above.iter().for_each(|rule| known.insert(rule.clone()));
                let alone =
                    if *cases > 0 { RuleVerdict::Tested { cases: *cases } } else { RuleVerdict::Unexercised };
                ProvedRules::new(known).review(rule, alone, cancel)
            }
        };
        let is_refuted = matches!(verdict, RuleVerdict::Refuted(_));
        let guard = is_refuted.then(|| workbench::suggest_guard(rule, &built_in, &budget)).flatten();
        let line = Judgement::of(&verdict, guard).json(&placed, start.elapsed());
        Some(Done::Found(Memory::Rule(serde_json::from_str(&line).unwrap_or_default())))
    };
    Task { key, is_fresh: false, limit, work: Arc::new(work) }
}
