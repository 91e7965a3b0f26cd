//! The order in which the methods are tried, and the work that each may use.
//!
//! Each method has levels of rising cost. In a round, it climbs as far as its share of work allows,
//! and every round gives four times the shares of the last.

use super::eliminate::simplify;
use super::fact::Fact;
use super::point::Landscape;
use super::problem::{Problem, independent_groups};
use super::quadratic::with_radii;
use super::signs::Signs;
use super::{Attempt, Effort, Point, Stop, products, squares, subdivide, triangle};
use crate::kernel::{Budget, Exhausted, MILLISECOND};

/// How deep cases may nest.
const MAX_DEPTH: usize = 16;
/// What a share is worth in the first round.
const FIRST_SHARE: u64 = MILLISECOND / 32;
const FIRST_SHARE_PER_TERM: u64 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Point,
    Products,
    Boxes,
    Triangle,
    Disequality,
    Squares,
    Parametric,
    Focus,
    Discriminant,
    Factor,
    Eliminate,
    Subdivide,
    DerivedBox,
}

/// The methods in order, with their shares and their numbers of levels.
const METHODS: [(Method, u64, usize); 13] = [
    (Method::Point, 2, 1_000),
    (Method::Products, 6, 3),
    (Method::Triangle, 24, usize::MAX),
    (Method::Boxes, 12, 1),
    (Method::Discriminant, 8, usize::MAX),
    (Method::Parametric, 16, usize::MAX),
    (Method::Squares, 24, usize::MAX),
    (Method::Disequality, 12, 1),
    (Method::Focus, 8, usize::MAX),
    (Method::Eliminate, 16, 1),
    (Method::Subdivide, 12, 1),
    (Method::Factor, 6, 1),
    (Method::DerivedBox, 4, 1),
];

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub budget: &'a Budget,
    effort: Effort,
    depth: usize,
}

/// Facts that share no atom with the others, and the level that each method has reached on them.
struct Group {
    facts: Vec<Fact>,
    signs: Signs,
    /// In plain and in balanced units, once they are needed.
    lands: [Option<Landscape>; 2],
    levels: [usize; METHODS.len()],
}

impl Group {
    fn new(facts: Vec<Fact>, uses: impl Fn(Method) -> bool) -> Attempt<Group> {
        let levels = METHODS.map(|(method, _, levels)| if uses(method) { 0 } else { levels });
        Ok(Group { signs: Signs::of(&facts)?, facts, lands: [None, None], levels })
    }

    fn has_levels_left(&self) -> bool {
        self.levels.iter().zip(METHODS).any(|(&level, (_, _, levels))| level < levels)
    }
}

impl Search<'_> {
    pub fn new(effort: Effort, budget: &Budget) -> Search<'_> {
        Search { budget, effort, depth: 0 }
    }

    pub fn settle(self, mut problem: Problem) -> Attempt {
        let given = (self.depth == 0 && triangle::may_apply(&problem.facts)).then(|| problem.facts.clone());
        let mut outcome = simplify(&mut problem, self.effort, self.budget);
        if outcome.is_ok() && self.effort > Effort::Linear && self.depth < MAX_DEPTH {
            outcome = self.deepen(&problem.facts, problem.unsolved.take(), given);
        }
        if let Err(Stop::Satisfied(point)) = &mut outcome {
            problem.extend(point);
        }
        outcome
    }

    fn deepen(self, facts: &[Fact], unsolved: Option<Vec<Fact>>, given: Option<Vec<Fact>>) -> Attempt {
        let groups = independent_groups(facts)
            .into_iter()
            .map(|facts| Group::new(facts, |method| method != Method::Triangle));
        let mut groups = groups.collect::<Attempt<Vec<Group>>>()?;
        // Substitution can hide squares, and lengths.
        let only = |facts, wanted: Method| {
            let mut problem = Problem::new(facts);
            problem.tidy(self.budget)?;
            Group::new(problem.facts, |method| method == wanted)
        };
        let earlier = [(unsolved, Method::Squares), (given, Method::Triangle)];
        let earlier = earlier.into_iter().filter_map(|(facts, method)| Some(only(facts?, method)));
        let mut earlier = earlier.collect::<Attempt<Vec<Group>>>()?;
        let terms: usize = facts.iter().map(|fact| fact.poly.terms().len()).sum();
        let (mut point, mut share) = (Point::default(), FIRST_SHARE + FIRST_SHARE_PER_TERM * terms as u64);
        while groups.iter().chain(&earlier).any(Group::has_levels_left) {
            let is_last = share * 8 > self.budget.remaining();
            for method in 0..METHODS.len() {
                for index in (0..groups.len()).rev() {
                    match self.climb(&mut groups[index], method, share) {
                        Err(Stop::Satisfied(part)) => {
                            point.extend(part);
                            groups.remove(index);
                        }
                        outcome => outcome?,
                    }
                }
                for group in earlier.iter_mut().filter(|_| !groups.is_empty()) {
                    self.climb(group, method, share)?;
                }
            }
            if groups.is_empty() {
                return Err(Stop::Satisfied(point));
            }
            if is_last {
                return Err(Exhausted::Work.into());
            }
            share = share.saturating_mul(4).min(u64::MAX >> 8);
        }
        Ok(())
    }

    fn climb(self, group: &mut Group, index: usize, share: u64) -> Attempt {
        let (method, shares, levels) = METHODS[index];
        let budget = self.budget.share(shares * share);
        let search = Search { budget: &budget, depth: self.depth + 1, ..self };
        while group.levels[index] < levels {
            match search.run(method, group, group.levels[index]) {
                Ok(()) => group.levels[index] += 1,
                Err(Stop::Exhausted(Exhausted::Size)) => group.levels[index] = levels,
                Err(Stop::Exhausted(Exhausted::Work)) => break,
                settled => return settled,
            }
        }
        Ok(())
    }

    fn run(self, method: Method, Group { facts, signs, lands, .. }: &mut Group, level: usize) -> Attempt {
        self.budget.spend(1 + facts.len() as u64)?;
        match method {
            Method::Point => {
                let is_balanced = level % 4 > 1;
                match &mut lands[usize::from(is_balanced)] {
                    Some(land) => land.search(level, self.budget),
                    unset => unset
                        .insert(Landscape::new(facts, is_balanced, self.budget)?)
                        .search(level, self.budget),
                }
            }
            Method::Products => {
                products::multiply(&with_radii(facts, signs), signs, level as u32, self.budget)
            }
            Method::Boxes => self.box_balls(facts, signs),
            Method::Triangle => self.compare_lengths(facts, signs, level),
            Method::Disequality => self.split_disequality(facts),
            Method::Squares => squares::refute(facts, signs, &[], level, self.budget),
            Method::Parametric => match squares::parameters(facts) {
                parameters if parameters.is_empty() => Err(Exhausted::Size.into()),
                parameters => squares::refute(facts, signs, &parameters, level, self.budget),
            },
            Method::Discriminant => self.complete_square(facts, signs, level),
            Method::Focus => self.focus(facts, level),
            Method::Factor => self.split_factor(facts),
            Method::Eliminate => self.eliminate(facts, signs),
            Method::Subdivide | Method::DerivedBox if !subdivide::takes(facts) => Ok(()),
            Method::Subdivide => subdivide::refute(&with_radii(facts, signs), self.budget),
            Method::DerivedBox => self.subdivide_derived_box(facts, signs),
        }
    }
}
