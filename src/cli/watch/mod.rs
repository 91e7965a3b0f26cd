//! `fregg prove --watch`. Each round is a process of its own, so that this one makes no terms, and a
//! change can stop a round at once.

pub mod round;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use self::round::{News, Start};
use super::prove::Prove;
use super::{Exit, terminal};
use crate::lsp::process::Process;
use crate::lsp::{Dependency, Key, Memo};
use crate::syntax::{Diagnostic, load};

/// The files are looked at so often, unless that would take more than a tenth of the time.
const PACE: Duration = Duration::from_millis(100);
/// An editor may save in several writes. They are over when none has come for so long.
const QUIET: Duration = Duration::from_millis(20);

/// It ends only by a signal, or when its output has no reader.
pub fn run(args: &Prove) -> Result<Exit, Diagnostic> {
    let mut watcher = Watcher::default();
    loop {
        let mut watched = Watched::of(args);
        let (round, news) =
            watcher.start().map_err(|it| Diagnostic::unplaced(format!("cannot start a worker: {it}")))?;
        let (mut round, mut next_look) = (Some(round), Instant::now() + PACE);
        loop {
            let patience = next_look.saturating_duration_since(Instant::now());
            match round.as_ref().map(|_| news.recv_timeout(patience)) {
                Some(Ok(Some(News::Imports(files)))) => watched.files.extend(files),
                Some(Ok(Some(news))) => watcher.hear(news),
                Some(Ok(None)) => conclude(round.take()),
                Some(Err(_)) => {}
                None => std::thread::sleep(patience),
            }
            if let now = Instant::now()
                && now >= next_look
            {
                if watched.has_changed(args) {
                    break;
                }
                next_look = now + PACE.max(10 * now.elapsed());
            }
        }
        round.map(Process::dismiss);
        // What it has printed since is out of date, but what it has found may serve again.
        let is_lasting = |news: &News| matches!(news, News::Lemmas(..) | News::Learnt(..));
        news.iter().flatten().filter(is_lasting).for_each(|news| watcher.hear(news));
        watched.wait_for_quiet();
    }
}

fn conclude(round: Option<Process>) {
    if let Some(Ok(status)) =
        round.map(Process::dismiss).filter(|it| it.as_ref().is_ok_and(|it| !it.success()))
    {
        terminal::complain(&Diagnostic::unplaced(format!(
            "fregg failed internally: its worker ended with {status}"
        )));
    }
    terminal::note("watching for changes; Ctrl-C ends it");
}

#[derive(Default)]
struct Watcher {
    memo: Memo,
    /// The verdicts that have been printed and still stand, and those that the next output will hold.
    told: FxHashSet<Key>,
    telling: Vec<Key>,
}

impl Watcher {
    fn start(&mut self) -> std::io::Result<(Process, Receiver<Option<News>>)> {
        let (sender, news) = mpsc::channel();
        let args =
            ["prove", "--watch-round"].map(OsString::from).into_iter().chain(std::env::args_os().skip(2));
        let mut round = Process::spawn(args, move |news| _ = sender.send(news))?;
        self.telling.clear();
        round.send(&Start {
            memo: self.memo.clone(),
            told: self.told.clone(),
            is_styled: terminal::styled_streams(),
        });
        Ok((round, news))
    }

    fn hear(&mut self, news: News) {
        match news {
            News::Imports(_) => {}
            News::Lemmas(verdicts, keys) => {
                self.told.retain(|told| verdicts.contains(told));
                self.memo.trim(keys.iter().copied());
            }
            News::Learnt(key, memory) => self.memo.insert(key, memory),
            News::Telling(verdict) => self.telling.push(verdict),
            News::Output(text) => {
                terminal::print(&text);
                self.told.extend(self.telling.drain(..));
            }
            News::Note(line) => terminal::note(&line),
        }
    }
}

/// The files as they were before a round read them.
struct Watched {
    models: Vec<PathBuf>,
    files: Vec<Dependency>,
}

impl Watched {
    fn of(args: &Prove) -> Self {
        let models = models(args);
        Self {
            files: models.iter().chain(&args.setup.rule_files).map(|it| Dependency::on_disk(it)).collect(),
            models,
        }
    }

    fn has_changed(&self, args: &Prove) -> bool {
        self.files.iter().any(Dependency::has_changed_on_disk) || self.models != models(args)
    }

    /// A file that never stops changing is read as it is after a while.
    fn wait_for_quiet(&self) {
        const MOST_WAITS: usize = 25;
        for _ in 0..MOST_WAITS {
            let files: Vec<Dependency> =
                self.files.iter().map(|file| Dependency::on_disk(&file.path)).collect();
            std::thread::sleep(QUIET);
            if !files.iter().any(Dependency::has_changed_on_disk) {
                return;
            }
        }
    }
}

fn models(args: &Prove) -> Vec<PathBuf> {
    args.selection.paths.iter().flat_map(|path| load::files(path).unwrap_or_default()).collect()
}
