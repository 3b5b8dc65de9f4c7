//! Weighted voting.

use alloc::vec::Vec;

use super::NodeSet;
use crate::Rng;
use crate::collections::sorted_by_key;

/// A quorum holds more than half of the total weight. Weights are integers, so that sums are exact.
#[derive(Clone, PartialEq)]
pub(crate) struct Votes {
    pub(crate) weights: Vec<u64>,
    pub(crate) needed: u64,
}

/// The nodes that have one weight.
pub(crate) struct Class {
    weight: u64,
    pub(crate) nodes: Vec<usize>,
}

impl Votes {
    pub(crate) fn new(weights: Vec<u64>) -> Self {
        Self { needed: weights.iter().sum::<u64>() / 2 + 1, weights }
    }

    pub(crate) fn total(&self) -> u64 {
        self.weights.iter().sum()
    }

    /// The votes whose quorums are the sets that meet every quorum of these.
    pub(crate) fn dual(&self) -> Self {
        Self { needed: self.total() - self.needed + 1, weights: self.weights.clone() }
    }

    pub(crate) fn holds(&self, set: &NodeSet) -> bool {
        set.iter().filter_map(|node| self.weights.get(node)).sum::<u64>() >= self.needed
    }

    pub(crate) fn heaviest_first(&self) -> Vec<usize> {
        sorted_by_key(0..self.weights.len(), |node| u64::MAX - self.weights[node])
    }

    /// The sizes of the smallest quorum and of the smallest set that meets every quorum.
    pub(crate) fn smallest_quorum_and_cut(&self) -> (usize, usize) {
        let order = self.heaviest_first();
        (self.gather(&order, self.needed).0, self.gather(&order, self.dual().needed).0)
    }

    /// The heavy and the light nodes, if there are just two weights, as in WHEAT.
    pub(crate) fn two_classes(&self) -> Option<[Class; 2]> {
        let classes = [*self.weights.iter().max()?, *self.weights.iter().min()?].map(|weight| {
            let nodes = (0..self.weights.len()).filter(|&node| self.weights[node] == weight);
            Class { weight, nodes: nodes.collect() }
        });
        let covered = classes[0].nodes.len() + classes[1].nodes.len();
        (covered == self.weights.len() && classes[1].weight > 0).then_some(classes)
    }

    /// How many light nodes make `heavy` heavy ones a quorum, if there are that many.
    pub(crate) fn light_needed(&self, classes: &[Class; 2], heavy: usize) -> Option<usize> {
        let missing = self.needed.saturating_sub(heavy as u64 * classes[0].weight);
        let light = missing.div_ceil(classes[1].weight);
        (light <= classes[1].nodes.len() as u64).then_some(light as usize)
    }

    /// How many heavy and light nodes the minimal quorums have.
    #[cfg(feature = "std")]
    pub(crate) fn minimal_counts(&self, classes: &[Class; 2]) -> Vec<[usize; 2]> {
        let with_light = |heavy| Some([heavy, self.light_needed(classes, heavy)?]);
        let mut counts: Vec<_> = (0..=classes[0].nodes.len()).filter_map(with_light).collect();
        counts.dedup_by_key(|&mut [_, light]| light);
        counts
    }

    /// A minimal quorum of the earliest nodes of `order`, which must hold enough weight.
    pub(crate) fn quorum_from(&self, order: &[usize]) -> NodeSet {
        let (count, mut sum) = self.gather(order, self.needed);
        let mut quorum = NodeSet::default();
        for &node in order[..count].iter().rev() {
            if sum - self.weights[node] >= self.needed {
                sum -= self.weights[node];
            } else {
                quorum.insert(node);
            }
        }
        quorum
    }

    pub(crate) fn pick(&self, alive: &NodeSet, rng: &mut Rng) -> NodeSet {
        let mut order: Vec<usize> = alive.iter().collect();
        rng.shuffle(&mut order);
        self.quorum_from(&order)
    }

    /// How many nodes of `order` it takes to reach `goal`, and their weight.
    fn gather(&self, order: &[usize], goal: u64) -> (usize, u64) {
        let (mut count, mut sum) = (0, 0);
        while sum < goal {
            sum += self.weights[order[count]];
            count += 1;
        }
        (count, sum)
    }
}
