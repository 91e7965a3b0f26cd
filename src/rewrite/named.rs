//! The rules of `rules/` that tactics apply by name, looked up once when the rules load.

use std::sync::Arc;

use crate::kernel::{Listing, Rule, RuleSet};

macro_rules! laws {
    ($($law:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Law { $($law),* }

        const NAMES: &[&str] = &[$($name),*];
    };
}

laws! {
    // What decision procedures know of functions.
    AngleSum = "#angle-sum",
    ArccosRange = "arccos-range",
    ArccosZero = "arccos-zero",
    ArctanAgainstTan = "#arctan-against-tan",
    ArctanRange = "arctan-range",
    CauchySchwarz = "cauchy-schwarz",
    CosArccos = "cos-arccos",
    CosEven = "cos-even",
    CosHalfPi = "cos-half-pi",
    CosMonotone = "cos-monotone",
    CosRange = "cos-range",
    CosSeries = "#cos-series",
    CosSign = "cos-sign",
    CosZero = "cos-zero",
    DotNonNegative = "dot-non-negative",
    ExpBounds = "exp-bounds",
    ExpLn = "exp-ln",
    ExpMonotone = "exp-monotone",
    ExpSeries = "#exp-series",
    ExpSum = "exp-sum",
    ExpZero = "exp-zero",
    Inverse = "inverse",
    LnAgainstExp = "ln-against-exp",
    LnExp = "ln-exp",
    LnOne = "ln-one",
    LnProduct = "ln-product",
    PiBounds = "pi-bounds",
    PowerByExp = "power-by-exp",
    Rising = "#rising",
    SinCosSquares = "sin-cos-squares",
    SinHalfPi = "sin-half-pi",
    SinNearZero = "sin-near-zero",
    SinOdd = "sin-odd",
    SinRange = "sin-range",
    SinSeries = "#sin-series",
    SinSign = "sin-sign",
    SinZero = "sin-zero",
    SqrtSquare = "sqrt-square",
    StrictlyRising = "#strictly-rising",

    // Rewriting and tactics.
    AbsCases = "abs-cases",
    AtLeastAsSign = "at-least-as-sign",
    AtMostAsSign = "at-most-as-sign",
    BarrierHigherOrder = "barrier-higher-order",
    BarrierNonNegative = "barrier-non-negative",
    BarrierPositive = "barrier-positive",
    Compare = "compare",
    Consequence = "consequence",
    DarbouxEqual = "darboux-equal",
    DarbouxNonNegative = "darboux-non-negative",
    DarbouxPositive = "darboux-positive",
    DarbouxUnequal = "darboux-unequal",
    DarbouxVector = "darboux-vector",
    DifferentialCut = "differential-cut",
    DifferentialGhost = "differential-ghost",
    DifferentialWeakening = "differential-weakening",
    EqualSame = "equal-same",
    Expand = "expand",
    FlowCertified = "flow-certified",
    Fold = "fold",
    GreaterAsSign = "greater-as-sign",
    GuardAtStart = "guard-at-start",
    IfCases = "if-cases",
    ImplicitStart = "#implicit-start",
    ImplicitUnique = "#implicit-unique",
    ImpliesSame = "implies-same",
    InductionEqual = "induction-equal",
    InductionNonNegative = "induction-non-negative",
    InductionPositive = "induction-positive",
    InductionUnequal = "induction-unequal",
    LessAsSign = "less-as-sign",
    LoopInduction = "loop-induction",
    LoopUnroll = "loop-unroll",
    MaxCases = "max-cases",
    MinCases = "min-cases",
    NmodsByWlp = "nmods-by-wlp",
    NmodsUnwritten = "nmods-unwritten",
    NotNot = "not-not",
    RealCases = "real-cases",
    RunOfNoTime = "run-of-no-time",
    Slice = "slice",
    SubstDistribute = "subst-distribute",
    SubstForall = "subst-forall",
    SubstUnread = "subst-unread",
    CompactMinimum = "#compact-minimum",
    DifferentialVariant = "#differential-variant",
    DomainRefinement = "#domain-refinement",
    FirstExit = "#first-exit",
    GameInduction = "#game-induction",
    GameMonotone = "#game-monotone",
    GameVariant = "#game-variant",
    WinChoice = "#win-choice",
    WinDual = "#win-dual",
    WinIf = "#win-if",
    WinPlay = "#win-play",
    WinSequence = "#win-sequence",
    WinUnroll = "#win-unroll",
    Together = "#together",
    WlpAnd = "wlp-and",
    WlpAny = "wlp-any",
    WlpAssign = "wlp-assign",
    WlpChoice = "wlp-choice",
    WlpEvol = "wlp-evol",
    WlpFlow = "wlp-flow",
    WlpIf = "wlp-if",
    WlpSequence = "wlp-sequence",
    WlpSkip = "wlp-skip",
    WlpTest = "wlp-test",
}

/// The rule for each [`Law`], unless it is switched off.
pub struct LawBook(Vec<Option<(usize, Arc<Listing>)>>);

impl LawBook {
    pub fn new(rules: &RuleSet) -> LawBook {
        LawBook(
            NAMES.iter().map(|name| rules.find(name).map(|(place, found)| (place, found.clone()))).collect(),
        )
    }

    pub fn get(&self, law: Law) -> Option<&Rule> {
        self.0[law as usize].as_ref().map(|(_, listing)| &**listing.rule())
    }

    /// Its place in the rule set.
    pub(super) fn place(&self, law: Law) -> Option<usize> {
        self.0[law as usize].as_ref().map(|&(place, _)| place)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_law_is_built_in() {
        let rules = crate::syntax::rules::built_in_set();
        for &name in super::NAMES {
            assert!(rules.get(name).is_some(), "{name}");
        }
    }
}
