//! `fregg simplify`.

use std::path::PathBuf;

use clap::Args;

use super::args::Setup;
use super::{Context, Exit, batch, files, terminal};
use crate::report::chain;
use crate::syntax::{Diagnostic, Notation, show};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg simplify 'wlp(x := x + 1, x > 0)' --explain
  fregg simplify 'D[x ~> y, y ~> -x](x^2 + y^2)' --dot graph.dot")]
pub struct Simplify {
    /// A term or a formula
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    /// Print the checked chain, one rule a line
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
    let (session, style, explain, draw) =
        (context.session.clone(), context.style, args.explain, args.dot.is_some());
    let work = move |_| {
        let normal = session.simplify(term, draw).map_err(|error| error.message)?;
        let explanation =
            normal.chain.as_deref().filter(|_| explain).map(|chain| chain::explanation(chain, style));
        Ok((explanation.unwrap_or_default() + &show(normal.term, Notation::Hyb) + "\n", normal))
    };
    match batch::collect(&context.pool, 1, args.setup.timeout, work).remove(0).flatten() {
        Ok((text, normal)) => {
            terminal::print(&text);
            for rule in &normal.trusted {
                terminal::note(&format!("note: this rests on `{rule}`, which is tested but not proved"));
            }
            if let Some(rule) = normal.runaway {
                terminal::note(&format!(
                    "warning: `{rule}` kept growing the e-graph, and was stopped at its budget"
                ));
            }
            args.dot.as_ref().zip(normal.dot).map(|(path, dot)| files::write(path, &dot)).transpose()?;
            Ok(Exit::Success)
        }
        Err(reason) => Ok(super::fail(reason)),
    }
}
