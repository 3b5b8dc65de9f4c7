//! Decides when an operation has waited longer than its protocol promises.

use serde::{Deserialize, Serialize};

use super::setup::Setup;
use crate::protocol::Links;

/// With more loss than this, no wait proves an operation stuck.
const MAX_LOSS_FOR_PROGRESS: f64 = 0.1;

/// An operation may meet this many of the network's rare long delays without being stuck.
const OUTLIERS_PER_OPERATION: u64 = 8;

/// Whether a run would have shown an operation that hangs, in rising order of evidence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StuckCheck {
    /// No operation has begun.
    #[default]
    NoOperation,
    /// Queues, heavy loss or held messages void any promise of progress.
    Void,
    /// The protocol never promised progress.
    NoPromise,
    /// No operation could wait for so long, undisturbed.
    TooShort { bound_us: u64 },
    /// It would.
    Able,
}

impl Setup {
    /// Queues and heavy loss can delay an operation without bound.
    pub(super) fn voids_progress(&self) -> bool {
        self.has_queues() || self.network.loss > MAX_LOSS_FOR_PROGRESS
    }

    /// The protocol's bound for an operation, on this network under this slowdown.
    pub(super) fn stuck_bound_us(&self, promised_us: u64, links: Links, slowdown: f64) -> u64 {
        // On a reliable link, each loss is one more long delay.
        let repeats = links != Links::Lossy && self.network.loss > 0.0;
        let repeat_us = if repeats { self.network.round_trip_us() } else { 0 };
        let outliers_us = OUTLIERS_PER_OPERATION * (self.network.outlier_us() + repeat_us);
        (promised_us.saturating_add(outliers_us) as f64 * slowdown) as u64
    }
}
