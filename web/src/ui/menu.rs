//! A button that unfolds a short list of actions.

use gloo::events::EventListener;
use gloo::utils::document;
use wasm_bindgen::JsCast;
use web_sys::{HtmlElement, Node};
use yew::prelude::*;

use super::{Icon, icon};

/// An action's words, and what it does.
pub(crate) type MenuItem = (&'static str, Callback<()>);

/// A menu behind three dots, for a figure's table and downloads. `subject` names the figure.
pub(crate) fn menu(subject: &str, items: Vec<MenuItem>) -> Html {
    html! {
        <Menu label={format!("Options of {subject}")} face={icon(Icon::More)}
            class="quiet icon-only" {items} />
    }
}

/// A menu behind a button with words.
pub(crate) fn menu_button(symbol: Icon, words: &'static str, items: Vec<MenuItem>) -> Html {
    html! { <Menu label={words} face={html! { <>{icon(symbol)}{words}</> }} class="" {items} /> }
}

#[derive(PartialEq, Properties)]
struct MenuProps {
    label: AttrValue,
    face: Html,
    class: &'static str,
    items: Vec<MenuItem>,
}

#[component]
fn Menu(props: &MenuProps) -> Html {
    let (root, opener, is_open) = (use_node_ref(), use_node_ref(), use_state_eq(|| false));
    let (inside, fold) = (root.clone(), is_open.setter());
    use_effect_with(*is_open, move |&is_open| {
        let fold_if_outside = move |event: &Event| {
            let target = event.target().and_then(|target| target.dyn_into::<Node>().ok());
            if inside.get().is_some_and(|root| !root.contains(target.as_ref())) {
                fold.set(false);
            }
        };
        let listen = |kind| EventListener::new(&document(), kind, fold_if_outside.clone());
        let listeners = is_open.then(|| ["pointerdown", "focusin"].map(listen));
        move || drop(listeners)
    });
    let (focused, fold) = (opener.clone(), is_open.setter());
    let close = Callback::from(move |()| {
        focused.cast::<HtmlElement>().map(|button| button.focus());
        fold.set(false);
    });
    let item = |(words, action): &MenuItem| {
        let close = close.clone();
        super::styled_button("quiet", None, words, action.reform(move |()| close.emit(())))
    };
    let (was_open, escape, toggle) = (*is_open, close.clone(), is_open.setter());
    let onkeydown = move |event: KeyboardEvent| {
        if was_open && event.key() == "Escape" {
            event.prevent_default();
            escape.emit(());
        }
    };
    html! {
        <div ref={root} class="menu" {onkeydown}>
            <button ref={opener} type="button" class={props.class} aria-label={&props.label}
                aria-expanded={was_open.to_string()} onclick={move |_| toggle.set(!was_open)}>
                {props.face.clone()}
            </button>
            if was_open { <div class="menu-items">{for props.items.iter().map(item)}</div> }
        </div>
    }
}
