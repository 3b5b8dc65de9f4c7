//! Chapter 3 as arithmetic: what goes wrong when requests that are safe alone run concurrently.
//!
//! Without consensus, a request can be checked only against the weights from before the others.
//! Weights here are in sixtieths, which hold all of the thesis's examples exactly.

use alloc::vec::Vec;

use super::scheme::{greatest, rising_order};

pub const ONE: u64 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    /// A server changes its own weight, and with it the total (Theorem 1).
    IncreaseDecrease,
    /// The donee gains exactly what the donor loses (Theorem 2).
    PerfectPairwise,
    /// Servers leave a configuration that must keep two members (Theorem 3).
    Leave,
    /// The donor keeps at least 1 and the donee counts for at most `maxw` (Figure 3.3).
    WeakPairwise,
}

/// Takes `amount` from one server, gives it to one, or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub amount: u64,
}

pub struct Outcome {
    pub weights: Vec<u64>,
    /// For each change, whether its check let it through.
    pub granted: Vec<bool>,
    /// The `f` heaviest servers.
    pub heaviest: Vec<usize>,
    /// The sum of their weights.
    pub greatest: u64,
    /// What quorums are measured against. The weights may add up to less.
    pub total: u64,
    /// Whether Property 1 holds, or for [`Approach::Leave`] the condition on the size.
    pub is_safe: bool,
}

impl Approach {
    pub const ALL: [Self; 4] =
        [Self::IncreaseDecrease, Self::PerfectPairwise, Self::Leave, Self::WeakPairwise];
    /// What lessons call them, in the same order.
    pub const NAMES: [&str; 4] =
        ["increase-decrease", "perfect-pairwise", "leave", "weak-pairwise"];
    const FEWEST_MEMBERS: usize = 2;
    /// `maxw` for six servers and `f = 2`.
    const MAX_WEIGHT: u64 = ONE * 3 / 2;

    fn f(self) -> usize {
        if self == Self::WeakPairwise { 2 } else { 1 }
    }

    fn initial_weights(self) -> Vec<u64> {
        match self {
            Self::WeakPairwise => alloc::vec![ONE * 7 / 6; 6],
            _ => alloc::vec![ONE; 3],
        }
    }

    /// The concurrent requests of the thesis's example.
    pub fn changes(self) -> Vec<Change> {
        let lose = |from: usize, amount: u64| Change { from: Some(from), to: None, amount };
        let donate = |from: usize, amount: u64| Change { to: Some(0), ..lose(from, amount) };
        match self {
            Self::IncreaseDecrease => alloc::vec![
                Change { from: None, to: Some(0), amount: ONE * 9 / 10 },
                lose(1, ONE * 6 / 10),
            ],
            Self::PerfectPairwise => (1..3).map(|from| donate(from, ONE / 4)).collect(),
            Self::Leave => (0..2).map(|from| lose(from, ONE)).collect(),
            Self::WeakPairwise => (1..6).map(|from| donate(from, ONE / 6)).collect(),
        }
    }

    /// With `is_ordered`, as consensus would have it, each check sees the changes before it.
    pub fn run(self, changes: &[Change], is_ordered: bool) -> Outcome {
        let initial = self.initial_weights();
        let mut weights = initial.clone();
        let grant = |&change: &Change| {
            let is_granted = self.allows(if is_ordered { &weights } else { &initial }, change);
            if is_granted {
                self.apply(&mut weights, change);
            }
            is_granted
        };
        let granted = changes.iter().map(grant).collect();
        let lightness: Vec<u32> = weights.iter().map(|&weight| u32::MAX - weight as u32).collect();
        Outcome {
            granted,
            heaviest: rising_order(&lightness)[..self.f()].into(),
            greatest: greatest(&weights, self.f()),
            total: self.total(&weights),
            is_safe: self.is_safe(&weights),
            weights,
        }
    }

    fn allows(self, weights: &[u64], change: Change) -> bool {
        let min_weight = if self == Self::WeakPairwise { ONE } else { 0 };
        if change.from.is_some_and(|from| weights[from] < min_weight + change.amount) {
            return false;
        }
        let mut after = weights.to_vec();
        self.apply(&mut after, change);
        // A weak donor looks at its own weight only, which is why it needs no consensus.
        self == Self::WeakPairwise || self.is_safe(&after)
    }

    fn apply(self, weights: &mut [u64], change: Change) {
        let max_weight = if self == Self::WeakPairwise { Self::MAX_WEIGHT } else { u64::MAX };
        if let Some(from) = change.from {
            weights[from] = weights[from].saturating_sub(change.amount);
        }
        if let Some(to) = change.to {
            weights[to] = (weights[to] + change.amount).min(max_weight);
        }
    }

    fn total(self, weights: &[u64]) -> u64 {
        match self {
            Self::WeakPairwise => self.initial_weights().iter().sum(),
            _ => weights.iter().sum(),
        }
    }

    fn is_safe(self, weights: &[u64]) -> bool {
        match self {
            Self::Leave => {
                weights.iter().filter(|&&weight| weight > 0).count() >= Self::FEWEST_MEMBERS
            }
            _ => 2 * greatest(weights, self.f()) < self.total(weights),
        }
    }
}
