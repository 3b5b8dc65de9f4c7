//! An open lesson: its heading, the way through its steps, and its closing page.

use gloo::events::{EventListener, EventListenerOptions};
use gloo::utils::document;
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;
use yew::prelude::*;

use super::mistakes::Mistakes;
use super::step::StepView;
use super::{Shared, open};
use crate::frame;
use crate::state::lessons::{Progress, Score, Source, built_in};
use crate::state::{Store, use_saved, use_store};
use crate::ui::{self, Icon};

#[derive(PartialEq, Properties)]
pub(super) struct ReaderProps {
    pub lesson: Shared,
    pub progress: Progress,
}

#[component]
pub(super) fn Reader(ReaderProps { lesson, progress }: &ReaderProps) -> Html {
    let store = use_store();
    let frame = use_context::<frame::Frame>();
    let (is_embedded, is_scored) = (frame.is_some(), frame.is_some_and(|it| it.keeps_progress));
    let count = lesson.0.steps.len();
    let index = progress.step.min(count);
    let saved = use_saved(|state| &mut state.lessons.open);
    let go = saved.edit(|progress, step| progress.step = step);
    // From the step as it is then, since two presses can come between two draws.
    let turn = saved.edit(move |progress, by: isize| {
        progress.step = progress.step.min(count).saturating_add_signed(by).min(count);
    });
    use_page_keys(count, turn);
    use_focus_on_new_step(index);

    let score = progress.score(&lesson.0);
    let (title, announcement) = (lesson.0.title.clone(), announcement(&lesson.0.title, &score));
    let complete = use_saved(|state| &mut state.lessons.completed).edit(move |completed, ()| {
        if !completed.contains(&title) {
            completed.push(title.clone());
        }
    });
    use_effect_with(index == count && score.open_steps.is_empty(), move |&is_complete| {
        if is_complete {
            frame::post("lesson-complete", &announcement);
            complete.emit(());
        }
    });

    let lister = store.clone();
    let restart = saved.edit(|progress, ()| progress.start_again());
    let onward = html! {
        <>
            // A second go would be one with the answers known.
            if !is_scored { {ui::button("Start again", restart)} }
            if !is_embedded { {next_lesson(&store, progress)} }
        </>
    };
    html! {
        <div class="lesson">
            <header>
                if !is_embedded {
                    {ui::styled_button(
                        "quiet",
                        Some(Icon::Back),
                        "Lessons",
                        (move |()| open(&lister, None)).into(),
                    )}
                }
                <h2>{&lesson.0.title}</h2>
                {stepper(lesson, progress, index, &go)}
            </header>
            // The built-in lessons are tested before they are released.
            if let Some(Source::Text(text)) = &progress.source { <Mistakes text={text.clone()} /> }
            if index < count {
                <StepView key={index} lesson={lesson.clone()} {index}
                    attempt={progress.attempt(index)} {go} />
            } else {
                {closing(lesson, &score, &go, onward)}
            }
        </div>
    }
}

/// The fields of the message that tells the parent page of a completed lesson.
fn announcement(title: &str, Score { questions, right, goals, unaided, .. }: &Score) -> String {
    let title = frame::json_string(title);
    format!(r#""title":{title},"questions":{questions},"right":{right},"#)
        + &*format!(r#""goals":{goals},"unaided":{unaided}"#)
}

/// Page Up and Page Down, which a presenter's remote sends, turn the steps.
#[hook]
fn use_page_keys(count: usize, turn: Callback<isize>) {
    use_effect_with(count, move |_| {
        let options = EventListenerOptions::enable_prevent_default();
        let listener =
            EventListener::new_with_options(&document(), "keydown", options, move |event| {
                let Some(event) =
                    event.dyn_ref::<KeyboardEvent>().filter(|event| !event.ctrl_key())
                else {
                    return;
                };
                let is_busy =
                    document().query_selector("dialog[open], textarea:focus, select:focus");
                let by = match event.key().as_str() {
                    _ if matches!(is_busy, Ok(Some(_))) => return,
                    "PageDown" => 1,
                    "PageUp" => -1,
                    _ => return,
                };
                event.prevent_default();
                turn.emit(by);
            });
        move || drop(listener)
    });
}

/// The button that turned the step is gone, so the focus goes to the new heading. Not at first, as
/// an embedded lesson would scroll its page.
#[hook]
fn use_focus_on_new_step(index: usize) {
    let previous = use_mut_ref(|| index);
    use_effect_with(index, move |&index| {
        let heading = document().get_element_by_id("step-title");
        if let Some(heading) = heading.filter(|_| previous.replace(index) != index) {
            let _ = heading.unchecked_into::<HtmlElement>().focus();
        }
    });
}

fn stepper(lesson: &Shared, progress: &Progress, current: usize, go: &Callback<usize>) -> Html {
    let steps = lesson.0.steps.iter().enumerate().map(|(index, step)| {
        let is_done = step.task.is_some() && progress.attempt(index).has_done(step.task.as_ref());
        let label =
            format!("Step {}: {}{}", index + 1, step.title, if is_done { " (done)" } else { "" },);
        html! {
            <button type="button" class={classes!(is_done.then_some("done"))}
                aria-label={label.clone()} data-tip={label}
                aria-current={(index == current).then_some("step")}
                onclick={go.reform(move |_| index)}>
                {if is_done { ui::icon(Icon::Tick) } else { (index + 1).into() }}
            </button>
        }
    });
    html! { <nav class="stepper" aria-label="Steps">{for steps}</nav> }
}

fn next_lesson(store: &Store, progress: &Progress) -> Html {
    let is_open =
        |name: &str| matches!(&progress.source, Some(Source::BuiltIn(open)) if open == name);
    let next = built_in().map(|lesson| lesson.0).skip_while(|name| !is_open(name)).nth(1);
    let (store, label) =
        (store.clone(), if next.is_some() { "Next lesson" } else { "All lessons" });
    let on_press = move |()| open(&store, next.map(|name| Source::BuiltIn(name.into())));
    ui::styled_button("primary", None, label, on_press.into())
}

fn closing(lesson: &Shared, score: &Score, go: &Callback<usize>, onward: Html) -> Html {
    let steps = &lesson.0.steps;
    let open_step = |&index: &usize| {
        let label = format!("Step {}: {}", index + 1, steps[index].title);
        ui::button(&label, go.reform(move |()| index))
    };
    let figures = [
        ("predictions right", format!("{} of {}", score.right, score.questions)),
        ("goals reached unaided", format!("{} of {}", score.unaided, score.goals)),
    ];
    let (last, is_complete) = (steps.len() - 1, score.open_steps.is_empty());
    html! {
        <section class="lesson-closing card stack">
            <h3 id="step-title" tabindex="-1">
                {if is_complete { "Lesson complete" } else { "Nearly there" }}
            </h3>
            {ui::figures(&figures)}
            if !is_complete {
                <p>{"These steps are still open:"}</p>
                <div class="row">{for score.open_steps.iter().map(open_step)}</div>
            }
            <div class="row lesson-turn">
                {ui::button("Back", go.reform(move |()| last))}{onward}
            </div>
        </section>
    }
}
