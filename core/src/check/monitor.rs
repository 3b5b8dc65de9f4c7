//! The checker that rides along with a run.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::register::Register;
use super::violation::{Cause, Proof};
use super::{
    Action, End, Invocation, Labels, Moment, Operation, Outcome, Ticket, Value, Verdict, Violation,
};
use crate::collections::Map;

/// How much a checker remembers beyond what the operations still open need.
#[derive(Clone, Copy)]
pub(super) struct Memory {
    /// Replaced values, shared among the keys. They only make explanations fuller.
    pub(super) replaced: usize,
    /// Writes that failed or timed out, and that nobody has read.
    pub(super) unread: usize,
}

/// Decides linearizability as operations end, in constant amortized time for each.
///
/// Written values must be unique, and registers start empty. Memory levels off as long as every
/// operation ends at some time, if only as [`End::Unknown`].
#[derive(Clone)]
pub struct Monitor {
    zones: Zones,
    /// The operations from the oldest open one on.
    recent: VecDeque<Operation>,
    retired: u64,
    events: u64,
    violation: Option<Violation>,
}

impl Default for Monitor {
    fn default() -> Self {
        Self::remembering(Memory { replaced: 256, unread: 100_000 })
    }
}

impl Monitor {
    pub(super) fn remembering(memory: Memory) -> Self {
        let zones = Zones::new(None, memory);
        Self { zones, recent: VecDeque::new(), retired: 0, events: 0, violation: None }
    }

    /// Notes the start of an operation. Call this and [`Monitor::end`] in order of occurrence:
    /// the order of the calls decides what came first, and times only serve explanations.
    pub fn invoke(&mut self, invocation: Invocation) -> Ticket {
        self.events += 1;
        let operation = Operation::open(invocation, self.events);
        if self.violation.is_none() {
            self.zones.start(&operation);
        }
        self.recent.push_back(operation);
        Ticket(self.retired + self.recent.len() as u64 - 1)
    }

    /// Notes the end of an operation. A second end of the same operation is ignored.
    pub fn end(&mut self, ticket: Ticket, end: End, at_ns: u64) {
        self.close(ticket, end, at_ns);
    }

    /// Does as [`Monitor::end`], and returns the operation if it was open.
    pub(crate) fn close(&mut self, ticket: Ticket, end: End, at_ns: u64) -> Option<Operation> {
        self.events += 1;
        let index = ticket.0.checked_sub(self.retired)?;
        let operation = self.recent.get_mut(index as usize).filter(|it| it.end.is_none())?;
        operation.close(end, Moment { order: self.events, ns: at_ns });
        let operation = *operation;
        while self.recent.pop_front_if(|oldest| oldest.end.is_some()).is_some() {
            self.retired += 1;
        }
        if self.violation.is_none() {
            let horizon = self.recent.front().map_or(u64::MAX, |oldest| oldest.start.order);
            let proof = self.zones.end(&operation, horizon);
            self.violation = proof.map(|proof| proof.explain(&Labels::default()));
        }
        Some(operation)
    }

    /// The first violation so far. Open operations count as [`End::Unknown`].
    pub fn violation(&self) -> Option<&Violation> {
        self.violation.as_ref()
    }

    /// The verdict so far.
    ///
    /// A write that timed out may surface at any time, and the last 100,000 are remembered. The
    /// verdict is [`Verdict::Unknown`] only if a read returned a value older than all of them.
    pub fn verdict(&self) -> Verdict {
        match self.violation {
            Some(_) => Verdict::Violation,
            None if self.skipped_reads() > 0 => Verdict::Unknown,
            None => Verdict::Linearizable,
        }
    }

    /// The reads of a value too old to be remembered, which could not be judged.
    pub(crate) fn skipped_reads(&self) -> u64 {
        self.zones.skipped_reads
    }

    /// How many records are held.
    #[cfg(test)]
    pub(super) fn size(&self) -> usize {
        let clusters: usize = self.zones.registers.values().map(Register::len).sum();
        clusters + self.recent.len() + self.zones.writes.len() + self.zones.unread.len()
    }
}

#[derive(Clone)]
enum Write {
    /// Not known to have taken effect.
    Unread(Operation),
    /// It has a cluster in its key's register.
    Placed { key: u32, position: u64 },
}

/// Leads each operation to the cluster of its value.
#[derive(Clone)]
pub(super) struct Zones {
    initial: Value,
    memory: Memory,
    registers: Map<u32, Register>,
    writes: Map<Value, Write>,
    /// The values of writes that ended unread, oldest first.
    unread: VecDeque<Value>,
    highest_forgotten: Value,
    /// The highest forgotten value that might yet take effect.
    highest_in_doubt: Value,
    skipped_reads: u64,
}

impl Zones {
    pub(super) fn new(initial: Value, memory: Memory) -> Self {
        Self {
            initial,
            memory,
            registers: Map::default(),
            writes: Map::default(),
            unread: VecDeque::new(),
            highest_forgotten: None,
            highest_in_doubt: None,
            skipped_reads: 0,
        }
    }

    pub(super) fn start(&mut self, operation: &Operation) {
        if let Action::Write(value) = operation.action {
            self.writes.insert(value, Write::Unread(*operation));
        }
    }

    /// Judges an operation that has just ended. No open one began before `horizon`.
    pub(super) fn end(&mut self, operation: &Operation, horizon: u64) -> Option<Proof> {
        let proof = match operation.action {
            Action::Read(_) if operation.outcome != Outcome::Ok => return None,
            Action::Read(value) => self.end_read(operation, value),
            action => self.end_write(operation, action.leaves()),
        };
        self.forget(operation.key, horizon);
        proof
    }

    fn end_read(&mut self, read: &Operation, value: Value) -> Option<Proof> {
        let register =
            self.registers.entry(read.key).or_insert_with(|| Register::new(self.initial));
        if value == self.initial {
            return register.read(0, read);
        }
        let cause = match self.writes.get(&value) {
            Some(&Write::Placed { key, position }) if key == read.key => {
                return register.read(position, read);
            }
            Some(Write::Unread(write)) if write.key == read.key => {
                if write.outcome != Outcome::Failed {
                    let position = register.add(write, read);
                    self.writes.insert(value, Write::Placed { key: read.key, position });
                    return None;
                }
                Cause::Failed(*write)
            }
            None if value.is_some() && value <= self.highest_in_doubt => {
                self.skipped_reads += 1;
                return None;
            }
            None if value.is_some() && value <= self.highest_forgotten => {
                return Some(register.too_old(read));
            }
            _ => Cause::Unwritten,
        };
        Some(Proof { culprit: *read, cause, context: Vec::new() })
    }

    fn end_write(&mut self, write: &Operation, value: Value) -> Option<Proof> {
        let register =
            self.registers.entry(write.key).or_insert_with(|| Register::new(self.initial));
        let known = self.writes.get_mut(&value)?;
        match *known {
            Write::Placed { position, .. } => return register.end_write(position, write),
            Write::Unread(_) if write.outcome == Outcome::Ok => {
                *known = Write::Placed { key: write.key, position: register.add(write, write) };
            }
            Write::Unread(_) => {
                *known = Write::Unread(*write);
                self.unread.push_back(value);
            }
        }
        None
    }

    fn forget(&mut self, key: u32, horizon: u64) {
        let spare = self.memory.replaced / self.registers.len();
        if let Some(register) = self.registers.get_mut(&key) {
            while let Some(value) = register.forget_one(horizon, spare) {
                self.writes.remove(&value);
                self.highest_forgotten = self.highest_forgotten.max(value);
            }
        }
        if self.unread.len() > self.memory.unread
            && let Some(value) = self.unread.pop_front()
            && let Some(Write::Unread(write)) = self.writes.get(&value)
        {
            if write.outcome == Outcome::Unknown {
                self.highest_in_doubt = self.highest_in_doubt.max(value);
            }
            self.highest_forgotten = self.highest_forgotten.max(value);
            self.writes.remove(&value);
        }
    }
}
