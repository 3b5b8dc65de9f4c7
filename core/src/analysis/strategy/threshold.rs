//! The lowest load of "any k of these nodes", found without a linear program.
//!
//! Any chances of being asked that lie between 0 and 1 and add up to k belong to some strategy. So
//! a load can be met if the nodes have room under it for k reads and for the k of writes. That is a
//! fractional knapsack, and bisection finds the lowest such load.

use alloc::vec::Vec;

use super::plan::Plan;
use super::problem::{Problem, Stream};
use crate::analysis::Metric;
use crate::collections::by_rising;

/// The linear program is quick for fewer nodes, and saved scenarios rely on its choice among ties.
const MIN_NODES: usize = 500;
/// Enough for the precision of a float over capacities that differ by a factor of a million.
const BISECTIONS: usize = 80;

/// For each stream, the chance that each node is asked. `None` unless the plans are large plain
/// thresholds, and only the load at one read fraction matters.
pub(super) fn usage(
    problem: &Problem,
    streams: &[Stream],
    plans: &[Plan],
) -> Option<Vec<Vec<f64>>> {
    let nodes = problem.system.len();
    let [(read_fraction, _)] = problem.mix.0[..] else { return None };
    if nodes < MIN_NODES || problem.objective != Metric::Load || problem.limits != [None; 3] {
        return None;
    }
    let demand = |(stream, plan): (&Stream, &Plan)| {
        let [gate] = &plan.gates[..] else { return None };
        let work = (0..nodes).map(|node| problem.work(stream.access, read_fraction, node));
        (gate.nodes.len() == nodes)
            .then(|| Demand { needed: gate.needed as f64, work: work.collect() })
    };
    let demands: Vec<Demand> = streams.iter().zip(plans).map(demand).collect::<Option<_>>()?;
    // A lone stream is paired with one that needs nothing.
    let idle = Demand { needed: 0.0, work: demands.first()?.work.clone() };
    let usage = lowest_load(&demands[0], demands.get(1).unwrap_or(&idle));
    Some(usage.into_iter().take(streams.len()).collect())
}

/// What one access asks of the nodes.
struct Demand {
    needed: f64,
    /// The load on each node if it is in every quorum.
    work: Vec<f64>,
}

fn lowest_load(first: &Demand, second: &Demand) -> [Vec<f64>; 2] {
    let works = || first.work.iter().zip(&second.work);
    let exchange_rates: Vec<f64> = works().map(|(first, second)| second / first).collect();
    let order = by_rising(&exchange_rates, 0..exchange_rates.len());
    let busiest = works().map(|(first, second)| first + second).fold(0.0, f64::max);
    let (mut low, mut high) = (0.0, 2.0 * busiest);
    for _ in 0..BISECTIONS {
        let load = f64::midpoint(low, high);
        if usage_within(load, first, second, &order).is_some() { high = load } else { low = load }
    }
    usage_within(high, first, second, &order).expect("every node has room for all at first")
}

/// Chances that meet both demands without loading any node by more than `load`. In `order`, the
/// second access gets ever dearer in terms of the first.
fn usage_within(
    load: f64,
    first: &Demand,
    second: &Demand,
    order: &[usize],
) -> Option<[Vec<f64>; 2]> {
    let room = |demand: &Demand, other: &Demand, node: usize, others_usage: f64| {
        ((load - others_usage * other.work[node]) / demand.work[node]).clamp(0.0, 1.0)
    };
    // The first access takes all that it can, and the second what is left.
    let nodes = 0..order.len();
    let mut firsts: Vec<f64> = nodes.clone().map(|node| room(first, second, node, 0.0)).collect();
    let mut seconds: Vec<f64> = nodes.map(|node| room(second, first, node, firsts[node])).collect();
    let mut missing = second.needed - seconds.iter().sum::<f64>();
    for &node in order {
        if missing <= 0.0 {
            break;
        }
        let gain = missing.min(room(second, first, node, 0.0) - seconds[node]);
        seconds[node] += gain;
        firsts[node] = room(first, second, node, seconds[node]);
        missing -= gain;
    }
    let trimmed = |usage: Vec<f64>, demand: &Demand| {
        let sum: f64 = usage.iter().sum();
        let share = if sum > demand.needed { demand.needed / sum } else { 1.0 };
        usage.into_iter().map(|chance| chance * share).collect()
    };
    let is_enough = missing <= 0.0 && firsts.iter().sum::<f64>() >= first.needed;
    is_enough.then(|| [trimmed(firsts, first), trimmed(seconds, second)])
}
