//! `fregg simulate`.

use super::Exit;
use super::args::Simulate;
use crate::syntax::Diagnostic;

pub fn run(_args: &Simulate) -> Result<Exit, Diagnostic> {
    Err(Diagnostic::unplaced("`simulate` is not built yet"))
}
