//! `fregg monitor`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::args::{Hints, Setup};
use super::store::Store;
use super::workload::{Job, Workload};
use super::{Context, Exit, fail, files, terminal};
use crate::kernel::{Op, Term};
use crate::monitor::code::{self, Language};
use crate::monitor::log::{Recording, Violation};
use crate::monitor::{Cycle, Deriver, Monitor};
use crate::prove::{Judgement, Outcome};
use crate::report::{Report, Status, counted, printable};
use crate::syntax::{Diagnostic, Lemma, Notation, Place, certificate, show};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg monitor car.hyb --lemma car.safe --cert proofs
  fregg monitor car.hyb --set 'b=4,T=0.1' --log drive.csv --plant --tolerance 1e-3
  fregg monitor car.hyb --set 'b=4,T=0.1' --emit c --out shield.h")]
pub struct MonitorArgs {
    /// A .hyb, .kyx or .kya file
    path: PathBuf,
    /// The lemma about `loop (controller; plant)`; not needed if there is only one
    #[arg(long, value_name = "NAME")]
    lemma: Option<String>,
    /// Check a recording that has one row for each cycle
    #[arg(long, value_name = "FILE.csv", conflicts_with = "emit")]
    log: Option<PathBuf>,
    /// Print one JSON object for each row in violation, and nothing else
    #[arg(long, requires = "log")]
    json: bool,
    /// Also check that each row follows from the one above by the dynamics
    #[arg(long, requires = "log", requires = "tolerance")]
    plant: bool,
    /// How far a value may be from what the dynamics give
    #[arg(long, value_name = "E", requires = "plant", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// Write the monitor and a shield as code
    #[arg(long, value_name = "LANGUAGE")]
    emit: Option<Language>,
    /// The file for the code
    #[arg(long, value_name = "FILE", requires = "emit")]
    out: Option<PathBuf>,
    /// Write the certificates of the monitor and of the lemma into this folder
    #[arg(long, value_name = "DIR")]
    cert: Option<PathBuf>,
    #[command(flatten)]
    setup: Setup,
    #[command(flatten)]
    hints: Hints,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|it: &f64| it.is_finite() && *it >= 0.0)
        .ok_or("expected a number that is at least 0")
}

/// Violations are printed once there is so much text.
const BUFFER_BYTES: usize = 1 << 15;

pub fn run(args: &MonitorArgs) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let workload = Workload::of_one(&args.path, args.lemma.as_deref(), &context)?;
    if workload.exit() != Exit::Success {
        return Ok(workload.exit());
    }
    let job = workload.only()?;
    args.out.as_deref().map(files::prepare).transpose()?;
    match Report::lemma_of(&job.entry) {
        Ok(lemma) => context.pool.install(|| serve(args, &context, job, lemma)),
        Err(verdict) if verdict.status() == Status::Error => Err(verdict.diagnostics[0].clone()),
        Err(verdict) => Ok(fail(format!("this lemma {}", verdict.message.unwrap_or_default()))),
    }
}

fn serve(args: &MonitorArgs, context: &Context, job: &Job, lemma: &Lemma) -> Result<Exit, Diagnostic> {
    let cycle = Cycle::of(lemma)?;
    let deriver =
        Deriver { engine: context.session.engine(), lemma, cycle: &cycle, timeout: args.setup.timeout };
    let monitor = match deriver.monitor() {
        Ok(monitor) => monitor,
        Err(reason) => return Ok(fail(reason)),
    };
    let (verdict, outcome) = context.session.prove(&job.entry, &args.hints.options(&args.setup));
    if let Some(folder) = &args.cert {
        files::make_folder(folder)?;
        files::write(
            &Store::new(folder, Store::MONITORS).path(job),
            &certificate::write(&monitor.proof.certificate),
        )?;
        if let Some(Judgement::Valid(valid)) = outcome.as_ref().map(|it| &it.judgement) {
            files::write(
                &Store::new(folder, Store::CERTIFICATES).path(job),
                &certificate::write(&valid.certificate),
            )?;
        }
    }
    let (name, status) = (printable(&job.entry.name), verdict.status());
    let mut cautions = Vec::new();
    cautions.extend(
        (status != Status::Proved)
            .then(|| format!("{name} is {status}, not proved, so its monitor guarantees nothing")),
    );
    cautions.extend(
        (!deriver.is_complete(&monitor))
            .then(|| "it is not shown that the monitor passes every step of the controller".into()),
    );
    cautions.iter().for_each(|caution| terminal::note(&format!("warning: {caution}")));

    let invariant = invariant_of(&cycle, lemma, outcome.as_ref(), args.hints.no_hints);
    if let Some(path) = &args.log {
        return check_log(args, Recording::open(&deriver, path, invariant, args.tolerance)?, path);
    }
    let Some(language) = args.emit else {
        terminal::print(&format!("proved monitor of {name}\n{}", listed(&monitor, lemma.notation)));
        return Ok(Exit::Success);
    };
    let fallback = deriver.fallback(&monitor, invariant.map_or(Term::truth(true), |it| it.0));
    let given = lemma.given.iter().map(|given| format!(" With {} = {}.", given.name, given.value));
    let about = format!(
        "The monitor of {name}, written by fregg. The lemma is {status}.{}",
        given.collect::<String>()
    );
    let code = match code::write(&deriver, &monitor, fallback.as_ref(), language, &about) {
        Ok(code) => code,
        Err(reason) => return Ok(fail(reason)),
    };
    match &args.out {
        Some(path) => files::write(path, &code)?,
        None => terminal::print(&code),
    }
    Ok(if fallback.is_some() {
        Exit::Success
    } else {
        fail("no action is shown to be always allowed, so the code has no shield".into())
    })
}

/// The loop's invariant: the one that search found, or else the first hint. What speaks of the start is left out.
fn invariant_of(
    cycle: &Cycle,
    lemma: &Lemma,
    outcome: Option<&Outcome>,
    no_hints: bool,
) -> Option<(Term, Option<Place>)> {
    let found = outcome.into_iter().flat_map(|it| &it.invariants).find(|it| it.program == cycle.repeated);
    let hint = lemma.hints.iter().find(|hint| hint.program == cycle.repeated && !no_hints);
    let found = found.map(|it| (Term::all(it.formulas.iter().copied()), it.place.clone()));
    let (formula, place) = found.or(hint.map(|hint| (hint.formula, Some(hint.place.clone()))))?;
    let is_plain = |part: &Term| part.is_first_order() && !part.mentions(|it| matches!(it.op(), Op::Fun(..)));
    Some((Term::all(formula.conjuncts().into_iter().filter(is_plain)), place))
}

/// One conjunct, or one alternative, a line.
fn listed(monitor: &Monitor, notation: Notation) -> String {
    let formula = monitor.test.formula();
    let is_kyx = notation == Notation::Kyx;
    let (op, word) = match formula.op() {
        Op::Or => (Op::Or, if is_kyx { "|" } else { "or" }),
        _ => (Op::And, if is_kyx { "&" } else { "and" }),
    };
    let line = |(index, part): (usize, Term)| {
        let text = show(part, notation);
        let text = if matches!(part.op(), Op::And | Op::Or) { format!("({text})") } else { text };
        format!("  {:3} {text}\n", if index == 0 { "" } else { word })
    };
    formula.operands(op).into_iter().enumerate().map(line).collect()
}

fn check_log(args: &MonitorArgs, mut recording: Recording, path: &Path) -> Result<Exit, Diagnostic> {
    recording.notes.iter().for_each(|note| terminal::note(&format!("note: {note}")));
    let (file, mut text, mut violations) = (path.display().to_string(), String::new(), 0);
    let rows = recording.check(|Violation { line, message, margin }| {
        violations += 1;
        text += &match args.json {
            true => format!("{}\n", json!({"file": file, "line": line, "status": "violated", "message": message, "margin": margin})),
            false => format!("{file}:{line}: {message}\n"),
        };
        if text.len() > BUFFER_BYTES {
            terminal::print(&std::mem::take(&mut text));
        }
    });
    terminal::print(&text);
    let rows = rows?;
    if !args.json {
        terminal::print(&format!("{}, {violations} in violation\n", counted(rows as usize, "row")));
    }
    Ok(if violations == 0 { Exit::Success } else { Exit::Failure })
}
