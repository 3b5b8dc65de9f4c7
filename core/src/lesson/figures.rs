//! The figures of a run and of a search that a condition can name.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Method;
use crate::check::Verdict;
use crate::sim::{Latency, Report};
use crate::{Exploration, Scenario};

/// How to show a figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unit {
    Plain,
    /// From 0 to 1, shown in percent.
    Share,
    Milliseconds,
    /// 1 for yes and 0 for no.
    Flag,
}

pub(super) struct Run {
    pub scenario: Scenario,
    pub report: Report,
    pub crashed: usize,
}

pub(super) struct Search {
    pub scenario: Scenario,
    pub result: Exploration,
}

pub(super) enum Measured<'a> {
    Run(&'a Run),
    Search(&'a Search),
}

/// A figure's name in a lesson file, its name on the page, its unit, and where it comes from.
type Figure<T> = (&'static str, &'static str, Unit, fn(&T) -> Option<f64>);

const OF_RUNS: &[Figure<Run>] = &[
    ("linearizable", "linearizable", Unit::Flag, |run| as_flag(run.report.verdict)),
    ("uptime", "uptime", Unit::Share, |run| run.report.uptime),
    ("availability", "operations that succeed", Unit::Share, |run| run.report.availability),
    ("load", "measured load", Unit::Share, |run| Some(run.report.load)),
    ("messages", "messages", Unit::Plain, |run| Some(run.report.messages as f64)),
    ("bytes", "bytes delivered", Unit::Plain, |run| Some(run.report.bytes as f64)),
    ("operations.ok", "operations done", Unit::Plain, |run| Some(run.report.operations.ok as f64)),
    ("operations.failed", "operations failed", Unit::Plain, |run| {
        Some(run.report.operations.failed as f64)
    }),
    ("operations.timed_out", "operations timed out", Unit::Plain, |run| {
        Some(run.report.operations.timed_out as f64)
    }),
    ("latency_ms.read.mean", "mean read", Unit::Milliseconds, |run| reads(run).map(|l| l.mean)),
    ("latency_ms.read.p50", "median read", Unit::Milliseconds, |run| reads(run).map(|l| l.p50)),
    ("latency_ms.read.p99", "p99 read", Unit::Milliseconds, |run| reads(run).map(|l| l.p99)),
    ("latency_ms.write.mean", "mean write", Unit::Milliseconds, |run| writes(run).map(|l| l.mean)),
    ("latency_ms.write.p50", "median write", Unit::Milliseconds, |run| writes(run).map(|l| l.p50)),
    ("latency_ms.write.p99", "p99 write", Unit::Milliseconds, |run| writes(run).map(|l| l.p99)),
    ("problems", "broken promises", Unit::Plain, |run| Some(run.report.problems.len() as f64)),
    ("servers", "servers", Unit::Plain, |run| Some(run.scenario.server_count().into())),
    ("crashed", "servers down", Unit::Plain, |run| Some(run.crashed as f64)),
    ("theory.availability", "exact availability", Unit::Share, |run| {
        run.scenario.theory().availability
    }),
    ("theory.load", "exact load", Unit::Share, |run| {
        // Under churn no formula covers the phases that ask twice.
        run.scenario.without("churn").ok()?.theory().load
    }),
    ("anomalies.stale_reads", "stale reads", Unit::Plain, |run| {
        Some(run.report.anomalies.stale_reads as f64)
    }),
    ("anomalies.own_write_missed", "own writes missed", Unit::Plain, |run| {
        Some(run.report.anomalies.own_write_missed as f64)
    }),
    ("anomalies.went_backwards", "reads that went backwards", Unit::Plain, |run| {
        Some(run.report.anomalies.went_backwards as f64)
    }),
    ("anomalies.staleness_ms.max", "greatest staleness", Unit::Milliseconds, |run| {
        Some(run.report.anomalies.staleness_ms.map_or(0.0, |ms| ms.max))
    }),
];

const OF_SEARCHES: &[Figure<Search>] = &[
    ("linearizable", "linearizable", Unit::Flag, |it| as_flag(it.result.verdict)),
    ("outcomes", "ways to succeed", Unit::Plain, |it| Some(it.result.outcomes.len() as f64)),
    ("states", "states", Unit::Plain, |it| Some(it.result.states as f64)),
    ("servers", "servers", Unit::Plain, |it| Some(it.scenario.server_count().into())),
    ("explore.operations", "operations", Unit::Plain, |it| {
        Some(it.scenario.scope().operation_count() as f64)
    }),
    ("explore.clients", "clients", Unit::Plain, |it| Some(it.scenario.scope().clients.into())),
    ("explore.restarts", "restarts", Unit::Plain, |it| Some(it.scenario.scope().restarts.into())),
    ("explore.timers", "timers", Unit::Plain, |it| Some(it.scenario.scope().timers.into())),
    ("explore.duplicates", "duplicates", Unit::Plain, |it| {
        Some(it.scenario.scope().duplicates.into())
    }),
];

/// The name, the label and the unit of each figure that a method measures.
pub(super) fn listed(method: Method) -> Vec<(&'static str, &'static str, Unit)> {
    match method {
        Method::Explore { .. } => OF_SEARCHES.iter().map(|it| (it.0, it.1, it.2)).collect(),
        _ => OF_RUNS.iter().map(|it| (it.0, it.1, it.2)).collect(),
    }
}

/// What may stand before the name of one of the protocol's own figures or keys.
pub(super) fn own_prefixes(method: Method) -> &'static [&'static str] {
    match method {
        Method::Explore { .. } => &["protocol."],
        _ => &["detail.", "protocol."],
    }
}

impl Measured<'_> {
    /// What is missing if the operations never succeed.
    pub(super) fn lack_of_success(&self) -> Option<&'static str> {
        match self {
            Self::Run(run) => (run.report.operations.ok == 0).then_some("no operation succeeds"),
            Self::Search(Search { result, .. }) => (result.complete && result.outcomes.is_empty())
                .then_some("in no schedule do all operations succeed"),
        }
    }

    pub(super) fn figure(&self, name: &str) -> Option<f64> {
        match (self, name.split_once('.')) {
            (
                Self::Run(Run { scenario, .. }) | Self::Search(Search { scenario, .. }),
                Some(("protocol", _)),
            ) => number(scenario.value(name)?),
            (Self::Run(run), Some(("detail", own))) => Some(run.report.detail.get(own)?.as_f64()),
            (Self::Run(run), _) => OF_RUNS.iter().find(|it| it.0 == name)?.3(run),
            (Self::Search(search), _) => OF_SEARCHES.iter().find(|it| it.0 == name)?.3(search),
        }
    }
}

fn as_flag(verdict: Verdict) -> Option<f64> {
    match verdict {
        Verdict::Linearizable => Some(1.0),
        Verdict::Violation => Some(0.0),
        Verdict::Unknown => None,
    }
}

/// A run without reads has no read latency, so it cannot meet a bound on it.
fn reads(run: &Run) -> Option<Latency> {
    Some(run.report.latency_ms.read).filter(|latency| latency.count > 0)
}

fn writes(run: &Run) -> Option<Latency> {
    Some(run.report.latency_ms.write).filter(|latency| latency.count > 0)
}

/// A number as TOML writes it. `true` is 1 and `false` is 0.
pub(super) fn number(toml: &str) -> Option<f64> {
    let flag = toml.parse::<bool>().ok().map(f64::from);
    flag.or(toml.replace('_', "").parse().ok()).filter(|number| number.is_finite())
}
