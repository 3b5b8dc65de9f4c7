//! Runs a scenario under many seeds to find one that breaks it.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::Range;

use serde::{Deserialize, Serialize};

use super::Tally;
use crate::keys::Millis;
use crate::protocol::Recovery;
use crate::sim::Status;
use crate::{InputError, Report, Scenario};

/// A run stops within this many events of its first violation.
const EVENTS_BETWEEN_LOOKS: u64 = 32;

/// What a hunt can find, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// The history is not linearizable.
    Violation,
    /// An operation waited longer than the protocol promises.
    Stuck,
    /// The protocol's auditor saw another promise broken.
    Problem,
}

/// What went wrong under one seed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The seed under which the scenario fails.
    pub seed: u64,
    /// How it fails.
    pub kind: FindingKind,
    /// What happened, in plain words.
    pub explanation: String,
}

impl Finding {
    /// The gravest thing wrong with a run.
    pub fn in_report(report: &Report) -> Option<Self> {
        let (kind, explanation) = if let Some(explanation) = &report.explanation {
            (FindingKind::Violation, explanation.clone())
        } else if report.stuck > 0 {
            let count = report.stuck;
            (
                FindingKind::Stuck,
                format!("Operations got stuck although enough servers were up: {count} in all."),
            )
        } else {
            (FindingKind::Problem, report.problems.first()?.clone())
        };
        Some(Self { seed: report.seed, kind, explanation })
    }
}

/// What goes wrong under one seed.
pub fn probe(scenario: &Scenario, seed: u64) -> Option<Finding> {
    Trial::run(&scenario.with_seed(seed)).finding
}

/// A run that has ended, or stopped at its first violation.
pub struct Trial {
    pub finding: Option<Finding>,
    pub report: Report,
    pub status: Status,
}

/// The work of shrinking is counted in events, and one of a script costs about this many others.
pub(super) fn cost_of_event(scenario: &Scenario) -> u64 {
    if scenario.code().is_some() { 40 } else { 1 }
}

impl Trial {
    pub fn run(scenario: &Scenario) -> Self {
        let mut simulation = scenario.start();
        while !simulation.advance(u64::MAX, EVENTS_BETWEEN_LOOKS) && !simulation.has_violation() {}
        let (report, status) = (simulation.report(), simulation.status());
        Self { finding: Finding::in_report(&report), report, status }
    }
}

impl Scenario {
    /// Runs the scenario under each of the seeds, on this thread, and counts what goes wrong.
    ///
    /// ```
    /// # use quorumlab_core::Scenario;
    /// let flawed = Scenario::parse(
    ///     "version = 1
    ///      duration_ms = 500
    ///      protocol = { kind = 'register', flaws = ['forget-on-restart'] }",
    /// )?;
    /// let tally = flawed.with_adversary()?.hunt(0..20);
    /// assert_eq!(tally.runs, 20);
    /// # Ok::<(), quorumlab_core::InputError>(())
    /// ```
    pub fn hunt(&self, seeds: Range<u64>) -> Tally {
        let mut tally = Tally::new(self, seeds.clone().into());
        seeds.for_each(|seed| tally.add(Trial::run(&self.with_seed(seed))));
        tally
    }

    /// The same scenario, in which each seed also draws straggling messages and the faults that
    /// the protocol claims to survive. What the scenario itself says about those stands.
    pub fn with_adversary(&self) -> Result<Self, InputError> {
        const STRAGGLER_ROUND_TRIPS: u64 = 4;
        let model = self.fault_model();
        let up_to_ms = Millis((STRAGGLER_ROUND_TRIPS * self.round_trip_us()).min(3_600_000_000));
        let stragglers = format!("{{ chance = 0.15, up_to_ms = {up_to_ms} }}");
        let crashes = model.tolerated_crashes.min(1000).to_string();
        let resumes = model.recovery == Recovery::Resume;
        // A fault after the last operation would test nothing.
        let until_us = self.setup.workload.until_us;
        let within_ms = Millis(until_us.max(1000)).to_string();
        let additions = [
            ("random_faults.within_ms", within_ms.as_str(), until_us < self.duration_us()),
            ("network.stragglers", stragglers.as_str(), true),
            ("random_faults.crashes", &crashes, model.tolerated_crashes > 0),
            ("random_faults.restarts", "8", resumes),
            ("random_faults.partitions", "2", resumes),
            ("random_faults.slowdowns", "2", true),
            ("random_faults.joins", "4", model.joins),
            ("random_faults.leaves", "2", model.leaves),
        ];
        let is_set =
            |path: &str| self.fields().iter().any(|field| field.path == path && field.is_set);
        let edits = additions.iter().filter(|(path, _, applies)| *applies && !is_set(path));
        self.edited(&edits.map(|&(path, value, _)| (path, Some(value))).collect::<Vec<_>>())
    }

    /// A small scenario that fails as this one does under the finding's seed.
    #[must_use]
    pub fn shrink(&self, finding: &Finding) -> Self {
        super::shrink(self, finding, &mut |_| {})
    }
}
