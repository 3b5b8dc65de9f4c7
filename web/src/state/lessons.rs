//! Where a learner is, in the open lesson and in the others.

use quorumlab_core::InputError;
use quorumlab_core::input::quoted;
use quorumlab_core::lesson::{Lesson, Task};
use serde::{Deserialize, Serialize};

use super::Session;

/// Beyond this, the lesson that was put aside first is forgotten.
const MAX_PUT_ASIDE: usize = 50;

/// The name and the text of each built-in lesson. A file's number gives its place, and no more.
pub(crate) fn built_in() -> impl Iterator<Item = (&'static str, &'static str)> {
    let files = quorumlab_scenarios::in_folder("lessons");
    files.filter_map(|file| Some((file.name().split_once('-')?.1, file.text)))
}

/// Only the open lesson goes into links.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lessons {
    pub open: Progress,
    /// The lessons that were open before, the latest last.
    pub put_aside: Vec<Progress>,
    /// The titles of the completed lessons.
    pub completed: Vec<String>,
}

impl Lessons {
    /// Opens a lesson where it was left, or with nothing the list.
    pub(crate) fn resume(&mut self, source: Option<Source>) {
        let left = std::mem::take(&mut self.open);
        if left.source.is_some() {
            self.put_aside.push(left);
        }
        let known = self.put_aside.iter().position(|progress| progress.source == source);
        self.open = known.map_or(Progress::at_start(source), |index| self.put_aside.remove(index));
        self.put_aside.drain(..self.put_aside.len().saturating_sub(MAX_PUT_ASIDE));
    }

    /// Goes where a link leads. The learner's own work stays in the steps that the link has none
    /// for.
    pub(super) fn show(&mut self, linked: Progress) {
        self.resume(linked.source);
        self.open.step = linked.step;
        for (step, attempt) in linked.attempts.into_iter().enumerate() {
            if attempt != Attempt::default() {
                *self.open.attempt_mut(step) = attempt;
            }
        }
    }
}

/// Where a learner is in one lesson.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Progress {
    /// The open lesson; without one, the list is shown.
    pub source: Option<Source>,
    /// One past the last step is the closing page.
    pub step: usize,
    /// By step.
    pub attempts: Vec<Attempt>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Source {
    /// A name from [`built_in`].
    BuiltIn(String),
    /// The text of a lesson file.
    Text(String),
}

impl Source {
    pub(crate) fn read(&self) -> Result<Lesson, InputError> {
        let name = match self {
            Self::Text(text) => return Lesson::parse(text),
            Self::BuiltIn(name) => name,
        };
        let (_, text) = built_in().find(|(known, _)| known == name).ok_or_else(|| {
            InputError::new(
                format!("there is no lesson {}", quoted(name)),
                "choose one from the list",
            )
        })?;
        Lesson::parse(text)
    }
}

/// What the learner has done in one step.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Attempt {
    /// The scenario, once it differs from the step's own.
    pub session: Option<Session>,
    /// The option chosen for a question.
    pub answer: Option<usize>,
    /// Whether the goal was reached at some time.
    pub solved: bool,
    /// Whether the solution was shown before that.
    pub revealed: bool,
}

impl Attempt {
    pub(crate) fn has_done(&self, task: Option<&Task>) -> bool {
        match task {
            Some(Task::Question(_)) => self.answer.is_some(),
            Some(Task::Goal(_)) => self.solved,
            None => true,
        }
    }
}

impl Progress {
    /// A lesson as a learner first meets it.
    pub(crate) fn at_start(source: Option<Source>) -> Self {
        Self { source, ..Self::default() }
    }

    pub(crate) fn attempt(&self, step: usize) -> Attempt {
        self.attempts.get(step).cloned().unwrap_or_default()
    }

    pub(crate) fn attempt_mut(&mut self, step: usize) -> &mut Attempt {
        if self.attempts.len() <= step {
            self.attempts.resize(step + 1, Attempt::default());
        }
        &mut self.attempts[step]
    }

    pub(crate) fn score(&self, lesson: &Lesson) -> Score {
        let mut score = Score::default();
        for (index, step) in lesson.steps.iter().enumerate() {
            let attempt = self.attempt(index);
            if !attempt.has_done(step.task.as_ref()) {
                score.open_steps.push(index);
            }
            match &step.task {
                Some(Task::Question(question)) => {
                    score.questions += 1;
                    score.right += usize::from(attempt.answer == Some(question.answer));
                }
                Some(Task::Goal(_)) => {
                    score.goals += 1;
                    score.unaided += usize::from(attempt.solved && !attempt.revealed);
                }
                None => {}
            }
        }
        score
    }
}

#[derive(Default)]
pub(crate) struct Score {
    pub questions: usize,
    pub right: usize,
    pub goals: usize,
    /// The goals that were reached without the solution.
    pub unaided: usize,
    /// The steps with a question or a goal left to do.
    pub open_steps: Vec<usize>,
}
