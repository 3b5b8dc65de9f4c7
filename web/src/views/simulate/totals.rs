//! The report on the run so far, with its traffic over time.

use quorumlab_core::sim::{Latency, Window};
use yew::prelude::*;

use super::charts::{over_time, time_chart};
use crate::chart::{Axis, Series};
use crate::run::RunView;
use crate::theme::Ink;
use crate::{format, ui};

pub(super) fn view(run: &RunView) -> Html {
    let report = &run.snapshot.report;
    let percent = |share: Option<f64>| format::percent(share.unwrap_or(f64::NAN));
    let operations = [
        ("Uptime", percent(report.uptime)),
        ("Share of operations", percent(report.availability)),
        ("Succeeded", format::grouped(report.operations.ok)),
        ("Timed out", format::grouped(report.operations.timed_out)),
        ("Failed", format::grouped(report.operations.failed)),
        ("Open", format::grouped(report.operations.open)),
        ("Unjudged reads", format::grouped(report.unjudged_reads)),
    ];
    let costs = [
        ("Messages sent", format::grouped(report.messages_sent)),
        ("Messages delivered", format::grouped(report.messages)),
        ("Bytes sent", format::bytes(report.bytes_sent as f64)),
        ("Bytes delivered", format::bytes(report.bytes as f64)),
        ("Digest", report.digest.clone()),
    ];
    let names: Vec<_> = report.detail.keys().map(|name| name.replace('_', " ")).collect();
    let details: Vec<_> = names
        .iter()
        .map(String::as_str)
        .zip(report.detail.values().map(ToString::to_string))
        .collect();
    let row = |kind: &str, latency: Latency| {
        let times = [latency.mean, latency.p50, latency.p99]
            .map(|ms| format::duration(if latency.count > 0 { ms } else { f64::NAN }));
        let counts = [latency.count, latency.left_out].map(format::grouped);
        [kind.to_owned()].into_iter().chain(counts).chain(times).collect()
    };
    let head = ["Latency", "measured", "left out", "mean", "p50", "p99"].map(String::from);
    let rows = [row("reads", report.latency_ms.read), row("writes", report.latency_ms.write)];
    html! {
        <>
            {ui::figures(&operations)}
            {ui::figures(&costs)}
            {ui::table("Latency", &head, &rows)}
            if report.violation.is_some() { {ui::anomalies(&report.anomalies, true)} }
            if !details.is_empty() { {ui::figures(&details)} }
            <div class="figures">
                {rate(
                    run,
                    "Throughput",
                    "successful operations a second",
                    |window| window.operations.ok,
                )}
                {rate(run, "Messages", "sent a second", |window| window.messages_sent)}
                {rate(run, "Traffic", "bytes sent a second", |window| window.bytes_sent)}
                {time_chart(run, "Load over time", Axis::new("share of phases").percent())
                    .with(
                        Series::line(
                            "busiest server",
                            Ink::Text,
                            over_time(&run.snapshot.windows, |window| window.load),
                        ),
                    ).view()}
            </div>
        </>
    }
}

fn rate(run: &RunView, title: &str, unit: &str, count: fn(&Window) -> u64) -> Html {
    let mut began_us = 0;
    let points = over_time(&run.snapshot.windows, |window| {
        let length_us = window.end_us - std::mem::replace(&mut began_us, window.end_us);
        (length_us > 0).then(|| count(window) as f64 * 1e6 / length_us as f64)
    });
    time_chart(run, title, Axis::new(unit)).with(Series::line("measured", Ink::Text, points)).view()
}
