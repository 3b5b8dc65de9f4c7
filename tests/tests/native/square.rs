//! SQUARE in whole simulations. Its hand-driven schedules are in the core's own tests.

use quorumlab_core::experiment::{Finding, probe, shrink};
use quorumlab_core::protocols::square::{Picture, SIDE, TileState};
use quorumlab_core::{Report, Scenario};
use quorumlab_tests::{assert_near, built_in, scenario};

fn figure(report: &Report, name: &str) -> f64 {
    report.detail[name].as_f64()
}

fn changed(preset: &str, changes: &[(&str, &str)]) -> Scenario {
    let change =
        |scenario: Scenario, &(path, value): &(&str, &str)| scenario.with(path, value).unwrap();
    changes.iter().fold(built_in(preset), change)
}

/// Runs a scenario that must keep every promise.
fn sound(scenario: &Scenario) -> Report {
    let report = scenario.run();
    assert_eq!(Finding::in_report(&report), None);
    report
}

fn small(protocol: &str, rest: &str) -> Scenario {
    scenario(&format!(
        "version = 1\nduration_ms = 20000\nprotocol = {{ kind = 'square', {protocol} }}\n{rest}"
    ))
}

#[test]
fn the_size_follows_the_load_and_returns_to_one() {
    for every_ms in [200.0, 50.0] {
        let report =
            sound(&changed("square/growth", &[("workload.every_ms", &every_ms.to_string())]));
        let requests_per_period = 2000.0 / every_ms;
        assert_near(figure(&report, "max_replicas") / requests_per_period, 1.2, 0.2);
        assert_eq!((figure(&report, "final_replicas"), report.availability), (1.0, Some(1.0)));
        assert!(figure(&report, "mean_neighbours") < 5.0);
        assert_eq!(figure(&report, "detours"), 0.0, "routing stayed local");
    }
}

#[test]
fn the_thwart_keeps_the_memory_smaller() {
    let [with, without] = ["square/growth", "square/no-thwart"].map(|name| sound(&built_in(name)));
    assert!(figure(&without, "max_replicas") > 1.2 * figure(&with, "max_replicas"));
    assert_eq!(figure(&without, "thwarts"), 0.0);
}

#[test]
fn reads_make_rows_short_and_writes_make_columns_short() {
    for (read_fraction, short, long) in
        [("0.95", "max_row", "max_column"), ("0.05", "max_column", "max_row")]
    {
        let report = sound(&changed("square/growth", &[("workload.read_fraction", read_fraction)]));
        assert!(figure(&report, long) >= 1.5 * figure(&report, short), "{:?}", report.detail);
    }
}

#[test]
fn races_break_nothing() {
    let reports: Vec<_> =
        (0..40).map(|seed| sound(&built_in("square/races").with_seed(seed))).collect();
    for (name, least) in
        [("splits", 20.0), ("merges", 20.0), ("takeovers", 8.0), ("tilings_checked", 0.9)]
    {
        let mean = reports.iter().map(|report| figure(report, name)).sum::<f64>() / 40.0;
        assert!(mean >= least, "only {mean} {name}");
    }
}

#[test]
fn a_hunt_catches_each_flaw_and_nothing_without_it() {
    for preset in ["square/trust-initiator-flag", "square/overwrite-newer"] {
        let breaks = |scenario: Scenario| (0..40).any(|seed| probe(&scenario, seed).is_some());
        assert!(breaks(built_in(preset)), "{preset}");
        assert!(!breaks(changed(preset, &[("protocol.flaws", "[]")])), "{preset}");
    }
}

#[test]
fn service_resumes_after_a_fifth_and_then_half_crash() {
    let mut simulation = built_in("square/crash-bursts").start();
    simulation.run_until(60_000_000);
    let before = simulation.report().operations.ok;
    let report = simulation.finish();
    assert!(figure(&report, "takeovers") >= 25.0 && report.operations.ok - before >= 200);
}

/// The crashes are set against the zones that they hit, by sampling columns.
#[test]
fn the_memory_blocks_exactly_if_a_column_had_no_survivor() {
    let rest = "workload.clients = 2\nfault = [{ at_ms = 1000, crash_fraction = 0.6 }]";
    let burst = small("initial_replicas = 16, capacity = 4, idle_ms = 60000", rest);
    let mut losses = 0;
    for seed in 0..30 {
        let mut simulation = burst.with_seed(seed).start();
        simulation.run_until(1_000_000);
        let Picture { tiles, .. } = simulation.snapshot().picture().unwrap();
        let survives = |x| {
            tiles.iter().any(|tile| tile.state == TileState::Serving && tile.zone.x.contains(x))
        };
        let is_lost = !(0..16).all(|sixteenth| survives(sixteenth * (SIDE / 16)));
        simulation.run_until(10_000_000);
        let before = simulation.report().operations.ok;
        let report = simulation.finish();
        assert_eq!(Finding::in_report(&report), None);
        assert_eq!(report.operations.ok == before, is_lost, "seed {seed}");
        assert_eq!(report.warnings.iter().any(|it| it.contains("may be lost")), is_lost);
        losses += u32::from(is_lost);
    }
    assert!((5..25).contains(&losses), "{losses} losses");
}

#[test]
fn every_replica_may_leave_without_failing_an_operation() {
    let rest = "workload.clients = 4\nfault = [{ at_ms = 1000, leave_fraction = 1 }]";
    let mut simulation = small("initial_replicas = 8, min_column = 2", rest).start();
    simulation.run_until(999_999);
    let leavers: Vec<_> = simulation.snapshot().servers.iter().map(|server| server.id).collect();
    assert!(leavers.len() >= 3, "{leavers:?}");
    let report = simulation.finish();
    assert_eq!((Finding::in_report(&report), report.availability), (None, Some(1.0)));
    assert_eq!(figure(&report, "takeovers"), 0.0);
    assert!(simulation.snapshot().servers.iter().all(|server| !leavers.contains(&server.id)));
}

#[test]
fn a_dry_pool_refuses_requests_until_nodes_join() {
    let rest =
        "workload = { every_ms = 30, timeout_ms = 20000 }\nfault = [{ at_ms = 10000, join = 20 }]";
    let mut simulation = small("pool = 2", rest).start();
    simulation.run_until(10_000_000);
    let dry = simulation.report();
    assert!(dry.operations.failed > 100 && dry.warnings[0].contains("`pool`"));
    let report = simulation.finish();
    assert!(report.operations.failed < dry.operations.failed + 10);
    assert!(figure(&report, "max_replicas") >= 5.0);
}

#[test]
fn with_no_spare_a_replica_holds_two_zones() {
    let rest = "workload.clients = 2
        fault = [{ at_ms = 1000, crash = [0] }, { at_ms = 3000, leave = [2] }]";
    let report = sound(&small("pool = 4, initial_replicas = 4, min_column = 4", rest));
    assert_eq!((figure(&report, "final_replicas"), figure(&report, "tilings_checked")), (2.0, 1.0));
    assert!(report.availability > Some(0.95));
}

#[test]
fn crash_after_crash_heals_while_the_directory_is_cut_off() {
    let rest = "workload = { clients = 2, timeout_ms = 2000 }
        fault = [
            { at_ms = 1000, partition = [[], ['directory']] },
            { at_ms = 2000, crash_random = 1 },
            { at_ms = 5000, crash_random = 2 },
            { at_ms = 8000, leave_random = 1 },
            { at_ms = 11000, crash_random = 2 },
        ]";
    let settings =
        "pool = 32, initial_replicas = 32, min_column = 8, capacity = 9, idle_ms = 60000";
    for seed in 0..20 {
        let mut simulation = small(settings, rest).with_seed(seed).start();
        simulation.run_until(16_000_000);
        let before = simulation.report().operations.ok;
        let report = simulation.finish();
        assert_eq!(Finding::in_report(&report), None);
        assert!(report.operations.ok >= before + 10, "seed {seed}");
        assert!(figure(&report, "takeovers") >= 5.0);
        assert_eq!(figure(&report, "final_replicas"), 26.0, "seed {seed}");
    }
}

#[test]
fn the_directory_is_asked_once_by_each_client_unless_it_is_preferred() {
    let steady = small("initial_replicas = 16, idle_ms = 60000", "workload.clients = 3");
    let remembered = sound(&steady);
    assert_eq!(figure(&remembered, "directory_lookups"), 3.0);
    assert!(remembered.operations.ok > 100 && remembered.directory_load < Some(0.03));
    let preferred = sound(&steady.with("protocol.lookups", "'directory'").unwrap());
    assert!(figure(&preferred, "directory_lookups") >= preferred.operations.ok as f64);
    assert!(preferred.directory_load > Some(0.5));
    assert_eq!(Some(preferred.load), preferred.directory_load);
}

/// New clients need a first replica 500 times a second, and the directory can name 200.
#[test]
fn the_directory_queues_like_any_node() {
    let rest = "service.time_ms = 5\nworkload = { every_ms = 2, timeout_ms = 20000 }";
    let mut simulation = small("initial_replicas = 256, idle_ms = 60000", rest).start();
    simulation.run_until(400_000);
    let directory = simulation.snapshot().directory.unwrap();
    assert_near(directory.queue_length.into(), 0.4 * (500.0 - 200.0), 10.0);
    assert!(directory.load > 0.9);
}

#[test]
fn twins_can_both_leave_if_there_is_a_spare_and_are_reported_if_not() {
    let rest =
        "network.delay_ms = 10\nworkload.clients = 0\nfault = [{ at_ms = 0, leave = [0, 1] }]";
    let twins = small("initial_replicas = 2, period_ms = 25, idle_ms = 1, heartbeat_ms = 50", rest);
    for seed in 0..20 {
        let report = sound(&twins.with_seed(seed));
        assert_eq!((figure(&report, "leaves_pending"), report.warnings.len()), (0.0, 0));
    }
    let report = sound(&twins.with("protocol.pool", "2").unwrap());
    assert_eq!(figure(&report, "leaves_pending"), 2.0);
    assert!(report.warnings[0].starts_with("s0 and 1 other server did not leave"));
}

/// The first release wrote these by shrinking hunts. In each, a client looks up more than once.
#[test]
fn saved_counterexamples_replay_to_their_violations() {
    for text in [
        include_str!("../../formats/square-schedule-v1.toml"),
        include_str!("../../formats/square-counterexample-v1.toml"),
    ] {
        let report = scenario(text).run();
        assert!(report.violation.is_some() && report.warnings.is_empty(), "{report:?}");
    }
}

#[test]
fn a_hunt_with_remembered_replicas_shrinks_to_a_schedule() {
    let flawed = built_in("square/overwrite-newer");
    let finding = (0..40).find_map(|seed| probe(&flawed, seed)).unwrap();
    let small = shrink(&flawed, &finding, &mut |_| {});
    assert_eq!(small.value("network.manual"), Some("true"));
    assert!(scenario(small.text()).run().violation.is_some());
}

#[test]
fn faults_outside_the_assumptions_are_refused_or_flagged() {
    let plain = small("initial_replicas = 4", "");
    let with = |fault| plain.with_text(&format!("{}\n[[fault]]\nat_ms = 1\n{fault}", plain.text()));
    assert!(with("recover = [0]").is_err() && with("scramble = true").is_err());
    assert!(with("partition = [[], [0]]").unwrap().run().warnings[0].contains("failure detector"));
    assert!(plain.with("protocol.pool", "3").unwrap_err().to_string().contains("initial_replicas"));
}
