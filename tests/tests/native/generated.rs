//! A slice of the campaigns over generated scenarios.

use quorumlab_core::check::{Options, Recording, Verdict};
use quorumlab_core::protocols::CATALOG;
use quorumlab_tests::generator::{campaign, flaws_of, generate, planted};

#[test]
fn every_protocol_is_sound_where_it_could_have_failed() {
    for entry in CATALOG {
        let result = campaign(entry.kind, None, 0..40);
        assert!(result.findings.is_empty() && result.ok > 500, "{}: {result}", entry.kind);
    }
}

#[test]
fn the_flaws_planted_in_the_scripted_register_are_caught_and_a_hang_would_be() {
    for flaw in flaws_of("script") {
        let catches = |seed| campaign("script", Some(&flaw), seed..seed + 1).tally.violations > 0;
        assert!((0..400).any(catches), "{flaw}");
    }
    let hangs = |seed| {
        let deaf = planted(&generate("script", None, seed), ("<= servers().len()", "<= 99"));
        deaf.run().stuck > 0
    };
    assert!((0..20).any(hangs));
}

#[test]
fn the_registers_flaws_are_caught_and_a_hang_would_be() {
    for flaw in flaws_of("register") {
        assert!(campaign("register", Some(&flaw), 0..400).tally.violations > 0, "{flaw}");
    }
    let sound = campaign("register", None, 0..400);
    assert!(sound.findings.is_empty() && sound.not_ok > 100, "{sound}");
    assert!(sound.tally.blind_to_stuck < 240, "{sound}");
}

#[test]
fn a_run_and_a_check_of_its_history_agree_unless_reads_are_unjudged() {
    let mut violations = 0;
    for entry in CATALOG {
        let seeds = if entry.kind == "register" { 0..400 } else { 0..10 };
        for (seed, flaw) in seeds.zip(flaws_of(entry.kind).iter().cycle()) {
            let mut simulation = generate(entry.kind, Some(flaw), seed).start_recording();
            let report = simulation.finish();
            if report.unjudged_reads == 0 && report.operations.ended() > 0 {
                let recording = Recording::parse(&simulation.history().to_json_lines()).unwrap();
                let verdict = recording.check(&Options::default()).verdict;
                assert_eq!(verdict, report.verdict, "{} with {flaw}, seed {seed}", entry.kind);
                violations += u32::from(verdict == Verdict::Violation);
            }
        }
    }
    assert!(violations > 0);
}

#[test]
fn repeats_on_a_reliable_link_do_not_make_an_operation_stuck() {
    assert!(campaign("cone", None, 59_860..59_861).findings.is_empty());
}
