//! The lab inside another page: no header, a height that fits, and messages from the parent.

mod requests;

use std::cell::RefCell;

use gloo::events::EventListener;
use gloo::utils::window;
use js_sys::Array;
use quorumlab_core::InputError;
use wasm_bindgen::prelude::*;
use web_sys::{Element, IntersectionObserver, IntersectionObserverEntry};
use yew::prelude::*;

use crate::frame::{Frame, json_string, post, post_error, post_height};
use crate::share::{Fragment, Options, PackedProgress};
use crate::state::lessons::{Progress, Source};
use crate::state::{AppState, Page, Store, View, use_store};
use crate::views::simulate::{self, Panels};
use crate::{theme, ui, views};
use requests::Request;

#[component]
pub(crate) fn Embed() -> Html {
    let store = use_store();
    let root = use_node_ref();
    let options = use_memo((), |()| Options::read(&Fragment::current()));
    let problem = use_state(|| {
        let fragment = Fragment::current();
        (*options).clone().and(fragment.page()).and(fragment.progress()).err()
    });
    let full_speed = use_mut_ref(|| false);
    let keeps_progress = *use_memo((), |()| Fragment::current().keeps_progress());
    let frame = Frame { is_on_screen: use_is_on_screen(&root), keeps_progress };
    let options = (*options).clone().unwrap_or_default();

    // Up by a pixel, as a fraction cut off would bring a scroll bar.
    let (_, height) = ui::use_size(&root);
    use_effect_with(height, |&height| {
        if height > 0.0 {
            post_height(height + 1.0);
        }
    });
    let (listener, speed, shown, theme) =
        (store.clone(), full_speed.clone(), problem.clone(), options.theme);
    use_effect_with((), move |()| {
        theme.inspect(|theme| theme.apply());
        post("ready", "");
        (*shown).as_ref().inspect(|error| post_error(error));
        let on_message = EventListener::new(&window(), "message", move |event| {
            let Some(request) = requests::receive(event) else { return };
            let outcome = request.and_then(|request| apply(request, &listener, &speed));
            shown.set(outcome.inspect_err(post_error).err());
        });
        let on_new_address = EventListener::new(&window(), "hashchange", |_| {
            let _ = window().location().reload();
        });
        move || drop((on_message, on_new_address))
    });
    use_progress_report(&store);

    let is_simulate = store.get().view == View::Simulate;
    html! {
        <main class="embed" ref={root}>
            <h1 class="sr-only">{"Quorum Lab"}</h1>
            if let Some(error) = problem.as_ref() { {ui::error_box(error)} }
            <ContextProvider<Frame> context={frame}>
                if is_simulate {
                    {simulation(&store, &options, frame, *full_speed.borrow())}
                } else {
                    {views::current(&store)}
                }
            </ContextProvider<Frame>>
        </main>
    }
}

/// Tells the parent of each change in the open lesson that is worth saving.
#[hook]
fn use_progress_report(store: &Store) {
    let progress = store.get().lessons.open.clone();
    let lesson = use_memo(progress.source.clone(), |source| source.as_ref()?.read().ok());
    let fields = (*lesson).as_ref().map(|lesson| {
        let (score, packed) = (progress.score(lesson), PackedProgress::of(&progress));
        let answered = score.questions + score.goals - score.open_steps.len();
        format!(
            r#""score":{},"answered":{answered},"progress":{},"lacks_code":{}"#,
            score.percent(),
            json_string(&packed.text),
            packed.lacks_code,
        )
    });
    use_effect_with(fields, |fields| fields.iter().for_each(|it| post("lesson-progress", it)));
}

/// A request that is wrong leaves the view as it is.
fn apply(request: Request, store: &Store, full_speed: &RefCell<bool>) -> Result<(), InputError> {
    let is_run = matches!(request, Request::Run(_));
    let page = match request {
        Request::Load(session) | Request::Run(session) => {
            session.scenario()?;
            Page::Simulate(session)
        }
        Request::Lesson(text) => {
            let source = Source::Text(text);
            source.read()?;
            Page::Lessons(Progress::at_start(Some(source)))
        }
    };
    full_speed.replace(is_run);
    store.navigate(|state| {
        *state = AppState::default();
        state.show(page);
    });
    Ok(())
}

fn simulation(store: &Store, options: &Options, frame: Frame, full_speed: bool) -> Html {
    let mut session = store.get().simulate.clone();
    session.paused = !options.autoplay || theme::reduced_motion();
    let options = simulate::Options {
        panels: Panels::named(&options.panels),
        locked: options.locked,
        suspended: !frame.is_on_screen,
        full_speed,
        ..simulate::Options::default()
    };
    let on_end = |report: String| post("report", &format!(r#""report":{report}"#));
    let on_error = |error: InputError| post_error(&error);
    html! {
        <simulate::Simulate key={store.generation()} {session} {options} {on_end} {on_error} />
    }
}

/// Whether any of the element is in the top window's viewport, also from a frame of another origin.
#[hook]
fn use_is_on_screen(node: &NodeRef) -> bool {
    let is_on_screen = use_state_eq(|| false);
    let setter = is_on_screen.setter();
    use_effect_with(node.clone(), |node| {
        let on_change = Closure::<dyn Fn(Array)>::new(move |entries: Array| {
            setter
                .set(entries.pop().unchecked_into::<IntersectionObserverEntry>().is_intersecting());
        });
        let observer = IntersectionObserver::new(on_change.as_ref().unchecked_ref()).ok();
        if let (Some(observer), Some(element)) = (&observer, node.cast::<Element>()) {
            observer.observe(&element);
        }
        move || {
            observer.inspect(IntersectionObserver::disconnect);
            drop(on_change);
        }
    });
    *is_on_screen
}
