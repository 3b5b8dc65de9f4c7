//! The simulator's pace, and how it holds up as a run grows.

use quorumlab_core::Scenario;
use quorumlab_core::scenario::Playback;
use quorumlab_tests::scenario;

use super::timed;
use crate::page::Section;

const MESSAGES_PER_RUN: u64 = 10_000_000;

/// Ten clients of a register on a majority, with delays of 5–15 ms, for about `messages`.
pub(super) fn majority(servers: u64, messages: u64) -> Scenario {
    // In each round trip of about 20 ms, each client exchanges two messages with each server.
    let duration_ms = messages / servers;
    scenario(&format!(
        "version = 1\nduration_ms = {duration_ms}\n\
         protocol = {{ kind = 'register', quorum = 'majority({servers})' }}"
    ))
}

/// Delivered messages a second, with the checker and the metrics on.
pub(super) fn pace(scenario: &Scenario) -> f64 {
    let (report, seconds) = timed(|| scenario.run());
    report.messages as f64 / seconds
}

pub(crate) fn section() -> Section {
    let usual = majority(5, MESSAGES_PER_RUN);
    let changed = |path, value| usual.with(path, value).expect("the change is valid");
    let runs = [
        ("5 servers", usual.clone()),
        ("101 servers", majority(101, MESSAGES_PER_RUN)),
        ("1,001 servers", majority(1001, MESSAGES_PER_RUN)),
        ("10,001 servers", majority(10_001, MESSAGES_PER_RUN)),
        ("5 servers, a tenth as long", majority(5, MESSAGES_PER_RUN / 10)),
        ("5 servers, ten times as long", majority(5, MESSAGES_PER_RUN * 10)),
        ("5 servers, 10,000 keys", changed("workload.keys", "10000")),
        (
            "5 servers, 1,000 clients",
            majority(5, MESSAGES_PER_RUN / 100)
                .with("workload.clients", "1000")
                .expect("it is valid"),
        ),
    ];
    let rows = runs.map(|(label, run)| vec![label.into(), format!("{:.1}", pace(&run) / 1e6)]);
    let mut section = Section::new("Simulator");
    section
        .text(
            "A register on a majority with 10 clients and delays of 5–15 ms, \
             checker and metrics on.",
        )
        .table(&["Run", "Million messages a second"], rows)
        .table(&["Scenario file", "Reading it, ms"], [1000, 10_000].map(reading))
        .text(&format!(
            "The slowest of 60 rewinds in a minute-long run on 5 servers takes {:.1} ms.",
            slowest_rewind_s() * 1e3
        ));
    section
}

fn reading(faults: usize) -> Vec<String> {
    let tables = (0..faults).map(|at_ms| format!("\n[[fault]]\nat_ms = {at_ms}\ncrash = [0]\n"));
    let text = majority(5, MESSAGES_PER_RUN).text().to_owned() + &*tables.collect::<String>();
    vec![format!("{faults} faults"), format!("{:.1}", timed(|| scenario(&text)).1 * 1e3)]
}

fn slowest_rewind_s() -> f64 {
    let mut playback = Playback::new(majority(5, 300_000));
    playback.seek(u64::MAX, u64::MAX);
    let rewind = |second: u64| {
        playback.seek(u64::MAX, u64::MAX);
        let began = std::time::Instant::now();
        playback.seek(second * 1_000_000, u64::MAX);
        began.elapsed().as_secs_f64()
    };
    (0..60).map(rewind).fold(0.0, f64::max)
}
