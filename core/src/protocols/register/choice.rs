//! Which servers a client asks, and which it avoids for having been silent.

use super::{Contact, Register};
use crate::protocol::Context;
use crate::quorum::{Access, NodeSet};

/// A silent server is avoided for this many retransmission periods, and then tried again.
const SUSPICION_PERIODS: u64 = 32;

#[derive(Clone, Default, Hash)]
pub(super) struct QuorumChooser {
    suspected: NodeSet,
    forgive_at_us: u64,
}

impl QuorumChooser {
    /// The quorum to ask, or nothing to ask everyone.
    pub(super) fn choose(
        &mut self,
        context: &mut Context<'_, Register>,
        access: Access,
    ) -> Option<NodeSet> {
        let register = context.protocol();
        if register.contact == Contact::All {
            return None;
        }
        let (client, rng) = (context.id().index(), context.rng());
        let strategy = register.strategy.as_ref();
        let quorum = strategy
            .and_then(|strategy| strategy.pick(client, access, &self.suspected, rng))
            .or_else(|| register.system.pick(access, &self.suspected, rng));
        if quorum.is_none() {
            // Every quorum has a suspect, so the suspicions no longer help to choose.
            self.suspected.clear();
        }
        quorum
    }

    pub(super) fn suspect(
        &mut self,
        context: &Context<'_, Register>,
        silent: impl Iterator<Item = usize>,
    ) {
        if self.suspected.is_empty() {
            self.forgive_at_us =
                context.now_us() + SUSPICION_PERIODS * context.protocol().retransmit_us;
        }
        for member in silent {
            self.suspected.insert(member);
        }
    }

    pub(super) fn forgive_if_due(&mut self, now_us: u64) {
        if now_us >= self.forgive_at_us {
            self.suspected.clear();
        }
    }
}
