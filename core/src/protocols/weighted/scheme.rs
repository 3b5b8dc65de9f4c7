//! The arithmetic of weights. They are whole numbers of a small unit, so every sum is exact.

use alloc::vec::Vec;

/// [`Wheat`] has one bit for each.
pub(super) const MAX_SERVERS: u32 = u32::BITS;

/// A weight, in the scheme's unit.
pub(super) type Weight = u64;

pub(super) struct Scheme {
    pub(super) servers: usize,
    /// How many servers may crash.
    pub(super) f: usize,
    /// The thesis's `minw`: 1, in units. No server gives this part of its weight away.
    pub(super) min_weight: Weight,
    /// `maxw`: no server counts for more.
    pub(super) max_weight: Weight,
    /// `tw`: a quorum has more than half of it.
    pub(super) total: Weight,
    /// Each server's weight above 1 is cut into this many shares.
    pub(super) shares_each: usize,
    pub(super) share: Weight,
    pub(super) initial: Vec<Weight>,
}

/// WHEAT's weights: the servers of this bit set have `maxw`, the others 1. The empty set stands
/// for the equal weights of the start.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Wheat(u32);

impl Wheat {
    pub(super) fn favouring(servers: impl IntoIterator<Item = usize>) -> Self {
        Self(servers.into_iter().fold(0, |bits, server| bits | 1 << server))
    }
}

impl Scheme {
    /// Equal weights within WHEAT's bounds. With `n = 2f + 1 + Δ`, they are `maxw = 1 + Δ/f` and
    /// `tw = n + Δ`, so any `n − f` servers are a quorum and no `f` are.
    pub(super) fn wheat(servers: usize, f: usize, shares_each: usize) -> Self {
        let spare = servers - 2 * f - 1;
        // The unit is so small that `maxw`, the initial weight and a share are all whole.
        let min_weight = servers * shares_each * f;
        let total = ((servers + spare) * min_weight) as Weight;
        Self {
            servers,
            f,
            min_weight: min_weight as Weight,
            max_weight: (min_weight + spare * min_weight / f) as Weight,
            total,
            shares_each,
            share: (spare * f) as Weight,
            initial: alloc::vec![total / servers as Weight; servers],
        }
    }

    /// Weights that never change.
    pub(super) fn fixed(weights: Vec<Weight>, min_weight: Weight, f: usize) -> Self {
        Self {
            servers: weights.len(),
            f,
            min_weight,
            max_weight: weights.iter().copied().max().unwrap_or(0),
            total: weights.iter().sum(),
            shares_each: 0,
            share: 0,
            initial: weights,
        }
    }

    #[inline]
    pub(super) fn is_quorum(&self, weight: Weight) -> bool {
        2 * weight > self.total
    }

    /// What a server with so many shares would weigh if there were no `maxw`.
    #[inline]
    pub(super) fn uncapped(&self, shares: usize) -> Weight {
        self.min_weight + shares as Weight * self.share
    }

    /// What a server with so many shares counts for.
    #[inline]
    pub(super) fn holding(&self, shares: usize) -> Weight {
        self.uncapped(shares).min(self.max_weight)
    }

    /// What `server` weighs under these weights.
    pub(super) fn weight_of(&self, wheat: Wheat, server: usize) -> Weight {
        match wheat.0 {
            0 => self.initial[server],
            heavy if heavy >> server & 1 == 1 => self.max_weight,
            _ => self.min_weight,
        }
    }

    pub(super) fn is_quorum_under(
        &self,
        wheat: Wheat,
        servers: impl Iterator<Item = usize>,
    ) -> bool {
        self.is_quorum(servers.map(|server| self.weight_of(wheat, server)).sum())
    }

    /// The weight as a number to show, to six decimals.
    pub(super) fn to_display(&self, weight: Weight) -> f64 {
        libm::round(weight as f64 * 1e6 / self.min_weight as f64) / 1e6
    }
}

/// The sum of the `f` greatest weights. Property 1 demands that it be under half of the total.
pub(super) fn greatest(weights: &[Weight], f: usize) -> Weight {
    let mut rising = weights.to_vec();
    rising.sort_unstable();
    rising.iter().rev().take(f).sum()
}

/// The numbers of the servers, from the lowest value to the highest; equal values go by number.
pub(super) fn rising_order(values: &[u32]) -> Vec<usize> {
    let mut pairs: Vec<(u64, usize)> = values.iter().map(|&value| value.into()).zip(0..).collect();
    pairs.sort_unstable();
    pairs.into_iter().map(|(_, server)| server).collect()
}
