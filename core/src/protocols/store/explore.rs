//! Lets every schedule of a planned hand-over be tried. The hashes leave out what only the overlay
//! and the directory use, which rest under a plan.

use core::hash::{Hash, Hasher};

use super::Store;
use super::client::Client;
use super::config::ConfigId;
use super::group::{GroupMessage, same_kind};
use super::host::Server;
use super::message::{Body, Inner, Message};
use super::replica::Replica;
use super::shard::Shard;
use crate::InputError;
use crate::protocol::{Explorable, NodeState};

/// A search uses one key.
const SHARD: u32 = 0;

impl Explorable for Store {
    fn check_explorable(&self) -> Result<(), InputError> {
        if !self.follows_plan() {
            return Err(InputError::new(
                "the overlay ticks for ever, so its schedules have no end",
                "name the members in turn, as in `protocol.plan = [[0, 1, 2], [1, 2, 3]]`",
            ));
        }
        if self.shards > 1 {
            return Err(InputError::new("a search uses one key", "set `protocol.shards = 1`"));
        }
        same_kind!(it = &self.first_group.protocol => it.check_explorable())
    }

    fn is_stale(
        &self,
        sender: NodeState<'_, Self>,
        receiver: NodeState<'_, Self>,
        message: &Message,
    ) -> bool {
        let Message::Shard(_, body) = message else { return false };
        match body {
            Body::Decided(config) => known_number(&receiver) >= Some(config.id.number),
            Body::Installed(id) => known_number(&receiver) >= Some(id.number),
            Body::Within(id, inner) => {
                let is_past = |node| known_number(node) > Some(id.number);
                match inner {
                    // A request is still answered with the next configuration.
                    Inner::Paxos(message, _) if message.is_request() => {
                        is_past(&receiver) && is_past(&sender)
                    }
                    Inner::Group(_) if is_past(&receiver) => match sender {
                        NodeState::Client(_, client) => {
                            is_past(&sender) || client.operation.is_none()
                        }
                        NodeState::Server(..) => true,
                    },
                    Inner::Group(message) => is_stale_in_group(&sender, &receiver, *id, message),
                    _ => is_past(&receiver),
                }
            }
            Body::Install(..) | Body::Lookup(_) => false,
        }
    }
}

fn shard_of(server: &Server) -> Option<&Shard> {
    server.host()?.shards.get(SHARD)
}

fn known_number(node: &NodeState<'_, Store>) -> Option<u32> {
    match node {
        NodeState::Client(_, client) => Some(client.session(SHARD)?.config.id.number),
        NodeState::Server(_, server) => Some(shard_of(server)?.latest.as_ref()?.id.number),
    }
}

/// Asks the group's own protocol about a message between a client and a member.
fn is_stale_in_group(
    sender: &NodeState<'_, Store>,
    receiver: &NodeState<'_, Store>,
    id: ConfigId,
    message: &GroupMessage,
) -> bool {
    let ((&NodeState::Client(client_id, client), &NodeState::Server(host, server))
    | (&NodeState::Server(host, server), &NodeState::Client(client_id, client))) =
        (sender, receiver)
    else {
        return false;
    };
    let is_answer = matches!(receiver, NodeState::Client(..));
    let session = client.session(SHARD).filter(|session| session.config.id == id);
    let member = shard_of(server).and_then(Shard::member).filter(|it| it.config.id == id);
    let Some(config) = session.map(|it| &it.config).or(member.map(|it| &it.config)) else {
        return false;
    };
    // A client that has moved on awaits nothing here, and a server that holds nothing needs most.
    let (idle, empty) = (config.group.client(client_id), config.group.server(0, &[]));
    let client = session.map_or(&idle, |session| &session.client);
    let server = member.map_or(&empty, |member| &member.server);
    let seat = config.inner_name(host);
    same_kind!(it = &config.group.protocol, client = client, server = server, message = message => {
        let client = NodeState::Client(client_id, client);
        let server = NodeState::Server(seat, server);
        let (sender, receiver) = if is_answer { (server, client) } else { (client, server) };
        it.is_stale(sender, receiver, message)
    })
}

impl Hash for Server {
    fn hash<H: Hasher>(&self, state: &mut H) {
        shard_of(self).hash(state);
    }
}

impl Hash for Replica {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.config, &self.server, self.is_sealed, &self.waiting).hash(state);
        (&self.paxos, &self.transfer, self.timers).hash(state);
    }
}

impl Hash for Client {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.operation, &self.sessions, self.last_counter).hash(state);
    }
}

impl Hash for Message {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Self::Shard(_, body) = self {
            body.hash(state);
        }
    }
}
