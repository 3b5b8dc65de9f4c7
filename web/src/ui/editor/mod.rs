//! A text editor with line numbers, which marks the line of an error. For code it also colours and
//! indents.
//!
//! It is a plain text area, so that undo, input methods and screen readers work as everywhere. The
//! colours lie in a copy of the text behind it.

mod highlight;
mod indent;
mod script;

use gloo::events::EventListener;
use gloo::timers::callback::Timeout;
use gloo::utils::{document, window};
use js_sys::{Function, Reflect};
use quorumlab_core::InputError;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlTextAreaElement};
use yew::prelude::*;

use super::{button, error_box};
pub(crate) use script::ScriptEditor;

/// Typing is reported after a pause this long, so that half a word is not called an error.
const PAUSE_MS: u32 = 400;
/// Longer texts go without line numbers and colours, which would take too long to lay out.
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
    /// Whether the text is Rhai.
    #[prop_or_default]
    pub is_code: bool,
    /// The whole text, after a pause in typing or on leaving the editor.
    pub on_change: Callback<String>,
}

#[component]
pub(crate) fn Editor(props: &EditorProps) -> Html {
    let (area, gutter, backdrop) = (use_node_ref(), use_node_ref(), use_node_ref());
    let typed = use_state_eq(|| props.text.clone());
    let pending = use_mut_ref(|| None::<Timeout>);
    let frees_tab = use_mut_ref(|| false);
    let show = typed.setter();
    use_effect_with((area.clone(), props.text.clone()), move |(area, text)| {
        if let Some(area) = area.cast::<HtmlTextAreaElement>().filter(|area| area.value() != **text)
        {
            area.set_value(text);
        }
        show.set(text.clone());
    });
    let report = {
        let (area, pending, on_change) = (area.clone(), pending.clone(), props.on_change.clone());
        Callback::from(move |()| {
            pending.take();
            if let Some(area) = area.cast::<HtmlTextAreaElement>() {
                on_change.emit(area.value());
            }
        })
    };
    let (on_leaving, unreported) = (report.clone(), pending.clone());
    use_effect(move || {
        let listener = EventListener::new(&window(), "beforeunload", move |_| {
            if unreported.borrow().is_some() {
                on_leaving.emit(());
            }
        });
        move || drop(listener)
    });
    let oninput = {
        let (report, show) = (report.clone(), typed.setter());
        move |event: InputEvent| {
            show.set(event.target_unchecked_into::<HtmlTextAreaElement>().value().into());
            let report = report.clone();
            pending.replace(Some(Timeout::new(PAUSE_MS, move || report.emit(()))));
        }
    };
    // After Escape, Tab leaves the editor. Otherwise the keyboard would be trapped in it.
    let onkeydown = props.is_code.then(|| {
        Callback::from(move |event: KeyboardEvent| {
            let is_free = event.key() != "Shift" && frees_tab.replace(event.key() == "Escape");
            if !(is_free && event.key() == "Tab") && press(&event).is_some() {
                event.prevent_default();
            }
        })
    });
    let onscroll = {
        let followers = [gutter.clone(), backdrop.clone()];
        move |event: Event| {
            let area = event.target_unchecked_into::<Element>();
            for follower in followers.iter().filter_map(NodeRef::cast::<Element>) {
                follower.set_scroll_top(area.scroll_top());
                follower.set_scroll_left(area.scroll_left());
            }
        }
    };
    let lines = typed.split('\n').take(MAX_NUMBERED_LINES + 1).count();
    let is_coloured = props.is_code && lines <= MAX_NUMBERED_LINES;
    let wrong_line = props.error.as_ref().and_then(InputError::line).filter(|&line| line <= lines);
    use_effect_with((backdrop.clone(), (*typed).clone(), wrong_line), |(backdrop, text, line)| {
        if let Some(backdrop) = backdrop.cast::<Element>() {
            backdrop.set_inner_html(&highlight::as_html(text, *line));
        }
    });
    let go_to = |line: usize| {
        let area = area.clone();
        button(
            &format!("Go to line {line}"),
            (move |()| go_to_line(&area, line).unwrap_or(())).into(),
        )
    };
    // Yew pairs children from the end. An `Option` as the last would shift them, and replace the
    // text area with an empty one; an `if` keeps its place.
    html! {
        <div class="stack">
            <div class={classes!("editor", is_coloured.then_some("coloured"))}>
                <div class="gutter" aria-hidden="true">
                    <pre ref={gutter}>{line_numbers(lines, wrong_line)}</pre>
                </div>
                if is_coloured { <pre ref={backdrop} class="backdrop" aria-hidden="true" /> }
                <textarea ref={area.clone()} aria-label={&props.label} rows={props.rows.to_string()}
                    wrap="off"
                    aria-invalid={props.error.is_some().to_string()}
                    aria-description={props.is_code.then_some(KEYS_IN_CODE)}
                    placeholder={&props.placeholder} spellcheck="false" autocapitalize="off"
                    {oninput} onchange={report.reform(|_| ())} {onkeydown} {onscroll} />
            </div>
            if let Some(error) = props.error.as_ref() {
                <div class="editor-error">
                    {error_box(error)}
                    if let Some(line) = wrong_line.filter(|_| props.is_code) { {go_to(line)} }
                </div>
            }
        </div>
    }
}

const KEYS_IN_CODE: &str = "Tab indents. To leave the editor, press Esc and then Tab.";

/// Carries out a key that indents, if this is one.
fn press(event: &KeyboardEvent) -> Option<()> {
    let is_chord = event.ctrl_key() || event.meta_key() || event.alt_key();
    if event.is_composing() || is_chord && event.key() != "}" {
        return None;
    }
    let area: HtmlTextAreaElement = event.target_unchecked_into();
    let selection = area.selection_start().ok()?? as usize..area.selection_end().ok()?? as usize;
    let text: Vec<u16> = area.value().encode_utf16().collect();
    let change = indent::change(&text, selection, &event.key(), event.shift_key())?;
    area.set_selection_range(change.replaced.start as u32, change.replaced.end as u32).ok()?;
    // Only this way of changing the text can be undone.
    let execute: Function =
        Reflect::get(&document(), &"execCommand".into()).ok()?.dyn_into().ok()?;
    if !(change.text.is_empty() && change.replaced.is_empty()) {
        let command = if change.text.is_empty() { "delete" } else { "insertText" };
        execute.call3(&document(), &command.into(), &false.into(), &change.text.into()).ok()?;
    }
    area.set_selection_range(change.selection.start as u32, change.selection.end as u32).ok()
}

fn go_to_line(area: &NodeRef, line: usize) -> Option<()> {
    let area = area.cast::<HtmlTextAreaElement>()?;
    let text = area.value();
    let before = text.split_inclusive('\n').take(line - 1).flat_map(str::encode_utf16).count();
    area.set_selection_range(before as u32, before as u32).ok()?;
    area.focus().ok()?;
    let top_px = area.scroll_height() as usize * line / text.split('\n').count();
    area.set_scroll_top(top_px as i32 - area.client_height() / 2);
    Some(())
}

fn line_numbers(count: usize, wrong_line: Option<usize>) -> Html {
    let numbers = |from: usize, to: usize| {
        (from..=to).map(|line| line.to_string() + "\n").collect::<String>()
    };
    match wrong_line {
        _ if count > MAX_NUMBERED_LINES => Html::default(),
        Some(line @ 1..) => {
            html! { <>{numbers(1, line - 1)}<mark>{line}</mark>{numbers(line + 1, count)}</> }
        }
        _ => numbers(1, count).into(),
    }
}
