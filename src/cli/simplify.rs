//! `fregg simplify`.

use std::path::PathBuf;

use clap::Args;

use super::args::Setup;
use super::{Context, Exit, batch, files, terminal};
use crate::kernel::Sort;
use crate::prove::ran_away;
use crate::report::{chain, printable};
use crate::syntax::{Diagnostic, Notation, show};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg simplify 'wlp(x := x + 1, x > 0)' --explain
  fregg simplify 'abs(x) + sqrt(x^2)' --assume 'x >= 0'
  fregg simplify 'D[x ~> y, y ~> -x](x^2 + y^2)' --dot graph.dot")]
pub struct Simplify {
    /// A term or a formula
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    /// Simplify where this formula holds; may be repeated
    #[arg(long = "assume", value_name = "P", allow_hyphen_values = true)]
    pub assumptions: Vec<String>,
    /// Print the checked chain, one rule a line, with its guards
    #[arg(long)]
    pub explain: bool,
    /// Draw the e-graph for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    #[command(flatten)]
    pub setup: Setup,
}

pub fn run(args: &Simplify) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    args.dot.as_deref().map(files::prepare).transpose()?;
    let term = context.pool.install(|| context.session.expression(&args.expression))?;
    let assume = |text: &String| match context.session.expression(text)? {
        formula if formula.sort() == Sort::Bool => Ok(formula),
        _ => Err(Diagnostic::unplaced(format!(
            "`--assume` takes a formula, which `{}` is not",
            printable(text)
        ))),
    };
    let assumptions =
        context.pool.install(|| args.assumptions.iter().map(assume).collect::<Result<Vec<_>, _>>())?;
    let (session, style, explain, draw) =
        (context.session.clone(), context.style, args.explain, args.dot.is_some());
    let work = move |_| {
        let normal = session.simplify(term, &assumptions, draw).map_err(|error| error.message)?;
        let explanation = explain.then(|| chain::account(&normal, style));
        Ok((explanation.unwrap_or_default() + &show(normal.term, Notation::Hyb) + "\n", normal))
    };
    match batch::collect(&context.pool, 1, args.setup.timeout, work).remove(0).flatten() {
        Ok((text, normal)) => {
            terminal::print(&text);
            for rule in &normal.trusted {
                terminal::note(&format!("note: this rests on `{rule}`, which is tested but not proved"));
            }
            normal.runaways.iter().for_each(|&rule| terminal::note(&format!("warning: {}", ran_away(rule))));
            args.dot.as_ref().zip(normal.dot).map(|(path, dot)| files::write(path, &dot)).transpose()?;
            Ok(Exit::Success)
        }
        Err(reason) => Ok(super::fail(reason)),
    }
}
