//! The pace of the register as a script, and whether a large state slows it.

use quorumlab_core::Scenario;
use quorumlab_tests::scenario;

use super::timed;
use crate::page::Section;

fn row((label, run): (&str, Scenario)) -> Vec<String> {
    let (events, seconds) = timed(|| {
        let mut simulation = run.start();
        assert!(simulation.finish().problems.is_empty());
        simulation.status().events
    });
    vec![label.into(), format!("{:.0}", events as f64 / seconds)]
}

pub(crate) fn section() -> Section {
    let usual = scenario("version = 1\nduration_ms = 60000\nprotocol.kind = 'script'");
    let ballast = "fn on_start() { this.ballast = []; this.ballast.pad(50000, 0); }";
    let laden = usual.with_code(&format!("{}{ballast}", usual.code().unwrap_or_default()));
    let runs = [
        ("1 key", usual.clone()),
        ("10,000 keys", usual.with("workload.keys", "10000").expect("it is valid")),
        ("1 key, and 50,000 unused entries in every node", laden.expect("it is valid")),
    ];
    let mut section = Section::new("Scripts");
    section
        .text("The example `register` on three servers with 10 clients, checker and metrics on.")
        .table(&["Run", "Events a second"], runs.map(row));
    section
}
