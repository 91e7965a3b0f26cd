//! A shared chain as a list of single rewrites. What is used twice is spelled out once, and each line
//! shows only the surroundings of its change, so the text is linear in the chain.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Colour, Style, shortened};
use crate::kernel::{Chain, Reason, Term};
use crate::prove::{Ground, Guards, Simplified};
use crate::syntax::print::show_marked;
use crate::syntax::{Notation, show};

/// The largest term that is shown round a change.
const MAX_SURROUNDINGS: u32 = 40;
/// The characters before, in and after a change.
const MAX_WIDTH: usize = 100;
/// How many guards that failed are listed for one rule.
const MAX_UNSHOWN: usize = 3;

/// One use of a rule, somewhere in the whole term.
pub struct Rewrite {
    pub rule: String,
    /// The two sides of its link.
    link: (Term, Term),
    /// The surroundings afterwards, and whether they are less than the whole term.
    result: Term,
    is_part: bool,
    /// The argument positions that lead from there to the changed part.
    path: Vec<usize>,
}

impl Rewrite {
    /// The text of the result, before, in and after the changed part. Each is cut to about `length`.
    pub fn marked(&self, notation: Notation, length: usize) -> [String; 3] {
        let (text, mark) = show_marked(self.result, &self.path, notation);
        let start = text.floor_char_boundary(mark.start.saturating_sub(length));
        let before = [if start > 0 || self.is_part { "… " } else { "" }, &text[start..mark.start]].concat();
        let after = shortened(&text[mark.end..], length) + if self.is_part { " …" } else { "" };
        [before, shortened(&text[mark], length), after]
    }
}

/// The rewrites that lead from one end of a checked chain to the other.
pub fn rewrites(chain: &Chain) -> impl Iterator<Item = Rewrite> {
    Unfolding::new(chain, chain.ends())
}

struct Unfolding<'a> {
    /// The first link for each pair. It rests on earlier ones only, so unfolding ends.
    reasons: FxHashMap<(Term, Term), &'a Reason>,
    unfolded: FxHashSet<(Term, Term)>,
    /// Pairs to link, each with its depth in the whole term and its place among its siblings.
    pending: Vec<(Term, Term, usize, usize)>,
    /// The term at each depth on the way to the last change, as it was entered, with its place.
    trail: Vec<(Term, usize)>,
}

impl<'a> Unfolding<'a> {
    fn new(chain: &'a Chain, ends: Option<(Term, Term)>) -> Self {
        let mut reasons = FxHashMap::default();
        for link in &chain.0 {
            if !reasons.contains_key(&(link.to, link.from)) {
                reasons.entry((link.from, link.to)).or_insert(&link.reason);
            }
        }
        let pending = ends.map(|(from, to)| (from, to, 0, 0)).into_iter().collect();
        Self { reasons, unfolded: FxHashSet::default(), pending, trail: Vec::new() }
    }

    /// Puts the result in its place, within as much of the whole as is small enough to show.
    fn rewrite(&mut self, rule: String, link: (Term, Term), to: Term) -> Option<Rewrite> {
        let (mut result, mut path, mut depth) = (to, Vec::new(), self.trail.len() - 1);
        self.trail[depth].0 = to;
        while depth > 0 {
            let (place, outer) = (self.trail[depth].1, self.trail[depth - 1].0);
            let outer = with_argument(outer, place, result)?;
            if outer.size() > MAX_SURROUNDINGS {
                break;
            }
            path.insert(0, place);
            (result, depth) = (outer, depth - 1);
        }
        Some(Rewrite { rule, link, result, is_part: depth > 0, path })
    }
}

impl Iterator for Unfolding<'_> {
    type Item = Rewrite;

    fn next(&mut self) -> Option<Rewrite> {
        loop {
            let (from, to, depth, place) = self.pending.pop()?;
            // What was changed at this depth or below goes into the term round it.
            while self.trail.len() > depth {
                let (part, place) = self.trail.pop()?;
                if let Some((outer, _)) = self.trail.last_mut() {
                    *outer = with_argument(*outer, place, part)?;
                }
            }
            self.trail.push((from, place));
            if from == to {
                continue;
            }
            let is_forwards = self.reasons.contains_key(&(from, to));
            let link = if is_forwards { (from, to) } else { (to, from) };
            let rule = match self.reasons.get(&link)? {
                Reason::Rule(name) if is_forwards => name.to_string(),
                Reason::Rule(name) => format!("{name} (backwards)"),
                Reason::Assumed => "(context)".into(),
                _ if !self.unfolded.insert(link) => "(as above)".into(),
                Reason::Congruence => {
                    let pairs = from.args().iter().zip(to.args()).enumerate().rev();
                    let changed = pairs.filter(|(_, (before, after))| before != after);
                    self.pending.extend(changed.map(|(index, (&a, &b))| (a, b, depth + 1, index)));
                    continue;
                }
                Reason::Through(between) => {
                    let mut stops = [&[link.0], &between[..], &[link.1]].concat();
                    if is_forwards {
                        stops.reverse();
                    }
                    self.pending.extend(stops.windows(2).map(|pair| (pair[1], pair[0], depth, place)));
                    continue;
                }
            };
            return self.rewrite(rule, link, to);
        }
    }
}

fn with_argument(term: Term, place: usize, argument: Term) -> Option<Term> {
    let mut args = term.args().to_vec();
    args[place] = argument;
    Term::try_new(term.op(), &args).ok()
}

/// The starting term, then one rule a line with the part that it changed between `«` and `»`.
pub fn explanation(chain: &Chain, style: Style) -> String {
    with_guards(chain, &Guards::default(), style)
}

/// The explanation of a result, and the rules that matched in vain.
pub fn account(simplified: &Simplified, style: Style) -> String {
    let chain = simplified.chain.as_deref();
    let mut text = chain.map(|chain| with_guards(chain, &simplified.guards, style)).unwrap_or_default();
    let mut listed: FxHashMap<_, FxHashSet<Term>> = FxHashMap::default();
    for &(rule, matched, guard) in &simplified.unshown {
        let guards = listed.entry(rule).or_default();
        if guards.len() < MAX_UNSHOWN && guards.insert(guard) {
            let [matched, guard] = [matched, guard].map(brief);
            text += &format!("note: `{rule}` matched {matched}, but its guard {guard} could not be shown\n");
        }
    }
    text
}

fn brief(term: Term) -> String {
    shortened(&show(term, Notation::Hyb), MAX_WIDTH)
}

fn with_guards(chain: &Chain, guards: &Guards, style: Style) -> String {
    let mut unfolding = Unfolding::new(chain, chain.ends());
    let shown: Vec<Rewrite> = unfolding.by_ref().collect();
    let width = shown.iter().map(|rewrite| rewrite.rule.chars().count()).max().unwrap_or(0);
    let start = chain.ends().map(|ends| show(ends.0, Notation::Hyb)).unwrap_or_default();
    let mut text = format!("{:width$}    {start}\n", "");
    for rewrite in shown {
        let [before, changed, after] = rewrite.marked(Notation::Hyb, MAX_WIDTH);
        let rule = style.paint(Colour::Magenta, &format!("{:width$}", rewrite.rule));
        text +=
            &format!("{rule}  = {before}{}{after}\n", style.paint(Colour::Yellow, &format!("«{changed}»")));
        for &(guard, ground) in guards.get(&rewrite.link).into_iter().flatten() {
            let why = match ground {
                Ground::Rewriting => {
                    unfolding.pending.push((guard, Term::truth(true), 0, 0));
                    let rules: indexmap::IndexSet<String> =
                        unfolding.by_ref().map(|step| step.rule).collect();
                    format!("by {}", Vec::from_iter(rules).join(", "))
                }
                Ground::Assumption => "assumed".into(),
                Ground::Fact(fact) => format!("by the fact {fact}"),
                Ground::Proof(0) => "proved by arithmetic".into(),
                Ground::Proof(_) => "proved from the assumptions".into(),
            };
            text += &format!(
                "{:width$}      {}\n",
                "",
                style.paint(Colour::Dim, &format!("since {}: {why}", brief(guard)))
            );
        }
    }
    text
}
