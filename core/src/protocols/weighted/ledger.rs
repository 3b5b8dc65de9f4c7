//! Which shares a server holds, in a space that does not grow with the number of donations.
//!
//! Share `i` belongs to server `i / shares_each`. Its version rises whenever it is given up or
//! retaken, so of two claims to a share, the one with the lower version is out of date.

use alloc::vec::Vec;
use core::ops::Range;

use super::scheme::{Scheme, Weight};
use crate::quorum::NodeSet;

/// Repair of the sets `changes` and `achanges`, which grow for ever.
#[derive(Clone)]
pub(super) struct Ledger {
    /// The highest known version of every share.
    pub(super) versions: Vec<u32>,
    pub(super) held: NodeSet,
}

impl Ledger {
    pub(super) fn new(scheme: &Scheme, server: usize) -> Self {
        Self {
            versions: alloc::vec![0; scheme.servers * scheme.shares_each],
            held: shares_of(scheme, server).collect(),
        }
    }

    /// Raises `newest` to the versions of this ledger.
    #[inline]
    pub(super) fn raise(&self, newest: &mut Vec<u32>) {
        newest.resize(self.versions.len(), 0);
        for (newest, &version) in newest.iter_mut().zip(&self.versions) {
            *newest = version.max(*newest);
        }
    }

    /// The shares held of which `newest` knows no later version.
    #[inline]
    pub(super) fn undisputed(&self, newest: &[u32]) -> impl Iterator<Item = usize> {
        self.held.iter().filter(|&share| self.versions[share] >= newest[share])
    }

    #[inline]
    pub(super) fn weight(&self, scheme: &Scheme, newest: &[u32]) -> Weight {
        scheme.holding(self.undisputed(newest).count())
    }

    /// A version and a bit for each share.
    #[inline]
    pub(super) fn size_bytes(&self) -> u32 {
        let shares = self.versions.len() as u32;
        4 * shares + shares.div_ceil(8)
    }
}

pub(super) fn shares_of(scheme: &Scheme, owner: usize) -> Range<usize> {
    owner * scheme.shares_each..(owner + 1) * scheme.shares_each
}
