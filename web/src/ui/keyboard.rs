//! Keys that work anywhere on the page.

use gloo::events::{EventListener, EventListenerOptions};
use gloo::utils::{document, window};
use wasm_bindgen::JsCast;
use web_sys::{Element, EventTarget, KeyboardEvent};

/// Offers `apply` each key that is free, while the result is kept. It says whether it took the key.
pub(crate) fn on_key(apply: impl Fn(&KeyboardEvent) -> bool + 'static) -> EventListener {
    listen(&document(), apply)
}

/// Like [`on_key`], for the keys that none of those listeners has taken.
pub(crate) fn on_unused_key(apply: impl Fn(&KeyboardEvent) -> bool + 'static) -> EventListener {
    listen(&window(), apply)
}

fn listen(target: &EventTarget, apply: impl Fn(&KeyboardEvent) -> bool + 'static) -> EventListener {
    let options = EventListenerOptions::enable_prevent_default();
    EventListener::new_with_options(target, "keydown", options, move |event| {
        if event.dyn_ref::<KeyboardEvent>().is_some_and(|event| is_free(event) && apply(event)) {
            event.prevent_default();
        }
    })
}

/// Whether neither the browser nor the control in focus has a use for the key.
fn is_free(event: &KeyboardEvent) -> bool {
    let users = match event.key().as_str() {
        " " => "input:not([type=range]), select, textarea, dialog[open], button, summary",
        key if key.chars().count() == 1 => {
            "input:not([type=range], [type=checkbox], [type=file]), select, textarea, dialog[open]"
        }
        _ => "input:not(.scrubber, [type=checkbox]), select, textarea, dialog[open], .table, pre",
    };
    let target = event.target().and_then(|target| target.dyn_into::<Element>().ok());
    let is_used = target.is_some_and(|target| matches!(target.closest(users), Ok(Some(_))));
    // Many layouts type brackets with AltGr, which Windows reports as Ctrl and Alt.
    let is_chord = (event.ctrl_key() || event.meta_key() || event.alt_key())
        && !event.get_modifier_state("AltGraph");
    !(is_used || is_chord || event.default_prevented())
}
