//! Buttons and form controls. Each has a label, and reports a plain value.

use js_sys::Reflect;
use web_sys::{HtmlElement, HtmlInputElement, HtmlSelectElement};
use yew::prelude::*;

use super::{Icon, icon};

/// A button with words.
pub(crate) fn button(label: &str, on_press: Callback<()>) -> Html {
    button_if(true, label, on_press)
}

/// A button that can be pressed only if it is `enabled`.
pub(crate) fn button_if(enabled: bool, label: &str, on_press: Callback<()>) -> Html {
    html! {
        <button type="button" disabled={!enabled} onclick={on_press.reform(|_| ())}>{label}</button>
    }
}

/// A button with a class (`primary`, `quiet` or none) and perhaps an icon before its words.
pub(crate) fn styled_button(
    class: &'static str,
    symbol: Option<Icon>,
    label: &str,
    on_press: Callback<()>,
) -> Html {
    html! {
        <button type="button" {class} onclick={on_press.reform(|_| ())}>
            {symbol.map(icon)}{label}
        </button>
    }
}

/// A button that shows an icon, and its label as a tooltip.
pub(crate) fn icon_button(symbol: Icon, label: &str, on_press: Callback<()>) -> Html {
    let label = AttrValue::from(label.to_owned());
    html! {
        <button type="button" class="quiet icon-only" aria-label={&label} data-tip={&label}
            onclick={on_press.reform(|_| ())}>{icon(symbol)}</button>
    }
}

/// A control under its label.
pub(crate) fn labelled(label: &str, control: Html) -> Html {
    html! { <label class="field"><span>{label}</span>{control}</label> }
}

/// An `<option>`. The key makes a new element of the chosen one, as browsers ignore `selected` on
/// one that the user has ever picked.
pub(crate) fn option(value: &str, label: &str, selected: bool) -> Html {
    let value = value.to_owned();
    if selected {
        html! { <option key="chosen" {value} {selected}>{label}</option> }
    } else {
        html! { <option {value}>{label}</option> }
    }
}

/// Turns a `<select>`'s change into the value of its chosen option. The menu shows the choice only
/// once it is drawn with it, and so never one that was refused.
pub(crate) fn on_select(on_choose: &Callback<String>) -> Callback<Event> {
    on_choose.reform(|event: Event| {
        let menu: HtmlSelectElement = event.target_unchecked_into();
        let (value, drawn) = (menu.value(), menu.query_selector("option[selected]").ok().flatten());
        menu.set_value(&drawn.and_then(|option| option.get_attribute("value")).unwrap_or_default());
        value
    })
}

/// A drop-down list that reports the index of the choice.
pub(crate) fn select(
    label: &str,
    choices: &[&str],
    chosen: usize,
    on_choose: Callback<usize>,
) -> Html {
    let onchange = on_select(&on_choose.reform(|index: String| index.parse().unwrap_or(0)));
    let options = choices.iter().enumerate();
    let options =
        options.map(|(index, choice)| option(&index.to_string(), choice, index == chosen));
    labelled(
        label,
        html! { <select aria-label={label.to_owned()} {onchange}>{for options}</select> },
    )
}

/// A row of choices of which one is on: tabs, or a switch between a few modes.
pub(crate) fn tabs(
    label: &str,
    choices: &[&str],
    chosen: usize,
    on_choose: Callback<usize>,
) -> Html {
    let tab = |(index, choice): (usize, &&str)| {
        html! {
            <button type="button" aria-pressed={(index == chosen).to_string()}
                onclick={on_choose.reform(move |_| index)}>{*choice}</button>
        }
    };
    html! {
        <div class="tabs" role="group" aria-label={label.to_owned()}>
            {for choices.iter().enumerate().map(tab)}
        </div>
    }
}

/// A box to tick.
pub(crate) fn checkbox(label: &str, checked: bool, on_change: Callback<bool>) -> Html {
    let onchange = on_change.reform(|event: Event| input_of(&event).checked());
    html! { <label class="checkbox"><input type="checkbox" {checked} {onchange} />{label}</label> }
}

/// A slider over `[min, max, step]`, with its value written out as `shown`.
pub(crate) fn slider(
    label: &str,
    [min, max, step]: [f64; 3],
    value: f64,
    shown: &str,
    on_slide: Callback<f64>,
) -> Html {
    let oninput = on_slide.reform(|event: InputEvent| input_of(&event).value_as_number());
    html! {
        <label class="field">
            <span>{label}<b aria-hidden="true">{shown}</b></span>
            <input type="range" min={min.to_string()} max={max.to_string()} step={step.to_string()}
                value={value.to_string()} aria-valuetext={shown.to_owned()} {oninput} />
        </label>
    }
}

/// One line of text, reported on Enter or on leaving it.
pub(crate) fn text_field(label: &str, value: &str, on_commit: Callback<String>) -> Html {
    labelled(label, html! { <TextInput value={value.to_owned()} {on_commit} /> })
}

/// A section that folds.
pub(crate) fn section(title: &str, open: bool, content: Html) -> Html {
    html! {
        <details class="section" {open}>
            <summary>{title}</summary><div class="stack">{content}</div>
        </details>
    }
}

pub(crate) fn input_of(event: &Event) -> HtmlInputElement {
    event.target_unchecked_into()
}

#[derive(PartialEq, Properties)]
pub(crate) struct TextInputProps {
    pub value: AttrValue,
    #[prop_or_default]
    pub placeholder: AttrValue,
    /// For screen readers, where no `<label>` holds the input.
    #[prop_or_default]
    pub label: Option<AttrValue>,
    /// The least and the greatest value of a whole number, which then has a number's control.
    #[prop_or_default]
    pub whole: Option<(u64, u64)>,
    /// Whether a long text is shown on several lines, and not cut off.
    #[prop_or_default]
    pub wraps: bool,
    pub on_commit: Callback<String>,
}

/// An input that keeps what is being typed, however often its parent is drawn. Once that is
/// reported it shows `value` again, and so never a text that its owner has not taken.
#[component]
pub(crate) fn TextInput(props: &TextInputProps) -> Html {
    let (node, commits) = (use_node_ref(), use_state(|| 0_u32));
    use_effect_with((node.clone(), props.value.clone(), *commits), |(node, value, _)| {
        node.get().map(|input| Reflect::set(&input, &"value".into(), &value.as_str().into()));
    });
    let onchange = props.on_commit.reform(move |event: Event| {
        commits.set(commits.wrapping_add(1));
        let text = event.target().and_then(|input| Reflect::get(&input, &"value".into()).ok());
        text.and_then(|text| text.as_string()).unwrap_or_default().replace('\n', " ")
    });
    let (label, placeholder) = (props.label.clone(), &props.placeholder);
    if props.wraps {
        return html! {
            <textarea ref={node} rows={wrapped_rows(&props.value)} spellcheck="false"
                autocapitalize="off" aria-label={label} {placeholder} {onchange}
                onkeydown={commit_on_enter} />
        };
    }
    let (min, max) = props.whole.map(|(min, max)| (min.to_string(), max.to_string())).unzip();
    let kind = if props.whole.is_some() { "number" } else { "text" };
    html! {
        <input ref={node} type={kind} {min} {max} spellcheck="false" autocomplete="off"
            autocapitalize="off" aria-label={label} {placeholder} {onchange} />
    }
}

/// A guess, for browsers that cannot fit a text area to its content.
fn wrapped_rows(text: &str) -> String {
    const CHARS_PER_ROW: usize = 30;
    text.len().div_ceil(CHARS_PER_ROW).clamp(1, 8).to_string()
}

fn commit_on_enter(event: KeyboardEvent) {
    if event.key() == "Enter" {
        event.prevent_default();
        // A text area reports its change when it loses the focus.
        let area: HtmlElement = event.target_unchecked_into();
        let _ = area.blur().and(area.focus());
    }
}
