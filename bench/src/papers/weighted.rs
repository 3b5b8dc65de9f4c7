//! Heydari's examples, and the experiment of section 4.7.

use quorumlab_core::analysis::{Node, Options, analyze};
use quorumlab_core::experiment::Estimate;
use quorumlab_core::protocols::weighted::Picture;
use quorumlab_core::quorum::QuorumSystem;
use quorumlab_core::{Report, Scenario};
use quorumlab_tests::built_in;
use rayon::prelude::*;

use super::reports;
use crate::page::Section;

const RUNS: u64 = 100;
const VARIATION_RUNS: u64 = 20;

pub(crate) fn section() -> Section {
    let mut section = Section::new("Weighted quorums");
    section.text(
        "Heydari, *Revisiting Weighted Quorums and Asynchronous Reconfiguration for Atomic \
         Storage*. [The protocol's page](protocols/weighted.md) explains the differences.",
    );
    examples(&mut section);
    experiment(&mut section);
    spread(&mut section);
    tuning(&mut section);
    section
}

fn changed(preset: &str, reassign: &str, settings: &[(&str, &str)]) -> Scenario {
    let first = built_in(preset).with("protocol.reassign", &format!("'{reassign}'"));
    let set = |scenario: Scenario, (path, to): &(&str, &str)| scenario.with(path, to);
    first.and_then(|first| settings.iter().try_fold(first, set)).expect("the settings are valid")
}

fn quorum_ms(report: &Report) -> f64 {
    report.detail["quorum_latency_ms"].as_f64()
}

fn examples(section: &mut Section) {
    let latency =
        |reassign| format!("{} ms", quorum_ms(&changed("weighted/example-1", reassign, &[]).run()));
    let weights = |preset: &str, time_ms: u64| {
        let mut simulation = built_in(preset).start();
        simulation.run_until(time_ms * 1000);
        let picture: Picture = simulation.snapshot().picture().expect("the preset is weighted");
        picture
            .servers
            .iter()
            .map(|server| server.weight.to_string())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let is_stale = built_in("weighted/theorem-8").run().violation.is_some();
    let rows = [
        ("Example 1: quorum latency, majority", "100 ms", latency("none")),
        ("Example 1: quorum latency, weighted", "45 ms", latency("static")),
        ("Example 1: throughput, majority", "600 op/s", throughput("majority(4)")),
        ("Example 1: throughput, weighted", "800 op/s", throughput("weighted(14, 11, 9, 6)")),
        (
            "Figure 3.3: weights, of a total of 7",
            "1.5, 1, 1, 1, 1, 1",
            weights("weighted/lost-weight", 1000),
        ),
        ("Example 2: weights in epoch 1", "1.75, 1.25, 1, 1", weights("weighted/example-2", 1700)),
        (
            "Example 2: weights in epoch 2",
            "1.25, 1.25, 1.25, 1",
            weights("weighted/example-2", 2800),
        ),
        ("Theorem 8: the read", "stale", if is_stale { "stale" } else { "fresh" }.to_owned()),
    ];
    section
        .heading("Examples")
        .text("Throughput is that of the optimal strategy. The rest is measured in the presets.")
        .table(
            &["Figure", "Thesis", "Ours"],
            rows.map(|(name, theirs, ours)| vec![name.into(), theirs.into(), ours]),
        );
}

fn throughput(system: &str) -> String {
    let node = |(number, capacity): (usize, f64)| {
        let mut node = Node::new(format!("n{number}"));
        (node.read_capacity, node.write_capacity) = (capacity, capacity);
        node
    };
    let mut options = Options::default();
    options.nodes = [1000.0, 800.0, 400.0, 200.0].into_iter().enumerate().map(node).collect();
    let analysis = QuorumSystem::parse(system).and_then(|system| analyze(&system, &options));
    format!("{:.0} op/s", analysis.expect("the system is valid").strategy.capacity)
}

/// One run of section 4.7's set-up.
struct Run {
    report: Report,
    /// In each window of time: the quorum latency, and the second-fastest server's round trip.
    measured_ms: Vec<f64>,
    best_ms: Vec<f64>,
}

impl Run {
    fn of(scenario: &Scenario, seed: u64) -> Self {
        let mut simulation = scenario.with_seed(seed).start();
        let report = simulation.finish();
        let gauges = simulation.snapshot().gauges;
        let line = |label: &str| {
            let line =
                gauges.iter().flat_map(|gauge| &gauge.lines).find(|line| line.label == label);
            line.expect("the chart has this line")
                .values
                .iter()
                .copied()
                .filter(|ms| ms.is_finite())
                .collect()
        };
        Self { report, measured_ms: line("measured"), best_ms: line("best possible") }
    }

    fn all(scenario: &Scenario, runs: u64) -> Vec<Self> {
        (0..runs).into_par_iter().map(|seed| Self::of(scenario, seed)).collect()
    }

    /// A closed loop completes phases at the inverse of their latency.
    fn best_by_phase_ms(&self) -> f64 {
        1.0 / Estimate::of(self.best_ms.iter().map(|ms| 1.0 / ms)).mean
    }
}

fn mean(values: &[f64]) -> f64 {
    Estimate::of(values.iter().copied()).mean
}

fn experiment(section: &mut Section) {
    let modes = [
        ("MW-ABD", "none", Some(139.0)),
        ("Static WHEAT weights", "static", None),
        ("Consensus (the thesis: RAMBO)", "consensus", Some(118.0)),
        ("Epoch-based", "epoch", Some(101.0)),
        ("Epoch-less", "epochless", None),
    ];
    let runs =
        modes.map(|(_, reassign, _)| Run::all(&changed("weighted/drift", reassign, &[]), RUNS));
    let estimate = |runs: &[Run], of: &dyn Fn(&Run) -> f64| Estimate::of(runs.iter().map(of));
    let by_phase = |run: &Run| quorum_ms(&run.report);
    let by_time = |run: &Run| mean(&run.measured_ms);
    let cell = |runs_of_mode: &[Run], of: &dyn Fn(&Run) -> f64, base: &dyn Fn(&Run) -> f64| {
        let (ours, base) = (estimate(runs_of_mode, of), estimate(&runs[0], base));
        format!(
            "{:.0} ± {:.0} ms ({:.2})",
            ours.mean,
            ours.ci95.unwrap_or_default(),
            ours.mean / base.mean
        )
    };
    let row = |(&(name, _, theirs), runs): (&(&str, &str, Option<f64>), &Vec<Run>)| {
        let messages =
            |run: &Run| run.report.messages_sent as f64 / run.report.operations.ok as f64;
        vec![
            name.to_owned(),
            theirs.map_or(String::new(), |ms| format!("{ms} ms ({:.2})", ms / 139.0)),
            cell(runs, &by_phase, &by_phase),
            cell(runs, &by_time, &by_time),
            format!("{:.1}", estimate(runs, &messages).mean),
        ]
    };
    let bound = vec![
        "Bound: always the two fastest".to_owned(),
        String::new(),
        cell(&runs[0], &Run::best_by_phase_ms, &by_phase),
        cell(&runs[0], &|run| mean(&run.best_ms), &by_time),
        String::new(),
    ];
    section
        .heading("Section 4.7: quorum latency under drift")
        .text(&format!(
            "This is `weighted/drift` under seeds 0 to {}: five servers, f = 1, ten clients in a \
             closed loop, 200 s, and new round trips every 10 s. The thesis gives no distribution \
             of round trips. **We chose ours**, uniform from 20 to 260 ms, and the next table \
             shows how much rests on that. A closed loop completes more phases while the network is \
             fast, so the mean over phases is below the mean over time. Each mean has its 95% \
             interval and its ratio to MW-ABD's. All three protocols that move weight use the same \
             monitor, whereas the thesis gives its RAMBO another rule.",
            RUNS - 1
        ))
        .table(
            &["Protocol", "Thesis", "Ours, over phases", "Ours, over time", "Messages an operation"],
            modes.iter().zip(&runs).map(row).chain([bound]),
        );
}

fn spread(section: &mut Section) {
    let row = |(low_ms, high_ms): (u32, u32)| {
        let range = format!("[{low_ms}, {high_ms}]");
        let runs = |reassign| {
            let scenario = changed("weighted/drift", reassign, &[("network.drift.rtt_ms", &range)]);
            Run::all(&scenario, VARIATION_RUNS)
        };
        let mean_ms = |runs: &[Run]| Estimate::of(runs.iter().map(|it| quorum_ms(&it.report))).mean;
        let majority = runs("none");
        let ratio = |ms: f64| format!("{:.2}", ms / mean_ms(&majority));
        let mut row = vec![format!("{low_ms} to {high_ms}"), format!("{:.0}", mean_ms(&majority))];
        row.extend(["consensus", "epoch", "epochless"].map(|mode| ratio(mean_ms(&runs(mode)))));
        row.push(ratio(Estimate::of(majority.iter().map(Run::best_by_phase_ms)).mean));
        row
    };
    section
        .heading("The spread of round trips")
        .text(&format!(
            "Weights gain what the second-fastest server is ahead of the third, so the ratio to \
             MW-ABD follows from the spread. Every range here has a mean of 140 ms, and so fits \
             the thesis's 139 ms for MW-ABD as well as ours does. That our ratio is near the \
             thesis's 0.73 therefore confirms nothing; the distance to the bound says how good a \
             protocol is. These are means over phases, under seeds 0 to {}.",
            VARIATION_RUNS - 1
        ))
        .table(
            &["Round trips, ms", "MW-ABD, ms", "Consensus", "Epoch-based", "Epoch-less", "Bound"],
            [(130, 150), (110, 170), (80, 200), (50, 230), (20, 260), (1, 279)].map(row),
        );
}

fn tuning(section: &mut Section) {
    let mean_ms = |reassign: &str, settings: &[(&str, &str)]| {
        let reports = reports(&changed("weighted/drift", reassign, settings), 0..VARIATION_RUNS);
        Estimate::of(reports.iter().map(quorum_ms)).mean
    };
    let majority_ms = mean_ms("none", &[]);
    let settings: [&[(&str, &str)]; 9] = [
        &[],
        &[("protocol.tick_ms", "65")],
        &[("protocol.tick_ms", "1000")],
        &[("protocol.threshold", "1.05")],
        &[("protocol.threshold", "2")],
        &[("protocol.epoch_ms", "800")],
        &[("protocol.epoch_ms", "5000")],
        &[("protocol.renew_donations", "false")],
        &[("protocol.max_rtt_ms", "100")],
    ];
    let row = |settings: &[(&str, &str)]| {
        let name = settings.first().map_or("Defaults".to_owned(), |(path, to)| {
            format!("`{} = {to}`", path.trim_start_matches("protocol."))
        });
        let ratio = |reassign| format!("{:.2}", mean_ms(reassign, settings) / majority_ms);
        vec![name, ratio("consensus"), ratio("epoch"), ratio("epochless")]
    };
    section
        .heading("Tuning")
        .text(&format!(
            "This is `weighted/drift` with one setting changed, under seeds 0 to {}. Each cell is \
             the mean over phases, as a ratio to MW-ABD's.",
            VARIATION_RUNS - 1
        ))
        .table(&["Setting", "Consensus", "Epoch-based", "Epoch-less"], settings.map(row));
}
