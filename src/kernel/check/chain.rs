//! Replays rewrite chains.
//!
//! Each accepted link says: in every state where its conditions hold, its two sides are equal.

use rustc_hash::FxHashMap;

use super::{Reject, hold};
use crate::kernel::{Chain, Link, Op, Reason, RuleSet, Shape, Standing, Symbol, Term, Workspace};

/// What a chain shows.
#[derive(Debug)]
pub struct Equation {
    pub from: Term,
    pub to: Term,
    pub conditions: Vec<Term>,
    /// The unproved rules that it uses.
    pub trusted: Vec<Symbol>,
}

pub(super) fn replay(chain: &Chain, rules: &RuleSet, workspace: &mut Workspace) -> Result<Equation, Reject> {
    let mut replay = Replay { rules, workspace, shown: FxHashMap::default(), trusted: Vec::new() };
    replay.shown.reserve(chain.0.len());
    let mut held = 0;
    for link in &chain.0 {
        let mut conditions = replay.link(link)?;
        conditions.sort_unstable();
        conditions.dedup();
        replay.workspace.budget.spend(2 + conditions.len() as u64)?;
        held = hold(held + conditions.len())?;
        conditions.shrink_to_fit();
        replay.shown.insert((link.from, link.to), conditions);
    }
    let (from, to) = chain.ends().ok_or(Reject::EmptyChain)?;
    Ok(Equation { from, to, conditions: replay.equal(from, to)?.to_vec(), trusted: replay.trusted })
}

struct Replay<'a> {
    rules: &'a RuleSet,
    workspace: &'a mut Workspace,
    shown: FxHashMap<(Term, Term), Vec<Term>>,
    trusted: Vec<Symbol>,
}

impl Replay<'_> {
    /// The conditions of the link, if its reason is good.
    fn link(&mut self, &Link { from, to, ref reason }: &Link) -> Result<Vec<Term>, Reject> {
        if from.sort() != to.sort() {
            return Err(Reject::MissingLink(from, to));
        }
        match reason {
            Reason::Rule(name) => self.rule(*name, from, to),
            Reason::Congruence => self.congruence(from, to),
            Reason::Through(stops) => {
                let starts = [from].into_iter().chain(stops.iter().copied());
                self.all_equal(starts.zip(stops.iter().copied().chain([to])))
            }
            Reason::Assumed => {
                Ok(vec![Term::try_new(Op::Eq, &[from, to]).or(Err(Reject::MissingLink(from, to)))?])
            }
        }
    }

    fn rule(&mut self, name: Symbol, from: Term, to: Term) -> Result<Vec<Term>, Reject> {
        let rule = self.rules.get(name.as_str()).ok_or(Reject::UnknownRule(name))?;
        let Shape::Rewrite { left, right } = &rule.shape else { return Err(Reject::UnknownRule(name)) };
        let misfit = || Reject::NotAnInstance { rule: name, found: from };
        let mut holes: smallvec::SmallVec<[Option<Term>; 8]> =
            smallvec::smallvec![None; rule.variables.len()];
        if !left.matches(from, &mut holes) || (holes.contains(&None) && !right.matches(to, &mut holes)) {
            return Err(misfit());
        }
        let values: smallvec::SmallVec<[Term; 8]> = holes.iter().flatten().copied().collect();
        // A term that matches the right side is its instance, which then need not be looked up.
        let mut instance = || {
            if right.matches(to, &mut holes) { Some(to) } else { right.instance(&values, self.workspace) }
        };
        let expected = rule.admits(&values).then(&mut instance).flatten();
        match expected.ok_or_else(misfit)? {
            expected if expected != to => {
                return Err(Reject::WrongResult { rule: name, expected, found: to });
            }
            _ if rule.standing == Standing::Unproved && !self.trusted.contains(&name) => {
                self.trusted.push(name)
            }
            _ => {}
        }
        let guards =
            rule.conditions(&values, self.workspace).ok_or(Reject::GuardFails { rule: name, at: from })?;
        // An earlier link from a guard to `true` is its evidence. Any other guard stays a condition.
        let mut conditions = Vec::new();
        for guard in &guards {
            conditions.extend(self.equal(*guard, Term::truth(true)).unwrap_or(std::slice::from_ref(guard)));
            hold(conditions.len())?;
        }
        Ok(conditions)
    }

    fn congruence(&self, from: Term, to: Term) -> Result<Vec<Term>, Reject> {
        if from.op() != to.op() || from.args().len() != to.args().len() {
            return Err(Reject::MissingLink(from, to));
        }
        self.workspace.budget.spend(from.args().len() as u64 / 8)?;
        let pairs = from.args().iter().copied().zip(to.args().iter().copied());
        let conditions = self.all_equal(pairs)?;
        // Soundness: a binder, a program or a derivative reads its arguments in other states.
        if let (Some(&condition), false) = (conditions.first(), from.is_pointwise()) {
            return Err(Reject::ConditionEscapes(condition));
        }
        Ok(conditions)
    }

    fn all_equal(&self, pairs: impl Iterator<Item = (Term, Term)>) -> Result<Vec<Term>, Reject> {
        let mut conditions = Vec::new();
        for (a, b) in pairs {
            let needed = self.equal(a, b)?;
            self.workspace.budget.spend(needed.len() as u64)?;
            hold(conditions.len() + needed.len())?;
            conditions.extend(needed);
        }
        Ok(conditions)
    }

    fn equal(&self, a: Term, b: Term) -> Result<&[Term], Reject> {
        if a == b {
            return Ok(&[]);
        }
        let shown = self.shown.get(&(a, b)).or_else(|| self.shown.get(&(b, a)));
        shown.map(Vec::as_slice).ok_or(Reject::MissingLink(a, b))
    }
}
