//! `fregg show`.

use std::sync::Arc;

use clap::Args;
use serde_json::{Value, json};

use super::args::{Selection, Setup};
use super::workload::{Job, Workload};
use super::{Context, Exit, terminal};
use crate::report::{Report, printable};
use crate::syntax::print::{model, show_whole};
use crate::syntax::{Content, Diagnostic, Lemma};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg show tank.hyb --lemma '*.safe'
  fregg show archive.kyx --json")]
pub struct Show {
    #[command(flatten)]
    pub selection: Selection,
    /// Print one JSON object a lemma, and nothing else
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub setup: Setup,
}

pub fn run(args: &Show) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let workload = Workload::load(&args.selection, &context)?;
    let mut exit = workload.exit();
    for (position, jobs) in workload.jobs.chunk_by(|a, b| Arc::ptr_eq(&a.file, &b.file)).enumerate() {
        let mut lemmas: Vec<&Lemma> = Vec::new();
        for Job { entry, .. } in jobs {
            match &entry.content {
                Content::Lemma(lemma) => lemmas.push(lemma),
                Content::Unsupported(construct) => {
                    terminal::note(&format!("unsupported {}: uses {construct}", printable(&entry.name)));
                }
                Content::Invalid(error) => {
                    terminal::complain(error);
                    exit = Exit::Error;
                }
            }
        }
        if !args.json && workload.files.len() > 1 {
            let gap = if position == 0 { "" } else { "\n" };
            terminal::print(&format!("{gap}// {}\n", printable(&jobs[0].file.name)));
        }
        // The pool's threads have the stack for deep terms.
        terminal::print(&context.pool.install(|| match args.json {
            true => jobs.iter().map(|job| format!("{}\n", object(job))).collect(),
            false => {
                model::text(&lemmas).lines().map(|line| format!("{}\n", printable(line))).collect::<String>()
            }
        }));
    }
    Ok(exit)
}

fn object(job: &Job) -> Value {
    let (file, name) = (&job.file.name, &job.entry.name);
    let lemma = match Report::lemma_of(&job.entry) {
        Ok(lemma) => lemma,
        Err(it) => {
            return json!({"file": file, "name": name, "status": it.status().to_string(), "message": it.message});
        }
    };
    let text = |term| show_whole(term, lemma.notation);
    let assumptions = lemma.assumed.iter().map(|it| {
        let (dataspace, name) = (it.dataspace.as_str(), it.name.map(|name| name.as_str()));
        json!({"dataspace": dataspace, "name": name, "formula": text(it.formula), "place": it.place.to_string()})
    });
    json!({
        "file": file,
        "name": name,
        "status": "read",
        "assumptions": assumptions.collect::<Value>(),
        "statement": text(lemma.statement),
        "claim": text(lemma.claim()),
    })
}
