//! Watches a scripted protocol. It knows only what the scenario promises for it.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde_json::json;

use super::limits::MAX_ENTRIES_IN_FLIGHT;
use super::node::Message;
use super::picture::Picture;
use super::{Script, data};
use crate::protocol::{self, Findings, NodeId, World, encode_picture};

/// The mean size of messages follows about this many of the latest.
const MESSAGES_IN_MEAN: usize = 64;
/// What a message costs in memory beside its entries.
const ENVELOPE_ENTRIES: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    recent_entries: usize,
}

impl protocol::Auditor<Script> for Auditor {
    fn before_delivery(
        &mut self,
        _: &World<'_, Script>,
        _: NodeId,
        _: NodeId,
        _: u64,
        message: &Message,
    ) {
        self.recent_entries -= self.recent_entries / MESSAGES_IN_MEAN;
        self.recent_entries += message.size.entries;
    }

    fn max_waiting_events(&self) -> usize {
        MAX_ENTRIES_IN_FLIGHT / (ENVELOPE_ENTRIES + self.recent_entries / MESSAGES_IN_MEAN)
    }

    fn progress_bound_us(&self, world: &World<'_, Script>) -> Option<u64> {
        let (script, down) =
            (world.protocol(), world.servers().len() - world.live_servers().count());
        script.max_wait_us.filter(|_| down <= script.tolerated_crashes as usize)
    }

    fn report(&self, world: &World<'_, Script>, findings: &mut Findings) {
        if let Some(sentence) = &world.protocol().unused_settings {
            findings.warning_of("unused-settings", sentence);
        }
    }

    fn picture(&self, world: &World<'_, Script>) -> Vec<u8> {
        encode_picture(&Picture::of(world))
    }

    fn dump(&self, world: &World<'_, Script>) -> Option<String> {
        let servers = (world.live_servers())
            .map(|(id, node)| json!({ "id": id.number(), "state": data::to_json(&node.state) }));
        Some(json!({ "servers": servers.collect::<serde_json::Value>() }).to_string())
    }
}
