//! One step: its text and task beside the running simulation.

use quorumlab_core::lesson::{Step, Task};
use yew::prelude::*;

use super::task;
use super::{Shared, prose};
use crate::run::{Command, RunView};
use crate::state::lessons::Attempt;
use crate::state::{Session, use_saved};
use crate::views::simulate::{Options, Panels, Simulate};
use crate::{drawings, frame, theme, ui};

#[derive(PartialEq, Properties)]
pub(super) struct StepProps {
    pub lesson: Shared,
    pub index: usize,
    pub attempt: Attempt,
    /// Turns to another step.
    pub go: Callback<usize>,
}

/// The step's run as it opens.
pub(super) fn opening(step: &Step) -> Session {
    let paused = step.paused || theme::reduced_motion();
    Session { at_us: step.at_us, paused, ..Session::of(&step.scenario) }
}

#[component]
pub(super) fn StepView(StepProps { lesson, index, attempt, go }: &StepProps) -> Html {
    let (index, step) = (*index, &lesson.0.steps[*index]);
    let saved = use_saved(|state| &mut state.lessons.open);
    let frame = use_context::<frame::Frame>();
    let run = use_state(|| None::<RunView>);
    let is_predicting = matches!(step.task, Some(Task::Question(_))) && attempt.answer.is_none();
    let session = use_memo((), |()| {
        let session = attempt.session.clone().unwrap_or_else(|| opening(step));
        Session { paused: session.paused || is_predicting, ..session }
    });

    // The answer starts the run, also if it comes before the run is set up.
    let plays_on_answer = *use_memo((), |()| is_predicting && !opening(step).paused);
    let ready = Option::clone(&run).filter(|_| plays_on_answer && !is_predicting);
    use_effect_with(ready.is_some(), move |_| {
        if let Some(run) = ready {
            run.send(Command::Play);
        }
    });

    let on_reached = saved.edit(move |progress, ()| progress.attempt_mut(index).solved = true);
    let (job, standing) = task::use_standing(step, attempt.session.as_ref(), on_reached);

    let task = match &step.task {
        Some(Task::Question(question)) => {
            let on_answer = saved.edit(move |progress, answer| {
                progress.attempt_mut(index).answer.get_or_insert(answer);
            });
            task::question(question, attempt.answer, &job, &on_answer)
        }
        Some(Task::Goal(goal)) => {
            let on_reveal = saved.edit(move |progress, ()| {
                let attempt = progress.attempt_mut(index);
                attempt.revealed |= !attempt.solved;
            });
            task::goal(step, goal, &standing, run.as_ref(), &job, on_reveal)
        }
        None => Html::default(),
    };

    let mut panels = Panels::named(&step.panels);
    panels.timeline &= !is_predicting;
    let suspended = is_predicting || frame.is_some_and(|frame| !frame.is_on_screen);
    let options = Options {
        panels,
        locked: is_predicting,
        hides_outcome: is_predicting,
        suspended,
        full_speed: false,
    };
    let own_text = step.scenario.to_toml();
    let on_change = saved.edit(move |progress, session: Session| {
        let differs = session.text != own_text || !session.entries.is_empty();
        progress.attempt_mut(index).session = differs.then_some(session);
    });
    let on_frame = use_callback(run.setter(), |frame, run| run.set(Some(frame)));
    let next = if index + 1 == lesson.0.steps.len() { "Finish" } else { "Next" };
    let next_class = if attempt.has_done(step.task.as_ref()) { "primary" } else { "" };
    html! {
        <div class="lesson-step">
            <section class="lesson-text stack" aria-labelledby="step-title">
                <h3 id="step-title" tabindex="-1">{&step.title}</h3>
                {prose::paragraphs(&step.text)}
                {task}
                <div class="row lesson-turn">
                    if index > 0 { {ui::button("Back", go.reform(move |()| index - 1))} }
                    {ui::styled_button(next_class, None, next, go.reform(move |()| index + 1))}
                </div>
            </section>
            if let Some(approach) = step.exhibit {
                {drawings::weighted::approaches(approach, is_predicting)}
            } else {
                <Simulate session={(*session).clone()} {options} {on_change} {on_frame} />
            }
        </div>
    }
}
