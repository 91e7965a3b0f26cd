//! Which column holds which variable.

use indexmap::IndexMap;

use super::table::Table;
use crate::kernel::Term;
use crate::syntax::{Diagnostic, Notation, show};

pub fn name_of(cell: Term) -> String {
    show(cell, Notation::Hyb)
}

/// The column of each cell that has one. `taken` has the names of the model that no column needs to give.
///
/// Letter case counts if the header has every `needed` name as the model spells it, since `t` and `T` may both be in use.
pub fn assign(
    table: &Table,
    cells: &[Term],
    needed: &[Term],
    taken: &[&str],
) -> Result<IndexMap<Term, usize>, Diagnostic> {
    let is_exact = needed.iter().all(|&cell| table.header.contains(&name_of(cell)));
    let mut columns: IndexMap<Term, usize> = IndexMap::new();
    for (column, heading) in table.header.iter().enumerate() {
        let exact = cells.iter().find(|&&cell| name_of(cell) == *heading);
        let is_alike = |&&cell: &&Term| {
            name_of(cell).to_lowercase() == heading.to_lowercase() && !table.header.contains(&name_of(cell))
        };
        let alike: Vec<&Term> = cells.iter().filter(is_alike).collect();
        let cell = match (exact, alike.as_slice()) {
            (Some(&cell), _) => cell,
            (_, []) => continue,
            _ if is_exact && taken.contains(&heading.as_str()) && is_spelt_exactly(table, cells) => continue,
            (_, &[&cell]) => cell,
            (_, [a, b, ..]) => {
                return Err(table.fault(format!(
                    "the column `{heading}` could be `{}` or `{}`",
                    name_of(**a),
                    name_of(**b)
                )));
            }
        };
        if columns.insert(cell, column).is_some() {
            return Err(table.fault(format!("two columns hold `{}`", name_of(cell))));
        }
    }
    Ok(columns)
}

/// Whether some heading shows that the header keeps small letters.
fn is_spelt_exactly(table: &Table, cells: &[Term]) -> bool {
    let mut names = cells.iter().map(|&cell| name_of(cell));
    names.any(|name| name.starts_with(char::is_lowercase) && table.header.contains(&name))
}
