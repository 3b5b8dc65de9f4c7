//! What a node receives.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;

use serde::{Deserialize, Serialize};

use super::{Context, NodeId, Protocol};

/// The number of a register.
pub type Key = u32;

/// What a write stores. Every write of a run has a value of its own, counted from 1.
pub type Value = u64;

/// A server or a client. It is `Clone` so that a run can be rewound.
pub trait Node<P: Protocol>: Clone + Send {
    /// The node has come into being: at the start of the run, or on joining it.
    fn on_start(&mut self, _context: &mut Context<'_, P>) {}

    /// A message has arrived.
    fn on_message(&mut self, context: &mut Context<'_, P>, from: NodeId, message: P::Message);

    /// A timer has run out. Timers cannot be cancelled, and a hand-driven schedule may fire one
    /// early.
    fn on_timer(&mut self, _context: &mut Context<'_, P>, _timer: P::Timer) {}

    /// Whether the timer still counts. One that does not is neither shown nor fired.
    #[doc(hidden)]
    #[inline]
    fn awaits(&self, _timer: &P::Timer) -> bool {
        true
    }

    /// The node is back after a crash, with the state that it had.
    fn on_recover(&mut self, _context: &mut Context<'_, P>) {}

    /// The failure detector confirms what [`Context::suspect`] asked: `peer` has crashed or left,
    /// and nothing more from it will arrive.
    fn on_peer_gone(&mut self, _context: &mut Context<'_, P>, _peer: NodeId) {}

    /// The server is asked to leave. It calls [`Context::depart`] once it has handed over.
    #[doc(hidden)]
    fn on_leave(&mut self, context: &mut Context<'_, P>) {
        context.depart();
    }

    /// An operator changes one of the [`FaultModel::settings`](super::FaultModel::settings).
    #[doc(hidden)]
    fn on_set(&mut self, _context: &mut Context<'_, P>, _setting: &str, _value: f64) {}

    /// An operator gives the directory a table in TOML that [`Protocol::check_regroup`] accepts.
    #[doc(hidden)]
    fn on_regroup(&mut self, _context: &mut Context<'_, P>, _table: &str) {}

    /// Whether the node takes part now. Idle spares are not drawn, and not hit by random faults.
    #[doc(hidden)]
    fn is_member(&self) -> bool {
        true
    }

    /// Reads what most messages will need of a server, to have it in the processor's cache.
    #[doc(hidden)]
    #[inline]
    fn preload(&self) {}

    /// Describes the state to a person, in a few short rows.
    fn inspect(&self, _protocol: &P, _rows: &mut Inspection) {}
}

/// A node that carries out reads and writes, one at a time.
pub trait Client<P: Protocol>: Node<P> {
    /// Begins an operation, which ends with [`Context::finish`].
    fn on_request(&mut self, context: &mut Context<'_, P>, request: Request);

    /// The operation has timed out or the client has crashed. Its late replies must not count
    /// for the next one.
    fn on_abandon(&mut self);
}

/// An operation to carry out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Hash)]
#[non_exhaustive]
pub struct Request {
    /// The register.
    pub key: Key,
    /// The value to write, or nothing for a read.
    pub write: Option<Value>,
}

impl Request {
    /// The traffic that this operation's messages belong to.
    pub fn traffic(&self) -> Traffic {
        if self.write.is_some() { Traffic::Write } else { Traffic::Read }
    }
}

/// How an operation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The write took effect.
    Wrote,
    /// The read returned this; a register starts empty.
    Read(Option<Value>),
    /// The operation certainly had no effect.
    Failed,
    /// The operation may take effect at any later time.
    Unknown,
}

/// What nodes send each other.
pub trait Message: Clone + Send {
    /// A short name in lower case, such as `query`, by which a schedule picks the message.
    fn name(&self) -> &'static str;

    /// [`Self::name`], for a protocol whose names are only known while it runs.
    #[doc(hidden)]
    fn own_name(&self) -> &str {
        self.name()
    }

    /// What the message is for, which gives it its colour.
    fn traffic(&self) -> Traffic;

    /// The size of its fields on a wire, without headers, with 8 bytes for each value.
    fn size_bytes(&self) -> u32;

    /// How many values it carries. Each adds to its size what `workload.value_bytes` exceeds 8 by.
    fn values(&self) -> u32 {
        0
    }

    /// The part of the system that it concerns, such as a shard, if there are parts to look at.
    #[doc(hidden)]
    fn part(&self) -> Option<u32> {
        None
    }

    /// The name and the content, in a few words.
    fn describe(&self) -> String {
        self.name().into()
    }
}

/// What a message is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Hash)]
#[non_exhaustive]
pub enum Traffic {
    /// Part of a read.
    Read,
    /// Part of a write.
    Write,
    /// Background work: heartbeats, gossip.
    Upkeep,
    /// Something changes hands: weight, a zone, data.
    Transfer,
}

/// A node's state as labelled rows.
#[derive(Debug, Default)]
pub struct Inspection(pub(crate) Vec<(String, String)>);

impl Inspection {
    /// In a label, it stands between the names on the way down a tree.
    pub(crate) const PATH_SEPARATOR: &str = " › ";

    /// Adds a row.
    pub fn row(&mut self, label: impl Display, value: impl Display) {
        self.0.push((label.to_string(), value.to_string()));
    }
}
