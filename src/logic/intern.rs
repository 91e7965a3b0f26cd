//! Process-wide tables that keep one copy of each name, number and term.
//!
//! Entries are never freed, which makes their handles `Copy` and equality a pointer comparison.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 256;

/// A hash of contents alone, so it is the same in every run and on every thread.
pub fn content_hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// A set of shared values, sharded so that threads seldom wait for each other.
pub struct Interner<T: ?Sized + 'static>([Shard<T>; SHARDS]);

#[repr(align(64))]
struct Shard<T: ?Sized + 'static>(Mutex<HashTable<(u64, &'static T)>>);

impl<T: ?Sized> Interner<T> {
    pub const fn new() -> Self {
        Self([const { Shard(Mutex::new(HashTable::new())) }; SHARDS])
    }

    /// The stored value that `is_same` accepts, or else the one that `make` builds.
    pub fn intern<E>(
        &self,
        hash: u64,
        is_same: impl Fn(&T) -> bool,
        make: impl FnOnce() -> Result<Box<T>, E>,
    ) -> Result<&'static T, E> {
        let shard = &self.0[(hash >> 32) as usize % SHARDS];
        let mut table = shard.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, stored)) = table.find(hash, |&(other, stored)| other == hash && is_same(stored)) {
            return Ok(stored);
        }
        let stored: &'static T = Box::leak(make()?);
        table.insert_unique(hash, (hash, stored), |&(hash, _)| hash);
        Ok(stored)
    }

    /// The stored copy of `value`.
    pub fn copy_of(&self, value: &T, boxed: impl FnOnce(&T) -> Box<T>) -> &'static T
    where
        T: Hash + Eq,
    {
        let make = || Ok::<_, std::convert::Infallible>(boxed(value));
        let Ok(stored) = self.intern(content_hash(value), |stored| stored == value, make);
        stored
    }
}

/// A shared name. It compares by its text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(&'static str);

impl Symbol {
    pub fn new(text: &str) -> Self {
        static NAMES: Interner<str> = Interner::new();
        Self(NAMES.copy_of(text, |text| text.into()))
    }

    pub fn as_str(self) -> &'static str {
        self.0
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}
