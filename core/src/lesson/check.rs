//! Conditions, and the way to judge them: by one run, by a hunt, or in every schedule.
//!
//! A question's evidence, a goal and each part of an exercise are all such a check.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::figures::{Measured, Run, Search};
use super::{Condition, Finding};
use crate::experiment::explore;
use crate::protocol::Life;
use crate::sim::{Simulation, Snapshot};
use crate::wording::{counted, grouped};
use crate::{ExploreLimits, InputError, Scenario};

const EVENTS_BETWEEN_LOOKS: u64 = 10_000;

/// Which runs of a scenario are looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// The one under its own seed.
    Run,
    /// Those under the seeds from 0 up to this. The conditions must hold in each.
    Hunt { seeds: u64 },
    /// Every schedule within its `[explore]` table.
    Explore { max_states: u64 },
}

/// What is asked of a scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub method: Method,
    pub conditions: Vec<Condition>,
    /// A run with more events than this fails.
    pub(super) max_events: u64,
    /// A script that never answers is linearizable, and must not pass for that.
    pub(super) needs_success: bool,
}

/// How a scenario did in a check. It is the same on every machine.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    /// One for each condition. Those of a hunt are of its last run.
    pub findings: Vec<Finding>,
    /// Why nothing was measured. No condition holds then.
    pub error: Option<InputError>,
    /// What a hunt or a search covered, in a sentence.
    pub summary: Option<String>,
    /// Why a history is not linearizable.
    pub explanation: Option<String>,
    /// What a search did not cover.
    pub warnings: Vec<String>,
    /// The text of the scenario whose run missed a condition, or of a schedule with a violation.
    pub witness: Option<String>,
}

impl Judgement {
    /// Whether every condition holds.
    pub fn passes(&self) -> bool {
        self.findings.iter().all(|finding| finding.holds)
    }
}

impl Check {
    /// `progress` gets the share that is done.
    pub fn judge(&self, scenario: &Scenario, progress: &dyn Fn(f64)) -> Judgement {
        match self.method {
            Method::Run => self.judge_run(scenario, progress),
            Method::Hunt { seeds } => self.judge_hunt(scenario, seeds, progress),
            Method::Explore { max_states } => self.judge_search(scenario, max_states, progress),
        }
    }

    /// The judgement of a scenario that cannot be run to its end.
    pub fn failed(&self, error: InputError) -> Judgement {
        let findings = alloc::vec![Finding { value: None, holds: false }; self.conditions.len()];
        Judgement { findings, error: Some(error), ..Judgement::default() }
    }

    /// Each condition as its author wrote it, with what was measured, if anything was.
    pub fn describe(&self, judgement: &Judgement) -> Vec<String> {
        let judged = self.conditions.iter().zip(&judgement.findings);
        let judged = judged.filter(|_| judgement.error.is_none());
        judged.map(|(condition, &finding)| condition.describe(finding)).collect()
    }

    /// Why a judgement does not pass, in a phrase.
    pub fn complaint(&self, judgement: &Judgement) -> String {
        if let Some(error) = &judgement.error {
            let place = error.line().map(|line| format!("line {line}: ")).unwrap_or_default();
            return place + error.cause();
        }
        let judged = self.conditions.iter().zip(&judgement.findings);
        let missed = judged.filter(|(_, finding)| !finding.holds);
        missed.map(|(it, &finding)| it.describe(finding)).collect::<Vec<_>>().join(", ")
    }

    fn judge_run(&self, scenario: &Scenario, progress: &dyn Fn(f64)) -> Judgement {
        let simulation = match run_to_end(scenario, self.max_events, progress) {
            Ok(simulation) => simulation,
            Err(error) => return self.failed(error),
        };
        let Snapshot { servers, halt, .. } = simulation.snapshot();
        if let Some(error) = halt {
            return Judgement { witness: Some(scenario.to_toml()), ..self.failed(error) };
        }
        let crashed = servers.iter().filter(|server| server.life == Life::Crashed).count();
        let report = simulation.report();
        let explanation = report.explanation.clone();
        let run = Run { scenario: scenario.clone(), report, crashed };
        let judgement = Judgement { explanation, ..self.measure(&Measured::Run(&run)) };
        Judgement { witness: (!judgement.passes()).then(|| scenario.to_toml()), ..judgement }
    }

    fn judge_hunt(&self, scenario: &Scenario, seeds: u64, progress: &dyn Fn(f64)) -> Judgement {
        let mut last = Judgement::default();
        for seed in 0..seeds {
            let progress = |done: f64| progress((seed as f64 + done) / seeds as f64);
            progress(0.0);
            last = self.judge_run(&scenario.with_seed(seed), &progress);
            if !last.passes() {
                let summary = format!("The run under seed {seed} fails.");
                return Judgement { summary: Some(summary), ..last };
            }
        }
        Judgement { summary: Some(format!("No failure in {}.", counted(seeds, "run"))), ..last }
    }

    fn judge_search(
        &self,
        scenario: &Scenario,
        max_states: u64,
        progress: &dyn Fn(f64),
    ) -> Judgement {
        let limits = ExploreLimits { max_states, ..ExploreLimits::default() };
        let mut halt = None;
        let explored = explore(scenario, limits, &mut |search| {
            halt = search.halt().cloned();
            progress(search.states() as f64 / max_states as f64);
        });
        let search = match explored {
            Ok(result) if result.halted => {
                let at_start = || InputError::new(result.summary, "mend how the nodes start");
                let error = halt.unwrap_or_else(at_start);
                return Judgement { witness: result.schedule, ..self.failed(error) };
            }
            Ok(result) => Search { scenario: scenario.clone(), result },
            Err(error) => return self.failed(error),
        };
        let measured = self.measure(&Measured::Search(&search));
        Judgement {
            summary: Some(search.result.summary),
            explanation: search.result.explanation,
            warnings: search.result.warnings,
            witness: search.result.schedule,
            ..measured
        }
    }

    fn measure(&self, measured: &Measured<'_>) -> Judgement {
        if let Some(lack) = measured.lack_of_success().filter(|_| self.needs_success) {
            let fix = "end each operation with `finish`, and call no message stale that it needs";
            return self.failed(InputError::new(lack, fix));
        }
        let findings = self.conditions.iter().map(|it| it.judge(measured)).collect();
        Judgement { findings, ..Judgement::default() }
    }
}

pub(super) fn run_to_end(
    scenario: &Scenario,
    max_events: u64,
    progress: &dyn Fn(f64),
) -> Result<Simulation, InputError> {
    let mut simulation = scenario.start();
    while !simulation.advance(u64::MAX, EVENTS_BETWEEN_LOOKS.min(max_events)) {
        if simulation.status().events >= max_events {
            let cause = format!("the run has more than {} events", grouped(max_events));
            let fix = "look for messages or timers that bring about more of their kind without end";
            return Err(InputError::new(cause, fix));
        }
        progress(simulation.now_us() as f64 / scenario.duration_us() as f64);
    }
    Ok(simulation)
}
