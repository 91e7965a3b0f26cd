//! `fregg prove`.

use std::path::PathBuf;

use clap::Args;

use super::args::{Hints, Selection, Setup, Verdicts};
use super::store::Store;
use super::workload::Workload;
use super::{Context, Exit, files, page, verdicts};
use crate::prove::{Judgement, Options, Outcome};
use crate::report::Report;
use crate::syntax::{Diagnostic, Entry, certificate};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg prove tank.hyb --lemma '*.safe'
  fregg prove archive.kyx --no-hints --timeout 60 --json
  fregg prove models/ --cert proofs --report run.html
  fregg prove models/ --watch")]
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
    /// Print the hints that make each proof direct, and where they go
    #[arg(long)]
    pub suggest: bool,
    /// Write a certificate for each proved lemma into this folder
    #[arg(long, value_name = "DIR")]
    pub cert: Option<PathBuf>,
    /// Write one self-contained page for the run
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Stay, and prove again whatever a saved change affects
    #[arg(long)]
    pub watch: bool,
    /// Be one round of the `--watch` that started this
    #[arg(long, hide = true)]
    pub watch_round: bool,
}

/// What comes back with a verdict.
#[derive(Default)]
struct Extras {
    /// Kept only for a report.
    evidence: Option<Judgement>,
    /// Why its certificate could not be written.
    unwritten: Option<Diagnostic>,
}

/// A verdict, with what is behind it.
pub struct Judged {
    pub report: Report,
    pub outcome: Option<Outcome>,
    /// Its text, if certificates are kept.
    pub certificate: Option<String>,
}

impl Prove {
    pub fn options(&self) -> Options {
        Options {
            use_z3: self.solver.is_some(),
            seek_warnings: self.verdicts.deny_warnings,
            ..self.hints.options(&self.setup)
        }
    }

    pub(super) fn judge(&self, context: &Context) -> impl Fn(&Entry) -> Judged + Send + Sync + use<> {
        let (session, options) = (context.session.clone(), self.options());
        let (suggests, keeps_proofs) = (self.suggest, self.cert.is_some());
        move |entry| {
            let (mut report, outcome) = session.prove(entry, &options);
            report.suggestions =
                outcome.as_ref().filter(|_| suggests).and_then(|it| session.suggest(entry, it, &options));
            let certificate = match outcome.as_ref().map(|outcome| &outcome.judgement) {
                Some(Judgement::Valid(valid)) if keeps_proofs => Some(certificate::write(&valid.certificate)),
                _ => None,
            };
            Judged { report, outcome, certificate }
        }
    }
}

pub fn run(args: &Prove) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let (workload, judge) = (Workload::load(&args.selection, &context)?, args.judge(&context));
    give_verdicts(args, &context, &workload, move |_, entry| judge(entry), || {})
}

/// Prints the verdicts and writes the files. `on_each` is called as each verdict is made ready to print.
pub(super) fn give_verdicts(
    args: &Prove,
    context: &Context,
    workload: &Workload,
    judge: impl Fn(usize, &Entry) -> Judged + Send + Sync + 'static,
    mut on_each: impl FnMut(),
) -> Result<Exit, Diagnostic> {
    args.report.as_deref().map(files::prepare).transpose()?;
    args.cert.as_deref().map(files::make_folder).transpose()?;
    let store = args.cert.as_deref().map(|folder| Store::new(folder, Store::CERTIFICATES));
    let (jobs, told, has_page) = (workload.jobs.clone(), workload.told.clone(), args.report.is_some());
    let judge = move |index: usize, entry: &Entry| {
        let Judged { report, outcome, certificate } = judge(index, entry);
        let unwritten = store.as_ref().zip(certificate).and_then(|(store, certificate)| {
            let path = store.path(&jobs[index]);
            (!told.contains(&index) || !path.exists()).then(|| files::write(&path, &certificate).err())?
        });
        (report, Extras { evidence: outcome.filter(|_| has_page).map(|it| it.judgement), unwritten })
    };
    let (mut findings, mut unwritten) = (Vec::new(), None);
    let exit = verdicts::run(context, workload, &args.verdicts, judge, |verdict, extras| {
        on_each();
        unwritten = unwritten.take().or(extras.unwritten);
        findings.extend(has_page.then_some((verdict, extras.evidence)));
    });
    if let Some(path) = &args.report {
        files::write(path, &page::build(context, workload, findings, context.start.elapsed()))?;
    }
    unwritten.map_or(Ok(exit), Err)
}
