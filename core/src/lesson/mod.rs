//! Lessons: steps of text beside a scenario, with questions, goals and exercises that runs decide.

mod check;
mod claim;
mod condition;
mod exercise;
mod figures;
mod goal;
mod read;
#[cfg(test)]
mod tests;

use alloc::string::String;
use alloc::vec::Vec;

use crate::{InputError, Scenario};
pub use check::{Check, Judgement, Method};
pub use claim::{Claim, Outcome, Subject};
pub use condition::{Condition, Finding};
pub use exercise::{Exercise, Requirement};
pub use figures::Unit;
pub use goal::{Goal, WrongAnswer};

/// A validated lesson file.
pub struct Lesson {
    pub title: String,
    pub summary: String,
    /// How long it takes, if the author says.
    pub minutes: Option<u32>,
    /// At least one.
    pub steps: Vec<Step>,
    /// What the lesson says of its runs, in the order of the steps.
    pub claims: Vec<Claim>,
}

/// A few sentences beside one simulation.
pub struct Step {
    pub title: String,
    pub text: String,
    pub scenario: Scenario,
    /// Which of [`PANELS`] are shown.
    pub panels: Vec<&'static str>,
    /// Names from [`CHARTS`], or titles of the protocol's own charts, if the step chooses.
    pub charts: Option<Vec<String>>,
    /// Where the run stands when the step opens.
    pub at_us: u64,
    pub paused: bool,
    /// An example from the catalog, to show in place of the simulation.
    pub exhibit: Option<&'static str>,
    pub task: Option<Task>,
}

/// What a step asks of the learner.
pub enum Task {
    Question(Question),
    Goal(Goal),
    Exercise(Exercise),
}

/// A prediction, made before the run plays.
pub struct Question {
    pub text: String,
    pub options: Vec<String>,
    /// An index into `options`.
    pub answer: usize,
    pub explanation: String,
    /// What the step's run measures in support of the answer. It may have no condition.
    pub evidence: Check,
    /// Which of [`PANELS`] are shown until the learner has answered.
    pub panels: Vec<&'static str>,
}

/// The parts of the Simulate view that a step or an embedding page can choose from.
pub const PANELS: [&str; 7] =
    ["title", "settings", "stage", "timeline", "verdict", "charts", "details"];

/// The charts that every protocol has.
pub const CHARTS: [&str; 4] = ["availability", "load", "latency", "anomalies"];

impl Step {
    pub fn exercise(&self) -> Option<&Exercise> {
        if let Some(Task::Exercise(exercise)) = &self.task { Some(exercise) } else { None }
    }
}

impl Lesson {
    /// Reads a lesson, and validates every scenario in it without running any.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        read::lesson(text.trim_start_matches('\u{feff}'))
    }
}
