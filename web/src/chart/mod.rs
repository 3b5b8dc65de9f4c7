//! Charts: describe one as a [`Chart`] and call [`Chart::view`].
//!
//! ```ignore
//! Chart::new("Availability", Axis::new("p"), Axis::new("availability").nines())
//!     .with(Series::line("measured", Ink::Read, measured).band(intervals))
//!     .with(Series::line("theory", Ink::Muted, exact).dashed())
//!     .note("Computed exactly.")
//!     .view()
//! ```
//!
//! Every chart fits its container's width, and has a legend, values on hover and on the arrow
//! keys, and a menu with a data table and SVG and CSV downloads. A `y` that is not finite leaves a
//! gap.
//!
//! The SVG is written here and not by `plotters`, which fixes colours as RGB when it draws. Ours
//! are CSS variables that follow the theme, and hover values and tables need the data model anyway.

mod data;
mod figure;
mod plot;
mod scale;
pub(crate) mod svg;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use yew::prelude::*;

pub(crate) use scale::{Axis, round_step};

use crate::theme::Ink;
use crate::ui::MenuItem;

/// What to draw.
#[derive(Clone, PartialEq)]
pub(crate) struct Chart {
    title: String,
    headline: String,
    note: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    marks: Vec<(f64, Ink)>,
    /// A name, and the stretches of `x` that it applies to.
    shade: Option<(&'static str, Vec<(f64, f64)>)>,
    options: Vec<MenuItem>,
    height_px: f64,
}

impl Chart {
    /// A title that begins with a word of the glossary explains that word.
    pub(crate) fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        let (headline, note, series, marks, shade, options) = Default::default();
        let title = title.into();
        Self { title, headline, note, x, y, series, marks, shade, options, height_px: 220.0 }
    }

    /// Adds a series, on top of the earlier ones.
    pub(crate) fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds a vertical line: a fault, or the value that a slider is at.
    pub(crate) fn mark(mut self, x: f64, ink: Ink) -> Self {
        self.marks.push((x, ink));
        self
    }

    /// Shades stretches of `x`, under one name in the legend.
    pub(crate) fn shade(self, name: &'static str, stretches: Vec<(f64, f64)>) -> Self {
        Self { shade: (!stretches.is_empty()).then_some((name, stretches)), ..self }
    }

    /// Adds an action to the chart's menu.
    pub(crate) fn option(mut self, item: MenuItem) -> Self {
        self.options.push(item);
        self
    }

    /// One figure to set beside the title.
    pub(crate) fn headline(self, headline: impl Into<String>) -> Self {
        Self { headline: headline.into(), ..self }
    }

    /// A caption. Say here whether the numbers are computed, estimated or measured.
    pub(crate) fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// The height of the plot with its axes; 220 unless set.
    pub(crate) fn height(self, height_px: f64) -> Self {
        Self { height_px, ..self }
    }

    /// The chart as a `<figure>`.
    pub(crate) fn view(self) -> Html {
        html! { <figure::Figure chart={Rc::new(self)} /> }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Line,
    Steps,
    Dots,
    Bars,
    /// One point without an `x`.
    Level,
}

/// One named set of `(x, y)` points, in order of `x`.
#[derive(Clone, PartialEq)]
pub(crate) struct Series {
    name: String,
    ink: Ink,
    shape: Shape,
    dashed: bool,
    faint: bool,
    points: Vec<(f64, f64)>,
    band: Vec<(f64, f64)>,
    ahead: Vec<(f64, f64)>,
}

impl Series {
    fn new(name: String, ink: Ink, shape: Shape, points: Vec<(f64, f64)>) -> Self {
        let (band, ahead) = Default::default();
        Self { name, ink, shape, dashed: false, faint: false, points, band, ahead }
    }

    /// Points joined by straight lines.
    pub(crate) fn line(name: impl Into<String>, ink: Ink, points: Vec<(f64, f64)>) -> Self {
        Self::new(name.into(), ink, Shape::Line, points)
    }

    /// A line that holds each value until the next point.
    pub(crate) fn steps(name: impl Into<String>, ink: Ink, points: Vec<(f64, f64)>) -> Self {
        Self::new(name.into(), ink, Shape::Steps, points)
    }

    /// Points on their own.
    pub(crate) fn dots(name: impl Into<String>, ink: Ink, points: Vec<(f64, f64)>) -> Self {
        Self::new(name.into(), ink, Shape::Dots, points)
    }

    /// A bar at each of 0, 1, 2, …; name them with [`Axis::categories`]. Several series of bars
    /// stand side by side.
    pub(crate) fn bars(name: impl Into<String>, ink: Ink, values: &[f64]) -> Self {
        let points = values.iter().enumerate().map(|(index, &value)| (index as f64, value));
        Self::new(name.into(), ink, Shape::Bars, points.collect())
    }

    /// A dashed line across the whole chart: a value from theory, or a bound.
    pub(crate) fn level(name: impl Into<String>, ink: Ink, y: f64) -> Self {
        Self::new(name.into(), ink, Shape::Level, vec![(f64::NAN, y)]).dashed()
    }

    /// Dashes, which throughout the app mean theory or a bound, and not a measurement.
    pub(crate) fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Thinner and paler, as a companion to another series of the same colour.
    pub(crate) fn faint(self) -> Self {
        Self { faint: true, ..self }
    }

    /// What a playing run will measure later: a line's further points, or the bars' final heights.
    /// It is drawn faintly, and left out of tables and files.
    pub(crate) fn ahead(self, ahead: Vec<(f64, f64)>) -> Self {
        Self { ahead, ..self }
    }

    /// A `(low, high)` interval for each point: a band around a line, whiskers on bars and dots.
    pub(crate) fn band(self, band: Vec<(f64, f64)>) -> Self {
        Self { band, ..self }
    }
}
