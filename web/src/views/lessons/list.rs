//! The built-in lessons, and the way in for one's own.

use quorumlab_core::InputError;
use quorumlab_core::lesson::Lesson;
use yew::prelude::*;

use super::{open, prose};
use crate::state::lessons::{Score, Source, built_in};
use crate::state::{use_saved, use_store};
use crate::ui::{self, Icon, Picked};

#[derive(PartialEq, Properties)]
pub(super) struct ListProps {
    /// Why the lesson of a link could not be opened.
    #[prop_or_default]
    pub error: Option<InputError>,
}

#[component]
pub(super) fn List(props: &ListProps) -> Html {
    let store = use_store();
    let saved = use_saved(|state| &mut state.lessons);
    let error = use_state(|| props.error.clone());
    let others = saved.put_aside.iter().filter_map(|progress| progress.source.clone());
    let own: Vec<_> = others.filter(|source| matches!(source, Source::Text(_))).collect();
    let lessons = use_memo(own, |own| {
        let sources = built_in().map(|(name, _)| Source::BuiltIn(name.into())).chain(own.clone());
        sources.filter_map(|source| Some((source.read().ok()?, source))).collect::<Vec<_>>()
    });
    let card = |(lesson, source): &(Lesson, Source)| {
        let progress = saved.put_aside.iter().find(|it| it.source.as_ref() == Some(source));
        let href = match source {
            Source::BuiltIn(name) => format!("#lessons?lesson={name}"),
            Source::Text(_) => "#lessons".to_owned(),
        };
        let (store, source) = (store.clone(), source.clone());
        let onclick = move |event: MouseEvent| {
            if !(event.ctrl_key() || event.meta_key() || event.shift_key()) {
                event.prevent_default();
                open(&store, Some(source.clone()));
            }
        };
        let minutes = lesson.minutes.map(|minutes| format!("{minutes} minutes · "));
        html! {
            <li class="card">
                <h3><a {href} {onclick}>{&lesson.title}</a></h3>
                <p>{prose::inline(&lesson.summary)}</p>
                <p class="note">
                    {minutes}{format!("{} steps", lesson.steps.len())}
                    if saved.completed.contains(&lesson.title) {
                        <b class="good">{ui::icon(Icon::Tick)}{"Done"}</b>
                    } else if let Some(score) = progress.map(|it| it.score(lesson)) {
                        <b>{tasks_done(&score)}</b>
                    }
                </p>
            </li>
        }
    };
    let (opener, report) = (store.clone(), error.setter());
    let on_files = Callback::from(move |files| match own_lesson(files) {
        Ok(text) => open(&opener, Some(Source::Text(text))),
        Err(error) => report.set(Some(error)),
    });
    let example = |()| built_in().take(1).for_each(|(_, text)| ui::download("lesson.toml", text));
    html! {
        <ui::DropZone class="lesson-list" hint="Drop a lesson" on_files={on_files.clone()}>
            <h2>{"Lessons"}</h2>
            <p class="lede">
                {"Predict what a system will do, watch it run, then break it or tune it. The \
                  simulator checks every goal."}
            </p>
            if let Some(error) = error.as_ref() { {ui::error_box(error)} }
            <ol>{for lessons.iter().map(card)}</ol>
            <h3>{"Write your own"}</h3>
            <p>
                {"A lesson is a text file. Open one here, and Share turns it into a link or a \
                  frame for a course page."}
            </p>
            <div class="row">
                {ui::file_button("Open a lesson…", on_files)}
                {ui::styled_button("", Some(Icon::Download), "Download an example", example.into())}
            </div>
        </ui::DropZone>
    }
}

fn tasks_done(score: &Score) -> String {
    let tasks = score.questions + score.goals;
    match tasks - score.open_steps.len() {
        0 => String::new(),
        done => format!("{done} of {tasks} answered"),
    }
}

fn own_lesson(files: Result<Vec<Picked>, InputError>) -> Result<String, InputError> {
    let [file] = &files?[..] else {
        return Err(InputError::new("a lesson is one file", "put any matrix under its `[files]`"));
    };
    let text = file.text()?;
    Lesson::parse(&text).map_err(|error| error.in_file(&file.name))?;
    Ok(text)
}
