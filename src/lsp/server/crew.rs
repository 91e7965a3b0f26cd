//! The worker, its spare, and what they have found.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::Event;
use crate::lsp::key::Key;
use crate::lsp::memo::{Memo, Memory};
use crate::lsp::messages::{News, Order, reading};
use crate::lsp::process::Process;
use crate::lsp::settings::Settings;

/// So many workers in a row may die with no work to blame.
const MOST_FAILURES: usize = 5;

pub struct Crew {
    settings: Settings,
    events: Sender<Event>,
    /// Each with its number.
    worker: Option<(u64, Process)>,
    spare: Option<(u64, Process)>,
    hired: u64,
    memo: Memo,
    /// What the worker has begun and not ended.
    busy: FxHashSet<Key>,
    reading: Option<(u64, Instant)>,
    /// What was under way in a crash. If one of these is under way in the next, it is given up.
    suspects: FxHashSet<Key>,
    failures: usize,
}

impl Crew {
    /// It has no worker before the first [`Self::replace`].
    pub fn new(settings: Settings, events: Sender<Event>) -> Self {
        let (worker, spare, hired, memo, busy, reading, suspects, failures) = Default::default();
        Self { settings, events, worker, spare, hired, memo, busy, reading, suspects, failures }
    }

    /// Whether they differ, so that the worker must be replaced.
    pub fn configure(&mut self, settings: Settings) -> bool {
        let differs = self.settings != settings;
        self.spare.take_if(|_| differs);
        self.settings = settings;
        differs
    }

    pub fn send(&mut self, order: &Order) {
        self.worker.iter_mut().for_each(|(_, worker)| worker.send(order));
    }

    pub fn is_worker(&self, number: u64) -> bool {
        self.worker.as_ref().is_some_and(|worker| worker.0 == number)
    }

    pub fn drop_if_spare(&mut self, number: u64) {
        self.spare.take_if(|spare| spare.0 == number);
    }

    pub fn dismiss(&mut self) {
        (self.worker, self.spare, self.reading) = (None, None, None);
    }

    /// The new worker knows all that has been found, but no document.
    pub fn replace(&mut self) -> io::Result<()> {
        (self.worker, self.reading) = (None, None);
        self.busy.clear();
        self.worker = Some(self.spare.take().map_or_else(|| self.hire(), Ok)?);
        self.send(&Order::TakeOver { memo: self.memo.clone(), is_careful: !self.suspects.is_empty() });
        Ok(())
    }

    /// Without one, a replacement is only slower.
    pub fn keep_spare(&mut self) {
        if self.spare.is_none() && self.worker.is_some() {
            self.spare = self.hire().ok();
        }
    }

    fn hire(&mut self) -> io::Result<(u64, Process)> {
        self.hired += 1;
        let (number, events) = (self.hired, self.events.clone());
        let mut process =
            Process::spawn(["lsp-worker"], move |news| _ = events.send(Event::Worker(number, news)))?;
        process.send(&Order::Prepare(self.settings.clone()));
        Ok((number, process))
    }

    /// Keeps its own books, and gives back the news that is for the editor.
    pub fn hear(&mut self, news: News) -> Option<News> {
        match news {
            News::Reading(round) => {
                self.reading = Some((round, Instant::now()));
                self.busy.insert(reading(round));
            }
            News::Began(key) => _ = self.busy.insert(key),
            News::Ended(key) => self.end(key),
            News::Learnt(key, memory) => {
                self.end(key);
                self.memo.insert(key, memory);
            }
            News::Forgot(keys) => keys.into_iter().for_each(|key| self.memo.remove(key)),
            News::Diagnostics { .. } | News::Answer(..) | News::Spent => {
                self.failures = 0;
                return Some(news);
            }
        }
        None
    }

    fn end(&mut self, key: Key) {
        self.busy.remove(&key);
        self.suspects.remove(&key);
        self.reading.take_if(|(round, _)| reading(*round) == key);
    }

    /// Notes that the worker has died. It is an error if workers die whatever they are given.
    pub fn mourn(&mut self) -> io::Result<()> {
        self.failures += 1;
        let earlier = std::mem::take(&mut self.suspects);
        for key in std::mem::take(&mut self.busy) {
            if earlier.contains(&key) {
                self.give_up(key, "fregg failed internally: it crashed twice on this".into());
            } else {
                self.suspects.insert(key);
            }
        }
        if self.failures < MOST_FAILURES { Ok(()) } else { Err(io::Error::other("each one ends at once")) }
    }

    fn give_up(&mut self, key: Key, reason: String) {
        self.failures = 0;
        self.memo.insert(key, Arc::new(Memory::Lost(reason)));
    }

    /// Whether the worker should be replaced, since only that stops a long reading.
    pub fn is_lost_in_reading(&mut self, is_wanted: impl Fn(u64) -> bool) -> bool {
        const PATIENCE: Duration = Duration::from_millis(500);
        let Some((round, since)) = self.reading else { return false };
        let is_late = since.elapsed() > self.settings.options().timeout + PATIENCE;
        if is_late {
            self.give_up(reading(round), crate::kernel::Exhausted::Time.to_string());
        }
        is_late || (since.elapsed() > PATIENCE && !is_wanted(round))
    }
}
