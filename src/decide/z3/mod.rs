//! Puts a goal to a z3 process. Nothing that it says is checked, so the proof is `trusted`.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::proof::Tactic;
use super::{Answer, Context, Model, Procedure};
use crate::conditions::smtlib;
use crate::kernel::{Budget, Goal, Step, Symbol};

#[cfg(test)]
mod tests;

/// How long z3 may overrun its own time limit before it is stopped.
const GRACE: Duration = Duration::from_millis(250);
const MOST_OUTPUT_BYTES: u64 = 1 << 16;
const MOST_MEGABYTES: u32 = 2_048;

/// What z3 says of the condition in a script from [`smtlib`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reply {
    Valid,
    /// The script has a model. That is no refutation, since the script may say less than is known.
    Invalid,
    Unknown,
}

/// Why z3 gave no answer.
#[derive(Debug)]
enum SolverError {
    Missing,
    Io(io::Error),
    /// It failed, with this status and this start of its output.
    Crashed(ExitStatus, String),
    Hung,
    /// Its output, which starts like this, is something other than one answer.
    Unintelligible(String),
}

/// The `z3` on the PATH. Its work cannot be counted, so it gets a third of the time that is left.
pub struct Z3;

impl Procedure for Z3 {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let budget = context.budget().renewed(context.budget().time_left() / 3);
        match smtlib(&goal.hypotheses, goal.conclusion)
            .map(|script| run(Command::new("z3"), &script, &budget))
        {
            Ok(Ok(Reply::Valid)) => {
                context.step::<0>(goal, Step::Oracle(Symbol::new("z3")))?;
                return Ok(Answer::Proved(goal.hypotheses.clone()));
            }
            Ok(Ok(_)) => context.remark(&"z3 did not prove a goal either"),
            Ok(Err(error)) => context.remark(&error),
            Err(unexportable) => context.remark(&unexportable),
        }
        Ok(Answer::Unknown)
    }
}

/// Runs the solver on a script, and waits for about as long as the budget has.
fn run(mut command: Command, script: &str, budget: &Budget) -> Result<Reply, SolverError> {
    let time = budget.time_left();
    // Files never fill up or stay open as pipes do, so the solver cannot make this process wait.
    let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(script.as_bytes())?;
    input.rewind()?;
    let milliseconds = time.as_millis().clamp(1, i32::MAX as u128);
    command.args(["-in", "-smt2", &format!("-t:{milliseconds}"), &format!("-memory:{MOST_MEGABYTES}")]);
    command.stdin(input).stdout(output.try_clone()?).stderr(output.try_clone()?);
    let status = Solver::start(command)?.wait(&output, &budget.renewed(time + GRACE))?;

    let mut bytes = Vec::new();
    output.rewind()?;
    output.take(MOST_OUTPUT_BYTES + 1).read_to_end(&mut bytes)?;
    let said = String::from_utf8_lossy(&bytes);
    let start = || said.trim().chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
    match (status, said.trim()) {
        _ if bytes.len() as u64 > MOST_OUTPUT_BYTES => Err(SolverError::Unintelligible(start())),
        (None, _) => Err(SolverError::Hung),
        (Some(status), _) if !status.success() => Err(SolverError::Crashed(status, start())),
        (_, "unsat") => Ok(Reply::Valid),
        (_, "sat") => Ok(Reply::Invalid),
        (_, "unknown" | "timeout") => Ok(Reply::Unknown),
        _ => Err(SolverError::Unintelligible(start())),
    }
}

/// A running solver. Dropping it ends the solver and whatever that has started.
struct Solver {
    process: Child,
    _warden: Option<Warden>,
}

impl Solver {
    fn start(mut command: Command) -> Result<Solver, SolverError> {
        let warden = Warden::over(&mut command);
        match command.spawn() {
            Ok(process) => Ok(Solver { process, _warden: warden }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Err(SolverError::Missing),
            Err(error) => Err(error.into()),
        }
    }

    /// Its status, unless it takes too long or says too much.
    fn wait(mut self, output: &File, patience: &Budget) -> io::Result<Option<ExitStatus>> {
        let start = Instant::now();
        loop {
            let status = self.process.try_wait()?;
            if status.is_some() || patience.in_time().is_err() || output.metadata()?.len() > MOST_OUTPUT_BYTES
            {
                return Ok(status);
            }
            std::thread::sleep(
                (start.elapsed() / 8).clamp(Duration::from_micros(500), Duration::from_millis(20)),
            );
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = (self.process.kill(), self.process.wait());
    }
}

/// A shell that leads a new process group, and kills that group when its input closes. The input
/// closes even if this process is killed, and the group takes in what a wrapper script starts.
struct Warden(Child);

impl Warden {
    #[cfg(unix)]
    fn over(command: &mut Command) -> Option<Warden> {
        use std::os::unix::process::CommandExt;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read line; kill -s KILL 0"]).process_group(0);
        let warden =
            Warden(shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?);
        command.process_group(warden.0.id().try_into().ok()?);
        Some(warden)
    }

    #[cfg(not(unix))]
    fn over(_: &mut Command) -> Option<Warden> {
        None
    }
}

impl Drop for Warden {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.0.wait();
    }
}

impl From<io::Error> for SolverError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for SolverError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => write!(f, "there is no z3 on the PATH"),
            Self::Io(error) => write!(f, "z3 could not be run: {error}"),
            Self::Crashed(status, said) if said.is_empty() => write!(f, "z3 failed ({status})"),
            Self::Crashed(status, said) => write!(f, "z3 failed ({status}): {said}"),
            Self::Hung => write!(f, "z3 gave no answer in time, and was stopped"),
            Self::Unintelligible(said) if said.is_empty() => write!(f, "z3 ended without an answer"),
            Self::Unintelligible(said) => write!(f, "z3 said something other than an answer: {said}"),
        }
    }
}

impl std::error::Error for SolverError {}
