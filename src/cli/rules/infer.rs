//! `fregg rules infer`.

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::is_same_file;
use crate::cli::args::Setup;
use crate::cli::{Context, Exit, fail, files, terminal};
use crate::kernel::{Budget, Exhausted};
use crate::report::{counted, rules};
use crate::syntax::Diagnostic;
use crate::workbench::{self, Scope, Vocabulary};

/// So many of the equations that were not proved are shown.
const MAX_CONJECTURES: usize = 10;

#[derive(Args)]
#[command(mut_arg("timeout", |timeout| timeout.default_value("300").help("Time for the whole search")))]
pub struct Infer {
    /// Operators as in rule files, and any constants besides 0: 'min max + - 1'
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    ops: Vocabulary,
    /// The most nodes on each side of a rule
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u8).range(1..=15))]
    size: u8,
    /// The most variables of each sort in a rule
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u8).range(1..=8))]
    variables: u8,
    /// Keep a rule that follows only with the help of larger ones, as commutativity may
    #[arg(long)]
    layered: bool,
    /// Write the rules to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    setup: Setup,
}

pub fn run(args: &Infer) -> Result<Exit, Diagnostic> {
    let Context { session, pool, .. } = Context::new(&args.setup)?;
    if let Some(path) = &args.out {
        if args.setup.rule_files.iter().any(|given| is_same_file(given, path)) {
            return Err(files::unwritable(path, "its rules would be lost, since only new ones are written"));
        }
        files::prepare(path)?;
    }
    let (size, budget) = (args.size.into(), Budget::for_time(session.timeout));
    let scope =
        Scope { vocabulary: &args.ops, size, variables: args.variables.into(), is_layered: args.layered };
    let inferred = pool.install(|| workbench::infer(&scope, session.rules(), &budget));

    let mut text =
        format!("; Proved rules over {}, with up to {} a side.\n", args.ops, counted(size, "node"));
    text.extend(inferred.rules.iter().map(|(name, left, right)| rules::written_rule(name, *left, *right)));
    match &args.out {
        Some(path) => files::write(path, &text)?,
        None => terminal::print(&text),
    }
    for &(left, right) in inferred.conjectures.iter().take(MAX_CONJECTURES) {
        terminal::note(&format!(
            "tested but not proved, so left out: {} = {}",
            rules::written(left),
            rules::written(right)
        ));
    }
    terminal::note(&format!(
        "{} kept of {}; {} tested but not proved",
        counted(inferred.rules.len(), "rule"),
        counted(inferred.candidates, "candidate"),
        inferred.conjectures.len()
    ));
    let Some((size, cause)) = inferred.stopped else { return Ok(Exit::Success) };
    let cause = if cause == Exhausted::Size { "there are too many terms".into() } else { cause.to_string() };
    Ok(fail(format!(
        "the search stopped at size {size}: {cause}; the rules are proved, but may be too few or too many"
    )))
}
