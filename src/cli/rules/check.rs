//! `fregg rules check`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use clap::Args;
use wildmatch::WildMatch;

use super::{no_rule_in, with_file};
use crate::api::{Session, threads};
use crate::cli::args::Setup;
use crate::cli::check_rules::stored_name;
use crate::cli::store::{Identity, Store};
use crate::cli::{Exit, batch, files, paths, terminal};
use crate::kernel::{Budget, Cancel, Standing};
use crate::report::rules::Judgement;
use crate::syntax::rules::{PlacedRule, RuleFiles, built_in};
use crate::syntax::{Diagnostic, certificate, decode};
use crate::workbench::{self, ProvedRules, RuleVerdict};

#[derive(Args)]
pub struct CheckRules {
    /// A rule file
    file: Option<PathBuf>,
    /// Print one JSON object a rule, and nothing else
    #[arg(long)]
    json: bool,
    /// Write a certificate for each proved rule into this folder, for `fregg check FILE`
    #[arg(long, value_name = "DIR")]
    cert: Option<PathBuf>,
    #[command(flatten)]
    setup: Setup,
}

/// Judges the rules of all the files given, or with none the built-in rules.
pub fn run(args: &CheckRules) -> Result<Exit, Diagnostic> {
    let (pool, timeout) = (threads::pool(args.setup.jobs)?, args.setup.timeout);
    let (session, placed) = pool.install(|| read(args))?;
    let mut known = session.rules().clone();
    known.retain(|rule| rule.standing == Standing::BuiltIn);
    args.cert.as_deref().map(files::make_folder).transpose()?;
    let store = args.cert.as_deref().map(|folder| Store::new(folder, Store::CERTIFICATES));

    // The pool is busy with the rules further down, so the reviews get a thread of their own.
    let (mut proved, reviewer) = (ProvedRules::new(known.clone()), threads::pool(Some(NonZeroUsize::MIN))?);
    let judged = placed.clone();
    let work = move |index: usize| {
        let (rule, budget) = (&judged[index].rule, Budget::for_time(timeout));
        let verdict = workbench::judge(rule, &known, &Cancel::default());
        let is_refuted = matches!(verdict, RuleVerdict::Refuted(_));
        (verdict, is_refuted.then(|| workbench::suggest_guard(rule, &known, &budget)).flatten())
    };
    let (mut exit, mut all_written) = (Exit::Success, Ok(()));
    batch::run(&pool, placed.len(), timeout, work, |finished| {
        for (index, (result, time)) in finished {
            let (placed, start) = (&placed[index], Instant::now());
            let judgement = result.map_or_else(Judgement::lost, |(alone, guard)| {
                let verdict = reviewer.install(|| proved.review(&placed.rule, alone, &Cancel::default()));
                let written =
                    store.as_ref().map_or(Ok(()), |store| keep_certificate(store, placed, &verdict));
                all_written = all_written.clone().and(written);
                Judgement::of(&verdict, guard)
            });
            terminal::print(&match args.json {
                true => judgement.json(placed, time + start.elapsed()),
                false => judgement.text(placed, terminal::style()),
            });
            exit = exit.max(if judgement.passes() { Exit::Success } else { Exit::Failure });
        }
    });
    all_written.map(|()| exit)
}

/// The rules to judge, but for those that are switched off. None is loaded, since some may be false.
fn read(args: &CheckRules) -> Result<(Session, Arc<[PlacedRule]>), Diagnostic> {
    let paths = args
        .file
        .as_ref()
        .map_or(args.setup.rule_files.clone(), |file| with_file(&args.setup, file).rule_files);
    let (mut session, mut read) = (Session::new(args.setup.timeout), RuleFiles::default());
    paths.iter().try_for_each(|path| read.read(&decode::read_source(path)?))?;
    if let Some(path) = paths.first().filter(|_| read.rules.is_empty() && read.definitions.is_empty()) {
        return Err(no_rule_in(path));
    }
    let mut placed = if paths.is_empty() { built_in().to_vec() } else { read.rules };
    let matches = |glob: &str, placed: &PlacedRule| WildMatch::new(glob).matches(placed.rule.name.as_str());
    for glob in &args.setup.without {
        let matches_own = placed.iter().any(|placed| matches(glob, placed));
        session.switch_off(glob).or_else(|error| if matches_own { Ok(()) } else { Err(error) })?;
    }
    placed.retain(|placed| !args.setup.without.iter().any(|glob| matches(glob, placed)));
    Ok((session, placed.into()))
}

fn keep_certificate(store: &Store, placed: &PlacedRule, verdict: &RuleVerdict) -> Result<(), Diagnostic> {
    let RuleVerdict::Proved { certificate, .. } = verdict else { return Ok(()) };
    let origin = store.origin_of(&paths::resolved(placed.place.source.name.as_ref()));
    let identity = Identity { origin, lemma: stored_name(&placed.rule), repeat: 0 };
    files::write(&store.path_of(&identity), &certificate::write(certificate))
}
