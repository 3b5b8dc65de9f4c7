//! A chart as SVG text. The page and the downloaded file show the same drawing.

use super::scale::Scale;
use super::svg::{CHAR_PX, fill, standalone, stroke, text};
use super::{Chart, Series, Shape};
use crate::theme::Ink;

const TOP_PX: f64 = 22.0;
const BOTTOM_PX: f64 = 34.0;
const RIGHT_PX: f64 = 12.0;
/// A line with more points gets a marker at its end only.
const MAX_MARKED_POINTS: usize = 16;
const AHEAD_STYLE: &str = "class='ahead' stroke-width='1.5' opacity='.25' stroke-linejoin='round'";
/// Circle, square, triangle, diamond, and two more: series differ by more than their colour.
const MARKERS: [&str; 6] = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-2.7-2.7h5.4v5.4h-5.4z",
    "m0-3.8l3.7 6.6h-7.4z",
    "m0-4l4 4-4 4-4-4z",
    "m0 3.8l3.7-6.6h-7.4z",
    "m-1.2-3.6h2.4v2.4h2.4v2.4h-2.4v2.4h-2.4v-2.4h-2.4v-2.4h2.4z",
];

/// A chart laid out at one width.
pub(super) struct Plot<'a> {
    chart: &'a Chart,
    width: f64,
    pub x: Scale<'a>,
    pub y: Scale<'a>,
}

impl<'a> Plot<'a> {
    pub(super) fn new(chart: &'a Chart, width: f64) -> Self {
        let points =
            || chart.series.iter().flat_map(|series| series.points.iter().chain(&series.ahead));
        let bands = chart.series.iter().flat_map(|series| &series.band);
        let xs: Vec<f64> = points().map(|point| point.0).filter(|x| x.is_finite()).collect();
        let ys: Vec<f64> = points().map(|p| p.1).chain(bands.flat_map(|b| [b.0, b.1])).collect();
        let bars = chart.series.iter().any(|series| series.shape == Shape::Bars);
        let mut y = chart.y.fit_y(
            &ys,
            bars,
            ((chart.height_px - TOP_PX - BOTTOM_PX) / 28.0).clamp(2.5, 6.0),
        );
        y.pixels = (chart.height_px - BOTTOM_PX, TOP_PX);
        let widest = y.ticks().iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        let left = (widest as f64 * CHAR_PX + 12.0).max(38.0);

        let margin = if bars { 0.5 } else { 0.0 };
        let tick_px = if bars && xs.len() < 100 { 24.0 } else { 55.0 };
        let mut x = chart.x.fit_x(&xs, margin, (width - left) / tick_px);
        x.pixels = (left, width - RIGHT_PX);
        Self { chart, width, x, y }
    }

    /// The `<svg>` for the page.
    pub(super) fn inline(&self) -> String {
        let (width, height) = (self.width, self.chart.height_px);
        format!("<svg viewBox='0 0 {width} {height}' aria-hidden='true'>{}</svg>", self.body())
    }

    /// A file that stands alone, with title and legend, and each colour looked up by `resolve`.
    pub(super) fn file(&self, resolve: &dyn Fn(&str) -> String) -> String {
        let chart = self.chart;
        let mut body = format!(
            "<g font-size='15' font-weight='600'>{}</g>",
            text(0.0, 14.0, "start", Ink::Text, &chart.title)
        );
        body += &format!("<g transform='translate(0 24)'>{}</g>", self.body());
        let mut bottom = chart.height_px + 32.0;
        for (sample, name) in legend(chart) {
            let name = text(28.0, 10.0, "start", Ink::Text, name);
            body += &format!("<g transform='translate(0 {bottom})'>{sample}{name}</g>");
            bottom += 17.0;
        }
        let description = format!("{} {}", chart.description(), chart.note);
        standalone(self.width, bottom - 4.0, &description, &body, resolve)
    }

    fn body(&self) -> String {
        let ((left, right), (bottom, top)) = (self.x.pixels, self.y.pixels);
        let mut svg = self.axes();
        // A nested viewport cuts off what lies beyond the axes, without a clip path's unique id.
        let (x, y, width, height) =
            (left - 5.0, top - 5.0, right - left + 10.0, bottom - top + 10.0);
        svg += &format!(
            "<svg x='{x}' y='{y}' width='{width}' height='{height}' viewBox='{x} {y} {width} \
             {height}'>"
        );
        for &(from, to) in self.chart.shade.iter().flat_map(|(_, stretches)| stretches) {
            let (from, to) = (self.x.pixel(from), self.x.pixel(to));
            svg += &shade(&format!("M{from:.1} {top}H{to:.1}V{bottom}H{from:.1}z"));
        }
        for &(x, ink) in self.chart.marks.iter().filter(|mark| self.x.pixel(mark.0).is_finite()) {
            svg += &stroke(&format!("M{:.1} {top}V{bottom}", self.x.pixel(x)), ink, "opacity='.4'");
        }
        svg.extend(self.chart.series.iter().map(|series| self.ahead(series)));
        for (index, series) in self.chart.series.iter().enumerate() {
            svg += &if series.shape == Shape::Bars {
                self.bars(series, index)
            } else {
                self.curve(series, index)
            };
        }
        svg + "</svg>"
    }

    fn axes(&self) -> String {
        let ((left, right), (bottom, _)) = (self.x.pixels, self.y.pixels);
        let mut svg = text(0.0, 10.0, "start", Ink::Muted, &self.chart.y.label);
        for (y, label) in self.y.ticks() {
            svg +=
                &stroke(&format!("M{left} {}H{right}", y.floor() + 0.5), Ink::Rule, "opacity='.6'");
            svg += &text(left - 6.0, y + 4.0, "end", Ink::Muted, &label);
        }
        let mut baseline = format!("M{left} {}H{right}", bottom + 0.5);
        let ticks = self.x.ticks();
        let room = (((right - left) / ticks.len() as f64 / CHAR_PX) as usize).max(6);
        let is_crowded = ticks.iter().any(|(_, label)| label.chars().count() > room);
        let lines = if self.chart.x.is_self_evident && is_crowded { 2 } else { 1 };
        let room = lines * room;
        for (nth, (x, mut label)) in ticks.into_iter().enumerate() {
            if label.chars().count() > room {
                label = label.chars().take(room - 1).chain(['…']).collect();
            }
            // Digits and the percent sign are wider than the usual character.
            let rightmost = self.width - label.chars().count() as f64 * CHAR_PX / 2.0 - 4.0;
            baseline += &format!("M{} {bottom}v4", x.floor() + 0.5);
            let y = bottom + 16.0 + 13.0 * (nth % lines) as f64;
            svg += &text(x.min(rightmost), y, "middle", Ink::Muted, &label);
        }
        svg += &stroke(&baseline, Ink::Muted, "");
        let label = if self.chart.x.is_self_evident { "" } else { &self.chart.x.label };
        svg + &*text((left + right) / 2.0, bottom + 30.0, "middle", Ink::Muted, label)
    }

    fn curve(&self, series: &Series, index: usize) -> String {
        let placed: Vec<_> = match series.shape {
            Shape::Level => [self.x.pixels.0, self.x.pixels.1]
                .map(|x| (x, self.y.pixel(series.points[0].1)))
                .into(),
            _ => series.points.iter().map(|&(x, y)| (self.x.pixel(x), self.y.pixel(y))).collect(),
        };
        let mut svg = self.band(series);
        if series.shape != Shape::Dots {
            svg += &stroke(&line(&placed, series.shape), series.ink, line_style(series));
        }
        let marked = match series.shape {
            Shape::Dots => usize::MAX,
            _ if series.dashed || series.faint => 0,
            Shape::Line if placed.len() <= MAX_MARKED_POINTS && series.ahead.is_empty() => {
                usize::MAX
            }
            _ => 1,
        };
        let markers = placed.iter().rev().filter(|point| is_visible(point)).take(marked);
        svg + &*fill(
            &markers.map(|&(x, y)| marker(x, y, index)).collect::<String>(),
            series.ink,
            1.0,
        )
    }

    /// A pale line, or the outlines of the bars to come.
    fn ahead(&self, series: &Series) -> String {
        let placed = series.ahead.iter().map(|&(x, y)| (self.x.pixel(x), self.y.pixel(y)));
        let path = if series.shape == Shape::Bars {
            let (width, base) = (self.bar_width(1.0), self.y.pixels.0);
            let outline = |(x, y): (f64, f64)| {
                format!("M{:.1} {base}V{y:.1}h{width:.2}V{base}", x - width / 2.0)
            };
            placed.filter(is_visible).map(outline).collect()
        } else {
            line(&placed.collect::<Vec<_>>(), series.shape)
        };
        stroke(&path, series.ink, AHEAD_STYLE)
    }

    /// The width of each of `groups` bars that stand side by side with room around them.
    fn bar_width(&self, groups: f64) -> f64 {
        ((self.x.pixel(1.0) - self.x.pixel(0.0)) * 0.7 / groups).min(44.0)
    }

    fn band(&self, series: &Series) -> String {
        let spans = series.points.iter().zip(&series.band);
        let spans: Vec<_> =
            spans.map(|(p, b)| [self.x.pixel(p.0), self.y.pixel(b.0), self.y.pixel(b.1)]).collect();
        let mut path = String::new();
        for run in spans.split(|span| !span.iter().all(|pixel| pixel.is_finite())) {
            if series.shape == Shape::Dots {
                path.extend(run.iter().map(|&[x, low, high]| whisker(x, low, high)));
                continue;
            }
            let outline =
                run.iter().map(|s| (s[0], s[1])).chain(run.iter().rev().map(|s| (s[0], s[2])));
            for (nth, (x, y)) in outline.enumerate() {
                path += &format!("{}{x:.1} {y:.1}", if nth == 0 { 'M' } else { 'L' });
            }
        }
        if series.shape == Shape::Dots {
            stroke(&path, series.ink, "")
        } else {
            fill(&path, series.ink, 0.16)
        }
    }

    fn bars(&self, series: &Series, index: usize) -> String {
        // Series share the places at which they both have a bar.
        let meets = |other: &&Series| {
            let mut pairs = other.points.iter().zip(&series.points);
            other.shape == Shape::Bars && pairs.any(|(a, b)| a.1.is_finite() && b.1.is_finite())
        };
        let count = |all: &[Series]| all.iter().filter(meets).count() as f64;
        let (groups, place) =
            (count(&self.chart.series).max(1.0), count(&self.chart.series[..index]));
        let slot = self.x.pixel(1.0) - self.x.pixel(0.0);
        // Bars thinner than a pixel are merged into the tallest of them.
        let merged = (1.0 / slot).ceil().max(1.0);
        let width = if slot < 3.0 { slot * merged / groups } else { self.bar_width(groups) };
        let (mut path, mut whiskers) = (String::new(), String::new());
        for (nth, chunk) in series.points.chunks(merged as usize).enumerate() {
            let top =
                self.y.pixel(chunk.iter().fold(f64::NAN, |tallest, point| tallest.max(point.1)));
            let x =
                self.x.pixel(chunk[0].0 + (merged - 1.0) / 2.0) + (place - groups / 2.0) * width;
            if top.is_finite() {
                let base = self.y.pixel(0.0).min(self.y.pixels.0);
                path += &format!("M{x:.1} {base:.1}V{top:.1}h{width:.2}V{base:.1}z");
            }
            if let Some(&(low, high)) = series.band.get(nth).filter(|b| merged == 1.0 && b.0 < b.1)
            {
                whiskers += &whisker(
                    x + width / 2.0,
                    self.y.pixel(low).min(self.y.pixels.0),
                    self.y.pixel(high),
                );
            }
        }
        fill(&path, series.ink, bar_opacity(series)) + &*stroke(&whiskers, Ink::Text, "")
    }
}

fn is_visible(&(x, y): &(f64, f64)) -> bool {
    x.is_finite() && y.is_finite()
}

/// A path through pixels, with a gap wherever one has no place.
fn line(placed: &[(f64, f64)], shape: Shape) -> String {
    let mut path = String::new();
    for stretch in placed.split(|point| !is_visible(point)) {
        for (nth, (x, y)) in stretch.iter().enumerate() {
            path += &match (nth, shape) {
                (0, _) => format!("M{x:.1} {y:.1}h0"),
                (_, Shape::Steps) => format!("H{x:.1}V{y:.1}"),
                _ => format!("L{x:.1} {y:.1}"),
            };
        }
    }
    path
}

fn shade(path: &str) -> String {
    fill(path, Ink::Accent, 0.13)
}

/// Each sample of a chart's legend with its name.
pub(super) fn legend(chart: &Chart) -> Vec<(String, &str)> {
    // Bars that stand over their names need no key to their colours.
    let series = chart.series.iter().enumerate().filter(|_| !chart.x.is_self_evident);
    let series = series.map(|(index, series)| (swatch(series, index), series.name.as_str()));
    let shaded = chart.shade.iter().map(|&(name, _)| (shade("M3 0h16v12H3z"), name));
    let has_ahead = chart.series.iter().any(|series| !series.ahead.is_empty());
    let ahead = has_ahead.then(|| (stroke("M1 6h20", Ink::Text, AHEAD_STYLE), "to come"));
    series.chain(shaded).chain(ahead).collect()
}

/// A series' sample for the legend, 22 pixels by 12.
pub(super) fn swatch(series: &Series, index: usize) -> String {
    let line = stroke("M1 6h20", series.ink, line_style(series));
    let marker = fill(&marker(11.0, 6.0, index), series.ink, 1.0);
    match series.shape {
        Shape::Bars => fill("M6 1h10v10H6z", series.ink, bar_opacity(series)),
        Shape::Dots => marker,
        _ if series.dashed || series.faint => line,
        _ => line + &*marker,
    }
}

fn bar_opacity(series: &Series) -> f64 {
    if series.faint { 0.35 } else { 0.85 }
}

fn line_style(series: &Series) -> &'static str {
    match (series.dashed, series.faint) {
        (true, _) => "stroke-width='1.3' stroke-dasharray='5 3'",
        (false, true) => "opacity='.55' stroke-linejoin='round' stroke-linecap='round'",
        (false, false) => "stroke-width='1.8' stroke-linejoin='round' stroke-linecap='round'",
    }
}

fn marker(x: f64, y: f64, index: usize) -> String {
    format!("M{x:.1} {y:.1}{}", MARKERS[index % MARKERS.len()])
}

fn whisker(x: f64, low: f64, high: f64) -> String {
    format!("M{x:.1} {low:.1}m-4 0h8m-4 0V{high:.1}m-4 0h8")
}
