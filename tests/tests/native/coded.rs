//! Coded storage in whole simulations.

use quorumlab_core::check::{Action, Operation, Outcome, Verdict};
use quorumlab_core::experiment::probe;
use quorumlab_core::{Report, Scenario, Tally};
use quorumlab_tests::generator::{campaign, flaws_of};
use quorumlab_tests::{assert_near, built_in, scenario};

const ROUGH: &str = "network = { delay_ms = [1, 40], loss = 0.05, duplicate = 0.05 }
                     workload = { clients = 4, timeout_ms = 3000 }";

fn text(protocol: &str, rest: &str) -> String {
    format!("version = 1\nduration_ms = 8000\nprotocol = {{ kind = 'coded', {protocol} }}\n{rest}")
}

fn coded(protocol: &str, rest: &str) -> Scenario {
    scenario(&text(protocol, rest))
}

fn detail(report: &Report, name: &str) -> f64 {
    report.detail.get(name).unwrap_or_else(|| panic!("no {name} in {report:?}")).as_f64()
}

fn sound_run(scenario: &Scenario, seed: u64) -> Report {
    let report = scenario.with_seed(seed).run();
    assert!(
        report.verdict == Verdict::Linearizable && report.stuck == 0 && report.problems.is_empty(),
        "{report:?}"
    );
    report
}

#[test]
fn readers_correct_e_liars_while_f_servers_are_down() {
    for (seed, variant) in
        (0..).zip(["private = true", "private = false", "self_stabilizing = false"])
    {
        let protocol = format!("servers = 9, f = 1, e = 2, k = 3, corrupting = [1, 6], {variant}");
        let report = sound_run(
            &coded(&protocol, &format!("{ROUGH}\nfault = [{{ at_ms = 500, crash = [3] }}]")),
            seed,
        );
        assert_eq!(report.availability, Some(1.0));
        assert!(detail(&report, "corrected_shares") > 50.0);
    }
}

#[test]
fn more_liars_than_e_are_reported_and_a_server_can_begin_to_lie() {
    let lie = |server| format!("{{ at_ms = 1000, set = {{ server = {server}, corrupting = 1 }} }}");
    let report = coded("servers = 5, e = 1", &format!("fault = [{}, {}]", lie(0), lie(1))).run();
    assert!(detail(&report, "undecodable_reads") > 0.0);
    assert!(report.warnings.iter().any(|warning| warning.contains("than e = 1")), "{report:?}");
}

#[test]
fn resets_lose_nothing_under_crashes_partitions_and_stragglers() {
    let rest = format!(
        "{ROUGH}\nfault = [{{ at_ms = 900, crash = ['c0'] }}, {{ at_ms = 1500, recover = ['c0'] }}]"
    );
    let hostile = coded("servers = 3, max_tag = 4", &rest).with_adversary().unwrap();
    let resets: f64 = (0..60).map(|seed| detail(&sound_run(&hostile, seed), "resets")).sum();
    assert!(resets > 100.0, "{resets}");
}

#[test]
fn every_scrambled_start_recovers_in_cycles_that_do_not_grow_with_n() {
    let rest = format!("{ROUGH}\nfault = [{{ at_ms = 0, scramble = true }}]");
    for tags in ["any", "low"] {
        let mean_cycles = [(3, 40), (12, 10)].map(|(servers, seeds)| {
            let scrambled =
                coded(&format!("servers = {servers}, k = 1, scrambled_tags = '{tags}'"), &rest);
            let scrambled = scrambled.with("duration_ms", "3500").unwrap();
            let reports: Vec<_> = (0..seeds).map(|seed| sound_run(&scrambled, seed)).collect();
            let mean = |name| {
                reports.iter().map(|report| detail(report, name)).sum::<f64>() / seeds as f64
            };
            assert_eq!(mean("recovered"), 1.0);
            assert!(tags == "low" || mean("resets") > 0.9);
            mean("recovery_cycles")
        });
        assert!(mean_cycles[1] <= mean_cycles[0] && mean_cycles[0] < 15.0, "{mean_cycles:?}");
    }
}

#[test]
fn no_read_after_the_reported_recovery_is_wrong_even_if_garbage_straggles() {
    for protocol in ["servers = 3, max_tag = 16", "servers = 3, scrambled_tags = 'low'"] {
        let rest = format!("{ROUGH}\nfault = [{{ at_ms = 500, scramble = true }}]");
        let hostile = coded(protocol, &rest).with_adversary().unwrap();
        let hostile = hostile.with("random_faults.crashes", "0").unwrap();
        let recovered: f64 =
            (0..50).map(|seed| detail(&sound_run(&hostile, seed), "recovered")).sum();
        assert_eq!(recovered, 50.0);
    }
}

/// The report, and the reads that succeeded.
fn run_with_reads(scenario: &Scenario, seed: u64) -> (Report, Vec<Operation>) {
    let mut simulation = scenario.with_seed(seed).start_recording();
    let report = simulation.finish();
    let is_read =
        |it: &Operation| matches!(it.action, Action::Read(_)) && it.outcome == Outcome::Ok;
    (report, simulation.history().operations().iter().copied().filter(is_read).collect())
}

#[test]
fn a_recovery_is_recognised_among_stragglers_and_resets_and_ends_the_excuse() {
    let rest = "network.stragglers = { chance = 0.05, up_to_ms = 1500 }
                fault = [{ at_ms = 0, scramble = true }]";
    let scrambled = coded("servers = 5, value_bytes = 16, max_tag = 16", rest);
    for seed in 0..20 {
        let (report, reads) = run_with_reads(&scrambled, seed);
        assert!(
            report.verdict == Verdict::Linearizable && report.problems.is_empty(),
            "{report:?}"
        );
        assert!(detail(&report, "resets") > 5.0);
        // The last forged message may arrive after 1.5 s, and one sent in between as much later.
        let recovery_ms = detail(&report, "recovery_ms");
        assert!(recovery_ms < 3500.0, "seed {seed}: {recovery_ms}");
        let early = reads.iter().filter(|read| (read.start.ns as f64) < recovery_ms * 1e6);
        assert!(report.unjudged_reads <= early.count() as u64, "seed {seed}");
    }
}

#[test]
fn exactly_the_reads_between_a_scramble_and_its_recovery_are_excused() {
    let scrambled = coded("servers = 3", "fault = [{ at_ms = 1000, scramble = true }]");
    let mut excused = 0;
    for seed in 0..10 {
        let (report, reads) = run_with_reads(&scrambled.with("duration_ms", "2000").unwrap(), seed);
        let recovered_ns = 1_000_000_000 + (detail(&report, "recovery_ms") * 1e6).round() as u64;
        let is_between = |read: &&Operation| {
            read.end.is_some_and(|end| end.ns > 1_000_000_000) && read.start.ns < recovered_ns
        };
        assert_eq!(report.unjudged_reads, reads.iter().filter(is_between).count() as u64);
        excused += report.unjudged_reads;
    }
    assert!(excused > 10, "{excused}");
}

#[test]
fn a_scramble_with_a_server_down_for_good_leaves_the_verdict_unknown() {
    let rest = "workload.clients = 4
                fault = [{ at_ms = 500, crash = [2] }, { at_ms = 1000, scramble = true }]";
    let scrambled = coded("servers = 3, scrambled_tags = 'low'", rest);
    let report = scrambled.run();
    assert_eq!(report.verdict, Verdict::Unknown);
    assert!(report.unjudged_reads > 100 && report.problems.is_empty(), "{report:?}");
    assert!(report.warning_kinds.iter().any(|kind| kind == "needs-every-server"));
}

#[test]
fn the_checker_still_bites_after_a_recovery() {
    let faults = "fault = [{ at_ms = 0, scramble = true },
                           { at_ms = 4000, set = { server = 0, corrupting = 1 } }]";
    let report = coded("servers = 5, e = 1, flaws = ['decode-too-early']", faults).run();
    assert!(report.verdict == Verdict::Violation && detail(&report, "recovery_ms") < 4000.0);
}

#[test]
fn plain_cas_does_not_recover_from_the_fault_that_the_self_stabilizing_version_does() {
    for seed in 0..10 {
        let [plain, stabilizing] = ["coded/scramble-plain", "coded/scramble"]
            .map(|name| built_in(name).with_seed(seed).run());
        assert_eq!([detail(&plain, "recovered"), detail(&stabilizing, "recovered")], [0.0, 1.0]);
        assert!(
            plain.verdict == Verdict::Violation || detail(&plain, "undecodable_reads") > 50.0,
            "{plain:?}"
        );
    }
}

#[test]
fn plain_cas_recovers_from_low_tags_too_and_sooner() {
    let rest = format!("{ROUGH}\nfault = [{{ at_ms = 0, scramble = true }}]");
    let mean_ms = |variant: &str| {
        let size = "servers = 9, f = 1, e = 1, k = 3, value_bytes = 16, scrambled_tags = 'low'";
        let scrambled =
            coded(&format!("{size}, {variant}"), &rest).with("duration_ms", "2000").unwrap();
        let recovery_ms = |seed| {
            let (report, reads) = run_with_reads(&scrambled, seed);
            let recovery_ms = detail(&report, "recovery_ms");
            // Garbage reads as a huge number, and the run has fewer than 100 writes.
            let mut later = reads.iter().filter(|read| read.start.ns as f64 >= recovery_ms * 1e6);
            assert!(later.all(|read| matches!(read.action, Action::Read(Some(..100)))));
            recovery_ms
        };
        (0..30).map(recovery_ms).sum::<f64>() / 30.0
    };
    let [plain_ms, stabilizing_ms] =
        ["self_stabilizing = false", "self_stabilizing = true"].map(mean_ms);
    assert!(plain_ms < 0.8 * stabilizing_ms, "{plain_ms} against {stabilizing_ms}");
}

#[test]
fn in_steady_state_servers_hold_delta_plus_one_versions_and_those_under_way() {
    let stored = coded("servers = 9, f = 2, value_bytes = 10000", "").with("duration_ms", "3000");
    let report = stored.unwrap().run();
    // With ten clients δ is 20, and a version takes 9/5 of the value.
    let versions = detail(&report, "stored_bytes") / 18_000.0;
    assert!((21.0..=21.0 + 10.0).contains(&versions), "{versions}");
    assert_near(detail(&report, "stored_bytes") / 10_000.0, 40.0, 3.0);
}

#[test]
fn a_run_without_a_write_has_no_sizes_and_no_recovery_time() {
    let report = coded("servers = 3", "workload.read_fraction = 1").run();
    assert!(["stored_bytes", "newest_version_bytes"].iter().all(|it| detail(&report, it).is_nan()));
    assert!(!report.detail.contains_key("recovery_ms"));
}

#[test]
fn the_chart_of_bytes_sent_counts_lost_messages_too() {
    let mean_copies = |loss: f64| {
        let mut simulation = coded("value_bytes = 4000", &format!("network.loss = {loss}")).start();
        simulation.finish();
        let lines = simulation.snapshot().gauges.into_iter().flat_map(|gauge| gauge.lines);
        let copies = lines.filter(|line| line.label == "coded").flat_map(|line| line.values);
        let copies: Vec<f64> = copies.filter(|copies| copies.is_finite()).collect();
        copies.iter().sum::<f64>() / copies.len() as f64
    };
    assert!(mean_copies(0.2) > 1.25 * mean_copies(0.0));
}

#[test]
fn records_stay_within_the_bound_with_more_writers_than_servers_but_not_in_plain_cas() {
    let writers = "workload = { clients = 12, read_fraction = 0, operations = 300 }";
    let most = |variant| {
        detail(
            &sound_run(&coded(&format!("servers = 3, delta = 2, {variant}"), writers), 1),
            "max_records",
        )
    };
    assert!((6.0..=8.0).contains(&most("self_stabilizing = true")));
    assert_eq!(most("self_stabilizing = false"), 300.0);
}

#[test]
fn a_version_takes_n_over_k_values_of_space_or_n_if_private() {
    for (variant, copies) in [("private = false", 3.0), ("private = true", 9.0)] {
        let protocol = format!("servers = 9, k = 3, value_bytes = 3000, {variant}");
        let report = sound_run(&coded(&protocol, "workload = { keys = 3, operations = 60 }"), 1);
        assert_near(detail(&report, "newest_version_bytes") / 3000.0, copies, 1e-9);
    }
}

#[test]
fn a_random_search_finds_both_flaws() {
    for flaw in ["phase-downgrade", "decode-too-early"] {
        let flawed = built_in(&format!("coded/{flaw}"));
        let seed = (0..50).find(|&seed| probe(&flawed, seed).is_some()).expect(flaw);
        sound_run(&flawed.without("protocol.flaws").unwrap(), seed);
    }
}

#[test]
fn an_impossible_threshold_is_refused_with_choices_that_work() {
    for (wrong, fix, mended) in [
        (
            "servers = 9, f = 1, e = 2, k = 4",
            "set k = 3, or servers = 10",
            "servers = 10, f = 1, e = 2, k = 4",
        ),
        ("servers = 9, k = 0", "set k = 1", "servers = 9, k = 1"),
        (
            "servers = 5, f = 1, e = 2, k = 2",
            "set f = 1, e = 1 and k = 1, or servers = 8",
            "servers = 5, f = 1, e = 1, k = 1",
        ),
        ("servers = 4, f = 3", "set f = 1, e = 0, or servers = 7", "servers = 7, f = 3"),
    ] {
        let error = Scenario::parse(&text(wrong, "")).unwrap_err();
        assert_eq!((error.fix(), error.line()), (fix, Some(3)));
        coded(mended, "");
    }
}

#[test]
fn sizes_beyond_the_limits_are_refused() {
    for (protocol, rest, cause) in [
        ("servers = 256", "", "servers"),
        ("corrupting = [7]", "", "corrupting"),
        ("value_bytes = 1000000, delta = 5000", "", "MiB"),
        ("servers = 3", "workload.keys = 5000", "registers"),
    ] {
        let error = Scenario::parse(&text(protocol, rest)).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
}

#[test]
fn generated_scenarios_meet_every_fault_catch_both_flaws_and_could_show_a_hang() {
    let sound = campaign("coded", None, 0..300);
    let Tally { blind_to_stuck, undecided, .. } = sound.tally;
    assert!(sound.findings.is_empty() && blind_to_stuck < 105 && undecided < 20, "{sound}");
    assert!(["recovered", "resets", "corrected_shares"].iter().all(|it| sound.detail[*it] > 50.0));
    for flaw in flaws_of("coded") {
        assert!(campaign("coded", Some(&flaw), 0..300).tally.violations > 0, "{flaw}");
    }
}

#[test]
fn the_workloads_value_size_applies_unless_the_protocol_has_its_own() {
    for (own, workload_bytes, bytes) in
        [("", 3000, 3000), ("", 1, 16), (", value_bytes = 99", 3000, 99)]
    {
        let rest = format!("workload = {{ operations = 20, value_bytes = {workload_bytes} }}");
        let report = coded(&format!("servers = 1{own}"), &rest).run();
        assert_eq!(detail(&report, "newest_version_bytes"), f64::from(bytes));
    }
    let error =
        Scenario::parse(&text("servers = 1", "workload.value_bytes = 2000000")).unwrap_err();
    assert!(error.to_string().contains("value_bytes"), "{error}");
}
