//! How ranges reach their owners.
//!
//! At every tick a holder checks each of its ranges with the range's supervisor. One that is not
//! its own goes to the supervisor, and from there to the owner. A range is in one place at a time,
//! so there is never a second host that could answer for its keys. The sender keeps a copy, which
//! it serves again only if the receiver turns out to have gone without taking the range.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::audit::Note;
use super::host::Io;
use super::line::Span;
use super::member::Member;
use super::message::Body;
use super::shelf::Parcel;
use crate::protocol::NodeId;

/// Lists that have just changed are likely to change again, and data would move twice.
pub(super) const STEADY_TICKS_TO_RULE: u32 = 2;

/// A part of the interval that a host supervises.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) span: Span,
    pub(super) owner: NodeId,
    pub(super) unclaimed_ticks: u16,
}

/// A range that its receiver has yet to acknowledge.
#[derive(Clone)]
pub(super) struct Handover {
    pub(super) to: NodeId,
    pub(super) parcel: Parcel,
    pub(super) waited_ticks: u16,
}

impl Member {
    /// Checks the holdings, and says whether any range is on the move or unconfirmed.
    pub(super) fn tick_as_holder(&mut self, io: &mut Io<'_, '_>) -> bool {
        let (holder, silence_ticks) = (io.id(), io.cone().silence_ticks);
        for handover in &mut self.handovers {
            io.await_answer(handover.to, &mut handover.waited_ticks);
        }
        let (mut from_here, mut is_unsettled) = (SmallVec::<[Span; 4]>::new(), false);
        let is_steady = self.is_steady();
        for holding in &mut self.shelf.0 {
            let (span, ticks) = (holding.parcel.span, holding.unconfirmed_ticks);
            holding.unconfirmed_ticks = ticks.saturating_add(1);
            if ticks >= silence_ticks {
                holding.supervisor = None;
            }
            is_unsettled |= holding.supervisor.is_none();
            match holding.supervisor {
                Some(supervisor) if supervisor == holder => from_here.push(span),
                Some(supervisor) => io.send(supervisor, Body::CheckInterval { span, holder }),
                // A routed check takes many hops, so it is repeated less often.
                None if is_steady && ticks >= silence_ticks => {
                    holding.unconfirmed_ticks = 0;
                    from_here.push(span);
                }
                None => {}
            }
        }
        from_here.into_iter().for_each(|span| self.on_check_interval(io, span, holder));
        is_unsettled || !self.handovers.is_empty()
    }

    /// Keeps the pieces up to date, and has those begun anew that nobody holds any more.
    pub(super) fn tick_as_supervisor(&mut self, io: &mut Io<'_, '_>) {
        if self.overlay.steady_ticks == STEADY_TICKS_TO_RULE {
            self.pieces = self.cut(io, self.overlay.interval());
        }
        let patience_ticks = io.cone().patience_ticks;
        for piece in &mut self.pieces {
            piece.unclaimed_ticks = piece.unclaimed_ticks.saturating_add(1);
            if piece.unclaimed_ticks.min(self.calm_ticks) >= patience_ticks {
                piece.unclaimed_ticks = 0;
                io.send(piece.owner, Body::Recreate(piece.span));
            }
        }
    }

    pub(super) fn on_check_interval(&mut self, io: &mut Io<'_, '_>, span: Span, holder: NodeId) {
        for (span, nearest) in span.outside(self.overlay.interval()) {
            if let Some(next) = self.overlay.next_hop(nearest) {
                io.send(next, Body::CheckInterval { span, holder });
            }
        }
        for at in 0..if self.is_steady() { self.pieces.len() } else { 0 } {
            let piece = &mut self.pieces[at];
            let Some(span) = span.within(piece.span) else { continue };
            let is_yours = piece.owner == holder;
            if span == piece.span || !is_yours {
                piece.unclaimed_ticks = 0;
            }
            if holder == io.id() {
                self.on_update_interval(io, holder, span, is_yours);
            } else {
                io.send(holder, Body::UpdateInterval { span, is_yours });
            }
        }
    }

    pub(super) fn on_update_interval(
        &mut self,
        io: &mut Io<'_, '_>,
        supervisor: NodeId,
        span: Span,
        is_yours: bool,
    ) {
        if is_yours {
            return self.shelf.confirm(span, supervisor);
        }
        for parcel in self.shelf.take(span) {
            io.note(Note::GaveUp { items: parcel.items.len() as u32 });
            if supervisor == io.id() {
                self.place(io, &parcel);
            } else {
                self.hand_over(io, supervisor, parcel, Body::ForwardData);
            }
        }
    }

    /// Sends each part of a range to its owner, or on towards its supervisor.
    pub(super) fn place(&mut self, io: &mut Io<'_, '_>, parcel: &Parcel) {
        let interval = self.overlay.interval();
        for (span, nearest) in parcel.span.outside(interval) {
            match self.overlay.next_hop(nearest) {
                Some(next) => self.hand_over(io, next, parcel.part(span), Body::ForwardData),
                None => self.store(io, parcel.part(span), None),
            }
        }
        let inside = parcel.span.within(interval);
        for Piece { span, owner, .. } in inside.map(|span| self.cut(io, span)).unwrap_or_default() {
            if owner == io.id() {
                self.store(io, parcel.part(span), Some(owner));
            } else {
                self.hand_over(io, owner, parcel.part(span), Body::StoreData);
            }
        }
    }

    pub(super) fn store(
        &mut self,
        io: &mut Io<'_, '_>,
        parcel: Parcel,
        supervisor: Option<NodeId>,
    ) {
        self.shelf.put(parcel, supervisor);
        io.note(Note::RangeMoved);
        for (search, _) in core::mem::take(&mut self.waiting) {
            self.on_search(io, search);
        }
    }

    pub(super) fn on_ack(&mut self, io: &mut Io<'_, '_>, from: NodeId, span: Span) {
        let is_meant = |handover: &Handover| (handover.to, handover.parcel.span) == (from, span);
        if let Some(at) = self.handovers.iter().position(is_meant) {
            self.handovers.remove(at);
            io.note(Note::RangeMoved);
        }
    }

    pub(super) fn on_recreate(&mut self, io: &mut Io<'_, '_>, supervisor: NodeId, span: Span) {
        let is_here = self.shelf.at(span.start).is_some_and(|here| here.parcel.span.covers(span));
        // A host that has been disturbed since may just have passed this very range on.
        if !is_here && self.calm_ticks >= io.cone().patience_ticks / 2 {
            io.note(Note::Recreated { partition: io.partition, span });
            self.store(io, Parcel::empty(span), Some(supervisor));
        }
    }

    /// Nothing more will come from `gone`, so it never took what it has not acknowledged.
    pub(super) fn take_back(&mut self, io: &mut Io<'_, '_>, gone: NodeId) {
        while let Some(at) = self.handovers.iter().position(|handover| handover.to == gone) {
            let parcel = self.handovers.remove(at).parcel;
            self.store(io, parcel, None);
        }
    }

    fn hand_over(
        &mut self,
        io: &mut Io<'_, '_>,
        to: NodeId,
        parcel: Parcel,
        wrap: fn(Parcel) -> Body,
    ) {
        self.calm_ticks = 0;
        io.note(Note::RangeMoved);
        io.send(to, wrap(parcel.clone()));
        self.handovers.push(Handover { to, parcel, waited_ticks: 0 });
    }

    fn is_steady(&self) -> bool {
        self.overlay.steady_ticks >= STEADY_TICKS_TO_RULE
    }

    /// A part of this host's interval, by owner.
    fn cut(&self, io: &Io<'_, '_>, span: Span) -> Vec<Piece> {
        let mut pieces = Vec::new();
        io.rules().envelope(&self.overlay.candidates(), span, &mut |span, owner| {
            pieces.push(Piece { span, owner: owner.id(), unclaimed_ticks: 0 });
        });
        pieces
    }
}
