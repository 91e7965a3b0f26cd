//! `fregg rules`.

use super::args::{Hints, Rules, Selection, Setup};
use super::workload::Workload;
use super::{Context, Exit, batch, terminal};
use crate::prove::Options;
use crate::report::{Status, heading, rules};
use crate::rewrite::Statistics;
use crate::syntax::Diagnostic;

pub fn run(command: Rules) -> Result<Exit, Diagnostic> {
    match command {
        Rules::List { setup } => list(&setup),
        Rules::Check { .. } => Err(Diagnostic::unplaced("`rules check` is not built yet")),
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
        text.extend(["  ", &rules::law(rule, style)]);
    }
    terminal::print(&text);
    Ok(Exit::Success)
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
                    if verdict.status == Status::Error {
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
