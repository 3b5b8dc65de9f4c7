//! The store in whole runs, against the placement computed by sorting every host for every shard.

use std::collections::BTreeSet;

use quorumlab_core::check::Verdict;
use quorumlab_core::explore::Reductions;
use quorumlab_core::protocols::store::{Picture, ShardState};
use quorumlab_core::protocols::{coded, register, weighted};
use quorumlab_core::{ExploreLimits, Report, Scenario};
use quorumlab_tests::generator::{campaign, flaws_of};
use quorumlab_tests::{built_in, scenario};
use serde_json::Value;

const MAJORITY: &str = "{ kind = 'register', quorum = 'majority(3)' }";
const SQUARE: &str = "{ kind = 'register', quorum = 'square(3)' }";
const WEIGHTED: &str = "{ kind = 'weighted', servers = 5, f = 1 }";
const CODED: &str = "{ kind = 'coded', servers = 5, f = 1, k = 3 }";

fn text(protocol: &str, duration_ms: u32, faults: &str) -> String {
    format!(
        "version = 1\nduration_ms = {duration_ms}\nprotocol = {{ kind = 'store', {protocol} }}\n\
         workload = {{ clients = 4, keys = 64, timeout_ms = 5000 }}\nfault = [{faults}]"
    )
}

fn store(protocol: &str, duration_ms: u32, faults: &str) -> Scenario {
    scenario(&text(protocol, duration_ms, faults))
}

fn figure(report: &Report, name: &str) -> f64 {
    report.detail[name].as_f64()
}

/// The report of a run without a finding, and its dump.
fn sound(scenario: &Scenario) -> (Report, Value) {
    let mut simulation = scenario.start();
    let report = simulation.finish();
    assert_eq!((report.verdict, report.unjudged_reads), (Verdict::Linearizable, 0));
    assert!(report.stuck == 0 && report.problems.is_empty(), "{report:?}");
    (report, serde_json::from_str(&simulation.dump()).unwrap())
}

fn groups(dump: &Value) -> Vec<BTreeSet<u64>> {
    let members = |shard: &Value| {
        shard["members"].as_array().unwrap().iter().map(|id| id.as_u64().unwrap()).collect()
    };
    dump["shards"].as_array().unwrap().iter().map(members).collect()
}

fn lowest_cones(dump: &Value, size: usize) -> Vec<BTreeSet<u64>> {
    let shards = groups(dump).len();
    let lowest = |shard: usize| {
        let height = |host: &Value| {
            let distance =
                host["position"].as_f64().unwrap() - (shard as f64 + 0.5) / shards as f64;
            -(1.0 - distance.abs()).ln() / host["capacity"].as_f64().unwrap()
        };
        let mut hosts: Vec<_> = dump["hosts"].as_array().unwrap().iter().collect();
        hosts.sort_by(|a, b| height(a).total_cmp(&height(b)));
        hosts[..size].iter().map(|host| host["id"].as_u64().unwrap()).collect()
    };
    (0..shards).map(lowest).collect()
}

#[test]
fn it_outlives_its_hosts_and_ends_on_the_lowest_cones() {
    let turn = |host: u32| {
        let (at_ms, verb) = (1000 + 3000 * host, ["leave", "crash"][host as usize % 2]);
        format!("{{ at_ms = {at_ms}, join = 1 }}, {{ at_ms = {}, {verb} = {host} }},", at_ms + 1000)
    };
    let faults: String = (0..10).map(turn).collect();
    for (group, size) in [(MAJORITY, 3), (SQUARE, 9), (WEIGHTED, 5), (CODED, 5)] {
        let protocol = format!("hosts = 10, shards = 8, group = {group}");
        let (report, dump) = sound(&store(&protocol, 35_000, &faults));
        assert_eq!(groups(&dump), lowest_cones(&dump, size), "{group}");
        assert!(groups(&dump).iter().flatten().all(|&host| host >= 10), "{group}");
        assert_eq!(dump["hosts"].as_array().unwrap().len(), 10, "{group}: a leaver stayed");
        assert!(dump["shards"].as_array().unwrap().iter().all(|shard| shard["values"] == 8));
        assert!(report.operations.timed_out == 0 && figure(&report, "redirects") > 0.0, "{group}");
    }
}

#[test]
fn surveys_find_the_lowest_cones_among_many_hosts_and_little_more_moves_than_must() {
    let faults = "{ at_ms = 8000, join = 3 }, { at_ms = 11000, crash_random = 1 }, \
                  { at_ms = 14000, leave_random = 4 }, \
                  { at_ms = 17000, set = { server = 7, capacity = 90 } }";
    for seed in 0..5 {
        let run = store("hosts = 60, shards = 64", 22_000, faults).with_seed(seed);
        let (report, dump) = sound(&run);
        assert_eq!(groups(&dump), lowest_cones(&dump, 3), "seed {seed}");
        let (moved, needed) = (figure(&report, "moved_values"), figure(&report, "needed_values"));
        assert!(needed > 10.0 && moved < 1.3 * needed, "seed {seed}: {moved} for {needed}");
    }
}

#[test]
fn a_supervisor_reports_a_newcomer_that_no_member_sees() {
    let protocol =
        "hosts = 12, shards = 256, group = { kind = 'register', quorum = 'majority(1)' }";
    for seed in 0..30 {
        let (_, dump) = sound(&store(protocol, 6000, "{ at_ms = 100, join = 1 }").with_seed(seed));
        assert_eq!(groups(&dump), lowest_cones(&dump, 1), "seed {seed}");
    }
}

#[test]
fn it_changes_between_any_two_protocols_while_it_serves() {
    let all = [(MAJORITY, 3), (SQUARE, 9), (WEIGHTED, 5), (CODED, 5)];
    for ((first, _), (next, size)) in all.into_iter().flat_map(|a| all.map(|b| (a, b))) {
        let protocol = format!("hosts = 12, shards = 2, group = {first}");
        let run = store(&protocol, 3000, &format!("{{ at_ms = 1500, regroup = {next} }}"));
        let (report, dump) = sound(&run);
        assert_eq!(groups(&dump), lowest_cones(&dump, size), "{first} to {next}");
        assert!(figure(&report, "reconfigurations") >= 2.0 && report.operations.timed_out == 0);
    }
}

#[test]
fn an_idle_shard_sends_nothing() {
    for group in [MAJORITY, WEIGHTED, CODED] {
        let events = |shards: u32| {
            let busy = store(&format!("shards = {shards}, group = {group}"), 10_000, "");
            let mut simulation = busy.with("workload.until_ms", "1000").unwrap().start();
            simulation.run_until(4_000_000);
            let before = simulation.status().events;
            simulation.finish();
            simulation.status().events - before
        };
        assert!(events(512).abs_diff(events(1)) < 50, "{group}: {}", events(512));
    }
}

#[test]
fn a_capacity_that_flaps_moves_nothing() {
    let flap = |turn: u32| {
        let capacity = [100.0, 0.1][turn as usize % 2];
        format!("{{ at_ms = {}, set = {{ server = 0, capacity = {capacity} }} }},", 900 * turn)
    };
    let flapping = store("hosts = 8", 9000, &(0..10).map(flap).collect::<String>());
    assert_eq!(figure(&sound(&flapping).0, "reconfigurations"), 0.0);
    let eager = flapping.with("protocol.capacity_hold_ms", "0").unwrap();
    assert!(figure(&sound(&eager).0, "reconfigurations") > 20.0);
}

#[test]
fn a_shard_without_a_quorum_blocks_is_named_and_comes_back_with_its_hosts() {
    let first = groups(&sound(&store("shards = 4", 1, "")).1);
    let victims: Vec<_> = first[2].iter().take(2).collect();
    let crash = format!("{{ at_ms = 2000, crash = {victims:?} }}");
    let (report, dump) = sound(&store("shards = 4", 20_000, &crash));
    assert_eq!((&groups(&dump)[2], &dump["shards"][2]["blocked"]), (&first[2], &Value::Bool(true)));
    assert!(report.operations.timed_out > 0 && figure(&report, "blocked_shards") >= 1.0);
    assert!(report.warnings.iter().any(|it| it.contains("quorum of shard") && it.contains('2')));

    let faults = format!("{crash}, {{ at_ms = 9000, recover = {victims:?} }}");
    let (report, dump) = sound(&store("shards = 4", 20_000, &faults));
    assert_eq!((figure(&report, "blocked_shards"), groups(&dump)), (0.0, first));
}

#[test]
fn a_hand_over_to_hosts_that_die_is_given_up() {
    let protocol = "hosts = 6, plan = [[0, 1, 2], [3, 4, 5]]";
    let (report, dump) = sound(&store(protocol, 3000, "{ at_ms = 1, crash = [3, 4] }"));
    assert_eq!(groups(&dump), [BTreeSet::from([0, 1, 2])]);
    assert!(figure(&report, "abandoned_handovers") == 1.0 && report.operations.ok > 100);
}

#[test]
fn a_member_that_takes_over_finishes_what_may_have_been_decided() {
    let deliver = |message: &str, from: u32, to: &str| {
        format!("deliver = {{ message = '{message}', from = {from}, to = {to} }}")
    };
    // s0 decides with s1's help, and tells nobody in time. s1 then asks s2 for the old members.
    let steps = [
        deliver("prepare", 0, "1"),
        deliver("promise", 1, "0"),
        deliver("install", 0, "[1, 3]"),
        "deliver = { message = 'installed' }".into(),
        deliver("accept", 0, "1"),
        deliver("accepted", 1, "0"),
        "partition = [[], [0]]".into(),
        "manual = false".into(),
    ];
    let steps: String =
        (0..).zip(steps).map(|(at, it)| format!("{{ at_ms = {at}, {it} }},")).collect();
    let run = store("hosts = 4, plan = [[0, 1, 2], [1, 2, 3]]", 3000, &steps);
    let (report, dump) = sound(&run.with("network.manual", "true").unwrap());
    assert_eq!(groups(&dump), [BTreeSet::from([1, 2, 3])]);
    assert!(report.operations.ok > 100 && report.warnings.is_empty(), "{report:?}");
}

#[test]
fn a_hand_over_gets_the_time_that_its_data_takes() {
    let run = store("hosts = 8, shards = 1", 40_000, "{ at_ms = 20000, leave = [0, 1, 2, 3] }");
    let settings = [
        ("network.bandwidth_mbps", "100"),
        ("workload.value_bytes", "100000"),
        ("workload.keys", "200"),
    ];
    let run = settings.iter().fold(run, |run, (key, value)| run.with(key, value).unwrap());
    let (report, _) = sound(&run);
    assert!(figure(&report, "moved_values") > 100.0, "{report:?}");
    assert_eq!(figure(&report, "abandoned_handovers"), 0.0);
}

#[test]
fn the_last_hosts_stay_until_others_come() {
    let leave = "{ at_ms = 1000, leave = [0, 1, 2] }";
    let (report, dump) = sound(&store("hosts = 3", 8000, leave));
    assert!(report.operations.timed_out == 0 && report.warnings[0].contains("needs 3 hosts"));
    assert_eq!(dump["hosts"].as_array().unwrap().len(), 3);
    let (_, dump) =
        sound(&store("hosts = 3", 20_000, &format!("{leave}, {{ at_ms = 8000, join = 3 }}")));
    assert!(groups(&dump).iter().all(|group| *group == BTreeSet::from([3, 4, 5])));
    assert_eq!(dump["hosts"].as_array().unwrap().len(), 3);
}

#[test]
fn what_a_hand_over_cannot_keep_safe_is_refused_with_the_reason() {
    for (group, reason) in [
        ("{ kind = 'coded', e = 1 }", "Paxos"),
        ("{ kind = 'coded', corrupting = [0] }", "Paxos"),
        ("{ kind = 'coded', private = true }", "decodes"),
        ("{ kind = 'coded', self_stabilizing = true }", "reset"),
        (
            "{ kind = 'register', quorum = 'threshold(3, 1, 1)', quorums_may_miss = true }",
            "two different",
        ),
        ("{ kind = 'register', flaws = ['no-write-back'] }", "not atomic"),
        ("{ kind = 'register', quorum = 'majority(33)' }", "at most 32"),
        ("{ kind = 'square' }", "square"),
    ] {
        let regroup = format!("{{ at_ms = 1, regroup = {group} }}");
        for text in [text(&format!("group = {group}"), 10, ""), text("hosts = 9", 10, &regroup)] {
            let error = Scenario::parse(&text).unwrap_err();
            assert!(error.to_string().contains(reason), "{group}: {error}");
        }
    }
}

#[test]
fn a_close_up_has_the_picture_of_the_groups_own_protocol() {
    for group in [MAJORITY, WEIGHTED, CODED] {
        let mut simulation = store(&format!("group = {group}"), 5000, "").start();
        simulation.run_until(4_000_000);
        let snapshot = simulation.snapshot_of(Some(3));
        let picture: Picture = snapshot.picture().unwrap();
        assert!(picture.states.iter().all(|&state| state == ShardState::Whole));
        assert!(snapshot.flight_count < simulation.snapshot().flight_count);
        let inner = snapshot.with_picture(picture.close_up.unwrap().picture);
        let has_value = match group {
            MAJORITY => inner.picture::<register::Picture>().unwrap().stored[0].value.is_some(),
            WEIGHTED => inner.picture::<weighted::Picture>().unwrap().servers[0].value.is_some(),
            _ => !inner.picture::<coded::Picture>().unwrap().versions.is_empty(),
        };
        assert!(has_value, "{group}");
    }
}

#[test]
fn no_schedule_of_a_hand_over_a_write_and_a_read_goes_wrong_but_with_a_flaw() {
    let race = built_in("store/race");
    let result = race.explore(ExploreLimits::default()).unwrap();
    assert!(result.complete && result.verdict == Verdict::Linearizable, "{}", result.summary);
    assert_eq!(result.outcomes, [[vec![], vec![None]], [vec![], vec![Some(1)]]]);
    let flawed = race.with("protocol.flaws", "['activate-before-seal']").unwrap();
    let found = flawed.explore(ExploreLimits::default()).unwrap();
    assert_eq!(scenario(&found.schedule.unwrap()).run().verdict, Verdict::Violation);
}

#[test]
fn dropping_stale_messages_hides_no_history() {
    for (group, plan, clients) in [
        ("{ kind = 'register', quorum = 'majority(1)' }", "[[0], [1], [2]]", "['w', 'r r']"),
        ("{ kind = 'register', quorum = 'rowa(2)' }", "[[0, 1], [1, 2]]", "['w', 'r']"),
        ("{ kind = 'coded', servers = 1, f = 0 }", "[[0], [1]]", "['w', 'w r']"),
    ] {
        let race = store(&format!("hosts = 3, group = {group}, plan = {plan}"), 100, "");
        let race = race.with("explore.clients", clients).unwrap();
        let [(fewer, reached), (more, all)] = [true, false].map(|stale_messages| {
            let mut search = race.search(Reductions { stale_messages, ..Reductions::ALL }).unwrap();
            search.advance(u64::MAX);
            assert!(search.is_complete());
            (search.states(), search.histories().collect::<BTreeSet<_>>())
        });
        assert!(fewer <= more && reached == all, "{group}");
    }
}

#[test]
fn generated_scenarios_are_sound_and_catch_both_flaws() {
    let result = campaign("store", None, 0..300);
    assert!(result.findings.is_empty() && result.detail["open_with_quorum"] == 0.0, "{result}");
    assert!(result.detail["abandoned_handovers"] > 0.0 && result.detail["blocked_shards"] > 0.0);
    for flaw in flaws_of("store") {
        let catches = |seed| campaign("store", Some(&flaw), seed..seed + 1).tally.violations > 0;
        assert!((0..1000).any(catches), "{flaw}");
    }
}
