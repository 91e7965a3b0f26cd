//! Limits on work. Work is counted, so that a verdict does not depend on the machine's load.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

/// Units of work in a millisecond of an idle core: a unit is about one small rational multiply-add.
pub const MILLISECOND: u64 = 10_000;

/// Why a computation stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// It used the work that it was allowed.
    Work,
    /// The clock ran out, or the work was cancelled.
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

/// A switch with which one thread stops the work of others. Its clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Stops the work that was given this switch, and any that is given it later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// An allowance of work, with a deadline as the backstop. Clones draw on the same allowance.
#[derive(Clone, Debug)]
pub struct Budget {
    spent: Arc<AtomicU64>,
    limit: u64,
    deadline: Instant,
    cancel: Option<Cancel>,
}

impl Budget {
    /// As much work as fits in `time`, and no more than `time` on the clock.
    pub fn for_time(time: Duration) -> Self {
        let time = time.min(Duration::from_secs(1 << 24));
        let limit = (time.as_micros() as u64 * MILLISECOND).div_ceil(1000);
        Self { spent: Arc::default(), limit, deadline: Instant::now() + time, cancel: None }
    }

    /// The same, but its time ends when `cancel` is switched.
    pub fn until(self, cancel: &Cancel) -> Self {
        Self { cancel: Some(cancel.clone()), ..self }
    }

    /// A new budget for `time`, which is cancelled when this one is.
    pub fn renewed(&self, time: Duration) -> Self {
        Self { cancel: self.cancel.clone(), ..Self::for_time(time) }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
    }

    /// Charges for work that is about to be done.
    pub fn spend(&self, units: u64) -> Result<(), Exhausted> {
        let before = self.spent.load(Relaxed);
        let after = before.saturating_add(units);
        if after > self.limit {
            // Refused work is not done, so it costs the caller's caller nothing.
            return Err(Exhausted::Work);
        }
        if before >> 10 != after >> 10 {
            self.in_time()?;
        }
        self.spent.store(after, Relaxed);
        Ok(())
    }

    /// Whether there is time left. Work that is not counted, but may be long, asks this.
    pub fn in_time(&self) -> Result<(), Exhausted> {
        if self.is_cancelled() || Instant::now() > self.deadline { Err(Exhausted::Time) } else { Ok(()) }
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
        if self.is_cancelled() {
            Duration::ZERO
        } else {
            self.deadline.saturating_duration_since(Instant::now())
        }
    }

    /// At most `units` of this budget. What the share spends, this one has spent too.
    pub fn share(&self, units: u64) -> Self {
        Self { limit: self.limit.min(self.spent().saturating_add(units)), ..self.clone() }
    }

    /// A separate allowance with the same deadline, as another thread needs.
    pub fn separate(&self, units: u64) -> Self {
        Self { spent: Arc::default(), limit: units, deadline: self.deadline, cancel: self.cancel.clone() }
    }
}
