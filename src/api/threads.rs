//! Threads with room for recursion over the deepest terms.

use std::any::Any;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::syntax::Diagnostic;

/// Only the pages that are touched take memory.
const STACK_BYTES: usize = 256 << 20;

const MAX_THREADS: usize = 256;

/// A pool of `jobs` threads, or one for each core; fewer if the system has no room for their stacks.
pub fn pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool, Diagnostic> {
    let wanted = jobs.or_else(|| std::thread::available_parallelism().ok());
    let mut count = wanted.map_or(1, NonZeroUsize::get).min(MAX_THREADS);
    loop {
        match ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build() {
            Ok(pool) => return Ok(pool),
            Err(_) if count > 1 => count /= 2,
            Err(error) => return Err(Diagnostic::unplaced(format!("cannot start a thread: {error}"))),
        }
    }
}

/// Runs `work` on the library's pool. A panic comes back as an error.
pub fn run<T: Send>(work: impl FnOnce() -> Result<T, Diagnostic> + Send) -> Result<T, Diagnostic> {
    static POOL: LazyLock<Result<ThreadPool, Diagnostic>> = LazyLock::new(|| pool(None));
    let pool = POOL.as_ref().map_err(Clone::clone)?;
    caught(|| pool.install(work)).map_err(Diagnostic::unplaced)?
}

/// The result of `work`, or what to say of its panic.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let describe = |panic: Box<dyn Any + Send>| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("fregg failed internally: {}", text.unwrap_or("no cause is given"))
    };
    catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}
