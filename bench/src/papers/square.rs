//! Figures 2 to 5 of *SQUARE: Scalable Quorum-Based Atomic Memory with Local Reconfiguration*.

use std::ops::Range;

use quorumlab_core::{Report, Scenario};
use quorumlab_tests::built_in;
use rayon::prelude::*;

use super::reports;
use crate::page::Section;

const SEEDS: Range<u64> = 0..10;

/// The time between requests, then the figures in the order of [`FIGURE_5_DETAILS`].
const FIGURE_5: [(u32, [f64; 5]); 5] = [
    (250, [10.0, 478.6, 733.3, 5.0, 6.0]),
    (200, [14.0, 621.8, 812.5, 4.0, 8.0]),
    (100, [24.0, 1131.8, 1395.8, 3.0, 14.0]),
    (50, [46.0, 1500.7, 2173.5, 8.0, 23.0]),
    (25, [98.0, 2407.9, 3500.9, 11.0, 51.0]),
];
const FIGURE_5_DETAILS: [&str; 5] =
    ["max_replicas", "read_traversal_ms", "write_traversal_ms", "max_row", "max_column"];

pub(crate) fn section() -> Section {
    let mut section = Section::new("SQUARE");
    section.text(
        "Anceaume, Gramoli and Virgillito, *SQUARE: Scalable Quorum-Based Atomic Memory with \
         Local Reconfiguration*. [The protocol's page](protocols/square.md) explains the terms. \
         Our figures are means over ten seeds unless they say otherwise, and one of the paper's \
         time units is a millisecond.",
    );
    section.text(
        "The paper leaves parts of its set-up open, and we chose them so that the sizes of \
         Figure 5 come out. A rate of 1/100 is one request every 100 ms for 50 s. `capacity` is \
         1, a full replica thwarts a request on arrival, and a new replica treats the requests \
         that it inherits at once. The size then follows from the requests in one period, so its \
         agreement with the paper is no independent confirmation.",
    );
    growth(&mut section);
    thwart(&mut section);
    crash_bursts(&mut section);
    latency(&mut section);
    section
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

fn mean_detail(reports: &[Report], name: &str) -> f64 {
    mean(reports.iter().map(|report| report.detail[name].as_f64()))
}

fn with(scenario: &Scenario, path: &str, value: impl ToString) -> Scenario {
    scenario.with(path, &value.to_string()).expect("the setting is valid")
}

fn at_rate(preset: &str, every_ms: u32) -> Scenario {
    with(&built_in(preset), "workload.every_ms", every_ms)
}

/// The memory's size at each whole second, for each seed.
fn sizes(scenario: &Scenario) -> Vec<Vec<f64>> {
    let of_seed = |seed| {
        let mut simulation = scenario.with_seed(seed).start();
        let size_at = |second| {
            simulation.run_until(second * 1_000_000);
            simulation.report().detail["final_replicas"].as_f64()
        };
        (0..=scenario.duration_us() / 1_000_000).map(size_at).collect()
    };
    SEEDS.into_par_iter().map(of_seed).collect()
}

fn row(cells: [&str; 3]) -> Vec<String> {
    cells.map(String::from).into()
}

fn growth(section: &mut Section) {
    let scenario = built_in("square/growth");
    let (sizes, reports) = (sizes(&scenario), reports(&scenario, SEEDS));
    let curve: Vec<_> =
        (0..sizes[0].len()).map(|at| mean(sizes.iter().map(|run| run[at]))).collect();
    let plateau = mean(curve[20..50].iter().copied());
    let second = |found: Option<usize>| found.map_or("never".into(), |at| format!("{at} s"));
    let is_level = |size: &f64| *size >= 0.95 * plateau;
    let neighbours = format!("{:.1}", mean_detail(&reports, "mean_neighbours"));
    let answered = mean(reports.iter().filter_map(|report| report.availability));
    let p99_ms = mean(reports.iter().map(|report| report.latency_ms.read.p99));
    section.heading("Figure 2: growing and shrinking").text(&format!(
        "This is `square/growth`. The paper does not state this figure's request rate, and ours \
         is 1/100. The paper calls the size level from the first shrink to the last expansion. We \
         call it level while its mean is at least 95% of its plateau. Our clients wait up to 60 s \
         for an answer, and one read in a hundred takes more than {:.0} s.",
        p99_ms / 1000.0
    ));
    section.table(
        &["", "Paper", "Ours"],
        [
            row(["The size is level from", "9.35 s", &second(curve.iter().position(is_level))]),
            row(["and until", "49.2 s", &second(curve.iter().rposition(is_level))]),
            row(["Replicas at the end", "1", &curve[curve.len() - 1].to_string()]),
            row(["Neighbours of a replica", "fewer than 5", &neighbours]),
            row(["Operations that succeed", "100%", &format!("{:.1}%", 100.0 * answered)]),
        ],
    );
}

fn thwart(section: &mut Section) {
    let cases = [250, 100, 25].map(|every_ms| [(every_ms, "remembered"), (every_ms, "directory")]);
    let rows = cases.into_iter().flatten().map(|(every_ms, lookups)| {
        let [with, without] = ["square/growth", "square/no-thwart"].map(|preset| {
            let scenario =
                with(&at_rate(preset, every_ms), "protocol.lookups", format!("'{lookups}'"));
            let sizes = sizes(&scenario);
            let across_seeds = |at| sizes.iter().map(|run| run[at]).collect::<Vec<_>>();
            [
                mean((20..50).flat_map(across_seeds)),
                mean((20..50).map(|at| variance(&across_seeds(at)))),
                mean_detail(&reports(&scenario, SEEDS), "splits"),
            ]
        });
        let pairs =
            with.iter().zip(without).map(|(with, without)| format!("{with:.1} / {without:.1}"));
        [format!("1/{every_ms}"), lookups.into()].into_iter().chain(pairs).collect()
    });
    section.heading("Figure 3: the thwart").text(
        "The paper finds that the size varies much more between runs without the thwart, but its \
         text gives no number. Each cell is with / without the thwart. Size and variance are taken \
         from 20 to 50 s. The paper spreads requests evenly over the replicas, which is what \
         `lookups = \"directory\"` does. Remembered replicas spread them less evenly.",
    );
    let header = ["Request rate", "`lookups`", "Mean size", "Variance of the size", "Splits"];
    section.table(&header, rows);
}

fn crash_bursts(section: &mut Section) {
    const RUNS: u64 = 100;
    let scenario = built_in("square/crash-bursts");
    let sizes = sizes(&scenario);
    let seconds = [19, 20, 25, 30, 39, 40, 45, 50, 60];
    let header: Vec<_> = seconds.iter().map(|second| format!("{second} s")).collect();
    let replicas = seconds.map(|at| format!("{:.0}", mean(sizes.iter().map(|run| run[at]))));
    let floors = [(50, 8), (50, 1), (250, 8), (250, 1)].map(|(every_ms, min_column)| {
        let loaded = at_rate("square/crash-bursts", every_ms);
        let reports = reports(&with(&loaded, "protocol.min_column", min_column), 0..RUNS);
        let total = |name| (mean_detail(&reports, name) * RUNS as f64).round();
        let violations = reports.iter().filter(|report| report.violation.is_some()).count();
        vec![
            format!("1/{every_ms}"),
            min_column.to_string(),
            format!("{} of {RUNS}", total("column_lost")),
            violations.to_string(),
            format!("{} of {}", total("directory_takeovers"), total("takeovers")),
        ]
    });
    section.heading("Figure 4: a fifth crash at 20 s, and half at 40 s").text(
        "In the paper the size drops and returns both times, and the memory never blocks. These \
         are the live replicas in `square/crash-bursts`, which starts with 32 replicas and keeps \
         at least 8 zones in each column. The paper has no such floor.",
    );
    let floors_header = [
        "Request rate",
        "`min_column`",
        "Runs that lose a column",
        "Runs with a stale read",
        "Takeovers left to the directory",
    ];
    section
        .table(&header.iter().map(String::as_str).collect::<Vec<_>>(), [replicas.into()])
        .text(
            "Our memory blocks if the crashes take a whole column, because going on could serve a \
             stale value. The first row is the preset, and the others have fewer requests or no \
             floor. The directory names an heir only where all neighbours of a zone are gone.",
        )
        .table(&floors_header, floors);
}

fn latency(section: &mut Section) {
    let rows = FIGURE_5.map(|(every_ms, printed)| {
        let scenario = at_rate("square/heavy-load", every_ms);
        let doubled = reports(&with(&scenario, "protocol.capacity", 2), SEEDS);
        let doubled = format!("{:.1}", mean_detail(&doubled, "max_replicas"));
        let reports = reports(&scenario, SEEDS);
        let pairs = printed.iter().zip(FIGURE_5_DETAILS).map(|(printed, name)| {
            let places = usize::from(!name.ends_with("_ms"));
            format!("{printed:.0} / {:.places$}", mean_detail(&reports, name))
        });
        let fast = format!("{:.0}%", 100.0 * mean_detail(&reports, "fast_read_share"));
        [format!("1/{every_ms}")].into_iter().chain(pairs).chain([fast, doubled]).collect()
    });
    section.heading("Figure 5: size and latency").text(
        "This is `square/heavy-load` at each rate. A cell with two figures is the paper's / ours. \
         Our latencies run from the start of the consult to the answer, without the lookup, the \
         thwart and the buffer. The last column shows how the size depends on our choice of \
         `capacity`.",
    );
    let header = [
        "Request rate",
        "Largest size",
        "Read, ms",
        "Write, ms",
        "Longest row",
        "Longest column",
        "Our fast reads",
        "Our size with `capacity = 2`",
    ];
    section.table(&header, rows).text(
        "Two things do not reproduce. Under heavy load our longest column is far shorter than the \
         paper's, because our splits aim at columns that are √(reads / writes) times as long as \
         rows. And our reads are faster than the paper's under light load, but slower under heavy \
         load. Few of them are fast there, since a value counts as settled only once both tokens \
         of one lap have passed.",
    );
}
