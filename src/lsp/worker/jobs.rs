//! The work that may take long, on threads of its own, so that an edit is heard at once.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::Event;
use super::rulebook::Rulebook;
use crate::api::threads;
use crate::kernel::Cancel;
use crate::lsp::key::Key;
use crate::lsp::memo::Memory;
use crate::lsp::messages::News;
use crate::lsp::process::tell;
use crate::syntax::Diagnostic;

/// How long a job may go on after it is cancelled or its time is up.
const GRACE: Duration = Duration::from_millis(850);

/// Threads beyond those asked for: one for the latest edit, and two for cancelled jobs to end on.
const EXTRA_THREADS: usize = 3;

#[derive(Clone)]
pub struct Task {
    pub key: Key,
    /// Whether the latest edit of its document brought it.
    pub is_fresh: bool,
    pub limit: Duration,
    pub work: Arc<Work>,
}

/// It has no result if it is cancelled.
type Work = dyn Fn(&Cancel) -> Option<Done> + Send + Sync;

pub enum Done {
    Found(Memory),
    Admitted(Result<Arc<Rulebook>, Diagnostic>),
}

struct Job {
    number: u64,
    key: Key,
    cancel: Cancel,
    deadline: Instant,
    /// Whether there has been an edit since it began.
    is_old: bool,
}

pub struct Jobs {
    pool: ThreadPool,
    width: usize,
    running: Vec<Job>,
    started: u64,
    events: Sender<Event>,
}

impl Jobs {
    pub fn new(width: NonZeroUsize, events: Sender<Event>) -> Result<Self, Diagnostic> {
        let pool = threads::pool(Some(width.saturating_add(EXTRA_THREADS)))?;
        Ok(Self { pool, width: width.get(), running: Vec::new(), started: 0, events })
    }

    fn live(&self) -> impl Iterator<Item = &Job> {
        self.running.iter().filter(|job| !job.cancel.is_cancelled())
    }

    pub fn is_idle(&self) -> bool {
        self.live().next().is_none()
    }

    pub fn has(&self, key: Key) -> bool {
        self.live().any(|job| job.key == key)
    }

    /// Slow lemmas on every thread do not hold up the one that is being edited.
    pub fn has_room_for(&self, task: &Task) -> bool {
        let is_urgent = task.is_fresh && self.live().any(|job| job.is_old);
        self.live().count() < self.width + usize::from(is_urgent)
            && self.running.len() < self.pool.current_num_threads()
    }

    pub fn start(&mut self, Task { key, limit, work, .. }: Task) {
        tell(&News::Began(key));
        self.started += 1;
        let (number, cancel, events) = (self.started, Cancel::default(), self.events.clone());
        let deadline = Instant::now() + limit + GRACE;
        self.running.push(Job { number, key, cancel: cancel.clone(), deadline, is_old: false });
        self.pool.spawn(move || {
            let done =
                threads::caught(|| work(&cancel)).unwrap_or_else(|why| Some(Done::Found(Memory::Lost(why))));
            _ = events.send(Event::Ended(number, done));
        });
    }

    /// After an edit: cancels the jobs that are no longer wanted.
    pub fn retain(&mut self, is_wanted: impl Fn(Key) -> bool) {
        for job in self.running.iter_mut().filter(|job| !job.cancel.is_cancelled()) {
            job.is_old = true;
            if !is_wanted(job.key) {
                job.cancel.cancel();
                job.deadline = Instant::now() + GRACE;
                tell(&News::Ended(job.key));
            }
        }
    }

    /// The key of a job that has ended, unless it was cancelled.
    pub fn end(&mut self, number: u64) -> Option<Key> {
        let job = self.running.extract_if(.., |job| job.number == number).next()?;
        (!job.cancel.is_cancelled()).then_some(job.key)
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.running.iter().map(|job| job.deadline).min()
    }

    /// If some job does not stop, the keys of those that are late and still wanted.
    pub fn overdue(&self) -> Option<Vec<Key>> {
        let now = Instant::now();
        let late = self.live().filter(|job| job.deadline <= now).map(|job| job.key);
        self.next_deadline().filter(|&deadline| deadline <= now).map(|_| late.collect())
    }
}
