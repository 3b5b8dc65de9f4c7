//! What theory expects of a run, to set beside what the run measures.

use serde::{Deserialize, Serialize};

/// Exact values for the run without its scripted faults; each is absent where none is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Theory {
    /// The chance that, under the scenario's churn, the quorums for an operation are up.
    pub availability: Option<f64>,
    /// The part of the phases that ask the busiest server.
    pub load: Option<f64>,
    /// How long a read takes.
    pub read_latency_ms: Option<TheoryLatency>,
    /// How long a write takes.
    pub write_latency_ms: Option<TheoryLatency>,
}

/// Percentiles of an operation's latency.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TheoryLatency {
    /// The median.
    pub p50: f64,
    /// The 99th percentile.
    pub p99: f64,
}
