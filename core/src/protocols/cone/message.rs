//! What hosts, clients and the directory send each other.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;

use super::held::{Content, KeyRange};
use super::line::{Peer, Span};
use super::roll_call::{Roll, Turn};
use crate::protocol::{self, Key, NodeId, Traffic};
use crate::wording::counted;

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
    /// A new host asks the directory for a first contact.
    Join,
    /// The directory has counted the new host, and names the latest roll call.
    Welcome {
        contact: NodeId,
        roll: Roll,
    },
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
    /// The paper's forward-data and store-data.
    Offer(Offer),
    /// The receiver of a range has taken it over.
    Ack(Span),
    /// The receiver has answered a roll call that the sender of the range had not.
    Refuse(Span),
    /// A supervisor that misses a range asks the directory whether it may call the roll.
    AskTurn,
    /// The directory's answer, which is no while another host is calling.
    Turn(Option<Turn>),
    RollCall(Roll),
    /// The answer to a roll call: every range that the sender has.
    Present(Box<[Span]>),
    EndTurn,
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
    /// The hosts that form a triangle with the sender and the receiver. The sender fills a gap.
    pub(super) corners: [Peer; 2],
    /// For a smaller receiver, the sender's larger neighbours on the side away from it.
    pub(super) list: Box<[Peer]>,
}

/// A range on its way from one host to the next.
#[derive(Clone, Debug)]
pub(super) struct Offer {
    pub(super) range: KeyRange,
    pub(super) receiver: Receiver,
    /// The latest roll call that the sender has answered.
    pub(super) roll: Roll,
}

/// What the receiver of a range is to it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Receiver {
    /// Or a host on the way to the supervisor.
    Supervisor,
    Owner,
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
            Body::Join => "join",
            Body::Welcome { .. } => "welcome",
            Body::Greet => "greet",
            Body::Seed(_) => "seed",
            Body::CheckInterval { .. } => "check-interval",
            Body::UpdateInterval { .. } => "update-interval",
            Body::Offer(Offer { receiver: Receiver::Supervisor, .. }) => "forward-data",
            Body::Offer(_) => "store-data",
            Body::Ack(_) => "ack",
            Body::Refuse(_) => "refuse",
            Body::AskTurn => "ask-turn",
            Body::Turn(_) => "turn",
            Body::RollCall(_) => "roll-call",
            Body::Present(_) => "present",
            Body::EndTurn => "end-turn",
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
            Body::Offer(_) => Traffic::Transfer,
            _ => Traffic::Upkeep,
        }
    }

    #[inline]
    fn size_bytes(&self) -> u32 {
        1 + match &self.body {
            Body::BuildTriangle(_) | Body::Probe(_) | Body::Hello(_) | Body::Goodbye(_) => {
                Peer::SIZE_BYTES
            }
            Body::ListUpdate(update) => (3 + update.list.len() as u32) * Peer::SIZE_BYTES,
            Body::Join | Body::Greet | Body::AskTurn | Body::EndTurn => 0,
            Body::Seed(_) | Body::RollCall(_) => 4,
            Body::Welcome { .. } | Body::Turn(_) => 8,
            Body::CheckInterval { .. } => Span::SIZE_BYTES + 4,
            Body::UpdateInterval { .. } => Span::SIZE_BYTES + 1,
            Body::Offer(offer) => 4 + offer.range.size_bytes(),
            Body::Present(spans) => spans.len() as u32 * Span::SIZE_BYTES,
            Body::Ack(_) | Body::Refuse(_) => Span::SIZE_BYTES,
            Body::Search(_) | Body::Found { .. } => 16,
            Body::Change { .. } => 17,
            Body::Changed { .. } => 5,
        }
    }

    fn values(&self) -> u32 {
        match &self.body {
            Body::Offer(offer) => {
                offer.range.items.iter().filter(|item| !item.content.is_tombstone).count() as u32
            }
            Body::Found { content: Some(content), .. } | Body::Change { content, .. } => {
                u32::from(!content.is_tombstone)
            }
            _ => 0,
        }
    }

    fn describe(&self) -> String {
        let name = self.name();
        match &self.body {
            Body::BuildTriangle(peer) => format!("{name} {}", peer.id()),
            Body::CheckInterval { span, .. } | Body::Refuse(span) => format!("{name} {span}"),
            Body::UpdateInterval { span, is_yours } => {
                format!("{name}: {} {span}", if *is_yours { "keep" } else { "give up" })
            }
            Body::RollCall(roll) | Body::Turn(Some(Turn { roll, .. })) => format!("{name} {roll}"),
            Body::Turn(None) => format!("{name}: not now"),
            Body::Present(spans) => format!("{name}: {}", counted(spans.len() as u64, "range")),
            Body::Offer(Offer { range, .. }) => {
                format!("{name}: {}", counted(range.items.len() as u64, "item"))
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
