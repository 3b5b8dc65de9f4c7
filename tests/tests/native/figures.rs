//! A figure or a verdict means what a reader takes it to mean.

use quorumlab_core::check::{Outcome, Verdict};
use quorumlab_core::experiment::{Comparison, Outcomes, Sample, Sweep};
use quorumlab_core::protocol::NodeId;
use quorumlab_core::scenario::Playback;
use quorumlab_core::sim::{Action, Scheduled, Targets};
use quorumlab_core::{Report, Scenario};
use quorumlab_tests::{assert_near, scenario};

fn of_kind(kind: &str, rest: &str) -> Scenario {
    scenario(&format!("version = 1\nprotocol.kind = '{kind}'\n{rest}"))
}

fn register(rest: &str) -> Scenario {
    of_kind("register", rest)
}

fn warns_of(report: &Report, kind: &str) -> bool {
    report.warning_kinds.iter().any(|known| known == kind)
}

#[test]
fn uptime_is_the_share_of_time_with_a_quorum_whatever_the_workload() {
    let outage = "duration_ms = 40000\n\
        fault = [{ at_ms = 10000, crash = [0, 1, 2] }, { at_ms = 30000, recover = [1] }]";
    for workload in [
        "clients = 3",
        "clients = 2, pause_ms = 300",
        "every_ms = 100",
        "clients = 2, timeout_ms = 200",
    ] {
        let report = register(&format!("{outage}\nworkload = {{ {workload} }}")).run();
        assert_near(report.uptime.unwrap(), 0.5, 0.03);
    }
    assert!(register(outage).run().availability.unwrap() > 0.95);
}

#[test]
fn operations_that_never_end_count_against_the_uptime() {
    let dead = "duration_ms = 20000\nfault = [{ at_ms = 2000, crash_fraction = 1 }]\nworkload.timeout_ms = 1e6";
    for (workload, open) in [("clients = 4", 4.0), ("every_ms = 100", 181.0)] {
        let mut simulation = register(&format!("{dead}\nworkload.{workload}")).start();
        let report = simulation.finish();
        assert_eq!(report.availability, Some(1.0));
        assert_near(report.uptime.unwrap(), 0.1, 0.01);
        assert_near(report.operations.open as f64, open, 1.0);
        let latency = report.latency_ms;
        assert_eq!(latency.read.left_out + latency.write.left_out, report.operations.open);
        let windows = simulation.snapshot().windows;
        assert_eq!((windows[5].uptime, windows[100].uptime), (Some(1.0), Some(0.0)));
    }
}

#[test]
fn only_the_time_of_the_workload_counts_and_not_that_of_a_crashed_client() {
    let late_outage = "duration_ms = 30000\nworkload = { until_ms = 4000, timeout_ms = 9000 }\n\
        fault = [{ at_ms = 3000, crash_fraction = 1 }]";
    assert_near(register(late_outage).run().uptime.unwrap(), 0.75, 0.02);
    let gone =
        "duration_ms = 9000\nworkload.clients = 2\nfault = [{ at_ms = 500, crash = ['c0'] }]";
    assert_near(register(gone).run().uptime.unwrap(), 1.0, 0.01);
    assert_eq!(register("workload.clients = 0").run().uptime, None);
}

#[test]
fn added_clients_share_the_side_and_the_turns_of_the_declared_ones() {
    let split = "duration_ms = 20000\nworkload = { clients = 2, every_ms = 50 }\n\
        fault = [{ at_ms = 0, partition = [[0, 1, 2], [3, 4, 'c1']] }]";
    let mut simulation = register(split).start_recording();
    assert_near(simulation.finish().uptime.unwrap(), 0.5, 0.02);
    let operations = simulation.history().operations();
    assert!(operations.iter().any(|operation| operation.process > 10));
    assert!(operations.iter().all(|it| it.outcome != Outcome::Ok || it.process % 2 == 0));
}

#[test]
fn added_clients_share_the_site_and_the_speed_of_the_declared_ones() {
    let far = "duration_ms = 3000\nworkload = { clients = 1, every_ms = 20, timeout_ms = 9000 }\n\
        network = { cities = { a = [0, 0], b = [0, 30] }, server_sites = ['a'] }\n\
        fault = [{ at_ms = 1000, move = { nodes = 'c0', site = 'b' } }, { at_ms = 2000, slow = { nodes = 'c0', factor = 3 } }]";
    let mut simulation = register(far).start();
    simulation.finish();
    let clients = simulation.snapshot().clients;
    assert!(clients.len() > 8 && clients.iter().all(|it| (it.site, it.slowdown) == (1, 3.0)));
}

#[test]
fn lost_messages_and_the_repeats_of_reliable_links_count_as_sent() {
    for protocol in ["register'", "weighted'\nprotocol.reassign = 'none'"] {
        let lossy = "duration_ms = 10000\nworkload.timeout_ms = 5000\nnetwork.loss = 0.3";
        let lossy = scenario(&format!("version = 1\n{lossy}\nprotocol.kind = '{protocol}"));
        let (report, clean) = (lossy.run(), lossy.without("network.loss").unwrap().run());
        assert_near(report.messages as f64 / report.messages_sent as f64, 0.7, 0.02);
        assert_near(report.bytes as f64 / report.bytes_sent as f64, 0.7, 0.02);
        let cost = |report: &Report| report.messages_sent as f64 / report.operations.ok as f64;
        assert_near(cost(&clean), 20.0, 0.2);
        assert!(cost(&report) > 24.0, "{protocol}");
    }
}

#[test]
fn a_comparison_tells_its_warnings_and_how_its_variants_differ() {
    let variant =
        |kind: &str| (kind.to_owned(), of_kind(kind, "duration_ms = 500\nprotocol.servers = 7"));
    let sweep = Sweep { key: "network.loss".into(), values: vec!["0".into(), "0.1".into()] };
    let variants = vec![
        ("register".into(), register("duration_ms = 500")),
        variant("weighted"),
        variant("coded"),
    ];
    let comparison = Comparison::new(variants, Some(sweep)).unwrap();
    let mut outcomes = Outcomes::new(&comparison, (0..2).into());
    for (index, case) in comparison.cases().iter().enumerate() {
        (0..2).for_each(|seed| outcomes.add(index, Sample::take(&case.scenario, seed)));
    }
    let [servers, size] = &outcomes.warnings[..] else { panic!("{:?}", outcomes.warnings) };
    assert!(
        servers.contains("register has 5, weighted has 7") && size.contains("coded has 256 bytes")
    );
    assert_eq!((outcomes.rows[2].warnings.len(), outcomes.rows[3].warnings.len()), (0, 1));
    assert!(outcomes.to_csv().contains(&outcomes.rows[3].warnings[0]));

    let alike = vec![("a".into(), register("")), ("b".into(), of_kind("weighted", "seed = 4"))];
    assert!(Comparison::new(alike, None).unwrap().differences().is_empty());
    let other = register("network.loss = 0.1\nfault = [{ at_ms = 1, crash = [0] }]");
    let unlike = Comparison::new(vec![("a".into(), register("")), ("b".into(), other)], None);
    assert_eq!(unlike.unwrap().differences().len(), 2);
}

#[test]
fn a_load_that_was_never_measured_is_absent_from_a_comparison() {
    let idle = register("workload.clients = 0");
    let comparison = Comparison::new(vec![("idle".into(), idle.clone())], None).unwrap();
    let mut outcomes = Outcomes::new(&comparison, (0..1).into());
    outcomes.add(0, Sample::take(&idle, 0));
    assert!(outcomes.rows[0].measures.is_empty(), "{:?}", outcomes.rows[0].measures);
}

const LONG_OUTAGE: &str = "duration_ms = 12000\nprotocol.reassign = 'none'\n";

#[test]
fn messages_for_a_server_that_never_returns_take_no_room() {
    let mut simulation =
        of_kind("weighted", &format!("{LONG_OUTAGE}fault = [{{ at_ms = 0, crash = [4] }}]"))
            .start();
    let report = simulation.finish();
    assert!(report.messages_sent - report.messages > 5000 && simulation.status().size < 2500);
    assert!(report.warnings.is_empty(), "{:?}", report.warnings);
}

#[test]
fn a_server_that_returns_gets_every_message_even_if_its_return_is_added_later() {
    let down = of_kind("weighted", &format!("{LONG_OUTAGE}fault = [{{ at_ms = 0, crash = [4] }}]"));
    let action = Action::Recover(Targets::These(vec![NodeId::server(4)]));
    let back = down.with_action(&Scheduled { at_us: 11_000_000, action }).unwrap();
    let mut playback = Playback::new(down);
    while !playback.seek(11_000_000, u64::MAX / 2) {}
    playback.replace(back.clone());
    while !playback.seek(12_000_000, u64::MAX / 2) {}
    let report = back.run();
    assert_eq!(playback.simulation().report(), report);
    assert!(
        report.latency_ms.read.count > 1000 && report.messages > 20 * (report.operations.ok - 10)
    );
}

#[test]
fn a_run_that_outgrows_the_simulator_is_unknown_and_blames_no_protocol() {
    let held = "duration_ms = 200000\nprotocol.quorum = 'majority(999)'\nnetwork.manual = true\n\
        protocol.retransmit_ms = 1\nworkload = { clients = 20, timeout_ms = 1e6 }";
    let report = register(held).run();
    assert_eq!((report.verdict, report.stuck), (Verdict::Unknown, 0));
    assert!(warns_of(&report, "cut-short") && report.problems.is_empty(), "{report:?}");
}

#[test]
fn a_setting_for_a_server_that_is_down_is_reported() {
    let order = "duration_ms = 500\nprotocol.monitor = false\n\
        fault = [{ at_ms = 1, crash = [2] }, { at_ms = 5, set = { server = 2, donate_to = 0 } }]";
    assert!(warns_of(&of_kind("weighted", order).run(), "set-while-down"));
    assert!(!warns_of(&of_kind("weighted", &order.replace("[2]", "[3]")).run(), "set-while-down"));
}
