//! The variables over time. Those of very different sizes get charts of their own.

use plotters::prelude::*;

use super::{Area, Axis, Drawn, chart, curve, legend, padded, printable};
use crate::semantics::trace::{Sample, Trace};
use crate::syntax::enumeration::Enumeration;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
];
const MAX_CHARTS: usize = 3;
/// So many variables of enumerations get a chart each.
const MAX_NAMED: usize = 2;
/// Columns share a chart if their sizes are within this factor.
const MAX_RATIO: f64 = 12.0;

pub fn draw(trace: &Trace, area: &Area) -> Drawn {
    let has_time = trace.last().time > 0.0;
    let across = |sample: &Sample| if has_time { sample.time } else { sample.step as f64 };
    let groups = groups(trace);
    for (group, area) in groups.iter().zip(area.split_evenly((groups.len(), 1))) {
        let extents = group.iter().map(|&column| trace.extent(column));
        let extent = extents.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))).unwrap_or_default();
        let members = group.first().and_then(|&column| enumeration(trace, column));
        let named = members
            .map(|members| Axis::named(members.members.iter().map(|name| printable(name.as_str(), 12))));
        let axes = [
            Axis::new(padded((0.0, across(trace.last())), 0.0)),
            named.unwrap_or_else(|| Axis::new(padded(extent, 0.06))),
        ];
        let height = |value: f64| members.map_or(value, |members| members.position_at(value) as f64);
        let mut chart = chart(&area, axes, [if has_time { "time" } else { "step" }, "value"])?;
        let mut entries = Vec::new();
        for (&column, colour) in group.iter().zip(COLOURS) {
            let points = curve(trace, |sample| (across(sample), height(sample.values[column])));
            chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
            entries.push((trace.columns[column].name(), colour.to_rgba()));
        }
        legend(&area, &entries)?;
    }
    Ok(())
}

fn enumeration(trace: &Trace, column: usize) -> Option<&Enumeration> {
    trace.scenario.enumerated.get(&trace.columns[column].variable).map(|enumeration| &**enumeration)
}

/// The columns of each chart. Constant ones are left out, unless nothing changes.
fn groups(trace: &Trace) -> Vec<Vec<usize>> {
    let size = |column: usize| trace.extent(column).0.abs().max(trace.extent(column).1.abs());
    let mut columns: Vec<usize> = trace.moving().collect();
    if columns.is_empty() {
        columns.extend(0..trace.columns.len());
    }
    let (named, columns): (Vec<usize>, Vec<usize>) =
        columns.into_iter().partition(|&at| enumeration(trace, at).is_some());
    let mut groups: Vec<Vec<usize>> = vec![Vec::new()];
    for column in columns {
        let is_alike =
            |&other: &usize| size(other).max(size(column)) <= MAX_RATIO * size(other).min(size(column));
        let has_room = |group: &Vec<usize>| group.len() < COLOURS.len();
        match groups.iter().position(|group| has_room(group) && group.iter().all(is_alike)) {
            Some(at) => groups[at].push(column),
            None if groups.len() < MAX_CHARTS => groups.push(vec![column]),
            None => groups
                .iter_mut()
                .rev()
                .filter(|group| has_room(group))
                .take(1)
                .for_each(|group| group.push(column)),
        }
    }
    groups.retain(|group| !group.is_empty() || named.is_empty());
    groups.extend(named.into_iter().take(MAX_NAMED).map(|column| vec![column]));
    groups
}
