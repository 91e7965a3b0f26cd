//! Process-wide tables that keep one copy of each name, number and term.
//!
//! Entries are never freed, which makes their handles `Copy` and equality a pointer comparison.

use std::cell::Cell;
use std::convert::Infallible;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};
use std::thread::LocalKey;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 32;

/// A hash of contents alone, so it is the same in every run and on every thread.
pub fn content_hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// A set of shared values, sharded so that threads seldom wait for each other. Made by [`interner`].
pub struct Interner<T: ?Sized + 'static, const RECENT: usize> {
    shards: [Shard<T>; SHARDS],
    /// What each thread has met lately. Common values are found here, without any lock.
    recent: &'static LocalKey<Recent<T, RECENT>>,
}

#[repr(align(64))]
struct Shard<T: ?Sized + 'static>(Mutex<HashTable<(u64, &'static T)>>);

pub type Recent<T, const RECENT: usize> = [Cell<Option<(u64, &'static T)>>; RECENT];

/// The process's one table of values of a type, of which each thread remembers some.
macro_rules! interner {
    ($stored:ty, $recent:literal) => {{
        use $crate::kernel::logic::intern::{Interner, Recent};
        thread_local!(static MET: Recent<$stored, $recent> = const { [const { std::cell::Cell::new(None) }; $recent] });
        static TABLE: Interner<$stored, $recent> = Interner::new(&MET);
        &TABLE
    }};
}
pub(super) use interner;

impl<T: ?Sized, const RECENT: usize> Interner<T, RECENT> {
    pub const fn new(recent: &'static LocalKey<Recent<T, RECENT>>) -> Self {
        Self { shards: [const { Shard(Mutex::new(HashTable::new())) }; SHARDS], recent }
    }

    /// The stored value that `is_same` accepts, or else the one that `make` builds.
    pub fn intern<E>(
        &self,
        hash: u64,
        is_same: impl Fn(&T) -> bool,
        make: impl FnOnce() -> Result<Box<T>, E>,
    ) -> Result<&'static T, E> {
        let is_wanted = |&(other, stored): &(u64, &'static T)| other == hash && is_same(stored);
        self.recent.with(|recent| {
            let slot = &recent[hash as usize % RECENT];
            if let Some((_, stored)) = slot.get().filter(is_wanted) {
                return Ok(stored);
            }
            let shard = &self.shards[(hash >> 32) as usize % SHARDS];
            let mut table = shard.0.lock().unwrap_or_else(PoisonError::into_inner);
            let entry = match table.find(hash, is_wanted) {
                Some(&entry) => entry,
                None => *table.insert_unique(hash, (hash, Box::leak(make()?)), |&(hash, _)| hash).get(),
            };
            slot.set(Some(entry));
            Ok(entry.1)
        })
    }

    /// The stored copy of `value`.
    pub fn copy_of(&self, value: &T, boxed: impl FnOnce(&T) -> Box<T>) -> &'static T
    where
        T: Hash + Eq,
    {
        let make = || Ok::<_, Infallible>(boxed(value));
        let Ok(stored) = self.intern(content_hash(value), |stored| stored == value, make);
        stored
    }
}

/// A shared name. It is one word wide, and is ordered and hashed by its text.
#[derive(Clone, Copy, PartialOrd, Ord)]
pub struct Symbol(&'static Text);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Text(Box<str>);

impl Symbol {
    pub fn new(text: &str) -> Self {
        let make = || Ok::<_, Infallible>(Box::new(Text(text.into())));
        let Ok(stored) = interner!(Text, 128).intern(content_hash(text), |stored| *stored.0 == *text, make);
        Self(stored)
    }

    pub fn as_str(self) -> &'static str {
        &self.0.0
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
