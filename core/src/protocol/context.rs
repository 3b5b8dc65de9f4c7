//! What a node emits.

use alloc::string::String;
use alloc::vec::Vec;

use super::{NodeId, Outcome, Protocol};
use crate::{InputError, Rng};

/// All that a node can know and do while it handles one event.
pub struct Context<'a, P: Protocol> {
    pub(crate) protocol: &'a P,
    pub(crate) id: NodeId,
    pub(crate) now_us: u64,
    pub(crate) rng: &'a mut Rng,
    pub(crate) effects: &'a mut Effects<P>,
}

/// What a node has asked for, to be carried out once it returns.
pub(crate) struct Effects<P: Protocol> {
    pub(crate) sends: Vec<Outgoing<P::Message>>,
    pub(crate) others: Vec<Effect<P>>,
}

pub(crate) struct Outgoing<M> {
    pub(crate) to: NodeId,
    pub(crate) message: M,
    pub(crate) counts_as_load: bool,
}

pub(crate) enum Effect<P: Protocol> {
    Timer { after_us: u64, timer: P::Timer },
    BeginPhase,
    Suspect(NodeId),
    Finish(Outcome),
    Note(P::Note),
    Depart,
    Print(String),
    Halt(InputError),
}

impl<P: Protocol> Default for Effects<P> {
    fn default() -> Self {
        Self { sends: Vec::new(), others: Vec::new() }
    }
}

impl<'a, P: Protocol> Context<'a, P> {
    /// The protocol's settings.
    pub fn protocol(&self) -> &'a P {
        self.protocol
    }

    /// This node's address.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// The time since the start of the run.
    pub fn now_us(&self) -> u64 {
        self.now_us
    }

    /// This node's own generator.
    pub fn rng(&mut self) -> &mut Rng {
        self.rng
    }

    /// Sends a message. One to oneself is never lost; one to nobody vanishes.
    #[inline]
    pub fn send(&mut self, to: NodeId, message: P::Message) {
        self.effects.sends.push(Outgoing { to, message, counts_as_load: false });
    }

    /// Counts one phase of an operation. Load is how often a server is asked, per phase.
    pub fn begin_phase(&mut self) {
        self.effects.others.push(Effect::BeginPhase);
    }

    /// Sends a message that asks a server to take part in a phase, which adds to its load.
    /// Repeat it with [`Self::send`].
    #[inline]
    pub fn ask(&mut self, to: NodeId, message: P::Message) {
        self.effects.sends.push(Outgoing { to, message, counts_as_load: true });
    }

    /// Has [`Node::on_timer`](super::Node::on_timer) called later.
    pub fn set_timer(&mut self, after_us: u64, timer: P::Timer) {
        self.effects.others.push(Effect::Timer { after_us, timer });
    }

    /// Asks the failure detector, which is never wrong, about a silent peer. If the peer has
    /// crashed or left, [`Node::on_peer_gone`](super::Node::on_peer_gone) follows after a round
    /// trip. Otherwise nothing does, so ask again while the silence lasts.
    pub fn suspect(&mut self, peer: NodeId) {
        self.effects.others.push(Effect::Suspect(peer));
    }

    /// Ends this client's operation.
    pub fn finish(&mut self, outcome: Outcome) {
        self.effects.others.push(Effect::Finish(outcome));
    }

    /// Tells the auditor what happened, as a log line would. Nothing comes back.
    pub fn note(&mut self, note: P::Note) {
        self.effects.others.push(Effect::Note(note));
    }

    /// Adds a line to the run's log.
    #[doc(hidden)]
    pub fn print(&mut self, text: String) {
        self.effects.others.push(Effect::Print(text));
    }

    /// Stops the whole run, because the user's code for this node cannot go on.
    #[doc(hidden)]
    pub fn halt(&mut self, error: InputError) {
        self.effects.others.push(Effect::Halt(error));
    }

    /// Leaves the cluster for good. Messages that arrive afterwards vanish.
    #[doc(hidden)]
    pub fn depart(&mut self) {
        self.effects.others.push(Effect::Depart);
    }
}
