//! Runs the nodes of one protocol inside the nodes of another.
//!
//! The inner node is handed an ordinary [`Context`], and cannot tell that it is nested. What it
//! emits comes back to the outer node, which puts its own addresses and wrappers on it.

use alloc::vec::Vec;

use super::context::Outgoing;
use super::{Auditor, Context, Effect, Effects, NodeId, Nodes, Protocol, World};

impl<P: Protocol> Context<'_, P> {
    /// Lets a node of `inner`, which knows itself as `id`, handle an event.
    #[inline]
    pub(crate) fn nest<Inner: Protocol>(
        &mut self,
        inner: &Inner,
        id: NodeId,
        handle: impl FnOnce(&mut Context<'_, Inner>),
    ) -> Effects<Inner> {
        let (now_us, rng, mut effects) = (self.now_us, &mut *self.rng, Effects::default());
        handle(&mut Context { protocol: inner, id, now_us, rng, effects: &mut effects });
        effects
    }

    /// Does what a nested node has asked for, and says whether that has ended an operation.
    ///
    /// `address` gives the outer name of an inner node, and `wrap` the outer form of a message.
    /// The timers are left to `set_timer`. Notes are dropped, as the inner auditor does not run.
    pub(crate) fn pass_on<Inner: Protocol>(
        &mut self,
        effects: Effects<Inner>,
        address: impl Fn(NodeId) -> NodeId,
        wrap: impl Fn(Inner::Message) -> P::Message,
        mut set_timer: impl FnMut(&mut Self, u64, Inner::Timer),
    ) -> bool {
        for Outgoing { to, message, counts_as_load } in effects.sends {
            let (to, message) = (address(to), wrap(message));
            self.effects.sends.push(Outgoing { to, message, counts_as_load });
        }
        let mut has_finished = false;
        for effect in effects.others {
            has_finished |= matches!(effect, Effect::Finish(_));
            match effect {
                Effect::Timer { after_us, timer } => set_timer(self, after_us, timer),
                Effect::BeginPhase => self.begin_phase(),
                Effect::Suspect(peer) => self.suspect(address(peer)),
                Effect::Finish(outcome) => self.finish(outcome),
                Effect::Depart => self.depart(),
                Effect::Print(text) => self.print(text),
                Effect::Halt(error) => self.halt(error),
                Effect::Note(_) => {}
            }
        }
        has_finished
    }
}

impl<P: Protocol> World<'_, P> {
    /// What the auditor of `inner` would draw of these nested nodes, had it just begun to watch.
    pub(crate) fn nested_picture<Inner: Protocol>(
        &self,
        inner: &Inner,
        nodes: &Nodes<Inner>,
    ) -> Vec<u8> {
        let Self { now_us, end_us, loss, bytes_sent, last_fault_us, drained_us, .. } = *self;
        let world = World {
            protocol: inner,
            nodes,
            now_us,
            end_us,
            loss,
            bytes_sent,
            last_fault_us,
            drained_us,
        };
        let mut auditor = Inner::Auditor::default();
        auditor.on_start(&world);
        auditor.picture(&world)
    }
}
