//! Lets every schedule of the register be tried.

use core::hash::{Hash, Hasher};

use super::client::Client;
use super::message::{Body, Message};
use super::server::Server;
use super::{Contact, Flaw, Register};
use crate::protocol::{Explorable, NodeState};
use crate::quorum::{Access, NodeSet};

/// A symmetry is checked on every set of servers, so only among this many.
const MAX_SYMMETRIC_SERVERS: usize = 12;

impl Explorable for Register {
    fn is_stale(
        &self,
        sender: NodeState<'_, Self>,
        receiver: NodeState<'_, Self>,
        message: &Message,
    ) -> bool {
        match (sender, receiver, message.body) {
            (_, NodeState::Client(_, client), _)
            | (NodeState::Client(_, client), _, Body::Query) => !client.awaits(message),
            // A server that may forget could need this value again.
            (NodeState::Client(_, client), NodeState::Server(_, server), Body::Store(offered)) => {
                let held = server.registers.get(message.header.key);
                let is_useless = offered.value.is_none()
                    || held.tag >= offered.tag && !self.has(Flaw::ForgetOnRestart);
                is_useless && !client.awaits(message)
            }
            _ => false,
        }
    }

    fn is_symmetry(&self, renaming: &[u32]) -> bool {
        let keeps_quorums = |bits: u32| {
            let set: NodeSet =
                (0..renaming.len()).filter(|server| bits >> server & 1 == 1).collect();
            let is_quorum =
                |set: &NodeSet| Access::BOTH.map(|access| self.system.is_quorum(access, set));
            is_quorum(&set) == is_quorum(&renamed(&set, renaming))
        };
        self.contact == Contact::All
            && renaming.len() <= MAX_SYMMETRIC_SERVERS
            && (0..1 << renaming.len()).all(keeps_quorums)
    }

    fn rename_in_client(&self, client: &mut Client, renaming: &[u32]) {
        // All servers are asked, under any names.
        client.round.answered = renamed(&client.round.answered, renaming);
        client.holders = renamed(&client.holders, renaming);
    }

    fn rename_in_message(&self, message: &mut Message, renaming: &[u32]) {
        message.header.member = renaming[message.header.member as usize];
    }
}

fn renamed(set: &NodeSet, renaming: &[u32]) -> NodeSet {
    set.iter().map(|server| renaming[server] as usize).collect()
}

impl Client {
    /// Whether this is a question or an answer of the phase under way. Round numbers only rise.
    fn awaits(&self, message: &Message) -> bool {
        self.operation.is_some() && message.header.round == self.round.number
    }
}

impl Hash for Client {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.operation, self.round.number, &self.tags, &self.backoff, &self.chooser).hash(state);
        // Who answered a finished operation no longer matters.
        if self.operation.is_some() {
            (&self.round.asked, &self.round.answered, &self.holders).hash(state);
        }
    }
}

impl Hash for Server {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A search uses one key. Whether an empty value was ever written back to it does not
        // matter.
        self.registers.get(0).hash(state);
    }
}
