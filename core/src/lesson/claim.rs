//! What a lesson says of its runs, and the test of whether that is so.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use serde::Serialize;

use super::check::run_to_end;
use super::{CHARTS, Check};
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
    /// A goal is not reached, or an exercise passed, before the learner has changed anything.
    Start,
    /// The solution reaches the goal, or passes one check of the exercise.
    Solution,
    /// A wrong answer does not.
    WrongAnswer,
}

/// One statement of a lesson that only a run can decide.
pub struct Claim {
    /// An index into the lesson's steps.
    pub step: usize,
    pub subject: Subject,
    /// The claim is that all of these pass, or that one does not.
    pub(super) checks: Vec<(Scenario, Check)>,
    /// A run, and the charts that it must have.
    pub(super) charts: Option<(Scenario, Vec<String>)>,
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
    /// Makes the runs that decide the claim. `progress` gets the share that is done.
    pub fn test(&self, progress: &dyn Fn(f64)) -> Outcome {
        let (must_hold, cause, fix) = match self.subject {
            Subject::Charts => {
                return Outcome { figures: Vec::new(), mistake: self.test_charts(progress) };
            }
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
        let (mut figures, mut failure) = (Vec::new(), None);
        for (index, (scenario, check)) in self.checks.iter().enumerate() {
            let progress = |done: f64| progress((index as f64 + done) / self.checks.len() as f64);
            let judgement = check.judge(scenario, &progress);
            figures = check.describe(&judgement);
            if !judgement.passes() {
                failure = Some(check.complaint(&judgement));
                break;
            }
        }
        let is_false = failure.is_none() != must_hold;
        let to_blame = failure.unwrap_or_else(|| figures.join(", "));
        let mistake = is_false.then(|| self.error(&format!("{cause}: {to_blame}"), fix));
        Outcome { figures, mistake }
    }

    /// A protocol names its charts only as it runs.
    fn test_charts(&self, progress: &dyn Fn(f64)) -> Option<InputError> {
        let (scenario, charts) = self.charts.as_ref()?;
        let gauges = run_to_end(scenario, u64::MAX, progress).ok()?.snapshot().gauges;
        let known = || CHARTS.into_iter().chain(gauges.iter().map(|gauge| gauge.title.as_str()));
        let is_unknown = |name: &&String| !known().any(|title| title.eq_ignore_ascii_case(name));
        charts.iter().find(is_unknown).map(|name| {
            let titles: Vec<String> = known().map(quoted).collect();
            let cause = format!("the run has no chart {}", quoted(name));
            self.error(&cause, &format!("use one of {}", titles.join(", ")))
        })
    }

    fn error(&self, cause: &str, fix: &str) -> InputError {
        let (source, offset) = &self.place;
        InputError::new(format!("in step {}, {cause}", self.step + 1), fix).at(source, *offset)
    }
}
