//! The record of a run's operations.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Write;

use serde::{Deserialize, Serialize};

use super::{Action, End, Invocation, Moment, Operation, Outcome, Ticket, Value};
use crate::collections::Map;

/// Operations in the order in which they began.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct History {
    operations: Vec<Operation>,
    /// How many earlier operations [`History::keep_recent`] has dropped.
    dropped: u64,
    events: u64,
}

impl History {
    /// Records the start of an operation. Call this and [`History::end`] in order of occurrence.
    pub fn invoke(&mut self, invocation: Invocation) -> Ticket {
        self.events += 1;
        self.operations.push(Operation::open(invocation, self.events));
        Ticket(self.dropped + self.operations.len() as u64 - 1)
    }

    /// Records the end of an operation.
    pub fn end(&mut self, ticket: Ticket, end: End, at_ns: u64) {
        self.events += 1;
        let index = ticket.0.checked_sub(self.dropped);
        if let Some(operation) = index.and_then(|index| self.operations.get_mut(index as usize)) {
            operation.close(end, Moment { order: self.events, ns: at_ns });
        }
    }

    /// Bounds the memory: keeps at least the last `count` operations, and fewer than twice as
    /// many. It is cheap enough to call after every [`History::invoke`].
    pub fn keep_recent(&mut self, count: usize) {
        if self.operations.len() >= count.saturating_mul(2) {
            let excess = self.operations.len() - count;
            self.operations.drain(..excess);
            self.dropped += excess as u64;
        }
    }

    /// The operations, in the order in which they began.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// The history as JSON Lines in Jepsen's shape, one line for each start and each end.
    ///
    /// A Jepsen process has one operation open at a time and retires when one times out. So with
    /// `n` clients, client `c` appears as processes `c`, `c + n`, `c + 2n` and so on as needed.
    pub fn to_json_lines(&self) -> String {
        let clients = self.operations.iter().map(|op| u64::from(op.process) + 1).max().unwrap_or(1);
        let mut pools: Map<u32, ProcessPool> = Map::default();
        let mut processes = alloc::vec![0; self.operations.len()];
        let mut lines = String::new();
        for (order, index) in events(&self.operations) {
            let operation = &self.operations[index];
            let pool = pools.entry(operation.process).or_default();
            let end = operation.end.filter(|end| end.order == order);
            if end.is_none() {
                processes[index] = u64::from(operation.process) + clients * pool.take();
            } else if operation.outcome != Outcome::Unknown {
                pool.idle.push(processes[index] / clients);
            }
            write_event(&mut lines, operation, processes[index], end);
        }
        lines
    }
}

/// The processes that stand for one client, numbered from 0.
#[derive(Default)]
struct ProcessPool {
    idle: Vec<u64>,
    used: u64,
}

impl ProcessPool {
    fn take(&mut self) -> u64 {
        self.idle.pop().unwrap_or_else(|| {
            self.used += 1;
            self.used - 1
        })
    }
}

/// Every start and end as its order and its operation's index, in order of occurrence.
pub(super) fn events(operations: &[Operation]) -> Vec<(u64, usize)> {
    let mut events = Vec::with_capacity(2 * operations.len());
    for (index, operation) in operations.iter().enumerate() {
        events.push((operation.start.order, index));
        events.extend(operation.end.map(|end| (end.order, index)));
    }
    events.sort_unstable();
    events
}

fn write_event(lines: &mut String, operation: &Operation, process: u64, end: Option<Moment>) {
    let json = |value: Value| value.map_or_else(|| "null".into(), |value| value.to_string());
    let kind = match (end, operation.outcome) {
        (None, _) => "invoke",
        (_, Outcome::Ok) => "ok",
        (_, Outcome::Failed) => "fail",
        (_, Outcome::Unknown) => "info",
    };
    let value = match operation.action {
        Action::Read(value) => json(value.filter(|_| end.is_some())),
        Action::Write(value) | Action::Append(value) => json(value),
        Action::Cas(from, to) => format!("[{}, {}]", json(from), json(to)),
    };
    let (f, key, time) =
        (operation.action.name(), operation.key, end.unwrap_or(operation.start).ns);
    // Writing to a string cannot fail.
    let _ = write!(lines, r#"{{"process": {process}, "type": "{kind}", "f": "{f}", "#);
    let _ = writeln!(lines, r#""key": {key}, "value": {value}, "time": {time}}}"#);
}
