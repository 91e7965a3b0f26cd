//! The process that reads, proves and answers questions for the server.

mod actions;
mod analysis;
mod growth;
mod jobs;
mod known;
mod lemmas;
mod marks;
mod names;
mod questions;
mod rulebook;
mod rules;
mod untouched;
mod vocabulary;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use self::analysis::{Analysis, Content};
use self::growth::Growth;
use self::jobs::{Done, Jobs, Task};
use self::rulebook::Shelf;
use super::files::{Buffer, Files};
use super::key::{Key, Keys};
use super::memo::{Memo, Memory};
use super::messages::{News, Order, Topic, reading};
use super::process::{listen, tell};
use super::settings::Settings;
use crate::api::threads::{self, caught};
use crate::kernel::Exhausted;
use crate::prove::Options;
use crate::syntax::Diagnostic;

/// How long diagnostics wait for the verdicts that are missing, so that a quick proof does not flicker.
const LINGER: Duration = Duration::from_millis(30);

enum Event {
    Order(Order),
    /// The job of this number has ended.
    Ended(u64, Option<Done>),
}

struct Document {
    buffer: Arc<Buffer>,
    round: u64,
    /// Whether it must be read again. Until then, its analysis only keeps its jobs alive.
    is_stale: bool,
    analysis: Option<Analysis>,
    /// When its diagnostics are next sent, and how long it took to send the last.
    due: Option<Instant>,
    cost: Duration,
}

struct Worker {
    settings: Settings,
    options: Options,
    is_careful: bool,
    documents: IndexMap<String, Document>,
    shelf: Shelf,
    memo: Memo,
    keys: Keys,
    jobs: Jobs,
    growth: Growth,
}

/// Works for the server on standard input and output, until that goes.
pub fn work() -> Result<(), Diagnostic> {
    let (sender, events) = mpsc::channel();
    let orders = sender.clone();
    let hear = move |order: Option<Order>| match order {
        Some(order) => _ = orders.send(Event::Order(order)),
        None => std::process::exit(0),
    };
    listen(hear).map_err(|error| Diagnostic::unplaced(format!("cannot start a thread: {error}")))?;
    let Ok(Event::Order(Order::Prepare(settings))) = events.recv() else { return Ok(()) };
    let width = settings.jobs.or_else(|| std::thread::available_parallelism().ok());
    let mut worker = Worker {
        jobs: Jobs::new(width.unwrap_or(NonZeroUsize::MIN), sender)?,
        options: settings.options(),
        settings,
        is_careful: false,
        documents: IndexMap::new(),
        shelf: Shelf::default(),
        memo: Memo::default(),
        keys: Keys::default(),
        growth: Growth::new(),
    };
    threads::pool(Some(NonZeroUsize::MIN))?.install(move || worker.run(&events));
    Ok(())
}

impl Worker {
    fn run(&mut self, events: &Receiver<Event>) {
        self.shelf.get(&self.settings, &Files::default());
        loop {
            let has_read = self.read_one();
            self.publish();
            let may_leave = self.jobs.is_idle() && (has_read || self.tasks().next().is_none());
            if self.is_stuck() || (may_leave && !self.has_stale() && self.growth.is_too_much()) {
                tell(&News::Spent);
                // What it is told until it is replaced will be told to its successor.
                return events.iter().for_each(drop);
            }
            self.dispatch();
            let dues = self.documents.values().filter_map(|document| document.due);
            let rest =
                self.growth.last_work.filter(|_| self.jobs.is_idle()).map(|since| since + growth::REST);
            let alarms = dues.chain(self.jobs.next_deadline()).chain(rest);
            let alarm = alarms.chain(self.has_stale().then(Instant::now)).min();
            let patience =
                alarm.map_or(Duration::MAX, |alarm| alarm.saturating_duration_since(Instant::now()));
            events.recv_timeout(patience).into_iter().chain(events.try_iter()).for_each(|it| self.hear(it));
        }
    }

    fn hear(&mut self, event: Event) {
        match event {
            Event::Order(Order::Prepare(_)) => {}
            Event::Order(Order::TakeOver { memo, is_careful }) => {
                (self.memo, self.is_careful) = (memo, is_careful)
            }
            Event::Order(Order::Put(buffer)) => match self.documents.get_mut(&buffer.uri) {
                Some(document) => document.buffer = buffer,
                None => {
                    let (round, is_stale, analysis, due, cost) = Default::default();
                    self.documents.insert(
                        buffer.uri.clone(),
                        Document { buffer, round, is_stale, analysis, due, cost },
                    );
                }
            },
            Event::Order(Order::Close(uri)) => {
                self.documents.shift_remove(&uri);
                self.cancel_unwanted();
            }
            Event::Order(Order::Analyse { uri, round }) => {
                if let Some(document) = self.documents.get_mut(&uri) {
                    (document.round, document.is_stale, document.due) = (round, true, None);
                }
                self.documents.sort_by_key(|_, document| std::cmp::Reverse(document.buffer.revision));
            }
            Event::Order(Order::Ask(id, question)) => {
                let needs_all = matches!(question.topic, Topic::Hover | Topic::Actions);
                if let Some((index, _, document)) = self.documents.get_full(&question.uri)
                    && (document.is_stale
                        || (needs_all && document.analysis.as_ref().is_some_and(Analysis::is_partial)))
                {
                    self.read(index, needs_all);
                }
                let document = self.documents.get(&question.uri);
                let answer = document.and_then(|it| Some((it.buffer.language, it.analysis.as_ref()?)));
                let answer = answer.map(|(language, it)| {
                    caught(|| questions::answer(&question, it, language, &self.settings))
                });
                tell(&News::Answer(id, answer.unwrap_or(Ok(serde_json::Value::Null))));
            }
            Event::Ended(number, done) => {
                if let Some((key, done)) = self.jobs.end(number).zip(done) {
                    self.finish(key, done);
                }
            }
        }
    }

    fn has_stale(&self) -> bool {
        self.documents.values().any(|document| document.is_stale)
    }

    /// Reads the stale document that was edited last, if there is any.
    fn read_one(&mut self) -> bool {
        self.documents
            .values()
            .position(|document| document.is_stale)
            .map(|index| self.read(index, false))
            .is_some()
    }

    fn read(&mut self, index: usize, needs_all: bool) {
        let files = Files::among(self.documents.values().map(|document| document.buffer.clone()).collect());
        let document = &mut self.documents[index];
        let earlier = document.analysis.take();
        let mut analysis = Analysis::new(&document.buffer, files);
        tell(&News::Reading(document.round));
        let read = match self.memo.get(reading(document.round)).as_deref() {
            Some(Memory::Lost(reason)) => Err(reason.clone()),
            _ => caught(|| {
                let earlier = earlier.as_ref().filter(|_| !needs_all);
                analysis.read(
                    document.buffer.language,
                    earlier,
                    &self.settings,
                    &mut self.shelf,
                    &mut self.keys,
                )
            }),
        };
        tell(&News::Ended(reading(document.round)));
        read.unwrap_or_else(|reason| analysis.give_up(&reason));
        let earlier = earlier.iter().flat_map(|it| &it.tasks).map(|task| task.key).collect();
        analysis.settle(&mut self.memo, &self.options, &earlier);
        let awaits =
            matches!(analysis.content, Content::Waiting) || analysis.tasks.iter().any(|task| task.is_fresh);
        document.due = Some(Instant::now() + if awaits { LINGER } else { Duration::ZERO });
        (document.analysis, document.is_stale) = (Some(analysis), false);
        self.growth.note_reading();
        self.cancel_unwanted();
    }

    fn analyses(&self) -> impl Iterator<Item = &Analysis> + Clone {
        self.documents.values().filter_map(|document| document.analysis.as_ref())
    }

    /// The most pressing first.
    fn tasks(&self) -> impl Iterator<Item = &Task> {
        let current = self.documents.values().filter(|it| !it.is_stale).filter_map(|it| it.analysis.as_ref());
        self.shelf.task.iter().chain(current.flat_map(|analysis| &analysis.tasks))
    }

    fn cancel_unwanted(&mut self) {
        let tasks = self.analyses().flat_map(|analysis| &analysis.tasks).chain(&self.shelf.task);
        let wanted: FxHashSet<Key> = tasks.map(|task| task.key).collect();
        self.jobs.retain(|key| wanted.contains(&key));
    }

    fn dispatch(&mut self) {
        loop {
            let has_room = |task: &&Task| {
                if self.is_careful { self.jobs.is_idle() } else { self.jobs.has_room_for(task) }
            };
            let Some(task) = self.tasks().find(|task| !self.jobs.has(task.key)).filter(has_room).cloned()
            else {
                return;
            };
            let is_admission = self.shelf.task.as_ref().is_some_and(|admission| admission.key == task.key);
            match self.memo.get(task.key).as_deref() {
                Some(Memory::Lost(reason)) if is_admission => {
                    self.finish(task.key, Done::Found(Memory::Lost(reason.clone())))
                }
                _ if is_admission => self.jobs.start(task),
                _ => {
                    self.growth.note_job();
                    self.jobs.start(task);
                }
            }
        }
    }

    fn finish(&mut self, key: Key, done: Done) {
        let is_admission = self.shelf.task.as_ref().is_some_and(|admission| admission.key == key);
        let rulebook = match done {
            Done::Admitted(rulebook) => rulebook,
            Done::Found(Memory::Lost(reason)) if is_admission => Err(Diagnostic::unplaced(reason)),
            Done::Found(memory) => return self.learn(key, Arc::new(memory)),
        };
        tell(&News::Ended(key));
        self.shelf.put(key, rulebook);
        for document in self.documents.values_mut() {
            document.is_stale |=
                document.analysis.as_ref().is_some_and(|it| matches!(it.content, Content::Waiting));
        }
    }

    fn learn(&mut self, key: Key, memory: Arc<Memory>) {
        self.memo.insert(key, memory.clone());
        tell(&News::Learnt(key, memory));
        for document in self.documents.values_mut().filter(|document| !document.is_stale) {
            let Some(analysis) = &mut document.analysis else { continue };
            let awaits = |analysis: &Analysis| analysis.tasks.first().is_some_and(|task| task.is_fresh);
            let awaited = awaits(analysis);
            if analysis.learn(key, &mut self.memo, &self.options) {
                let is_complete = analysis.tasks.is_empty() || (awaited && !awaits(analysis));
                let due = Instant::now()
                    + if is_complete { Duration::ZERO } else { LINGER.max(10 * document.cost) };
                document.due = Some(document.due.map_or(due, |earlier| earlier.min(due)));
            }
        }
        let analyses = self.documents.values().filter_map(|document| document.analysis.as_ref());
        let forgotten = self.memo.trim(analyses.flat_map(Analysis::keys));
        if !forgotten.is_empty() {
            tell(&News::Forgot(forgotten));
        }
    }

    fn publish(&mut self) {
        for document in self.documents.values_mut() {
            let start = Instant::now();
            if document.due.take_if(|due| *due <= start).is_some()
                && let Some(analysis) = document.analysis.as_ref().filter(|_| !document.is_stale)
                && let Ok(list) = serde_json::value::to_raw_value(&analysis.marks())
            {
                tell(&News::Diagnostics {
                    round: document.round,
                    rest_on: analysis.files.dependencies(),
                    list,
                });
                document.cost = start.elapsed();
            }
        }
    }

    /// Whether a job goes on when it should have stopped. Only the end of the process stops it.
    fn is_stuck(&self) -> bool {
        let give_up = |key| tell(&News::Learnt(key, Arc::new(Memory::Lost(Exhausted::Time.to_string()))));
        self.jobs.overdue().map(|late| late.into_iter().for_each(give_up)).is_some()
    }
}
