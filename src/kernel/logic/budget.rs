//! Limits on work. Work is counted, so that a verdict does not depend on the machine's load.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// Units of work in a millisecond of an idle core: a unit is about one small rational multiply-add.
pub const MILLISECOND: u64 = 10_000;

/// Why a computation stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// It used the work that it was allowed.
    Work,
    /// The clock ran out.
    Time,
    /// A polynomial or a number would be too large to hold.
    Size,
}

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Work => "the work budget ran out",
            Self::Time => "the time limit was reached",
            Self::Size => "a polynomial or number is too large to expand",
        })
    }
}

/// An allowance of work, with a deadline as the backstop. Clones draw on the same allowance.
#[derive(Clone, Debug)]
pub struct Budget {
    spent: Arc<AtomicU64>,
    limit: u64,
    deadline: Instant,
}

impl Budget {
    /// As much work as fits in `time`, and no more than `time` on the clock.
    pub fn for_time(time: Duration) -> Self {
        let time = time.min(Duration::from_secs(1 << 24));
        let limit = (time.as_micros() as u64 * MILLISECOND).div_ceil(1000);
        Self { spent: Arc::default(), limit, deadline: Instant::now() + time }
    }

    /// Charges for work that is about to be done.
    pub fn spend(&self, units: u64) -> Result<(), Exhausted> {
        let before = self.spent.load(Relaxed);
        let after = before.saturating_add(units);
        if after > self.limit {
            // Refused work is not done, so it costs the caller's caller nothing.
            return Err(Exhausted::Work);
        }
        if before >> 10 != after >> 10 && Instant::now() > self.deadline {
            return Err(Exhausted::Time);
        }
        self.spent.store(after, Relaxed);
        Ok(())
    }

    /// Whether there is time left. Work that is not counted, but may be long, asks this.
    pub fn in_time(&self) -> Result<(), Exhausted> {
        if Instant::now() > self.deadline { Err(Exhausted::Time) } else { Ok(()) }
    }

    /// Whether there is work and time left.
    pub fn check(&self) -> Result<(), Exhausted> {
        self.in_time()?;
        if self.remaining() == 0 { Err(Exhausted::Work) } else { Ok(()) }
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.spent())
    }

    pub fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    /// At most `units` of this budget. What the share spends, this one has spent too.
    pub fn share(&self, units: u64) -> Self {
        Self { limit: self.limit.min(self.spent().saturating_add(units)), ..self.clone() }
    }

    /// A separate allowance with the same deadline, as another thread needs.
    pub fn separate(&self, units: u64) -> Self {
        Self { spent: Arc::default(), limit: units, deadline: self.deadline }
    }
}
