//! The commands, and the arguments that several share. Each command has its own in its file.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser};

#[cfg(feature = "search")]
use crate::prove::Options;

#[cfg(feature = "search")]
const EXAMPLES: &str = "\
Examples:
  fregg prove tank.hyb                  a verdict for every lemma
  fregg prove models/ --cert proofs     also keep the certificates
  fregg prove models/ --watch           again whenever a file is saved
  fregg check models/ --cert proofs     replay them, with no search
  fregg show tank.hyb                   what exactly the lemmas claim
  fregg vc tank.hyb --snapshot vcs      see whether the conditions changed
  fregg simplify 'D[x ~> 1](x^2)'       normalise an expression

Exit status: 0 if all lemmas are proved; 2 for a wrong call or faulty input; otherwise 1.";

#[cfg(not(feature = "search"))]
const EXAMPLES: &str = "\
This build only shows statements and checks certificates:
  fregg show models/
  fregg check models/ --cert proofs";

/// A verifier for hybrid systems: search proposes a proof, and a small checker decides.
#[derive(Parser)]
#[command(name = "fregg", version, defer = true, after_help = EXAMPLES)]
pub enum Command {
    /// Give a verdict for every lemma
    #[cfg(feature = "search")]
    Prove(super::prove::Prove),

    /// Read each statement again and replay its certificate, with no search
    Check(super::check::Check),

    /// Print each statement as the checker gets it, with its assumptions by name
    Show(super::show::Show),

    /// Print the normalised verification conditions, or compare them with snapshots
    #[cfg(feature = "search")]
    Vc(super::vc::Vc),

    /// Normalise a .hyb expression, whose free names are real variables
    #[cfg(feature = "search")]
    Simplify(super::simplify::Simplify),

    /// Show, validate and profile rewrite rules
    #[cfg(feature = "search")]
    #[command(subcommand)]
    Rules(super::rules::Rules),

    /// Run a lemma's program from one starting state
    #[cfg(feature = "search")]
    Simulate(super::simulate::Simulate),

    /// Derive and prove a controller's monitor; check a log with it, or write it as code
    #[cfg(feature = "search")]
    Monitor(super::monitor::MonitorArgs),

    /// Serve an editor on standard input and output, with verdicts as the user types
    #[cfg(feature = "search")]
    Lsp(super::lsp::Lsp),

    /// The process that reads and proves for `lsp`
    #[cfg(feature = "search")]
    #[command(hide = true)]
    LspWorker,

    /// Print a completion script for a shell
    #[command(after_help = "\
Example:
  fregg completions bash > ~/.local/share/bash-completion/completions/fregg")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Selection {
    /// .hyb, .kyx or .kya files, or folders of them
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Only the lemmas with these names; `*` and `?` are wildcards
    #[arg(long = "lemma", value_name = "GLOB")]
    pub lemmas: Vec<String>,
}

// What every command that uses rules takes. A doc comment would replace each command's summary in its help.
#[derive(Args, Clone)]
pub struct Setup {
    /// Time for each lemma
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// Threads; all cores by default
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Add the rules in this file
    #[arg(long = "rules", value_name = "FILE")]
    pub rule_files: Vec<PathBuf>,
    /// Switch off the rules, facts and laws with these names
    #[arg(long, value_name = "GLOB")]
    pub without: Vec<String>,
    /// Give constants these values, as in 'b=4,T=0.1'
    #[arg(long, value_name = "VALUES")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct Verdicts {
    /// Print one JSON object a lemma, and nothing else
    #[arg(long)]
    pub json: bool,
    /// Let `trusted` count as success
    #[arg(long)]
    pub allow_trusted: bool,
    /// Fail on any warning, and look harder for them
    #[arg(long)]
    pub deny_warnings: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const LONGEST: f64 = 1e7;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST)))
        .ok_or("expected a positive number of seconds")
}

#[cfg(feature = "search")]
#[derive(Args)]
pub struct Hints {
    /// Ignore `@invariant`, `inv`, `by`, outlines and scripts
    #[arg(long)]
    pub no_hints: bool,
    /// Ignore the `Tactic` blocks of archives
    #[arg(long)]
    pub no_scripts: bool,
}

#[cfg(feature = "search")]
impl Hints {
    pub fn options(&self, setup: &Setup) -> Options {
        Options {
            timeout: setup.timeout,
            use_hints: !self.no_hints,
            use_scripts: !self.no_scripts,
            ..Options::default()
        }
    }
}
