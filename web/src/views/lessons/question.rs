//! A prediction, and what the learner is told after making it.

use quorumlab_core::lesson::Task;
use yew::prelude::*;

use super::findings::{self, Judge};
use super::prose::{inline, paragraphs};
use super::{Shared, step};
use crate::state::use_saved;
use crate::ui::{self, Icon};
use crate::worker::use_job;

#[derive(PartialEq, Properties)]
pub(super) struct QuestionProps {
    pub lesson: Shared,
    /// Of a step with a question.
    pub index: usize,
    pub chosen: Option<usize>,
}

#[component]
pub(super) fn Question(&QuestionProps { ref lesson, index, chosen }: &QuestionProps) -> Html {
    let job = use_job::<Judge>();
    let on_answer = use_saved(|state| &mut state.lessons.open).edit(move |progress, answer| {
        progress.attempt_mut(index).answer.get_or_insert(answer);
    });
    let (shared, starter) = (lesson.clone(), job.clone());
    use_effect_with((), move |()| {
        let step = &shared.0.steps[index];
        if let Some(Task::Question(question)) = &step.task
            && !question.evidence.conditions.is_empty()
        {
            starter.start(&vec![(step::opening(step), question.evidence.clone())]);
        }
    });
    let Some(Task::Question(question)) = &lesson.0.steps[index].task else {
        return Html::default();
    };

    let judgement = findings::judgement(&job).unwrap_or_default();
    let is_contradicted = !judgement.passes();
    let option = |(index, text): (usize, &String)| {
        let (class, icon) = match chosen.filter(|_| !is_contradicted) {
            Some(_) if index == question.answer => ("good", Some(Icon::Tick)),
            Some(chosen) if index == chosen => ("fault", Some(Icon::Close)),
            _ => ("", None),
        };
        let onclick = chosen.is_none().then(|| on_answer.reform(move |_| index));
        html! {
            <button type="button" {class} aria-pressed={(chosen == Some(index)).to_string()}
                aria-disabled={chosen.is_some().to_string()}
                {onclick}>{icon.map(ui::icon)}<span>{inline(text)}</span></button>
        }
    };
    let answer = inline(&question.options[question.answer]);
    let verdict = match chosen == Some(question.answer) {
        _ if is_contradicted => html! {
            <b class="fault">{"The lesson expects “"}{answer}{"”, but its run disagrees."}</b>
        },
        true => html! { <b class="good">{"Right."}</b> },
        false => html! { <b>{"The answer: "}{answer}</b> },
    };
    html! {
        <>
            <div class="lesson-task card stack">
                <h4 class="eyebrow">{"Predict"}</h4>
                {paragraphs(&question.text)}
                <div class="options" role="group" aria-label="Answers">
                    {for question.options.iter().enumerate().map(option)}
                </div>
            </div>
            <div class={classes!("lesson-outcome", "stack", chosen.map(|_| "card"))}>
                <div class="stack" role="status">
                    if chosen.is_some() { {verdict}{paragraphs(&question.explanation)} }
                </div>
                if chosen.is_some() {
                    {findings::evidence(&question.evidence, &judgement, job.running())}
                    {job.status()}
                }
            </div>
        </>
    }
}
