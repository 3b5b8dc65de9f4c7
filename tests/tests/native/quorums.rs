//! What the simulator measures, against what the analysis computes.

use quorumlab_core::analysis::{Node, Options, Strategy, analyze};
use quorumlab_core::quorum::{Access, QuorumSystem};
use quorumlab_core::{Report, Rng, Scenario};
use quorumlab_tests::scenario;

const SYSTEMS: [&str; 12] = [
    "majority(5)",
    "threshold(6, 2, 5)",
    "hexagon(2, 1)",
    "triangle(2)",
    "grid(3, 4)",
    "fpp(3)",
    "paths(2)",
    "tree(2)",
    "hierarchical(3, 3)",
    "weighted(3, 2, 2, 1, 1)",
    "wheat(7, 2)",
    "a*b + choose(2, a, c, d)",
];

fn text(system: &str, duration_ms: u32, rest: &str) -> String {
    format!(
        "version = 1\nduration_ms = {duration_ms}\n[protocol]\nkind = 'register'\nquorum = '{system}'\n{rest}"
    )
}

fn register(system: &str, duration_ms: u32, rest: &str) -> Scenario {
    scenario(&text(system, duration_ms, rest))
}

#[track_caller]
fn assert_near(measured: f64, computed: f64, tolerance: f64, what: &str) {
    assert!(
        (measured - computed).abs() <= tolerance,
        "{what}: measured {measured}, computed {computed}"
    );
}

#[test]
fn operations_succeed_as_often_as_both_quorums_are_alive() {
    let churn = "[network]\ndelay_ms = [1, 2]\n[workload]\nevery_ms = 500\ntimeout_ms = 10\n\
                 [churn]\nmean_up_ms = 1500\nmean_down_ms = 500";
    let mut options = Options::default();
    options.p = 0.75;
    for system in SYSTEMS {
        let computed = analyze(&QuorumSystem::parse(system).unwrap(), &options).unwrap().operation;
        let measured = register(system, 3_000_000, churn).run().availability.unwrap();
        assert!(computed.availability < 0.97, "{system} must fail often enough to tell");
        assert_near(measured, computed.availability, 0.025, system);
    }
}

#[test]
fn clients_that_follow_the_optimal_strategy_cause_the_optimal_load() {
    let mut improved = 0;
    for system in SYSTEMS {
        let computed = analyze(&QuorumSystem::parse(system).unwrap(), &Options::default())
            .unwrap()
            .strategy
            .load;
        let optimal = register(system, 20_000, "contact = 'quorum'\nstrategy = 'load'");
        assert_near(optimal.run().load, computed, 0.02, system);
        assert_near(optimal.theory().load.unwrap(), computed, 1e-6, system);
        let uniform = optimal.without("protocol.strategy").unwrap();
        let measured = uniform.run().load;
        assert_near(measured, uniform.theory().load.unwrap_or(measured), 0.02, system);
        improved += usize::from(measured > computed + 0.04);
    }
    assert!(improved >= 3, "{improved}");
}

#[test]
fn servers_are_asked_in_proportion_to_their_capacities() {
    let keys = "contact = 'quorum'\nstrategy = 'load'\ncapacities = [4, 3, 3, 1, 1]";
    let Report { server_load, .. } = register("majority(5)", 20_000, keys).run();
    for (measured, capacity) in server_load.into_iter().zip([4.0, 3.0, 3.0, 1.0, 1.0]) {
        assert_near(measured, capacity / 4.0, 0.02, "load");
    }
}

#[test]
fn latency_percentiles_are_those_of_theory() {
    let cities = "[network]\ncities = { a = [0, 0], b = [10, 30], c = [50, 100], d = [-30, 20] }";
    let networks = ["", "[network]\nserver_rtt_ms = [20, 45, 100, 140, 33]", cities];
    let choices = [
        "",
        "contact = 'quorum'",
        "contact = 'quorum'\nstrategy = 'load'",
        "flaws = ['no-write-back']",
    ];
    for system in ["majority(5)", "levels(2, 3, 2)", "grid(2, 3)", "fpp(2)"] {
        for (network, choice) in
            networks.iter().flat_map(|network| choices.map(|choice| (network, choice)))
        {
            let duration_ms = if network.is_empty() { 20_000 } else { 200_000 };
            let scenario = register(system, duration_ms, &format!("{choice}\n{network}"));
            let (measured, theory) = (scenario.run().latency_ms, scenario.theory());
            for (measured, computed) in
                [(measured.read, theory.read_latency_ms), (measured.write, theory.write_latency_ms)]
            {
                let (computed, what) = (computed.unwrap(), scenario.to_toml());
                // With a few distinct latencies, a percentile that lies at a jump may land on either side.
                let tolerance = if network.is_empty() { 0.02 } else { 0.1 };
                assert_near(measured.p50, computed.p50, tolerance * computed.p50, &what);
                assert_near(measured.p99, computed.p99, tolerance * computed.p99, &what);
            }
        }
    }
}

#[test]
fn asking_the_nearest_quorum_is_as_fast_as_asking_everyone() {
    let network = "[network]\ncities = { a = [0, 0], b = [10, 30], c = [50, 100], d = [-30, 20], e = [60, -90] }";
    let run = |keys: &str| register("majority(5)", 20_000, &format!("{keys}\n{network}")).run();
    let (everyone, nearest) = (run(""), run("contact = 'quorum'\nstrategy = 'latency'"));
    assert_eq!(nearest.operations.ok, everyone.operations.ok);
    assert!(nearest.messages * 10 < everyone.messages * 7);
    assert!(run("contact = 'quorum'").operations.ok < nearest.operations.ok);
}

#[test]
fn a_listed_strategy_is_followed_and_left_when_a_member_crashes() {
    let keys =
        "contact = 'quorum'\nquorums = { read = [[3, 0, 1], [1, 0, 2]], write = [[1, 0, 1]] }";
    assert_near(register("majority(3)", 20_000, keys).run().server_load[2], 0.125, 0.01, "load");
    let report =
        register("majority(3)", 20_000, &format!("{keys}\n[[fault]]\nat_ms = 0\ncrash = [0]"))
            .run();
    assert!(report.availability == Some(1.0) && report.operations.ok > 3000);
}

#[test]
fn clients_keep_to_the_part_of_a_strategy_that_a_crash_spares() {
    let listed = "[[1, 0, 1, 2], [3, 1, 2, 3]]";
    let keys = format!(
        "contact = 'quorum'\nquorums = {{ read = {listed}, write = {listed} }}\n\
         [[fault]]\nat_ms = 0\ncrash = [0]"
    );
    let Report { server_load, .. } = register("majority(5)", 20_000, &keys).run();
    assert!(server_load[3] > 0.99, "{server_load:?}");
    assert!(server_load.get(4).is_none_or(|&load| load < 0.01), "{server_load:?}");
}

#[test]
fn a_strategy_that_cannot_be_followed_is_refused() {
    for (keys, naming) in [
        ("strategy = 'load'", "contact"),
        ("contact = 'quorum'\nstrategy = 'latency'", "server_rtt_ms"),
        ("contact = 'quorum'\ncapacities = [1, 2]", "strategy = \"load\""),
        ("contact = 'quorum'\nstrategy = 'load'\ncapacities = [1, 1e9]", "factor of a million"),
        (
            "contact = 'quorum'\nquorums = { read = [[1, 0]], write = [[1, 0, 1]] }",
            "{s0} is not a read quorum",
        ),
        (
            "contact = 'quorum'\nquorums = { read = [[1, 0, 3]], write = [[1, 0, 1]] }",
            "from 0 to 2",
        ),
        ("contact = 'quorum'\nquorums = []", "at least one"),
    ] {
        let error = Scenario::parse(&text("majority(3)", 1000, keys)).err().unwrap();
        assert!(error.line().is_some() && error.to_string().contains(naming), "{error}");
    }
}

#[test]
fn a_large_threshold_gets_the_load_of_the_linear_program() {
    const NODES: usize = 500;
    let mut rng = Rng::new(1);
    for (text, read_fraction, spread, are_alike, f) in [
        ("majority(500)", "0.5", 10.0, true, 0),
        ("majority(500)", "0.8", 1000.0, false, 0),
        ("threshold(500, 100, 401)", "0.3", 10.0, false, 0),
        ("threshold(500, 30, 471)", "0.95", 3.0, true, 2),
        ("threshold(500, 1, 500)", "0.99", 10.0, false, 0),
        ("threshold(500, 200, 301)", "1", 100.0, false, 0),
    ] {
        let system = QuorumSystem::parse(text).unwrap();
        let mut options = Options::default();
        (options.read_fraction, options.f) = (read_fraction.parse().unwrap(), f);
        for index in 0..NODES {
            let mut node = Node::new(system.name(index));
            let [read, write] = [(); 2].map(|()| f64::powf(spread, rng.unit()));
            (node.read_capacity, node.write_capacity) =
                (read, if are_alike { read } else { write });
            options.nodes.push(node);
        }
        let strategy = Strategy::solve(&system, &options).unwrap();
        assert!(strategy.is_optimal());
        for access in [Access::Read, Access::Write] {
            assert!(strategy.quorums(0, access).all(|(set, _)| system.is_quorum(access, set)));
        }
        let load = |options: &Options| analyze(&system, options).unwrap().strategy.load;
        let direct = load(&options);
        // Any limit, however idle, calls for the program.
        options.network_limit = Some(1e4);
        quorumlab_tests::assert_near(direct, load(&options), 1e-6 * direct);
    }
}
