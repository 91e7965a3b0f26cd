//! Accepts proofs of users' rules. A pattern variable stands for any term, not for a constant, so
//! a proof of one instance counts only where it must carry over to all.

use super::{Reject, Rejection, Theorem, check};
use crate::kernel::{
    Budget, Certificate, Kind, Op, Pattern, Rule, RuleSet, Shape, Sort, Standing, Step, Symbol, Term,
    Workspace,
};

/// Far more dimensions than a rule has variables.
const WIDE: u32 = 1 << 20;

/// One instance of a rule, whose proof proves the rule.
pub struct Obligation {
    pub claim: Term,
    /// The rules that the proof may use.
    pub rules: RuleSet,
    /// Whether the proof must be a single chain that rewrites the claim to `true`.
    pub by_rewriting_only: bool,
}

/// What would prove the rule, if anything can.
///
/// A rule of pointwise operators looks at its variables' values in one state, so it holds of all
/// terms if it holds of variables. A few vectors of any dimension have the same sums and inner
/// products as some of dimension [`WIDE`].
///
/// Any other rule needs a chain of rules that have no guard and compute nothing. They cannot tell
/// a placeholder from any other term of its sort, so the chain holds for every instance.
pub fn obligation(rule: &Rule, known: &RuleSet, budget: &Budget) -> Option<Obligation> {
    let placeholders = rule.variables.iter().map(|&(name, kind)| placeholder(&format!("?{name}"), kind));
    let values: Vec<Term> = placeholders.collect::<Option<_>>()?;
    let mut workspace = Workspace::new(budget.clone());
    let mut build =
        |pattern: &Pattern| is_plain(pattern).then(|| pattern.instance(&values, &mut workspace))?;
    let stated = match &rule.shape {
        Shape::Rewrite { left, right } => equation(build(left)?, build(right)?)?,
        // A fact says what a rule from its formula to `true` would. Its subjects only guide search.
        Shape::Fact { formula, .. } => build(formula)?,
        Shape::Inference { .. } => return None,
    };
    let guarded = rule
        .guards
        .iter()
        .map(build)
        .collect::<Option<Vec<Term>>>()
        .map(|all| Term::all(all).implies(stated));
    let leaves_the_state = |part: Term| !(part.is_pointwise() || part.is_var());
    let fixes_a_dimension = |part: Term| matches!(part.op(), Op::At | Op::Put | Op::Vector);
    let mut rules = known.clone();
    rules.retain(|rule| rule.standing != Standing::Unproved);
    match guarded {
        _ if stated.mentions(fixes_a_dimension) => None,
        Some(claim) if !claim.mentions(|part| leaves_the_state(part) || fixes_a_dimension(part)) => {
            Some(Obligation { claim, rules, by_rewriting_only: false })
        }
        _ => {
            rules.retain(|listing| is_parametric(listing.rule()));
            Some(Obligation { claim: stated, rules, by_rewriting_only: true })
        }
    }
}

fn equation(mut from: Term, mut to: Term) -> Option<Term> {
    if from.sort() == Sort::Program && to.sort() == Sort::Program {
        // Programs with the same wlp for every postcondition have the same runs.
        let post = Term::var("post", Sort::Bool);
        (from, to) = (from.wlp(post), to.wlp(post));
    }
    Term::try_new(if from.sort() == Sort::Bool { Op::Iff } else { Op::Eq }, &[from, to]).ok()
}

impl Obligation {
    /// Accepts the certificate only if it proves the rule and trusts nothing.
    pub fn check(&self, certificate: &Certificate, budget: &Budget) -> Result<Theorem, Rejection> {
        let is_one_chain = matches!(certificate.steps.as_slice(), [Step::Rewrite(_), Step::Close]);
        let accepted = check(self.claim, certificate, &self.rules, budget)?;
        if accepted.trusted().is_empty() && (is_one_chain || !self.by_rewriting_only) {
            return Ok(accepted);
        }
        Err(Rejection {
            step: None,
            cause: Reject::WrongForm { expected: "a proof for all terms", found: self.claim },
        })
    }
}

/// Whether the rule treats a placeholder as it would any other term.
fn is_parametric(rule: &Rule) -> bool {
    let Shape::Rewrite { left, right } = &rule.shape else { return false };
    let mut looks_inside = false;
    for side in [left, right] {
        side.walk(&mut |part| looks_inside |= matches!(part, Pattern::Node(Op::Evol | Op::Bindings, _)));
    }
    rule.guards.is_empty() && is_plain(right) && !looks_inside
}

/// A term of this kind that stands for all others.
fn placeholder(name: &str, kind: Kind) -> Option<Term> {
    let real = Term::real(name);
    Some(match kind {
        Kind::Real => real,
        Kind::Bool => Term::var(name, Sort::Bool),
        Kind::Vector => Term::var(name, Sort::Vec(WIDE)),
        Kind::Program => Term::new(Op::Evol, &[real, Term::bindings([]), Term::var(name, Sort::Bool)]),
        Kind::Bindings => Term::bindings([(real, Term::new(Op::Fun(Symbol::new(name), Sort::Real), &[]))]),
        _ => return None,
    })
}

fn is_plain(pattern: &Pattern) -> bool {
    let mut computes = false;
    pattern.walk(&mut |part| computes |= matches!(part, Pattern::Computed(..)));
    !computes
}
