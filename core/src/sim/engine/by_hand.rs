//! Steps that take the network's place: deliver, hold, drop, duplicate, fire a timer.
//!
//! A step cannot break the links that a protocol assumes. On reliable links a dropped message is
//! retransmitted and a duplicate is filtered out; on FIFO links earlier messages arrive first.

use alloc::vec::Vec;

use super::{Engine, Envelope, Event};
use crate::protocol::{Links, Message, NodeId, Protocol};
use crate::sim::{FlightState, Handling, Selector};

/// Where a message stands among those in flight: by age, then by arrival, then as found.
type Rank = (u64, u64, u64);

impl<P: Protocol> Engine<P> {
    /// Every message in flight with its time of arrival, or the present for one that waits.
    pub(super) fn messages(&self) -> impl Iterator<Item = (u64, &Envelope<P::Message>)> {
        let waiting =
            self.held.iter().chain(&self.blocked).map(|envelope| (self.run.now_us, envelope));
        waiting.chain(self.queue.iter().filter_map(|(due_us, event)| match event {
            Event::Message(envelope) => Some((due_us, envelope)),
            _ => None,
        }))
    }

    /// The messages that fit, oldest first, each with its position in [`Self::messages`].
    pub(super) fn ranked(
        &self,
        fits: &mut dyn FnMut(&Envelope<P::Message>) -> bool,
    ) -> Vec<(Rank, &Envelope<P::Message>)> {
        let fitting: Vec<_> =
            (0..).zip(self.messages()).filter(|(_, (_, envelope))| fits(envelope)).collect();
        let ranks = (0..)
            .zip(&fitting)
            .map(|(at, (_, (due_us, envelope)))| (envelope.sent_us, *due_us, at));
        let in_order = sorted(ranks.collect()).into_iter();
        in_order
            .map(|(sent_us, due_us, at)| {
                let (position, (_, envelope)) = fitting[at as usize];
                ((sent_us, due_us, position), envelope)
            })
            .collect()
    }

    /// Removes the messages that fit, and returns them oldest first.
    pub(super) fn take_messages(
        &mut self,
        fits: &mut dyn FnMut(&Envelope<P::Message>) -> bool,
    ) -> Vec<Envelope<P::Message>> {
        let positions = self.ranked(fits).into_iter().map(|((.., position), _)| position).collect();
        self.take_positions(positions)
    }

    /// Removes the messages at these positions of [`Self::messages`], and returns them in that
    /// order.
    fn take_positions(&mut self, positions: Vec<u64>) -> Vec<Envelope<P::Message>> {
        let ascending =
            sorted((0..).zip(&positions).map(|(place, &position)| (position, place, 0)).collect());
        let (mut wanted, mut position) = (ascending.iter().peekable(), 0);
        let mut is_wanted = || {
            position += 1;
            wanted.next_if(|next| next.0 == position - 1).is_some()
        };
        let mut taken: Vec<_> = self.held.extract_if(.., |_| is_wanted()).collect();
        taken.extend(self.blocked.extract_if(.., |_| is_wanted()));
        for (_, event) in
            self.queue.extract(&mut |event| matches!(event, Event::Message(_)) && is_wanted())
        {
            if let Event::Message(envelope) = event {
                taken.push(envelope);
            }
        }
        let mut in_order = alloc::vec![None; taken.len()];
        for (&(_, place, _), envelope) in ascending.iter().zip(taken) {
            in_order[place as usize] = Some(envelope);
        }
        in_order.into_iter().flatten().collect()
    }

    /// Says whether any message fitted.
    pub(super) fn handle_by_hand(&mut self, handling: Handling, selector: &Selector) -> bool {
        let links = self.run.network.links;
        let positions = self.select(selector, links == Links::Fifo);
        let is_found = !positions.is_empty();
        if handling == Handling::Duplicate && links != Links::Lossy {
            self.run.warn(
                "duplicate-filtered",
                format_args!("Reliable links filtered out a duplicate."),
            );
            return is_found;
        }
        if handling == Handling::Duplicate {
            let originals =
                (0..).zip(self.messages()).filter(|(position, _)| positions.contains(position));
            let copies: Vec<_> = originals.map(|(_, (_, envelope))| envelope.clone()).collect();
            copies.into_iter().for_each(|copy| self.send_again(copy));
            return is_found;
        }
        if handling == Handling::Drop && links == Links::Fifo {
            self.run.warn(
                "drop-held",
                format_args!("FIFO links lose nothing, so a dropped message is held instead."),
            );
        }
        for envelope in self.take_positions(positions) {
            match handling {
                Handling::Deliver => self.deliver_by_hand(envelope),
                Handling::Drop if links == Links::Lossy => self.trace(&envelope, FlightState::Lost),
                Handling::Drop if links == Links::Reliable => {
                    self.run.metrics.count_transmissions(1, self.run.size_bytes(&envelope.message));
                    self.send_again(envelope);
                }
                // On a FIFO link a retransmission would hold up all that follows, as a hold does.
                Handling::Hold | Handling::Drop | Handling::Duplicate => self.hold(envelope),
            }
        }
        is_found
    }

    /// The positions of the selected messages, oldest first. With `and_earlier`, also those of
    /// the messages ahead of them on their links.
    fn select(&self, selector: &Selector, and_earlier: bool) -> Vec<u64> {
        let all = self.ranked(&mut |envelope| {
            envelope.is_in_transit() && selector.fits_link(envelope.from, envelope.to)
        });
        let mut fitting = 0;
        let is_selected = all.iter().map(|(_, envelope)| {
            let fits = selector.fits_message(envelope.message.own_name(), envelope.sent_us);
            fitting += u32::from(fits);
            fits && selector.nth.is_none_or(|nth| nth == fitting)
        });
        let is_selected: Vec<bool> = is_selected.collect();
        let mut links = alloc::collections::BTreeSet::new();
        let mut positions = Vec::new();
        for (((.., position), envelope), is_selected) in all.iter().zip(is_selected).rev() {
            if is_selected && and_earlier {
                links.insert((envelope.from, envelope.to));
            }
            if is_selected || links.contains(&(envelope.from, envelope.to)) {
                positions.push(*position);
            }
        }
        positions.reverse();
        positions
    }

    /// Lets a message arrive now, whatever is held behind it on its link.
    fn deliver_by_hand(&mut self, envelope: Envelope<P::Message>) {
        let behind = core::mem::take(&mut self.held);
        self.arrive_later(Envelope {
            state: FlightState::Travelling,
            needs_link: false,
            ..envelope
        });
        let newly_held = core::mem::replace(&mut self.held, behind);
        self.held.extend(newly_held);
    }

    /// [`Self::transmit`] for the callers outside the event loop, which need no inlined copy.
    #[inline(never)]
    pub(super) fn send_again(&mut self, envelope: Envelope<P::Message>) {
        let bytes = self.run.size_bytes(&envelope.message);
        self.transmit(envelope, bytes);
    }

    pub(super) fn set_manual(&mut self, is_manual: bool) {
        self.run.is_manual = is_manual;
        let affected = self.take_messages(&mut |envelope| match is_manual {
            true => envelope.state == FlightState::Travelling,
            false => envelope.state == FlightState::Held,
        });
        affected.into_iter().for_each(|envelope| self.send_again(envelope));
    }

    /// Says whether the node had such a timer.
    pub(super) fn fire_by_hand(&mut self, node: NodeId, name: Option<&str>) -> bool {
        let nodes = &self.nodes;
        let fits = |event: &Event<_, P::Timer>| {
            matches!(event, Event::Timer { node: owner, timer }
                if *owner == node
                    && nodes.awaits(node, timer)
                    && name.is_none_or(|name| name == P::own_timer_name(timer)))
        };
        let due_times =
            self.queue.iter().filter(|(_, event)| fits(event)).map(|(due_us, _)| due_us);
        let Some((soonest, _)) = due_times.enumerate().min_by_key(|&(_, due_us)| due_us) else {
            return false;
        };
        let mut seen = 0;
        let taken = self.queue.extract(&mut |event| {
            seen += usize::from(fits(event));
            fits(event) && seen == soonest + 1
        });
        for (_, event) in taken {
            if let Event::Timer { node, timer } = event {
                self.fire(node, timer);
            }
        }
        true
    }
}

impl<M> Envelope<M> {
    /// Whether a step can still act on it.
    pub(super) fn is_in_transit(&self) -> bool {
        self.state != FlightState::Queued
    }
}

/// Not generic, so that every protocol shares one copy of the sorting code.
pub(super) fn sorted(mut ranks: Vec<Rank>) -> Vec<Rank> {
    ranks.sort_unstable();
    ranks
}
