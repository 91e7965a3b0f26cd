//! `fregg rules`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Subcommand};

use super::args::{Hints, Selection, Setup};
use super::store::{Identity, Store};
use super::workload::Workload;
use super::{Context, Exit, batch, files, paths, terminal};
use crate::api::threads;
use crate::kernel::Standing;
use crate::prove::Options;
use crate::report::rules::{self, Judgement};
use crate::report::{Status, heading};
use crate::rewrite::Statistics;
use crate::syntax::rules::{PlacedRule, RuleFiles, built_in};
use crate::syntax::{Diagnostic, certificate, decode};
use crate::workbench::{self, RuleVerdict};

#[derive(Subcommand)]
#[command(after_help = "\
Examples:
  fregg rules list
  fregg rules check mine.rules
  fregg rules stats tank.hyb --rules mine.rules")]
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

pub fn run(command: Rules) -> Result<Exit, Diagnostic> {
    match command {
        Rules::List { setup } => list(&setup),
        Rules::Check(args) => check(&args),
        Rules::Stats { selection, json, setup, hints } => stats(&selection, json, &setup, &hints),
    }
}

fn list(setup: &Setup) -> Result<Exit, Diagnostic> {
    let Context { session, style, .. } = Context::new(setup)?;
    let (mut text, mut file) = (String::new(), "");
    for placed in session.written_rules() {
        let Some(rule) = session.rules().get(placed.rule.name.as_str()) else { continue };
        if file != placed.place.source.name {
            file = &placed.place.source.name;
            text.extend([if text.is_empty() { "" } else { "\n" }, &heading(file, style)]);
        }
        let is_unexercised = rule.standing == Standing::Unproved && workbench::is_unexercised(rule);
        text.extend(["  ", &rules::law(rule, is_unexercised, style)]);
    }
    terminal::print(&text);
    Ok(Exit::Success)
}

/// Judges the rules of all the files given, or with none the built-in rules.
fn check(args: &CheckRules) -> Result<Exit, Diagnostic> {
    let pool = threads::pool(args.setup.jobs)?;
    let paths: Vec<&PathBuf> = args.setup.rule_files.iter().chain(&args.file).collect();
    let mut read = RuleFiles::default();
    pool.install(|| paths.iter().try_for_each(|path| read.read(&decode::read_source(path)?)))?;
    if let Some(path) = paths.first().filter(|_| read.rules.is_empty() && read.definitions.is_empty()) {
        return Err(Diagnostic::unplaced(format!("{} has no rule", path.display())));
    }
    let placed: Arc<[PlacedRule]> = if paths.is_empty() { built_in().into() } else { read.rules.into() };
    args.cert.as_deref().map(files::make_folder).transpose()?;
    let store = args.cert.as_deref().map(|folder| Store::new(folder, Store::CERTIFICATES));

    let judged = placed.clone();
    let work = move |index: usize| {
        let verdict = workbench::judge(&judged[index].rule);
        let written =
            store.as_ref().map_or(Ok(()), |store| keep_certificate(store, &judged[index], &verdict));
        (Judgement::of(&verdict), written)
    };
    let (mut exit, mut all_written) = (Exit::Success, Ok(()));
    batch::run(&pool, placed.len(), args.setup.timeout, work, |finished| {
        for (index, (result, time)) in finished {
            let (judgement, written) = result.unwrap_or_else(|lost| (Judgement::lost(lost), Ok(())));
            let rule = &placed[index];
            terminal::print(&if args.json {
                judgement.json(rule, time)
            } else {
                judgement.text(rule, terminal::style())
            });
            exit = exit.max(if judgement.passes() { Exit::Success } else { Exit::Failure });
            all_written = written.and(all_written.clone());
        }
    });
    all_written.map(|()| exit)
}

fn keep_certificate(store: &Store, placed: &PlacedRule, verdict: &RuleVerdict) -> Result<(), Diagnostic> {
    let RuleVerdict::Proved { certificate, .. } = verdict else { return Ok(()) };
    let origin = store.origin_of(&paths::resolved(placed.place.source.name.as_ref()));
    let identity = Identity { origin, lemma: format!("rule {}", placed.rule.name), repeat: 0 };
    files::write(&store.path_of(&identity), &certificate::write(certificate))
}

fn stats(selection: &Selection, json: bool, setup: &Setup, hints: &Hints) -> Result<Exit, Diagnostic> {
    let context = Context::new(setup)?;
    let workload = Workload::load(selection, &context)?;
    let (session, jobs) = (context.session.clone(), workload.jobs.clone());
    let options = Options { profile_rules: true, ..hints.options(setup) };
    let work = move |index: usize| {
        let (verdict, outcome) = session.prove(&jobs[index].entry, &options);
        (verdict, outcome.map(|outcome| outcome.statistics).unwrap_or_default())
    };
    let (mut total, mut exit) = (Statistics::default(), workload.exit());
    batch::run(&context.pool, workload.jobs.len(), setup.timeout, work, |finished| {
        for (index, (result, _)) in finished {
            match result {
                Ok((verdict, statistics)) => {
                    total.add(&statistics);
                    verdict.diagnostics.iter().for_each(terminal::complain);
                    if verdict.status() == Status::Error {
                        exit = Exit::Error;
                    }
                }
                Err(lost) => {
                    terminal::note(&format!("{} is not counted: {lost}", workload.jobs[index].entry.name))
                }
            }
        }
    });
    let show = if json { rules::statistics_json } else { rules::statistics_table };
    terminal::print(&show(context.session.rules(), &total));
    Ok(exit)
}
