//! The scenario as a form, made from the keys that the core describes.

mod controls;
mod words;

use quorumlab_core::protocols::Entry;
use quorumlab_core::scenario::{Field, FieldKind, edit_text, quote};
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use crate::state::{Edit, Entries, Session};
use crate::ui::{self, Icon};
use controls::{Control, Input};
pub(crate) use words::label;

/// Each section's title, and the tables whose keys it holds.
const SECTIONS: [(&str, &[&str]); 5] = [
    ("Protocol", &["protocol"]),
    ("Network", &["network", "service"]),
    ("Workload", &["workload"]),
    ("Faults", &["churn", "random_faults"]),
    ("Run", &[""]),
];

/// Always in view, as are the protocol's main keys and those that the text sets. The others fold
/// away.
const COMMON: [&str; 8] = [
    "protocol.flaws",
    "network.loss",
    "workload.clients",
    "workload.read_fraction",
    "workload.timeout_ms",
    "protocol.kind",
    "seed",
    "duration_ms",
];

const NO_SITES: [(&str, Option<&str>); 2] =
    [("network.server_sites", None), ("network.client_sites", None)];

/// A scenario's form.
pub(crate) struct Form<'a> {
    pub scenario: &'a Scenario,
    /// These are shown in place of the values in force.
    pub entries: &'a Entries,
    pub on_edit: Callback<Edit>,
}

/// Why the form's entries are not in force. It names no line, as the form shows none.
pub(crate) fn refusal(error: &InputError, on_discard: Callback<()>) -> Html {
    html! {
        <div class="refusal stack">
            {ui::error_box(&InputError::new(error.cause(), error.fix()))}
            <div class="row">
                <span class="note">{"The marked values are not in force yet."}</span>
                {ui::button("Discard them", on_discard)}
            </div>
        </div>
    }
}

/// Whether the text is shown in place of the form. A new mistake in the text brings it up.
#[hook]
pub(crate) fn use_toml_tab(has_mistake: bool) -> UseStateHandle<bool> {
    let is_toml = use_state_eq(|| false);
    let show_toml = is_toml.setter();
    use_effect_with(has_mistake, move |&has_mistake| {
        if has_mistake {
            show_toml.set(true);
        }
    });
    is_toml
}

pub(crate) fn toml_tabs(is_toml: &UseStateHandle<bool>) -> Html {
    let switch = is_toml.setter();
    ui::tabs(
        "Edit as",
        &["Form", "TOML"],
        usize::from(**is_toml),
        (move |index| switch.set(index == 1)).into(),
    )
}

/// The whole form. For a single run it comes with a `fault_list`; for a comparison, which has
/// seeds of its own, it comes without and folded.
pub(crate) fn sections(form: &Form, fault_list: Option<Html>) -> Html {
    let Form { scenario, entries, on_edit } = form;
    let is_single_run = fault_list.is_some();
    let main_keys = Entry::find(scenario.kind()).map_or(&[][..], |entry| entry.main_keys);
    let section = |(title, tables): (&str, &[&str])| {
        let belongs = |field: &&Field| {
            let table = field.path.split_once('.').unwrap_or_default().0;
            tables.contains(&table)
                && (is_single_run || !["seed", "speed"].contains(&field.path.as_str()))
        };
        let is_shown = |field: &&Field| {
            COMMON.contains(&field.path.as_str())
                || field.path.strip_prefix("protocol.").is_some_and(|key| main_keys.contains(&key))
                || (field.is_set && field.path.contains('.'))
                || entries.get(&field.path).is_some()
        };
        let (shown, folded): (Vec<&Field>, Vec<&Field>) =
            scenario.fields().iter().filter(belongs).partition(is_shown);
        let rows =
            |fields: &[&Field]| fields.iter().map(|field| setting(form, field)).collect::<Html>();
        let more = if title == "Faults" { "Churn and random faults" } else { "More" };
        let content = html! {
            <>
                if title == "Faults" { {fault_list.clone()} }
                {rows(&shown)}
                if title == "Run" && is_single_run { <div class="row">{new_seed(on_edit)}</div> }
                <details class="more" hidden={folded.is_empty()}>
                    <summary>{more}</summary><div class="stack">{rows(&folded)}</div>
                </details>
            </>
        };
        ui::section(title, is_single_run, content)
    };
    SECTIONS.into_iter().map(section).collect()
}

fn new_seed(on_edit: &Callback<Edit>) -> Html {
    let draw =
        |()| Edit::entry("seed", getrandom::u32().ok().map(|seed| (seed % 1_000_000).to_string()));
    ui::styled_button("", Some(Icon::Dice), "Draw a new seed", on_edit.reform(draw))
}

/// One key's name and control.
pub(crate) fn setting(form: &Form, field: &Field) -> Html {
    let (name, path) = (words::name(form.scenario.kind(), &field.path), field.path.clone());
    let set = form.on_edit.reform(move |toml: String| {
        Edit::entry(&path, Some(toml).filter(|toml| !toml.trim().is_empty()))
    });
    let entry = form.entries.get(&field.path);
    let value = entry.or(field.value.as_deref()).unwrap_or_default();
    let input = Input { field, name: &name, value, set };
    let Control { view, is_wide } = match field.kind {
        FieldKind::File { .. } => Control::narrow(file_control(field, &form.on_edit)),
        _ => input.control(form.scenario),
    };
    let class = classes!("setting", is_wide.then_some("wide"), entry.map(|_| "refused"));
    let help = format!("{} The key is {}.", field.help.replace('`', ""), field.path);
    html! {
        <div key={field.path.clone()} data-key={field.path.clone()} {class}>
            <span>{ui::explain(&name, help.trim())}</span>{view}
        </div>
    }
}

fn file_control(field: &Field, on_edit: &Callback<Edit>) -> Html {
    let path = field.path.clone();
    let on_files = on_edit.reform(move |picked| -> Edit {
        let path = path.clone();
        Edit::change(move |scenario| with_table(scenario, &path, &ui::texts(picked)?[0]))
    });
    let remove = field.value.as_ref().map(|_| {
        let path = field.path.clone();
        let remove = move |()| -> Edit {
            let path = path.clone();
            Edit::change(move |scenario| {
                scenario
                    .without(&path)
                    .or_else(|_| scenario.edited(&[(&path, None), NO_SITES[0], NO_SITES[1]]))
            })
        };
        ui::icon_button(Icon::Close, "Do without this file", on_edit.reform(remove))
    });
    let words = field.value.as_deref().map_or("Open CSV…".to_owned(), unquote);
    html! { <div class="file-setting">{ui::file_button(&words, on_files)}{remove}</div> }
}

/// Sets a key to a file. The scenario's sites stay if a new matrix has them all.
pub(crate) fn with_table(
    scenario: &Scenario,
    path: &str,
    file: &(String, String),
) -> Result<Scenario, InputError> {
    let mut session = Session::of(scenario);
    session.attach(vec![file.clone()]);
    session.text = edit_text(&session.text, &[(path, Some(&quote(&file.0)))])?;
    session.scenario().or_else(|_| {
        session.text = edit_text(&session.text, &NO_SITES)?;
        session.scenario()
    })
}

/// The text in a TOML string, as the core writes those: with the same escapes as JSON.
pub(crate) fn unquote(toml: &str) -> String {
    serde_json::from_str(toml).unwrap_or_else(|_| toml.trim_matches(['"', '\'']).to_owned())
}
