//! Looks at all servers and clients to say whether progress is due, and what to draw.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::client::MOST_BACKOFF;
use super::{Register, Tagged};
use crate::protocol::{self, NodeId, World, encode_picture};
use crate::quorum::{Access, NodeSet};

/// Beyond this many clients their quorums cannot be told apart on the stage.
const MOST_GATHERINGS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// What each server holds for key 0.
    pub stored: Vec<Tagged>,
    pub gatherings: Vec<Gathering>,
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

#[derive(Clone, Default)]
pub(crate) struct Auditor;

impl protocol::Auditor<Register> for Auditor {
    fn progress_bound_us(&self, world: &World<'_, Register>) -> Option<u64> {
        let register = world.protocol();
        let live: NodeSet = world.live_servers().map(|(id, _)| id.index()).collect();
        // Each crashed server can cost an attempt in each phase, and loss some more.
        let attempts = 2 * (register.group.len() - live.len()) as u64 + 24;
        let attempt_us = MOST_BACKOFF * register.retransmit_us + register.round_trip_us;
        register.can_operate(&live).then_some(attempts * attempt_us)
    }

    fn picture(&self, world: &World<'_, Register>) -> Vec<u8> {
        let numbers = |set: &NodeSet| set.iter().map(|member| member as u32).collect();
        let gatherings = (0..).zip(world.clients()).filter_map(|(number, client)| {
            Some(Gathering {
                client: NodeId::client(number),
                is_storing: client.operation?.access == Access::Write,
                asked: numbers(&client.asked),
                answered: numbers(&client.answered),
            })
        });
        encode_picture(&Picture {
            stored: world.servers().iter().map(|server| server.registers.get(0)).collect(),
            gatherings: gatherings.take(MOST_GATHERINGS).collect(),
        })
    }
}
