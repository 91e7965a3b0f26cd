//! Rewrite rules compiled for egg, and indexed by the operator that they start at.

use std::mem::discriminant;
use std::sync::{Arc, OnceLock};

use egg::{ENodeOrVar, Id, PatternAst, Var};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::language::{Head, Node};
use super::named::{Law, LawBook};
use super::saturate::{Triggers, stays_in_one_state};
use crate::kernel::{Listing, Op, Opening, Pattern, Rule, RuleSet, Shape, Stage, Standing, Term};

/// What the variables of a rule stand for.
pub type Values = SmallVec<[Term; 6]>;

pub struct Rewrite {
    pub rule: Arc<Rule>,
    pub left: Pattern,
    pub right: Pattern,
    /// Whether it is a user's rule that saturation can use.
    pub is_for_saturation: bool,
    /// Whether its left side is a variable, or one operator on variables.
    pub is_flat: bool,
    compiled: OnceLock<Compiled>,
}

/// The parts that egg needs. Most runs use few rules, so each is compiled on first use.
pub struct Compiled {
    pub searcher: egg::Pattern<Node>,
    pub variables: Vec<Var>,
}

impl Rewrite {
    fn new(rule: &Arc<Rule>) -> Option<Rewrite> {
        let Shape::Rewrite { left, right } = &rule.shape else { return None };
        Some(Rewrite {
            rule: rule.clone(),
            left: left.clone(),
            right: right.clone(),
            is_for_saturation: rule.standing != Standing::BuiltIn
                && [left, right].into_iter().all(stays_in_one_state),
            is_flat: match left {
                Pattern::Node(_, parts) => parts.iter().all(|part| matches!(part, Pattern::Hole(_))),
                _ => matches!(left, Pattern::Hole(_)),
            },
            compiled: OnceLock::new(),
        })
    }

    /// The values of the left side's variables, if the term is an instance of it.
    pub fn values_in(&self, term: Term) -> Option<Values> {
        if let Pattern::Node(_, parts) = &self.left {
            let differs = |(part, &arg): (&Pattern, &Term)| match part {
                Pattern::Node(op, _) => discriminant(op) != discriminant(&arg.op()),
                Pattern::Fixed(fixed) => *fixed != arg,
                _ => false,
            };
            if parts.iter().zip(term.args()).any(differs) {
                return None;
            }
        }
        let mut holes: SmallVec<[Option<Term>; 6]> = smallvec::smallvec![None; self.rule.variables.len()];
        let mut values = Values::new();
        self.left.matches(term, &mut holes).then(|| {
            holes.iter().flatten().for_each(|&value| values.push(value));
            values
        })
    }

    pub fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| {
            let variables: Vec<Var> = (0..self.rule.variables.len() as u32).map(Var::from_u32).collect();
            let mut ast = PatternAst::default();
            add(&self.left, &variables, &mut ast);
            Compiled { searcher: egg::Pattern::new(ast), variables }
        })
    }

    /// Built-in rules lead to normal forms. A user's rule may lead anywhere, so both sides stay.
    pub fn is_directed(&self) -> bool {
        self.rule.standing == Standing::BuiltIn
    }
}

fn add(pattern: &Pattern, variables: &[Var], ast: &mut PatternAst<Node>) -> Id {
    let node = match pattern {
        Pattern::Hole(index) => ENodeOrVar::Var(variables[*index]),
        Pattern::Fixed(term) => ENodeOrVar::ENode(Node::leaf(*term)),
        Pattern::Node(op, parts) if parts.is_empty() => ENodeOrVar::ENode(Node::leaf(Term::new(*op, &[]))),
        Pattern::Node(op, parts) => {
            let children = parts.iter().map(|part| add(part, variables, ast)).collect();
            ENodeOrVar::ENode(Node { head: Head::Apply(*op), children })
        }
        Pattern::Computed(..) => unreachable!("the reader refuses a computed term on the left"),
    };
    ast.add(node)
}

/// What a rule is as a rewrite rule, once that has been asked.
type AsRewrite = OnceLock<Option<Box<Rewrite>>>;

/// The rewrite rules of a rule set.
pub struct Laws {
    pub book: LawBook,
    pub(super) rules: RuleSet,
    /// Those of users' rules, and of the built-in ones.
    triggers: [OnceLock<Triggers>; 2],
    all: Vec<(Arc<Listing>, AsRewrite)>,
    /// The directed rules for each operator, after the `rootless`.
    by_root: FxHashMap<Op, Vec<usize>>,
    /// Directed rules whose left side is a bare variable.
    rootless: Vec<usize>,
    undirected: Vec<usize>,
    /// Whether a user's rule looks inside loops or differential equations.
    pub opens_programs: bool,
    has_user_rules: bool,
}

impl Laws {
    pub fn new(rules: &RuleSet) -> Laws {
        let (mut by_root, mut rootless, mut undirected): (FxHashMap<_, Vec<_>>, Vec<_>, Vec<_>) =
            Default::default();
        for (place, listing) in rules.listings().enumerate() {
            match listing.opening {
                Opening::Inference | Opening::Fact => {}
                _ if listing.standing != Standing::BuiltIn => undirected.push(place),
                Opening::Rewrite(Some(op)) => by_root.entry(op).or_default().push(place),
                Opening::Rewrite(None) => rootless.push(place),
            }
        }
        by_root.values_mut().for_each(|places| drop(places.splice(..0, rootless.iter().copied())));
        let mut opens_programs = false;
        for rule in rules.added() {
            if let Shape::Rewrite { left, .. } = &rule.shape {
                left.walk(&mut |part| opens_programs |= matches!(part, Pattern::Node(Op::Loop | Op::Ode, _)));
            }
        }
        Laws {
            book: LawBook::new(rules),
            rules: rules.clone(),
            triggers: Default::default(),
            has_user_rules: rules.added().next().is_some(),
            all: rules.listings().map(|listing| (listing.clone(), OnceLock::new())).collect(),
            by_root,
            rootless,
            undirected,
            opens_programs,
        }
    }

    fn at(&self, place: usize) -> Option<&Rewrite> {
        let (listing, rewrite) = &self.all[place];
        rewrite.get_or_init(|| Rewrite::new(listing.rule()).map(Box::new)).as_deref()
    }

    /// The directed rules that may apply to a term with this operator, in order.
    pub fn directed_at(&self, op: Op) -> impl Iterator<Item = &Rewrite> {
        let places = self.by_root.get(&op).unwrap_or(&self.rootless).iter();
        places
            .filter_map(|&place| self.at(place))
            .filter(|law| !matches!(law.rule.stage, Stage::Manual | Stage::Expansion))
    }

    pub fn undirected(&self) -> impl Iterator<Item = &Rewrite> {
        self.undirected.iter().filter_map(|&place| self.at(place))
    }

    pub(super) fn triggers(&self, built_in: bool) -> &Triggers {
        self.triggers[usize::from(built_in)]
            .get_or_init(|| Triggers::new(&self.rules, built_in, self.book.get(Law::Expand).is_some()))
    }

    pub fn has_user_rules(&self) -> bool {
        self.has_user_rules
    }

    pub fn named(&self, law: Law) -> Option<&Rewrite> {
        self.at(self.book.place(law)?)
    }
}
