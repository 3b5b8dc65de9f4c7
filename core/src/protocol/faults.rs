//! What a protocol assumes of its surroundings, and the faults that it can be dealt.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{NodeId, Protocol};
use crate::Rng;

/// The links that a protocol assumes and the faults that it accepts. A scenario with any other
/// fault is refused.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FaultModel {
    /// What the protocol needs from the network.
    pub links: Links,
    /// What follows a server's crash.
    pub recovery: Recovery,
    /// How many servers a search may crash at once and still expect progress.
    pub tolerated_crashes: u32,
    #[doc(hidden)]
    pub joins: bool,
    #[doc(hidden)]
    pub leaves: bool,
    #[doc(hidden)]
    pub scrambles: bool,
    /// What a `set` fault may change on a server.
    #[doc(hidden)]
    pub settings: &'static [Setting],
}

/// What a protocol needs from the network. The stronger kinds come from one shared layer, in
/// which a loss turns into the delay of a retransmission.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Links {
    /// Messages are lost, duplicated and reordered.
    #[default]
    Lossy,
    /// Every message arrives once, in any order. A partition holds it up until it heals.
    Reliable,
    /// Reliable, and in the order of sending between any two nodes.
    Fifo,
}

/// What follows a server's crash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Recovery {
    /// It may go on where it stopped: overdue timers fire, and reliable links deliver what waited.
    #[default]
    Resume,
    /// It may start again: its timers, and the messages that came meanwhile, are gone.
    Restart,
    /// It stays down.
    Never,
}

/// A number that an operator can change on a running server.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Setting {
    pub name: &'static str,
    pub range: RangeInclusive<f64>,
}

/// A fault that has just happened, as the auditor hears of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Fault {
    Crashed(NodeId),
    Recovered(NodeId),
    Joined(NodeId),
    AskedToLeave(NodeId),
    Left(NodeId),
    SettingChanged(NodeId),
    Partitioned,
    Healed,
    Scrambled,
}

/// Everything that a `scramble` fault may corrupt. Timers stay as they are.
#[doc(hidden)]
pub struct ScrambleTarget<'a, P: Protocol> {
    pub servers: &'a mut [P::Server],
    pub clients: &'a mut [P::Client],
    pub live_servers: &'a [NodeId],
    /// Change, remove or add messages at will; each then travels anew.
    pub in_flight: &'a mut Vec<InFlight<P::Message>>,
    pub rng: &'a mut Rng,
}

/// A message on its way.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct InFlight<M> {
    pub from: NodeId,
    pub to: NodeId,
    pub message: M,
}
