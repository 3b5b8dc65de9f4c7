//! What the stage draws of the register: the copies of key 0, and the quorums that touch them.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::client::{Gathered, Phase};
use super::{Register, Tagged};
use crate::protocol::{NodeId, World};
use crate::quorum::NodeSet;

/// Beyond this many clients their quorums cannot be told apart on the stage.
const MAX_GATHERINGS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// What each server holds.
    pub stored: Vec<Tagged>,
    pub gatherings: Vec<Gathering>,
    /// The quorum that stored the completed write with the highest tag.
    pub last_write: Option<UsedQuorum>,
    /// The quorum that the latest read queried, unless a newer write has completed since.
    pub last_read: Option<UsedQuorum>,
}

/// A quorum that a client is gathering.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gathering {
    pub client: NodeId,
    /// Whether this is the second phase, which needs a write quorum.
    pub is_storing: bool,
    pub asked: Vec<u32>,
    pub answered: Vec<u32>,
}

/// A quorum that has answered.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UsedQuorum {
    pub client: NodeId,
    pub servers: Vec<u32>,
    /// What it stored, or the newest value that it told of.
    pub tagged: Tagged,
}

impl Picture {
    pub(super) fn of(
        world: &World<'_, Register>,
        [write, read]: [&Option<(NodeId, Gathered)>; 2],
    ) -> Self {
        let numbers = |set: &NodeSet| set.iter().map(|member| member as u32).collect();
        let gatherings = (0..).zip(world.clients()).filter_map(|(number, client)| {
            Some(Gathering {
                client: NodeId::client(number),
                is_storing: client.operation?.phase == Phase::Store,
                asked: numbers(&client.round.asked),
                answered: numbers(&client.round.answered),
            })
        });
        let used = |(client, gathered): &(NodeId, Gathered)| UsedQuorum {
            client: *client,
            servers: numbers(&gathered.servers),
            tagged: gathered.tagged,
        };
        Self {
            stored: world.servers().iter().map(|server| server.registers.get(0)).collect(),
            gatherings: gatherings.take(MAX_GATHERINGS).collect(),
            last_write: write.as_ref().map(used),
            last_read: read.as_ref().map(used),
        }
    }

    /// The servers in which the last read's quorum meets the last write's, if there are both.
    pub fn meeting(&self) -> Option<Vec<u32>> {
        let (write, read) = (self.last_write.as_ref()?, self.last_read.as_ref()?);
        let is_shared = |server: &u32| write.servers.binary_search(server).is_ok();
        Some(read.servers.iter().copied().filter(is_shared).collect())
    }
}
