//! The methods after `by`.

use super::{Elaborator, algebra_budget};
use crate::kernel::{Monomial, Op, Poly, Sort, Term};
use crate::syntax::Method;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Form, Name, Node, Path};

/// The methods that take no arguments.
const PLAIN: &[(&str, Method)] = &[
    ("expr_auto", Method::ExprAuto),
    ("frame", Method::Frame),
    ("hoare_wp_auto", Method::HoareWpAuto),
    ("local_flow", Method::LocalFlow),
    ("dWeaken", Method::DWeaken),
    ("dInduct", Method::DInduct),
    ("dInduct_auto", Method::DInductAuto),
    ("dInduct_mega", Method::DInductMega),
    ("dProve", Method::DProve),
];

impl Elaborator<'_> {
    /// A method may mention the ghosts before it, and `tau` if the statement has a clock.
    pub fn methods(&mut self, written: &[(Name, Vec<Node>)], statement: Term) -> Read<Vec<Method>> {
        let read = |this: &mut Self| written.iter().map(|(name, nodes)| this.method(*name, nodes)).collect();
        let has_arguments = written.iter().any(|method| !method.1.is_empty());
        let clock = self.clock();
        if has_arguments && statement.free().contains(clock) {
            self.timed(None, clock, read)
        } else {
            read(self)
        }
    }

    fn method(&mut self, name: Name, nodes: &[Node]) -> Read<Method> {
        let text = name.text.as_str();
        if let Some(&(_, method)) = PLAIN.iter().find(|plain| plain.0 == text) {
            return self.count_arguments(name.span, text, 0, nodes).map(|()| method);
        }
        match (text, nodes) {
            ("dCut", _) => {
                self.count_arguments(name.span, text, 1, nodes)?;
                self.hint(&nodes[0]).map(Method::DCut)
            }
            ("dGhost", [ghost, invariant, equation @ ..]) if matches!(equation.len(), 1 | 2) => {
                let ghost = self.ghost(ghost)?;
                let invariant = self.check(invariant, Sort::Bool)?;
                let (rate, offset) = self.ghost_equation(ghost, equation)?;
                Ok(Method::DGhost { ghost, invariant, rate, offset })
            }
            ("dGhost", _) => Err(self
                .error(name.span, "write `dGhost(y, I, k)`, `dGhost(y, I, a, b)` or `dGhost(y, I, y' = e)`")),
            _ => {
                let known = PLAIN.iter().map(|plain| plain.0).chain(["dCut", "dGhost"]);
                let advice = self.suggestion(name.text, known);
                Err(self.error(name.span, format!("there is no method `{text}`{advice}")))
            }
        }
    }

    fn ghost(&mut self, node: &Node) -> Read<Term> {
        let name = node.as_name().ok_or_else(|| self.error(node.span, "expected a name for the ghost"))?;
        if self.meaning(Path { space: None, item: name.text, span: name.span })?.is_some() {
            return Err(self
                .error(name.span, format!("a ghost must be fresh, but `{}` is already in use", name.text)));
        }
        Ok(self.bind(name, Sort::Real))
    }

    /// The `a` and `b` of `y' = a * y + b`.
    fn ghost_equation(&mut self, ghost: Term, nodes: &[Node]) -> Read<(Term, Term)> {
        let parts = match (right_side(&nodes[0]), nodes) {
            (Some((primed, node)), [_]) => {
                if self.check(primed, Sort::Real)? != ghost {
                    return Err(self.error(primed.span, "this equation must be for the ghost"));
                }
                let derivative = self.check(node, Sort::Real)?;
                self.linear_parts(ghost, derivative)
            }
            (_, [rate, offset]) => Some((self.check(rate, Sort::Real)?, self.check(offset, Sort::Real)?)),
            _ => match self.check(&nodes[0], Sort::Real)? {
                derivative if derivative.free().contains(ghost) => self.linear_parts(ghost, derivative),
                rate => Some((rate, Term::int(0))),
            },
        };
        parts
            .filter(|(rate, offset)| !rate.free().contains(ghost) && !offset.free().contains(ghost))
            .ok_or_else(|| {
                let (name, span) = (ghost.op().name(), nodes[0].span.to(nodes[nodes.len() - 1].span));
                self.error(
                    span,
                    format!(
                        "a ghost's equation must be linear: `a * {name} + b`, with no `{name}` in a or b"
                    ),
                )
            })
    }

    /// Writes `term` as `a * ghost + b`, where `b` takes whatever is not of the first degree.
    fn linear_parts(&mut self, ghost: Term, term: Term) -> Option<(Term, Term)> {
        let poly = self.ring.poly(term, &algebra_budget()).ok()?;
        let (linear, others): (Vec<_>, Vec<_>) =
            poly.terms().iter().cloned().partition(|(monomial, _)| monomial.degree_in(ghost) == 1);
        let divided = linear.into_iter().map(|(monomial, value)| {
            (Monomial::from_powers(monomial.powers().iter().copied().filter(|power| power.0 != ghost)), value)
        });
        Some((Poly::from_terms(divided).to_term(), Poly::from_terms(others).to_term()))
    }
}

/// The `y` and `e` of `y' = e`.
fn right_side(node: &Node) -> Option<(&Node, &Node)> {
    let Form::Chain(left, rest) = &node.unbracketed().form else { return None };
    match (&left.form, rest.as_slice()) {
        (Form::Prime(primed), [(Op::Eq, right)]) => Some((primed, right)),
        _ => None,
    }
}
