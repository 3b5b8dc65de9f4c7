//! Bytes take time, and a read that finds agreement takes one round.

use quorumlab_core::check::Verdict;
use quorumlab_core::{ExploreLimits, Report};
use quorumlab_tests::{assert_near, scenario};

/// One operation after another, with time between them for the links to drain.
fn run(protocol: &str, network: &str, workload: &str) -> Report {
    scenario(&format!(
        "version = 1\nduration_ms = 20000\nprotocol = {{ {protocol} }}\n\
         network = {{ delay_ms = 10, {network} }}\n\
         workload = {{ clients = 1, pause_ms = 2000, timeout_ms = 20000, {workload} }}"
    ))
    .run()
}

const REGISTER: &str = "kind = 'register'";
/// At 100 Mbit/s, a megabyte takes 80 ms.
const WRITES: &str = "read_fraction = 0, value_bytes = 1000000";

#[test]
fn a_writers_copies_queue_for_its_link() {
    let report = run(REGISTER, "bandwidth_mbps = 100", WRITES);
    assert_near(report.latency_ms.write.mean, 40.0 + 3.0 * 80.0, 0.1);
    assert_near(report.bytes_sent as f64 / report.operations.ok as f64, 5e6, 1e3);
    assert_eq!(run(REGISTER, "loss = 0", WRITES).latency_ms.write.mean, 40.0);
}

#[test]
fn a_readers_copies_queue_for_its_link_too() {
    let text = "version = 1\nprotocol.kind = 'register'\nnetwork = { delay_ms = 10, bandwidth_mbps = 100 }\n\
        workload = { operations = 0, value_bytes = 1000000, timeout_ms = 9000 }\n\
        step = [{ at_ms = 0, read = 'c0' }, { at_ms = 2000, write = 'c0' }, { at_ms = 4000, read = 'c0' }]";
    let latency = scenario(text).run().latency_ms.read;
    // The first read finds nothing. The second takes in three copies, and sends three back.
    assert_near(latency.p50, 40.0, 0.1);
    assert_near(latency.p99, 40.0 + 6.0 * 80.0, 0.1);
}

#[test]
fn a_list_gives_each_server_its_own_link() {
    let report = run(REGISTER, "bandwidth_mbps = [1000, 10, 100, 50, 20]", WRITES);
    assert_near(report.latency_ms.write.mean, 40.0 + 160.0, 0.1);
}

#[test]
fn coding_overtakes_replication_on_large_values_only() {
    let write_ms = |protocol: &str, bytes: u32| {
        run(protocol, "bandwidth_mbps = 100", &format!("read_fraction = 0, value_bytes = {bytes}"))
            .latency_ms
            .write
            .mean
    };
    let coded = "kind = 'coded', servers = 5, f = 1, k = 3, self_stabilizing = false";
    assert!(write_ms(REGISTER, 1000) < write_ms(coded, 1000));
    // The last round's messages wait until all five shares have left.
    assert_near(write_ms(coded, 1_000_000), 40.0 + 5.0 * 80.0 / 3.0, 1.0);
}

#[test]
fn every_protocol_sends_values_of_the_size_asked_for() {
    for entry in quorumlab_core::protocols::CATALOG {
        let report = run(
            &format!("kind = '{}'", entry.kind),
            "bandwidth_mbps = 1000",
            "read_fraction = 0, value_bytes = 100000",
        );
        let values_per_write = report.bytes_sent as f64 / 1e5 / report.operations.ok as f64;
        assert!(report.operations.ok > 3 && values_per_write >= 1.0, "{}: {report:?}", entry.kind);
        assert!(
            report.verdict == Verdict::Linearizable && report.problems.is_empty(),
            "{}: {report:?}",
            entry.kind
        );
    }
}

#[test]
fn a_fast_read_takes_one_round_only_if_a_write_quorum_has_its_value() {
    let read_ms = |quorum: &str| {
        run(
            &format!("{REGISTER}, fast_reads = true, quorum = '{quorum}'"),
            "loss = 0",
            "read_fraction = 0.6",
        )
        .latency_ms
        .read
        .p99
    };
    assert_eq!((read_ms("majority(5)"), read_ms("rowa(3)")), (20.0, 40.0));
}

#[test]
fn fast_reads_are_atomic_in_every_schedule() {
    for quorum in ["majority(3)", "rowa(3)", "square(2)", "threshold(3, 3, 1)"] {
        let text = format!(
            "version = 1\nprotocol = {{ kind = 'register', fast_reads = true, quorum = '{quorum}' }}"
        );
        assert!(scenario(&text).explore(ExploreLimits::default()).unwrap().complete, "{quorum}");
    }
}
