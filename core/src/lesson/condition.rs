//! Conditions on a finished run, such as `availability >= 0.99`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::check::Verdict;
use crate::error::nearest;
use crate::protocol::Life;
use crate::sim::{Latency, Report, Simulation};
use crate::wording::quoted;
use crate::{InputError, Scenario};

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

struct Run<'a> {
    scenario: &'a Scenario,
    report: Report,
    crashed: usize,
}

/// A figure's name in a lesson file, its name on the page, its unit, and where it comes from.
type Figure = (&'static str, &'static str, Unit, fn(&Run<'_>) -> Option<f64>);

const FIGURES: [Figure; 20] = [
    ("linearizable", "linearizable", Unit::Flag, |run| match run.report.verdict {
        Verdict::Linearizable => Some(1.0),
        Verdict::Violation => Some(0.0),
        Verdict::Unknown => None,
    }),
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
];

/// What stands before the name of a figure that the protocol reports, and of one of its keys.
const OWN_FIGURES: [&str; 2] = ["detail.", "protocol."];

/// A run without reads has no read latency, so it cannot meet a bound on it.
fn reads(run: &Run<'_>) -> Option<Latency> {
    Some(run.report.latency_ms.read).filter(|latency| latency.count > 0)
}

fn writes(run: &Run<'_>) -> Option<Latency> {
    Some(run.report.latency_ms.write).filter(|latency| latency.count > 0)
}

/// A relation as it is written, as it is shown, and whether less, equal and greater satisfy it.
const RELATIONS: [(&str, &str, [bool; 3]); 5] = [
    ("<=", "≤", [true, true, false]),
    (">=", "≥", [false, true, true]),
    ("<", "<", [true, false, false]),
    (">", ">", [false, false, true]),
    ("=", "=", [false, true, false]),
];

/// A figure of a run, compared with a bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    name: String,
    /// An index into [`RELATIONS`].
    relation: usize,
    pub bound: f64,
    pub unit: Unit,
    /// Whether the bound is the best that can be had, which the learner is to find out.
    pub is_best: bool,
}

/// How a run did on one condition.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// Nothing if the run has no such figure, and then the condition does not hold.
    pub value: Option<f64>,
    pub holds: bool,
}

impl Condition {
    pub(super) fn parse(text: &str) -> Result<Self, InputError> {
        let malformed = || {
            let fix = "write a figure, one of < <= = >= >, and a number, true or false, \
                       such as \"availability >= 0.99\"";
            InputError::new(format!("{} is not a condition", quoted(text)), fix)
        };
        let relation = RELATIONS.iter().position(|(sign, ..)| text.contains(sign));
        let relation = relation.ok_or_else(malformed)?;
        let (name, bound) = text.split_once(RELATIONS[relation].0).ok_or_else(malformed)?;
        let (name, bound) = (name.trim(), bound.trim_start_matches('=').trim());
        let is_flag = bound.parse::<bool>().is_ok();
        let bound = number(bound).ok_or_else(malformed)?;
        let unit = match figure(name) {
            Some(figure) => figure.2,
            None if !OWN_FIGURES.iter().any(|prefix| name.starts_with(prefix)) => {
                return Err(unknown_figure(name));
            }
            None if is_flag => Unit::Flag,
            None if name.ends_with("_ms") => Unit::Milliseconds,
            None => Unit::Plain,
        };
        // Version 1 of the format takes any bound on a load.
        if unit == Unit::Share && bound > 1.0 && !matches!(name, "load" | "theory.load") {
            let cause = format!("`{name}` is a share, and never above 1");
            return Err(InputError::new(cause, "write 0.99 for 99%"));
        }
        Ok(Self { name: name.into(), relation, bound, unit, is_best: false })
    }

    /// Reads a condition whose bound is kept from the learner.
    pub(super) fn parse_best(text: &str) -> Result<Self, InputError> {
        let condition = Self { is_best: true, ..Self::parse(text)? };
        let [less, _, greater] = RELATIONS[condition.relation].2;
        if less == greater {
            let cause = format!("{} does not say whether less or more is better", quoted(text));
            return Err(InputError::new(cause, "use <= or >=, or move it to `require`"));
        }
        Ok(condition)
    }

    /// The figure in words.
    pub fn label(&self) -> String {
        let own = || self.name.split_once('.').unwrap_or_default().1.trim_end_matches("_ms");
        figure(&self.name).map_or_else(|| own().replace('_', " "), |figure| figure.1.into())
    }

    /// The relation's sign, such as `≥`.
    pub fn sign(&self) -> &'static str {
        RELATIONS[self.relation].1
    }

    /// Whether the bound is an upper one.
    pub fn wants_less(&self) -> bool {
        RELATIONS[self.relation].2[0]
    }

    /// The condition as an author writes it, and what a run measured.
    pub(super) fn describe(&self, finding: Finding) -> String {
        let show = |value: f64| match self.unit {
            Unit::Flag => format!("{}", value != 0.0),
            _ => format!("{}", libm::round(value * 1e6) / 1e6),
        };
        let (name, sign, bound) = (&self.name, RELATIONS[self.relation].0, show(self.bound));
        let verb = if finding.holds { "holds" } else { "fails" };
        match finding.value {
            Some(value) => format!("`{name} {sign} {bound}` {verb} with {}", show(value)),
            None => format!("the run has no figure `{name}`"),
        }
    }

    fn judge(&self, run: &Run<'_>) -> Finding {
        let value = match self.name.split_once('.') {
            Some(("detail", name)) => run.report.detail.get(name).map(|figure| figure.as_f64()),
            Some(("protocol", _)) => run.scenario.value(&self.name).and_then(number),
            _ => figure(&self.name).and_then(|figure| figure.3(run)),
        };
        let order = value.and_then(|value| value.partial_cmp(&self.bound));
        let holds =
            order.is_some_and(|order| RELATIONS[self.relation].2[(order as i8 + 1) as usize]);
        Finding { value, holds }
    }
}

/// A number as TOML writes it. `true` is 1 and `false` is 0.
fn number(toml: &str) -> Option<f64> {
    let flag = toml.parse::<bool>().ok().map(f64::from);
    flag.or(toml.replace('_', "").parse().ok()).filter(|number| number.is_finite())
}

fn figure(name: &str) -> Option<Figure> {
    FIGURES.into_iter().find(|figure| figure.0 == name)
}

fn unknown_figure(name: &str) -> InputError {
    let names = FIGURES.map(|figure| figure.0);
    let fix = match nearest(name, names) {
        Some(known) => format!("did you mean `{known}`?"),
        None => format!("use detail.NAME, protocol.KEY or one of: {}", names.join(", ")),
    };
    InputError::new(format!("a run has no figure {}", quoted(name)), fix)
}

/// Runs a scenario to its end, and judges each condition. `progress` gets the share that is done.
pub fn measure(
    scenario: &Scenario,
    conditions: &[Condition],
    progress: &dyn Fn(f64),
) -> Vec<Finding> {
    let simulation = run_to_end(scenario, progress);
    let servers = simulation.snapshot().servers;
    let crashed = servers.iter().filter(|server| server.life == Life::Crashed).count();
    let run = Run { scenario, report: simulation.report(), crashed };
    conditions.iter().map(|condition| condition.judge(&run)).collect()
}

pub(super) fn run_to_end(scenario: &Scenario, progress: &dyn Fn(f64)) -> Simulation {
    const EVENTS_PER_REPORT: u64 = 200_000;
    let mut simulation = scenario.start();
    while !simulation.advance(u64::MAX, EVENTS_PER_REPORT) {
        progress(simulation.now_us() as f64 / scenario.duration_us() as f64);
    }
    simulation
}
