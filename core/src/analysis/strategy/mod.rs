//! Optimal strategies: how often to use each quorum.
//!
//! Each stream of operations gets a [`Plan`]: from the rule's structure where it has one, else
//! from column generation, else from a pool of good quorums. One linear program then weighs them.

mod columns;
mod flow;
mod lp;
mod measure;
mod plan;
mod pool;
mod problem;
mod threshold;

use alloc::format;
use alloc::vec::Vec;

use self::lp::Failure;
pub(super) use self::measure::Measures;
use self::plan::Plan;
pub(super) use self::problem::Problem;
use self::problem::Stream;
use super::availability::Evaluator;
use super::cluster::Cluster;
use super::{Metric, Options, sizes};
use crate::quorum::{Access, NodeSet, QuorumDistribution, QuorumSystem, Rule};
use crate::{InputError, Rng};

/// Up to this many nodes, a second program breaks ties between optimal strategies.
const MAX_NODES_TO_BREAK_TIES: usize = 32;
/// Beyond this many nodes of a weighted system, column generation takes too long.
const MAX_VOTERS_TO_PRICE: usize = 120;
/// Beyond this many nodes, a pool's quorums are used equally often and not weighed.
const MAX_NODES_TO_WEIGH_A_POOL: usize = 400;

/// Beyond this size of the plans of many client sites, column generation is quicker.
const MAX_INPUTS_TO_SOLVE_AT_ONCE: usize = 1500;
/// By how much of itself a strategy may exceed a limit, or fall short of the optimum.
const TOLERANCE: f64 = 1e-6;
/// For each attempt, see [`Problem::least_chance`].
const LEAST_CHANCES: [f64; 3] = [1e-7, 1e-5, 1e-3];

/// For each client site and access, a distribution over quorums. Cloning is cheap.
///
/// ```
/// use quorumlab_core::Rng;
/// use quorumlab_core::analysis::{Options, Strategy};
/// use quorumlab_core::quorum::{Access, QuorumSystem};
///
/// let system = QuorumSystem::parse("a*b + c*d")?;
/// let strategy = Strategy::solve(&system, &Options::default())?;
/// assert!(system.is_quorum(Access::Read, &strategy.pick(Access::Read, &mut Rng::new(1))));
/// # Ok::<(), quorumlab_core::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Strategy {
    /// By access: each site's share and choices, or one entry that serves all sites.
    sites: [Vec<(f64, QuorumDistribution)>; 2],
    optimal: bool,
}

impl Strategy {
    /// The strategy that minimises `options.optimize` within the limits.
    pub fn solve(system: &QuorumSystem, options: &Options) -> Result<Self, InputError> {
        Problem::new(system, &Cluster::new(system, options)?, options).solve()
    }

    /// Finds the mistakes that `solve` would find before it starts solving.
    pub(crate) fn check(system: &QuorumSystem, options: &Options) -> Result<(), InputError> {
        Problem::new(system, &Cluster::new(system, options)?, options).check()
    }

    /// A quorum for a client at a random site.
    pub fn pick(&self, access: Access, rng: &mut Rng) -> NodeSet {
        let sites = &self.sites[access as usize];
        let mut position = if sites.len() > 1 { rng.unit() } else { 0.0 };
        let site = sites.iter().position(|(share, _)| {
            position -= share;
            position < 0.0
        });
        self.pick_at(site.unwrap_or(0), access, rng)
    }

    /// A quorum for a client at a site, counted as in [`Options::clients`].
    pub fn pick_at(&self, site: usize, access: Access, rng: &mut Rng) -> NodeSet {
        self.distribution(site, access).pick(rng).clone()
    }

    /// The quorums that a site uses, with their chances.
    pub fn quorums(&self, site: usize, access: Access) -> impl Iterator<Item = (&NodeSet, f64)> {
        self.distribution(site, access).iter()
    }

    /// False if the system is too large to prove that no strategy is better.
    pub fn is_optimal(&self) -> bool {
        self.optimal
    }

    /// For each of the system's nodes, the chance that a quorum includes it.
    pub fn usage(&self, access: Access, nodes: usize) -> Vec<f64> {
        let mut usage = alloc::vec![0.0; nodes];
        for (share, choices) in &self.sites[access as usize] {
            usage.iter_mut().zip(choices.usage(nodes)).for_each(|(sum, used)| *sum += share * used);
        }
        usage
    }

    pub(crate) fn distribution(&self, site: usize, access: Access) -> &QuorumDistribution {
        let sites = &self.sites[access as usize];
        &sites[site % sites.len()].1
    }
}

impl Problem<'_> {
    /// An optimal strategy; in a small system, the one among them that is best in a second metric.
    pub(super) fn solve(&self) -> Result<Strategy, InputError> {
        self.solve_once().map(|strategy| self.break_ties(strategy))
    }

    /// Any optimal strategy.
    pub(super) fn solve_once(&self) -> Result<Strategy, InputError> {
        self.check()?;
        self.optimise().map_err(|failure| self.explain(&failure))
    }

    /// Of the strategies that are as good as this one, the best in a second metric.
    pub(super) fn break_ties(&self, strategy: Strategy) -> Strategy {
        if self.system.len() > MAX_NODES_TO_BREAK_TIES || !strategy.optimal {
            return strategy;
        }
        let mut second = self.clone();
        second.limits[self.objective as usize] =
            Some(Measures::new(self, &strategy).of(self.objective));
        second.objective = match self.objective {
            Metric::Load if self.cluster.slowest_ms() > 0.0 => Metric::Latency,
            Metric::Load => Metric::Network,
            _ => Metric::Load,
        };
        second.optimise().ok().filter(|second| second.optimal).unwrap_or(strategy)
    }

    /// Any optimal strategy. `None` if there is none, or the system cannot be solved.
    pub(super) fn solve_quickly(&self) -> Option<Strategy> {
        self.check().ok().and_then(|()| self.optimise().ok())
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        if self.involves(Metric::Latency) && self.cluster.slowest_ms() == 0.0 {
            let fix = "give a node table with a column `latency_ms`, or a latency matrix";
            return Err(InputError::new("no latencies are known", fix));
        }
        for (rule, name) in self.system.rules().iter().zip(["read", "write"]) {
            if self.f == 0 && !matches!(rule, Rule::Overlapping(_)) {
                continue;
            }
            let (_, cut) =
                sizes::smallest_quorum_and_cut(&Evaluator::new(rule, self.system.len()))?;
            if cut <= self.f {
                let cause =
                    format!("no {name} quorum survives any {} of its nodes failing", self.f);
                return Err(InputError::new(cause, format!("use an f of at most {}", cut - 1)));
            }
        }
        Ok(())
    }

    /// The solver's tolerance times a huge latency can break a limit, so its answer is measured.
    /// If it does not hold, ever less slow quorums are left out.
    fn optimise(&self) -> Result<Strategy, Failure> {
        let mut bound = None;
        for least_chance in LEAST_CHANCES {
            let strategy = match (Self { least_chance, ..self.clone() }).ask_solver() {
                Err(Failure::Numerical) => continue,
                Err(_) if bound.is_some() => break,
                other => other?,
            };
            let measures = Measures::new(self, &strategy);
            let score = measures.of(self.objective);
            // An answer that breaks a limit is still at least as good as the optimum.
            let is_best = score <= *bound.get_or_insert(score) * (1.0 + TOLERANCE);
            let holds = |(metric, limit): (Metric, Option<f64>)| {
                limit.is_none_or(|limit| measures.of(metric) <= limit * (1.0 + TOLERANCE))
            };
            if Metric::ALL.into_iter().zip(self.limits).all(holds) {
                return Ok(Strategy { optimal: strategy.optimal && is_best, ..strategy });
            }
        }
        Err(Failure::Numerical)
    }

    fn ask_solver(&self) -> Result<Strategy, Failure> {
        let idle = Access::BOTH.into_iter().find(|&access| self.fraction(access) == 0.0);
        if self.is_symmetric() {
            // Averaging a strategy's reads and writes makes no metric worse.
            let reads = Self { mix: self.pure(Access::Read).mix, ..*self }.optimise_streams()?;
            let [sites, _] = reads.sites;
            return Ok(Strategy { sites: [sites.clone(), sites], ..reads });
        }
        let mut strategy = self.optimise_streams()?;
        if let Some(idle) = idle {
            let mut alone = self.pure(idle).optimise_streams()?;
            strategy.sites[idle as usize] = core::mem::take(&mut alone.sites[idle as usize]);
        }
        Ok(strategy)
    }

    /// Leaves out an access that the workload does not have.
    fn optimise_streams(&self) -> Result<Strategy, Failure> {
        let streams = self.streams();
        let planned = self.plans(&streams).ok_or(Failure::TooLarge).and_then(|plans| {
            Ok((flow::optimise(self, &streams, &plans)?, !plans.iter().any(|plan| plan.partial)))
        });
        let (choices, optimal) = match planned {
            Err(Failure::TooLarge) => (self.weigh_pools(&streams)?, false),
            other => other?,
        };
        let mut sites = [Vec::new(), Vec::new()];
        for (stream, choices) in streams.iter().zip(choices) {
            sites[stream.access as usize].push((stream.share, choices));
        }
        Ok(Strategy { sites, optimal })
    }

    fn plans(&self, streams: &[Stream]) -> Option<Vec<Plan>> {
        let plans = streams.iter().map(|stream| Plan::from_structure(self, stream, streams.len()));
        let many_voters = matches!(self.system.rule(Access::Read), Rule::Votes(_))
            && self.system.len() > MAX_VOTERS_TO_PRICE;
        let priced = || (self.f > 0 || !many_voters).then(|| columns::generate(self, streams))?;
        let Some(plans) = plans.collect::<Option<Vec<Plan>>>() else { return priced() };
        let is_large = plans.iter().map(Plan::inputs).sum::<usize>() > MAX_INPUTS_TO_SOLVE_AT_ONCE;
        let listed = (is_large && streams.len() > 2).then(priced).flatten();
        listed.filter(|plans| !plans.iter().any(|plan| plan.partial)).or(Some(plans))
    }

    fn weigh_pools(&self, streams: &[Stream]) -> Result<Vec<QuorumDistribution>, Failure> {
        let pools = (self.f == 0).then(|| pool::gather(self, streams)).flatten();
        let pools = pools.ok_or(Failure::TooLarge)?;
        if self.system.len() <= MAX_NODES_TO_WEIGH_A_POOL {
            let plans = streams.iter().zip(&pools).map(|(s, pool)| Plan::listing(self, s, pool));
            return flow::optimise(self, streams, &plans.collect::<Vec<_>>());
        }
        if Metric::ALL.map(|metric| self.involves(metric)) != [true, false, false]
            || self.limits[0].is_some()
        {
            return Err(Failure::TooLarge);
        }
        let in_turn = |pool: Vec<NodeSet>| {
            QuorumDistribution::new(pool.into_iter().map(|q| (q, 1.0)).collect())
        };
        pools.into_iter().map(in_turn).collect::<Option<_>>().ok_or(Failure::Numerical)
    }

    fn explain(&self, failure: &Failure) -> InputError {
        match failure {
            Failure::Infeasible => self.unreachable_limit().unwrap_or_else(|| {
                InputError::new(
                    "no strategy was found that meets the limits together",
                    "raise one of them",
                )
            }),
            Failure::TooLarge => InputError::new(
                "finding a strategy for this system under these options would take too long",
                "use fewer nodes, client sites or read fractions, or optimise load with f = 0",
            ),
            Failure::Numerical => self.unreachable_limit().unwrap_or_else(|| {
                InputError::new(
                    "the solver lost too much precision",
                    "narrow the range of the capacities, latencies and read fractions",
                )
            }),
        }
    }

    fn unreachable_limit(&self) -> Option<InputError> {
        let unreachable = |objective: Metric| {
            let limit = self.limits[objective as usize]?;
            let alone = Self { objective, limits: [None; 3], ..self.clone() };
            let best = Measures::new(self, &alone.optimise().ok()?).of(objective);
            let cause =
                format!("no strategy was found with a {} of at most {limit}", objective.name());
            let fix = format!("raise that limit: the lowest found is {}", best as f32);
            (best > limit).then(|| InputError::new(cause, fix))
        };
        Metric::ALL.into_iter().find_map(unreachable)
    }
}
