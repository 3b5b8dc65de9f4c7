//! Links: the state in the URL fragment, and the dialog that hands out a link, a frame or a
//! package for a gradebook.

mod address;
mod dialog;
mod link;
mod options;
mod progress;
mod scorm;
mod snippet;
mod zip;

use yew::prelude::*;

use crate::state::{AppState, Page, use_store};
use crate::ui::{self, Icon};
use crate::worker::Runner;
pub(crate) use link::Fragment;
pub(crate) use options::Options;
pub(crate) use progress::PackedProgress;

pub(crate) const JOBS: &[Runner] = &[Runner::of::<scorm::Package>()];

/// The state that the page opens with. A bad link counts as none; [`Share`] says what is wrong.
pub(crate) fn initial_state() -> AppState {
    let fragment = Fragment::current();
    // A bare address is a fresh start, and the embeds of a page share one session storage.
    let mut state = match fragment.view().and_then(|_| address::left_behind()) {
        Some((left_at, state)) if left_at == fragment.as_str() => return state,
        Some((_, state)) => state,
        None => AppState::default(),
    };
    state.view = fragment.view().unwrap_or(state.view);
    if let Ok(Some(page)) = fragment.page() {
        state.show(page);
    }
    if let (Page::Lessons(open), Ok(Some(mut saved))) = (state.page(), fragment.progress()) {
        saved.source = open.source;
        state.show(Page::Lessons(saved));
    }
    state
}

/// The header's Share button. While it is there, the address follows the state.
#[component]
pub(crate) fn Share() -> Html {
    let store = use_store();
    let bad_link = use_state(|| Fragment::current().page().err());
    let shared = use_state(|| None::<Page>);
    let report = bad_link.setter();
    address::use_address(&store, (move |error| report.set(Some(error))).into());

    let (open, close, dismiss) = (shared.setter(), shared.setter(), bad_link.setter());
    let on_open = move |()| open.set(Some(store.get().page()));
    html! {
        <>
            {ui::button("Share", on_open.into())}
            if let Some(page) = &*shared {
                <dialog::Dialog page={page.clone()} on_close={move |()| close.set(None)} />
            }
            if let Some(error) = &*bad_link {
                <div class="bad-link">
                    {ui::error_box(error)}
                    {ui::icon_button(Icon::Close, "Dismiss", (move |()| dismiss.set(None)).into())}
                </div>
            }
        </>
    }
}
