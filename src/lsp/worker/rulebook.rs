//! The rules and options that the settings call for, which follow the edits of the rule files.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::jobs::{Done, Task};
use crate::api::Session;
use crate::kernel::Cancel;
use crate::lsp::files::Files;
use crate::lsp::key::{Key, Keys};
use crate::lsp::settings::Settings;
use crate::syntax::{Diagnostic, Source};

/// Each rule has a limit of its own.
const TIME_TO_ADMIT: Duration = Duration::from_secs(3600);

pub struct Rulebook {
    pub session: Session,
    /// Of what the rules mean, so that a comment in them changes no lemma's key.
    pub key: Key,
}

/// The rulebook for the latest text of the rule files.
#[derive(Default)]
pub struct Shelf {
    ready: Option<(Key, Result<Arc<Rulebook>, Diagnostic>)>,
    pub task: Option<Task>,
}

impl Shelf {
    /// `None` while the rules are being tested and proved.
    pub fn get(&mut self, settings: &Settings, files: &Files) -> Option<Result<Arc<Rulebook>, Diagnostic>> {
        self.task = None;
        let sources: Vec<_> = settings.rules.iter().map(|file| files.open(Path::new(file))).collect();
        let sources = match sources.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(sources) => sources,
            Err(fault) => return Some(Err(fault)),
        };
        let key = Key::of(("rules", sources.iter().map(|source| &source.text).collect::<Vec<_>>()));
        if let Some((_, ready)) = self.ready.as_ref().filter(|ready| ready.0 == key) {
            return Some(ready.clone());
        }
        if sources.is_empty() {
            self.put(key, admit(settings, &sources, &Cancel::default()));
            return self.ready.as_ref().map(|(_, ready)| ready.clone());
        }
        let settings = settings.clone();
        let work = Arc::new(move |cancel: &_| Some(Done::Admitted(admit(&settings, &sources, cancel))));
        self.task = Some(Task { key, is_fresh: true, limit: TIME_TO_ADMIT, work });
        None
    }

    pub fn put(&mut self, key: Key, rulebook: Result<Arc<Rulebook>, Diagnostic>) {
        (self.ready, self.task) = (Some((key, rulebook)), None);
    }
}

fn admit(settings: &Settings, sources: &[Arc<Source>], cancel: &Cancel) -> Result<Arc<Rulebook>, Diagnostic> {
    let options = settings.options();
    let mut session = Session::new(options.timeout);
    sources.iter().try_for_each(|source| session.add_rules_until(source.clone(), cancel))?;
    settings.set.iter().try_for_each(|values| session.set(values))?;
    settings.without.iter().try_for_each(|glob| session.switch_off(glob))?;
    let key = Keys::default().setting(&session.engine().rules, &settings.without, &options);
    Ok(Arc::new(Rulebook { session, key }))
}
