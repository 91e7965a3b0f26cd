//! Constants that have values. Such a constant stands for its value, as an abbreviation would.

use std::sync::Arc;

use super::Elaborator;
use super::scope::Scope;
use super::setting::Reach;
use crate::kernel::{Sort, Symbol, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::Space;
use crate::syntax::hyb::tree::Span;
use crate::syntax::model::Given;

impl Elaborator<'_> {
    /// Finds the errors in the values of a dataspace's constants, even if nothing reads them.
    pub fn check_values(&mut self, space: &Arc<Space>) -> Read<()> {
        space.tree.constants.iter().try_for_each(|typed| {
            self.steps = 0;
            let sort = self.sort_in(space, typed.sort)?;
            self.value_of(typed.name.span, space, typed.name.text, sort).map(drop)
        })
    }

    /// The value of a constant that `owner` declares, if it is given one or declared with one.
    pub fn value_of(
        &mut self,
        span: Span,
        owner: &Arc<Space>,
        name: Symbol,
        sort: Sort,
    ) -> Read<Option<Term>> {
        let (source, node) = match (self.inputs.values.of(owner.name(), name), owner.tree.values.get(&name)) {
            (Some(value), _) => (&value.source, &value.node),
            (None, Some(node)) => (&owner.source, &**node),
            (None, None) => return Ok(None),
        };
        let mut scope = Scope::of(owner);
        scope.source = source.clone();
        self.notes.reach.valued.insert((owner.name(), name));
        self.expanding(span, owner, name, scope, |this| {
            let value = this.check(node, sort)?;
            this.refuse_variables(node.span, owner, value, "the value of a constant")?;
            Ok(Some(value))
        })
    }

    /// The given values of the constants of a dataspace, and of the others that a statement names.
    pub fn given(&self, space: &Arc<Space>, reach: &Reach) -> Vec<Given> {
        let mut given = Vec::new();
        let owners = space.dependencies.values().filter(|it| space.inherits(it) || reach.names(it.name()));
        for owner in owners.chain([space]).filter(|_| !self.inputs.values.is_empty()) {
            let values = owner
                .tree
                .constants
                .iter()
                .filter_map(|it| self.inputs.values.of(owner.name(), it.name.text));
            given.extend(values.map(|value| value.given()));
        }
        given
    }
}
