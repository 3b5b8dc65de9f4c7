//! Everything about one system at once.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::availability::{Availability, Evaluator};
use super::cluster::Cluster;
use super::strategy::{Measures, Problem};
use super::{Metric, Options, Strategy, sizes, zones};
use crate::InputError;
use crate::collections::by_rising;
use crate::quorum::{Access, QuorumSystem};

/// How many states of single nodes an estimate draws.
const DRAWS: usize = 30_000_000;
/// How many nodes the listed quorums of one site and access may have together.
const LISTED_MEMBERS: usize = 10_000;

/// What a quorum system costs and what it survives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The system's text.
    pub system: String,
    /// The number of nodes.
    pub nodes: usize,
    /// The number of failure domains.
    pub zones: usize,
    /// About read quorums.
    pub read: AccessAnalysis,
    /// About write quorums.
    pub write: AccessAnalysis,
    /// The chance that a read and a write quorum are both alive, as an atomic operation needs.
    pub operation: Availability,
    /// About the best strategy for the workload.
    pub strategy: StrategyAnalysis,
    /// What the input had that was not used, what was guessed, and what may surprise, in sentences.
    #[serde(default)]
    pub warnings: Vec<String>,
}

/// About the quorums of one access.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AccessAnalysis {
    /// The chance that some quorum is alive.
    pub availability: f64,
    /// The chance that none is, accurate however small.
    pub unavailability: f64,
    /// If the availability is an estimate by sampling, its 95% confidence interval.
    pub interval: Option<[f64; 2]>,
    /// How many nodes may fail, whichever they are, with a quorum left.
    pub resilience: usize,
    /// The same for zones, if there are any and it can be computed.
    pub zone_resilience: Option<usize>,
    /// The size of the smallest quorum.
    pub min_size: usize,
    /// The mean size under the strategy that gives `load`.
    pub mean_size: f64,
    /// The size of the largest quorum that has no node to spare, if it can be computed.
    pub max_size: Option<usize>,
    /// The lowest load of a workload with only this access.
    pub load: f64,
    /// If `load` is only the lowest found, a value that the optimum is not below.
    pub load_lower_bound: Option<f64>,
    /// `load` while a quorum is alive, and otherwise the weakest node's load if it took everything:
    /// equations 3.5 and 3.6 of the A2DS paper.
    pub expected_load: f64,
}

/// About a strategy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StrategyAnalysis {
    /// What it minimises.
    pub optimize: Metric,
    /// False if it is only the best found.
    pub optimal: bool,
    /// The work of the busiest node per operation, over its capacity.
    pub load: f64,
    /// The operations in a unit of time that saturate the busiest node.
    pub capacity: f64,
    /// The mean time until a quorum has answered.
    pub latency_ms: f64,
    /// The mean number of nodes asked.
    pub network_load: f64,
    /// In the system's order.
    pub nodes: Vec<NodeAnalysis>,
    /// One for each client site, or one without a name.
    pub sites: Vec<SiteAnalysis>,
}

/// One node under a strategy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NodeAnalysis {
    /// Its name in the node table, or else in the system.
    pub name: String,
    /// Its site, if there is a latency matrix.
    pub site: Option<String>,
    /// Its work per operation, over its capacity.
    pub load: f64,
    /// The chance that a read asks it.
    pub reads: f64,
    /// The chance that a write asks it.
    pub writes: f64,
}

/// The clients of one site under a strategy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteAnalysis {
    /// Its name in the latency matrix.
    pub name: String,
    /// Its part of all operations.
    pub share: f64,
    /// Its reads.
    pub read: SiteQuorums,
    /// Its writes.
    pub write: SiteQuorums,
}

/// The quorums that one site uses for one access.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteQuorums {
    /// The mean time until one has answered.
    pub latency_ms: f64,
    /// How many there are.
    pub count: usize,
    /// Each with its chance and the numbers of its nodes, the likeliest first. The list ends
    /// once it has named 10,000 nodes.
    pub likeliest: Vec<(f64, Vec<usize>)>,
}

/// Computes a system's availability, resilience, cost and load, and its best strategy.
///
/// ```
/// use quorumlab_core::analysis::{Options, analyze};
/// use quorumlab_core::quorum::QuorumSystem;
///
/// let analysis = analyze(&QuorumSystem::parse("square(4)")?, &Options::default())?;
/// assert_eq!(analysis.read.resilience, 3);
/// assert!((analysis.strategy.capacity - 4.0).abs() < 1e-9);
/// # Ok::<(), quorumlab_core::InputError>(())
/// ```
pub fn analyze(system: &QuorumSystem, options: &Options) -> Result<Analysis, InputError> {
    analyze_with_progress(system, options, &|_| ())
}

/// Like [`analyze`]. It tells `on_stage` in a few words about each stage as that begins.
pub fn analyze_with_progress(
    system: &QuorumSystem,
    options: &Options,
    on_stage: &dyn Fn(&str),
) -> Result<Analysis, InputError> {
    let cluster = Cluster::new(system, options)?;
    let problem = Problem::new(system, &cluster, options);
    on_stage("Step 1 of 4: finding the best strategy");
    let strategy = problem.solve_once()?;
    on_stage("Step 2 of 4: choosing among equally good strategies");
    let strategy = problem.break_ties(strategy);
    on_stage("Step 3 of 4: measuring reads and writes apart");
    let plain = Problem { f: 0, ..problem.pure(Access::Read) };
    let (read, write) = if problem.is_symmetric() {
        let same_goal =
            (problem.objective, problem.limits, problem.f) == (Metric::Load, [None; 3], 0);
        let lightest = if same_goal { strategy.clone() } else { plain.solve()? };
        let read = AccessAnalysis::new(&plain, Access::Read, &lightest)?;
        (read.clone(), read)
    } else {
        // With no writes in the workload, they are given their own lowest load.
        let lightest = plain.solve()?;
        let [read, write] =
            Access::BOTH.map(|access| AccessAnalysis::new(&plain, access, &lightest));
        (read?, write?)
    };
    on_stage("Step 4 of 4: computing the availability of operations");
    let rule = system.operation_rule();
    let operation = if rule == *system.rule(Access::Write) {
        write.chance()
    } else {
        zones::availability(
            &Evaluator::new(&rule, system.len()),
            &cluster.odds,
            &cluster.zones,
            DRAWS,
        )
    };
    let mut warnings: Vec<String> = system.warning().map(String::from).into_iter().collect();
    for warning in options.notes.iter().chain(&cluster.warnings) {
        warnings.extend((!warnings.contains(warning)).then(|| warning.clone()));
    }
    Ok(Analysis {
        system: system.to_string(),
        nodes: system.len(),
        zones: cluster.zones.len(),
        read,
        write,
        operation,
        strategy: StrategyAnalysis::new(&problem, &strategy),
        warnings,
    })
}

impl AccessAnalysis {
    fn new(problem: &Problem, access: Access, lightest: &Strategy) -> Result<Self, InputError> {
        let Problem { system, cluster, .. } = problem;
        let (rule, nodes) = (system.rule(access), system.len());
        let evaluator = Evaluator::new(rule, nodes);
        let (min_size, cut) = sizes::smallest_quorum_and_cut(&evaluator)?;
        let chance = zones::availability(&evaluator, &cluster.odds, &cluster.zones, DRAWS);
        let (usage, capacities) =
            (lightest.usage(access, nodes), &cluster.capacities[access as usize]);
        let load = usage.iter().zip(capacities).map(|(used, c)| used / c).fold(0.0, f64::max);
        let alone = capacities.iter().map(|capacity| 1.0 / capacity).fold(0.0, f64::max);
        let evenly = min_size as f64 / capacities.iter().sum::<f64>();
        let has_zones = !cluster.zones.is_empty();
        Ok(Self {
            availability: chance.availability,
            unavailability: chance.unavailability,
            interval: chance.interval,
            resilience: cut - 1,
            zone_resilience: has_zones
                .then(|| zones::resilience(rule, nodes, &cluster.zones))
                .flatten(),
            min_size,
            mean_size: usage.iter().sum(),
            max_size: sizes::largest_quorum(rule, nodes),
            load,
            load_lower_bound: (!lightest.is_optimal()).then_some(evenly),
            expected_load: chance.availability * load + chance.unavailability * alone,
        })
    }

    /// The three fields about availability, together.
    pub fn chance(&self) -> Availability {
        let Self { availability, unavailability, interval, .. } = *self;
        Availability { availability, unavailability, interval }
    }
}

impl StrategyAnalysis {
    fn new(problem: &Problem, strategy: &Strategy) -> Self {
        let measures = Measures::new(problem, strategy);
        let nodes = problem.cluster.nodes.iter().enumerate().map(|(index, node)| NodeAnalysis {
            name: node.name.clone(),
            site: node.site.clone(),
            load: measures.node_loads[index],
            reads: measures.usage[0][index],
            writes: measures.usage[1][index],
        });
        let sites = problem.cluster.sites.iter().enumerate().map(|(index, site)| {
            let [read, write] = Access::BOTH.map(|access| {
                SiteQuorums::new(
                    strategy,
                    index,
                    access,
                    measures.latencies_ms[index][access as usize],
                )
            });
            SiteAnalysis { name: site.name.clone(), share: site.share, read, write }
        });
        Self {
            optimize: problem.objective,
            optimal: strategy.is_optimal(),
            load: measures.of(Metric::Load),
            capacity: measures.capacity,
            latency_ms: measures.of(Metric::Latency),
            network_load: measures.of(Metric::Network),
            nodes: nodes.collect(),
            sites: sites.collect(),
        }
    }
}

impl SiteQuorums {
    fn new(strategy: &Strategy, site: usize, access: Access, latency_ms: f64) -> Self {
        let quorums: Vec<_> = strategy.quorums(site, access).collect();
        // Rounded, so that equally likely quorums keep their order.
        let rarities: Vec<f64> =
            quorums.iter().map(|(_, p)| libm::round((1.0 - p) * 1e7)).collect();
        let mut members = 0;
        let order = by_rising(&rarities, 0..quorums.len()).into_iter().take_while(|&index| {
            members += quorums[index].0.len();
            members - quorums[index].0.len() < LISTED_MEMBERS
        });
        let likeliest = order.map(|index| (quorums[index].1, quorums[index].0.iter().collect()));
        Self { latency_ms, count: quorums.len(), likeliest: likeliest.collect() }
    }
}
