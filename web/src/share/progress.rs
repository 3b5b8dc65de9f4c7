//! A learner's progress as a short text, which a course keeps and hands back in the address.

use quorumlab_core::InputError;

use super::Fragment;
use super::link::{pack, unpack};
use crate::state::Page;
use crate::state::lessons::{Attempt, Progress};

/// All that SCORM 1.2 promises to keep.
const MAX_CHARS: usize = 4096;
const PARAMETER: &str = "progress";

/// Progress without its lesson, in at most [`MAX_CHARS`] characters that are safe in an address.
#[derive(PartialEq)]
pub(crate) struct PackedProgress {
    pub text: String,
    /// Whether a script of the learner's was too long for it.
    pub lacks_code: bool,
}

impl PackedProgress {
    /// What the learner has changed gives way if it must. Answers and reached goals always fit.
    pub(crate) fn of(progress: &Progress) -> Self {
        let cuts: [fn(&mut Attempt); 4] = [
            // The position moves by itself, and is not worth saving each time.
            |attempt| attempt.session = attempt.session.as_ref().map(|it| it.in_force()),
            |attempt| attempt.session = None,
            |attempt| attempt.set_aside.clear(),
            |attempt| attempt.code = None,
        ];
        let mut kept = progress.clone();
        kept.source = None;
        let text = cuts.into_iter().find_map(|cut| {
            kept.attempts.iter_mut().for_each(cut);
            pack(&Page::Lessons(kept.clone())).ok().filter(|text| text.len() <= MAX_CHARS)
        });
        let mut pairs = progress.attempts.iter().zip(&kept.attempts);
        let lacks_code = pairs.any(|(own, kept)| own.code != kept.code);
        Self { text: text.unwrap_or_default(), lacks_code }
    }
}

impl Fragment {
    /// Whether the address comes from a page that keeps the progress, even if there is none yet.
    pub(crate) fn keeps_progress(&self) -> bool {
        self.parameter(PARAMETER).is_some()
    }

    /// The progress that the address hands back, which names no lesson.
    pub(crate) fn progress(&self) -> Result<Option<Progress>, InputError> {
        match self.parameter(PARAMETER).filter(|text| !text.is_empty()).map(unpack) {
            None => Ok(None),
            Some(Ok(Page::Lessons(progress))) => Ok(Some(progress)),
            Some(_) => Err(InputError::new(
                "your saved answers cannot be read, so the lesson starts afresh",
                "tell your instructor if this happens again",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use quorumlab_core::Rng;

    use super::*;
    use crate::state::Session;
    use crate::state::lessons::Source;

    /// Text that hardly compresses.
    fn noise(length: usize, seed: u64) -> String {
        let mut rng = Rng::new(seed);
        (0..length).map(|_| char::from(b'0' + rng.below(64) as u8)).collect()
    }

    fn resumed(progress: &Progress) -> Progress {
        let PackedProgress { text, .. } = PackedProgress::of(progress);
        assert!(text.len() <= 4096);
        Fragment::new(&format!("#embed?progress={text}")).progress().unwrap().unwrap()
    }

    #[test]
    fn the_answers_to_the_longest_lesson_fit_whatever_else_does() {
        for (length, are_scenarios_kept) in [(10, true), (500, false)] {
            let mut progress = Progress::at_start(Some(Source::Text(noise(20_000, 0))));
            for step in 0..50 {
                let attempt = progress.attempt_mut(step);
                (attempt.answer, attempt.solved) = (Some(step % 7), step % 3 == 0);
                attempt.session = Some(Session::new(noise(length, step as u64)));
            }
            let resumed = resumed(&progress);
            assert_eq!(resumed.attempts.len(), 50);
            for (before, after) in progress.attempts.iter().zip(&resumed.attempts) {
                assert_eq!((before.answer, before.solved), (after.answer, after.solved));
                assert_eq!(before.session == after.session, are_scenarios_kept);
            }
        }
    }

    #[test]
    fn a_script_is_kept_or_said_to_be_missing() {
        for (length, fits) in [(3000, true), (5000, false)] {
            let mut progress = Progress::default();
            progress.attempt_mut(0).code = Some(noise(length, 1));
            progress.attempt_mut(0).set_aside = vec![noise(3000, 2)];
            assert_eq!(resumed(&progress).attempt(0).code == progress.attempt(0).code, fits);
            assert_eq!(PackedProgress::of(&progress).lacks_code, !fits);
        }
    }
}
