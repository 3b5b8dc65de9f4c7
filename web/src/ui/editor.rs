//! A plain text editor with line numbers, which marks the line of an error.

use gloo::timers::callback::Timeout;
use quorumlab_core::InputError;
use web_sys::{Element, HtmlTextAreaElement};
use yew::prelude::*;

use super::error_box;

/// Typing is reported after a pause this long, so that half a word is not called an error.
const PAUSE_MS: u32 = 400;
/// Longer texts go without line numbers, which would take too long to lay out.
const MAX_NUMBERED_LINES: usize = 5000;

#[derive(PartialEq, Properties)]
pub(crate) struct EditorProps {
    /// For screen readers.
    pub label: AttrValue,
    /// Replaces the content whenever it changes.
    pub text: AttrValue,
    #[prop_or_default]
    pub error: Option<InputError>,
    #[prop_or(16)]
    pub rows: u32,
    #[prop_or_default]
    pub placeholder: AttrValue,
    /// The whole text, after a pause in typing or on leaving the editor.
    pub on_change: Callback<String>,
}

#[component]
pub(crate) fn Editor(props: &EditorProps) -> Html {
    let (area, gutter) = (use_node_ref(), use_node_ref());
    let pending = use_mut_ref(|| None::<Timeout>);
    use_effect_with((area.clone(), props.text.clone()), |(area, text)| {
        if let Some(area) = area.cast::<HtmlTextAreaElement>().filter(|area| area.value() != **text)
        {
            area.set_value(text);
        }
    });
    let text_of = |event: &Event| event.target_unchecked_into::<HtmlTextAreaElement>().value();
    let oninput = {
        let (pending, on_change) = (pending.clone(), props.on_change.clone());
        move |event: InputEvent| {
            let on_change = on_change.clone();
            pending.replace(Some(Timeout::new(PAUSE_MS, move || on_change.emit(text_of(&event)))));
        }
    };
    let onchange = props.on_change.reform(move |event: Event| {
        pending.take();
        text_of(&event)
    });
    let onscroll = {
        let gutter = gutter.clone();
        move |event: Event| {
            if let Some(gutter) = gutter.cast::<Element>() {
                gutter.set_scroll_top(event.target_unchecked_into::<Element>().scroll_top());
            }
        }
    };
    // Yew pairs children from the end. An `Option` as the last would shift them, and replace the
    // text area with an empty one; an `if` keeps its place.
    html! {
        <div class="stack">
            <div class="editor">
                <div class="gutter" aria-hidden="true">
                    <pre ref={gutter}>{line_numbers(props)}</pre>
                </div>
                <textarea ref={area} aria-label={&props.label} rows={props.rows.to_string()}
                    wrap="off"
                    aria-invalid={props.error.is_some().to_string()}
                    placeholder={&props.placeholder}
                    spellcheck="false" autocapitalize="off" {oninput} {onchange} {onscroll} />
            </div>
            if let Some(error) = props.error.as_ref() { {error_box(error)} }
        </div>
    }
}

fn line_numbers(props: &EditorProps) -> Html {
    let count = props.text.split('\n').take(MAX_NUMBERED_LINES + 1).count();
    if count > MAX_NUMBERED_LINES {
        return Html::default();
    }
    let numbers = |from: usize, to: usize| {
        (from..=to).map(|line| line.to_string() + "\n").collect::<String>()
    };
    match props.error.as_ref().and_then(InputError::line).filter(|line| (1..=count).contains(line))
    {
        Some(line) => {
            html! { <>{numbers(1, line - 1)}<mark>{line}</mark>{numbers(line + 1, count)}</> }
        }
        None => numbers(1, count).into(),
    }
}
