//! What clients ask for and what they are told.

use serde::{Deserialize, Serialize};

/// What a register holds. `None` is the empty register.
pub type Value = Option<u64>;

/// The start of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Invocation {
    /// The client. It may have several operations open.
    pub process: u32,
    /// The register.
    pub key: u32,
    /// The value to write, or `None` for a read. Values are unique and rise with each write.
    pub write: Option<u64>,
    /// When the client began.
    pub at_ns: u64,
}

/// The end of an operation. A read that ends as `Failed` or `Unknown` is not judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The write took effect.
    Wrote,
    /// The read returned this value.
    Read(Value),
    /// The operation did not happen.
    Failed,
    /// The client gave up, and the operation may take effect at any later time.
    Unknown,
}

/// Names an open operation. A [`Monitor`](super::Monitor) and a [`History`](super::History) that
/// get the same calls hand out the same tickets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticket(pub(super) u64);

/// When an operation started or ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Moment {
    /// The place among all starts and ends, counted from 1. It alone decides what came first.
    pub order: u64,
    /// The time, which several moments may share.
    pub ns: u64,
}

/// What an operation does to its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Action {
    /// A read, and what it returned if its outcome is [`Outcome::Ok`].
    Read(Value),
    /// A write of this value.
    Write(Value),
    /// Compare-and-set: finds the first value and leaves the second.
    Cas(Value, Value),
    /// Adds this to the end of the text or the list that the register holds.
    Append(Value),
}

/// What a client learned about its operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// It took effect between its start and its end.
    Ok,
    /// It did not happen.
    Failed,
    /// It is open or timed out: it may take effect at any time after its start, or never.
    Unknown,
}

/// One operation of a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Operation {
    /// The client.
    pub process: u32,
    /// The register.
    pub key: u32,
    /// What it does.
    pub action: Action,
    /// How it ended.
    pub outcome: Outcome,
    /// When it began. `start.order` identifies the operation within its history.
    pub start: Moment,
    /// When the client got an answer or gave up; `None` while the operation is open.
    pub end: Option<Moment>,
}

impl Operation {
    pub(super) fn open(invocation: Invocation, order: u64) -> Self {
        let Invocation { process, key, write, at_ns } = invocation;
        let action = if write.is_some() { Action::Write(write) } else { Action::Read(None) };
        let start = Moment { order, ns: at_ns };
        Self { process, key, action, outcome: Outcome::Unknown, start, end: None }
    }

    pub(super) fn close(&mut self, end: End, at: Moment) {
        self.end = Some(at);
        self.outcome = match end {
            End::Wrote | End::Read(_) => Outcome::Ok,
            End::Failed => Outcome::Failed,
            End::Unknown => Outcome::Unknown,
        };
        if let (Action::Read(returned), End::Read(value)) = (&mut self.action, end) {
            *returned = value;
        }
    }

    /// The place in the order of events by which it has surely taken effect.
    pub(super) fn deadline(&self) -> u64 {
        match (self.outcome, self.end) {
            (Outcome::Ok, Some(end)) => end.order,
            _ => u64::MAX,
        }
    }

    /// The place in the order of events at which its client stopped waiting, whatever it learned.
    pub(super) fn given_up(&self) -> u64 {
        self.end.map_or(u64::MAX, |end| end.order)
    }

    /// Whether it surely took effect before `other` began.
    pub(super) fn precedes(&self, other: &Self) -> bool {
        self.deadline() < other.start.order
    }
}

impl Action {
    /// The name that history files use: `read`, `write`, `cas` or `append`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Read(_) => "read",
            Self::Write(_) => "write",
            Self::Cas(..) => "cas",
            Self::Append(_) => "append",
        }
    }

    /// The same action on other values.
    pub(super) fn map(self, change: impl Fn(Value) -> Value) -> Self {
        match self {
            Self::Read(value) => Self::Read(change(value)),
            Self::Write(value) => Self::Write(change(value)),
            Self::Cas(from, to) => Self::Cas(change(from), change(to)),
            Self::Append(value) => Self::Append(change(value)),
        }
    }

    /// What the register must hold just before it, unless it is a write or an append.
    pub(super) fn needs(self) -> Option<Value> {
        match self {
            Self::Read(value) | Self::Cas(value, _) => Some(value),
            Self::Write(_) | Self::Append(_) => None,
        }
    }

    /// Whether it can put `value` into a register that held something else.
    pub(super) fn brings(self, value: Value) -> bool {
        self.leaves() == value && self.needs() != Some(value)
    }

    /// What the register holds just after it. After an append, what that ends with.
    pub fn leaves(self) -> Value {
        let (Self::Read(value) | Self::Write(value) | Self::Cas(_, value) | Self::Append(value)) =
            self;
        value
    }
}
