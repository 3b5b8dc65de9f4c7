//! How far a history falls short of linearizability: which reads were out of date, and by how much.

mod counter;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

pub(crate) use self::counter::AnomalyCounter;
use self::counter::{Session, Witness};
use super::labels::UNIT_NS;
use super::{Action, Clock, Labels, Operation, Outcome, Value, history};
use crate::collections::Map;
use crate::wording::counted;

/// The successful reads that returned an outdated value, in a history with unique written values.
///
/// A value is *older* than another if its write ended before the other's began, and nil is older
/// than all. A read can count in several ways. A linearizable history has no anomaly.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Anomalies {
    /// The successful reads that were looked at.
    pub reads: u64,
    /// Those whose value is older than one that anyone had finished writing before they began.
    pub stale_reads: u64,
    /// The same, where the reader itself had finished writing the newer value.
    pub own_write_missed: u64,
    /// Those whose value is older than one that the reader had finished reading before.
    pub went_backwards: u64,
    /// How stale the stale reads were. Nothing without any, or if times have no known unit.
    pub staleness_ms: Option<Staleness>,
    /// Reads of a value that nobody wrote, or that is too old to be remembered. They count only
    /// where that is certain, and with the least staleness that they can have.
    pub uncertain_reads: u64,
    /// One for each kind that occurred.
    pub examples: Vec<AnomalyExample>,
}

/// The time from the end of the first write of a newer value to the start of a stale read.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Staleness {
    /// The mean over the stale reads.
    pub mean: f64,
    /// That of the stalest read.
    pub max: f64,
}

/// The stalest read, or the first read with one of the other anomalies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AnomalyExample {
    /// The name of the field of [`Anomalies`] that counts it.
    pub kind: String,
    /// What happened, in plain words.
    pub explanation: String,
}

/// Each kind's field, and its name for a reader.
const KINDS: [(&str, &str); 3] = [
    ("stale_reads", "stale reads"),
    ("own_write_missed", "own write missed"),
    ("went_backwards", "went backwards"),
];

#[doc(hidden)]
impl Anomalies {
    pub fn counts(&self) -> [u64; 3] {
        [self.stale_reads, self.own_write_missed, self.went_backwards]
    }

    /// Each kind's name for a reader, its count and its example.
    pub fn kinds(&self) -> [(&'static str, u64, Option<&str>); 3] {
        core::array::from_fn(|kind| {
            let example = self.examples.iter().find(|example| example.kind == KINDS[kind].0);
            (KINDS[kind].1, self.counts()[kind], example.map(|example| &*example.explanation))
        })
    }

    /// A count as a share of the reads, if there are any.
    pub fn share(&self, count: u64) -> Option<f64> {
        (self.reads > 0).then(|| count as f64 / self.reads as f64)
    }

    /// What a reader of the counts should know about a history that is not linearizable.
    pub fn note(&self) -> Option<String> {
        if self.uncertain_reads > 0 {
            return Some(format!(
                "These figures may be too low: {} returned a value that nobody wrote, or one too \
                 old to be remembered.",
                counted(self.uncertain_reads, "read")
            ));
        }
        self.examples.is_empty().then(|| {
            "No read has one of these anomalies. Linearizability asks more: that all clients \
             agree on one order of the writes, and on when each took effect."
                .into()
        })
    }
}

impl AnomalyCounter {
    /// What has been counted in a run.
    pub(crate) fn summary(&self) -> Anomalies {
        self.summary_with(&Labels::default(), &Some)
    }

    /// `value_of` gives the value that was written under a number.
    fn summary_with(&self, labels: &Labels, value_of: &dyn Fn(u64) -> Value) -> Anomalies {
        let [stale_reads, own_write_missed, went_backwards] = self.counts;
        let ms = |ns: f64| libm::round(ns / 1000.0) / (UNIT_NS / 1000) as f64;
        let stalest = self.witnesses[0].filter(|_| labels.clock == Clock::Milliseconds);
        let example = |(kind, witness): (usize, &Option<Witness>)| {
            let explanation = explain(kind, witness.as_ref()?, labels, value_of);
            Some(AnomalyExample { kind: KINDS[kind].0.into(), explanation })
        };
        Anomalies {
            reads: self.reads,
            stale_reads,
            own_write_missed,
            went_backwards,
            staleness_ms: stalest.map(|stalest| Staleness {
                mean: ms(self.staleness_sum_ns / stale_reads as f64),
                max: ms(stalest.staleness_ns() as f64),
            }),
            uncertain_reads: self.uncertain_reads,
            examples: self.witnesses.iter().enumerate().filter_map(example).collect(),
        }
    }
}

fn explain(
    kind: usize,
    Witness { read, newer }: &Witness,
    labels: &Labels,
    value_of: &dyn Fn(u64) -> Value,
) -> String {
    let decimals = Labels::decimals(&[*read, Operation { start: newer.end, ..*read }]);
    let key = (labels.has_keys() || read.key > 0).then(|| labels.key(read.key));
    format!(
        "The read{} that {} began at {} returned {}, although {} the newer {} by {}.",
        key.map(|key| format!(" of key {key}")).unwrap_or_default(),
        labels.client(read.process),
        labels.time(read.start.ns, decimals),
        labels.value(read.action.leaves()),
        ["a client had written", "it had itself written", "it had itself read"][kind],
        labels.value(value_of(newer.number)),
        labels.time(newer.end.ns, decimals),
    )
}

/// Counts the anomalies of a whole history, of whose reads only the `judged` ones are looked at.
/// Nothing unless it consists of reads and of writes of unique values.
pub(super) fn of_history(
    all: &[Operation],
    initial: Value,
    labels: &Labels,
    is_judged: &dyn Fn(&Operation) -> bool,
) -> Option<Anomalies> {
    let numbers = number_writes(all, initial)?;
    let mut counter = AnomalyCounter::remembering(usize::MAX);
    // A client may have several operations open, and only what it knew at the start counts.
    let mut sessions: Map<u64, Session> = Map::default();
    for (order, index) in history::events(all) {
        let op = &all[index];
        let number = match op.action.leaves() {
            value if value == initial => Some(0),
            value => numbers.get(&(op.key, value)).copied(),
        };
        match (op.action, order == op.start.order) {
            (Action::Read(_), _) if !is_judged(op) => {}
            (Action::Read(_), true) => drop(sessions.insert(order, counter.session(op))),
            (Action::Read(_), false) => {
                counter.judge_read(op, number, sessions.remove(&op.start.order)?);
            }
            (_, true) => counter.begin_write(op.key, index as u64 + 1),
            (_, false) => counter.end_write(op, index as u64 + 1),
        }
    }
    Some(counter.summary_with(labels, &|number| all[number as usize - 1].action.leaves()))
}

/// For each key and value, the place of its write among all operations, counted from 1. A write
/// that failed may be tried again with the same value.
fn number_writes(all: &[Operation], initial: Value) -> Option<Map<(u32, Value), u64>> {
    let mut numbers: Map<(u32, Value), u64> = Map::default();
    for (op, number) in all.iter().zip(1..) {
        let has_failed = op.outcome == Outcome::Failed;
        match op.action {
            Action::Write(value) if value != initial => {
                let known = numbers.entry((op.key, value)).or_insert(number);
                if *known == number || all[*known as usize - 1].outcome == Outcome::Failed {
                    *known = number;
                } else if !has_failed {
                    return None;
                }
            }
            Action::Read(_) => {}
            _ if has_failed => {}
            _ => return None,
        }
    }
    Some(numbers)
}
