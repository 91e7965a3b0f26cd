//! A phase portrait: the run, the field and the lemma's sets, in the plane of two reals.
//!
//! The other variables keep the values that they have where the first evolution begins.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use plotters::prelude::*;

use super::{Area, Axis, Chart, Drawn, INK, chart, curve, legend, padded};
use crate::kernel::view::Ode;
use crate::kernel::{Budget, Op, Term};
use crate::math::number::{Gap, Interval, Real};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::trace::{Column, Sample, Trace};
use crate::semantics::value::{State, blurred, value_in};

/// Sets are drawn on a grid of so many cells a side, which is halved down to.
const CELLS: u32 = 256;
const ARROWS: u32 = 15;
const RUN: RGBColor = RGBColor(0, 84, 147);
const FIELD: RGBColor = RGBColor(140, 146, 156);
const UNSAFE: RGBAColor = RGBAColor(213, 60, 40, 0.22);
const INVARIANT: RGBAColor = RGBAColor(86, 180, 233, 0.3);
const START: RGBAColor = RGBAColor(0, 158, 115, 0.6);

pub struct Portrait<'a> {
    trace: &'a Trace,
    field: Term,
    state: &'a State,
    /// The columns across and up. If there is only one, time goes across.
    axes: [Option<usize>; 2],
    ranges: [Range<f64>; 2],
}

impl<'a> Portrait<'a> {
    /// Reals that the postcondition reads are preferred, and clocks avoided.
    pub fn of(trace: &'a Trace) -> Option<Portrait<'a>> {
        let &(Ode { field, .. }, ref state) = trace.first_evolution.as_ref()?;
        let rate = |column: usize| field.look_up(trace.columns[column].variable);
        let is_clock = |column| rate(column).is_some_and(|rate| rate.as_integer() == Some(1));
        let moving: Vec<usize> = trace.moving().collect();
        let mut columns: Vec<usize> =
            (0..trace.columns.len()).filter(|&column| rate(column).is_some()).collect();
        columns.sort_by_key(|&column| {
            let is_read =
                trace.scenario.post.is_some_and(|post| post.free().contains(trace.columns[column].variable));
            (!moving.contains(&column), !is_read, is_clock(column))
        });
        let axes = match columns[..] {
            [] => return None,
            [only] => [None, Some(only)],
            [a, b, ..] if is_clock(b) && !is_clock(a) => [Some(b), Some(a)],
            [a, b, ..] => [Some(a.min(b)), Some(a.max(b))],
        };
        let range = |axis: Option<usize>| match axis {
            Some(column) => padded(trace.extent(column), 0.35),
            None => padded((0.0, trace.last().time), 0.0),
        };
        Some(Portrait { trace, field, state, axes, ranges: axes.map(range) })
    }

    fn column(&self, axis: usize) -> Option<Column> {
        self.axes[axis].map(|column| self.trace.columns[column])
    }

    /// The point that is these fractions of the way across and up.
    fn point(&self, fractions: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.ranges[axis].start + fractions[axis] * (self.ranges[axis].end - self.ranges[axis].start)
        })
    }

    fn placed(&self, state: &State, reals: [Real; 2]) -> State {
        let mut state = state.clone();
        for (column, real) in
            reals.into_iter().enumerate().filter_map(|(axis, real)| Some((self.column(axis)?, real)))
        {
            let mut value = value_in(&state, column.variable);
            value.set_entry(column.index, real);
            state.insert(column.variable, value);
        }
        state
    }

    pub fn draw(&self, area: &Area) -> Drawn {
        let names = [0, 1].map(|axis| self.column(axis).map_or("time".into(), Column::name));
        let mut chart = chart(area, self.ranges.clone().map(Axis::new), [&names[0], &names[1]])?;
        let scenario = &self.trace.scenario;
        let mut entries = vec![("run".to_string(), RUN.to_rgba()), ("field".to_string(), FIELD.to_rgba())];
        let sets = [
            ("unsafe", scenario.post.map(|post| !post), self.state, UNSAFE),
            ("invariant", scenario.invariant, self.state, INVARIANT),
            ("starting set", Some(scenario.pre).filter(|pre| pre.op() != Op::True), &self.trace.start, START),
        ];
        for (name, formula, state, colour) in sets {
            // An edge belongs to a set, so that a curve shows, but is not itself unsafe.
            let cells = formula.map_or(Vec::new(), |formula| self.cells(formula, state, colour != UNSAFE));
            entries.extend((!cells.is_empty()).then(|| (name.to_string(), colour)));
            chart.draw_series(cells.into_iter().map(|corners| Rectangle::new(corners, colour.filled())))?;
        }
        self.draw_field(&mut chart)?;
        let place = |sample: &Sample| {
            self.axes.map(|axis| axis.map_or(sample.time, |column| sample.values[column])).into()
        };
        let run = curve(self.trace, place);
        chart.draw_series(LineSeries::new(run.iter().copied(), RUN.stroke_width(2)))?;
        chart.draw_series(run.first().map(|&start| Circle::new(start, 4, INK.filled())))?;
        legend(area, &entries)
    }

    /// Rectangles that cover where the formula holds.
    fn cells(&self, formula: Term, state: &State, with_edges: bool) -> Vec<[(f64, f64); 2]> {
        let evaluator = Evaluator::new(Mode::Partial, &Budget::for_time(Duration::from_secs(1)));
        let state = blurred(state, 1e-9);
        let corner = |x: u32, y: u32| self.point([x, y].map(|at| f64::from(at) / f64::from(CELLS)));
        let (mut cells, mut pending) = (Vec::new(), VecDeque::from([(0, 0, CELLS)]));
        while let Some((x, y, size)) = pending.pop_front() {
            let (low, high) = (corner(x, y), corner(x + size, y + size));
            let sides = [0, 1].map(|axis| Real::Enclosed(Interval { lo: low[axis], hi: high[axis] }));
            let truth = evaluator.truth(formula, &self.placed(&state, sides));
            let is_unclear = matches!(truth, Err(Gap::Undecided | Gap::Doubtful));
            if is_unclear && size > 1 {
                let half = size / 2;
                pending.extend(
                    [(x, y), (x + half, y), (x, y + half), (x + half, y + half)].map(|(x, y)| (x, y, half)),
                );
            } else if truth == Ok(true) || (is_unclear && with_edges) {
                cells.push((x, y, size));
            }
        }
        merged(&cells)
            .into_iter()
            .map(|[x, y, right, top]| [corner(x, y).into(), corner(right, top).into()])
            .collect()
    }

    /// Arrows of one length, in the direction of the field.
    fn draw_field(&self, chart: &mut Chart) -> Drawn {
        let evaluator = Evaluator::new(Mode::Floating, &Budget::for_time(Duration::from_secs(1)));
        let arrow = |cell: u32| {
            let centre = [cell % ARROWS, cell / ARROWS].map(|at| (f64::from(at) + 0.5) / f64::from(ARROWS));
            let state = self.placed(self.state, self.point(centre).map(Real::Float));
            let speed = |axis: usize| {
                let rate = self.column(axis).map_or(Some(1.0), |column| {
                    let rate = evaluator.value(self.field.look_up(column.variable)?, &state).ok()?;
                    Some(rate.entry(column.index).approximate())
                });
                Some(rate? / (self.ranges[axis].end - self.ranges[axis].start))
            };
            let (across, up) = (speed(0)?, speed(1)?);
            let scale = Some(0.3 / f64::from(ARROWS) / across.hypot(up)).filter(|scale| scale.is_normal())?;
            let at = |ahead: f64, aside: f64| -> (f64, f64) {
                let offset = [ahead * across - aside * up, ahead * up + aside * across];
                self.point([0, 1].map(|axis| centre[axis] + scale * offset[axis])).into()
            };
            Some(PathElement::new(
                [at(-1.0, 0.0), at(1.0, 0.0), at(0.4, 0.3), at(1.0, 0.0), at(0.4, -0.3)],
                FIELD,
            ))
        };
        chart.draw_series((0..ARROWS * ARROWS).filter_map(arrow)).map(drop)
    }
}

/// Few rectangles, each as left, bottom, right and top, that cover the same as these squares.
fn merged(squares: &[(u32, u32, u32)]) -> Vec<[u32; 4]> {
    let mut rectangles: Vec<[u32; 4]> = Vec::new();
    for row in 0..CELLS {
        let crossed = squares.iter().filter(|&&(_, y, size)| (y..y + size).contains(&row));
        let mut spans: Vec<(u32, u32)> = crossed.map(|&(x, _, size)| (x, x + size)).collect();
        spans.sort_unstable();
        for run in spans.chunk_by(|a, b| a.1 == b.0) {
            let (left, right) = (run[0].0, run[run.len() - 1].1);
            match rectangles
                .iter_mut()
                .rev()
                .find(|below| [below[0], below[2], below[3]] == [left, right, row])
            {
                Some(below) => below[3] += 1,
                None => rectangles.push([left, row, right, row + 1]),
            }
        }
    }
    rectangles
}
