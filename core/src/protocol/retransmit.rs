//! Asks servers a question over lossy links, and asks again those that stay silent.

use super::{Context, NodeId, Protocol};
use crate::quorum::NodeSet;

/// The wait between retransmissions doubles up to this many times the first, so that clients do
/// not bury a server that is merely slow.
pub(crate) const MAX_BACKOFF: u64 = 4;

/// One question to a group of servers, which are known by their places in the group.
#[derive(Clone, Default)]
pub(crate) struct Round {
    /// Answers echo this, which tells them from late answers to an earlier question.
    pub(crate) number: u32,
    pub(crate) asked: NodeSet,
    pub(crate) answered: NodeSet,
}

impl Round {
    /// Turns to a new question, which nobody has been asked yet.
    pub(crate) fn begin<P: Protocol>(&mut self, context: &mut Context<'_, P>) {
        self.number = self.number.wrapping_add(1);
        self.asked.clear();
        self.answered.clear();
        context.begin_phase();
    }

    /// Sends the question to a member, unless it has answered. Only the first time adds to the
    /// member's load.
    #[inline]
    pub(crate) fn ask<P: Protocol>(
        &mut self,
        context: &mut Context<'_, P>,
        member: usize,
        address: NodeId,
        question: impl FnOnce() -> P::Message,
    ) {
        if self.asked.insert(member) {
            context.ask(address, question());
        } else if !self.answered.contains(member) {
            context.send(address, question());
        }
    }

    /// Those that were asked and have not answered.
    pub(crate) fn silent(&self) -> impl Iterator<Item = usize> {
        self.asked.iter().filter(|&member| !self.answered.contains(member))
    }
}

/// A timer of [`Backoff`]. Its time tells the one in force from one that was superseded.
#[derive(Clone, Copy, Hash)]
pub(crate) struct Alarm {
    due_us: u64,
}

/// Says when to ask again, after ever longer waits.
#[derive(Clone, Default, Hash)]
pub(crate) struct Backoff {
    wait_us: u64,
    ask_at_us: u64,
    /// One timer serves many rounds: setting one for each would double the events of a run.
    alarm_us: Option<u64>,
}

impl Backoff {
    /// Begins the first wait of a round.
    pub(crate) fn start<P: Protocol<Timer = Alarm>>(
        &mut self,
        context: &mut Context<'_, P>,
        wait_us: u64,
    ) {
        (self.wait_us, self.ask_at_us) = (wait_us, context.now_us() + wait_us);
        self.set_alarm(context);
    }

    /// Begins the next wait of a round whose first was `first_us`.
    pub(crate) fn double<P: Protocol<Timer = Alarm>>(
        &mut self,
        context: &mut Context<'_, P>,
        first_us: u64,
    ) {
        self.start(context, (2 * self.wait_us).min(MAX_BACKOFF * first_us));
    }

    /// Takes an alarm, and says whether the client, if it still `is_waiting`, should ask again.
    pub(crate) fn is_over<P: Protocol<Timer = Alarm>>(
        &mut self,
        context: &mut Context<'_, P>,
        alarm: Alarm,
        is_waiting: bool,
    ) -> bool {
        if self.alarm_us.take_if(|due_us| *due_us == alarm.due_us).is_none() || !is_waiting {
            return false;
        }
        let is_over = alarm.due_us >= self.ask_at_us;
        if !is_over {
            self.set_alarm(context);
        }
        is_over
    }

    fn set_alarm<P: Protocol<Timer = Alarm>>(&mut self, context: &mut Context<'_, P>) {
        let due_us = self.ask_at_us;
        if self.alarm_us.is_none_or(|set_us| set_us > due_us) {
            self.alarm_us = Some(due_us);
            context.set_timer(due_us.saturating_sub(context.now_us()), Alarm { due_us });
        }
    }
}
