//! How a lemma's conditions stand to its snapshot. This is the part of a comparison that threads share out.

use std::sync::Arc;

use super::diff;
use super::file::{Snapshot, Version};
use super::strength::{self, Shift};
use crate::api::Session;
use crate::prove::Options;
use crate::report::sheet::{self, Row};
use crate::report::{Format, Report};
use crate::syntax::Entry;

/// How the conditions are to be had and written.
pub struct Examiner {
    pub session: Arc<Session>,
    pub options: Options,
    pub format: Format,
    /// The format in which snapshots are written.
    pub version: Version,
}

pub struct Examined {
    /// The conditions, as a snapshot of the examiner's version holds them.
    pub conditions: String,
    pub state: State,
}

pub enum State {
    New,
    Same,
    /// The same, in another version.
    Outdated,
    Changed {
        diff: String,
        shifts: Vec<Shift>,
    },
}

impl Examiner {
    /// The conditions as `vc` prints them.
    pub fn print(&self, entry: &Entry) -> Result<String, Box<Report>> {
        match self.version {
            Version::FromProof => self.session.conditions(entry, &self.options, self.format),
            Version::ByRewriting if self.format == Format::Sexp => Ok(sheet::sexp(&self.rows(entry)?)),
            Version::ByRewriting => Ok(sheet::text(&self.rows(entry)?)),
        }
    }

    fn rows(&self, entry: &Entry) -> Result<Vec<Row>, Box<Report>> {
        self.session.sheet(entry, self.options.use_hints, self.format)
    }

    /// A snapshot is compared with conditions of its own version.
    pub fn examine(&self, entry: &Entry, stored: Option<&Snapshot>) -> Result<Examined, Box<Report>> {
        let header = stored.and_then(|stored| stored.header.as_ref());
        let version = header.map_or(self.version, |header| header.0);
        let old = stored.map(|stored| &stored.conditions[..]);
        let (mut conditions, diff, shifts) = self.compare(entry, version, old)?;
        if version != self.version {
            conditions = self.compare(entry, self.version, None)?.0;
        }
        let state = match stored {
            None => State::New,
            Some(_) if header.is_none() || !diff.is_empty() => State::Changed { diff, shifts },
            Some(_) if version == self.version => State::Same,
            Some(_) => State::Outdated,
        };
        Ok(Examined { conditions, state })
    }

    /// The conditions in this version, and how they differ from the old ones.
    fn compare(
        &self,
        entry: &Entry,
        version: Version,
        old: Option<&str>,
    ) -> Result<(String, String, Vec<Shift>), Box<Report>> {
        if version == Version::FromProof {
            let new = self.session.conditions(entry, &self.options, self.format)?;
            let diff = old.map(|old| diff::of_texts(old, &new)).unwrap_or_default();
            return Ok((new, diff, Vec::new()));
        }
        let new = self.rows(entry)?;
        let old = old.map(sheet::read).filter(|old| !old.iter().map(Row::key).eq(new.iter().map(Row::key)));
        let Some(old) = old else { return Ok((sheet::text(&new), String::new(), Vec::new())) };
        let shifts = strength::shifts(&self.session, Report::lemma_of(entry)?, &old, &new);
        Ok((sheet::text(&new), diff::of_rows(&old, &new), shifts))
    }
}
