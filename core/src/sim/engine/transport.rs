//! Carries messages from senders to receivers, and answers for the failure detector.

use super::{Engine, Envelope, Event, Run};
use crate::protocol::{Auditor, Life, Links, Node, NodeId, Protocol, Recovery, on_node};
use crate::sim::FlightState;

/// Once this many messages wait, those for a node that will never recover are discarded.
const MAX_FUTILE_MESSAGES: usize = 2000;

impl<P: Protocol> Engine<P> {
    pub(super) fn transmit_sends(&mut self, from: NodeId) {
        let mut sends = core::mem::take(&mut self.effects.sends);
        for (number, send) in sends.drain(..).enumerate() {
            self.preload_for_send(number);
            // A corrupted node may name one that never was.
            if self.nodes.lives.get(send.to).is_some() {
                if send.counts_as_load {
                    self.run.metrics.count_request(send.to);
                }
                let bytes = self.run.size_bytes(&send.message);
                self.run.metrics.count_transmissions(1, bytes);
                self.transmit(Envelope::new(from, send.to, self.run.now_us, send.message), bytes);
            }
        }
        self.effects.sends = sends;
    }

    #[inline]
    pub(super) fn transmit(&mut self, mut envelope: Envelope<P::Message>, bytes: u32) {
        if self.run.is_manual && envelope.from != envelope.to {
            return self.hold(envelope);
        }
        let route = self.run.network.route(envelope.from, envelope.to, self.run.now_us, bytes);
        envelope.needs_link = self.run.network.has_bandwidth() && envelope.from != envelope.to;
        if route.repeats > 0 {
            self.run.metrics.count_transmissions(route.repeats, bytes);
        }
        if let Some(arrival_us) = route.duplicate_arrival_us {
            self.queue.push(arrival_us, Event::Message(envelope.clone()));
        }
        // A lost message travels all the same, so that the stage can show it fading.
        envelope.state = if route.is_lost { FlightState::Lost } else { FlightState::Travelling };
        self.queue.push(route.arrival_us, Event::Message(envelope));
    }

    #[inline]
    pub(super) fn arrive(&mut self, envelope: Envelope<P::Message>) {
        self.run.last_visible_us = self.run.now_us;
        let Envelope { from, to, state, .. } = envelope;
        let has_arrived = state == FlightState::Queued;
        if state == FlightState::Lost {
            self.trace(&envelope, FlightState::Lost);
        } else if envelope.needs_link {
            self.queue_for_link(envelope);
        } else if self.nodes.lives[to] != Life::Up
            || !(has_arrived || self.run.network.connects(from, to))
        {
            self.block(envelope);
        } else if !has_arrived && self.run.network.links == Links::Fifo && self.holds_link(from, to)
        {
            self.hold(envelope);
        } else if !has_arrived && self.run.network.service_us(to) > 0 {
            self.enqueue(envelope);
        } else {
            self.deliver(envelope);
        }
    }

    #[inline]
    fn deliver(&mut self, envelope: Envelope<P::Message>) {
        self.trace(&envelope, FlightState::Delivered);
        let Envelope { from, to, sent_us, message, .. } = envelope;
        let size_bytes = self.run.size_bytes(&message);
        self.run.metrics.count_delivery(self.run.now_us, from, to, size_bytes);
        self.audit(|auditor, world| auditor.before_delivery(world, from, to, sent_us, &message));
        self.call(to, |nodes, context| on_node!(nodes, to, on_message(context, from, message)));
        self.audit(|auditor, world| auditor.on_delivery(world, from, to, sent_us, size_bytes));
    }

    #[inline(never)]
    fn queue_for_link(&mut self, envelope: Envelope<P::Message>) {
        let bytes = self.run.size_bytes(&envelope.message);
        let done_us = self.run.network.receive(envelope.from, envelope.to, self.run.now_us, bytes);
        self.queue.push(done_us, Event::Message(Envelope { needs_link: false, ..envelope }));
    }

    fn enqueue(&mut self, envelope: Envelope<P::Message>) {
        match self.run.network.enqueue(envelope.to, self.run.now_us) {
            Some(done_us) => {
                self.queue.push(
                    done_us,
                    Event::Message(Envelope { state: FlightState::Queued, ..envelope }),
                );
            }
            None => self.trace(&envelope, FlightState::Lost),
        }
    }

    /// The receiver is out of reach. A reliable link keeps the message if that can change.
    fn block(&mut self, envelope: Envelope<P::Message>) {
        let links = self.run.network.links;
        let mut can_change = || match self.nodes.lives[envelope.to] {
            Life::Up => true,
            Life::Crashed if self.run.recovery != Recovery::Resume => false,
            Life::Crashed => {
                self.blocked.len() < MAX_FUTILE_MESSAGES || self.run.will_recover(envelope.to)
            }
            Life::Left => false,
        };
        if links != Links::Lossy && can_change() {
            self.blocked.push(envelope);
        } else {
            self.trace(&envelope, FlightState::Lost);
        }
    }

    /// Tries the blocked messages again, after a recovery or a change of partition.
    pub(super) fn unblock(&mut self) {
        // What a server had queued when it crashed is older than what came while it was down.
        let mut blocked = core::mem::take(&mut self.blocked);
        let queued: alloc::vec::Vec<_> =
            blocked.extract_if(.., |envelope| envelope.state == FlightState::Queued).collect();
        for envelope in queued.into_iter().chain(blocked) {
            let Envelope { from, to, state, .. } = envelope;
            // The link layer repeats a message once its receiver can be reached again.
            if state != FlightState::Queued
                && self.nodes.is_up(to)
                && self.run.network.connects(from, to)
            {
                self.run.metrics.count_transmissions(1, self.run.size_bytes(&envelope.message));
            }
            self.arrive_later(envelope);
        }
    }

    /// [`Self::arrive`] for the callers outside the event loop, which need no inlined copy.
    #[inline(never)]
    pub(super) fn arrive_later(&mut self, envelope: Envelope<P::Message>) {
        self.arrive(envelope);
    }

    pub(super) fn hold(&mut self, envelope: Envelope<P::Message>) {
        self.held.push(Envelope { state: FlightState::Held, ..envelope });
    }

    fn holds_link(&self, from: NodeId, to: NodeId) -> bool {
        !self.run.is_manual && self.held.iter().any(|held| (held.from, held.to) == (from, to))
    }

    /// The failure detector answers once all that a departed peer sent has been handled.
    pub(super) fn suspect(&mut self, asker: NodeId, peer: NodeId) {
        if self.nodes.is_up(peer) {
            return;
        }
        let hosts = &self.run.network.hosts;
        let drained_us = hosts.get(peer).map_or(0, |host| host.drained_us + 1);
        let answer_us = drained_us.max(self.run.now_us + self.run.setup.round_trip_us());
        self.queue.push(answer_us, Event::Confirm { asker, peer });
    }

    pub(super) fn confirm(&mut self, asker: NodeId, peer: NodeId) {
        let is_pending = |envelope: &Envelope<_>| (envelope.from, envelope.to) == (peer, asker);
        let is_queued =
            |event: &Event<_, _>| matches!(event, Event::Message(envelope) if is_pending(envelope));
        let has_backlog = self.run.network.hosts[asker].busy_until_us >= self.run.now_us;
        // A scramble or a step may have sent the peer's messages on their way again.
        let is_sending =
            self.run.network.hosts.get(peer).is_some_and(|host| host.drained_us >= self.run.now_us);
        let will_hear_more = is_sending
            || self.held.iter().chain(&self.blocked).any(is_pending)
            || has_backlog && self.queue.iter().any(|(_, event)| is_queued(event));
        if self.nodes.is_up(asker) && !self.nodes.is_up(peer) && !will_hear_more {
            self.call(asker, |nodes, context| on_node!(nodes, asker, on_peer_gone(context, peer)));
        }
    }
}

impl Run {
    /// Whether churn or the rest of the script could bring a crashed node back.
    fn will_recover(&mut self, id: NodeId) -> bool {
        *self.will_recover.entry(id).or_insert_with(|| {
            let mut ahead = self.script[self.actions_done..].iter();
            self.setup.churn.is_some() && id.is_server()
                || ahead.any(|next| next.action.may_recover(id))
        })
    }
}
