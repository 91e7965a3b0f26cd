//! `fregg rules`.

mod check;
mod compare;
mod infer;
mod redundant;

use std::path::Path;

use clap::{Args, Subcommand};

use super::args::{Hints, Selection, Setup};
use super::workload::Workload;
use super::{Context, Exit, batch, paths, terminal};
use crate::kernel::Standing;
use crate::prove::Options;
use crate::report::{Status, heading, rules};
use crate::rewrite::Statistics;
use crate::syntax::Diagnostic;
use crate::workbench;

#[derive(Subcommand)]
#[command(after_help = "\
Examples:
  fregg rules list
  fregg rules check mine.rules
  fregg rules compare mine.rules models/
  fregg rules redundant mine.rules
  fregg rules infer --ops 'min max +' --size 5 --out found.rules
  fregg rules stats tank.hyb --rules mine.rules")]
pub enum Rules {
    /// Print the laws in readable notation
    List {
        #[command(flatten)]
        setup: Setup,
    },
    /// Prove, refute or test each rule of a file; with no file, test the built-in rules
    Check(check::CheckRules),
    /// Show the verdicts, conditions and times that a file's rules change
    Compare(compare::Compare),
    /// List the rules of a file that follow from the others, each with its chain
    Redundant(redundant::Redundant),
    /// Find proved rules over some operators
    Infer(infer::Infer),
    /// Show what each rule costs and contributes in proving these lemmas
    Stats(Trial),
}

// Lemmas to try rules on.
#[derive(Args)]
pub struct Trial {
    #[command(flatten)]
    selection: Selection,
    /// Print one JSON object a line, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    setup: Setup,
    #[command(flatten)]
    hints: Hints,
}

pub fn run(command: Rules) -> Result<Exit, Diagnostic> {
    match command {
        Rules::List { setup } => list(&setup),
        Rules::Check(args) => check::run(&args),
        Rules::Compare(args) => compare::run(&args),
        Rules::Redundant(args) => redundant::run(&args),
        Rules::Infer(args) => infer::run(&args),
        Rules::Stats(trial) => stats(&trial),
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    paths::resolved(a) == paths::resolved(b)
}

/// The setup with this file as the last of its rule files, and only there.
fn with_file(setup: &Setup, file: &Path) -> Setup {
    let others = setup.rule_files.iter().filter(|other| !is_same_file(other, file)).cloned();
    Setup {
        rule_files: others.chain([file.into()]).collect(),
        without: setup.without.clone(),
        set: setup.set.clone(),
        ..*setup
    }
}

fn no_rule_in(file: &Path) -> Diagnostic {
    Diagnostic::unplaced(format!("{} has no rule", file.display()))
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

fn stats(Trial { selection, json, setup, hints }: &Trial) -> Result<Exit, Diagnostic> {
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
    let show = if *json { rules::statistics_json } else { rules::statistics_table };
    terminal::print(&show(context.session.rules(), &total));
    Ok(exit)
}
