//! Hunting, shrinking and comparing.

use quorumlab_core::Scenario;
use quorumlab_core::check::Verdict;
use quorumlab_core::experiment::{
    Comparison, Finding, FindingKind, Outcomes, Sample, Story, Sweep, probe, shrink,
};
use quorumlab_tests::{assert_near, built_in, scenario};

fn first_finding(scenario: &Scenario) -> Finding {
    (0..2000).find_map(|seed| probe(scenario, seed)).expect("some seed fails")
}

#[test]
fn both_flaws_shrink_to_a_few_operations_that_the_repaired_register_survives() {
    for (flaw, least_possible) in [("no-write-back", 3), ("forget-on-restart", 2)] {
        let flawed = built_in(&format!("register/{flaw}"));
        let small = shrink(&flawed, &first_finding(&flawed), &mut |_| {});
        let mut replay = scenario(small.text()).start_recording();
        assert_eq!(replay.finish().verdict, Verdict::Violation);
        assert!((least_possible..=5).contains(&replay.history().operations().len()), "{small:?}");
        assert!(small.script().len() <= 25, "{small:?}");
        assert_eq!(small.without("protocol.flaws").unwrap().run().verdict, Verdict::Linearizable);
    }
}

#[test]
fn a_rare_flaw_shrinks_to_under_twenty_operations() {
    let flawed = built_in("weighted/donate-without-register");
    let small = flawed.shrink(&probe(&flawed, flawed.seed()).unwrap());
    let mut replay = scenario(small.text()).start_recording();
    assert_eq!(replay.finish().verdict, Verdict::Violation);
    assert!(replay.history().operations().len() < 20, "{small:?}");
    assert_eq!(small.without("protocol.flaws").unwrap().run().verdict, Verdict::Linearizable);
}

#[test]
fn random_priorities_find_what_even_delays_hide_and_blame_no_sound_protocol() {
    let even = scenario(
        "version = 1\nduration_ms = 3000\nnetwork.delay_ms = 5\n\
        workload = { clients = 4, read_fraction = 0.8, timeout_ms = 10000 }\n\
        protocol = { kind = 'register', quorum = 'majority(3)', flaws = ['no-write-back'] }",
    );
    assert_eq!(even.hunt(0..50).finding, None);
    let lagging = even.with("network.priorities", "{}").unwrap();
    assert!(lagging.hunt(0..50).violations > 5);
    assert_eq!(lagging.without("protocol.flaws").unwrap().hunt(0..100).finding, None);
}

#[test]
fn a_story_tells_each_step_that_acts_and_ends_with_the_wrong_read() {
    let story = Story::of(&built_in("register/no-write-back-minimal"));
    let told: Vec<_> = story.steps.iter().map(|step| (step.at_us / 1000, &*step.text)).collect();
    assert_eq!(told[..2], [(0, "c0 begins to write 1."), (1, "s0 and s1 get “query” from c0.")]);
    assert!(told[3].1.ends_with("At s0, “register” is now 1 with tag (1, c0)."), "{told:#?}");
    assert!(told.iter().all(|(at_ms, _)| ![7, 8].contains(at_ms)), "these find no message");
    assert_eq!(
        told[told.len() - 1],
        (11, "c2 gets “reply empty” from s1 and s2. The read of c2 returns nil.")
    );
    assert!(story.ending.is_some() && story.omission.is_none());

    let long = Story::of(&built_in("register/no-write-back"));
    assert!(
        long.omission.is_some() && long.steps.last().unwrap().text.contains("returns"),
        "{long:#?}"
    );
}

#[test]
fn the_adversary_keeps_its_faults_within_the_workload() {
    let brief = scenario("version = 1\nprotocol.kind = 'register'\nworkload.until_ms = 500");
    let script = |seed| brief.with_adversary().unwrap().with_seed(seed).start().snapshot().script;
    let times_us: Vec<_> = (0..10).flat_map(script).map(|fault| fault.at_us).collect();
    assert!(times_us.len() > 40 && times_us.iter().all(|&at_us| at_us < 500_000));
}

#[test]
fn the_adversary_finds_what_a_calm_network_hides() {
    for flaw in ["no-write-back", "forget-on-restart"] {
        let calm = scenario(&format!(
            "version = 1\nduration_ms = 1500\nnetwork.delay_ms = 10\nworkload = {{ clients = 3, read_fraction = 0.8 }}\n\
            protocol = {{ kind = 'register', quorum = 'majority(3)', flaws = ['{flaw}'] }}"
        ));
        assert_eq!(calm.hunt(0..50).finding, None);
        let rough = calm.with_adversary().unwrap();
        assert_eq!(first_finding(&rough).kind, FindingKind::Violation);
        assert_eq!(rough.without("protocol.flaws").unwrap().hunt(0..200).finding, None);
    }
}

#[test]
fn a_hunt_in_parts_equals_the_whole() {
    let flawed = built_in("register/no-write-back");
    let (whole, mut parts) = (flawed.hunt(0..60), flawed.hunt(25..60));
    parts.merge(flawed.hunt(0..25)).unwrap();
    assert!(whole.violations > 1 && parts == whole);
    assert!(parts.merge(flawed.hunt(59..61)).is_err());
    assert!(parts.merge(flawed.with("network.loss", "0.1").unwrap().hunt(70..71)).is_err());
}

fn outcomes(comparison: &Comparison, seeds: std::ops::Range<u64>) -> Outcomes {
    let mut outcomes = Outcomes::new(comparison, seeds.clone().into());
    for (index, case) in comparison.cases().iter().enumerate() {
        seeds.clone().for_each(|seed| outcomes.add(index, Sample::take(&case.scenario, seed)));
    }
    outcomes
}

#[test]
fn a_sweep_in_parts_equals_the_whole_and_follows_the_swept_key() {
    let base = scenario(
        "version = 1\nduration_ms = 2000\nprotocol = { kind = 'register', quorum = 'rowa(1)' }",
    );
    let sweep =
        Sweep { key: "network.delay_ms".into(), values: vec!["[1, 3]".into(), "[10, 30]".into()] };
    let comparison = Comparison::new(vec![("=cmd, x".into(), base)], Some(sweep)).unwrap();
    let (whole, mut parts) = (outcomes(&comparison, 0..8), outcomes(&comparison, 5..8));
    parts.merge(outcomes(&comparison, 0..5)).unwrap();
    for ((row, merged), expected_ms) in whole.rows.iter().zip(&parts.rows).zip([8.0, 80.0]) {
        let (latency, merged) = (row.measures["write_mean_ms"], merged.measures["write_mean_ms"]);
        assert_near(latency.mean, expected_ms, 3.0 * latency.ci95.unwrap());
        assert_near(merged.ci95.unwrap(), latency.ci95.unwrap(), 1e-9);
    }
    assert!(whole.to_csv().contains("\"'=cmd, x\",\"[1, 3]\",load,8,1,0,0,\n"));
}

#[test]
fn compared_protocols_meet_the_same_faults_and_drift() {
    let surroundings = scenario(
        "version = 1\nduration_ms = 20000\nprotocol = { kind = 'register' }\nchurn = {}\n\
        network.drift.every_ms = 700\nrandom_faults.partitions = 4",
    );
    let other = scenario(
        "version = 1\nprotocol = { kind = 'register', quorum = 'rowa(5)', contact = 'quorum' }",
    );
    let mut runs = [surroundings.start(), other.in_surroundings_of(&surroundings).unwrap().start()];
    for second in 1..20 {
        let [first, other] = runs.each_mut().map(|run| {
            run.run_until(second * 1_000_000);
            run.snapshot()
                .servers
                .iter()
                .map(|it| (it.life, it.group, it.rtt_us))
                .collect::<Vec<_>>()
        });
        assert_eq!(first, other);
    }
    assert_ne!(runs[0].report().digest, runs[1].report().digest);
}
