//! Makes a model's names and formulas harmless in code.

use indexmap::IndexMap;

use crate::kernel::Term;
use crate::monitor::test::owner;

/// Keywords of the three languages, and names that their compilers or standard headers define as macros.
const RESERVED: &str = "abstract alignas alignof and and_eq as asm assert async auto await become bitand bitor bool box break case catch \
    char class compl complex const constexpr continue count crate def default del delete do double dyn elif else enum errno except \
    explicit export extern false final finally float fn for friend from gen global goto i386 if imaginary impl import in index inline \
    int is lambda let linux long loop macro match mod move mut namespace new nonlocal noreturn not not_eq nullptr operator or or_eq \
    override pass priv private protected pub public raise ref register restrict return self short signed sizeof static static_assert \
    stderr stdin stdout struct super switch template this thread_local throw trait true try type typedef typename typeof union unix \
    unsafe unsigned unsized use using virtual void volatile where while with xor xor_eq yield False I None Self True";

/// A distinct field name for each cell. A name that is safe stays as it is.
pub fn fields(cells: &[Term]) -> IndexMap<Term, String> {
    let spelt = |cell: Term| {
        let index = cell.args().get(1).and_then(|index| index.as_integer());
        format!("{}{}", owner(cell).op().name(), index.map_or(String::new(), |index| format!("_{index}")))
    };
    let mut names = IndexMap::<Term, String>::new();
    for &cell in cells {
        let mut name = harmless(&spelt(cell));
        let is_anothers = |name: &String| {
            cells.iter().any(|&other| other != cell && other.is_var() && spelt(other) == *name)
        };
        while is_anothers(&name) || names.values().any(|taken| *taken == name) {
            name.push('0');
        }
        names.insert(cell, name);
    }
    names
}

fn harmless(name: &str) -> String {
    let escaped = |it: char| {
        if it.is_ascii_alphanumeric() || it == '_' {
            it.to_string()
        } else {
            format!("u{:04x}", u32::from(it))
        }
    };
    let plain: String = name.chars().map(escaped).collect();
    let may_be_macro = plain.len() > 2 && !plain.contains(char::is_lowercase);
    let is_safe = plain.starts_with(char::is_alphabetic)
        && !may_be_macro
        && !RESERVED.split(' ').any(|word| word == plain);
    if is_safe { plain } else { format!("v_{plain}") }
}

/// One line of ASCII, which can neither end a comment nor go on past it.
pub fn comment(text: &str) -> String {
    let plain = |it: char| {
        if matches!(it, ' '..='~') && !matches!(it, '\\' | '@') {
            it.to_string()
        } else {
            format!("<{:x}>", u32::from(it))
        }
    };
    let line: String = text.chars().take(200).map(plain).collect();
    line.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").replace("coding", "cod ing")
}
