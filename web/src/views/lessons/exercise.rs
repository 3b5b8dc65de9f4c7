//! An exercise: its checks and how the learner's script does in each, and the editor for it.

use quorumlab_core::InputError;
use quorumlab_core::lesson::{self, Judgement, Requirement};
use quorumlab_core::protocols::script;
use yew::prelude::*;

use super::Shared;
use super::findings::{self, Judge};
use super::prose::{inline, paragraphs};
use super::witness::Witness;
use crate::run::{Command, RunView};
use crate::state::lessons::Attempt;
use crate::state::{Session, use_saved};
use crate::ui;
use crate::worker::use_job;

/// The script that the checks were last started on.
#[derive(Default)]
struct Submitted {
    code: String,
    /// One for each check, unless the script has a mistake.
    sessions: Vec<Session>,
    error: Option<InputError>,
}

#[derive(PartialEq, Properties)]
pub(super) struct ChecksProps {
    pub lesson: Shared,
    /// Of a step with an exercise.
    pub index: usize,
    pub attempt: Attempt,
    pub on_witness: Callback<Option<Witness>>,
}

fn exercise_of(lesson: &Shared, index: usize) -> &lesson::Exercise {
    lesson.0.steps[index].exercise().expect("the step has an exercise")
}

#[component]
pub(super) fn Checks(ChecksProps { lesson, index, attempt, on_witness }: &ChecksProps) -> Html {
    let (index, exercise) = (*index, exercise_of(lesson, *index));
    let saved = use_saved(|state| &mut state.lessons.open);
    let (job, submitted) = (use_job::<Judge>(), use_state(Submitted::default));

    let state =
        (lesson.clone(), saved.clone(), job.clone(), submitted.setter(), on_witness.clone());
    let run_checks = Callback::from(move |()| {
        let (lesson, saved, job, submitted, on_witness) = &state;
        let exercise = exercise_of(lesson, index);
        // From the store, which already has what was typed just before the press.
        let code = saved.update(|progress| progress.attempt(index).code_in(exercise).to_owned());
        let is_starter = code == exercise.starter;
        let record = saved.edit(move |progress, passes: Vec<bool>| {
            progress.attempt_mut(index).record_checks(&passes, is_starter);
        });
        let session = |it: &Requirement| it.scenario.with_code(&code).map(|it| Session::of(&it));
        let sessions: Result<Vec<_>, _> =
            script::check(&code).and_then(|()| exercise.requirements.iter().map(session).collect());
        job.clear();
        on_witness.emit(None);
        if let Ok(sessions) = &sessions {
            let checks = exercise.requirements.iter().map(|it| it.check.clone());
            job.start_then(&sessions.iter().cloned().zip(checks).collect(), move |judgements| {
                record.emit(judgements.iter().map(Judgement::passes).collect());
            });
        }
        let error = sessions.as_ref().err().cloned();
        submitted.set(Submitted { code, sessions: sessions.unwrap_or_default(), error });
    });
    let at_opening = run_checks.clone();
    use_effect_with((), move |()| at_opening.emit(()));

    let (shared, rerun) = (lesson.clone(), run_checks.clone());
    let change = move |change: fn(&mut Attempt, &lesson::Exercise)| {
        let (lesson, saved) = (shared.clone(), saved.clone());
        rerun.reform(move |()| {
            saved.update(|it| change(it.attempt_mut(index), exercise_of(&lesson, index)));
        })
    };
    let judgements = job.output().unwrap_or_default();
    let first_failing = judgements.iter().position(|judgement| !judgement.passes());
    let row = |(at, requirement): (usize, &Requirement)| {
        let judged = submitted.sessions.get(at).zip(judgements.get(at));
        check_row(requirement, judged, first_failing == Some(at), on_witness)
    };
    let (passed, total) =
        (judgements.iter().filter(|it| it.passes()).count(), exercise.requirements.len());
    let is_stale = submitted.code != attempt.code_in(exercise);
    html! {
        <div class="lesson-task card stack">
            <h4 class="eyebrow">{"Exercise"}</h4>
            {paragraphs(&exercise.text)}
            <div class="row">
                {ui::styled_button("primary", None, "Run the checks", run_checks)}
                <span class="note" role="status">
                    if is_stale {
                        {"The code has changed since."}
                    } else if judgements.len() == total {
                        {format!("{passed} of {total} pass.")}
                    }
                </span>
            </div>
            if let Some(error) = &submitted.error { {ui::error_box(error)} }
            <ol class={classes!("checks", is_stale.then_some("stale"))} aria-label="Checks">
                {for exercise.requirements.iter().enumerate().map(row)}
            </ol>
            {job.status()}
            <div class="stack" role="status">
                if passed == total && !is_stale {
                    <div class="callout good">
                        <b>{"Every check passes."}</b>{paragraphs(&exercise.explanation)}
                    </div>
                }
            </div>
            {super::goal::help(
                &exercise.hint,
                exercise.solution.as_ref().map(|_| change(Attempt::reveal_code)),
                Some(change(|attempt, exercise| attempt.replace_code(None, exercise))),
            )}
            if !attempt.set_aside.is_empty() {
                <div class="row">
                    {ui::button("Bring back my earlier code", change(Attempt::restore_code))}
                </div>
            }
        </div>
    }
}

fn check_row(
    Requirement { title, hint, check, .. }: &Requirement,
    judged: Option<(&Session, &Judgement)>,
    open: bool,
    on_witness: &Callback<Option<Witness>>,
) -> Html {
    let Some((session, judgement)) = judged else {
        return html! { <li class="unjudged">{inline(title)}</li> };
    };
    let is_failing = !judgement.passes();
    html! {
        <li>
            <details {open}>
                <summary>{findings::mark(!is_failing)}<span>{inline(title)}</span></summary>
                <div class="stack">
                    {findings::goal(check, judgement, false)}
                    if is_failing { {paragraphs(hint)} }
                    if let Some(witness) = Witness::of(session, check, judgement) {
                        {witness.button(on_witness)}
                    }
                </div>
            </details>
        </li>
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct CodeProps {
    pub lesson: Shared,
    /// Of a step with an exercise.
    pub index: usize,
    pub attempt: Attempt,
    /// It is kept running the latest script that has no mistake.
    pub run: Option<RunView>,
}

#[component]
pub(super) fn Code(CodeProps { lesson, index, attempt, run }: &CodeProps) -> Html {
    let index = *index;
    let code = attempt.code_in(exercise_of(lesson, index)).to_owned();
    let on_change = use_saved(|state| &mut state.lessons.open)
        .edit(move |progress, code| progress.attempt_mut(index).code = Some(code));
    let mistake = use_memo(code.clone(), |code| script::check(code).err());
    let (player, is_valid) = (run.clone(), mistake.is_none());
    use_effect_with((code.clone(), run.is_some()), move |(code, _)| {
        if let Some(run) = player.filter(|_| is_valid) {
            let code = code.clone();
            run.send(Command::edit(move |scenario| scenario.with_code(&code)));
        }
    });
    let of_this_code = run.as_ref().filter(|run| run.scenario.code() == Some(&code));
    let error = Option::clone(&mistake).or_else(|| of_this_code?.snapshot.halt.clone());
    html! { <ui::ScriptEditor text={code} {error} {on_change} /> }
}
