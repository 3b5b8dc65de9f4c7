//! How a range that went down with a crashed host begins anew, and why no other ever does.
//!
//! Silence proves nothing: a range may lie on a slow host, or behind a partition. So a supervisor
//! that misses a range calls the roll. Every host that there has been either answers with the
//! ranges that it has, or is reported gone by the failure detector. What nobody has is lost.
//!
//! Ranges keep moving meanwhile, and one could slip from a host that has yet to answer to one that
//! has answered. Therefore roll calls are numbered, a range travels with the number of its sender's
//! latest answer, and **a host refuses a range with a lower number than its own**.
//!
//! # Why a range that survives is in some answer
//!
//! The directory grants one roll call at a time, and no range begins anew until it ends. Take roll
//! call r, and a range that a live host has at its end or takes later. Follow the range back
//! through its hand-overs, to the last host that took it while its own number was below r.
//!
//! 1. That host was called. A host takes nothing until the directory has welcomed it, and one that
//!    is welcomed after the grant begins at r.
//! 2. It answered while it had the range. If it has passed the range on, the receiver's number was
//!    r or more, so its own was too. If it has not, it is alive, and the caller waited for it.
//! 3. The answer counted even if the host then crashed, since the failure detector reports a host
//!    only after all that it sent.
//!
//! A sender has a range until the receiver has acknowledged it. Time appears nowhere in this:
//! `patience_ticks` says only when to ask.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::context::PartitionContext;
use super::held::KeyRange;
use super::line::{Span, gaps_between};
use super::member::Member;
use super::message::Body;
use super::note::Note;
use crate::protocol::NodeId;

/// The number of a roll call, counted from 1.
pub(super) type Roll = u32;

/// The directory's leave to call the roll of all hosts with a number below `hosts`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Turn {
    pub(super) roll: Roll,
    pub(super) hosts: u32,
}

/// A host's own roll call.
#[derive(Clone)]
pub(super) enum RollCall {
    AwaitingTurn,
    Calling { awaited: BTreeSet<NodeId>, reported: Vec<Span>, waited_ticks: u16 },
}

impl Member {
    /// Whether this host takes a range from one whose latest answer was to `roll`.
    pub(super) fn takes_ranges_of(&self, roll: Roll) -> bool {
        self.is_welcomed && roll >= self.roll
    }

    pub(super) fn tick_roll_call(&mut self, context: &mut PartitionContext<'_, '_>) {
        match self.roll_call.as_deref_mut() {
            None if self.unconfirmed_ticks >= context.cone().patience_ticks => {
                self.roll_call = Some(RollCall::AwaitingTurn.into());
                context.send(NodeId::DIRECTORY, Body::AskTurn);
            }
            Some(RollCall::Calling { awaited, waited_ticks, .. }) => {
                *waited_ticks = waited_ticks.saturating_add(1);
                if *waited_ticks >= context.cone().silence_ticks {
                    awaited.iter().for_each(|&host| context.suspect(host));
                }
            }
            None | Some(RollCall::AwaitingTurn) => {}
        }
    }

    pub(super) fn on_turn(&mut self, context: &mut PartitionContext<'_, '_>, turn: Option<Turn>) {
        self.roll_call = turn.map(|Turn { roll, hosts }| {
            let awaited: BTreeSet<_> = (0..hosts).map(NodeId::server).collect();
            awaited.iter().for_each(|&host| context.send(host, Body::RollCall(roll)));
            RollCall::Calling { awaited, reported: Vec::new(), waited_ticks: 0 }.into()
        });
    }

    pub(super) fn on_roll_call(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        caller: NodeId,
        roll: Roll,
    ) {
        context.send(caller, Body::Present(self.ranges().map(|range| range.span).collect()));
        self.roll = self.roll.max(roll);
        // One roll call serves all supervisors.
        self.unconfirmed_ticks = 0;
        self.offer_refused_ranges(context);
    }

    /// `host` has answered that it has `spans`, or is gone and has nothing.
    pub(super) fn account_for(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        host: NodeId,
        spans: &[Span],
    ) {
        let Some(RollCall::Calling { awaited, reported, .. }) = self.roll_call.as_deref_mut()
        else {
            return;
        };
        awaited.remove(&host);
        reported.extend(spans);
        if awaited.is_empty() {
            let lost = gaps_between(core::mem::take(reported));
            self.roll_call = None;
            context.send(NodeId::DIRECTORY, Body::EndTurn);
            lost.iter().for_each(|&span| self.place(context, &KeyRange::empty(span)));
            context
                .note(Note::CalledRoll { partition: context.partition, begun_anew: lost.into() });
        }
    }
}
