//! Availability, load and latency as they are measured, beside what theory expects.

use quorumlab_core::protocol::Gauge;
use quorumlab_core::sim::{Latencies, Latency, Window};
use quorumlab_core::wording::counted;
use yew::prelude::*;

use super::future::{Future, use_future};
use crate::actions::mends;
use crate::chart::{Axis, Chart, Series};
use crate::format;
use crate::run::RunView;
use crate::theme::Ink;

const HEIGHT_PX: f64 = 140.0;
/// More faults than this would hide the curves.
const MAX_FAULT_MARKS: usize = 12;
/// The outlines of more bars than this would run together.
const MAX_BARS_AHEAD: usize = 50;

#[derive(PartialEq, Properties)]
pub(super) struct ChartsProps {
    pub run: RunView,
    /// Nothing for the usual ones.
    pub chosen: Option<Vec<String>>,
    /// Whether the rest of the run is drawn faintly.
    pub looks_ahead: bool,
}

#[component]
pub(super) fn Charts(ChartsProps { run, chosen, looks_ahead }: &ChartsProps) -> Html {
    let in_nines = use_state_eq(|| false);
    let future = use_future(run, *looks_ahead);
    let (plotter, gauges) = (Plotter { run, future: &future }, &run.snapshot.gauges);
    if run.snapshot.clients.is_empty() && run.snapshot.windows.is_empty() && chosen.is_none() {
        return html! { <p class="note">{"Charts appear as the run plays."}</p> };
    }
    let names: Vec<&str> = match chosen {
        Some(chosen) => chosen.iter().map(String::as_str).collect(),
        None => {
            let anomalies = plotter.has_anomalies().then_some("anomalies");
            let usual = anomalies.into_iter().chain(["availability", "load", "latency"]);
            let own = gauges.iter().filter(|_| are_gauges_beside(run));
            let usual = usual.filter(|_| !gauges_stand_in(run));
            usual.chain(own.map(|gauge| gauge.title.as_str())).collect()
        }
    };
    let (is_in_nines, setter) = (*in_nines, in_nines.setter());
    let switch = Callback::from(move |()| setter.set(!is_in_nines));
    let other_unit = if is_in_nines { "Show in percent" } else { "Show in nines" };
    let chart = |name: &str| match name {
        "availability" => {
            Some(plotter.availability(is_in_nines).option((other_unit, switch.clone())))
        }
        "load" => Some(plotter.load()),
        "latency" => Some(plotter.latency()),
        "anomalies" => Some(plotter.anomalies()),
        title => {
            let mut known = gauges.iter().chain(&future.gauges);
            known.find(|gauge| gauge.title.eq_ignore_ascii_case(title)).map(|it| plotter.gauge(it))
        }
    };
    names.into_iter().filter_map(chart).map(Chart::view).collect()
}

/// Without clients the usual three charts stay empty, so the protocol's own take their place.
fn gauges_stand_in(run: &RunView) -> bool {
    run.snapshot.clients.is_empty() && !run.snapshot.gauges.is_empty()
}

/// Whether the protocol's own charts are beside the stage, and not under its tab.
pub(super) fn are_gauges_beside(run: &RunView) -> bool {
    gauges_stand_in(run) || crate::drawings::wants_charts_beside(run)
}

/// The protocol's own charts.
pub(super) fn gauges(run: &RunView) -> Html {
    let plotter = Plotter { run, future: &Future::default() };
    let charts = run.snapshot.gauges.iter().map(|gauge| plotter.gauge(gauge).view());
    html! { <div class="figures gauges">{for charts}</div> }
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
        chart.mark(seconds(fault.at_us), if mends(&fault.action) { Ink::Good } else { Ink::Fault })
    })
}

/// A point at the end of each window that has a value.
pub(super) fn over_time(
    windows: &[Window],
    mut value: impl FnMut(&Window) -> Option<f64>,
) -> Vec<(f64, f64)> {
    windows.iter().filter_map(|window| Some((seconds(window.end_us), value(window)?))).collect()
}

fn seconds(us: u64) -> f64 {
    us as f64 / 1e6
}

/// A line through `points`, which goes on faintly along the `whole` run's.
fn line_with_rest(
    name: &str,
    ink: Ink,
    points: Vec<(f64, f64)>,
    mut whole: Vec<(f64, f64)>,
) -> Series {
    whole.retain(|&(time, _)| points.last().is_none_or(|&(reached, _)| time >= reached));
    Series::line(name, ink, points).ahead(whole)
}

struct Plotter<'a> {
    run: &'a RunView,
    future: &'a Future,
}

impl Plotter<'_> {
    fn line(&self, name: &str, ink: Ink, value: impl Fn(&Window) -> Option<f64>) -> Series {
        let points = over_time(&self.run.snapshot.windows, &value);
        line_with_rest(name, ink, points, over_time(&self.future.windows, &value))
    }

    fn availability(&self, in_nines: bool) -> Chart {
        let (report, theory) = (&self.run.snapshot.report, self.run.theory.availability);
        let axis = Axis::new("chance that an operation succeeds");
        let axis = if in_nines { axis.nines() } else { axis.percent().range(0.0, 1.0) };
        let share = report.availability.map_or("No operation has ended yet.".to_owned(), |share| {
            format!("{} of operations succeeded.", format::percent(share))
        });
        let mut chart = time_chart(self.run, "Availability", axis)
            .headline(format!("uptime {}", format::percent(report.uptime.unwrap_or(f64::NAN))))
            .note(share + " Blocked clients begin fewer, so the share can hide an outage.");
        // Under churn it is the running total that theory predicts, and single windows are noise.
        let total_leads = in_nines || theory.is_some();
        if !in_nines {
            let measured = self.line("measured", Ink::Text, |window| window.uptime);
            chart =
                chart.with(if total_leads { measured.faint().ahead(Vec::new()) } else { measured });
        }
        if total_leads {
            chart =
                chart.with(self.line("uptime so far", Ink::Text, |window| window.uptime_so_far));
        }
        match theory {
            Some(exact) => chart.with(Series::level("theory", Ink::Accent, exact)),
            None => chart.shade("no promise", self.without_promise()),
        }
    }

    /// The stretches of time in which the protocol does not promise that operations end. There
    /// are none if it never does, as with most scripts.
    fn without_promise(&self) -> Vec<(f64, f64)> {
        let (past, whole) = (&self.run.snapshot.windows, &self.future.windows);
        let windows = if whole.is_empty() { past } else { whole };
        if windows.iter().all(|window| window.progress_is_due != Some(true)) {
            return Vec::new();
        }
        let (mut stretches, mut began) = (Vec::<(f64, f64)>::new(), 0.0);
        for window in windows {
            let ended = seconds(window.end_us);
            match stretches.last_mut() {
                _ if window.progress_is_due != Some(false) => {}
                Some((_, end)) if *end == began => *end = ended,
                _ => stretches.push((began, ended)),
            }
            began = ended;
        }
        stretches
    }

    fn load(&self) -> Chart {
        let (servers, whole) = (&self.run.snapshot.servers, &self.future.server_load);
        let loads: Vec<f64> = servers.iter().map(|server| server.load.into()).collect();
        let numbers: Vec<u32> = servers.iter().map(|server| server.id.number()).collect();
        let at_end = (0..)
            .zip(&numbers)
            .filter_map(|(bar, &number)| Some((f64::from(bar), *whole.get(number as usize)?)));
        let at_end = at_end.filter(|_| numbers.len() <= MAX_BARS_AHEAD).collect();
        let share = Axis::new("share of phases").percent();
        let chart = Chart::new("Load per server", Axis::new("server").numbered(numbers), share)
            .height(HEIGHT_PX)
            .headline(format::percent(self.run.snapshot.report.load))
            .with(Series::bars("measured", Ink::Muted, &loads).faint().ahead(at_end));
        match self.run.theory.load {
            Some(exact) => chart.with(Series::level("theory, busiest", Ink::Accent, exact)),
            None => chart,
        }
    }

    fn latency(&self) -> Chart {
        let (report, theory) = (&self.run.snapshot.report, self.run.theory);
        let Latencies { read, write, .. } = report.latency_ms;
        let mean_ms = (read.mean * read.count as f64 + write.mean * write.count as f64)
            / (read.count + write.count) as f64;
        let (left_out, open) = (read.left_out + write.left_out, report.operations.open);
        let mut chart = time_chart(self.run, "Latency", Axis::new("ms")).note(format!(
            "Leaves out {}: {} unsuccessful, {} still open.",
            counted(left_out, "operation"),
            format::grouped(left_out.saturating_sub(open)),
            format::grouped(open),
        ));
        if mean_ms.is_finite() {
            chart = chart.headline(format!("mean {}", format::duration(mean_ms)));
        }
        type Kind = (&'static str, Ink, fn(&Window) -> Latency);
        let kinds: [Kind; 2] = [
            ("read", Ink::Read, |window| window.latency_ms.read),
            ("write", Ink::Write, |window| window.latency_ms.write),
        ];
        for (name, ink, of) in kinds {
            let line = |statistic: &str, percentile: fn(Latency) -> f64| {
                self.line(&format!("{name} {statistic}"), ink, |window| match of(window) {
                    latency if latency.count > 0 => Some(percentile(latency)),
                    // An outage leaves a gap; a window in which nothing happened to end does not.
                    _ => (window.uptime == Some(0.0)).then_some(f64::NAN),
                })
            };
            chart = chart
                .with(line("p50", |latency| latency.p50))
                .with(line("p99", |latency| latency.p99).faint().ahead(Vec::new()));
        }
        match [theory.read_latency_ms, theory.write_latency_ms].map(|it| Some(it?.p50)) {
            [Some(read), Some(write)] if read != write => chart
                .with(Series::level("read p50, theory", Ink::Read, read))
                .with(Series::level("write p50, theory", Ink::Write, write)),
            [Some(both), Some(_)] => chart.with(Series::level("p50, theory", Ink::Accent, both)),
            _ => chart,
        }
    }

    fn has_anomalies(&self) -> bool {
        !self.run.snapshot.report.anomalies.examples.is_empty()
    }

    fn anomalies(&self) -> Chart {
        let anomalies = &self.run.snapshot.report.anomalies;
        let stale = anomalies.share(anomalies.stale_reads).unwrap_or(f64::NAN);
        let chart = time_chart(self.run, "Outdated reads", Axis::new("reads so far").whole())
            .headline(format!("{} stale", format::percent(stale)));
        let lines = anomalies.kinds().into_iter().enumerate().map(|(kind, (name, ..))| {
            let totals = |windows: &[Window]| {
                let mut total = 0;
                over_time(windows, |window| {
                    total += window.anomalies[kind];
                    Some(total as f64)
                })
            };
            let (so_far, whole) =
                (totals(&self.run.snapshot.windows), totals(&self.future.windows));
            line_with_rest(name, Ink::Series(kind), so_far, whole)
        });
        lines.fold(chart, Chart::with)
    }

    fn gauge(&self, gauge: &Gauge) -> Chart {
        let (snapshot, future) = (&self.run.snapshot, self.future);
        let chart = time_chart(self.run, &gauge.title, Axis::new(&gauge.unit)).note(&gauge.help);
        let lines = gauge.lines.iter().enumerate().map(|(index, line)| {
            let points = |gauges: &[Gauge], windows: &[Window]| {
                let same = gauges.iter().filter(|other| other.title == gauge.title);
                let same = same.flat_map(|it| &it.lines).find(|other| other.label == line.label);
                same.map(|line| gauge_points(windows, &line.values)).unwrap_or_default()
            };
            let so_far = points(&snapshot.gauges, &snapshot.windows);
            let whole = points(&future.gauges, &future.windows);
            let series = line_with_rest(&line.label, Ink::Series(index), so_far, whole);
            if line.is_theory { series.dashed() } else { series }
        });
        lines.fold(chart, Chart::with)
    }
}

fn gauge_points(windows: &[Window], values: &[f64]) -> Vec<(f64, f64)> {
    let times = windows.iter().map(|window| seconds(window.end_us));
    let mut points: Vec<_> = times.zip(values.iter().copied()).collect();
    // Under a light load most windows have no value, and gaps would leave no line.
    if 4 * values.iter().filter(|value| value.is_nan()).count() > points.len() {
        points.retain(|point| !point.1.is_nan());
    }
    points
}
