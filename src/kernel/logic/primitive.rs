//! What rules compute from the syntax of their terms: look-ups, side conditions and normal forms.
//!
//! The checker recomputes each on the very terms of a step. A test gives `true` or `false`, and a
//! primitive that does not apply gives nothing, so that its rule does not apply either.

use super::regular::{Regularity, region};
use super::{
    Budget, Exchange, Kind, Op, Sort, Term, Workspace, existence, fold, frame, fresh_like, implicit, slice,
};

/// The most coordinates that a vector is ever taken apart into.
pub const MAX_COORDINATES: u32 = 256;

/// The most that a frame's size times its depth may be, since each level lists its places again.
const MAX_FRAME_AREA: u32 = 1 << 21;

macro_rules! primitives {
    ($($(#[doc = $doc:literal])* $variant:ident $name:literal ($($kind:ident),*) -> $result:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Primitive { $($(#[doc = $doc])* $variant),* }

        impl Primitive {
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// The kinds of its arguments and of its result.
            pub fn signature(self) -> (&'static [Kind], Kind) {
                match self { $(Self::$variant => (&[$(Kind::$kind),*], Kind::$result)),* }
            }
        }
    };
}

primitives! {
    /// The value of an operator on numerals.
    Fold "#fold" (Value) -> Value;
    /// The polynomial normal form.
    Expand "#expand" (Real) -> Real;
    /// The truth of a comparison whose sides differ by a constant.
    Compare "#compare" (Bool) -> Bool;
    IsVariable "#is-variable" (Value) -> Bool;
    IsInteger "#is-integer" (Real) -> Bool;
    /// Whether it is the zero vector or matrix, or the empty list or set.
    IsNull "#is-null" (Value) -> Bool;
    /// Whether the first comes before the second in the fixed order of terms.
    Precedes "#precedes" (Value, Value) -> Bool;
    /// Whether the first is a variable that the second neither reads nor writes.
    Absent "#absent" (Value, Any) -> Bool;
    /// Whether the second reads nothing that the first, a program or bindings, writes.
    Unaffected "#unaffected" (Any, Any) -> Bool;
    /// A variable like the first, but absent from all three arguments.
    Fresh "#fresh" (Value, Any, Any) -> Value;
    /// The first, with two variables exchanged.
    Exchange "#exchange" (Any, Value, Value) -> Any;
    LookUp "#look-up" (Bindings, Value) -> Value;
    /// The substitution applied to each argument of a pointwise operator.
    Distribute "#distribute" (Value, Bindings) -> Value;
    /// The bindings that substitute the first, and then the second.
    Compose "#compose" (Bindings, Bindings) -> Bindings;
    /// The bindings of just the variables that the term reads, if that drops any.
    Restrict "#restrict" (Bindings, Value) -> Bindings;
    /// The bindings with one more variable.
    Extend "#extend" (Bindings, Value, Value) -> Bindings;
    /// A region in which the term is continuously differentiable in the field's variables.
    Smooth "#smooth" (Bindings, Linear) -> Bool;
    /// A region on which the term is continuous in the field's variables.
    Continuous "#continuous" (Bindings, Linear) -> Bool;
    /// A region in which every right-hand side of the field is smooth.
    SmoothField "#smooth-field" (Bindings) -> Bool;
    /// What `#together` asks of each conjunct `p >= 0`, given a cofactor and a range for each.
    Faces "#faces" (Bindings, Bool, Vector, Vector) -> Bool;
    /// That the flow changes nothing at time 0.
    StartsHere "#starts-here" (Real, Bindings) -> Bool;
    /// That the flow binds the field's variables, and has the field as its derivative in time.
    Solves "#solves" (Bindings, Real, Bindings) -> Bool;
    /// The part of the program that concerns the frame's variables, if the formula needs no more.
    Slice "#slice" (Program, Frame, Bool) -> Program;
    Independent "#independent" (Frame, Frame) -> Bool;
    Within "#within" (Frame, Frame) -> Bool;
    /// That after the program, the frame holds what it holds now.
    Unchanged "#unchanged" (Program, Frame) -> Bool;
    /// That the term keeps its value, whatever is put in the frame.
    Insensitive "#insensitive" (Frame, Value) -> Bool;
    ZeroLike "#zero-like" (Linear) -> Linear;
    /// An entry of a vector that is written out.
    Entry "#entry" (Linear, Real) -> Linear;
    /// The derivative of a vector that is written out, entry by entry.
    EntryDerivatives "#entry-derivatives" (Bindings, Linear) -> Linear;
    /// The sum of the products of corresponding coordinates.
    SumOfProducts "#sum-of-products" (Vector, Vector) -> Real;
    /// The conjunction of the equations between corresponding coordinates.
    EqualCoordinates "#equal-coordinates" (Linear, Linear) -> Bool;
    /// The formula, for all values of the variables that the first writes.
    Everywhere "#everywhere" (Any, Bool) -> Bool;
    /// A region in which the formula holds on an open set of values of the field's variables.
    Open "#open" (Bindings, Bool) -> Bool;
    /// The sum of the squares of the variables that are bound.
    Squares "#squares" (Bindings) -> Real;
    /// Whether the field is linear, layer by layer, in its variables that the second does not bind.
    LinearOver "#linear-over" (Bindings, Bindings) -> Bool;
    /// What `#implicit-start` states.
    StartsAt "#starts-at" (Bool) -> Bool;
    /// What `#implicit-unique` asks along a run of the field.
    Follows "#follows" (Bindings, Bool) -> Bool;
    /// The derivative of an implicit function's value, by its equation and the chain rule.
    ImplicitDerivative "#implicit-derivative" (Bindings, Real) -> Real;
}

impl Primitive {
    pub fn compute(self, args: &[Term], workspace: &mut Workspace) -> Option<Term> {
        let kinds = self.signature().0;
        if kinds.len() != args.len() || !kinds.iter().zip(args).all(|(kind, arg)| kind.admits(arg.sort())) {
            return None;
        }
        let is_vast = |arg: Term| arg.sort() == Sort::Frame && arg.size() > MAX_FRAME_AREA / arg.depth();
        if args.iter().any(|&arg| is_vast(arg) || workspace.admit(arg).is_err()) {
            return None;
        }
        let Workspace { ring, budget, .. } = workspace;
        let test = |holds: bool| Some(Term::truth(holds));
        match (self, args) {
            (Self::Fold, &[term]) => fold::fold(term, budget),
            (Self::Expand, &[term]) => Some(ring.poly(term, budget).ok()?.to_term()),
            (Self::Compare, &[comparison]) => {
                let constraint = ring.constraint(comparison, budget).ok()??;
                test(constraint.sign.admits(&constraint.poly.as_constant()?))
            }
            (Self::IsVariable, &[term]) => test(term.is_var()),
            (Self::IsInteger, &[term]) => test(term.as_integer().is_some()),
            (Self::IsNull, &[term]) => test(matches!(term.op(), Op::Zero(_) | Op::Empty(_))),
            (Self::Precedes, &[a, b]) => test(a < b),
            (Self::Absent, &[variable, term]) => test(variable.is_var() && !term.free().contains(variable)),
            (Self::Unaffected, &[change, term]) => test(!change.written().meets(term.free())),
            (Self::Fresh, &[model, a, b]) if model.is_var() => {
                Some(fresh_like(model, |name| a.free().contains(name) || b.free().contains(name)))
            }
            (Self::Exchange, &[term, a, b]) if a.is_var() && b.is_var() && a.sort() == b.sort() => {
                Some(Exchange::new(&[(a, b)]).apply(term))
            }
            (Self::LookUp, &[bindings, variable]) => bindings.look_up(variable),
            (Self::Distribute, &[term, bindings]) if term.is_pointwise() => Some(term.map_args(|arg| {
                if arg.free().meets(bindings.written()) { arg.binary(Op::Subst, bindings) } else { arg }
            })),
            (Self::Compose, &[first, second]) => {
                let composed =
                    first.pairs().map(|(variable, value)| (variable, value.binary(Op::Subst, second)));
                Some(Term::bindings(
                    composed.chain(second.pairs().filter(|pair| !first.written().contains(pair.0))),
                ))
            }
            (Self::Restrict, &[bindings, term]) => {
                let read = Term::bindings(bindings.pairs().filter(|pair| term.free().contains(pair.0)));
                (read != bindings).then_some(read)
            }
            (Self::Extend, &[bindings, variable, value]) => {
                Term::try_new(Op::Bindings, &[bindings.args(), &[variable, value]].concat()).ok()
            }
            (Self::Smooth, &[field, term]) => region(field, term, Regularity::Smooth, budget),
            (Self::Continuous, &[field, term]) => region(field, term, Regularity::Continuous, budget),
            (Self::SmoothField, &[field]) => {
                let regions = field.pairs().map(|pair| region(field, pair.1, Regularity::Smooth, budget));
                regions.collect::<Option<Vec<Term>>>().map(Term::all)
            }
            (Self::Faces, &[field, signs, cofactors, ranges]) => {
                faces(field, signs, cofactors, ranges, budget)
            }
            (Self::StartsHere, &[time, flow]) if time.is_var() => {
                Some(Term::all(flow.pairs().map(|(x, value)| value.subst([(time, Term::int(0))]).equals(x))))
            }
            (Self::Solves, &[field, time, flow]) if time.is_var() => solves(field, time, flow, budget),
            (Self::Slice, &[program, kept, post]) => slice::slice(program, kept.free(), post, budget),
            (Self::Independent, &[a, b]) => test(frame::independent(a, b)?),
            (Self::Within, &[a, b]) => test(frame::within(a, b)?),
            (Self::Unchanged, &[program, frame]) => unchanged(program, frame),
            (Self::Insensitive, &[frame, term]) => {
                let (values, overwrite) = frame::overwrite(frame, &|name| term.free().contains(name))?;
                let same = term.binary(Op::Subst, overwrite).equals(term);
                values.iter().try_fold(same, |body, &value| Term::try_new(Op::Forall, &[value, body]).ok())
            }
            (Self::ZeroLike, &[term]) => Some(Term::zero(term.sort())),
            (Self::Entry, &[vector, index]) if vector.op() == Op::Vector => {
                vector.args().get(usize::try_from(index.as_integer()?).ok()?.checked_sub(1)?).copied()
            }
            (Self::EntryDerivatives, &[field, vector]) if vector.op() == Op::Vector && field.is_field() => {
                Some(vector.map_args(|entry| field.binary(Op::Deriv, entry)))
            }
            (Self::SumOfProducts, &[a, b]) => Term::balanced(Op::Add, &by_coordinates(a, Op::Mul, b)?),
            (Self::EqualCoordinates, &[a, b]) => Term::balanced(Op::And, &by_coordinates(a, Op::Eq, b)?),
            (Self::Everywhere, &[change, formula]) => change
                .written()
                .iter()
                .try_fold(formula, |body, x| Term::try_new(Op::Forall, &[x, body]).ok()),
            (Self::Open, &[field, formula]) => existence::open_where(field, formula, true, budget),
            (Self::Squares, &[bindings]) => existence::squares(bindings),
            (Self::LinearOver, &[field, core]) => test(existence::is_linear_over(field, core, ring, budget)?),
            (Self::StartsAt, &[defined]) => implicit::start(defined, budget),
            (Self::Follows, &[field, passes]) => implicit::follows(field, passes, budget),
            (Self::ImplicitDerivative, &[field, applied]) => implicit::derivative(field, applied),
            _ => None,
        }
    }
}

/// The law `#together` in `rules/evolutions.rules` states this formula, and why it is enough.
fn faces(field: Term, signs: Term, cofactors: Term, ranges: Term, budget: &Budget) -> Option<Term> {
    let zero = Term::int(0);
    let face = |sign: Term| matches!(sign.view(), (Op::Ge, &[_, b]) if b == zero).then(|| sign.arg(0));
    let faces: Vec<Term> = signs.conjuncts().into_iter().map(face).collect::<Option<_>>()?;
    let is_listed = |list: Term| list.op() == Op::Vector && list.args().len() == faces.len();
    if !field.is_field() || !is_listed(cofactors) || !is_listed(ranges) {
        return None;
    }
    let conditions = faces.iter().zip(cofactors.args()).zip(ranges.args()).map(|((&p, &k), &r)| {
        budget.spend(faces.len() as u64).ok()?;
        let (slope, in_range) = (field.binary(Op::Deriv, p), r.binary(Op::Gt, zero));
        let others = faces.iter().filter(|&&other| other != p).map(|&other| p.binary(Op::Le, other));
        let is_least = p.binary(Op::Lt, zero).and(Term::all(others));
        Some(Term::all([
            region(field, p, Regularity::Smooth, budget)?,
            region(field, r, Regularity::Continuous, budget)?,
            signs.and(p.equals(zero)).implies(in_range.binary(Op::Or, slope.binary(Op::Gt, zero))),
            in_range.implies(region(field, k, Regularity::Continuous, budget)?),
            in_range.and(is_least).implies(slope.binary(Op::Ge, k * p)),
        ]))
    });
    conditions.collect::<Option<Vec<Term>>>().map(Term::all)
}

fn solves(field: Term, time: Term, flow: Term, budget: &Budget) -> Option<Term> {
    if !field.is_field() || !field.written().iter().eq(flow.written().iter()) {
        return None;
    }
    let clock = Term::bindings([(time, Term::int(1))]);
    let equations = field.pairs().map(|(variable, slope)| {
        budget.in_time().ok()?;
        let curve = flow.look_up(variable)?;
        let equation = clock.binary(Op::Deriv, curve).equals(slope.binary(Op::Subst, flow));
        Some(region(clock, curve, Regularity::Smooth, budget)?.and(equation))
    });
    equations.collect::<Option<Vec<Term>>>().map(Term::all)
}

/// `wlp(X, view = k)[k ~> view]`, with a fresh `k` for each view of the frame that `X` may change.
fn unchanged(program: Term, frame: Term) -> Option<Term> {
    let mut named: Vec<(Term, Term)> = Vec::new();
    for view in frame::views(frame)?.into_iter().filter(|view| view.free().meets(program.written())) {
        let is_used = |name: Term| program.free().contains(name) || frame.free().contains(name);
        let model = Term::var(&format!("kept{}", named.len()), view.sort());
        named.push((fresh_like(model, is_used), view));
    }
    Some(program.wlp(Term::all(named.iter().map(|&(name, view)| view.equals(name)))).subst(named))
}

fn by_coordinates(a: Term, op: Op, b: Term) -> Option<Vec<Term>> {
    let (count, _): (u32, Sort) = a.sort().coordinates()?;
    let fits = a.sort() == b.sort() && count <= MAX_COORDINATES;
    fits.then(|| (1..=count).map(|index| a.at(index).binary(op, b.at(index))).collect())
}
