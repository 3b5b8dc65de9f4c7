//! Single-decree Paxos, after Lamport's "Paxos Made Simple": a group agrees on one value.
//!
//! It sends nothing and has no timer. Its user carries the messages over reliable links, says what
//! a quorum is, and decides when to try again. Any two quorums must have a member in common.

use super::Inspection;
use crate::quorum::NodeSet;

/// Orders the attempts. No two proposers have the same one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ballot {
    pub(crate) round: u32,
    pub(crate) proposer: u32,
}

impl Ballot {
    pub(crate) const SIZE_BYTES: u32 = 8;
}

#[derive(Clone, Hash)]
pub(crate) struct Proposal<V> {
    ballot: Ballot,
    value: V,
}

#[derive(Clone, Hash)]
pub(crate) enum Message<V> {
    Prepare(Ballot),
    /// With the last proposal that the acceptor has accepted.
    Promise(Ballot, Option<Proposal<V>>),
    Accept(Proposal<V>),
    Accepted(Ballot),
    /// The acceptor has promised this higher ballot.
    Refuse(Ballot),
}

impl<V> Message<V> {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Prepare(_) => "prepare",
            Self::Promise(..) => "promise",
            Self::Accept(_) => "accept",
            Self::Accepted(_) => "accepted",
            Self::Refuse(_) => "refuse",
        }
    }

    /// Whether it goes from a proposer to the acceptors.
    pub(crate) fn is_request(&self) -> bool {
        matches!(self, Self::Prepare(_) | Self::Accept(_))
    }

    pub(crate) fn size_bytes(&self, value_bytes: impl Fn(&V) -> u32) -> u32 {
        Ballot::SIZE_BYTES
            + match self {
                Self::Promise(_, Some(it)) => Ballot::SIZE_BYTES + value_bytes(&it.value),
                Self::Accept(it) => value_bytes(&it.value),
                _ => 0,
            }
    }
}

/// What a member must do after a message.
pub(crate) enum Next<V> {
    Wait,
    /// Send this back.
    Answer(Message<V>),
    /// Send this to every member.
    Broadcast(Message<V>),
    /// No value can have been decided under a lower ballot: [propose](Paxos::propose) any.
    Choose,
    Decided(V),
}

/// How far a member's own attempt has got.
#[derive(Clone, Hash)]
enum Attempt<V> {
    None,
    /// With the highest accepted proposal that the promises have told of.
    Preparing(Ballot, Option<Proposal<V>>),
    Choosing(Ballot),
    Proposing(Proposal<V>),
}

/// One member's part in one decision, as an acceptor and as a proposer.
#[derive(Clone, Hash)]
pub(crate) struct Paxos<V> {
    promised: Ballot,
    accepted: Option<Proposal<V>>,
    attempt: Attempt<V>,
    answered: NodeSet,
}

impl<V> Default for Paxos<V> {
    fn default() -> Self {
        let (promised, answered) = Default::default();
        Self { promised, accepted: None, attempt: Attempt::None, answered }
    }
}

impl<V: Clone> Paxos<V> {
    /// The highest ballot that this member knows.
    pub(crate) fn promised(&self) -> Ballot {
        self.promised
    }

    pub(crate) fn is_leading(&self) -> bool {
        !matches!(self.attempt, Attempt::None)
    }

    /// Begins an attempt under a new ballot. The message goes to every member, this one too.
    pub(crate) fn prepare(&mut self, proposer: u32) -> Message<V> {
        self.promised = Ballot { round: self.promised.round + 1, proposer };
        self.turn_to(Attempt::Preparing(self.promised, None));
        Message::Prepare(self.promised)
    }

    /// The message for every member, if [`Next::Choose`] has come and the attempt still stands.
    pub(crate) fn propose(&mut self, value: V) -> Option<Message<V>> {
        let Attempt::Choosing(ballot) = self.attempt else { return None };
        Some(self.put_forward(Proposal { ballot, value }))
    }

    /// Takes a message from the member with the number `from`.
    pub(crate) fn on_message(
        &mut self,
        from: usize,
        message: Message<V>,
        is_quorum: &dyn Fn(&NodeSet) -> bool,
    ) -> Next<V> {
        let mut makes_quorum = || {
            self.answered.insert(from);
            is_quorum(&self.answered)
        };
        match (message, &mut self.attempt) {
            (Message::Prepare(ballot) | Message::Accept(Proposal { ballot, .. }), _)
                if ballot < self.promised =>
            {
                Next::Answer(Message::Refuse(self.promised))
            }
            (Message::Prepare(ballot), _) => {
                self.promised = ballot;
                Next::Answer(Message::Promise(ballot, self.accepted.clone()))
            }
            (Message::Accept(proposal), _) => {
                self.promised = proposal.ballot;
                self.accepted = Some(proposal);
                Next::Answer(Message::Accepted(self.promised))
            }
            (Message::Promise(ballot, accepted), Attempt::Preparing(own, highest))
                if ballot == *own =>
            {
                let ballot_of = |it: &Option<Proposal<V>>| it.as_ref().map(|it| it.ballot);
                if ballot_of(&accepted) > ballot_of(highest) {
                    *highest = accepted;
                }
                if !makes_quorum() {
                    Next::Wait
                } else if let Some(Proposal { value, .. }) = highest.take() {
                    Next::Broadcast(self.put_forward(Proposal { ballot, value }))
                } else {
                    self.turn_to(Attempt::Choosing(ballot));
                    Next::Choose
                }
            }
            (Message::Accepted(ballot), Attempt::Proposing(own))
                if ballot == own.ballot && makes_quorum() =>
            {
                let value = own.value.clone();
                self.turn_to(Attempt::None);
                Next::Decided(value)
            }
            (
                Message::Refuse(promised),
                Attempt::Preparing(own, _)
                | Attempt::Choosing(own)
                | Attempt::Proposing(Proposal { ballot: own, .. }),
            ) if promised > *own => {
                self.promised = self.promised.max(promised);
                self.turn_to(Attempt::None);
                Next::Wait
            }
            _ => Next::Wait,
        }
    }

    fn put_forward(&mut self, proposal: Proposal<V>) -> Message<V> {
        self.turn_to(Attempt::Proposing(proposal.clone()));
        Message::Accept(proposal)
    }

    fn turn_to(&mut self, attempt: Attempt<V>) {
        self.attempt = attempt;
        self.answered.clear();
    }

    pub(crate) fn inspect(&self, rows: &mut Inspection) {
        let Ballot { round, proposer } = self.promised;
        if round > 0 {
            rows.row("promised ballot", format_args!("({round}, s{proposer})"));
        }
        let phase = match self.attempt {
            Attempt::None | Attempt::Choosing(_) => return,
            Attempt::Preparing(..) => "prepare",
            Attempt::Proposing(_) => "accept",
        };
        rows.row("leading", format_args!("Paxos, {phase}: {} answers", self.answered.len()));
    }
}
