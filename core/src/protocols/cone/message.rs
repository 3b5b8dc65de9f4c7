//! What hosts, clients and the directory send each other.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;

use super::line::{Peer, Span};
use super::shelf::{Content, Parcel};
use crate::input::counted;
use crate::protocol::{self, Key, NodeId, Traffic};

/// Each partition has an overlay of its own.
#[derive(Clone, Debug)]
pub(crate) struct Message {
    pub(super) partition: u8,
    pub(super) body: Body,
}

#[derive(Clone, Debug)]
pub(super) enum Body {
    /// A host heard of at second hand, on its way to those who must link to it.
    BuildTriangle(Peer),
    /// Asks a host to speak for itself.
    Probe(Peer),
    /// The answer to a probe, or to an update from a host that is no neighbour.
    Hello(Peer),
    ListUpdate(ListUpdate),
    /// The sender is gone. It names its neighbour on the other side.
    Goodbye(Option<Peer>),
    /// A host that knows no larger one calls the directory.
    Greet,
    /// Whoever greeted before, if that was another host.
    Seed(Option<NodeId>),
    /// A holder asks whether a range is its own.
    CheckInterval {
        span: Span,
        holder: NodeId,
    },
    /// The supervisor's answer.
    UpdateInterval {
        span: Span,
        is_yours: bool,
    },
    /// A range on its way to its supervisor.
    ForwardData(Parcel),
    /// A range from its supervisor to its owner.
    StoreData(Parcel),
    /// The receiver of a range has taken it over.
    Ack(Span),
    /// The supervisor has given a range up for lost, and its owner begins it anew.
    Recreate(Span),
    Search(Search),
    /// The holder's answer to a search.
    Found {
        operation: u32,
        content: Option<Content>,
        hops: u16,
    },
    /// An insert or a delete, sent once to the host that a search has found.
    Change {
        operation: u32,
        key: Key,
        content: Content,
    },
    /// Whether the key was still there to be changed.
    Changed {
        operation: u32,
        took_effect: bool,
    },
}

/// What a host tells each near neighbour at every tick.
#[derive(Clone, Debug)]
pub(super) struct ListUpdate {
    pub(super) sender: Peer,
    pub(super) calm_ticks: u16,
    /// The hosts that form a triangle with the sender and the receiver. The sender fills a gap.
    pub(super) corners: [Peer; 2],
    /// For a smaller receiver, the sender's larger neighbours on the side away from it.
    pub(super) list: Box<[Peer]>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    pub(super) client: NodeId,
    pub(super) operation: u32,
    pub(super) key: Key,
    pub(super) is_for_write: bool,
    /// The messages between hosts so far.
    pub(super) hops: u16,
    /// The supervisor has named the receiver as the key's owner.
    pub(super) is_at_owner: bool,
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match self.body {
            Body::BuildTriangle(_) => "build-triangle",
            Body::Probe(_) => "probe",
            Body::Hello(_) => "hello",
            Body::ListUpdate(_) => "list-update",
            Body::Goodbye(_) => "goodbye",
            Body::Greet => "greet",
            Body::Seed(_) => "seed",
            Body::CheckInterval { .. } => "check-interval",
            Body::UpdateInterval { .. } => "update-interval",
            Body::ForwardData(_) => "forward-data",
            Body::StoreData(_) => "store-data",
            Body::Ack(_) => "ack",
            Body::Recreate(_) => "recreate",
            Body::Search(_) => "search",
            Body::Found { .. } => "found",
            Body::Change { content: Content { is_tombstone: true, .. }, .. } => "delete",
            Body::Change { .. } => "insert",
            Body::Changed { took_effect: true, .. } => "done",
            Body::Changed { .. } => "moved",
        }
    }

    fn traffic(&self) -> Traffic {
        match self.body {
            Body::Search(Search { is_for_write: true, .. })
            | Body::Change { .. }
            | Body::Changed { .. } => Traffic::Write,
            Body::Search(_) | Body::Found { .. } => Traffic::Read,
            Body::ForwardData(_) | Body::StoreData(_) | Body::Recreate(_) => Traffic::Transfer,
            _ => Traffic::Upkeep,
        }
    }

    #[inline]
    fn size_bytes(&self) -> u32 {
        1 + match &self.body {
            Body::BuildTriangle(_) | Body::Probe(_) | Body::Hello(_) | Body::Goodbye(_) => {
                Peer::SIZE_BYTES
            }
            Body::ListUpdate(update) => 2 + (3 + update.list.len() as u32) * Peer::SIZE_BYTES,
            Body::Greet => 0,
            Body::Seed(_) => 4,
            Body::CheckInterval { .. } => Span::SIZE_BYTES + 4,
            Body::UpdateInterval { .. } => Span::SIZE_BYTES + 1,
            Body::ForwardData(parcel) | Body::StoreData(parcel) => parcel.size_bytes(),
            Body::Ack(_) | Body::Recreate(_) => Span::SIZE_BYTES,
            Body::Search(_) | Body::Found { .. } => 16,
            Body::Change { .. } => 17,
            Body::Changed { .. } => 5,
        }
    }

    fn describe(&self) -> String {
        let name = self.name();
        match &self.body {
            Body::BuildTriangle(peer) => format!("{name} {}", peer.id()),
            Body::CheckInterval { span, .. } | Body::Recreate(span) => format!("{name} {span}"),
            Body::UpdateInterval { span, is_yours } => {
                format!("{name}: {} {span}", if *is_yours { "keep" } else { "give up" })
            }
            Body::ForwardData(parcel) | Body::StoreData(parcel) => {
                format!("{name}: {}", counted(parcel.items.len() as u64, "item"))
            }
            Body::Search(Search { key, .. }) | Body::Change { key, .. } => {
                format!("{name} key {key}")
            }
            Body::Found { content: Some(Content { value, is_tombstone: false }), .. } => {
                format!("{name} {value}")
            }
            Body::Found { .. } => format!("{name} nothing"),
            _ => name.into(),
        }
    }
}
