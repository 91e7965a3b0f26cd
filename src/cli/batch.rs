//! Runs jobs side by side, and hands over their results in order.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::api::threads::{STACK_BYTES, caught};
use crate::logic::Exhausted;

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
    let mut taken = 0;
    while taken < count {
        let waited =
            batch.all_done.wait_timeout_while(batch.lock(), TICK, |progress| !batch.is_over(progress));
        let mut progress = waited.unwrap_or_else(PoisonError::into_inner).0;
        for _ in 0..progress.give_up(limit + GRACE) {
            batch.replace_worker();
        }
        let next: Vec<_> = (taken..).map_while(|index| progress.finished.remove_entry(&index)).collect();
        drop(progress);
        taken += next.len();
        take(next);
    }
}

/// Runs a single job under the same guard.
#[cfg(feature = "search")]
pub fn run_one<T: Send + 'static>(
    pool: &ThreadPool,
    limit: Duration,
    job: impl Fn() -> T + Send + Sync + 'static,
) -> Result<T, String> {
    let mut results = Vec::new();
    run(pool, 1, limit, move |_| job(), |finished| results.extend(finished));
    let (_, (result, _)) = results.remove(0);
    result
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

    fn replace_worker(self: &Arc<Self>) {
        let spawn = |builder: std::thread::Builder| {
            let worker = self.clone();
            builder.spawn(move || worker.work())
        };
        // With no room for another large stack, a small one is better than leaving the jobs undone.
        _ = spawn(std::thread::Builder::new().stack_size(STACK_BYTES))
            .or_else(|_| spawn(std::thread::Builder::new()));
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

    fn results(limit: Duration, job: fn(usize) -> usize) -> Vec<Result<usize, String>> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let mut results = Vec::new();
        run(&pool, 3, limit, job, |next| results.extend(next.into_iter().map(|(_, finished)| finished.0)));
        results
    }

    #[test]
    fn a_panic_loses_one_result() {
        let found = results(Duration::from_secs(600), |index| if index == 1 { panic!("oh") } else { index });
        assert_eq!(found, [Ok(0), Err("fregg failed internally: oh".into()), Ok(2)]);
    }

    #[test]
    fn a_job_that_never_ends_loses_one_result() {
        let found = results(Duration::from_secs(1), |index| {
            while index == 1 {
                std::thread::park();
            }
            index
        });
        assert_eq!(found, [Ok(0), Err(Exhausted::Time.to_string()), Ok(2)]);
    }
}
