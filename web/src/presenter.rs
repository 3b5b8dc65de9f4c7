//! For the lecture hall: the projector's layout, the keys of every view, and the list of all keys.

use gloo::utils::document;
use wasm_bindgen::JsCast;
use web_sys::{HtmlDialogElement, HtmlElement};
use yew::prelude::*;

use crate::theme::{self, Theme, is_presenting};
use crate::ui::{self, Icon};
use crate::views::simulate;

const KEYS: &[(&str, &str)] = &[
    ("P", "present, or stop presenting"),
    ("Esc", "stop presenting"),
    ("T", "light or dark"),
    ("?", "this list"),
    ("Tab", "the next control, node or chart"),
    ("← →", "in a chart, the values at each point"),
];

/// The header's buttons for presenting and for the list of keys.
#[component]
pub(crate) fn Presenter() -> Html {
    let (dialog, redraw) = (use_node_ref(), use_force_update());
    let toggle = Callback::from(move |()| {
        theme::toggle_presenting();
        // Otherwise the space bar would press the button again, and not pause the run.
        if let Some(focused) = document().active_element() {
            let _ = focused.unchecked_into::<HtmlElement>().blur();
        }
        redraw.force_update();
    });
    let show_keys = |is_shown: bool| {
        let dialog = dialog.clone();
        Callback::from(move |()| match dialog.cast::<HtmlDialogElement>() {
            Some(dialog) if is_shown => drop(dialog.show_modal()),
            Some(dialog) => dialog.close(),
            None => {}
        })
    };
    let (present, list_keys) = (toggle.clone(), show_keys(true));
    use_effect_with((), |()| {
        let listener = ui::on_unused_key(move |event| {
            match event.key().as_str() {
                "p" | "P" => present.emit(()),
                "Escape" if is_presenting() => present.emit(()),
                "t" | "T" => Theme::toggle(),
                "?" => list_keys.emit(()),
                _ => return false,
            }
            true
        });
        move || drop(listener)
    });
    let (icon, label) =
        if is_presenting() { (Icon::Close, "Stop presenting") } else { (Icon::Screen, "Present") };
    html! {
        <div class="row presenter">
            {ui::icon_button(Icon::Keyboard, "Keyboard shortcuts", show_keys(true))}
            {ui::icon_button(icon, label, toggle)}
            <dialog ref={dialog.clone()} aria-label="Keyboard shortcuts">
                <div class="stack">
                    <h2>{"Keyboard shortcuts"}</h2>
                    <div class="keys">
                        {list("In a run", simulate::KEYS)}{list("Everywhere", KEYS)}
                    </div>
                    <div>{ui::button("Done", show_keys(false))}</div>
                </div>
            </dialog>
        </div>
    }
}

fn list(title: &'static str, keys: &[(&'static str, &'static str)]) -> Html {
    let line = |&(keys, meaning): &(&'static str, &'static str)| {
        html! { <><dt><kbd>{keys}</kbd></dt><dd>{meaning}</dd></> }
    };
    html! {
        <section><h3 class="eyebrow">{title}</h3><dl>{for keys.iter().map(line)}</dl></section>
    }
}
