//! One round of `prove --watch`: a run of `prove` that recalls the verdicts of the rounds before it.

use std::path::Path;
use std::sync::{Arc, mpsc};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::api::{Session, threads};
use crate::cli::prove::{self, Judged, Prove};
use crate::cli::terminal::{self, Relay};
use crate::cli::workload::{Job, Workload};
use crate::cli::{Context, Exit};
use crate::lsp::process::{listen, tell};
use crate::lsp::{Dependency, Files, Fingerprint, Key, Keys, Memo, Memory, read_tolerantly};
use crate::report::Report;
use crate::syntax::{Diagnostic, Entry, decode};

#[derive(Serialize, Deserialize)]
pub struct Start {
    pub memo: Memo,
    pub told: FxHashSet<Key>,
    /// Of standard output and standard error.
    pub is_styled: [bool; 2],
}

#[derive(Serialize, Deserialize)]
pub enum News {
    Imports(Vec<Dependency>),
    /// The verdicts to come, each by its file, name and key, and those keys alone.
    Lemmas(FxHashSet<Key>, Vec<Key>),
    Learnt(Key, Arc<Memory>),
    /// The next output holds this verdict.
    Telling(Key),
    Output(String),
    Note(String),
}

/// It fails only if it crashes, since all else is printed.
pub fn run(args: &Prove) -> Result<Exit, Diagnostic> {
    let (sender, first) = mpsc::channel();
    let hear = move |start: Option<Start>| match start {
        Some(start) => _ = sender.send(start),
        None => terminal::abandon(Exit::Success),
    };
    listen(hear).map_err(|error| Diagnostic::unplaced(format!("cannot start a thread: {error}")))?;
    let Ok(start) = first.recv() else { return Ok(Exit::Error) };
    terminal::relay(Relay {
        is_styled: start.is_styled,
        print: |text| tell(&News::Output(text.into())),
        note: |line| tell(&News::Note(line.into())),
    });
    if let Err(fault) = threads::caught(|| prove_anew(args, start)).map_err(Diagnostic::unplaced).flatten() {
        tell(&News::Lemmas(FxHashSet::default(), Vec::new()));
        terminal::complain(&fault);
    }
    Ok(Exit::Success)
}

fn prove_anew(args: &Prove, Start { mut memo, told, .. }: Start) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let read = |session: &Session, path: &Path| {
        let imports = Files::default();
        let read = read_tolerantly(session, &decode::read_source(path)?, &|path| imports.open(path));
        tell(&News::Imports(imports.dependencies()));
        Ok(read)
    };
    let mut workload = Workload::load_by(&args.selection, &context, read)?;

    let mut keys = Keys::default();
    let setting = keys.setting(context.session.rules(), &args.setup.without, &args.options());
    let fingerprint = |job: &Job| Report::lemma_of(&job.entry).ok().map(|lemma| keys.lemma(lemma, setting));
    let fingerprints: Vec<_> = context.pool.install(|| workload.jobs.iter().map(fingerprint).collect());
    let verdict = |(job, it): (&Job, &Option<Fingerprint>)| {
        Some(Key::of((&job.file.name, job.repeat, it.as_ref()?.key)))
    };
    let verdicts: Vec<Option<Key>> = workload.jobs.iter().zip(&fingerprints).map(verdict).collect();
    let in_use = fingerprints.iter().flatten().map(|it| it.key).collect();
    tell(&News::Lemmas(verdicts.iter().flatten().copied().collect(), in_use));
    workload.told =
        (0..verdicts.len()).filter(|&at| verdicts[at].is_some_and(|it| told.contains(&it))).collect();

    // A page shows the evidence, which is not kept.
    let recalled = |it: &Option<Fingerprint>| memo.get(it.as_ref()?.key).filter(|_| args.report.is_none());
    let memories: Vec<_> = fingerprints.iter().map(recalled).collect();
    let judge = args.judge(&context);
    let recall = move |index: usize, entry: &Entry| {
        let Some(fingerprint) = &fingerprints[index] else { return judge(entry) };
        if let Some(memory) = &memories[index]
            && let Some(finding) = memory.recall(entry, fingerprint)
        {
            let certificate = memory.certificate().map(String::from);
            return Judged { report: finding.report, outcome: None, certificate };
        }
        let judged = judge(entry);
        if let Judged { report, outcome: Some(outcome), certificate } = &judged {
            let memory = Memory::of(entry, fingerprint, report, outcome, certificate.clone());
            tell(&News::Learnt(fingerprint.key, Arc::new(memory)));
        }
        judged
    };
    let mut verdicts = verdicts.into_iter();
    prove::give_verdicts(args, &context, &workload, recall, || {
        verdicts.next().flatten().into_iter().for_each(|verdict| tell(&News::Telling(verdict)));
    })
}
