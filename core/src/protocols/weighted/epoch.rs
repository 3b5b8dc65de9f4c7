//! The epoch-based protocol: PairwiseWR, and EpochChanger over reliable broadcast.
//!
//! Weights are fixed within an epoch, and every epoch starts from the initial ones, less and plus
//! the donations made for it. To end an epoch, a server closes it to clients and broadcasts its
//! registers. Whoever has those of a quorum has every completed write, and installs the next epoch.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::message::{self, server_id, to_all_but};
use super::monitor::Ranking;
use super::scheme::{Scheme, Weight};
use super::{Context, Note, Timer};
use crate::protocol::store::Registers;
use crate::quorum::NodeSet;

#[derive(Clone)]
pub(crate) enum Message {
    /// One share, for the whole of this epoch.
    Donate {
        epoch: u32,
    },
    Change {
        ending: u32,
    },
    /// The state in which `origin` closed an epoch.
    Update {
        ending: u32,
        origin: usize,
        weight: Weight,
        registers: Arc<Registers>,
    },
}

impl Message {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Donate { .. } => "donate",
            Self::Change { .. } => "change",
            Self::Update { .. } => "update",
        }
    }

    pub(super) fn next_epoch(&self) -> u32 {
        match *self {
            Self::Donate { epoch } => epoch,
            Self::Change { ending } | Self::Update { ending, .. } => ending + 1,
        }
    }

    pub(super) fn values(&self) -> u32 {
        match self {
            Self::Donate { .. } | Self::Change { .. } => 0,
            Self::Update { registers, .. } => registers.values(),
        }
    }

    pub(super) fn size_bytes(&self) -> u32 {
        match self {
            Self::Donate { .. } | Self::Change { .. } => 5,
            Self::Update { registers, .. } => 13 + registers.size_bytes(),
        }
    }
}

/// A share that this server has given or received.
#[derive(Clone, Copy)]
pub(super) struct Donation {
    pub(super) epoch: u32,
    pub(super) donor: usize,
    pub(super) donee: usize,
}

/// What has been delivered about the end of one epoch.
#[derive(Clone, Default)]
struct Ending {
    epoch: u32,
    is_requested: bool,
    closed: NodeSet,
    closed_weight: Weight,
}

#[derive(Clone)]
pub(super) struct Epochs {
    me: usize,
    pub(super) epoch: u32,
    pub(super) weight: Weight,
    /// No more requests are served in this epoch, and the weight for the next one is final.
    pub(super) is_closed: bool,
    /// For this epoch and later ones, as are the endings.
    pub(super) donations: Vec<Donation>,
    endings: Vec<Ending>,
}

impl Epochs {
    pub(super) fn new(scheme: &Scheme, me: usize) -> Self {
        let (donations, endings) = Default::default();
        Self { me, epoch: 0, weight: scheme.initial[me], is_closed: false, donations, endings }
    }

    pub(super) fn set_timers(&self, context: &mut Context<'_>) {
        let (protocol, epoch) = (context.protocol(), self.epoch);
        if protocol.monitoring.is_some() {
            let after_us = protocol.epoch_us - protocol.donate_before_us;
            context.set_timer(after_us, Timer::Donate { epoch });
        }
        context.set_timer(protocol.epoch_us, Timer::EndEpoch { epoch });
    }

    pub(super) fn weight_in(&self, scheme: &Scheme, epoch: u32) -> Weight {
        let given = self.count(epoch, |donation| donation.donor == self.me);
        let received = self.count(epoch, |donation| donation.donee == self.me);
        scheme.holding(scheme.shares_each + received - given)
    }

    fn count(&self, epoch: u32, fits: impl Fn(&Donation) -> bool) -> usize {
        self.donations.iter().filter(|donation| donation.epoch == epoch && fits(donation)).count()
    }

    pub(super) fn donate_as_ranked(&mut self, context: &mut Context<'_>, ranking: &Ranking<'_>) {
        let next = self.epoch + 1;
        while let Some(donee) =
            ranking.donee_for(self.me, |donee| self.count(next, |given| given.donee == donee))
            && self.donate(context, donee)
        {}
    }

    /// How many more shares it can give for the next epoch. Those received are not passed on.
    pub(super) fn spare_shares(&self, scheme: &Scheme) -> usize {
        // Repair of condition C4, which lets a donor fall below 1: only the rest is in shares.
        let given = self.count(self.epoch + 1, |donation| donation.donor == self.me);
        if self.is_closed || scheme.share == 0 { 0 } else { scheme.shares_each - given }
    }

    /// Gives a share for the next epoch, if one is left.
    pub(super) fn donate(&mut self, context: &mut Context<'_>, donee: usize) -> bool {
        let epoch = self.epoch + 1;
        let can_give = self.spare_shares(&context.protocol().scheme) > 0;
        if can_give {
            self.donations.push(Donation { epoch, donor: self.me, donee });
            context.send(server_id(donee), message::Message::Epoch(Message::Donate { epoch }));
        }
        can_give
    }

    pub(super) fn request_end(
        &mut self,
        context: &mut Context<'_>,
        registers: &Registers,
        ending: u32,
    ) {
        self.deliver(context, self.me, Message::Change { ending });
        self.advance(context, registers);
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut Context<'_>,
        registers: &mut Registers,
        from: usize,
        message: Message,
    ) {
        if let Message::Donate { epoch } = message {
            // A donation that comes too late is lost until its epoch ends.
            if epoch > self.epoch + u32::from(self.is_closed) {
                self.donations.push(Donation { epoch, donor: from, donee: self.me });
            }
        } else if let Some(state) = self.deliver(context, from, message) {
            registers.merge(&state);
        }
        self.advance(context, registers);
    }

    /// Reliable broadcast: whoever sees a message for the first time passes it on. Returns the
    /// registers of a new update.
    ///
    /// Messages about past epochs are dropped. This server has passed on a quorum of updates for
    /// a later one, which takes everyone at least as far.
    fn deliver(
        &mut self,
        context: &mut Context<'_>,
        from: usize,
        message: Message,
    ) -> Option<Arc<Registers>> {
        let ending = self.ending(message.next_epoch() - 1)?;
        let (is_new, origin, state) = match &message {
            &Message::Update { origin, weight, ref registers, .. } => {
                // Repair of Algorithm 7, line 19: an update counts once, and for its own epoch.
                let is_new = ending.closed.insert(origin);
                ending.closed_weight += if is_new { weight } else { 0 };
                (is_new, origin, Some(registers.clone()))
            }
            _ => (!core::mem::replace(&mut ending.is_requested, true), from, None),
        };
        if is_new {
            to_all_but(context, &[self.me, from, origin], &message::Message::Epoch(message));
        }
        state.filter(|_| is_new)
    }

    fn ending(&mut self, epoch: u32) -> Option<&mut Ending> {
        if epoch >= self.epoch && self.endings.iter().all(|ending| ending.epoch != epoch) {
            self.endings.push(Ending { epoch, ..Ending::default() });
        }
        self.endings.iter_mut().find(|ending| ending.epoch == epoch)
    }

    /// Closes and installs epochs as far as the messages so far allow.
    fn advance(&mut self, context: &mut Context<'_>, registers: &Registers) {
        let scheme = &context.protocol().scheme;
        loop {
            let is_asked = |ending: &Ending| ending.epoch == self.epoch && ending.is_requested;
            let is_over = |ending: &&Ending| scheme.is_quorum(ending.closed_weight);
            if !self.is_closed && self.endings.iter().any(is_asked) {
                self.close(context, registers);
            } else if let Some(ending) = self.endings.iter().find(is_over) {
                self.install(context, ending.epoch + 1);
            } else {
                return;
            }
        }
    }

    fn close(&mut self, context: &mut Context<'_>, registers: &Registers) {
        self.is_closed = true;
        let (ending, origin, weight) = (self.epoch, self.me, self.weight);
        let registers = Arc::new(registers.clone());
        self.deliver(context, self.me, Message::Update { ending, origin, weight, registers });
    }

    /// A server that lags may skip epochs: it never served in them, so nothing rests on it.
    fn install(&mut self, context: &mut Context<'_>, epoch: u32) {
        self.weight = self.weight_in(&context.protocol().scheme, epoch);
        (self.epoch, self.is_closed) = (epoch, false);
        self.donations.retain(|donation| donation.epoch >= epoch);
        self.endings.retain(|ending| ending.epoch >= epoch);
        context.note(Note::Installed { round: epoch, weight: self.weight });
        self.set_timers(context);
    }
}
