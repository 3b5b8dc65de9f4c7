//! The search for the best system over given nodes.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::availability::Evaluator;
use super::candidates::{self, Sketch};
use super::cluster::Cluster;
use super::strategy::{Measures, Problem};
use super::{Options, zones};
use crate::quorum::{Formula, QuorumSystem};
use crate::{InputError, Rng};

const MAX_NODES: usize = 100;
/// Scores this close are equal, and availability decides.
const TIE: f64 = 1e-7;

/// What a system must offer, besides the limits in [`Options`], and how long to look.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchOptions {
    /// How many nodes may fail, whichever they are, with a read and a write quorum left.
    /// The default is 1.
    pub resilience: usize,
    /// The lowest chance that a read and a write quorum are both alive. The default is 0.
    pub availability: f64,
    /// How many systems to try where there are too many to try all. The default is 5,000.
    pub candidates: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { resilience: 1, availability: 0.0, candidates: 5000 }
    }
}

/// Looks for the expression over [`Options::nodes`], each used once, whose best strategy is best.
///
/// Up to six nodes it tries every one. Beyond, it tries thresholds and levels and then improves on
/// them by simulated annealing. The caller drives it, and so can show progress or stop at any time.
///
/// ```
/// use quorumlab_core::analysis::{Node, Options, Search, SearchOptions};
///
/// let mut options = Options::default();
/// options.nodes = ["a", "b", "c", "d"].map(Node::new).into();
/// let mut search = Search::new(&options, &SearchOptions::default())?;
/// while search.step() {}
/// assert!((search.best()?.1 - 0.5).abs() < 1e-9);
/// # Ok::<(), quorumlab_core::InputError>(())
/// ```
pub struct Search {
    options: Options,
    wanted: SearchOptions,
    cluster: Cluster,
    /// Every candidate of an exhaustive search, the simplest last.
    listed: Vec<Formula>,
    /// The starting points not yet tried.
    seeds: Vec<Sketch>,
    current: Option<(Sketch, f64)>,
    best: Option<Found>,
    tried: usize,
    total: usize,
    rng: Rng,
}

struct Found {
    formula: Formula,
    score: f64,
    unavailability: f64,
    step: usize,
}

impl Search {
    /// Up to this many nodes, every expression is tried. Six nodes have 13,684 expressions, and
    /// seven over twenty times as many.
    pub const MAX_NODES_TO_TRY_ALL: usize = 6;

    /// Checks the options and prepares the candidates.
    pub fn new(options: &Options, wanted: &SearchOptions) -> Result<Self, InputError> {
        let nodes = options.nodes.len();
        if !(1..=MAX_NODES).contains(&nodes) {
            let fix = format!("give a node table with 1 to {MAX_NODES} rows");
            return Err(InputError::new(format!("cannot search over {nodes} nodes"), fix));
        }
        let resilience = wanted.resilience.max(options.f);
        if resilience > (nodes - 1) / 2 {
            let cause =
                format!("no system of {nodes} nodes survives any {resilience} of them failing");
            return Err(InputError::new(cause, format!("ask for at most {}", (nodes - 1) / 2)));
        }
        if !(0.0..=1.0).contains(&wanted.availability) {
            let cause = format!("an availability of {} is impossible", wanted.availability);
            return Err(InputError::new(cause, "give a chance from 0 to 1, such as 0.999"));
        }
        let majority = named(options, &Formula::of_nodes(nodes / 2 + 1, 0..nodes))?;
        let cluster = Cluster::new(&majority, options)?;
        Problem::new(&majority, &cluster, options).check()?;
        let (listed, seeds) = match nodes <= Self::MAX_NODES_TO_TRY_ALL {
            true => (candidates::all(nodes), Vec::new()),
            false => (Vec::new(), candidates::seeds(&cluster)),
        };
        let total = if seeds.is_empty() { listed.len() } else { wanted.candidates.max(1) };
        let wanted = SearchOptions { resilience, ..*wanted };
        let (options, rng) = (options.clone(), Rng::new(0));
        Ok(Self {
            options,
            wanted,
            cluster,
            listed,
            seeds,
            current: None,
            best: None,
            tried: 0,
            total,
            rng,
        })
    }

    /// Tries one more system. False when the search is over.
    pub fn step(&mut self) -> bool {
        if self.tried < self.total {
            self.tried += 1;
            match self.listed.pop() {
                Some(formula) => drop(self.consider(formula)),
                None => self.anneal(),
            }
        }
        self.tried < self.total
    }

    /// How many systems have been tried, and how many will have been at the end.
    pub fn progress(&self) -> (usize, usize) {
        (self.tried, self.total)
    }

    /// Whether the search tries every expression, so that its final answer is the best.
    pub fn is_exhaustive(&self) -> bool {
        self.options.nodes.len() <= Self::MAX_NODES_TO_TRY_ALL
    }

    /// The best system so far, with its value of [`Options::optimize`].
    pub fn best(&self) -> Result<(QuorumSystem, f64), InputError> {
        let best = self.best.as_ref().ok_or_else(|| {
            let cause = format!("none of the {} systems tried meets the requirements", self.tried);
            InputError::new(cause, "lower the resilience or the availability, or raise a limit")
        })?;
        Ok((named(&self.options, &best.formula)?, best.score))
    }

    /// Like [`Self::best`], but only if the last step found it.
    pub fn latest_record(&self) -> Option<(QuorumSystem, f64)> {
        self.best.as_ref().filter(|best| best.step == self.tried).and_then(|_| self.best().ok())
    }

    fn anneal(&mut self) {
        let seed = self.seeds.pop();
        let heat =
            if seed.is_some() { 0.0 } else { 0.04 * (1.0 - self.tried as f64 / self.total as f64) };
        let varied = || self.current.as_ref().map(|(sketch, _)| sketch.vary(&mut self.rng));
        let Some(sketch) = seed.or_else(varied) else { return };
        let score = self.consider(sketch.formula()).unwrap_or(f64::INFINITY);
        let tolerated = 1.0 + TIE + self.rng.exponential(heat);
        if self.current.as_ref().is_none_or(|(_, current)| score <= current * tolerated) {
            self.current = Some((sketch, score));
        }
    }

    /// The formula's score, if it meets the requirements.
    fn consider(&mut self, formula: Formula) -> Option<f64> {
        // The smallest quorum of one access is the smallest cut of the other.
        if formula.size_range().0.min(formula.dual().size_range().0) <= self.wanted.resilience {
            return None;
        }
        let system = QuorumSystem::unnamed(formula.clone());
        let unavailability = || {
            let (rule, Cluster { odds, zones, .. }) = (system.operation_rule(), &self.cluster);
            zones::availability(&Evaluator::new(&rule, odds.len()), odds, zones, 1 << 20)
                .unavailability
        };
        if self.wanted.availability > 0.0 && unavailability() > 1.0 - self.wanted.availability {
            return None;
        }
        let problem = Problem::new(&system, &self.cluster, &self.options);
        let score = Measures::new(&problem, &problem.solve_quickly()?).of(problem.objective);
        let best = self.best.as_ref().map_or((f64::INFINITY, 1.0), |b| (b.score, b.unavailability));
        if score <= best.0 * (1.0 + TIE) {
            let unavailability = unavailability();
            if score < best.0 * (1.0 - TIE) || unavailability < best.1 * (1.0 - TIE) {
                self.best = Some(Found { formula, score, unavailability, step: self.tried });
            }
        }
        Some(score)
    }
}

fn named(options: &Options, formula: &Formula) -> Result<QuorumSystem, InputError> {
    let names: Vec<String> = options.nodes.iter().map(|node| node.name.clone()).collect();
    QuorumSystem::parse(&formula.text(&names))
}
