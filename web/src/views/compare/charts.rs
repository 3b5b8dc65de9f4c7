//! A chart for each measure of a comparison.

use quorumlab_core::experiment::{Estimate, MEASURES, Outcomes};
use yew::prelude::*;

use super::{Plan, case_name};
use crate::chart::{Axis, Chart, Series};
use crate::theme::Ink;
use crate::{form, format};

/// Swept values that span a larger ratio get a logarithmic axis, and so do measures.
const LOG_RATIO_X: f64 = 30.0;
const LOG_RATIO_Y: f64 = 200.0;
/// About what fits under the narrowest chart on two lines. Longer names go into a legend.
const MAX_AXIS_CHARS: usize = 60;
/// The measures that lie between 0 and 1.
const SHARES: [&str; 6] =
    ["uptime", "availability", "load", "stale_reads", "own_write_missed", "went_backwards"];
/// The measures that get charts only where some read was out of date.
pub(super) const ANOMALIES: [&str; 4] =
    ["stale_reads", "staleness_mean_ms", "own_write_missed", "went_backwards"];

/// The protocols' own measures.
pub(super) fn details(outcomes: &Outcomes) -> Vec<&str> {
    let mut names = Vec::new();
    for name in outcomes.rows.iter().flat_map(|row| row.measures.keys()) {
        if name.starts_with("detail.") && !names.contains(&name.as_str()) {
            names.push(name.as_str());
        }
    }
    names
}

pub(super) fn title(name: &str) -> String {
    let known = MEASURES.iter().find(|measure| measure.name == name);
    let mut title = match (name, known) {
        ("availability", _) => "operations that succeed".to_owned(),
        (_, Some(measure)) => measure.label.to_owned(),
        (_, None) => form::label(name.trim_start_matches("detail.")),
    };
    if let Some(first) = title.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    title
}

pub(super) struct Figures<'a> {
    pub plan: &'a Plan,
    pub outcomes: &'a Outcomes,
    pub in_nines: bool,
}

impl Figures<'_> {
    /// Of the cases that have the figure.
    fn means(&self, name: &str) -> Vec<f64> {
        self.outcomes.rows.iter().filter_map(|row| Some(row.measures.get(name)?.mean)).collect()
    }

    /// Before the first run has ended any figure may come, and the charts keep their places.
    pub(super) fn has(&self, name: &str) -> bool {
        !self.means(name).is_empty() || self.outcomes.rows.iter().all(|row| row.runs == 0)
    }

    /// One figure alone compares nothing, and zeros draw nothing.
    pub(super) fn is_worth_a_chart(&self, name: &str) -> bool {
        let means = self.means(name);
        means.len() > 1 && means.iter().any(|&mean| mean != 0.0)
    }

    fn y_axis(&self, name: &str) -> Axis {
        let share = |label| match self.in_nines {
            true => Axis::new(label).nines(),
            false => Axis::new(label).percent().zoomed(),
        };
        let unit = match name.trim_start_matches("detail.") {
            "uptime" => return share("share of the time"),
            "availability" => return share("share of operations"),
            "load" => return Axis::new("busiest server's share of phases").percent(),
            name if SHARES.contains(&name) => return Axis::new("share of reads").percent(),
            name if name.ends_with("_ms") => "ms".to_owned(),
            name => form::label(name.trim_end_matches("_per_operation")),
        };
        if spans(&self.means(name), LOG_RATIO_Y) { Axis::new(unit).log() } else { Axis::new(unit) }
    }

    /// What the measure means, and which cases and runs it leaves out.
    fn note(&self, name: &str, lacking: &[String]) -> String {
        let meaning = match name {
            "uptime" => "The chance that an operation begun at a random moment succeeds.",
            "availability" => {
                "This flatters an outage, in which waiting clients begin fewer operations."
            }
            "staleness_mean_ms" => {
                return "How long a value had been out of date, in the runs with stale reads."
                    .into();
            }
            _ if name.ends_with("_ms") && !name.starts_with("detail.") => {
                return self.latency_note(lacking);
            }
            _ => "",
        };
        let (mut measured, mut runs) = (0, 0);
        for row in &self.outcomes.rows {
            if let Some(estimate) = row.measures.get(name) {
                (measured, runs) = (measured + estimate.runs, runs + row.runs);
            }
        }
        let partly = (measured < runs).then(|| format!(" Only {measured} of {runs} runs have it."));
        format!("{meaning}{}{}", lacking_note(lacking), partly.unwrap_or_default())
    }

    fn latency_note(&self, lacking: &[String]) -> String {
        let least = self.means("availability").into_iter().fold(1.0, f64::min);
        let left_out = (least < 1.0).then(|| {
            format!(
                "Leaves out the operations that did not succeed: up to {}.",
                format::percent(1.0 - least)
            )
        });
        left_out.unwrap_or_default() + &*lacking_note(lacking)
    }

    /// What fresher reads cost: a dot for each case.
    pub(super) fn staleness_against_latency(&self) -> Html {
        let rows = &self.outcomes.rows;
        let variants = rows.chunks(rows.len() / self.plan.comparison.variants().len());
        let series = variants.enumerate().map(|(index, rows)| {
            let mut points: Vec<(f64, f64)> = Vec::new();
            for row in rows {
                let mean = |name: &str| row.measures.get(name).map(|estimate| estimate.mean);
                if let Some(point) = mean("mean_ms").zip(mean("stale_reads")) {
                    points.insert(points.partition_point(|other| other.0 < point.0), point);
                }
            }
            Series::dots(&rows[0].variant, Ink::Series(index), points)
        });
        let latency = Axis::new("mean latency of reads and writes (ms)").zoomed();
        let chart = Chart::new("Stale reads against latency", latency, self.y_axis("stale_reads"))
            .note("Each dot is one row of the table below.");
        series.fold(chart, Chart::with).view()
    }

    /// Lines over a sweep of numbers, and bars otherwise. A variant that lacks the figure is named
    /// under the chart, since an empty place would look like 0.
    pub(super) fn chart(&self, name: &str) -> Html {
        let rows = &self.outcomes.rows;
        let per_variant = rows.len() / self.plan.comparison.variants().len();
        let (shown, lacking): (Vec<_>, Vec<_>) =
            rows.chunks(per_variant).enumerate().partition(|(_, rows)| {
                rows.iter().any(|row| row.runs == 0 || row.measures.contains_key(name))
            });
        let values: Vec<String> =
            rows[..per_variant].iter().filter_map(|row| row.value.clone()).collect();
        let numbers: Vec<f64> = values.iter().map_while(|value| value.parse().ok()).collect();
        let is_curve = numbers.len() == per_variant && per_variant > 1 && numbers.is_sorted();
        let x = Axis::new(self.outcomes.sweep.as_deref().map_or("variant".to_owned(), form::label));
        let names: Vec<_> = shown.iter().map(|(_, rows)| rows[0].variant.clone()).collect();
        let x = match values.len() {
            0 if names.iter().all(|name| name.len() * names.len() <= MAX_AXIS_CHARS) => {
                x.names(names)
            }
            0 => x.categories(names),
            _ if !is_curve => x.categories(values.clone()),
            _ if spans(&numbers, LOG_RATIO_X) => x.log(),
            _ if numbers.iter().all(|number| number.fract() == 0.0) => x.whole(),
            _ => x,
        };
        let series = shown.iter().enumerate().map(|(place, &(index, rows))| {
            // Without a sweep, each variant has one bar in a place of its own.
            let skipped = std::iter::repeat_n(None, if values.is_empty() { place } else { 0 });
            let estimates = skipped.chain(rows.iter().map(|row| row.measures.get(name)));
            let (means, band): (Vec<f64>, Vec<_>) =
                estimates.map(|estimate| interval(name, estimate)).unzip();
            let (variant, ink) = (&rows[0].variant, Ink::Series(index));
            match is_curve {
                true => Series::line(variant, ink, numbers.iter().copied().zip(means).collect())
                    .band(band),
                false => Series::bars(variant, ink, &means).band(band),
            }
        });
        let mut lacking: Vec<String> =
            lacking.iter().map(|(_, rows)| rows[0].variant.clone()).collect();
        let gaps = shown
            .iter()
            .flat_map(|(_, rows)| *rows)
            .filter(|row| row.runs > 0 && !row.measures.contains_key(name));
        lacking.extend(gaps.map(case_name));
        let chart =
            Chart::new(title(name), x, self.y_axis(name)).note(self.note(name, &lacking).trim());
        series.fold(chart, Chart::with).view()
    }
}

fn lacking_note(lacking: &[String]) -> String {
    if lacking.is_empty() {
        String::new()
    } else {
        format!(" No figure for {}.", lacking.join("; "))
    }
}

fn spans(values: &[f64], ratio: f64) -> bool {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    least > 0.0 && values.iter().any(|&value| value > least * ratio)
}

/// The mean, and its interval within what the measure can be.
fn interval(name: &str, estimate: Option<&Estimate>) -> (f64, (f64, f64)) {
    let (mean, half) =
        estimate.map_or((f64::NAN, 0.0), |estimate| (estimate.mean, estimate.ci95.unwrap_or(0.0)));
    let most = if SHARES.contains(&name) { 1.0 } else { f64::INFINITY };
    (mean, ((mean - half).clamp(mean.min(0.0), most), (mean + half).clamp(f64::NEG_INFINITY, most)))
}
