//! CONE-DHT in whole runs, against the overlay and the placement computed by looking at every pair.

use std::collections::BTreeSet;

use quorumlab_core::check::Verdict;
use quorumlab_core::{Report, Scenario};
use quorumlab_tests::generator::{campaign, flaws_of, generate};
use quorumlab_tests::{assert_near, built_in, scenario};

struct Host {
    id: u64,
    partition: u64,
    position: f64,
    capacity: f64,
    neighbours: BTreeSet<u64>,
    items: Vec<f64>,
}

/// Idle hosts; `rest` has further top-level lines.
fn idle(protocol: &str, duration_ms: u32, rest: &str) -> Scenario {
    busy(protocol, duration_ms, rest).with("workload.clients", "0").unwrap()
}

fn busy(protocol: &str, duration_ms: u32, rest: &str) -> Scenario {
    scenario(&format!(
        "version = 1\nduration_ms = {duration_ms}\nprotocol = {{ kind = 'cone', {protocol} \
         }}\nnetwork = {{ delay_ms = [1, 40] }}\nworkload = {{ clients = 6, keys = 12, timeout_ms \
         = 2000 }}\n{rest}"
    ))
}

fn figure(report: &Report, name: &str) -> f64 {
    report.detail[name].as_f64()
}

fn hosts_in(dump: &str) -> Vec<Host> {
    let dump: serde_json::Value = serde_json::from_str(dump).unwrap();
    let host = |host: &serde_json::Value| {
        let list = |name: &str| host[name].as_array().unwrap().iter();
        Host {
            id: host["id"].as_u64().unwrap(),
            partition: host["partition"].as_u64().unwrap(),
            position: host["position"].as_f64().unwrap(),
            capacity: host["capacity"].as_f64().unwrap(),
            neighbours: list("neighbours").map(|id| id.as_u64().unwrap()).collect(),
            items: list("items").map(|item| item.as_f64().unwrap()).collect(),
        }
    };
    dump["hosts"].as_array().unwrap().iter().map(host).collect()
}

/// Runs to the end, holds the final state to the definitions, and counts its items.
#[track_caller]
fn settle(scenario: &Scenario) -> (Report, usize) {
    let mut simulation = scenario.start();
    simulation.advance(u64::MAX, u64::MAX);
    let (report, hosts) = (simulation.snapshot().report, hosts_in(&simulation.dump()));
    let is_linear = scenario.value("protocol.shape") == Some("\"linear\"");
    for host in &hosts {
        let line = || hosts.iter().filter(|other| other.partition == host.partition);
        let is_in_sight = |other: &&Host| {
            let is_between = |third: &&Host| {
                (third.position - host.position) * (third.position - other.position) < 0.0
            };
            other.id != host.id
                && line().filter(is_between).all(|third| third.capacity < other.capacity)
        };
        let in_sight: BTreeSet<_> = line().filter(is_in_sight).map(|other| other.id).collect();
        assert_eq!(host.neighbours, in_sight, "host {}, {scenario:?}", host.id);
        for item in &host.items {
            let height = |host: &Host| {
                let distance = (item - host.position).abs();
                (if is_linear { distance } else { -(-distance).ln_1p() }) / host.capacity
            };
            assert!(line().all(|other| height(other) >= height(host)), "{item}, {scenario:?}");
        }
    }
    let is_sound =
        report.verdict == Verdict::Linearizable && report.problems.is_empty() && report.stuck == 0;
    assert!(is_sound && figure(&report, "converged") == 1.0, "{report:?}\n{scenario:?}");
    (report, hosts.iter().map(|host| host.items.len()).sum())
}

#[test]
fn every_start_converges_without_the_directory() {
    for start in ["random-tree", "line", "star"] {
        for (seed, hosts) in (0..).zip([2, 3, 5, 9, 17, 33, 65, 129]) {
            let (shape, partitions) = (["logarithmic", "linear"][seed as usize % 2], 1 + seed % 3);
            let protocol = format!(
                "hosts = {hosts}, start = '{start}', shape = '{shape}', partitions = \
                 {partitions}, items = 300, reconnect = false"
            );
            let (report, items) = settle(&idle(&protocol, 6000, "").with_seed(seed));
            assert_eq!(items, 300);
            assert!(figure(&report, "edge_changes") > 0.0 && figure(&report, "moved") > 0.0);
        }
    }
}

#[test]
fn garbage_in_lists_and_channels_is_cleared_without_the_directory() {
    for seed in 0..400 {
        let protocol = format!("hosts = {}, items = 40, reconnect = false", 1 + seed % 20);
        let scrambled = idle(&protocol, 7000, "fault = [{ at_ms = 150, scramble = true }]");
        assert_eq!(settle(&scrambled.with_seed(seed)).1, 40);
    }
}

#[test]
fn a_converged_overlay_stays_as_it_is_at_a_constant_cost() {
    for hosts in [30, 300] {
        let mut simulation =
            idle(&format!("hosts = {hosts}, start = 'random-tree'"), 16_000, "").start();
        simulation.advance(6_000_000, u64::MAX);
        let (before, state) = (simulation.snapshot().report, simulation.dump());
        simulation.advance(u64::MAX, u64::MAX);
        let after = simulation.snapshot().report;
        assert_eq!(
            (simulation.dump(), &after.detail["edge_changes"]),
            (state, &before.detail["edge_changes"])
        );
        assert_eq!(after.detail["moved"], before.detail["moved"]);
        let per_host_and_tick =
            (after.messages - before.messages) as f64 / f64::from(hosts) / 100.0;
        assert!((3.0..8.0).contains(&per_host_and_tick), "{per_host_and_tick}");
    }
}

#[test]
fn a_stable_start_is_what_the_hosts_would_reach() {
    let (report, _) = settle(&idle("hosts = 100, partitions = 2", 5000, ""));
    assert_eq!(
        ["edge_changes", "moved", "converged_ms"].map(|name| figure(&report, name)),
        [0.0; 3]
    );
}

#[test]
fn operations_stay_linearizable_and_nothing_is_lost_while_hosts_come_go_and_change() {
    let faults = "random_faults = { joins = 8, leaves = 6, slowdowns = 2, UPSET = 2 }\n\
        fault = [{ at_ms = 900, set = { server = 1, capacity = 40 } }, \
        { at_ms = 2100, set = { server = 1, capacity = 0.3 } }]";
    let (mut moved, mut completed) = (0.0, 0);
    for seed in 0..40 {
        let start = ["stable", "random-tree"][seed as usize % 2];
        let faults = &faults.replace("UPSET", if seed < 20 { "partitions" } else { "scrambles" });
        let protocol = format!(
            "hosts = 10, items = 100, start = '{start}', partitions = {}, delete_fraction = 0.3",
            1 + seed % 3
        );
        let (report, _) = settle(
            &busy(&protocol, 40_000, faults)
                .with("workload.until_ms", "30000")
                .unwrap()
                .with_seed(seed),
        );
        assert_eq!(figure(&report, "items_lost"), 0.0);
        assert_eq!(report.unjudged_reads, 0);
        (moved, completed) = (moved + figure(&report, "moved"), completed + report.operations.ok);
    }
    assert!(moved > 10_000.0 && completed > 20_000, "{moved} moved, {completed} completed");
}

#[test]
fn a_graceful_change_of_every_host_fails_no_operation() {
    let faults =
        "fault = [{ at_ms = 1000, join = 8 }, { at_ms = 1000, leave = [0, 1, 2, 3, 4, 5, 6, 7] }]";
    for seed in 0..10 {
        let turnover =
            busy("hosts = 8", 12_000, faults).with("workload.timeout_ms", "5000").unwrap();
        let (report, items) = settle(&turnover.with_seed(seed));
        assert_eq!((report.availability, figure(&report, "hosts"), items), (Some(1.0), 8.0, 1012));
    }
}

#[test]
fn a_crash_destroys_the_hosts_items_and_no_others() {
    let mut excused = 0;
    for seed in 0..20 {
        let crashes = "fault = [{ at_ms = 2000, crash = [0, 1, 2, 3, 4, 5] }]";
        let quiet = idle("hosts = 15", 9000, crashes).with_seed(seed);
        let doomed: usize =
            hosts_in(&quiet.start().dump())[..6].iter().map(|host| host.items.len()).sum();
        let (report, items) = settle(&quiet);
        assert_eq!((items, figure(&report, "items_lost")), (1000 - doomed, doomed as f64));

        let (report, _) = settle(&busy("hosts = 15", 12_000, crashes).with_seed(seed));
        excused += u32::from(report.unjudged_reads > 0);
    }
    assert!(excused > 10, "a destroyed key was read in {excused} runs");
}

#[test]
fn a_crash_excuses_the_reads_of_its_keys_until_they_are_written_and_no_others() {
    let each_key = |at_ms: u32, action: &str| -> String {
        (0..12)
            .map(|key| {
                format!("{{ at_ms = {at_ms}, {action} = {{ client = 'c0', key = {key} }} }},")
            })
            .collect()
    };
    let run = |seed, last_steps: &str| {
        let steps = each_key(0, "write") + &*each_key(10_000, "read") + &*each_key(15_000, "read");
        let rest =
            format!("fault = [{{ at_ms = 5000, crash = [0, 1] }}]\nstep = [{steps} {last_steps}]");
        idle("hosts = 5, items = 0", 30_000, &rest).with_seed(seed).run()
    };
    let mut all_lost = 0;
    for seed in 0..10 {
        let rewritten = run(seed, &(each_key(20_000, "write") + &*each_key(25_000, "read")));
        let lost = figure(&rewritten, "items_lost") as u64;
        assert_eq!((rewritten.operations.ok, rewritten.unjudged_reads), (60, 2 * lost));
        assert_eq!(rewritten.verdict, Verdict::Linearizable);
        // An excuse that never ends leaves the verdict open.
        assert_eq!(run(seed, "").verdict == Verdict::Unknown, lost > 0);
        all_lost += lost;
    }
    assert!((20..100).contains(&all_lost), "{all_lost} of 120");
}

#[test]
fn a_partition_loses_nothing_even_if_a_crash_removes_the_last_link_across_it() {
    let faults = "fault = [{ at_ms = 500, partition = [[], [0]] }, { at_ms = 600, crash = [1] }, \
                  { at_ms = 8000, heal = true }]";
    // This seed puts the three in order, so the middle one is the only link of the first.
    let cut_off = busy("capacities = [1, 3, 2]", 16_000, faults).with_seed(10);
    let first_items = |dump: &str| hosts_in(dump).swap_remove(0).items;
    let mut simulation = cut_off.start();
    let before = first_items(&simulation.dump());
    simulation.advance(u64::MAX, u64::MAX);
    let after = first_items(&simulation.dump());
    assert!(before.len() > 100 && before.iter().all(|item| after.contains(item)));
    assert!(figure(&settle(&cut_off).0, "roll_calls") > 0.0);
}

/// The first host leaves and another joins, while one keeps changing its capacity.
#[test]
fn a_joiner_that_is_alone_for_long_begins_nothing_anew_and_an_empty_hosts_crash_excuses_nothing() {
    let resize = |nth| {
        let (at_ms, capacity) = (300 * nth, 20 + nth % 2);
        format!("{{ at_ms = {at_ms}, set = {{ server = 1, capacity = {capacity} }} }},")
    };
    let faults = format!(
        "fault = [{} {{ at_ms = 3, crash = [4] }}, {{ at_ms = 100, leave = [0] }}, {{ at_ms = \
         2500, join = 1 }}, {{ at_ms = 2500, partition = [[], [5]] }}, {{ at_ms = 2500, set = {{ \
         server = 5, capacity = 9 }} }}, {{ at_ms = 7000, heal = true }}]",
        (0..18).map(resize).collect::<String>()
    );
    for seed in 0..20 {
        let restless = busy("capacities = [3, 20, 4, 6, 1e-6], items = 100", 14_000, &faults);
        let (report, _) = settle(&restless.with_seed(seed));
        assert_eq!((figure(&report, "items_lost"), report.unjudged_reads), (0.0, 0));
        assert!(report.warnings.is_empty(), "{:?}", report.warnings);
    }
}

#[test]
fn a_long_partition_piles_up_few_messages_and_heals() {
    let half: Vec<_> = (0..50).collect();
    let faults = format!(
        "fault = [{{ at_ms = 100, partition = [[], {half:?}] }}, {{ at_ms = 900, leave_random = 5 \
         }}, {{ at_ms = 900, set = {{ server = 70, capacity = 9.99 }} }}, {{ at_ms = 52_000, heal \
         = true }}]"
    );
    let cut = idle("hosts = 100", 60_000, &faults);
    let mut simulation = cut.start();
    let [early, late] = [13_000_000, 51_000_000].map(|until_us| {
        simulation.advance(until_us, u64::MAX);
        simulation.snapshot().flight_count
    });
    // Four times as long a wait adds a message or two to each link, and not three times as many.
    assert!(early > 1000 && late < early + early / 3, "{early}, then {late}");
    assert_eq!(settle(&cut).1, 1000);
}

#[test]
fn messages_that_are_still_under_way_are_no_failure_to_converge() {
    let faults = "fault = [{ at_ms = 100, slow = { nodes = [0], factor = 1000 } }, \
                  { at_ms = 200, set = { server = 0, capacity = 50 } }, \
                  { at_ms = 1000, slow = { nodes = [0], factor = 1 } }]";
    let early = idle("hosts = 4", 15_000, faults).run();
    assert!(figure(&early, "converged") == 0.0 && early.problems.is_empty(), "{early:?}");
    settle(&idle("hosts = 4", 60_000, faults));
}

#[test]
fn progress_is_promised_while_hosts_come_and_go_but_not_while_a_range_is_lost() {
    let unpromised = |preset| {
        let mut simulation = built_in(preset).start();
        simulation.advance(u64::MAX, u64::MAX);
        let windows = simulation.snapshot().windows;
        windows.iter().filter(|window| window.progress_is_due != Some(true)).count()
    };
    assert_eq!(unpromised("cone/come-and-go"), 0);
    assert!((10..60).contains(&unpromised("cone/largest-crashes")));
}

#[test]
fn generated_scenarios_are_sound_and_catch_both_flaws() {
    let (mut excusing, mut roll_calls) = (0, 0.0);
    for seed in 0..300 {
        let report = generate("cone", None, seed).run();
        let is_sound = report.verdict != Verdict::Violation && report.stuck == 0;
        assert!(is_sound && report.problems.is_empty(), "seed {seed}: {report:?}");
        assert!(report.unjudged_reads == 0 || figure(&report, "items_lost") > 0.0, "seed {seed}");
        excusing += u32::from(report.unjudged_reads > 0);
        roll_calls += figure(&report, "roll_calls");
    }
    assert!(excusing > 10 && roll_calls > 1000.0, "{excusing}, {roll_calls}");
    for flaw in flaws_of("cone") {
        assert!(campaign("cone", Some(&flaw), 0..150).tally.problems > 0, "{flaw}");
    }
}

#[test]
fn without_reconnect_hosts_that_go_may_split_the_overlay_but_break_nothing_else() {
    let mut splits = 0;
    for seed in 0..200 {
        let apart = generate("cone", None, seed).with("protocol.reconnect", "false").unwrap();
        let report = apart.run();
        assert!(report.verdict != Verdict::Violation && report.stuck == 0, "seed {seed}");
        assert!(report.problem_kinds.iter().all(|kind| kind == "stalled"), "seed {seed}");
        splits += report.problems.len();
    }
    assert!(splits > 0);
}

#[test]
fn one_change_moves_about_the_items_whose_owner_has_changed() {
    for fault in ["join = 1", "leave = [3]", "set = { server = 3, capacity = 25 }"] {
        let (mut moved, mut minimum) = (0.0, 0.0);
        for seed in 0..10 {
            let changed = idle(
                "hosts = 30, items = 3000",
                4000,
                &format!("fault = [{{ at_ms = 100, {fault} }}]"),
            )
            .with_seed(seed);
            let mut simulation = changed.start();
            let before = hosts_in(&simulation.dump());
            simulation.advance(u64::MAX, u64::MAX);
            let (after, report) = (hosts_in(&simulation.dump()), simulation.snapshot().report);
            let stayed = |old: &Host| {
                let new = after.iter().find(|new| new.id == old.id);
                new.map_or(0, |new| {
                    old.items.iter().filter(|item| new.items.contains(item)).count()
                })
            };
            assert_eq!(
                figure(&report, "must_move"),
                (3000 - before.iter().map(stayed).sum::<usize>()) as f64
            );
            (moved, minimum) =
                (moved + figure(&report, "moved"), minimum + figure(&report, "must_move"));
        }
        assert!(
            minimum > 100.0 && (minimum..1.25 * minimum).contains(&moved),
            "{fault}: {moved} for {minimum}"
        );
    }
}

#[test]
fn shares_follow_capacity_and_partitions_even_them_out() {
    let excess = |partitions: u32| {
        let report = idle(&format!("hosts = 200, partitions = {partitions}"), 1, "").run();
        figure(&report, "excess")
    };
    // Independent lines average out as 1 / √partitions.
    assert_near(excess(1) / excess(16), 4.0, 1.0);
}

#[test]
fn the_flaws_are_reported_for_what_they_are() {
    for (flaw, kind) in [("position-ties", "high-degree"), ("keep-stale-capacity", "stalled")] {
        for name in [format!("cone/{flaw}"), format!("cone/{flaw}-minimal")] {
            assert_eq!(built_in(&name).run().problem_kinds, [kind], "{name}");
        }
    }
}

#[test]
fn hosts_too_slow_to_converge_are_reported_as_a_backlog() {
    let run = |time_ms: f64| {
        let rest = format!("service.time_ms = {time_ms}\nfault = [{{ at_ms = 4000, join = 1 }}]");
        idle("hosts = 8, tick_ms = 15", 8000, &rest).run()
    };
    let (overloaded, quick) = (run(5.0), run(0.01));
    assert!(figure(&overloaded, "converged_ms").is_nan() && overloaded.problems.is_empty());
    assert_eq!(overloaded.warning_kinds, ["backlog"]);
    assert!(figure(&quick, "converged_ms") > 4000.0 && quick.warnings.is_empty());
}

#[test]
fn settings_that_contradict_each_other_are_refused() {
    for (protocol, cause) in [
        ("capacity = [1, 2], capacities = [1, 2]", "both give the capacities"),
        ("hosts = 3, capacities = [1, 2]", "only 2 capacities"),
        ("capacities = []", "cannot be []"),
        ("capacities = [1, 0]", "cannot be 0"),
        ("hosts = 100000, partitions = 8", "the limit is 250000"),
        ("hosts = 5000, flaws = ['position-ties']", "the limit with `position-ties`"),
    ] {
        let error =
            Scenario::parse(&format!("version = 1\nprotocol = {{ kind = 'cone', {protocol} }}"))
                .unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
}
