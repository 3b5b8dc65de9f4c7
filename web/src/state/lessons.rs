//! Where a learner is, in the open lesson and in the others.

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Lesson, Task};
use quorumlab_core::wording::quoted;
use serde::{Deserialize, Serialize};

use super::Session;

/// Beyond this, the lesson that was put aside first is forgotten.
const MAX_PUT_ASIDE: usize = 50;

/// The steps that built-in lessons have gained, each with the place that it took. Links name steps
/// by their places, so an older link is renumbered. New entries go at the end.
const ADDED_STEPS: [(&str, usize); 4] =
    [("quorums", 2), ("load", 2), ("write-back", 5), ("write-back", 6)];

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

    /// Goes where a link or the browser's Back leads, and keeps what the learner has achieved.
    pub(super) fn show(&mut self, mut linked: Progress) {
        linked.renumber();
        self.resume(linked.source);
        self.open.step = linked.step;
        for (step, attempt) in linked.attempts.into_iter().enumerate() {
            if attempt != Attempt::default() {
                self.open.attempt_mut(step).take_in(attempt);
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
    /// How many of [`ADDED_STEPS`] the places of the steps allow for.
    added_steps: usize,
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
    /// Takes the place of this attempt, unless that would undo an answer or a goal. Going back
    /// does not make a solution unseen either.
    fn take_in(&mut self, other: Self) {
        let is_done = |attempt: &Self| attempt.answer.is_some() || attempt.solved;
        if is_done(&other) {
            *self = other;
        } else if !is_done(self) {
            *self = Self { revealed: self.revealed || other.revealed, ..other };
        }
    }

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
        let added_steps = if source.is_some() { ADDED_STEPS.len() } else { 0 };
        Self { source, added_steps, ..Self::default() }
    }

    fn renumber(&mut self) {
        let Some(Source::BuiltIn(name)) = &self.source else { return };
        let added = ADDED_STEPS.iter().skip(self.added_steps).filter(|(lesson, _)| lesson == name);
        for &(_, place) in added {
            self.step = self.step.saturating_add(usize::from(self.step >= place));
            if place < self.attempts.len() {
                self.attempts.insert(place, Attempt::default());
            }
        }
        self.added_steps = ADDED_STEPS.len();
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

impl Score {
    /// From 0 to 100. Every question and goal weighs the same.
    pub(crate) fn percent(&self) -> u32 {
        let (points, tasks) = ((self.right + self.unaided) as f64, self.questions + self.goals);
        (100.0 * points / tasks.max(1) as f64).round() as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn progress(json: &str) -> Progress {
        serde_json::from_str(json).unwrap()
    }

    fn title_at(open: &Progress) -> String {
        open.source.as_ref().unwrap().read().unwrap().steps.remove(open.step).title
    }

    #[test]
    fn a_link_from_before_a_step_was_added_shows_its_own_step() {
        for (name, step, title) in [
            ("quorums", 1, "A network in two halves"),
            ("quorums", 2, "Unequal quorums"),
            ("load", 3, "Have both"),
            ("write-back", 2, "Be the network"),
        ] {
            let attempts = format!(r#"{}{{"solved":true}}"#, "{},".repeat(step));
            let source = format!(r#""source":{{"built_in":"{name}"}}"#);
            let mut lessons = Lessons::default();
            lessons
                .show(progress(&format!(r#"{{{source},"step":{step},"attempts":[{attempts}]}}"#)));
            // The second time, it is a link of today.
            for _ in 0..2 {
                assert_eq!(title_at(&lessons.open), title);
                assert!(lessons.open.attempt(lessons.open.step).solved);
                lessons.show(lessons.open.clone());
            }
        }
    }

    #[test]
    fn going_back_keeps_a_goal_and_remembers_a_revealed_solution() {
        let at = |attempts: &str| {
            progress(&format!(r#"{{"source":{{"text":""}},"attempts":[{attempts}]}}"#))
        };
        let mut lessons = Lessons::default();
        lessons.show(at(r#"{"solved":true},{"revealed":true}"#));
        lessons.show(at(r#"{"session":{"text":"a"}},{"session":{"text":"b"}}"#));
        let [first, second] = [0, 1].map(|step| lessons.open.attempt(step));
        assert!(first.solved && first.session.is_none());
        assert!(second.revealed && second.session.is_some());
    }
}
