//! How many runs each scheduler needs to find each flaw.

use quorumlab_core::Scenario;
use quorumlab_core::experiment::probe;
use quorumlab_core::protocols::CATALOG;
use quorumlab_tests::built_in;
use quorumlab_tests::generator::flaws_of;
use rayon::prelude::*;

use crate::page::Section;

const ENOUGH_FINDINGS: usize = 20;
const RUNS_AT_ONCE: u64 = 20;
const MAX_RUNS: u64 = 2000;

/// The runs for each finding, from seed 0 on.
fn runs_needed(scenario: &Scenario) -> String {
    let (mut runs, mut findings) = (0, 0);
    while findings < ENOUGH_FINDINGS && runs < MAX_RUNS {
        let seeds = (runs..runs + RUNS_AT_ONCE).into_par_iter();
        findings += seeds.filter(|&seed| probe(scenario, seed).is_some()).count();
        runs += RUNS_AT_ONCE;
    }
    match findings {
        0 => "none".into(),
        _ => format!("{:.1}", runs as f64 / findings as f64),
    }
}

pub(crate) fn section() -> Section {
    let row = |preset: String| {
        let plain = built_in(&preset);
        let hostile = plain.with_adversary().expect("every preset takes the adversary");
        let ranked = |it: &Scenario| it.with("network.priorities", "{}").expect("the key is valid");
        let cells = [&plain, &ranked(&plain), &hostile, &ranked(&hostile)].map(runs_needed);
        [format!("`{preset}`")].into_iter().chain(cells).collect()
    };
    let kinds = CATALOG.iter().map(|entry| entry.kind);
    let presets =
        kinds.flat_map(|kind| flaws_of(kind).into_iter().map(move |it| format!("{kind}/{it}")));
    let presets = presets.filter(|name| quorumlab_scenarios::find(name).is_some());
    let mut section = Section::new("Schedulers");
    section
        .text(&format!(
            "Runs for each finding, over {ENOUGH_FINDINGS} findings or {MAX_RUNS} runs."
        ))
        .table(&["Preset", "Plain", "Priorities", "Adversary", "Both"], presets.map(row));
    section
}
