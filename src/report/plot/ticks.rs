//! An axis whose ticks are at round numbers, written with just the digits that tell them apart.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::math::number::decimal;

const MOST_TICKS: f64 = 7.0;
/// A longer label is written with an exponent.
const MAX_LABEL: usize = 8;

#[derive(Clone)]
pub struct Axis {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// The ticks are the multiples of 1, 2 or 5 times a power of ten.
    pub fn new(range: Range<f64>) -> Axis {
        let least = (range.end - range.start) / MOST_TICKS;
        let exponent = least.log10().floor() as i32;
        let unit =
            [1, 2, 5].into_iter().find(|&unit| unit as f64 * 10f64.powi(exponent) >= least).unwrap_or(10);
        let step = unit as f64 * 10f64.powi(exponent);
        let multiples = (range.start / step - 1e-9).ceil() as i64..=(range.end / step + 1e-9).floor() as i64;
        // Read from text, each is the float nearest to its decimal.
        let values =
            multiples.filter_map(|multiple| format!("{}e{exponent}", multiple * unit).parse::<f64>().ok());
        let label = |value: f64| {
            let (plain, scientific) = (decimal(value, 15), format!("{value:e}"));
            if plain.len() > MAX_LABEL && scientific.len() < plain.len() { scientific } else { plain }
        };
        Axis { range, ticks: values.map(|value| (value, label(value))).collect() }
    }

    /// An axis with a name at 0, 1 and so on.
    pub fn named(names: impl Iterator<Item = String>) -> Axis {
        let ticks: Vec<(f64, String)> = (0..).map(f64::from).zip(names).collect();
        Axis { range: -0.5..ticks.len() as f64 - 0.5, ticks }
    }

    /// The characters of its longest label.
    pub fn width(&self) -> usize {
        self.ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).filter(|_| hint.max_num_points() > 0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}
