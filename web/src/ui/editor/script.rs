//! The editor of a script, with its files and its reference.

use quorumlab_core::InputError;
use yew::prelude::*;

use super::{Editor, KEYS_IN_CODE};
use crate::ui::{self, Icon};

const FILE_NAME: &str = "protocol.rhai";

/// Each part's title, and its lines of code with what they do.
const REFERENCE: [(&str, &[(&str, &str)]); 3] = [
    (
        "You write",
        &[
            ("server(), client()", "Return a node's first state. It becomes `this`."),
            ("on_request(op)", "A client begins `op.f`, on `op.key`, with `op.value`."),
            ("on_message(from, message)", "A map arrives. It has a `type`."),
            ("on_start(), on_timer(name)", "Optional."),
            ("on_recover()", "Optional. All state survives unless you reset it here."),
            ("is_stale(message)", "Optional. True if it can never matter again."),
            ("appearance()", "Optional. Returns `#{ role, badge, cells }` for the stage."),
        ],
    ),
    (
        "You call",
        &[
            ("send(to, message)", "It may be lost, late or doubled."),
            ("finish(value), fail()", "End the operation. `()` is an empty register."),
            ("me(), servers(), is_server()", "Names are like `\"s0\"` and `\"c0\"`."),
            ("set_timer(name, ms)", "Replaces that timer. `cancel_timer(name)` ends it."),
            ("now_ms(), random(n)", "The clock, and a number from 0 to n − 1."),
            ("setting(name, default)", "Appears under Settings."),
            ("print(value)", "Writes to the log under the stage."),
        ],
    ),
    (
        "Unlike JavaScript",
        &[
            ("#{ a: 1 }, (), |x| x + 1", "A map, nothing, and a closure. Write `fn` and `let`."),
            ("let b = a;", "Copies. So do calls: changing `b` leaves `a` as it is."),
            ("this.helper()", "Only a call like this hands `this` on. There are no globals."),
            ("m[key] ?? 0", "A missing key gives `()`. Keys are strings."),
            ("a.len(), x in a", "Also `push`, `remove`, `keys`, `filter`, `map`, `sort`."),
            ("for i in 0..n { }", "Conditions are true or false, and `7 / 2` is 3."),
        ],
    ),
];

#[derive(PartialEq, Properties)]
pub(crate) struct ScriptEditorProps {
    pub text: AttrValue,
    pub error: Option<InputError>,
    /// The whole text, after a pause in typing or when a file has been opened.
    pub on_change: Callback<String>,
}

#[component]
pub(crate) fn ScriptEditor(
    ScriptEditorProps { text, error, on_change }: &ScriptEditorProps,
) -> Html {
    let (shows_reference, file_error) = (use_state_eq(|| false), use_state_eq(|| None));
    let (switch, refuse, take) = (shows_reference.setter(), file_error.setter(), on_change.clone());
    let on_text = Callback::from(move |text: Result<String, InputError>| {
        refuse.set(text.map(|text| take.emit(text.replace("\r\n", "\n"))).err());
    });
    let on_files = on_text.reform(|picked| Ok(ui::texts(picked)?.remove(0).1));
    let saved = text.clone();
    let save = Callback::from(move |()| ui::download(FILE_NAME, &saved));
    html! {
        <section class="code" aria-label="Script">
            <div class="row code-tools">
                {ui::tabs(
                    "Script",
                    &["Code", "Reference"],
                    usize::from(*shows_reference),
                    (move |index| switch.set(index == 1)).into(),
                )}
                {ui::file_button("Open script…", on_files)}
                {ui::styled_button("", Some(Icon::Download), "Save script", save)}
            </div>
            <div class="code-editor" hidden={*shows_reference}>
                <Editor label="Script in Rhai" {text} is_code=true on_change={on_text.reform(Ok)}
                    error={(*file_error).clone().or_else(|| error.clone())} />
            </div>
            if *shows_reference { {reference()} } else { <p class="note">{KEYS_IN_CODE}</p> }
        </section>
    }
}

fn reference() -> Html {
    let line = |&(code, meaning): &(&str, &str)| {
        html! { <div><dt><code>{code}</code></dt><dd>{ui::with_code(meaning)}</dd></div> }
    };
    let part = |(title, lines): (&str, &[(&str, &str)])| {
        html! { <><h3>{title}</h3><dl>{for lines.iter().map(line)}</dl></> }
    };
    html! { <div class="reference card" tabindex="0">{for REFERENCE.map(part)}</div> }
}
