//! Column generation: lists only the quorums that an optimal strategy needs.
//!
//! The dual program sets a price on each node, and a decision diagram finds the cheapest quorum
//! at those prices. When none is cheaper than the listed ones, the list is complete.

use alloc::vec::Vec;

use microlp::{ComparisonOp, OptimizationDirection, Solution, Variable};

use super::plan::Plan;
use super::problem::{Problem, Stream};
use crate::analysis::Metric;
use crate::quorum::NodeSet;
use crate::quorum::diagram::{Diagram, Frozen};

/// The work allowed, counted in branches visited and in coefficients handed to the solver.
const MAX_WORK: usize = 400_000_000;
/// How many visits of a branch take as long as the solver's work on one coefficient.
const WORK_PER_COEFFICIENT: usize = 30;
/// Keeps the dual bounded while the listed quorums cannot meet the limits.
const MAX_PRICE: f64 = 1e5;
const TOLERANCE: f64 = 1e-7;

/// A plan for each stream. `None` if a diagram is too large or the solver fails.
pub(super) fn generate(problem: &Problem, streams: &[Stream]) -> Option<Vec<Plan>> {
    let oracles: Vec<_> = streams.iter().map(|s| Oracle::new(problem, s)).collect::<Option<_>>()?;
    let (dual, mut solution) = Dual::new(problem, streams)?;
    let mut listed = alloc::vec![Vec::new(); streams.len()];
    let (mut work, mut coefficients, mut complete) = (0, 0, false);
    // Prices jump about from round to round. Quorums that are cheap at their mean settle sooner.
    let mut mean = dual.values(&solution);
    while !complete && (work < MAX_WORK || listed.iter().any(Vec::is_empty)) {
        complete = true;
        for (index, oracle) in oracles.iter().enumerate() {
            let now = dual.values(&solution);
            mean.iter_mut().zip(&now).for_each(|(mean, now)| *mean += 0.2 * (now - *mean));
            let improves = |values: &Vec<f64>| {
                work += oracle.diagram.size();
                let quorum = dual.cheapest(index, oracle, values)?;
                let cut = dual.cut(index, &quorum);
                let slack: f64 =
                    cut.iter().map(|(variable, factor)| factor * now[variable.idx()]).sum();
                (slack < -TOLERANCE && !listed[index].contains(&quorum)).then_some((quorum, cut))
            };
            let Some((quorum, cut)) = [&mean, &now].into_iter().find_map(improves) else {
                continue;
            };
            coefficients += cut.len();
            work += coefficients * WORK_PER_COEFFICIENT;
            solution =
                solution.add_constraint(cut, ComparisonOp::Ge, 0.0).ok()?.into_solution().ok()?;
            listed[index].push(quorum);
            complete = false;
        }
    }
    let plan = |(stream, quorums): (&Stream, &Vec<NodeSet>)| Plan {
        partial: !complete,
        ..Plan::listing(problem, stream, quorums)
    };
    Some(streams.iter().zip(&listed).map(plan).collect())
}

/// For each latency, the resilient quorums that answer within it.
struct Oracle {
    diagram: Frozen,
    latencies_ms: Vec<f64>,
}

impl Oracle {
    fn new(problem: &Problem, stream: &Stream) -> Option<Self> {
        let (rule, nodes) = (problem.system.rule(stream.access), problem.system.len());
        let order = rule.variable_order(nodes);
        let (mut diagram, up) = Diagram::over(&order)?;
        let mut in_time = diagram.rule(rule, &up)?;
        let resilient =
            (0..problem.f).try_fold(in_time, |quorums, _| diagram.resilient(quorums))?;
        let (mut roots, mut latencies_ms, mut before) =
            (Vec::new(), Vec::new(), NodeSet::full(nodes));
        for (latency_ms, within) in stream.deadlines(nodes).into_iter().rev() {
            for node in before.iter().filter(|&node| !within.contains(node)) {
                in_time = diagram.without(in_time, up[node])?;
            }
            roots.push(if problem.f == 0 { in_time } else { diagram.and(resilient, in_time)? });
            latencies_ms.push(latency_ms);
            before = within;
        }
        Some(Self { diagram: diagram.freeze(&roots, &order), latencies_ms })
    }
}

/// The variables of the dual program.
struct Dual<'a> {
    problem: &'a Problem<'a>,
    streams: &'a [Stream<'a>],
    units: [f64; 3],
    /// The price of a unit of each metric: 1 for the objective, and free where there is a limit.
    metrics: [Variable; 3],
    /// For each read fraction, the price of a unit of load on each node.
    nodes: Vec<Vec<Variable>>,
    /// For each stream, a cost that none of its listed quorums is below.
    floors: Vec<Variable>,
}

impl<'a> Dual<'a> {
    fn new(problem: &'a Problem, streams: &'a [Stream]) -> Option<(Self, Solution)> {
        let mut lp = microlp::Problem::new(OptimizationDirection::Maximize);
        let units = problem.units(streams);
        let metrics = Metric::ALL.map(|metric| match problem.limits[metric as usize] {
            _ if metric == problem.objective => lp.add_var(0.0, (1.0, 1.0)),
            Some(limit) => lp.add_var(-limit / units[metric as usize], (0.0, MAX_PRICE)),
            None => lp.add_var(0.0, (0.0, 0.0)),
        });
        let prices = |&(_, weight): &(f64, f64)| {
            let prices: Vec<_> =
                (0..problem.system.len()).map(|_| lp.add_var(0.0, (0.0, MAX_PRICE))).collect();
            let terms = prices.iter().map(|&price| (price, 1.0));
            let terms: Vec<_> = terms.chain([(metrics[Metric::Load as usize], -weight)]).collect();
            lp.add_constraint(terms, ComparisonOp::Eq, 0.0);
            prices
        };
        let nodes = problem.mix.0.iter().map(prices).collect();
        let floors =
            streams.iter().map(|s| lp.add_var(s.share, (0.0, MAX_PRICE * MAX_PRICE))).collect();
        let solution = lp.solve().ok()?.into_solution().ok()?;
        Some((Self { problem, streams, units, metrics, nodes, floors }, solution))
    }

    fn values(&self, solution: &Solution) -> Vec<f64> {
        solution.iter().map(|(_, value)| value.max(0.0)).collect()
    }

    /// What asking one node costs, as a function of the prices of load.
    fn load_terms(&self, stream: usize, node: usize) -> impl Iterator<Item = (Variable, f64)> {
        let access = self.streams[stream].access;
        self.nodes.iter().zip(&self.problem.mix.0).map(move |(prices, &(read_fraction, _))| {
            let work = self.problem.work(access, read_fraction, node);
            (prices[node], work / self.units[Metric::Load as usize])
        })
    }

    /// What some amount of latency or of network load costs, as a function of its price.
    fn term(&self, stream: usize, metric: Metric, amount: f64) -> (Variable, f64) {
        let fraction = self.problem.fraction(self.streams[stream].access);
        (self.metrics[metric as usize], fraction * amount / self.units[metric as usize])
    }

    /// A quorum's cost less its stream's floor.
    fn cut(&self, stream: usize, quorum: &NodeSet) -> Vec<(Variable, f64)> {
        let Stream { access, latencies_ms, .. } = self.streams[stream];
        let latency_ms = latencies_ms.map_or(0.0, |ms| self.problem.latency_ms(access, quorum, ms));
        let mut terms: Vec<_> =
            quorum.iter().flat_map(|node| self.load_terms(stream, node)).collect();
        terms.push(self.term(stream, Metric::Latency, latency_ms));
        terms.push(self.term(stream, Metric::Network, quorum.len() as f64));
        terms.push((self.floors[stream], -1.0));
        terms.retain(|term| term.1 != 0.0);
        terms
    }

    fn cheapest(&self, stream: usize, oracle: &Oracle, values: &[f64]) -> Option<NodeSet> {
        let cost = |(variable, factor): (Variable, f64)| factor * values[variable.idx()];
        // The small extra makes the smallest of equally cheap quorums win.
        let per_node = cost(self.term(stream, Metric::Network, 1.0)) + TOLERANCE * 1e-4;
        let price = |node| self.load_terms(stream, node).map(cost).sum::<f64>() + per_node;
        let prices: Vec<f64> = (0..self.problem.system.len()).map(price).collect();
        let candidates = oracle.diagram.cheapest(&prices).into_iter().zip(&oracle.latencies_ms);
        let costed = candidates.filter_map(|(quorum, &latency_ms)| {
            let nodes: f64 = quorum.as_ref()?.iter().map(|node| prices[node]).sum();
            Some((nodes + cost(self.term(stream, Metric::Latency, latency_ms)), quorum?))
        });
        costed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, quorum)| quorum)
    }
}
