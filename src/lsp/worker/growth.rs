//! When a worker has grown enough to be replaced.

use std::time::{Duration, Instant};

/// It may grow by half of what it needs for its first work, and at least by this.
const LEAST_ALLOWANCE: u64 = 3 << 20;
/// Its first work is over after its first proof, or after so many readings.
const FIRST_READINGS: u64 = 20;
/// After so long with no work, it is replaced for what that first work has left, too.
pub const REST: Duration = Duration::from_secs(30);

/// Where the system does not say how much memory a process has, these stand for the allowance.
const MOST_READINGS: u64 = 200;
const MOST_JOBS: u64 = 500;

pub struct Growth {
    /// Its bytes when it had read its documents, and after its first work.
    bare: u64,
    floor: Option<u64>,
    readings: u64,
    jobs: u64,
    pub last_work: Option<Instant>,
}

impl Growth {
    pub fn new() -> Self {
        Self { bare: 0, floor: None, readings: 0, jobs: 0, last_work: None }
    }

    pub fn note_reading(&mut self) {
        (self.readings, self.last_work) = (self.readings + 1, Some(Instant::now()));
        if self.jobs == 0 && self.readings < FIRST_READINGS {
            self.bare = own_bytes().unwrap_or(0);
        }
    }

    pub fn note_job(&mut self) {
        (self.jobs, self.last_work) = (self.jobs + 1, Some(Instant::now()));
    }

    /// It is asked when no job is running.
    pub fn is_too_much(&mut self) -> bool {
        let has_rested = self.last_work.take_if(|since| since.elapsed() >= REST).is_some();
        let Some(bytes) = own_bytes() else { return self.readings > MOST_READINGS || self.jobs > MOST_JOBS };
        if self.jobs == 0 && self.readings < FIRST_READINGS {
            return false;
        }
        let floor = if has_rested { self.bare } else { *self.floor.get_or_insert(bytes) };
        bytes > floor + LEAST_ALLOWANCE.max(floor / 2)
    }
}

/// The resident memory that no file backs.
fn own_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: u64 = status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}
