//! What an editor may set.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::prove::Options;

/// Each is the option of `prove` with that name.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub rules: Vec<String>,
    /// In seconds.
    pub timeout: f64,
    pub jobs: Option<NonZeroUsize>,
    pub set: Vec<String>,
    pub without: Vec<String>,
    pub hints: bool,
    pub scripts: bool,
}

impl Settings {
    /// These, but for what the editor gives, at the top or under `fregg`. Its paths start at `root`.
    pub(super) fn overridden(&self, given: &Value, root: &Path) -> Result<Self, String> {
        let given = given.get("fregg").unwrap_or(given);
        let mut settings = self.clone();
        for (name, value) in given.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
            let mut all = serde_json::to_value(&settings).unwrap_or_default();
            let Some(slot) = all.get_mut(name) else { continue };
            *slot =
                if slot.is_array() && value.is_string() { vec![value.clone()].into() } else { value.clone() };
            settings =
                serde_json::from_value(all).map_err(|error| format!("the setting `{name}`: {error}"))?;
        }
        if settings.timeout <= 0.0 {
            return Err("the setting `timeout`: expected a positive number of seconds".into());
        }
        settings.rules.iter_mut().for_each(|file| *file = root.join(&file).display().to_string());
        Ok(settings)
    }

    pub(super) fn options(&self) -> Options {
        const LONGEST: f64 = 1e7;
        Options {
            timeout: Duration::from_secs_f64(self.timeout.min(LONGEST)),
            use_hints: self.hints,
            use_scripts: self.scripts,
            ..Options::default()
        }
    }
}
