//! A distribution over quorums.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::NodeSet;
use crate::Rng;
use crate::collections::Map;

/// Distinct quorums with chances that add up to 1. Cloning is cheap.
#[derive(Clone, Debug)]
pub(crate) struct QuorumDistribution(Arc<[Choice]>);

#[derive(Debug)]
struct Choice {
    quorum: NodeSet,
    chance: f64,
    /// The chances of the choices before it.
    before: f64,
}

impl QuorumDistribution {
    /// From quorums with weights, which may repeat. `None` if there are none.
    pub(crate) fn new(weighted: Vec<(NodeSet, f64)>) -> Option<Self> {
        let total: f64 = weighted.iter().map(|entry| entry.1).sum();
        let (mut positions, mut choices) = (Map::default(), Vec::new());
        for (quorum, weight) in weighted {
            let position = *positions.entry(quorum.clone()).or_insert(choices.len());
            if position == choices.len() {
                choices.push(Choice { quorum, chance: 0.0, before: 0.0 });
            }
            choices[position].chance += weight / total;
        }
        for index in 1..choices.len() {
            choices[index].before = choices[index - 1].before + choices[index - 1].chance;
        }
        (!choices.is_empty()).then(|| Self(choices.into()))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&NodeSet, f64)> {
        self.0.iter().map(|choice| (&choice.quorum, choice.chance))
    }

    /// For each of the system's nodes, the chance that the quorum includes it.
    pub(crate) fn usage(&self, nodes: usize) -> Vec<f64> {
        let mut usage = alloc::vec![0.0; nodes];
        for (quorum, chance) in self.iter() {
            quorum.iter().for_each(|node| usage[node] += chance);
        }
        usage
    }

    /// The chance that all nodes of the quorum are ready, when each is so with its own chance.
    pub(crate) fn all_are_ready(&self, ready: &[f64]) -> f64 {
        self.iter()
            .map(|(quorum, chance)| quorum.iter().fold(chance, |all, node| all * ready[node]))
            .sum()
    }

    pub(crate) fn pick(&self, rng: &mut Rng) -> &NodeSet {
        let position = rng.unit();
        &self.0[self.0.partition_point(|choice| choice.before <= position) - 1].quorum
    }
}
