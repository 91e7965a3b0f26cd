//! Whether a changed condition is equivalent to the old one, stronger or weaker, as far as the prover can tell.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use similar::{Algorithm, DiffTag};

use super::terms::Terms;
use crate::api::Session;
use crate::conditions::{Role, meaning};
use crate::kernel::Term;
use crate::prove::Options;
use crate::report::Status;
use crate::report::sheet::{self, Row};
use crate::syntax::{Content, Entry, Lemma};

/// So many changed conditions of a lemma are compared.
const MOST_COMPARED: usize = 20;
/// One implication gets this part of the lemma's time.
const SHARES: u32 = 20;

/// How one condition has changed.
pub struct Shift {
    pub path: String,
    pub relation: Relation,
    /// Whether the old and the new are both proved, though one asks more.
    pub both_hold: bool,
}

/// Of the new condition to the old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equivalent,
    /// It implies the old one, and the converse is refuted or open.
    Stronger {
        is_strict: bool,
    },
    Weaker {
        is_strict: bool,
    },
    Incomparable,
}

impl Relation {
    pub fn word(self) -> &'static str {
        match self {
            Relation::Equivalent => "equivalent",
            Relation::Stronger { .. } => "stronger",
            Relation::Weaker { .. } => "weaker",
            Relation::Incomparable => "incomparable",
        }
    }
}

impl fmt::Display for Shift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = match self.relation {
            Relation::Equivalent => "to the old one",
            Relation::Stronger { is_strict: false } => "than the old one, or as strong",
            Relation::Weaker { is_strict: false } => "than the old one, or as weak",
            Relation::Stronger { .. } | Relation::Weaker { .. } => "than the old one",
            Relation::Incomparable => "with the old one",
        };
        let remark = if self.both_hold { "; both hold" } else { "" };
        write!(f, "{}: the new condition is {} {ending}{remark}", self.path, self.relation.word())
    }
}

/// What can be told, within the time for one lemma, of the conditions that differ.
pub fn shifts(session: &Session, lemma: &Lemma, old: &[Row], new: &[Row]) -> Vec<Shift> {
    let deadline = Instant::now() + session.timeout;
    let mut judge = Judge { session, lemma, terms: Terms::new(lemma, session.functions()), deadline };
    let pairs = counterparts(old, new, deadline).into_iter().take_while(|_| Instant::now() < deadline);
    let read =
        pairs.map(|(before, after)| (after.start, Condition::at(old, before), Condition::at(new, after)));
    let changed = read.filter(|(_, before, after)| !before.is_same(after)).take(MOST_COMPARED);
    let shift = |(index, before, after): (usize, Condition, Condition)| {
        let (relation, both_hold) = judge.compare(&before, &after)?;
        Some(Shift { path: sheet::path(new, index), relation, both_hold })
    };
    changed.filter_map(shift).collect()
}

/// The runs of `show` rows that stand in the same place.
fn counterparts(old: &[Row], new: &[Row], deadline: Instant) -> Vec<(Range<usize>, Range<usize>)> {
    type Position<'a> = Vec<(usize, &'a str, &'a str)>;
    fn runs(rows: &[Row]) -> (Vec<Range<usize>>, Vec<Position<'_>>) {
        let mut start = 0;
        let runs = rows.chunk_by(|a, b| (a.depth, &a.word) == (b.depth, &b.word)).filter_map(|run| {
            start += run.len();
            run[0].is(Role::Show).then(|| (start - run.len()..start, run.iter().map(Row::key).collect()))
        });
        runs.unzip()
    }
    let ((before, old_keys), (after, new_keys)) = (runs(old), runs(new));
    let ops = similar::capture_diff_slices_deadline(Algorithm::Myers, &old_keys, &new_keys, Some(deadline));
    let is_paired = |op: &&similar::DiffOp| {
        matches!(op.tag(), DiffTag::Equal | DiffTag::Replace) && op.old_range().len() == op.new_range().len()
    };
    let pairs = ops.iter().filter(is_paired).flat_map(|op| op.old_range().zip(op.new_range()));
    pairs.map(|(i, j)| (before[i].clone(), after[j].clone())).collect()
}

/// The rows that make up one condition.
struct Condition<'a>(Vec<&'a Row>);

impl<'a> Condition<'a> {
    fn at(rows: &'a [Row], shown: Range<usize>) -> Self {
        let counts = |row: &&Row| [Role::Given, Role::After, Role::Any].into_iter().any(|role| row.is(role));
        Condition(sheet::context(rows, shown.start).into_iter().filter(counts).chain(&rows[shown]).collect())
    }

    fn is_same(&self, other: &Condition) -> bool {
        self.0.len() == other.0.len() && shared(self.0.iter(), other.0.iter()) == self.0.len()
    }
}

fn says_same(a: &Row, b: &Row) -> bool {
    (&a.word, &a.text) == (&b.word, &b.text)
}

/// How many rows both begin with.
fn shared<'a>(a: impl Iterator<Item = &'a &'a Row>, b: impl Iterator<Item = &'a &'a Row>) -> usize {
    a.zip(b).take_while(|(a, b)| says_same(a, b)).count()
}

struct Judge<'a> {
    session: &'a Session,
    lemma: &'a Lemma,
    terms: Terms<'a>,
    deadline: Instant,
}

impl Judge<'_> {
    /// Compares the parts that differ, in the states that the common rows before them allow.
    fn compare(
        &mut self,
        Condition(old): &Condition,
        Condition(new): &Condition,
    ) -> Option<(Relation, bool)> {
        let is_shown = |row: &&&Row| row.is(Role::Show);
        let start = shared(old.iter().take_while(|row| !is_shown(row)), new.iter());
        let (mut common, old, new) = (old[..start].to_vec(), &old[start..], &new[start..]);
        let [(old_given, old_rest), (new_given, new_rest)] =
            [old, new].map(|rows| rows.split_at(rows.iter().take_while(|row| row.is(Role::Given)).count()));
        let is_in = |rows: &[&Row], row: &Row| rows.iter().any(|other| says_same(other, row));
        common.extend(old_given.iter().filter(|row| is_in(new_given, row)));
        if Condition(old_rest.to_vec()).is_same(&Condition(new_rest.to_vec())) {
            // To assume more is to claim less.
            let mut assumed = |rows: &[&Row]| {
                let formulas = rows.iter().map(|row| Some(self.terms.of(row)?.1));
                formulas.collect::<Option<Vec<_>>>().map(|formulas| Term::all(formulas.concat()))
            };
            let (before, after) = (assumed(old_given)?, assumed(new_given)?);
            return Some((self.relate(&common, after, before)?, false));
        }
        let mut own = |given: &[&Row], others: &[&Row], rest: &[&Row]| {
            let rows = given.iter().filter(|row| !is_in(others, row)).chain(rest);
            self.fold(&rows.copied().collect::<Vec<_>>(), Term::truth(true))
        };
        let (before, after) = (own(old_given, new_given, old_rest)?, own(new_given, old_given, new_rest)?);
        let inside = self.relate(&common, before, after);
        if inside.is_some_and(|relation| relation != Relation::Equivalent) || common.is_empty() {
            return Some((inside?, false));
        }
        // Any two conditions that hold are equivalent, and it says more to compare what they show.
        match self.relate(&[], before, after) {
            Some(alone @ (Relation::Stronger { is_strict: true } | Relation::Weaker { is_strict: true }))
                if inside.is_some() && self.decide(&common, after) == Some(true) =>
            {
                Some((alone, true))
            }
            _ => Some((inside?, false)),
        }
    }

    fn relate(&mut self, context: &[&Row], old: Term, new: Term) -> Option<Relation> {
        match (self.decide(context, new.implies(old)), self.decide(context, old.implies(new))) {
            (Some(true), Some(true)) => Some(Relation::Equivalent),
            (Some(true), converse) => Some(Relation::Stronger { is_strict: converse.is_some() }),
            (converse, Some(true)) => Some(Relation::Weaker { is_strict: converse.is_some() }),
            (Some(false), Some(false)) => Some(Relation::Incomparable),
            _ => None,
        }
    }

    /// What the rows say, if `rest` follows them.
    fn fold(&mut self, rows: &[&Row], rest: Term) -> Option<Term> {
        rows.iter().rev().try_fold(rest, |rest, row| {
            let (role, terms) = self.terms.of(row).filter(|_| Instant::now() < self.deadline)?;
            meaning(role, &terms, rest)
        })
    }

    /// Whether the formula holds after the rows.
    fn decide(&mut self, context: &[&Row], formula: Term) -> Option<bool> {
        let Lemma { name, place, notation, .. } = self.lemma;
        let lemma = Lemma::new(name.clone(), place.clone(), *notation, self.fold(context, formula)?);
        let entry =
            Entry { name: name.clone(), place: place.clone(), content: Content::Lemma(Arc::new(lemma)) };
        let timeout =
            self.deadline.checked_duration_since(Instant::now())?.min(self.session.timeout / SHARES);
        match self.session.prove(&entry, &Options { timeout, ..Options::default() }).0.status() {
            Status::Proved => Some(true),
            Status::Refuted => Some(false),
            _ => None,
        }
    }
}
