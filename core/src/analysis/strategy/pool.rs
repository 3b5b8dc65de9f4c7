//! Good quorums for systems in which the best cannot be found: large Paths and large weighted
//! systems. Each round takes a cheap quorum, and makes its nodes dearer by a constant factor.

use alloc::vec::Vec;

use super::problem::{Problem, Stream};
use crate::collections::by_rising;
use crate::quorum::{NodeSet, Rule};

/// How many nodes may be priced over all rounds.
const MAX_WORK: usize = 1_500_000;
/// The logarithm of the factor by which one use raises the price of a node of mean capacity.
const STEP: f64 = 0.25;

/// For each stream, quorums that spread the load well when used in turn.
pub(super) fn gather(problem: &Problem, streams: &[Stream]) -> Option<Vec<Vec<NodeSet>>> {
    let nodes = problem.system.len();
    let rounds = ((3 * nodes).max(600).min(MAX_WORK / nodes) / streams.len()).max(20);
    let mut loads = alloc::vec![0.0; nodes];
    let mut pools = alloc::vec![Vec::new(); streams.len()];
    let deadlines: Vec<_> =
        streams.iter().map(|stream| usable_deadlines(problem, stream)).collect();
    for round in 0..rounds {
        for ((stream, pool), deadlines) in streams.iter().zip(&mut pools).zip(&deadlines) {
            let capacities = &problem.cluster.capacities[stream.access as usize];
            let mean_capacity = capacities.iter().sum::<f64>() / nodes as f64;
            let peak = loads.iter().fold(0.0, |peak, &load| f64::max(peak, load));
            // Every other round may use all nodes; the rest go through the latencies.
            let rank =
                if round % 2 == 0 { deadlines.len() - 1 } else { round * deadlines.len() / rounds };
            let price = |node: usize| match deadlines[rank].contains(node) {
                true => libm::exp(loads[node] - peak) / capacities[node],
                false => f64::INFINITY,
            };
            let prices: Vec<f64> = (0..nodes).map(price).collect();
            let quorum = cheap_quorum(problem.system.rule(stream.access), &prices)?;
            for node in quorum.iter() {
                loads[node] += STEP * stream.share * mean_capacity / capacities[node];
            }
            pool.push(quorum);
        }
    }
    Some(pools)
}

fn usable_deadlines(problem: &Problem, stream: &Stream) -> Vec<NodeSet> {
    let deadlines = stream.deadlines(problem.system.len()).into_iter().map(|(_, within)| within);
    deadlines.filter(|within| problem.system.is_quorum(stream.access, within)).collect()
}

fn cheap_quorum(rule: &Rule, prices: &[f64]) -> Option<NodeSet> {
    match rule {
        Rule::Paths(paths) => paths.staircase_quorum(prices),
        Rule::Votes(votes) => {
            let per_vote = |(price, &weight): (&f64, &u64)| match weight {
                0 => f64::INFINITY,
                _ => price / weight as f64,
            };
            let prices: Vec<f64> = prices.iter().zip(&votes.weights).map(per_vote).collect();
            Some(votes.quorum_from(&by_rising(&prices, 0..prices.len())))
        }
        _ => None,
    }
}
