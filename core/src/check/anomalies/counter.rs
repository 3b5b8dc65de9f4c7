//! Counts anomalies as operations end, in bounded memory.
//!
//! Writes are numbered in the order in which they begin, from 1, and 0 stands for the initial
//! value. So one number tells all values that are newer than a given one: the last that had been
//! given out when its write ended.

use alloc::collections::VecDeque;

use crate::check::{Action, Moment, Operation, Outcome};
use crate::collections::Map;

/// The writes that a run remembers, shared among its keys. It keeps few while it is linearizable,
/// since the app holds many copies of it.
const MAX_WRITES_WHILE_LINEARIZABLE: usize = 4096;
const MAX_WRITES: usize = 32_768;
const MIN_WRITES_PER_KEY: usize = 8;
/// For each write that may be remembered, so many pairs of a client and a key may be.
const SESSIONS_PER_WRITE: usize = 16;
/// No value is newer than that of a write which is open or timed out.
const NEVER: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Write {
    number: u64,
    /// The writes with higher numbers than this began after it had ended.
    overlaps_until: u64,
}

/// The end of an operation that wrote or read the value with this number.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub(super) number: u64,
    pub(super) end: Moment,
}

impl Default for Sighting {
    fn default() -> Self {
        Self { number: 0, end: Moment { order: 0, ns: 0 } }
    }
}

/// The values with the highest numbers that one client has written to one key, and read from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Session {
    wrote: Sighting,
    read: Sighting,
}

/// A read, and the newer value that it missed.
#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub(super) read: Operation,
    pub(super) newer: Sighting,
}

impl Witness {
    pub(super) fn staleness_ns(&self) -> u64 {
        self.read.start.ns.saturating_sub(self.newer.end.ns)
    }
}

#[derive(Clone, Default)]
struct KeyWrites {
    /// By number.
    begun: VecDeque<Write>,
    /// The successful writes that had a higher number than all that ended before them.
    newest: VecDeque<Sighting>,
    /// The highest number that has left `begun`, and the highest of those that had not ended.
    forgotten: u64,
    forgotten_in_doubt: u64,
    /// The highest `overlaps_until` of the others.
    forgotten_overlaps_until: u64,
    /// The highest number that has left `newest`.
    forgotten_newest: u64,
}

impl KeyWrites {
    fn position(&self, number: u64) -> Option<usize> {
        // It is nearly always one of the last few.
        let mut last_few = self.begun.iter().enumerate().rev().take(8);
        let recent = last_few.find(|(_, write)| write.number == number);
        let search = || self.begun.binary_search_by_key(&number, |write| write.number).ok();
        recent.map(|(position, _)| position).or_else(search)
    }

    /// That of the write with this number, or an upper bound if it is forgotten. Nothing if this
    /// key never had such a write.
    fn overlaps_until(&self, number: u64) -> Option<u64> {
        match self.position(number) {
            Some(position) => Some(self.begun[position].overlaps_until),
            None if number == 0 => Some(0),
            None if number <= self.forgotten_in_doubt => Some(NEVER),
            None => (number <= self.forgotten).then_some(self.forgotten_overlaps_until),
        }
    }

    fn forget_oldest(&mut self, is_too_many: impl Fn(usize) -> bool) {
        if is_too_many(self.begun.len())
            && let Some(Write { number, overlaps_until }) = self.begun.pop_front()
        {
            self.forgotten = number;
            match overlaps_until {
                NEVER => self.forgotten_in_doubt = number,
                until => self.forgotten_overlaps_until = self.forgotten_overlaps_until.max(until),
            }
        }
        if is_too_many(self.newest.len())
            && let Some(oldest) = self.newest.pop_front()
        {
            self.forgotten_newest = oldest.number;
        }
    }
}

#[derive(Clone)]
pub(crate) struct AnomalyCounter {
    max_writes: usize,
    last_number: u64,
    keys: Map<u32, KeyWrites>,
    /// By process and key.
    sessions: Map<(u32, u32), Session>,
    /// `last_number` when the sessions were last dropped for lack of room.
    sessions_forgotten_until: u64,
    /// By process: the order of its last timeout, after which it counts as a new process.
    timeouts: Map<u32, u64>,
    pub(super) reads: u64,
    /// Stale reads, own writes missed, and reads that went backwards.
    pub(crate) counts: [u64; 3],
    pub(super) witnesses: [Option<Witness>; 3],
    pub(super) staleness_sum_ns: f64,
    pub(super) uncertain_reads: u64,
}

impl Default for AnomalyCounter {
    fn default() -> Self {
        Self::remembering(MAX_WRITES_WHILE_LINEARIZABLE)
    }
}

impl AnomalyCounter {
    pub(in crate::check) fn remembering(max_writes: usize) -> Self {
        Self {
            max_writes,
            last_number: 0,
            keys: Map::default(),
            sessions: Map::default(),
            sessions_forgotten_until: 0,
            timeouts: Map::default(),
            reads: 0,
            counts: [0; 3],
            witnesses: [None; 3],
            staleness_sum_ns: 0.0,
            uncertain_reads: 0,
        }
    }

    /// Makes room for the old values that a run may read once it has proved not linearizable.
    pub(crate) fn remember_more(&mut self) {
        self.max_writes = MAX_WRITES;
    }

    pub(crate) fn begin_write(&mut self, key: u32, number: u64) {
        self.last_number = number;
        let (keys, max_writes) = (self.keys.len(), self.max_writes);
        let writes = self.keys.entry(key).or_default();
        writes.begun.push_back(Write { number, overlaps_until: NEVER });
        writes.forget_oldest(|kept| {
            kept > MIN_WRITES_PER_KEY && kept.saturating_mul(keys) > max_writes
        });
    }

    /// Takes an operation of a run, whose values are their own numbers and whose clients have one
    /// operation open at a time. No read needs judging while the run `is_linearizable`.
    pub(crate) fn end(&mut self, op: &Operation, is_linearizable: bool) {
        let number = op.action.leaves().unwrap_or(0);
        match op.action {
            _ if op.outcome == Outcome::Unknown => {
                self.timeouts.insert(op.process, op.given_up());
            }
            Action::Read(_) if op.outcome == Outcome::Failed => {}
            Action::Read(_) if is_linearizable => self.note_read(op, number),
            // Nobody writes 0, which here stands for nil.
            Action::Read(value) => {
                self.judge_read(op, (value != Some(0)).then_some(number), self.session(op));
            }
            _ => self.end_write(op, number),
        }
    }

    pub(super) fn end_write(&mut self, write: &Operation, number: u64) {
        let Some(writes) = self.keys.get_mut(&write.key) else { return };
        let Some(end) = write.end.filter(|_| write.outcome != Outcome::Unknown) else { return };
        if let Some(position) = writes.position(number) {
            writes.begun[position].overlaps_until = self.last_number;
        }
        if write.outcome == Outcome::Ok {
            if writes.newest.back().is_none_or(|newest| newest.number < number) {
                writes.newest.push_back(Sighting { number, end });
            }
            self.sight(write, number, |session| &mut session.wrote);
        }
    }

    /// What the operation's client knows of its key.
    pub(super) fn session(&self, op: &Operation) -> Session {
        let timeout = self.timeouts.get(&op.process).copied().unwrap_or(0);
        let since = |it: Sighting| if it.end.order > timeout { it } else { Sighting::default() };
        let known = self.sessions.get(&(op.process, op.key)).copied().unwrap_or_default();
        Session { wrote: since(known.wrote), read: since(known.read) }
    }

    /// Counts a successful read of the value with this number, if it has one. `session` is that
    /// of the read's start.
    pub(super) fn judge_read(&mut self, read: &Operation, number: Option<u64>, session: Session) {
        let no_writes = KeyWrites::default();
        let writes = self.keys.get(&read.key).unwrap_or(&no_writes);
        let known = number.and_then(|number| Some((number, writes.overlaps_until(number)?)));
        let Some((number, overlaps_until)) = known else {
            self.uncertain_reads += 1;
            return self.note_read(read, 0);
        };
        let is_newer = |other: &Sighting| other.number > overlaps_until;
        let first_newer = writes.newest.get(writes.newest.partition_point(|it| !is_newer(it)));
        let first_newer = first_newer.filter(|newer| newer.end.order < read.start.order);
        let missed = [first_newer.copied(), Some(session.wrote), Some(session.read)];

        let is_last = writes.begun.back().is_none_or(|last| last.number == number);
        let lacks_records = (1..=writes.forgotten).contains(&number)
            || overlaps_until < writes.forgotten_newest.max(self.sessions_forgotten_until);
        self.uncertain_reads += u64::from(lacks_records && !is_last);
        for (kind, newer) in missed.into_iter().enumerate() {
            if let Some(newer) = newer.filter(is_newer) {
                self.count(kind, Witness { read: *read, newer });
            }
        }
        self.note_read(read, number);
    }

    fn count(&mut self, kind: usize, witness: Witness) {
        self.counts[kind] += 1;
        let example = self.witnesses[kind].get_or_insert(witness);
        if kind == 0 {
            self.staleness_sum_ns += witness.staleness_ns() as f64;
            if witness.staleness_ns() > example.staleness_ns() {
                *example = witness;
            }
        }
    }

    fn note_read(&mut self, read: &Operation, number: u64) {
        self.reads += 1;
        self.sight(read, number, |session| &mut session.read);
    }

    fn sight(&mut self, op: &Operation, number: u64, field: fn(&mut Session) -> &mut Sighting) {
        if self.sessions.len() >= self.max_writes.saturating_mul(SESSIONS_PER_WRITE) {
            self.sessions.clear();
            self.sessions_forgotten_until = self.last_number;
        }
        let known = field(self.sessions.entry((op.process, op.key)).or_default());
        let is_void = || self.timeouts.get(&op.process).is_some_and(|&at| at > known.end.order);
        if known.number < number || is_void() {
            *known = Sighting { number, end: op.end.unwrap_or(op.start) };
        }
    }

    /// How many records are held.
    #[cfg(test)]
    pub(in crate::check) fn size(&self) -> usize {
        let writes = self.keys.values().map(|writes| writes.begun.len() + writes.newest.len());
        writes.sum::<usize>() + self.sessions.len() + self.timeouts.len()
    }
}
