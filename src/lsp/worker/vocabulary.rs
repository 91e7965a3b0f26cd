//! The words that each language has built in.

use crate::lsp::files::Language;
use crate::lsp::outline::rules;

/// How each is written, and what it means.
const FUNCTIONS: &[(&str, &str)] = &[
    ("abs(x)", "The absolute value."),
    ("min(a, b)", "The least of its arguments."),
    ("max(a, b)", "The greatest of its arguments."),
    ("sqrt(x)", "The square root. Nothing is known of it for `x < 0`."),
    ("exp(x)", "The exponential."),
    ("sin(x)", "The sine."),
    ("cos(x)", "The cosine."),
    ("tan(x)", "`sin(x) / cos(x)`"),
    ("arctan(x)", "The inverse of `tan`, between `-pi / 2` and `pi / 2`."),
    ("pi", "Half the period of `sin`."),
];

const SHARED_WITH_RULES: &[(&str, &str)] = &[
    ("ln(x)", "The natural logarithm. Nothing is known of it for `x <= 0`."),
    ("arccos(x)", "The inverse of `cos`. Nothing is known of it outside `[-1, 1]`."),
    ("real(P)", "1 if P holds, else 0. As a type, the real numbers."),
    ("dot(u, v)", "The inner product."),
    ("norm(v)", "The Euclidean length."),
    ("transpose(M)", "The transposed matrix."),
    ("put(v, i, e)", "v with e at index i."),
    ("cons(a, list)", "The list with a in front."),
    ("head(list)", "The first element."),
    ("tail(list)", "All but the first element."),
    ("length(list)", "The number of elements."),
    ("insert(a, set)", "The set with a in it."),
    ("wlp(X, P)", "P holds after every run of X."),
];

const SHARED_WITH_ARCHIVES: &[(&str, &str)] =
    &[("tanh(x)", "The hyperbolic tangent."), ("arcsin(x)", "The inverse of `sin`, on `[-1, 1]`.")];

const OF_MODELS: &[(&str, &str)] = &[
    ("sign(x)", "-1, 0 or 1."),
    ("sat(x, lo, hi)", "`max(lo, min(hi, x))`"),
    ("atan2(y, x)", "The angle of (x, y), above `-pi` and up to `pi`."),
    ("empty", "The empty list or set."),
    ("reaches(X, P)", "Some run of X ends where P holds."),
    ("dual(X)", "The game X, with the opponent making its choices."),
    ("old(e)", "In a hint, e at the start."),
    ("tau", "The time of an evolution, a real."),
    ("τ", "The time of an evolution, a real."),
    ("expr_auto", "A method: rewrites, then does arithmetic."),
    ("frame", "A method: keeps what the program does not modify."),
    ("hoare_wp_auto", "A method: computes wlp, with loop invariants and the flows in `using`."),
    ("local_flow", "A method: certifies `has flow`."),
    ("dWeaken", "A method: derives the postcondition from the guard."),
    ("dCut(I)", "A method: adds I to the guard, and leaves the goal that I holds throughout."),
    ("dInduct", "A method: differential induction, with rewriting alone."),
    ("dInduct_auto", "A method: differential induction, with arithmetic."),
    ("dInduct_mega", "A method: searches among weakening, cuts, induction and the lemmas in `using`."),
    ("dGhost(y, I, k)", "A method: adds a fresh y with `y' = k * y`, and trades the invariant for I."),
    ("dProve", "A method: `hoare_wp_auto`, with `dInduct_mega` for each evolution."),
];

const HYB_KEYWORDS: &str = "dataspace extends end import constants variables enum assumes def program lemma by \
    using forall exists if then else not and or in true false inf skip abort loop while do inv evol on inside \
    nmods unrest indep within has flow time bool vec mat list set assert let use pick decreases ghost from for \
    proof qed have take obtain cases at";

const KYX_KEYWORDS: &str = "ArchiveEntry Theorem Lemma Description Definitions ProgramVariables Problem Tactic \
    End Real Bool HP import implicit true false if else invariant old";

pub fn built_ins(language: Language) -> impl Iterator<Item = BuiltIn> {
    let tables: &[&[_]] = match language {
        Language::Hyb => &[FUNCTIONS, SHARED_WITH_RULES, SHARED_WITH_ARCHIVES, OF_MODELS],
        Language::Kyx => &[FUNCTIONS, SHARED_WITH_ARCHIVES],
        Language::Rules => &[FUNCTIONS, SHARED_WITH_RULES],
    };
    let built_in = |&(usage, meaning): &(&'static str, _)| BuiltIn {
        name: usage.split('(').next().unwrap_or(usage),
        usage,
        meaning,
    };
    tables.iter().copied().flatten().map(built_in)
}

pub struct BuiltIn {
    pub name: &'static str,
    pub usage: &'static str,
    pub meaning: &'static str,
}

pub fn keywords(language: Language) -> Vec<&'static str> {
    match language {
        Language::Hyb => HYB_KEYWORDS.split_whitespace().collect(),
        Language::Kyx => KYX_KEYWORDS.split_whitespace().collect(),
        Language::Rules => {
            rules::KEYWORDS.into_iter().chain([":when", ":polymorphic", "and", "or", "not", "if"]).collect()
        }
    }
}
