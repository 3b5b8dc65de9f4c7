//! The simulator and the checker, on a protocol that they have never heard of.

use chain_replication::Chain;
use quorumlab_core::check::Verdict;
use quorumlab_core::{ExploreLimits, Report, Scenario};

fn run(settings: &str, rest: &str) -> Report {
    let text =
        format!("version = 1\nduration_ms = 10000\n{rest}\n[protocol]\nkind = 'chain'\n{settings}");
    Scenario::parse_for::<Chain>(&text).unwrap().run()
}

#[test]
fn a_write_takes_a_hop_for_each_server_and_one_back() {
    let latency = run("servers = 4", "network.delay_ms = 10").latency_ms;
    assert_eq!((latency.write.p99, latency.read.p99), (50.0, 20.0));
}

#[test]
fn only_reads_at_the_tail_are_linearizable() {
    let rough = "network.loss = 0.1\nchurn.mean_down_ms = 900";
    let report = run("", rough);
    assert!(report.operations.ok > 500 && report.operations.timed_out > 0, "{report:?}");
    assert_eq!(report.verdict, Verdict::Linearizable);
    assert_eq!(run("read_anywhere = true", rough).verdict, Verdict::Violation);
}

#[test]
fn a_hunt_finds_the_shortcut_and_shrinks_it_to_a_schedule() {
    let text =
        "version = 1\nduration_ms = 1000\nprotocol = { kind = 'chain', read_anywhere = true }";
    let flawed = Scenario::parse_for::<Chain>(text).unwrap();
    let small = flawed.shrink(&flawed.hunt(0..20).finding.expect("some seed fails"));
    let report = Scenario::parse_for::<Chain>(&small.to_toml()).unwrap().run();
    assert_eq!(report.verdict, Verdict::Violation);
    assert!(report.operations.ended() <= 4, "{}", small.to_toml());
    let sound = flawed.with("protocol.read_anywhere", "false").unwrap();
    assert_eq!(sound.with_adversary().unwrap().hunt(0..20).finding, None);
}

#[test]
fn no_schedule_breaks_the_chain_and_one_breaks_the_shortcut() {
    let explore = |read_anywhere: bool, seed: u64| {
        let text = format!(
            "version = 1\nseed = {seed}\nexplore.clients = ['w', 'w', 'r r']\n\
             protocol = {{ kind = 'chain', read_anywhere = {read_anywhere} }}"
        );
        Scenario::parse_for_explorable::<Chain>(&text)
            .unwrap()
            .explore(ExploreLimits::default())
            .unwrap()
    };
    let sound = explore(false, 0);
    assert!(sound.complete && sound.outcomes.len() == 7, "{sound:?}");
    // The seed decides which servers the reads go to.
    let schedule = (0..10).find_map(|seed| explore(true, seed).schedule).unwrap();
    assert_eq!(Scenario::parse_for::<Chain>(&schedule).unwrap().run().verdict, Verdict::Violation);
}
