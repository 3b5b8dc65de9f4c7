//! Weighted quorums under the simulator: the thesis's examples, latency, and a slice of the hunt.

use quorumlab_core::experiment::{FindingKind, probe};
use quorumlab_core::protocols::weighted::Picture;
use quorumlab_core::{Report, Scenario};
use quorumlab_tests::generator::{campaign, flaws_of};
use quorumlab_tests::{assert_near, built_in, scenario};

const MOVING: [&str; 3] = ["epoch", "epochless", "consensus"];

fn reassigned(scenario: &Scenario, reassign: &str) -> Scenario {
    scenario.with("protocol.reassign", &format!("'{reassign}'")).unwrap()
}

fn detail(report: &Report, name: &str) -> f64 {
    report.detail[name].as_f64()
}

fn picture_at(scenario: &Scenario, time_ms: u64) -> Picture {
    let mut simulation = scenario.start();
    simulation.run_until(time_ms * 1000);
    simulation.snapshot().picture().unwrap()
}

fn weights_at(scenario: &Scenario, time_ms: u64) -> Vec<f64> {
    picture_at(scenario, time_ms).servers.iter().map(|server| server.weight).collect()
}

#[test]
fn example_1_takes_45_ms_in_place_of_100() {
    let weighted = built_in("weighted/example-1");
    assert_eq!(detail(&weighted.run(), "quorum_latency_ms"), 45.0);
    assert_eq!(detail(&reassigned(&weighted, "none").run(), "quorum_latency_ms"), 100.0);
    let picture = picture_at(&weighted, 0);
    assert_eq!(picture.quorum_size(&[0, 1, 2, 3]), Some(2));
    assert_eq!(picture.quorum_size(&[1, 2]), None, "exactly half");
}

#[test]
fn example_2_loses_the_late_donation_for_one_epoch() {
    let example = built_in("weighted/example-2");
    assert_eq!(weights_at(&example, 900), [1.25; 4]);
    assert_eq!(weights_at(&example, 1700), [1.75, 1.25, 1.0, 1.0]);
    assert_eq!(weights_at(&example, 2800), [1.25, 1.25, 1.25, 1.0]);
    assert_eq!(weights_at(&example, 4000), [1.25; 4]);
}

#[test]
fn figure_3_3_loses_half_a_unit() {
    let picture = picture_at(&built_in("weighted/lost-weight"), 1000);
    assert_eq!((picture.servers[0].weight, picture.lost_weight), (1.5, 0.5));
}

#[test]
fn theorem_8s_read_is_fresh_once_weight_carries_the_registers() {
    let stale = built_in("weighted/theorem-8");
    let fresh = stale.without("protocol.flaws").unwrap().run();
    assert!(stale.run().violation.is_some());
    assert_eq!((fresh.violation, fresh.operations.ok), (None, 2));
}

#[test]
fn moving_weight_cuts_latency_under_drift() {
    let mean_ms = |reassign: &str| {
        let drift = reassigned(&built_in("weighted/drift"), reassign);
        (0..4).map(|seed| drift.with_seed(seed).run().latency_ms.write.mean).sum::<f64>()
    };
    let majority = mean_ms("none");
    for (reassign, most) in MOVING.into_iter().zip([0.8, 0.73, 0.8]) {
        let ratio = mean_ms(reassign) / majority;
        assert!((0.55..=most).contains(&ratio), "{reassign}: {ratio}");
    }
}

#[test]
fn what_moving_weight_gains_depends_on_the_spread_of_round_trips() {
    for (range, ratio) in [("[80, 200]", 0.88), ("[1, 279]", 0.57)] {
        let drift = built_in("weighted/drift").with("network.drift.rtt_ms", range).unwrap();
        let mean_ms = |reassign| {
            let drift = reassigned(&drift, reassign);
            (0..8)
                .map(|seed| detail(&drift.with_seed(seed).run(), "quorum_latency_ms"))
                .sum::<f64>()
        };
        assert_near(mean_ms("epoch") / mean_ms("none"), ratio, 0.02);
    }
}

#[test]
fn weights_move_on_measurements_only() {
    for reassign in MOVING {
        let silent =
            reassigned(&built_in("weighted/drift"), reassign).with("workload.clients", "0");
        assert_eq!(detail(&silent.unwrap().run(), "reassignments"), 0.0, "{reassign}");
    }
}

#[test]
fn weight_follows_the_clients_round_the_world() {
    for reassign in MOVING {
        let sun = reassigned(&built_in("weighted/follow-the-sun"), reassign);
        for (time_ms, near) in [(9900, [0, 1]), (19_900, [2, 3]), (29_900, [4, 5])] {
            let size = picture_at(&sun, time_ms).quorum_size(&near);
            assert_eq!(size, Some(2), "{reassign} at {time_ms} ms");
        }
    }
}

#[test]
fn the_two_fastest_live_servers_become_a_quorum_after_a_crash_and_a_recovery() {
    let crash = scenario(
        "version = 1
        duration_ms = 30000
        protocol.kind = 'weighted'
        network.server_rtt_ms = [10, 40, 70, 100, 130]
        fault = [{ at_ms = 10000, crash = [0] }, { at_ms = 20000, recover = [0] }]",
    );
    for reassign in MOVING {
        let crash = reassigned(&crash, reassign);
        assert_eq!(weights_at(&crash, 9900)[0], 3.0, "{reassign}");
        assert_eq!(picture_at(&crash, 19_900).quorum_size(&[1, 2]), Some(2), "{reassign}");
        assert_eq!(picture_at(&crash, 29_900).quorum_size(&[0, 1]), Some(2), "{reassign}");
        assert_eq!(crash.run().availability, Some(1.0));
    }
}

#[test]
fn weights_that_break_property_1_are_refused_with_the_reason() {
    for (settings, reason) in [
        ("weights = [2, 1, 1]", "the heaviest server holds 2 of 4"),
        ("weights = [1.5, 1.5, 1, 1, 1]\nf = 2", "the 2 heaviest servers hold 3 of 6"),
        ("weights = [1, 1, 1]\nservers = 4", "3 weights for 4 servers"),
        ("servers = 4\nf = 2", "4 servers cannot tolerate 2 crashes"),
    ] {
        let text =
            format!("version = 1\n[protocol]\nkind = 'weighted'\nreassign = 'static'\n{settings}");
        let error = Scenario::parse(&text).expect_err(settings);
        assert!(error.cause().contains(reason) && error.line().is_some(), "{error}");
    }
}

#[test]
fn an_order_that_cannot_be_carried_out_is_reported() {
    let text = "version = 1\nduration_ms = 10\nprotocol = { kind = 'weighted', monitor = false }
        step = [{ at_ms = 1, set = { server = 1, retake_from = 0 } }]";
    assert_eq!(scenario(text).run().warning_kinds, ["order-ignored"]);
}

#[test]
fn an_order_to_a_crashed_server_is_reported() {
    let text = "version = 1\nduration_ms = 500\nprotocol = { kind = 'weighted', monitor = false }
        fault = [{ at_ms = 1, crash = [2] }, { at_ms = 5, set = { server = 2, donate_to = 0 } }]";
    let report = scenario(text).run();
    assert_eq!(report.warning_kinds, ["set-while-down"]);
    assert_eq!(detail(&report, "reassignments"), 0.0);
}

#[test]
fn a_client_too_slow_for_the_epochs_is_warned_of_and_not_called_stuck() {
    let slow = scenario(
        "version = 1
        duration_ms = 600000
        protocol = { kind = 'weighted', reassign = 'epoch' }
        network.server_rtt_ms = [10, 20, 40, 100, 130]
        workload = { clients = 1, timeout_ms = 500000 }
        fault = [{ at_ms = 0, slow = { nodes = ['c0'], factor = 60 } }]",
    );
    let starved = slow.run();
    assert_eq!((starved.operations.ok, starved.stuck), (0, 0));
    assert_eq!(starved.warning_kinds, ["short-epochs"]);
    // What the warning advises must help.
    for mended in [slow.with("protocol.epoch_ms", "30000").unwrap(), reassigned(&slow, "none")] {
        let report = mended.run();
        assert!(report.operations.ok > 100 && report.warnings.is_empty(), "{report:?}");
    }
}

#[test]
fn a_run_without_a_quorum_has_no_quorum_figures() {
    let report = built_in("weighted/example-2").run();
    assert!(
        detail(&report, "quorum_latency_ms").is_nan() && detail(&report, "quorum_size").is_nan()
    );
}

/// The scenario of the campaigns in the protocol's page.
fn hunted(reassign: &str, servers: &str, f: &str) -> Scenario {
    let scenario = reassigned(&scenario(include_str!("../../hunts/weighted.toml")), reassign);
    scenario.edited(&[("protocol.servers", Some(servers)), ("protocol.f", Some(f))]).unwrap()
}

#[test]
fn a_hunt_finds_nothing_under_heavy_tails_and_f_crashes() {
    for reassign in MOVING {
        let adversarial = hunted(reassign, "4", "1").with_adversary().unwrap();
        for hunted in [hunted(reassign, "5", "1"), hunted(reassign, "7", "2"), adversarial] {
            let tally = hunted.hunt(0..30);
            assert_eq!((tally.finding, tally.blind_to_stuck), (None, 0), "{reassign}");
            let moves = |seed| detail(&hunted.with_seed(seed).run(), "reassignments");
            assert!((0..5).map(moves).sum::<f64>() > 10.0, "{reassign}");
        }
    }
}

#[test]
fn the_adversarys_faults_fall_among_the_operations() {
    let (adversarial, mut faults) = (hunted("epochless", "4", "1").with_adversary().unwrap(), 0);
    for seed in 0..20 {
        let script = adversarial.with_seed(seed).start().snapshot().script;
        assert!(script.iter().all(|fault| fault.at_us < 450_000), "seed {seed}");
        faults += script.len();
    }
    assert!(faults > 100, "{faults}");
}

#[test]
fn a_hunt_catches_each_flaw() {
    for flaw in ["restart-retags", "donate-without-register"] {
        let flawed = built_in(&format!("weighted/{flaw}"));
        let finding = (0..400).find_map(|seed| probe(&flawed, seed)).expect(flaw);
        assert_eq!(finding.kind, FindingKind::Violation);
        assert_eq!(probe(&flawed.without("protocol.flaws").unwrap(), finding.seed), None);
    }
}

#[test]
fn generated_scenarios_move_weight_catch_both_flaws_and_could_show_a_hang() {
    let sound = campaign("weighted", None, 0..200);
    assert!(sound.findings.is_empty() && sound.tally.blind_to_stuck < 70, "{sound}");
    assert!(["reassignments", "epochs", "decisions"].iter().all(|it| sound.detail[*it] > 20.0));
    for flaw in flaws_of("weighted") {
        assert!(campaign("weighted", Some(&flaw), 0..200).tally.violations > 0, "{flaw}");
    }
}

#[test]
fn values_weigh_on_stores_on_replies_to_readers_and_on_moving_weight() {
    let copies_sent = |reassign: &str, steps: &str| {
        let bytes_sent = |value_bytes: u32| {
            let text = format!(
                "version = 1\nduration_ms = 400
                 protocol = {{ kind = 'weighted', reassign = '{reassign}', monitor = false }}
                 workload = {{ operations = 0, value_bytes = {value_bytes} }}
                 step = [{{ at_ms = 0, write = 'c0' }}, {steps}]"
            );
            scenario(&text).run().bytes_sent
        };
        (bytes_sent(1008) - bytes_sent(8)) / 1000
    };
    assert_eq!(copies_sent("none", "{ at_ms = 100, write = 'c0' }"), 5 + 5);
    assert_eq!(copies_sent("none", "{ at_ms = 100, read = 'c0' }"), 5 + 2 * 5);
    assert_eq!(
        copies_sent("epochless", "{ at_ms = 100, set = { server = 1, donate_to = 0 } }"),
        5 + 1
    );
    assert!(copies_sent("epoch", "") >= 5 + 5 * 4, "every server sends every other an update");
}
