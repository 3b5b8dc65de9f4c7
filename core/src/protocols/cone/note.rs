//! What nodes log. The auditor reads it, and nothing comes back.

use alloc::boxed::Box;

use super::line::Span;
use crate::protocol::{Key, NodeId};

#[derive(Clone)]
pub(crate) enum Note {
    /// A list or a capacity has changed, with this many edges made or removed.
    Relinked { edges: u32 },
    /// A holder has been told that these items belong elsewhere.
    GaveUp { items: u32 },
    /// A range has been sent, stored or acknowledged.
    RangeMoved,
    /// A host has been given a range that it holds already, which must never happen.
    HeldTwice,
    /// A roll call has ended, and the ranges that nobody had begin anew.
    CalledRoll { partition: u8, begun_anew: Box<[Span]> },
    /// A holder has stored a key that it did not have.
    Created(Key),
    /// A holder has told a client that it has no such key.
    Missed(Key),
    /// A search has reached a host.
    Visited { client: NodeId, key: Key, hops: u16 },
    /// A client's search has been answered.
    Found { key: Key, is_absent: bool, hops: u16 },
}
