//! Lets every schedule be tried while weights do not move. The hashes leave out what only the other
//! modes use.

use core::hash::{Hash, Hasher};

use super::client::Client;
use super::message::{Message, Reply, Request};
use super::server::Server;
use super::{Reassign, Weighted};
use crate::InputError;
use crate::protocol::{Explorable, NodeState};

impl Explorable for Weighted {
    fn check_explorable(&self) -> Result<(), InputError> {
        match self.reassign {
            Reassign::None | Reassign::Static => Ok(()),
            Reassign::Epoch | Reassign::Epochless | Reassign::Consensus => Err(InputError::new(
                "weight moves by measured round trips, and a search of all schedules has no clock",
                "set `protocol.reassign` to \"static\" or \"none\", or hunt instead",
            )),
        }
    }

    fn is_stale(
        &self,
        sender: NodeState<'_, Self>,
        receiver: NodeState<'_, Self>,
        message: &Message,
    ) -> bool {
        match (sender, receiver, message) {
            (_, NodeState::Client(_, client), Message::Reply(reply)) => !client.awaits(reply.phase),
            (NodeState::Client(_, client), NodeState::Server(_, server), Message::Request(it)) => {
                let held = server.registers.get(it.key);
                !client.awaits(it.phase) && it.store.is_none_or(|offered| offered.tag <= held.tag)
            }
            _ => false,
        }
    }

    fn is_symmetry(&self, renaming: &[u32]) -> bool {
        let weights = &self.scheme.initial;
        renaming.iter().zip(weights).all(|(&other, &weight)| weights[other as usize] == weight)
    }

    fn rename_in_client(&self, client: &mut Client, renaming: &[u32]) {
        let counted = &mut client.tally.counted;
        *counted = counted.iter().map(|server| renaming[server] as usize).collect();
    }
}

impl Client {
    /// Whether this phase is under way. Their numbers only rise.
    fn awaits(&self, phase: u32) -> bool {
        self.operation.is_some() && phase == self.phase
    }
}

impl Hash for Client {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let counted = self.operation.map(|_| &self.tally.counted);
        (self.operation, self.phase, &self.tags, counted).hash(state);
    }
}

impl Hash for Server {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A search uses one key.
        self.registers.get(0).hash(state);
    }
}

impl Hash for Message {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A reply's weight follows from its sender.
        if let Self::Request(Request { phase, traffic, store: tagged, .. })
        | Self::Reply(Reply { phase, traffic, found: tagged, .. }) = self
        {
            (phase, traffic, tagged).hash(state);
        }
    }
}
