//! The example scripts: Raft, primary-backup, chain replication and Dynamo.

use quorumlab_core::Simulation;
use quorumlab_core::check::{Options, Recording, Verdict};
use quorumlab_core::placement::{Request, cloud_regions, parse_system, place, scenario_text};
use quorumlab_tests::generator::{EXAMPLES, campaign, flaws_of, generate, planted, trial};
use quorumlab_tests::{assert_near, built_in, scenario};
use serde_json::Value;

/// The state of each live server.
fn states(simulation: &Simulation) -> Vec<Value> {
    let dump: Value = serde_json::from_str(&simulation.dump()).unwrap();
    dump["servers"].as_array().unwrap().iter().map(|server| server["state"].clone()).collect()
}

#[test]
fn every_example_keeps_its_promises_in_generated_scenarios() {
    for (example, _) in EXAMPLES {
        let result = campaign(example, None, 0..40);
        assert!(result.findings.is_empty() && result.ok > 500, "{example}: {result}");
        assert!(result.tally.undecided == 0 && result.tally.blind_to_stuck < 35, "{result}");
    }
}

#[test]
fn generated_scenarios_catch_faults_that_are_planted_in_the_examples() {
    for (example, fault) in [
        ("raft", ("entry.id > (this.applied[entry.client] ?? 0)", "true")),
        ("raft", ("is_up_to_date && ", "")),
        ("raft", ("this.data = snapshot.data;", "")),
        ("raft", ("if !has_own_entry {", "if false {")),
        ("primary-backup", ("this.data = state.data;", "")),
        ("chain", (" && now_ms() < this.lease_until_ms", "")),
        ("dynamo", ("this.keep(me(), message.key, message.version);", "")),
        ("dynamo", ("if newer(answer.version, this.best) { this.best", "{ this.best")),
    ] {
        let fails = |seed| {
            let scenario = planted(&generate(example, None, seed), fault);
            trial(example, &scenario).finding.is_some()
        };
        assert!((0..300).any(fails), "{example}: {fault:?}");
    }
}

#[test]
fn a_hunt_catches_each_mistake_but_that_of_figure_8() {
    for (example, _) in EXAMPLES {
        for mistake in flaws_of(example) {
            let sound = scenario(&format!(
                "version = 1\nduration_ms = 10000
                 protocol = {{ kind = 'script', example = '{example}', servers = 5 }}
                 workload = {{ clients = 5, pause_ms = 100, read_fraction = 0.8 }}"
            ));
            let sound = sound.with_adversary().unwrap();
            let broken = sound.with(&format!("protocol.settings.{mistake}"), "true").unwrap();
            let is_caught = |&seed: &u64| broken.hunt(seed..seed + 1).violations > 0;
            let seed = (0..60).find(is_caught).expect(&mistake);
            assert_eq!(sound.with_seed(seed).run().verdict, Verdict::Linearizable, "{mistake}");
        }
    }
}

#[test]
fn the_logs_are_those_of_figure_8() {
    let terms = |state: &Value| -> String {
        state["log"].as_array().unwrap()[1..].iter().map(|it| it["term"].to_string()).collect()
    };
    for (name, commit) in [("raft-figure-8", 2), ("raft-figure-8-repaired", 1)] {
        let mut simulation = built_in(&format!("script/{name}")).start();
        let mut logs_at = |ms: u64| {
            simulation.run_until(1000 * ms);
            let states = states(&simulation);
            (states.iter().map(terms).collect::<Vec<_>>().join(" "), states[0]["commit"].clone())
        };
        // Crashed servers are left out: s0 in (b) and (d), and s4 in (c).
        assert_eq!(logs_at(270).0, "12 12 1 1 1");
        assert_eq!(logs_at(430).0, "12 1 1 13");
        assert_eq!(logs_at(630), ("12 12 12 1".into(), commit.into()));
        assert_eq!(logs_at(810).0, "13 13 13 13");
    }
}

#[test]
fn a_raft_server_that_was_down_catches_up_from_a_snapshot_and_no_log_grows() {
    let mut simulation = scenario(
        "version = 1\nduration_ms = 6000\nworkload = { keys = 3, until_ms = 5000 }
         protocol = { kind = 'script', example = 'raft', settings.first_leader = 's0' }
         fault = [{ at_ms = 100, crash = [2] }, { at_ms = 5200, recover = [2] }]",
    )
    .start();
    simulation.finish();
    let states = states(&simulation);
    for state in &states {
        assert!(state["commit"].as_u64() > Some(300) && state["data"] == states[0]["data"]);
        assert!(state["log"].as_array().unwrap().len() <= 42);
    }
}

#[test]
fn every_client_is_served_again_after_the_failures_of_the_presets() {
    for example in ["raft", "primary-backup", "chain"] {
        let preset = built_in(&format!("script/{example}"));
        let mut simulation = preset.start_recording();
        simulation.finish();
        let late_ns = (preset.duration_us() - 500_000) * 1000;
        for client in 0..2 {
            let mut all = simulation.history().operations().iter();
            assert!(
                all.any(|op| op.process == client && op.start.ns > late_ns && op.end.is_some())
            );
        }
    }
}

#[test]
fn overlapping_quorums_are_fresh_and_still_not_linearizable() {
    let report = built_in("script/dynamo").run();
    assert_eq!((report.verdict, report.anomalies.stale_reads), (Verdict::Violation, 0));
    assert!(built_in("script/dynamo-sloppy").run().anomalies.stale_reads > 0);
}

#[test]
fn a_run_and_a_check_of_its_history_count_the_same_anomalies() {
    let mut total = [0; 3];
    for seed in 0..60 {
        let mut simulation = generate("dynamo", None, seed).start_recording();
        let of_run = simulation.finish().anomalies;
        let recording = Recording::parse(&simulation.history().to_json_lines()).unwrap();
        let of_file = recording.check(&Options::default()).anomalies.unwrap();
        assert_eq!(
            (of_run.reads, of_run.counts(), of_run.staleness_ms),
            (of_file.reads, of_file.counts(), of_file.staleness_ms),
            "seed {seed}"
        );
        let windows = simulation.snapshot().windows;
        assert_eq!(windows.iter().map(|it| it.anomalies[0]).sum::<u64>(), of_run.stale_reads);
        total = std::array::from_fn(|kind| total[kind] + of_run.counts()[kind]);
    }
    assert!(total.iter().all(|&count| count > 0), "{total:?}");
}

#[test]
fn raft_takes_as_long_as_placement_predicts_for_a_leader() {
    let (matrix, request) = (cloud_regions(), Request::new(vec![(8, 1.0)]));
    let answer = place(&parse_system("5").unwrap(), &matrix, &request, &mut |_, _| true).unwrap();
    let (leader, mut placement) = (answer.leader.unwrap(), answer.placements[0].clone());
    placement.sites = leader.sites;
    let raft = "{ kind = 'script', example = 'raft', servers = 5, \
                settings = { first_leader = 's0', election_ms = 3000, retry_ms = 1000 } }";
    let edits = [("protocol", Some(raft)), ("workload", Some("{ clients = 1, pause_ms = 200 }"))];
    let placed = scenario(&scenario_text("majority(5)", &placement, &matrix, ""));
    let latency = placed.edited(&edits).unwrap().run().latency_ms;
    for measured in [latency.read, latency.write] {
        assert_near(measured.p50, leader.operation_ms.mean, 0.02 * leader.operation_ms.mean);
    }
}
