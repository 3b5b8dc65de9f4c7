//! Availability, load and latency as they are measured, beside what theory expects.

use quorumlab_core::protocol::Gauge;
use quorumlab_core::sim::{Latencies, Latency, Operations, Window};
use yew::prelude::*;

use crate::chart::{Axis, Chart, Series};
use crate::run::RunView;
use crate::theme::Ink;
use crate::{format, ui};

const HEIGHT_PX: f64 = 150.0;
/// More faults than this would hide the curves.
const MAX_FAULT_MARKS: usize = 12;

#[derive(PartialEq, Properties)]
pub(super) struct ChartsProps {
    pub run: RunView,
    /// Empty for the usual ones.
    pub chosen: Vec<String>,
}

#[component]
pub(super) fn Charts(ChartsProps { run, chosen }: &ChartsProps) -> Html {
    let in_nines = use_state_eq(|| false);
    let switch = in_nines.setter();
    if run.snapshot.clients.is_empty() && run.snapshot.windows.is_empty() {
        return html! { <p class="note">{"Charts appear as the run plays."}</p> };
    }
    let gauges = &run.snapshot.gauges;
    let names: Vec<&str> = match chosen.is_empty() {
        false => chosen.iter().map(String::as_str).collect(),
        true if gauges_stand_in(run) => gauges.iter().map(|gauge| gauge.title.as_str()).collect(),
        true => vec!["availability", "load", "latency"],
    };
    let switch = Callback::from(move |on| switch.set(on));
    let chart = |name: &str| match name {
        "availability" => html! {
            <div class="chart-switch">
                {availability(run, *in_nines).view()}
                {ui::checkbox("in nines", *in_nines, switch.clone())}
            </div>
        },
        "load" => load(run).view(),
        "latency" => latency(run).view(),
        title => {
            let gauge = gauges.iter().find(|gauge| gauge.title.eq_ignore_ascii_case(title));
            gauge.map(|gauge| gauge_chart(run, gauge).view()).unwrap_or_default()
        }
    };
    names.into_iter().map(chart).collect()
}

/// Without clients the usual three charts stay empty, so the protocol's own take their place.
pub(super) fn gauges_stand_in(run: &RunView) -> bool {
    run.snapshot.clients.is_empty() && !run.snapshot.gauges.is_empty()
}

/// An empty chart over the whole run, with its faults marked.
pub(super) fn time_chart(run: &RunView, title: &str, y: Axis) -> Chart {
    let time = Axis::new("time (s)").range(0.0, seconds(run.snapshot.duration_us));
    let chart = Chart::new(title, time, y).height(HEIGHT_PX);
    let faults = run.snapshot.script.iter().filter(|entry| !entry.action.is_step());
    if faults.clone().count() > MAX_FAULT_MARKS {
        return chart;
    }
    faults.fold(chart, |chart, fault| {
        let ink = if crate::actions::mends(&fault.action) { Ink::Good } else { Ink::Fault };
        chart.mark(seconds(fault.at_us), ink)
    })
}

/// A point at the end of each window that has a value.
pub(super) fn over_time(
    run: &RunView,
    mut value: impl FnMut(&Window) -> Option<f64>,
) -> Vec<(f64, f64)> {
    run.snapshot
        .windows
        .iter()
        .filter_map(|window| Some((seconds(window.end_us), value(window)?)))
        .collect()
}

fn seconds(us: u64) -> f64 {
    us as f64 / 1e6
}

fn availability(run: &RunView, in_nines: bool) -> Chart {
    let axis = Axis::new("operations that succeed");
    let axis = if in_nines { axis.nines() } else { axis.percent().range(0.0, 1.0) };
    let (mut ok, mut ended) = (0, 0);
    let so_far = over_time(run, |Window { operations, .. }| {
        (ok, ended) = (ok + operations.ok, ended + operations.ended());
        (ended > 0).then(|| ok as f64 / ended as f64)
    });
    let mut chart = time_chart(run, "Availability", axis)
        .headline(format::percent(run.snapshot.report.availability.unwrap_or(f64::NAN)));
    // Under churn it is the running total that theory predicts, and single windows are noise.
    let total_leads = in_nines || run.theory.availability.is_some();
    if !in_nines {
        let measured = over_time(run, |window| Operations::availability(&window.operations));
        let measured = Series::line("measured", Ink::Text, measured);
        chart = chart.with(if total_leads { measured.faint() } else { measured });
    }
    let so_far = Series::line("so far", Ink::Text, so_far);
    chart = chart.with(if total_leads { so_far } else { so_far.faint() });
    // Without churn, theory says only whether the protocol promises progress at each moment.
    let is_due = over_time(run, |window| window.progress_is_due.map(f64::from));
    match run.theory.availability {
        Some(exact) => chart.with(Series::level("theory", Ink::Accent, exact)),
        None if in_nines || run.snapshot.is_manual => chart,
        // Also before its first point, or the legend would grow and shift the buttons under it.
        None => chart.with(Series::steps("progress promised", Ink::Accent, is_due).dashed()),
    }
}

fn load(run: &RunView) -> Chart {
    let servers = &run.snapshot.servers;
    let loads: Vec<f64> = servers.iter().map(|server| server.load.into()).collect();
    let numbers = servers.iter().map(|server| server.id.number()).collect();
    let share = Axis::new("share of phases").percent();
    let chart = Chart::new("Load per server", Axis::new("server").numbered(numbers), share)
        .height(HEIGHT_PX)
        .headline(format::percent(run.snapshot.report.load))
        .with(Series::bars("measured", Ink::Muted, &loads).faint());
    match run.theory.load {
        Some(exact) => chart.with(Series::level("theory, busiest", Ink::Accent, exact)),
        None => chart,
    }
}

fn latency(run: &RunView) -> Chart {
    let Latencies { read, write, .. } = run.snapshot.report.latency_ms;
    let mean_ms = (read.mean * read.count as f64 + write.mean * write.count as f64)
        / (read.count + write.count) as f64;
    let mut chart = time_chart(run, "Latency", Axis::new("ms"));
    if mean_ms.is_finite() {
        chart = chart.headline(format!("mean {}", format::duration(mean_ms)));
    }
    type Kind = (&'static str, Ink, fn(&Window) -> Latency);
    let kinds: [Kind; 2] = [
        ("read", Ink::Read, |window| window.latency_ms.read),
        ("write", Ink::Write, |window| window.latency_ms.write),
    ];
    for (name, ink, of) in kinds {
        let points = |percentile: fn(Latency) -> f64| {
            over_time(run, |window| match (of(window), window.operations) {
                (latency, _) if latency.count > 0 => Some(percentile(latency)),
                // An outage leaves a gap; a window in which nothing happened to end does not.
                (_, operations) => {
                    (operations.ok == 0 && operations.ended() > 0).then_some(f64::NAN)
                }
            })
        };
        chart = chart
            .with(Series::line(format!("{name} p50"), ink, points(|latency| latency.p50)))
            .with(Series::line(format!("{name} p99"), ink, points(|latency| latency.p99)).faint());
    }
    match [run.theory.read_latency_ms, run.theory.write_latency_ms]
        .map(|theory| theory.map(|theory| theory.p50))
    {
        [Some(read), Some(write)] if read != write => chart
            .with(Series::level("read p50, theory", Ink::Read, read))
            .with(Series::level("write p50, theory", Ink::Write, write)),
        [Some(both), Some(_)] => chart.with(Series::level("p50, theory", Ink::Accent, both)),
        _ => chart,
    }
}

/// The protocol's own charts.
pub(super) fn gauges(run: &RunView) -> Html {
    let charts = run.snapshot.gauges.iter().map(|gauge| gauge_chart(run, gauge).view());
    html! { <div class="figures gauges">{for charts}</div> }
}

fn gauge_chart(run: &RunView, gauge: &Gauge) -> Chart {
    let chart = time_chart(run, &gauge.title, Axis::new(&gauge.unit)).note(&gauge.help);
    let lines = gauge.lines.iter().enumerate().map(|(index, line)| {
        let times = run.snapshot.windows.iter().map(|window| seconds(window.end_us));
        let mut points: Vec<_> = times.zip(line.values.iter().copied()).collect();
        // Under a light load most windows have no value, and gaps would leave no line.
        if 4 * line.values.iter().filter(|value| value.is_nan()).count() > points.len() {
            points.retain(|point| !point.1.is_nan());
        }
        let series = Series::line(&line.label, Ink::Series(index), points);
        if line.is_theory { series.dashed() } else { series }
    });
    lines.fold(chart, Chart::with)
}
