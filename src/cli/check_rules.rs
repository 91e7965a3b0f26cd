//! `fregg check` on a rule file: replays the certificates that `rules check` wrote.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::check::Check;
use super::store::Store;
use super::workload::{File, Filter, Job, Workload};
use super::{Context, Exit, paths, verdicts};
use crate::kernel::schema::{self, Obligation};
use crate::kernel::{Budget, Rule, Standing};
use crate::report::{Report, Status};
use crate::syntax::rules::{PlacedRule, RuleFiles};
use crate::syntax::{Content, Diagnostic, Entry, Lemma, Notation, certificate, decode};

pub fn is_rule_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rules") && !path.is_dir()
}

/// A rule's certificate is stored as that of a lemma with this name.
pub fn stored_name(rule: &Rule) -> String {
    format!("rule {}", rule.name)
}

pub fn run(rule_files: &[PathBuf], args: &Check, context: &Context) -> Result<Exit, Diagnostic> {
    let (filter, mut checked) = (Filter::new(&args.selection.lemmas), Vec::new());
    for path in rule_files {
        checked.extend(context.pool.install(|| replay_file(path, args, context))?);
    }
    checked.retain(|(job, _)| filter.admits(&job.entry.name));
    if checked.is_empty() && rule_files.len() == args.selection.paths.len() {
        return Err(Diagnostic::unplaced(format!(
            "no rule matches `{}`",
            args.selection.lemmas.join("` or `")
        )));
    }
    let (jobs, reports): (Vec<Job>, Vec<Report>) = checked.into_iter().unzip();
    let mut files: Vec<Arc<File>> = jobs.iter().map(|job| job.file.clone()).collect();
    files.dedup_by(|a, b| a.name == b.name);
    let workload = Workload {
        jobs: jobs.into(),
        files,
        faults: Vec::new(),
        has_warnings: false,
        told: Default::default(),
    };
    let report = move |index: usize, _: &Entry| (reports[index].clone(), ());
    Ok(verdicts::run(context, &workload, &args.verdicts, report, |_, ()| {}))
}

/// A rule may rest on those above it, and on those of `--rules`, so all are replayed in order.
fn replay_file(path: &Path, args: &Check, context: &Context) -> Result<Vec<(Job, Report)>, Diagnostic> {
    let (mut read, resolved) = (RuleFiles::default(), paths::resolved(path));
    for earlier in args.setup.rule_files.iter().take_while(|other| paths::resolved(other) != resolved) {
        read.read(&decode::read_source(earlier)?)?;
    }
    let earlier = read.rules.len();
    read.read(&decode::read_source(path)?)?;
    if read.rules.len() == earlier {
        return Err(Diagnostic::unplaced(format!("{} has no rule", path.display())));
    }
    let store = Store::new(&args.cert, Store::CERTIFICATES);
    let stored: Vec<Job> =
        read.rules.iter().map(|placed| job(placed, stored_name(&placed.rule), None)).collect();
    let candidates = store.find(&stored, &store.listing()?);

    let (mut known, timeout) = (context.session.rules().clone(), context.session.timeout);
    known.retain(|rule| rule.standing == Standing::BuiltIn);
    let mut checked = Vec::new();
    for (placed, candidates) in read.rules.iter().zip(candidates) {
        let obligation = schema::obligation(&placed.rule, &known, &Budget::for_time(timeout));
        let job = job(placed, placed.rule.name.to_string(), obligation.as_ref());
        let replayed = |path: &PathBuf| Some(replay(&job.entry, obligation.as_ref()?, path, timeout));
        let best = candidates.iter().filter_map(replayed).min_by_key(Report::status);
        let report = best.unwrap_or_else(|| Report::missing(&job.entry, "there is no certificate for it"));
        if report.status() == Status::Proved {
            known.insert(Rule { standing: Standing::Proved, ..placed.rule.clone() });
        }
        checked.push((job, report));
    }
    Ok(checked.split_off(earlier))
}

/// The rule as a lemma that states its obligation.
fn job(placed: &PlacedRule, name: String, obligation: Option<&Obligation>) -> Job {
    let place = placed.place.clone();
    let content = match obligation {
        Some(owed) => {
            Content::Lemma(Arc::new(Lemma::new(name.clone(), place.clone(), Notation::Hyb, owed.claim)))
        }
        None => Content::Unsupported("a form of rule that no certificate proves".into()),
    };
    let path = &place.source.name;
    let file = File { name: path.clone(), resolved: paths::resolved(path.as_ref()), is_whole: true };
    Job { file: Arc::new(file), entry: Entry { name, place, content }, repeat: 0 }
}

fn replay(entry: &Entry, obligation: &Obligation, path: &Path, timeout: Duration) -> Report {
    let (start, budget) = (Instant::now(), Budget::for_time(timeout));
    let budget = budget.separate(budget.remaining().saturating_mul(10));
    let read = decode::read_source(path).and_then(|source| certificate::read(&source, &budget));
    let report = match read.map(|certificate| obligation.check(&certificate, &budget)) {
        Ok(Ok(theorem)) => Report::of_theorem(entry, &theorem),
        Ok(Err(rejection)) => Report::rejected(entry, format!("the certificate fails: {rejection}")),
        Err(fault) => Report::rejected(entry, fault),
    };
    report.taking(start.elapsed())
}
