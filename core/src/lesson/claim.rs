//! What a lesson says of its runs, and the test of whether that is so.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use serde::Serialize;

use super::condition::run_to_end;
use super::{CHARTS, Condition, measure};
use crate::wording::quoted;
use crate::{InputError, Scenario};

/// What a claim is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    /// The protocol has the charts that the step names.
    Charts,
    /// A question's evidence holds.
    Evidence,
    /// A goal is not reached before the learner has changed anything.
    Start,
    /// The solution reaches the goal.
    Solution,
    /// A wrong answer does not.
    WrongAnswer,
}

/// One statement of a lesson that only a run can decide.
pub struct Claim {
    /// An index into the lesson's steps.
    pub step: usize,
    pub subject: Subject,
    pub(super) scenario: Scenario,
    pub(super) conditions: Vec<Condition>,
    pub(super) charts: Vec<String>,
    /// The lesson's text, and the byte at which it makes the claim.
    pub(super) place: (Arc<str>, usize),
}

/// How a claim did in its test.
pub struct Outcome {
    /// What was measured, in a phrase for each condition.
    pub figures: Vec<String>,
    /// Nothing if the claim is true.
    pub mistake: Option<InputError>,
}

impl Claim {
    /// Runs the claim's scenario to its end. `progress` gets the share that is done.
    pub fn test(&self, progress: &dyn Fn(f64)) -> Outcome {
        let (must_hold, cause, fix) = match self.subject {
            Subject::Charts => return self.test_charts(progress),
            Subject::Evidence => (
                true,
                "the run contradicts the evidence",
                "correct the evidence or the scenario, and see whether `answer` is still right",
            ),
            Subject::Start => (
                false,
                "the goal is reached before the learner changes anything",
                "tighten `require`, or start from a harder scenario",
            ),
            Subject::Solution => (
                true,
                "the solution does not reach the goal",
                "correct the solution, or loosen the goal's conditions",
            ),
            Subject::WrongAnswer => (
                false,
                "a wrong answer reaches the goal",
                "add a condition that tells it from the solution",
            ),
        };
        let findings = measure(&self.scenario, &self.conditions, progress);
        let described =
            self.conditions.iter().zip(&findings).map(|(it, &found)| it.describe(found));
        let figures: Vec<String> = described.collect();
        let to_blame = figures.iter().zip(&findings).filter(|(_, found)| found.holds != must_hold);
        let to_blame: Vec<&str> = to_blame.map(|(figure, _)| figure.as_str()).collect();
        let is_false = findings.iter().all(|finding| finding.holds) != must_hold;
        let mistake =
            is_false.then(|| self.error(&format!("{cause}: {}", to_blame.join(", ")), fix));
        Outcome { figures, mistake }
    }

    /// A protocol names its charts only as it runs.
    fn test_charts(&self, progress: &dyn Fn(f64)) -> Outcome {
        let gauges = run_to_end(&self.scenario, progress).snapshot().gauges;
        let known = || CHARTS.into_iter().chain(gauges.iter().map(|gauge| gauge.title.as_str()));
        let is_unknown = |name: &&String| !known().any(|title| title.eq_ignore_ascii_case(name));
        let mistake = self.charts.iter().find(is_unknown).map(|name| {
            let titles: Vec<String> = known().map(quoted).collect();
            let cause = format!("the run has no chart {}", quoted(name));
            self.error(&cause, &format!("use one of {}", titles.join(", ")))
        });
        Outcome { figures: Vec::new(), mistake }
    }

    fn error(&self, cause: &str, fix: &str) -> InputError {
        let (source, offset) = &self.place;
        InputError::new(format!("in step {}, {cause}", self.step + 1), fix).at(source, *offset)
    }
}
