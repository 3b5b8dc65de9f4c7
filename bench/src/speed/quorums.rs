//! How long the analysis of quorum systems takes.

use quorumlab_core::Rng;
use quorumlab_core::analysis::{self, Metric, Node, Options, Strategy};
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::quorum::QuorumSystem;

use super::timed;
use crate::page::Section;

/// The system, and what its strategy minimises.
const CASES: [(&str, Metric); 13] = [
    ("majority(15)", Metric::Load),
    ("majority(19)", Metric::Load),
    ("square(6)", Metric::Load),
    ("square(7)", Metric::Load),
    ("grid(6, 6)", Metric::Load),
    ("majority(101)", Metric::Load),
    ("majority(4700)", Metric::Load),
    ("square(32)", Metric::Load),
    ("grid(32, 32)", Metric::Load),
    ("fpp(16)", Metric::Load),
    ("paths(3)", Metric::Load),
    ("majority(31)", Metric::Latency),
    ("square(8)", Metric::Latency),
];

/// From 100 to 1,001, and different for any two nodes.
fn capacity(node: usize) -> f64 {
    (100 + node * 7919 % 901) as f64 + (node / 901) as f64 / 16.0
}

fn options(system: &QuorumSystem, optimize: Metric) -> Options {
    let node = |index| {
        let mut node = Node::new(system.name(index));
        (node.read_capacity, node.write_capacity) = (capacity(index), capacity(index));
        if optimize == Metric::Latency {
            node.latency_ms = (1 + index * 37 % 199) as f64;
        }
        node
    };
    let mut options = Options::default();
    options.nodes = (0..system.len()).map(node).collect();
    if optimize == Metric::Latency {
        let lowest = analysis::analyze(system, &options).expect("the case is valid").strategy.load;
        (options.optimize, options.load_limit) = (optimize, Some(1.5 * lowest));
    }
    options
}

/// A majority with a node and clients at each of `sites` random places on Earth.
fn world_ms(sites: usize, optimize: Metric, load_limit: Option<f64>) -> f64 {
    let mut rng = Rng::new(1);
    let city = |site| (format!("n{site}"), (120.0 * rng.unit() - 60.0, 360.0 * rng.unit() - 180.0));
    let mut options = Options::default();
    options
        .place_clients(&RttMatrix::estimate((0..sites).map(city).collect()), "")
        .expect("all sites");
    (options.optimize, options.load_limit) = (optimize, load_limit);
    let system = QuorumSystem::parse(&format!("majority({sites})")).expect("the case is valid");
    let (analysis, seconds) =
        timed(|| analysis::analyze(&system, &options).expect("the case is valid"));
    assert!(analysis.strategy.optimal, "{sites} sites must be solved exactly");
    1000.0 * seconds
}

pub(crate) fn section() -> Section {
    let row = |(text, optimize): (&str, Metric)| {
        let system = QuorumSystem::parse(text).expect("the case is valid");
        let options = options(&system, optimize);
        let (_, strategy_s) =
            timed(|| Strategy::solve(&system, &options).expect("the case is valid"));
        let (analysis, whole_s) =
            timed(|| analysis::analyze(&system, &options).expect("the case is valid"));
        assert!(analysis.strategy.optimal, "{text} must be solved exactly");
        let times = [strategy_s, whole_s].map(|seconds| format!("{:.2}", 1000.0 * seconds));
        let load = format!("{:.6e}", analysis.strategy.load);
        [format!("`{text}`"), system.len().to_string(), optimize.name().into(), load]
            .into_iter()
            .chain(times)
            .collect()
    };
    let mut section = Section::new("Quorum systems");
    section
        .text(
            "Half reads, with capacities of about 100 + 7919·i mod 901 for node i. The latency cases \
             give every node its own latency and limit the load to 1.5 times the lowest. The whole \
             analysis adds availability, resilience, \
             sizes and the loads of pure reads and pure writes.",
        )
        .table(
            &[
                "System",
                "Nodes",
                "Minimises",
                "Load",
                "Optimal strategy (ms)",
                "Whole analysis (ms)",
            ],
            CASES.map(row),
        );
    let world = |sites: usize| {
        let goals = [(Metric::Load, None), (Metric::Latency, None), (Metric::Latency, Some(0.6))];
        let times =
            goals.map(|(optimize, limit)| format!("{:.0}", world_ms(sites, optimize, limit)));
        [sites.to_string()].into_iter().chain(times).collect()
    };
    section.text("The whole analysis of a majority with a node and clients at each site.").table(
        &["Sites", "Lowest load (ms)", "Lowest latency (ms)", "The same at a load of 0.6 (ms)"],
        [20, 32, 33].map(world),
    );
    section
}
