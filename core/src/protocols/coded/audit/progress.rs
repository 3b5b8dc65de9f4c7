//! How long an operation may take before it counts as stuck.

use alloc::vec::Vec;

use super::World;
use super::recovery::is_changing_epoch;
use crate::protocol::NodeId;
use crate::protocols::coded::reset::Epoch;

/// The longest operation is a restarted client's write: two queries, `pre`, `fin` and `FIN`.
const MAX_ROUNDS: u32 = 5;

/// Between two steps of a reset, gossip goes there and back to mend a link, and again to be heard.
const MAX_GOSSIPS_IN_TURN: u32 = 4;

/// A reset holds operations up, and makes them begin again. Nothing limits how often one operation
/// may meet a reset, so its wait counts from the last step of the last one.
#[derive(Clone, Default)]
pub(super) struct Progress {
    /// By server.
    epochs: Vec<Epoch>,
    epoch_changed_us: u64,
    /// By client: when a server last heard from it.
    asked_us: Vec<u64>,
}

impl Progress {
    pub(super) fn after_server_event(&mut self, world: &World<'_>, server: NodeId) {
        self.epochs.resize(world.servers().len(), Epoch::default());
        let epoch = world.servers()[server.index()].epoch;
        if core::mem::replace(&mut self.epochs[server.index()], epoch) != epoch {
            self.epoch_changed_us = world.now_us();
        }
    }

    pub(super) fn on_question(&mut self, world: &World<'_>, client: NodeId) {
        self.asked_us.resize(world.clients().len(), 0);
        self.asked_us[client.index()] = world.now_us();
    }

    /// A client that has fallen silent gains no time from later resets.
    pub(super) fn restarted_us(&self, client: NodeId) -> u64 {
        self.asked_us.get(client.index()).map_or(0, |&asked_us| asked_us.min(self.epoch_changed_us))
    }
}

/// The time for one operation while a quorum is up, and for one step of a reset if one is due.
pub(super) fn bound_us(world: &World<'_>) -> u64 {
    let (coded, servers) = (world.protocol(), world.servers().len());
    // A question may find its channel full, and is then repeated within 1½ periods.
    let first_repeat_us = coded.retransmit_us * 3 / 2;
    let rounds_us = u64::from(MAX_ROUNDS) * (first_repeat_us + coded.round_trip_us);
    let retry_us = coded.retransmit_us.max(coded.round_trip_us);
    let operation_us =
        first_repeat_us + rounds_us + world.max_retries(MAX_ROUNDS, servers, 2) * retry_us;
    if !is_resetting(world) {
        return operation_us;
    }
    let gossips =
        u64::from(MAX_GOSSIPS_IN_TURN) + world.max_retries(MAX_GOSSIPS_IN_TURN, servers, 1);
    operation_us + gossips * (coded.gossip_us + coded.round_trip_us / 2)
}

pub(super) fn is_resetting(world: &World<'_>) -> bool {
    let coded = world.protocol();
    let is_wanted = || world.servers().iter().any(|server| server.needs_reset(coded));
    coded.size.is_self_stabilizing && (is_changing_epoch(world) || is_wanted())
}
