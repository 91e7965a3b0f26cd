//! placeholder
use super::*;
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Fold,
}
pub struct Workspace {
    pub ring: Ring,
    pub budget: Budget,
}
impl Workspace {
    pub fn new(budget: Budget) -> Self {
        Self { ring: Ring::default(), budget }
    }
}
impl Primitive {
    pub fn compute(self, _args: &[Term], _w: &mut Workspace) -> Option<Term> {
        None
    }
    pub fn name(self) -> &'static str {
        "#fold"
    }
}
