//! The Lessons view: the list, and one lesson step by step.

mod exercise;
mod findings;
mod goal;
mod list;
mod mistakes;
mod prose;
mod question;
mod reader;
mod step;
mod witness;

use std::rc::Rc;

use quorumlab_core::lesson::Lesson;
use yew::prelude::*;

use crate::state::lessons::Source;
use crate::state::{Store, use_saved};
use crate::worker::Runner;

pub(crate) const JOBS: &[Runner] = &[
    Runner::of::<findings::Judge>(),
    Runner::of::<witness::Shorten>(),
    Runner::of::<mistakes::Test>(),
];

/// Opens a lesson, or the list, as a new place for Back to return from.
fn open(store: &Store, source: Option<Source>) {
    store.navigate(|state| state.lessons.resume(source));
}

#[component]
pub(crate) fn Lessons() -> Html {
    let progress = use_saved(|state| &mut state.lessons.open);
    let lesson = use_memo(progress.source.clone(), |source| {
        source.as_ref().map(|source| source.read().map(Rc::new))
    });
    match &*lesson {
        Some(Ok(lesson)) => {
            html! {
                <reader::Reader lesson={Shared(lesson.clone())} progress={(*progress).clone()} />
            }
        }
        Some(Err(error)) => html! { <list::List error={error.clone()} /> },
        None => html! { <list::List /> },
    }
}

/// A lesson as a property, compared by identity.
#[derive(Clone)]
struct Shared(Rc<Lesson>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}
