//! The result of a run.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::check::{Anomalies, Verdict, Violation};
use crate::protocol::{Figure, Remark};

/// What a run measured. As JSON, it is the output of `quorumlab run --json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Whether the history is linearizable.
    pub verdict: Verdict,
    /// Successful reads that the verdict leaves out, because the protocol promises nothing for
    /// them. The verdict is unknown if that is still so at the end of the run.
    #[serde(default)]
    pub unjudged_reads: u64,
    /// A hash of the run's events, equal on every platform.
    pub digest: String,
    /// The seed of the run.
    pub seed: u64,
    /// The messages delivered.
    pub messages: u64,
    /// Their size, without headers.
    pub bytes: u64,
    /// Every transmission, with the lost ones and the repeats of reliable links.
    #[serde(default)]
    pub messages_sent: u64,
    /// Their size, without headers.
    #[serde(default)]
    pub bytes_sent: u64,
    /// What became of the operations.
    pub operations: Operations,
    /// The chance that an operation begun at a random moment succeeds; nothing without any.
    #[serde(default)]
    pub uptime: Option<f64>,
    /// The share of the ended operations that succeeded; nothing if none ended. Blocked clients
    /// begin fewer operations, so this makes an outage look shorter than [`Self::uptime`] does.
    pub availability: Option<f64>,
    /// The largest share of protocol phases in which one server, or the directory, was asked to
    /// take part.
    pub load: f64,
    /// That share for each server, up to the last one that was ever asked.
    pub server_load: Vec<f64>,
    /// That share for the directory; nothing if the protocol has none.
    pub directory_load: Option<f64>,
    /// How long successful operations took.
    pub latency_ms: Latencies,
    /// The protocol's own figures.
    pub detail: BTreeMap<String, Figure>,
    /// Why the history is not linearizable, in plain words.
    pub explanation: Option<String>,
    /// The operations that prove it.
    pub violation: Option<Violation>,
    /// The reads that returned outdated values, of those that the verdict judges.
    #[serde(default)]
    pub anomalies: Anomalies,
    /// Operations that waited far longer than the protocol promises, with enough servers up.
    pub stuck: u64,
    /// Other broken promises, such as an invariant or convergence.
    pub problems: Vec<String>,
    /// What a reader should know before trusting the figures.
    pub warnings: Vec<String>,
    /// For each problem a short name that, unlike the sentence, a program may rely on.
    #[serde(default)]
    pub problem_kinds: Vec<String>,
    /// The same for each warning.
    #[serde(default)]
    pub warning_kinds: Vec<String>,
}

/// The sentences and the kinds, as a report lists them.
pub(super) fn sentences_and_kinds(remarks: Vec<Remark>) -> (Vec<String>, Vec<String>) {
    remarks.into_iter().map(|remark| (remark.sentence, remark.kind.into())).unzip()
}

/// Operations by how they ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Operations {
    /// They succeeded.
    pub ok: u64,
    /// They certainly had no effect.
    pub failed: u64,
    /// They got no answer, and may have taken effect.
    pub timed_out: u64,
    /// They had not ended yet.
    #[serde(default)]
    pub open: u64,
}

impl Operations {
    /// All that ended.
    pub fn ended(&self) -> u64 {
        self.ok + self.failed + self.timed_out
    }

    /// The share that succeeded; nothing if none ended.
    pub fn availability(&self) -> Option<f64> {
        (self.ended() > 0).then(|| self.ok as f64 / self.ended() as f64)
    }
}

/// Latency by kind of operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latencies {
    /// Of reads.
    pub read: Latency,
    /// Of writes.
    pub write: Latency,
}

/// Latency in milliseconds; all 0 if there is no operation. Percentiles are within 0.8%.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    /// The operations measured.
    pub count: u64,
    /// The operations not measured, because they failed, timed out or are still open.
    #[serde(default)]
    pub left_out: u64,
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: f64,
    /// The 99th percentile.
    pub p99: f64,
}

#[doc(hidden)]
impl Report {
    pub(crate) const HALTED: &str = "script-error";

    /// Whether an error in a user's code stopped the run. Its `problems` then say which.
    pub fn has_halted(&self) -> bool {
        self.problem_kinds.iter().any(|kind| kind == Self::HALTED)
    }
}
