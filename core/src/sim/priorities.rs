//! A scheduler with random priorities, after Burckhardt, Kothari, Musuvathi and Nagarakatte's *A
//! Randomized Scheduler with Probabilistic Guarantees of Finding Bugs* (PCT).
//!
//! Many bugs need one link to lag while whole operations pass on the others, which independent
//! delays rarely give. Here every link keeps a random priority until the next change. Time must
//! still pass for timers, so a lower priority is a far longer delay, and not a wait without end.

use alloc::vec::Vec;

use super::setup::{Setup, Stream};
use crate::Rng;
use crate::protocol::NodeId;

/// The factors on a link's delay, which are equally likely.
const SLOWDOWNS: [u64; 4] = [1, 1, 4, Priorities::MAX_SLOWDOWN];

#[derive(Clone)]
pub(super) struct Priorities {
    /// In rising order: when all links draw anew.
    changes_us: Vec<u64>,
    seed: u64,
}

impl Priorities {
    pub(super) const MAX_SLOWDOWN: u64 = 16;

    pub(super) fn new(setup: &Setup, changes: u32) -> Self {
        let mut rng = setup.rng(Stream::Priorities, 0);
        let span_us = setup.duration_us.min(setup.workload.until_us).max(1);
        let mut changes_us: Vec<u64> = (0..changes).map(|_| rng.below(span_us)).collect();
        changes_us.sort_unstable();
        Self { changes_us, seed: rng.bits() }
    }

    pub(super) fn slowdown(&self, from: NodeId, to: NodeId, now_us: u64) -> u64 {
        let period = self.changes_us.partition_point(|&at_us| at_us <= now_us) as u64;
        let mut link = Rng::stream(self.seed.wrapping_add(period), from.bits() << 32 | to.bits());
        SLOWDOWNS[link.index(SLOWDOWNS.len())]
    }
}
