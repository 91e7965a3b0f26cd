//! Runs jobs side by side, and hands over their results in order.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::api::threads::{self, caught};
use crate::kernel::Exhausted;

/// How long past its time limit a job may run before it is given up.
const GRACE: Duration = Duration::from_millis(850);

/// Results are fetched at this pace, so that quick jobs do not each wake another thread.
const TICK: Duration = Duration::from_millis(25);

/// A job's result or why it has none, and the time that it took.
pub type Finished<T> = (Result<T, String>, Duration);

struct Batch<T> {
    job: Box<dyn Fn(usize) -> T + Send + Sync>,
    count: usize,
    progress: Mutex<Progress<T>>,
    all_done: Condvar,
}

struct Progress<T> {
    started: usize,
    running: BTreeMap<usize, Instant>,
    finished: BTreeMap<usize, Finished<T>>,
}

/// Runs jobs `0..count`. `take` gets, again and again, the results that are next in order.
///
/// A job should keep to `limit` by itself. One that does not is left behind on its thread.
pub fn run<T: Send + 'static>(
    pool: &ThreadPool,
    count: usize,
    limit: Duration,
    job: impl Fn(usize) -> T + Send + Sync + 'static,
    mut take: impl FnMut(Vec<(usize, Finished<T>)>),
) {
    let progress = Mutex::new(Progress { started: 0, running: BTreeMap::new(), finished: BTreeMap::new() });
    let batch = Arc::new(Batch { job: Box::new(job), count, progress, all_done: Condvar::new() });
    let worker = batch.clone();
    pool.spawn_broadcast(move |_| worker.work());
    let (mut taken, mut waiting_since) = (0, Instant::now());
    while taken < count {
        let waited =
            batch.all_done.wait_timeout_while(batch.lock(), TICK, |progress| !batch.is_over(progress));
        let mut progress = waited.unwrap_or_else(PoisonError::into_inner).0;
        (0..progress.give_up(limit + GRACE)).for_each(|_| batch.add_worker());
        // Jobs that an earlier batch gave up may still hold the whole pool.
        if progress.started == 0 && waiting_since.elapsed() > GRACE {
            batch.add_worker();
            waiting_since = Instant::now();
        }
        let next: Vec<_> = (taken..).map_while(|index| progress.finished.remove_entry(&index)).collect();
        drop(progress);
        taken += next.len();
        take(next);
    }
}

/// As [`run`], with all the results at the end.
pub fn collect<T: Send + 'static>(
    pool: &ThreadPool,
    count: usize,
    limit: Duration,
    job: impl Fn(usize) -> T + Send + Sync + 'static,
) -> Vec<Result<T, String>> {
    let mut results = Vec::new();
    run(pool, count, limit, job, |finished| {
        results.extend(finished.into_iter().map(|(_, (result, _))| result))
    });
    results
}

impl<T: Send + 'static> Batch<T> {
    fn lock(&self) -> MutexGuard<'_, Progress<T>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_over(&self, progress: &Progress<T>) -> bool {
        progress.started == self.count && progress.running.is_empty()
    }

    fn work(&self) {
        let mut progress = self.lock();
        while progress.started < self.count {
            let (index, start) = (progress.started, Instant::now());
            progress.started += 1;
            progress.running.insert(index, start);
            drop(progress);
            let finished = (caught(|| (self.job)(index)), start.elapsed());
            progress = self.lock();
            if progress.running.remove(&index).is_none() {
                return;
            }
            progress.finished.insert(index, finished);
        }
        self.all_done.notify_one();
    }

    /// Stands in for a thread that a job has kept.
    fn add_worker(self: &Arc<Self>) {
        let worker = self.clone();
        match threads::pool(Some(NonZeroUsize::MIN)) {
            Ok(pool) => pool.spawn(move || worker.work()),
            // With no room for another large stack, a small one is better than leaving the jobs undone.
            Err(_) => _ = std::thread::Builder::new().spawn(move || worker.work()),
        }
    }
}

impl<T> Progress<T> {
    /// Gives up the jobs that have run for longer than `patience`, and counts them.
    fn give_up(&mut self, patience: Duration) -> usize {
        let before = self.finished.len();
        let late = self.running.extract_if(.., |_, start| start.elapsed() > patience);
        self.finished
            .extend(late.map(|(index, start)| (index, (Err(Exhausted::Time.to_string()), start.elapsed()))));
        self.finished.len() - before
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_thread() -> ThreadPool {
        threads::pool(Some(NonZeroUsize::MIN)).unwrap()
    }

    #[test]
    fn a_panic_loses_one_result() {
        let job = |index| if index == 1 { panic!("oh") } else { index };
        let found = collect(&one_thread(), 3, Duration::from_secs(600), job);
        assert_eq!(found, [Ok(0), Err("fregg failed internally: oh".into()), Ok(2)]);
    }

    #[test]
    fn a_job_that_never_ends_loses_one_result() {
        let job = |index| loop {
            if index != 1 {
                return index;
            }
            std::thread::park();
        };
        let pool = one_thread();
        assert_eq!(
            collect(&pool, 3, Duration::from_secs(1), job),
            [Ok(0), Err(Exhausted::Time.to_string()), Ok(2)]
        );
        assert_eq!(collect(&pool, 1, Duration::from_secs(600), job), [Ok(0)]);
    }
}
