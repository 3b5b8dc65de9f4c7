//! Every schedule of small runs, against all serial orders and against searches that save less.

use std::collections::BTreeSet;

use quorumlab_core::check::Verdict;
use quorumlab_core::explore::Reductions;
use quorumlab_core::{Exploration, ExploreLimits, Scenario};
use quorumlab_tests::scenario;

type Outcome = Vec<Vec<Option<u64>>>;

fn register(quorum: &str, flaws: &str, scope: &str) -> Scenario {
    scenario(&format!(
        "version = 1\nprotocol = {{ kind = 'register', quorum = '{quorum}', flaws = [{flaws}] }}\n\
         explore = {{ {scope} }}"
    ))
}

fn explore(scenario: &Scenario) -> Exploration {
    scenario.explore(ExploreLimits::default()).unwrap()
}

/// What the reads return in each order in which the operations can run one at a time.
fn serial_outcomes(clients: &[&str]) -> BTreeSet<Outcome> {
    fn go(left: &[&[Option<u64>]], held: Option<u64>, reads: Outcome, all: &mut BTreeSet<Outcome>) {
        if left.iter().all(|operations| operations.is_empty()) {
            all.insert(reads.clone());
        }
        for client in (0..left.len()).filter(|&client| !left[client].is_empty()) {
            let (write, mut rest, mut reads) = (left[client][0], left.to_vec(), reads.clone());
            rest[client] = &left[client][1..];
            reads[client].extend(write.is_none().then_some(held));
            go(&rest, write.or(held), reads, all);
        }
    }
    let mut values = 1..;
    let mut operations = |client: &&str| -> Vec<_> {
        client.split(' ').map(|letter| if letter == "w" { values.next() } else { None }).collect()
    };
    let clients: Vec<_> = clients.iter().map(&mut operations).collect();
    let mut all = BTreeSet::new();
    go(
        &clients.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        None,
        vec![Vec::new(); clients.len()],
        &mut all,
    );
    all
}

#[test]
fn the_register_reaches_exactly_the_outcomes_of_serial_runs() {
    for (quorum, clients) in [
        ("majority(3)", &["w", "r r"][..]),
        ("majority(3)", &["w r", "w r"]),
        ("rowa(2)", &["w w", "r r"]),
        ("square(2)", &["w", "r r"]),
    ] {
        let result = explore(&register(quorum, "", &format!("clients = {clients:?}")));
        assert!(result.complete && result.verdict == Verdict::Linearizable, "{}", result.summary);
        assert_eq!(BTreeSet::from_iter(result.outcomes), serial_outcomes(clients), "{quorum}");
    }
}

#[test]
fn a_flaw_shows_in_its_smallest_scope_and_replays() {
    for (flaw, too_small, enough) in [
        ("'no-write-back'", "clients = ['w', 'r']", "clients = ['w', 'r r']"),
        (
            "'no-write-back'",
            "clients = ['w r r']",
            "clients = ['w', 'r', 'r'], timers = 1, duplicates = 1",
        ),
        ("'forget-on-restart'", "clients = ['w', 'r']", "clients = ['w', 'r'], restarts = 1"),
    ] {
        assert_eq!(
            explore(&register("majority(3)", flaw, too_small)).verdict,
            Verdict::Linearizable
        );
        let found = explore(&register("majority(3)", flaw, enough));
        let schedule = scenario(&found.schedule.expect("the schedule replays"));
        assert_eq!(
            (found.verdict, schedule.run().verdict),
            (Verdict::Violation, Verdict::Violation)
        );
        assert!(schedule.script().len() <= 16, "{schedule:?}");
        assert_eq!(
            schedule.without("protocol.flaws").unwrap().run().verdict,
            Verdict::Linearizable
        );
    }
}

/// The states and the histories of a whole search.
fn reached(scenario: &Scenario, reductions: Reductions) -> (u64, BTreeSet<String>) {
    let mut search = scenario.search(reductions).unwrap();
    search.advance(u64::MAX);
    assert!(search.is_complete());
    (search.states(), search.histories().collect())
}

#[test]
fn no_reduction_changes_the_histories_reached() {
    let all = Reductions::ALL;
    for (quorum, flaws, scope) in [
        ("majority(3)", "", "clients = ['w', 'r']"),
        ("rowa(2)", "", "clients = ['w w', 'r']"),
        ("majority(2)", "", "clients = ['w', 'r'], timers = 1, duplicates = 1, restarts = 1"),
        ("threshold(2, 2, 2)", "'forget-on-restart'", "clients = ['w', 'r'], restarts = 1"),
    ] {
        let scenario = register(quorum, flaws, scope);
        let (states, histories) = reached(&scenario, all);
        let unrenamed = reached(&scenario, Reductions { symmetry: false, ..all });
        let uncached = reached(&scenario, Reductions { cached_transitions: false, ..all });
        let in_full = reached(&scenario, Reductions { fingerprints: false, ..all });
        let all_messages = reached(&scenario, Reductions { stale_messages: false, ..all });
        assert_eq!((uncached.0, in_full.0), (states, unrenamed.0), "{quorum}");
        assert!(states < unrenamed.0 && histories.len() > 10, "{quorum}");
        assert!(states < all_messages.0 || scope.contains("'r'], restarts"), "{quorum}");
        for other in [unrenamed, uncached, in_full, all_messages] {
            assert_eq!(other.1, histories, "{quorum}");
        }
    }
}

#[test]
fn only_servers_that_are_alike_are_renamed() {
    let states = |quorum: &str, symmetry| {
        reached(
            &register(quorum, "", "clients = ['w', 'r']"),
            Reductions { symmetry, ..Reductions::ALL },
        )
        .0
    };
    let saving = |quorum| states(quorum, false) as f64 / states(quorum, true) as f64;
    assert!(saving("majority(3)") > 4.0 && (1.3..2.0).contains(&saving("a*b + a*c")));
    assert_eq!(saving("pair(a + a*b, a)"), 1.0);
}

#[test]
fn a_search_that_stops_early_is_unknown_and_says_why() {
    let large = register("majority(7)", "", "clients = ['w r w', 'w r r']");
    let (mut few, mut small) = (ExploreLimits::default(), ExploreLimits::default());
    (few.max_states, small.max_bytes) = (1000, 200_000);
    for (limits, word) in [(few, "on states"), (small, "on memory")] {
        let result = large.explore(limits).unwrap();
        assert!(
            result.verdict == Verdict::Unknown && !result.complete && result.summary.contains(word)
        );
    }
    let summary = explore(&register("majority(3)", "", "restarts = 1")).summary;
    let scope = "one write and two reads on three servers, with up to one restart:";
    assert!(summary.starts_with(&format!("No violation in any schedule of {scope}")), "{summary}");
}

#[test]
fn what_a_search_leaves_out_is_named_and_a_wrong_scope_is_refused() {
    let random = register("majority(3)", "", "").with("protocol.contact", "'quorum'").unwrap();
    assert!(explore(&random).warnings[0].contains("random"));
    for scope in ["clients = []", "clients = ['w x']", "clients = ['']", "restart = 1"] {
        let text = format!("version = 1\nprotocol.kind = 'register'\nexplore = {{ {scope} }}");
        assert_eq!(Scenario::parse(&text).unwrap_err().line(), Some(3), "{scope}");
    }
    assert!(
        scenario("version = 1\nprotocol.kind = 'cone'").explore(ExploreLimits::default()).is_err()
    );
}

const PLAIN_CAS: &str = "kind = 'coded', self_stabilizing = false, value_bytes = 16, servers = 3";
const ONE_LIAR: &str = "f = 0, e = 1, corrupting = [0]";

fn with_clients(protocol: &str, clients: &[&str]) -> Scenario {
    scenario(&format!("version = 1\nprotocol = {{ {protocol} }}\nexplore.clients = {clients:?}"))
}

#[test]
fn fixed_weights_and_plain_cas_reach_the_serial_outcomes_with_and_without_reductions() {
    for protocol in [
        "kind = 'weighted', reassign = 'none', servers = 3",
        "kind = 'weighted', reassign = 'static', weights = [2, 2, 1]",
        "kind = 'coded', self_stabilizing = false, value_bytes = 16, servers = 2",
        &format!("{PLAIN_CAS}, {ONE_LIAR}"),
    ] {
        let scenario = with_clients(protocol, &["w", "r"]);
        let result = explore(&scenario);
        assert!(result.complete && result.verdict == Verdict::Linearizable, "{}", result.summary);
        assert_eq!(BTreeSet::from_iter(result.outcomes), serial_outcomes(&["w", "r"]));
        let none = Reductions { stale_messages: false, symmetry: false, ..Reductions::ALL };
        let [reduced, whole] = [Reductions::ALL, none].map(|it| reached(&scenario, it));
        assert!(reduced.0 < whole.0 && reduced.1 == whole.1, "{protocol}");
    }
}

#[test]
fn plain_cas_is_sound_on_three_servers_and_each_of_its_flaws_shows_and_replays() {
    for (size, flaw) in [("f = 1", "phase-downgrade"), (ONE_LIAR, "decode-too-early")] {
        let flawed = with_clients(&format!("{PLAIN_CAS}, {size}, flaws = ['{flaw}']"), &["w r"]);
        let schedule = scenario(&explore(&flawed).schedule.expect(flaw));
        assert_eq!(schedule.run().verdict, Verdict::Violation, "{flaw}");
        let sound = explore(&with_clients(&format!("{PLAIN_CAS}, {size}"), &["w", "r"]));
        assert!(sound.complete && sound.verdict == Verdict::Linearizable, "{}", sound.summary);
    }
}

#[test]
fn moving_weights_and_endless_gossip_are_refused_with_the_fix() {
    for (protocol, key) in [("kind = 'weighted'", "reassign"), ("kind = 'coded'", "stabilizing")] {
        let error = with_clients(protocol, &["w"]).explore(ExploreLimits::default()).unwrap_err();
        assert!(error.fix().contains(key), "{error}");
    }
}
