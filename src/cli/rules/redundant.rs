//! `fregg rules redundant`.

use std::path::PathBuf;

use clap::Args;

use super::{is_same_file, no_rule_in, with_file};
use crate::cli::args::Setup;
use crate::cli::{Context, Exit, terminal};
use crate::kernel::{Rule, Standing};
use crate::report::{counted, rules};
use crate::syntax::Diagnostic;
use crate::syntax::rules::PlacedRule;
use crate::workbench::{Consequence, Theory};

#[derive(Args)]
pub struct Redundant {
    /// A rule file
    file: PathBuf,
    /// Also use what is built in about abs, min, max and the elementary functions
    #[arg(long)]
    built_in: bool,
    /// Print one JSON object for each redundant rule, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    setup: Setup,
}

pub fn run(args: &Redundant) -> Result<Exit, Diagnostic> {
    let Context { session, pool, style, .. } = Context::new(&with_file(&args.setup, &args.file))?;
    let is_examined = |placed: &&PlacedRule| {
        placed.rule.standing != Standing::BuiltIn
            && is_same_file(placed.place.source.name.as_ref(), &args.file)
            && session.rules().get(placed.rule.name.as_str()).is_some()
    };
    let examined: Vec<&PlacedRule> = session.written_rules().filter(is_examined).collect();
    if examined.is_empty() {
        return Err(no_rule_in(&args.file));
    }
    let mut theory = Theory::new(session.rules());
    if !args.built_in {
        theory.forget_functions();
    }
    let rules: Vec<&Rule> = examined.iter().map(|placed| &placed.rule).collect();
    let consequences = pool.install(|| theory.weed_all(&rules, session.timeout));

    let mut count = 0;
    for (placed, consequence) in examined.iter().zip(&consequences) {
        match consequence {
            Consequence::Follows { uses, chain } => {
                count += 1;
                terminal::print(&match args.json {
                    true => rules::redundant_json(placed, uses, chain.as_deref()),
                    false => rules::redundant_text(placed, uses, chain.as_deref(), style),
                });
            }
            Consequence::NotShown => {}
            Consequence::OutOfReach => terminal::note(&format!(
                "`{}` is not examined: no single instance stands for all of its instances",
                placed.rule.name
            )),
        }
    }
    if !args.json {
        terminal::print(&format!(
            "{count} of {} shown to follow from the others\n",
            counted(examined.len(), "rule")
        ));
    }
    Ok(Exit::Success)
}
