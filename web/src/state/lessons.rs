//! Where a learner is, in the open lesson and in the others.

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Exercise, Lesson, Task};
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
    /// An exercise's script as it was typed, even if it has mistakes.
    pub code: Option<String>,
    /// The learner's own scripts that another has taken the place of, the latest last.
    pub set_aside: Vec<String>,
    /// The most checks of an exercise that one script has passed, without the solution.
    pub checks_passed: usize,
    /// Whether the goal was reached, or every check passed, at some time.
    pub solved: bool,
    /// Whether the solution was shown before that.
    pub revealed: bool,
}

impl Attempt {
    /// Takes the place of this attempt, unless that would undo an answer or a goal. Going back
    /// does not make a solution unseen either, nor lose a script.
    fn take_in(&mut self, other: Self) {
        let is_done = |attempt: &Self| attempt.answer.is_some() || attempt.solved;
        let before = self.clone();
        if is_done(&other) {
            *self = other;
        } else if !is_done(self) {
            *self = Self { revealed: self.revealed || other.revealed, ..other };
        }
        self.checks_passed = self.checks_passed.max(before.checks_passed);
        before.set_aside.into_iter().chain(before.code).for_each(|code| self.keep(code));
    }

    fn keep(&mut self, code: String) {
        if self.code.as_ref() != Some(&code) && !self.set_aside.contains(&code) {
            self.set_aside.push(code);
        }
    }

    pub(crate) fn code_in<'a>(&'a self, exercise: &'a Exercise) -> &'a str {
        self.code.as_ref().unwrap_or(&exercise.starter)
    }

    /// Puts another script in the editor, or with nothing the starter code.
    pub(crate) fn replace_code(&mut self, code: Option<String>, exercise: &Exercise) {
        let old = std::mem::replace(&mut self.code, code);
        if old != exercise.solution {
            old.into_iter().for_each(|old| self.keep(old));
        }
    }

    pub(crate) fn reveal_code(&mut self, exercise: &Exercise) {
        self.revealed |= !self.solved;
        self.replace_code(exercise.solution.clone(), exercise);
    }

    /// Each call brings back an earlier script, and in the end the present one.
    pub(crate) fn restore_code(&mut self, exercise: &Exercise) {
        let (earlier, others) = (self.set_aside.pop(), self.set_aside.len());
        self.replace_code(earlier, exercise);
        self.set_aside.rotate_left(others);
    }

    /// `passes` has the result of each check. The starter code earns nothing.
    pub(crate) fn record_checks(&mut self, passes: &[bool], is_starter: bool) {
        let passed = passes.iter().filter(|&&passes| passes).count();
        self.solved |= passed == passes.len();
        if !self.revealed && !is_starter {
            self.checks_passed = self.checks_passed.max(passed);
        }
    }

    pub(crate) fn has_done(&self, task: Option<&Task>) -> bool {
        match task {
            Some(Task::Question(_)) => self.answer.is_some(),
            Some(Task::Goal(_) | Task::Exercise(_)) => self.solved,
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

    /// Forgets every answer. The learner's scripts are only set aside.
    pub(crate) fn start_again(&mut self) {
        let earlier = std::mem::replace(self, Self::at_start(self.source.clone()));
        for (step, Attempt { code, set_aside, .. }) in earlier.attempts.into_iter().enumerate() {
            set_aside.into_iter().chain(code).for_each(|code| self.attempt_mut(step).keep(code));
        }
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
                Some(Task::Goal(_) | Task::Exercise(_)) => {
                    let is_unaided = attempt.solved && !attempt.revealed;
                    score.goals += 1;
                    score.unaided += usize::from(is_unaided);
                    if let Some(exercise) = step.exercise().filter(|_| !is_unaided) {
                        let share =
                            attempt.checks_passed as f64 / exercise.requirements.len() as f64;
                        score.partial_credit += share.min(1.0);
                    }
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
    /// An exercise counts as one.
    pub goals: usize,
    /// The goals that were reached without the solution.
    pub unaided: usize,
    /// For each other exercise, the share of its checks that were passed without the solution.
    partial_credit: f64,
    /// The steps with a task left to do.
    pub open_steps: Vec<usize>,
}

impl Score {
    /// From 0 to 100. Every task weighs the same.
    pub(crate) fn percent(&self) -> u32 {
        let points = (self.right + self.unaided) as f64 + self.partial_credit;
        let tasks = self.questions + self.goals;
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

    #[test]
    fn no_button_and_no_link_loses_a_script() {
        let source = Source::BuiltIn("build-a-register".into());
        let lesson = source.read().unwrap();
        let exercise = lesson.steps[1].exercise().unwrap();
        let mut open = Progress::at_start(Some(source));
        let attempt = open.attempt_mut(1);
        attempt.code = Some("first".into());
        attempt.reveal_code(exercise);
        attempt.replace_code(None, exercise);
        attempt.code = Some("second".into());
        attempt.take_in(Attempt { code: Some("linked".into()), ..Attempt::default() });
        open.start_again();
        let attempt = open.attempt_mut(1);
        let restored = [(); 4].map(|()| {
            attempt.restore_code(exercise);
            attempt.code_in(exercise).to_owned()
        });
        assert_eq!(restored, ["linked", "second", "first", "linked"]);
    }

    #[test]
    fn an_exercise_earns_the_share_of_its_checks_that_the_learner_passed() {
        let lesson = Source::BuiltIn("build-a-register".into()).read().unwrap();
        let exercise = lesson.steps[1].exercise().unwrap();
        let mut open = Progress::default();
        let mut score_after = |passed: usize, is_starter, is_revealed| {
            let passes: Vec<_> = (0..exercise.requirements.len()).map(|at| at < passed).collect();
            open.attempt_mut(1).revealed = is_revealed;
            open.attempt_mut(1).record_checks(&passes, is_starter);
            open.score(&lesson).percent()
        };
        assert_eq!(score_after(1, true, false), 0);
        assert_eq!(score_after(4, false, false), 25);
        assert_eq!(score_after(2, false, false), 25);
        assert_eq!(score_after(8, false, true), 25);
    }
}
