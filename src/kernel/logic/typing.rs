//! Which arguments each operator takes. No ill-sorted term is ever built.

use rustc_hash::FxHashSet;

use super::{Op, Sort, Term};

/// The sort of `op` applied to `args`, if they fit.
pub(super) fn sort_of(op: Op, args: &[Term]) -> Option<Sort> {
    use Sort::{Bindings, Bool, Frame, Game, List, Mat, Program, Real, Set, Vec};
    let mut sorts = smallvec::SmallVec::<[Sort; 3]>::new();
    args.iter().for_each(|arg| sorts.push(arg.sort()));
    let when = |fits: bool, sort: Sort| fits.then_some(sort);
    match (op, sorts.as_slice()) {
        (Op::Num(_) | Op::Pi | Op::Unspecified, []) => Some(Real),
        (Op::True | Op::False, []) => Some(Bool),
        (Op::Var(_, sort), []) => when(sort.is_value(), sort),
        (Op::Fun(_, sort), given) => when(sort.is_value() && given.iter().all(|sort| sort.is_value()), sort),
        (Op::Zero(sort @ (Vec(_) | Mat(..))), []) | (Op::Empty(sort @ (List(_) | Set(_))), []) => {
            when(sort.is_value(), sort)
        }

        (Op::Add | Op::Sub, &[a, b]) => when(a == b && a.is_linear(), a),
        (Op::Neg, &[a]) => when(a.is_linear(), a),
        (Op::Mul | Op::Div | Op::Pow | Op::Min | Op::Max, [Real, Real]) => Some(Real),
        (Op::Abs | Op::Sqrt | Op::Exp | Op::Ln | Op::Sin | Op::Cos | Op::Arccos | Op::Arctan, [Real]) => {
            Some(Real)
        }
        (Op::Indicator, [Bool]) => Some(Real),

        (Op::Eq | Op::Ne, &[a, b]) => when(a == b && a.is_value(), Bool),
        (Op::Lt | Op::Le | Op::Gt | Op::Ge, [Real, Real]) | (Op::Not, [Bool]) => Some(Bool),
        (Op::And | Op::Or | Op::Implies | Op::Iff, [Bool, Bool]) => Some(Bool),
        (Op::Forall | Op::Exists, [_, Bool]) => when(args[0].is_var(), Bool),
        (Op::If, &[Bool, a, b]) => when(a == b && (a.is_value() || a == Program || a == Game), a),

        (Op::Vector, [first, rest @ ..]) if rest.iter().all(|sort| sort == first) => match *first {
            Real => Some(Vec(args.len() as u32)),
            Vec(columns) => Some(Mat(args.len() as u32, columns)),
            _ => None,
        },
        (Op::At, &[whole, Real]) => coordinate_sort(whole, args[1]),
        (Op::Put, &[whole, Real, part]) => when(coordinate_sort(whole, args[1])? == part, whole),
        (Op::Scale, &[Real, scaled @ (Vec(_) | Mat(..))]) => Some(scaled),
        (Op::MatMul, &[Mat(rows, inner), Vec(length)]) => when(inner == length, Vec(rows)),
        (Op::MatMul, &[Mat(rows, inner), Mat(length, columns)]) => when(inner == length, Mat(rows, columns)),
        (Op::Dot, [Vec(a), Vec(b)]) => when(a == b, Real),
        (Op::Norm, [Vec(_)]) | (Op::Length, [List(_)]) => Some(Real),
        (Op::Transpose, &[Mat(rows, columns)]) => Some(Mat(columns, rows)),

        (Op::Cons, &[item, whole @ List(element)]) | (Op::Insert, &[item, whole @ Set(element)]) => {
            when(item == *element, whole)
        }
        (Op::Head, &[List(element)]) => Some(*element),
        (Op::Tail, &[whole @ List(_)]) => Some(whole),
        (Op::In, &[item, List(element) | Set(element)]) => when(item == *element, Bool),

        (Op::Bindings, _) => when(are_bindings(args), Bindings),
        (Op::Subst, &[value, Bindings]) | (Op::Old, &[value]) => when(value.is_value(), value),
        (Op::Deriv, &[Bindings, value]) => when(value.is_linear() && args[0].is_field(), value),
        (Op::Wlp, [Program, Bool]) => Some(Bool),
        (Op::Flow, [Bindings, Real, Bindings]) => {
            when(args[0].is_field() && is_time_of(args[1], args[2]), Bool)
        }

        (Op::Frame, _) => when(args.iter().all(|&lens| lens.is_lens()), Frame),
        (Op::FrameMinus, [Frame, Frame]) => Some(Frame),
        (Op::Nmods, [Program, Frame]) | (Op::Indep | Op::Within, [Frame, Frame]) => Some(Bool),
        (Op::Unrest, &[Frame, value]) => when(value.is_value(), Bool),

        (Op::Assign, [Bindings]) | (Op::Test, [Bool]) | (Op::Skip | Op::Abort, []) => Some(Program),
        (Op::Any, [_]) => when(args[0].is_var(), Program),
        (Op::Seq | Op::Choice, [Program, Program]) | (Op::Loop, [Program]) => Some(Program),
        (Op::Ode, [Bindings, Bool]) => when(args[0].is_field(), Program),
        (Op::Evol, [Real, Bindings, Bool]) => when(is_time_of(args[0], args[1]), Program),

        (Op::Play, [Program]) | (Op::Dual | Op::Loop, [Game]) | (Op::Seq | Op::Choice, [Game, Game]) => {
            Some(Game)
        }
        (Op::Win, [Game, Bool]) => Some(Bool),

        (Op::Implicit(problem, name), [Real]) => when(problem.functions().any(|it| it == name), Real),
        (Op::Defined(_), [Real]) => Some(Bool),
        _ => None,
    }
}

fn coordinate_sort(whole: Sort, index: Term) -> Option<Sort> {
    let (count, part) = whole.coordinates()?;
    (1..=i64::from(count)).contains(&index.as_integer()?).then_some(part)
}

fn are_bindings(args: &[Term]) -> bool {
    let mut seen = FxHashSet::default();
    args.chunks(2).all(|pair| {
        matches!(*pair, [variable, value]
            if variable.is_var() && variable.sort() == value.sort() && (args.len() == 2 || seen.insert(variable)))
    })
}

fn is_time_of(time: Term, bindings: Term) -> bool {
    time.is_var() && bindings.look_up(time).is_none()
}
