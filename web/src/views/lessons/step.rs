//! One step: its text and task beside the running simulation.

use quorumlab_core::lesson::{Step, Task};
use web_sys::Element;
use yew::prelude::*;

use super::exercise::{Checks, Code};
use super::goal::Goal;
use super::question::Question;
use super::witness::{Witness, WitnessView};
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
    let witness = use_state_eq(|| None::<Witness>);
    let on_witness = use_callback(witness.setter(), |shown, witness| witness.set(shown));
    let (text_node, run_node) = (use_node_ref(), use_node_ref());
    let open_question = match &step.task {
        Some(Task::Question(question)) if attempt.answer.is_none() => Some(question),
        _ => None,
    };
    let is_predicting = open_question.is_some();
    let session = use_memo((), |()| {
        let session = attempt.session.clone().unwrap_or_else(|| opening(step));
        Session { paused: session.paused || is_predicting, ..session }
    });
    let is_just_answered = *use_memo((), |()| is_predicting) && !is_predicting;
    use_play_once(Option::clone(&run).filter(|_| is_just_answered && !opening(step).paused));
    use_run_in_view(is_just_answered, &text_node, &run_node);

    let panels = open_question.map_or(&step.panels, |question| &question.panels);
    let options = Options {
        panels: Panels::named(panels),
        locked: is_predicting,
        hides_outcome: is_predicting,
        suspended: is_predicting
            || witness.is_some()
            || frame.is_some_and(|frame| !frame.is_on_screen),
        full_speed: false,
    };
    let own_text = step.scenario.to_toml();
    let is_exercise = step.exercise().is_some();
    let on_change = saved.edit(move |progress, session: Session| {
        let differs = session.text != own_text || !session.entries.is_empty();
        // Of an exercise only the script is kept, by its editor.
        progress.attempt_mut(index).session = (differs && !is_exercise).then_some(session);
    });
    let on_frame = use_callback(run.setter(), |frame, run| run.set(Some(frame)));
    let exhibit = step.exhibit.and_then(|name| drawings::exhibit(name, is_predicting));
    let has_charts = step.panels.contains(&"charts") || witness.is_some();
    let class = classes!("lesson-run", has_charts.then_some("with-charts"));
    html! {
        <div class={classes!("lesson-step", is_exercise.then_some("with-code"))}>
            <section class="lesson-text stack" aria-labelledby="step-title">
                <h3 id="step-title" tabindex="-1" ref={text_node}>{&step.title}</h3>
                {prose::paragraphs(&step.text)}
                if let Some(Task::Question(_)) = step.task {
                    <Question lesson={lesson.clone()} {index} chosen={attempt.answer} />
                } else if let Some(Task::Goal(_)) = step.task {
                    <Goal lesson={lesson.clone()} {index} attempt={attempt.session.clone()}
                        run={Option::clone(&run)} on_witness={&on_witness} />
                } else if is_exercise {
                    <Checks lesson={lesson.clone()} {index} attempt={attempt.clone()}
                        on_witness={&on_witness} />
                }
                {turn_buttons(lesson, index, attempt, go)}
            </section>
            <div {class} ref={run_node}>
                if is_exercise {
                    <Code lesson={lesson.clone()} {index} attempt={attempt.clone()}
                        run={Option::clone(&run)} />
                }
                if let Some(exhibit) = exhibit {
                    {exhibit}
                } else if is_predicting && panels.is_empty() {
                    <p class="lesson-veil">{"The run appears here once you have predicted it."}</p>
                } else {
                    // It stays, as the goal's controls change its scenario.
                    <div hidden={witness.is_some()}>
                        <Simulate session={(*session).clone()} {options}
                            charts={step.charts.clone()} {on_change} {on_frame} />
                    </div>
                }
                if let Some(witness) = Option::clone(&witness) {
                    <WitnessView {witness} on_close={on_witness.reform(|()| None)} />
                }
            </div>
        </div>
    }
}

fn turn_buttons(lesson: &Shared, index: usize, attempt: &Attempt, go: &Callback<usize>) -> Html {
    let steps = &lesson.0.steps;
    let next = if index + 1 == steps.len() { "Finish" } else { "Next" };
    let class = if attempt.has_done(steps[index].task.as_ref()) { "primary" } else { "" };
    html! {
        <div class="row lesson-turn">
            if index > 0 { {ui::button("Back", go.reform(move |()| index - 1))} }
            {ui::styled_button(class, None, next, go.reform(move |()| index + 1))}
        </div>
    }
}

/// Starts the run as soon as there is one: the answer may come before it is set up.
#[hook]
fn use_play_once(run: Option<RunView>) {
    use_effect_with(run.is_some(), move |_| {
        if let Some(run) = run {
            run.send(Command::Play);
        }
    });
}

/// Scrolls to a run that stands under the text, as on a phone, and not beside it.
#[hook]
fn use_run_in_view(is_wanted: bool, text: &NodeRef, run: &NodeRef) {
    let (text, run) = (text.clone(), run.clone());
    use_effect_with(is_wanted, move |&is_wanted| {
        if let (true, Some(text), Some(run)) =
            (is_wanted, text.cast::<Element>(), run.cast::<Element>())
            && run.get_bounding_client_rect().left() < text.get_bounding_client_rect().right()
        {
            run.scroll_into_view();
        }
    });
}
