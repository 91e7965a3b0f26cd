//! A shared chain as a list of single rewrites. The list may be exponentially long, so it is lazy.

use rustc_hash::FxHashMap;

use super::{Colour, Style, shortened};
use crate::kernel::{Chain, Reason, Term};
use crate::syntax::print::show_marked;
use crate::syntax::{Notation, show};

/// One use of a rule, somewhere in the whole term.
pub struct Rewrite {
    pub rule: String,
    /// The whole term afterwards.
    result: Term,
    /// The argument positions that lead to the changed part.
    path: Vec<usize>,
}

impl Rewrite {
    /// The text of the result, before, in and after the changed part. Each is cut to about `length`.
    pub fn marked(&self, notation: Notation, length: usize) -> [String; 3] {
        let (text, mark) = show_marked(self.result, &self.path, notation);
        let start = text.floor_char_boundary(mark.start.saturating_sub(length));
        let before = [if start > 0 { "…" } else { "" }, &text[start..mark.start]].concat();
        [before, shortened(&text[mark.clone()], length), shortened(&text[mark.end..], length)]
    }
}

/// The rewrites that lead from one end of a checked chain to the other.
pub fn rewrites(chain: &Chain) -> impl Iterator<Item = Rewrite> {
    // The first link for a pair rests on earlier ones only, so unfolding ends.
    let mut reasons = FxHashMap::default();
    for link in &chain.0 {
        if !reasons.contains_key(&(link.to, link.from)) {
            reasons.entry((link.from, link.to)).or_insert(&link.reason);
        }
    }
    let mut whole = chain.ends().map(|ends| ends.0);
    let mut pending: Vec<_> = chain.ends().map(|(from, to)| (from, to, Vec::new())).into_iter().collect();
    std::iter::from_fn(move || {
        loop {
            let (from, to, path) = pending.pop()?;
            if from == to {
                continue;
            }
            let forwards = reasons.get(&(from, to));
            let rule = match forwards.or_else(|| reasons.get(&(to, from)))? {
                Reason::Rule(name) if forwards.is_some() => name.to_string(),
                Reason::Rule(name) => format!("{name} (backwards)"),
                Reason::Assumed => "(assumed)".into(),
                Reason::Congruence => {
                    let pairs = from.args().iter().zip(to.args()).enumerate().rev();
                    let changed = pairs.filter(|(_, (before, after))| before != after);
                    pending.extend(changed.map(|(index, (&a, &b))| (a, b, [&path[..], &[index]].concat())));
                    continue;
                }
                Reason::Through(between) => {
                    let mut stops = between.clone();
                    if forwards.is_none() {
                        stops.reverse();
                    }
                    let stops = [&[from], &stops[..], &[to]].concat();
                    pending.extend(stops.windows(2).rev().map(|pair| (pair[0], pair[1], path.clone())));
                    continue;
                }
            };
            whole = with_part(whole?, &path, to);
            return Some(Rewrite { rule, result: whole?, path });
        }
    })
}

fn with_part(whole: Term, path: &[usize], part: Term) -> Option<Term> {
    let Some((&index, deeper)) = path.split_first() else { return Some(part) };
    let mut args = whole.args().to_vec();
    args[index] = with_part(args[index], deeper, part)?;
    Term::try_new(whole.op(), &args).ok()
}

/// The starting term, then one rule a line with the part that it changed between `«` and `»`.
pub fn explanation(chain: &Chain, style: Style) -> String {
    const MAX_LINES: usize = 5_000;
    const MAX_CONTEXT: usize = 400;
    let mut rewrites = rewrites(chain);
    let shown: Vec<Rewrite> = rewrites.by_ref().take(MAX_LINES).collect();
    let width = shown.iter().map(|rewrite| rewrite.rule.chars().count()).max().unwrap_or(0);
    let start = chain.ends().map(|ends| show(ends.0, Notation::Hyb)).unwrap_or_default();
    let mut text = format!("{:width$}    {start}\n", "");
    for rewrite in shown {
        let [before, changed, after] = rewrite.marked(Notation::Hyb, MAX_CONTEXT);
        let rule = style.paint(Colour::Magenta, &format!("{:width$}", rewrite.rule));
        text +=
            &format!("{rule}  = {before}{}{after}\n", style.paint(Colour::Yellow, &format!("«{changed}»")));
    }
    if rewrites.next().is_some() {
        text += &format!("(the rewrites after the first {MAX_LINES} are left out)\n");
    }
    text
}
