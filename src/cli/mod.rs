//! The command line: arguments, files, threads and exit status.

mod args;
mod batch;
mod check;
mod check_monitors;
mod check_rules;
#[cfg(feature = "search")]
mod files;
#[cfg(feature = "search")]
mod lsp;
#[cfg(feature = "search")]
mod monitor;
#[cfg(feature = "search")]
mod page;
#[cfg(feature = "search")]
mod prove;
#[cfg(feature = "search")]
mod rules;
mod show;
#[cfg(feature = "search")]
mod simplify;
#[cfg(feature = "search")]
mod simulate;
#[cfg(feature = "search")]
mod snapshot;
mod store;
mod terminal;
#[cfg(feature = "search")]
mod vc;
mod verdicts;
#[cfg(feature = "search")]
mod watch;
mod workload;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use clap::{CommandFactory, Parser};

use self::args::{Command, Setup};
use crate::api::{Session, threads};
use crate::report::Style;
use crate::syntax::{Diagnostic, decode, paths};

/// The values are the exit statuses, and a worse one is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    Failure = 1,
    Error = 2,
}

/// What every command works with.
struct Context {
    session: Arc<Session>,
    pool: rayon::ThreadPool,
    style: Style,
    start: Instant,
}

impl Context {
    fn new(setup: &Setup) -> Result<Self, Diagnostic> {
        let (start, pool) = (Instant::now(), threads::pool(setup.jobs)?);
        let mut session = Session::new(setup.timeout);
        for path in &setup.rule_files {
            pool.install(|| session.add_rules(decode::read_source(path)?))?;
        }
        pool.install(|| setup.set.iter().try_for_each(|values| session.set(values)))?;
        setup.without.iter().try_for_each(|glob| session.switch_off(glob))?;
        Ok(Self { session: Arc::new(session), pool, style: terminal::style(), start })
    }
}

/// The whole of the `fregg` binary. It is no part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    // A panic is reported where it is caught, with the lemma or file that caused it.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let command = Command::parse();
    let exit =
        threads::caught(|| run(command)).map_err(Diagnostic::unplaced).flatten().unwrap_or_else(|error| {
            terminal::complain(&error);
            Exit::Error
        });
    ExitCode::from(exit as u8)
}

/// Ends a command whose input was good, but whose job could not be done.
#[cfg(feature = "search")]
fn fail(reason: String) -> Exit {
    terminal::complain(&Diagnostic::unplaced(reason));
    Exit::Failure
}

fn run(command: Command) -> Result<Exit, Diagnostic> {
    match command {
        Command::Check(args) => check::run(&args),
        Command::Show(args) => show::run(&args),
        #[cfg(feature = "search")]
        Command::Prove(args) if args.watch_round => watch::round::run(&args),
        #[cfg(feature = "search")]
        Command::Prove(args) if args.watch => watch::run(&args),
        #[cfg(feature = "search")]
        Command::Prove(args) => prove::run(&args),
        #[cfg(feature = "search")]
        Command::Vc(args) => vc::run(&args),
        #[cfg(feature = "search")]
        Command::Simplify(args) if !args.setup.set.is_empty() => Err(Diagnostic::unplaced(
            "`--set` is for the constants of a model; here, write `--assume 'b = 4'`",
        )),
        #[cfg(feature = "search")]
        Command::Simplify(args) => simplify::run(&args),
        #[cfg(feature = "search")]
        Command::Rules(args) => rules::run(args),
        #[cfg(feature = "search")]
        Command::Simulate(args) => simulate::run(&args),
        #[cfg(feature = "search")]
        Command::Monitor(args) => monitor::run(&args),
        #[cfg(feature = "search")]
        Command::Lsp(args) => lsp::run(args),
        #[cfg(feature = "search")]
        Command::LspWorker => crate::lsp::work().map(|()| Exit::Success),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "fregg", &mut script);
            terminal::print(&String::from_utf8_lossy(&script));
            Ok(Exit::Success)
        }
    }
}
