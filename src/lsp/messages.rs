//! What the server and its worker tell each other.

use std::sync::Arc;

use lsp_server::RequestId;
use lsp_types::Range;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::files::{Buffer, Dependency};
use super::key::Key;
use super::memo::{Memo, Memory};
use super::settings::Settings;

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// The first. A spare then makes its rules ready, and waits.
    Prepare(Settings),
    /// After a crash it goes on alone with each job, so that the next crash shows its cause.
    TakeOver {
        memo: Memo,
        is_careful: bool,
    },
    Put(Arc<Buffer>),
    Close(String),
    /// Read the document again. Rounds are counted over all documents.
    Analyse {
        uri: String,
        round: u64,
    },
    Ask(RequestId, Question),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub topic: Topic,
    pub uri: String,
    pub range: Range,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Topic {
    Hover,
    Definition,
    /// As a tree, if the client can show one.
    Symbols {
        is_nested: bool,
    },
    Completion,
    Actions,
}

#[derive(Serialize, Deserialize)]
pub enum News {
    /// It has begun a round, and hears nothing until [`reading`] of that has ended.
    Reading(u64),
    Began(Key),
    Ended(Key),
    Learnt(Key, Arc<Memory>),
    Forgot(Vec<Key>),
    Diagnostics {
        round: u64,
        rest_on: Vec<Dependency>,
        list: Box<RawValue>,
    },
    Answer(RequestId, Result<serde_json::Value, String>),
    /// It has grown too much, or has a thread that does not stop, and should be replaced.
    Spent,
}

/// The key of the work of reading a document.
pub fn reading(round: u64) -> Key {
    Key::of(("reading", round))
}

/// The code of a diagnostic that stands in for those that are yet to come.
pub const PENDING: &str = "pending";
