use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn layout() -> Type {
    Type::Tuple(vec![Type::Real, Type::Vector(2), Type::Matrix(2, 2), Type::List(Type::Real.into())])
}

/// A value whose numbers count up from `next`, so that no two places agree.
fn counting(wanted: &Type, next: &mut i32) -> Value {
    *next += 1;
    match wanted {
        Type::Real => Value::from(*next),
        Type::List(element) => Value::List(vec![counting(element, next)]),
        _ => Value::Parts(
            (0..).map_while(|index| wanted.part(index)).map(|part| counting(&part, next)).collect(),
        ),
    }
}

/// Random paths, each a few numbers of parts.
fn paths() -> impl Strategy<Value = Vec<Vec<usize>>> {
    let path = (1..=4usize, prop::collection::vec(1..=2usize, 0..3))
        .prop_map(|(first, rest)| [vec![first], rest].concat());
    prop::collection::vec(path, 0..6)
}

/// The sum of as much of these paths as exists and is independent.
fn lens(source: &Type, paths: &[Vec<usize>]) -> Lens {
    let follow = |path: &Vec<usize>| {
        path.iter().fold(Lens::identity(source.clone()), |lens, &at| lens.at(at).unwrap_or(lens))
    };
    paths
        .iter()
        .map(follow)
        .reduce(|sum, next| sum.sum(&next).unwrap_or(sum))
        .unwrap_or(Lens::nothing(source.clone()))
}

/// `whole` after a put of new numbers, which start from `first`.
fn changed(lens: &Lens, whole: &Value, mut first: i32) -> Value {
    let mut whole = whole.clone();
    lens.put(&mut whole, counting(lens.view(), &mut first)).unwrap();
    whole
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_lens_laws_hold(outer in paths(), inner in paths()) {
        let outer = lens(&layout(), &outer);
        let composed = outer.then(&lens(outer.view(), &inner))?;
        let state = counting(&layout(), &mut 0);
        for lens in [outer, composed] {
            let mut after = changed(&lens, &state, 100);
            prop_assert_eq!(lens.get(&after)?, counting(lens.view(), &mut 100));
            prop_assert_eq!(changed(&lens, &after, 200), changed(&lens, &state, 200));
            lens.put(&mut after, lens.get(&state)?)?;
            prop_assert_eq!(&after, &state);
        }
    }

    #[test]
    fn the_relations_agree_with_get_and_put(a in paths(), b in paths()) {
        let (a, b, state) = (lens(&layout(), &a), lens(&layout(), &b), counting(&layout(), &mut 0));
        let both = changed(&b, &changed(&a, &state, 100), 200);
        prop_assert_eq!(a.is_independent_of(&b), both == changed(&a, &changed(&b, &state, 200), 100));
        prop_assert_eq!(a.is_part_of(&b), both == changed(&b, &state, 200));
        prop_assert_eq!(a.sum(&b).is_ok(), a.is_independent_of(&b));
        prop_assert_eq!(a.quotient(&b).is_ok(), a.is_part_of(&b));
    }

    #[test]
    fn a_quotient_undoes_a_composition(outer in paths(), inner in paths()) {
        let outer = lens(&layout(), &outer);
        let inner = lens(outer.view(), &inner);
        let (composed, seen) = (outer.then(&inner)?, counting(outer.view(), &mut 0));
        prop_assert!(composed.is_part_of(&outer));
        prop_assert_eq!(composed.quotient(&outer)?.get(&seen)?, inner.get(&seen)?);
    }
}

#[test]
fn a_vector_is_put_together_from_its_coordinates() -> Result<(), LensError> {
    let v = Lens::identity(Type::Vector(2));
    assert_eq!(v.quotient(&v.at(2)?.sum(&v.at(1)?)?)?.get(&[5, 6].into())?, [6, 5].into());
    Ok(())
}

#[test]
fn misuse_is_refused() {
    let x = || ("x", Type::Vector(2), Value::from([0, 0]));
    assert_eq!(Store::new([x(), x()]), Err(LensError::Redeclared("x".into())));
    let mut store = Store::new([x()]).unwrap();
    let lens = store.variable("x").unwrap();
    assert_eq!(store.variable("y"), Err(LensError::Undeclared("y".into())));
    assert_eq!([lens.at(0), lens.at(3)], [0, 3].map(|number| Err(LensError::NoSuchPart(number))));
    for wrong in [Value::from([1]), [1, 2, 3].into(), [true, true].into(), 1.into()] {
        assert_eq!(store.put(&lens, wrong), Err(LensError::WrongType));
    }
}
