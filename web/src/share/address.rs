//! Keeps the address bar and the browser's history in step with the state.
//!
//! The address holds the view on screen. The other views, and whatever is too large for a link,
//! outlive a reload in session storage. A browser may deny either, and the lab then goes without.

use std::cell::RefCell;
use std::rc::Rc;

use gloo::events::EventListener;
use gloo::timers::callback::Timeout;
use gloo::utils::window;
use quorumlab_core::InputError;
use wasm_bindgen::JsValue;
use yew::prelude::*;

use super::link::{Fragment, pack};
use crate::frame::field;
use crate::state::{AppState, Page, Store};

/// Safari throws after 100 changes of the address in 30 seconds.
const WRITE_INTERVAL_MS: u32 = 400;
/// Edits of the scenario that follow each other this closely are one step for Back.
const BURST_MS: f64 = 2000.0;
const FRAGMENT_KEY: &str = "quorumlab-fragment";
const STATE_KEY: &str = "quorumlab-state";
/// Marks the entries of the history in which the view was untouched. Any other bare route was typed
/// in or stands for something too large, and leaves the view as it is.
const UNTOUCHED: &str = "untouched";

/// The fragment and the whole state as this tab last left them.
pub(super) fn left_behind() -> Option<(String, AppState)> {
    let storage = window().session_storage().ok()??;
    let state = serde_json::from_str(&storage.get_item(STATE_KEY).ok()??).ok()?;
    Some((storage.get_item(FRAGMENT_KEY).ok()??, state))
}

fn leave_behind(state: &AppState) -> Option<()> {
    let storage = window().session_storage().ok()??;
    // If the new state does not fit, an older one must not come back in its place.
    storage.remove_item(STATE_KEY).ok()?;
    storage.set_item(FRAGMENT_KEY, Fragment::current().as_str()).ok()?;
    storage.set_item(STATE_KEY, &serde_json::to_string(state).ok()?).ok()
}

#[derive(Default)]
struct Writer {
    /// What the present entry of the history stands for, with the store's generation.
    entry: Option<(u32, Page)>,
    /// Runs while the address is behind `entry`.
    timer: Option<Timeout>,
    last_edit_ms: f64,
}

impl Writer {
    fn write(&mut self, as_new_entry: bool) -> Option<()> {
        self.timer = None;
        let (_, page) = self.entry.as_ref()?;
        let is_untouched = *page == Page::untouched(page.view());
        let (mut url, mut mark) = (format!("#{}", page.view().route()), JsValue::NULL);
        if is_untouched {
            mark = UNTOUCHED.into();
        } else if let Ok(data) = pack(page) {
            url = format!("{url}?s={data}");
        }
        let history = window().history().ok()?;
        if as_new_entry {
            history.push_state_with_url(&mark, "", Some(&url)).ok()
        } else {
            history.replace_state_with_url(&mark, "", Some(&url)).ok()
        }
    }

    /// Whether Back should return to what was on screen before this.
    fn is_new_place(&mut self, generation: u32, page: &Page) -> bool {
        let Some((old_generation, old)) = &self.entry else { return false };
        if generation != *old_generation || page.view() != old.view() {
            return true;
        }
        if !matches!(
            (old, page),
            (Page::Simulate(old), Page::Simulate(new)) if old.text != new.text,
        ) {
            return false;
        }
        let now_ms = js_sys::Date::now();
        now_ms - std::mem::replace(&mut self.last_edit_ms, now_ms) > BURST_MS
    }
}

fn mirror(shared: &Rc<RefCell<Writer>>, store: &Store) {
    let mut writer = shared.borrow_mut();
    let (generation, page) = (store.generation(), store.get().page());
    let is_new_place = writer.is_new_place(generation, &page);
    if is_new_place && writer.timer.is_some() {
        writer.write(false);
    }
    writer.entry = Some((generation, page));
    if is_new_place {
        writer.write(true);
    } else if writer.timer.is_none() {
        let shared = shared.clone();
        writer.timer = Some(Timeout::new(WRITE_INTERVAL_MS, move || {
            shared.borrow_mut().write(false);
        }));
    }
}

/// Mirrors the store into the address, and follows Back, Forward and pasted links.
#[hook]
pub(super) fn use_address(store: &Store, on_bad_link: Callback<InputError>) {
    let writer = use_mut_ref(Writer::default);
    let (mirrored, shared) = (store.clone(), writer.clone());
    use_effect_with(store.revision(), move |_| mirror(&shared, &mirrored));
    let store = store.clone();
    use_effect_with((), move |()| {
        let (leaving, reloading) = (store.clone(), writer.clone());
        let listeners = [
            // A reload asks for the address as it is now. If that changed before the page is gone,
            // the state left behind would not match it, and the latest edit would be lost.
            EventListener::new(&window(), "beforeunload", move |_| {
                reloading.borrow_mut().timer = None;
            }),
            EventListener::new(&window(), "popstate", move |event| {
                writer.take();
                let fragment = Fragment::current();
                let page = match fragment.page() {
                    Ok(page) => page,
                    Err(error) => return on_bad_link.emit(error),
                };
                store.navigate(|state| {
                    state.view = fragment.view().unwrap_or(state.view);
                    let is_untouched = field(event, "state") == UNTOUCHED;
                    let untouched = is_untouched.then(|| Page::untouched(state.view));
                    page.or(untouched).into_iter().for_each(|page| state.show(page));
                });
            }),
            EventListener::new(&window(), "pagehide", move |_| {
                leave_behind(&leaving.get());
            }),
        ];
        move || drop(listeners)
    });
}
