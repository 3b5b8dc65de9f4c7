//! What clients and servers send each other.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;

use super::consensus::{self, View};
use super::ledger::Ledger;
use super::monitor::Times;
use super::scheme::Weight;
use super::{Context, epoch, epochless};
use crate::protocol::store::Tagged;
use crate::protocol::{self, Key, NodeId, Traffic};

#[derive(Clone)]
pub(crate) enum Message {
    Request(Request),
    Reply(Reply),
    /// The monitor's gossip.
    Scores(Times),
    Epoch(epoch::Message),
    Epochless(epochless::Message),
    Consensus(consensus::Message),
}

#[derive(Clone)]
pub(crate) struct Request {
    /// Counts the client's phases, and comes back in the reply.
    pub(super) phase: u32,
    /// The newest epoch that the client knows. An answer from an older one is of no use to it.
    pub(super) epoch: u32,
    pub(super) key: Key,
    pub(super) traffic: Traffic,
    /// Nothing in a query.
    pub(super) store: Option<Tagged>,
    /// What the client measured in its query phase.
    pub(super) round_trips: Option<Times>,
}

#[derive(Clone)]
pub(crate) struct Reply {
    pub(super) phase: u32,
    pub(super) traffic: Traffic,
    /// Nothing in the acknowledgement of a store.
    pub(super) found: Option<Tagged>,
    pub(super) standing: Standing,
}

/// What a reply counts for.
#[derive(Clone)]
pub(super) enum Standing {
    /// Weights that never change stay in epoch 0.
    InEpoch {
        epoch: u32,
        weight: Weight,
    },
    Shares(Arc<Ledger>),
    View(View),
}

/// Sends to every server but the sender.
pub(super) fn to_others(context: &mut Context<'_>, message: &Message) {
    to_all_but(context, &[context.id().index()], message);
}

pub(super) fn to_all_but(context: &mut Context<'_>, left_out: &[usize], message: &Message) {
    for server in 0..context.protocol().scheme.servers {
        if !left_out.contains(&server) {
            context.send(server_id(server), message.clone());
        }
    }
}

pub(super) fn server_id(server: usize) -> NodeId {
    NodeId::server(server as u32)
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match self {
            Self::Request(Request { store: None, .. }) => "query",
            Self::Request(_) => "store",
            Self::Reply(Reply { found: None, .. }) => "ack",
            Self::Reply(_) => "reply",
            Self::Scores(_) => "scores",
            Self::Epoch(message) => message.name(),
            Self::Epochless(message) => message.name(),
            Self::Consensus(message) => message.name(),
        }
    }

    fn traffic(&self) -> Traffic {
        match self {
            Self::Request(Request { traffic, .. }) | Self::Reply(Reply { traffic, .. }) => *traffic,
            Self::Epoch(epoch::Message::Donate { .. })
            | Self::Epochless(_)
            | Self::Consensus(_) => Traffic::Transfer,
            Self::Scores(_) | Self::Epoch(_) => Traffic::Upkeep,
        }
    }

    #[inline]
    fn size_bytes(&self) -> u32 {
        let tagged = |tagged: &Option<Tagged>| tagged.map_or(0, |_| Tagged::SIZE_BYTES);
        let times = |times: &Times| 4 * times.len() as u32;
        match self {
            Self::Request(request) => {
                13 + tagged(&request.store) + request.round_trips.as_ref().map_or(0, times)
            }
            Self::Reply(reply) => 5 + tagged(&reply.found) + reply.standing.size_bytes(),
            Self::Scores(scores) => 1 + times(scores),
            Self::Epoch(message) => message.size_bytes(),
            Self::Epochless(message) => message.size_bytes(),
            Self::Consensus(message) => message.size_bytes(),
        }
    }

    fn values(&self) -> u32 {
        match self {
            // A writer needs only the tag.
            Self::Request(Request { store: Some(tagged), .. })
            | Self::Reply(Reply { found: Some(tagged), traffic: Traffic::Read, .. }) => {
                tagged.value.is_some().into()
            }
            Self::Request(_) | Self::Reply(_) | Self::Scores(_) => 0,
            Self::Epoch(message) => message.values(),
            Self::Epochless(message) => message.values(),
            Self::Consensus(message) => message.values(),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Request(Request { store: Some(tagged), .. })
            | Self::Reply(Reply { found: Some(tagged), .. }) => format!("{} {tagged}", self.name()),
            Self::Epoch(message) => format!("{} for epoch {}", self.name(), message.next_epoch()),
            _ => self.name().into(),
        }
    }
}

impl Standing {
    #[inline]
    fn size_bytes(&self) -> u32 {
        match self {
            Self::InEpoch { .. } => 8,
            Self::Shares(ledger) => ledger.size_bytes(),
            Self::View(_) => View::SIZE_BYTES,
        }
    }
}
