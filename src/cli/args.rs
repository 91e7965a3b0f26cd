//! The command line, as `clap` reads it and `--help` shows it.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

#[cfg(feature = "search")]
const EXAMPLES: &str = "\
Examples:
  fregg prove tank.hyb                  a verdict for every lemma
  fregg prove models/ --cert proofs     also keep the certificates
  fregg check models/ --cert proofs     replay them, with no search
  fregg vc tank.hyb --snapshot vcs      see whether the conditions changed
  fregg simplify 'D[x ~> 1](x^2)'       normalise an expression

Exit status: 0 if all lemmas are proved; 2 for a wrong call or faulty input; otherwise 1.";

#[cfg(not(feature = "search"))]
const EXAMPLES: &str = "\
This build only checks certificates:
  fregg check models/ --cert proofs";

/// A verifier for hybrid systems: search proposes a proof, and a small checker decides.
#[derive(Parser)]
#[command(name = "fregg", version, after_help = EXAMPLES)]
pub enum Command {
    /// Give a verdict for every lemma
    #[cfg(feature = "search")]
    #[command(after_help = "\
Examples:
  fregg prove tank.hyb --lemma '*.safe'
  fregg prove archive.kyx --no-hints --timeout 60 --json
  fregg prove models/ --cert proofs --report run.html")]
    Prove(Prove),

    /// Read each statement again and replay its certificate, with no search
    #[command(after_help = "\
Example:
  fregg prove tank.hyb --cert proofs && fregg check tank.hyb --cert proofs")]
    Check(Check),

    /// Print the normalised verification conditions, or compare them with snapshots
    #[cfg(feature = "search")]
    #[command(after_help = "\
Examples:
  fregg vc tank.hyb
  fregg vc tank.hyb --format smtlib --out queries
  fregg vc tank.hyb --snapshot vcs --update")]
    Vc(Vc),

    /// Normalise a .hyb expression, whose free names are real variables
    #[cfg(feature = "search")]
    #[command(after_help = "\
Examples:
  fregg simplify 'wlp(x := x + 1, x > 0)' --explain
  fregg simplify 'D[x ~> y, y ~> -x](x^2 + y^2)' --dot graph.dot")]
    Simplify(Simplify),

    /// Show, validate and profile rewrite rules
    #[cfg(feature = "search")]
    #[command(
        subcommand,
        after_help = "\
Examples:
  fregg rules list
  fregg rules check mine.rules
  fregg rules stats tank.hyb --rules mine.rules"
    )]
    Rules(Rules),

    /// Run a lemma's program from one starting state
    #[cfg(feature = "search")]
    #[command(after_help = "\
Example:
  fregg simulate pendulum.hyb --lemma '*on_circle' --from 'x=1,y=0' --time 6.3 --plot orbit.svg")]
    Simulate(Simulate),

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

/// What every command that uses rules takes.
#[derive(Args)]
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
    /// Switch off the rewrite rules with these names
    #[arg(long, value_name = "GLOB")]
    pub without: Vec<String>,
}

#[derive(Args)]
pub struct Verdicts {
    /// Print one JSON object a lemma, and nothing else
    #[arg(long)]
    pub json: bool,
    /// Let `trusted` count as success
    #[arg(long)]
    pub allow_trusted: bool,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub selection: Selection,
    /// The folder that `prove --cert` wrote to
    #[arg(long, value_name = "DIR")]
    pub cert: PathBuf,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub verdicts: Verdicts,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const LONGEST: f64 = 1e7;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST)))
        .ok_or("expected a positive number of seconds")
}

#[cfg(feature = "search")]
pub use search::*;

#[cfg(feature = "search")]
mod search {
    use clap::builder::{PossibleValuesParser, TypedValueParser};

    use super::*;
    use crate::prove::Options;
    use crate::report::Format;

    #[derive(Args)]
    pub struct Prove {
        #[command(flatten)]
        pub selection: Selection,
        #[command(flatten)]
        pub setup: Setup,
        #[command(flatten)]
        pub hints: Hints,
        #[command(flatten)]
        pub verdicts: Verdicts,
        /// Give the arithmetic left over to this solver on the PATH; such proofs are `trusted`
        #[arg(long, value_parser = ["z3"])]
        pub solver: Option<String>,
        /// Write a certificate for each proved lemma into this folder
        #[arg(long, value_name = "DIR")]
        pub cert: Option<PathBuf>,
        /// Write one self-contained page for the run
        #[arg(long, value_name = "FILE.html")]
        pub report: Option<PathBuf>,
    }

    #[derive(Args)]
    pub struct Hints {
        /// Ignore `@invariant`, `inv` and `by`
        #[arg(long)]
        pub no_hints: bool,
    }

    impl Hints {
        pub fn options(&self, setup: &Setup) -> Options {
            Options { timeout: setup.timeout, use_hints: !self.no_hints, ..Options::default() }
        }
    }

    #[derive(Args)]
    pub struct Vc {
        #[command(flatten)]
        pub selection: Selection,
        /// How to write the conditions
        #[arg(long, value_parser = formats(), default_value = "text")]
        pub format: Format,
        /// Write one file a lemma into this folder
        #[arg(long, value_name = "DIR", conflicts_with = "snapshot")]
        pub out: Option<PathBuf>,
        /// Compare with the snapshots in this folder; status 1 if they differ
        #[arg(long, value_name = "DIR")]
        pub snapshot: Option<PathBuf>,
        /// Bring the snapshots up to date
        #[arg(long, requires = "snapshot")]
        pub update: bool,
        #[command(flatten)]
        pub setup: Setup,
        #[command(flatten)]
        pub hints: Hints,
    }

    fn formats() -> impl TypedValueParser<Value = Format> {
        PossibleValuesParser::new(["text", "sexp", "smtlib"]).map(|name| match &name[..] {
            "sexp" => Format::Sexp,
            "smtlib" => Format::Smtlib,
            _ => Format::Text,
        })
    }

    #[derive(Args)]
    pub struct Simplify {
        /// A term or a formula
        #[arg(value_name = "EXPR", allow_hyphen_values = true)]
        pub expression: String,
        /// Print the checked chain, one rule a line
        #[arg(long)]
        pub explain: bool,
        /// Draw the e-graph for Graphviz
        #[arg(long, value_name = "FILE")]
        pub dot: Option<PathBuf>,
        #[command(flatten)]
        pub setup: Setup,
    }

    #[derive(Subcommand)]
    pub enum Rules {
        /// Print the laws in readable notation
        List {
            #[command(flatten)]
            setup: Setup,
        },
        /// Prove, refute or test each rule of a file; with no file, test the built-in rules
        Check(CheckRules),
        /// Show what each rule costs and contributes in proving these lemmas
        Stats {
            #[command(flatten)]
            selection: Selection,
            /// Print one JSON object a rule, and nothing else
            #[arg(long)]
            json: bool,
            #[command(flatten)]
            setup: Setup,
            #[command(flatten)]
            hints: Hints,
        },
    }

    #[derive(Args)]
    pub struct CheckRules {
        /// A rule file
        pub file: Option<PathBuf>,
        /// Print one JSON object a rule, and nothing else
        #[arg(long)]
        pub json: bool,
        /// Write a certificate for each proved rule into this folder
        #[arg(long, value_name = "DIR")]
        pub cert: Option<PathBuf>,
        #[command(flatten)]
        pub setup: Setup,
    }

    #[derive(Args)]
    pub struct Simulate {
        /// A .hyb, .kyx or .kya file
        pub path: PathBuf,
        /// The lemma whose program to run; not needed if there is only one
        #[arg(long, value_name = "NAME")]
        pub lemma: Option<String>,
        /// Starting values, as in 'x=1,y=0'; the others are chosen to satisfy the precondition
        #[arg(long, value_name = "STATE")]
        pub from: Option<String>,
        /// How much of the model's time to run for
        #[arg(long, value_name = "T", default_value_t = 10.0, allow_hyphen_values = true)]
        pub time: f64,
        /// Decides every choice
        #[arg(long, value_name = "N", default_value_t = 0)]
        pub seed: u64,
        /// Write the run as a table
        #[arg(long, value_name = "FILE")]
        pub csv: Option<PathBuf>,
        /// Draw the run
        #[arg(long, value_name = "FILE.svg")]
        pub plot: Option<PathBuf>,
        #[command(flatten)]
        pub setup: Setup,
    }
}
