//! A snapshot is a header, a blank line and the conditions:
//!
//! ```text
//! fregg-snapshot 2
//! model "../tank.hyb"
//! lemma "tank.safe"
//! repeat 0
//! ```

use std::path::Path;

use crate::cli::store::Identity;
use crate::syntax::{Diagnostic, Place, decode};

const HEADER: &str = "fregg-snapshot";

/// The formats, by what their conditions come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    FromProof = 1,
    ByRewriting = 2,
}

pub struct Snapshot {
    /// Nothing if the header is damaged.
    pub header: Option<(Version, Identity)>,
    pub conditions: String,
}

impl Snapshot {
    pub fn text(version: Version, Identity { origin, lemma, repeat }: &Identity, conditions: &str) -> String {
        let [origin, lemma] = [origin, lemma].map(|text| serde_json::Value::from(&text[..]));
        format!("{HEADER} {}\nmodel {origin}\nlemma {lemma}\nrepeat {repeat}\n\n{conditions}", version as u32)
    }

    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let source = decode::read_source(path)?;
        let mut lines = source.text.lines().filter(|line| !line.trim().is_empty());
        let mut field = |key: &str| Some(lines.next()?.trim().strip_prefix(key)?.trim());
        let version = match field(HEADER).and_then(|version| version.parse::<u64>().ok()) {
            None | Some(0) => None,
            Some(1) => Some(Version::FromProof),
            Some(2) => Some(Version::ByRewriting),
            Some(later) => {
                let message = format!(
                    "this snapshot has format version {later}, and this fregg reads up to 2; upgrade fregg"
                );
                return Err(Diagnostic::error(Place::new(&source, 0..0), message));
            }
        };
        let header = version.and_then(|version| {
            let mut string = |key| serde_json::from_str::<String>(field(key)?).ok();
            let (origin, lemma) = (string("model")?, string("lemma")?);
            Some((version, Identity { origin, lemma, repeat: field("repeat")?.parse().ok()? }))
        });
        let conditions =
            if header.is_some() { lines.collect::<Vec<_>>().join("\n") } else { source.text.clone() };
        Ok(Self { header, conditions })
    }
}
