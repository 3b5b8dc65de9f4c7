//! How ranges reach their owners.
//!
//! At every tick a holder checks each of its ranges with the range's supervisor. One that is not
//! its own goes to the supervisor, and from there to the owner. A range has one holder at most,
//! so there is never a second host that could answer for its keys. The sender keeps a copy, which
//! it serves again only if the receiver turns out to have gone without taking the range.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::context::PartitionContext;
use super::held::KeyRange;
use super::line::Span;
use super::member::Member;
use super::message::{Body, Offer, Receiver};
use super::note::Note;
use crate::protocol::NodeId;

/// Lists that have just changed are likely to change again, and data would move twice. So a
/// supervisor answers checks only when its lists have stood for this long.
const STEADY_TICKS_TO_SUPERVISE: u32 = 2;

/// A part of the interval that a host supervises.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) span: Span,
    pub(super) owner: NodeId,
    /// Whether the owner has lately shown that it holds all of it.
    pub(super) is_confirmed: bool,
}

/// A range that its receiver has yet to acknowledge.
#[derive(Clone)]
pub(super) struct Handover {
    pub(super) to: NodeId,
    pub(super) offer: Offer,
    /// It is offered again once this host has answered a newer roll call.
    is_refused: bool,
    waited_ticks: u16,
}

impl Member {
    /// Has each range checked by its supervisor.
    pub(super) fn check_data_intervals(&mut self, context: &mut PartitionContext<'_, '_>) {
        let (holder, silence_ticks) = (context.id(), context.cone().silence_ticks);
        let (mut from_here, is_steady) = (SmallVec::<[Span; 4]>::new(), self.is_steady());
        for holding in &mut self.held.0 {
            let (span, ticks) = (holding.range.span, holding.unconfirmed_ticks);
            holding.unconfirmed_ticks = ticks.saturating_add(1);
            if ticks >= silence_ticks {
                holding.supervisor = None;
            }
            match holding.supervisor {
                Some(supervisor) if supervisor == holder => from_here.push(span),
                Some(supervisor) => context.send(supervisor, Body::CheckInterval { span, holder }),
                // A routed check takes many hops, so it is repeated less often.
                None if is_steady && ticks >= silence_ticks => {
                    holding.unconfirmed_ticks = 0;
                    from_here.push(span);
                }
                None => {}
            }
        }
        from_here.into_iter().for_each(|span| self.on_check_interval(context, span, holder));
    }

    /// Keeps the pieces up to date, and counts how long one of them has been without its owner.
    pub(super) fn supervise(&mut self, context: &mut PartitionContext<'_, '_>) {
        if self.pieces.iter().all(|piece| piece.is_confirmed) {
            self.pieces.iter_mut().for_each(|piece| piece.is_confirmed = false);
            self.unconfirmed_ticks = 0;
        } else {
            self.unconfirmed_ticks = self.unconfirmed_ticks.saturating_add(1);
        }
        if self.overlay.steady_ticks == STEADY_TICKS_TO_SUPERVISE {
            self.pieces = self.cut_by_owner(context, self.overlay.interval());
        }
    }

    pub(super) fn await_acks(&mut self, context: &mut PartitionContext<'_, '_>) {
        for handover in &mut self.handovers {
            context.await_answer(handover.to, &mut handover.waited_ticks);
        }
    }

    pub(super) fn on_check_interval(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        span: Span,
        holder: NodeId,
    ) {
        // Repair: a check for another interval is routed on, where the paper sends the data along.
        for (span, nearest) in span.outside(self.overlay.interval()) {
            // The holder repeats its check, so none need pile up for a silent neighbour.
            let next = self.overlay.next_hop(nearest);
            if let Some(next) = next.filter(|&next| !self.overlay.is_silent(next, context.cone())) {
                context.send(next, Body::CheckInterval { span, holder });
            }
        }
        if !self.is_steady() {
            return;
        }
        for at in 0..self.pieces.len() {
            let piece = &mut self.pieces[at];
            let Some(span) = span.within(piece.span) else { continue };
            let is_yours = piece.owner == holder;
            piece.is_confirmed |= is_yours && span == piece.span;
            if holder == context.id() {
                self.on_update_interval(context, holder, span, is_yours);
            } else {
                context.send(holder, Body::UpdateInterval { span, is_yours });
            }
        }
    }

    pub(super) fn on_update_interval(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        supervisor: NodeId,
        span: Span,
        is_yours: bool,
    ) {
        if is_yours {
            return self.held.confirm(span, supervisor);
        }
        for range in self.held.take(span) {
            context.note(Note::GaveUp { items: range.items.len() as u32 });
            if supervisor == context.id() {
                self.place(context, &range);
            } else {
                self.hand_over(context, supervisor, Receiver::Supervisor, range);
            }
        }
    }

    /// Sends each part of a range to its owner, or on towards its supervisor.
    pub(super) fn place(&mut self, context: &mut PartitionContext<'_, '_>, range: &KeyRange) {
        let interval = self.overlay.interval();
        for (span, nearest) in range.span.outside(interval) {
            match self.overlay.next_hop(nearest) {
                Some(next) => self.hand_over(context, next, Receiver::Supervisor, range.part(span)),
                None => self.store(context, range.part(span), None),
            }
        }
        let Some(inside) = range.span.within(interval) else { return };
        for Piece { span, owner, .. } in self.cut_by_owner(context, inside) {
            if owner == context.id() {
                self.store(context, range.part(span), Some(owner));
            } else {
                self.hand_over(context, owner, Receiver::Owner, range.part(span));
            }
        }
    }

    pub(super) fn on_offer(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        from: NodeId,
        Offer { range, receiver, roll }: Offer,
    ) {
        if !self.takes_ranges_of(roll) {
            return context.send(from, Body::Refuse(range.span));
        }
        context.send(from, Body::Ack(range.span));
        match receiver {
            Receiver::Supervisor => self.place(context, &range),
            Receiver::Owner => self.store(context, range, Some(from)),
        }
    }

    pub(super) fn on_ack(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        from: NodeId,
        span: Span,
    ) {
        if let Some(at) = self.find_handover(from, span) {
            self.handovers.remove(at);
            context.note(Note::RangeMoved);
        }
    }

    pub(super) fn on_refuse(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        from: NodeId,
        span: Span,
    ) {
        if let Some(at) = self.find_handover(from, span) {
            self.handovers[at].is_refused = true;
            self.offer_refused_ranges(context);
        }
    }

    pub(super) fn offer_refused_ranges(&mut self, context: &mut PartitionContext<'_, '_>) {
        for Handover { to, offer, is_refused, .. } in &mut self.handovers {
            if *is_refused && offer.roll < self.roll {
                (*is_refused, offer.roll) = (false, self.roll);
                context.send(*to, Body::Offer(offer.clone()));
            }
        }
    }

    /// Nothing more will come from `gone`, so it never took what it has not acknowledged.
    pub(super) fn take_back(&mut self, context: &mut PartitionContext<'_, '_>, gone: NodeId) {
        while let Some(at) = self.handovers.iter().position(|handover| handover.to == gone) {
            let range = self.handovers.remove(at).offer.range;
            self.store(context, range, None);
        }
    }

    fn store(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        range: KeyRange,
        supervisor: Option<NodeId>,
    ) {
        if !self.held.take(range.span).is_empty() {
            context.note(Note::HeldTwice);
        }
        self.held.put(range, supervisor);
        context.note(Note::RangeMoved);
        for (search, _) in core::mem::take(&mut self.waiting) {
            self.on_search(context, search);
        }
    }

    fn hand_over(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        to: NodeId,
        receiver: Receiver,
        range: KeyRange,
    ) {
        let offer = Offer { range, receiver, roll: self.roll };
        context.note(Note::RangeMoved);
        context.send(to, Body::Offer(offer.clone()));
        // Repair: the sender keeps a copy, or a receiver that has gone would take the items along.
        self.handovers.push(Handover { to, offer, is_refused: false, waited_ticks: 0 });
    }

    /// The oldest that fits, since answers come in the order of the offers.
    fn find_handover(&self, to: NodeId, span: Span) -> Option<usize> {
        self.handovers.iter().position(|it| it.to == to && it.offer.range.span == span)
    }

    fn is_steady(&self) -> bool {
        self.overlay.steady_ticks >= STEADY_TICKS_TO_SUPERVISE
    }

    /// `span` must lie in this host's interval.
    fn cut_by_owner(&self, context: &PartitionContext<'_, '_>, span: Span) -> Vec<Piece> {
        let mut pieces = Vec::new();
        context.rules().envelope(&self.overlay.candidates(), span, &mut |span, owner| {
            pieces.push(Piece { span, owner: owner.id(), is_confirmed: false });
        });
        pieces
    }
}
