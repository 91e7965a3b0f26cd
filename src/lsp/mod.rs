//! Verdicts as the user types: the language server, and the parts of it that `prove --watch` shares.
//!
//! Terms are never freed, so a process that lives for days must make none. The [`server`] holds only
//! text and plain results. A [`worker`] reads and proves, and is replaced when it has grown.

mod files;
mod key;
mod memo;
mod messages;
mod outline;
pub mod process;
mod recover;
mod server;
mod settings;
mod text;
mod uri;
mod worker;

pub use files::{Dependency, Files};
pub use key::{Fingerprint, Key, Keys};
pub use memo::{Memo, Memory};
pub use recover::read_tolerantly;
pub use server::serve;
pub use settings::Settings;
pub use worker::work;
