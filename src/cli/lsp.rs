//! `fregg lsp`.

use clap::Args;

use super::Exit;
use super::args::{Hints, Setup};
use crate::lsp::{self, Settings};
use crate::syntax::{Diagnostic, paths};

#[derive(Args)]
#[command(after_help = "\
An editor starts this, and its settings go before these options.

Example:
  fregg lsp --rules mine.rules --timeout 2")]
pub struct Lsp {
    #[command(flatten)]
    setup: Setup,
    #[command(flatten)]
    hints: Hints,
    /// Some editors pass these to every server.
    #[arg(long, hide = true)]
    stdio: bool,
    #[arg(long = "clientProcessId", hide = true)]
    client: Option<String>,
}

pub fn run(Lsp { setup, hints, .. }: Lsp) -> Result<Exit, Diagnostic> {
    let settings = Settings {
        rules: setup.rule_files.iter().map(|file| paths::resolved(file).display().to_string()).collect(),
        timeout: setup.timeout.as_secs_f64(),
        jobs: setup.jobs,
        set: setup.set,
        without: setup.without,
        hints: !hints.no_hints,
        scripts: !hints.no_scripts,
    };
    let was_shut_down = lsp::serve(settings);
    let was_shut_down =
        was_shut_down.map_err(|error| Diagnostic::unplaced(format!("cannot keep a worker: {error}")))?;
    Ok(if was_shut_down { Exit::Success } else { Exit::Failure })
}
