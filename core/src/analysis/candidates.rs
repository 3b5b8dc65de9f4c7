//! The expressions that a search tries. Each uses every node once.

use alloc::vec::Vec;

use super::cluster::Cluster;
use crate::Rng;
use crate::collections::by_rising;
use crate::quorum::Formula;

/// Every expression over a few nodes, the flattest last.
pub(super) fn all(nodes: usize) -> Vec<Formula> {
    let mut formulas = over(&(0..nodes).collect::<Vec<_>>());
    formulas.reverse();
    formulas
}

fn over(nodes: &[usize]) -> Vec<Formula> {
    let mut formulas = Vec::new();
    for inputs in partitions(nodes, nodes.len() - 1) {
        for needed in 1..=inputs.inputs() {
            let formula = Formula::new(needed, inputs.nodes.clone(), inputs.parts.clone());
            if !formula.parts.iter().any(|part| formula.absorbs(part)) {
                formulas.push(formula);
            }
        }
    }
    formulas
}

/// Every way to make inputs of `nodes`, with at most `largest` nodes in one part.
fn partitions(nodes: &[usize], largest: usize) -> Vec<Formula> {
    let [first, others @ ..] = nodes else { return alloc::vec![Formula::of_nodes(1, [])] };
    let mut ways = partitions(others, largest);
    ways.iter_mut().for_each(|way| way.nodes.insert(0, *first));
    for companions in (1u32..1 << others.len()).filter(|set| (set.count_ones() as usize) < largest)
    {
        let select = |inside: bool| {
            let chosen = others
                .iter()
                .enumerate()
                .filter(move |(i, _)| (companions >> i & 1 == 1) == inside);
            chosen.map(|(_, &node)| node)
        };
        let group: Vec<usize> = core::iter::once(*first).chain(select(true)).collect();
        let rests = partitions(&select(false).collect::<Vec<_>>(), largest);
        for part in over(&group) {
            for mut way in rests.iter().cloned() {
                way.parts.insert(0, part.clone());
                ways.push(way);
            }
        }
    }
    ways
}

/// An expression in a form that any change leaves valid. Gate 0 is the root, and every other gate
/// hangs under an earlier one. Gates with nothing under them do not count.
#[derive(Clone)]
pub(super) struct Sketch {
    gate_of_node: Vec<usize>,
    parents: Vec<usize>,
    /// From 0 for "any input" to 1 for "all inputs".
    strictness: Vec<f64>,
}

/// Levels of nodes that are alike or mixed in capacity, latency or zone, and all thresholds.
/// The majority comes last, and is tried first.
pub(super) fn seeds(cluster: &Cluster) -> Vec<Sketch> {
    let nodes = cluster.nodes.len();
    let mut seeds = Vec::new();
    for values in [&cluster.capacities[0], &cluster.sites[0].latencies_ms] {
        let mut ranks = alloc::vec![0; nodes];
        by_rising(values, 0..nodes)
            .into_iter()
            .enumerate()
            .for_each(|(rank, node)| ranks[node] = rank);
        for levels in 2..=(nodes / 2).min(2 * nodes.isqrt()) {
            let alike = ranks.iter().map(|rank| 1 + rank * levels / nodes).collect();
            let mixed = ranks.iter().map(|rank| 1 + rank % levels).collect();
            seeds.extend([alike, mixed].into_iter().flat_map(Sketch::levels));
        }
    }
    if cluster.zones.len() > 1 {
        let zone_of = |node| cluster.zones.iter().position(|zone| zone.nodes.contains(&node));
        seeds.extend(Sketch::levels((0..nodes).map(|n| zone_of(n).map_or(0, |z| z + 1)).collect()));
    }
    for needed in (1..=nodes).chain([nodes / 2 + 1]) {
        seeds.push(Sketch::new(alloc::vec![0; nodes], (needed as f64 - 0.5) / nodes as f64, 0.5));
    }
    seeds
}

impl Sketch {
    fn new(gate_of_node: Vec<usize>, outer: f64, inner: f64) -> Self {
        let gates = gate_of_node.len() + 1;
        let mut strictness = alloc::vec![inner; gates];
        strictness[0] = outer;
        Self { gate_of_node, parents: alloc::vec![0; gates], strictness }
    }

    /// One node of each group, all nodes of one, and a majority of majorities.
    fn levels(gate_of_node: Vec<usize>) -> [Self; 3] {
        [(1.0, 0.0), (0.0, 1.0), (0.5, 0.5)]
            .map(|(outer, inner)| Self::new(gate_of_node.clone(), outer, inner))
    }

    /// A copy with one or a few random changes.
    pub(super) fn vary(&self, rng: &mut Rng) -> Self {
        let mut varied = self.clone();
        varied.change(rng);
        while rng.chance(0.4) {
            varied.change(rng);
        }
        varied
    }

    fn change(&mut self, rng: &mut Rng) {
        let (a, b) = (rng.index(self.gate_of_node.len()), rng.index(self.gate_of_node.len()));
        let (gate, other) = (self.gate_of_node[a], self.gate_of_node[b]);
        match rng.index(8) {
            0 | 1 => self.gate_of_node.swap(a, b),
            2 | 3 => self.gate_of_node[a] = other,
            4 => self.strictness[gate] = rng.unit(),
            5 => self.strictness[self.parents[gate]] = rng.unit(),
            6 if gate != other => self.parents[gate.max(other)] = gate.min(other),
            _ => {
                let is_free =
                    |g: &usize| !self.gate_of_node.contains(g) && !self.parents.contains(g);
                let Some(free) = (gate + 1..self.parents.len()).find(is_free) else { return };
                self.parents[free] = if rng.chance(0.5) { gate } else { self.parents[gate] };
                self.strictness[free] = rng.unit();
                (self.gate_of_node[a], self.gate_of_node[b]) = (free, free);
            }
        }
    }

    pub(super) fn formula(&self) -> Formula {
        let mut gates = alloc::vec![(Vec::new(), Vec::new()); self.parents.len()];
        self.gate_of_node.iter().enumerate().for_each(|(node, &gate)| gates[gate].0.push(node));
        loop {
            let (nodes, parts) = gates.pop().unwrap_or_default();
            let (gate, inputs) = (gates.len(), nodes.len() + parts.len());
            let needed = (1 + (self.strictness[gate] * inputs as f64) as usize).min(inputs);
            let formula = Formula::new(needed, nodes, parts);
            let Some((nodes, parts)) = gates.get_mut(self.parents[gate]) else { return formula };
            if inputs > 1 {
                parts.push(formula);
            } else {
                nodes.extend(formula.nodes);
                parts.extend(formula.parts);
            }
        }
    }
}
