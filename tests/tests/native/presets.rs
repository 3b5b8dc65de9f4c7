//! One loop over every built-in scenario.

use quorumlab_core::experiment::{Comparison, Finding, Sample};
use quorumlab_core::protocols::CATALOG;
use quorumlab_tests::built_in;
use quorumlab_tests::generator::{EXAMPLES, flaws_of};

#[test]
fn a_preset_fails_exactly_if_it_switches_on_a_flaw() {
    for file in quorumlab_scenarios::scenarios().filter(|file| !file.name().ends_with("-large")) {
        let preset = built_in(file.name());
        let finding = Finding::in_report(&preset.run());
        let has_flaw = preset.value("protocol.flaws").is_some_and(|flaws| flaws != "[]");
        let is_on =
            |name: &&str| preset.value(&format!("protocol.settings.{name}")) == Some("true");
        let has_mistake = EXAMPLES.iter().any(|(_, mistakes)| mistakes.iter().any(is_on));
        let should_fail = has_flaw || has_mistake || file.name().starts_with("script/dynamo");
        assert_eq!(finding.is_some(), should_fail, "{}: {finding:?}", file.path);
    }
}

#[test]
fn a_preset_introduces_itself() {
    for file in quorumlab_scenarios::scenarios() {
        let preset = built_in(file.name());
        assert!(file.path.starts_with(preset.kind()), "{}", file.path);
        assert!(!preset.title().is_empty() && !preset.description().is_empty(), "{}", file.path);
    }
}

#[test]
fn every_flaw_has_a_minimal_preset_beside_the_same_schedule_repaired() {
    // A script has no key `flaws`.
    for kind in CATALOG.iter().map(|entry| entry.kind).filter(|&kind| kind != "script") {
        for flaw in flaws_of(kind) {
            let [minimal, repaired] =
                ["minimal", "repaired"].map(|form| built_in(&format!("{kind}/{flaw}-{form}")));
            let unflawed = minimal.without("protocol.flaws").unwrap();
            assert_eq!(
                (unflawed.fingerprint(), unflawed.seed()),
                (repaired.fingerprint(), repaired.seed()),
                "{kind}/{flaw}"
            );
        }
    }
}

#[test]
fn every_comparison_has_cases_that_run() {
    for file in quorumlab_scenarios::in_folder("compare") {
        let comparison = Comparison::from_scenario(file.name(), &built_in(file.name()))
            .unwrap_or_else(|error| panic!("{error}"));
        let [first, .., last] = comparison.cases() else {
            panic!("{} compares nothing", file.path)
        };
        assert_ne!(
            Sample::take(&first.scenario, 0),
            Sample::take(&last.scenario, 0),
            "{}",
            file.path
        );
    }
}
