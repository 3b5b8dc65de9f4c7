//! Hands operations to the checker and, on request, to a history.

use alloc::collections::BTreeSet;

use super::workload::OpenOperation;
use crate::check::{AnomalyCounter, End, History, Invocation, Monitor, Ticket};
use crate::protocol::{Key, NodeId, Outcome, Request};

#[derive(Clone, Default)]
pub(super) struct RunChecker {
    pub(super) monitor: Monitor,
    pub(super) anomalies: AnomalyCounter,
    pub(super) history: History,
    /// How many of the latest operations `history` keeps.
    pub(super) history_length: usize,
    pub(super) excused_reads: u64,
    /// The keys of those reads.
    pub(super) excused_keys: BTreeSet<Key>,
}

impl RunChecker {
    pub(super) fn invoke(&mut self, client: NodeId, request: Request, now_us: u64) -> Ticket {
        let Request { key, write } = request;
        let invocation = Invocation { process: client.number(), key, write, at_ns: now_us * 1000 };
        if self.history_length > 0 {
            self.history.invoke(invocation);
            self.history.keep_recent(self.history_length);
        }
        if let Some(value) = write {
            self.anomalies.begin_write(key, value);
        }
        self.monitor.invoke(invocation)
    }

    /// An excused read stays in the history as it happened, but is not judged.
    pub(super) fn end(
        &mut self,
        operation: &OpenOperation,
        outcome: Outcome,
        is_excused: bool,
        now_us: u64,
    ) {
        let ticket = operation.ticket;
        let end = End::from(outcome);
        if self.history_length > 0 {
            self.history.end(ticket, end, now_us * 1000);
        }
        if is_excused {
            self.excused_reads += 1;
            self.excused_keys.insert(operation.request.key);
        }
        let end = if is_excused { End::Failed } else { end };
        let Some(ended) = self.monitor.close(ticket, end, now_us * 1000) else { return };
        let is_linearizable = self.monitor.violation().is_none();
        if !is_linearizable {
            self.anomalies.remember_more();
        }
        self.anomalies.end(&ended, is_linearizable);
    }

    pub(super) fn unjudged_reads(&self) -> u64 {
        self.excused_reads + self.monitor.skipped_reads()
    }
}

#[doc(hidden)]
impl From<Outcome> for End {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Wrote => Self::Wrote,
            Outcome::Read(value) => Self::Read(value),
            Outcome::Failed => Self::Failed,
            Outcome::Unknown => Self::Unknown,
        }
    }
}
