//! Runs jobs side by side, with the result and the cost that they would have one after another.

use crate::kernel::{Budget, Exhausted};

/// Jobs after the first that succeeds are wasted, so few run at once.
const MAX_WIDTH: usize = 4;

/// The first of the jobs that finds something, with the jobs up to it removed. None may do more work than `limit`.
///
/// The helpers are plain threads: a rayon worker that waits for a job takes on others meanwhile,
/// and would then be stuck in another lemma while its own clock runs.
pub fn first_found<J: Sync, T: Send>(
    jobs: &mut Vec<J>,
    limit: u64,
    budget: &Budget,
    work: impl Fn(&J, &Budget) -> Option<T> + Sync,
) -> Result<Option<T>, Exhausted> {
    let run = |job: &J| {
        let own = budget.separate(limit);
        (work(job, &own), own.spent())
    };
    while !jobs.is_empty() {
        budget.check()?;
        let batch = &jobs[..jobs.len().min(rayon::current_num_threads()).min(MAX_WIDTH)];
        let outcomes: Vec<_> = std::thread::scope(|scope| {
            let spawn = |job| std::thread::Builder::new().spawn_scoped(scope, move || run(job)).or(Err(job));
            let helpers: Vec<_> = batch[1..].iter().map(spawn).collect();
            let helped = helpers.into_iter().map(|helper| match helper {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(job) => run(job),
            });
            [run(&batch[0])].into_iter().chain(helped).collect()
        });
        for (found, spent) in outcomes {
            budget.spend(spent)?;
            jobs.remove(0);
            if found.is_some() {
                return Ok(found);
            }
        }
    }
    Ok(None)
}
