//! Tests an author's lesson as it opens, and says where its runs contradict it.

use quorumlab_core::InputError;
use quorumlab_core::lesson::Lesson;
use quorumlab_core::wording::counted;
use yew::prelude::*;

use crate::ui;
use crate::worker::{Job, Reporter, use_job};

/// Takes a lesson's text, and gives its mistakes as they are found.
pub(super) struct Test;

impl Job for Test {
    const NAME: &str = "test-lesson";
    type Input = String;
    type Output = Vec<InputError>;

    fn run(text: String, reporter: &Reporter<Self::Output>) -> Result<Self::Output, InputError> {
        let (claims, mut mistakes) = (Lesson::parse(&text)?.claims, Vec::new());
        for (index, claim) in claims.iter().enumerate() {
            let progress = |done: f64| {
                let label = || format!("Testing step {} of this lesson…", claim.step + 1);
                reporter.progress((index as f64 + done) / claims.len() as f64, label);
            };
            progress(0.0);
            if let Some(mistake) = claim.test(&progress).mistake {
                mistakes.push(mistake);
                reporter.partial(&mistakes);
            }
        }
        Ok(mistakes)
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct MistakesProps {
    pub text: String,
}

#[component]
pub(super) fn Mistakes(MistakesProps { text }: &MistakesProps) -> Html {
    let job = use_job::<Test>();
    let starter = job.clone();
    use_effect_with(text.clone(), move |text| starter.start(text));
    let mistakes = job.output().unwrap_or_default();
    html! {
        <div class="lesson-mistakes">
            if !mistakes.is_empty() {
                <details open=true>
                    <summary>
                        {format!(
                            "For the author: this lesson has {}",
                            counted(mistakes.len() as u64, "mistake"),
                        )}
                    </summary>
                    <div class="stack">{for mistakes.iter().map(ui::error_box)}</div>
                </details>
            }
            {job.status()}
        </div>
    }
}
