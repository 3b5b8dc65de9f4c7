//! The result of a hunt, with what it could not have found.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::warnings::add_new_kinds;
use super::{Finding, FindingKind, Seeds, Trial};
use crate::check::Verdict;
use crate::keys::Millis;
use crate::sim::StuckCheck;
use crate::{InputError, Scenario};

/// The result of a hunt. As JSON, it is the output of `quorumlab hunt --json`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// The scenario's fingerprint; only results with the same one merge.
    scenario: String,
    seeds: Seeds,
    /// One for each seed.
    pub runs: u64,
    /// The runs that are not linearizable.
    pub violations: u64,
    /// Of the others, those with a stuck operation.
    pub stuck: u64,
    /// Of the rest, those that break another promise.
    pub problems: u64,
    /// The first seed with the gravest kind of finding.
    pub seed: Option<u64>,
    /// What goes wrong under that seed.
    pub finding: Option<Finding>,
    /// The runs without a finding whose verdict is unknown.
    #[serde(default)]
    pub undecided: u64,
    /// The reads that the runs' verdicts leave out.
    #[serde(default)]
    pub unjudged_reads: u64,
    /// The runs without a finding in which an operation that hangs would have gone unnoticed.
    #[serde(default)]
    pub blind_to_stuck: u64,
    /// What a reader should know before trusting the result: the first sentence of each kind.
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(default)]
    warning_kinds: Vec<String>,
}

#[doc(hidden)]
impl Tally {
    /// The tally of no runs yet over these seeds.
    pub fn new(scenario: &Scenario, seeds: Seeds) -> Self {
        Self { scenario: scenario.fingerprint(), seeds, ..Self::default() }
    }

    /// Counts one run.
    pub fn add(&mut self, Trial { finding, mut report, status }: Trial) {
        self.runs += 1;
        self.unjudged_reads += report.unjudged_reads;
        match finding.as_ref().map(|finding| finding.kind) {
            Some(FindingKind::Violation) => self.violations += 1,
            Some(FindingKind::Stuck) => self.stuck += 1,
            Some(FindingKind::Problem) => self.problems += 1,
            None => {
                self.undecided += u64::from(report.verdict == Verdict::Unknown);
                if let Some(reason) = why_blind(status.stuck_check) {
                    self.blind_to_stuck += 1;
                    report.warning_kinds.push("blind-to-stuck".into());
                    report
                        .warnings
                        .push(format!("A run could not have revealed a stuck operation: {reason}"));
                }
            }
        }
        self.keep_first(finding, (report.warnings, report.warning_kinds));
    }

    /// Adds the runs of another hunt over the same scenario and other seeds.
    pub fn merge(&mut self, other: Self) -> Result<(), InputError> {
        if self.scenario != other.scenario {
            return Err(InputError::new(
                "the results are of different scenarios",
                "merge the parts of one hunt",
            ));
        }
        self.seeds.merge(&other.seeds)?;
        for (count, more) in [
            (&mut self.runs, other.runs),
            (&mut self.violations, other.violations),
            (&mut self.stuck, other.stuck),
            (&mut self.problems, other.problems),
            (&mut self.undecided, other.undecided),
            (&mut self.unjudged_reads, other.unjudged_reads),
            (&mut self.blind_to_stuck, other.blind_to_stuck),
        ] {
            *count = count.saturating_add(more);
        }
        self.keep_first(other.finding, (other.warnings, other.warning_kinds));
        Ok(())
    }

    fn keep_first(&mut self, finding: Option<Finding>, warnings: (Vec<String>, Vec<String>)) {
        let both = self.finding.take().into_iter().chain(finding);
        self.finding = both.min_by_key(|finding| (finding.kind, finding.seed));
        self.seed = self.finding.as_ref().map(|finding| finding.seed);
        add_new_kinds((&mut self.warnings, &mut self.warning_kinds), warnings);
    }
}

/// The cause and the fix, if a run could not have shown an operation that hangs.
fn why_blind(check: StuckCheck) -> Option<String> {
    Some(match check {
        StuckCheck::Able => return None,
        StuckCheck::NoOperation => "no operation began.".into(),
        StuckCheck::Void => "with queues, more than 10% loss or held messages, no wait proves \
                             anything. Hunt without them as well."
            .into(),
        StuckCheck::NoPromise => "the protocol never promised progress, as when too few servers \
                                  are up."
            .into(),
        StuckCheck::TooShort { bound_us } => format!(
            "the protocol may take {} ms for one. Make `workload.timeout_ms` longer than that, \
             and let the run go on for as long after its last fault.",
            Millis(bound_us.next_multiple_of(1000))
        ),
    })
}
