//! Pictures of a run, as SVG.

mod history;
mod portrait;
#[cfg(test)]
mod tests;
mod ticks;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use self::ticks::Axis;
use crate::semantics::trace::{Sample, Trace};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

const PANEL: (u32, u32) = (560, 520);
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(40, 44, 52);
/// A curve has at most about so many points.
const MAX_POINTS: usize = 4000;
/// Larger values are drawn as this, so that the length of an axis is a number.
const MAX_VALUE: f64 = 1e150;

/// The variables over time and, if an equation ran, a phase portrait beside them.
pub fn svg(trace: &Trace) -> String {
    let mut text = String::new();
    draw(trace, &mut text).expect("drawing into a string cannot fail");
    // Smoothed edges would show as lines between the rectangles of a set.
    text.replace("<rect ", "<rect shape-rendering=\"crispEdges\" ")
}

fn draw(trace: &Trace, text: &mut String) -> Drawn {
    let portrait = portrait::Portrait::of(trace);
    let width = PANEL.0 * if portrait.is_some() { 2 } else { 1 };
    let page = SVGBackend::with_string(text, (width, PANEL.1)).into_drawing_area();
    page.fill(&WHITE)?;
    let body = page
        .margin(8, 0, 0, 0)
        .titled(&printable(&trace.scenario.name, 90), (FONT, 20, &INK).into_text_style(&page))?;
    let (left, right) = body.split_horizontally(PANEL.0);
    history::draw(trace, &left)?;
    portrait.map_or(Ok(()), |portrait| portrait.draw(&right))?;
    page.present()
}

/// A point for each sample, or for an even selection of them.
fn curve(trace: &Trace, point: impl Fn(&Sample) -> (f64, f64)) -> Vec<(f64, f64)> {
    let samples =
        trace.samples.iter().step_by(trace.samples.len().div_ceil(MAX_POINTS)).chain([trace.last()]);
    let points = samples.map(point).filter(|(x, y)| !x.is_nan() && !y.is_nan());
    points.map(|(x, y)| (x, y.clamp(-MAX_VALUE, MAX_VALUE))).collect()
}

/// Text that XML can hold, cut to fit. The backend escapes markup.
fn printable(text: &str, width: usize) -> String {
    let is_legal =
        |character: &char| !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}');
    text.chars().filter(is_legal).take(width).collect()
}

/// The range with this much of its length added on each side. It is never empty.
fn padded((least, greatest): (f64, f64), share: f64) -> Range<f64> {
    let [least, greatest] = [least.min(greatest), greatest].map(|end| end.clamp(-MAX_VALUE, MAX_VALUE));
    let size = least.abs().max(greatest.abs());
    let is_flat = greatest - least <= 1e-9 * size + 1e-11;
    let margin = if is_flat { (size / 10.0).max(1.0) } else { (greatest - least) * share };
    least - margin..greatest + margin
}

/// A chart with its axes, and room above it for a legend.
fn chart<'a, 'b>(area: &'a Area<'b>, axes: [Axis; 2], names: [&str; 2]) -> Drawn<Chart<'a, 'b>> {
    let [across, up] = axes;
    let room = 64.max(30 + 8 * up.width() as i32);
    let mut builder = ChartBuilder::on(area);
    builder.margin(8).margin_top(32).margin_right(20).x_label_area_size(38).y_label_area_size(room);
    let mut chart = builder.build_cartesian_2d(across, up)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(INK.mix(0.08))
        .axis_style(INK)
        .label_style((FONT, 14, &INK))
        .axis_desc_style((FONT, 16, &INK))
        .x_desc(printable(names[0], 40))
        .y_desc(printable(names[1], 40))
        .draw()?;
    Ok(chart)
}

/// A row of coloured names above a chart, where it hides nothing.
fn legend(area: &Area, entries: &[(String, RGBAColor)]) -> Drawn {
    let mut left = 72;
    for (name, colour) in entries {
        let name = printable(name, 20);
        area.draw(&Rectangle::new([(left, 13), (left + 12, 23)], colour.filled()))?;
        area.draw_text(&name, &(FONT, 14, &INK).into_text_style(area), (left + 16, 13))?;
        left += 28 + 7 * name.chars().count() as i32;
    }
    Ok(())
}
