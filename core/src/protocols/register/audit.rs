//! Says whether progress is due, and remembers the latest quorums for the picture.

use alloc::vec::Vec;

use super::client::{Gathered, Phase};
use super::{Picture, Register};
use crate::protocol::retransmit::MAX_BACKOFF;
use crate::protocol::{self, Findings, NodeId, World, encode_picture};
use crate::quorum::NodeSet;

/// At 10% loss, a server misses 24 attempts in a row less than once in 10¹⁷ phases.
const ATTEMPTS_FOR_LOSS: u64 = 24;

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    last_write: Option<(NodeId, Gathered)>,
    last_read: Option<(NodeId, Gathered)>,
}

impl protocol::Auditor<Register> for Auditor {
    fn on_note(&mut self, _: &World<'_, Register>, client: NodeId, gathered: Gathered) {
        let is_newest =
            self.last_write.as_ref().is_none_or(|(_, last)| last.tagged.tag < gathered.tagged.tag);
        match (gathered.request.key, gathered.request.write, gathered.phase) {
            (0, None, Phase::Query) => self.last_read = Some((client, gathered)),
            (0, Some(_), Phase::Store) if is_newest => {
                (self.last_write, self.last_read) = (Some((client, gathered)), None);
            }
            _ => {}
        }
    }

    fn progress_bound_us(&self, world: &World<'_, Register>) -> Option<u64> {
        let register = world.protocol();
        let live: NodeSet = world.live_servers().map(|(id, _)| id.index()).collect();
        // Each crashed server can cost an attempt in each phase.
        let attempts = 2 * (register.group.len() - live.len()) as u64 + ATTEMPTS_FOR_LOSS;
        let attempt_us = MAX_BACKOFF * register.retransmit_us + register.round_trip_us;
        register.can_operate(&live).then_some(attempts * attempt_us)
    }

    fn report(&self, world: &World<'_, Register>, findings: &mut Findings) {
        if let Some(miss) = &world.protocol().miss {
            findings.warning_of(
                "quorums-miss",
                alloc::format!("Reads may be stale. For example, {miss}."),
            );
        }
    }

    fn picture(&self, world: &World<'_, Register>) -> Vec<u8> {
        encode_picture(&Picture::of(world, [&self.last_write, &self.last_read]))
    }
}
